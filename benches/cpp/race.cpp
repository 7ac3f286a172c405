// First hits, counts, builds and memory against Embree, a plain loop and CGAL: one thread, one query a call.
#include "peers/cgal.hpp"
#include "peers/curves.hpp"
#include "peers/embree.hpp"
#include "peers/segment_scan.hpp"

enum class Kind {
    everyday,
    long_primitives,
    /// raystab takes the whole lines, and the peers their stretches around the rays.
    lines
};

constexpr RTCSceneFlags FILTERED = RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS;

template <int D, Kind K>
void race(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const std::size_t size = workload.primitives.size();
    const auto build = [&] {
        if constexpr (K == Kind::lines)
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

    std::map<std::string, Question> queries{{"first.raystab", first_hits(scene, workload)},
                                            {"count.raystab", counts(scene, workload)}};
    const auto embree = [&](auto... options) { return std::make_shared<Embree<D>>(workload, options...); };
    enter_both(queries, "embree", workload, embree(FILTERED));
    enter_first_hits(queries, "embree-high", workload, embree(RTC_SCENE_FLAG_NONE, RTC_BUILD_QUALITY_HIGH));
    if (K != Kind::everyday)
        enter_both(queries, "embree-cut", workload, std::make_shared<Embree<D, EmbreeFaces::cut>>(workload, FILTERED));
    if constexpr (D == 2) enter_both(queries, "loop", workload, std::make_shared<SegmentScan>(workload));
    const Cgal<D> cgal(workload);
    if (K == Kind::everyday) {
        enter_first_hits(queries, "embree-robust", workload, embree(RTC_SCENE_FLAG_ROBUST));
        enter_first_hits(queries, "embree-robust-high", workload,
                         embree(RTC_SCENE_FLAG_ROBUST, RTC_BUILD_QUALITY_HIGH));
        queries["count.cgal"] = [&](std::size_t number) { return cgal.count(workload.ends(number)); };
        if constexpr (D == 2) {
            using Triangles = Embree<2, EmbreeFaces::triangles>;
            enter_both(queries, "embree-triangles", workload, std::make_shared<Triangles>(workload, FILTERED));
            enter_first_hits(queries, "embree-triangles-high", workload,
                             std::make_shared<Triangles>(workload, RTC_SCENE_FLAG_NONE, RTC_BUILD_QUALITY_HIGH));
        }
    }
    check_answers(queries, "first"), check_answers(queries, "count", COUNT_TOLERANCE);
    time_queries(queries, 5);

    std::size_t differing = 0, number = 0;
    for (const double start = now(); now() - start < 0.3; number++)
        differing += queries["count.raystab"](number) != cgal.count(workload.ends(number));
    figure("differing", differing);
}

/// The crossings of 100,000 of the rays, as segments, with a scene of segments or of arcs. Each peer counts for one
/// segment at a time, and its seconds are worked out from a sample.
void red_blue(const Arguments &files) {
    const Workload<2> workload(files[0]);
    const auto red = std::span(workload.rays).first(100'000), sample = red.first(500);
    figure("pairs.raystab", least_seconds(workload.curves.empty() ? 2 : 1,
                                          [&] { build(workload).count_intersections(geometry_of(red)); }));
    const double ours = build(workload).count_intersections(geometry_of(sample));
    const auto enter = [&](const std::string &name, auto &&peer) {
        double count = 0;
        figure("pairs." + name, red.size() / sample.size() * least_seconds(3, [&] {
                                    count = 0;
                                    for (const auto &ends : sample) count += peer.count(ends);
                                }));
        figure("agreeing.pairs." + name, 100 * std::min(count, ours) / std::max(count, ours));
    };
    if (workload.curves.empty())
        enter("loop", SegmentScan(workload)), enter("embree-cut", Embree<2, EmbreeFaces::cut>(workload, FILTERED));
    else
        enter("loop", CurveScan<ArcSolver>(workload));
}

int main(int argc, char **argv) {
    return run_mode(argc, argv,
                    {
                        {"everyday", {race<2, Kind::everyday>, race<3, Kind::everyday>}},
                        {"long", {race<2, Kind::long_primitives>, race<3, Kind::long_primitives>}},
                        {"lines", {race<2, Kind::lines>, nullptr}},
                        {"red-blue", {red_blue, nullptr}},
                    });
}
