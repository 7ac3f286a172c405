//! A segment tree over a path, with the hull of each node in linear space.
//!
//! A short chain is kept whole. A long one is kept as a bit mask for each block of the path that it passes through, and
//! as a few samples. The hull of a simple path passes through a block at most twice, so a level takes `O(n / BLOCK)`
//! words, and there are fewer levels than `BLOCK`.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::base::error::Result;
use crate::base::memory::{table_for, table_of, try_collect, try_push};
use crate::base::simd::{Mask, bits_in, prefetch};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{Point, lexically};
use crate::exact::vector::{between, dot};
use crate::geometry::Corners;
use crate::geometry::convex_chain::{Chains, chains_of, merged, sort_lexically};

/// The vertices under a leaf: one for each bit of a mask.
pub(super) const BLOCK: usize = Mask::BITS as usize;

/// A chain with more corners is long, and has samples of this many groups at most.
pub(super) const SHORT: usize = 24;
const SAMPLED_GROUPS: usize = 16;

/// Two for each level.
pub(super) const MOST_NODES: usize = 54;

pub(super) type Cover<'a> = ArrayVec<&'a Node, MOST_NODES>;

/// Corners that follow each other in a chain and lie in one block.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// Its first corner, so that a search among groups reads nothing else.
    pub start: Point,
    pub first: u32,
    pub mask: Mask,
}

impl Group {
    #[inline(always)]
    pub fn block(self) -> usize {
        self.first as usize / BLOCK * BLOCK
    }

    #[inline(always)]
    pub fn corners(self) -> impl Iterator<Item = u32> {
        bits_in(self.mask).map(move |bit| (self.block() + bit) as u32)
    }
}

#[derive(Clone)]
pub(super) struct Chain {
    /// All corners of a short chain. Of a long one, the first of evenly spaced groups, and the very last.
    pub samples: Range<usize>,
    /// None for a short chain.
    pub groups: Range<usize>,
    /// No corner is farther from the line through the samples.
    pub bulge: f64,
}

impl Chain {
    /// The place among the groups at which a sample stands; their end, for the last one.
    #[inline(always)]
    pub fn group_of(&self, sample: usize) -> usize {
        let steps = self.samples.len() - 1;
        self.groups.start + sample.min(steps) * self.groups.len() / steps
    }
}

#[repr(align(64))]
pub(super) struct Node {
    /// The numbers of its vertices.
    pub span: Range<u32>,
    pub bounds: Corners<2>,
    pub chains: [Chain; 2],
}

#[derive(Default)]
pub(super) struct Tree {
    /// From the blocks up. Vertices after the last whole node of a level are not in that level.
    levels: Vec<Vec<Node>>,
    pub sample_points: Vec<Point>,
    pub sample_numbers: Vec<u32>,
    pub groups: Vec<Group>,
}

pub(super) const NO_BOUNDS: Corners<2> = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];

#[inline(always)]
pub(super) fn union([low, high]: Corners<2>, other: &Corners<2>) -> Corners<2> {
    [from_fn(|i| smaller(other[0][i], low[i])), from_fn(|i| larger(other[1][i], high[i]))]
}

/// No less than the distance from a point to a segment, even as rounded.
fn distance(point: &Point, a: &Point, b: &Point) -> f64 {
    let (offset, step) = (between::<f64, 2>(a, point), between::<f64, 2>(a, b));
    let share = smaller(larger(dot(&offset, &step) / dot(&step, &step), 0.0), 1.0);
    let each = |i: usize| {
        (offset[i] - share * step[i]).abs() + power_of_two(-48) * (offset[i].abs() + step[i].abs())
    };
    each(0) + each(1) + power_of_two(-1000)
}

impl Tree {
    pub const EMPTY: &Tree = &Tree {
        levels: Vec::new(),
        sample_points: Vec::new(),
        sample_numbers: Vec::new(),
        groups: Vec::new(),
    };

