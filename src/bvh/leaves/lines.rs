//! Sixteen long segments, half-lines or lines against a ray.
//! For the error bounds, see docs/error-bounds.md#lines.

use crate::base::simd::*;
use crate::bvh::bounds::dual::{DualLeaf, Item};
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::ray::{Span, TraversalRay};

/// The points `(x, slope * x + offset)` for `start <= x <= end`.
#[derive(Clone, Copy)]
pub(crate) struct LineLanes {
    slope: [f32; LANES],
    offset: [f32; LANES],
    start: [f32; LANES],
    end: [f32; LANES],
}

impl DualLeaf<2, 1> for LineLanes {
    fn set_long(&mut self, lane: usize, item: &Item<1>, _: &[[f32; 2]; 2]) {
        (self.slope[lane], self.offset[lane]) = (item.bands[0].slope, item.bands[0].offset);
        (self.start[lane], self.end[lane]) = (item.start, item.end);
    }
}

impl Lanes<2> for LineLanes {
    const VACANT: Self = {
        let none = [f32::NAN; LANES];
        LineLanes { slope: none, offset: none, start: none, end: none }
    };

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        [&mut self.slope, &mut self.offset, &mut self.start, &mut self.end].into_iter()
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, &[x, y]: &[f32; 2]) -> Floats<S> {
        let (slope, depth) = (load(simd, &self.slope), load(simd, &self.offset) - y);
        let foot = (-slope).mul_add(depth, x) / slope.mul_add(slope, 1.0);
        let foot = foot.max(load(simd, &self.start)).min(load(simd, &self.end));
        let (dx, dy) = (foot - x, slope.mul_add(foot, depth));
        (foot.abs() + depth.abs()).mul_add(-SLACK, dx.mul_add(dx, dy * dy).sqrt())
    }
}

impl NodeIntersector<2> for LineLanes {
    /// At `s` the ray lies `rate * s - depth` above a line, to within the slack there.
    #[inline(always)]
    fn intersect<S: Simd>(&self, simd: S, ray: &TraversalRay<2>, span: Span, _: bool) -> Option<LaneHits<S>> {
        let ([x, y], [dx, dy]) = (ray.origin, ray.direction);
        let (slope, start, end) = (load(simd, &self.slope), load(simd, &self.start), load(simd, &self.end));
        let (depth, rate) = (slope.mul_add(x, load(simd, &self.offset) - y), slope.mul_add(-dx, dy));
        let inverse = splat(simd, 1.0) / rate;
        let s = depth * inverse;
        let slack = s.abs().mul_add(SLACK, ray.slack);
        // The slack grows with `s`, which takes up to half of the rate away.
        let error = slack * inverse.abs() * inverse.abs().mul_add(2.5 * SLACK, 1.25);
        let (mut near, far) = (s - error, s + error);
        let (crossing, position_error) = (s.mul_add(dx, x), error.mul_add(dx.abs(), slack));
        let inside_by = (crossing - start).min(end - crossing);
        let mut lanes = near.simd_le(span.high) & far.simd_ge(span.low) & inside_by.simd_ge(-position_error);
        let mut crossed =
            near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high) & inside_by.simd_gt(position_error);

        let parallel = rate.abs().simd_le(2.0 * SLACK);
        if parallel.any_true() {
            // Then the ray moves along x at almost full speed.
            let along =
                ((start - x).abs().max((end - x).abs()) + ray.slack).min(span.high.abs().max(span.low.abs()));
            let close = depth.abs().simd_le((rate.abs() + SLACK).mul_add(along, ray.slack) * 1.25);
            lanes = (lanes & !parallel) | (parallel & close);
            crossed &= !parallel;
            near = parallel.select(splat(simd, f32::NEG_INFINITY), near);
        }
        Some(LaneHits { lanes, near, crossed, far })
    }
}
