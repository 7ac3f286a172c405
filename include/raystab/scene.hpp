// Scenes and their builders. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "library.hpp"
#include "lists.hpp"
#include "ray.hpp"
#include "scene_api.hpp"
#include "window.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

enum class Query : std::uint32_t {
    first_hit = RAYSTAB_QUERY_FIRST_HIT,
    any_hit = RAYSTAB_QUERY_ANY_HIT,
    count = RAYSTAB_QUERY_COUNT,
    hits = RAYSTAB_QUERY_HITS,
};

template <int D>
struct Bounds {
    double low[D], high[D];
};

/// A face of an arrangement of lines: the lines along its edges, counter-clockwise.
struct Face {
    std::vector<std::uint32_t> lines;
    bool bounded;
};

/// The faces of a batch: the lines of each, and its RAYSTAB_FACE_ value.
struct Faces {
    IdLists lines;
    std::vector<std::uint32_t> kinds;
};

/// The C struct: the number of a segment, and its first hit on a primitive.
using Intersection = raystab_intersection;

/// Primitives ready for queries. Any number of threads may call its const functions at once; the others need it to
/// themselves, and happen whole or not at all. A filter is a Filter or a lambda; `threads` = 0 means all cores.
template <int D>
class Scene {
    using Api = detail::SceneApi<D>;

public:
    /// Holds nothing, like a scene that has been moved from: every call fails.
    Scene() = default;
    /// Takes over a scene of the C API.
    explicit Scene(typename Api::Scene *scene) : handle_(scene) {}
    /// A scene of one geometry, with the builder's defaults.
    explicit Scene(const Geometry<D> &geometry);

    explicit operator bool() const { return bool(handle_); }
    typename Api::Scene *raw() const { return handle_.get(); }
    Scene clone() const { return Scene(detail::produce<typename Api::Scene *>(nullptr, Api::clone, raw())); }

    std::size_t size() const { return detail::produce<std::size_t>(0, Api::size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, Api::bytes, raw()); }
    SimdLevel simd_level() const { return SimdLevel(detail::produce<std::uint32_t>(0, Api::simd_level, raw())); }

    /// Nothing for an empty scene. It reads every primitive, so keep the result.
    std::optional<Bounds<D>> bounds() const {
        double corners[2 * D];
        if (!detail::check(Api::bounds(raw(), corners)) || corners[0] > corners[D]) return std::nullopt;
        Bounds<D> box;
        std::copy_n(corners, D, box.low);
        std::copy_n(corners + D, D, box.high);
        return box;
    }

    template <class F = NoFilter>
    std::optional<Hit<D>> first_hit(const Ray<D> &ray, F &&filter = {}) const {
        return find(filter, [&](auto *with, auto *hit) { return Api::first_hit(raw(), &ray, with, hit); });
    }

    template <class F = NoFilter>
    bool any_hit(const Ray<D> &ray, F &&filter = {}) const {
        return answer(false, filter, [&](auto *with, auto *out) { return Api::any_hit(raw(), &ray, with, out); });
    }

    /// How many primitives the ray meets.
    template <class F = NoFilter>
    std::uint64_t count(const Ray<D> &ray, F &&filter = {}) const {
        return answer(std::uint64_t(0), filter,
                      [&](auto *with, auto *out) { return Api::count(raw(), &ray, with, out); });
    }

    /// Fills `out` with the first hits, in order, and returns how many it wrote.
    template <class F = NoFilter>
    std::size_t hits(const Ray<D> &ray, Span<Hit<D>> out, F &&filter = {}) const {
        return answer(std::size_t(0), filter, [&](auto *with, auto *written) {
            return Api::hits(raw(), &ray, with, out.data(), out.size(), written);
        });
    }

    template <class F = NoFilter>
    std::vector<Hit<D>> all_hits(const Ray<D> &ray, F &&filter = {}) const {
        return detail::collect(Api::list_new, Api::list_free, Api::list_data, Api::list_size,
                               filling(filter, Api::all_hits, &ray));
    }

