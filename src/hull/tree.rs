//! A segment tree over a path. Each node keeps the lower and the upper chain of the hull of its canonical subpath.
//!
//! The path is cut into *blocks* of [`BLOCK`] vertices. A short chain is kept whole. A long one is kept as a bit mask
//! for each block that it passes through, and as a few sampled corners. The hull of a simple path passes through a
//! block at most twice, so a level takes `O(n / BLOCK)` words. There are fewer levels than `BLOCK`, so the space is
//! linear.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::base::error::Result;
use crate::base::memory::{Block, try_collect, try_push};
use crate::base::simd::{Mask, bits_in, prefetch};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{Point, lexically};
use crate::exact::vector::{between, dot};
use crate::geometry::Corners;
use crate::geometry::convex_chain::{Chains, chains_of, merged, sort_lexically};

/// The vertices under a leaf: one for each bit of a mask.
pub(super) const BLOCK: usize = Mask::BITS as usize;

/// A chain with more corners than this is *long*.
pub(super) const SHORT: usize = 24;
/// The most groups of a long chain that are sampled.
const SAMPLED_GROUPS: usize = 16;

/// The most canonical nodes of a subpath: two for each level.
pub(super) const MOST_NODES: usize = 54;

/// The nodes whose canonical subpaths make up a range of blocks.
pub(super) type CanonicalNodes<'a> = ArrayVec<&'a HullNode, MOST_NODES>;

/// Corners that follow each other in a chain and lie in one block.
#[derive(Clone, Copy)]
pub(super) struct CornerGroup {
    /// Its first corner, so that a search among groups reads nothing else.
    pub start: Point,
    /// The number of that corner.
    pub first: u32,
    /// A bit for each vertex of the block that is in the group.
    pub mask: Mask,
}

impl CornerGroup {
    /// The number of the first vertex of its block.
    #[inline(always)]
    pub fn block(self) -> usize {
        self.first as usize / BLOCK * BLOCK
    }

    #[inline(always)]
    pub fn corners(self) -> impl Iterator<Item = u32> {
        bits_in(self.mask).map(move |bit| (self.block() + bit) as u32)
    }
}

/// A lower or an upper chain, as ranges of the tree's tables.
#[derive(Clone, Default)]
pub(super) struct Chain {
    /// All corners of a short chain. For a long one, the first corners of evenly spaced groups, and the chain's last
    /// corner.
    pub samples: Range<usize>,
    /// It is empty for a short chain.
    pub groups: Range<usize>,
    /// No corner is farther than this from the polyline through the samples.
    pub deviation: f64,
}

impl Chain {
    /// The index of the group that starts at a sample. For the last sample it is the end of the chain's groups.
    #[inline(always)]
    pub fn group_of(&self, sample: usize) -> usize {
        let steps = self.samples.len() - 1;
        self.groups.start + sample.min(steps) * self.groups.len() / steps
    }
}

#[derive(Default)]
#[repr(align(64))]
pub(super) struct HullNode {
    /// The numbers of its vertices.
    pub span: Range<u32>,
    pub bounds: Corners<2>,
    /// The lower chain and the upper one.
    pub chains: [Chain; 2],
}

pub(super) struct HullTree {
    /// The nodes of each level, from the leaves up. A level leaves out the vertices after its last whole node.
    levels: Vec<Block<HullNode>>,
    pub sample_points: Block<Point>,
    pub sample_numbers: Block<u32>,
    pub groups: Block<CornerGroup>,
}

/// The tables of a tree while they are still growing.
#[derive(Default)]
struct ChainTables {
    sample_points: Vec<Point>,
    sample_numbers: Vec<u32>,
    groups: Vec<CornerGroup>,
}

pub(super) const NO_BOUNDS: Corners<2> = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];

#[inline(always)]
pub(super) fn union([low, high]: Corners<2>, other: &Corners<2>) -> Corners<2> {
    [from_fn(|i| smaller(other[0][i], low[i])), from_fn(|i| larger(other[1][i], high[i]))]
}

/// An upper bound on the distance from a point to a segment, which allows for its own rounding errors.
fn distance(point: &Point, a: &Point, b: &Point) -> f64 {
    let (offset, step) = (between::<f64, 2>(a, point), between::<f64, 2>(a, b));
    let share = smaller(larger(dot(&offset, &step) / dot(&step, &step), 0.0), 1.0);
    // See docs/error-bounds.md#hulls.
    let each = |i: usize| {
        (offset[i] - share * step[i]).abs() + power_of_two(-48) * (offset[i].abs() + step[i].abs())
    };
    each(0) + each(1) + power_of_two(-1000)
}

fn into_block<T: Copy>(list: Vec<T>) -> Result<Block<T>> {
    Block::from_slice(&list)
}

impl ChainTables {
    fn add_node(&mut self, span: Range<u32>, points: &[Point], chains: &Chains) -> Result<HullNode> {
        let corners = chains.iter().flatten().map(|&number| points[number as usize]);
        let bounds = corners.fold(NO_BOUNDS, |bounds, point| union(bounds, &[point; 2]));
        let chains = [self.add_chain(points, &chains[0])?, self.add_chain(points, &chains[1])?];
        Ok(HullNode { span, bounds, chains })
    }

