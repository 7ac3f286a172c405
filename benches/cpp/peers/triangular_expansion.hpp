// Visibility polygons by triangular expansion in doubles, on a constrained Delaunay triangulation from CGAL.
#pragma once

#include <CGAL/Constrained_Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>

#include "../common.hpp"

class TriangularExpansion {
public:
    using Point = std::array<double, 2>;

    explicit TriangularExpansion(const Workload<2> &workload) {
        for (const auto &[a, b] : workload.primitives)
            if (a != b) mesh_.insert_constraint(Kernel::Point_2(a[0], a[1]), Kernel::Point_2(b[0], b[1]));
        for (std::uint32_t number = 0; const auto face : mesh_.all_face_handles()) face->info() = number++;
        for (const auto face : mesh_.all_face_handles())
            for (int k = 0; k < 3; k++) {
                const auto next = face->neighbor(k);
                const auto &corner = face->vertex(k)->point();
                corners_.push_back(
                    {{corner.x(), corner.y()}, face->is_constrained(k) ? WALL : 3 * next->info() + next->index(face)});
            }
    }

    std::uint32_t triangle_of(const Point &eye) const { return mesh_.locate(Kernel::Point_2(eye[0], eye[1]))->info(); }

    /// Counter-clockwise, with both ends of each visible stretch of wall. Walls must enclose the eye.
    const std::vector<Point> &polygon(const Point &eye, std::uint32_t triangle) {
        eye_ = eye, polygon_.clear();
        for (std::uint32_t k = 3 * triangle; k < 3 * triangle + 3; k++)
            expand(k, seen(turned(k, 1)), seen(turned(k, 2)));
        return polygon_;
    }

private:
    using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
    using Face =
        CGAL::Constrained_triangulation_face_base_2<Kernel,
                                                    CGAL::Triangulation_face_base_with_info_2<std::uint32_t, Kernel>>;
    using Structure = CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_2<Kernel>, Face>;
    static constexpr std::uint32_t WALL = ~0u;

    /// Each triangle has three in a row. `opposite` is the corner that faces this one across an edge.
    struct Corner {
        Point point;
        std::uint32_t opposite;
    };

    static std::uint32_t turned(std::uint32_t corner, int steps) { return corner - corner % 3 + (corner + steps) % 3; }
    static double cross(const Point &a, const Point &b) { return a[0] * b[1] - a[1] * b[0]; }
    Point seen(std::uint32_t corner) const {
        return {corners_[corner].point[0] - eye_[0], corners_[corner].point[1] - eye_[1]};
    }

    /// Looks through the edge that faces a corner, between two directions.
    void expand(std::uint32_t corner, Point right, const Point &left) {
        for (std::uint32_t far; (far = corners_[corner].opposite) != WALL;) {
            const Point apex = seen(far);
            const bool sees_right = cross(right, apex) > 0, sees_left = cross(apex, left) > 0;
            if (sees_right && sees_left) expand(turned(far, 1), right, apex), right = apex;
            corner = turned(far, sees_left ? 2 : 1);
        }
        const Point a = seen(turned(corner, 1)), b = seen(turned(corner, 2));
        for (const Point &way : {right, left}) {
            const double t = cross(a, b) / cross(way, {b[0] - a[0], b[1] - a[1]});
            polygon_.push_back({eye_[0] + t * way[0], eye_[1] + t * way[1]});
        }
    }

    CGAL::Constrained_Delaunay_triangulation_2<Kernel, Structure, CGAL::Exact_predicates_tag> mesh_;
    std::vector<Corner> corners_;
    std::vector<Point> polygon_;
    Point eye_;
};
