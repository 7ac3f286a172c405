/* Batches on several threads give what single calls give, and mark their invalid queries. scripts/sanitize relies on
 * this test to put several threads to work. */
#include <math.h>

#include "check.h"

enum { WALLS = 40000, RAYS = 2000, FEW = 24, BAD = 5, THREADS = 3 };

static double next_number(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (state >> 16) / 64.0;
}

/* Short walls all over a square of side 1024, and four whole lines that bound a face in its middle. */
static raystab_scene2 *new_scene(void) {
    static double walls[WALLS][4];
    const double lines[] = {300, 0, 300, 1, 700, 0, 700, 1, 0, 300, 1, 300, 0, 700, 1, 700};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    for (int k = 0; k < WALLS; k++) {
        for (int axis = 0; axis < 2; axis++) {
            walls[k][axis] = next_number();
            walls[k][2 + axis] = walls[k][axis] + next_number() / 256;
        }
    }
    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_set_threads(builder, THREADS));
    OK(raystab_scene2_builder_add_segments(builder, walls[0], WALLS, NULL));
    OK(raystab_scene2_builder_add_lines(builder, lines, 4, NULL));
    OK(raystab_scene2_builder_build(builder, &scene));
    raystab_scene2_builder_free(builder);
    return scene;
}

static bool has_ids(const raystab_id_list *all, const size_t *offsets, const raystab_id_list *own) {
    const size_t count = raystab_id_list_size(own);
    return offsets[1] - offsets[0] == count &&
           (!count || !memcmp(raystab_id_list_data(all) + offsets[0], raystab_id_list_data(own), 4 * count));
}

static void rays(const raystab_scene2 *scene) {
    static raystab_ray2 given[RAYS];
    static raystab_hit2 hits[RAYS];
    raystab_hit2 hit;
    for (int k = 0; k < RAYS; k++)
        given[k] = (raystab_ray2){.origin = {k / 2.0, k % 1000}, .direction = {1, k % 7 - 3}, .t_max = INFINITY};
    given[700].t_min = given[1900].t_min = NAN;
    REFUSED(raystab_scene2_first_hit_batch(scene, given, RAYS, NULL, THREADS, hits), INVALID_ARGUMENT, "ray 700");
    for (int k = 0; k < RAYS; k++) {
        const bool is_valid = raystab_scene2_first_hit(scene, &given[k], NULL, &hit) == RAYSTAB_OK;
        CHECK(hits[k].id == (is_valid ? hit.id : RAYSTAB_BAD_ID));
    }
}

static void faces(const raystab_scene2 *scene, raystab_id_list *all, raystab_id_list *own) {
    double points[FEW][2];
    size_t offsets[FEW + 1];
    uint32_t kinds[FEW], kind;
    for (int k = 0; k < FEW; k++) points[k][0] = points[k][1] = 50 * k;
    points[BAD][0] = NAN;
    REFUSED(raystab_scene2_face_batch(scene, points[0], FEW, NULL, THREADS, all, offsets, kinds), INVALID_ARGUMENT,
            "point 5");
    CHECK(kinds[BAD] == UINT32_MAX && offsets[BAD] == offsets[BAD + 1]);
    CHECK(kinds[0] == RAYSTAB_FACE_UNBOUNDED && kinds[6] == RAYSTAB_FACE_NONE && kinds[7] == RAYSTAB_FACE_BOUNDED);
    for (int k = 0; k < FEW; k++) {
        if (k == BAD) continue;
        OK(raystab_scene2_face(scene, points[k], NULL, own, &kind));
        CHECK(kinds[k] == kind && has_ids(all, offsets + k, own));
    }
}

static void windows(const raystab_scene2 *scene, raystab_id_list *all, raystab_id_list *own) {
    raystab_window *made[FEW];
    const raystab_window *given[FEW];
    size_t offsets[FEW + 1];
    for (int k = 0; k < FEW; k++) {
        const double low[] = {40 * k, 30 * k}, high[] = {40 * k + 25, 30 * k + 25};
        OK(raystab_window_new_rectangle(low, high, &made[k]));
        given[k] = k == BAD ? NULL : made[k];
    }
    REFUSED(raystab_scene2_select_batch(scene, given, FEW, RAYSTAB_SELECT_INSIDE, NULL, THREADS, all, offsets),
            INVALID_ARGUMENT, "window 5: window is null");
    CHECK(offsets[BAD] == offsets[BAD + 1] && offsets[FEW] > FEW);
    for (int k = 0; k < FEW; k++) {
        OK(raystab_scene2_select(scene, made[k], RAYSTAB_SELECT_INSIDE, NULL, own));
        CHECK(k == BAD || has_ids(all, offsets + k, own));
        raystab_window_free(made[k]);
    }
}

static bool cancel(void *user, double done) {
    (void)user, (void)done;
    return false;
}

static void sights(const raystab_scene2 *scene) {
    raystab_sight given[FEW];
    raystab_sight_corner_list *all, *own;
    size_t offsets[FEW + 1];
    OK(raystab_sight_corner_list_new(&all));
    OK(raystab_sight_corner_list_new(&own));
    for (int k = 0; k < FEW; k++) {
        OK(raystab_sight_init_sized(&given[k], sizeof given[k], 40.1 * k, 500.3));
        given[k].range = 10 + k;
    }
    given[BAD].progress = cancel;
    REFUSED(raystab_scene2_visibility_polygon_batch(scene, given, FEW, sizeof *given, NULL, THREADS, all, offsets),
            CANCELLED, "sight 5");
    CHECK(offsets[BAD] == offsets[BAD + 1]);
    for (int k = 0; k < FEW; k++) {
        if (k == BAD) continue;
        OK(raystab_scene2_visibility_polygon(scene, &given[k], NULL, own));
        CHECK(offsets[k + 1] - offsets[k] == raystab_sight_corner_list_size(own));
        const raystab_sight_corner *first = raystab_sight_corner_list_data(all) + offsets[k];
        CHECK(first->point[0] == raystab_sight_corner_list_data(own)->point[0]);
    }

    /* The struct of a later release is refused, and still refused if the status of its initialiser is ignored. */
    REFUSED(raystab_sight_init_sized(given, sizeof *given + 8, 0, 0), INVALID_ARGUMENT, "raystab_sight has");
    REFUSED(raystab_scene2_visibility_polygon(scene, given, NULL, own), INVALID_ARGUMENT, "newer library");
    raystab_sight_corner_list_free(all);
    raystab_sight_corner_list_free(own);
}

int main(void) {
    raystab_scene2 *scene = new_scene();
    raystab_id_list *all, *own;
    OK(raystab_id_list_new(&all));
    OK(raystab_id_list_new(&own));
    rays(scene);
    faces(scene, all, own);
    windows(scene, all, own);
    sights(scene);
    raystab_id_list_free(all);
    raystab_id_list_free(own);
    raystab_scene2_free(scene);
    return 0;
}
