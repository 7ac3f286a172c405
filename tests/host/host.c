/* What a POSIX host may do to the library: many threads with small stacks, any floating-point state, fork, a cap
 * on memory, and dlclose. It loads the library itself, so that it can unload it.
 * usage: host LIBRARY */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <malloc.h>
#include <pthread.h>
#include <raystab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void *library;

static void (*symbol(const char *name))(void) {
    void (*function)(void);
    const void *found = dlsym(library, name);
    memcpy(&function, &found, sizeof found);
    return function;
}

#define CALL(name, ...) ((__typeof__(&raystab_##name))symbol("raystab_" #name))(__VA_ARGS__)
#define CHECK(...) \
    if (!(__VA_ARGS__)) fprintf(stderr, "line %d: %s\n", __LINE__, #__VA_ARGS__), exit(1)
#define OK(name, ...) CHECK(CALL(name, __VA_ARGS__) == RAYSTAB_OK)

enum { SMALL = 9000, LARGE = 100000, QUERIES = 300, KINDS = 9, THREADS = 8 };

/* Small triangles, which also serve as segments, curves and points; and disjoint intervals. */
static double numbers[LARGE * 9], intervals[LARGE * 2], rectangles[LARGE * 5];
static raystab_ray2 rays2[QUERIES];
static raystab_ray3 rays3[QUERIES];

static struct {
    raystab_scene2 *plane, *curves;
    raystab_scene3 *space;
    raystab_point_set *set;
    raystab_spanning_path *path;
    raystab_path_hulls *hulls;
    raystab_box_index *boxes;
    raystab_platforms *platforms;
    raystab_regions *regions;
} indexes[2];

static void make_data(void) {
    for (size_t k = 0; k < LARGE; k++) {
        const double corner = rand() % 1000, other = rand() % 1000, base[] = {corner, other, rand() % 1000};
        for (size_t j = 0; j < 9; j++) numbers[9 * k + j] = base[j % 3] + rand() % 9;
        intervals[2 * k] = 2 * k, intervals[2 * k + 1] = 2 * k + 1;
        memcpy(&rectangles[5 * k], (double[]){corner, other, corner + 30, other + 30, k}, sizeof(double[5]));
    }
    for (size_t k = 0; k < QUERIES; k++) {
        const double *from = &numbers[9 * k], *to = &numbers[9 * k + 9];
        rays2[k] = (raystab_ray2){{from[0] + 0.3, from[1]}, {to[0], to[1] - 500}, 0, 1e9, 0, 0};
        rays3[k] =
            (raystab_ray3){{from[0], from[1] + 0.3, from[2]}, {to[0], to[1], to[2]}, 0, 9, RAYSTAB_RAY_TO_POINT, 0};
    }
}

static raystab_status build_plane(uint32_t kind, size_t count, raystab_scene2 **out) {
    raystab_scene2_builder *builder;
    raystab_geometry geometry;
    OK(geometry_init, &geometry, kind);
    geometry.vertices = numbers, geometry.vertex_count = 3 * count, geometry.vertex_stride = 24;
    raystab_status status = CALL(scene2_builder_new, &builder);
    if (status == RAYSTAB_OK) status = CALL(scene2_builder_add, builder, &geometry, NULL);
    if (status == RAYSTAB_OK) status = CALL(scene2_builder_build, builder, out);
    CALL(scene2_builder_free, builder);
    return status;
}

/* Builds one kind of index in a set of them, or adds to it if it takes updates. */
static raystab_status grow(int which, int kind, size_t count) {
    __typeof__(&indexes[0]) own = &indexes[which];
    raystab_points points;
    raystab_polygons polygons;
    OK(points_init, &points, 2, numbers, count);
    OK(polygons_init, &polygons, numbers, 3 * count);
    polygons.vertex_stride = 24;
    const size_t skipped = count == LARGE ? SMALL : 0;
    switch (kind) {
        case 0:
            return CALL(scene3_insert_triangles, own->space, numbers, count, NULL);
        case 1:
            return CALL(point_set_insert, own->set, &points, NULL);
        case 2:
            return CALL(spanning_path_insert, own->path, &points, NULL);
        case 3:
            return CALL(box_index_insert, own->boxes, &intervals[2 * skipped], count - skipped, 0, NULL, NULL);
        case 4:
            return build_plane(RAYSTAB_GEOMETRY_SEGMENTS, count, &own->plane);
        case 5:
            return build_plane(RAYSTAB_GEOMETRY_BEZIERS + 2, count, &own->curves);
        case 6:
            return CALL(path_hulls_new, &points, &own->hulls);
        case 7:
            return CALL(platforms_new, RAYSTAB_TYPE_DOUBLE, rectangles, count, 0, &own->platforms);
        default:
            return CALL(regions_new, &polygons, &own->regions);
    }
}

static void open_all(void) {
    raystab_scene3_builder *builder;
    OK(scene3_builder_new, &builder);
    OK(scene3_builder_build, builder, &indexes[0].space);
    CALL(scene3_builder_free, builder);
    OK(point_set_new, 2, &indexes[0].set);
    OK(spanning_path_new, 2, &indexes[0].path);
    OK(box_index_new, 1, RAYSTAB_TYPE_DOUBLE, &indexes[0].boxes);
    for (int kind = 0; kind < KINDS; kind++) CHECK(grow(0, kind, SMALL) == RAYSTAB_OK);
}

static void close_all(void) {
    CALL(scene2_free, indexes[0].plane), CALL(scene2_free, indexes[0].curves), CALL(scene3_free, indexes[0].space);
    CALL(point_set_free, indexes[0].set), CALL(spanning_path_free, indexes[0].path);
    CALL(path_hulls_free, indexes[0].hulls), CALL(box_index_free, indexes[0].boxes);
    CALL(platforms_free, indexes[0].platforms), CALL(regions_free, indexes[0].regions);
}

static void mix(uint64_t *hash, const void *data, size_t size) {
    for (size_t k = 0; k < size; k++) *hash = (*hash ^ ((const unsigned char *)data)[k]) * 1099511628211u;
}

static bool is_seen_again(void *scene, const raystab_hit2 *hit) {
    raystab_hit2 nearest;
    OK(scene2_closest_point, scene, hit->point, 1, NULL, &nearest);
    return nearest.id != RAYSTAB_NO_ID && hit->id % 3;
}

/* Hashes the answers to every family of query. Batches take so many threads. */
static uint64_t answers(uint32_t threads) {
    __typeof__(&indexes[0]) own = &indexes[0];
    uint64_t hash = 0;
    const size_t room = QUERIES * sizeof(raystab_hit3);
    void *out = calloc(1, room);
    size_t *offsets = calloc(QUERIES + 1, sizeof(size_t));
    raystab_id_list *ids;
    raystab_hit3_list *hits;
    raystab_sight_corner_list *corners;
    raystab_visibility_map *map;
    raystab_filter filter;
    raystab_sight sight;
    OK(id_list_new, &ids);
    OK(hit3_list_new, &hits);
    OK(sight_corner_list_new, &corners);
    OK(filter_init, &filter);
    OK(sight_init, &sight, 500.5, 500.25);
    filter.accept2 = is_seen_again, filter.user = own->plane, sight.tolerance = 0.1;
#define ASK(...)          \
    OK(__VA_ARGS__, out); \
    mix(&hash, out, room)
    ASK(scene2_first_hit_batch, own->plane, rays2, QUERIES, NULL, threads);
    ASK(scene2_first_hit_batch, own->plane, rays2, QUERIES, &filter, threads);
    ASK(scene2_first_hit_batch, own->curves, rays2, QUERIES, NULL, threads);
    ASK(scene2_count_batch, own->plane, rays2, QUERIES, NULL, threads);
    ASK(scene2_closest_point_batch, own->curves, numbers, QUERIES, 99, NULL, threads);
    ASK(scene3_first_hit_batch, own->space, rays3, QUERIES, NULL, threads);
    ASK(scene3_any_hit_batch, own->space, rays3, QUERIES, NULL, threads);
    ASK(scene3_closest_point_batch, own->space, numbers + 1, QUERIES, 99, NULL, threads);
    ASK(scene3_locate_batch, own->space, numbers + 1, QUERIES, NULL, threads);
    ASK(box_index_locate_batch, own->boxes, numbers, QUERIES, 0, threads);
    ASK(platforms_above_batch, own->platforms, numbers, QUERIES, 0, threads);
    ASK(regions_top_batch, own->regions, numbers, QUERIES, threads);
    ASK(regions_first_exit_batch, own->regions, numbers, numbers + 2, QUERIES, threads);
    ASK(regions_collision, own->regions, own->regions, numbers);
    ASK(point_set_count, own->set, (&(raystab_range){RAYSTAB_RANGE_SIMPLEX, (double[]){0, 0, 900, 9, 9, 900}, 6}));
    ASK(hull_tangents, (&(raystab_hull){own->hulls, 5, SMALL - 5, NULL, 0}), ((double[]){-9, -9}));
    OK(scene3_hits_batch, own->space, rays3, QUERIES, SIZE_MAX, NULL, threads, hits, offsets);
    mix(&hash, CALL(hit3_list_data, hits), offsets[QUERIES] * sizeof(raystab_hit3));
    OK(spanning_path_crossed_edges, own->path, RAYSTAB_HYPERPLANE_THROUGH, numbers + 7, 4, ids);
    mix(&hash, CALL(id_list_data, ids), CALL(id_list_size, ids) * sizeof(uint32_t));
    OK(scene2_visibility_polygon, own->curves, &sight, NULL, corners);
    for (size_t k = 0; k < CALL(sight_corner_list_size, corners); k++)
        mix(&hash, CALL(sight_corner_list_data, corners)[k].point, 2 * sizeof(double));
    const raystab_camera camera = {{500, 500, -9}, {0, 0, 1}, {0, 1, 0}, {60, 60}, RAYSTAB_PROJECTION_ORTHOGRAPHIC};
    const double *points;
    OK(scene3_visibility_map, own->space, &camera, NULL, NULL, &map);
    OK(visibility_map_points, map, &points, offsets);
    mix(&hash, points, offsets[0] * 2 * sizeof *points);
    CALL(id_list_free, ids), CALL(hit3_list_free, hits), CALL(sight_corner_list_free, corners),
        CALL(visibility_map_free, map);
    free(out), free(offsets);
    return hash;
}

static void *answer_on_thread(void *hash) {
    *(uint64_t *)hash = answers(1);
    return NULL;
}

static void threads_with_small_stacks_agree(uint64_t expected) {
    pthread_t threads[THREADS];
    uint64_t hashes[THREADS];
    pthread_attr_t small;
    /* The promised 64 KiB, and a little for the thread itself. Some systems allow no stack that small. */
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 72 << 10);
    for (int k = 0; k < THREADS; k++) CHECK(!pthread_create(&threads[k], &small, answer_on_thread, &hashes[k]));
    for (int k = 0; k < THREADS; k++) CHECK(!pthread_join(threads[k], NULL) && hashes[k] == expected);
    CHECK(answers(THREADS) == expected);
}

