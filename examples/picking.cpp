// Mouse picking: the triangle under the cursor, straight from a renderer's vertex and index buffers.
#include <cstdio>
#include <glm/gtc/matrix_transform.hpp>
#include <raystab.hpp>

#include "terrain.hpp"

int main() {
    const Terrain terrain;
    const glm::vec3 eye(0, -30, 20);
    const glm::mat4 view = glm::lookAt(eye, glm::vec3(0), glm::vec3(0, 0, 1));
    const glm::mat4 projection = glm::perspective(1.0f, 800.0f / 600.0f, 0.1f, 100.0f);
    const glm::vec3 cursor = glm::unProject(glm::vec3(400, 300, 0.99f), view, projection, glm::vec4(0, 0, 800, 600));

    const raystab::Scene3 scene(raystab::Geometry3::mesh({terrain.vertices, &Vertex::position}, terrain.indices));
    const auto front_faces = raystab::Filter().cull(raystab::Cull::back);
    const auto hit = scene.first_hit(raystab::Ray3::through(eye, cursor), front_faces);
    if (hit) std::printf("triangle %u, at height %.2f\n", hit->id, hit->point[2]);

    // The cursor is in the middle of the window, where the camera looks at the origin.
    return hit && glm::length(raystab::as<glm::vec3>(hit->point)) < 0.01f ? 0 : 1;
}
