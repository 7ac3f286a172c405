// The rays that programs shoot, against Embree on one thread. Each contender reads the same floats and writes ids.
// The workload's rays are views: an eye, and a point that it looks at.
#include <numbers>

#include "peers/embree_traffic.hpp"

constexpr std::size_t BATCH = 4096;
/// At most so many batches of each kind are timed, evenly spread over all that there are.
constexpr std::size_t TIMED_BATCHES = 48;

using Vector = std::array<double, 3>;

/// a + k b
Vector moved(Vector a, double k, const Vector &b) {
    for (int axis = 0; axis < 3; axis++) a[axis] += k * b[axis];
    return a;
}

Vector normalised(const Vector &a) { return moved({}, 1 / std::hypot(a[0], a[1], a[2]), a); }

Vector perpendicular_to(const Vector &a, const Vector &b) {
    return normalised({a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]});
}

template <class Real, std::size_t D>
Vector in_space(const std::array<Real, D> &point) {
    Vector copy{};
    std::ranges::copy(point, copy.begin());
    return copy;
}

FloatRay rounded(const Vector &origin, const Vector &direction) {
    FloatRay ray;
    std::ranges::copy(origin, ray.origin.begin()), std::ranges::copy(direction, ray.direction.begin());
    return ray;
}

/// A picture of 512 by 512 pixels. They go in blocks of 4 by 4, which go row by row within tiles of 64 by 64.
std::vector<FloatRay> primary_rays(const Workload<3>::Ends &view, double width) {
    const Vector ahead = normalised(moved(view[1], -1, view[0])), right = perpendicular_to(ahead, {0, 0, 1});
    const Vector up = perpendicular_to(right, ahead);
    std::vector<FloatRay> rays;
    for (int tile = 0; tile < 64; tile++)
        for (int block = 0; block < 256; block++)
            for (int pixel = 0; pixel < 16; pixel++) {
                const auto place = [&](int tiles, int blocks, int pixels) {
                    return width * ((64 * tiles + 4 * blocks + pixels + 0.5) / 512 - 0.5);
                };
                const double x = place(tile % 8, block % 16, pixel % 4), y = place(tile / 8, block / 16, pixel / 4);
                rays.push_back(rounded(view[0], normalised(moved(moved(ahead, x, right), y, up))));
            }
    return rays;
}

/// A lamp: 1,024 rays in turn around the eye.
std::vector<FloatRay> primary_rays(const Workload<2>::Ends &view, double) {
    std::vector<FloatRay> rays;
    for (int step = 1; step < 2048; step += 2) {
        const double angle = step * std::numbers::pi / 1024;
        rays.push_back(rounded(in_space(view[0]), {std::cos(angle), std::sin(angle), 0}));
    }
    return rays;
}

template <int D>
raystab::Ray<D> ray_of(const FloatRay &ray, double t_max) {
    std::array<double, D> origin, direction;
    std::copy_n(ray.origin.begin(), D, origin.begin()), std::copy_n(ray.direction.begin(), D, direction.begin());
    return raystab::Ray<D>(origin, direction).range(0, t_max);
}

template <int D>
double diagonal_of(const Workload<D> &workload) {
    Vector sides{};
    for (int axis = 0; axis < D; axis++) {
        const auto corners = std::span(workload.primitives[0].data(), D * workload.primitives.size());
        const auto [low, high] = std::ranges::minmax(corners, {}, [&](auto &corner) { return corner[axis]; });
        sides[axis] = high[axis] - low[axis];
    }
    return std::hypot(sides[0], sides[1], sides[2]);
}

struct Traffic {
    std::vector<FloatRay> primary, bounce, nearby, shadow;
};

/// The other rays start just off the hits of the primary ones. Each view is lit from the next one's eye.
template <int D>
Traffic traffic_of(const Workload<D> &workload, const raystab::Scene<D> &scene, double picture_width) {
    std::mt19937_64 random(1);
    const auto diffuse = [&](const Vector &normal) {
        Vector aside{};
        std::generate_n(aside.begin(), D, [&] { return std::normal_distribution<>()(random); });
        return normalised(moved(normal, 0.999, normalised(aside)));
    };
    const double lift = 1e-5 * diagonal_of(workload);
    Traffic traffic;
    for (std::size_t view = 0; view < (D == 3 ? 6 : 512); view++)
        for (const FloatRay &ray : primary_rays(workload.ends(view), picture_width)) {
            traffic.primary.push_back(ray);
            const auto hit = scene.first_hit(ray_of<D>(ray, INFINITY));
            if (!hit) continue;
            const Vector normal = moved({}, hit->flags & RAYSTAB_HIT_BACK ? -1 : 1, in_space(std::to_array(hit->normal)));
            const Vector start = moved(in_space(std::to_array(hit->point)), lift, normal);
            traffic.bounce.push_back(rounded(start, diffuse(normal)));
            traffic.nearby.push_back(rounded(start, diffuse(normal)));
            traffic.shadow.push_back(rounded(start, moved(in_space(workload.ends(view + 1)[0]), -1, start)));
        }
    std::ranges::shuffle(traffic.bounce, random);
    return traffic;
}