    fn add_chain(&mut self, points: &[Point], corners: &[u32]) -> Result<Chain> {
        let (first_sample, first_group) = (self.sample_points.len(), self.groups.len());
        let point = |index: usize| &points[corners[index] as usize];
        // The samples, as indices into `corners`.
        let mut sampled = ArrayVec::<usize, SHORT>::new();
        let mut deviation = 0.0;
        if corners.len() <= SHORT {
            sampled.extend(0..corners.len());
        } else {
            let groups = try_collect(corners.chunk_by(|a, b| a / BLOCK as u32 == b / BLOCK as u32))?;
            let steps = groups.len().min(SAMPLED_GROUPS);
            let mut index = 0;
            for (number, group) in groups.iter().enumerate() {
                if number == sampled.len() * groups.len() / steps {
                    sampled.push(index);
                }
                let mask = group.iter().fold(0, |mask, corner| mask | 1 << (corner % BLOCK as u32));
                try_push(&mut self.groups, CornerGroup { start: *point(index), first: group[0], mask })?;
                index += group.len();
            }
            sampled.push(corners.len() - 1);
            for ends in sampled.windows(2) {
                let distances =
                    (ends[0]..ends[1]).map(|index| distance(point(index), point(ends[0]), point(ends[1])));
                deviation = distances.fold(deviation, larger);
            }
        }
        for index in sampled {
            try_push(&mut self.sample_points, *point(index))?;
            try_push(&mut self.sample_numbers, corners[index])?;
        }
        Ok(Chain {
            samples: first_sample..self.sample_points.len(),
            groups: first_group..self.groups.len(),
            deviation,
        })
    }
}

impl HullTree {
    pub const EMPTY: &HullTree = &HullTree {
        levels: Vec::new(),
        sample_points: Block::EMPTY,
        sample_numbers: Block::EMPTY,
        groups: Block::EMPTY,
    };

    pub fn new(points: &[Point]) -> Result<HullTree> {
        let blocks = points.len() / BLOCK;
        let mut levels = Vec::new();
        for count in (0..usize::BITS).map(|level| blocks >> level).take_while(|&count| count > 0) {
            try_push(&mut levels, Block::from_fn(count, 1, |_| HullNode::default())?)?;
        }
        let mut tables = ChainTables::default();
        // The chains of the nodes that still wait for their right sibling.
        let mut waiting = ArrayVec::<Chains, 32>::new();
        for block in 0..blocks {
            let mut chains = chains_of(points, &mut from_fn::<u32, BLOCK>(|i| (block * BLOCK + i) as u32))?;
            // The block completes its own leaf, and each ancestor of which it is the last block.
            for level in 0..=block.trailing_ones() as usize {
                if level > 0 {
                    let left = waiting.pop().expect("a right child has a sibling");
                    chains = [
                        merged(points, false, [&left[0], &chains[0]])?,
                        merged(points, true, [&left[1], &chains[1]])?,
                    ];
                }
                let end = (block + 1) * BLOCK;
                let span = (end - (BLOCK << level)) as u32..end as u32;
                levels[level][block >> level] = tables.add_node(span, points, &chains)?;
            }
            waiting.push(chains);
        }
        let ChainTables { sample_points, sample_numbers, groups } = tables;
        Ok(HullTree {
            levels,
            sample_points: into_block(sample_points)?,
            sample_numbers: into_block(sample_numbers)?,
            groups: into_block(groups)?,
        })
    }

    /// The corners of a chain, in its order.
    pub fn corners(&self, points: &[Point], chain: &Chain) -> Result<Vec<u32>> {
        if chain.groups.is_empty() {
            return try_collect(self.sample_numbers[chain.samples.clone()].iter().copied());
        }
        let mut corners = Vec::new();
        for group in &self.groups[chain.groups.clone()] {
            let start = corners.len();
            corners.try_reserve(BLOCK)?;
            corners.extend(group.corners());
            let own = &mut corners[start..];
            if own[0] != group.first {
                own.reverse();
            }
            // Along a simple path, a group's corners come in the chain's order or in its reverse. Only a path that
            // crosses itself needs the sort.
            if !own.is_sorted_by(|&a, &b| lexically(&points[a as usize], &points[b as usize]).is_le()) {
                sort_lexically(points, own);
            }
        }
        Ok(corners)
    }

    /// Adds the canonical nodes of a range of blocks.
    #[inline(always)]
    pub fn canonical_nodes<'a>(
        &'a self,
        Range { mut start, mut end }: Range<usize>,
        nodes: &mut CanonicalNodes<'a>,
    ) {
        for level in &self.levels {
            if start >= end {
                break;
            }
            // A node is canonical if its bound is odd. A branch on that could not be predicted, so the node is always
            // pushed, and dropped again if the bound is even.
            for (index, bound) in [(start, start), (end - 1, end)] {
                let length = nodes.len() + bound % 2;
                nodes.push(&level[index]);
                nodes.truncate(length);
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
        nodes.iter().for_each(|&node| prefetch(node, size_of::<HullNode>()));
    }

    pub fn bytes(&self) -> usize {
        let nodes: usize = self.levels.iter().map(Block::bytes).sum();
        nodes + self.sample_points.bytes() + self.sample_numbers.bytes() + self.groups.bytes()
    }
}
