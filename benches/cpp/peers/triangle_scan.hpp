// The triangles over a point with no index: a vectorised loop over floats, from the last triangle to the first.
#pragma once

#include "lanes.hpp"

class TriangleScan {
public:
    using Point = std::array<double, 2>;

    /// Keeps each triangle as the affine map from a point to two of its barycentric coordinates.
    explicit TriangleScan(std::span<const std::array<Point, 3>> triangles) {
        for (auto each = triangles.rbegin(); each != triangles.rend(); ++each) {
            const auto &[a, b, c] = *each;
            const double area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
            const double ux = (c[1] - a[1]) / area, uy = (a[0] - c[0]) / area;
            const double vx = (a[1] - b[1]) / area, vy = (b[0] - a[0]) / area;
            maps_.add({ux, uy, -ux * a[0] - uy * a[1], vx, vy, -vx * a[0] - vy * a[1]});
        }
    }

    std::uint64_t count(const Point &point) const {
        std::uint64_t count = 0;
        for (const auto &block : maps_) count += popcount(hold(block, point[0], point[1]));
        return count;
    }

    /// The last triangle that holds the point. The loop stops there.
    std::uint32_t top(const Point &point) const {
        for (const auto &block : maps_)
            if (const auto lanes = hold(block, point[0], point[1]); any_of(lanes))
                return maps_.rows - 1 - maps_.row_of(block, lanes);
        return RAYSTAB_NO_ID;
    }

private:
    static Floats::mask_type hold(const std::array<Floats, 6> &map, float x, float y) {
        const Floats u = map[0] * x + (map[1] * y + map[2]), v = map[3] * x + (map[4] * y + map[5]);
        return u >= 0 && v >= 0 && u + v <= 1;
    }

    Blocks<6> maps_;
};
