// Scenes that change, against Box2D, Embree and Boost; closest points and inside tests against Embree and CGAL.
#include <CGAL/Side_of_triangle_mesh.h>
#include <CGAL/Surface_mesh.h>
#include <box2d/b2_dynamic_tree.h>

#include "peers/boost_rtree.hpp"
#include "peers/cgal.hpp"
#include "peers/embree_distance.hpp"

using namespace raystab;

/// Box2D pads each box by 0.1 units. The scene is scaled so that a typical segment is about one unit, as it advises.
class Box2d {
public:
    explicit Box2d(const Workload<2> &workload)
        : segments_(workload.primitives), extent_(workload.extent()), scale_(std::sqrt(segments_.size()) / extent_) {
        for (auto &segment : segments_) proxies_.push_back(tree_.CreateProxy(box(segment), &segment));
    }

    void set(std::size_t id, const Workload<2>::Primitive &segment) {
        tree_.MoveProxy(proxies_[id], box(segment), scaled(segment[0]) - scaled(segments_[id][0]));
        segments_[id] = segment;
    }

    void commit() {}

    std::uint32_t first_hit(const Workload<2>::Ends &ends) {
        nearest_ = RAYSTAB_NO_ID;
        const b2Vec2 from = scaled(ends[0]), step = scaled(ends[1]) - from;
        tree_.RayCast(this, {from, from + float(1.5 * extent_ * scale_ / step.Length()) * step, 1});
        return nearest_;
    }

    float RayCastCallback(const b2RayCastInput &ray, int32 proxy) {
        const auto &segment = *static_cast<const Workload<2>::Primitive *>(tree_.GetUserData(proxy));
        const b2Vec2 step = ray.p2 - ray.p1, edge = scaled(segment[1]) - scaled(segment[0]),
                     offset = scaled(segment[0]) - ray.p1;
        const float t = b2Cross(offset, edge) / b2Cross(step, edge), u = b2Cross(offset, step) / b2Cross(step, edge);
        if (!(t > 0 && t < ray.maxFraction && u >= 0 && u <= 1)) return -1;
        nearest_ = &segment - segments_.data();
        return t;
    }

private:
    b2Vec2 scaled(const Workload<2>::Point &point) const { return b2Vec2(point[0] * scale_, point[1] * scale_); }
    b2AABB box(const Workload<2>::Primitive &ends) const {
        return {b2Min(scaled(ends[0]), scaled(ends[1])), b2Max(scaled(ends[0]), scaled(ends[1]))};
    }

    std::vector<Workload<2>::Primitive> segments_;
    double extent_, scale_;
    b2DynamicTree tree_;
    std::vector<int32> proxies_;
    std::uint32_t nearest_;
};

/// Gathers a frame's moves into one call.
template <int D>
struct Batched {
    Scene<D> scene;
    std::vector<std::uint32_t> ids{};
    std::vector<typename Workload<D>::Primitive> moved{};

    void set(std::size_t id, const typename Workload<D>::Primitive &primitive) {
        ids.push_back(id), moved.push_back(primitive);
    }
    void commit() { scene.move_to(geometry_of(moved).ids(ids)), ids.clear(), moved.clear(); }
    std::uint32_t first_hit(const typename Workload<D>::Ends &ends) {
        const auto hit = scene.first_hit(Ray<D>::through(ends[0], ends[1]));
        return hit ? hit->id : RAYSTAB_NO_ID;
    }
};

struct Frames {
    /// The mean for a frame.
    double seconds = 0;
    std::array<std::uint32_t, 1000> last_hits;
};

/// Runs 300 frames. Each moves another 1% of the primitives by about their own size, and casts 1,000 rays.
template <int D>
Frames run_frames(const Workload<D> &workload, auto &contender) {
    constexpr int frames = 300;
    auto primitives = workload.primitives;
    std::vector<std::uint32_t> order(primitives.size());
    std::iota(order.begin(), order.end(), 0);
    std::mt19937_64 random(1);
    std::ranges::shuffle(order, random);
    std::normal_distribution<double> step(0, 0.5 * workload.extent() / std::sqrt(primitives.size()));
    Frames result;
    for (int frame = 0; frame < frames; frame++) {
        const auto ids = std::span(order).subspan(frame % 100 * (order.size() / 100), order.size() / 100);
        for (const auto id : ids)
            for (int axis = 0; axis < D; axis++)
                for (const double shift = step(random); auto &corner : primitives[id]) corner[axis] += shift;
        result.seconds += seconds([&] {
                              for (const auto id : ids) contender.set(id, primitives[id]);
                              contender.commit();
                              for (int ray = 0; ray < 1000; ray++)
                                  result.last_hits[ray] = contender.first_hit(workload.ends(1000 * frame + ray));
                          }) /
                          frames;
    }
    return result;
}

