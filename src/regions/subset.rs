//! The regions that pass a filter, and the searches among them on which walks and placements rest: for the pieces at a
//! point, and for the edges near a figure.

use std::cell::Cell;

use arrayvec::ArrayVec;

use super::Rect;
use super::grid::EDGELESS_LEAF;
use super::half_plane_tree::Near;
use super::implicit_point::ImplicitPoint;
use super::index::{KdNode, MAX_DEPTH, RegionIndex, Secondary};
use super::pieces::{Containment, Piece, QueryPoint};
use crate::base::simd::{Mask, bits_in, prefetch};
use crate::base::work::Work;
use crate::exact::float::{larger, smaller};
use crate::exact::plane::{DirectedLine, Point, side};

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

/// The most corners of a figure that are tested against a slanted cut.
const MAX_CORNERS: usize = 64;

/// Where a search looks for edges: in the convex hull of some points that are moved by an offset.
pub(super) struct Neighbourhood<'a> {
    pub corners: &'a [Point],
    pub offset: Point,
    /// A box around the moved points, with a margin that covers subnormal numbers.
    pub bounds: Rect,
}

impl Neighbourhood<'_> {
    /// Whether it may reach the closed side to the right of a line, and that to the left.
    #[inline(never)]
    fn sides(&self, line: &DirectedLine) -> [bool; 2] {
        let reached = |signs: &mut dyn Iterator<Item = std::cmp::Ordering>| {
            signs.fold([false; 2], |[right, left], sign| [right | sign.is_le(), left | sign.is_ge()])
        };
        let [low, high] = self.bounds;
        let corners = [low, high, [low[0], high[1]], [high[0], low[1]]];
        match reached(&mut corners.iter().map(|corner| side(line, corner))) {
            [true, true] if self.corners.len() <= MAX_CORNERS => reached(
                &mut self.corners.iter().map(|each| ImplicitPoint::sum(each, &self.offset).side(line)[0]),
            ),
            of_box => of_box,
        }
    }
}

/// The regions of an index that pass a filter by layers.
#[derive(Clone, Copy)]
pub(super) struct Subset<'a> {
    pub index: &'a RegionIndex,
    pub filter: Option<u32>,
    /// Where its searches count their work, if that is being measured.
    pub work: Option<&'a Cell<Work>>,
}

impl RegionIndex {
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
}

impl<'a> Subset<'a> {
    #[inline(always)]
    pub fn has(&self, region: u32) -> bool {
        self.index.attributes.passes(region, self.filter)
    }

    #[inline(always)]
    fn count(&self, nodes: u64, leaves: u64, primitives: u64) {
        if let Some(total) = self.work {
            let old = total.get();
            total.set(Work {
                nodes: old.nodes + nodes,
                leaves: old.leaves + leaves,
                primitives: old.primitives + primitives,
            });
        }
    }

