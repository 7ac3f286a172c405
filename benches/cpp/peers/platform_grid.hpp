// Vertical rays among horizontal rectangles: a grid whose cells are sorted by height, and scanned up from the point.
#pragma once

#include "grid.hpp"

class PlatformGrid {
public:
    /// Each is x0, y0, x1, y1 and z.
    PlatformGrid(const std::vector<std::array<double, 5>> &platforms, int side) : grid_(sorted(platforms), side) {}

    std::uint32_t above(const std::array<double, 3> &point) const {
        const auto cell = grid_.at(point[0], point[1]);
        for (auto each = std::ranges::lower_bound(cell, point[2], {}, &Platform::z); each != cell.end(); ++each)
            if (each->rectangle.holds(point[0], point[1])) return each->id;
        return RAYSTAB_NO_ID;
    }

private:
    struct Platform {
        Rectangle rectangle;
        double z;
        std::uint32_t id;
    };

    static std::vector<Platform> sorted(const std::vector<std::array<double, 5>> &platforms) {
        std::vector<Platform> all;
        for (const auto &[x0, y0, x1, y1, z] : platforms)
            all.push_back({{x0, y0, x1, y1}, z, std::uint32_t(all.size())});
        std::ranges::stable_sort(all, {}, &Platform::z);
        return all;
    }

    Grid<Platform> grid_;
};
