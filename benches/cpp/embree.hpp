// Embree on one thread. It has no 2D, so each segment stands as an upright quad, the usual way to use it there.
#pragma once

#include <embree3/rtcore.h>

#include "common.hpp"

template <int D>
class Embree {
public:
    Embree(const Workload<D> &workload, RTCSceneFlags flags, RTCBuildQuality quality = RTC_BUILD_QUALITY_MEDIUM)
        // Tall, so that its cost model measures perimeter, as suits 2D rays.
        : height_(D == 2 ? 16 * workload.extent() : 0) {
        const std::size_t size = workload.primitives.size();
        prepare(size, corners, flags, quality);
        for (std::size_t id = 0; id < size; id++) set(id, workload.primitives[id]);
        commit();
    }

    /// A quad for each four corners.
    explicit Embree(const std::vector<std::array<float, 3>> &quads) : height_(0) {
        prepare(quads.size() / 4, 4, RTC_SCENE_FLAG_NONE, RTC_BUILD_QUALITY_MEDIUM);
        std::copy_n(quads[0].data(), 3 * quads.size(), vertices_);
        commit();
    }

    Embree(const Embree &) = delete;

    ~Embree() {
        rtcReleaseGeometry(mesh_);
        rtcReleaseScene(scene_);
    }

    void set(std::size_t id, const typename Workload<D>::Primitive &primitive) {
        float *vertex = vertices_ + id * corners * 3;
        for (unsigned corner = 0; corner < corners; corner++) {
            const auto &point = primitive[D == 3 ? corner : corner == 1 || corner == 2];
            *vertex++ = point[0];
            *vertex++ = point[1];
            *vertex++ = D == 3 ? point[D - 1] : corner < 2 ? -height_ : 2 * height_;
        }
    }

    void commit() {
        rtcUpdateGeometryBuffer(mesh_, RTC_BUFFER_TYPE_VERTEX, 0);
        rtcCommitGeometry(mesh_);
        rtcCommitScene(scene_);
    }

    std::uint32_t first_hit(const typename Workload<D>::Ends &ends) const {
        RTCIntersectContext context;
        rtcInitIntersectContext(&context);
        RTCRayHit query{};
        const auto &[from, to] = ends;
        query.ray.org_x = from[0], query.ray.dir_x = to[0] - from[0];
        query.ray.org_y = from[1], query.ray.dir_y = to[1] - from[1];
        if constexpr (D == 3) query.ray.org_z = from[2], query.ray.dir_z = to[2] - from[2];
        query.ray.tfar = INFINITY, query.ray.mask = ~0u, query.hit.geomID = query.hit.primID = RAYSTAB_NO_ID;
        rtcIntersect1(scene_, &context, &query);
        return query.hit.primID;
    }

private:
    void prepare(std::size_t size, unsigned each, RTCSceneFlags flags, RTCBuildQuality quality) {
        static const RTCDevice device = rtcNewDevice("threads=1");
        scene_ = rtcNewScene(device);
        mesh_ = rtcNewGeometry(device, each == 4 ? RTC_GEOMETRY_TYPE_QUAD : RTC_GEOMETRY_TYPE_TRIANGLE);
        rtcSetSceneFlags(scene_, flags);
        rtcSetSceneBuildQuality(scene_, quality == RTC_BUILD_QUALITY_REFIT ? RTC_BUILD_QUALITY_LOW : quality);
        rtcSetGeometryBuildQuality(mesh_, quality);
        vertices_ = static_cast<float *>(
            rtcSetNewGeometryBuffer(mesh_, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, 12, size * each));
        auto *indices = static_cast<unsigned *>(rtcSetNewGeometryBuffer(
            mesh_, RTC_BUFFER_TYPE_INDEX, 0, each == 4 ? RTC_FORMAT_UINT4 : RTC_FORMAT_UINT3, 4 * each, size));
        std::iota(indices, indices + size * each, 0);
        rtcAttachGeometry(scene_, mesh_);
    }

    static constexpr unsigned corners = D == 2 ? 4 : 3;
    double height_;
    RTCScene scene_;
    RTCGeometry mesh_;
    float *vertices_;
};
