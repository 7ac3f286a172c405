// Views of the caller's own points, indices and buffers. Nothing here copies an array.
#pragma once
#include "push_macros.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <type_traits>

#include "error.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

namespace detail {

template <class P, class = void>
inline constexpr bool has_x = false;
template <class P>
inline constexpr bool has_x<P, std::enable_if_t<std::is_arithmetic_v<decltype(P::x)>>> = true;

template <class P, class = void>
inline constexpr bool has_capital_x = false;
template <class P>
inline constexpr bool has_capital_x<P, std::enable_if_t<std::is_arithmetic_v<decltype(P::X)>>> = true;

template <class P, class = void>
inline constexpr bool has_subscript = false;
template <class P>
inline constexpr bool
    has_subscript<P, std::enable_if_t<std::is_arithmetic_v<std::decay_t<decltype(std::declval<const P &>()[0])>>>> =
        true;

template <class P>
inline constexpr bool is_point = has_x<P> || has_subscript<P> || has_capital_x<P>;

/// A subscript comes before X, Y and Z, since those may be the constants that index it.
template <int Axis, class P>
decltype(auto) coordinate(const P &point) {
    if constexpr (has_x<P>) {
        if constexpr (Axis == 0)
            return (point.x);
        else if constexpr (Axis == 1)
            return (point.y);
        else
            return (point.z);
    } else if constexpr (has_subscript<P>) {
        return point[Axis];
    } else {
        if constexpr (Axis == 0)
            return (point.X);
        else if constexpr (Axis == 1)
            return (point.Y);
        else
            return (point.Z);
    }
}

/// Where a point's coordinates start. A subscript that gives a copy, as Unreal's does, cannot tell.
template <class P>
const auto *address_of_coordinates(const P &point) {
    if constexpr (std::is_reference_v<decltype(coordinate<0>(point))>) {
        return &coordinate<0>(point);
    } else {
        static_assert(std::is_member_object_pointer_v<decltype(&P::X)>, "the points must hold their coordinates");
        return &point.X;
    }
}

template <class Range>
using Element = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>>;

template <class Element>
constexpr std::size_t index_width() {
    if constexpr (is_point<Element>) {
        return index_width<std::decay_t<decltype(coordinate<0>(std::declval<Element>()))>>();
    } else {
        return std::is_integral_v<Element> ? sizeof(Element) : 0;
    }
}

template <class Raw, class Range>
void set_indices(Raw &raw, const Range &indices) {
    using Each = Element<const Range>;
    constexpr std::size_t width = index_width<Each>();
    static_assert(width == 2 || width == 4, "indices have 16 or 32 bits");
    raw.index_type = width == 2 ? RAYSTAB_TYPE_UINT16 : RAYSTAB_TYPE_UINT32;
    raw.indices = std::data(indices);
    raw.index_count = std::size(indices) * sizeof(Each) / width;
    // An empty range may have no address, which would mean "not indexed".
    if (raw.index_count == 0) raw.vertex_count = 0;
}

}  // namespace detail

/// A point or a direction. It is made from numbers, or from any type with x, y and z, with X, Y and Z, or with a
/// subscript.
template <int D>
struct Point {
    double coords[D];

    Point(double x, double y) : coords{x, y} { static_assert(D == 2, "a point of space has three coordinates"); }
    template <class... More>
    Point(double x, double y, double z, More... more) : coords{x, y, z, double(more)...} {
        static_assert(D == 3 + sizeof...(More), "a point has one coordinate for each dimension");
    }

    template <class P, class = std::enable_if_t<detail::is_point<P>>>
    Point(const P &point) : coords{double(detail::coordinate<0>(point)), double(detail::coordinate<1>(point))} {
        if constexpr (D >= 3) coords[2] = detail::coordinate<2>(point);
        if constexpr (D > 3)
            for (int axis = 3; axis < D; axis++) coords[axis] = point[axis];
    }

    const double &operator[](int axis) const { return coords[axis]; }
};

/// The caller's own vector type, from a point or from a hit's array: as<glm::vec3>(hit->normal).
template <class V, std::size_t D>
V as(const double (&coords)[D]) {
    using Scalar = std::decay_t<decltype(detail::coordinate<0>(std::declval<V>()))>;
    if constexpr (D == 2)
        return V{Scalar(coords[0]), Scalar(coords[1])};
    else
        return V{Scalar(coords[0]), Scalar(coords[1]), Scalar(coords[2])};
}