    /// A miss has the id RAYSTAB_NO_ID. A bad ray gets RAYSTAB_BAD_ID and is an error, but the others are answered.
    template <class F = NoFilter>
    void first_hit_batch(Span<const Ray<D>> rays, Span<Hit<D>> out, std::uint32_t threads = 1, F &&filter = {}) const {
        batch(Api::first_hit_batch, rays.data(), rays.size(), out, threads, filter);
    }

    template <class F = NoFilter>
    void any_hit_batch(Span<const Ray<D>> rays, Span<std::uint8_t> out, std::uint32_t threads = 1,
                       F &&filter = {}) const {
        batch(Api::any_hit_batch, rays.data(), rays.size(), out, threads, filter);
    }

    template <class F = NoFilter>
    void count_batch(Span<const Ray<D>> rays, Span<std::uint64_t> out, std::uint32_t threads = 1,
                     F &&filter = {}) const {
        batch(Api::count_batch, rays.data(), rays.size(), out, threads, filter);
    }

    /// The same three for rays that come as arrays. Only the wanted fields of the hits are written.
    template <class F = NoFilter>
    void first_hit_arrays(const RayArrays<D> &rays, const HitArrays<D> &out, std::uint32_t threads = 1,
                          F &&filter = {}) const {
        if (detail::has_length(out.longest(), out.shortest()))
            from_arrays(Api::first_hit_arrays, rays, out.longest(), out.raw(), threads, filter);
    }

    template <class F = NoFilter>
    void any_hit_arrays(const RayArrays<D> &rays, Span<std::uint8_t> out, std::uint32_t threads = 1,
                        F &&filter = {}) const {
        from_arrays(Api::any_hit_arrays, rays, out.size(), out.data(), threads, filter);
    }

    template <class F = NoFilter>
    void count_arrays(const RayArrays<D> &rays, Span<std::uint64_t> out, std::uint32_t threads = 1,
                      F &&filter = {}) const {
        from_arrays(Api::count_arrays, rays, out.size(), out.data(), threads, filter);
    }

    /// The first `limit` hits of each ray.
    template <class F = NoFilter>
    Lists<Hit<D>> hits_batch(Span<const Ray<D>> rays, std::size_t limit = SIZE_MAX, std::uint32_t threads = 1,
                             F &&filter = {}) const {
        Lists<Hit<D>> found{{}, std::vector<std::size_t>(rays.size() + 1)};
        const auto call = [&](auto *scene, auto *with, auto *list) {
            return Api::hits_batch(scene, rays.data(), rays.size(), limit, with, threads, list, found.offsets.data());
        };
        found.values =
            detail::collect(Api::list_new, Api::list_free, Api::list_data, Api::list_size, filling(filter, call));
        return found;
    }

    /// A point close to the hit that lies strictly on one side of its primitive.
    Point<D> bounce_origin(const Hit<D> &hit, Side side) const {
        Point<D> point = hit.point;
        detail::check(Api::bounce_origin(raw(), &hit, std::uint32_t(side), point.coords));
        return point;
    }

    /// A miss gets NaN.
    void bounce_origin_batch(Span<const Hit<D>> hits, Span<const Side> sides, Span<Point<D>> out,
                             std::uint32_t threads = 1) const {
        if (detail::are_paired(hits.size(), sides.size()))
            detail::batch(hits.size(), threads, detail::as<double>(out), Api::bounce_origin_batch, raw(), hits.data(),
                          detail::as<const std::uint32_t>(sides).data());
    }

    /// What a query visits. `capacity` matters to Query::hits only.
    template <class F = NoFilter>
    raystab_work measure(Query query, const Ray<D> &ray, std::size_t capacity = 0, F &&filter = {}) const {
        return answer(raystab_work{}, filter, [&](auto *with, auto *out) {
            return Api::measure(raw(), &ray, with, std::uint32_t(query), capacity, out);
        });
    }