template <int D>
void frames(const Arguments &files) {
    const Workload<D> workload(files[0]);
    std::map<std::string, Frames> best;
    const auto run = [&](const std::string &name, auto &&contender) {
        const Frames frames = run_frames(workload, contender);
        if (!best.contains(name) || frames.seconds < best[name].seconds) best[name] = frames;
    };
    for (int turn = 0; turn < 3; turn++) {
        run("raystab", Batched<D>{Scene<D>(geometry_of(workload.primitives))});
        // After Embree 4.4 refits quads, one ray in eight finds a wrong first hit. Triangles are right.
        using Refitted = Embree<D, EmbreeFaces::triangles>;
        const auto compact = RTCSceneFlags(RTC_SCENE_FLAG_DYNAMIC | RTC_SCENE_FLAG_COMPACT);
        run("embree-refit", Refitted(workload, RTC_SCENE_FLAG_DYNAMIC, RTC_BUILD_QUALITY_REFIT));
        run("embree-refit-compact", Refitted(workload, compact, RTC_BUILD_QUALITY_REFIT));
    }
    run("embree-rebuild", Embree<D>(workload, RTC_SCENE_FLAG_DYNAMIC, RTC_BUILD_QUALITY_LOW));
    if constexpr (D == 2) run("box2d", Box2d(workload));
    std::map<std::string, Question> answers;
    for (const auto &[name, frames] : best) {
        figure("frame." + name, frames.seconds);
        answers["frame." + name] = [&hits = frames.last_hits](std::size_t i) { return hits[i % hits.size()]; };
    }
    check_answers(answers, "frame");
}

/// A new primitive like those of the workload: one of them turned half round about the centre of the unit square.
Workload<2>::Primitive successor(Workload<2>::Primitive segment, std::mt19937_64 &random) {
    for (int axis = 0; axis < 2; axis++)
        for (const double jitter = std::normal_distribution<double>(0, 1e-3)(random); auto &end : segment)
            end[axis] = 1 - end[axis] + jitter;
    return segment;
}

/// Replaces every primitive once, one call at a time and in random order. Boost does as many as it can in 3 seconds.
void single(const Arguments &files) {
    const Workload<2> workload(files[0]);
    const std::size_t size = workload.primitives.size();
    std::vector<std::uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    std::mt19937_64 random(1);
    std::ranges::shuffle(order, random);
    std::vector<Workload<2>::Primitive> fresh;
    for (const auto id : order) fresh.push_back(successor(workload.primitives[order[id]], random));

    // Each update does the same work in both passes, so the lesser time leaves out the machine's own pauses.
    std::vector<double> times[2] = {std::vector<double>(size, INFINITY), std::vector<double>(size, INFINITY)};
    double build = INFINITY, totals[2] = {};
    for (int pass = 0; pass < 2; pass++) {
        Scene2 scene;
        build = std::min(build, seconds([&] { scene = Scene2(geometry_of(workload.primitives)); }));
        for (std::size_t i = 0; i < size; i++) {
            const double taken[] = {seconds([&] { scene.remove({order[i]}); }),
                                    seconds([&] { scene.insert(geometry_of({&fresh[i], 1})); })};
            for (int kind = 0; kind < 2; kind++)
                totals[kind] += taken[kind], times[kind][i] = std::min(times[kind][i], taken[kind]);
        }
    }
    figure("remove.raystab", totals[0] / (2 * size));
    figure("insert.raystab", totals[1] / (2 * size));
    figure("worst", std::max(std::ranges::max(times[0]), std::ranges::max(times[1])) / build);

    const auto enter = [&](const std::string &name, auto boost) {
        std::size_t done = 0;
        for (totals[0] = totals[1] = 0; done < size && totals[0] + totals[1] < 3; done++) {
            totals[0] += seconds([&] { boost.tree.remove(boost.segment(workload.primitives[order[done]])); });
            totals[1] += seconds([&] { boost.tree.insert(boost.segment(fresh[done])); });
        }
        figure("remove." + name, totals[0] / done), figure("insert." + name, totals[1] / done);
    };
    enter("boost", Boost(workload));
    enter("boost-linear", Boost<boost::geometry::index::linear<16>>(workload));
}

