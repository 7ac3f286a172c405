//! Finds the primitives that a box tree would serve badly: those whose boxes overlap many others of their size.
//!
//! Each size, to a factor of two, has a grid of cells that large. A sample of the primitives is counted into the
//! cells of their centres, through a hash table.

use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::scattered;
use crate::bvh::bounds::dual::LongPlan;
use crate::exact::array::from_fn;
use crate::exact::float::{exponent, power_of_two};
use crate::exact::vector::max_norm;
use crate::geometry::{Extent, Shape};
use crate::scene::store::Store;

/// With this many primitives in a cell, boxes cost a ray more than another few trees would.
const SEVERE: u32 = 256;

/// Once there are trees for long primitives, they take cells with this many.
const CROWDED: u32 = 24;

/// A triangle is a sliver if the faces of its box are this many times as large as its own.
const SLIVER: f64 = 12.0;

/// Size classes lie above the first of these, and within the limit on coordinates below the second.
const LEAST_CLASS: i32 = -600;
const END_OF_CLASSES: i32 = 400;

/// The binary logarithm of a primitive's cell, if it is a segment, a curve or a sliver, and its centre.
#[inline]
pub(super) fn size_class<S: Shape<D>, const D: usize>(shape: &S) -> Option<(i32, [f64; D])> {
    let ranges: [[f64; 2]; D] = from_fn(|axis| LongPlan::range_on(axis, shape.corners()));
    let sides = ranges.map(|[low, high]| high - low);
    let faces: f64 = (0..D).map(|axis| sides[axis] * sides[(axis + 1) % D]).sum();
    let is_thin = D == 2 || faces > SLIVER * max_norm(&shape.normal::<f64>());
    let class = exponent(max_norm(&sides)) + 1;
    (is_thin && class > LEAST_CLASS && shape.extent() == Extent::Bounded)
        .then(|| (class, ranges.map(|[low, high]| (low + high) / 2.0)))
}

pub(super) struct Crowding {
    /// Each counted primitive stands for this many.
    stride: u32,
    /// Its length is a power of two.
    counts: Vec<u8>,
    /// About how many primitives lie in severely crowded cells, or 0 if too few do to be worth the trees.
    pub severe: u32,
}

impl Crowding {
    /// Counts one in `stride` of the store's primitives.
    pub fn survey<S: Shape<D>, const D: usize>(store: &Store<S, D>, stride: u32) -> Result<Crowding> {
        let samples = store.len() / stride;
        let counts = try_collect(std::iter::repeat_n(0, (2 * samples as usize).next_power_of_two()))?;
        let mut crowding = Crowding { stride, counts, severe: 0 };
        let enough = (SEVERE / stride).max(8);
        for slot in scattered(store.len() as usize, stride as usize) {
            if let Some(cell) = crowding.cell(&store.shape(slot as u32)) {
                let count = crowding.counts[cell].saturating_add(1);
                crowding.counts[cell] = count;
                if u32::from(count) >= enough {
                    crowding.severe += stride * if u32::from(count) == enough { enough } else { 1 };
                }
            }
        }
        if crowding.severe < (store.len() / 8).clamp(2 * SEVERE, 16 * SEVERE) {
            crowding.severe = 0;
        }
        Ok(crowding)
    }

    #[inline]
    fn cell<const D: usize>(&self, shape: &impl Shape<D>) -> Option<usize> {
        let (class, centre) = size_class(shape)?;
        let mix = |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        // Rounding to the nearest cell keeps a crowd about the origin together.
        let cells = centre.map(|x| (x * power_of_two(-class) + 1.5 * power_of_two(52)).to_bits());
        Some(
            (mix(cells.into_iter().fold(mix(0, class as u64), mix), 0) >> 32) as usize
                & (self.counts.len() - 1),
        )
    }

    pub fn is_crowded<S: Shape<D>, const D: usize>(&self, store: &Store<S, D>, slot: u32) -> bool {
        self.cell(&store.shape(slot))
            .is_some_and(|cell| u32::from(self.counts[cell]) * self.stride >= CROWDED)
    }
}

/// The size class from which on most primitives are among the `long` ones, which are in ascending order.
pub(super) fn least_long_class<S: Shape<D>, const D: usize>(
    store: &Store<S, D>,
    long: &[u32],
) -> Option<i32> {
    long.first()?;
    let mut surplus = [0i32; (END_OF_CLASSES - LEAST_CLASS) as usize];
    for slot in scattered(store.len() as usize, 8).map(|slot| slot as u32) {
        if let Some((class, _)) = size_class(&store.shape(slot)) {
            surplus[(class - LEAST_CLASS) as usize] += if long.binary_search(&slot).is_ok() { 1 } else { -1 };
        }
    }
    let from_largest = (LEAST_CLASS..END_OF_CLASSES).zip(surplus).rev().scan(0, |sum, (class, surplus)| {
        *sum += surplus;
        Some((*sum, class))
    });
    from_largest.max().filter(|&(sum, _)| sum > 0).map(|(_, class)| class)
}
