/* A texture atlas: which sprite is under a texel, before and after a free tile is split. */
#include <raystab.h>
#include <stdio.h>

static raystab_status pick(raystab_box_index *atlas, uint32_t *sprite) {
    const int32_t tiles[][4] = {{0, 0, 64, 64}, {64, 0, 128, 64}}, halves[][4] = {{64, 0, 128, 32}, {64, 32, 128, 64}};
    const int32_t texel[] = {64, 32};
    const uint32_t free_tile = 1;
    raystab_status status = raystab_box_index_insert(atlas, tiles, 2, 0, NULL, NULL);
    if (status == RAYSTAB_OK) status = raystab_box_index_replace(atlas, &free_tile, 1, halves, 2, 0, NULL, NULL);
    return status == RAYSTAB_OK ? raystab_box_index_locate(atlas, texel, sprite) : status;
}

int main(void) {
    raystab_box_index *atlas;
    uint32_t sprite = RAYSTAB_NO_ID;
    if (raystab_box_index_new(2, RAYSTAB_TYPE_INT32, &atlas) != RAYSTAB_OK || pick(atlas, &sprite) != RAYSTAB_OK)
        fprintf(stderr, "%s\n", raystab_last_error());
    printf("sprite %u\n", (unsigned)sprite);
    raystab_box_index_free(atlas);
    return sprite == 3 ? 0 : 1;
}
