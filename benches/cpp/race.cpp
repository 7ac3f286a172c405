// First hits, counts, builds and memory against Embree, CGAL and Boost: one thread, one query a call.
#include "embree.hpp"
#include "exact_peers.hpp"

/// With `AsLines`, raystab takes the whole lines, and the peers their stretches around the rays.
template <int D, bool AsLines = false>
void race(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const std::size_t size = workload.primitives.size();
    const auto build = [&] {
        if constexpr (AsLines)
            return raystab::Scene2(raystab::Geometry2::lines({workload.primitives[0][0].data(), 2 * size}));
        else
            return raystab::Scene<D>(geometry_of(workload.primitives));
    };
    const int rounds = size < 100'000 ? 9 : 3;
    figure("build.embree", least_seconds(rounds, [&] { Embree<D>(workload, RTC_SCENE_FLAG_NONE); }));
    figure("build.raystab", least_seconds(rounds, build));
    const double heap = heap_bytes();
    const raystab::Scene<D> scene = build();
    figure("bytes", (heap_bytes() - heap) / size);

    const Embree<D> plain(workload, RTC_SCENE_FLAG_NONE), robust(workload, RTC_SCENE_FLAG_ROBUST);
    const Embree<D> high(workload, RTC_SCENE_FLAG_NONE, RTC_BUILD_QUALITY_HIGH);
    const Cgal<D> cgal(workload);
    std::optional<Boost> boost;
    std::map<std::string, Question> queries{
        {"first.raystab", first_hits(scene, workload)},
        {"first.embree", [&](std::size_t number) { return plain.first_hit(workload.ends(number)); }},
        {"first.embree-robust", [&](std::size_t number) { return robust.first_hit(workload.ends(number)); }},
        {"first.embree-high", [&](std::size_t number) { return high.first_hit(workload.ends(number)); }},
        {"count.raystab", counts(scene, workload)},
        {"count.cgal", [&](std::size_t number) { return cgal.count(workload.ends(number)); }},
    };
    if constexpr (D == 2) {
        boost.emplace(workload);
        queries["count.boost"] = [&](std::size_t number) { return boost->count(workload.ends(number)); };
    }
    time_queries(queries, 5);

    std::size_t differing = 0, number = 0;
    for (const double start = now(); now() - start < 0.3; number++)
        differing += queries["count.raystab"](number) != queries["count.cgal"](number);
    figure("differing", differing);
}

/// The crossings of 100,000 of the rays, as segments, with the scene. Boost gets a sample, and the chords of curves.
void red_blue(const Arguments &files) {
    const Workload<2> workload(files[0]);
    const auto red = std::span(workload.rays).first(100'000);
    figure("raystab", least_seconds(3, [&] { build(workload).count_intersections(geometry_of(red)); }));
    const Boost boost(workload);
    std::uint64_t count = 0;
    figure("boost", 500 * least_seconds(3, [&] {
                        count = 0;
                        for (const auto &ends : red.first(200)) count += boost.count(ends);
                    }));
    figure("differing",
           count != raystab::Scene2(geometry_of(workload.primitives)).count_intersections(geometry_of(red.first(200))));
}

int main(int argc, char **argv) {
    return run_mode(
        argc, argv,
        {{"race", {race<2>, race<3>}}, {"lines", {race<2, true>, nullptr}}, {"red-blue", {red_blue, nullptr}}});
}
