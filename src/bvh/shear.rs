//! A ray as the leaves of segments and of triangles see it.

use std::hint::select_unpredictable;

use super::ray::TraversalRay;
use crate::base::memory::read_alone;
use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::geometry::Side;

/// One axis, and then the others in cyclic order.
#[inline(always)]
pub(super) fn cyclic_axes<const D: usize>(first: usize) -> [usize; D] {
    // A table of two-bit entries is quicker than the remainder by three.
    from_fn(|role| {
        if D == 2 { (first + role) % 2 } else { (0b01_00_10_01_00_usize >> (2 * (first + role)) & 3).min(2) }
    })
}

/// The sign of a primitive's sheared area, or of how far the ray passes a segment's first end, if the ray crosses it from this side.
#[inline(always)]
pub(super) fn area_sign<const D: usize>(axis: usize, heading: f32, side: Side) -> f32 {
    select_unpredictable((D == 2 && axis == 1) == (side == Side::Back), -heading, heading)
}

/// A ray's fastest axis and then the others, each as the place where a leaf's numbers for it start.
#[derive(Clone, Copy)]
pub(crate) struct AxisOrder<const D: usize>([u32; D]);

impl<const D: usize> AxisOrder<D> {
    #[inline(always)]
    pub fn new(fastest: usize) -> Self {
        let axes = cyclic_axes::<D>(fastest);
        AxisOrder(from_fn(|role| (axes[role] * D * LANES) as u32))
    }

    #[inline(always)]
    pub fn fastest(&self) -> usize {
        self.0[0] as usize / (D * LANES)
    }

    #[inline(always)]
    fn rows<'a>(&self, role: usize, leaf: &'a [[[f32; LANES]; D]; D]) -> &'a [[f32; LANES]; D] {
        // SAFETY: `new` has made it the start of an axis.
        unsafe { &*leaf.as_ptr().cast::<f32>().add(self.0[role] as usize).cast() }
    }
}

/// Space sheared so that the ray runs along its fastest axis, through the origin of the others.
#[derive(Clone, Copy)]
pub(crate) struct Shear<const D: usize> {
    pub(super) axes: AxisOrder<D>,
    /// Where the fastest coordinate is `z`, these give `slope * z + offset`: first `s`, and then the ray's other coordinates.
    pub(super) slopes: [f32; D],
    pub(super) offsets: [f32; D],
    /// The ray's own.
    pub(super) slack: f32,
    /// A primitive that is certainly crossed from this side is ruled out.
    pub(super) culled: Option<Side>,
}

impl<const D: usize> Shear<D> {
    #[inline(always)]
    pub(super) fn new(ray: &TraversalRay<D>) -> Self {
        let axes = cyclic_axes::<D>(ray.axis);
        // A plain load would become a branch on the axis.
        let of = |vector: &[f32; D], role: usize| read_alone(&vector[axes[role]]);
        let (origin, heading) = (of(&ray.origin, 0), of(&ray.direction, 0));
        let (mut slopes, mut offsets) = ([heading; D], [-origin * heading; D]);
        for role in 1..D {
            slopes[role] = of(&ray.direction, role) * heading;
            offsets[role] = of(&ray.origin, role) - origin * slopes[role];
        }
        Shear { axes: AxisOrder::new(ray.axis), slopes, offsets, slack: ray.slack, culled: None }
    }

    /// The `s` at which the ray's fastest coordinate is `z`.
    #[inline(always)]
    pub(super) fn s_at<S: Simd, V: SimdFloat<S, Element = f32>>(&self, z: V) -> V {
        z.mul_add(self.slopes[0], self.offsets[0])
    }

    /// The [`area_sign`] of the culled side.
    #[inline(always)]
    pub(super) fn culled_sign(&self) -> Option<f32> {
        Some(area_sign::<D>(self.axes.fastest(), self.slopes[0], self.culled?))
    }

    /// The corners in one vector of a leaf, which is indexed by axis, corner and lane. It gives by corner first the fastest
    /// coordinate, and then how far the ray passes it on each other axis.
    #[inline(always)]
    pub(super) fn corners<S: Simd, V: SimdFloat<S, Element = f32>>(
        &self,
        simd: S,
        leaf: &[[[f32; LANES]; D]; D],
        first: usize,
    ) -> [[V; D]; D] {
        let mut corners = [[V::splat(simd, 0.0); D]; D];
        for role in 0..D {
            for corner in 0..D {
                corners[role][corner] =
                    V::from_slice(simd, &self.axes.rows(role, leaf)[corner][first..][..V::LEN]);
                if role > 0 {
                    corners[role][corner] = corners[0][corner].mul_add(self.slopes[role], self.offsets[role])
                        - corners[role][corner];
                }
            }
        }
        corners
    }
}
