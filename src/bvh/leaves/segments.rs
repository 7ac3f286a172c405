//! Sixteen segments against a ray.
//! For the error bounds, see docs/error-bounds.md#segments.

use super::distance_to_hull;
use crate::base::simd::*;
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::kind::{CornerLanes, LeafInput, StraightLanes};
use crate::bvh::ray::{Span, TraversalRay};
use crate::exact::array::from_fn;

/// Indexed by end, axis and lane.
#[derive(Clone, Copy)]
pub(crate) struct SegmentLanes([[[f32; LANES]; 2]; 2]);

impl CornerLanes<2> for SegmentLanes {
    fn set(&mut self, lane: usize, LeafInput { corners, .. }: &LeafInput<2>) {
        for (row, &value) in self.0.as_flattened_mut().iter_mut().zip(corners.as_flattened()) {
            row[lane] = value;
        }
    }
}

impl StraightLanes<2> for SegmentLanes {
    #[inline(always)]
    fn coordinates(&self, axis: usize, corner: usize) -> &[f32; LANES] {
        &self.0[corner][axis]
    }

    #[inline(always)]
    fn classify_steadily<S: Simd>(&self, simd: S, ray: &TraversalRay<2>, _: &(), span: Span) -> [Mask; 2] {
        let Some(LaneHits { lanes, crossed, .. }) = self.intersect_all(simd, ray, span, false) else {
            return [0; 2];
        };
        [bits(crossed), bits(lanes & !crossed)]
    }
}

impl Lanes<2> for SegmentLanes {
    const VACANT: Self = SegmentLanes([[[f32::NAN; LANES]; 2]; 2]);

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        self.0.as_flattened_mut().iter_mut()
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; 2]) -> Floats<S> {
        distance_to_hull(simd, from_fn(|end| from_fn(|axis| &self.0[end][axis])), point)
    }
}

impl NodeIntersector<2> for SegmentLanes {
    const IS_SORTED: bool = false;

    #[inline(always)]
    fn intersect<S: Simd>(&self, simd: S, ray: &TraversalRay<2>, span: Span, _: bool) -> Option<LaneHits<S>> {
        self.intersect_all(simd, ray, span, true)
    }
}

impl SegmentLanes {
    /// Shears the plane so that the ray is the `s` axis. An end's distance `aside` from it errs by under half of
    /// `slack`, and by a part relative to itself, which cannot change its sign.
    #[inline(always)]
    fn intersect_all<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<2>,
        span: Span,
        may_stop_early: bool,
    ) -> Option<LaneHits<S>> {
        let (along, across) = (ray.axis % 2, (ray.axis + 1) % 2);
        let s_a = ray.s_at(along, load(simd, &self.0[0][along]));
        let s_b = ray.s_at(along, load(simd, &self.0[1][along]));
        let aside_a =
            s_a.mul_add(-ray.direction[across], load(simd, &self.0[0][across]) - ray.origin[across]);
        let aside_b =
            s_b.mul_add(-ray.direction[across], load(simd, &self.0[1][across]) - ray.origin[across]);
        let slack = s_a.abs().max(s_b.abs()).mul_add(SLACK, ray.slack);
        // Negative if the ends lie on both sides.
        let clearance = aside_a.min(aside_b).max(-aside_a.max(aside_b));
        if may_stop_early && !clearance.simd_le(slack).any_true() {
            return None;
        }
        // The crossing divides the segment as the ends' distances do, to within `slack / gap` of its length.
        let inverse_gap = splat(simd, 1.0) / (aside_a.abs() + aside_b.abs()).max(slack);
        let s = (s_b - s_a).mul_add(aside_a.abs() * inverse_gap, s_a);
        let error = (s_b - s_a).abs().mul_add(inverse_gap, 2.0) * slack;
        let (near, far) = (s - error, s + error);
        let lanes = clearance.simd_le(slack) & near.simd_le(span.high) & far.simd_ge(span.low);
        let crossed = clearance.simd_lt(-slack) & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high);
        Some(LaneHits { lanes, near, crossed, far })
    }
}