static void any_floating_point_state_gives_the_same_bits(uint64_t expected) {
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    for (int k = 0; k < 3; k++) {
        /* Not every processor can trap. */
        CHECK(!fesetround(modes[k]) && !feclearexcept(FE_ALL_EXCEPT));
        feenableexcept(FE_ALL_EXCEPT);
        const int traps = fegetexcept();
        CHECK(answers(1 + k) == expected && fegetround() == modes[k] && fegetexcept() == traps);
        CHECK(!fesetenv(FE_DFL_ENV));
    }
}

/* With not a byte left, every build says so, and a ray through a vertex is still answered. */
static void a_spent_heap_is_a_status(uint64_t expected) {
    struct rlimit cap, old;
    raystab_hit2 before, hit;
    const raystab_ray2 ray = {{1e-200, -1e50}, {numbers[0], numbers[1]}, 0, 9, RAYSTAB_RAY_TO_POINT, 0};
    OK(scene2_first_hit, indexes[0].curves, &ray, NULL, &before);
    CHECK(!getrlimit(RLIMIT_AS, &old));
    cap = old, cap.rlim_cur = 0;
    CHECK(!setrlimit(RLIMIT_AS, &cap));
    void *volatile taken;
    for (size_t size = 1 << 16; size > 0; size = size > 1024 ? size / 2 : size - 8) {
        while ((taken = malloc(size))) continue;
    }
    for (int kind = 0; kind < KINDS; kind++) CHECK(grow(kind >= 4, kind, LARGE) == RAYSTAB_ERROR_OUT_OF_MEMORY);
    OK(scene2_first_hit, indexes[0].curves, &ray, NULL, &hit);
    CHECK(!setrlimit(RLIMIT_AS, &old) && !memcmp(&hit, &before, sizeof hit) && answers(1) == expected);
}

