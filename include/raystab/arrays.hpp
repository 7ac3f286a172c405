// The rays and the hits of a batch as the caller's own arrays.
#pragma once
#include "push_macros.hpp"

#include <array>
#include <optional>

#include "lists.hpp"
#include "ray.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// Many rays, as views of origins and of directions. Either may be one point, which then serves every ray. The arrays
/// must last until the rays have been used.
template <int D>
class RayArrays {
public:
    /// From each origin along its direction, without end.
    RayArrays(Vertices<D> origins, Vertices<D> directions) : origins_(origins), directions_(directions) {}

    /// From each origin exactly through its point, which it reaches at t = 1, and on without end.
    static RayArrays through(Vertices<D> origins, Vertices<D> points) {
        return RayArrays(origins, points).with(RAYSTAB_RAY_TO_POINT);
    }
    /// The segments between pairs of points, both included.
    static RayArrays segments(Vertices<D> from, Vertices<D> to) { return through(from, to).range(0, 1); }

    RayArrays range(double least, double greatest) const {
        RayArrays copy = *this;
        copy.t_min_ = least;
        copy.t_max_ = greatest;
        return copy;
    }

    RayArrays open_start() const { return with(RAYSTAB_RAY_OPEN_START); }
    RayArrays open_end() const { return with(RAYSTAB_RAY_OPEN_END); }

    /// An id for each ray.
    RayArrays ignoring(Span<const std::uint32_t> ids) const {
        RayArrays copy = with(RAYSTAB_RAY_IGNORE);
        copy.ignored_ = ids;
        return copy;
    }

    /// The C struct for so many rays; nothing, after an error, if an array has another length.
    std::optional<raystab_ray_arrays> raw(std::size_t count) const {
        for (const std::size_t given : {origins_.count, directions_.count})
            if (given != 1 && !detail::has_length(given, count)) return std::nullopt;
        if ((flags_ & RAYSTAB_RAY_IGNORE) && !detail::are_paired(count, ignored_.size())) return std::nullopt;
        raystab_ray_arrays rays;
        raystab_ray_arrays_init_sized(&rays, sizeof rays);
        if (origins_.count == 1) rays.shared |= RAYSTAB_SHARED_ORIGIN;
        if (directions_.count == 1) rays.shared |= RAYSTAB_SHARED_DIRECTION;
        rays.origin_type = origins_.type;
        rays.origins = origins_.data;
        rays.origin_stride = origins_.stride;
        rays.direction_type = directions_.type;
        rays.directions = directions_.data;
        rays.direction_stride = directions_.stride;
        rays.ignore = ignored_.data();
        rays.flags = flags_;
        rays.t_min = t_min_;
        rays.t_max = t_max_;
        return rays;
    }

private:
    RayArrays with(std::uint32_t flag) const {
        RayArrays copy = *this;
        copy.flags_ |= flag;
        return copy;
    }

    Vertices<D> origins_, directions_;
    Span<const std::uint32_t> ignored_{nullptr, 0};
    std::uint32_t flags_ = 0;
    double t_min_ = 0, t_max_ = infinity;
};

/// An array for each field of the hits that is wanted: HitArrays3().ids(ids).t(distances).
template <int D>
class HitArrays {
public:
    HitArrays() { raystab_hit_arrays_init_sized(&raw_, sizeof raw_); }

    HitArrays ids(Span<std::uint32_t> out) const { return with(&raystab_hit_arrays::id, out.data(), out.size()); }
    HitArrays t(Span<double> out) const { return with(&raystab_hit_arrays::t, out.data(), out.size()); }
    HitArrays points(Span<std::array<double, D>> out) const { return with_vectors(&raystab_hit_arrays::point, out); }
    HitArrays normals(Span<std::array<double, D>> out) const { return with_vectors(&raystab_hit_arrays::normal, out); }
    HitArrays u(Span<double> out) const { return with(&raystab_hit_arrays::u, out.data(), out.size()); }
    HitArrays v(Span<double> out) const { return with(&raystab_hit_arrays::v, out.data(), out.size()); }
    HitArrays flags(Span<std::uint32_t> out) const { return with(&raystab_hit_arrays::flags, out.data(), out.size()); }

    const raystab_hit_arrays *raw() const { return &raw_; }
    /// The lengths of the shortest array and of the longest, which must be the same.
    std::size_t shortest() const { return shortest_ < longest_ ? shortest_ : longest_; }
    std::size_t longest() const { return longest_; }

private:
    template <class T>
    HitArrays with(T *raystab_hit_arrays::*field, T *first, std::size_t size) const {
        HitArrays copy = *this;
        copy.raw_.*field = first;
        if (size < shortest_) copy.shortest_ = size;
        if (size > longest_) copy.longest_ = size;
        return copy;
    }

    HitArrays with_vectors(double *raystab_hit_arrays::*field, Span<std::array<double, D>> out) const {
        return with(field, reinterpret_cast<double *>(out.data()), out.size());
    }

    raystab_hit_arrays raw_;
    std::size_t shortest_ = SIZE_MAX, longest_ = 0;
};

using RayArrays2 = RayArrays<2>;
using RayArrays3 = RayArrays<3>;
using HitArrays2 = HitArrays<2>;
using HitArrays3 = HitArrays<3>;

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
