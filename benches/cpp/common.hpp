// Workload files, timing and output for the benchmark programs. Each prints lines of "name value", and the name of a
// time in a race is "job.contender".
#pragma once

#include <malloc.h>

#include <bit>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <random>
#include <raystab.hpp>
#include <span>
#include <string>
#include <utility>

using Arguments = std::vector<std::string>;

template <int D>
struct Workload {
    using Point = std::array<double, D>;
    using Primitive = std::array<Point, D>;
    using Ends = std::array<Point, 2>;

    std::vector<Primitive> primitives;
    std::vector<Ends> rays;
    /// If there are any, the primitives are only their chords. Each is a kind and its numbers, and kinds lie together.
    std::vector<std::array<double, 9>> curves;

    explicit Workload(const std::string &path) {
        std::ifstream in(path, std::ios::binary);
        std::uint64_t sizes[3] = {};
        in.read(reinterpret_cast<char *>(sizes), sizeof sizes);
        primitives.resize(sizes[1]);
        rays.resize(sizes[2]);
        in.read(reinterpret_cast<char *>(primitives.data()), sizes[1] * sizeof(Primitive));
        in.read(reinterpret_cast<char *>(rays.data()), sizes[2] * sizeof(Ends));
        if (!in || sizes[0] != D) throw std::runtime_error("cannot read " + path);
        curves.resize(in.peek() == EOF ? 0 : sizes[1]);
        in.read(reinterpret_cast<char *>(curves.data()), curves.size() * sizeof curves[0]);
    }

    const Ends &ends(std::size_t number) const { return rays[number % rays.size()]; }
    /// First hits run on past the second point; counts stop there.
    raystab::Ray<D> ray(std::size_t number) const { return raystab::Ray<D>::through(ends(number)[0], ends(number)[1]); }
    raystab::Ray<D> segment(std::size_t number) const { return ray(number).range(0, 1); }

    double extent() const {
        const double *first = primitives[0][0].data();
        const auto [low, high] = std::minmax_element(first, first + primitives.size() * D * D);
        return *high - *low;
    }
};

inline raystab::Geometry2 geometry_of(std::span<const Workload<2>::Primitive> segments) {
    return raystab::Geometry2::segments({segments[0][0].data(), 2 * segments.size()});
}

inline raystab::Geometry3 geometry_of(std::span<const Workload<3>::Primitive> triangles) {
    return raystab::Geometry3::triangles({triangles[0][0].data(), 3 * triangles.size()});
}

inline void add_curves(raystab::Scene2Builder &builder, std::span<const std::array<double, 9>> curves) {
    using raystab::Geometry2;
    while (!curves.empty()) {
        const auto kind = std::uint32_t(curves[0][0]), degree = kind == RAYSTAB_GEOMETRY_SEGMENTS ? 1 : kind & 0xff;
        const std::size_t count =
            std::ranges::find_if(curves, [&](auto &each) { return each[0] != kind; }) - curves.begin();
        if (kind == RAYSTAB_GEOMETRY_CIRCLES) {
            builder.add(Geometry2::circles({&curves[0][1], count, sizeof curves[0]}));
        } else if (kind == RAYSTAB_GEOMETRY_BULGE_ARCS) {
            builder.add(Geometry2::bulge_arcs({&curves[0][1], count, sizeof curves[0]}));
        } else {
            std::vector<double> packed;
            for (const auto &each : curves.first(count))
                packed.insert(packed.end(), &each[1], &each[1] + 2 * degree + 2);
            const raystab::Vertices<2> points(packed.data(), packed.size() / 2);
            builder.add(degree == 1 ? Geometry2::segments(points) : Geometry2::beziers(degree, points));
        }
        curves = curves.subspan(count);
    }
}

template <int D>
raystab::Scene<D> build(const Workload<D> &workload, unsigned threads = 1, unsigned budget = 0) {
    raystab::SceneBuilder<D> builder;
    builder.set_threads(threads).set_memory_budget(budget);
    if constexpr (D == 2) add_curves(builder, workload.curves);
    if (workload.curves.empty()) builder.add(geometry_of(workload.primitives));
    return builder.build();
}

