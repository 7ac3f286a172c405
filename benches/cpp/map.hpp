// The polygons that the benchmarks of regions give to each contender.
#pragma once

#include "common.hpp"

using Place = std::array<double, 2>;

/// Closed rings, with offsets as the library takes them.
struct Map {
    std::vector<Place> vertices;
    std::vector<std::uint32_t> rings{0}, parts{0}, regions{0};

    /// A ring of level 1 starts a part, and one of level 2 a region too.
    void add(std::span<const Place> ring, int level) {
        vertices.insert(vertices.end(), ring.begin(), ring.end());
        rings.push_back(vertices.size());
        if (level >= 1) parts.push_back(0);
        if (level >= 2) regions.push_back(0);
        parts.back() = rings.size() - 1, regions.back() = parts.size() - 1;
    }

    std::span<const Place> ring(std::size_t number) const {
        return std::span(vertices).subspan(rings[number], rings[number + 1] - rings[number]);
    }

    /// Calls `visit(region, part)`, in order.
    void each_part(auto visit) const {
        for (std::uint32_t region = 0; region + 1 < regions.size(); region++)
            for (auto part = regions[region]; part < regions[region + 1]; part++) visit(region, part);
    }

    raystab::Polygons polygons() const {
        return raystab::Polygons::rings(vertices, rings).parts(parts).regions(regions);
    }
};
