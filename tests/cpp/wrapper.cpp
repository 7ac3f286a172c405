// The C++ wrapper, and through it every C call on 3D scenes.
#include <Eigen/Core>
#include <array>
#include <glm/glm.hpp>
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;

namespace {

const std::array<glm::vec3, 4> corners{{{0, 0, 0}, {4, 0, 0}, {0, 4, 0}, {0, 0, 4}}};
const std::vector<glm::uvec3> faces{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}};
const Ray3 up({1, 1, -1}, {0, 0, 1});

static_assert(!std::is_copy_constructible_v<Scene3> && std::is_nothrow_move_constructible_v<Scene3>);

void own_types_go_in_as_they_are() {
    struct Plain {
        double x, y, z;
    };
    struct Vertex {
        int colour;
        Plain position;
    };
    std::vector<Eigen::Vector3d> eigen;
    std::vector<Vertex> interleaved;
    for (const auto &corner : corners) {
        eigen.emplace_back(corner.x, corner.y, corner.z);
        interleaved.push_back({0, {corner.x, corner.y, corner.z}});
    }
    const std::uint16_t slope[] = {1, 2, 3};
    CHECK(Vertices<3>(eigen).data == eigen.data() && Vertices<3>(corners).type == RAYSTAB_TYPE_FLOAT);
    Scene3Builder builder;
    builder.set_threads(2).set_memory_budget(3).set_simd_level(SimdLevel::scalar);
    CHECK(builder.add(Geometry3::mesh(eigen, slope)) == 0);
    CHECK(builder.add(Geometry3::mesh({interleaved, &Vertex::position}, slope).ids({7}).layers_each({2})) == 7);
    CHECK(builder.add(Geometry3::triangles({&corners[1].x, 3})) == 8);
    builder.add(Geometry3::mesh(eigen, std::vector<int>()));
    const Scene3 scene = builder.build();
    CHECK(scene.count(Ray3::through(Eigen::Vector3f(1, 1, 0), Plain{1, 1, 1})) == 3 && scene.size() == 3);
    const Hit3 hit = scene.first_hit(up, Filter().layers(2)).value();
    CHECK(hit.id == 7 && as<glm::vec3>(hit.point) == glm::vec3(1, 1, 2) && as<Eigen::Vector3d>(hit.point).z() == 2);
    CHECK(scene.simd_level() == SimdLevel::scalar && scene.bounds()->high[2] == 4 && scene.bytes() > 0);
    CHECK(!Scene3Builder().build().bounds() && is_supported(SimdLevel::scalar) && *version());
}

void queries(const Scene3 &solid) {
    const Hit3 floor = solid.first_hit(up).value();
    CHECK(floor.id == 0 && floor.t == 1 && side_of(floor) == Side::front);
    CHECK(solid.bounce_origin(floor, Side::front)[2] < 0 && !solid.first_hit(up.range(0, 1).open_end()));
    CHECK(solid.first_hit(up.ignoring(0))->id == 3 && solid.count(up.range(1, 9).open_start()) == 1);
    CHECK(solid.first_hit(up, Filter().cull(Cull::front))->id == 3 && solid.any_hit(up));
    int calls = 0;
    CHECK(solid.all_hits(up, [&](const Hit3 &hit) { return ++calls && hit.t > 2; }).size() == 1 && calls >= 2);
    CHECK(!solid.any_hit(up, Filter().accept([](const Hit3 &hit) { return hit.id == 3; }).cull(Cull::back)));
    Hit3 hits[3];
    CHECK(solid.hits(up, hits) == 2 && hits[1].t == 3 && solid.measure(Query::count, up).leaves == 1);

    const std::vector<Ray3> rays{up, Ray3::segment({9, 9, 9}, {8, 8, 8}), up};
    std::array<std::uint8_t, 3> met;
    std::array<std::uint64_t, 3> counts;
    solid.first_hit_batch(rays, hits);
    solid.any_hit_batch(rays, met, 0);
    solid.count_batch(rays, counts, 2, Filter().cull(Cull::back));
    CHECK(hits[1].id == RAYSTAB_NO_ID && hits[2].id == 0 && met[0] && !met[1] && counts[2] == 1);

    const std::vector<std::array<float, 3>> headings{{0, 0, 1}, {0, 0, -1}, {0, 0, 2}};
    const RayArrays3 fan(Vertices<3>::one(up.origin), headings);
    std::array<std::uint32_t, 3> ids;
    std::array<double, 3> distances;
    std::vector<std::array<double, 3>> normals(3);
    solid.first_hit_arrays(fan, HitArrays3().ids(ids).t(distances).normals(normals));
    CHECK(ids[0] == 0 && ids[1] == RAYSTAB_NO_ID && distances[2] == hits[0].t / 2 && normals[2][2] == hits[0].normal[2]);
    solid.any_hit_arrays(fan.range(0, 0.75 * hits[0].t), met);
    solid.count_arrays(fan.ignoring(ids), counts, 2);
    CHECK(!met[0] && !met[1] && met[2] && counts[0] == 1 && counts[1] == 0);
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "room", [&] { solid.any_hit_arrays(fan, {met.data(), 2}); }));
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "room",
                     [&] { solid.first_hit_arrays(fan, HitArrays3().ids(ids).t({distances.data(), 2})); }));

    const std::vector<Point3> points{{1, 1, 0.5}, {1, 1, 2}, {1, 1, -3}};
    Location places[3];
    solid.closest_point_batch(points, 1, hits);
    solid.locate_batch(points, places);
    CHECK(hits[0].t == 0.5 && hits[1].t == 0 && hits[2].id == RAYSTAB_NO_ID && solid.closest_point(points[2])->t == 3);
    CHECK(places[0] == Location::inside && places[1] == Location::boundary &&
          solid.locate(points[2]) == Location::outside);
}

