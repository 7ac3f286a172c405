// The hidden-line drawing of a bearing bracket, as SVG. Its solids are simply put through each other.
// usage: hidden_lines [FILE.svg]
#include <cmath>
#include <cstdio>
#include <raystab.hpp>

using namespace raystab;

struct Part {
    std::vector<Point3> corners;

    void quad(const Point3 &a, const Point3 &b, const Point3 &c, const Point3 &d) {
        corners.insert(corners.end(), {a, b, c, a, c, d});
    }

    /// The solid between two heights, between an outer and an inner outline that run side by side.
    template <class Outer, class Inner, class Place>
    void tube(int steps, Outer outer, Inner inner, double low, double high, Place place) {
        for (int k = 0; k < steps; k++) {
            const Point2 a = outer(k), b = outer((k + 1) % steps), c = inner((k + 1) % steps), d = inner(k);
            for (const double level : {low, high})
                quad(place(a, level), place(b, level), place(c, level), place(d, level));
            for (const auto &[from, to] : {std::pair(a, b), std::pair(c, d)})
                quad(place(from, low), place(to, low), place(to, high), place(from, high));
        }
    }
};

constexpr int STEPS = 48;

auto circle(double x, double radius) {
    return [=](int k) {
        return Point2(x + radius * std::cos(k * std::acos(-1.0) * 2 / STEPS),
                      radius * std::sin(k * std::acos(-1.0) * 2 / STEPS));
    };
}

Part bracket() {
    Part part;
    const auto upright = [](const Point2 &point, double z) { return Point3(point[0], point[1], z); };
    const auto lying = [](const Point2 &point, double y) { return Point3(point[0], y, 46 + point[1]); };
    const auto block = [&](std::vector<Point2> outline, double low, double high, auto place) {
        for (const double level : {low, high})
            part.quad(place(outline[0], level), place(outline[1], level), place(outline[2], level),
                      place(outline[3], level));
        for (int k = 0; k < 4; k++)
            part.quad(place(outline[k], low), place(outline[(k + 1) % 4], low), place(outline[(k + 1) % 4], high),
                      place(outline[k], high));
    };
    part.tube(STEPS, circle(0, 22), circle(0, 13), -18, 18, lying);
    for (const double x : {-46.0, 46.0}) part.tube(STEPS, circle(x, 17), circle(x, 6), 0, 13, upright);
    block({{-38, -13}, {38, -13}, {38, 13}, {-38, 13}}, 1, 9, upright);
    block({{-25, -41}, {25, -41}, {11, -15}, {-11, -15}}, -5, 5, lying);
    return part;
}

int main(int argc, char **argv) {
    const Scene3 scene(Geometry3::triangles(bracket().corners));
    const Camera camera = Camera::orthographic({50, -120, 96}, {-5, 12, -6.6}, {0, 0, 1}, 150, 100);
    const VisibilityMap map = visibility_map(scene, camera);

    std::FILE *file = std::fopen(argc > 1 ? argv[1] : "bracket.svg", "w");
    if (!file) return std::perror("cannot write the drawing"), 1;
    std::fputs(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="600" viewBox="-75 -50 150 100" fill="none" stroke-linecap="round">)"
        R"(<rect x="-75" y="-50" width="150" height="100" fill="white"/>)",
        file);
    for (const bool is_visible : {false, true}) {
        std::fprintf(file, "\n<path %s d=\"",
                     is_visible ? R"(stroke="black" stroke-width=".45")" : R"(stroke="#9bd" stroke-width=".2")");
        for (const EdgePiece &piece : map.edges)
            if (piece.is_visible == is_visible)
                std::fprintf(file, "M%.2f %.2fL%.2f %.2f", piece.picture[0][0], -piece.picture[0][1],
                             piece.picture[1][0], -piece.picture[1][1]);
        std::fputs("\"/>", file);
    }
    std::fputs("\n</svg>\n", file);
    return std::fclose(file) == 0 && !map.edges.empty() ? 0 : 1;
}
