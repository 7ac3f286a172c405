//! A few boxes, with a byte for each of their walls, or two on a line.
//!
//! A *frame* is cut into equal steps along each axis, with one more step before it and one after. A box is kept as the
//! steps of the points just outside it. A point whose steps lie strictly between those is inside, and one that shares
//! such a step is in doubt.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{u8x16, u16x16};

use super::keys::{Extent, Format, Keys};
use crate::base::simd::*;
use crate::exact::array::from_fn;

/// The boxes to a leaf, by dimension.
const CAPACITIES: [usize; 4] = [0, 15, 15, 12];

const WORDS: usize = 30;

/// A row of bytes for the low and for the high wall of each axis, and at the far end the ids, backwards.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    words: [u32; WORDS],
    count: u8,
}

pub(super) type Steps = [u16; 3];

impl Format {
    #[inline(always)]
    pub(super) fn capacity(self) -> usize {
        CAPACITIES[self.dimension]
    }

    #[inline(always)]
    fn step_bytes(self) -> usize {
        if self.dimension == 1 { 2 } else { 1 }
    }

    #[inline(always)]
    pub(super) fn steps(self, frame: &Extent, point: &Keys) -> Steps {
        let last = (1 << (8 * self.step_bytes())) - 1;
        from_fn(
            #[inline(always)]
            |i| match point[i] {
                key if i >= self.dimension || key < frame.low[i] => 0,
                key if key >= frame.high[i] => last as u16,
                key => {
                    let pitch = self.coord_type.pitch(frame.low[i], frame.high[i], last - 1);
                    1 + self.coord_type.step(frame.low[i], key, pitch, last - 2) as u16
                }
            },
        )
    }
}

impl Leaf {
    pub const EMPTY: Leaf = Leaf { words: [0; WORDS], count: 0 };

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

    /// There is room, and the box is not empty.
    #[inline(never)]
    pub fn push(&mut self, format: Format, frame: &Extent, extent: &Extent, id: u32) {
        let (lane, corners) = (self.len(), [extent.low.map(|key| key.saturating_sub(1)), extent.high]);
        let steps = corners.map(|corner| format.steps(frame, &corner));
        for row in 0..2 * format.dimension {
            let (step, place) = (steps[row % 2][row / 2], row * format.capacity() + lane);
            match format.step_bytes() {
                1 => cast_slice_mut(&mut self.words)[place] = step as u8,
                _ => cast_slice_mut(&mut self.words)[place] = step,
            }
        }
        (self.words[WORDS - 1 - lane], self.count) = (id, self.count + 1);
    }

    /// Tells whether the id was there.
    pub fn remove(&mut self, format: Format, id: u32) -> bool {
        let Some(lane) = (0..self.len()).find(|&lane| self.id(lane) == id) else { return false };
        self.count -= 1;
        let last = self.len();
        self.words[WORDS - 1 - lane] = self.id(last);
        let size = format.step_bytes();
        let rows = cast_slice_mut::<u32, u8>(&mut self.words).chunks_mut(size * format.capacity());
        rows.take(2 * format.dimension)
            .for_each(|row| row.copy_within(size * last..size * (last + 1), size * lane));
        true
    }

    /// The lanes that may hold a point, and those that certainly do.
    #[inline(always)]
    pub fn holders(&self, format: Format, steps: Steps) -> [Mask; 2] {
        let (simd, mut found) = (baseline(), [(1 << self.count) - 1; 2]);
        macro_rules! compare {
            ($vector:ident, $axis:expr, $step:expr) => {{
                let row = |number: usize| {
                    $vector::from_slice(simd, &cast_slice(&self.words)[number * format.capacity()..][..16])
                };
                let (low, high) = (row(2 * $axis), row(2 * $axis + 1));
                found[0] &= !(low.simd_gt($step) | high.simd_lt($step)).to_bitmask() as Mask;
                found[1] &= (low.simd_lt($step) & high.simd_gt($step)).to_bitmask() as Mask;
            }};
        }
        match format.step_bytes() {
            1 => (0..format.dimension).for_each(|axis| compare!(u8x16, axis, steps[axis] as u8)),
            _ => compare!(u16x16, 0, steps[0]),
        }
        found
    }
}
