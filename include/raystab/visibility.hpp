// What a camera or a point sees. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include <cmath>
#include <exception>
#include <functional>

#include "scene.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// The C structs.
using VisibleFace = raystab_visible_face;
using EdgePiece = raystab_edge_piece;
using SightCorner = raystab_sight_corner;

/// Is told the share of the work that is done, and returns whether to go on. If it throws, the call is cancelled and
/// the exception reaches its caller.
using Progress = std::function<bool(double)>;

struct Camera : raystab_camera {
    /// With parallel rays, from a rectangle about the eye.
    static Camera orthographic(const Point3 &eye, const Point3 &direction, const Point3 &up, double width,
                               double height) {
        return {{{eye[0], eye[1], eye[2]},
                 {direction[0], direction[1], direction[2]},
                 {up[0], up[1], up[2]},
                 {width, height},
                 RAYSTAB_PROJECTION_ORTHOGRAPHIC}};
    }

    /// With a vertical field of view in radians, and the ratio of width to height.
    static Camera perspective(const Point3 &eye, const Point3 &direction, const Point3 &up, double field_of_view,
                              double aspect) {
        const double height =
            std::abs(field_of_view) < std::acos(-1.0) ? 2 * std::tan(field_of_view / 2) : std::nan("");
        Camera camera = orthographic(eye, direction, up, aspect * height, height);
        camera.projection = RAYSTAB_PROJECTION_PERSPECTIVE;
        return camera;
    }
};

/// The C struct with its defaults: set range, direction, angle and tolerance as needed.
struct Sight : raystab_sight {
    explicit Sight(const Point2 &from) { raystab_sight_init_sized(this, sizeof(raystab_sight), from[0], from[1]); }
};

/// Likewise: set crease_angle.
struct MapOptions : raystab_map_options {
    MapOptions() { raystab_map_options_init_sized(this, sizeof(raystab_map_options)); }
};

struct VisibilityMap {
    std::vector<VisibleFace> faces;
    std::vector<std::uint32_t> ring_offsets;
    std::vector<Point2> points;
    std::vector<EdgePiece> edges;

    Span<const Point2> ring(std::uint32_t number) const {
        return {points.data() + ring_offsets[number], ring_offsets[number + 1] - ring_offsets[number]};
    }
};

namespace detail {

/// Makes a call with a progress callback in its options.
template <class Options, class Call>
bool with_progress(Options options, const Progress &progress, Call call) {
    struct State {
        const Progress &progress;
        std::exception_ptr thrown;
    } state{progress, nullptr};
    if (progress) {
        options.user = &state;
        options.progress = [](void *user, double done) {
            auto &own = *static_cast<State *>(user);
#if RAYSTAB_EXCEPTIONS
            try {
                return own.progress(done);
            } catch (...) {
                return own.thrown = std::current_exception(), false;
            }
#else
            return own.progress(done);
#endif
        };
    }
    const raystab_status status = call(&options);
    if (state.thrown) std::rethrow_exception(state.thrown);
    return check(status);
}

inline raystab_filter layer_filter(std::uint32_t layers) {
    raystab_filter filter;
    raystab_filter_init_sized(&filter, sizeof filter);
    filter.layers = layers;
    return filter;
}

template <class T, class Raw>
std::vector<T> copy_of(raystab_status (*get_array)(const raystab_visibility_map *, const Raw **, std::size_t *),
                       const raystab_visibility_map *map) {
    const Raw *first = nullptr;
    const std::size_t count = produce<std::size_t>(0, get_array, map, &first);
    return {reinterpret_cast<const T *>(first), reinterpret_cast<const T *>(first) + count};
}

}  // namespace detail

/// The visible parts of each triangle on these layers, and the lines of a hidden-line drawing.
inline VisibilityMap visibility_map(const Scene3 &scene, const Camera &camera, const MapOptions &options = {},
                                    std::optional<std::uint32_t> layers = {}, const Progress &progress = {}) {
    const raystab_filter filter = detail::layer_filter(layers.value_or(0));
    raystab_visibility_map *map = nullptr;
    const bool is_made = detail::with_progress(options, progress, [&](const auto *given) {
        return raystab_scene3_visibility_map(scene.raw(), &camera, layers ? &filter : nullptr, given, &map);
    });
    const detail::Handle<raystab_visibility_map, raystab_visibility_map_free> owner(map);
    if (!is_made) return {};
    return {detail::copy_of<VisibleFace>(raystab_visibility_map_faces, map),
            detail::copy_of<std::uint32_t>(raystab_visibility_map_ring_offsets, map),
            detail::copy_of<Point2>(raystab_visibility_map_points, map),
            detail::copy_of<EdgePiece>(raystab_visibility_map_edges, map)};
}

/// The corners of what a point sees of these layers, counter-clockwise.
inline std::vector<SightCorner> visibility_polygon(const Scene2 &scene, const Sight &sight,
                                                   std::optional<std::uint32_t> layers = {},
                                                   const Progress &progress = {}) {
    const raystab_filter filter = detail::layer_filter(layers.value_or(0));
    return detail::collect(raystab_sight_corner_list_new, raystab_sight_corner_list_free,
                           raystab_sight_corner_list_data, raystab_sight_corner_list_size, [&](auto *list) {
                               detail::with_progress(sight, progress, [&](const auto *given) {
                                   return raystab_scene2_visibility_polygon(scene.raw(), given,
                                                                            layers ? &filter : nullptr, list);
                               });
                           });
}

inline Lists<SightCorner> visibility_polygon_batch(const Scene2 &scene, Span<const Sight> sights,
                                                   std::uint32_t threads = 1,
                                                   std::optional<std::uint32_t> layers = {}) {
    const raystab_filter filter = detail::layer_filter(layers.value_or(0));
    Lists<SightCorner> found{{}, std::vector<std::size_t>(sights.size() + 1)};
    const auto fill = [&](auto *list) {
        detail::check(raystab_scene2_visibility_polygon_batch(scene.raw(), sights.data(), sights.size(), sizeof(Sight),
                                                              layers ? &filter : nullptr, threads, list,
                                                              found.offsets.data()));
    };
    found.values = detail::collect(raystab_sight_corner_list_new, raystab_sight_corner_list_free,
                                   raystab_sight_corner_list_data, raystab_sight_corner_list_size, fill);
    return found;
}

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
