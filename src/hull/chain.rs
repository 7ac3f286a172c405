//! The lower or the upper chain of the hull of some blocks, as it is stored.
//!
//! A long chain is cut into *arcs*, each a run of corners from one node of the tree, and only the ends of the arcs are
//! kept. They are its *outline*. Heights in any direction rise and then fall along a chain, so its extreme corner lies
//! between the neighbours of the outline's extreme corner, and therefore in the same node. The search goes on there.
//!
//! Two subpaths of a simple path cannot alternate twice along a hull, so `k` nodes give at most `2k - 1` arcs.

use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::memory::try_collect;

/// The vertices under a leaf of the tree: one for each bit of a word.
pub(super) const BLOCK: usize = u64::BITS as usize;

/// The vertices that a search tests at once.
pub(super) const WINDOW: usize = 32;

/// More than the levels of any tree.
pub(super) const LEVELS: usize = 27;

/// A node of the segment tree: `2^level` blocks that start at a multiple of that.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node {
    pub level: usize,
    pub index: usize,
}

impl Node {
    /// The node of a level that has a block.
    #[inline(always)]
    pub fn above(block: usize, level: usize) -> Node {
        Node { level, index: block >> level }
    }

    /// The lowest node that has two blocks.
    #[inline(always)]
    pub fn common_to(a: usize, b: usize) -> Node {
        Node::above(a, (usize::BITS - (a ^ b).leading_zeros()) as usize)
    }

    /// The highest node within a range that has one of its blocks, up to a level.
    #[inline(always)]
    pub fn within(blocks: &Range<usize>, block: usize, level: usize) -> Node {
        let nearest_outside = (block ^ blocks.start.wrapping_sub(1)).min(block ^ blocks.end);
        Node::above(block, level.min((nearest_outside | 1).ilog2() as usize))
    }

    /// The fewest nodes that make up a range, in its order. There are at most two of each level.
    #[inline(always)]
    pub fn canonical(mut blocks: Range<usize>) -> impl Iterator<Item = Node> {
        std::iter::from_fn(move || {
            let node = (!blocks.is_empty()).then(|| Node::within(&blocks, blocks.start, LEVELS))?;
            blocks.start = node.blocks().end;
            Some(node)
        })
    }

    #[inline(always)]
    pub fn blocks(self) -> Range<usize> {
        self.index << self.level..(self.index + 1) << self.level
    }
}

/// Which vertices a chain keeps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kept {
    /// A few of its blocks' vertices in any order, among which are all its corners.
    Candidates,
    /// All corners, in order.
    Corners,
    /// The ends of its arcs, in order. The arcs are those of the highest nodes within its blocks, up to this level.
    Outline(u8),
    /// The path crosses itself so often that the outline is too long. The chain's canonical nodes stand in for it.
    Nothing,
}

#[derive(Clone, Copy)]
pub(super) struct Chain {
    start: u32,
    length: u32,
    pub kept: Kept,
    /// The binary logarithm of how many corners it has, rounded down.
    size_class: u8,
}

impl Chain {
    pub const UNSTORED: Chain = Chain { start: 0, length: 0, kept: Kept::Nothing, size_class: 0 };

    /// Where its vertices are in the table of kept vertices.
    #[inline(always)]
    pub fn places(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }

    /// How many corners it has, within a factor of two, unless it keeps nothing.
    pub fn rough_size(&self) -> usize {
        1 << self.size_class
    }
}

/// A chain of so many blocks is *short* if it has no more corners than this. Large ranges are few, so they can afford
/// more.
pub(super) fn longest_short(blocks: usize) -> usize {
    if blocks < 64 { WINDOW } else { 2 * WINDOW }
}

/// No outline is stored that is longer than this. A simple path has none, in a range of so many blocks that starts or
/// ends where a larger node does.
pub(super) fn longest_outline(blocks: usize) -> usize {
    WINDOW.max(4 * (blocks.ilog2() as usize + 1))
}

