/* Curves, colours, windows and intersections from C, and what the calls make of bad arguments. */
#include <math.h>

#include "check.h"

static const raystab_ray2 east = {.origin = {-2, 0}, .direction = {1, 0}, .t_max = INFINITY};

/* A circle, a half circle, a parabola and a weighted segment, which the x axis meets at -1, 1, 3, 4.5 and 6. */
static raystab_scene2 *drawing(void) {
    const double circle[] = {0, 0, 1}, negative[] = {0, 0, -1}, arc[] = {2, -1, 2, 1, 1},
                 points[] = {4, -1, 5, 0, 4, 1};
    const uint32_t ids[] = {0, 1}, colour = 8;
    float weighted[] = {6, -1, 1, 6, 1, 0};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_geometry geometry;

    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_add_circles(builder, circle, 1, NULL));
    OK(raystab_scene2_builder_add_bulge_arcs(builder, arc, 1, NULL));
    OK(raystab_scene2_builder_add_beziers(builder, points, 2, 1, NULL));
    REFUSED(raystab_scene2_builder_add_circles(builder, negative, 1, NULL), INVALID_ARGUMENT, "negative");
    REFUSED(raystab_scene2_builder_add_beziers(builder, points, 9, 1, NULL), LIMIT_EXCEEDED, "degree of 9");
    OK(raystab_geometry_init_sized(&geometry, sizeof geometry, RAYSTAB_GEOMETRY_RATIONAL_BEZIERS + 1));
    geometry.vertices = weighted;
    geometry.vertex_type = RAYSTAB_TYPE_FLOAT;
    geometry.vertex_count = 2;
    REFUSED(raystab_scene2_builder_add(builder, &geometry, NULL), INVALID_ARGUMENT, "not positive");
    weighted[5] = 3;
    OK(raystab_scene2_builder_add(builder, &geometry, NULL));
    OK(raystab_scene2_builder_set_colours(builder, ids, 2, &colour, 1));
    OK(raystab_scene2_builder_build(builder, &scene));
    raystab_scene2_builder_free(builder);
    return scene;
}

static void counts(raystab_scene2 *scene, raystab_id_list *list) {
    const uint32_t id = 3, colour = 5;
    raystab_primitive primitive;
    uint64_t hits, colours;
    uint32_t read;

    OK(raystab_scene2_set_colours(scene, &id, 1, &colour, 1));
    OK(raystab_scene2_colour(scene, id, &read));
    OK(raystab_scene2_count_hits(scene, &east, NULL, &hits));
    OK(raystab_scene2_count_colours(scene, &east, NULL, &colours));
    OK(raystab_scene2_ids_met(scene, &east, NULL, list));
    CHECK(read == colour && hits == 5 && colours == 3 && raystab_id_list_size(list) == 4);
    OK(raystab_scene2_colours_met(scene, &east, NULL, list));
    CHECK(raystab_id_list_data(list)[2] == 8);
    OK(raystab_scene2_primitive(scene, id, &primitive));
    CHECK(primitive.kind == RAYSTAB_GEOMETRY_RATIONAL_BEZIERS + 1 && primitive.count == 6 && primitive.coords[5] == 3);
    REFUSED(raystab_scene2_colours_met(scene, &east, NULL, NULL), INVALID_ARGUMENT, "out is null");
}

static void windows(const raystab_scene2 *scene, raystab_id_list *list) {
    const double low[] = {-1, -1}, high[] = {2.5, 1}, corners[] = {5.5, 0, 7, 0, 6, -2};
    const uint32_t too_many[] = {0, 4};
    raystab_window *box, *triangle, *none;
    raystab_stretch_list *stretches;

    OK(raystab_window_new_rectangle(low, high, &box));
    OK(raystab_window_new_polygon(corners, 3, &triangle));
    REFUSED(raystab_window_new_rings(corners, 3, too_many, 1, NULL, 0, &none), INVALID_ARGUMENT, "from 0 to 3");
    OK(raystab_scene2_select(scene, box, RAYSTAB_SELECT_INSIDE, NULL, list));
    CHECK(raystab_id_list_size(list) == 1 && raystab_id_list_data(list)[0] == 0);
    REFUSED(raystab_scene2_select(scene, box, 2, NULL, list), INVALID_ARGUMENT, "unknown selection");
    OK(raystab_stretch_list_new(&stretches));
    OK(raystab_scene2_clip(scene, triangle, NULL, stretches));
    CHECK(raystab_stretch_list_size(stretches) == 1 && fabs(raystab_stretch_list_data(stretches)->to - 0.25) < 1e-9);
    raystab_stretch_list_free(stretches);
    raystab_window_free(box);
    raystab_window_free(triangle);
}

static void intersections(const raystab_scene2 *scene) {
    const double ends[] = {-2, 0, 2, 0, 9, 0, 4, 0};
    raystab_intersection_list *list;
    raystab_geometry red;
    uint64_t count;

    OK(raystab_geometry_init_sized(&red, sizeof red, RAYSTAB_GEOMETRY_SEGMENTS));
    red.vertices = ends;
    red.vertex_count = 4;
    OK(raystab_scene2_count_intersections(scene, &red, NULL, 0, &count));
    OK(raystab_intersection_list_new(&list));
    OK(raystab_scene2_intersections(scene, &red, NULL, 1, list));
    CHECK(count == 3 && raystab_intersection_list_size(list) == 3);
    CHECK(raystab_intersection_list_data(list)[2].segment == 1 && raystab_intersection_list_data(list)[2].hit.id == 3);
    raystab_intersection_list_free(list);
}

int main(void) {
    raystab_scene2 *scene = drawing();
    raystab_id_list *list;

    OK(raystab_id_list_new(&list));
    counts(scene, list);
    windows(scene, list);
    intersections(scene);
    raystab_id_list_free(list);
    raystab_scene2_free(scene);
    return 0;
}
