// A static k-d tree for simplices. It takes a subtree that lies inside as a whole, stops testing the walls that a
// subtree has cleared, and scans its leaves with vectors.
#pragma once

#include "lanes.hpp"

template <int D>
class KdTree {
public:
    using Point = std::array<double, D>;
    /// Each wall's outward normal and offset.
    using Walls = std::array<std::array<double, D + 1>, D + 1>;

    explicit KdTree(const std::vector<Point> &points) : ids_(points.size()) {
        std::iota(ids_.begin(), ids_.end(), 0);
        build(points, 1, 0, points.size());
        blocks_.resize((points.size() + LANES - 1) / LANES);
        for (std::size_t k = 0; k < blocks_.size() * LANES; k++)
            for (int i = 0; i < D; i++) blocks_[k / LANES][i][k % LANES] = k < points.size() ? points[ids_[k]][i] : NAN;
    }

    std::uint64_t count(const Walls &walls) const {
        std::uint64_t count = 0;
        search(
            walls, ALL_WALLS, 1, 0, ids_.size(), [&](std::size_t first, std::size_t end) { count += end - first; },
            [&](std::size_t, auto are_inside) { count += popcount(are_inside); });
        return count;
    }

    /// Writes the ids to an array with room for one more than all the points, and returns how many.
    std::size_t report(const Walls &walls, std::uint32_t *ids) const {
        std::uint32_t *out = ids;
        search(
            walls, ALL_WALLS, 1, 0, ids_.size(),
            [&](std::size_t first, std::size_t end) { out = std::copy(ids_.data() + first, ids_.data() + end, out); },
            [&](std::size_t first, auto are_inside) {
                if (none_of(are_inside)) return;
                for (std::size_t k = 0, lanes = std::min(LANES, ids_.size() - first); k < lanes; k++)
                    *out = ids_[first + k], out += are_inside[k];
            });
        return out - ids;
    }

private:
    static constexpr std::size_t LANES = Doubles::size(), LEAF = 256;
    static constexpr unsigned ALL_WALLS = (2 << D) - 1;

    struct Box {
        Point centre, radius;
    };

    /// Subtrees start at whole blocks.
    static std::size_t middle_of(std::size_t first, std::size_t end) { return (first + end) / 2 / LANES * LANES; }

    void build(const std::vector<Point> &points, std::size_t node, std::size_t first, std::size_t end) {
        const auto ids = std::span(ids_).subspan(first, end - first);
        Box box;
        for (int i = 0; i < D; i++) {
            const auto [low, high] = std::ranges::minmax(ids, {}, [&](auto id) { return points[id][i]; });
            box.centre[i] = (points[high][i] + points[low][i]) / 2, box.radius[i] = points[high][i] - box.centre[i];
        }
        boxes_.resize(std::max(boxes_.size(), node + 1));
        boxes_[node] = box;
        if (ids.size() <= LEAF) return;
        const std::size_t axis = std::ranges::max_element(box.radius) - box.radius.begin(),
                          middle = middle_of(first, end);
        std::ranges::nth_element(ids, ids.begin() + (middle - first), {}, [&](auto id) { return points[id][axis]; });
        build(points, 2 * node, first, middle), build(points, 2 * node + 1, middle, end);
    }

    /// `open` has a bit for each wall that may cut the subtree.
    void search(const Walls &walls, unsigned open, std::size_t node, std::size_t first, std::size_t end,
                const auto &take_all, const auto &take_lanes) const {
        const Box &box = boxes_[node];
        for (unsigned rest = open; rest; rest &= rest - 1) {
            const auto &wall = walls[std::countr_zero(rest)];
            double height = -wall[D], reach = 0;
            for (int i = 0; i < D; i++) height += wall[i] * box.centre[i], reach += std::abs(wall[i]) * box.radius[i];
            if (height > reach) return;
            open ^= height < -reach ? rest & -rest : 0;
        }
        if (!open) return take_all(first, end);
        if (end - first > LEAF) {
            search(walls, open, 2 * node, first, middle_of(first, end), take_all, take_lanes);
            return search(walls, open, 2 * node + 1, middle_of(first, end), end, take_all, take_lanes);
        }
        const auto scan = [&](auto is_inside) {
            for (std::size_t k = first; k < end; k += LANES) take_lanes(k, is_inside(blocks_[k / LANES]));
        };
        const auto is_behind = [](const auto &wall, const auto &block) {
            Doubles height = wall[0] * block[0];
            for (int i = 1; i < D; i++) height += wall[i] * block[i];
            return height <= wall[D];
        };
        if (std::has_single_bit(open))
            return scan([&, wall = walls[std::countr_zero(open)]](auto &block) { return is_behind(wall, block); });
        scan([&](auto &block) {
            return std::apply([&](auto &...wall) { return (is_behind(wall, block) && ...); }, walls);
        });
    }

    std::vector<std::uint32_t> ids_;
    /// The children of node k are 2k and 2k + 1.
    std::vector<Box> boxes_;
    std::vector<std::array<Doubles, D>> blocks_;
};
