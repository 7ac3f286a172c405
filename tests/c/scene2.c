/* Every call on 2D scenes, and what each makes of bad arguments. */
#include <math.h>

#include "check.h"

static const raystab_ray2 east = {.origin = {0, 0}, .direction = {1, 0}, .t_max = INFINITY};

/* Upright walls at x = 1, 2 and 3, whose normals point east; the last two on layer 2. */
static raystab_scene2 *walls(void) {
    const double first[] = {1, -1, 1, 1};
    const struct {
        char name;
        float at[2];
    } vertices[] = {{'a', {3, 1}}, {'b', {3, -1}}, {'c', {2, 1}}, {'d', {2, -1}}};
    const uint16_t indices[] = {3, 2, 1, 0};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_geometry geometry;
    uint32_t id;

    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_set_threads(builder, 0));
    OK(raystab_scene2_builder_set_memory_budget(builder, 2));
    OK(raystab_scene2_builder_set_simd_level(builder, RAYSTAB_SIMD_SCALAR));
    OK(raystab_scene2_builder_add_segments(builder, NULL, 0, NULL));
    OK(raystab_scene2_builder_add_segments(builder, first, 1, NULL));
    OK(raystab_geometry_init_sized(&geometry, sizeof geometry, RAYSTAB_GEOMETRY_SEGMENTS));
    geometry.vertices = vertices[0].at;
    geometry.vertex_type = RAYSTAB_TYPE_FLOAT;
    geometry.vertex_count = 3;
    geometry.vertex_stride = sizeof vertices[0];
    geometry.indices = indices;
    geometry.index_type = RAYSTAB_TYPE_UINT16;
    geometry.index_count = 4;
    geometry.layers = 2;
    REFUSED(raystab_scene2_builder_add(builder, &geometry, &id), INVALID_ARGUMENT,
            "segment 0: index 3 is out of range");
    geometry.vertex_count = 4;
    OK(raystab_scene2_builder_add(builder, &geometry, &id));
    CHECK(id == 1);

    geometry.kind = RAYSTAB_GEOMETRY_TRIANGLES;
    REFUSED(raystab_scene2_builder_add(builder, &geometry, &id), INVALID_ARGUMENT, "is for 3D scenes");
    REFUSED(raystab_scene2_builder_add_segments(builder, NULL, 1, NULL), INVALID_ARGUMENT, "coords is null");
    REFUSED(raystab_scene2_builder_add_segments(builder, first, SIZE_MAX, NULL), LIMIT_EXCEEDED, "do not fit");
    REFUSED(raystab_scene2_builder_set_memory_budget(builder, 99), LIMIT_EXCEEDED, "budget of 99");
    REFUSED(raystab_scene2_builder_set_simd_level(builder, 99), INVALID_ARGUMENT, "level 99");
    REFUSED(raystab_scene2_builder_build(NULL, &scene), INVALID_ARGUMENT, "builder is null");
    CHECK(scene == NULL);
    OK(raystab_scene2_builder_build(builder, &scene));
    raystab_scene2_builder_free(builder);
    return scene;
}

static bool is_not(void *id, const raystab_hit2 *hit) { return hit->id != *(uint32_t *)id; }

