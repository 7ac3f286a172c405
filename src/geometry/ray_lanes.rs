//! Eight rays, one to a lane.

use super::{MAX_COORDINATE, Ray, RayFlags};
use crate::base::memory::read_alone;
use crate::base::simd::*;

/// The numbers of eight [`ExactRay`](super::ExactRay)s. Those of a ray that is invalid or a single point mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct RayLanes<S: Simd, const D: usize> {
    pub origin: [Doubles<S>; D],
    pub rounded_direction: [Doubles<S>; D],
    pub t_min: Doubles<S>,
    pub t_max: Doubles<S>,
    /// The rays that are valid, and whose range holds more than one `t`.
    pub is_ordinary: DoubleFlags<S>,
    /// The flags that any of them has.
    pub some_flags: RayFlags,
}

impl<S: Simd, const D: usize> RayLanes<S, D> {
    #[inline(always)]
    pub fn new(simd: S, rays: [&Ray<D>; DOUBLE_LANES]) -> Self {
        let zero = Doubles::splat(simd, 0.0);
        let (mut rows, mut some_flags) = ([zero; DOUBLE_LANES], RayFlags::empty());
        for lane in 0..DOUBLE_LANES {
            rows[lane] = Doubles::load_array(simd, rays[lane].numbers());
            some_flags |= read_alone(&rays[lane].flags);
        }
        let columns = transposed(rows);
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
            for lane in 0..DOUBLE_LANES {
                let flags = read_alone(&rays[lane].flags);
                to_point |= u64::from(flags.contains(RayFlags::TO_POINT)) << lane;
                is_known |= u64::from(RayFlags::all().contains(flags)) << lane;
            }
            is_ordinary &= DoubleFlags::from_bitmask(simd, is_known);
            for axis in 0..D {
                rounded_direction[axis] -=
                    DoubleFlags::from_bitmask(simd, to_point).select(origin[axis], zero);
            }
        }
        RayLanes { origin, rounded_direction, t_min, t_max, is_ordinary, some_flags }
    }
}
