// The C functions of 2D and 3D scenes under one set of names, so that one template wraps both.
#pragma once
#include "push_macros.hpp"

#include "error.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {
namespace detail {

template <int D>
struct SceneApi;

#define RAYSTAB_SCENE_API(D)                                                                            \
    template <>                                                                                         \
    struct SceneApi<D> {                                                                                \
        using Builder = raystab_scene##D##_builder;                                                     \
        using Scene = raystab_scene##D;                                                                 \
        static constexpr auto builder_new = raystab_scene##D##_builder_new;                             \
        static constexpr auto builder_free = raystab_scene##D##_builder_free;                           \
        static constexpr auto builder_set_threads = raystab_scene##D##_builder_set_threads;             \
        static constexpr auto builder_set_simd_level = raystab_scene##D##_builder_set_simd_level;       \
        static constexpr auto builder_set_memory_budget = raystab_scene##D##_builder_set_memory_budget; \
        static constexpr auto builder_add = raystab_scene##D##_builder_add;                             \
        static constexpr auto builder_build = raystab_scene##D##_builder_build;                         \
        static constexpr auto free = raystab_scene##D##_free;                                           \
        static constexpr auto size = raystab_scene##D##_size;                                           \
        static constexpr auto bytes = raystab_scene##D##_bytes;                                         \
        static constexpr auto bounds = raystab_scene##D##_bounds;                                       \
        static constexpr auto simd_level = raystab_scene##D##_simd_level;                               \
        static constexpr auto first_hit = raystab_scene##D##_first_hit;                                 \
        static constexpr auto any_hit = raystab_scene##D##_any_hit;                                     \
        static constexpr auto count = raystab_scene##D##_count;                                         \
        static constexpr auto hits = raystab_scene##D##_hits;                                           \
        static constexpr auto all_hits = raystab_scene##D##_all_hits;                                   \
        static constexpr auto first_hit_batch = raystab_scene##D##_first_hit_batch;                     \
        static constexpr auto any_hit_batch = raystab_scene##D##_any_hit_batch;                         \
        static constexpr auto count_batch = raystab_scene##D##_count_batch;                             \
        static constexpr auto first_hit_arrays = raystab_scene##D##_first_hit_arrays;                   \
        static constexpr auto any_hit_arrays = raystab_scene##D##_any_hit_arrays;                       \
        static constexpr auto count_arrays = raystab_scene##D##_count_arrays;                           \
        static constexpr auto bounce_origin = raystab_scene##D##_bounce_origin;                         \
        static constexpr auto bounce_origin_batch = raystab_scene##D##_bounce_origin_batch;             \
        static constexpr auto hits_batch = raystab_scene##D##_hits_batch;                               \
        static constexpr auto primitive_batch = raystab_scene##D##_primitive_batch;                     \
        static constexpr auto measure = raystab_scene##D##_measure;                                     \
        static constexpr auto closest_point = raystab_scene##D##_closest_point;                         \
        static constexpr auto closest_point_batch = raystab_scene##D##_closest_point_batch;             \
        static constexpr auto insert = raystab_scene##D##_insert;                                       \
        static constexpr auto remove = raystab_scene##D##_remove;                                       \
        static constexpr auto move = raystab_scene##D##_move;                                           \
        static constexpr auto set_layers = raystab_scene##D##_set_layers;                               \
        static constexpr auto clone = raystab_scene##D##_clone;                                         \
        static constexpr auto contains = raystab_scene##D##_contains;                                   \
        static constexpr auto ids = raystab_scene##D##_ids;                                             \
        static constexpr auto primitive = raystab_scene##D##_primitive;                                 \
        static constexpr auto list_new = raystab_hit##D##_list_new;                                     \
        static constexpr auto list_free = raystab_hit##D##_list_free;                                   \
        static constexpr auto list_size = raystab_hit##D##_list_size;                                   \
        static constexpr auto list_data = raystab_hit##D##_list_data;                                   \
    }

RAYSTAB_SCENE_API(2);
RAYSTAB_SCENE_API(3);
#undef RAYSTAB_SCENE_API

}  // namespace detail
}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