    /// The nearest point of any primitive, as a hit whose t is the distance.
    template <class F = NoFilter>
    std::optional<Hit<D>> closest_point(const Point<D> &point, double max_distance = infinity, F &&filter = {}) const {
        return find(filter, [&](auto *with, auto *hit) {
            return Api::closest_point(raw(), point.coords, max_distance, with, hit);
        });
    }

    template <class F = NoFilter>
    void closest_point_batch(Span<const Point<D>> points, double max_distance, Span<Hit<D>> out,
                             std::uint32_t threads = 1, F &&filter = {}) const {
        const auto within = [=](auto *scene, auto *first, std::size_t size, auto... rest) {
            return Api::closest_point_batch(scene, first, size, max_distance, rest...);
        };
        batch(within, detail::coords_of(points), points.size(), out, threads, filter);
    }

    /// 3D: whether a point is inside, on or outside the closed mesh. The filter may name layers only.
    template <class F = NoFilter>
    Location locate(const Point<D> &point, F &&filter = {}) const {
        return Location(answer(std::uint8_t(Location::invalid), filter, [&](auto *with, auto *out) {
            return raystab_scene3_locate(raw(), point.coords, with, out);
        }));
    }

    template <class F = NoFilter>
    void locate_batch(Span<const Point<D>> points, Span<Location> out, std::uint32_t threads = 1,
                      F &&filter = {}) const {
        batch(raystab_scene3_locate_batch, detail::coords_of(points), points.size(), detail::as<std::uint8_t>(out),
              threads, filter);
    }

    /// 2D: whether no whole line of the scene meets the segment between two points.
    template <class F = NoFilter>
    bool same_face(const Point<D> &a, const Point<D> &b, F &&filter = {}) const {
        return answer(false, filter, [&](auto *with, auto *out) {
            return raystab_scene2_same_face(raw(), a.coords, b.coords, with, out);
        });
    }

    template <class F = NoFilter>
    void same_face_batch(Span<const Point<D>> a, Span<const Point<D>> b, Span<std::uint8_t> out,
                         std::uint32_t threads = 1, F &&filter = {}) const {
        const auto with_b = [=](auto *scene, auto *first, auto... rest) {
            return raystab_scene2_same_face_batch(scene, first, detail::coords_of(b), rest...);
        };
        if (detail::are_paired(a.size(), b.size())) batch(with_b, detail::coords_of(a), a.size(), out, threads, filter);
    }

    /// 2D: the face around a point among the scene's whole lines; nothing if the point lies on one.
    template <class F = NoFilter>
    std::optional<Face> face(const Point<D> &point, F &&filter = {}) const {
        std::uint32_t kind = RAYSTAB_FACE_NONE;
        auto lines = detail::collect_ids([&](raystab_id_list *list) {
            kind = answer(kind, filter, [&](auto *with, auto *out) {
                return raystab_scene2_face(raw(), point.coords, with, list, out);
            });
        });
        if (kind == RAYSTAB_FACE_NONE) return std::nullopt;
        return Face{std::move(lines), kind == RAYSTAB_FACE_BOUNDED};
    }

    template <class F = NoFilter>
    Faces face_batch(Span<const Point<D>> points, std::uint32_t threads = 1, F &&filter = {}) const {
        Faces found{{{}, std::vector<std::size_t>(points.size() + 1)}, std::vector<std::uint32_t>(points.size())};
        const auto call = [&](auto *scene, auto *with, auto *list) {
            return raystab_scene2_face_batch(scene, detail::coords_of(points), points.size(), with, threads, list,
                                             found.lines.offsets.data(), found.kinds.data());
        };
        found.lines.values = detail::collect_ids(filling(filter, call));
        return found;
    }

    /// 2D: the primitives that the ray meets, in ascending order.
    template <class F = NoFilter>
    std::vector<std::uint32_t> ids_met(const Ray<D> &ray, F &&filter = {}) const {
        return detail::collect_ids(filling(filter, raystab_scene2_ids_met, &ray));
    }

