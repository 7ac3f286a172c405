// A lasso on a point cloud: how many points it holds and how much they weigh, without looking at each.
#include <cstdio>
#include <raystab.hpp>

using namespace raystab;

int main() {
    struct Tree {
        float x, y;
    };
    std::vector<Tree> trees;
    std::vector<double> timber;
    for (int row = 0; row < 300; row++)
        for (int column = 0; column < 300; column++) {
            trees.push_back({float(column), float(row)});
            timber.push_back(1 + row % 3);
        }

    PointSet2 forest(Points2(trees).weights(timber));
    const auto lasso = PointRange2::convex_polygon({{150, 50}, {250, 150}, {150, 250}, {50, 150}});
    const std::uint64_t count = forest.count(lasso);  // those on the rope count too
    std::printf("%llu trees, %.0f tonnes\n", (unsigned long long)count, forest.sum(lasso));
    forest.remove(forest.report(lasso));

    return count == 100 * 100 + 101 * 101 && !forest.any(lasso) ? 0 : 1;
}
