//! The k-d tree of cells, and its search for a point.

use std::ops::Range;

use smallvec::SmallVec;

use super::Rect;
use super::accumulator::{Accumulator, PointQuery};
use super::attributes::{Attributes, CanonicalSet};
use super::grid::{EDGELESS_LEAF, Grid};
use super::half_plane_tree::{HalfPlaneTree, Near};
use super::packed_edges::PackedEdges;
use super::pieces::{Piece, PieceList, QueryPoint};
use super::polygons::Rings;
use crate::base::error::Result;
use crate::base::memory::read_alone;
use crate::base::simd::{Isa, prefetch};
use crate::exact::plane::{DirectedLine, Point};
use crate::geometry::checked;

/// The most splits on the way to a leaf.
pub(super) const MAX_DEPTH: u32 = 100;

#[derive(Clone, Copy)]
pub(super) enum KdNode {
    /// `children` is the index of the first child. The second follows it, and takes the points at and above
    /// the value.
    Split { value: f64, axis: u8, children: u32 },
    /// `cut` is an index of [`RegionIndex::cuts`]. The second child takes the points to the left of that line.
    Slanted { cut: u32, children: u32 },
    /// The offset of its piece list, and the last secondary structure on the path to it.
    Leaf { list: u32, secondary: u32 },
}

/// The list of a leaf in the tree for the topmost region, where too many edges are visible. The other tree answers
/// there.
pub(super) const CROWDED: u32 = u32::MAX;

/// The pieces of regions with several parts that a point query can gather without allocating.
const GATHERED_PIECES: usize = 256;

/// What parts the children of a node.
#[derive(Clone, Copy)]
pub(super) enum Wall {
    Axis { axis: usize, value: f64 },
    Slanted(DirectedLine),
}

/// The secondary structure of a node: what is stored there, and not passed on to its children. It applies to
/// every leaf below. Index 0 stands for none.
#[derive(Clone, Default)]
pub(super) struct Secondary {
    /// The previous one on the path from the root.
    pub parent: u32,
    /// The regions that cover the cell, but not its parent.
    pub covering: CanonicalSet,
    /// The offset of the list of the pieces that are in its trees.
    pub list: u32,
    /// A range of [`RegionIndex::trees`].
    pub trees: Range<u32>,
    /// Whether no two of those pieces belong to one region. Only then do the trees have canonical sets.
    pub has_one_piece_each: bool,
}

pub(super) struct RegionIndex {
    pub rings: Rings,
    pub attributes: Attributes,
    pub bounds: Rect,
    pub grid: Grid,
    /// Present if regions overlap deeply. It leads into a second tree, whose cells keep only the topmost region that
    /// covers them and the pieces above that.
    pub visible: Option<Grid>,
    /// The root of the full tree is the first.
    pub nodes: Vec<KdNode>,
    pub cuts: Vec<DirectedLine>,
    pub secondaries: Vec<Secondary>,
    pub trees: Vec<HalfPlaneTree>,
    /// All piece lists. Each starts with two words for its `reference_x` and one for its length. The list at
    /// offset 0 is empty.
    pub words: Vec<u32>,
    /// Present if there are few edges. It serves when these regions are the moving shape of a collision
    /// query.
    pub packed_edges: Option<PackedEdges>,
}

impl RegionIndex {
    /// The node with this index, or the one that this entry of the grid stands for.
    #[inline(always)]
    pub fn node(&self, entry: u32) -> KdNode {
        if entry >= EDGELESS_LEAF {
            KdNode::Leaf { list: 0, secondary: entry - EDGELESS_LEAF }
        } else {
            self.nodes[entry as usize]
        }
    }

