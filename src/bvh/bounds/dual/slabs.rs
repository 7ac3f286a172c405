//! Slabs of equal width along a tree's axis. Long primitives are cut into pieces at the walls between them.

use std::ops::Range;

use crate::exact::float::{larger, power_of_two, smaller};

/// A reference is a slot followed by this many bits for the number of the piece.
const PIECE_BITS: u32 = 5;
const MOST_PIECES: u32 = 1 << PIECE_BITS;

/// Keeps the walls off round coordinates.
const PHASE: f64 = 0.381966;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Slabs {
    /// Walls for each unit of length; 0 for none.
    density: f64,
}

impl Slabs {
    /// Slots from this one up do not fit in a reference.
    pub const SLOTS: u32 = u32::MAX >> PIECE_BITS;

    /// The slabs that cut primitives of this mean length into so many pieces, on average.
    pub fn new(mean_length: f64, pieces: u32) -> Slabs {
        Slabs { density: f64::from(pieces - 1) / larger(mean_length, power_of_two(-500)) }
    }

    #[inline(always)]
    pub(in crate::bvh) fn slot(reference: u32) -> u32 {
        reference >> PIECE_BITS
    }

    /// The density of the walls that cut a range, the number of its first slab, and how many pieces it has.
    /// A range that would have too many skips walls.
    fn grid(&self, ends: [f64; 2]) -> (f64, f64, u32) {
        let mut density = self.density;
        loop {
            let [first, last] = ends.map(|x| (x * density + PHASE).floor());
            if last - first < f64::from(MOST_PIECES) {
                return (density, first, (last - first) as u32 + 1);
            }
            density /= 2.0;
        }
    }

    pub(super) fn references(&self, slot: u32, ends: [f64; 2]) -> Range<u32> {
        slot << PIECE_BITS..(slot << PIECE_BITS) + self.grid(ends).2
    }

    /// The number of a reference's piece, and how many pieces there are.
    pub(in crate::bvh) fn place(&self, reference: u32, ends: [f64; 2]) -> (u32, u32) {
        (reference % MOST_PIECES, self.grid(ends).2)
    }

    /// The part of the range that a reference stands for. Neighbours share a wall, however it rounds.
    pub(super) fn piece(&self, reference: u32, ends: [f64; 2]) -> [f64; 2] {
        let ((density, first, pieces), piece) = (self.grid(ends), reference % MOST_PIECES);
        [piece, piece + 1].map(|wall| match wall {
            0 => ends[0],
            _ if wall == pieces => ends[1],
            _ => smaller(larger((first + f64::from(wall) - PHASE) / density, ends[0]), ends[1]),
        })
    }
}
