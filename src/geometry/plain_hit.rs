//! A shortcut to the hit of a ray that crosses a bounded straight primitive away from its boundary.
//!
//! It gives what [`Contact::find`](super::Contact::find) and [`Contact::describe`](super::Contact::describe) would, bit for bit,
//! or nothing. It has their operations and their error bounds, with an axis in each lane of a vector.
//! See docs/error-bounds.md#plain-hits.

use fearless_simd::f64x2;

use super::contact::{DETAIL_ERROR, NORMAL_ERROR, T_ERROR};
use super::{Corners, ExactRay, Extent, Hit, HitFlags, MAX_COORDINATE, Ray, RayFlags, Shape};
use crate::base::memory::read_alone;
use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::exact::determinant::{SIZE_FLOOR, TRIPLE_ERROR, WEDGE_ERROR};
use crate::exact::float::{ROUNDING, power_of_two};

/// A ray with its rounded direction. Its lanes beyond the dimension are zero.
#[derive(Clone, Copy)]
pub(crate) struct RayVectors<S: Simd> {
    pub origin: f64x4<S>,
    pub step: f64x4<S>,
    pub t_min: f64,
    pub t_max: f64,
}

impl<S: Simd> RayVectors<S> {
    #[inline(always)]
    pub fn of_exact<const D: usize>(simd: S, ray: &ExactRay<D>) -> Self {
        let ExactRay { t_min, t_max, .. } = *ray;
        RayVectors {
            origin: padded(simd, &ray.origin),
            step: padded(simd, &ray.rounded_direction),
            t_min,
            t_max,
        }
    }

    /// `None` if the ray is invalid, or if its range has no length. It may be a single point.
    #[inline(always)]
    pub fn checked<const D: usize>(simd: S, ray: &Ray<D>) -> Option<Self> {
        let (origin, head) = (padded(simd, &ray.origin), padded(simd, &ray.direction));
        let (t_min, t_max, flags) = (read_alone(&ray.t_min), read_alone(&ray.t_max), ray.flags);
        let is_valid = (origin.abs().simd_le(MAX_COORDINATE) & head.abs().simd_le(MAX_COORDINATE)).all_true();
        let step = if flags.contains(RayFlags::TO_POINT) { head - origin } else { head };
        (is_valid && t_min < t_max && RayFlags::all().contains(flags)).then_some(RayVectors {
            origin,
            step,
            t_min,
            t_max,
        })
    }
}

/// The share of the distance and of the rate that their errors may be, and the same for a weight.
const TERM_ACCURACY: f64 = 0.48 * T_ERROR;
const WEIGHT_ACCURACY: f64 = 0.45 * DETAIL_ERROR;

/// A point with no weight below this is certainly inside.
const CLEAR: f64 = 4.0 * DETAIL_ERROR;

/// The determinants of a crossing. `t`, `u` and `v` are the distance and the weights over the rate.
struct Terms<V> {
    distance: f64,
    rate: f64,
    weights: [f64; 2],
    normal: V,
    normal_length: f64,
    /// Whether the error bounds of all these are small enough.
    is_accurate: bool,
}

#[inline(always)]
fn sizes<S: Simd, V: SimdFloat<S, Element = f64>>(vector: V) -> V {
    vector.abs() + SIZE_FLOOR
}

