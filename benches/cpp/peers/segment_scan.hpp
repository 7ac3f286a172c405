// Rays among segments with no index: a vectorised loop over floats, which divides only for a nearer hit.
#pragma once

#include "lanes.hpp"

class SegmentScan {
public:
    explicit SegmentScan(const Workload<2> &workload) {
        for (const auto &[a, b] : workload.primitives) segments_.add({a[0], a[1], b[0] - a[0], b[1] - a[1]});
    }

    std::uint32_t first_hit(const Workload<2>::Ends &ends) const {
        const Ray ray(ends);
        std::uint32_t id = RAYSTAB_NO_ID;
        float nearest = 1e9;
        for (const auto &block : segments_)
            if (const Crossings each(ray, block, nearest); any_of(each.are_hits)) [[unlikely]] {
                Floats t = INFINITY;
                where(each.are_hits, t) = each.t_numerator / each.denominator;
                nearest = hmin(t), id = segments_.row_of(block, t == nearest);
            }
        return id;
    }

    std::uint64_t count(const Workload<2>::Ends &ends) const {
        const Ray ray(ends);
        std::uint64_t count = 0;
        for (const auto &block : segments_) count += popcount(Crossings(ray, block, 1).are_hits);
        return count;
    }

private:
    struct Ray {
        float x, y, dx, dy;

        explicit Ray(const Workload<2>::Ends &ends)
            : x(ends[0][0]), y(ends[0][1]), dx(ends[1][0] - ends[0][0]), dy(ends[1][1] - ends[0][1]) {}
    };

    struct Crossings {
        Floats t_numerator, denominator;
        Floats::mask_type are_hits;

        Crossings(const Ray &ray, const std::array<Floats, 4> &block, float t_max) {
            const Floats x = block[0] - ray.x, y = block[1] - ray.y, u_numerator = x * ray.dy - y * ray.dx;
            t_numerator = x * block[3] - y * block[2], denominator = ray.dx * block[3] - ray.dy * block[2];
            // n / d lies between 0 and m where n (m d - n) is positive.
            are_hits =
                u_numerator * (denominator - u_numerator) > 0 && t_numerator * (t_max * denominator - t_numerator) > 0;
        }
    };

    Blocks<4> segments_;
};
