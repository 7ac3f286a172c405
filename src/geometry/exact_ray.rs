//! A ray that has been checked, in the form that the exact tests use.

use std::cmp::Ordering;

use super::{Ray, RayFlags, check_point, is_valid_point};
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::exact::array::from_fn;
use crate::exact::float::compare;
use crate::exact::vector::{between, max_norm};
use crate::exact::{Decided, DoubleDouble, Fraction, Number, grid};

/// The exact least `t` of a hit.
#[derive(Clone, Copy)]
pub(crate) enum Start<N> {
    /// The ray's `t_min`.
    OfRange,
    /// A greater value.
    At(Fraction<N>),
}

impl<N: Number> Start<N> {
    #[inline(always)]
    pub(super) fn compare(&self, other: &Self) -> Decided<Ordering> {
        match (self, other) {
            (Start::At(this), Start::At(other)) => this.compare(other),
            _ => Ok(matches!(self, Start::At(_)).cmp(&matches!(other, Start::At(_)))),
        }
    }
}

/// A valid ray with an exact direction that is not zero. The intersection tests also require that it is not
/// [empty](Self::is_empty).
#[derive(Clone, Copy)]
pub(crate) struct ExactRay<const D: usize> {
    pub origin: [f64; D],
    /// The direction is exactly `head - tail()`.
    head: [f64; D],
    flags: RayFlags,

    pub rounded_direction: [f64; D],
    pub t_min: f64,
    pub t_max: f64,
    /// Whether the caller's ray was a single point. Such a ray is stored as the range `[0, 0]` along the x axis.
    pub is_point: bool,
    /// An id, or `NO_ID`.
    pub ignored: u32,
}

/// Returns the error that says why a ray is not valid.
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
    /// Refuses a ray with a NaN, an unknown flag or a coordinate past the limit.
    #[inline(always)]
    pub fn checked(given: &Ray<D>) -> Result<Self> {
        let ray = given.read();
        if !ExactRay::is_valid(&ray) {
            explain(given)?;
        }
        Ok(ExactRay::new(&ray))
    }

    #[inline(always)]
    pub fn is_valid(ray: &Ray<D>) -> bool {
        is_valid_point(&ray.origin)
            & is_valid_point(&ray.direction)
            & !(ray.t_min.is_nan() | ray.t_max.is_nan())
            & RayFlags::all().contains(ray.flags)
    }

    /// The ray must be [valid](Self::is_valid).
    #[inline(always)]
    pub fn new(ray: &Ray<D>) -> Self {
        let mut exact = ExactRay::of_ordinary(ray);
        if max_norm(&exact.rounded_direction) == 0.0 {
            let head = from_fn(|axis| f64::from(axis == 0));
            let (t_min, t_max, flags) = (0.0, 0.0, RayFlags::empty());
            exact = ExactRay { head, flags, rounded_direction: head, t_min, t_max, is_point: true, ..exact };
        }
        exact
    }

    /// The ray must be valid, and not a single point.
    #[inline(always)]
    pub fn of_ordinary(ray: &Ray<D>) -> Self {
        let Ray { origin, direction: head, t_min, t_max, flags, ignore } = *ray;
        let tail = if flags.contains(RayFlags::TO_POINT) { origin } else { [0.0; D] };
        let ignored = if flags.contains(RayFlags::IGNORE) { ignore } else { NO_ID };
        ExactRay {
            origin,
            head,
            flags,
            rounded_direction: between(&tail, &head),
            t_min,
            t_max,
            is_point: false,
            ignored,
        }
    }

    #[inline(always)]
    fn tail(&self) -> [f64; D] {
        if self.flags.contains(RayFlags::TO_POINT) { self.origin } else { [0.0; D] }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        if self.t_min < self.t_max {
            return false;
        }
        let order = compare(self.t_min, self.t_max);
        order.is_gt()
            || (order.is_eq()
                && (self.t_min.is_infinite()
                    || self.flags.intersects(RayFlags::OPEN_START | RayFlags::OPEN_END)))
    }

    #[inline(always)]
    pub fn direction<N: Number>(&self) -> [N; D] {
        N::shared(
            #[inline(always)]
            || between(&self.tail(), &self.head),
        )
    }

    /// Whether plain doubles are exact in tests against these corners.
    #[inline(always)]
    pub fn shares_grid_with(&self, corners: &[[f64; D]]) -> bool {
        grid::holds(&self.origin, corners, D) && grid::holds(&self.tail(), &[self.head], D)
    }

    /// The `t`, 0 or 1, at which the ray passes through `point` by its definition. Rays from and to the vertices of a
    /// mesh are common, and without this shortcut only long integers could prove that they hit the vertex.
    #[inline(always)]
    pub fn defining_t(&self, point: &[f64; D]) -> Option<f64> {
        if self.origin == *point {
            return Some(0.0);
        }
        (between::<f64, D>(&self.origin, point) == self.rounded_direction && self.is_one_step_to(point))
            .then_some(1.0)
    }

    #[inline(never)]
    fn is_one_step_to(&self, point: &[f64; D]) -> bool {
        if self.flags.contains(RayFlags::TO_POINT) {
            return self.head == *point;
        }
        (0..D).all(|axis| {
            let short_by = DoubleDouble::difference(point[axis], self.origin[axis])
                .minus(&DoubleDouble::exactly(self.head[axis]));
            short_by.as_double() == Some(0.0)
        })
    }

    /// Whether the ray's range overlaps an interval of `t`, given how the interval's end compares with `t_min` and its
    /// start with `t_max`.
    #[inline(always)]
    pub fn meets_span(&self, end: Ordering, start: Ordering) -> bool {
        (end.is_gt() || (end.is_eq() && !self.flags.contains(RayFlags::OPEN_START)))
            && (start.is_lt() || (start.is_eq() && !self.flags.contains(RayFlags::OPEN_END)))
    }

    /// The least `t` of the ray's range within the interval from `enter` to `leave`. An end that is `None` is infinite.
    #[inline(always)]
    pub fn clip<N: Number>(
        &self,
        enter: Option<&Fraction<N>>,
        leave: Option<&Fraction<N>>,
    ) -> Decided<Option<Start<N>>> {
        N::shared(
            #[inline(always)]
            || {
                if let Some(leave) = leave
                    && !self.meets_span(leave.compare_to(self.t_min)?, Ordering::Less)
                {
                    return Ok(None);
                }
                let Some(enter) = enter else { return Ok(Some(Start::OfRange)) };
                if !self.meets_span(Ordering::Greater, enter.compare_to(self.t_max)?) {
                    return Ok(None);
                }
                Ok(Some(if enter.compare_to(self.t_min)?.is_gt() {
                    Start::At(enter.clone())
                } else {
                    Start::OfRange
                }))
            },
        )
    }
}
