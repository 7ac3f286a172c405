// Range searching against a k-d tree and Boost's R-tree, how its visits grow, and how often spanning paths are crossed.
#include <boost/geometry.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "peers/kd_tree.hpp"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

using namespace raystab;
namespace geometry = boost::geometry;

template <int D>
using Cloud = std::vector<std::array<double, D>>;

std::mt19937_64 dice(1);

double uniform() { return std::uniform_real_distribution()(dice); }

/// Half of these lie on a slanted line or plane. The distances of the others from it span six decades.
template <int D>
std::array<double, D> on_road() {
    std::array<double, D> point;
    point[D - 1] = dice() % 2 ? 0 : std::pow(1e-6, uniform()) * (dice() % 2 ? 1 : -1);
    for (int axis = 0; axis < D - 1; axis++) point[axis] = uniform(), point[D - 1] += 0.6839 * point[axis];
    return point;
}

/// In random order.
template <int D>
Cloud<D> cloud(const std::string &layout, std::size_t count) {
    Cloud<D> points(count);
    const auto side = std::size_t(std::ceil(std::pow(count, 1.0 / D)));
    for (std::size_t number = 0; auto &point : points) {
        const double share = uniform(), cluster = dice() % 50;
        for (std::size_t axis = 0, rest = number++; axis < D; axis++, rest /= side)
            point[axis] = layout == "uniform"     ? uniform()
                          : layout == "clustered" ? std::fmod(cluster * std::sqrt(2 + axis * axis), 1) +
                                                        std::normal_distribution(0.0, 0.01)(dice)
                          : layout == "circle"    ? std::cos(2 * M_PI * share + M_PI / 2 * axis / (D - 1))
                          : layout == "line"      ? 0.1 + share * (0.7 + 0.3 * axis)
                                                  : rest % side;
    }
    if (layout == "road")
        for (auto &point : points) point = on_road<D>();
    std::ranges::shuffle(points, dice);
    return points;
}

template <int D>
struct Simplex {
    std::array<std::array<double, D>, D + 1> corners;
    geometry::model::box<std::array<double, D>> box;
    /// Each wall's outward normal and offset.
    std::array<std::array<double, D + 1>, D + 1> walls;

    explicit Simplex(auto &&corner) {
        geometry::assign_inverse(box);
        for (auto &each : corners) geometry::expand(box, each = corner());
        for (int k = 0; k <= D; k++) {
            const auto way = [&](int to, int axis) {
                return axis < D ? corners[(k + to) % (D + 1)][axis] - corners[k][axis] : 0;
            };
            const auto second = [&](int axis) { return D == 3 ? way(2, axis) : axis == 2; };
            double inward = 0, offset = 0;
            for (int i = 0; i < D; i++) {
                walls[k][i] = way(1, (i + 1) % 3) * second((i + 2) % 3) - way(1, (i + 2) % 3) * second((i + 1) % 3);
                inward += walls[k][i] * way(D, i), offset += walls[k][i] * corners[k][i];
            }
            walls[k][D] = offset;
            for (double &x : walls[k]) x *= inward > 0 ? -1 : 1;
        }
    }

    PointRange<D> range() const { return PointRange<D>::simplex(corners); }

    bool holds(const std::array<double, D> &point) const {
        bool is_inside = true;
        for (const auto &wall : walls)
            is_inside &= std::inner_product(point.begin(), point.end(), wall.begin(), 0.0) <= wall[D];
        return is_inside;
    }
};

template <int D>
std::vector<Simplex<D>> simplices(const Cloud<D> &points, bool grazes) {
    geometry::model::box<std::array<double, D>> box;
    geometry::assign_inverse(box);
    for (const auto &point : points) geometry::expand(box, point);
    std::vector<Simplex<D>> all;
    while (all.size() < 1000)
        all.emplace_back([&] {
            auto corner = points[dice() % points.size()];
            for (int i = 0; i < D && !grazes; i++)
                corner[i] = std::lerp(box.min_corner()[i], box.max_corner()[i], uniform());
            return corner;
        });
    return all;
}