void updates(const Scene3 &solid) {
    Scene3 scene = solid.clone();
    auto lifted = corners;
    for (auto &corner : lifted) corner.z += 1;
    scene.move_to(Geometry3::mesh(lifted, faces).first_id(0));
    CHECK(scene.first_hit(up)->t == 2 && solid.first_hit(up)->t == 1);
    scene.remove({0, 2});
    scene.set_layers({3}, 8);
    CHECK(scene.insert(Geometry3::mesh(corners, faces)) == 4 && !scene.contains(2));
    CHECK(scene.ids() == std::vector<std::uint32_t>{1, 3, 4, 5, 6, 7});
    CHECK(scene.primitive(3).layers == 8 && scene.primitive(3).coords[8] == 5);
    const Scene3 taken = std::move(scene);
    CHECK(taken.size() == 6 && is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "scene is null", [&] { scene.size(); }));
}

void plane() {
    const std::vector<glm::dvec2> square{{0, 0}, {2, 0}, {2, 2}, {0, 2}};
    Scene2 scene(Geometry2::ring(square));
    scene.insert(Geometry2::lines(square));
    CHECK(scene.count(Ray2({1, -1}, {0, 1})) == 4 && scene.same_face({1, 1}, {9, 1}) && !scene.face({5, 0}));
    CHECK(scene.face({1, 1})->lines == std::vector<std::uint32_t>{4, 5} && !scene.face({1, 1})->bounded);
    for (const auto &geometry :
         {Geometry2::segments(square), Geometry2::half_lines(square), Geometry2::polyline(square)})
        CHECK(Scene2(geometry).closest_point({1, -3})->t == 3);
}

void curves() {
    using Ids = std::vector<std::uint32_t>;
    const std::vector<glm::vec3> circles{{0, 0, 1}}, weighted{{6, -1, 1}, {6, 1, 3}};
    const std::array<double, 10> half[] = {{9, 0, 1, 0, 0, 2, 0, -1, 0, 1}};
    const double bulged[][5] = {{2, -1, 2, 1, 1}}, points[][2] = {{4, -1}, {5, 0}, {4, 1}};
    Scene2Builder builder;
    for (const auto &geometry : {Geometry2::circles(circles), Geometry2::bulge_arcs(bulged),
                                 Geometry2::beziers(2, points).ids({2}), Geometry2::arcs(points).layers_each({2}),
                                 Geometry2::rational_beziers(1, weighted), Geometry2::elliptic_arcs(half)})
        builder.add(geometry);
    Scene2 scene = builder.set_colours({0, 1}, {8}).build();
    scene.set_colours({scene.insert(Geometry2::ellipses(half))}, {3});
    const Ray2 east({-2, 0}, {1, 0});
    std::vector<double> xs;
    for (const Hit2 &hit : scene.all_hits(east)) xs.push_back(std::round(hit.point[0] * 1e6) / 1e6);
    CHECK(xs == std::vector<double>{-1, 1, 3, 4.5, 5, 6, 8, 10, 10} && scene.count_hits(east) == 9);
    CHECK(scene.colours_met(east) == Ids{0, 3, 8} && scene.count_colours(east) == 3 && scene.colour(1) == 8);
    CHECK(scene.ids_met(east, Filter().layers(2)) == Ids{3});

    const Window box = Window::rectangle({-1, -1}, {2.5, 1});
    CHECK(scene.select(box, Selection::meeting) == Ids{0, 1} && scene.select(box, Selection::inside) == Ids{0});
    CHECK(scene.clip(box).size() == 3 && scene.clip(Window::triangle({5.5, 0}, {7, 0}, {6, -2}))[0].to == 0.25);
    const Geometry2 red = Geometry2::polyline(points);
    CHECK(scene.count_intersections(red) == 4 && scene.intersections(red, 2, Filter().layers(2))[1].segment == 1);
    CHECK(is_refused(RAYSTAB_ERROR_LIMIT_EXCEEDED, "degree of 9", [&] { builder.add(Geometry2::beziers(9, points)); }));
}

void errors(const Scene3 &solid) {
    constexpr raystab_status invalid = RAYSTAB_ERROR_INVALID_ARGUMENT;
    std::vector<Hit3> hits(2000);
    const std::vector<Ray3> rays(2000, up);
    CHECK(is_refused(RAYSTAB_ERROR_LIMIT_EXCEEDED, "origin.x is inf",
                     [&] { solid.count(Ray3({infinity, 0, 0}, {1, 0, 0})); }));
    CHECK(is_refused(invalid, "as many ids", [] { Scene3{Geometry3::mesh(corners, faces).ids({1})}; }));
    CHECK(is_refused(invalid, "room for one", [&] { solid.first_hit_batch({up}, hits); }));
    const auto throwing = [](const Hit3 &) -> bool { throw Error(77, "from a filter"); };
    CHECK(is_refused(77, "from a filter", [&] { solid.first_hit(up, throwing); }));
    CHECK(is_refused(77, "from a filter", [&] { solid.first_hit_batch(rays, hits, 3, throwing); }));
}

}  // namespace

int main() {
    const Scene3 solid(Geometry3::mesh(corners, faces));
    own_types_go_in_as_they_are();
    queries(solid);
    updates(solid);
    plane();
    curves();
    errors(solid);
}
