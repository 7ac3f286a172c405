// Each batch call of the wrapper gives what its single call gives, on one thread and on several.
#include <cmath>

#include "refusal.hpp"

using namespace raystab;
using Words = std::vector<std::uint32_t>;

static const std::size_t n = 600;

static std::vector<Point2> scattered(std::size_t step) {
    std::vector<Point2> points;
    for (std::size_t k = 0; k < n; k++) points.push_back({double(k * step % 23), double(k * step % 19) + 0.5});
    return points;
}

template <class T>
static std::vector<T> list(const Lists<T> &lists, std::size_t k) {
    return {lists.values.data() + lists.offsets[k], lists.values.data() + lists.offsets[k + 1]};
}

static void scenes(const std::vector<Point2> &a, const std::vector<Point2> &b, std::uint32_t threads) {
    const Point2 corners[] = {{1, 1}, {20, 2}, {3, 17}, {21, 16}};
    Scene2 scene(Geometry2::ring(corners));
    scene.insert(Geometry2::lines(corners));
    scene.set_colours({0, 4}, {7, 9});
    std::vector<Ray2> rays;
    for (std::size_t k = 0; k < n; k++) rays.push_back(Ray2::through(a[k], b[k]));
    std::vector<std::uint64_t> hit_counts(n), colour_counts(n);
    std::vector<std::uint8_t> same(n);
    std::vector<Hit2> first(n);
    std::vector<Point2> starts(a);
    const auto hits = scene.hits_batch(rays, SIZE_MAX, threads), two = scene.hits_batch(rays, 2, threads);
    const auto ids = scene.ids_met_batch(rays, threads), colours = scene.colours_met_batch(rays, threads);
    scene.count_hits_batch(rays, hit_counts, threads);
    scene.count_colours_batch(rays, colour_counts, threads);
    scene.same_face_batch(a, b, same, threads);
    scene.first_hit_batch(rays, first, threads);
    scene.bounce_origin_batch(first, std::vector(n, Side::back), starts, threads);
    CHECK(hits.values.size() > two.values.size());
    for (std::size_t k = 0; k < n; k++) {
        const auto all = scene.all_hits(rays[k]), own = list(hits, k);
        CHECK(own.size() == all.size() && list(two, k).size() == std::min<std::size_t>(2, all.size()));
        for (std::size_t j = 0; j < all.size(); j++) CHECK(own[j].id == all[j].id && own[j].t == all[j].t);
        CHECK(list(ids, k) == scene.ids_met(rays[k]) && list(colours, k) == scene.colours_met(rays[k]));
        CHECK(hit_counts[k] == all.size() && colour_counts[k] == scene.count_colours(rays[k]));
        CHECK(same[k] == scene.same_face(a[k], b[k]));
        CHECK(all.empty() ? std::isnan(starts[k][0]) : starts[k][0] == scene.bounce_origin(all[0], Side::back)[0]);
    }
    Words labels(2);
    std::vector<raystab_primitive> shapes(2);
    scene.colour_batch({4, 0}, labels);
    scene.primitive_batch({4, 1}, shapes);
    CHECK(labels == Words{9, 7} && shapes[0].kind == RAYSTAB_GEOMETRY_LINES && shapes[1].coords[0] == 20);
    rays[300].t_min = NAN;
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "ray 300", [&] { scene.hits_batch(rays, 1, threads); }));
}

static void faces_windows_and_sights(const std::vector<Point2> &a, const std::vector<Point2> &b,
                                     std::uint32_t threads) {
    const Point2 corners[] = {{1, 1}, {20, 2}, {3, 17}, {21, 16}, {5, 0}, {5, 1}, {9, 0}, {9, 1}};
    Scene2 scene(Geometry2::ring(corners).layers(2));
    scene.insert(Geometry2::lines(corners));
    std::vector<Window> windows;
    std::vector<Sight> sights;
    for (std::size_t k = 0; k < 40; k++) {
        windows.push_back(Window::rectangle(a[k], b[k]));
        sights.emplace_back(a[k]).range = 5 + k;
    }
    const auto faces = scene.face_batch({a.data(), 40}, threads);
    const auto selected = scene.select_batch(windows, Selection::meeting, threads, Filter().layers(2));
    const auto clipped = scene.clip_batch(windows, threads);
    const auto seen = visibility_polygon_batch(scene, sights, threads, 2);
    CHECK(!faces.lines.values.empty() && !selected.values.empty() && !clipped.values.empty() && !seen.values.empty());
    for (std::size_t k = 0; k < 40; k++) {
        const auto face = scene.face(a[k]);
        CHECK(list(faces.lines, k) == (face ? face->lines : Words{}));
        CHECK((faces.kinds[k] == RAYSTAB_FACE_NONE) == !face);
        CHECK((faces.kinds[k] == RAYSTAB_FACE_BOUNDED) == (face && face->bounded));
        CHECK(list(selected, k) == scene.select(windows[k], Selection::meeting, Filter().layers(2)));
        const auto stretches = scene.clip(windows[k]), own_stretches = list(clipped, k);
        CHECK(std::equal(stretches.begin(), stretches.end(), own_stretches.begin(), own_stretches.end(),
                         [](auto p, auto q) { return p.id == q.id && p.from == q.from && p.to == q.to; }));
        const auto polygon = visibility_polygon(scene, sights[k], 2), own_polygon = list(seen, k);
        CHECK(std::equal(polygon.begin(), polygon.end(), own_polygon.begin(), own_polygon.end(),
                         [](auto p, auto q) { return p.id == q.id && p.point[0] == q.point[0]; }));
    }
    CHECK(has_feature(Feature::visibility));
}

