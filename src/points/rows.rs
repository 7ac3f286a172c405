//! Sixteen points with a row for each axis, and their test against a hyperplane in doubles.

use fearless_simd::f64x8;

use crate::base::simd::*;
use crate::exact::float::{ROUNDING, power_of_two};
use crate::geometry::linear::Linear;

/// One number for each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct LaneRow<T>(pub [T; LANES]);

/// The lanes that are certainly on the negative side of a hyperplane, and those that are certainly on its positive
/// side.
pub(super) type Sides = [Mask; 2];

/// Tests points against a hyperplane, in doubles with an error bound. Rows past its dimension are ignored.
#[inline(never)]
pub(super) fn sides_of_rows(isa: Isa, rows: &[LaneRow<f64>], function: &Linear) -> Sides {
    /// The roundings of a sum of eight terms and an offset.
    /// See docs/error-bounds.md#point-sets.
    const ROUNDINGS: f64 = 12.0 * ROUNDING;
    let rows = &rows[..function.dimension];
    dispatch!(isa, simd => simd.vectorize(#[inline(always)] || {
        let mut values = [f64x8::splat(simd, -function.offset); 2];
        let mut errors = [f64x8::splat(simd, ROUNDINGS * function.offset.abs() + power_of_two(-680)); 2];
        for ((row, factor), &origin) in rows.iter().zip(&function.filtered).zip(&function.origin) {
            let doubt = 1.001 * factor.error + ROUNDINGS * factor.value.abs();
            for (half, numbers) in row.0.as_chunks::<8>().0.iter().enumerate() {
                let offset = f64x8::load_array_ref(simd, numbers) - origin;
                values[half] = offset.mul_add(factor.value, values[half]);
                // The tiny term covers underflow.
                errors[half] = (offset.abs() + power_of_two(-1000)).mul_add(doubt, errors[half]);
            }
        }
        let joined = |low: u64, high: u64| (low | high << 8) as Mask;
        [
            joined(values[0].simd_lt(-errors[0]).to_bitmask(), values[1].simd_lt(-errors[1]).to_bitmask()),
            joined(values[0].simd_gt(errors[0]).to_bitmask(), values[1].simd_gt(errors[1]).to_bitmask()),
        ]
    }))
}
