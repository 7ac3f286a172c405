//! The straight primitive of the plane.

use std::cmp::Ordering;

use super::contact::{Estimate, ExactHit, Rounded, SIZE_FLOOR, Terms, sizes};
use super::{Corners, ExactRay, Extent, Shape, edge};
use crate::exact::float::ROUNDING;
use crate::exact::plane::side;
use crate::exact::vector::{between, wedge};
use crate::exact::{Decided, Number};

/// A segment, a half-line or a line.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    ends: Corners<2>,
    extent: Extent,
}

/// Each term of a cross product of rounded differences passes through four roundings; this allows for three more in
/// what is made of it.
const WEDGE_ERROR: f64 = 8.0 * ROUNDING;

#[inline(always)]
fn rounded_wedge(a: &[f64; 2], b: &[f64; 2]) -> Rounded {
    let (a_size, b_size) = (sizes(a), sizes(b));
    Rounded {
        value: wedge(a, b, (0, 1)),
        error: WEDGE_ERROR * (a_size[0] * b_size[1] + a_size[1] * b_size[0]),
    }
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
            let unused = Rounded { value: 0.0, error: 0.0 };
            return Estimate::of_crossing(ray, rounded_wedge(&to_a, &edge), rate, [weight, unused]);
        }
        // Ends on one side of the ray rule a segment out even if the rate's sign is in doubt; not so a half-line.
        let trusted = self.extent == Extent::Bounded || rate.value.abs() > rate.error;
        if trusted & ((past_a < -error) | (before_b < -error)) { Estimate::Miss } else { Estimate::Unsure }
    }

    #[inline(always)]
    fn terms(&self, ray: &ExactRay<2>) -> Terms<2> {
        let (edge, to_a, step) = (
            between(&self.ends[0], &self.ends[1]),
            between(&ray.origin, &self.ends[0]),
            &ray.rounded_direction,
        );
        let wedge = |a, b| rounded_wedge(a, b).value;
        Terms {
            normal: self.normal(),
            distance: wedge(&to_a, &edge),
            rate: wedge(step, &edge),
            weights: [wedge(&to_a, step), 0.0],
            error: 2.0 * WEDGE_ERROR,
        }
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

    /// Beyond one relative rounding, which does not matter to a direction.
    #[inline(always)]
    fn normal_error(&self) -> f64 {
        SIZE_FLOOR * SIZE_FLOOR
    }

    #[inline]
    fn side_of(&self, point: &[f64; 2]) -> Ordering {
        side(&self.ends, point).reverse()
    }
}
