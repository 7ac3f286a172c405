// tg's point-in-polygon test, behind a grid of the parts' boxes.
#pragma once

extern "C" {
#include <tg.h>
}

#include "../map.hpp"
#include "grid.hpp"

/// It lasts as long as the program.
class Tg {
public:
    Tg(const Map &map, tg_index index) : grid_(parts_of(map, index), 256) {}

    /// The lowest region that holds the point.
    std::uint32_t top(const Place &point) const {
        for (const Part &part : grid_.at(point[0], point[1]))
            if (part.rectangle.holds(point[0], point[1]) && tg_geom_intersects_xy(part.polygon, point[0], point[1]))
                return part.region;
        return RAYSTAB_NO_ID;
    }

private:
    struct Part {
        Rectangle rectangle;
        const tg_geom *polygon;
        std::uint32_t region;
    };

    static std::vector<Part> parts_of(const Map &map, tg_index index) {
        std::vector<Part> parts;
        map.each_part([&](std::uint32_t region, std::uint32_t part) {
            std::vector<const tg_ring *> rings;
            for (auto ring = map.parts[part]; ring < map.parts[part + 1]; ring++)
                rings.push_back(tg_ring_new_ix(reinterpret_cast<const tg_point *>(map.ring(ring).data()),
                                               map.ring(ring).size(), index));
            const tg_geom *polygon = tg_geom_new_polygon(tg_poly_new(rings[0], rings.data() + 1, rings.size() - 1));
            const auto [low, high] = tg_geom_rect(polygon);
            parts.push_back({{low.x, low.y, high.x, high.y}, polygon, region});
        });
        return parts;
    }

    Grid<Part> grid_;
};
