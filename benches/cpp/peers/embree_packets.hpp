// A square picture's rays in Embree's coherent packets, each a tile four pixels wide.
#pragma once

#include "embree.hpp"

/// Parallel rays: pixel (x, y) starts at `corner + x * right + y * up`.
struct Raster {
    static constexpr int SIDE = 1000;
    std::array<double, 3> corner, right, up, direction;

    template <class Real>
    Real origin(int axis, Real x, Real y) const {
        return Real(corner[axis]) + x * Real(right[axis]) + y * Real(up[axis]);
    }
};

/// Writes each pixel's triangle, row by row. `intersect` is the `rtcIntersect` for the packet.
template <class Packet>
void trace_packets(RTCScene scene, void (*intersect)(const int *, RTCScene, Packet *, RTCIntersectArguments *),
                   const Raster raster, std::span<std::uint32_t> ids) {
    Packet packet{};
    auto &ray = packet.ray;
    constexpr int LANES = std::extent_v<decltype(ray.tfar)>;
    alignas(64) int valid[LANES];
    for (int i = 0; i < LANES; i++) {
        ray.dir_x[i] = raster.direction[0], ray.dir_y[i] = raster.direction[1], ray.dir_z[i] = raster.direction[2];
        valid[i] = ray.mask[i] = -1;
    }
    RTCIntersectArguments arguments;
    rtcInitIntersectArguments(&arguments);
    arguments.flags = RTC_RAY_QUERY_FLAG_COHERENT;
    for (int y = 0; y < Raster::SIDE; y += LANES / 4)
        for (int x = 0; x < Raster::SIDE; x += 4) {
            for (int i = 0; i < LANES; i++) {
                const auto origin = [&](int axis) { return raster.origin<float>(axis, x + i % 4, y + i / 4); };
                ray.org_x[i] = origin(0), ray.org_y[i] = origin(1), ray.org_z[i] = origin(2);
                ray.tfar[i] = INFINITY, packet.hit.geomID[i] = packet.hit.primID[i] = RAYSTAB_NO_ID;
            }
            intersect(valid, scene, &packet, &arguments);
            for (int row = 0; row < LANES / 4; row++)
                std::copy_n(packet.hit.primID + 4 * row, 4, &ids[(y + row) * Raster::SIDE + x]);
        }
}
