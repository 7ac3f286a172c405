// Visibility through the wrapper, and through it its C calls.
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;

int main() {
    const double corners[][3] = {{-4, -4, 0}, {4, -4, 0}, {0, 4, 0}, {-1, -1, 1}, {1, -1, 1}, {0, 1, 1}};
    const Scene3 solid(Geometry3::triangles(corners).layers_each({1, 2}));
    const Camera above = Camera::orthographic({0, 0, 5}, {0, 0, -1}, {0, 1, 0}, 16, 16);
    const VisibilityMap map = visibility_map(solid, above);
    CHECK(map.faces.size() == 2 && map.faces[0].ring_count == 2 && map.faces[0].area == 30 && map.ring(1).size() == 3);
    CHECK(map.edges.size() == 6 && map.edges[0].kinds == RAYSTAB_EDGE_BORDER && map.edges[0].is_visible);
    CHECK(visibility_map(solid, Camera::perspective({0, 0, 4}, {0, 0, -1}, {0, 1, 0}, 2, 1), {}, 1).faces[0].area == 2);
    CHECK(is_refused(RAYSTAB_ERROR_CANCELLED, "cancelled",
                     [&] { visibility_map(solid, above, {}, {}, [](double) { return false; }); }));
    CHECK(is_refused(77, "thrown",
                     [&] { visibility_map(solid, above, {}, {}, [](double) -> bool { throw Error(77, "thrown"); }); }));
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "parallel",
                     [&] { visibility_map(solid, Camera::orthographic({0, 0, 5}, {0, 1, 0}, {0, 1, 0}, 1, 1)); }));

    const double walls[][2] = {{0, 0}, {4, 0}, {4, 4}, {0, 4}};
    const Scene2 room(Geometry2::ring(walls));
    Sight sight({1, 2});
    CHECK(visibility_polygon(room, sight).size() == 4);
    sight.angle = 0.5;
    CHECK(visibility_polygon(room, sight, 1).size() == 3);
}