    /// Visits the pieces of a secondary structure that are near a box, each with its list's `reference_x`, until
    /// `visit` returns true.
    #[inline(never)]
    fn any_in_trees(
        &self,
        secondary: &Secondary,
        near: &Rect,
        wanted: Near,
        visit: &mut dyn FnMut(Piece<'a>, f64) -> bool,
    ) -> bool {
        let (pieces, mut work) = (self.index.pieces(secondary.list), Work::default());
        let mut visit = |offset: u32| visit(pieces.at(offset), pieces.reference_x);
        let is_done = self
            .index
            .trees_of(secondary)
            .iter()
            .any(|tree| tree.any_near(near, wanted, &mut work, &mut visit));
        self.count(work.nodes, work.leaves, 0);
        is_done
    }

    /// Visits the pieces that contain a point, until `visit` returns true. The point lies in the leaf with this list
    /// and this last secondary structure.
    #[inline(always)]
    pub fn any_piece_at(
        &self,
        [list, secondary]: [u32; 2],
        point: &impl QueryPoint,
        mut visit: impl FnMut(Piece<'a>, Containment) -> bool,
    ) -> bool {
        let index = self.index;
        let mut test = |piece: Piece<'a>, reference_x: f64| {
            self.count(0, 0, piece.edges.len() as u64);
            if self.filter.is_some() && !self.has(index.rings.region(&piece)) {
                return false;
            }
            let containment = index.rings.containment(piece, reference_x, point);
            containment.is_contained && visit(piece, containment)
        };
        let own = index.pieces(list);
        { own }.any(|piece| test(piece, own.reference_x))
            || index.secondaries(secondary).filter(|each| !each.trees.is_empty()).any(|secondary| {
                let (centre, error) = point.rounded();
                let near = [
                    centre.map(|x| (x - 2.0 * error).next_down()),
                    centre.map(|x| (x + 2.0 * error).next_up()),
                ];
                self.any_in_trees(secondary, &near, Near::Areas, &mut test)
            })
    }

    /// Visits each region that contains a point, once for each of its parts that does.
    #[inline(never)]
    pub fn for_each_containing(&self, point: &impl QueryPoint, visit: &mut dyn FnMut(u32, Containment)) {
        let index = self.index;
        if !index.is_in_bounds(point) {
            return;
        }
        let (rounded, error) = point.rounded();
        let entry = index.grid.entry_around(&rounded, 2.0 * error).unwrap_or(0);
        let leaf @ [_, secondary] = index.descend(entry, point, |_, _| self.count(1, 0, 0));
        for Secondary { covering, .. } in index.secondaries(secondary) {
            if covering.any_passes(self.filter) {
                let members = index.attributes.members_of(&covering.members).iter();
                members
                    .filter(|&&region| self.has(region))
                    .for_each(|&region| visit(region, Containment::INSIDE));
            }
        }
        self.any_piece_at(leaf, point, |piece, containment| {
            visit(index.rings.region(&piece), containment);
            false
        });
    }

    /// Visits the edges that may meet a neighbourhood, each with its region and some more than once, until `visit`
    /// returns true.
    #[inline(never)]
    pub fn any_edge_near(&self, around: &Neighbourhood, visit: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        let (index, near) = (self.index, &around.bounds);
        let mut stack = EntryStack::new();
        index.list_entries(near, &mut stack);
        // The last secondary structure of the leaf before, all of whose trees have been searched.
        let mut searched = 0;
        // Several leaves are gathered and prefetched before any is read, so that their cache misses overlap.
        while !stack.is_empty() {
            let mut leaves = ArrayVec::<[u32; 2], 16>::new();
            while !leaves.is_full()
                && let Some(entry) = stack.pop()
            {
                self.count(1, 0, 0);
                match index.node(entry) {
                    KdNode::Split { value, axis, children } => {
                        push_if(&mut stack, children + 1, near[1][usize::from(axis) % 2] >= value);
                        push_if(&mut stack, children, near[0][usize::from(axis) % 2] <= value);
                    }
                    KdNode::Slanted { cut, children } => {
                        let [right, left] = around.sides(&index.cuts[cut as usize]);
                        push_if(&mut stack, children + 1, left);
                        push_if(&mut stack, children, right);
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
            for &[list, secondary] in &leaves {
                if index.pieces(list).any(|piece| self.any_edge_of(piece, near, visit))
                    || (!index.trees.is_empty() && self.any_edge_in_trees([secondary, searched], near, visit))
                {
                    return true;
                }
                searched = secondary;
            }
        }
        false
    }

    /// The same for a box, in the trees on the path to a secondary structure that are not on the path to another.
    fn any_edge_in_trees(
        &self,
        [mut own, mut searched]: [u32; 2],
        near: &Rect,
        visit: &mut dyn FnMut(u32, u32) -> bool,
    ) -> bool {
        let all = &self.index.secondaries;
        // A parent has a lower index than its child.
        while own != searched {
            if searched > own {
                searched = all[searched as usize].parent;
                continue;
            }
            let secondary = &all[own as usize];
            if self.any_in_trees(secondary, near, Near::Edges, &mut |piece, _| {
                self.any_edge_of(piece, near, visit)
            }) {
                return true;
            }
            own = secondary.parent;
        }
        false
    }

    #[inline(always)]
    fn any_edge_of(&self, piece: Piece, near: &Rect, visit: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        let rings = &self.index.rings;
        self.count(0, 0, piece.edges.len() as u64);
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
    }
}
