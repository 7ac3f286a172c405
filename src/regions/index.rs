//! The tree of cells, and the way of a point through it.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Cell;
use super::grid::{BARE, Grid};
use super::groups::{Goal, Group, Groups, Tally};
use super::half_plane_tree::HalfPlaneTree;
use super::pieces::{Pieces, Probe, Standing};
use super::polygons::Outlines;
use super::stencil::Stencil;
use crate::base::error::Result;
use crate::base::memory::read_alone;
use crate::base::simd::{Isa, Mask, bits_in, prefetch};
use crate::exact::float::{larger, smaller};
use crate::exact::plane::{DirectedLine, Point};
use crate::geometry::checked;

/// The most splits on the way to a leaf.
pub(super) const MOST_DEPTH: u32 = 100;

#[derive(Clone, Copy)]
pub(super) enum Node {
    /// Its second child follows its first, and takes the points at the value.
    Split { value: f64, axis: u8, children: u32 },
    /// The place of its list of pieces, and its last store.
    Leaf { list: u32, store: u32 },
}

/// What stays at one cell on the way down. Store 0 stands for none.
#[derive(Clone, Default)]
pub(super) struct Store {
    /// The one before it on that way.
    pub above: u32,
    /// The regions that cover the cell, but not its parent.
    pub covers: Group,
    /// The pieces that lie in its sheaves.
    pub list: u32,
    pub sheaves: Range<u32>,
}

/// A search starts from at most so many entries of the grid.
const MOST_ENTRIES: usize = 36;

type Waiting = ArrayVec<u32, { MOST_ENTRIES + MOST_DEPTH as usize + 1 }>;

/// Without a branch.
#[inline(always)]
fn push_if(waiting: &mut Waiting, entry: u32, is_wanted: bool) {
    waiting.push(entry);
    // SAFETY: it does not grow.
    unsafe { waiting.set_len(waiting.len() - usize::from(!is_wanted)) }
}

/// Whether a box meets that of an edge.
#[inline(always)]
pub(super) fn is_near([a, b]: &DirectedLine, near: &Cell) -> bool {
    (0..2).fold(true, |all, i| all & (larger(a[i], b[i]) >= near[0][i]) & (smaller(a[i], b[i]) <= near[1][i]))
}

pub(super) struct Index {
    pub outlines: Outlines,
    pub groups: Groups,
    pub bounds: Cell,
    pub grid: Grid,
    /// The root is the first.
    pub nodes: Vec<Node>,
    pub stores: Vec<Store>,
    pub sheaves: Vec<HalfPlaneTree>,
    /// Lists of pieces, each after the two words of its `divide` and its length. The first is empty.
    pub words: Vec<u32>,
    /// If it is small.
    pub stencil: Option<Stencil>,
    pub isa: Isa,
}

impl Index {
    /// By its number, or by an entry of the grid.
    #[inline(always)]
    fn node(&self, entry: u32) -> Node {
        if entry >= BARE { Node::Leaf { list: 0, store: entry - BARE } } else { self.nodes[entry as usize] }
    }

