//! The conservative test of rays against segments or triangles, in sixteen lanes and without a branch.
//!
//! Space is sheared so that the ray runs along `s` through the origin of the other axes. A packet has a ray in each lane and one
//! primitive in all of them, whose error bounds serve all its rays. The constants are derived in docs/error-bounds.md#batches.

use super::rays::{Course, ROUNDING, RoundedRays};
use crate::base::simd::*;
use crate::bvh::frame::FLOOR;
use crate::bvh::kind::StraightLanes;

/// Primitives as the rays of one course see them.
#[derive(Clone, Copy)]
pub(super) struct Primitives<S: Simd, const D: usize> {
    /// In the order of [`Course::axes`], and then by corner. The first holds `s`.
    pub corners: [[Floats<S>; D]; D],
    /// No point of a primitive lies outside this range of `s`.
    pub near: Floats<S>,
    pub far: Floats<S>,
    /// A bound on the error of a sheared corner, besides a part that is relative to itself.
    pub position_error: Floats<S>,
    /// A bound on the error of a weight, for a ray that meets the primitive or seems to.
    weight_error: Floats<S>,
    /// The `s` of a certain crossing errs by at most `depth_rate / |area| + depth_error`.
    depth_rate: Floats<S>,
    depth_error: Floats<S>,
}

/// The weights of a primitive's corners at the point where a ray's line meets it. They add up to its projected area.
#[derive(Clone, Copy)]
pub(super) struct Weights<S: Simd, const D: usize> {
    weights: [Floats<S>; D],
    /// Positive if they have one sign: the least magnitude among them.
    margin: Floats<S>,
}

pub(super) struct PacketHits<S: Simd> {
    /// The lanes that cannot be ruled out.
    pub possible: Flags<S>,
    /// The lanes in which the ray's line certainly crosses the primitive, after the start of the range.
    pub certain: Flags<S>,
    /// No hit lies before the one or beyond the other.
    pub near: Floats<S>,
    pub far: Floats<S>,
}

impl<S: Simd, const D: usize> Primitives<S, D> {
    /// The primitives of a leaf, for rays that have at most this [`steepness`](RoundedRays::steepness) and
    /// [`offset_error`](RoundedRays::offset_error).
    #[inline(always)]
    pub fn new(
        simd: S,
        leaf: &impl StraightLanes<D>,
        course: Course,
        steepness: f32,
        offset_error: f32,
    ) -> Self {
        let (axes, mut corners) = (course.axes::<D>(), [[splat(simd, 0.0); D]; D]);
        for corner in 0..D {
            for role in 0..D {
                corners[role][corner] = load(simd, leaf.coordinates(axes[role], corner));
            }
            corners[0][corner] *= course.heading;
        }
        let s = corners[0];
        let (near, far) = (s[0].min(s[1]).min(s[D - 1]), s[0].max(s[1]).max(s[D - 1]));
        let (depth, reach) = (far - near, far.max(-near));
        let position_error = reach.mul_add(6.0 * ROUNDING * steepness, offset_error);
        let depth_error = depth.mul_add(12.0 * ROUNDING, reach.mul_add(4.0 * ROUNDING, FLOOR));
        let (mut weight_error, mut depth_rate) = (position_error, depth * position_error * 1.25);
        if D == 3 {
            let mut edges = [[depth; 2]; D];
            for role in 0..D {
                edges[role] = [corners[role][1] - corners[role][0], corners[role][D - 1] - corners[role][0]];
            }
            let (s, x, y) = (edges[0], edges[1], edges[D - 1]);
            let width = (x[0].abs() + x[1].abs()).max(y[0].abs() + y[1].abs());
            let size = position_error.mul_add(4.0, depth.mul_add(steepness, width));
            let corner_error = size.mul_add(4.0 * ROUNDING, position_error);
            let tilt = x[0].mul_sub(s[1], x[1] * s[0]).abs() + y[0].mul_sub(s[1], y[1] * s[0]).abs();
            weight_error = corner_error * size * 4.0;
            let by_corners = corner_error * (corner_error * depth).mul_add(16.0, tilt);
            depth_rate = by_corners.mul_add(1.25, size * size * (depth * (8.0 * ROUNDING)));
        }
        let (near, far) = (near - depth_error, far + depth_error);
        Primitives { corners, near, far, position_error, weight_error, depth_rate, depth_error }
    }

    /// One of the primitives in every lane.
    #[inline(always)]
    pub fn broadcast(&self, simd: S, lane: usize) -> Self {
        let mut corners = self.corners;
        for role in 0..D {
            for corner in 0..D {
                corners[role][corner] = splat(simd, self.corners[role][corner][lane]);
            }
        }
        Primitives {
            corners,
            near: splat(simd, self.near[lane]),
            far: splat(simd, self.far[lane]),
            position_error: splat(simd, self.position_error[lane]),
            weight_error: splat(simd, self.weight_error[lane]),
            depth_rate: splat(simd, self.depth_rate[lane]),
            depth_error: splat(simd, self.depth_error[lane]),
        }
    }

    #[inline(always)]
    pub fn weights(&self, rays: &RoundedRays<S, D>) -> Weights<S, D> {
        let mut sheared = self.corners;
        for role in 1..D {
            for corner in 0..D {
                let on_ray = self.corners[0][corner].mul_add(rays.slopes[role], rays.offsets[role]);
                sheared[role][corner] = on_ray - self.corners[role][corner];
            }
        }
        let (x, y) = (sheared[1], sheared[D - 1]);
        let mut weights = x;
        if D == 2 {
            (weights[0], weights[1]) = (-x[1], x[0]);
        } else {
            // Unfused, a difference of two products never has the wrong sign.
            for corner in 0..D {
                let (next, last) = ((corner + 1) % D, (corner + 2) % D);
                weights[corner] = x[next] * y[last] - y[next] * x[last];
            }
        }
        let least = weights[0].min(weights[1]).min(weights[D - 1]);
        let most = weights[0].max(weights[1]).max(weights[D - 1]);
        Weights { weights, margin: least.max(-most) }
    }

    /// The lanes in which the ray's line may meet the primitive. A vacant lane is NaN, and is never among them.
    #[inline(always)]
    pub fn may_cover(&self, weights: &Weights<S, D>) -> Flags<S> {
        weights.margin.simd_ge(-self.weight_error)
    }

    /// A crossing whose projected area certainly has the sign of `culled` is ruled out.
    #[inline(always)]
    pub fn crossings(&self, rays: &RoundedRays<S, D>, weighed: &Weights<S, D>, culled: f32) -> PacketHits<S> {
        let (s, weights) = (self.corners[0], weighed.weights);
        let (mut area, mut moment) = (weights[0] + weights[1], weights[1] * (s[1] - s[0]));
        if D == 3 {
            (area, moment) = (area + weights[D - 1], weights[D - 1].mul_add(s[D - 1] - s[0], moment));
        }
        let inverse = splat(area.simd, 1.0) / area;
        let (depth, error) =
            (moment.mul_add(inverse, s[0]), self.depth_rate.mul_add(inverse.abs(), self.depth_error));
        let is_inside = weighed.margin.simd_gt(self.weight_error);
        let (near, far) =
            (is_inside.select(depth - error, self.near), is_inside.select(depth + error, self.far));
        let is_kept = (is_inside.select(area, splat(area.simd, 0.0)) * culled).simd_le(0.0);
        let possible = self.may_cover(weighed) & is_kept & near.simd_le(rays.high) & far.simd_ge(rays.low);
        let certain = is_inside & is_kept & near.simd_gt(rays.low);
        PacketHits { possible, certain, near, far }
    }
}
