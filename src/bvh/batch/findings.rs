//! What the box trees hold for each ray of a chunk.

use fearless_simd::u32x16;

use crate::base::batch::GRAIN;
use crate::base::simd::*;
use crate::bvh::node::VACANT;

/// A ray with more candidates than this is abandoned.
pub(super) const MOST_CANDIDATES: usize = 7;

/// Indexed by a ray's place in its chunk. Sixteen neighbours can be read or written as one vector.
pub(crate) struct Findings {
    /// The certain crossings that were counted. They are not among the candidates.
    pub crossed: [u32; GRAIN],
    /// The number of candidates, which is above the limit if the ray was abandoned.
    pub counts: [u32; GRAIN],
    /// The slot of each ray's first candidate, then of its second, and so on. The last row is only ever written, so that
    /// a full list needs no branch.
    slots: [[u32; GRAIN]; MOST_CANDIDATES + 1],
}

impl Findings {
    #[inline(always)]
    pub fn new() -> Findings {
        Findings { crossed: [0; GRAIN], counts: [0; GRAIN], slots: [[0; GRAIN]; MOST_CANDIDATES + 1] }
    }

    /// The slots of the primitives that need the exact test, or `None` if the ray was abandoned.
    #[inline(always)]
    pub fn candidates(&self, ray: usize) -> Option<impl ExactSizeIterator<Item = u32> + Clone> {
        let rows = self.slots[..MOST_CANDIDATES].get(..self.counts[ray % GRAIN] as usize)?;
        Some(rows.iter().map(move |row| row[ray % GRAIN]))
    }

    /// The first candidate of each ray that has one.
    #[inline(always)]
    pub fn firsts(&self) -> &[u32; GRAIN] {
        &self.slots[0]
    }

    #[inline(always)]
    pub(super) fn push_if(&mut self, is_wanted: bool, ray: usize, slot: u32) {
        let count = &mut self.counts[ray % GRAIN];
        self.slots[(*count as usize).min(MOST_CANDIDATES)][ray % GRAIN] = slot;
        *count += u32::from(is_wanted);
    }

    /// Takes the certain crossings of sixteen rays from `start` on: for a first hit the slot of each one's nearest or `VACANT`,
    /// and else their number.
    #[inline(always)]
    pub(super) fn add_crossings<S: Simd, const IS_FIRST: bool>(
        &mut self,
        start: usize,
        crossings: u32x16<S>,
    ) {
        let (simd, lanes) = (crossings.simd, start..start + LANES);
        if !IS_FIRST {
            return (u32x16::from_slice(simd, &self.crossed[lanes.clone()]) + crossings)
                .store_slice(&mut self.crossed[lanes]);
        }
        let (slots, chosen) = (crossings, crossings.simd_ne(VACANT));
        if u32x16::from_slice(simd, &self.counts[lanes.clone()]).simd_eq(0).all_true() {
            slots.store_slice(&mut self.slots[0][lanes.clone()]);
            chosen
                .select(u32x16::splat(simd, 1), u32x16::splat(simd, 0))
                .store_slice(&mut self.counts[lanes]);
        } else {
            lanes_of(bits(chosen)).for_each(|lane| self.push_if(true, start + lane, slots[lane]));
        }
    }

    /// Abandons the rays from `start` on whose bits are set.
    #[inline(always)]
    pub(super) fn abandon_each(&mut self, start: usize, mut rays: u64) {
        while rays != 0 {
            self.abandon(start + rays.trailing_zeros() as usize);
            rays &= rays - 1;
        }
    }

    #[inline(always)]
    pub(super) fn abandon(&mut self, ray: usize) {
        self.counts[ray % GRAIN] = MOST_CANDIDATES as u32 + 1;
    }
}
