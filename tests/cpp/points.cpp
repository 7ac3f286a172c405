// Point sets, spanning paths and hulls through the wrapper.
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;
using Ids = std::vector<std::uint32_t>;

namespace {

const std::vector<std::array<float, 2>> dented{{0, 0}, {4, 0}, {4, 4}, {2, 1}, {0, 4}};

void ranges() {
    const double points[][5] = {{0, 0, 0, 0, 0}, {1, 1, 1, 1, 1}, {2, 2, 2, 2, 3}};
    using Range = PointRange<5>;
    PointSet<5> set(Points<5>(points).weights({1, 2, 4}).ids({7, 8, 9}));
    set.set_memory_budget(2);
    set.set_simd_level(SimdLevel::scalar);
    CHECK(set.sum(Range::half_space({0, 0, 0, 0, -1}, -1)) == 6 && set.count(Range::simplex(points)) == 3);
    CHECK(set.report(Range::simplex({{0.5, 0.5, 0.5, 0.5, 0.5}, {3, 3, 3, 3, 3}})) == Ids{8});
    const PointSet<5> copy = set.clone();
    set.remove({9});
    const Range box = Range::box(points[2], {9, 9, 9, 9, infinity});
    CHECK(!set.any(box) && copy.any(box) && copy.measure(box).nodes == 1 && copy.point(9).coords[4] == 3);
    CHECK(set.size() == 2 && set.bytes() > 0 && !set.contains(9));
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "as many", [&] { set.insert(Points<5>(points).weights({1})); }));
}

void paths() {
    SpanningPath2 path(dented);
    path.remove({0, 3, 4});
    CHECK(path.size() == 2 && path.order().size() == 2 && path.bytes() > 0);
    CHECK(path.crossed_edges({0, 1}, 2).size() == 1 && path.crossed_edges({{0, 0}, {4, 4}}).empty());
    CHECK(simple_spanning_path(dented).size() == 5 && stabbing_number(dented) == 4);
    CHECK(estimate_stabbing_number<2>(dented, 20) == 4);
}

void hulls() {
    const PathHulls path(dented);
    const Hull hull = path.hull(0, 3), other = path.hull(4, 4);
    CHECK(path.size() == 5 && path.bytes() > 0 && hull.corners() == Ids{0, 1, 2} && hull.extreme({-1, 0}) == 0);
    CHECK(hull.contains({2, 2}) && !hull.tangents({2, 2}) && hull.tangents({5, 2}).value()[0] == 2);
    CHECK(hull.crossings({0, 1}, {1, 1}).value()[1].t == 4 && !hull.crossings({0, 5}, {1, 5}));
    CHECK(!hull.meets(other) && hull.common_tangents(other).value().outer[0][0] == 2);
    CHECK(!hull.common_tangents(Hull::of_points({{0, 4}, {2, 2}})));
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "after the last", [&] { path.hull(2, 1).corners(); }));
}

}  // namespace

int main() {
    ranges();
    paths();
    hulls();
}
