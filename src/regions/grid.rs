//! A direct way into the tree of cells, whose first splits follow its walls.

use crate::base::error::Result;
use crate::base::memory::{Block, try_collect, try_push};
use crate::exact::float::{ordered, power_of_two, smaller};
use crate::exact::plane::Point;

/// An *entry* is a node; or this plus a store, for a leaf without pieces.
pub(super) const BARE: u32 = 1 << 31;

/// The cells along a tile, whose entries fill a cache line.
const TILE: usize = 4;

#[derive(Default)]
pub(super) struct Grid {
    /// On each axis, from the lowest coordinate to the highest.
    pub walls: [Vec<f64>; 2],
    pub scales: [f64; 2],
    /// For each tile, its place among the patterns. Tiles of one bare entry share theirs, which then stays in the cache.
    tiles: Vec<u32>,
    tiles_in_a_row: usize,
    patterns: Block<[u32; TILE * TILE]>,
}

impl Grid {
    pub fn columns(&self, axis: usize) -> usize {
        self.walls[axis].len() - 1
    }

    /// Takes an entry for each cell, row by row.
    pub fn set_entries(&mut self, entries: &[u32], stores: usize) -> Result<()> {
        let [width, height] = [0, 1].map(|axis| self.columns(axis));
        let (mut patterns, mut shared) = (Vec::new(), try_collect(std::iter::repeat_n(None, stores))?);
        self.tiles_in_a_row = width.div_ceil(TILE);
        for tile in 0..self.tiles_in_a_row * height.div_ceil(TILE) {
            let [left, bottom] = [tile % self.tiles_in_a_row * TILE, tile / self.tiles_in_a_row * TILE];
            let pattern: [u32; TILE * TILE] = std::array::from_fn(|cell| {
                entries[(bottom + cell / TILE).min(height - 1) * width + (left + cell % TILE).min(width - 1)]
            });
            let mut place = patterns.len() as u32;
            if pattern[0] >= BARE && pattern.iter().all(|&entry| entry == pattern[0]) {
                place = *shared[(pattern[0] - BARE) as usize].get_or_insert(place);
            }
            if place as usize == patterns.len() {
                try_push(&mut patterns, pattern)?;
            }
            try_push(&mut self.tiles, place)?;
        }
        Block::joined(patterns.len(), &mut std::iter::once(&patterns[..])).map(|block| self.patterns = block)
    }

    #[inline(always)]
    pub fn entry(&self, column: usize, row: usize) -> u32 {
        self.patterns[self.tiles[row / TILE * self.tiles_in_a_row + column / TILE] as usize]
            [row % TILE * TILE + column % TILE]
    }

    /// The column in which a value lies by more than a margin, if a guess finds it.
    #[inline(always)]
    fn guess(&self, axis: usize, value: f64, margin: f64) -> Option<usize> {
        let walls = &self.walls[axis];
        // Adding the constant leaves the nearest whole number in the last bits.
        let guess =
            ((value - walls[0]) * self.scales[axis] - 0.5 + 1.5 * power_of_two(52)).to_bits() as u32 as usize;
        let [low, high] = walls.get(guess..)?.first_chunk()?;
        (smaller(value - low, high - value) > margin + f64::MIN_POSITIVE).then_some(guess)
    }

    #[inline(never)]
    fn search(&self, axis: usize, value: f64) -> usize {
        self.walls[axis][1..self.columns(axis)].partition_point(|wall| wall.total_cmp(&value).is_le())
    }

    #[inline(always)]
    pub fn nearest_column(&self, axis: usize, value: f64) -> usize {
        self.guess(axis, value, 0.0).unwrap_or_else(|| self.search(axis, value))
    }

    /// `None` for a point outside. It has no negative zero.
    pub fn find_entry(&self, point: &Point) -> Option<u32> {
        let is_within = |axis: usize| {
            let [low, high] = [0, self.columns(axis)].map(|end| self.walls[axis][end]);
            (ordered(low)..=ordered(high)).contains(&ordered(point[axis]))
        };
        (is_within(0) && is_within(1))
            .then(|| self.entry(self.nearest_column(0, point[0]), self.nearest_column(1, point[1])))
    }

    /// The entry of all points within a margin of one, if it is plain that they have the same.
    #[inline(always)]
    pub fn entry_around(&self, point: &Point, margin: f64) -> Option<u32> {
        Some(self.entry(self.guess(0, point[0], margin)?, self.guess(1, point[1], margin)?))
    }

    pub fn bytes(&self) -> usize {
        8 * (self.walls[0].len() + self.walls[1].len()) + 4 * self.tiles.capacity() + self.patterns.bytes()
    }
}
