// Point sets and spanning paths. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include <array>

#include "geometry.hpp"
#include "library.hpp"
#include "lists.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// Points in the caller's buffers, which must last until they have been used.
template <int D>
class Points {
public:
    Points(const Vertices<D> &vertices) {
        raystab_points_init_sized(&raw_, sizeof raw_, D, vertices.data, vertices.count);
        raw_.stride = vertices.stride;
        raw_.coord_type = vertices.type;
    }

    /// A contiguous range of points.
    template <class Range, class = std::enable_if_t<detail::is_point<detail::Element<const Range>>>>
    Points(const Range &points) : Points(Vertices<D>(points)) {}

    /// A weight for each point. Without one, it weighs 1.
    Points weights(Span<const double> each) const { return with(&raystab_points::weights, each); }
    /// An unused id for each point.
    Points ids(Span<const std::uint32_t> each) const { return with(&raystab_points::ids, each); }

    /// For the C API. Null, after reporting an error, unless there are as many weights and ids as points.
    const raystab_points *raw() const {
        if (fits_) return &raw_;
        detail::fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "there must be as many weights or ids as points");
        return nullptr;
    }

private:
    template <class T>
    Points with(const T *raystab_points::*field, Span<const T> each) const {
        Points copy = *this;
        copy.raw_.*field = each.data();
        copy.fits_ &= each.size() == raw_.count;
        return copy;
    }

    raystab_points raw_;
    bool fits_ = true;
};

/// The points with normal . x <= offset.
template <int D>
struct HalfSpace {
    Point<D> normal;
    double offset;
};

namespace detail {

template <int D, class Range>
std::vector<double> packed(const Range &points) {
    std::vector<double> numbers;
    numbers.reserve(D * std::size(points));
    for (const Point<D> point : points) numbers.insert(numbers.end(), point.coords, point.coords + D);
    return numbers;
}

}  // namespace detail

/// A closed convex range. It keeps a copy of its numbers.
template <int D>
class PointRange {
    using List = std::initializer_list<Point<D>>;

public:
    /// What all of them have in common, such as a view frustum.
    static PointRange half_spaces(Span<const HalfSpace<D>> each) {
        const auto *first = reinterpret_cast<const double *>(each.data());
        return {RAYSTAB_RANGE_HALF_SPACES, {first, first + (D + 1) * each.size()}};
    }
    static PointRange half_space(const Point<D> &normal, double offset) { return half_spaces({{normal, offset}}); }
    /// A side may lie at infinity.
    static PointRange box(const Point<D> &low, const Point<D> &high) {
        return {RAYSTAB_RANGE_BOX, detail::packed<D>(List{low, high})};
    }
    /// Up to D + 1 vertices. A flat simplex is the set that it covers.
    template <class Range = List>
    static PointRange simplex(const Range &vertices) {
        return {RAYSTAB_RANGE_SIMPLEX, detail::packed<D>(vertices)};
    }
    /// The convex hull of any points of the plane.
    template <class Range = List>
    static PointRange convex_polygon(const Range &points) {
        return {RAYSTAB_RANGE_CONVEX_POLYGON, detail::packed<D>(points)};
    }

    raystab_range raw() const { return {kind_, numbers_.data(), numbers_.size()}; }

private:
    PointRange(std::uint32_t kind, std::vector<double> numbers) : kind_(kind), numbers_(std::move(numbers)) {}

    std::uint32_t kind_;
    std::vector<double> numbers_;
};

template <int D>
struct WeightedPoint {
    double coords[D], weight;
};

/// Points in 2 to 8 dimensions, ready for range queries. Any number of threads may call its const functions at once.
template <int D>
class PointSet {
public:
    PointSet() : PointSet(detail::produce<raystab_point_set *>(nullptr, raystab_point_set_new, D)) {}
    explicit PointSet(const Points<D> &points) : PointSet() { insert(points); }
    /// Takes over a set of the C API.
    explicit PointSet(raystab_point_set *set) : handle_(set) {}

