// A lidar sweep: 16 beams at 720 bearings, as one batch on all cores.
#include <algorithm>
#include <cstdio>
#include <raystab.hpp>

#include "terrain.hpp"

int main() {
    const Terrain terrain;
    const raystab::Scene3 scene(raystab::Geometry3::mesh({terrain.vertices, &Vertex::position}, terrain.indices));

    const glm::vec3 sensor(0, 0, 3);
    std::vector<glm::vec3> beams;
    for (int number = 0; number < 16 * 720; number++) {
        const float bearing = glm::radians(0.5f * (number / 16)), dip = glm::radians(15.0f + 2 * (number % 16));
        beams.emplace_back(std::cos(bearing) * std::cos(dip), std::sin(bearing) * std::cos(dip), -std::sin(dip));
    }
    std::vector<double> distances(beams.size());
    const auto rays = raystab::RayArrays3(raystab::Vertices<3>::one(sensor), beams).range(0, 100);
    scene.first_hit_arrays(rays, raystab::HitArrays3().t(distances), 0);

    // Every beam points at the ground, many of them exactly along its seams, and none slips through.
    const auto [nearest, farthest] = std::minmax_element(distances.begin(), distances.end());
    std::printf("%zu returns, from %.2f to %.2f away\n", distances.size(), *nearest, *farthest);
    return *farthest <= 100 ? 0 : 1;
}
