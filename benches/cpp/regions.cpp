// Regions against tg, GEOS, a plain loop and a grid.
#include "peers/geos.hpp"
#include "peers/placement_grid.hpp"
#include "peers/tg.hpp"
#include "peers/triangle_scan.hpp"

using namespace raystab;

std::mt19937_64 dice(1);

double uniform() { return std::uniform_real_distribution()(dice); }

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
    const Tg natural(map, TG_NATURAL), stripes(map, TG_YSTRIPES);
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
        const std::map<std::string, Question> questions{
            {aim + ".raystab", top},
            {aim + ".geos", theirs},
            {aim + ".tg-natural", [&](std::size_t i) { return natural.top(points[i % points.size()]); }},
            {aim + ".tg-ystripes", [&](std::size_t i) { return stripes.top(points[i % points.size()]); }},
        };
        check_answers(questions, aim);
        time_queries(questions);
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

/// The last triangle has the highest priority.
void depth(const Arguments &) {
    const auto all = triangles(100'000), points = triangles(100'000);
    std::vector<double> priorities(all.size());
    std::iota(priorities.begin(), priorities.end(), 0);
    const TriangleScan scan(all);
    std::map<std::string, Question> questions{
        {"count.loop", [&](std::size_t i) { return scan.count(points[i % points.size()][0]); }},
        {"top.loop", [&](std::size_t i) { return scan.top(points[i % points.size()][0]); }},
    };
    const auto add = [&](const std::string &name, std::size_t count, unsigned budget) {
        const auto polygons = Polygons::triangles({all[0][0].data(), 3 * count})
                                  .priorities({priorities.data(), count})
                                  .memory_budget(budget);
        std::shared_ptr<Regions> ours;
        figure(name + ".build", seconds([&] {
                   ours = std::make_shared<Regions>(name == "heights" ? polygons.heights(priorities) : polygons);
               }));
        figure(name + ".bytes", double(ours->bytes()) / count);
        questions[name + ".count"] = [&, ours](std::size_t i) { return ours->count(points[i % points.size()][0]); };
        return ours;
    };
    add("small", 10'000, 0);
    for (const unsigned budget : {1, 2, 8, 16}) add(std::to_string(budget), all.size(), budget);
    const auto usual = add("4", all.size(), 4), heights = add("heights", all.size(), 0);
    questions["count.raystab"] = questions.extract("4.count").mapped();
    questions["top.raystab"] = [&](std::size_t i) {
        return usual->top(points[i % points.size()][0]).value_or(RAYSTAB_NO_ID);
    };
    questions["heights.above"] = [&](std::size_t i) {
        const auto &[point, other, _] = points[i % points.size()];
        return heights->above({point[0], point[1], other[0] * all.size()}).value_or(0);
    };
    check_answers(questions, "count", COUNT_TOLERANCE), check_answers(questions, "top");
    time_queries(questions, 5, 64);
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
    const PlacementGrid grid(map, figure_map.vertices);
    const auto offsets = triangles(100'000);
    const auto offset = [&](std::size_t i) {
        return Place{100 * offsets[i % offsets.size()][0][0], 100 * offsets[i % offsets.size()][0][1]};
    };
    Map moved = figure_map;
    const std::map<std::string, Question> questions{
        {"place.raystab", [&](std::size_t i) { return obstacles.collision(shape, offset(i)) != Collision::clear; }},
        {"place.grid", [&](std::size_t i) { return grid.collides(offset(i)); }},
        {"place.geos", [&](std::size_t i) {
             bool collides = false;
             const auto [x, y] = offset(i);
             for (std::size_t k = 0; k < moved.vertices.size(); k++)
                 moved.vertices[k] = {figure_map.vertices[k][0] + x, figure_map.vertices[k][1] + y};
             geos.search(Geos::polygon_of(moved, 0), [&](auto &entry, auto *polygon) {
                 collides = collides || GEOSPreparedIntersects(entry.prepared, polygon);
             });
             return collides;
         }}};
    int differing = 0, colliding = 0;
    for (int i = 0; i < 100'000; i++)
        differing += questions.at("place.raystab")(i) != questions.at("place.geos")(i),
            colliding += questions.at("place.raystab")(i);
    figure("differing", differing), figure("colliding", colliding / 1000.0);
    check_answers(questions, "place");
    time_queries(questions);
}

int main(int argc, char **argv) {
    const std::map<std::string, Mode> modes{{"countries", countries}, {"depth", depth}, {"placement", placement}};
    if (argc < 2 || !modes.contains(argv[1])) return std::fprintf(stderr, "usage: %s MODE [WORKLOAD]\n", argv[0]), 2;
    initGEOS(nullptr, nullptr);
    modes.at(argv[1])(Arguments(argv + 2, argv + argc));
}
