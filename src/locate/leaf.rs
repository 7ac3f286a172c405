//! A leaf of a few boxes, whose sides are quantised to one byte each, or to two bytes in one dimension.
//!
//! The leaf's *grid box* is cut into equal buckets along each axis, with one more bucket before it and one after. A box
//! is kept as the buckets of the keys just outside it. A point whose buckets lie strictly between those is certainly
//! inside. For a point that shares such a bucket, the exact box has to decide.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{u8x16, u16x16};

use super::keys::{Format, KeyBox, Keys};
use crate::base::simd::*;
use crate::exact::array::from_fn;

/// How many boxes a leaf holds, by dimension.
const CAPACITIES: [usize; 4] = [0, 15, 15, 12];

const WORDS: usize = 30;

/// The words start with two rows of buckets for each axis: the low sides of all boxes, and then the high sides. The ids
/// fill the words from the far end backwards.
#[derive(Clone, Copy)]
pub(super) struct QuantisedLeaf {
    words: [u32; WORDS],
    count: u8,
}

/// The bucket of a point on each axis.
pub(super) type Buckets = [u16; 3];

impl Format {
    #[inline(always)]
    pub(super) fn capacity(self) -> usize {
        CAPACITIES[self.dimension]
    }

    #[inline(always)]
    fn bucket_bytes(self) -> usize {
        if self.dimension == 1 { 2 } else { 1 }
    }

    #[inline(always)]
    pub(super) fn quantise(self, grid_box: &KeyBox, point: &Keys) -> Buckets {
        let last = (1 << (8 * self.bucket_bytes())) - 1;
        from_fn(
            #[inline(always)]
            |i| match point[i] {
                key if i >= self.dimension || key < grid_box.low[i] => 0,
                key if key >= grid_box.high[i] => last as u16,
                key => {
                    let bucket_width =
                        self.coord_type.bucket_width(grid_box.low[i], grid_box.high[i], last - 1);
                    1 + self.coord_type.bucket(grid_box.low[i], key, bucket_width, last - 2) as u16
                }
            },
        )
    }
}

impl QuantisedLeaf {
    pub const EMPTY: QuantisedLeaf = QuantisedLeaf { words: [0; WORDS], count: 0 };

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.count.into()
    }

    #[inline(always)]
    pub fn id(&self, lane: usize) -> u32 {
        self.words[WORDS - 1 - lane]
    }

    pub fn ids(&self) -> &[u32] {
        &self.words[WORDS - self.len()..]
    }

    /// Adds a box that is not empty to a leaf that is not full.
    #[inline(never)]
    pub fn push(&mut self, format: Format, grid_box: &KeyBox, bounds: &KeyBox, id: u32) {
        let lane = self.len();
        let corners = [bounds.low.map(|key| key.saturating_sub(1)), bounds.high];
        let buckets = corners.map(|corner| format.quantise(grid_box, &corner));
        for row in 0..2 * format.dimension {
            let (axis, side) = (row / 2, row % 2);
            let bucket = buckets[side][axis];
            let index = row * format.capacity() + lane;
            match format.bucket_bytes() {
                1 => cast_slice_mut(&mut self.words)[index] = bucket as u8,
                _ => cast_slice_mut(&mut self.words)[index] = bucket,
            }
        }
        self.words[WORDS - 1 - lane] = id;
        self.count += 1;
    }

    /// Removes a box by moving the last one into its lane. Tells whether the id was there.
    pub fn remove(&mut self, format: Format, id: u32) -> bool {
        let Some(lane) = (0..self.len()).find(|&lane| self.id(lane) == id) else { return false };
        self.count -= 1;
        let last = self.len();
        self.words[WORDS - 1 - lane] = self.id(last);
        let size = format.bucket_bytes();
        let rows = cast_slice_mut::<u32, u8>(&mut self.words).chunks_mut(size * format.capacity());
        rows.take(2 * format.dimension)
            .for_each(|row| row.copy_within(size * last..size * (last + 1), size * lane));
        true
    }

    /// The lanes whose boxes may contain a point, and those whose boxes certainly do.
    #[inline(always)]
    pub fn lanes_containing(&self, format: Format, buckets: Buckets) -> [Mask; 2] {
        let (simd, mut found) = (baseline(), [(1 << self.count) - 1; 2]);
        macro_rules! compare {
            ($vector:ident, $axis:expr, $bucket:expr) => {{
                let row = |number: usize| {
                    $vector::from_slice(simd, &cast_slice(&self.words)[number * format.capacity()..][..16])
                };
                let (low, high) = (row(2 * $axis), row(2 * $axis + 1));
                found[0] &= !(low.simd_gt($bucket) | high.simd_lt($bucket)).to_bitmask() as Mask;
                found[1] &= (low.simd_lt($bucket) & high.simd_gt($bucket)).to_bitmask() as Mask;
            }};
        }
        match format.bucket_bytes() {
            1 => (0..format.dimension).for_each(|axis| compare!(u8x16, axis, buckets[axis] as u8)),
            _ => compare!(u16x16, 0, buckets[0]),
        }
        found
    }
}
