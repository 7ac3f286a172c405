// Windows: the regions that select and clip the primitives of a 2D scene.
#pragma once
#include "push_macros.hpp"

#include <vector>

#include "geometry.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

enum class Selection : std::uint32_t { meeting = RAYSTAB_SELECT_MEETING, inside = RAYSTAB_SELECT_INSIDE };

/// The C struct: from, to and id.
using Stretch = raystab_stretch;

/// A closed region of the plane. Rings close by themselves, and the rule is even-odd.
class Window {
public:
    static Window triangle(const Point2 &a, const Point2 &b, const Point2 &c) { return polygon({a, b, c}); }
    /// The upright box between two opposite corners.
    static Window rectangle(const Point2 &a, const Point2 &b) {
        return Window(raystab_window_new_rectangle, a.coords, b.coords);
    }
    static Window polygon(Span<const Point2> points) { return rings(points, {0, std::uint32_t(points.size())}); }

    /// The union of polygons with holes, with offsets as Polygons::rings has them. Without those of parts, each ring is
    /// one.
    static Window rings(Span<const Point2> points, Span<const std::uint32_t> ring_offsets,
                        Span<const std::uint32_t> part_offsets = {nullptr, 0}) {
        const auto first = [](auto offsets) { return offsets.size() ? offsets.data() : nullptr; };
        const auto count = [](auto offsets) { return offsets.size() ? offsets.size() - 1 : 0; };
        return Window(raystab_window_new_rings, reinterpret_cast<const double *>(points.data()), points.size(),
                      first(ring_offsets), count(ring_offsets), first(part_offsets), count(part_offsets));
    }

    const raystab_window *raw() const { return handle_.get(); }

private:
    template <class Make, class... Arguments>
    explicit Window(Make make, Arguments... arguments)
        : handle_(detail::produce<raystab_window *>(nullptr, make, arguments...)) {}

    detail::Handle<raystab_window, raystab_window_free> handle_;
};

namespace detail {
inline std::vector<const raystab_window *> handles_of(Span<const Window> windows) {
    std::vector<const raystab_window *> handles(windows.size());
    for (std::size_t k = 0; k < windows.size(); k++) handles[k] = windows.data()[k].raw();
    return handles;
}
}  // namespace detail

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
