// Embree on one thread. It has no 2D, so each segment stands as an upright wall.
#pragma once

#include <embree4/rtcore.h>

#include "../common.hpp"

/// A scene of one geometry.
class EmbreeScene {
public:
    EmbreeScene(const EmbreeScene &) = delete;
    RTCScene scene() const { return scene_; }

protected:
    EmbreeScene(RTCGeometryType type, RTCSceneFlags flags, RTCBuildQuality quality) {
        static const RTCDevice device = new_device();
        scene_ = rtcNewScene(device);
        geometry_ = rtcNewGeometry(device, type);
        rtcSetSceneFlags(scene_, flags);
        rtcSetSceneBuildQuality(scene_, quality == RTC_BUILD_QUALITY_REFIT ? RTC_BUILD_QUALITY_LOW : quality);
        rtcSetGeometryBuildQuality(geometry_, quality);
        rtcAttachGeometry(scene_, geometry_);
    }

    ~EmbreeScene() {
        rtcReleaseGeometry(geometry_);
        rtcReleaseScene(scene_);
    }

    void commit() {
        rtcCommitGeometry(geometry_);
        rtcCommitScene(scene_);
    }

    /// From the first point toward the second, which lies at t = 1.
    template <std::size_t D>
    static RTCRayHit query_of(const std::array<std::array<double, D>, 2> &ends, float t_max) {
        RTCRayHit query{};
        const auto &[from, to] = ends;
        query.ray.org_x = from[0], query.ray.dir_x = to[0] - from[0];
        query.ray.org_y = from[1], query.ray.dir_y = to[1] - from[1];
        if constexpr (D == 3) query.ray.org_z = from[2], query.ray.dir_z = to[2] - from[2];
        query.ray.tfar = t_max, query.ray.mask = ~0u, query.hit.geomID = query.hit.primID = RAYSTAB_NO_ID;
        return query;
    }

    /// How far things of the plane reach above and below it. They are tall, so that Embree's cost model measures
    /// perimeter, as suits 2D rays.
    static float height_of(const Workload<2> &workload) { return 16 * workload.extent(); }

    RTCScene scene_;
    RTCGeometry geometry_;

private:
    /// If raystab is held to a vector level, so is Embree.
    static RTCDevice new_device() {
        const char *level = std::getenv("RAYSTAB_SIMD");
        return rtcNewDevice((level && *level ? std::string("threads=1,max_isa=") + level : "threads=1").c_str());
    }
};

/// What Embree gets for each primitive.
enum class EmbreeFaces {
    /// The triangle itself, or a quad for a segment.
    usual,
    /// Eight quads along its length, which is the common remedy for long, slanted primitives in a box tree.
    cut,
    /// For a segment, a triangle with an upright side at one end and its apex at the other.
    triangles
};

template <int D, EmbreeFaces Form = EmbreeFaces::usual>
class Embree : public EmbreeScene {
public:
    using Ends = Workload<D>::Ends;

    Embree(const Workload<D> &workload, RTCSceneFlags flags, RTCBuildQuality quality = RTC_BUILD_QUALITY_MEDIUM)
        : EmbreeScene(CORNERS == 4 ? RTC_GEOMETRY_TYPE_QUAD : RTC_GEOMETRY_TYPE_TRIANGLE, flags, quality) {
        if constexpr (D == 2) height_ = height_of(workload);
        const std::size_t faces = workload.primitives.size() * PIECES;
        vertices_ = static_cast<Vertex *>(rtcSetNewGeometryBuffer(geometry_, RTC_BUFFER_TYPE_VERTEX, 0,
                                                                  RTC_FORMAT_FLOAT3, sizeof(Vertex), faces * CORNERS));
        auto *indices = static_cast<unsigned *>(
            rtcSetNewGeometryBuffer(geometry_, RTC_BUFFER_TYPE_INDEX, 0,
                                    CORNERS == 4 ? RTC_FORMAT_UINT4 : RTC_FORMAT_UINT3, 4 * CORNERS, faces));
        std::iota(indices, indices + faces * CORNERS, 0);
        for (std::size_t id = 0; const auto &primitive : workload.primitives) set(id++, primitive);
        commit();
    }

