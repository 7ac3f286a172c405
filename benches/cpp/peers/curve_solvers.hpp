// Where a ray crosses a curve, in floats. Each solver takes one curve or a vector of them, and calls `visit(t, is_hit)`
// for each root that may be a crossing; `t` may be negative.
#pragma once

#include "lanes.hpp"

/// The ray's direction has length 1, so t is a distance.
struct UnitRay {
    float x, y, dx, dy, length;

    explicit UnitRay(const Workload<2>::Ends &ends) : x(ends[0][0]), y(ends[0][1]) {
        dx = ends[1][0] - ends[0][0], dy = ends[1][1] - ends[0][1];
        length = std::sqrt(dx * dx + dy * dy), dx /= length, dy /= length;
    }

    auto along(auto px, auto py) const { return (px - x) * dx + (py - y) * dy; }
    auto across(auto px, auto py) const { return (py - y) * dx - (px - x) * dy; }
};

/// The centre and the squared radius; then the arc's middle, and the squared distance from there to its ends.
struct ArcSolver {
    static constexpr std::size_t NUMBERS = 6;

    template <class Real>
    static void solve(const UnitRay &ray, const Real *arc, auto visit) {
        const Real gap = ray.across(arc[0], arc[1]), foot = ray.along(arc[0], arc[1]), half = sqrt(arc[2] - gap * gap);
        const Real aside = ray.across(arc[3], arc[4]), ahead = ray.along(arc[3], arc[4]), room = arc[5] - aside * aside;
        for (const Real &t : {foot - half, foot + half}) visit(t, (t - ahead) * (t - ahead) <= room);
    }
};

/// The control points of a Bézier curve of degree 2 or 3.
template <int Degree>
struct BezierSolver {
    static constexpr std::size_t NUMBERS = 2 * Degree + 2;

    template <class Real>
    static void solve(const UnitRay &ray, const Real *points, auto visit) {
        std::array<Real, Degree + 1> across, along;
        Real low = INFINITY, high = -INFINITY;
        for (int k = 0; k <= Degree; k++) {
            across[k] = ray.across(points[2 * k], points[2 * k + 1]),
            along[k] = ray.along(points[2 * k], points[2 * k + 1]);
            low = min(low, across[k]), high = max(high, across[k]);
        }
        if (none_of(low <= 0 && high >= 0)) return;
        const auto f = powers(across), t = powers(along);
        if constexpr (Degree == 2) {
            for (const Real &u : roots(f[0], f[1], f[2])) visit(value(t, u), u >= 0 && u <= 1);
        } else {
            // The cubic is monotone between the roots of its derivative.
            const std::array slope{f[1], 2 * f[2], 3 * f[3]};
            auto turns = roots(slope[0], slope[1], slope[2]);
            for (Real &u : turns) where(!(u > 0), u) = 0, where(u > 1, u) = 1;
            const Real stops[] = {0, min(turns[0], turns[1]), max(turns[0], turns[1]), 1};
            for (int k = 0; k < 3; k++) {
                Real from = stops[k], to = stops[k + 1];
                const Real first = value(f, from), last = value(f, to);
                if (none_of(first * last < 0)) continue;
                Real u = from + (to - from) * first / (first - last);
                for (int step = 0; step < NEWTON_STEPS; step++) {
                    const Real here = value(f, u);
                    where(here * first > 0, from) = u, where(here * first < 0, to) = u;
                    u -= here / value(slope, u);
                    where(!(u >= from - 1e-5f && u <= to + 1e-5f), u) = (from + to) / 2;
                }
                visit(value(t, u), first * last < 0);
            }
        }
    }

private:
    static constexpr int NEWTON_STEPS = 5;

    /// From Bernstein coefficients to those of 1, u, u² and u³.
    template <class Real>
    static std::array<Real, Degree + 1> powers(const std::array<Real, Degree + 1> &b) {
        if constexpr (Degree == 2)
            return {b[0], 2 * (b[1] - b[0]), b[0] - 2 * b[1] + b[2]};
        else
            return {b[0], 3 * (b[1] - b[0]), 3 * (b[0] - 2 * b[1] + b[2]), b[3] - b[0] + 3 * (b[1] - b[2])};
    }

    template <class Real, std::size_t N>
    static Real value(const std::array<Real, N> &coefficients, Real u) {
        Real sum = coefficients[N - 1];
        for (std::size_t k = N - 1; k--;) sum = sum * u + coefficients[k];
        return sum;
    }

    /// Of c + b u + a u², in the form that also holds where a is 0. They are NaN if there are none.
    template <class Real>
    static std::array<Real, 2> roots(Real c, Real b, Real a) {
        const Real q = (b + copysign(sqrt(b * b - 4 * a * c), b)) * -0.5f;
        return {q / a, c / q};
    }
};
