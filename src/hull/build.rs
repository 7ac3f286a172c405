//! Builds the stored hulls of a path, in `O(n log n)` time.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::chain::{BLOCK, Chain, ChainWriter, Kept, LEVELS, Node, WINDOW};
use super::sweep::Sweep;
use super::tree::{HullTree, NO_BOUNDS, SUPERBLOCK, SUPERBLOCK_LEVEL, StoredHull, bounds_of, union};
use crate::base::error::Result;
use crate::base::memory::{Block, try_collect, try_collect_results, try_push};
use crate::base::simd::Isa;
use crate::exact::array::from_fn;
use crate::exact::plane::Point;
use crate::geometry::Corners;
use crate::geometry::convex_chain::{Chains, chains_of, merged};

struct HullTreeBuilder<'a> {
    tree: HullTree,
    points: &'a [Point],
    writer: ChainWriter,
    /// The chains of the nodes that still wait for their right sibling.
    waiting: ArrayVec<Chains, LEVELS>,
    /// The chains of the whole superblocks so far.
    superblocks: Vec<Chains>,
}

fn bounds_by_level(points: &[Point]) -> Result<Vec<Block<Corners<2>>>> {
    let of_block = |block: usize| bounds_of(&points[block * BLOCK..points.len().min((block + 1) * BLOCK)]);
    let mut levels = try_collect([Block::from_fn(points.len().div_ceil(BLOCK), 1, of_block)?])?;
    while let Some(below) = levels.last().filter(|top| top.len() > 1 || levels.len() <= SUPERBLOCK_LEVEL) {
        let of_children = |index: usize| below[2 * index..].iter().take(2).fold(NO_BOUNDS, union);
        let level = Block::from_fn(below.len().div_ceil(2), 1, of_children)?;
        try_push(&mut levels, level)?;
    }
    Ok(levels)
}

/// The superblocks of a run: from one of them to the end of its ancestor of `2^level` if that is a left child, and else
/// from the ancestor's start. There are `count` superblocks.
fn run_of(superblock: usize, level: usize, count: usize) -> Range<usize> {
    let ancestor = Node::above(superblock, level);
    let Range { start, end } = ancestor.blocks();
    if ancestor.index.is_multiple_of(2) { superblock..end.min(count) } else { start..superblock + 1 }
}

/// A tree that has its boxes, and all its hulls without their chains.
fn without_chains(points: &[Point]) -> Result<HullTree> {
    let (blocks, superblocks) = (points.len() / BLOCK, points.len() / BLOCK / SUPERBLOCK);
    let tree = HullTree {
        bounds: bounds_by_level(points)?,
        block_corners: Block::from_fn(blocks, 1, |_| [0; 2])?,
        nodes: Vec::new(),
        prefixes: Block::EMPTY,
        suffixes: Block::EMPTY,
        runs: Vec::new(),
        kept_numbers: Block::EMPTY,
        kept_points: Block::EMPTY,
        isa: Isa::preferred()?,
    };
    let hulls = |count: usize, blocks_of: &dyn Fn(usize) -> Range<usize>| {
        Block::try_from_fn(count, |index| {
            Ok(StoredHull::new(tree.block_bounds(blocks_of(index)), blocks_of(index)))
        })
    };
    let nodes = |level: usize| hulls(blocks >> level, &|index| Node { level, index }.blocks());
    let runs = |level: usize| {
        hulls(superblocks, &|superblock| {
            let run = run_of(superblock, level, superblocks);
            run.start * SUPERBLOCK..run.end * SUPERBLOCK
        })
    };
    let superblock_of = |block: usize| Node::above(block, SUPERBLOCK_LEVEL).blocks();
    Ok(HullTree {
        nodes: try_collect_results((1..LEVELS).take_while(|level| blocks >> level > 0).map(nodes))?,
        prefixes: hulls(blocks, &|block| superblock_of(block).start..block + 1)?,
        suffixes: hulls(blocks, &|block| block..superblock_of(block).end.min(blocks))?,
        runs: try_collect_results(
            (0..LEVELS).take_while(|&level| level == 0 || 1 << level < superblocks).map(runs),
        )?,
        ..tree
    })
}

