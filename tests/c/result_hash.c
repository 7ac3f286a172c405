/* A fixed set of queries gives the same bits on every platform, vector level and number of threads. */
#include <inttypes.h>
#include <math.h>

#include "check.h"

#define PINNED UINT64_C(0xb93c09ddeb88af0a)

enum { PRIMITIVES = 9000, RAYS = 600 };

static uint64_t state, hash;

/* Whole numbers, and one division, so that the input does not depend on the compiler. */
static int draw(int limit) {
    state = state * UINT64_C(6364136223846793005) + 1442695040888963407;
    return (int)(state >> 33) % limit;
}

static void mix(const void *data, size_t size) {
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(1099511628211);
}

/* A third of the primitives are long and thin. A divisor of 1 gives ties, and one of 7 near misses. */
static void scatter(double *coords, int dimension, double divisor) {
    for (int i = 0; i < PRIMITIVES; i++)
        for (int axis = 0; axis < dimension; axis++) {
            int at = draw(200);
            for (int corner = 0; corner < dimension; corner++) {
                coords[(i * dimension + corner) * dimension + axis] = at / divisor;
                at = corner == 0 && i % 3 == 0 ? draw(200) : at + draw(5) - 2;
            }
        }
}

#define HASH_SCENE(D, SHAPES)                                                                            \
    static void hash_scene##D(uint32_t level, double divisor) {                                          \
        static double coords[PRIMITIVES * D * D];                                                        \
        static raystab_ray##D rays[RAYS];                                                                \
        static raystab_hit##D hits[RAYS];                                                                \
        static uint64_t counts[RAYS];                                                                    \
        raystab_scene##D##_builder *builder;                                                             \
        raystab_scene##D *scene;                                                                         \
        size_t written;                                                                                  \
        scatter(coords, D, divisor);                                                                     \
        OK(raystab_scene##D##_builder_new(&builder));                                                    \
        OK(raystab_scene##D##_builder_set_simd_level(builder, level));                                   \
        OK(raystab_scene##D##_builder_set_threads(builder, level + 1));                                  \
        OK(raystab_scene##D##_builder_add_##SHAPES(builder, coords, PRIMITIVES, NULL));                  \
        OK(raystab_scene##D##_builder_build(builder, &scene));                                           \
        for (int i = 0; i < RAYS; i++) {                                                                 \
            for (int axis = 0; axis < D; axis++) rays[i].origin[axis] = draw(200) / divisor;             \
            memcpy(rays[i].direction, coords + D * draw(PRIMITIVES), sizeof rays[i].direction);          \
            rays[i].t_max = INFINITY;                                                                    \
            rays[i].flags = RAYSTAB_RAY_TO_POINT;                                                        \
            OK(raystab_scene##D##_hits(scene, &rays[i], NULL, hits, 4, &written));                       \
            OK(raystab_scene##D##_closest_point(scene, rays[i].origin, INFINITY, NULL, &hits[written])); \
            mix(hits, (written + 1) * sizeof hits[0]);                                                   \
        }                                                                                                \
        OK(raystab_scene##D##_first_hit_batch(scene, rays, RAYS, NULL, level + 1, hits));                \
        OK(raystab_scene##D##_count_batch(scene, rays, RAYS, NULL, level + 1, counts));                  \
        mix(hits, sizeof hits);                                                                          \
        mix(counts, sizeof counts);                                                                      \
        raystab_scene##D##_free(scene);                                                                  \
        raystab_scene##D##_builder_free(builder);                                                        \
    }

HASH_SCENE(2, segments)
HASH_SCENE(3, triangles)

int main(void) {
    for (uint32_t level = RAYSTAB_SIMD_SCALAR; level <= RAYSTAB_SIMD_NEON; level++) {
        if (!raystab_simd_level_supported(level)) continue;
        state = hash = 1;
        for (double divisor = 1; divisor < 8; divisor += 6) {
            hash_scene2(level, divisor);
            hash_scene3(level, divisor);
        }
        printf("result hash at level %" PRIu32 ": 0x%016" PRIx64 "\n", level, hash);
        CHECK(hash == PINNED);
    }
    return 0;
}
