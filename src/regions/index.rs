//! The k-d tree of cells, and its searches for a point and for a box.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Rect;
use super::accumulator::{Accumulator, PointQuery};
use super::attributes::{Attributes, CanonicalSet};
use super::grid::{EDGELESS_LEAF, Grid};
use super::half_plane_tree::HalfPlaneTree;
use super::packed_edges::PackedEdges;
use super::pieces::{Containment, PieceList, QueryPoint};
use super::polygons::Rings;
use crate::base::error::Result;
use crate::base::memory::read_alone;
use crate::base::simd::{Isa, Mask, bits_in, prefetch};
use crate::exact::float::{larger, smaller};
use crate::exact::plane::{DirectedLine, Point};
use crate::geometry::checked;

/// The most splits on the way to a leaf.
pub(super) const MAX_DEPTH: u32 = 100;

#[derive(Clone, Copy)]
pub(super) enum KdNode {
    /// `children` is the index of the first child. The second follows it, and takes the points at and above
    /// the value.
    Split { value: f64, axis: u8, children: u32 },
    /// The offset of its piece list, and the last secondary structure on the path to it.
    Leaf { list: u32, secondary: u32 },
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
}

/// A search for a box starts from at most this many entries of the grid, and otherwise from the root.
const MAX_ENTRIES: usize = 36;

type EntryStack = ArrayVec<u32, { MAX_ENTRIES + MAX_DEPTH as usize + 1 }>;

/// Pushes an entry if it is wanted, without a branch.
#[inline(always)]
fn push_if(stack: &mut EntryStack, entry: u32, is_wanted: bool) {
    stack.push(entry);
    // SAFETY: the length only shrinks.
    unsafe { stack.set_len(stack.len() - usize::from(!is_wanted)) }
}

/// Whether the bounding box of an edge meets a box.
#[inline(always)]
pub(super) fn is_near([a, b]: &DirectedLine, near: &Rect) -> bool {
    (0..2).fold(true, |all, i| all & (larger(a[i], b[i]) >= near[0][i]) & (smaller(a[i], b[i]) <= near[1][i]))
}

pub(super) struct RegionIndex {
    pub rings: Rings,
    pub attributes: Attributes,
    pub bounds: Rect,
    pub grid: Grid,
    /// The root is the first.
    pub nodes: Vec<KdNode>,
    pub secondaries: Vec<Secondary>,
    pub trees: Vec<HalfPlaneTree>,
    /// All piece lists. Each starts with two words for its `reference_x` and one for its length. The list at
    /// offset 0 is empty.
    pub words: Vec<u32>,
    /// Present if there are few edges. It serves when these regions are the moving shape of a collision
    /// query.
    pub packed_edges: Option<PackedEdges>,
}

/// The regions of an index that pass a filter by layers.
#[derive(Clone, Copy)]
pub(super) struct Subset<'a> {
    pub index: &'a RegionIndex,
    pub filter: Option<u32>,
}

impl RegionIndex {
    /// The node with this index, or the one that this entry of the grid stands for.
    #[inline(always)]
    fn node(&self, entry: u32) -> KdNode {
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

    /// The piece list of a leaf, and those of its secondary structures.
    pub fn lists(&self, list: u32, secondary: u32) -> impl Iterator<Item = PieceList<'_>> {
        [list]
            .into_iter()
            .chain(self.secondaries(secondary).map(|secondary| secondary.list))
            .map(|list| self.pieces(list))
    }

