//! A chain that grows by one superblock at a time, and gives its outline after each.
//!
//! To merge chains would take time in proportion to their length at each step. Here a corner is instead inserted into a
//! set that is ordered by x, and only the edges between arcs are listed.

use std::ops::Range;

use super::chain::{BLOCK, Chain, ChainWriter, Kept, LEVELS, Node, longest_outline, longest_short};
use super::rank_set::RankSet;
use super::tree::SUPERBLOCK;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::exact::plane::{Point, lexically, side};

pub(super) struct Sweep {
    is_upper: bool,
    /// The corners of all superblocks with their numbers, in lexicographic order. A *rank* is a place in this list.
    sorted: Vec<(Point, u32)>,
    /// The ranks of the corners of each superblock.
    superblocks: Vec<Vec<u32>>,
    chain: RankSet,
    /// The first ends of the edges that join two arcs. During a step it also has some that no longer do.
    bridges: Vec<usize>,
    /// Whether an outline has been too long. The chain is not kept up after that.
    is_tangled: bool,
}

impl Sweep {
    /// Takes the lower or the upper chain of each superblock.
    pub fn new<'a>(
        points: &[Point],
        is_upper: bool,
        chains: impl Iterator<Item = &'a [u32]> + Clone,
    ) -> Result<Sweep> {
        let corners = chains.clone().flatten();
        let mut sorted = try_collect(corners.map(|&number| (points[number as usize], number)))?;
        sorted.sort_unstable_by(|a, b| lexically(&a.0, &b.0).then(a.1.cmp(&b.1)));
        let mut superblocks = try_collect(chains.map(|_| Vec::new()))?;
        for (rank, &(_, number)) in sorted.iter().enumerate() {
            try_push(&mut superblocks[number as usize / BLOCK / SUPERBLOCK], rank as u32)?;
        }
        let chain = RankSet::new(sorted.len())?;
        Ok(Sweep { is_upper, sorted, superblocks, chain, bridges: Vec::new(), is_tangled: false })
    }

    pub fn clear(&mut self) {
        while let Some(rank) = self.chain.first_from(0) {
            self.chain.remove(rank);
        }
        self.bridges.clear();
        self.is_tangled = false;
    }

    /// Whether the middle one of three ranks is a corner of their chain.
    #[inline(always)]
    fn turns_at(&self, ranks: [usize; 3]) -> bool {
        let [a, b, c] = ranks.map(|rank| self.sorted[rank].0);
        side(&[a, b], &c) as i8 == if self.is_upper { -1 } else { 1 }
    }

    /// Inserts a vertex unless it lies within the chain, and removes the corners that it hides. Returns its neighbours.
    #[inline(always)]
    fn insert(&mut self, rank: usize) -> [Option<usize>; 2] {
        let (mut left, mut right) = (self.chain.last_before(rank), self.chain.first_from(rank));
        let is_equal = |other: &usize| self.sorted[*other].0 == self.sorted[rank].0;
        if left.as_ref().is_some_and(is_equal) {
            return [None; 2];
        } else if let Some(higher_number) = right.filter(is_equal) {
            self.chain.remove(higher_number);
            right = self.chain.first_from(rank);
        } else if left.zip(right).is_some_and(|(left, right)| !self.turns_at([left, rank, right])) {
            return [None; 2];
        }
        while let Some(near) = left
            && let Some(far) = self.chain.last_before(near)
            && !self.turns_at([far, near, rank])
        {
            self.chain.remove(near);
            left = Some(far);
        }
        while let Some(near) = right
            && let Some(far) = self.chain.first_from(near + 1)
            && !self.turns_at([rank, near, far])
        {
            self.chain.remove(near);
            right = Some(far);
        }
        self.chain.insert(rank);
        [left, right]
    }

    /// Adds a superblock, and returns the stored chain of the `blocks` so far. Their canonical nodes must only ever
    /// merge, as they do in a sweep from one end of a node.
    pub fn extend(
        &mut self,
        superblock: usize,
        blocks: Range<usize>,
        writer: &mut ChainWriter,
    ) -> Result<Chain> {
        if self.is_tangled {
            return Ok(Chain::UNSTORED);
        }
        let node_of = |sorted: &[(Point, u32)], rank: usize| {
            Node::within(&blocks, sorted[rank].1 as usize / BLOCK, LEVELS)
        };
        for place in 0..self.superblocks[superblock].len() {
            let rank = self.superblocks[superblock][place] as usize;
            for neighbour in self.insert(rank).into_iter().flatten() {
                if node_of(&self.sorted, neighbour) != node_of(&self.sorted, rank) {
                    try_push(&mut self.bridges, neighbour.min(rank))?;
                }
            }
        }
        let Sweep { sorted, chain, bridges, .. } = self;
        let next = |rank: &usize| chain.first_from(rank + 1);
        bridges.retain(|rank| {
            chain.contains(*rank)
                && next(rank).is_some_and(|end| node_of(sorted, end) != node_of(sorted, *rank))
        });
        bridges.sort_unstable();
        bridges.dedup();
        let (first, last) = (chain.first_from(0), chain.last_before(sorted.len()));
        if chain.len() <= longest_short(blocks.len()) {
            let corners = try_collect(std::iter::successors(first, next).map(|rank| sorted[rank].1))?;
            return writer.keep_short(blocks, &corners);
        }
        let ends = bridges.iter().flat_map(|rank| [Some(*rank), next(rank)]);
        let ranks = [first].into_iter().chain(ends).chain([last]).flatten();
        let mut outline = try_collect(ranks.map(|rank| sorted[rank].1))?;
        outline.dedup();
        self.is_tangled = outline.len() > longest_outline(blocks.len());
        match self.is_tangled {
            true => Ok(Chain::UNSTORED),
            false => writer.keep(self.chain.len(), Kept::Outline(LEVELS as u8), &outline),
        }
    }
}
