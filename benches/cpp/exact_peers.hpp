// CGAL's box tree with exact predicates, and Boost.Geometry's R*-tree.
#pragma once

#include <CGAL/AABB_segment_primitive.h>
#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/AABB_triangle_primitive.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "common.hpp"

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

struct Boost {
    using Segment =
        boost::geometry::model::segment<boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>>;
    boost::geometry::index::rtree<Segment, boost::geometry::index::rstar<16>> tree;

    static Segment segment(const Workload<2>::Ends &ends) {
        return {{ends[0][0], ends[0][1]}, {ends[1][0], ends[1][1]}};
    }

    explicit Boost(const Workload<2> &workload) {
        std::vector<Segment> all;
        for (const auto &each : workload.primitives) all.push_back(segment(each));
        tree = decltype(tree)(all);
    }

    std::uint64_t count(const Workload<2>::Ends &ends) const {
        return tree.query(boost::geometry::index::intersects(segment(ends)),
                          boost::make_function_output_iterator([](auto &) {}));
    }
};