static void single_rays(const raystab_scene2 *scene) {
    raystab_hit2 hit, two[2];
    raystab_hit2_list *list;
    raystab_filter filter;
    raystab_work work;
    uint32_t unwanted = 1;
    uint64_t count;
    size_t written;
    double start[2];
    bool met;

    OK(raystab_scene2_first_hit(scene, &east, NULL, &hit));
    CHECK(hit.id == 0 && hit.t == 1 && hit.u == 0.5 && hit.normal[0] == 1 && hit.flags == RAYSTAB_HIT_BACK);
    OK(raystab_scene2_bounce_origin(scene, &hit, RAYSTAB_SIDE_BACK, start));
    CHECK(start[0] < 1 && start[0] > 1 - 1e-12);
    OK(raystab_scene2_hits(scene, &east, NULL, two, 2, &written));
    CHECK(written == 2 && two[1].id == 1);
    OK(raystab_scene2_measure(scene, &east, NULL, RAYSTAB_QUERY_HITS, 9, &work));
    CHECK(work.nodes == 1 && work.leaves == 1 && work.primitives == 3);

    OK(raystab_filter_init_sized(&filter, sizeof filter));
    filter.layers = 2;
    OK(raystab_scene2_count(scene, &east, &filter, &count));
    CHECK(count == 2);
    filter.accept2 = is_not;
    filter.user = &unwanted;
    OK(raystab_hit2_list_new(&list));
    OK(raystab_scene2_all_hits(scene, &east, &filter, list));
    CHECK(raystab_hit2_list_size(list) == 1 && raystab_hit2_list_data(list)[0].id == 2);
    raystab_hit2_list_free(list);
    filter.cull = RAYSTAB_CULL_BACK;
    OK(raystab_scene2_any_hit(scene, &east, &filter, &met));
    OK(raystab_scene2_first_hit(scene, &east, &filter, &hit));
    CHECK(!met && hit.id == RAYSTAB_NO_ID && hit.t == INFINITY && hit.point[0] == 0);

    filter.size = 0;
    REFUSED(raystab_scene2_first_hit(scene, &east, &filter, &hit), INVALID_ARGUMENT, "raystab_filter_init");
    REFUSED(raystab_scene2_first_hit(NULL, &east, NULL, &hit), INVALID_ARGUMENT, "scene is null");
    REFUSED(raystab_scene2_first_hit(scene, NULL, NULL, &hit), INVALID_ARGUMENT, "ray is null");
    REFUSED(raystab_scene2_first_hit(scene, &east, NULL, NULL), INVALID_ARGUMENT, "out is null");
}

static void batches(const raystab_scene2 *scene) {
    const double points[] = {2.25, 0, 50, 50};
    raystab_ray2 rays[] = {east, east, east};
    raystab_hit2 hits[3];
    uint64_t counts[3];
    uint8_t met[3];

    rays[1].t_min = NAN;
    rays[2].t_max = 0.5;
    REFUSED(raystab_scene2_first_hit_batch(scene, rays, 3, NULL, 2, hits), INVALID_ARGUMENT, "ray 1: t_min is NaN");
    REFUSED(raystab_scene2_any_hit_batch(scene, rays, 3, NULL, 2, met), INVALID_ARGUMENT, "ray 1");
    REFUSED(raystab_scene2_count_batch(scene, rays, 3, NULL, 2, counts), INVALID_ARGUMENT, "ray 1");
    CHECK(hits[0].id == 0 && hits[1].id == RAYSTAB_BAD_ID && hits[2].id == RAYSTAB_NO_ID);
    CHECK(met[0] == 1 && met[1] == 255 && met[2] == 0 && counts[0] == 3 && counts[1] == UINT64_MAX && counts[2] == 0);
    OK(raystab_scene2_first_hit_batch(scene, NULL, 0, NULL, 0, NULL));
    OK(raystab_scene2_closest_point_batch(scene, points, 2, 10, NULL, 1, hits));
    OK(raystab_scene2_closest_point(scene, points, INFINITY, NULL, &hits[2]));
    CHECK(hits[0].id == 1 && hits[0].t == 0.25 && hits[1].id == RAYSTAB_NO_ID && hits[2].point[0] == 2);
}

static void updates(const raystab_scene2 *original) {
    const double near[] = {0.5, -1, 0.5, 1}, far[] = {9, -1, 9, 1};
    const uint32_t first = 0, last = 2;
    raystab_scene2 *scene;
    raystab_geometry geometry;
    raystab_primitive primitive;
    raystab_id_list *ids;
    raystab_hit2 hit;
    double bounds[4];
    uint32_t id;
    size_t size;
    bool is_there;

    OK(raystab_scene2_clone(original, &scene));
    OK(raystab_scene2_insert_segments(scene, near, 1, &id));
    OK(raystab_scene2_remove(scene, &first, 1));
    REFUSED(raystab_scene2_remove(scene, &first, 1), INVALID_ID, "id 0 names no segment");
    OK(raystab_geometry_init_sized(&geometry, sizeof geometry, RAYSTAB_GEOMETRY_POLYLINE));
    geometry.vertices = far;
    geometry.vertex_count = 2;
    geometry.first_id = id;
    OK(raystab_scene2_move(scene, &geometry));
    geometry.first_id = 70;
    OK(raystab_scene2_insert(scene, &geometry, NULL));
    OK(raystab_scene2_set_layers(scene, &last, 1, 12));

    OK(raystab_scene2_first_hit(scene, &east, NULL, &hit));
    OK(raystab_scene2_bounds(scene, bounds));
    OK(raystab_scene2_contains(scene, 0, &is_there));
    OK(raystab_scene2_primitive(scene, last, &primitive));
    CHECK(id == 3 && hit.id == 1 && bounds[0] == 2 && bounds[2] == 9 && !is_there);
    CHECK(primitive.kind == RAYSTAB_GEOMETRY_SEGMENTS && primitive.layers == 12 && primitive.count == 4 &&
          primitive.coords[0] == 3);
    OK(raystab_id_list_new(&ids));
    OK(raystab_scene2_ids(scene, ids));
    OK(raystab_scene2_size(original, &size));
    CHECK(raystab_id_list_size(ids) == 4 && raystab_id_list_data(ids)[3] == 70 && size == 3);
    raystab_id_list_free(ids);
    raystab_scene2_free(scene);
}

