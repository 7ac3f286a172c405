// The wrapper with exceptions off.
#include <raystab.hpp>

#include "../c/check.h"

using namespace raystab;

static_assert(!RAYSTAB_EXCEPTIONS);

int main() {
    double wall[][2] = {{1, -1}, {1, 1}};
    Scene2 scene(Geometry2::segments(wall));
    const Ray2 east({0, 0}, {1, 0});
    CHECK(scene.first_hit(east, [](const Hit2 &hit) { return hit.t == 1; }) && !take_error());

    CHECK(!scene.first_hit(Ray2({0, infinity}, {1, 0})));
    scene.remove({5});
    const auto first = take_error();
    CHECK(first && first->status() == RAYSTAB_ERROR_LIMIT_EXCEEDED && strstr(first->what(), "origin.y") &&
          !take_error());

    CHECK(scene.insert(Geometry2::segments(wall).ids({1, 2})) == RAYSTAB_NO_ID &&
          strstr(take_error()->what(), "as many ids"));
    wall[1][0] = 1e200;
    CHECK(!Scene2(Geometry2::segments(wall)) && strstr(take_error()->what(), "segment 0: x1"));
}