template <class V, int D>
V as(const Point<D> &point) {
    return as<V>(point.coords);
}

/// Any contiguous range of T, or a pointer and a count.
template <class T>
class Span {
public:
    Span(T *data, std::size_t size) : data_(data), size_(size) {}

    template <class Range,
              class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Range &>())), T *>>>
    Span(Range &&range) : Span(std::data(range), std::size(range)) {
        static_assert(sizeof(detail::Element<Range>) == sizeof(T));
    }

    /// The list lasts until the end of the statement.
    Span(const std::initializer_list<std::remove_const_t<T>> &list) : Span(list.begin(), list.size()) {}

    T *data() const { return data_; }
    std::size_t size() const { return size_; }

private:
    T *data_;
    std::size_t size_;
};

/// Points of floats or doubles in the caller's memory, whose coordinates lie side by side. The vertex of a curve may
/// have more numbers than two, such as a radius.
template <int D>
struct Vertices {
    const void *data = nullptr;
    std::size_t count = 0, stride = 0;
    std::uint32_t type = RAYSTAB_TYPE_DOUBLE;

    /// `stride` is in bytes; 0 means packed.
    template <class Scalar>
    Vertices(const Scalar *first, std::size_t count_, std::size_t stride_ = 0)
        : data(first), count(count_), stride(stride_) {
        static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                      "coordinates are float or double");
        type = std::is_same_v<Scalar, float> ? RAYSTAB_TYPE_FLOAT : RAYSTAB_TYPE_DOUBLE;
    }

    /// A contiguous range of points.
    template <class Range, class = std::enable_if_t<detail::is_point<detail::Element<const Range>>>>
    Vertices(const Range &points) {
        if (std::size(points) > 0) *this = from(*std::data(points), std::size(points), sizeof(*std::data(points)));
    }

    /// One member of each element of a contiguous range: {vertices, &Vertex::position}.
    template <class Range, class P, class Element>
    Vertices(const Range &elements, P Element::*member) {
        if (std::size(elements) > 0)
            *this = from(std::data(elements)->*member, std::size(elements), sizeof(*std::data(elements)));
    }

    /// A single point, such as the origin that many rays share.
    template <class P>
    static Vertices one(const P &point) {
        return from(point, 1, 0);
    }

private:
    template <class P>
    static Vertices from(const P &first, std::size_t count, std::size_t stride) {
        static_assert(sizeof(P) >= D * sizeof(detail::coordinate<0>(first)), "the points have too few coordinates");
        return Vertices(detail::address_of_coordinates(first), count, stride);
    }
};

enum class Location : std::uint8_t {
    outside = RAYSTAB_LOCATION_OUTSIDE,
    inside = RAYSTAB_LOCATION_INSIDE,
    boundary = RAYSTAB_LOCATION_BOUNDARY,
    /// What a batch writes for an invalid point.
    invalid = 255,
};

/// Primitives in the caller's buffers, which must last until it has been used.
template <int D>
class Geometry {
public:
    /// A segment for each two vertices.
    static Geometry segments(Vertices<2> vertices) { return Geometry(RAYSTAB_GEOMETRY_SEGMENTS, vertices); }
    /// A segment from each vertex to the next.
    static Geometry polyline(Vertices<2> vertices) { return Geometry(RAYSTAB_GEOMETRY_POLYLINE, vertices); }
    /// A polyline that returns to its first vertex.
    static Geometry ring(Vertices<2> vertices) { return Geometry(RAYSTAB_GEOMETRY_RING, vertices); }
    /// The whole line through each two vertices.
    static Geometry lines(Vertices<2> vertices) { return Geometry(RAYSTAB_GEOMETRY_LINES, vertices); }
    /// For each two vertices, the half-line from the first through the second.
    static Geometry half_lines(Vertices<2> vertices) { return Geometry(RAYSTAB_GEOMETRY_HALF_LINES, vertices); }
    /// A circle for each cx cy r: the curve, not the disk.
    static Geometry circles(Vertices<3> each) { return curves(RAYSTAB_GEOMETRY_CIRCLES, each, 1); }
    /// A circular arc for each x0 y0 x1 y1 bulge, as in DXF.
    static Geometry bulge_arcs(Vertices<5> each) { return curves(RAYSTAB_GEOMETRY_BULGE_ARCS, each, 1); }
    /// A circular arc through each three vertices.
    static Geometry arcs(Vertices<2> vertices) { return curves(RAYSTAB_GEOMETRY_ARCS, vertices, 3); }
    /// The ellipse c + a cos + b sin for each cx cy ax ay bx by.
    static Geometry ellipses(Vertices<6> each) { return curves(RAYSTAB_GEOMETRY_ELLIPSES, each, 1); }
    /// The same, followed by cos0 sin0 cos1 sin1 for the angles at its ends.
    static Geometry elliptic_arcs(Vertices<10> each) { return curves(RAYSTAB_GEOMETRY_ELLIPTIC_ARCS, each, 1); }
    /// A Bezier curve for each degree + 1 control points.
    static Geometry beziers(std::uint32_t degree, Vertices<2> points) {
        return curves(RAYSTAB_GEOMETRY_BEZIERS + std::min(degree, 255u), points, degree + std::size_t(1));
    }
    /// A rational Bezier curve for each degree + 1 of x y weight.
    static Geometry rational_beziers(std::uint32_t degree, Vertices<3> points) {
        return curves(RAYSTAB_GEOMETRY_RATIONAL_BEZIERS + std::min(degree, 255u), points, degree + std::size_t(1));
    }
    /// A triangle for each three vertices.
    static Geometry triangles(Vertices<3> vertices) { return Geometry(RAYSTAB_GEOMETRY_TRIANGLES, vertices); }

