//! A ray in a tree's frame, in `f32`, with the slack that makes tests against it conservative.
//!
//! The probe is the line `origin + s * direction`, where `s` is, up to sign, the frame's coordinate on the axis
//! along which the ray moves fastest. So `origin` is zero on that axis, and no larger than twice any point of the
//! line: each rounding error is relative to the place under test, however far away the ray started.

use std::hint::select_unpredictable;

use super::frame::{FLOOR, Frame};
use crate::exact::Big;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::max_norm;
use crate::shape::ExactRay;
use crate::shape::contact::rescaled;

/// Sixteen roundings of an `f32`: the slack for each unit of distance from the frame's origin.
pub(super) const SLACK: f32 = power_of_two(-20) as f32;

/// The direction is taken to move at least this much on each axis, so that its inverse is finite.
pub(super) const LEAST_SLOPE: f32 = power_of_two(-40) as f32;

/// Where `s` is cut off. The slack there exceeds every offset, so a line that is clear of the probe at the
/// horizon stays clear beyond it.
const HORIZON: f64 = power_of_two(70);

/// The farthest that a probe may pass from the frame's origin.
const FARTHEST: f64 = power_of_two(45);

#[cold]
fn tiny_direction<const D: usize>(ray: &ExactRay<D>) -> [f64; D] {
    rescaled(&ray.direction::<Big>())
}

/// The range of `s` under search.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// No point that matters lies outside these two.
    pub low: f32,
    pub high: f32,
    /// Every point strictly between these two belongs to the ray.
    pub sure_low: f32,
    pub sure_high: f32,
}

#[derive(Clone, Copy)]
pub(crate) struct Probe<const D: usize> {
    /// The axis along which the ray moves fastest.
    pub axis: usize,
    pub origin: [f32; D],
    pub direction: [f32; D],
    /// A bound on the error of a point of the probe, besides `SLACK * |s|`.
    pub slack: f32,
    /// The probe enters a wall at `x` on some axis no earlier than `x * inverse - entry`, and leaves it no
    /// later than `x * inverse - exit`, provided that the wall was moved outward by half of `SLACK * |x|`.
    pub inverse: [f32; D],
    pub entry: [f32; D],
    pub exit: [f32; D],
    /// `s = t * rate + start`.
    rate: f64,
    start: f64,
}

impl<const D: usize> Probe<D> {
    /// `None` if the ray passes nowhere near the frame's reach, unless what lies there is `unbounded`.
    #[inline(always)]
    pub(super) fn new(ray: &ExactRay<D>, frame: &Frame<D>, unbounded: bool) -> Option<Self> {
        let mut step = ray.rounded_direction;
        let mut speed = frame.scale;
        if max_norm(&step) < power_of_two(-800) {
            (step, speed) = (tiny_direction(ray), 0.0);
        }
        let from_centre = frame.locate(&ray.origin);
        let along = |i: usize| from_centre[i] * 1f64.copysign(step[i]);
        let (mut axis, mut size, mut start, mut sideways) = (0, step[0].abs(), along(0), 0.0);
        for other in 1..D {
            let is_faster = step[other].abs() > size;
            axis = select_unpredictable(is_faster, other, axis);
            start = select_unpredictable(is_faster, along(other), start);
            sideways += smaller(step[other].abs(), size);
            size = larger(step[other].abs(), size);
        }
        let direction: [f64; D] = from_fn(|i| step[i] / size);
        let mut origin: [f64; D] = from_fn(|i| from_centre[i] - start * direction[i]);
        // Sliding the origin this far magnifies the roundings of the slopes, and one that was flushed to zero.
        let drift = power_of_two(-48) * (sideways / size) + power_of_two(-200);
        let (distance, blur) = (max_norm(&origin), start.abs() * drift + f64::from(FLOOR));
        let mut margin = distance * f64::from(SLACK / 2.0) + blur;
        if distance + blur > FARTHEST {
            if !unbounded && distance > 2.0 * blur {
                return None;
            }
            (origin, margin) = ([0.0; D], HORIZON * 256.0);
        }
        let (origin, margin): ([f32; D], _) = (from_fn(|i| origin[i] as f32), margin as f32);
        let direction: [f32; D] = from_fn(|i| direction[i] as f32);
        let inverse: [f32; D] =
            from_fn(|i| 1f32.copysign(direction[i]) / larger(direction[i].abs(), LEAST_SLOPE));
        Some(Probe {
            axis,
            origin,
            direction,
            slack: 2.0 * margin,
            inverse,
            entry: from_fn(|i| origin[i] * inverse[i] + margin * inverse[i].abs()),
            exit: from_fn(|i| origin[i] * inverse[i] - margin * inverse[i].abs()),
            rate: size * speed,
            start,
        })
    }

    /// Bounds on `s` at `t`. Rounding them to `f32` keeps order, so it cannot lose a hit.
    #[inline(always)]
    pub(super) fn bounds_at(&self, t: f64) -> [f32; 2] {
        if self.rate < power_of_two(-900) {
            return [-HORIZON as f32, HORIZON as f32];
        }
        let within = |x: f64, limit: f64| larger(smaller(x, limit), -limit);
        let travel = within(t * self.rate, power_of_two(1000));
        let error = power_of_two(-49) * (travel.abs() + self.start.abs());
        [
            within(travel + self.start - error, HORIZON) as f32,
            within(travel + self.start + error, HORIZON) as f32,
        ]
    }

    #[inline(always)]
    pub(super) fn span(&self, t_min: f64, t_max: f64) -> Span {
        let ([low, sure_low], [sure_high, high]) = (self.bounds_at(t_min), self.bounds_at(t_max));
        Span { low, high, sure_low, sure_high }
    }
}
