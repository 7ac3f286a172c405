//! A uniform grid that takes a point straight to a deep node of the k-d tree, whose first cuts follow the
//! grid's walls.

use crate::base::error::Result;
use crate::base::memory::{Block, try_collect, try_push};
use crate::exact::float::{ordered, power_of_two, smaller};
use crate::exact::plane::Point;

/// An *entry* of the grid is the index of a node. For a leaf without pieces it is instead this flag plus the
/// leaf's secondary structure, which saves reading the node.
pub(super) const EDGELESS_LEAF: u32 = 1 << 31;

/// The side of a square tile of cells, whose entries fill a cache line.
const TILE: usize = 4;

#[derive(Default)]
pub(super) struct Grid {
    /// The coordinates of the grid lines on each axis, from the lowest to the highest.
    pub walls: [Vec<f64>; 2],
    /// The cells to a unit of length, on each axis.
    pub scales: [f64; 2],
    /// For each tile, its place in `tiles`. Tiles that have the same edgeless leaf throughout share one,
    /// which then stays in the cache.
    tile_places: Vec<u32>,
    tiles_in_a_row: usize,
    tiles: Block<[u32; TILE * TILE]>,
}

impl Grid {
    pub fn columns(&self, axis: usize) -> usize {
        self.walls[axis].len() - 1
    }

    /// Takes an entry for each cell, row by row.
    pub fn set_entries(&mut self, entries: &[u32], secondaries: usize) -> Result<()> {
        let [width, height] = [0, 1].map(|axis| self.columns(axis));
        let (mut tiles, mut shared) = (Vec::new(), try_collect(std::iter::repeat_n(None, secondaries))?);
        self.tiles_in_a_row = width.div_ceil(TILE);
        for tile in 0..self.tiles_in_a_row * height.div_ceil(TILE) {
            let [left, bottom] = [tile % self.tiles_in_a_row * TILE, tile / self.tiles_in_a_row * TILE];
            let tile_entries: [u32; TILE * TILE] = std::array::from_fn(|cell| {
                entries[(bottom + cell / TILE).min(height - 1) * width + (left + cell % TILE).min(width - 1)]
            });
            let mut place = tiles.len() as u32;
            if tile_entries[0] >= EDGELESS_LEAF && tile_entries.iter().all(|&entry| entry == tile_entries[0])
            {
                place = *shared[(tile_entries[0] - EDGELESS_LEAF) as usize].get_or_insert(place);
            }
            if place as usize == tiles.len() {
                try_push(&mut tiles, tile_entries)?;
            }
            try_push(&mut self.tile_places, place)?;
        }
        Block::from_slice(&tiles).map(|block| self.tiles = block)
    }

    #[inline(always)]
    pub fn entry(&self, column: usize, row: usize) -> u32 {
        self.tiles[self.tile_places[row / TILE * self.tiles_in_a_row + column / TILE] as usize]
            [row % TILE * TILE + column % TILE]
    }

    /// The column in which a value lies more than a margin from both walls. It is guessed by scaling, and is
    /// `None` if the walls do not confirm the guess.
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

    /// The column of a value, or the first or last one if the value lies outside the grid.
    #[inline(always)]
    pub fn nearest_column(&self, axis: usize, value: f64) -> usize {
        self.guess(axis, value, 0.0).unwrap_or_else(|| self.search(axis, value))
    }

    /// The entry of a point, or `None` if it lies outside the grid. The point must have no negative zero.
    pub fn find_entry(&self, point: &Point) -> Option<u32> {
        let is_within = |axis: usize| {
            let [low, high] = [0, self.columns(axis)].map(|end| self.walls[axis][end]);
            (ordered(low)..=ordered(high)).contains(&ordered(point[axis]))
        };
        (is_within(0) && is_within(1))
            .then(|| self.entry(self.nearest_column(0, point[0]), self.nearest_column(1, point[1])))
    }

    /// The entry of all points within a margin of this one, if a quick test shows that they lie in one cell.
    #[inline(always)]
    pub fn entry_around(&self, point: &Point, margin: f64) -> Option<u32> {
        Some(self.entry(self.guess(0, point[0], margin)?, self.guess(1, point[1], margin)?))
    }

    pub fn bytes(&self) -> usize {
        8 * (self.walls[0].len() + self.walls[1].len()) + 4 * self.tile_places.capacity() + self.tiles.bytes()
    }
}
