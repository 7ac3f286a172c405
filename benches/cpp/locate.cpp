// Point location among boxes against binary search, a BVH and Boost's R-tree, and vertical rays against a grid.
#include <boost/geometry.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "peers/box_search.hpp"
#include "peers/platform_grid.hpp"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

using namespace raystab;
namespace geometry = boost::geometry;

using Number = std::int64_t;
constexpr Number SIDE = Number(1) << 40;
std::mt19937_64 dice(1);

Number between(Number low, Number high) { return low + dice() % (high - low); }

template <std::size_t D>
std::array<Box<Number, D>, 2> halves(const Box<Number, D> &box, int axis) {
    std::array both{box, box};
    both[0].high[axis] = both[1].low[axis] = between(box.low[axis] + 1, box.high[axis]);
    return both;
}

/// Cuts a random box across a random axis at a random place, until there are so many more.
template <std::size_t D>
void split(const Box<Number, D> &whole, std::size_t count, std::vector<Box<Number, D>> &boxes) {
    const std::size_t first = boxes.size();
    for (boxes.push_back(whole); boxes.size() < first + count;) {
        auto &box = boxes[between(first, boxes.size())];
        if (const int axis = dice() % D; box.high[axis] - box.low[axis] > 1) {
            const auto parts = halves(box, axis);
            box = parts[0];
            boxes.push_back(parts[1]);
        }
    }
}

template <std::size_t D>
std::vector<Box<Number, D>> layout(const std::string &name, std::size_t count) {
    std::vector<Box<Number, D>> boxes;
    Box<Number, D> rest{};
    rest.high.fill(SIDE);
    if (name == "splits") split(rest, count, boxes);
    for (Number cluster = 0; name == "clusters" && cluster < 100; cluster++) {
        for (std::size_t i = 0; i < D; i++)
            rest.high[i] = (rest.low[i] = (between(0, SIDE >> 31) * 100 + cluster) << 24) + (1 << 24);
        split(rest, count / 100, boxes);
    }
    for (std::size_t number = 0; (name == "spiral" || name == "strips") && number < count; number++) {
        const int axis = name == "spiral" ? number % D : D - 1;
        const Number width = between(1, SIDE / count * (name == "spiral" ? 2 * D : 2) * 0.99);
        auto &peel = boxes.emplace_back(rest);
        if (name == "spiral" && number / D % 2)
            peel.low[axis] = rest.high[axis] -= width;
        else
            peel.high[axis] = rest.low[axis] += width;
    }
    // Two groups of outliers leave the rest to hashing. They lie at multiples of a power of two, or anywhere near
    // those.
    for (std::size_t number = 0; name.starts_with("crowd") && number < count; number++) {
        auto &box = boxes.emplace_back(rest);
        box.low[0] = (number << 8) + (name == "crowd-irregular" ? dice() % 200 : 0) +
                     (number < 200 ? Number(1) << (number < 100 ? 45 : 62) : 0);
        box.high[0] = box.low[0] + 50;
    }
    std::ranges::shuffle(boxes, dice);
    return boxes;
}

/// Uniform over the ground that the boxes cover, or else in a box that is drawn at random, however small.
template <std::size_t D>
std::vector<std::array<Number, D>> points_in(const std::vector<Box<Number, D>> &boxes, bool is_by_box = false) {
    std::vector<double> volumes(boxes.size(), 1);
    for (std::size_t k = 0; k < boxes.size() * D && !is_by_box; k++)
        volumes[k / D] *= boxes[k / D].high[k % D] - boxes[k / D].low[k % D];
    std::discrete_distribution<std::size_t> draw(volumes.begin(), volumes.end());
    std::vector<std::array<Number, D>> points(1 << 20);
    for (auto &point : points) {
        const auto &box = boxes[draw(dice)];
        for (std::size_t i = 0; i < D; i++) point[i] = between(box.low[i], box.high[i]);
    }
    return points;
}

template <std::size_t D>
std::map<std::string, Question> peers(const std::vector<Box<Number, D>> &boxes,
                                      const std::vector<std::array<Number, D>> &points) {
    const auto asking = [&](auto peer) -> Question {
        return [&, peer = std::move(peer)](std::size_t i) { return peer.locate(points[i % points.size()]); };
    };
    if constexpr (D == 1) {
        return {{"locate.upper_bound", asking(BinarySearch<false>(boxes))},
                {"locate.eytzinger", asking(BinarySearch<true>(boxes))}};
    } else {
        using Entry = std::pair<geometry::model::box<std::array<Number, D>>, std::uint32_t>;
        std::vector<Entry> entries;
        for (auto box : boxes) {
            for (auto &x : box.high) x--;
            entries.push_back({{box.low, box.high}, std::uint32_t(entries.size())});
        }
        const auto packed = [&,
                             tree = geometry::index::rtree<Entry, geometry::index::rstar<16>>(entries)](std::size_t i) {
            std::uint32_t id = RAYSTAB_NO_ID;
            tree.query(geometry::index::intersects(points[i % points.size()]),
                       boost::make_function_output_iterator([&](auto &entry) { id = entry.second; }));
            return id;
        };
        return {{"locate.bvh", asking(BoxBvh<D>(boxes))}, {"locate.boost", packed}};
    }
}

template <std::size_t D>
Question locating(const BoxIndex<Number, D> &index, const std::vector<std::array<Number, D>> &points) {
    return [&](std::size_t i) { return index.locate(points[i % points.size()]).value_or(RAYSTAB_NO_ID); };
}