    #[inline(always)]
    pub fn pieces(&self, list: u32) -> Pieces<'_> {
        let (&[low, high, length], rest) =
            self.words[list as usize..].split_first_chunk().expect("a list has a head");
        Pieces { words: &rest[..length as usize], divide: bytemuck::cast([low, high]) }
    }

    #[inline(always)]
    pub fn stores(&self, last: u32) -> impl Iterator<Item = &Store> {
        let store = |number: u32| (number != 0).then(|| &self.stores[number as usize]);
        std::iter::successors(store(last), move |below| store(below.above))
    }

    /// All lists of pieces that bear on a leaf.
    pub fn lists(&self, list: u32, store: u32) -> impl Iterator<Item = Pieces<'_>> {
        [list].into_iter().chain(self.stores(store).map(|store| store.list)).map(|list| self.pieces(list))
    }

    /// The list and the store of the leaf with the probe's twin. `pass` sees each split, and whether it took the second child.
    #[inline(always)]
    pub fn descend(
        &self,
        mut node: u32,
        probe: &impl Probe,
        mut pass: impl FnMut(usize, f64, bool),
    ) -> [u32; 2] {
        loop {
            match self.node(node) {
                Node::Split { value, axis, children } => {
                    let is_second = probe.compare(usize::from(axis) % 2, value)[1].is_gt();
                    pass(axis.into(), value, is_second);
                    node = children + u32::from(is_second);
                }
                Node::Leaf { list, store } => return [list, store],
            }
        }
    }

    /// Refuses a bad point. One that lies in the grid is good, so most are never checked.
    #[inline(always)]
    pub fn fold(&self, point: &Point, tally: &mut Tally) -> Result<()> {
        match self.grid.entry_around(point, 0.0) {
            Some(BARE) => Ok(()),
            entry => self.fold_from(entry, point, tally),
        }
    }

    #[inline(never)]
    fn fold_from(&self, entry: Option<u32>, point: &Point, tally: &mut Tally) -> Result<()> {
        let point = &checked([read_alone(&point[0]), read_alone(&point[1])], "point.")?;
        let Some(entry) = entry.or_else(|| self.grid.find_entry(point)) else { return Ok(()) };
        let [list, store] = self.descend(entry, point, |_, _, _| tally.work.nodes += 1);
        prefetch(&self.words[list as usize], 128);
        let take = |pieces: Pieces, tally: &mut Tally| {
            pieces
                .filter_map(|piece| piece.edges.first())
                .for_each(|&edge| prefetch(self.outlines.edge(edge), 128));
            tally.work.primitives += pieces.words.len() as u64;
            self.outlines.for_each_holder(pieces, point, |region, standing| {
                tally.add_region(region, standing.is_inside)
            });
        };
        for Store { sheaves, .. } in self.stores(store).filter(|store| !store.sheaves.is_empty()) {
            prefetch(&self.sheaves[sheaves.start as usize], size_of::<HalfPlaneTree>() * sheaves.len());
        }
        for store in self.stores(store) {
            store.sheaves.clone().for_each(|number| self.sheaves[number as usize].prefetch());
            if !store.covers.members.is_empty() {
                tally.add_group(&store.covers);
            }
        }
        for store in self.stores(store) {
            for sheaf in store.sheaves.clone().map(|number| &self.sheaves[number as usize]) {
                sheaf.search(self.isa, point, tally, &|place, tally| {
                    let Pieces { words, divide } = self.pieces(store.list);
                    let words = &words[place as usize..];
                    take(Pieces { words: &words[..2 + words[1] as usize], divide }, tally)
                });
            }
        }
        if list != 0 && !(tally.goal == Goal::Locate && tally.is_inside) {
            take(self.pieces(list), tally);
        }
        Ok(())
    }

    /// The entries of the grid under a box, most of them once, or else the root. They lead to all leaves that it meets.
    #[inline(always)]
    fn list_entries(&self, near: &Cell, entries: &mut Waiting) {
        let [[left, right], [bottom, top]] = [0, 1].map(
            #[inline(always)]
            |axis| {
                near.map(
                    #[inline(always)]
                    |corner| self.grid.nearest_column(axis, corner[axis]),
                )
            },
        );
        if (right + 1 - left) * (top + 1 - bottom) > MOST_ENTRIES {
            return entries.push(0);
        }
        let mut below = [BARE; MOST_ENTRIES];
        for row in bottom..top + 1 {
            let mut before = BARE;
            for (column, below) in (left..right + 1).zip(&mut below) {
                let entry = self.grid.entry(column, row);
                let is_new = (entry != BARE) & (entry != before) & (entry != *below);
                prefetch(self.nodes.as_ptr().wrapping_add((entry % BARE) as usize), 1);
                push_if(entries, entry, is_new);
                (before, *below) = (entry, entry);
            }
        }
    }

    /// Shows each region that holds a probe, one by one.
    #[inline(never)]
    pub fn for_each_holder(&self, probe: &impl Probe, visit: &mut dyn FnMut(u32, Standing)) {
        if self.reaches(probe) {
            let (point, error) = probe.rounded();
            let entry = self.grid.entry_around(&point, 2.0 * error).unwrap_or(0);
            let [list, store] = self.descend(entry, probe, |_, _, _| {});
            self.stores(store)
                .flat_map(|store| self.groups.of(&store.covers.members))
                .for_each(|&region| visit(region, Standing::INSIDE));
            self.lists(list, store)
                .for_each(|pieces| self.outlines.for_each_holder(pieces, probe, &mut *visit));
        }
    }

    pub fn reaches(&self, probe: &impl Probe) -> bool {
        (0..2).all(|i| {
            probe.compare(i, self.bounds[0][i])[0].is_ge() && probe.compare(i, self.bounds[1][i])[0].is_le()
        })
    }

    /// Shows the edges of the leaves that a box meets, with their regions and some more than once, until it is told to stop.
    /// The box has room to spare for subnormal numbers.
    #[inline(never)]
    pub fn any_edge_near(&self, near: &Cell, stops: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        let mut waiting = Waiting::new();
        self.list_entries(near, &mut waiting);
        // Leaves are gathered first, so that their waits for memory overlap.
        while !waiting.is_empty() {
            let mut leaves = ArrayVec::<[u32; 2], 16>::new();
            while !leaves.is_full()
                && let Some(entry) = waiting.pop()
            {
                match self.node(entry) {
                    Node::Split { value, axis, children } => {
                        push_if(&mut waiting, children + 1, near[1][usize::from(axis) % 2] >= value);
                        push_if(&mut waiting, children, near[0][usize::from(axis) % 2] <= value);
                    }
                    Node::Leaf { list, store } => {
                        prefetch(&self.words[list as usize], 128);
                        leaves.push([list, store]);
                    }
                }
            }
            for &[list, _] in &leaves {
                let first_edge = self.words.get(list as usize + 5).map_or(0, |&edge| edge as usize);
                prefetch(self.outlines.vertices.as_ptr().wrapping_add(first_edge), 128);
            }
            for &[mut list, store] in &leaves {
                let mut stores = self.stores(store);
                loop {
                    if self.any_listed_near(list, near, stops) {
                        return true;
                    }
                    let Some(store) = stores.next() else { break };
                    list = store.list;
                }
            }
        }
        false
    }

    #[inline(always)]
    fn any_listed_near(&self, list: u32, near: &Cell, stops: &mut dyn FnMut(u32, u32) -> bool) -> bool {
        self.pieces(list).any(|piece| {
            piece.edges.chunks(32).any(|edges| {
                let mut close = 0;
                for (place, &edge) in edges.iter().enumerate() {
                    close |= Mask::from(is_near(self.outlines.edge(edge), near)) << place;
                }
                bits_in(close).any(|place| stops(edges[place], self.outlines.region(&piece)))
            })
        })
    }

    pub fn bytes(&self) -> usize {
        let Outlines { vertices, ring_starts, firsts, region_of_part } = &self.outlines;
        let words = ring_starts.capacity() + firsts.len() + region_of_part.capacity() + self.words.capacity();
        let tree = size_of::<Node>() * self.nodes.capacity() + size_of::<Store>() * self.stores.capacity();
        size_of::<Self>()
            + 4 * words
            + tree
            + size_of_val(&vertices[..])
            + self.grid.bytes()
            + self.groups.bytes()
            + self.stencil.as_ref().map_or(0, Stencil::bytes)
            + self.sheaves.iter().map(HalfPlaneTree::bytes).sum::<usize>()
    }
}