/// Replaces every primitive ten times, one at a time: in random order, or sweeping along x.
template <bool IsSorted>
void churn(const Arguments &files) {
    const Workload<2> workload(files[0]);
    auto live = workload.primitives;
    std::mt19937_64 random(1);
    if (IsSorted) std::ranges::sort(live);
    Scene2 scene(geometry_of(live));
    std::vector<std::uint32_t> ids = scene.ids();
    for (int round = 0; round < 10; round++) {
        for (auto &segment : live) segment = successor(segment, random);
        std::ranges::shuffle(live, random);
        if (IsSorted)
            std::ranges::sort(live);
        else
            std::ranges::shuffle(ids, random);
        for (std::size_t i = 0; i < live.size(); i++) {
            scene.remove({ids[i]});
            ids[i] = scene.insert(geometry_of({&live[i], 1}));
        }
    }
    const Scene2 fresh(geometry_of(live));
    figure("bytes", double(scene.bytes()) / fresh.bytes());
    time_queries({{"first.churned", first_hits(scene, workload)},
                  {"first.fresh", first_hits(fresh, workload)},
                  {"count.churned", counts(scene, workload)},
                  {"count.fresh", counts(fresh, workload)}});
}

/// From uniform points of a closed mesh's bounding box.
void points(const Arguments &files) {
    const Workload<3> workload(files[0]);
    const Scene3 scene(geometry_of(workload.primitives));
    Cgal<3> cgal(workload);
    cgal.tree.accelerate_distance_queries();
    using Mesh = CGAL::Surface_mesh<Kernel::Point_3>;
    Mesh mesh;
    std::map<Workload<3>::Point, Mesh::Vertex_index> vertices;
    const auto vertex = [&](const auto &point) {
        return vertices.contains(point) ? vertices[point] : vertices[point] = mesh.add_vertex(cgal_point(point));
    };
    for (const auto &[a, b, c] : workload.primitives) mesh.add_face(vertex(a), vertex(b), vertex(c));
    const CGAL::Side_of_triangle_mesh<Mesh, Kernel> side_of(mesh);

    const EmbreeDistance nearest(workload);
    const Embree<3> embree(workload, RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS);
    const auto [low, high] = scene.bounds().value();

    const auto point = [&](std::size_t number) { return workload.ends(number)[0]; };
    const auto units = [scale = 1e15 / workload.extent()](double distance) { return std::int64_t(distance * scale); };
    // By the parity of one ray, which leaves the bounding box by the shortest way.
    const auto embree_inside = [&](std::size_t number) {
        const auto from = point(number);
        const int wall = std::ranges::min({0, 1, 2, 3, 4, 5}, {},
                                          [&](int k) { return k < 3 ? from[k] - low[k] : high[k - 3] - from[k - 3]; });
        auto to = from;
        to[wall % 3] += wall < 3 ? -1 : 1;
        return embree.count({from, to}, INFINITY) % 2;
    };
    const std::map<std::string, Question> queries{
        {"closest.raystab", [&](std::size_t number) { return units(scene.closest_point(point(number))->t); }},
        {"closest.embree", [&](std::size_t number) { return units(nearest.distance(point(number))); }},
        {"closest.cgal",
         [&](std::size_t number) { return units(std::sqrt(cgal.tree.squared_distance(cgal_point(point(number))))); }},
        {"inside.raystab", [&](std::size_t number) { return scene.locate(point(number)) == Location::inside; }},
        {"inside.embree", embree_inside},
        {"inside.cgal",
         [&](std::size_t number) { return side_of(cgal_point(point(number))) == CGAL::ON_BOUNDED_SIDE; }},
    };
    std::size_t differing = 0;
    for (std::size_t number = 0; number < 20'000; number++) {
        const double ours = queries.at("closest.raystab")(number), theirs = queries.at("closest.cgal")(number);
        differing += std::abs(ours - theirs) > 1e-6 * ours ||
                     queries.at("inside.raystab")(number) != queries.at("inside.cgal")(number);
    }
    figure("differing", differing);
    check_answers(queries, "closest", 1e-4), check_answers(queries, "inside");
    time_queries(queries);
}

int main(int argc, char **argv) {
    return run_mode(argc, argv,
                    {
                        {"frames", {frames<2>, frames<3>}},
                        {"single", {single, nullptr}},
                        {"churn-random", {churn<false>, nullptr}},
                        {"churn-sorted", {churn<true>, nullptr}},
                        {"points", {nullptr, points}},
                    });
}