static size_t heap_in_use(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }

/* Raises a cap in steps, until it lets one kind of index grow. Each failure must leave all as it was. */
static void a_cap_on_memory_loses_nothing(int kind, uint64_t expected) {
    struct rlimit cap, old;
    size_t pages, failures = 0;
    FILE *statm = fopen("/proc/self/statm", "r");
    CHECK(statm && fscanf(statm, "%zu", &pages) == 1 && !fclose(statm) && !getrlimit(RLIMIT_AS, &old));
    const int which = kind < 4 ? 0 : 1;
    for (size_t spare = 1 << 20;; spare *= 2, failures++) {
        const size_t before = heap_in_use();
        cap = old, cap.rlim_cur = pages * sysconf(_SC_PAGESIZE) + spare;
        CHECK(!setrlimit(RLIMIT_AS, &cap));
        const raystab_status status = grow(which, kind, LARGE);
        CHECK(!setrlimit(RLIMIT_AS, &old));
        if (status == RAYSTAB_OK) break;
        CHECK(status == RAYSTAB_ERROR_OUT_OF_MEMORY && strstr(CALL(last_error, ), "memory"));
        /* The allocator keeps a few freed blocks at hand. */
        CHECK(heap_in_use() < before + (256 << 10) && answers(1) == expected);
    }
    CHECK(failures > 0);
}

