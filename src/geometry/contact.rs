//! A ray's hit on a primitive. It is found in the cheapest arithmetic that is sure, and ordered exactly among other
//! hits. Its point and its normal are computed last, and only if it is reported.
//!
//! The constants are derived in docs/error-bounds.md#crossings.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::exact_ray::Start;
use super::{ExactRay, Extent, Hit, HitFlags, MAX_COORDINATE, Shape, Side};
use crate::exact::array::from_fn;
use crate::exact::float::{compare, has_cancelled, larger, power_of_two, smaller};
use crate::exact::vector::{between, dot, max_norm};
use crate::exact::{Big, Decided, Filtered, Fraction, Number, QUOTIENT_ERROR, decide};

/// The relative error promised for `t` (1e-12), with room for the rounding of its bound.
pub(crate) const T_ERROR: f64 = power_of_two(-40);

/// The absolute error of any `t`, by underflow.
pub(super) const T_UNDERFLOW: f64 = power_of_two(-1000);

/// The relative error allowed in a normal from doubles. One that may err more is computed again exactly.
pub(super) const NORMAL_ERROR: f64 = power_of_two(-34);
/// The error allowed in `u` and `v` from doubles.
pub(crate) const DETAIL_ERROR: f64 = power_of_two(-30);

/// The result of a ray test in doubles with error bounds.
pub(crate) enum Estimate {
    Miss,
    Crossing(Contact),
    Unsure,
}

impl Estimate {
    /// Tests the range of a ray whose line certainly crosses the interior of a primitive. The crossing is at `t =
    /// distance / rate`, and its `u` and `v` are `weights / rate`.
    #[inline(always)]
    pub(super) fn of_crossing<const D: usize>(
        ray: &ExactRay<D>,
        distance: Filtered,
        rate: Filtered,
        weights: [Filtered; 2],
    ) -> Estimate {
        let inverse = 1.0 / rate.value;
        let t = distance.value * inverse;
        // The factor 1.01 covers dividing by a rate that is up to 1/128 too large. The error bounds of the operands
        // have room for the roundings here.
        let error = (distance.error + t.abs() * rate.error) * (1.01 * inverse.abs()) + T_UNDERFLOW;
        let (t_low, t_high) = (t - error, t + error);
        let is_rate_sure = (rate.value.abs() > 128.0 * rate.error) & (error < f64::INFINITY);
        if is_rate_sure & (t_low > ray.t_min) & (t_high < ray.t_max) {
            let [u, v] = [weights[0].value * inverse, weights[1].value * inverse];
            let weight_error = (weights[0].error + weights[1].error + rate.error) * inverse.abs();
            let side = Some(if rate.value > 0.0 { Side::Back } else { Side::Front });
            let attributes = HitAttributes { u, v, side, on_boundary: false, along: false };
            let accurate = (error <= T_ERROR * t.abs()) & (weight_error <= DETAIL_ERROR);
            return Estimate::Crossing(Contact {
                t,
                t_low,
                t_high,
                attributes,
                accurate,
                start: None,
                ordinal: 0,
            });
        }
        if is_rate_sure & ((t_high < ray.t_min) | (t_low > ray.t_max)) {
            Estimate::Miss
        } else {
            Estimate::Unsure
        }
    }
}

/// Where on the primitive a ray hits it, and the flags of the hit.
#[derive(Clone, Copy)]
pub(crate) struct HitAttributes {
    pub u: f64,
    pub v: f64,
    /// The side from which the ray comes, if it has one.
    pub side: Option<Side>,
    pub on_boundary: bool,
    pub along: bool,
}

impl HitAttributes {
    #[inline(always)]
    pub(super) fn flags(&self) -> HitFlags {
        let flag = |flag: HitFlags, is_set: bool| flag.bits() * u32::from(is_set);
        HitFlags::from_bits_retain(
            flag(HitFlags::BACK, self.side == Some(Side::Back))
                | flag(HitFlags::BOUNDARY, self.on_boundary)
                | flag(HitFlags::ALONG, self.along),
        )
    }
}

