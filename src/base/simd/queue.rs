//! Sixteen lanes, taken out in the order of their values, without a branch.

use fearless_simd::i32x16;

use super::{Flags, Floats, LANES, lane_numbers};
use fearless_simd::prelude::*;

const LANE_BITS: i32 = LANES as i32 - 1;

/// A lane with its value: an integer in the floats' order, with the lane in place of the last four bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SortKey(i32);

impl SortKey {
    /// After all others.
    pub const NONE: SortKey = SortKey(i32::MAX);

    /// No key whose value is at most this one comes after it.
    #[inline(always)]
    pub fn limit(value: f32) -> SortKey {
        // Adding zero turns -0 into +0.
        let bits = (value + 0.0).to_bits() as i32;
        SortKey((bits ^ ((bits >> 31) & i32::MAX)) | LANE_BITS)
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        (self.0 & LANE_BITS) as usize
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct LaneQueue {
    /// A plain array, as a vector's alignment would double the size.
    keys: [i32; LANES],
    /// The least of them.
    pub next: SortKey,
}

impl LaneQueue {
    /// The chosen values must not be NaN.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, values: Floats<S>, chosen: Flags<S>) -> Self {
        let bits: i32x16<S> = values.bitcast();
        let numbers: i32x16<S> = lane_numbers(simd).bitcast();
        let keys = ((bits & !LANE_BITS) | numbers) ^ ((bits >> 31) & (i32::MAX & !LANE_BITS));
        let keys = chosen.select(keys, i32x16::splat(simd, i32::MAX));
        LaneQueue { keys: keys.into(), next: SortKey(keys.reduce_min()) }
    }

    /// Takes out the next lane.
    #[inline(always)]
    pub fn pop<S: Simd>(&mut self, simd: S) -> usize {
        let taken = self.next;
        let keys = i32x16::load_array(simd, self.keys);
        let keys = keys.simd_eq(taken.0).select(i32x16::splat(simd, i32::MAX), keys);
        *self = LaneQueue { keys: keys.into(), next: SortKey(keys.reduce_min()) };
        taken.lane()
    }
}
