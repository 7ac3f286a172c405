// The distance from a point to a mesh by Embree's point query, which leaves the triangles to its caller.
#pragma once

#include "embree.hpp"

class EmbreeDistance {
public:
    explicit EmbreeDistance(const Workload<3> &workload) : embree_(workload, RTC_SCENE_FLAG_NONE) {
        for (const auto &corners : workload.primitives) {
            Triangle &each = triangles_.emplace_back();
            for (int k = 0; k < 3; k++)
                for (int i = 0; i < 3; i++)
                    each.corners[k][i] = corners[k][i], each.edges[k][i] = corners[(k + 1) % 3][i] - corners[k][i];
            const Vector normal = cross(each.edges[0], each.edges[1]);
            each.normal = normal / std::sqrt(dot(normal, normal));
        }
    }

    float distance(const Workload<3>::Point &point) const {
        RTCPointQuery query{float(point[0]), float(point[1]), float(point[2]), 0, INFINITY};
        RTCPointQueryContext context;
        rtcInitPointQueryContext(&context);
        const auto shrink = [](RTCPointQueryFunctionArguments *call) {
            RTCPointQuery &ball = *call->query;
            const float limit = ball.radius * ball.radius;
            const auto &triangle = static_cast<const Triangle *>(call->userPtr)[call->primID];
            const float squared = triangle.squared_distance(Vector{ball.x, ball.y, ball.z}, limit);
            if (squared < limit) ball.radius = std::sqrt(squared);
            return squared < limit;
        };
        rtcPointQuery(embree_.scene(), &query, &context, shrink, const_cast<Triangle *>(triangles_.data()));
        return query.radius;
    }

private:
    using Vector [[gnu::vector_size(16)]] = float;

    static float dot(Vector a, Vector b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
    static Vector cross(Vector a, Vector b) {
        return Vector{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
    }

    struct Triangle {
        Vector corners[3], edges[3], normal;

        /// Any value at or above `limit` stands for all of them.
        float squared_distance(Vector point, float limit) const {
            const float height = dot(normal, point - corners[0]);
            if (height * height >= limit) return limit;
            float least = INFINITY;
            for (int k = 0; k < 3; k++) {
                const Vector offset = point - corners[k], edge = edges[k];
                if (dot(cross(edge, offset), normal) >= 0) continue;
                const Vector gap = offset - edge * std::clamp(dot(offset, edge) / dot(edge, edge), 0.f, 1.f);
                least = std::min(least, dot(gap, gap));
            }
            return least < INFINITY ? least : height * height;
        }
    };

    Embree<3> embree_;
    std::vector<Triangle> triangles_;
};
