//! The exact test of a ray against a straight edge, in the plane or in space.

use std::cmp::Ordering;

use super::contact::{ExactHit, HitAttributes, side_facing};
use super::exact_ray::Start;
use super::{ExactRay, Extent};
use crate::exact::vector::{PLANES, between, wedge};
use crate::exact::{Decided, Fraction, Number};

/// Where the ray first meets the edge from `a` to `b`, which may be one point. In space an edge has no sides, and the
/// side in the result is arbitrary.
#[inline(always)]
pub(super) fn intersect<N: Number, const D: usize>(
    ray: &ExactRay<D>,
    [a, b]: [&[f64; D]; 2],
    extent: Extent,
) -> Decided<Option<ExactHit<N>>> {
    N::shared(
        #[inline(always)]
        || {
            let planes = if D == 2 { &PLANES[2..] } else { &PLANES[..] };
            let (direction, edge, to_a) =
                (ray.direction::<N>(), between::<N, D>(a, b), between::<N, D>(&ray.origin, a));
            for &plane in planes {
                let rate = wedge(&direction, &edge, plane);
                let sign = rate.sign()?;
                if sign.is_eq() {
                    continue;
                }
                for (end, u) in [(a, 0.0), (b, 1.0)] {
                    if let Some(t) = ray.defining_t(end) {
                        let on_boundary =
                            extent == Extent::Bounded || (extent == Extent::HalfLine && u == 0.0);
                        return cross_at(ray, Fraction::exactly(t), u, on_boundary, sign);
                    }
                }
                if D == 3 && are_skew(&direction, &edge, &to_a)? {
                    return Ok(None);
                }
                let u = Fraction::new(&wedge(&to_a, &direction, plane), &rate, sign);
                let past_a = if extent == Extent::Line { Ordering::Greater } else { u.numerator.sign()? };
                let before_b = if extent == Extent::Bounded {
                    u.denominator.minus(&u.numerator).sign()?
                } else {
                    Ordering::Greater
                };
                if past_a.is_lt() || before_b.is_lt() {
                    return Ok(None);
                }
                let t = Fraction::new(&wedge(&to_a, &edge, plane), &rate, sign);
                let u =
                    snapped(u.numerator.share_of(&u.denominator)?, past_a.is_eq(), before_b.is_eq(), extent);
                return cross_at(ray, t, u, past_a.is_eq() || before_b.is_eq(), sign);
            }
            for &plane in planes {
                if wedge(&to_a, &direction, plane).sign()?.is_ne() {
                    return Ok(None);
                }
            }
            for axis in 0..D {
                if direction[axis].sign()?.is_ne() {
                    return overlap(ray, &direction[axis], &to_a[axis], &edge[axis], extent);
                }
            }
            unreachable!("an exact ray has a direction")
        },
    )
}

#[inline(always)]
fn are_skew<N: Number, const D: usize>(direction: &[N; D], edge: &[N; D], offset: &[N; D]) -> Decided<bool> {
    let term = |axis: usize| offset[axis].times(&wedge(direction, edge, PLANES[axis]));
    Ok(term(0).plus(&term(1)).plus(&term(2)).sign()?.is_ne())
}

/// A rounded parameter, made exact at the ends and kept within them.
#[inline(always)]
fn snapped(u: f64, at_a: bool, at_b: bool, extent: Extent) -> f64 {
    match extent {
        _ if at_a => 0.0,
        _ if at_b => 1.0,
        Extent::Bounded => u.clamp(0.0, 1.0),
        Extent::HalfLine => u.max(0.0),
        Extent::Line => u,
    }
}

#[inline(always)]
fn cross_at<N: Number, const D: usize>(
    ray: &ExactRay<D>,
    t: Fraction<N>,
    u: f64,
    on_boundary: bool,
    rate: Ordering,
) -> Decided<Option<ExactHit<N>>> {
    let attributes = HitAttributes { u, v: 0.0, side: side_facing(rate), on_boundary, along: false };
    Ok(ray.clip(Some(&t), Some(&t))?.map(|start| ExactHit { start, attributes }))
}

/// The hit on an edge that lies on the ray's own line. The arguments are coordinates on an axis along which the ray
/// moves.
#[inline(always)]
fn overlap<N: Number, const D: usize>(
    ray: &ExactRay<D>,
    step: &N,
    to_a: &N,
    edge: &N,
    extent: Extent,
) -> Decided<Option<ExactHit<N>>> {
    let (heading, length) = (step.sign()?, edge.sign()?);
    let t_a = (extent != Extent::Line).then(|| Fraction::new(to_a, step, heading));
    let t_b = (extent == Extent::Bounded).then(|| Fraction::new(&to_a.plus(edge), step, heading));
    let a_first = length.is_eq() || length == heading;
    let (enter, leave) = if a_first { (&t_a, &t_b) } else { (&t_b, &t_a) };
    let Some(start) = ray.clip(enter.as_ref(), leave.as_ref())? else { return Ok(None) };
    let starts_at = |end: &Option<Fraction<N>>| match end {
        Some(t) => t.compare_to(ray.t_min).map(Ordering::is_eq),
        None => Ok(false),
    };
    let (at_a, at_b) = match start {
        Start::At(_) => (a_first, !a_first),
        Start::OfRange => (starts_at(&t_a)?, starts_at(&t_b)?),
    };
    let inside = !at_a && !at_b && ray.t_min.is_finite();
    let u = if inside { -to_a.minus_multiple(ray.t_min, step)?.share_of(edge)? } else { 0.0 };
    let u = snapped(u, at_a, at_b, extent);
    let attributes =
        HitAttributes { u, v: 0.0, side: None, on_boundary: at_a || at_b, along: length.is_ne() };
    Ok(Some(ExactHit { start, attributes }))
}
