//! Sixteen sectors of rings against a ray.
//! For the error bounds, see docs/error-bounds.md#not-derived.

use crate::base::simd::*;
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::ray::{Span, TraversalRay};
use crate::exact::float::power_of_two;

/// Each lane is the points whose offset from a circle is within a range, and that are near enough to that circle's
/// apex.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct FatArcLanes {
    pub(super) apex: [[f32; LANES]; 2],
    pub(super) normal: [[f32; LANES]; 2],
    pub(super) curvature: [f32; LANES],
    /// The least and the greatest offset. The greatest is at most a quarter of the way to the centre.
    pub(super) offsets: [[f32; LANES]; 2],
    /// No point is farther from the apex.
    pub(super) outer: [f32; LANES],
    /// Every item sweeps the whole part of the circle that is nearer to the apex than this.
    pub(super) inner: [f32; LANES],
}

/// Keeps a divisor off zero.
const LEAST: f32 = power_of_two(-100) as f32;

impl FatArcLanes {
    /// The way from a point to each apex.
    #[inline(always)]
    fn toward<S: Simd>(&self, simd: S, point: &[f32; 2]) -> [Floats<S>; 2] {
        [load(simd, &self.apex[0]) - point[0], load(simd, &self.apex[1]) - point[1]]
    }

    /// The roundings of a test, as a distance. They grow with the way to the apex, and with the terms of the power.
    #[inline(always)]
    fn slack<S: Simd>(&self, simd: S, [x, y]: [Floats<S>; 2], least: f32) -> Floats<S> {
        let (outer, curvature) = (load(simd, &self.outer), load(simd, &self.curvature));
        outer.mul_add(curvature.mul_add(outer, 2.0), x.abs() + y.abs()).mul_add(2.0 * SLACK, least)
    }
}

impl Lanes<2> for FatArcLanes {
    const VACANT: Self = {
        let none = [f32::NAN; LANES];
        FatArcLanes {
            apex: [none; 2],
            normal: [none; 2],
            curvature: none,
            offsets: [none; 2],
            outer: none,
            inner: none,
        }
    };

    const HAS_CURVES: bool = true;

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        let pairs = self.apex.iter_mut().chain(&mut self.normal).chain(&mut self.offsets);
        pairs.chain([&mut self.curvature, &mut self.outer, &mut self.inner])
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; 2]) -> Floats<S> {
        let ([x, y], curvature) = (self.toward(simd, point), load(simd, &self.curvature));
        // The way from the point to the centre is `radial`, in radii.
        let (normal_x, normal_y) = (load(simd, &self.normal[0]), load(simd, &self.normal[1]));
        let (radial_x, radial_y) = (x.mul_add(curvature, normal_x), y.mul_add(curvature, normal_y));
        let radial = radial_x.mul_add(radial_x, radial_y * radial_y).sqrt();
        let offset = x.mul_add(radial_x + normal_x, y * (radial_y + normal_y)) / (radial + 1.0);
        let off_ring = (offset - load(simd, &self.offsets[1])).max(load(simd, &self.offsets[0]) - offset);
        // Where the radial distance overflows, the disk is bound enough.
        let off_ring = radial.simd_lt(f32::MAX).select(off_ring, splat(simd, 0.0));
        (x.mul_add(x, y * y).sqrt() - load(simd, &self.outer)).max(off_ring) - self.slack(simd, [x, y], 0.0)
    }
}

/// Where `curvature * l^2 - 2 * rate * l + rest` is negative, and whether it is anywhere.
#[inline(always)]
fn dip<S: Simd>([curvature, rate, rest]: [Floats<S>; 3]) -> (Floats<S>, Floats<S>, Flags<S>) {
    let discriminant = rate.mul_sub(rate, curvature * rest);
    let sum = rate + discriminant.max(LEAST).sqrt().copysign(rate);
    let (first, second) = (rest / sum, sum / curvature);
    (first.min(second), first.max(second), discriminant.simd_ge(0.0))
}

impl NodeIntersector<2> for FatArcLanes {
    /// Lengths `l` along the ray are measured from its point nearest to the apex. The ray is in the ring from
    /// entering the outer circle to entering the hole, and again from leaving the hole to leaving the outer circle.
    /// An item that sweeps past such a passage is certainly crossed.
    #[inline(always)]
    fn intersect<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<2>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>> {
        let speed = (ray.direction[0] * ray.direction[0] + ray.direction[1] * ray.direction[1]).sqrt();
        let (pace, [x, y]) = (1.0 / speed, self.toward(simd, &ray.origin));
        let (dx, dy) = (ray.direction[0] * pace, ray.direction[1] * pace);
        let (foot, aside, slack) =
            (x.mul_add(dx, y * dy), x.mul_sub(dy, y * dx), self.slack(simd, [x, y], 2.0 * ray.slack));
        let outer = load(simd, &self.outer) + slack;
        let half = outer.mul_sub(outer, aside * aside).max(0.0).sqrt();
        let (from, to) = (
            (splat(simd, span.low * speed) - foot).max(-half),
            (splat(simd, span.high * speed) - foot).min(half),
        );
        let in_disk = aside.abs().simd_le(outer) & from.simd_le(to);

        let (normal_x, normal_y, curvature) =
            (load(simd, &self.normal[0]), load(simd, &self.normal[1]), load(simd, &self.curvature));
        let rate = normal_x.mul_add(dx, normal_y * dy);
        let power = aside * aside.mul_add(curvature, normal_x.mul_sub(2.0 * dy, normal_y * (2.0 * dx)));
        let (low, high) = (load(simd, &self.offsets[0]) - slack, load(simd, &self.offsets[1]) + slack);
        let (enter, leave, in_circle) = dip([curvature, rate, power - high * high.mul_add(curvature, 2.0)]);
        let (dive, surface, in_hole) = dip([curvature, rate, power - low * low.mul_add(curvature, 2.0)]);
        let is_imprecise = (slack * (curvature + power_of_two(-30) as f32)).simd_gt(0.25);
        let shrinking = low.mul_add(curvature, 1.0);
        let in_hole = in_hole & shrinking.simd_gt(0.25) & !is_imprecise;

        let (first, second) = (enter.max(from), surface.max(from));
        let in_first = first.simd_le(in_hole.select(dive, leave).min(to));
        let lanes =
            in_disk & (is_imprecise | (in_circle & (in_first | (in_hole & second.simd_le(leave.min(to))))));
        if !lanes.any_true() {
            return None;
        }
        let near = (is_imprecise.select(from, in_first.select(first, second)) + (foot - slack)) * pace;
        if !find_crossed {
            return Some(LaneHits { lanes, near, crossed: no_flags(simd), far: near });
        }
        let inner = (load(simd, &self.inner) - slack).max(0.0);
        let half = (inner * shrinking.min(1.0)).mul_sub(inner, aside * aside).max(0.0).sqrt();
        let from = (splat(simd, span.sure_low * speed) - foot).max(-half);
        let to = (splat(simd, span.sure_high * speed) - foot).min(half);
        let by_first = enter.simd_gt(from) & dive.simd_lt(to);
        let crossed = lanes & in_hole & (by_first | (surface.simd_gt(from) & leave.simd_lt(to)));
        Some(LaneHits { lanes, near, crossed, far: (by_first.select(dive, leave) + foot) * pace })
    }
}
