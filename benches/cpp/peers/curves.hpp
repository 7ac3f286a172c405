// Rays among curves: a vectorised loop over all of them, and Embree with a solver of the user's.
#pragma once

#include <complex>

#include "curve_solvers.hpp"
#include "embree.hpp"

/// A curve, or a stretch of one, as its solver takes it.
struct CurvePiece {
    /// That of a Bézier curve, or 0 for an arc. A segment is a quadratic.
    int degree;
    std::array<float, 8> numbers{};
    /// Points whose box holds the piece.
    std::vector<std::complex<double>> hull;

    /// The stretch from one share of a workload's curve to another.
    CurvePiece(const std::array<double, 9> &curve, double from, double to) {
        const auto kind = std::uint32_t(curve[0]);
        const auto point = [&](int k) { return Complex(curve[1 + 2 * k], curve[2 + 2 * k]); };
        if (kind == RAYSTAB_GEOMETRY_CIRCLES) {
            set_arc(point(0), curve[3], 2 * M_PI * from, 2 * M_PI * to);
        } else if (kind == RAYSTAB_GEOMETRY_BULGE_ARCS) {
            const double bulge = curve[5], sweep = 4 * std::atan(bulge);
            const Complex spoke = (point(0) - point(1)) * Complex(0.5, (1 - bulge * bulge) / (4 * bulge));
            set_arc(point(0) - spoke, abs(spoke), arg(spoke) + sweep * from, arg(spoke) + sweep * to);
        } else if (kind == RAYSTAB_GEOMETRY_SEGMENTS) {
            set_bezier({point(0), (point(0) + point(1)) / 2.0, point(1)}, from, to);
        } else {
            std::vector points{point(0), point(1), point(2), point(3)};
            points.resize((kind & 0xff) + 1);
            set_bezier(points, from, to);
        }
    }

private:
    using Complex = std::complex<double>;

    void set_arc(Complex centre, double radius, double from, double to) {
        if (from > to) std::swap(from, to);
        hull = {centre + std::polar(radius, from), centre + std::polar(radius, to)};
        for (double quarter = std::ceil(from / M_PI_2); quarter * M_PI_2 < to; quarter++)
            hull.push_back(centre + std::polar(radius, quarter * M_PI_2));
        const Complex middle = centre + std::polar(radius, (from + to) / 2);
        const double row[] = {centre.real(), centre.imag(), radius * radius,
                              middle.real(), middle.imag(), to - from > 6 ? INFINITY : norm(hull[0] - middle)};
        degree = 0, std::ranges::copy(row, numbers.begin());
    }

    /// The stretch's control points are values of the curve's blossom.
    void set_bezier(const std::vector<Complex> &points, double from, double to) {
        degree = points.size() - 1;
        for (int k = 0; k <= degree; k++) {
            auto row = points;
            for (int step = 0; step < degree; step++)
                for (int i = 0; i < degree - step; i++) row[i] += (row[i + 1] - row[i]) * (step < k ? to : from);
            hull.push_back(row[0]), numbers[2 * k] = row[0].real(), numbers[2 * k + 1] = row[0].imag();
        }
    }
};

/// For a workload whose curves all suit one solver.
template <class Solver>
class CurveScan {
public:
    explicit CurveScan(const Workload<2> &workload) {
        for (const auto &curve : workload.curves) {
            std::array<double, Solver::NUMBERS> row;
            std::copy_n(CurvePiece(curve, 0, 1).numbers.begin(), row.size(), row.begin());
            curves_.add(row);
        }
    }

    [[gnu::flatten]] std::uint32_t first_hit(const Workload<2>::Ends &ends) const {
        const UnitRay ray(ends);
        std::uint32_t id = RAYSTAB_NO_ID;
        float nearest = INFINITY;
        for (const auto &block : curves_)
            Solver::solve(ray, block.data(), [&](Floats t, auto are_hits) {
                are_hits = are_hits && t >= 0 && t < nearest;
                if (any_of(are_hits)) [[unlikely]]
                    nearest = hmin(where(are_hits, t)), id = curves_.row_of(block, are_hits && t == nearest);
            });
        return id;
    }

    [[gnu::flatten]] std::uint64_t count(const Workload<2>::Ends &ends) const {
        const UnitRay ray(ends);
        std::uint64_t count = 0;
        for (const auto &block : curves_) {
            Floats::mask_type are_met(false);
            Solver::solve(ray, block.data(),
                          [&](Floats t, auto are_hits) { are_met |= are_hits && t >= 0 && t <= ray.length; });
            count += popcount(are_met);
        }
        return count;
    }

private:
    Blocks<Solver::NUMBERS> curves_;
};