/// The result of an exact test.
pub(crate) struct ExactHit<N> {
    pub start: Start<N>,
    pub attributes: HitAttributes,
}

/// The side from which a ray comes, given the sign of its direction along the normal.
#[inline(always)]
pub(super) fn side_facing(rate: Ordering) -> Option<Side> {
    Some(if rate.is_gt() { Side::Back } else { Side::Front })
}

/// A hit that certainly exists, with its exact `t` between `t_low` and `t_high`. [`describe`](Contact::describe) turns
/// it into a [`Hit`].
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub(super) t: f64,
    pub t_low: f64,
    pub t_high: f64,
    pub attributes: HitAttributes,
    /// Whether `t`, `u` and `v` are good enough to report.
    pub(super) accurate: bool,
    /// The exact `t`, where doubles can hold it.
    pub(super) start: Option<Start<f64>>,
    /// How many hits the ray has on the same primitive before this one.
    pub ordinal: u8,
}

impl Contact {
    /// The ray's contact with a primitive. It depends on those two alone, so every query reports the same bits.
    #[inline(always)]
    pub fn find<const D: usize>(shape: &impl Shape<D>, ray: &ExactRay<D>) -> Option<Contact> {
        match shape.estimate(ray) {
            Estimate::Crossing(contact) => Some(contact),
            Estimate::Miss => None,
            Estimate::Unsure => Contact::find_exactly(shape, ray),
        }
    }

    #[inline(never)]
    fn find_exactly<const D: usize>(shape: &impl Shape<D>, ray: &ExactRay<D>) -> Option<Contact> {
        if ray.shares_grid_with(shape.corners())
            && let Ok(found) = Contact::find_in::<f64, D>(shape, ray)
        {
            return found;
        }
        decide!(N => Contact::find_in::<N, D>(shape, ray))
    }

    #[inline(always)]
    fn find_in<N: Number, const D: usize>(
        shape: &impl Shape<D>,
        ray: &ExactRay<D>,
    ) -> Decided<Option<Contact>> {
        let Some(ExactHit { start, mut attributes }) = shape.intersect::<N>(ray)? else { return Ok(None) };
        if ray.is_point {
            (attributes.side, attributes.along) = (None, false);
        }
        let (rounded, start) = match start {
            Start::OfRange => (ray.t_min, Some(Start::OfRange)),
            Start::At(fraction) => (fraction.rounded()?, fraction.as_doubles().map(Start::At)),
        };
        Ok(Some(Contact { start, ..Contact::at(rounded, attributes, ray) }))
    }

    /// The contact at a `t` that has the error of [`Number::quotient`].
    #[inline(always)]
    pub(super) fn at<const D: usize>(rounded: f64, attributes: HitAttributes, ray: &ExactRay<D>) -> Contact {
        let finite = smaller(larger(rounded, f64::MIN), f64::MAX);
        let error = 2.0 * QUOTIENT_ERROR * finite.abs() + T_UNDERFLOW;
        let t = match (compare(rounded, ray.t_min), compare(rounded, ray.t_max)) {
            (Ordering::Less, _) => ray.t_min,
            (_, Ordering::Greater) => ray.t_max,
            _ => rounded,
        };
        Contact {
            t,
            t_low: finite - error,
            t_high: finite + error,
            attributes,
            accurate: true,
            start: None,
            ordinal: 0,
        }
    }

    /// The order along the ray of two contacts, if their bounds on `t` show it.
    #[inline(always)]
    pub fn compare_bounds(&self, other: &Contact) -> Option<Ordering> {
        let is_before = self.t_high < other.t_low;
        (is_before | (self.t_low > other.t_high)).then_some(if is_before {
            Ordering::Less
        } else {
            Ordering::Greater
        })
    }

