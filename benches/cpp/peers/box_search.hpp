// Which of many disjoint boxes holds a point: binary searches for intervals, and a BVH for more dimensions.
#pragma once

#include "../common.hpp"

template <std::size_t D>
using IntegerBox = raystab::Box<std::int64_t, D>;

/// A search of the intervals' high ends, in sorted order or in Eytzinger's, which is that of a binary heap. The second
/// has no branch to mispredict and can fetch three levels ahead.
template <bool IsEytzinger>
class BinarySearch {
public:
    explicit BinarySearch(const std::vector<IntegerBox<1>> &boxes)
        : lines_(boxes.size() / 8 + 1), entries_(boxes.size() + 1, {0, RAYSTAB_NO_ID}) {
        std::vector<std::uint32_t> order(boxes.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::sort(order, {}, [&](auto id) { return boxes[id].high[0]; });
        auto next = order.begin();
        const auto put = [&](std::size_t k) {
            lines_[k / 8].highs[k % 8] = boxes[*next].high[0], entries_[k] = {boxes[*next].low[0], *next}, ++next;
        };
        const std::function<void(std::size_t)> fill = [&](std::size_t k) {
            if (k <= boxes.size()) fill(2 * k), put(k), fill(2 * k + 1);
        };
        if (IsEytzinger) fill(1);
        while (next != order.end()) put(next - order.begin());
    }

    std::uint32_t locate(const std::array<std::int64_t, 1> &point) const {
        const auto *highs = reinterpret_cast<const std::int64_t *>(lines_.data());
        std::size_t k = 1;
        if constexpr (IsEytzinger) {
            for (; k < entries_.size(); k = 2 * k + (highs[k] <= point[0])) __builtin_prefetch(highs + 8 * k);
            k >>= std::countr_one(k) + 1;
        } else {
            k = std::upper_bound(highs, highs + entries_.size() - 1, point[0]) - highs;
        }
        return entries_[k].low <= point[0] ? entries_[k].id : RAYSTAB_NO_ID;
    }

private:
    struct alignas(64) CacheLine {
        std::int64_t highs[8];
    };
    struct Entry {
        std::int64_t low;
        std::uint32_t id;
    };

    std::vector<CacheLine> lines_;
    std::vector<Entry> entries_;
};

/// A binary BVH of two boxes or more, built by the binned surface area heuristic with volume in place of area, as
/// suits points. A search stops at the first box that holds the point.
template <std::size_t D>
class BoxBvh {
public:
    explicit BoxBvh(const std::vector<IntegerBox<D>> &boxes) {
        std::vector<Child> leaves;
        for (const auto &box : boxes) leaves.push_back({box, std::uint32_t(LEAF | leaves.size())});
        nodes_.reserve(boxes.size());
        build(leaves);
    }

    std::uint32_t locate(const std::array<std::int64_t, D> &point, std::uint32_t node = 0) const {
        while (!(node & LEAF)) {
            const auto &[left, right] = nodes_[node];
            const bool is_left = left.holds(point), is_right = right.holds(point);
            if (is_left == is_right) {
                const std::uint32_t id = is_left ? locate(point, left.node) : RAYSTAB_NO_ID;
                if (!is_left || id != RAYSTAB_NO_ID) return id;
            }
            node = nodes_[node][is_right].node;
        }
        return node ^ LEAF;
    }

private:
    static constexpr std::uint32_t LEAF = 1u << 31;
    static constexpr int BINS = 16;

    struct Child {
        IntegerBox<D> box;
        std::uint32_t node;

        bool holds(const std::array<std::int64_t, D> &point) const {
            bool is_held = true;
            for (std::size_t i = 0; i < D; i++) is_held &= (box.low[i] <= point[i]) & (point[i] < box.high[i]);
            return is_held;
        }
    };

    struct Group {
        IntegerBox<D> box;
        std::size_t count = 0;

        Group() { box.low.fill(INT64_MAX), box.high.fill(INT64_MIN); }
        void add(const IntegerBox<D> &other, std::size_t more) {
            for (std::size_t i = 0; i < D; i++)
                box.low[i] = std::min(box.low[i], other.low[i]), box.high[i] = std::max(box.high[i], other.high[i]);
            count += more;
        }
        double cost() const {
            if (!count) return INFINITY;
            double product = count;
            for (std::size_t i = 0; i < D; i++) product *= box.high[i] - box.low[i];
            return product;
        }
    };

    Child build(std::span<Child> leaves) {
        if (leaves.size() == 1) return leaves[0];
        const int bins = std::min<std::size_t>(BINS, leaves.size());
        std::array<std::int64_t, D> least, range;
        const auto centre = [](const Child &leaf, int axis) { return leaf.box.low[axis] + leaf.box.high[axis]; };
        const auto bin_of = [&](const Child &leaf, int axis) {
            return (centre(leaf, axis) - least[axis]) * bins / range[axis];
        };
        std::tuple<double, int, int> best{INFINITY, 0, 0};
        for (int axis = 0; axis < int(D); axis++) {
            const auto [low, high] = std::ranges::minmax(leaves, {}, [&](auto &leaf) { return centre(leaf, axis); });
            least[axis] = centre(low, axis), range[axis] = centre(high, axis) - least[axis] + 1;
            Group groups[BINS], below, above;
            for (const Child &leaf : leaves) groups[bin_of(leaf, axis)].add(leaf.box, 1);
            double costs[BINS];
            for (int k = 0; k < bins; k++) costs[k] = below.cost(), below.add(groups[k].box, groups[k].count);
            for (int k = bins; --k;)
                above.add(groups[k].box, groups[k].count), best = std::min(best, {costs[k] + above.cost(), axis, k});
        }
        const std::span right = std::ranges::partition(
            leaves, [&](const Child &leaf) { return bin_of(leaf, std::get<1>(best)) < std::get<2>(best); });
        const std::uint32_t node = nodes_.size();
        nodes_.emplace_back();
        nodes_[node] = {build(leaves.first(leaves.size() - right.size())), build(right)};
        Group whole;
        for (const Child &child : nodes_[node]) whole.add(child.box, 1);
        return {whole.box, node};
    }

    std::vector<std::array<Child, 2>> nodes_;
};
