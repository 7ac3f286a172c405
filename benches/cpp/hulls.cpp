// Queries on the hulls of subpaths, against a segment tree of hulls, and CGAL listing a hull by Melkman's algorithm.
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/ch_melkman.h>

#include <deque>

#include "peers/convex_queries.hpp"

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

/// Enters raystab's queries, each under its job's name and a suffix. Several corners stand as the sum of their ids.
void enter_ours(std::map<std::string, Question> &questions, const std::string &suffix, const PathHulls &path,
                const std::vector<Request> &all) {
    const auto ask = [&](const char *job, auto query) {
        questions[job + suffix] = [&, query](std::size_t i) -> std::uint64_t {
            const Request &each = all[i % all.size()];
            return query(path.hull(each.ends[0], each.ends[1]), path.hull(each.ends[2], each.ends[3]), each);
        };
    };
    const auto sum = [](const auto &pair) { return pair[0] + pair[1]; };
    ask("extreme", [](Hull hull, Hull, auto &each) { return hull.extreme(each.direction); });
    ask("contains", [](Hull hull, Hull, auto &each) { return hull.contains(each.points[0]); });
    ask("tangents", [=](Hull hull, Hull, auto &each) {
        const auto found = hull.tangents(each.points[0]);
        return found ? sum(*found) : 0;
    });
    ask("crossings", [=](Hull hull, Hull, auto &each) {
        const auto found = hull.crossings(each.points[0], each.points[1]);
        return found ? sum((*found)[0].edge) + sum((*found)[1].edge) : 0;
    });
    ask("meets-polygon", [](Hull hull, Hull, auto &each) {
        return hull.meets(Hull::of_points({each.points[0], each.points[1], each.points[2]}));
    });
    ask("meets-subpath", [](Hull hull, Hull other, auto &) { return hull.meets(other); });
    ask("common-tangents", [=](Hull hull, Hull other, auto &) {
        const auto found = hull.common_tangents(other);
        return found ? sum(found->outer[0]) + sum(found->outer[1]) + sum(found->inner[0]) + sum(found->inner[1]) : 0;
    });
    if (suffix == ".raystab") ask("corners", [](Hull hull, Hull, auto &) { return hull.corners().size(); });
}

void enter_tree(std::map<std::string, Question> &questions, const HullTree &tree, const std::vector<Request> &all) {
    const auto ask = [&](const std::string &job, auto query) {
        questions[job + ".hull-tree"] = [&, query](std::size_t i) -> std::uint64_t {
            const Request &each = all[i % all.size()];
            return query(HullTree::Subpath(tree, each.ends[0], each.ends[1]), each);
        };
    };
    const auto corner = [](const std::array<double, 2> &point) { return Corner{point[0], point[1]}; };
    const auto second = [&](const Request &each) { return HullTree::Subpath(tree, each.ends[2], each.ends[3]); };
    ask("extreme", [=](const auto &hull, auto &each) { return hull.extreme(corner(each.direction)).id; });
    ask("contains", [=](const auto &hull, auto &each) { return meet(hull, FewPoints<1>{corner(each.points[0])}); });
    ask("tangents", [=](const auto &hull, auto &each) {
        const FewPoints<1> eye{corner(each.points[0])};
        return meet(hull, eye) ? 0 : tangents(hull, eye, {{1, 1}, {-1, -1}});
    });
    ask("crossings", [=](const auto &hull, auto &each) {
        return crossed_edges(hull, corner(each.points[0]), corner(each.points[1]));
    });
    ask("meets-polygon", [=](const auto &hull, auto &each) {
        return meet(hull, FewPoints<3>{corner(each.points[0]), corner(each.points[1]), corner(each.points[2])});
    });
    ask("meets-subpath", [=](const auto &hull, auto &each) { return meet(hull, second(each)); });
    ask("common-tangents", [=](const auto &hull, auto &each) {
        const auto other = second(each);
        return meet(hull, other) ? 0 : tangents(hull, other, {{1, 1}, {-1, -1}, {1, -1}, {-1, 1}});
    });
    ask("corners", [](const auto &hull, auto &) { return hull.count_corners(); });
}

/// The vertices of the path are the ends of the workload's segments. The race is on the first million.
void race(const Arguments &files) {
    const Workload<2> workload(files[0]);
    const std::span points(workload.primitives[0].data(), 1'000'000);
    const auto all = requests(points);
    const PathHulls path(points);
    const double heap = heap_bytes();
    const HullTree tree(points);
    figure("tree-bytes", (heap_bytes() - heap) / points.size() + sizeof points[0]);
    std::map<std::string, Question> questions;
    enter_ours(questions, ".raystab", path, all), enter_tree(questions, tree, all);
    std::vector<Kernel::Point_2> theirs, corners;
    for (const auto &point : points) theirs.emplace_back(point[0], point[1]);
    questions["corners.melkman"] = [&](std::size_t i) {
        const auto *ends = all[i % all.size()].ends;
        corners.clear();
        CGAL::ch_melkman(theirs.begin() + ends[0], theirs.begin() + ends[1] + 1, std::back_inserter(corners));
        return corners.size();
    };
    for (const auto &[name, _] : questions)
        if (name.ends_with(".raystab")) check_answers(questions, name.substr(0, name.find('.')));
    time_queries(questions, 3, 64);
}

void growth(const Arguments &files) {
    const Workload<2> workload(files[0]);
    std::deque<PathHulls> paths;
    std::deque<std::vector<Request>> asked;
    std::map<std::string, Question> questions;
    for (std::size_t count = 10'000; count <= 2 * workload.primitives.size(); count *= 10) {
        const std::span points(workload.primitives[0].data(), count);
        const std::string size = "." + std::to_string(count);
        const double heap = heap_bytes();
        paths.emplace_back(points);
        figure("bytes" + size, (heap_bytes() - heap) / count);
        enter_ours(questions, size, paths.back(), asked.emplace_back(requests(points)));
    }
    time_queries(questions, 3, 64);
}

int main(int argc, char **argv) {
    return run_mode(argc, argv, {{"race", {race, nullptr}}, {"growth", {growth, nullptr}}});
}
