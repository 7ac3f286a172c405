//! The search tree of a subdivision. An inner node cuts its region into slabs along one axis, and finds the slab of a
//! point with a stratified tree over the slabs' boundaries.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::keys::{CoordType, KeyBox, Keys};
use super::leaf::QuantisedLeaf;
use super::stratified_tree::StratifiedTree;
use crate::base::error::Result;
use crate::base::memory::Block;
use crate::exact::array::from_fn;

#[repr(align(64))]
pub(super) enum SlabTree {
    Leaf(QuantisedLeaf),
    Slabs(SlabNode),
    /// Two subtrees over the same region, each with a part of the boxes. A query may have to search both. The builder
    /// makes these where slabs along any one axis would copy too many boxes.
    Groups {
        groups: Block<SlabTree>,
        /// The insertions that it may still take before it is built again.
        insertions_left: u32,
    },
}

// A node or a leaf takes two cache lines.
const _: () = assert!(size_of::<SlabTree>() == 128);

/// A region that is cut into slabs along one axis. A box is copied into each slab that it overlaps.
pub(super) struct SlabNode {
    pub boundaries: StratifiedTree,
    pub slabs: Block<SlabTree>,
    /// The bounds of the boxes that it was built with. The part of this in a slab is that slab's grid box.
    pub grid_box: KeyBox,
    /// The insertions that it may still take before it is built again.
    pub insertions_left: u32,
    pub axis: u8,
}

impl SlabNode {
    /// Replaces the sides of a box along the node's axis with the boundaries of a slab. The first and the last slab
    /// have no outer boundary, so there the box keeps its own side.
    #[inline(always)]
    pub fn slab_part(&self, bounds: &KeyBox, slab: usize) -> KeyBox {
        let corner = |index: usize, outer: &Keys| {
            let boundary = self.boundaries.keys.get(index);
            from_fn(|axis| {
                boundary.map_or(outer[axis], |&boundary| {
                    select_unpredictable(axis == self.axis.into(), boundary, outer[axis])
                })
            })
        };
        KeyBox { low: corner(slab.wrapping_sub(1), &bounds.low), high: corner(slab, &bounds.high) }
    }

    /// The slabs that a box overlaps.
    pub fn slabs_overlapping(&self, coord_type: CoordType, bounds: &KeyBox) -> Range<usize> {
        let axis = usize::from(self.axis);
        let [first, last] =
            [bounds.low[axis], bounds.high[axis] - 1].map(|key| self.boundaries.rank(coord_type, key));
        first..last + 1
    }
}

impl SlabTree {
    pub fn children(&self) -> &[SlabTree] {
        match self {
            SlabTree::Leaf(_) => &[],
            SlabTree::Slabs(node) => &node.slabs,
            SlabTree::Groups { groups, .. } => groups,
        }
    }

    /// Shows `visit` the ids in all leaves that a box overlaps, until it returns an error. Ids may repeat.
    pub fn try_for_each_id(
        &self,
        coord_type: CoordType,
        bounds: &KeyBox,
        visit: &mut impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        let children = match self {
            SlabTree::Leaf(leaf) => return leaf.ids().iter().try_for_each(|&id| visit(id)),
            SlabTree::Slabs(node) => &node.slabs[node.slabs_overlapping(coord_type, bounds)],
            SlabTree::Groups { groups, .. } => groups,
        };
        children.iter().try_for_each(|child| child.try_for_each_id(coord_type, bounds, visit))
    }

    pub fn try_clone(&self) -> Result<SlabTree> {
        let children =
            Block::try_from_fn(self.children().len(), |number| self.children()[number].try_clone())?;
        Ok(match *self {
            SlabTree::Leaf(leaf) => SlabTree::Leaf(leaf),
            SlabTree::Slabs(ref node) => SlabTree::Slabs(SlabNode {
                boundaries: node.boundaries.try_clone()?,
                slabs: children,
                ..*node
            }),
            SlabTree::Groups { insertions_left, .. } => {
                SlabTree::Groups { groups: children, insertions_left }
            }
        })
    }

    pub fn bytes(&self) -> usize {
        let boundaries = if let SlabTree::Slabs(node) = self { node.boundaries.bytes() } else { 0 };
        size_of::<SlabTree>() + boundaries + self.children().iter().map(SlabTree::bytes).sum::<usize>()
    }
}
