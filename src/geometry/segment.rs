//! The straight primitive of the plane.

use std::cmp::Ordering;

use super::contact::{Estimate, ExactHit};
use super::{Corners, ExactRay, Extent, Shape, edge};
use crate::exact::determinant::{SIZE_FLOOR, rounded_wedge};
use crate::exact::plane::side;
use crate::exact::vector::between;
use crate::exact::{Decided, Filtered, Number};

/// A segment, a half-line or a line.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    ends: Corners<2>,
    extent: Extent,
}

impl Shape<2> for Segment {
    const NAME: &'static str = "segment";

    #[inline(always)]
    fn new(corners: &Corners<2>, extent: Extent) -> Self {
        Segment { ends: *corners, extent }
    }

    #[inline(always)]
    fn corners(&self) -> &Corners<2> {
        &self.ends
    }

    #[inline(always)]
    fn extent(&self) -> Extent {
        self.extent
    }

    #[inline(always)]
    fn estimate(&self, ray: &ExactRay<2>) -> Estimate {
        let [a, b] = &self.ends;
        let (edge, to_a) = (between(a, b), between(&ray.origin, a));
        let rate = rounded_wedge(&ray.rounded_direction, &edge);
        let weight = rounded_wedge(&to_a, &ray.rounded_direction);
        // With the rate's sign taken out, the ray's line meets the segment where both are non-negative.
        let past_a =
            if self.extent == Extent::Line { f64::INFINITY } else { weight.value * rate.value.signum() };
        let before_b = if self.extent == Extent::Bounded { rate.value.abs() - past_a } else { f64::INFINITY };
        let error = weight.error + rate.error;
        if (past_a > error) & (before_b > error) {
            let unused = Filtered { value: 0.0, error: 0.0 };
            return Estimate::of_crossing(ray, rounded_wedge(&to_a, &edge), rate, [weight, unused]);
        }
        // A segment whose ends lie on one side of the ray is missed even if the rate's sign is in doubt. For a
        // half-line that sign must be sure.
        let trusted = self.extent == Extent::Bounded || rate.value.abs() > rate.error;
        if trusted & ((past_a < -error) | (before_b < -error)) { Estimate::Miss } else { Estimate::Unsure }
    }

    #[inline(never)]
    fn intersect<N: Number>(&self, ray: &ExactRay<2>) -> Decided<Option<ExactHit<N>>> {
        edge::intersect(ray, self.ends.each_ref(), self.extent)
    }

    #[inline(always)]
    fn normal<N: Number>(&self) -> [N; 2] {
        let [a, b] = self.ends;
        [N::difference(b[1], a[1]), N::difference(a[0], b[0])]
    }

    /// Each coordinate has one relative rounding, which hardly changes a direction. This only sends tiny normals to
    /// exact arithmetic.
    #[inline(always)]
    fn normal_error(&self) -> f64 {
        SIZE_FLOOR * SIZE_FLOOR
    }

    #[inline]
    fn side_of(&self, point: &[f64; 2]) -> Ordering {
        side(&self.ends, point).reverse()
    }
}
