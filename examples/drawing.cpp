// A slotted plate with a hole, as a CAD drawing has it: probe it with a ray, and select and clip it with a window.
#include <cstdio>
#include <raystab.hpp>

using namespace raystab;

int main() {
    const double outline[][5] = {{0, 0, 8, 0, 0}, {8, 0, 8, 4, 1}, {8, 4, 0, 4, 0}, {0, 4, 0, 0, 1}};
    const double holes[][3] = {{8, 2, 1}};
    Scene2Builder builder;
    builder.add(Geometry2::bulge_arcs(outline));
    const std::uint32_t hole = builder.add(Geometry2::circles(holes));
    const Scene2 plate = builder.build();

    const Hit2 touch = plate.first_hit(Ray2({0, 3}, {1, 0})).value();  // the top of the hole, exactly
    const Window window = Window::rectangle({7, -1}, {9, 5});
    const std::vector<std::uint32_t> enclosed = plate.select(window, Selection::inside);  // the hole alone
    for (const Stretch &stretch : plate.clip(window))
        std::printf("curve %u from %.3f to %.3f\n", stretch.id, stretch.from, stretch.to);

    return touch.id == hole && touch.flags == RAYSTAB_HIT_ALONG && enclosed == std::vector{hole} ? 0 : 1;
}
