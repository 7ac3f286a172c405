// The convex hulls of subpaths. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include "points.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// The C struct: t, point and edge.
using HullCrossing = raystab_hull_crossing;
/// The C struct: outer and inner.
using CommonTangents = raystab_common_tangents;

/// A view of a closed convex hull. What it was made from must outlast it. Answers are the numbers of its corners.
class Hull {
public:
    explicit Hull(const raystab_hull &raw) : raw_(raw) {}
    /// The hull of a polygon, or of any points. Each query scans them.
    static Hull of_points(Span<const Point2> points) {
        return Hull({nullptr, 0, 0, reinterpret_cast<const double *>(points.data()), points.size()});
    }

    const raystab_hull *raw() const { return &raw_; }

    /// The corner that lies farthest in a direction.
    std::uint32_t extreme(const Point2 &direction) const {
        return detail::produce<std::uint32_t>(RAYSTAB_NO_ID, raystab_hull_extreme, raw(), direction.coords);
    }
    bool contains(const Point2 &point) const {
        return detail::produce(false, raystab_hull_contains, raw(), point.coords);
    }
    bool meets(const Hull &other) const { return detail::produce(false, raystab_hull_meets, raw(), other.raw()); }

    /// The corners that look rightmost and leftmost from a point; nothing if the hull contains it.
    std::optional<std::array<std::uint32_t, 2>> tangents(const Point2 &point) const {
        std::array<std::uint32_t, 2> found{};
        const bool is_ok = detail::check(raystab_hull_tangents(raw(), point.coords, found.data()));
        return is_ok && found[0] != RAYSTAB_NO_ID ? std::optional(found) : std::nullopt;
    }

    /// Where the whole line from one point through another enters and leaves; nothing for a miss.
    std::optional<std::array<HullCrossing, 2>> crossings(const Point2 &from, const Point2 &to) const {
        std::array<HullCrossing, 2> found{};
        const bool is_ok = detail::check(raystab_hull_crossings(raw(), from.coords, to.coords, found.data()));
        return is_ok && found[0].edge[0] != RAYSTAB_NO_ID ? std::optional(found) : std::nullopt;
    }

    /// Nothing if the hulls meet.
    std::optional<CommonTangents> common_tangents(const Hull &other) const {
        CommonTangents found{};
        const bool is_ok = detail::check(raystab_hull_common_tangents(raw(), other.raw(), &found));
        return is_ok && found.outer[0][0] != RAYSTAB_NO_ID ? std::optional(found) : std::nullopt;
    }

    /// Counter-clockwise from the one with the least x, and then the least y.
    std::vector<std::uint32_t> corners() const {
        return detail::collect_ids([&](auto *list) { detail::check(raystab_hull_corners(raw(), list)); });
    }

    // Batches: each hull goes with the argument at its place, and "nothing" is RAYSTAB_NO_ID.
    using Hulls = Span<const Hull>;
    using Places = Span<const Point2>;

    static void extreme_batch(Hulls hulls, Places directions, Span<std::uint32_t> out, std::uint32_t threads = 1) {
        batch(raystab_hull_extreme_batch, hulls, out, threads, directions);
    }
    static void contains_batch(Hulls hulls, Places points, Span<std::uint8_t> out, std::uint32_t threads = 1) {
        batch(raystab_hull_contains_batch, hulls, out, threads, points);
    }
    static void meets_batch(Hulls hulls, Hulls others, Span<std::uint8_t> out, std::uint32_t threads = 1) {
        batch(raystab_hull_meets_batch, hulls, out, threads, others);
    }
    static void tangents_batch(Hulls hulls, Places points, Span<std::array<std::uint32_t, 2>> out,
                               std::uint32_t threads = 1) {
        batch(raystab_hull_tangents_batch, hulls, detail::as<std::uint32_t>(out), threads, points);
    }
    static void crossings_batch(Hulls hulls, Places from, Places to, Span<std::array<HullCrossing, 2>> out,
                                std::uint32_t threads = 1) {
        batch(raystab_hull_crossings_batch, hulls, detail::as<HullCrossing>(out), threads, from, to);
    }
    static void common_tangents_batch(Hulls hulls, Hulls others, Span<CommonTangents> out, std::uint32_t threads = 1) {
        batch(raystab_hull_common_tangents_batch, hulls, out, threads, others);
    }
    static IdLists corners_batch(Hulls hulls, std::uint32_t threads = 1) {
        return detail::collect_id_lists(hulls.size(), raystab_hull_corners_batch, first(hulls), hulls.size(), threads);
    }

private:
    static const raystab_hull *first(Hulls hulls) { return reinterpret_cast<const raystab_hull *>(hulls.data()); }
    static const double *first(Places points) { return detail::coords_of(points); }

    template <class Function, class T, class... Arrays>
    static void batch(Function function, Hulls hulls, Span<T> out, std::uint32_t threads, Arrays... arrays) {
        if ((detail::are_paired(hulls.size(), arrays.size()) && ...))
            detail::batch(hulls.size(), threads, out, function, first(hulls), first(arrays)...);
    }

    raystab_hull raw_;
};

/// A path in the plane, ready to give the convex hull of any stretch of it. It may repeat points and cross itself.
class PathHulls {
public:
    explicit PathHulls(const Points2 &vertices)
        : handle_(detail::produce<raystab_path_hulls *>(nullptr, raystab_path_hulls_new, vertices.raw())) {}

    const raystab_path_hulls *raw() const { return handle_.get(); }
    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_path_hulls_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_path_hulls_bytes, raw()); }

    /// The hull of the vertices from `first` to `last`, both included. Its queries check the two.
    Hull hull(std::uint32_t first, std::uint32_t last) const { return Hull({raw(), first, last, nullptr, 0}); }

private:
    detail::Handle<raystab_path_hulls, raystab_path_hulls_free> handle_;
};

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