static void point_sets(const std::vector<Point2> &a, const std::vector<Point2> &b, std::uint32_t threads) {
    const PointSet2 set{Points2(a)};
    const SpanningPath2 path{Points2(a)};
    std::vector<PointRange2> ranges;
    std::vector<HalfSpace<2>> lines;
    for (std::size_t k = 0; k < n; k++) {
        ranges.push_back(PointRange2::simplex({a[k], b[k], b[(k + 1) % n]}));
        lines.push_back({b[k], 100});
    }
    std::vector<std::uint64_t> counts(n);
    std::vector<std::uint8_t> any(n);
    std::vector<double> sums(n);
    set.count_batch(ranges, counts, threads);
    set.any_batch(ranges, any, threads);
    set.sum_batch(ranges, sums, threads);
    const auto ids = set.report_batch(ranges, threads), edges = path.crossed_edges_batch(lines, threads);
    for (std::size_t k = 0; k < n; k++) {
        CHECK(counts[k] == set.count(ranges[k]) && any[k] == set.any(ranges[k]) && sums[k] == set.sum(ranges[k]));
        CHECK(list(ids, k) == set.report(ranges[k]) &&
              list(edges, k).size() == 2 * path.crossed_edges(b[k], 100).size());
    }
    CHECK(set.ids().size() == n && set.ids()[5] == 5 && path.contains(5) && path.point(5)[1] == a[5][1]);
}

static void hulls(const std::vector<Point2> &a, const std::vector<Point2> &b, std::uint32_t threads) {
    const PathHulls path{Points2(a)};
    std::vector<Hull> these, those;
    for (std::uint32_t k = 0; k < n; k++)
        these.push_back(path.hull(k / 2, k / 2 + 3)), those.push_back(path.hull(k, k));
    const std::vector<Point2> far(n, {-5, -7});
    Words extremes(n);
    std::vector<std::uint8_t> contains(n), meets(n);
    std::vector<std::array<std::uint32_t, 2>> tangents(n);
    std::vector<std::array<HullCrossing, 2>> crossings(n);
    std::vector<CommonTangents> common(n);
    Hull::extreme_batch(these, b, extremes, threads);
    Hull::contains_batch(these, b, contains, threads);
    Hull::meets_batch(these, those, meets, threads);
    Hull::tangents_batch(these, far, tangents, threads);
    Hull::crossings_batch(these, far, b, crossings, threads);
    Hull::common_tangents_batch(these, those, common, threads);
    const auto corners = Hull::corners_batch(these, threads);
    for (std::size_t k = 0; k < n; k++) {
        const Hull &hull = these[k];
        CHECK(extremes[k] == hull.extreme(b[k]) && contains[k] == hull.contains(b[k]) &&
              meets[k] == hull.meets(those[k]));
        CHECK(tangents[k] == hull.tangents(far[k]) && list(corners, k) == hull.corners());
        const auto crossed = hull.crossings(far[k], b[k]);
        CHECK(crossings[k][1].t == (crossed ? (*crossed)[1].t : infinity));
        CHECK(common[k].outer[1][0] == (meets[k] ? RAYSTAB_NO_ID : hull.common_tangents(those[k])->outer[1][0]));
    }
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "differ in length",
                     [&] { Hull::extreme_batch(these, {b[0]}, extremes); }));
}

static void regions(const std::vector<Point2> &a, const std::vector<Point2> &b, std::uint32_t threads) {
    const Point2 corners[] = {{0, 0}, {22, 0}, {0, 18}, {5, 5}, {22, 5}, {22, 18}}, small[] = {{0, 0}, {2, 0}, {0, 2}};
    const Regions floor(Polygons::triangles(corners)), shape(Polygons::triangles(small));
    std::vector<Exit> exits(n);
    std::vector<Collision> collisions(n);
    floor.first_exit_batch(a, b, exits, threads);
    floor.collision_batch(shape, a, collisions, threads);
    const auto colliders = floor.colliders_batch(shape, a, threads);
    const auto holders = floor.report_batch(a, threads);
    for (std::size_t k = 0; k < n; k++) {
        CHECK(exits[k].t == floor.first_exit(a[k], b[k]).value_or(Exit{infinity, {}}).t &&
              list(holders, k) == floor.report(a[k]));
        CHECK(collisions[k] == floor.collision(shape, a[k]) &&
              list(colliders, k).size() == floor.colliders(shape, a[k]).size());
    }
}

static void boxes() {
    std::vector<BoxIndex<int, 1>> indexes(2);
    indexes[0].insert({{{-4}, {3}}}, {8});
    indexes[1].insert({{{2}, {9}}});
    Words found(4);
    BoxStack<int, 1>(indexes).locate_batch({{-1}, {2}}, found);
    CHECK(found == Words{8, RAYSTAB_NO_ID, 8, 0} && indexes[0].ids() == Words{8} && indexes[0].corners(8).low[0] == -4);
}

int main() {
    for (const auto test : {scenes, faces_windows_and_sights, point_sets, hulls, regions})
        for (const std::uint32_t threads : {1, 3}) test(scattered(5), scattered(7), threads);
    boxes();
}
