//! The tree of cells, and the way of a point through it.

use std::ops::Range;

use super::Cell;
use super::groups::{Goal, Group, Groups, Tally};
use super::pieces::{Pieces, Probe, Standing};
use super::polygons::Outlines;
use super::sheaf::Sheaf;
use crate::exact::plane::Point;
use crate::simd::{Isa, prefetch};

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

/// A direct way into the tree. The first splits follow its walls.
#[derive(Default)]
pub(super) struct Grid {
    /// On each axis, from the lowest coordinate to the highest.
    pub walls: [Vec<f64>; 2],
    pub scales: [f64; 2],
    /// For each cell a node; or [`BARE`] plus a store, for a leaf without pieces.
    pub nodes: Vec<u32>,
}

pub(super) const BARE: u32 = 1 << 31;

impl Grid {
    #[inline(always)]
    fn column(&self, axis: usize, value: f64) -> Option<usize> {
        let walls = &self.walls[axis];
        let guess = ((value - walls[0]) * self.scales[axis]) as u32 as usize;
        match walls.get(guess..guess + 2) {
            Some([low, high]) if *low < value && value < *high => Some(guess),
            _ => self.search(axis, value),
        }
    }

    #[inline(never)]
    fn search(&self, axis: usize, value: f64) -> Option<usize> {
        let (last, walls) = self.walls[axis].split_last()?;
        walls
            .partition_point(|wall| wall.total_cmp(&value).is_le())
            .checked_sub(1)
            .filter(|_| value.total_cmp(last).is_le())
    }
}

pub(super) struct Index {
    pub outlines: Outlines,
    pub groups: Groups,
    pub bounds: Cell,
    pub grid: Grid,
    /// The root is the first.
    pub nodes: Vec<Node>,
    pub stores: Vec<Store>,
    pub sheaves: Vec<Sheaf>,
    /// Lists of pieces, each after the two words of its `divide` and its length. The first is empty.
    pub words: Vec<u32>,
    pub isa: Isa,
}

impl Index {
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
            match self.nodes[node as usize] {
                Node::Split { value, axis, children } => {
                    let is_second = probe.compare(usize::from(axis) % 2, value)[1].is_gt();
                    pass(axis.into(), value, is_second);
                    node = children + u32::from(is_second);
                }
                Node::Leaf { list, store } => return [list, store],
            }
        }
    }

    /// The point has no negative zero.
    #[inline(always)]
    pub fn fold(&self, point: &Point, tally: &mut Tally) {
        let (Some(column), Some(row)) = (self.grid.column(0, point[0]), self.grid.column(1, point[1])) else {
            return;
        };
        match self.grid.nodes[row * (self.grid.walls[0].len() - 1) + column] {
            BARE => {}
            entry => self.fold_from(entry, point, tally),
        }
    }

    #[inline(never)]
    fn fold_from(&self, entry: u32, point: &Point, tally: &mut Tally) {
        let [list, store] = if entry >= BARE {
            [0, entry - BARE]
        } else {
            self.descend(entry, point, |_, _, _| tally.work.nodes += 1)
        };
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
        self.stores(store)
            .filter(|store| !store.covers.members.is_empty())
            .for_each(|store| tally.add_group(&store.covers));
        for store in self.stores(store) {
            for sheaf in store.sheaves.clone().map(|number| &self.sheaves[number as usize]) {
                let Pieces { words, divide } = self.pieces(store.list);
                sheaf.search(self.isa, point, tally, &|place, tally| {
                    let words = &words[place as usize..];
                    take(Pieces { words: &words[..2 + words[1] as usize], divide }, tally)
                });
            }
        }
        if list != 0 && !(tally.goal == Goal::Locate && tally.is_inside) {
            take(self.pieces(list), tally);
        }
    }

    /// The deepest node whose cell has a box well inside it, or else the root.
    pub fn node_around(&self, near: &Cell) -> u32 {
        let mut node = 0;
        while let Node::Split { value, axis, children } = self.nodes[node as usize] {
            let [low, high] = near.map(|corner| corner[usize::from(axis) % 2]);
            if low <= value && value <= high {
                break;
            }
            node = children + u32::from(low > value);
        }
        node
    }

    /// Shows each region that holds a probe, one by one. It lies in the node's cell, if in any.
    #[inline(never)]
    pub fn for_each_holder(&self, node: u32, probe: &impl Probe, visit: &mut dyn FnMut(u32, Standing)) {
        if self.reaches(probe) {
            let [list, store] = self.descend(node, probe, |_, _, _| {});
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
    pub fn any_edge_near(&self, node: u32, near: &Cell, stops: &mut impl FnMut(u32, u32) -> bool) -> bool {
        match self.nodes[node as usize] {
            Node::Split { value, axis, children } => {
                (near[0][usize::from(axis)] <= value && self.any_edge_near(children, near, stops))
                    || (near[1][usize::from(axis)] >= value && self.any_edge_near(children + 1, near, stops))
            }
            Node::Leaf { list, store } => self.lists(list, store).flatten().any(|piece| {
                piece.edges.iter().any(|&edge| {
                    let [a, b] = self.outlines.edge(edge);
                    let is_apart = |i: usize| {
                        ((a[i] < near[0][i]) & (b[i] < near[0][i]))
                            | ((a[i] > near[1][i]) & (b[i] > near[1][i]))
                    };
                    !(is_apart(0) | is_apart(1)) && stops(edge, self.outlines.region(&piece))
                })
            }),
        }
    }

    pub fn bytes(&self) -> usize {
        let Outlines { vertices, ring_starts, firsts, region_of_part } = &self.outlines;
        let words = ring_starts.capacity()
            + firsts.len()
            + region_of_part.capacity()
            + self.words.capacity()
            + self.grid.nodes.len();
        let tree = size_of::<Node>() * self.nodes.capacity() + size_of::<Store>() * self.stores.capacity();
        let numbers = size_of_val(&vertices[..]) + 8 * (self.grid.walls[0].len() + self.grid.walls[1].len());
        size_of::<Self>()
            + 4 * words
            + tree
            + numbers
            + self.groups.bytes()
            + self.sheaves.iter().map(Sheaf::bytes).sum::<usize>()
    }
}