    /// 2D: how many hits the ray has. A curve may have several.
    template <class F = NoFilter>
    std::uint64_t count_hits(const Ray<D> &ray, F &&filter = {}) const {
        return answer(std::uint64_t(0), filter,
                      [&](auto *with, auto *out) { return raystab_scene2_count_hits(raw(), &ray, with, out); });
    }

    /// 2D: the distinct colours of the primitives that the ray meets, in ascending order.
    template <class F = NoFilter>
    std::vector<std::uint32_t> colours_met(const Ray<D> &ray, F &&filter = {}) const {
        return detail::collect_ids(filling(filter, raystab_scene2_colours_met, &ray));
    }

    template <class F = NoFilter>
    std::uint64_t count_colours(const Ray<D> &ray, F &&filter = {}) const {
        return answer(std::uint64_t(0), filter,
                      [&](auto *with, auto *out) { return raystab_scene2_count_colours(raw(), &ray, with, out); });
    }

    template <class F = NoFilter>
    void count_hits_batch(Span<const Ray<D>> rays, Span<std::uint64_t> out, std::uint32_t threads = 1,
                          F &&filter = {}) const {
        batch(raystab_scene2_count_hits_batch, rays.data(), rays.size(), out, threads, filter);
    }

    template <class F = NoFilter>
    void count_colours_batch(Span<const Ray<D>> rays, Span<std::uint64_t> out, std::uint32_t threads = 1,
                             F &&filter = {}) const {
        batch(raystab_scene2_count_colours_batch, rays.data(), rays.size(), out, threads, filter);
    }

    template <class F = NoFilter>
    IdLists ids_met_batch(Span<const Ray<D>> rays, std::uint32_t threads = 1, F &&filter = {}) const {
        return id_lists(raystab_scene2_ids_met_batch, rays, threads, filter);
    }

    template <class F = NoFilter>
    IdLists colours_met_batch(Span<const Ray<D>> rays, std::uint32_t threads = 1, F &&filter = {}) const {
        return id_lists(raystab_scene2_colours_met_batch, rays, threads, filter);
    }

    /// 2D: the primitives that a window selects, in ascending order. The filter may name layers only.
    template <class F = NoFilter>
    std::vector<std::uint32_t> select(const Window &window, Selection selection, F &&filter = {}) const {
        return detail::collect_ids(filling(filter, raystab_scene2_select, window.raw(), std::uint32_t(selection)));
    }

    /// 2D: the stretches of the primitives that lie in a window, by id and then along the primitive.
    template <class F = NoFilter>
    std::vector<Stretch> clip(const Window &window, F &&filter = {}) const {
        return detail::collect(raystab_stretch_list_new, raystab_stretch_list_free, raystab_stretch_list_data,
                               raystab_stretch_list_size, filling(filter, raystab_scene2_clip, window.raw()));
    }

    template <class F = NoFilter>
    IdLists select_batch(Span<const Window> windows, Selection selection, std::uint32_t threads = 1,
                         F &&filter = {}) const {
        IdLists found{{}, std::vector<std::size_t>(windows.size() + 1)};
        const auto call = [&, handles = detail::handles_of(windows)](auto *scene, auto *with, auto *list) {
            return raystab_scene2_select_batch(scene, handles.data(), handles.size(), std::uint32_t(selection), with,
                                               threads, list, found.offsets.data());
        };
        found.values = detail::collect_ids(filling(filter, call));
        return found;
    }

    template <class F = NoFilter>
    Lists<Stretch> clip_batch(Span<const Window> windows, std::uint32_t threads = 1, F &&filter = {}) const {
        Lists<Stretch> found{{}, std::vector<std::size_t>(windows.size() + 1)};
        const auto call = [&, handles = detail::handles_of(windows)](auto *scene, auto *with, auto *list) {
            return raystab_scene2_clip_batch(scene, handles.data(), handles.size(), with, threads, list,
                                             found.offsets.data());
        };
        found.values = detail::collect(raystab_stretch_list_new, raystab_stretch_list_free, raystab_stretch_list_data,
                                       raystab_stretch_list_size, filling(filter, call));
        return found;
    }