template <int D>
void enter_raystab(std::map<std::string, Tracer> &tracers, const raystab::Scene<D> &scene) {
    static std::vector<raystab::Ray<D>> rays(BATCH, ray_of<D>({}, 0));
    static std::vector<raystab::Hit<D>> hits(BATCH);
    static std::vector<std::uint8_t> blocked(BATCH);
    tracers["raystab-single"] = [&](const RayBatch &batch, std::uint32_t *answer) {
        for (const FloatRay &given : batch.rays) {
            const auto ray = ray_of<D>(given, batch.t_max);
            if (batch.wants_any_hit) {
                *answer++ = scene.any_hit(ray);
            } else {
                const auto hit = scene.first_hit(ray);
                *answer++ = hit ? hit->id : RAYSTAB_NO_ID;
            }
        }
    };
    tracers["raystab-batch"] = [&](const RayBatch &batch, std::uint32_t *answers) {
        std::ranges::transform(batch.rays, rays.begin(), [&](auto &ray) { return ray_of<D>(ray, batch.t_max); });
        if (batch.wants_any_hit)
            scene.any_hit_batch(rays, blocked), std::ranges::copy(blocked, answers);
        else
            scene.first_hit_batch(rays, hits), std::ranges::transform(hits, answers, &raystab::Hit<D>::id);
    };
    tracers["raystab-arrays"] = [&](const RayBatch &batch, std::uint32_t *answers) {
        const raystab::RayArrays<D> lines({batch.rays[0].origin.data(), BATCH, sizeof(FloatRay)},
                                          {batch.rays[0].direction.data(), BATCH, sizeof(FloatRay)});
        if (batch.wants_any_hit)
            scene.any_hit_arrays(lines.range(0, batch.t_max), blocked), std::ranges::copy(blocked, answers);
        else
            scene.first_hit_arrays(lines.range(0, batch.t_max), raystab::HitArrays<D>().ids({answers, BATCH}));
    };
}

/// Prints each tracer's nanoseconds a ray, and how their answers compare.
void race(const std::string &job, const RayBatch &all, const std::map<std::string, Tracer> &tracers) {
    const std::size_t batches = all.rays.size() / BATCH, timed = std::min(batches, TIMED_BATCHES);
    std::map<std::string, double> best;
    std::map<std::string, std::vector<std::uint32_t>> answers;
    for (int round = 0; round < 7; round++)
        for (const auto &[name, trace] : tracers) {
            answers[name].resize(timed * BATCH);
            const double time = seconds([&, out = answers[name].data()] {
                for (std::size_t k = 0; k < timed; k++)
                    trace({all.rays.subspan(k * batches / timed * BATCH, BATCH), all.t_max, all.wants_any_hit},
                          out + k * BATCH);
            });
            best[name] = round ? std::min(best[name], time) : time;
        }
    for (const auto &[name, time] : best) figure(job + "." + name, time * 1e9 / (timed * BATCH));

    const auto &ours = answers["raystab-single"];
    figure("differing." + job, (answers["raystab-batch"] != ours) + (answers["raystab-arrays"] != ours));
    // Faces that coincide make ids differ, so only whether there is a hit is compared.
    const std::uint32_t miss = all.wants_any_hit ? 0 : RAYSTAB_NO_ID;
    const double agreeing = std::inner_product(ours.begin(), ours.end(), answers["robust-single"].begin(), 0.0,
                                               std::plus(), [&](auto a, auto b) { return (a == miss) == (b == miss); });
    figure("agreeing." + job, 100 * agreeing / ours.size());
}

/// A picture is `Width` tenths as wide as it is far from the eye.
template <int D, int Width>
void traffic(const Arguments &files) {
    const Workload<D> workload(files[0]);
    const double heap = heap_bytes();
    const raystab::Scene<D> scene = build(workload);
    figure("bytes", (heap_bytes() - heap) / workload.primitives.size());
    const Embree<D> by_default(workload, RTC_SCENE_FLAG_NONE), robust(workload, RTC_SCENE_FLAG_ROBUST);
    std::map<std::string, Tracer> tracers;
    enter_raystab(tracers, scene);
    enter_embree(tracers, "default", by_default.scene()), enter_embree(tracers, "robust", robust.scene());

    const Traffic rays = traffic_of(workload, scene, Width / 10.0);
    race(D == 3 ? "camera" : "lamps", {rays.primary, INFINITY, false}, tracers);
    race("bounce", {rays.bounce, INFINITY, false}, tracers);
    race("nearby", {rays.nearby, float(diagonal_of(workload) / 20), true}, tracers);
    race("shadow", {rays.shadow, 1, true}, tracers);

    std::vector<FloatRay> shuffled = rays.primary;
    std::mt19937_64 random(2);
    for (auto rest = std::span(shuffled); rest.size() >= BATCH; rest = rest.subspan(BATCH))
        std::ranges::shuffle(rest.first(BATCH), random);
    race("shuffled", {shuffled, INFINITY, false}, tracers);
}

int main(int argc, char **argv) {
    return run_mode(argc, argv, {{"inside", {traffic<2, 0>, traffic<3, 20>}}, {"outside", {nullptr, traffic<3, 8>}}});
}
