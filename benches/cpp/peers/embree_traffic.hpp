// Every way that Embree offers to shoot an array of rays.
#pragma once

#include "embree.hpp"

/// A ray as a renderer holds it. In the plane, z is 0.
struct FloatRay {
    std::array<float, 3> origin, direction;
};

/// Rays that all ask the same question. Their number is a multiple of 16.
struct RayBatch {
    std::span<const FloatRay> rays;
    float t_max;
    bool wants_any_hit;
};

/// Writes for each ray the id of its first hit, or for any hit 0 or 1.
using Tracer = std::function<void(const RayBatch &, std::uint32_t *)>;

inline void trace_singly(RTCScene scene, const RayBatch &batch, std::uint32_t *answer) {
    for (const auto &[from, step] : batch.rays) {
        RTCRayHit query;
        query.ray = {from[0], from[1], from[2], 0, step[0], step[1], step[2], 0, batch.t_max, ~0u, 0, 0};
        if (batch.wants_any_hit) {
            rtcOccluded1(scene, &query.ray);
            *answer++ = query.ray.tfar < 0;
        } else {
            query.hit.geomID = query.hit.primID = RAYSTAB_NO_ID;
            rtcIntersect1(scene, &query);
            *answer++ = query.hit.primID;
        }
    }
}

/// `Intersect` and `Occluded` are Embree's functions for that packet.
template <class Packet, auto Intersect, auto Occluded>
void trace_in_packets(RTCScene scene, RTCRayQueryFlags coherence, const RayBatch &batch, std::uint32_t *answers) {
    Packet packet{};
    auto &lanes = packet.ray;
    constexpr std::size_t WIDTH = std::extent_v<decltype(lanes.tfar)>;
    alignas(64) int valid[WIDTH];
    for (std::size_t lane = 0; lane < WIDTH; lane++) valid[lane] = lanes.mask[lane] = -1;
    RTCIntersectArguments for_first;
    RTCOccludedArguments for_any;
    rtcInitIntersectArguments(&for_first), rtcInitOccludedArguments(&for_any);
    for_first.flags = for_any.flags = coherence;
    for (auto rest = batch.rays; !rest.empty(); rest = rest.subspan(WIDTH), answers += WIDTH) {
        for (std::size_t lane = 0; lane < WIDTH; lane++) {
            const auto &[from, step] = rest[lane];
            lanes.org_x[lane] = from[0], lanes.org_y[lane] = from[1], lanes.org_z[lane] = from[2];
            lanes.dir_x[lane] = step[0], lanes.dir_y[lane] = step[1], lanes.dir_z[lane] = step[2];
            lanes.tfar[lane] = batch.t_max, packet.hit.geomID[lane] = packet.hit.primID[lane] = RAYSTAB_NO_ID;
        }
        if (batch.wants_any_hit) {
            Occluded(valid, scene, &lanes, &for_any);
            std::ranges::transform(lanes.tfar, answers, [](float end) { return end < 0; });
        } else {
            Intersect(valid, scene, &packet, &for_first);
            std::ranges::copy(packet.hit.primID, answers);
        }
    }
}

/// Enters single rays as "NAME-single", and each kind of packet under a name that starts with "NAME-packets".
inline void enter_embree(std::map<std::string, Tracer> &tracers, const std::string &name, RTCScene scene) {
    tracers[name + "-single"] = std::bind_front(trace_singly, scene);
    for (const auto &[hint, coherence] :
         {std::pair{"coherent", RTC_RAY_QUERY_FLAG_COHERENT}, {"incoherent", RTC_RAY_QUERY_FLAG_INCOHERENT}}) {
        tracers[name + "-packets-8-" + hint] =
            std::bind_front(trace_in_packets<RTCRayHit8, rtcIntersect8, rtcOccluded8>, scene, coherence);
        tracers[name + "-packets-16-" + hint] =
            std::bind_front(trace_in_packets<RTCRayHit16, rtcIntersect16, rtcOccluded16>, scene, coherence);
    }
}