static void lines(void) {
    const double triangle[] = {0, 0, 1, 0, 4, 0, 0, 4, 0, 0, 0, 1}, half_line[] = {1, 2, 2, 2};
    const double inside[] = {1, 1}, also_inside[] = {1.5, 2.25}, outside[] = {5, 5};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_id_list *edges;
    uint32_t kind;
    bool same;

    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_add_lines(builder, triangle, 3, NULL));
    OK(raystab_scene2_builder_add_half_lines(builder, half_line, 1, NULL));
    OK(raystab_scene2_builder_build(builder, &scene));
    OK(raystab_id_list_new(&edges));
    OK(raystab_scene2_same_face(scene, inside, also_inside, NULL, &same));
    OK(raystab_scene2_face(scene, inside, NULL, edges, &kind));
    CHECK(same && kind == RAYSTAB_FACE_BOUNDED && raystab_id_list_size(edges) == 3 &&
          raystab_id_list_data(edges)[1] == 1);
    OK(raystab_scene2_same_face(scene, inside, outside, NULL, &same));
    OK(raystab_scene2_face(scene, outside, NULL, edges, &kind));
    CHECK(!same && kind == RAYSTAB_FACE_UNBOUNDED);
    OK(raystab_scene2_face(scene, triangle, NULL, edges, &kind));
    CHECK(kind == RAYSTAB_FACE_NONE && raystab_id_list_size(edges) == 0);
    raystab_id_list_free(edges);
    raystab_scene2_free(scene);
    raystab_scene2_builder_free(builder);
}

/* Nodes and leaves are freed and used again many times over. Unlike the Rust tests, this runs the release build. */
static void growing_and_shrinking(void) {
    enum { COUNT = 3000 };
    const raystab_ray2 across = {.origin = {-1, 0.5}, .direction = {1, 0}, .t_max = 2 * COUNT};
    static uint32_t ids[COUNT];
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    uint64_t count;
    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_build(builder, &scene));
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < COUNT; i++) {
            const double post[] = {i * 7 % COUNT, 0, i * 7 % COUNT, 1};
            OK(raystab_scene2_insert_segments(scene, post, 1, &ids[i]));
        }
        for (int i = round + 1; i < COUNT; i++) OK(raystab_scene2_remove(scene, &ids[i], 1));
    }
    OK(raystab_scene2_count(scene, &across, NULL, &count));
    CHECK(count == 1 + 2 + 3);
    raystab_scene2_free(scene);
    raystab_scene2_builder_free(builder);
}

int main(void) {
    raystab_scene2 *scene;
    uint32_t level;
    size_t bytes;

    CHECK(raystab_last_error()[0] == 0 && strchr(raystab_version(), '.'));
    CHECK(strcmp(raystab_status_name(RAYSTAB_ERROR_INVALID_ID), "RAYSTAB_ERROR_INVALID_ID") == 0);
    scene = walls();
    OK(raystab_scene2_simd_level(scene, &level));
    OK(raystab_scene2_bytes(scene, &bytes));
    CHECK(level == RAYSTAB_SIMD_SCALAR && raystab_simd_level_supported(level) && bytes > 3 * 32);
    single_rays(scene);
    batches(scene);
    updates(scene);
    growing_and_shrinking();
    lines();
    raystab_scene2_free(scene);
    raystab_scene2_free(NULL);
    return 0;
}