template <std::size_t D>
void race(const Arguments &name) {
    auto boxes = layout<D>(name[0], 1'000'000);
    auto points = points_in(boxes);
    BoxIndex<Number, D> index;
    figure("build", 1e9 * seconds([&] { index.insert(boxes); }));
    std::vector<std::uint32_t> ids(points.size());
    auto questions = peers(boxes, points);
    if (D > 1 && name[0] == "strips") {
        // Whoever knows that the boxes are strips searches one axis.
        std::vector<Box<Number, 1>> intervals;
        for (const auto &box : boxes) intervals.push_back({{box.low[D - 1]}, {box.high[D - 1]}});
        questions["locate.eytzinger"] = [&, search = BinarySearch<true>(intervals)](std::size_t i) {
            return search.locate({points[i % points.size()][D - 1]});
        };
    }
    questions["locate.raystab"] = locating(index, points);
    check_answers(questions, "locate");
    time_queries(questions, 4);
    figure("batch", 1e9 * least_seconds(3, [&] { index.locate_batch(points, ids); }) / ids.size());
    points = points_in(boxes, true);
    std::map<std::string, Question> by_box;
    for (const auto &[name, question] : questions) by_box["by-box" + name.substr(name.find('.'))] = std::ref(question);
    time_queries(by_box, 3);
    figure("update",
           1e9 / 20'000 * seconds([&] {
               for (std::uint32_t id = 0; id < 20'000; id++)
                   if (boxes[id].high[id % D] - boxes[id].low[id % D] > 1 && (name[0] != "strips" || id % D == D - 1))
                       index.replace({id}, halves(boxes[id], id % D));
           }) * 20'000 /
               (index.size() - boxes.size()));
}

template <std::size_t D>
void memory(const Arguments &name) {
    for (const std::size_t count : {100'000, 1'000'000, 10'000'000}) {
        const auto boxes = layout<D>(name[0], count);
        const double heap = heap_bytes();
        const BoxIndex<Number, D> index(boxes);
        figure(std::to_string(count), (heap_bytes() - heap) / boxes.size());
    }
}

void heights(const Arguments &name) {
    const auto boxes = layout<1>(name[0], 1'000'000);
    const auto points = points_in(boxes);
    std::map<std::uint32_t, BoxIndex<Number, 1>> indexes;
    auto questions = peers(boxes, points);
    for (const std::uint32_t height : {1, 2, 4, 7}) {
        indexes[height].set_height(height), indexes[height].insert(boxes);
        figure("bytes." + std::to_string(height), double(indexes[height].bytes()) / boxes.size());
        questions["height." + std::to_string(height)] = locating(indexes[height], points);
    }
    time_queries(questions);
}

/// A million boxes in all.
void stack(const Arguments &name) {
    std::vector<BoxIndex<Number, 2>> indexes;
    while (indexes.size() < 16) indexes.emplace_back(layout<2>(name[0], 62'500));
    const BoxStack<Number, 2> together(indexes);
    const auto points = points_in(layout<2>(name[0], 62'500));
    std::uint32_t ids[16];
    time_queries({{"together", [&](std::size_t i) { return together.locate(points[i % points.size()], ids), ids[0]; }},
                  {"apart", [&](std::size_t i) {
                       for (int k = 0; k < 16; k++) ids[k] = locating(indexes[k], points)(i);
                       return ids[0];
                   }}});
}

/// Sides are up to this share of the floor.
void platforms(const Arguments &size) {
    const auto uniform = [] { return std::uniform_real_distribution<float>()(dice); };
    std::vector<std::array<double, 5>> rectangles(1'000'000);
    for (auto &[x0, y0, x1, y1, z] : rectangles) {
        const auto side = [&] {
            const float length = uniform() * std::stof(size[0]), low = uniform() * (1 - length);
            return std::pair(low, low + length);
        };
        std::tie(x0, x1) = side(), std::tie(y0, y1) = side(), z = uniform();
    }
    std::vector<std::array<double, 3>> points(1 << 20);
    for (auto &point : points) point = {uniform(), uniform(), uniform()};
    const Platforms<double> ours(rectangles);
    // Cells are as wide as the mean rectangle.
    const PlatformGrid grid(rectangles, 2 / std::stod(size[0]));
    const std::map<std::string, Question> questions{
        {"above.raystab", [&](std::size_t i) { return ours.above(points[i % points.size()]).value_or(RAYSTAB_NO_ID); }},
        {"above.grid", [&](std::size_t i) { return grid.above(points[i % points.size()]); }}};
    check_answers(questions, "above");
    figure("bytes", double(ours.bytes()) / rectangles.size());
    time_queries(questions);
}

int main(int argc, char **argv) {
    const std::map<std::string, std::array<Mode, 3>> modes{{"race", {race<1>, race<2>, race<3>}},
                                                           {"memory", {memory<1>, memory<2>, memory<3>}},
                                                           {"heights", {heights}},
                                                           {"stack", {nullptr, stack}},
                                                           {"platforms", {nullptr, nullptr, platforms}}};
    const Mode mode = argc == 4 ? modes.at(argv[1]).at(std::stoi(argv[2]) - 1) : nullptr;
    if (!mode) return std::fprintf(stderr, "usage: %s MODE DIMENSION LAYOUT\n", argv[0]), 2;
    mode({argv[3]});
}
