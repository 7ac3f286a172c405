//! The hits of several rays, each on a bounded straight primitive, where doubles are enough for them.
//!
//! This repeats [`Shape::estimate`](super::Shape::estimate) and [`Contact::describe`](super::Contact::describe)
//! operation for operation, with no fused multiply-add. A lane that passes their checks thus has their bits.

use super::contact::{DETAIL_ERROR, NORMAL_ERROR, T_ERROR, T_UNDERFLOW};
use super::{Corners, Hit, HitFlags, RayLanes, Side};
use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::exact::determinant::{SIZE_FLOOR, TRIPLE_ERROR, WEDGE_ERROR};
use crate::exact::float::{ROUNDING, power_of_two};

/// Rounded numbers, and bounds on their errors.
#[derive(Clone, Copy)]
struct FilteredLanes<V> {
    value: V,
    error: V,
}

#[inline(always)]
fn between<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(from: &[V; D], mut to: [V; D]) -> [V; D] {
    for axis in 0..D {
        to[axis] -= from[axis];
    }
    to
}

#[inline(always)]
fn sizes<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(mut vector: [V; D]) -> [V; D] {
    for axis in 0..D {
        vector[axis] = vector[axis].abs() + SIZE_FLOOR;
    }
    vector
}

#[inline(always)]
fn dot<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(a: &[V; D], b: &[V; D]) -> V {
    let mut sum = a[0] * b[0];
    for axis in 1..D {
        sum += a[axis] * b[axis];
    }
    sum
}

#[inline(always)]
fn max_norm<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(vector: &[V; D]) -> V {
    let mut most = vector[0].abs();
    for axis in 1..D {
        most = most.max(vector[axis].abs());
    }
    most
}

/// In the plane.
#[inline(always)]
fn wedge<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize>(
    a: &[V; D],
    b: &[V; D],
) -> FilteredLanes<V> {
    let (p, q) = (sizes(*a), sizes(*b));
    FilteredLanes { value: a[0] * b[1] - a[1] * b[0], error: (p[0] * q[1] + p[1] * q[0]) * WEDGE_ERROR }
}

/// A cross product in space, with the sum of its terms' magnitudes on each axis.
struct Cross<V, const D: usize> {
    value: [V; D],
    size: [V; D],
}

impl<V, const D: usize> Cross<V, D> {
    #[inline(always)]
    fn new<S: Simd>(a: &[V; D], b: &[V; D]) -> Self
    where
        V: SimdFloat<S, Element = f64>,
    {
        let (p, q, mut cross) = (sizes(*a), sizes(*b), Cross { value: *a, size: *a });
        for axis in 0..D {
            let (i, j) = ((axis + 1) % D, (axis + 2) % D);
            cross.value[axis] = a[i] * b[j] - a[j] * b[i];
            cross.size[axis] = p[i] * q[j] + p[j] * q[i];
        }
        cross
    }

    #[inline(always)]
    fn dot<S: Simd>(&self, c: &[V; D]) -> FilteredLanes<V>
    where
        V: SimdFloat<S, Element = f64>,
    {
        FilteredLanes { value: dot(&self.value, c), error: dot(&self.size, &sizes(*c)) * TRIPLE_ERROR }
    }
}

/// Some primitives, with what does not depend on the rays. Neighbouring rays often hit the same ones.
pub(crate) struct PrimitiveLanes<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize> {
    first_corner: [V; D],
    /// From there to the second corner and to the last.
    edges: [[V; D]; 2],
    normal: Cross<V, D>,
    unit_normal: [V; D],
    is_normal_usable: V::Mask,
    farthest_corner: V,
}

