// CGAL's box tree with exact predicates.
#pragma once

#include <CGAL/AABB_segment_primitive.h>
#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/AABB_triangle_primitive.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include "../common.hpp"

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

template <std::size_t D>
Kernel::Point_3 cgal_point(const std::array<double, D> &point) {
    return {point[0], point[1], D == 3 ? point[D - 1] : 0.0};
}

/// It takes no degenerate primitives.
template <int D>
struct Cgal {
    using Shapes = std::vector<std::conditional_t<D == 2, Kernel::Segment_3, Kernel::Triangle_3>>;
    using Primitive = std::conditional_t<D == 2, CGAL::AABB_segment_primitive<Kernel, typename Shapes::iterator>,
                                         CGAL::AABB_triangle_primitive<Kernel, typename Shapes::iterator>>;
    Shapes shapes;
    CGAL::AABB_tree<CGAL::AABB_traits<Kernel, Primitive>> tree;

    explicit Cgal(const Workload<D> &workload) {
        for (const auto &primitive : workload.primitives) {
            std::apply([&](auto... corners) { shapes.emplace_back(cgal_point(corners)...); }, primitive);
            if (shapes.back().is_degenerate()) shapes.pop_back();
        }
        tree.insert(shapes.begin(), shapes.end());
        tree.build();
    }

    std::uint64_t count(const typename Workload<D>::Ends &ends) const {
        return tree.number_of_intersected_primitives(Kernel::Segment_3(cgal_point(ends[0]), cgal_point(ends[1])));
    }
};
