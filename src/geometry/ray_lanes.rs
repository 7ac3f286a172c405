//! Several rays, one to a lane.

use super::{MAX_COORDINATE, Ray, RayFlags};
use crate::base::memory::read_alone;
use crate::base::simd::*;
use crate::exact::array::from_fn;

/// The numbers of some [`ExactRay`](super::ExactRay)s. Those of a ray that is invalid or a single point mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct RayLanes<S: Simd, V: SimdFloat<S>, const D: usize> {
    pub origin: [V; D],
    pub rounded_direction: [V; D],
    pub t_min: V,
    pub t_max: V,
    /// The rays that are valid, and whose range holds more than one `t`.
    pub is_ordinary: V::Mask,
    /// The flags that any of them has.
    pub some_flags: RayFlags,
}

impl<S: Simd, V: SimdFloat<S, Element = f64>, const D: usize> RayLanes<S, V, D> {
    #[inline(always)]
    pub fn new<const N: usize>(simd: S, rays: [&Ray<D>; N]) -> Self
    where
        V: DoubleLanes<S, N>,
    {
        let (zero, columns) = (
            V::splat(simd, 0.0),
            V::from_rows(
                simd,
                from_fn(
                    #[inline(always)]
                    |lane| rays[lane].numbers(),
                ),
            ),
        );
        let some_flags = rays.iter().fold(RayFlags::empty(), |some, ray| some | read_alone(&ray.flags));
        let (t_min, t_max) = (columns[2 * D], columns[2 * D + 1]);
        let (mut origin, mut rounded_direction, mut is_ordinary) =
            ([zero; D], [zero; D], t_min.simd_lt(t_max));
        for axis in 0..D {
            (origin[axis], rounded_direction[axis]) = (columns[axis], columns[D + axis]);
            is_ordinary &= origin[axis].abs().simd_le(MAX_COORDINATE);
            is_ordinary &= rounded_direction[axis].abs().simd_le(MAX_COORDINATE);
        }
        if some_flags.intersects(RayFlags::TO_POINT | RayFlags::from_bits_retain(!RayFlags::all().bits())) {
            let (mut to_point, mut is_known) = (0, 0);
            for lane in 0..N {
                let flags = read_alone(&rays[lane].flags);
                to_point |= u64::from(flags.contains(RayFlags::TO_POINT)) << lane;
                is_known |= u64::from(RayFlags::all().contains(flags)) << lane;
            }
            is_ordinary &= V::Mask::from_bitmask(simd, is_known);
            for axis in 0..D {
                rounded_direction[axis] -= V::Mask::from_bitmask(simd, to_point).select(origin[axis], zero);
            }
        }
        RayLanes { origin, rounded_direction, t_min, t_max, is_ordinary, some_flags }
    }
}