    #[inline(always)]
    pub fn pieces(&self, list: u32) -> PieceList<'_> {
        let (&[low, high, length], rest) =
            self.words[list as usize..].split_first_chunk().expect("a list has a head");
        PieceList { words: &rest[..length as usize], reference_x: bytemuck::cast([low, high]) }
    }

    /// The secondary structures on the path to a leaf, from the last one up.
    #[inline(always)]
    pub fn secondaries(&self, last: u32) -> impl Iterator<Item = &Secondary> {
        let secondary = |number: u32| (number != 0).then(|| &self.secondaries[number as usize]);
        std::iter::successors(secondary(last), move |below| secondary(below.parent))
    }

    /// Descends to the leaf that has the perturbed point, and returns its list and its last secondary
    /// structure. `on_split` is given the wall of each split, and whether the second child was
    /// taken.
    #[inline(always)]
    pub fn descend(
        &self,
        mut node: u32,
        point: &impl QueryPoint,
        mut on_split: impl FnMut(Wall, bool),
    ) -> [u32; 2] {
        loop {
            match self.node(node) {
                KdNode::Split { value, axis, children } => {
                    let is_second = point.compare(usize::from(axis) % 2, value)[1].is_gt();
                    on_split(Wall::Axis { axis: axis.into(), value }, is_second);
                    node = children + u32::from(is_second);
                }
                KdNode::Slanted { cut, children } => {
                    prefetch(&self.nodes[children as usize], 1);
                    let line = &self.cuts[cut as usize];
                    let is_second = point.side(line)[1].is_gt();
                    on_split(Wall::Slanted(*line), is_second);
                    node = children + u32::from(is_second);
                }
                KdNode::Leaf { list, secondary } => return [list, secondary],
            }
        }
    }

    /// Adds the regions that contain a point to the answer, or refuses an invalid point. A point in an empty
    /// cell of the grid is valid, so it is not checked.
    #[inline(always)]
    pub fn accumulate(&self, isa: &Isa, point: &Point, answer: &mut Accumulator) -> Result<()> {
        let is_top = answer.query == PointQuery::Top && answer.filter.is_none();
        let grid = self.visible.as_ref().filter(|_| is_top).unwrap_or(&self.grid);
        match grid.entry_around(point, 0.0) {
            Some(EDGELESS_LEAF) => {}
            Some(entry @ EDGELESS_LEAF..) if is_top && self.visible.is_some() => {
                answer.set_best(self.secondaries[(entry - EDGELESS_LEAF) as usize].covering.top)
            }
            entry => return self.accumulate_from(grid, entry, isa, point, answer),
        }
        Ok(())
    }

    #[inline(never)]
    fn accumulate_from(
        &self,
        grid: &Grid,
        entry: Option<u32>,
        isa: &Isa,
        point: &Point,
        answer: &mut Accumulator,
    ) -> Result<()> {
        let point = &checked([read_alone(&point[0]), read_alone(&point[1])], "point.")?;
        let Some(entry) = entry.or_else(|| grid.find_entry(point)) else { return Ok(()) };
        let [list, secondary] = self.descend(entry, point, |_, _| answer.work.nodes += 1);
        if list == CROWDED {
            return self.accumulate_from(&self.grid, None, isa, point, answer);
        }
        prefetch(&self.words[list as usize], 128);
        // The trees and then their roots are prefetched in passes of their own, so that the cache misses
        // overlap.
        for Secondary { trees, .. } in
            self.secondaries(secondary).filter(|secondary| !secondary.trees.is_empty())
        {
            prefetch(&self.trees[trees.start as usize], size_of::<HalfPlaneTree>() * trees.len());
        }
        for secondary in self.secondaries(secondary) {
            self.trees_of(secondary).iter().for_each(HalfPlaneTree::prefetch);
            if !secondary.covering.members.is_empty() {
                answer.add_set(&secondary.covering);
            }
        }
        for secondary in self.secondaries(secondary).filter(|secondary| !secondary.trees.is_empty()) {
            if !secondary.has_one_piece_each {
                self.add_gathered(secondary, point, answer);
                continue;
            }
            for tree in self.trees_of(secondary) {
                tree.search(*isa, point, answer, &|offset, answer| {
                    let pieces = self.pieces(secondary.list);
                    self.add_pieces(std::iter::once(pieces.at(offset)), pieces.reference_x, point, answer)
                });
            }
        }
        if list != 0 && !(answer.query == PointQuery::Locate && answer.is_inside) {
            let pieces = self.pieces(list);
            self.add_pieces(pieces, pieces.reference_x, point, answer);
        }
        Ok(())
    }

    /// Adds the regions that contain a point, among some pieces of one list in their order.
    #[inline(always)]
    fn add_pieces<'a>(
        &self,
        pieces: impl Iterator<Item = Piece<'a>> + Clone,
        reference_x: f64,
        point: &Point,
        answer: &mut Accumulator,
    ) {
        for Piece { edges, .. } in pieces.clone() {
            edges.first().into_iter().for_each(|&edge| prefetch(self.rings.edge(edge), 128));
            answer.work.primitives += 2 + edges.len() as u64;
        }
        self.rings.for_each_containing(pieces, reference_x, point, |region, containment| {
            answer.add_region(region, containment.is_inside)
        });
    }

    /// Adds the regions that contain a point, from trees in which a region may have several pieces. The candidates are
    /// sorted, so that a region counts once. Without memory for that, all pieces are tested.
    #[inline(never)]
    fn add_gathered(&self, secondary: &Secondary, point: &Point, answer: &mut Accumulator) {
        let (pieces, mut offsets) = (self.pieces(secondary.list), SmallVec::<[u32; GATHERED_PIECES]>::new());
        let mut gather = |offset: u32| offsets.try_reserve(1).map(|()| offsets.push(offset)).is_err();
        let mut trees = self.trees_of(secondary).iter();
        if trees.any(|tree| tree.any_near(&[*point; 2], Near::Areas, &mut answer.work, &mut gather)) {
            return self.add_pieces(pieces, pieces.reference_x, point, answer);
        }
        offsets.sort_unstable();
        self.add_pieces(offsets.iter().map(|&offset| pieces.at(offset)), pieces.reference_x, point, answer);
    }

    #[inline(always)]
    pub fn trees_of(&self, secondary: &Secondary) -> &[HalfPlaneTree] {
        &self.trees[secondary.trees.start as usize..secondary.trees.end as usize]
    }

    /// Whether a point lies in the bounding box of all regions.
    pub fn is_in_bounds(&self, point: &impl QueryPoint) -> bool {
        (0..2).all(|i| {
            point.compare(i, self.bounds[0][i])[0].is_ge() && point.compare(i, self.bounds[1][i])[0].is_le()
        })
    }

    pub fn bytes(&self) -> usize {
        let Rings { vertices, ring_starts, ring_start_bits, region_of_part } = &self.rings;
        let words = ring_starts.capacity()
            + ring_start_bits.len()
            + region_of_part.capacity()
            + self.words.capacity();
        let tree = size_of::<KdNode>() * self.nodes.capacity()
            + size_of::<Secondary>() * self.secondaries.capacity();
        size_of::<Self>()
            + 4 * words
            + tree
            + size_of_val(&vertices[..])
            + size_of_val(&self.cuts[..])
            + self.grid.bytes()
            + self.visible.as_ref().map_or(0, Grid::bytes)
            + self.attributes.bytes()
            + self.packed_edges.as_ref().map_or(0, PackedEdges::bytes)
            + self.trees.iter().map(HalfPlaneTree::bytes).sum::<usize>()
    }
}
