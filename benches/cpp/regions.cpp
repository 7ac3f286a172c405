// Regions against GEOS with an STRtree and prepared polygons, and against Boost's R-tree.
#include <geos_c.h>

#include <boost/geometry.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <deque>

#include "common.hpp"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

using namespace raystab;
namespace geometry = boost::geometry;
using Place = std::array<double, 2>;

std::mt19937_64 dice(1);

double uniform() { return std::uniform_real_distribution()(dice); }

/// Closed rings, with offsets as the library takes them.
struct Map {
    std::vector<Place> vertices;
    std::vector<std::uint32_t> rings{0}, parts{0}, regions{0};

    /// A ring of level 1 starts a part, and one of level 2 a region too.
    void add(std::span<const Place> ring, int level) {
        vertices.insert(vertices.end(), ring.begin(), ring.end());
        rings.push_back(vertices.size());
        if (level >= 1) parts.push_back(0);
        if (level >= 2) regions.push_back(0);
        parts.back() = rings.size() - 1, regions.back() = parts.size() - 1;
    }

    Polygons polygons() const { return Polygons::rings(vertices, rings).parts(parts).regions(regions); }

    GEOSGeometry *geos_part(std::size_t part) const {
        std::vector<GEOSGeometry *> each;
        for (auto ring = parts[part]; ring < parts[part + 1]; ring++)
            each.push_back(GEOSGeom_createLinearRing(
                GEOSCoordSeq_copyFromBuffer(vertices[rings[ring]].data(), rings[ring + 1] - rings[ring], 0, 0)));
        return GEOSGeom_createPolygon(each[0], each.data() + 1, each.size() - 1);
    }
};

/// Each part is an entry of its own, which suits the tree best. It lasts as long as the program.
struct Geos {
    struct Entry {
        const GEOSPreparedGeometry *prepared;
        std::uint32_t region;
        bool is_valid;
    };
    std::deque<Entry> entries;
    GEOSSTRtree *tree = GEOSSTRtree_create(10);

    explicit Geos(const Map &map) {
        for (std::uint32_t region = 0; region + 1 < map.regions.size(); region++)
            for (auto part = map.regions[region]; part < map.regions[region + 1]; part++) {
                const GEOSGeometry *polygon = map.geos_part(part);
                GEOSSTRtree_insert(tree, polygon,
                                   &entries.emplace_back(GEOSPrepare(polygon), region, GEOSisValid(polygon) == 1));
            }
    }

    /// Shows the entries whose boxes meet a geometry, and frees it.
    template <class Visit>
    void search(GEOSGeometry *query, Visit visit) const {
        auto call = [&](void *entry) { visit(*static_cast<Entry *>(entry), query); };
        GEOSSTRtree_query(
            tree, query, [](void *entry, void *each) { (*static_cast<decltype(call) *>(each))(entry); }, &call);
        GEOSGeom_destroy(query);
    }
};

/// Each of the workload's segments is a vertex and then the level of the ring that it starts, or -1.
void countries(const Arguments &files) {
    const Workload<2> workload(files[0]);
    Map map;
    for (auto start = workload.primitives.begin(); start != workload.primitives.end();) {
        const int level = (*start)[1][0];
        std::vector<Place> ring;
        do ring.push_back((*start++)[0]);
        while (start != workload.primitives.end() && (*start)[1][0] < 0);
        map.add(ring, level);
    }
    const double heap = heap_bytes();
    std::optional<Regions> ours;
    figure("build", seconds([&] { ours.emplace(map.polygons()); }));
    figure("bytes", (heap_bytes() - heap) / map.vertices.size());
    const Geos geos(map);
    int differing = 0;
    for (const std::string aim : {"uniform", "borders"}) {
        std::vector<Place> points(500'000);
        for (auto &point : points) {
            const Place &near = map.vertices[dice() % map.vertices.size()];
            point = aim == "uniform" ? Place{360 * uniform() - 180, 180 * uniform() - 90}
                                     : Place{near[0] + 0.02 * uniform() - 0.01, near[1] + 0.02 * uniform() - 0.01};
        }
        bool is_valid = true;
        const auto theirs = [&](std::size_t i) {
            std::uint32_t id = RAYSTAB_NO_ID;
            geos.search(GEOSGeom_createPointFromXY(points[i % points.size()][0], points[i % points.size()][1]),
                        [&](auto &entry, auto *point) {
                            is_valid &= entry.is_valid;
                            if (entry.region < id && GEOSPreparedIntersects(entry.prepared, point)) id = entry.region;
                        });
            return id;
        };
        const auto top = [&](std::size_t i) { return ours->top(points[i % points.size()]).value_or(RAYSTAB_NO_ID); };
        for (std::size_t i = 0; i < points.size(); i++) is_valid = true, differing += theirs(i) != top(i) && is_valid;
        time_queries({{aim + ".raystab", top}, {aim + ".geos", theirs}});
    }
    figure("differing", differing);
}

using Triangle = std::array<Place, 3>;

std::vector<Triangle> triangles(std::size_t count) {
    std::vector<Triangle> all(count);
    for (auto &each : all)
        for (auto &corner : each) corner = {uniform(), uniform()};
    return all;
}

bool holds(const Triangle &corners, const Place &point) {
    int left = 0;
    for (int k = 0; k < 3; k++) {
        const Place &a = corners[k], &b = corners[(k + 1) % 3];
        left += (b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0]);
    }
    return left % 3 == 0;
}

