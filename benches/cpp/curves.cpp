// Curves against Embree, a plain loop, kurbo and their own chords, and the tangents that cost the most.
#include "peers/curves.hpp"

using namespace raystab;

extern "C" {
struct Kurbo;
Kurbo *kurbo_new(const void *records, std::size_t count);
void kurbo_free(Kurbo *peer);
std::uint32_t kurbo_first_hit(const Kurbo *peer, const void *ends);
std::uint64_t kurbo_count(Kurbo *peer, const void *ends);
}

struct KurboPeer {
    std::unique_ptr<Kurbo, decltype(&kurbo_free)> peer;

    explicit KurboPeer(const Workload<2> &workload)
        : peer(kurbo_new(workload.curves.data(), workload.curves.size()), kurbo_free) {}
    std::uint32_t first_hit(const Workload<2>::Ends &ends) const { return kurbo_first_hit(peer.get(), &ends); }
    std::uint64_t count(const Workload<2>::Ends &ends) const { return kurbo_count(peer.get(), &ends); }
};

/// A race among small curves. With a second workload, it is among long ones, and the second has a tenth as many.
void race(const Arguments &files) {
    const Workload<2> workload(files[0]), tenth(files.back());
    const double heap = heap_bytes();
    const Scene2 scene = build(workload);
    figure("bytes", (heap_bytes() - heap) / workload.curves.size());
    std::map<std::string, Question> queries{{"first.raystab", first_hits(scene, workload)},
                                            {"count.raystab", counts(scene, workload)}};
    Scene2 other;
    if (files.size() == 1) {
        other = Scene2(geometry_of(workload.primitives));
        queries["chords"] = first_hits(other, workload);
        enter_both(queries, "embree", workload, std::make_shared<EmbreeCurves>(workload, 1));
        enter_both(queries, "kurbo", workload, std::make_shared<KurboPeer>(workload));
    } else {
        other = build(tenth);
        queries["tenth.first"] = first_hits(other, tenth), queries["tenth.count"] = counts(other, tenth);
        enter_both(queries, "embree-cut", workload, std::make_shared<EmbreeCurves>(workload, 8));
        if (CurvePiece(workload.curves[0], 0, 1).degree == 0)
            enter_both(queries, "loop", workload, std::make_shared<CurveScan<ArcSolver>>(workload));
        else
            enter_both(queries, "loop", workload, std::make_shared<CurveScan<BezierSolver<3>>>(workload));
    }
    check_answers(queries, "first"), check_answers(queries, "count", COUNT_TOLERANCE);
    time_queries(queries, 5);
}

/// The longest that any of many rays takes at curves of degree 8 whose coordinates run from 1e-100 to 1e100. Each ray
/// touches its curve, exactly or but for rounding. A second copy of the curve, split differently into coordinates and
/// weights, makes every hit a tie.
void tangents(const Arguments &) {
    std::mt19937_64 random(1);
    const auto number = [&] {
        return std::uniform_real_distribution(-1.0, 1.0)(random) * std::pow(10.0, int(random() % 200) - 99);
    };
    for (const bool is_rational : {false, true}) {
        double worst[2] = {};
        for (int round = 0; round < 300; round++) {
            std::array<std::array<double, 3>, 9> points;
            // The heights of (2u - 1)^2, or of its square, touch the x axis.
            const double bowls[][9] = {{14, 7, 2, -1, -2, -1, 2, 7, 14}, {35, 0, -5, 0, 3, 0, -5, 0, 35}};
            const double scale = std::exp2(int(random() % 650) - 330);
            for (int k = 0; k < 9; k++) {
                const double weight = is_rational ? std::exp2(int(random() % 300) - 150) : 1;
                const double height = bowls[round % 2][k] * std::clamp(scale, 1e-50, 1e50) / weight;
                points[k] = {number(),
                             round % 3 == 2 ? number()
                             : is_rational  ? height
                                            : bowls[round % 2][k] * scale,
                             weight};
            }
            Scene2 scene(is_rational ? Geometry2::rational_beziers(8, points) : Geometry2::beziers(8, points));
            Ray2 ray({number(), 0}, {number(), 0});
            if (round % 3 == 2) {
                const Hit2 touched = scene.closest_point({number(), number()}).value();
                ray = Ray2(touched.point, {touched.normal[1], -touched.normal[0]});
            }
            for (double &most : std::span(worst).first(round % 11 ? 1 : 2)) {
                most = std::max(most, least_seconds(2, [&] { scene.all_hits(ray.range(-infinity, infinity)); }));
                for (auto &point : points) point[2] *= 2;
                scene.insert(Geometry2::rational_beziers(8, points));
            }
        }
        figure(is_rational ? "rational" : "plain", worst[0]);
        figure(is_rational ? "rational.tied" : "plain.tied", worst[1]);
    }
}

int main(int argc, char **argv) {
    return run_mode(argc, argv, {{"race", {race, nullptr}}, {"tangents", {tangents, nullptr}}});
}
