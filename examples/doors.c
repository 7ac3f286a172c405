/* A door that slides open: primitives move in a built scene, and the next query sees it. */
#include <raystab.h>
#include <stdio.h>

static raystab_status slide(raystab_scene2 *level, uint32_t door, double open_by) {
    const double ends[] = {5, open_by, 5, open_by + 2};
    raystab_geometry moved;
    raystab_geometry_init_sized(&moved, sizeof moved, RAYSTAB_GEOMETRY_SEGMENTS);
    moved.vertices = ends;
    moved.vertex_count = 2;
    moved.first_id = door;
    return raystab_scene2_move(level, &moved);
}

int main(void) {
    const double walls[] = {5, -9, 5, 0, 5, 2, 5, 9}, shut[] = {5, 0, 5, 2};
    const raystab_ray2 look = {.origin = {0, 1}, .direction = {1, 0}, .t_max = 100};
    raystab_scene2_builder *builder = NULL;
    raystab_scene2 *level = NULL;
    uint32_t door;
    bool blocked[2];

    const bool failed =
        raystab_scene2_builder_new(&builder) || raystab_scene2_builder_add_segments(builder, walls, 2, NULL) ||
        raystab_scene2_builder_build(builder, &level) || raystab_scene2_insert_segments(level, shut, 1, &door) ||
        raystab_scene2_any_hit(level, &look, NULL, &blocked[0]) || slide(level, door, 1.5) ||
        raystab_scene2_any_hit(level, &look, NULL, &blocked[1]);
    if (failed) fprintf(stderr, "%s\n", raystab_last_error());
    raystab_scene2_free(level);
    raystab_scene2_builder_free(builder);
    return !failed && blocked[0] && !blocked[1] ? 0 : 1;
}
