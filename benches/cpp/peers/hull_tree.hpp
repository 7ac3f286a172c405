// A segment tree of convex hulls over a path, in doubles. A subpath is O(log n) of its nodes and two short runs of
// vertices. An extreme vertex takes a binary search in each node whose box could beat the best so far.
#pragma once

#include "../common.hpp"

struct Corner {
    double x, y;
    std::uint32_t id = 0;

    Corner operator-(const Corner &other) const { return {x - other.x, y - other.y}; }
    Corner operator*(double factor) const { return {x * factor, y * factor}; }
    /// A quarter turn to the left.
    Corner normal() const { return {-y, x}; }
    friend double dot(const Corner &a, const Corner &b) { return a.x * b.x + a.y * b.y; }
    auto operator<=>(const Corner &) const = default;
};

class HullTree {
    /// The lower chain and the upper, both from left to right.
    using Chains = std::array<std::vector<Corner>, 2>;

    struct Node {
        Corner centre, radius;
        Chains chains;

        double bound(const Corner &direction) const {
            return dot(direction, centre) + std::abs(direction.x) * radius.x + std::abs(direction.y) * radius.y;
        }
    };

public:
    /// The path must outlast the tree.
    explicit HullTree(std::span<const std::array<double, 2>> path)
        : path_(path), leaves_((path.size() + LEAF - 1) / LEAF), nodes_(2 * leaves_) {
        for (std::size_t k = 2 * leaves_; --k;) {
            auto &[centre, radius, chains] = nodes_[k];
            chains = k < leaves_ ? merged(nodes_[2 * k].chains, nodes_[2 * k + 1].chains)
                                 : chains_of((k - leaves_) * LEAF, std::min((k - leaves_ + 1) * LEAF, path.size()));
            for (auto &chain : chains) chain.shrink_to_fit();
            const Corner low{chains[0].front().x, std::ranges::min(chains[0], {}, &Corner::y).y};
            const Corner high{chains[0].back().x, std::ranges::max(chains[1], {}, &Corner::y).y};
            radius = (high - low) * 0.5, centre = high - radius;
        }
    }

    class Subpath {
    public:
        Subpath(const HullTree &tree, std::size_t first, std::size_t last) : tree_(tree) {
            const std::size_t left = first / LEAF, right = last / LEAF;
            runs_[0] = {first, std::min(last + 1, (left + 1) * LEAF)};
            runs_[1] = {left < right ? right * LEAF : first, last + 1};
            nodes_[0] = &tree.nodes_[tree.leaves_ + left], nodes_[1] = &tree.nodes_[tree.leaves_ + right];
            for (auto low = tree.leaves_ + left + 1, high = tree.leaves_ + right; low < high;
                 low = (low + 1) / 2, high /= 2) {
                nodes_[count_] = &tree.nodes_[low], count_ += low & 1;
                nodes_[count_] = &tree.nodes_[high - 1], count_ += high & 1;
            }
        }

        /// Near the middle of the hull.
        Corner centre() const { return nodes_[count_ - 1]->centre; }

        /// No corner lies farther in the direction.
        double bound(const Corner &direction) const {
            double most = -INFINITY;
            for (int k = 0; k < count_; k++) most = std::max(most, nodes_[k]->bound(direction));
            return most;
        }

        Corner extreme(const Corner &direction) const {
            double bounds[MOST_NODES], most = -INFINITY;
            int likeliest = 0;
            for (int k = 0; k < count_; k++) {
                bounds[k] = nodes_[k]->bound(direction);
                likeliest = bounds[k] > bounds[likeliest] ? k : likeliest;
            }
            Corner best{};
            const auto search = [&](int k) {
                const Corner found =
                    k < 2 ? scan(runs_[k], direction) : bisect(nodes_[k]->chains[direction.y > 0], direction);
                if (dot(direction, found) > most) most = dot(direction, found), best = found;
            };
            search(likeliest);
            for (int k = count_; k--;)
                if (bounds[k] > most && k != likeliest) search(k);
            return best;
        }

        std::size_t count_corners() const {
            Chains all =
                merged(tree_.chains_of(runs_[0].first, runs_[0].end), tree_.chains_of(runs_[1].first, runs_[1].end));
            for (int k = 2; k < count_; k++) all = merged(all, nodes_[k]->chains);
            return all[0].size() + all[1].size() - 2;
        }

    private:
        static constexpr int MOST_NODES = 64;
        struct Run {
            std::size_t first, end;
        };

        Corner scan(Run run, const Corner &direction) const {
            Corner best = tree_.corner(run.first);
            for (auto id = run.first + 1; id < run.end; id++)
                if (dot(direction, tree_.corner(id)) > dot(direction, best)) best = tree_.corner(id);
            return best;
        }

        static Corner bisect(const std::vector<Corner> &chain, const Corner &direction) {
            const Corner *first = chain.data();
            for (std::size_t count = chain.size(), half; (half = count / 2); count -= half) {
                __builtin_prefetch(first + half / 2), __builtin_prefetch(first + half + half / 2);
                first += half * (dot(direction, first[half] - first[half - 1]) > 0);
            }
            return *first;
        }

        const HullTree &tree_;
        /// The first two nodes are the leaves around the two runs.
        const Node *nodes_[MOST_NODES];
        Run runs_[2];
        int count_ = 2;
    };

private:
    static constexpr std::size_t LEAF = 32;

    Corner corner(std::size_t id) const { return {path_[id][0], path_[id][1], std::uint32_t(id)}; }

    /// Andrew's monotone chain, in place. Of equal points the first stays.
    static void make_convex(std::vector<Corner> &sorted, bool is_upper) {
        std::size_t size = 0;
        for (const Corner next : sorted) {
            if (size && next.x == sorted[size - 1].x && next.y == sorted[size - 1].y) continue;
            for (; size > 1; size--) {
                const Corner a = sorted[size - 1] - sorted[size - 2], b = next - sorted[size - 2];
                if (is_upper ? a.x * b.y < a.y * b.x : a.x * b.y > a.y * b.x) break;
            }
            sorted[size++] = next;
        }
        sorted.resize(size);
    }

    Chains chains_of(std::size_t first, std::size_t end) const {
        std::vector<Corner> sorted;
        sorted.reserve(end - first);
        while (first < end) sorted.push_back(corner(first++));
        std::sort(sorted.begin(), sorted.end());
        Chains chains{sorted, sorted};
        for (const bool is_upper : {false, true}) make_convex(chains[is_upper], is_upper);
        return chains;
    }

    static Chains merged(const Chains &a, const Chains &b) {
        Chains chains;
        for (const bool is_upper : {false, true}) {
            chains[is_upper].reserve(a[is_upper].size() + b[is_upper].size());
            std::ranges::merge(a[is_upper], b[is_upper], std::back_inserter(chains[is_upper]));
            make_convex(chains[is_upper], is_upper);
        }
        return chains;
    }

    std::span<const std::array<double, 2>> path_;
    std::size_t leaves_;
    /// The children of node k are 2k and 2k + 1, and the leaves come last.
    std::vector<Node> nodes_;
};
