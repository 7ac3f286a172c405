// Douglas-Peucker simplification in O(n log^2 n): the vertex farthest from a chord's line is a corner of the hull.
#include <cmath>
#include <cstdio>
#include <raystab.hpp>

using namespace raystab;

std::vector<std::uint32_t> simplify(const std::vector<Point2> &path, double tolerance) {
    const PathHulls hulls(path);
    std::vector<std::uint32_t> kept{0}, waiting{std::uint32_t(path.size() - 1)};
    while (!waiting.empty()) {
        const Point2 &a = path[kept.back()], &b = path[waiting.back()];
        const double length = std::hypot(b[0] - a[0], b[1] - a[1]);
        const Point2 normal = length > 0 ? Point2((a[1] - b[1]) / length, (b[0] - a[0]) / length) : Point2(1, 0);
        const auto distance = [&](std::uint32_t k) {
            return std::abs(normal[0] * (path[k][0] - a[0]) + normal[1] * (path[k][1] - a[1]));
        };
        const Hull hull = hulls.hull(kept.back(), waiting.back());
        const std::uint32_t left = hull.extreme(normal), right = hull.extreme({-normal[0], -normal[1]});
        const std::uint32_t farthest = distance(left) > distance(right) ? left : right;
        if (distance(farthest) > tolerance) {
            waiting.push_back(farthest);
        } else {
            kept.push_back(waiting.back());
            waiting.pop_back();
        }
    }
    return kept;
}

int main() {
    // A widening zigzag loses one tooth to each split, so a scan for the farthest vertex takes quadratic time.
    std::vector<Point2> path;
    for (int tooth = 1; tooth <= 20000; tooth++) {
        path.push_back({10.0 * tooth, tooth % 2 ? 10.0 + tooth : -10.0 - tooth});
        if (tooth < 20000) path.push_back({10.0 * tooth + 5, 0});
    }
    const std::size_t kept = simplify(path, 0.5).size();
    std::printf("%zu of %zu vertices kept\n", kept, path.size());
    return kept == 20000 ? 0 : 1;
}
