// Visibility maps against Embree's packets and OpenCASCADE, and visibility polygons against triangular expansion.
#include <CGAL/Arr_segment_traits_2.h>
#include <CGAL/Arr_trapezoid_ric_point_location.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/Exact_predicates_exact_constructions_kernel.h>
#include <CGAL/Triangular_expansion_visibility_2.h>
#include <sys/resource.h>

#include "peers/embree_packets.hpp"
#include "peers/hidden_lines.hpp"
#include "peers/triangular_expansion.hpp"

using namespace raystab;
using Place = std::array<double, 3>;

/// Orthographic, from a slant, with the whole mesh in view.
Camera camera_for(const Workload<3> &workload) {
    const auto [low, high] = build(workload).bounds().value();
    const double size = std::hypot(high[0] - low[0], high[1] - low[1], high[2] - low[2]);
    const Place direction{-0.48, -0.36, -0.8};
    Place eye;
    for (int i = 0; i < 3; i++) eye[i] = (low[i] + high[i]) / 2 - size * direction[i];
    return Camera::orthographic(eye, direction, {-0.6, 0.8, 0}, size, size);
}

/// Times a picture's first hits in one batch and in Embree's packets, and returns how many pixels Embree finds covered.
std::size_t race_pictures(const Workload<3> &workload, const Scene3 &scene, const Raster &raster) {
    std::vector<Ray3> rays;
    for (int k = 0; k < Raster::SIDE * Raster::SIDE; k++) {
        const auto origin = [&](int axis) { return raster.origin<double>(axis, k % Raster::SIDE, k / Raster::SIDE); };
        rays.emplace_back(Place{origin(0), origin(1), origin(2)}, raster.direction);
    }
    std::vector<Hit3> hits(rays.size());
    figure("picture.raystab", least_seconds(5, [&] { scene.first_hit_batch(rays, hits, 1); }));
    std::vector<std::uint32_t> ids(rays.size());
    for (const auto quality : {RTC_BUILD_QUALITY_MEDIUM, RTC_BUILD_QUALITY_HIGH}) {
        const Embree<3> embree(workload, RTC_SCENE_FLAG_NONE, quality);
        const auto enter = [&](const std::string &lanes, auto trace, auto intersect) {
            const std::string name =
                "picture.embree-packets" + lanes + (quality == RTC_BUILD_QUALITY_HIGH ? "-high" : "");
            figure(name, least_seconds(5, [&] { trace(embree.scene(), intersect, raster, ids); }));
            std::size_t agreeing = 0;
            for (std::size_t k = 0; k < ids.size(); k++) agreeing += ids[k] == hits[k].id;
            figure("agreeing." + name, 100.0 * agreeing / ids.size());
        };
        enter("8", trace_packets<RTCRayHit8>, rtcIntersect8), enter("16", trace_packets<RTCRayHit16>, rtcIntersect16);
    }
    return ids.size() - std::ranges::count(ids, RAYSTAB_NO_ID);
}