/// Each curve is cut into so many pieces, and each piece is a user primitive with its own box.
class EmbreeCurves : EmbreeScene {
public:
    EmbreeCurves(const Workload<2> &workload, int cuts)
        : EmbreeScene(RTC_GEOMETRY_TYPE_USER, RTC_SCENE_FLAG_NONE, RTC_BUILD_QUALITY_MEDIUM),
          stamps_(workload.curves.size()) {
        const float height = height_of(workload);
        std::vector<RTCBounds> boxes;
        for (std::uint32_t id = 0; id < workload.curves.size(); id++)
            for (double cut = 0; cut < cuts; cut++) {
                const CurvePiece piece(workload.curves[id], cut / cuts, (cut + 1) / cuts);
                pieces_.push_back({piece.numbers, piece.degree, id});
                RTCBounds &box =
                    boxes.emplace_back(RTCBounds{INFINITY, INFINITY, -height, 0, -INFINITY, -INFINITY, height, 0});
                for (const std::complex<float> point :
                     std::vector<std::complex<float>>(piece.hull.begin(), piece.hull.end())) {
                    box.lower_x = std::min(box.lower_x, point.real()),
                    box.upper_x = std::max(box.upper_x, point.real());
                    box.lower_y = std::min(box.lower_y, point.imag()),
                    box.upper_y = std::max(box.upper_y, point.imag());
                }
            }
        rtcSetGeometryUserPrimitiveCount(geometry_, boxes.size());
        rtcSetGeometryUserData(geometry_, boxes.data());
        rtcSetGeometryBoundsFunction(
            geometry_,
            [](const RTCBoundsFunctionArguments *call) {
                *call->bounds_o = static_cast<const RTCBounds *>(call->geometryUserPtr)[call->primID];
            },
            nullptr);
        rtcSetGeometryIntersectFunction(geometry_, intersect);
        commit();
    }

    std::uint32_t first_hit(const Workload<2>::Ends &ends) { return search(ends, false).id; }
    std::uint64_t count(const Workload<2>::Ends &ends) { return stamp_++, search(ends, true).count; }

private:
    using Real = stdx::simd<float, stdx::simd_abi::scalar>;

    struct Piece {
        std::array<float, 8> numbers;
        int degree;
        std::uint32_t id;
    };

    struct Context : RTCRayQueryContext {
        EmbreeCurves &curves;
        UnitRay ray;
        bool is_counting;
        std::uint32_t id = RAYSTAB_NO_ID, count = 0;
    };

    Context search(const Workload<2>::Ends &ends, bool is_counting) {
        Context context{{}, *this, UnitRay(ends), is_counting};
        rtcInitRayQueryContext(&context);
        RTCIntersectArguments arguments;
        rtcInitIntersectArguments(&arguments);
        arguments.context = &context;
        RTCRayHit query = query_of(ends, is_counting ? context.ray.length : INFINITY);
        query.ray.dir_x = context.ray.dx, query.ray.dir_y = context.ray.dy;
        rtcIntersect1(scene_, &query, &arguments);
        return context;
    }

    [[gnu::flatten]] static void intersect(const RTCIntersectFunctionNArguments *call) {
        auto &context = *static_cast<Context *>(call->context);
        EmbreeCurves &curves = context.curves;
        const Piece &piece = curves.pieces_[call->primID];
        float &t_max = reinterpret_cast<RTCRayHit *>(call->rayhit)->ray.tfar;
        const auto visit = [&](Real t, auto is_hit) {
            if (none_of(is_hit && t >= 0 && t <= t_max)) return;
            if (context.is_counting)
                context.count += std::exchange(curves.stamps_[piece.id], curves.stamp_) != curves.stamp_;
            else
                t_max = t[0], context.id = piece.id;
        };
        Real numbers[8];
        std::ranges::copy(piece.numbers, numbers);
        if (piece.degree == 0) ArcSolver::solve(context.ray, numbers, visit);
        if (piece.degree == 2) BezierSolver<2>::solve(context.ray, numbers, visit);
        if (piece.degree == 3) BezierSolver<3>::solve(context.ray, numbers, visit);
    }

    std::vector<Piece> pieces_;
    /// For each curve, the last count that met it.
    std::vector<std::uint32_t> stamps_;
    std::uint32_t stamp_ = 0;
};
