// Rays, hits and filters.
#pragma once
#include "push_macros.hpp"

#include <atomic>
#include <exception>
#include <limits>

#include "geometry.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The C struct: t, point, normal, u (and v), id and flags.
template <int D>
using Hit = std::conditional_t<D == 2, raystab_hit2, raystab_hit3>;

/// The points origin + t * direction for t_min <= t <= t_max.
template <int D>
struct Ray : std::conditional_t<D == 2, raystab_ray2, raystab_ray3> {
    Ray() = default;

    /// From a point along a direction of any length, without end.
    Ray(const Point<D> &from, const Point<D> &along) {
        for (int axis = 0; axis < D; axis++) {
            this->origin[axis] = from[axis];
            this->direction[axis] = along[axis];
        }
        this->t_min = 0;
        this->t_max = infinity;
        this->flags = this->ignore = 0;
    }

    /// From one point exactly through another, which it reaches at t = 1, and on without end.
    static Ray through(const Point<D> &from, const Point<D> &to) { return Ray(from, to).with(RAYSTAB_RAY_TO_POINT); }
    /// The segment between two points, both included.
    static Ray segment(const Point<D> &from, const Point<D> &to) { return through(from, to).range(0, 1); }

    Ray range(double least, double greatest) const {
        Ray copy = *this;
        copy.t_min = least;
        copy.t_max = greatest;
        return copy;
    }

    Ray open_start() const { return with(RAYSTAB_RAY_OPEN_START); }
    Ray open_end() const { return with(RAYSTAB_RAY_OPEN_END); }

    Ray ignoring(std::uint32_t id) const {
        Ray copy = with(RAYSTAB_RAY_IGNORE);
        copy.ignore = id;
        return copy;
    }

private:
    Ray with(std::uint32_t flag) const {
        Ray copy = *this;
        copy.flags |= flag;
        return copy;
    }
};

using Ray2 = Ray<2>;
using Ray3 = Ray<3>;
using Hit2 = Hit<2>;
using Hit3 = Hit<3>;

enum class Side : std::uint32_t { front = RAYSTAB_SIDE_FRONT, back = RAYSTAB_SIDE_BACK };
enum class Cull : std::uint32_t { none = RAYSTAB_CULL_NONE, front = RAYSTAB_CULL_FRONT, back = RAYSTAB_CULL_BACK };

/// The side from which a hit's ray came.
template <class H>
Side side_of(const H &hit) {
    return hit.flags & RAYSTAB_HIT_BACK ? Side::back : Side::front;
}

/// Accepts everything.
struct NoFilter {};

/// Decides which hits count: Filter().layers(4).cull(Cull::back).accept(lambda). A query also takes a bare lambda.
template <class Accept = NoFilter>
struct BasicFilter {
    std::uint32_t mask = ~std::uint32_t(0);
    Cull culled = Cull::none;
    Accept callback{};

    BasicFilter layers(std::uint32_t wanted) const { return {wanted, culled, callback}; }
    BasicFilter cull(Cull side) const { return {mask, side, callback}; }

    /// The callable takes a hit and returns whether it counts. It may run more than once for a hit, in any order and
    /// on any thread of a batch. If it throws, the query ends and the exception reaches its caller.
    template <class F>
    BasicFilter<F> accept(F callable) const {
        return {mask, culled, std::move(callable)};
    }
};

using Filter = BasicFilter<>;

namespace detail {

/// A callable as a C callback. An exception waits here until the library has returned.
template <int D, class F>
struct Callback {
    F &callable;
    std::atomic<bool> has_thrown{false};
    std::exception_ptr thrown{};

    static bool call(void *user, const Hit<D> *hit) noexcept {
        auto &self = *static_cast<Callback *>(user);
#if RAYSTAB_EXCEPTIONS
        try {
            return self.has_thrown || self.callable(*hit);
        } catch (...) {
            if (!self.has_thrown.exchange(true)) self.thrown = std::current_exception();
            return true;
        }
#else
        return self.callable(*hit);
#endif
    }
};

template <int D, class F, class Query>
bool with_raw_filter(std::uint32_t mask, Cull cull, F &callable, Query query) {
    raystab_filter raw;
    raystab_filter_init_sized(&raw, sizeof raw);
    raw.layers = mask;
    raw.cull = std::uint32_t(cull);
    if constexpr (std::is_same_v<std::decay_t<F>, NoFilter>) {
        return check(query(&raw));
    } else {
        Callback<D, F> callback{callable};
        raw.user = &callback;
        if constexpr (D == 2)
            raw.accept2 = callback.call;
        else
            raw.accept3 = callback.call;
        const raystab_status status = query(&raw);
        if (callback.thrown) std::rethrow_exception(callback.thrown);
        return check(status);
    }
}

template <class F>
inline constexpr bool is_filter = false;
template <class Accept>
inline constexpr bool is_filter<BasicFilter<Accept>> = true;

/// Runs a query with the C form of a filter, and tells whether it succeeded.
template <int D, class F, class Query>
bool with_filter(F &filter, Query query) {
    if constexpr (std::is_same_v<std::decay_t<F>, NoFilter>)
        return check(query(nullptr));
    else if constexpr (is_filter<std::decay_t<F>>)
        return with_raw_filter<D>(filter.mask, filter.culled, filter.callback, query);
    else
        return with_raw_filter<D>(~std::uint32_t(0), Cull::none, filter, query);
}

}  // namespace detail
}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