    pub fn new(points: &[Point]) -> Result<Tree> {
        let (mut tree, blocks) = (Tree::default(), points.len() / BLOCK);
        for count in
            std::iter::successors(Some(blocks), |count| Some(count / 2)).take_while(|&count| count > 0)
        {
            try_push(&mut tree.levels, table_for(count)?)?;
        }
        // The chains of the nodes that still wait for their right sibling.
        let mut waiting = ArrayVec::<Chains, 32>::new();
        for block in 0..blocks {
            let mut chains = chains_of(points, &mut from_fn::<u32, BLOCK>(|i| (block * BLOCK + i) as u32))?;
            tree.add_node(0, points, &chains)?;
            for level in 1..=block.trailing_ones() as usize {
                let left = waiting.pop().expect("a right child has a sibling");
                chains = [
                    merged(points, false, [&left[0], &chains[0]])?,
                    merged(points, true, [&left[1], &chains[1]])?,
                ];
                tree.add_node(level, points, &chains)?;
            }
            waiting.push(chains);
        }
        // Shrinking in place would abort without memory.
        tree.sample_points = table_of(tree.sample_points.iter().copied())?;
        tree.sample_numbers = table_of(tree.sample_numbers.iter().copied())?;
        tree.groups = table_of(tree.groups.iter().copied())?;
        Ok(tree)
    }

    fn add_node(&mut self, level: usize, points: &[Point], chains: &Chains) -> Result<()> {
        let corners = chains.iter().flatten().map(|&number| points[number as usize]);
        let bounds = corners.fold(NO_BOUNDS, |bounds, point| union(bounds, &[point; 2]));
        let chains = [self.add_chain(points, &chains[0])?, self.add_chain(points, &chains[1])?];
        let [start, end] = [0, 1].map(|more| (((self.levels[level].len() + more) * BLOCK) << level) as u32);
        self.levels[level].push(Node { span: start..end, bounds, chains });
        Ok(())
    }

    fn add_chain(&mut self, points: &[Point], corners: &[u32]) -> Result<Chain> {
        let (first_sample, first_group) = (self.sample_points.len(), self.groups.len());
        let (mut places, mut bulge) = (ArrayVec::<usize, SHORT>::new(), 0.0);
        let point = |place: usize| &points[corners[place] as usize];
        if corners.len() <= SHORT {
            places.extend(0..corners.len());
        } else {
            let groups = try_collect(corners.chunk_by(|a, b| a / BLOCK as u32 == b / BLOCK as u32))?;
            let (steps, mut place) = (groups.len().min(SAMPLED_GROUPS), 0);
            for (number, group) in groups.iter().enumerate() {
                places.extend((number == places.len() * groups.len() / steps).then_some(place));
                let mask = group.iter().fold(0, |mask, corner| mask | 1 << (corner % BLOCK as u32));
                try_push(&mut self.groups, Group { start: *point(place), first: group[0], mask })?;
                place += group.len();
            }
            places.push(corners.len() - 1);
            for ends in places.windows(2) {
                let distances =
                    (ends[0]..ends[1]).map(|place| distance(point(place), point(ends[0]), point(ends[1])));
                bulge = distances.fold(bulge, larger);
            }
        }
        for place in places {
            try_push(&mut self.sample_points, *point(place))?;
            try_push(&mut self.sample_numbers, corners[place])?;
        }
        Ok(Chain {
            samples: first_sample..self.sample_points.len(),
            groups: first_group..self.groups.len(),
            bulge,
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
            // Only a path that crosses itself needs this.
            if !own.is_sorted_by(|&a, &b| lexically(&points[a as usize], &points[b as usize]).is_le()) {
                sort_lexically(points, own);
            }
        }
        Ok(corners)
    }

    /// Adds the nodes that make up a range of blocks.
    #[inline(always)]
    pub fn cover<'a>(&'a self, Range { mut start, mut end }: Range<usize>, nodes: &mut Cover<'a>) {
        for level in &self.levels {
            if start >= end {
                break;
            }
            // An end that is even takes its node back, as a branch on it could not be predicted.
            for (place, bound) in [(start, start), (end - 1, end)] {
                let length = nodes.len() + bound % 2;
                nodes.push(&level[place]);
                nodes.truncate(length);
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
        nodes.iter().for_each(|&node| prefetch(node, size_of::<Node>()));
    }

    pub fn bytes(&self) -> usize {
        let nodes: usize = self.levels.iter().map(Vec::capacity).sum();
        nodes * size_of::<Node>()
            + 20 * self.sample_points.capacity()
            + size_of::<Group>() * self.groups.capacity()
    }
}