impl<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize> PrimitiveLanes<S, V, D> {
    /// The corners are given by corner and axis.
    #[inline(always)]
    pub fn new(simd: S, corners: [[V; D]; D]) -> Self {
        let edges = [between(&corners[0], corners[1]), between(&corners[0], corners[D - 1])];
        let mut normal = Cross::new(&edges[0], &edges[1]);
        let mut error = max_norm(&normal.size) * (5.0 * ROUNDING);
        if D == 2 {
            (normal.value[0], normal.value[1]) = (edges[0][1], corners[0][0] - corners[1][0]);
            error = V::splat(simd, SIZE_FLOOR * SIZE_FLOOR);
        }
        let (size, length, mut unit_normal) =
            (max_norm(&normal.value), dot(&normal.value, &normal.value).sqrt(), normal.value);
        for axis in 0..D {
            unit_normal[axis] = unit_normal[axis] / length + 0.0;
        }
        PrimitiveLanes {
            first_corner: corners[0],
            edges,
            normal,
            unit_normal,
            is_normal_usable: size.simd_gt(power_of_two(-500))
                & size.simd_lt(power_of_two(500))
                & (size * NORMAL_ERROR).simd_gt(error),
            farthest_corner: max_norm(&corners[0]).max(max_norm(&corners[1])).max(max_norm(&corners[D - 1])),
        }
    }
}

/// Where lines cross primitives: at `t = distance / rate`, and with `u` and `v` as `weights / rate`.
struct TermLanes<S: Simd, V: SimdFloat<S, Element = f64>> {
    is_interior: V::Mask,
    distance: FilteredLanes<V>,
    rate: FilteredLanes<V>,
    weights: [FilteredLanes<V>; 2],
}

impl<S: Simd, V: SimdFloat<S, Element = f64>> TermLanes<S, V> {
    #[inline(always)]
    fn of_segments<const D: usize>(
        simd: S,
        segments: &PrimitiveLanes<S, V, D>,
        rays: &RayLanes<S, V, D>,
    ) -> Self {
        let (edge, to_a) = (segments.edges[0], between(&rays.origin, segments.first_corner));
        let (rate, weight) = (wedge(&rays.rounded_direction, &edge), wedge(&to_a, &rays.rounded_direction));
        let past_a = weight.value * V::splat(simd, 1.0).copysign(rate.value);
        let (error, zero) = (weight.error + rate.error, V::splat(simd, 0.0));
        TermLanes {
            is_interior: past_a.simd_gt(error) & (rate.value.abs() - past_a).simd_gt(error),
            distance: wedge(&to_a, &edge),
            rate,
            weights: [weight, FilteredLanes { value: zero, error: zero }],
        }
    }

    #[inline(always)]
    fn of_triangles<const D: usize>(
        simd: S,
        triangles: &PrimitiveLanes<S, V, D>,
        rays: &RayLanes<S, V, D>,
    ) -> Self {
        let PrimitiveLanes { first_corner, edges: [to_b, to_c], normal, .. } = triangles;
        let to_a = between(&rays.origin, *first_corner);
        let moment = Cross::new(&to_a, &rays.rounded_direction);
        let (rate, u, minus_v) = (normal.dot(&rays.rounded_direction), moment.dot(to_c), moment.dot(to_b));
        let v = FilteredLanes { value: -minus_v.value, ..minus_v };
        let sign = V::splat(simd, 1.0).copysign(rate.value);
        let (b, c) = (u.value * sign, v.value * sign);
        let (a, a_error) = (rate.value.abs() - b - c, rate.error + u.error + v.error);
        TermLanes {
            is_interior: a.simd_gt(a_error) & b.simd_gt(u.error) & c.simd_gt(v.error),
            distance: normal.dot(&to_a),
            rate,
            weights: [u, v],
        }
    }
}

/// The corners of some primitives, by corner and axis.
#[inline(always)]
pub(crate) fn corner_lanes<S: Simd, V: DoubleLanes<S, N>, const D: usize, const N: usize>(
    simd: S,
    corners: [&Corners<D>; N],
) -> [[V; D]; D] {
    let (mut rows, mut last) = ([[0.0; DOUBLE_LANES]; N], [0.0; N]);
    for lane in 0..N {
        let (numbers, fitting) = (corners[lane].as_flattened(), (D * D).min(DOUBLE_LANES));
        rows[lane][..fitting].copy_from_slice(&numbers[..fitting]);
        last[lane] = numbers[D * D - 1];
    }
    let (columns, mut lanes) = (V::from_rows(simd, rows), [[V::from_slice(simd, &last); D]; D]);
    for number in 0..(D * D).min(DOUBLE_LANES) {
        lanes[number / D][number % D] = columns[number];
    }
    lanes
}