    /// 2D: how many pairs of one of the segments and one of the scene's primitives meet. It does not list them.
    template <class F = NoFilter>
    std::uint64_t count_intersections(const Geometry<D> &segments, std::uint32_t threads = 1, F &&filter = {}) const {
        return answer(std::uint64_t(0), filter, [&](auto *with, auto *out) {
            return raystab_scene2_count_intersections(raw(), segments.raw(), with, threads, out);
        });
    }

    /// 2D: those pairs, by segment and then by id.
    template <class F = NoFilter>
    std::vector<Intersection> intersections(const Geometry<D> &segments, std::uint32_t threads = 1,
                                            F &&filter = {}) const {
        const auto call = [&](auto *scene, auto *with, auto *list) {
            return raystab_scene2_intersections(scene, segments.raw(), with, threads, list);
        };
        return detail::collect(raystab_intersection_list_new, raystab_intersection_list_free,
                               raystab_intersection_list_data, raystab_intersection_list_size, filling(filter, call));
    }

    /// Returns the id of the first new primitive.
    std::uint32_t insert(const Geometry<D> &geometry) {
        return detail::produce(RAYSTAB_NO_ID, Api::insert, raw(), geometry.raw());
    }
    void remove(Span<const std::uint32_t> gone) { detail::check(Api::remove(raw(), gone.data(), gone.size())); }
    /// Gives new vertices to the primitives that the geometry's ids() or first_id() name.
    void move_to(const Geometry<D> &geometry) { detail::check(Api::move(raw(), geometry.raw())); }

    void set_layers(Span<const std::uint32_t> chosen, std::uint32_t mask) {
        detail::check(Api::set_layers(raw(), chosen.data(), chosen.size(), mask));
    }

    /// 2D: gives each primitive its own label, such as its glyph or part, or all of them the only one.
    void set_colours(Span<const std::uint32_t> chosen, Span<const std::uint32_t> colours) {
        detail::check(raystab_scene2_set_colours(raw(), chosen.data(), chosen.size(), colours.data(), colours.size()));
    }
    std::uint32_t colour(std::uint32_t id) const { return detail::produce(0u, raystab_scene2_colour, raw(), id); }

    void colour_batch(Span<const std::uint32_t> chosen, Span<std::uint32_t> out, std::uint32_t threads = 1) const {
        detail::batch(chosen.size(), threads, out, raystab_scene2_colour_batch, raw(), chosen.data());
    }

    bool contains(std::uint32_t id) const { return detail::produce(false, Api::contains, raw(), id); }
    raystab_primitive primitive(std::uint32_t id) const {
        return detail::produce(raystab_primitive{}, Api::primitive, raw(), id);
    }

    void primitive_batch(Span<const std::uint32_t> chosen, Span<raystab_primitive> out,
                         std::uint32_t threads = 1) const {
        detail::batch(chosen.size(), threads, out, Api::primitive_batch, raw(), chosen.data());
    }

    /// In ascending order.
    std::vector<std::uint32_t> ids() const {
        return detail::collect_ids([&](raystab_id_list *list) { detail::check(Api::ids(raw(), list)); });
    }

private:
    /// Fills a list by a function that takes the scene, these arguments, the filter and the list.
    template <class F, class Function, class... Arguments>
    auto filling(F &filter, Function function, Arguments... arguments) const {
        return [this, &filter, function, arguments...](auto *list) {
            detail::with_filter<D>(
                filter, [&](const raystab_filter *with) { return function(raw(), arguments..., with, list); });
        };
    }

