// A user's first C++ program. Succeeds if a ray meets a wall where it should.
#include <raystab.hpp>

int main() {
    const double wall[][2] = {{2, -1}, {2, 1}};
    const raystab::Scene2 scene(raystab::Geometry2::segments(wall));
    const auto hit = scene.first_hit(raystab::Ray2({0, 0}, {1, 0}));
    return hit && hit->t == 2 ? 0 : 1;
}