template <int D>
void race(const Arguments &layout) {
    using Entry = std::pair<std::array<double, D>, std::uint32_t>;
    const auto points = cloud<D>(layout[0], 1'000'000), fresh = cloud<D>(layout[0], points.size());
    const auto queries = simplices<D>(points, false);
    const double heap = heap_bytes();
    PointSet<D> set;
    figure("build", seconds([&] { set.insert(points); }));
    figure("bytes", (heap_bytes() - heap) / points.size());
    std::vector<Entry> entries;
    for (const auto &point : points) entries.emplace_back(point, entries.size());
    geometry::index::rtree<Entry, geometry::index::rstar<16>> tree(entries);
    const KdTree<D> kd_tree(points);

    // Boost has no tetrahedra, and its query by a triangle is slower than this plain test of each point in the box.
    const auto search = [&](std::size_t i, auto take) {
        const auto &query = queries[i % queries.size()];
        const auto is_inside = geometry::index::satisfies([&](const Entry &entry) { return query.holds(entry.first); });
        return tree.query(geometry::index::intersects(query.box) && is_inside,
                          boost::make_function_output_iterator(take));
    };
    std::vector<std::uint32_t> ids(points.size() + 1);
    const auto query = [&](std::size_t i) -> const auto & { return queries[i % queries.size()]; };
    const std::map<std::string, Question> questions{
        {"count.raystab", [&](std::size_t i) { return set.count(query(i).range()); }},
        {"count.kd-tree", [&](std::size_t i) { return kd_tree.count(query(i).walls); }},
        {"count.boost", [&](std::size_t i) { return search(i, [](auto &) {}); }},
        {"report.raystab", [&](std::size_t i) { return set.report(query(i).range()).size(); }},
        {"report.kd-tree", [&](std::size_t i) { return kd_tree.report(query(i).walls, ids.data()); }},
        {"report.boost",
         [&](std::size_t i) {
             auto out = ids.begin();
             return search(i, [&](auto &entry) { *out++ = entry.second; });
         }},
    };
    check_answers(questions, "count"), check_answers(questions, "report");
    time_queries(questions, 4, 64);

    geometry::index::rtree<Entry, geometry::index::linear<16>> linear(entries);
    std::map<std::string, double> spent;
    for (std::uint32_t start = 0, size = points.size(); start < size; start += 10'000) {
        const auto turn = [&](const char *name, auto update) {
            spent[name] += seconds([&] {
                for (auto id = start; id < start + 10'000; id++) update(id);
            });
        };
        turn("insert.raystab", [&](auto id) { set.insert(std::span(&fresh[id], 1)); });
        turn("insert.boost", [&](auto id) { tree.insert(Entry(fresh[id], size + id)); });
        turn("insert.boost-linear", [&](auto id) { linear.insert(Entry(fresh[id], size + id)); });
        turn("remove.raystab", [&](auto id) { set.remove({id}); });
        turn("remove.boost", [&](auto id) { tree.remove(entries[id]); });
        turn("remove.boost-linear", [&](auto id) { linear.remove(entries[id]); });
    }
    for (const auto &[name, total] : spent) figure(name, total * 1e9 / points.size());
}

template <int D>
void growth(const Arguments &layout) {
    for (const std::size_t count : {100'000, 1'000'000}) {
        const auto points = cloud<D>(layout[0], count);
        const PointSet<D> set(points);
        for (const bool grazes : {false, true}) {
            double visits = 0;
            for (const auto &query : simplices<D>(points, grazes)) {
                const raystab_work work = set.measure(query.range());
                visits += work.nodes + work.leaves;
            }
            figure((grazes ? "grazing." : "random.") + std::to_string(count), visits / 1000);
        }
    }
}

template <int D>
void budgets(const Arguments &layout) {
    const auto points = cloud<D>(layout[0], 1'000'000);
    std::vector<PointRange<D>> halves;
    for (const auto &each : simplices<D>(points, false))
        halves.push_back(PointRange<D>::half_space(each.walls[0], each.walls[0][D]));
    std::map<std::string, Question> questions;
    for (const unsigned budget : {1, 4, 8, 16}) {
        const auto set = std::make_shared<PointSet<D>>(points);
        set->set_memory_budget(budget);
        figure("bytes." + std::to_string(budget), double(set->bytes()) / points.size());
        questions["count." + std::to_string(budget)] = [&, set](std::size_t i) {
            return set->count(halves[i % halves.size()]);
        };
    }
    time_queries(questions, 3);
}

/// Each stabbing number is divided by n^(1 - 1/D).
template <int D>
void paths(const Arguments &layout) {
    for (const std::size_t count : {2'500, 100'000, 1'000'000}) {
        auto points = cloud<D>(layout[0], count);
        const auto show = [&](const std::string &name, const std::vector<std::uint32_t> &order) {
            Cloud<D> path;
            for (const auto id : order) path.push_back(points[id]);
            double most = estimate_stabbing_number<D>(path, 20'000'000 / count + 40);
            if constexpr (D == 2) most = count < 10'000 ? stabbing_number(path, 0) : most;
            figure(name + "." + std::to_string(count), most / std::pow(count, 1 - 1.0 / D));
        };
        SpanningPath<D> path;
        std::vector<std::uint32_t> order;
        auto sorted = points;
        const double sort = seconds([&] { std::ranges::sort(sorted); });
        figure("cost.built", seconds([&] { path.insert(points), order = path.order(); }) / sort);
        show("built", order);
        if constexpr (D == 2) {
            figure("cost.simple", seconds([&] { order = simple_spanning_path(points); }) / sort);
            show("simple", order);
        }
        if (count > 100'000) continue;
        for (std::uint32_t id = 0; const auto &point : cloud<D>(layout[0], count)) {
            path.remove({id++});
            path.insert(std::span(&points.emplace_back(point), 1));
        }
        show("churned", path.order());
    }
}

int main(int argc, char **argv) {
    const std::map<std::string, std::array<Mode, 2>> modes{{"race", {race<2>, race<3>}},
                                                           {"growth", {growth<2>, growth<3>}},
                                                           {"budgets", {budgets<2>, budgets<3>}},
                                                           {"paths", {paths<2>, paths<3>}}};
    if (argc != 4) return std::fprintf(stderr, "usage: %s MODE DIMENSION LAYOUT\n", argv[0]), 2;
    modes.at(argv[1]).at(std::stoi(argv[2]) - 2)({argv[3]});
}