    template <class Function, class F>
    IdLists id_lists(Function function, Span<const Ray<D>> rays, std::uint32_t threads, F &filter) const {
        IdLists found{{}, std::vector<std::size_t>(rays.size() + 1)};
        const auto call = [&](auto *scene, auto *with, auto *list) {
            return function(scene, rays.data(), rays.size(), with, threads, list, found.offsets.data());
        };
        found.values = detail::collect_ids(filling(filter, call));
        return found;
    }

    template <class Result, class F, class Call>
    static Result answer(Result result, F &filter, Call call) {
        detail::with_filter<D>(filter, [&](const raystab_filter *with) { return call(with, &result); });
        return result;
    }

    template <class F, class Call>
    static std::optional<Hit<D>> find(F &filter, Call call) {
        Hit<D> hit;
        const bool succeeded =
            detail::with_filter<D>(filter, [&](const raystab_filter *with) { return call(with, &hit); });
        if (succeeded && hit.id != RAYSTAB_NO_ID) return hit;
        return std::nullopt;
    }

    template <class Function, class Q, class Out, class F>
    void batch(Function function, const Q *queries, std::size_t query_count, Span<Out> out, std::uint32_t threads,
               F &filter) const {
        if (!detail::has_length(query_count, out.size())) return;
        detail::with_filter<D>(filter, [&](const raystab_filter *with) {
            return function(raw(), queries, query_count, with, threads, out.data());
        });
    }

    template <class Function, class Out, class F>
    void from_arrays(Function function, const RayArrays<D> &rays, std::size_t ray_count, Out *out,
                     std::uint32_t threads, F &filter) const {
        const auto described = rays.raw(ray_count);
        if (!described) return;
        detail::with_filter<D>(filter, [&](const raystab_filter *with) {
            return function(raw(), &*described, ray_count, with, threads, out);
        });
    }

    detail::Handle<typename Api::Scene, Api::free> handle_;
};

/// Collects the primitives of a scene. Ids count up from 0 in the order added.
template <int D>
class SceneBuilder {
    using Api = detail::SceneApi<D>;

public:
    SceneBuilder() : handle_(detail::produce<typename Api::Builder *>(nullptr, Api::builder_new)) {}

    typename Api::Builder *raw() const { return handle_.get(); }

    /// 0 means all cores. The default is 1.
    SceneBuilder &set_threads(std::uint32_t threads) { return set(Api::builder_set_threads, threads); }
    /// The references to keep to each long primitive, from 1 to 16; 0 for the default.
    SceneBuilder &set_memory_budget(std::uint32_t references) {
        return set(Api::builder_set_memory_budget, references);
    }
    SceneBuilder &set_simd_level(SimdLevel level) { return set(Api::builder_set_simd_level, std::uint32_t(level)); }

    /// Returns the id of the geometry's first primitive.
    std::uint32_t add(const Geometry<D> &geometry) {
        return detail::produce(RAYSTAB_NO_ID, Api::builder_add, raw(), geometry.raw());
    }

    /// 2D: as Scene::set_colours, for primitives that have been added.
    SceneBuilder &set_colours(Span<const std::uint32_t> chosen, Span<const std::uint32_t> colours) {
        detail::check(
            raystab_scene2_builder_set_colours(raw(), chosen.data(), chosen.size(), colours.data(), colours.size()));
        return *this;
    }

    Scene<D> build() const {
        return Scene<D>(detail::produce<typename Api::Scene *>(nullptr, Api::builder_build, raw()));
    }

private:
    template <class Setter>
    SceneBuilder &set(Setter setter, std::uint32_t value) {
        detail::check(setter(raw(), value));
        return *this;
    }

    detail::Handle<typename Api::Builder, Api::builder_free> handle_;
};

template <int D>
Scene<D>::Scene(const Geometry<D> &geometry) {
    SceneBuilder<D> builder;
    if (builder.add(geometry) != RAYSTAB_NO_ID) *this = builder.build();
}

using Scene2 = Scene<2>;
using Scene3 = Scene<3>;
using Scene2Builder = SceneBuilder<2>;
using Scene3Builder = SceneBuilder<3>;

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
