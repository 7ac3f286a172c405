/* A program compiled against the header of version 0.1 works with this library. Each of its option structs lies between
 * canaries, which the library must neither overwrite nor take for fields that were added later. */
#include "../released/raystab.h"

#include <math.h>

#include "check.h"

#ifdef RAYSTAB_HAS_CURVES
#error "this test must see the released header"
#endif

enum { CANARY = 0xA5, CANARY_BYTES = 128 };

#define FENCED(type, name)                     \
    struct {                                   \
        unsigned char before[CANARY_BYTES];    \
        type value;                            \
        unsigned char after[CANARY_BYTES];     \
    } name;                                    \
    memset(&name, CANARY, sizeof name)

#define CHECK_FENCE(name) \
    CHECK(name.value.size == sizeof name.value && is_untouched(name.before) && is_untouched(name.after))

static bool is_untouched(const unsigned char *canary) {
    for (int k = 0; k < CANARY_BYTES; k++)
        if (canary[k] != CANARY) return false;
    return true;
}

static const double triangle[] = {0, 0, 4, 0, 0, 4};

static void plane(void) {
    const raystab_ray2 ray = {.origin = {1, 1}, .direction = {1, 0}, .t_max = INFINITY};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_sight_corner_list *corners;
    raystab_hit2 hit;
    FENCED(raystab_geometry, geometry);
    FENCED(raystab_filter, filter);
    FENCED(raystab_sight, sight);

    OK(raystab_geometry_init(&geometry.value, RAYSTAB_GEOMETRY_RING));
    OK(raystab_filter_init(&filter.value));
    OK(raystab_sight_init(&sight.value, 1, 1));
    CHECK(geometry.value.first_id == RAYSTAB_NO_ID && filter.value.user == NULL && sight.value.user == NULL);
    geometry.value.vertices = triangle;
    geometry.value.vertex_count = 3;
    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_add(builder, &geometry.value, NULL));
    OK(raystab_scene2_builder_build(builder, &scene));
    OK(raystab_scene2_first_hit(scene, &ray, &filter.value, &hit));
    CHECK(hit.id == 1 && hit.t == 2);
    OK(raystab_sight_corner_list_new(&corners));
    OK(raystab_scene2_visibility_polygon(scene, &sight.value, &filter.value, corners));
    CHECK(raystab_sight_corner_list_size(corners) == 3);
    filter.value.layers = 2;
    OK(raystab_scene2_first_hit(scene, &ray, &filter.value, &hit));
    CHECK(hit.id == RAYSTAB_NO_ID);
    CHECK_FENCE(geometry);
    CHECK_FENCE(filter);
    CHECK_FENCE(sight);

    raystab_sight_corner_list_free(corners);
    raystab_scene2_free(scene);
    raystab_scene2_builder_free(builder);
}

static void space(void) {
    const double corners[] = {0, 0, 0, 4, 0, 0, 0, 4, 0};
    const raystab_camera camera = {{0, 0, 5}, {0, 0, -1}, {0, 1, 0}, {16, 16}, RAYSTAB_PROJECTION_ORTHOGRAPHIC};
    raystab_scene3_builder *builder;
    raystab_scene3 *scene;
    raystab_visibility_map *map;
    const raystab_visible_face *faces;
    size_t count;
    FENCED(raystab_map_options, options);

    OK(raystab_map_options_init(&options.value));
    CHECK(options.value.user == NULL);
    OK(raystab_scene3_builder_new(&builder));
    OK(raystab_scene3_builder_add_triangles(builder, corners, 1, NULL));
    OK(raystab_scene3_builder_build(builder, &scene));
    OK(raystab_scene3_visibility_map(scene, &camera, NULL, &options.value, &map));
    OK(raystab_visibility_map_faces(map, &faces, &count));
    CHECK(count == 1 && faces[0].area == 8);
    CHECK_FENCE(options);

    raystab_visibility_map_free(map);
    raystab_scene3_free(scene);
    raystab_scene3_builder_free(builder);
}

static void points_and_regions(void) {
    const double inside[] = {1, 1};
    raystab_point_set *set;
    raystab_regions *regions;
    size_t size;
    uint32_t top;
    FENCED(raystab_points, points);
    FENCED(raystab_polygons, polygons);

    OK(raystab_points_init(&points.value, 2, triangle, 3));
    OK(raystab_polygons_init(&polygons.value, triangle, 3));
    CHECK(points.value.ids == NULL && polygons.value.tops == NULL);
    OK(raystab_point_set_new(2, &set));
    OK(raystab_point_set_insert(set, &points.value, NULL));
    OK(raystab_point_set_size(set, &size));
    OK(raystab_regions_new(&polygons.value, &regions));
    OK(raystab_regions_top(regions, inside, &top));
    CHECK(size == 3 && top == 0);
    CHECK_FENCE(points);
    CHECK_FENCE(polygons);

    raystab_regions_free(regions);
    raystab_point_set_free(set);
}

int main(void) {
    plane();
    space();
    points_and_regions();
    return 0;
}