    raystab_point_set *raw() const { return handle_.get(); }
    PointSet clone() const {
        return PointSet(detail::produce<raystab_point_set *>(nullptr, raystab_point_set_clone, raw()));
    }

    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_point_set_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_point_set_bytes, raw()); }
    bool contains(std::uint32_t id) const { return detail::produce(false, raystab_point_set_contains, raw(), id); }
    WeightedPoint<D> point(std::uint32_t id) const {
        WeightedPoint<D> found{};
        detail::check(raystab_point_set_points(raw(), &id, 1, found.coords, &found.weight));
        return found;
    }
    /// In ascending order.
    std::vector<std::uint32_t> ids() const {
        return detail::collect_ids([&](auto *list) { detail::check(raystab_point_set_ids(raw(), list)); });
    }

    void set_memory_budget(std::uint32_t references) {
        detail::check(raystab_point_set_set_memory_budget(raw(), references));
    }
    void set_simd_level(SimdLevel level) {
        detail::check(raystab_point_set_set_simd_level(raw(), std::uint32_t(level)));
    }

    /// Returns the id of the first.
    std::uint32_t insert(const Points<D> &points) {
        return detail::produce<std::uint32_t>(RAYSTAB_NO_ID, raystab_point_set_insert, raw(), points.raw());
    }
    void remove(Span<const std::uint32_t> ids) {
        detail::check(raystab_point_set_remove(raw(), ids.data(), ids.size()));
    }

    std::uint64_t count(const PointRange<D> &range) const { return query_one(raystab_point_set_count, range); }
    bool any(const PointRange<D> &range) const { return query_one(raystab_point_set_any, range); }
    double sum(const PointRange<D> &range) const { return query_one(raystab_point_set_sum, range); }
    /// What a count visits.
    raystab_work measure(const PointRange<D> &range) const { return query_one(raystab_point_set_measure, range); }
    /// The ids, in no particular order.
    std::vector<std::uint32_t> report(const PointRange<D> &range) const {
        const raystab_range given = range.raw();
        return detail::collect_ids([&](auto *list) { detail::check(raystab_point_set_report(raw(), &given, list)); });
    }

    using Ranges = Span<const PointRange<D>>;
    void count_batch(Ranges ranges, Span<std::uint64_t> out, std::uint32_t threads = 1) const {
        detail::batch(ranges.size(), threads, out, raystab_point_set_count_batch, raw(), plain(ranges).data());
    }
    void any_batch(Ranges ranges, Span<std::uint8_t> out, std::uint32_t threads = 1) const {
        detail::batch(ranges.size(), threads, out, raystab_point_set_any_batch, raw(), plain(ranges).data());
    }
    void sum_batch(Ranges ranges, Span<double> out, std::uint32_t threads = 1) const {
        detail::batch(ranges.size(), threads, out, raystab_point_set_sum_batch, raw(), plain(ranges).data());
    }
    IdLists report_batch(Ranges ranges, std::uint32_t threads = 1) const {
        return detail::collect_id_lists(ranges.size(), raystab_point_set_report_batch, raw(), plain(ranges).data(),
                                        ranges.size(), threads);
    }

private:
    static std::vector<raystab_range> plain(Ranges ranges) {
        std::vector<raystab_range> each;
        for (std::size_t k = 0; k < ranges.size(); k++) each.push_back(ranges.data()[k].raw());
        return each;
    }

    template <class T>
    T query_one(raystab_status (*query)(const raystab_point_set *, const raystab_range *, T *),
          const PointRange<D> &range) const {
        const raystab_range given = range.raw();
        return detail::produce(T{}, query, raw(), &given);
    }

    detail::Handle<raystab_point_set, raystab_point_set_free> handle_;
};

/// An order of points in 2 or 3 dimensions in which lines or planes tend to cross few edges. No bound is promised.
template <int D>
class SpanningPath {
public:
    using Edges = std::vector<std::array<std::uint32_t, 2>>;