pub(super) fn build(points: &[Point]) -> Result<HullTree> {
    let blocks = points.len() / BLOCK;
    let tree = without_chains(points)?;
    let writer = ChainWriter::default();
    let mut builder =
        HullTreeBuilder { tree, points, writer, waiting: ArrayVec::new(), superblocks: Vec::new() };
    for start in (0..blocks).step_by(SUPERBLOCK) {
        builder.add_superblock(start..blocks.min(start + SUPERBLOCK))?;
    }
    builder.add_runs()?;
    let kept_numbers = Block::from_slice(&builder.writer.numbers)?;
    let kept_points = Block::from_fn(kept_numbers.len(), 1, |place| points[kept_numbers[place] as usize])?;
    Ok(HullTree { kept_numbers, kept_points, ..builder.tree })
}

impl HullTreeBuilder<'_> {
    /// Adds the prefixes and the suffixes of a superblock, which may be cut short, and the nodes that end in it.
    fn add_superblock(&mut self, blocks: Range<usize>) -> Result<()> {
        let points = self.points;
        let of_block = |block| chains_of(points, &mut from_fn::<u32, BLOCK>(|i| (block * BLOCK + i) as u32));
        let leaves = try_collect_results(blocks.clone().map(of_block))?;
        let mut whole = Chains::default();
        for (half, whole) in whole.iter_mut().enumerate() {
            self.writer.close();
            for (block, leaf) in blocks.clone().zip(&leaves) {
                *whole = merged(points, half == 1, [whole, &leaf[half]])?;
                self.tree.prefixes[block].chains[half] =
                    self.writer.condense(blocks.start..block + 1, whole)?;
            }
            self.writer.close();
            let mut suffix = Vec::new();
            for (block, leaf) in blocks.clone().zip(&leaves).rev() {
                suffix = merged(points, half == 1, [&suffix, &leaf[half]])?;
                self.tree.suffixes[block].chains[half] = self.writer.condense(block..blocks.end, &suffix)?;
            }
        }
        if blocks.len() == SUPERBLOCK {
            try_push(&mut self.superblocks, whole)?;
        }
        blocks.zip(leaves).try_for_each(|(block, leaf)| self.add_nodes(block, leaf))
    }

    /// Adds a block, and each ancestor of which it is the last block.
    fn add_nodes(&mut self, block: usize, mut chains: Chains) -> Result<()> {
        let mask_of = |corners: &Vec<u32>| corners.iter().fold(0, |all, each| all | 1 << (each % u64::BITS));
        self.tree.block_corners[block] = chains.each_ref().map(mask_of);
        for node in (1..=block.trailing_ones() as usize).map(|level| Node::above(block, level)) {
            let left = self.waiting.pop().expect("a right child has a sibling");
            for (half, corners) in chains.iter_mut().enumerate() {
                *corners = merged(self.points, half == 1, [&left[half], corners])?;
                let outline = match corners.len() > WINDOW {
                    true => self.writer.outline(node.blocks(), corners)?,
                    false => Chain::UNSTORED,
                };
                // The nodes stand in for other chains, so they must keep something.
                let chain = match outline.kept {
                    Kept::Nothing => self.writer.keep(corners.len(), Kept::Corners, corners)?,
                    _ => outline,
                };
                self.tree.nodes[node.level - 1][node.index].chains[half] = chain;
            }
        }
        self.waiting.push(chains);
        Ok(())
    }

    /// Sweeps outward from the middle of each node above the superblocks.
    fn add_runs(&mut self) -> Result<()> {
        for half in 0..2 {
            let chains = self.superblocks.iter().map(|chains| &chains[half][..]);
            let mut sweep = Sweep::new(self.points, half == 1, chains)?;
            for (level, row) in self.tree.runs.iter_mut().enumerate() {
                // A left child that is cut short has no sibling, so no subpath asks for its runs.
                let children = row.chunks_mut(1 << level).enumerate();
                for (child, runs) in
                    children.filter(|(child, runs)| child % 2 == 1 || runs.len() == 1 << level)
                {
                    sweep.clear();
                    self.writer.close();
                    for step in 0..runs.len() {
                        let place = if child % 2 == 0 { runs.len() - 1 - step } else { step };
                        let (superblock, run) = ((child << level) + place, &mut runs[place]);
                        run.chains[half] = sweep.extend(superblock, run.blocks(), &mut self.writer)?;
                    }
                }
            }
        }
        Ok(())
    }
}
