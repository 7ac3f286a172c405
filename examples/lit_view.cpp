// A lit view of a mesh, with soft shadows and ambient occlusion, from batches of rays on one thread.
// Usage: lit_view PICTURE.png [WIDTH]
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <glm/glm.hpp>
#include <raystab.hpp>
#include <vector>

#include "png.h"

namespace {

using Vec = glm::dvec3;
constexpr double TURN = 6.283185307179586;
constexpr int TILE = 8, SUN_RAYS = 16, SKY_RAYS = 48;

// A ribbed tube along a knot, on a square of ground.
struct Model {
    std::vector<Vec> vertices{{-60, -60, 0}, {60, -60, 0}, {60, 60, 0}, {-60, 60, 0}};
    std::vector<std::uint32_t> indices{0, 1, 2, 0, 2, 3};

    Model() {
        constexpr int rings = 1200, sides = 42;
        const auto centre = [](double a) {
            const double radius = 2.2 + std::cos(5 * a);
            return Vec(radius * std::cos(2 * a), radius * std::sin(2 * a), 1.2 + 0.75 * std::sin(5 * a));
        };
        for (int ring = 0; ring < rings; ring++) {
            const double a = TURN * ring / rings;
            const Vec ahead = centre(a + 1e-4) - centre(a), out = glm::normalize(glm::cross(ahead, Vec(0, 0, 1)));
            const Vec up = glm::normalize(glm::cross(out, ahead));
            for (int side = 0; side < sides; side++) {
                const double b = TURN * side / sides, radius = 0.42 + 0.04 * std::cos(6 * b + 30 * a);
                vertices.push_back(centre(a) + radius * (std::cos(b) * out + std::sin(b) * up));
                for (const auto &[i, j] : {std::pair{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}})
                    indices.push_back(4 + (ring + i) % rings * sides + (side + j) % sides);
            }
        }
    }
};

// One of `count` evenly spread directions, from straight up down to a height of `lowest`.
Vec spiral(int number, int count, double lowest, double twist) {
    const double z = 1 - (1 - lowest) * (number + 0.5) / count, angle = 2.399963 * number + twist;
    return {std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z};
}

// Counts the rays of the batches, and the time that they take.
struct Meter {
    double rays = 0, seconds = 0;

    template <class Batch> void run(std::size_t count, Batch batch) {
        const auto start = std::chrono::steady_clock::now();
        batch();
        seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        rays += double(count);
    }
};

// A pixel that shows the model.
struct Sample {
    std::size_t pixel;
    Vec point, normal;
    double light;
};

// Adds the light from one direction. These rays are parallel and start side by side, so the batch makes packets of them.
void add_light(const raystab::Scene3 &scene, Vec direction, double strength, std::vector<Sample> &samples, Meter &meter) {
    std::vector<raystab::Ray3> rays;
    std::vector<Sample *> facing;
    for (Sample &sample : samples) {
        if (glm::dot(sample.normal, direction) <= 0) continue;
        rays.emplace_back(sample.point, direction);
        facing.push_back(&sample);
    }
    std::vector<std::uint8_t> blocked(rays.size());
    meter.run(rays.size(), [&] { scene.any_hit_batch(rays, blocked, 1); });
    for (std::size_t i = 0; i < rays.size(); i++)
        if (!blocked[i]) facing[i]->light += strength * glm::dot(facing[i]->normal, direction);
}

}  // namespace

int main(int argc, char **argv) {
    const int width = (argc > 2 ? std::atoi(argv[2]) : 960) / TILE * TILE, height = width / 2 / TILE * TILE;
    if (argc < 2 || height <= 0) return std::fputs("usage: lit_view PICTURE.png [WIDTH]\n", stderr), 2;
    const Model model;
    const raystab::Scene3 scene(raystab::Geometry3::mesh(model.vertices, model.indices));

    const Vec eye(0, -10.5, 7.5), ahead = glm::normalize(Vec(0, -0.3, 0.7) - eye), sun(-0.6, -0.25, 0.76);
    const Vec right = glm::normalize(glm::cross(ahead, Vec(0, 0, 1))), up = glm::cross(right, ahead);
    std::vector<std::uint8_t> pixels(std::size_t(width) * height);
    Meter meter;
    for (int top = 0; top < height; top += TILE) {
        // A row of square tiles, so that neighbours in the batch are neighbours in the picture.
        std::vector<raystab::Ray3> rays;
        std::vector<std::size_t> places;
        for (int number = 0; number < width * TILE; number++) {
            const int x = number / TILE, y = top + number % TILE;
            rays.emplace_back(eye, ahead + (right * (x - width / 2.0) - up * (y - height / 2.0)) * (0.95 / width));
            places.push_back(std::size_t(y) * width + x);
        }
        std::vector<raystab::Hit3> hits(rays.size());
        meter.run(rays.size(), [&] { scene.first_hit_batch(rays, hits, 1); });

        std::vector<Sample> samples;
        for (std::size_t i = 0; i < hits.size(); i++) {
            if (hits[i].id == RAYSTAB_NO_ID) continue;
            const Vec normal = raystab::as<Vec>(hits[i].normal) * (hits[i].flags & RAYSTAB_HIT_BACK ? -1.0 : 1.0);
            samples.push_back({places[i], raystab::as<Vec>(hits[i].point) + normal * 1e-3, normal, 0.03});
        }
        for (int ray = 0; ray < SUN_RAYS; ray++) {
            const Vec aside = spiral(ray, SUN_RAYS, -1, 0);
            add_light(scene, glm::normalize(sun + 0.06 * aside), 0.62 / SUN_RAYS, samples, meter);
        }
        for (int ray = 0; ray < SKY_RAYS; ray++) add_light(scene, spiral(ray, SKY_RAYS, 0, 1), 0.8 / SKY_RAYS, samples, meter);
        for (const Sample &sample : samples) pixels[sample.pixel] = std::uint8_t(255 * std::min(1.0, std::pow(sample.light, 0.6)));
    }

    std::uint32_t palette[256];
    for (int level = 0; level < 256; level++) {
        const glm::uvec3 colour(glm::mix(Vec(14, 22, 48), Vec(255, 246, 228), level / 255.0));
        palette[level] = colour.r << 16 | colour.g << 8 | colour.b;
    }
    if (!png_write(argv[1], width, height, pixels.data(), palette)) return std::perror(argv[1]), 1;
    std::printf("%zu triangles, %.1f million rays, %.1f million rays a second on one thread\n", model.indices.size() / 3,
                meter.rays / 1e6, meter.rays / meter.seconds / 1e6);
    const auto [darkest, brightest] = std::minmax_element(pixels.begin(), pixels.end());
    return *darkest > 0 && *darkest < 100 && *brightest > 200 ? 0 : 1;
}