    void set(std::size_t id, const Workload<D>::Primitive &primitive) {
        Vertex *vertex = vertices_ + id * PIECES * CORNERS;
        if constexpr (CORNERS == 3 && D == 2) {
            const auto [bottom, top] = long_sides(primitive);
            vertex[0] = along(bottom, 0), vertex[1] = along(top, 0), vertex[2] = along(top, 1), vertex[2][2] = 0;
        } else if constexpr (CORNERS == 3) {
            for (const auto &[x, y, z] : primitive) *vertex++ = {float(x), float(y), float(z)};
        } else {
            const auto [left, right] = long_sides(primitive);
            for (unsigned piece = 0; piece < PIECES; piece++) {
                *vertex++ = along(left, piece), *vertex++ = along(left, piece + 1);
                *vertex++ = along(right, piece + 1), *vertex++ = along(right, piece);
            }
        }
    }

    void commit() {
        rtcUpdateGeometryBuffer(geometry_, RTC_BUFFER_TYPE_VERTEX, 0);
        EmbreeScene::commit();
    }

    std::uint32_t first_hit(const Ends &ends) const {
        RTCRayHit query = query_of(ends, INFINITY);
        rtcIntersect1(scene_, &query);
        return query.hit.primID == RAYSTAB_NO_ID ? RAYSTAB_NO_ID : query.hit.primID / PIECES;
    }

    /// By a filter that counts each hit and rejects it. The scene needs `RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS`,
    /// and less than high quality, whose spatial splits show a face more than once.
    std::uint64_t count(const Ends &ends, float t_max = 1) const {
        struct Counter : RTCRayQueryContext {
            std::uint64_t count = 0;
        } counter;
        rtcInitRayQueryContext(&counter);
        RTCOccludedArguments arguments;
        rtcInitOccludedArguments(&arguments);
        arguments.flags = RTC_RAY_QUERY_FLAG_INVOKE_ARGUMENT_FILTER, arguments.context = &counter;
        arguments.filter = [](const RTCFilterFunctionNArguments *hit) {
            static_cast<Counter *>(hit->context)->count++, hit->valid[0] = 0;
        };
        RTCRayHit query = query_of(ends, t_max);
        rtcOccluded1(scene_, &query.ray, &arguments);
        return counter.count;
    }

private:
    using Vertex = std::array<float, 3>;
    using Side = std::array<std::array<double, 3>, 2>;
    static constexpr unsigned PIECES = Form == EmbreeFaces::cut ? 8 : 1;
    static constexpr unsigned CORNERS =
        Form == EmbreeFaces::triangles || (D == 3 && Form == EmbreeFaces::usual) ? 3 : 4;

    /// The bottom and top of a segment's wall, or the two edges of a triangle that start from its shortest.
    std::array<Side, 2> long_sides(Workload<D>::Primitive corners) const {
        if constexpr (D == 2) {
            const auto at = [&](double z) {
                return Side{{{corners[0][0], corners[0][1], z}, {corners[1][0], corners[1][1], z}}};
            };
            return {at(-height_), at(2 * height_)};
        } else {
            const auto length = [&](int k) {
                const auto &a = corners[k], &b = corners[(k + 1) % 3];
                return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
            };
            std::ranges::rotate(corners, corners.begin() + std::ranges::min({0, 1, 2}, {}, length));
            return {Side{corners[0], corners[2]}, Side{corners[1], corners[2]}};
        }
    }

    static Vertex along(const Side &side, unsigned cut) {
        Vertex vertex;
        for (int i = 0; i < 3; i++) vertex[i] = side[0][i] + (side[1][i] - side[0][i]) * cut / PIECES;
        return vertex;
    }

    double height_ = 0;
    Vertex *vertices_;
};
