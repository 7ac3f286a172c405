//! Sixteen short curves, and the segments among them, against a ray.
//! For the error bounds, see docs/error-bounds.md#curve-bounds.

use crate::base::simd::*;
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::kind::{CornerLanes, LeafInput};
use crate::bvh::ray::{Span, TraversalRay};
use crate::geometry::curve::CurveBound;

/// Each lane is a [`CurveBound`].
#[derive(Clone, Copy)]
pub(crate) struct CurveLanes {
    /// The two ends and then the two centres, by axis and lane.
    points: [[[f32; LANES]; 2]; 4],
    radius: [f32; LANES],
}

impl CornerLanes<2> for CurveLanes {
    fn set(&mut self, lane: usize, LeafInput { corners, curve, frame }: &LeafInput<2>) {
        let (ends, centres, radius) = curve.map_or((*corners, *corners, 0.0), |curve| {
            let CurveBound { ends, centres, radius } =
                curve.rounded_curve().bound(frame.scale, |point| frame.locate(point));
            let [ends, centres] = [ends, centres].map(|pair| pair.map(|point| point.map(|x| x as f32)));
            (ends, centres, radius as f32)
        });
        for (rows, point) in self.points.iter_mut().zip(ends.into_iter().chain(centres)) {
            (rows[0][lane], rows[1][lane]) = (point[0], point[1]);
        }
        self.radius[lane] = radius * (1.0 + SLACK);
    }
}

/// The least and the greatest value of a linear function over a [`CurveBound`], from its values at the four points
/// and from how much it changes over the radius.
#[inline(always)]
fn range<S: Simd>([a, b, p, q]: [Floats<S>; 4], swell: Floats<S>) -> (Floats<S>, Floats<S>) {
    (a.min(b).min(p.min(q) - swell), a.max(b).max(p.max(q) + swell))
}

impl CurveLanes {
    /// One coordinate of the four points, less a number.
    #[inline(always)]
    fn offsets<S: Simd>(&self, simd: S, axis: usize, from: f32) -> [Floats<S>; 4] {
        let [a, b, p, q] = &self.points;
        [
            load(simd, &a[axis]) - from,
            load(simd, &b[axis]) - from,
            load(simd, &p[axis]) - from,
            load(simd, &q[axis]) - from,
        ]
    }
}

/// `a + factor * b`, for each of the four points.
#[inline(always)]
fn sheared<S: Simd>(a: [Floats<S>; 4], factor: Floats<S>, b: [Floats<S>; 4]) -> [Floats<S>; 4] {
    [
        b[0].mul_add(factor, a[0]),
        b[1].mul_add(factor, a[1]),
        b[2].mul_add(factor, a[2]),
        b[3].mul_add(factor, a[3]),
    ]
}

impl Lanes<2> for CurveLanes {
    const VACANT: Self = CurveLanes { points: [[[f32::NAN; LANES]; 2]; 4], radius: [f32::NAN; LANES] };

    const HAS_CURVES: bool = true;

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        self.points.as_flattened_mut().iter_mut().chain([&mut self.radius])
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; 2]) -> Floats<S> {
        let radius = load(simd, &self.radius);
        let (left, right) = range(self.offsets(simd, 0, point[0]), radius);
        let (bottom, top) = range(self.offsets(simd, 1, point[1]), radius);
        let (x, y) = (left.max(-right).max(0.0), bottom.max(-top).max(0.0));
        // A vacant lane's size is NaN.
        ((right - left) + (top - bottom)).mul_add(-SLACK, x.mul_add(x, y * y).sqrt())
    }
}

impl NodeIntersector<2> for CurveLanes {
    /// Shears the plane so that the ray is the `s` axis. A curve whose ends lie on both sides of the ray crosses it. On the ray
    /// `aside` is zero, so `s + lean * aside` is `s` for any `lean`. The one that makes it equal at both ends gives
    /// the tightest range over a thin bound.
    #[inline(always)]
    fn intersect<S: Simd>(&self, simd: S, ray: &TraversalRay<2>, span: Span, _: bool) -> Option<LaneHits<S>> {
        let (along, across) = (ray.axis % 2, (ray.axis + 1) % 2);
        let (radius, slope) = (load(simd, &self.radius), ray.direction[across]);
        let ahead = self.offsets(simd, along, ray.origin[along]);
        let heading = ray.direction[along];
        let aside =
            sheared(self.offsets(simd, across, ray.origin[across]), splat(simd, -slope * heading), ahead);
        let s = [ahead[0] * heading, ahead[1] * heading, ahead[2] * heading, ahead[3] * heading];
        let swell = radius * (1.0 + slope * slope).sqrt();
        let ((right, left), (first, last)) = (range(aside, swell), range(s, radius));
        let slack = last.max(-first).mul_add(SLACK, ray.slack) + (left - right) * SLACK;
        let straddles = right.max(-left).simd_le(slack);
        if !straddles.any_true() {
            return None;
        }
        let lean = ((s[1] - s[0]) / (aside[0] - aside[1])).max_precise(-16.0).min(16.0);
        let (near, far) = range(sheared(s, lean, aside), lean.abs().mul_add(swell, radius));
        let error = slack * (lean.abs() + 2.0);
        let (near, far) = ((near - error).max(first - slack), (far + error).min(last + slack));
        let lanes = straddles & near.simd_le(span.high) & far.simd_ge(span.low);
        let is_split = aside[0].min(aside[1]).max(-aside[0].max(aside[1])).simd_lt(-slack);
        let crossed = is_split & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high);
        Some(LaneHits { lanes, near, crossed, far })
    }
}