/// Also compares the faces' area with that which a grid of a million rays finds.
void mesh(const Arguments &files) {
    const Workload<3> workload(files[0]);
    const Scene3 scene = build(workload);
    const Camera camera = camera_for(workload);
    VisibilityMap map;
    figure("map",
           least_seconds(workload.primitives.size() < 100'000 ? 5 : 2, [&] { map = visibility_map(scene, camera); }));
    rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    figure("megabytes", usage.ru_maxrss / 1024.0);
    const auto &[a, b, c] = camera.direction;
    const auto &[d, e, f] = camera.up;
    const Place right{b * f - c * e, c * d - a * f, a * e - b * d};
    const auto ends = [&](double x, double y) {
        Workload<3>::Ends both;
        for (int i = 0; i < 3; i++)
            both[1][i] = (both[0][i] = camera.eye[i] + x * right[i] + y * camera.up[i]) + camera.direction[i];
        return both;
    };
    const double pixel = camera.size[0] / Raster::SIDE, edge = (pixel - camera.size[0]) / 2;
    Raster raster{ends(edge, edge)[0], {}, {}, {a, b, c}};
    for (int i = 0; i < 3; i++) raster.right[i] = pixel * right[i], raster.up[i] = pixel * camera.up[i];
    const double hits = race_pictures(workload, scene, raster);
    double area = 0, differing = 0;
    for (const VisibleFace &face : map.faces) {
        area += face.area;
        const Point2 *corner = map.ring(face.first_ring).data();
        if (face.ring_count > 1 || map.ring(face.first_ring).size() > 3 ||
            face.area < 1e-12 * camera.size[0] * camera.size[1])
            continue;
        const auto middle =
            ends((corner[0][0] + corner[1][0] + corner[2][0]) / 3, (corner[0][1] + corner[1][1] + corner[2][1]) / 3);
        const auto hit = scene.first_hit(Ray3::through(middle[0], middle[1]));
        differing += !hit || hit->id != face.id;
    }
    figure("differing", differing);
    figure("area", area / (hits * pixel * pixel));
    if (workload.primitives.size() < 100'000) figure("occt", hidden_line_seconds(workload, camera));
}

/// n bars across n bars, behind a wall of one tile or of n.
void bars(const Arguments &) {
    for (const bool is_tiled : {false, true})
        for (const int side : {50, 158}) {
            std::vector<Place> corners;
            const auto add = [&](double x0, double y0, double x1, double y1, double z) {
                corners.insert(corners.end(),
                               {{x0, y0, z}, {x1, y0, z}, {x1, y1, z}, {x0, y0, z}, {x1, y1, z}, {x0, y1, z}});
            };
            const double n = side * side, tiles = is_tiled ? side : 1;
            for (int k = 0; k < n; k++) {
                const double from = 0.1 + 0.8 * k / n, to = from + 0.4 / n;
                add(0.1, from, 0.9, to, -0.1), add(from, 0.1, to, 0.9, -0.11);
            }
            for (int x = 0; x < tiles; x++)
                for (int y = 0; y < tiles; y++) add(x / tiles, y / tiles, (x + 1) / tiles, (y + 1) / tiles, 0);
            const Scene3 scene(Geometry3::triangles(corners));
            const Camera camera = Camera::perspective({0.7, 0.6, 2}, {-0.2, -0.1, -2}, {0.1, 1, 0}, 0.7, 1);
            figure(std::string(is_tiled ? "tiles." : "wall.") + (side == 50 ? "small" : "large"),
                   least_seconds(3, [&] { visibility_map(scene, camera); }));
        }
}

/// The peers are told each point's face or triangle, which is not timed.
void polygons(const Arguments &files) {
    using Kernel = CGAL::Exact_predicates_exact_constructions_kernel;
    using Arrangement = CGAL::Arrangement_2<CGAL::Arr_segment_traits_2<Kernel>>;
    const Workload<2> workload(files[0]);
    const Scene2 scene = build(workload);
    std::vector<Kernel::Segment_2> segments;
    for (const auto &[a, b] : workload.primitives)
        if (a != b) segments.emplace_back(Kernel::Point_2(a[0], a[1]), Kernel::Point_2(b[0], b[1]));
    Arrangement map, seen;
    CGAL::insert(map, segments.begin(), segments.end());
    const CGAL::Arr_trapezoid_ric_point_location<Arrangement> locator(map);
    std::vector<std::pair<std::array<double, 2>, Arrangement::Face_const_handle>> eyes;
    for (std::size_t i = 0; eyes.size() < 3000; i++) {
        const auto &eye = workload.ends(i)[0];
        const auto place = locator.locate(Kernel::Point_2(eye[0], eye[1]));
        if (const auto *face = boost::get<Arrangement::Face_const_handle>(&place); face && !(*face)->is_unbounded())
            eyes.emplace_back(eye, *face);
    }
    const CGAL::Triangular_expansion_visibility_2<Arrangement, CGAL::Tag_false> expansion(map);
    TriangularExpansion rounded(workload);
    std::vector<std::uint32_t> triangles;
    for (const auto &[eye, _] : eyes) triangles.push_back(rounded.triangle_of(eye));
    const auto in_doubles = [&](std::size_t i) -> const auto & {
        return rounded.polygon(eyes[i % eyes.size()].first, triangles[i % eyes.size()]);
    };
    const auto theirs = [&](std::size_t i) {
        const auto &[eye, face] = eyes[i % eyes.size()];
        seen.clear();
        return expansion.compute_visibility(Kernel::Point_2(eye[0], eye[1]), face, seen);
    };
    const auto ours = [&](std::size_t i) { return visibility_polygon(scene, Sight(eyes[i % eyes.size()].first)); };
    int differing = 0, agreeing = 0;
    const double extent = workload.extent();
    for (std::size_t i = 0; i < eyes.size(); i++) {
        const auto twice_area = [](const auto &corners, auto point) {
            double sum = 0;
            for (const auto *a = &corners.back(); const auto &b : corners)
                sum += point(*a)[0] * point(b)[1] - point(*a)[1] * point(b)[0], a = &b;
            return sum;
        };
        double area = twice_area(ours(i), [](auto &corner) { return corner.point; });
        agreeing += std::abs(area - twice_area(in_doubles(i), std::identity())) < 1e-11 * extent * extent;
        auto first = theirs(i)->outer_ccb(), edge = first;
        do
            area -= CGAL::to_double(edge->source()->point().x() * edge->target()->point().y() -
                                    edge->source()->point().y() * edge->target()->point().x());
        while (++edge != first);
        differing += std::abs(area) > 1e-11 * extent * extent;
    }
    figure("differing", differing);
    figure("agreeing.polygon.expansion", 100.0 * agreeing / eyes.size());
    time_queries({{"polygon.raystab", [&](std::size_t i) { return ours(i).size(); }},
                  {"polygon.expansion", [&](std::size_t i) { return in_doubles(i).size(); }},
                  {"polygon.cgal", [&](std::size_t i) { return theirs(i)->is_unbounded(); }}});
}

int main(int argc, char **argv) {
    return run_mode(argc, argv, {{"mesh", {nullptr, mesh}}, {"bars", {bars, bars}}, {"polygons", {polygons, nullptr}}});
}