    /// The exact order of this contact with one straight primitive and another with a second.
    #[inline(always)]
    pub fn compare<const D: usize, S: Shape<D>>(
        &self,
        other: &Contact,
        shapes: [S; 2],
        ray: &ExactRay<D>,
    ) -> Ordering {
        compare_exactly([self.start, other.start], shapes, ray)
    }

    /// The hit to report.
    #[inline(never)]
    pub fn describe<const D: usize>(&self, shape: &impl Shape<D>, ray: &ExactRay<D>, id: u32) -> Hit<D> {
        let refined = if self.accurate { None } else { Contact::find_exactly(shape, ray) };
        let Contact { t, attributes, .. } = *refined.as_ref().unwrap_or(self);
        // Adding zero turns -0 into +0.
        let (u, v) = (attributes.u + 0.0, attributes.v + 0.0);
        let mut point = point_at(shape, ray, t, &attributes);
        if has_lost_digits(&point, shape, ray) && t.is_finite() {
            point = decide!(N => precise_point::<N, D>(shape, ray));
        }
        Hit { t, point, normal: unit_normal(shape), u, v, id, flags: attributes.flags() }
    }
}

#[inline(never)]
fn compare_exactly<const D: usize, S: Shape<D>>(
    known: [Option<Start<f64>>; 2],
    shapes: [S; 2],
    ray: &ExactRay<D>,
) -> Ordering {
    fn start_in<N: Number, const D: usize>(shape: &impl Shape<D>, ray: &ExactRay<D>) -> Decided<Start<N>> {
        Ok(shape.intersect::<N>(ray)?.expect("a contact is a hit").start)
    }
    let in_doubles = |which: usize| match known[which] {
        None if ray.shares_grid_with(shapes[which].corners()) => start_in(&shapes[which], ray).ok(),
        known => known,
    };
    if let Some(first) = in_doubles(0)
        && let Some(second) = in_doubles(1)
        && let Ok(order) = first.compare(&second)
    {
        return order;
    }
    let [a, b] = &shapes;
    let covers = |a: &S, b: &S| a.corners().iter().all(|corner| b.corners().contains(corner));
    if a.extent() == Extent::Bounded && b.extent() == Extent::Bounded && covers(a, b) && covers(b, a) {
        return Ordering::Equal;
    }
    decide!(N => start_in::<N, D>(a, ray).and_then(|a| a.compare(&start_in(b, ray)?)))
}

/// The rounded point of a hit. Each coordinate comes from the ray or from the primitive, whichever travels less along
/// that axis and so rounds less. A hit on an axis-aligned primitive, or by an axis-aligned ray, thus keeps that
/// coordinate exactly.
#[inline(always)]
fn point_at<const D: usize>(
    shape: &impl Shape<D>,
    ray: &ExactRay<D>,
    t: f64,
    attributes: &HitAttributes,
) -> [f64; D] {
    let (corners, weights) = (shape.corners(), [attributes.u, attributes.v]);
    if attributes.on_boundary
        && let Some(corner) = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]][..D].iter().position(|&at| at == weights)
    {
        return corners[corner];
    }
    from_fn(
        #[inline(always)]
        |axis| {
            let edges: [f64; 2] = from_fn(|i| corners[(i + 1).min(D - 1)][axis] - corners[0][axis]);
            let (mut on_shape, mut shape_travel) = (corners[0][axis] + weights[0] * edges[0], edges[0].abs());
            if D == 3 {
                (on_shape, shape_travel) = (on_shape + weights[1] * edges[1], shape_travel + edges[1].abs());
            }
            let step = ray.rounded_direction[axis];
            let ray_travel = (t.abs() + power_of_two(-960)) * step.abs();
            let use_ray = match shape.extent() {
                Extent::Bounded => ray_travel < shape_travel,
                _ => ray_travel < shape_travel * larger(weights[0].abs(), 1.0) || on_shape.is_nan(),
            };
            select_unpredictable(use_ray, ray.origin[axis] + t * step, on_shape)
        },
    )
}