inline void figure(const std::string &name, double value) { std::printf("%s %.9g\n", name.c_str(), value); }

inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline double heap_bytes() {
    const auto heap = mallinfo2();
    return double(heap.uordblks + heap.hblkhd);
}

double seconds(auto &&job) {
    const double start = now();
    job();
    return now() - start;
}

double least_seconds(int rounds, auto &&job) {
    double least = INFINITY;
    while (rounds--) least = std::min(least, seconds(job));
    return least;
}

/// Answers the query with a given number.
using Question = std::function<std::uint64_t(std::size_t)>;

/// Prints each query's nanoseconds. They take turns, so that a noisy moment hits all alike, and the best turn counts.
/// Where their costs differ widely, `least` of them make a turn.
inline void time_queries(const std::map<std::string, Question> &queries, int rounds = 7, std::size_t least = 8) {
    std::map<std::string, double> best;
    while (rounds--)
        for (const auto &[name, query] : queries) {
            std::size_t done = 0;
            const double start = now();
            for (std::size_t batch = least; now() - start < 0.1; batch += batch / 4)
                for (std::size_t i = 0; i < batch; i++) query(done++);
            const double each = (now() - start) * 1e9 / done;
            best[name] = std::min(each, best.contains(name) ? best[name] : each);
        }
    for (const auto &[name, nanoseconds] : best) figure(name, nanoseconds);
}

/// Prints the percentage of a job's queries on which each peer gives raystab's answer, or one within a share of it.
inline void check_answers(const std::map<std::string, Question> &queries, const std::string &job, double share = 0) {
    for (const auto &[name, query] : queries) {
        if (!name.starts_with(job + ".") || name == job + ".raystab") continue;
        std::size_t done = 0, agreeing = 0;
        for (const double start = now(); done < 200 || (done < 20'000 && now() - start < 0.2); done++) {
            const double ours = queries.at(job + ".raystab")(done);
            agreeing += std::abs(query(done) - ours) <= share * ours;
        }
        figure("agreeing." + name, 100.0 * agreeing / done);
    }
}

/// A peer in floats may miscount this share of the primitives.
constexpr double COUNT_TOLERANCE = 1e-3;

/// Enters a peer in the race of first hits. The queries keep it alive.
template <int D, class Peer>
void enter_first_hits(std::map<std::string, Question> &queries, const std::string &name, const Workload<D> &workload,
                      std::shared_ptr<Peer> peer) {
    queries["first." + name] = [&, peer](std::size_t number) { return peer->first_hit(workload.ends(number)); };
}

/// Enters it in the race of counts too.
template <int D, class Peer>
void enter_both(std::map<std::string, Question> &queries, const std::string &name, const Workload<D> &workload,
                std::shared_ptr<Peer> peer) {
    enter_first_hits(queries, name, workload, peer);
    queries["count." + name] = [&, peer](std::size_t number) { return peer->count(workload.ends(number)); };
}

template <int D>
Question first_hits(const raystab::Scene<D> &scene, const Workload<D> &workload) {
    return [&](std::size_t number) {
        const auto hit = scene.first_hit(workload.ray(number));
        return hit ? hit->id : RAYSTAB_NO_ID;
    };
}

template <int D>
Question counts(const raystab::Scene<D> &scene, const Workload<D> &workload) {
    return [&](std::size_t number) { return scene.count(workload.segment(number)); };
}

using Mode = void (*)(const Arguments &);

/// The main function of "program MODE WORKLOAD...". Each mode is given for 2D and for 3D.
inline int run_mode(int argc, char **argv, const std::map<std::string, std::array<Mode, 2>> &modes) {
    std::uint64_t dimension = 0;
    if (argc > 2) std::ifstream(argv[2], std::ios::binary).read(reinterpret_cast<char *>(&dimension), sizeof dimension);
    if (dimension < 2 || dimension > 3 || !modes.contains(argv[1]) || !modes.at(argv[1])[dimension - 2])
        return std::fprintf(stderr, "usage: %s MODE WORKLOAD...\n", argv[0]), 2;
    modes.at(argv[1])[dimension - 2](Arguments(argv + 2, argv + argc));
    return 0;
}