static void wait_for_child(void) {
    int status;
    CHECK(wait(&status) > 0 && status == 0);
}

static pthread_barrier_t meeting;

/* A thread that has used the library, and had an error from it, ends after it is gone. */
static void *outlive(void *unused) {
    CHECK(CALL(scene2_size, NULL, NULL) != RAYSTAB_OK && answers(2));
    pthread_barrier_wait(&meeting), pthread_barrier_wait(&meeting);
    return unused;
}

int main(int argc, char **argv) {
    /* One arena, and large blocks that go back to the system, make the cap mean what it says. */
    mallopt(M_ARENA_MAX, 1), mallopt(M_MMAP_THRESHOLD, 1 << 16);
    CHECK(argc == 2 && (library = dlopen(argv[1], RTLD_NOW)));
    make_data();
    open_all();
    const uint64_t expected = answers(1);
    threads_with_small_stacks_agree(expected);
    any_floating_point_state_gives_the_same_bits(expected);
    if (fork() == 0) a_spent_heap_is_a_status(expected), _exit(0);
    wait_for_child();
    for (int kind = 0; kind < KINDS; kind++) {
        if (fork() == 0) {
            CHECK(answers(2) == expected);
            a_cap_on_memory_loses_nothing(kind, expected);
            _exit(0);
        }
        wait_for_child();
    }

    pthread_t thread;
    CHECK(!pthread_barrier_init(&meeting, NULL, 2) && !pthread_create(&thread, NULL, outlive, NULL));
    pthread_barrier_wait(&meeting);
    close_all();
    CHECK(!dlclose(library) && !dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD));
    pthread_barrier_wait(&meeting);
    CHECK(!pthread_join(thread, NULL) && (library = dlopen(argv[1], RTLD_NOW)));
    open_all();
    CHECK(answers(2) == expected);
    close_all();
    return 0;
}