/// Whether the point is so small beside both the ray's origin and the primitive's corners that [`point_at`] has lost
/// digits by cancellation.
#[inline(always)]
fn has_lost_digits<const D: usize>(point: &[f64; D], shape: &impl Shape<D>, ray: &ExactRay<D>) -> bool {
    let is_far = |from: &[f64; D]| has_cancelled(max_norm(point), max_norm(from));
    is_far(&ray.origin) && shape.corners().iter().any(is_far)
}

/// The point of a contact whose `t` is finite, with each coordinate rounded once.
#[cold]
fn precise_point<N: Number, const D: usize>(shape: &impl Shape<D>, ray: &ExactRay<D>) -> Decided<[f64; D]> {
    let t = match shape.intersect::<N>(ray)?.expect("a contact is a hit").start {
        Start::At(t) => t,
        Start::OfRange => Fraction::exactly(ray.t_min),
    };
    let mut point = ray.origin;
    for (x, step) in point.iter_mut().zip(&ray.direction::<N>()) {
        *x = t.along(*x, step)? + 0.0;
    }
    Ok(point)
}

#[inline(always)]
pub(crate) fn normalised<const D: usize>(vector: [f64; D]) -> [f64; D] {
    let length = dot(&vector, &vector).sqrt();
    from_fn(|axis| vector[axis] / length + 0.0)
}

/// Whether the rounded normal is accurate, and its squares neither underflow nor overflow.
#[inline(always)]
fn is_usable_normal<const D: usize>(shape: &impl Shape<D>, rounded: &[f64; D]) -> bool {
    let size = max_norm(rounded);
    size > power_of_two(-500) && size < power_of_two(500) && size * NORMAL_ERROR > shape.normal_error()
}

/// The unit normal of a primitive, or zero if it is degenerate.
pub(crate) fn unit_normal<const D: usize>(shape: &impl Shape<D>) -> [f64; D] {
    let rounded = shape.normal::<f64>();
    let normal = if is_usable_normal(shape, &rounded) { rounded } else { rescaled(&shape.normal::<Big>()) };
    if normal == [0.0; D] { normal } else { normalised(normal) }
}

/// The vector rounded to doubles, at a scale where its largest coordinate is about 1.
#[cold]
pub(crate) fn rescaled<const D: usize>(vector: &[Big; D]) -> [f64; D] {
    let largest = vector.iter().max_by_key(|x| x.magnitude()).expect("a vector has coordinates");
    let scale = if largest.order().is_lt() { largest.negated() } else { largest.clone() };
    from_fn(|axis| vector[axis].quotient(&scale).expect("integers are never unsure"))
}

/// A point near `point` that lies strictly on the given side of the primitive's line or plane. The first try
/// is a `share` of the coordinates away. `None` if the primitive is degenerate, or no such point is within the
/// limit on coordinates.
pub(crate) fn step_aside<const D: usize>(
    shape: &impl Shape<D>,
    point: &[f64; D],
    side: Side,
    share: f64,
) -> Option<[f64; D]> {
    let (wanted, sign) = if side == Side::Front { (Ordering::Greater, 1.0) } else { (Ordering::Less, -1.0) };
    let normal = unit_normal(shape);
    let reach =
        from_fn(|axis| shape.corners().iter().fold(point[axis].abs(), |most, c| most.max(c[axis].abs())));
    let size = max_norm(&between(&shape.corners()[0], &shape.corners()[1]));
    let mut step = share * dot(&normal.map(f64::abs), &reach);
    step = step.max(power_of_two(-100) * size).max(f64::MIN_POSITIVE);
    while normal != [0.0; D] && step <= MAX_COORDINATE {
        let moved = from_fn(|i| (point[i] + sign * step * normal[i]).clamp(-MAX_COORDINATE, MAX_COORDINATE));
        if shape.side_of(&moved) == wanted {
            return Some(moved);
        }
        step *= 2.0;
    }
    None
}