    SpanningPath() : handle_(detail::produce<raystab_spanning_path *>(nullptr, raystab_spanning_path_new, D)) {}
    explicit SpanningPath(const Points<D> &points) : SpanningPath() { insert(points); }

    raystab_spanning_path *raw() const { return handle_.get(); }
    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_spanning_path_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_spanning_path_bytes, raw()); }

    /// Returns the id of the first.
    std::uint32_t insert(const Points<D> &points) {
        return detail::produce<std::uint32_t>(RAYSTAB_NO_ID, raystab_spanning_path_insert, raw(), points.raw());
    }
    void remove(Span<const std::uint32_t> ids) {
        detail::check(raystab_spanning_path_remove(raw(), ids.data(), ids.size()));
    }

    bool contains(std::uint32_t id) const { return detail::produce(false, raystab_spanning_path_contains, raw(), id); }
    Point<D> point(std::uint32_t id) const {
        std::array<double, D> found{};
        detail::check(raystab_spanning_path_points(raw(), &id, 1, found.data()));
        return found;
    }

    /// The ids along the path.
    std::vector<std::uint32_t> order() const {
        return detail::collect_ids([&](auto *list) { detail::check(raystab_spanning_path_order(raw(), list)); });
    }

    /// The edges that the line or plane normal . x = offset crosses.
    Edges crossed_edges(const Point<D> &normal, double offset) const {
        const HalfSpace<D> equation{normal, offset};
        return crossed(RAYSTAB_HYPERPLANE_EQUATION, &equation, D + 1);
    }
    /// The same for the one through D points.
    Edges crossed_edges(const Point<D> (&through)[D]) const {
        return crossed(RAYSTAB_HYPERPLANE_THROUGH, through, D * D);
    }

    /// For each line or plane normal . x = offset, two ids for each edge that it crosses.
    IdLists crossed_edges_batch(Span<const HalfSpace<D>> equations, std::uint32_t threads = 1) const {
        return detail::collect_id_lists(equations.size(), raystab_spanning_path_crossed_edges_batch, raw(),
                                        std::uint32_t(RAYSTAB_HYPERPLANE_EQUATION),
                                        reinterpret_cast<const double *>(equations.data()), equations.size(),
                                        std::size_t(D + 1), threads);
    }

private:
    Edges crossed(std::uint32_t kind, const void *numbers, std::size_t count) const {
        const auto ends = detail::collect_ids([&](auto *list) {
            detail::check(
                raystab_spanning_path_crossed_edges(raw(), kind, static_cast<const double *>(numbers), count, list));
        });
        Edges edges(ends.size() / 2);
        for (std::size_t k = 0; k < edges.size(); k++) edges[k] = {ends[2 * k], ends[2 * k + 1]};
        return edges;
    }

    detail::Handle<raystab_spanning_path, raystab_spanning_path_free> handle_;
};

using Points2 = Points<2>;
using Points3 = Points<3>;
using PointRange2 = PointRange<2>;
using PointRange3 = PointRange<3>;
using PointSet2 = PointSet<2>;
using PointSet3 = PointSet<3>;
using SpanningPath2 = SpanningPath<2>;
using SpanningPath3 = SpanningPath<3>;

/// An order of the points whose path neither crosses nor touches itself. Its stabbing number is usually low.
inline std::vector<std::uint32_t> simple_spanning_path(const Points2 &points) {
    return detail::collect_ids([&](auto *list) { detail::check(raystab_simple_spanning_path(points.raw(), list)); });
}

/// The most edges of a path that one line crosses, exactly, in O(n^2 log n) time.
inline std::uint64_t stabbing_number(const Points2 &path, std::uint32_t threads = 1) {
    return detail::produce<std::uint64_t>(0, raystab_stabbing_number, path.raw(), threads);
}

/// A lower bound on that number, in 2 or 3 dimensions. Each try takes linear time.
template <int D>
std::uint64_t estimate_stabbing_number(const Points<D> &path, std::uint32_t tries) {
    return detail::produce<std::uint64_t>(0, raystab_estimate_stabbing_number, path.raw(), tries);
}

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
