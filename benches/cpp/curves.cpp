// Curves against kurbo in an rstar tree and against their own chords, and the tangents that cost the most.
#include <deque>

#include "common.hpp"

using namespace raystab;

extern "C" {
struct Kurbo;
Kurbo *kurbo_new(const void *records, std::size_t count);
void kurbo_free(Kurbo *peer);
std::uint32_t kurbo_first_hit(const Kurbo *peer, const void *ends);
std::uint64_t kurbo_count(Kurbo *peer, const void *ends);
}

void race(const Arguments &files) {
    std::deque<Workload<2>> workloads;
    std::deque<Scene2> scenes;
    std::vector<std::unique_ptr<Kurbo, decltype(&kurbo_free)>> peers;
    std::map<std::string, Question> queries;
    for (const auto &file : files) {
        const std::string place = "." + std::to_string(peers.size());
        const auto &workload = workloads.emplace_back(file);
        const std::size_t size = workload.curves.size();
        const double heap = heap_bytes();
        auto &scene = scenes.emplace_back();
        figure("build" + place, seconds([&] { scene = build(workload); }) / size);
        figure("bytes" + place, (heap_bytes() - heap) / size);
        Kurbo *peer = peers.emplace_back(kurbo_new(workload.curves.data(), size), kurbo_free).get();
        queries["first.raystab" + place] = first_hits(scene, workload);
        queries["first.chords" + place] = first_hits(scenes.emplace_back(geometry_of(workload.primitives)), workload);
        queries["first.kurbo" + place] = [&, peer](std::size_t i) { return kurbo_first_hit(peer, &workload.ends(i)); };
        queries["count.raystab" + place] = counts(scene, workload);
        queries["count.kurbo" + place] = [&, peer](std::size_t i) { return kurbo_count(peer, &workload.ends(i)); };
        int agreeing = 0;
        for (int i = 0; i < 1000; i++)
            agreeing += queries["first.raystab" + place](i) == queries["first.kurbo" + place](i);
        figure("agreeing" + place, agreeing / 10.0);
    }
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