#[inline(always)]
fn segment_terms<S: Simd>([a, b]: [f64x2<S>; 2], origin: f64x2<S>, step: f64x2<S>) -> Terms<f64x2<S>> {
    let (edge, to_a) = (b - a, a - origin);
    let (across_edge, across_step) = (edge.reverse(), step.reverse());
    let (left, right) = (to_a * across_edge).interleave(step * across_edge);
    let (terms, products) = (left - right, to_a * across_step);
    let weight = products[0] - products[1];

    let (left, right) = (sizes(to_a) * sizes(across_edge)).interleave(sizes(step) * sizes(across_edge));
    let (products, squares) = (sizes(to_a) * sizes(across_step), edge * edge);
    Terms {
        distance: terms[0],
        rate: terms[1],
        weights: [weight, 0.0],
        normal: f64x2::load_array(a.simd, [edge[1], -edge[0]]),
        normal_length: (squares[0] + squares[1]).sqrt(),
        is_accurate: ((left + right) * (WEDGE_ERROR / TERM_ACCURACY)).simd_lt(terms.abs()).all_true()
            && (products[0] + products[1]) * (WEDGE_ERROR / WEIGHT_ACCURACY) < weight.abs(),
    }
}

/// Each axis takes the value of the next one.
#[inline(always)]
fn rotated<S: Simd>(vector: f64x4<S>) -> f64x4<S> {
    f64x4::load_array(vector.simd, [vector[1], vector[2], vector[0], vector[3]])
}

/// The sum of each vector's coordinates, which come in the order z, x, y.
#[inline(always)]
fn sums<S: Simd>([a, b, c, d]: [f64x4<S>; 4]) -> f64x4<S> {
    let column = |lane: usize| [a[lane], b[lane], c[lane], d[lane]];
    f64x4::load_array(a.simd, column(1))
        + f64x4::load_array(a.simd, column(2))
        + f64x4::load_array(a.simd, column(0))
}

#[inline(always)]
fn triangle_terms<S: Simd>([a, b, c]: [f64x4<S>; 3], origin: f64x4<S>, step: f64x4<S>) -> Terms<f64x4<S>> {
    let (simd, vectors) = (a.simd, [a - origin, step, b - a, c - a]);
    let mut forms = [[a; 3]; 4];
    for (forms, vector) in forms.iter_mut().zip(vectors) {
        *forms = [vector, rotated(vector), rotated(rotated(vector))];
    }
    let [to_a, step, to_b, to_c] = forms;
    let (normal, moment) = (to_b[0] * to_c[1] - to_b[1] * to_c[0], to_a[0] * step[1] - to_a[1] * step[0]);
    let terms = sums([normal * to_a[2], normal * step[2], moment * to_c[2], moment * to_b[2]]);
    let squares = normal * normal;
    let normal_length = (squares[1] + squares[2] + squares[0]).sqrt();

    for (forms, vector) in forms.iter_mut().zip(vectors) {
        *forms = [sizes(vector), rotated(sizes(vector)), rotated(rotated(sizes(vector)))];
    }
    let [to_a, step, to_b, to_c] = forms;
    let (normal_size, moment_size) =
        (to_b[0] * to_c[1] + to_b[1] * to_c[0], to_a[0] * step[1] + to_a[1] * step[0]);
    let term_sizes =
        sums([normal_size * to_a[2], normal_size * step[2], moment_size * to_c[2], moment_size * to_b[2]]);
    let accuracy = f64x4::load_array(simd, [TERM_ACCURACY, TERM_ACCURACY, WEIGHT_ACCURACY, WEIGHT_ACCURACY]);
    let is_accurate = (term_sizes * (f64x4::splat(simd, TRIPLE_ERROR) / accuracy)).simd_lt(terms.abs())
        & (normal_size * (10.0 * ROUNDING / NORMAL_ERROR)).simd_lt(normal_length);
    Terms {
        distance: terms[0],
        rate: terms[1],
        weights: [terms[2], -terms[3]],
        normal: rotated(normal),
        normal_length,
        is_accurate: is_accurate.all_true(),
    }
}

