// Queries on convex shapes that know only their `centre`, and their `extreme` corner in a direction with a quick
// `bound` on it. Those that find several corners return the sum of their ids, which is enough to compare answers.
#pragma once

#include "hull_tree.hpp"

/// The hull of a few points.
template <std::size_t N>
struct FewPoints {
    std::array<Corner, N> corners;

    Corner centre() const { return corners[0]; }
    double bound(const Corner &direction) const { return dot(direction, extreme(direction)); }
    Corner extreme(const Corner &direction) const {
        return std::ranges::max(corners, {}, [&](const Corner &each) { return dot(direction, each); });
    }
};

/// By the algorithm of Gilbert, Johnson and Keerthi: a search for a triangle around the origin in their difference.
bool meet(const auto &one, const auto &other) {
    const auto support = [&](const Corner &way) { return one.extreme(way) - other.extreme(way * -1); };
    // The normal of the line through two points that faces the origin.
    const auto inward = [](const Corner &a, const Corner &b) {
        return (b - a).normal() * (dot((b - a).normal(), a) > 0 ? -1 : 1);
    };
    const Corner way = other.centre() - one.centre();
    for (const Corner &axis : {Corner{0, way.y}, Corner{way.x, 0}})
        if (one.bound(axis) + other.bound(axis * -1) < 0) return false;
    Corner a = support(way);
    if (dot(a, way) < 0) return false;
    Corner b = support(a * -1);
    if (dot(a, b) > 0) return false;
    // The limit ends a cycle that rounding may cause where the two touch.
    for (int step = 0; step < 64; step++) {
        const Corner c = support(inward(a, b));
        if (dot(c, inward(a, b)) < 0) return false;
        if (dot(inward(a, c), b - c) < 0)
            b = c;
        else if (dot(inward(b, c), a - c) < 0)
            a = c;
        else
            break;
    }
    return true;
}

/// Moves a corner to its shape's extreme in a direction, and tells whether that is farther.
bool advance(Corner &corner, const auto &shape, const Corner &direction) {
    const Corner next = shape.extreme(direction), step = next - corner;
    // The two products are compared and not added, so that a step along the line gives 0 under fused arithmetic too.
    if (!(direction.x * step.x > -direction.y * step.y)) return false;
    corner = next;
    return true;
}

/// The common tangents of shapes that lie apart. Each has a side for either shape: 1 for the left, -1 for the right.
std::uint64_t tangents(const auto &one, const auto &other, std::initializer_list<std::array<int, 2>> sides) {
    std::uint64_t sum = 0;
    for (const auto &[one_side, other_side] : sides) {
        const Corner guess = (other.centre() - one.centre()).normal();
        Corner a = one.extreme(guess * one_side), b = other.extreme(guess * other_side);
        for (int still = 0, step = 0; still < 2 && step < 256; step++) {
            const Corner left = (b - a).normal();
            still =
                (step % 2 ? advance(b, other, left * other_side) : advance(a, one, left * one_side)) ? 0 : still + 1;
        }
        sum += a.id + b.id;
    }
    return sum;
}

/// The two edges that a line crosses, or 0. A chord across the line is pushed outward until it is an edge.
std::uint64_t crossed_edges(const auto &shape, const Corner &from, const Corner &to) {
    const Corner left = (to - from).normal(), top = shape.extreme(left);
    if (dot(left, top - from) < 0) return 0;
    const Corner bottom = shape.extreme(left * -1);
    if (dot(left, bottom - from) > 0) return 0;
    std::uint64_t sum = 0;
    for (const int side : {1, -1}) {
        Corner a = top, b = bottom;
        for (Corner next = a; advance(next, shape, (b - a).normal() * side) && next.id != b.id; next = a)
            (dot(left, next - from) > 0 ? a : b) = next;
        sum += a.id + b.id;
    }
    return sum;
}
