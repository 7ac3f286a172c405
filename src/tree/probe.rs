//! A ray in a tree's frame, in `f32`, with the slack that makes tests against it conservative.
//!
//! The probe is the line `origin + s * direction`, where `s` is, up to sign, the frame's coordinate on the axis
//! along which the ray moves fastest. So `origin` is zero on that axis, and no larger than twice any point of the
//! line: each rounding error is relative to the place under test, however far away the ray started.

use std::array::from_fn;

use super::frame::{FLOOR, Frame};
use crate::exact::Big;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, max_norm};
use crate::shape::ExactRay;
use crate::shape::contact::rescaled;

/// Sixteen roundings of an `f32`: the slack for each unit of distance from the frame's origin.
pub(super) const SLACK: f32 = power_of_two(-20) as f32;

/// The direction is taken to move at least this much on each axis, so that its inverse is finite.
pub(super) const LEAST_SLOPE: f64 = power_of_two(-40);

/// Where `s` is cut off. The slack there exceeds every offset, so a line that is clear of the probe at the
/// horizon stays clear beyond it.
const HORIZON: f64 = power_of_two(70);

/// The farthest that a probe may pass from the frame's origin.
const FARTHEST: f64 = power_of_two(45);

/// What all frames share of a ray.
pub(crate) struct Heading<const D: usize> {
    origin: [f64; D],
    /// The axis along which it moves fastest.
    axis: usize,
    /// The direction, scaled to 1 or -1 on `axis`.
    direction: [f64; D],
    inverse: [f32; D],
    /// The distance along `axis` for each unit of `t`; NaN if that is too small for a double.
    speed: f64,
    t_min: f64,
}

impl<const D: usize> Heading<D> {
    #[inline(always)]
    pub fn new(ray: &ExactRay<D>) -> Self {
        let mut step = ray.rounded_direction;
        let mut size = max_norm(&step);
        let mut speed = size;
        if size < power_of_two(-800) {
            (step, size, speed) = (rescaled(&ray.direction::<Big>()), 1.0, f64::NAN);
        }
        let mut axis = 0;
        for other in 1..D {
            axis = if step[other].abs() == size { other } else { axis };
        }
        let inverse =
            from_fn(|i| (size / larger(step[i].abs(), size * LEAST_SLOPE).copysign(step[i])) as f32);
        Heading {
            origin: ray.origin,
            axis,
            direction: step.map(|x| x / size),
            inverse,
            speed,
            t_min: ray.t_min,
        }
    }
}

/// The range of `s` under search.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// No point of the ray lies outside these two, as far as an `f32` can tell.
    pub low: f32,
    pub high: f32,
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
    pub(super) fn new(heading: &Heading<D>, frame: &Frame<D>, unbounded: bool) -> Option<Self> {
        let from_centre: [f64; D] = between(&frame.centre, &heading.origin).map(|x: f64| x * frame.scale);
        let start = from_centre[heading.axis] * heading.direction[heading.axis];
        let mut origin: [f64; D] = from_fn(|i| from_centre[i] - start * heading.direction[i]);
        // The roundings of the lines above and of the direction, and a coordinate of it that was flushed.
        let mut blur: [f64; D] = from_fn(|i| {
            let travel = start.abs() * (heading.direction[i].abs() + power_of_two(-150));
            power_of_two(-49) * (from_centre[i].abs() + travel) + f64::from(FLOOR)
        });
        if max_norm(&origin) + max_norm(&blur) > FARTHEST {
            if !unbounded && (0..D).any(|i| origin[i].abs() - blur[i] > FARTHEST / 4.0) {
                return None;
            }
            (origin, blur) = ([0.0; D], [HORIZON * 256.0; D]);
        }
        let margin: [f64; D] = from_fn(|i| blur[i] + f64::from(SLACK / 2.0) * origin[i].abs());
        let wall = |i: usize, outward: f64| {
            let inverse = f64::from(heading.inverse[i]);
            (origin[i] * inverse + outward * margin[i] * inverse.abs()) as f32
        };
        let rate = heading.speed * frame.scale;
        Some(Probe {
            axis: heading.axis,
            origin: origin.map(|x| x as f32),
            direction: heading.direction.map(|x| x as f32),
            slack: (2.0 * max_norm(&margin)) as f32,
            inverse: heading.inverse,
            entry: from_fn(|i| wall(i, 1.0)),
            exit: from_fn(|i| wall(i, -1.0)),
            rate: if rate > power_of_two(-900) { rate } else { f64::NAN },
            start,
        })
    }

    /// `s` at `t`, moved past its error toward the given sign. A NaN becomes the horizon on that side.
    /// Rounding to `f32` keeps order, so it cannot lose a hit.
    #[inline(always)]
    fn at(&self, t: f64, toward: f64) -> f32 {
        let travel = t * self.rate;
        let s = travel + self.start + toward * power_of_two(-49) * (travel.abs() + self.start.abs());
        (toward * larger(smaller(toward * s, HORIZON), -HORIZON)) as f32
    }

    /// A bound on `s` for the points of the ray up to `t`.
    #[inline(always)]
    pub(super) fn up_to(&self, t: f64) -> f32 {
        self.at(t, 1.0)
    }

    #[inline(always)]
    pub(super) fn span(&self, heading: &Heading<D>, t_max: f64) -> Span {
        Span { low: self.at(heading.t_min, -1.0), high: self.up_to(t_max) }
    }

    /// Whether a span is within `slack` and `SLACK * |s|` of the ray's true range, as counting in bulk needs.
    #[inline(always)]
    pub(super) fn spans_are_tight(&self, heading: &Heading<D>, t_max: f64) -> bool {
        heading.t_min * self.rate < f64::INFINITY && t_max * self.rate > f64::NEG_INFINITY
    }
}
