//! The tree of a subdivision: layers of stratified trees, each along one axis, over leaves.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::keys::{CoordType, Extent, Keys};
use super::leaf::Leaf;
use super::strata::Strata;
use crate::base::error::Result;
use crate::base::memory::table_for;
use crate::exact::array::from_fn;

#[repr(align(64))]
pub(super) enum Cell {
    Leaf(Leaf),
    Layer(Layer),
    /// Its boxes in two groups, each of which fills the cell, since no walls would suit both.
    Both {
        groups: Box<[Cell]>,
        patience: u32,
    },
}

const _: () = assert!(size_of::<Cell>() == 128);

/// Slabs between walls. A box is in each that it overlaps.
pub(super) struct Layer {
    pub walls: Strata,
    pub slabs: Box<[Cell]>,
    /// The bounds of the boxes that it was built with. Cut by the walls, it is the frame of the slabs.
    pub frame: Extent,
    /// The changes that it may still see before it is built again.
    pub patience: u32,
    pub axis: u8,
}

impl Layer {
    /// The part of an extent that lies in a slab.
    #[inline(always)]
    pub fn cut(&self, extent: &Extent, slab: usize) -> Extent {
        let wall = |place: usize, outer: &Keys| {
            let wall = self.walls.keys.get(place);
            from_fn(|axis| {
                wall.map_or(outer[axis], |&wall| {
                    select_unpredictable(axis == self.axis.into(), wall, outer[axis])
                })
            })
        };
        Extent { low: wall(slab.wrapping_sub(1), &extent.low), high: wall(slab, &extent.high) }
    }

    /// The slabs that a box overlaps.
    #[inline(never)]
    pub fn span(&self, coord_type: CoordType, extent: &Extent) -> Range<usize> {
        let axis = usize::from(self.axis);
        let [first, last] =
            [extent.low[axis], extent.high[axis] - 1].map(|key| self.walls.rank(coord_type, key));
        first..last + 1
    }
}

/// Cells in memory of exactly their size.
pub(super) fn cells(count: usize, make: &mut dyn FnMut(usize) -> Result<Cell>) -> Result<Box<[Cell]>> {
    let mut cells = table_for(count)?;
    for number in 0..count {
        cells.push(make(number)?);
    }
    Ok(cells.into())
}

impl Cell {
    pub fn children(&self) -> &[Cell] {
        match self {
            Cell::Leaf(_) => &[],
            Cell::Layer(layer) => &layer.slabs,
            Cell::Both { groups, .. } => groups,
        }
    }

    /// The first id that passes a test, among those of the leaves that an extent overlaps. Ids may repeat.
    pub fn find(
        &self,
        coord_type: CoordType,
        extent: &Extent,
        passes: &mut dyn FnMut(u32) -> bool,
    ) -> Option<u32> {
        let children = match self {
            Cell::Leaf(leaf) => return leaf.ids().iter().copied().find(|&id| passes(id)),
            Cell::Layer(layer) => &layer.slabs[layer.span(coord_type, extent)],
            Cell::Both { groups, .. } => groups,
        };
        children.iter().find_map(|child| child.find(coord_type, extent, passes))
    }

    pub fn try_clone(&self) -> Result<Cell> {
        let children = cells(self.children().len(), &mut |number| self.children()[number].try_clone())?;
        Ok(match *self {
            Cell::Leaf(leaf) => Cell::Leaf(leaf),
            Cell::Layer(ref layer) => {
                Cell::Layer(Layer { walls: layer.walls.try_clone()?, slabs: children, ..*layer })
            }
            Cell::Both { patience, .. } => Cell::Both { groups: children, patience },
        })
    }

    pub fn bytes(&self) -> usize {
        let walls = if let Cell::Layer(layer) = self { layer.walls.bytes() } else { 0 };
        size_of::<Cell>() + walls + self.children().iter().map(Cell::bytes).sum::<usize>()
    }
}
