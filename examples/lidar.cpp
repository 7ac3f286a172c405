// A lidar sweep: 16 beams at 720 bearings, as one batch on all cores.
#include <algorithm>
#include <cstdio>
#include <raystab.hpp>

#include "terrain.hpp"

int main() {
    const Terrain terrain;
    const raystab::Scene3 scene(raystab::Geometry3::mesh({terrain.vertices, &Vertex::position}, terrain.indices));

    const glm::vec3 sensor(0, 0, 3);
    std::vector<raystab::Ray3> beams;
    for (int number = 0; number < 16 * 720; number++) {
        const float bearing = glm::radians(0.5f * (number / 16)), dip = glm::radians(15.0f + 2 * (number % 16));
        const glm::vec3 direction(std::cos(bearing) * std::cos(dip), std::sin(bearing) * std::cos(dip), -std::sin(dip));
        beams.push_back(raystab::Ray3(sensor, direction).range(0, 100));
    }
    std::vector<raystab::Hit3> returns(beams.size());
    scene.first_hit_batch(beams, returns, 0);

    // Every beam points at the ground, many of them exactly along its seams, and none slips through.
    const auto [nearest, farthest] =
        std::minmax_element(returns.begin(), returns.end(), [](auto &a, auto &b) { return a.t < b.t; });
    std::printf("%zu returns, from %.2f to %.2f away\n", returns.size(), nearest->t, farthest->t);
    return farthest->id != RAYSTAB_NO_ID ? 0 : 1;
}
