// Queries on the hulls of subpaths, against CGAL computing the hull by Melkman's linear algorithm.
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/ch_melkman.h>

#include <deque>

#include "common.hpp"

using namespace raystab;
using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

/// Two subpaths with uniform ends, and a triangle of a tenth the size of the path's box, anywhere near it.
struct Request {
    std::uint32_t ends[4];
    std::array<double, 2> direction, points[3];
};

std::vector<Request> requests(std::span<const std::array<double, 2>> path) {
    std::mt19937_64 dice(1);
    std::uniform_real_distribution uniform(-0.5, 0.5);
    std::vector<Request> all(50'000);
    for (auto &each : all) {
        for (auto &end : each.ends) end = dice() % path.size();
        std::sort(each.ends, each.ends + 2), std::sort(each.ends + 2, each.ends + 4);
    }
    for (int axis = 0; axis < 2; axis++) {
        const auto [low, high] = std::ranges::minmax(path, {}, [&](auto &point) { return point[axis]; });
        for (auto &each : all) {
            const double centre = 0.5 + 1.2 * uniform(dice);
            each.direction[axis] = uniform(dice);
            for (auto &point : each.points)
                point[axis] = std::lerp(low[axis], high[axis], centre + 0.1 * uniform(dice));
        }
    }
    return all;
}

/// The vertices of the path are the ends of the workload's segments.
void race(const Arguments &files) {
    const Workload<2> workload(files[0]);
    std::deque<PathHulls> paths;
    std::map<std::string, Question> questions;
    std::vector<Kernel::Point_2> theirs, corners;
    for (std::size_t count = 10'000; count <= 2 * workload.primitives.size(); count *= 10) {
        const std::span points(workload.primitives[0].data(), count);
        const std::string size = "." + std::to_string(count);
        const double heap = heap_bytes();
        figure("build" + size, seconds([&] { paths.emplace_back(points); }) / count);
        figure("bytes" + size, (heap_bytes() - heap) / count);
        const auto all = std::make_shared<std::vector<Request>>(requests(points));
        const auto ask = [&, &path = paths.back()](const char *name, auto query) {
            questions[name + size] = [&path, all, query](std::size_t i) -> std::uint64_t {
                const Request &each = (*all)[i % all->size()];
                return bool(query(path.hull(each.ends[0], each.ends[1]), path.hull(each.ends[2], each.ends[3]), each));
            };
        };
        ask("extreme", [](Hull hull, Hull, auto &each) { return hull.extreme(each.direction); });
        ask("contains", [](Hull hull, Hull, auto &each) { return hull.contains(each.points[0]); });
        ask("tangents", [](Hull hull, Hull, auto &each) { return hull.tangents(each.points[0]); });
        ask("crossings", [](Hull hull, Hull, auto &each) { return hull.crossings(each.points[0], each.points[1]); });
        ask("meets-polygon", [](Hull hull, Hull, auto &each) {
            return hull.meets(Hull::of_points({each.points[0], each.points[1], each.points[2]}));
        });
        ask("meets-subpath", [](Hull hull, Hull other, auto &) { return hull.meets(other); });
        ask("common-tangents", [](Hull hull, Hull other, auto &) { return hull.common_tangents(other); });
        if (count != 1'000'000) continue;
        ask("corners", [](Hull hull, Hull, auto &) { return hull.corners().size(); });
        for (const auto &point : points) theirs.emplace_back(point[0], point[1]);
        questions["melkman"] = [&, all](std::size_t i) {
            const auto *ends = (*all)[i % all->size()].ends;
            corners.clear();
            CGAL::ch_melkman(theirs.begin() + ends[0], theirs.begin() + ends[1] + 1, std::back_inserter(corners));
            return corners.size();
        };
        int differing = 0;
        for (int i = 0; i < 20; i++)
            differing +=
                questions["melkman"](i) != paths.back().hull((*all)[i].ends[0], (*all)[i].ends[1]).corners().size();
        figure("differing", differing);
    }
    time_queries(questions, 3, 64);
}

int main(int argc, char **argv) { return run_mode(argc, argv, {{"race", {race, nullptr}}}); }
