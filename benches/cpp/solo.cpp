// raystab against itself: on other data, with other options, through the C++ wrapper, and under directed rounding.
#include <cfenv>
#include <deque>

#include "peers/embree.hpp"

using namespace raystab;

/// Several workloads side by side, by their place among the arguments.
template <int D>
void compare(const Arguments &files) {
    std::deque<Workload<D>> workloads;
    std::deque<Scene<D>> scenes;
    std::map<std::string, Question> queries;
    for (const auto &file : files) {
        const std::string place = std::to_string(scenes.size());
        const auto &workload = workloads.emplace_back(file);
        const auto &scene = scenes.emplace_back(build(workload));
        queries["first." + place] = first_hits(scene, workload);
        queries["line." + place] = [&](std::size_t number) {
            return scene.any_hit(workload.ray(number).range(-infinity, infinity));
        };
    }
    time_queries(queries);
}

/// The seconds for each primitive, by the workload's place among the arguments.
template <int D>
void builds(const Arguments &files) {
    for (int place = 0; const auto &file : files) {
        const Workload<D> workload(file);
        Scene<D> scene;
        figure("build." + std::to_string(place++),
               least_seconds(3, [&] { scene = build(workload); }) / workload.primitives.size());
    }
}

template <int D>
void budgets(const Arguments &files) {
    const Workload<D> workload(files[0]);
    std::deque<Scene<D>> scenes;
    std::map<std::string, Question> queries;
    for (unsigned budget : {1, 2, 3, 5, 8, 12, 16}) {
        const std::string suffix = "." + std::to_string(budget);
        auto &scene = scenes.emplace_back();
        figure("build" + suffix, seconds([&] { scene = build(workload, 1, budget); }));
        figure("bytes" + suffix, double(scene.bytes()) / scene.size());
        queries["first" + suffix] = first_hits(scene, workload);
        queries["count" + suffix] = counts(scene, workload);
    }
    time_queries(queries, 3);
}

template <int D>
void threads(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const Scene<D> scene = build(workload);
    std::vector<Ray<D>> rays;
    for (std::size_t number = 0; number < workload.rays.size(); number++) rays.push_back(workload.ray(number));
    std::vector<Hit<D>> hits(rays.size());
    figure("single", least_seconds(7, [&] {
               for (const auto &ray : rays) scene.first_hit(ray);
           }));
    for (unsigned count : {1, 2}) {
        figure("build." + std::to_string(count), least_seconds(5, [&] { build(workload, count); }));
        figure("batch." + std::to_string(count), least_seconds(7, [&] { scene.first_hit_batch(rays, hits, count); }));
    }
}

/// Rays from inside a closed mesh around the origin, at its vertices and the midpoints of its edges.
void watertight(const Arguments &files) {
    for (const double shift : {0.0, 1e6}) {
        Workload<3> workload(files[0]);
        for (auto &triangle : workload.primitives)
            for (auto &corner : triangle)
                for (double &x : corner) x += shift;
        const Scene3 scene = build(workload);
        const Embree<3> plain(workload, RTC_SCENE_FLAG_NONE), robust(workload, RTC_SCENE_FLAG_ROBUST);
        std::mt19937_64 random(1);
        std::uniform_real_distribution<double> inside(-30, 30);
        std::size_t escaped[3] = {};
        for (int number = 0; number < 10'000'000; number++) {
            const auto &triangle = workload.primitives[random() % workload.primitives.size()];
            const auto &a = triangle[number % 3], &b = triangle[(number + number / 3 % 2) % 3];
            Workload<3>::Ends ends;
            for (int axis = 0; axis < 3; axis++)
                ends[0][axis] = shift + inside(random), ends[1][axis] = (a[axis] + b[axis]) / 2;
            escaped[0] += !scene.first_hit(Ray3::through(ends[0], ends[1]));
            escaped[1] += plain.first_hit(ends) == RAYSTAB_NO_ID;
            escaped[2] += robust.first_hit(ends) == RAYSTAB_NO_ID;
        }
        for (int i = 0; i < 3; i++)
            figure(std::string(shift ? "far." : "near.") + std::array{"raystab", "embree", "embree-robust"}[i],
                   escaped[i]);
    }
}

template <int D>
void wrapper(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const Scene<D> scene = build(workload);
    const auto plain_c = [&](std::size_t number) {
        const Ray<D> ray = workload.ray(number);
        Hit<D> hit;
        if (detail::SceneApi<D>::first_hit(scene.raw(), &ray, nullptr, &hit) != RAYSTAB_OK) std::abort();
        return hit.id;
    };
    time_queries({{"c", plain_c}, {"cpp", first_hits(scene, workload)}}, 15);
}

/// First hits from a host that rounds to nearest, and from one whose state each call has to set aside and restore.
template <int D>
void rounding(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const Scene<D> scene = build(workload);
    double best[2] = {INFINITY, INFINITY};
    for (int turn = 0; turn < 30; turn++) {
        std::fesetround(turn % 2 ? FE_UPWARD : FE_TONEAREST);
        best[turn % 2] = std::min(best[turn % 2], seconds([&] {
                                      for (std::size_t number = 0; number < workload.rays.size(); number++)
                                          scene.first_hit(workload.ray(number));
                                  }));
    }
    std::fesetround(FE_TONEAREST);
    figure("nearest", 1e9 * best[0] / workload.rays.size()), figure("upward", 1e9 * best[1] / workload.rays.size());
}

int main(int argc, char **argv) {
    return run_mode(argc, argv,
                    {
                        {"compare", {compare<2>, compare<3>}},
                        {"builds", {builds<2>, builds<3>}},
                        {"budgets", {budgets<2>, budgets<3>}},
                        {"threads", {threads<2>, threads<3>}},
                        {"watertight", {nullptr, watertight}},
                        {"wrapper", {wrapper<2>, wrapper<3>}},
                        {"rounding", {rounding<2>, rounding<3>}},
                    });
}
