// Vectors with the members X, Y and Z go wherever those with x, y and z do.
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;

namespace {

template <class T>
struct Plain2 {
    T X, Y;
};

template <class T>
struct Plain3 {
    T X, Y, Z;
};

/// Like Unreal's, they have constructors and a subscript that gives a copy.
struct Vector2D {
    double X, Y;
    Vector2D(double x, double y) : X(x), Y(y) {}
    double operator[](int axis) const { return axis ? Y : X; }
};

struct Vector3f {
    float X, Y, Z;
    Vector3f(float x, float y, float z) : X(x), Y(y), Z(z) {}
    float operator[](int axis) const { return axis == 0 ? X : axis == 1 ? Y : Z; }
};

/// Its X, Y and Z are no coordinates.
struct Indexed {
    [[maybe_unused]] static constexpr int X = 0, Y = 1, Z = 2;
    double values[3];
    const double &operator[](int axis) const { return values[axis]; }
};

template <class V>
void in_space() {
    struct Vertex {
        int colour;
        V position;
    };
    const std::vector<V> corners{V{0, 0, 2}, V{4, 0, 2}, V{0, 8, 2}};
    const std::vector<Vertex> interleaved{{0, corners[0]}, {0, corners[1]}, {0, corners[2]}};
    const std::vector<Plain3<std::uint16_t>> faces{{2, 0, 1}};
    for (const Geometry3 &geometry :
         {Geometry3::triangles(corners), Geometry3::mesh({interleaved, &Vertex::position}, faces)}) {
        const Scene3 scene(geometry);
        const Point3 found = as<V>(scene.first_hit(Ray3::through(V{1, 5, 9}, V{1, 5, 8})).value().point);
        CHECK(found[0] == 1 && found[1] == 5 && found[2] == 2 && !scene.any_hit(Ray3(V{5, 1, 9}, V{0, 0, -1})));
        CHECK(scene.closest_point(V{1, 5, 9})->t == 7);
        CHECK(visibility_map(scene, Camera::orthographic(V{0, 0, 9}, V{0, 0, -1}, V{0, 1, 0}, 20, 20)).faces.size());
    }
    const PointSet3 cloud(corners);
    CHECK(cloud.count(PointRange3::box(V{0, 0, 0}, V{4, 7, 2})) == 2 &&
          cloud.count(PointRange3::simplex(corners)) == 3);
}

template <class V>
void in_the_plane() {
    const std::vector<V> corners{V{0, 0}, V{4, 0}, V{0, 8}};
    const Scene2 scene(Geometry2::ring(corners));
    const V found = as<V>(scene.first_hit(Ray2(V{1, 2}, V{1, 0})).value().point);
    CHECK(found.X == 3 && found.Y == 2 && visibility_polygon(scene, Sight(V{1, 2})).size() == 3);
    CHECK(scene.select(Window::rectangle(V{1, -1}, V{2, 1}), Selection::meeting).size() == 1);
    const Regions regions(Polygons::triangles(corners));
    CHECK(regions.top(V{1, 5}) == 0u && !regions.top(V{5, 1}));
    CHECK(PathHulls(corners).hull(0, 2).extreme(V{0, 1}) == 2);
    CHECK(PointSet2(corners).count(PointRange2::convex_polygon(corners)) == 3);
}

}  // namespace

int main() {
    in_space<Plain3<double>>();
    in_space<Plain3<float>>();
    in_space<Vector3f>();
    in_space<Indexed>();
    in_the_plane<Plain2<float>>();
    in_the_plane<Vector2D>();
}
