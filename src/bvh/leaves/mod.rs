//! Sixteen primitives of each sort, rounded to a frame, and their conservative tests.
//! For the error bounds, see docs/error-bounds.md#distances.

pub(super) mod curves;
pub(super) mod lines;
pub(super) mod segments;
pub(super) mod triangles;

use super::frame::{FLOOR, SLACK};
use crate::base::simd::*;

/// A lower bound on the distance from a point to the hull of some corners, given by corner and axis: how far they
/// all lie in the direction of their centre. From afar it errs only by the square of their size over the distance.
#[inline(always)]
fn distance_to_hull<S: Simd, const D: usize>(
    simd: S,
    corners: [[&[f32; LANES]; D]; D],
    point: &[f32; D],
) -> Floats<S> {
    let zero = splat(simd, 0.0);
    let (mut along, mut length, mut to_box, mut size) = ([zero; D], splat(simd, FLOOR * FLOOR), zero, zero);
    for axis in 0..D {
        let mut offsets = [zero; D];
        for corner in 0..D {
            offsets[corner] = load(simd, corners[corner][axis]) - point[axis];
        }
        let (mut sum, mut low, mut high) = (offsets[0], offsets[0], offsets[0]);
        for corner in 1..D {
            (sum, low, high) = (sum + offsets[corner], low.min(offsets[corner]), high.max(offsets[corner]));
        }
        for corner in 0..D {
            along[corner] = offsets[corner].mul_add(sum, along[corner]);
        }
        let gap = low.max(-high).max(0.0);
        (length, to_box, size) = (sum.mul_add(sum, length), gap.mul_add(gap, to_box), size + (high - low));
    }
    let nearest = along[0].min(along[1]).min(along[D - 1]);
    // A vacant lane's size is NaN.
    size.mul_add(-SLACK, (nearest / length.sqrt()).max(to_box.sqrt()))
}
