/* Point sets, spanning paths and hulls through the C API. */
#include <math.h>

#include "check.h"

/* A square with a dent, as x, y and a number to be skipped. */
static const float dented[][3] = {{0, 0, 9}, {4, 0, 9}, {4, 4, 9}, {2, 1, 9}, {0, 4, 9}};

static raystab_points vertices(void) {
    raystab_points points;
    OK(raystab_points_init_sized(&points, sizeof points, 2, dented, 5));
    points.coord_type = RAYSTAB_TYPE_FLOAT;
    points.stride = sizeof dented[0];
    return points;
}

static void ranges(raystab_id_list *ids) {
    const double weights[] = {1, 2, 4, 8, 16}, triangle[] = {0, 0, 4, 2, 4, 0};
    raystab_range range = {RAYSTAB_RANGE_SIMPLEX, triangle, 6};
    raystab_points points = vertices();
    raystab_point_set *set, *copy;
    uint32_t id = 7;
    uint64_t count;
    double sum, point[2];
    bool any;
    REFUSED(raystab_point_set_new(1, &set), INVALID_ARGUMENT, "dimension is 1");
    OK(raystab_point_set_new(2, &set));
    points.weights = weights;
    OK(raystab_point_set_insert(set, &points, &id));
    OK(raystab_point_set_set_memory_budget(set, 3));
    OK(raystab_point_set_clone(set, &copy));
    OK(raystab_point_set_remove(set, &id, 1));
    OK(raystab_point_set_count(set, &range, &count));
    OK(raystab_point_set_sum(copy, &range, &sum));
    CHECK(id == 0 && count == 2 && sum == 11);
    OK(raystab_point_set_points(set, &(uint32_t){3}, 1, point, &sum));
    OK(raystab_point_set_dimension(set, &id));
    CHECK(point[0] == 2 && point[1] == 1 && sum == 8 && id == 2);

    range.kind = RAYSTAB_RANGE_BOX;
    REFUSED(raystab_point_set_any(set, &range, &any), INVALID_ARGUMENT, "6 numbers do not make a box");
    range.kind = RAYSTAB_RANGE_CONVEX_POLYGON;
    range.count = 4;
    OK(raystab_point_set_report(set, &range, ids));
    CHECK(raystab_id_list_size(ids) == 1 && raystab_id_list_data(ids)[0] == 3);
    range.kind = 0;
    REFUSED(raystab_point_set_any(set, &range, &any), INVALID_ARGUMENT, "unknown range.kind 0");
    points.coords = NULL;
    REFUSED(raystab_point_set_insert(set, &points, NULL), INVALID_ARGUMENT, "points.coords is null");
    raystab_point_set_free(set);
    raystab_point_set_free(copy);
}

static void paths(raystab_id_list *ids) {
    const double level[] = {0, 1, 0.5};
    const raystab_points points = vertices();
    raystab_spanning_path *path;
    uint64_t most;
    OK(raystab_spanning_path_new(2, &path));
    OK(raystab_spanning_path_insert(path, &points, NULL));
    OK(raystab_spanning_path_order(path, ids));
    CHECK(raystab_id_list_size(ids) == 5);
    OK(raystab_spanning_path_crossed_edges(path, RAYSTAB_HYPERPLANE_EQUATION, level, 3, ids));
    CHECK((raystab_id_list_data(ids)[0] < 2) != (raystab_id_list_data(ids)[1] < 2));
    REFUSED(raystab_spanning_path_crossed_edges(path, 9, level, 3, ids), INVALID_ARGUMENT, "kind 9");
    OK(raystab_stabbing_number(&points, 1, &most));
    CHECK(most == 4);
    raystab_spanning_path_free(path);
}

static void hulls(raystab_id_list *ids) {
    const double up[] = {0, 1}, west[] = {-2, 2}, east[] = {6, 2};
    const raystab_points points = vertices();
    raystab_path_hulls *path;
    raystab_hull_crossing crossings[2];
    raystab_common_tangents common;
    uint32_t corners[2];
    bool holds;
    OK(raystab_path_hulls_new(&points, &path));
    raystab_hull hull = {path, 0, 4, NULL, 0}, dot = {NULL, 0, 0, east, 1};
    OK(raystab_hull_corners(&hull, ids));
    CHECK(raystab_id_list_size(ids) == 4 && raystab_id_list_data(ids)[3] == 4);
    OK(raystab_hull_extreme(&hull, up, corners));
    OK(raystab_hull_contains(&hull, up, &holds));
    CHECK(corners[0] == 4 && holds);
    OK(raystab_hull_tangents(&hull, west, corners));
    CHECK(corners[0] == 0 && corners[1] == 4);
    OK(raystab_hull_crossings(&hull, west, east, crossings));
    CHECK(crossings[0].t == 0.25 && crossings[1].point[0] == 4 && crossings[1].edge[0] == 1);
    OK(raystab_hull_common_tangents(&hull, &dot, &common));
    CHECK(common.outer[0][0] == 1 && common.outer[1][0] == 2);
    hull.last = 1;
    OK(raystab_hull_crossings(&hull, west, east, crossings));
    CHECK(isinf(crossings[0].t) && crossings[1].edge[1] == RAYSTAB_NO_ID);
    hull.last = 5;
    REFUSED(raystab_hull_meets(&dot, &hull, &holds), INVALID_ARGUMENT, "vertex 5 is past the end");
    raystab_path_hulls_free(path);
}

int main(void) {
    raystab_id_list *ids;
    OK(raystab_id_list_new(&ids));
    ranges(ids);
    paths(ids);
    hulls(ids);
    raystab_id_list_free(ids);
    return 0;
}
