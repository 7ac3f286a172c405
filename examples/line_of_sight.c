/* Line of sight on a tile map. A look through the corner where two blocks touch is blocked, with no epsilon. */
#include <raystab.h>
#include <stdio.h>

enum { WIDTH = 12, HEIGHT = 6 };
static const char *const map[HEIGHT] = {
    "............", "..@...#.....", "...#..#.....", "..#.........", "........##..", "............",
};

static bool can_see(const raystab_scene2 *walls, double from_x, double from_y, double to_x, double to_y) {
    const raystab_ray2 look = {{from_x, from_y}, {to_x, to_y}, .t_max = 1, .flags = RAYSTAB_RAY_TO_POINT};
    bool blocked;
    return raystab_scene2_any_hit(walls, &look, NULL, &blocked) == RAYSTAB_OK && !blocked;
}

static raystab_status add_block(raystab_scene2_builder *builder, double x, double y) {
    const double corners[] = {x, y, x + 1, y, x + 1, y + 1, x, y + 1};
    raystab_geometry outline;
    raystab_geometry_init_sized(&outline, sizeof outline, RAYSTAB_GEOMETRY_RING);
    outline.vertices = corners;
    outline.vertex_count = 4;
    return raystab_scene2_builder_add(builder, &outline, NULL);
}

int main(void) {
    raystab_scene2_builder *builder = NULL;
    raystab_scene2 *walls = NULL;
    raystab_status status = raystab_scene2_builder_new(&builder);
    for (int tile = 0; tile < WIDTH * HEIGHT && status == RAYSTAB_OK; tile++)
        if (map[tile / WIDTH][tile % WIDTH] == '#') status = add_block(builder, tile % WIDTH, tile / WIDTH);
    if (status == RAYSTAB_OK) status = raystab_scene2_builder_build(builder, &walls);
    raystab_scene2_builder_free(builder);
    if (status != RAYSTAB_OK) {
        fprintf(stderr, "%s\n", raystab_last_error());
        return 1;
    }

    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++)
            putchar(map[y][x] != '.' || can_see(walls, 2.5, 1.5, x + 0.5, y + 0.5) ? map[y][x] : ' ');
        putchar('\n');
    }
    const bool is_right = can_see(walls, 2.5, 1.5, 5.5, 1.5) && !can_see(walls, 2.5, 2.5, 3.5, 3.5);
    raystab_scene2_free(walls);
    return is_right ? 0 : 1;
}