/// Boost keeps each triangle with its box, and gets a plain test of it.
void depth(const Arguments &) {
    const auto all = triangles(100'000), points = triangles(100'000);
    std::vector<double> priorities;
    using Entry = std::tuple<geometry::model::box<Place>, Triangle, std::uint32_t>;
    std::vector<Entry> entries;
    for (const auto &each : all) {
        auto &box = std::get<0>(
            entries.emplace_back(geometry::make_inverse<geometry::model::box<Place>>(), each, entries.size()));
        for (const auto &corner : each) geometry::expand(box, corner);
        priorities.push_back(priorities.size());
    }
    const geometry::index::rtree<Entry, geometry::index::rstar<16>> tree(entries);
    const auto boost = [&](std::size_t i) {
        std::array<std::uint32_t, 2> count_and_top{};
        const Place &point = points[i % points.size()][0];
        tree.query(geometry::index::intersects(point), boost::make_function_output_iterator([&](const Entry &entry) {
                       const bool is_held = holds(std::get<1>(entry), point);
                       count_and_top = {count_and_top[0] + is_held,
                                        std::max(count_and_top[1], is_held * std::get<2>(entry))};
                   }));
        return count_and_top;
    };
    std::map<std::string, Question> questions{{"boost", [&](std::size_t i) { return boost(i)[0]; }}};
    const auto add = [&](const std::string &name, std::size_t count, unsigned budget) {
        const auto polygons = Polygons::triangles({all[0][0].data(), 3 * count})
                                  .priorities({priorities.data(), count})
                                  .memory_budget(budget);
        std::shared_ptr<Regions> ours;
        figure("build." + name, seconds([&] {
                   ours = std::make_shared<Regions>(name == "heights" ? polygons.heights(priorities) : polygons);
               }));
        figure("bytes." + name, double(ours->bytes()) / count);
        questions["count." + name] = [&, ours](std::size_t i) { return ours->count(points[i % points.size()][0]); };
        questions["top." + name] = [&, ours, name](std::size_t i) {
            const auto &[point, other, _] = points[i % points.size()];
            return (name == "heights" ? ours->above({point[0], point[1], other[0] * all.size()}) : ours->top(point))
                .value_or(0);
        };
    };
    add("small", 10'000, 0), add("heights", all.size(), 0);
    for (const unsigned budget : {1, 2, 4, 8, 16}) add(std::to_string(budget), all.size(), budget);
    int differing = 0;
    for (int i = 0; i < 200; i++)
        differing += boost(i)[0] != questions["count.4"](i) || boost(i)[1] != questions["top.4"](i);
    figure("differing", differing);
    time_queries(questions, 4, 64);
}

/// A closed star about a centre.
std::vector<Place> star(const Place &centre, int corners, double radius) {
    std::vector<Place> ring;
    for (int k = 0; k < corners; k++) {
        const double reach = radius * (0.4 + 0.6 * uniform()), angle = 2 * M_PI * k / corners;
        ring.push_back({centre[0] + reach * std::cos(angle), centre[1] + reach * std::sin(angle)});
    }
    ring.push_back(ring[0]);
    return ring;
}

void placement(const Arguments &) {
    Map map, figure_map;
    while (map.rings.size() <= 10'000) map.add(star({100 * uniform(), 100 * uniform()}, 3 + dice() % 8, 0.3), 2);
    figure_map.add(star({0, 0}, 20, 0.4), 2);
    const Regions obstacles(map.polygons()), shape(figure_map.polygons());
    const Geos geos(map);
    const auto offsets = triangles(100'000);
    const auto offset = [&](std::size_t i) {
        return Place{100 * offsets[i % offsets.size()][0][0], 100 * offsets[i % offsets.size()][0][1]};
    };
    Map moved = figure_map;
    const std::map<std::string, Question> questions{
        {"raystab", [&](std::size_t i) { return obstacles.collision(shape, offset(i)) != Collision::clear; }},
        {"geos", [&](std::size_t i) {
             bool collides = false;
             const auto [x, y] = offset(i);
             for (std::size_t k = 0; k < moved.vertices.size(); k++)
                 moved.vertices[k] = {figure_map.vertices[k][0] + x, figure_map.vertices[k][1] + y};
             geos.search(moved.geos_part(0), [&](auto &entry, auto *polygon) {
                 collides = collides || GEOSPreparedIntersects(entry.prepared, polygon);
             });
             return collides;
         }}};
    int differing = 0, colliding = 0;
    for (int i = 0; i < 100'000; i++)
        differing += questions.at("raystab")(i) != questions.at("geos")(i), colliding += questions.at("raystab")(i);
    figure("differing", differing), figure("colliding", colliding / 1000.0);
    time_queries(questions);
}

int main(int argc, char **argv) {
    const std::map<std::string, Mode> modes{{"countries", countries}, {"depth", depth}, {"placement", placement}};
    if (argc < 2 || !modes.contains(argv[1])) return std::fprintf(stderr, "usage: %s MODE [WORKLOAD]\n", argv[0]), 2;
    initGEOS(nullptr, nullptr);
    modes.at(argv[1])(Arguments(argv + 2, argv + argc));
}