pub(crate) struct HitLanes<const D: usize, const N: usize> {
    found: Mask,
    from_behind: Mask,
    /// For each lane its `t`, its point, its normal and its `u`.
    rows: [Row; N],
    v: [f64; N],
}

impl<const D: usize, const N: usize> HitLanes<D, N> {
    #[inline(always)]
    pub fn new<S: Simd, V: DoubleLanes<S, N>>(
        simd: S,
        primitives: &PrimitiveLanes<S, V, D>,
        rays: &RayLanes<S, V, D>,
    ) -> Self {
        let TermLanes { is_interior, distance, rate, weights: [u, v] } = match D {
            2 => TermLanes::of_segments(simd, primitives, rays),
            _ => TermLanes::of_triangles(simd, primitives, rays),
        };
        let inverse = V::splat(simd, 1.0) / rate.value;
        let t = distance.value * inverse;
        let error = (distance.error + t.abs() * rate.error) * (inverse.abs() * 1.01) + T_UNDERFLOW;
        let is_rate_sure = rate.value.abs().simd_gt(rate.error * 128.0) & error.simd_lt(f64::INFINITY);
        let is_in_range = (t - error).simd_gt(rays.t_min) & (t + error).simd_lt(rays.t_max);
        let weight_error = (u.error + v.error + rate.error) * inverse.abs();
        let is_accurate = error.simd_le(t.abs() * T_ERROR) & weight_error.simd_le(DETAIL_ERROR);
        let (u, v) = (u.value * inverse, v.value * inverse);

        let (mut columns, mut point) = ([t; DOUBLE_LANES], [t; D]);
        for axis in 0..D {
            let edges = [primitives.edges[0][axis], primitives.edges[1][axis]];
            let (mut on_shape, mut shape_travel) =
                (primitives.first_corner[axis] + u * edges[0], edges[0].abs());
            if D == 3 {
                (on_shape, shape_travel) = (on_shape + v * edges[1], shape_travel + edges[1].abs());
            }
            let step = rays.rounded_direction[axis];
            let ray_travel = (t.abs() + power_of_two(-960)) * step.abs();
            point[axis] = ray_travel.simd_lt(shape_travel).select(rays.origin[axis] + t * step, on_shape);
            (columns[1 + axis], columns[1 + D + axis]) = (point[axis], primitives.unit_normal[axis]);
        }
        columns[1 + 2 * D] = u + 0.0;

        let keeps_digits =
            max_norm(&rays.origin).min(primitives.farthest_corner).simd_le(max_norm(&point) * 1024.0);
        let found = is_interior
            & is_rate_sure
            & is_in_range
            & is_accurate
            & primitives.is_normal_usable
            & keeps_digits;
        let v = v + 0.0;
        HitLanes {
            found: found.to_bitmask() as Mask,
            from_behind: rate.value.simd_gt(0.0).to_bitmask() as Mask,
            rows: V::to_rows(columns),
            v: from_fn(|lane| v[lane]),
        }
    }

    /// The lanes that hold a hit, other than from the `culled` side. The rest need the scalar test.
    #[inline(always)]
    pub fn found(&self, culled: Option<Side>) -> Mask {
        self.found
            & culled.map_or(
                Mask::MAX,
                |side| if side == Side::Back { !self.from_behind } else { self.from_behind },
            )
    }

    #[inline(always)]
    pub fn hit(&self, lane: usize, id: u32) -> Hit<D> {
        let row = &self.rows[lane];
        Hit {
            t: row[0],
            point: from_fn(|axis| row[1 + axis]),
            normal: from_fn(|axis| row[1 + D + axis]),
            u: row[1 + 2 * D],
            v: self.v[lane],
            id,
            flags: HitFlags::from_bits_retain(HitFlags::BACK.bits() * (self.from_behind >> lane & 1)),
        }
    }
}