    /// Descends to the leaf that has the perturbed point, and returns its list and its last secondary
    /// structure. `on_split` is given the axis and the value of each split, and whether the second child was
    /// taken.
    #[inline(always)]
    pub fn descend(
        &self,
        mut node: u32,
        point: &impl QueryPoint,
        mut on_split: impl FnMut(usize, f64, bool),
    ) -> [u32; 2] {
        loop {
            match self.node(node) {
                KdNode::Split { value, axis, children } => {
                    let is_second = point.compare(usize::from(axis) % 2, value)[1].is_gt();
                    on_split(axis.into(), value, is_second);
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
        match self.grid.entry_around(point, 0.0) {
            Some(EDGELESS_LEAF) => Ok(()),
            entry => self.accumulate_from(entry, isa, point, answer),
        }
    }

    #[inline(never)]
    fn accumulate_from(
        &self,
        entry: Option<u32>,
        isa: &Isa,
        point: &Point,
        answer: &mut Accumulator,
    ) -> Result<()> {
        let point = &checked([read_alone(&point[0]), read_alone(&point[1])], "point.")?;
        let Some(entry) = entry.or_else(|| self.grid.find_entry(point)) else { return Ok(()) };
        let [list, secondary] = self.descend(entry, point, |_, _, _| answer.work.nodes += 1);
        prefetch(&self.words[list as usize], 128);
        let test_pieces = |pieces: PieceList, answer: &mut Accumulator| {
            pieces
                .filter_map(|piece| piece.edges.first())
                .for_each(|&edge| prefetch(self.rings.edge(edge), 128));
            answer.work.primitives += pieces.words.len() as u64;
            self.rings.for_each_containing(pieces, point, |region, containment| {
                answer.add_region(region, containment.is_inside)
            });
        };
        // The trees and then their roots are prefetched in passes of their own, so that the cache misses
        // overlap.
        for Secondary { trees, .. } in
            self.secondaries(secondary).filter(|secondary| !secondary.trees.is_empty())
        {
            prefetch(&self.trees[trees.start as usize], size_of::<HalfPlaneTree>() * trees.len());
        }
        for secondary in self.secondaries(secondary) {
            secondary.trees.clone().for_each(|number| self.trees[number as usize].prefetch());
            if !secondary.covering.members.is_empty() {
                answer.add_set(&secondary.covering);
            }
        }
        for secondary in self.secondaries(secondary) {
            for tree in secondary.trees.clone().map(|number| &self.trees[number as usize]) {
                tree.search(*isa, point, answer, &|offset, answer| {
                    let PieceList { words, reference_x } = self.pieces(secondary.list);
                    let words = &words[offset as usize..];
                    test_pieces(PieceList { words: &words[..2 + words[1] as usize], reference_x }, answer)
                });
            }
        }
        if list != 0 && !(answer.query == PointQuery::Locate && answer.is_inside) {
            test_pieces(self.pieces(list), answer);
        }
        Ok(())
    }

    /// Pushes nodes that lead to all leaves that a box meets: the entries of the grid under it, or the root
    /// if those are too many. An entry is left out if it repeats the one to its left or below it.
    #[inline(always)]
    fn list_entries(&self, near: &Rect, entries: &mut EntryStack) {
        let [[left, right], [bottom, top]] = [0, 1].map(
            #[inline(always)]
            |axis| {
                near.map(
                    #[inline(always)]
                    |corner| self.grid.nearest_column(axis, corner[axis]),
                )
            },
        );
        if (right + 1 - left) * (top + 1 - bottom) > MAX_ENTRIES {
            return entries.push(0);
        }
        let mut below = [EDGELESS_LEAF; MAX_ENTRIES];
        for row in bottom..top + 1 {
            let mut before = EDGELESS_LEAF;
            for (column, below) in (left..right + 1).zip(&mut below) {
                let entry = self.grid.entry(column, row);
                let is_new = (entry != EDGELESS_LEAF) & (entry != before) & (entry != *below);
                prefetch(self.nodes.as_ptr().wrapping_add((entry % EDGELESS_LEAF) as usize), 1);
                push_if(entries, entry, is_new);
                (before, *below) = (entry, entry);
            }
        }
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
            + self.grid.bytes()
            + self.attributes.bytes()
            + self.packed_edges.as_ref().map_or(0, PackedEdges::bytes)
            + self.trees.iter().map(HalfPlaneTree::bytes).sum::<usize>()
    }
}

impl Subset<'_> {
    #[inline(always)]
    pub fn has(&self, region: u32) -> bool {
        self.index.attributes.passes(region, self.filter)
    }

    /// Visits each region that contains a point.
    #[inline(never)]
    pub fn for_each_containing(&self, point: &impl QueryPoint, visit: &mut dyn FnMut(u32, Containment)) {
        let index = self.index;
        if !index.is_in_bounds(point) {
            return;
        }
        let mut visit = |region: u32, containment: Containment| {
            if self.has(region) {
                visit(region, containment);
            }
        };
        let (rounded, error) = point.rounded();
        let entry = index.grid.entry_around(&rounded, 2.0 * error).unwrap_or(0);
        let [list, secondary] = index.descend(entry, point, |_, _, _| {});
        for Secondary { covering, .. } in index.secondaries(secondary) {
            if covering.any_passes(self.filter) {
                index
                    .attributes
                    .members_of(&covering.members)
                    .iter()
                    .for_each(|&region| visit(region, Containment::INSIDE));
            }
        }
        index
            .lists(list, secondary)
            .for_each(|pieces| index.rings.for_each_containing(pieces, point, &mut visit));
    }

    /// Visits the edges that may meet a box, each with its region and some more than once, until `visit` returns
    /// true. The box must have a margin that covers subnormal numbers.
    #[inline(never)]
    pub fn any_edge_near(&self, near: &Rect, visit: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        let index = self.index;
        let mut stack = EntryStack::new();
        index.list_entries(near, &mut stack);
        // Several leaves are gathered and prefetched before any is read, so that their cache misses overlap.
        while !stack.is_empty() {
            let mut leaves = ArrayVec::<[u32; 2], 16>::new();
            while !leaves.is_full()
                && let Some(entry) = stack.pop()
            {
                match index.node(entry) {
                    KdNode::Split { value, axis, children } => {
                        push_if(&mut stack, children + 1, near[1][usize::from(axis) % 2] >= value);
                        push_if(&mut stack, children, near[0][usize::from(axis) % 2] <= value);
                    }
                    KdNode::Leaf { list, secondary } => {
                        prefetch(&index.words[list as usize], 128);
                        leaves.push([list, secondary]);
                    }
                }
            }
            for &[list, _] in &leaves {
                // The first edge follows the three words that head the list and the two that head its first piece.
                let first_edge = index.words.get(list as usize + 5).map_or(0, |&edge| edge as usize);
                prefetch(index.rings.vertices.as_ptr().wrapping_add(first_edge), 128);
            }
            for &[mut list, secondary] in &leaves {
                let mut secondaries = index.secondaries(secondary);
                loop {
                    if self.any_listed_near(list, near, visit) {
                        return true;
                    }
                    let Some(secondary) = secondaries.next() else { break };
                    list = secondary.list;
                }
            }
        }
        false
    }

    #[inline(always)]
    fn any_listed_near(&self, list: u32, near: &Rect, visit: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        let rings = &self.index.rings;
        self.index.pieces(list).any(|piece| {
            piece.edges.chunks(32).any(|edges| {
                let mut close = 0;
                for (place, &edge) in edges.iter().enumerate() {
                    close |= Mask::from(is_near(rings.edge(edge), near)) << place;
                }
                bits_in(close).any(|place| {
                    let region = rings.region(&piece);
                    self.has(region) && visit(edges[place], region)
                })
            })
        })
    }
}