/// Makes the stored forms of chains.
#[derive(Default)]
pub(super) struct ChainWriter {
    /// The table of kept vertices.
    pub numbers: Vec<u32>,
    /// Where the last list starts, and the blocks of its chain, if it is a list of candidates.
    open: Option<(usize, Range<usize>)>,
}

impl ChainWriter {
    /// The chain of `size` corners whose list runs from `start` to the end of the table.
    fn chain_from(&self, start: usize, size: usize, kept: Kept) -> Result<Chain> {
        let end = u32::try_from(self.numbers.len()).map_err(|_| Error::OUT_OF_MEMORY)?;
        Ok(Chain { start: start as u32, length: end - start as u32, kept, size_class: size.ilog2() as u8 })
    }

    /// A chain of `size` corners that keeps the given ones.
    pub fn keep(&mut self, size: usize, kept: Kept, corners: &[u32]) -> Result<Chain> {
        self.numbers.try_reserve(corners.len())?;
        self.numbers.extend(corners);
        self.open = None;
        self.chain_from(self.numbers.len() - corners.len(), size, kept)
    }

    /// A short chain. If its blocks include those of the last one, which must be of the same half, it only appends its
    /// new corners to that one's list, for as long as the list stays short. So the chains of a growing subpath share
    /// their memory, and far more of them stay in the cache.
    pub fn keep_short(&mut self, blocks: Range<usize>, corners: &[u32]) -> Result<Chain> {
        let room = (3 * corners.len()).min(corners.len().next_multiple_of(WINDOW));
        let mut open = self.open.take().filter(|(_, old)| blocks.start <= old.start && old.end <= blocks.end);
        let outside =
            |old: Range<usize>| corners.iter().filter(move |&&each| !old.contains(&(each as usize / BLOCK)));
        open.take_if(|(start, old)| self.numbers.len() - *start + outside(old.clone()).count() > room);
        let (start, old) = open.unwrap_or((self.numbers.len(), 0..0));
        self.numbers.try_reserve(corners.len())?;
        self.numbers.extend(outside(old));
        self.open = Some((start, blocks));
        self.chain_from(start, corners.len(), Kept::Candidates)
    }

    /// Starts a new list for the next chain.
    pub fn close(&mut self) {
        self.open = None;
    }

    /// A chain with these corners, as a short one or as an outline.
    pub fn condense(&mut self, blocks: Range<usize>, corners: &[u32]) -> Result<Chain> {
        match corners.len() <= longest_short(blocks.len()) {
            true => self.keep_short(blocks, corners),
            false => self.outline(blocks, corners),
        }
    }

    /// The finest outline of a chain that fits in a window, or else the coarsest, or nothing if that is too long.
    pub fn outline(&mut self, blocks: Range<usize>, corners: &[u32]) -> Result<Chain> {
        let coarsest = (blocks.len() - 1).max(1).ilog2() as usize;
        // The lowest level at which the edge before a corner lies within an arc.
        let joining_level = |place: usize| {
            let (Some(a), Some(b)) = (corners.get(place.wrapping_sub(1)), corners.get(place)) else {
                return LEVELS;
            };
            let [a, b] = [a, b].map(|&corner| corner as usize / BLOCK);
            let level = Node::common_to(a, b).level;
            if level <= Node::within(&blocks, a, coarsest).level { level } else { LEVELS }
        };
        // The corners of the finest outline, each with the lowest level whose outline drops it.
        let mut before = LEVELS;
        let finest = try_collect(corners.iter().enumerate().filter_map(|(place, &corner)| {
            let after = joining_level(place + 1);
            let level = std::mem::replace(&mut before, after).max(after);
            (level > 0).then_some((corner, level))
        }))?;
        let outline = |level: usize| finest.iter().filter(move |each| each.1 > level).map(|each| each.0);
        let level = (0..coarsest).find(|&level| outline(level).nth(WINDOW).is_none()).unwrap_or(coarsest);
        let outline = try_collect(outline(level))?;
        match outline.len() <= longest_outline(blocks.len()) {
            true => self.keep(corners.len(), Kept::Outline(level as u8), &outline),
            false => Ok(Chain::UNSTORED),
        }
    }
}
