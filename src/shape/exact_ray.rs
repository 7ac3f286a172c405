//! A ray that has been checked, in the form that the exact tests use.

use std::array::from_fn;

use super::contact::Start;
use super::{NO_ID, Ray, RayFlags, check_point, is_valid_point, same_point};
use crate::error::{Result, refuse};
use crate::exact::float::{compare, is_zero};
use crate::exact::vector::between;
use crate::exact::{Decided, Fraction, Number, Wide, grid};

/// Its direction is not zero and its range is not empty.
#[derive(Clone, Copy)]
pub(crate) struct ExactRay<const D: usize> {
    pub origin: [f64; D],
    /// The direction is exactly `head - tail`.
    tail: [f64; D],
    head: [f64; D],
    /// `head - tail` rounded, which may have flushed to zero.
    pub rounded_direction: [f64; D],
    pub t_min: f64,
    pub t_max: f64,
    open_start: bool,
    open_end: bool,
    /// The caller's ray was a single point. It stands here as the range `[0, 0]` of some direction.
    pub is_point: bool,
    /// An id, or `NO_ID`.
    pub ignored: u32,
}

#[cold]
fn explain<const D: usize>(ray: &Ray<D>) -> Result<()> {
    check_point(&ray.origin, "origin.", "")?;
    check_point(&ray.direction, "direction.", "")?;
    if ray.t_min.is_nan() || ray.t_max.is_nan() {
        refuse!(InvalidArgument, "{} is NaN", if ray.t_min.is_nan() { "t_min" } else { "t_max" });
    }
    refuse!(InvalidArgument, "unknown flags {:#x}", ray.flags.difference(RayFlags::all()).bits())
}

impl<const D: usize> ExactRay<D> {
    /// `None` if the ray has no points.
    #[inline(always)]
    pub fn new(ray: &Ray<D>) -> Result<Option<Self>> {
        let valid = is_valid_point(&ray.origin)
            & is_valid_point(&ray.direction)
            & !(ray.t_min.is_nan() | ray.t_max.is_nan())
            & RayFlags::all().contains(ray.flags);
        if !valid {
            explain(ray)?;
        }
        let tail = if ray.flags.contains(RayFlags::TO_POINT) { ray.origin } else { [0.0; D] };
        let mut exact = ExactRay {
            origin: ray.origin,
            tail,
            head: ray.direction,
            rounded_direction: between(&tail, &ray.direction),
            t_min: ray.t_min,
            t_max: ray.t_max,
            open_start: ray.flags.contains(RayFlags::OPEN_START),
            open_end: ray.flags.contains(RayFlags::OPEN_END),
            is_point: false,
            ignored: if ray.flags.contains(RayFlags::IGNORE) { ray.ignore } else { NO_ID },
        };
        if same_point(&tail, &ray.direction) {
            exact.become_point();
        }
        Ok((exact.t_min < exact.t_max || exact.has_short_range()).then_some(exact))
    }

    #[inline(always)]
    fn become_point(&mut self) {
        self.tail = [0.0; D];
        self.head = from_fn(|axis| f64::from(axis == 0));
        self.rounded_direction = self.head;
        (self.t_min, self.t_max, self.open_start, self.open_end, self.is_point) =
            (0.0, 0.0, false, false, true);
    }

    /// Whether a range that does not look positive holds a point after all.
    #[inline(always)]
    fn has_short_range(&self) -> bool {
        let order = compare(self.t_min, self.t_max);
        order.is_lt() || (order.is_eq() && self.t_min.is_finite() && !self.open_start && !self.open_end)
    }

    #[inline(always)]
    pub fn direction<N: Number>(&self) -> [N; D] {
        between(&self.tail, &self.head)
    }

    /// Whether plain doubles are exact in tests against these corners.
    #[inline(always)]
    pub fn shares_grid_with(&self, corners: &[[f64; D]]) -> bool {
        grid::holds(&self.origin, corners, D) && grid::holds(&self.tail, &[self.head], D)
    }

    /// The `t`, 0 or 1, at which the ray is defined to pass through `point`. Rays from and to the vertices of a
    /// mesh are common, and their ties are too fine for anything but long integers to find by arithmetic.
    #[inline(always)]
    pub fn defining_t(&self, point: &[f64; D]) -> Option<f64> {
        if same_point(&self.origin, point) {
            return Some(0.0);
        }
        let is_one_step = |axis: usize| {
            let step = Wide::difference(self.head[axis], self.tail[axis]);
            Wide::difference(point[axis], self.origin[axis]).minus(&step).as_double().is_some_and(is_zero)
        };
        let looks_so = between::<f64, D>(&self.origin, point) == self.rounded_direction;
        (looks_so && (0..D).all(is_one_step)).then_some(1.0)
    }

    /// Where the ray's range first meets the span from `enter` to `leave`; an absent end is infinite.
    #[inline(always)]
    pub fn clip<N: Number>(
        &self,
        enter: Option<&Fraction<N>>,
        leave: Option<&Fraction<N>>,
    ) -> Decided<Option<Start<N>>> {
        if let Some(leave) = leave {
            let order = leave.compare_to(self.t_min)?;
            if order.is_lt() || (order.is_eq() && self.open_start) {
                return Ok(None);
            }
        }
        let Some(enter) = enter else { return Ok(Some(Start::OfRange)) };
        let order = enter.compare_to(self.t_max)?;
        if order.is_gt() || (order.is_eq() && self.open_end) {
            return Ok(None);
        }
        Ok(Some(if enter.compare_to(self.t_min)?.is_gt() {
            Start::At(enter.clone())
        } else {
            Start::OfRange
        }))
    }
}
