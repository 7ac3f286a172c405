// Regions through the wrapper, and through it their C calls.
#include <array>
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;
using Ids = std::vector<std::uint32_t>;

int main() {
    // A square with a hole, and a triangle across it.
    const float corners[][2] = {{0, 0}, {6, 0}, {6, 6}, {0, 6}, {2, 2}, {4, 2}, {4, 4}, {2, 4}};
    const std::uint16_t order[] = {0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2};
    Regions regions(Polygons::rings(corners, {0, 4, 8, 11})
                        .indexed(order)
                        .parts({0, 2, 3})
                        .regions({0, 1, 2})
                        .layers({1, 4})
                        .weights({0.5, 2})
                        .priorities({0, 1})
                        .heights({0, 10})
                        .tops({3, 12})
                        .memory_budget(1));
    regions.set_simd_level(SimdLevel::scalar);
    CHECK(regions.size() == 2 && regions.bytes() > 0 && regions.measure({5, 1}).primitives > 0);
    CHECK(regions.locate({3, 3}) == Location::boundary && regions.report({5, 1}) == Ids{0, 1} &&
          regions.count({1, 5}) == 1);
    CHECK(regions.sum({5, 1}) == 2.5 && regions.layers({5, 1}) == 5 && regions.top({5, 1}) == 1u &&
          !regions.top({2.5, 3.5}));
    CHECK(regions.above({5, 1, 1}) == 1u && regions.below({5, 1, 9}) == 0u && !regions.prism({5, 1, 9}));

    const std::vector<Point2> points{{5, 1}, {7, 7}};
    const std::vector<Point3> places{{5, 1, 11}, {5, 1, -1}};
    Location locations[2];
    std::uint64_t counts[2];
    double sums[2];
    Ids masks(2), top(2), above(2), below(2), prisms(2);
    regions.locate_batch(points, locations), regions.count_batch(points, counts), regions.sum_batch(points, sums);
    regions.layers_batch(points, masks), regions.top_batch(points, top);
    regions.above_batch(places, above), regions.below_batch(places, below), regions.prism_batch(places, prisms);
    CHECK(locations[0] == Location::inside && counts[0] == 2 && sums[0] == 2.5 && masks == Ids{5, 0});
    CHECK(top == Ids{1, RAYSTAB_NO_ID} && above == Ids{RAYSTAB_NO_ID, 0} && below == top && prisms == top);
    CHECK(regions.report_batch(points).offsets == std::vector<std::size_t>{0, 2, 2});
    CHECK(
        is_refused(RAYSTAB_ERROR_LIMIT_EXCEEDED, "point 0", [&] { regions.top_batch({{infinity, 0}, {1, 5}}, top); }));
    CHECK(top == Ids{RAYSTAB_BAD_ID, 0});

    const Regions triangle = regions.filtered(Filter().layers(4));
    CHECK(triangle.report({5, 1}) == Ids{1} && triangle.count({1, 5}) == 0 && triangle.size() == 2);
    CHECK(triangle.filtered(Filter()).report({5, 1}) == Ids{0, 1});
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "layers only",
                     [&] { regions.filtered(Filter().cull(Cull::back)); }));

    CHECK(!regions.first_exit({0, 0}, {6, 6}) && regions.first_exit({1, 3}, {5, 3}).value().t == 0.25);
    const Regions corner(Polygons::triangles({corners[0], 3}));
    CHECK(regions.collision(corner, {6, 0}) == Collision::touching && regions.colliders(corner, {-6, -1}).size() == 2);
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "as many values",
                     [&] { Regions{Polygons::triangles({corners[0], 3}).weights({1, 2})}; }));
}
