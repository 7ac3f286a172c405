// A nav mesh for an L-shaped room: which triangle am I in, can I walk straight there, and does the crate fit?
#include <cstdio>
#include <raystab.hpp>

using namespace raystab;

int main() {
    const float corners[][2] = {{0, 0}, {8, 0}, {8, 4}, {4, 4}, {4, 8}, {0, 8}};
    const std::uint16_t triangles[][3] = {{0, 1, 2}, {0, 2, 3}, {0, 3, 4}, {0, 4, 5}};
    const float pillar[][2] = {{4, 4}, {8, 4}, {8, 8}, {4, 8}}, crate[][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};

    const Regions floor(Polygons::triangles(corners).indexed(triangles));
    const std::optional<std::uint32_t> here = floor.top({6, 2});
    const bool grazes_the_corner = !floor.first_exit({6, 2}, {2, 6});
    const std::optional<Exit> blocked = floor.first_exit({6, 3}, {3, 6});

    const Regions obstacles(Polygons::rings(pillar, {0, 4})), shape(Polygons::rings(crate, {0, 4}));
    const Collision flush = obstacles.collision(shape, {3, 5});

    std::printf("blocked at %g %g\n", blocked->point[0], blocked->point[1]);
    return here == 0u && grazes_the_corner && flush == Collision::touching ? 0 : 1;
}
