// Whether a moved ring meets any of many small ones. A grid holds the offsets at which their boxes would meet, and each
// edge of an obstacle is tested against all the shape's edges at once, in floats.
#pragma once

#include "../map.hpp"
#include "grid.hpp"
#include "lanes.hpp"

class PlacementGrid {
public:
    /// Each obstacle is one ring. The map must outlast the grid.
    PlacementGrid(const Map &obstacles, std::span<const Place> shape)
        : grid_(obstacles_of(obstacles, box_of(shape)), 2 * std::sqrt(obstacles.rings.size())), corner_(shape[0]) {
        for (std::size_t k = 1; k < shape.size(); k++)
            edges_.add({shape[k - 1][0], shape[k - 1][1], shape[k][0], shape[k][1]});
    }

    bool collides(const Place &offset) const {
        for (const Obstacle &each : grid_.at(offset[0], offset[1]))
            if (each.rectangle.holds(offset[0], offset[1]) && meets(each.ring, offset)) return true;
        return false;
    }

private:
    struct Obstacle {
        Rectangle rectangle;
        std::span<const Place> ring;
    };

    static Rectangle box_of(std::span<const Place> ring) {
        Rectangle box;
        for (const auto &[x, y] : ring) box.add(x, y);
        return box;
    }

    static std::vector<Obstacle> obstacles_of(const Map &map, const Rectangle &shape) {
        std::vector<Obstacle> all;
        for (std::size_t ring = 0; ring + 1 < map.rings.size(); ring++) {
            const auto [x0, y0, x1, y1] = box_of(map.ring(ring));
            all.push_back({{x0 - shape.x1, y0 - shape.y1, x1 - shape.x0, y1 - shape.y0}, map.ring(ring)});
        }
        return all;
    }

    /// Two edges cross, or else a corner of either ring lies inside the other, by the parity of a ray toward +x.
    bool meets(std::span<const Place> ring, const Place &offset) const {
        const auto ray_crosses = [](auto x0, auto y0, auto x1, auto y1) {
            return ((y0 > 0) != (y1 > 0)) & ((x0 * y1 > y0 * x1) == (y1 > y0));
        };
        float x = ring[0][0] - offset[0], y = ring[0][1] - offset[1];
        int crossed = 0;
        for (const auto &[x0, y0, x1, y1] : edges_) crossed += popcount(ray_crosses(x0 - x, y0 - y, x1 - x, y1 - y));
        if (crossed % 2) return true;
        for (const Place &next : ring.subspan(1)) {
            const float to_x = next[0] - offset[0], to_y = next[1] - offset[1], dx = to_x - x, dy = to_y - y;
            for (const auto &[x0, y0, x1, y1] : edges_) {
                const Floats start = dx * (y0 - y) - dy * (x0 - x), end = dx * (y1 - y) - dy * (x1 - x);
                const Floats side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
                if (any_of(start * end <= 0 && side * (side + start - end) <= 0)) return true;
            }
            crossed += ray_crosses(x - corner_[0], y - corner_[1], to_x - corner_[0], to_y - corner_[1]);
            x = to_x, y = to_y;
        }
        return crossed % 2;
    }

    Grid<Obstacle> grid_;
    Place corner_;
    Blocks<4> edges_;
};
