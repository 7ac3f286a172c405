// Segments in Boost.Geometry's R-tree.
#pragma once

#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>

#include "../common.hpp"

template <class Balancing = boost::geometry::index::rstar<16>>
struct Boost {
    using Segment =
        boost::geometry::model::segment<boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>>;
    boost::geometry::index::rtree<Segment, Balancing> tree;

    static Segment segment(const Workload<2>::Ends &ends) {
        return {{ends[0][0], ends[0][1]}, {ends[1][0], ends[1][1]}};
    }

    explicit Boost(const Workload<2> &workload) {
        std::vector<Segment> all;
        for (const auto &each : workload.primitives) all.push_back(segment(each));
        tree = decltype(tree)(all);
    }
};
