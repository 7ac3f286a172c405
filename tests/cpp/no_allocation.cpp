// Queries through the wrapper allocate nothing. The Rust tests show the same of the library underneath.
#include <new>
#include <raystab.hpp>

#include "../c/check.h"

static int allocations = 0;

void *operator new(std::size_t size) { return allocations++, malloc(size); }
void operator delete(void *memory) noexcept { free(memory); }
void operator delete(void *memory, std::size_t) noexcept { free(memory); }

int main() {
    const double wall[][2] = {{1, -1}, {1, 1}};
    const raystab::Scene2 scene(raystab::Geometry2::segments(wall));
    const raystab::Ray2 east({0, 0}, {1, 0});
    const double large_capture[16] = {1};
    allocations = 0;
    CHECK(scene.first_hit(east) && scene.any_hit(east, raystab::Filter().layers(1)));
    CHECK(scene.first_hit(east, [=](const raystab::Hit2 &hit) { return hit.t == large_capture[0]; }) &&
          allocations == 0);
    CHECK(scene.all_hits(east).size() == 1 && allocations > 0);
}