/// `V` has a lane for each axis, and zeros in any others.
#[inline(always)]
fn hit_of_terms<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(
    terms: Terms<V>,
    corners: [V; D],
    [origin, step]: [V; 2],
    [t_min, t_max]: [f64; 2],
) -> Option<Hit<D>> {
    let Terms { distance, rate, weights, normal, normal_length, is_accurate } = terms;
    let (inverse, normal) = (1.0 / rate, normal / normal_length + 0.0);
    let (t, u, v) =
        (distance * inverse, weights[0] * inverse, if D == 2 { 0.0 } else { weights[1] * inverse });
    let margin = 2.0 * T_ERROR * t.abs();
    let is_plain = is_accurate
        && (u > CLEAR && (D == 2 || v > CLEAR) && u < 1.0 - CLEAR - v)
        && (t - t_min > margin && t_max - t > margin)
        && (t.abs() > power_of_two(-480)
            && normal_length > power_of_two(-480)
            && normal_length < power_of_two(480));
    if !is_plain {
        return None;
    }

    let edges = [corners[1] - corners[0], corners[D - 1] - corners[0]];
    let (mut on_shape, mut shape_travel) = (corners[0] + edges[0] * u, edges[0].abs());
    if D == 3 {
        (on_shape, shape_travel) = (on_shape + edges[1] * v, shape_travel + edges[1].abs());
    }
    let point = (step * t).abs().simd_lt(shape_travel).select(origin + step * t, on_shape);
    let farthest_corner = corners[0].abs().max(corners[1].abs()).max(corners[D - 1].abs());
    let reach = point.abs() * 1024.0;
    let keeps_digits = reach.simd_ge(origin.abs().reduce_max()).any_true()
        || reach.simd_ge(farthest_corner.reduce_max()).any_true();
    let flags = HitFlags::from_bits_retain(HitFlags::BACK.bits() * u32::from(rate > 0.0));
    let (point, normal) = (from_fn(|axis| point[axis]), from_fn(|axis| normal[axis]));
    keeps_digits.then_some(Hit { t, point, normal, u, v, id: 0, flags })
}

/// Each corner in a vector, with zeros after it.
#[inline(always)]
pub(crate) fn corner_vectors<S: Simd, const D: usize>(simd: S, corners: &Corners<D>) -> [f64x4<S>; D] {
    from_fn(
        #[inline(always)]
        |corner| f64x4::load_array(simd, from_fn(|axis| if axis < D { corners[corner][axis] } else { 0.0 })),
    )
}

/// The corners are as [`corner_vectors`] gives them.
#[inline(always)]
pub(crate) fn plain_hit<S: Simd, const D: usize>(
    corners: [f64x4<S>; D],
    ray: RayVectors<S>,
    id: u32,
) -> Option<Hit<D>> {
    let RayVectors { origin, step, t_min, t_max } = ray;
    let hit = if D == 2 {
        // Narrow vectors are much quicker to shuffle.
        let (corners, origin, step): ([_; D], _, _) = (
            from_fn(
                #[inline(always)]
                |end| corners[end].split().0,
            ),
            origin.split().0,
            step.split().0,
        );
        hit_of_terms(
            segment_terms([corners[0], corners[1]], origin, step),
            corners,
            [origin, step],
            [t_min, t_max],
        )
    } else {
        hit_of_terms(
            triangle_terms([corners[0], corners[1], corners[D - 1]], origin, step),
            corners,
            [origin, step],
            [t_min, t_max],
        )
    };
    Some(Hit { id, ..hit? })
}

/// The same for code that has no vector level of its own.
#[inline(never)]
pub(crate) fn plain_hit_on<const D: usize>(
    shape: &impl Shape<D>,
    ray: &ExactRay<D>,
    id: u32,
) -> Option<Hit<D>> {
    let simd = baseline();
    plain_hit(corner_vectors(simd, shape.corners()), RayVectors::of_exact(simd, ray), id)
        .filter(|_| shape.extent() == Extent::Bounded)
}

/// Whether the rounded `t` of two hits from [`plain_hit`] show that the first comes before the second.
pub(crate) fn is_plainly_before<const D: usize>(a: &Hit<D>, b: &Hit<D>) -> bool {
    b.t - a.t > 2.0 * T_ERROR * (a.t.abs() + b.t.abs())
}