    /// A triangle for each three indices.
    template <class Range>
    static Geometry mesh(Vertices<3> vertices, const Range &indices) {
        return triangles(vertices).indexed(indices);
    }

    /// Takes the vertices in the order of a contiguous range of 16- or 32-bit indices, or of pairs or triples of them.
    template <class Range>
    Geometry indexed(const Range &indices) const {
        Geometry copy = *this;
        detail::set_indices(copy.raw_, indices);
        return copy;
    }

    /// Puts every primitive on the layers of this mask.
    Geometry layers(std::uint32_t mask) const { return with(&raystab_geometry::layers, mask); }

    /// A layer mask for each primitive.
    Geometry layers_each(Span<const std::uint32_t> masks) const {
        Geometry copy = with(&raystab_geometry::layers_each, masks.data());
        copy.mask_count_ = masks.size();
        return copy;
    }

    /// An id for each primitive: an unused one if it is new, its own if it moves.
    Geometry ids(Span<const std::uint32_t> each) const {
        Geometry copy = with(&raystab_geometry::ids, each.data());
        copy.id_count_ = each.size();
        return copy;
    }

    /// Ids that count up from this one.
    Geometry first_id(std::uint32_t id) const { return with(&raystab_geometry::first_id, id); }

    /// For the C API. Null, after reporting an error, unless there are as many ids and masks as primitives.
    const raystab_geometry *raw() const {
        const std::size_t positions = raw_.indices ? raw_.index_count : raw_.vertex_count;
        std::size_t count = raw_.kind == RAYSTAB_GEOMETRY_RING ? positions : positions / vertices_each_;
        if (raw_.kind == RAYSTAB_GEOMETRY_POLYLINE) count = positions - (positions > 0);
        if (id_count_.value_or(count) == count && mask_count_.value_or(count) == count) return &raw_;
        detail::fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "there must be as many ids or layer masks as primitives");
        return nullptr;
    }

private:
    Geometry(std::uint32_t kind, const Vertices<D> &vertices) : Geometry(kind, vertices, D) {}

    template <int Width>
    static Geometry curves(std::uint32_t kind, const Vertices<Width> &vertices, std::size_t each) {
        static_assert(D == 2, "only the plane has curves");
        return Geometry(kind, vertices, std::max<std::size_t>(each, 1));
    }

    template <int Width>
    Geometry(std::uint32_t kind, const Vertices<Width> &vertices, std::size_t each) : vertices_each_(each) {
        raystab_geometry_init_sized(&raw_, sizeof raw_, kind);
        raw_.vertices = vertices.data;
        raw_.vertex_count = vertices.count;
        raw_.vertex_stride = vertices.stride;
        raw_.vertex_type = vertices.type;
    }

    template <class T>
    Geometry with(T raystab_geometry::*field, T value) const {
        Geometry copy = *this;
        copy.raw_.*field = value;
        return copy;
    }

    raystab_geometry raw_;
    std::size_t vertices_each_;
    std::optional<std::size_t> id_count_, mask_count_;
};

using Point2 = Point<2>;
using Point3 = Point<3>;
using Geometry2 = Geometry<2>;
using Geometry3 = Geometry<3>;

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
