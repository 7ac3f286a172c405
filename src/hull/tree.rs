//! The stored hulls of a path, and the few *pieces* into which they cut a subpath (Wang, Section 3.3).
//!
//! The path is cut into blocks of [`BLOCK`] vertices, and those are grouped into superblocks. Hulls are stored for
//! the nodes of a segment tree over the blocks, for the prefixes and suffixes of each superblock, and for the run
//! from each superblock to the middle of each of its ancestors. A subpath is then two such runs, a suffix, a prefix,
//! and part of a block at either end. A subpath within one superblock is a few nodes instead.
//!
//! A superblock has more than `log² n` vertices, and on a simple path a stored hull takes `O(log n)` words, so the
//! space is linear.

use std::hint::select_unpredictable;
use std::ops::Range;

use arrayvec::ArrayVec;

use super::chain::{BLOCK, Chain, Kept, Node};
use crate::base::memory::Block;
use crate::base::simd::{Isa, Mask, bits_in, prefetch};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, smaller};
use crate::exact::plane::Point;
use crate::geometry::Corners;
use crate::geometry::convex_chain::sort_lexically;

/// The level of the nodes that are superblocks.
pub(super) const SUPERBLOCK_LEVEL: usize = 5;
/// The blocks of a superblock.
pub(super) const SUPERBLOCK: usize = 1 << SUPERBLOCK_LEVEL;

/// The hull of some blocks.
#[repr(align(64))]
pub(super) struct StoredHull {
    pub bounds: Corners<2>,
    /// The lower chain and the upper one.
    pub chains: [Chain; 2],
    blocks: Range<u32>,
}

impl StoredHull {
    /// A hull whose chains are still to be stored.
    pub fn new(bounds: Corners<2>, blocks: Range<usize>) -> StoredHull {
        StoredHull { bounds, chains: [Chain::UNSTORED; 2], blocks: blocks.start as u32..blocks.end as u32 }
    }

    #[inline(always)]
    pub fn blocks(&self) -> Range<usize> {
        self.blocks.start as usize..self.blocks.end as usize
    }

    /// The node that has the corners next to a kept corner of a chain, if they may not be kept themselves.
    #[inline(always)]
    pub fn node_of(&self, half: usize, corner: u32) -> Option<Node> {
        let Kept::Outline(level) = self.chains[half].kept else { return None };
        Some(Node::within(&self.blocks(), corner as usize / BLOCK, level.into()))
    }
}

/// Some vertices of a subpath.
#[derive(Clone)]
pub(super) enum Piece<'a> {
    Vertices(Range<usize>),
    Stored(&'a StoredHull),
}

/// A query that goes through the pieces of a subpath.
pub(super) trait PieceVisitor<'a> {
    /// How promising a box is. Of two runs, the more promising is visited first.
    fn promise(&self, bounds: &Corners<2>) -> f64;

    /// Whether the vertices in a box may still matter.
    fn wants(&self, bounds: &Corners<2>) -> bool;

    /// Announces vertices that are likely to be visited soon, so that they can be loaded meanwhile.
    fn expect(&self, _: &Range<usize>) {}

    fn visit(&mut self, piece: Piece<'a>);
}

pub(super) struct HullTree {
    /// The boxes of the nodes of each level, from the blocks up to a root that is no lower than a superblock. Only
    /// this table has the nodes that reach past the end of the path.
    pub bounds: Vec<Block<Corners<2>>>,
    /// For each block, a bit for each corner of its lower chain, and of its upper one.
    pub block_corners: Block<[u64; 2]>,
    /// The nodes of each level from 1 up.
    pub nodes: Vec<Block<StoredHull>>,
    /// For each block, the hull of its superblock up to and with it.
    pub prefixes: Block<StoredHull>,
    /// For each block, the hull of its superblock from it on.
    pub suffixes: Block<StoredHull>,
    /// For each superblock, the hull from it to the middle of its parent; in the next row, of its grandparent; and so
    /// on.
    pub runs: Vec<Block<StoredHull>>,
    /// The vertices that the chains keep.
    pub kept_numbers: Block<u32>,
    pub kept_points: Block<Point>,
    pub isa: Isa,
}

pub(super) const NO_BOUNDS: Corners<2> = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];

#[inline(always)]
pub(super) fn union([low, high]: Corners<2>, other: &Corners<2>) -> Corners<2> {
    [from_fn(|i| smaller(other[0][i], low[i])), from_fn(|i| larger(other[1][i], high[i]))]
}

#[inline(always)]
pub(super) fn bounds_of(points: &[Point]) -> Corners<2> {
    points.iter().fold(NO_BOUNDS, |all, &point| union(all, &[point; 2]))
}

impl HullTree {
    #[inline(always)]
    fn node_bounds(&self, node: Node) -> &Corners<2> {
        &self.bounds[node.level][node.index]
    }

    /// A box around the boxes of all pieces of a subpath, and of all nodes within those.
    #[inline(always)]
    pub fn outer_bounds(&self, vertices: &Range<usize>) -> &Corners<2> {
        let [first, last] = [vertices.start, vertices.end - 1].map(|vertex| vertex / BLOCK);
        self.node_bounds(Node::common_to(first & !(SUPERBLOCK - 1), last | (SUPERBLOCK - 1)))
    }

    /// The box around some blocks.
    pub fn block_bounds(&self, blocks: Range<usize>) -> Corners<2> {
        Node::canonical(blocks).fold(NO_BOUNDS, |all, node| union(all, self.node_bounds(node)))
    }

    /// The piece of a node that lies within the path, and its box.
    #[inline(always)]
    pub fn piece(&self, node: Node) -> (Piece<'_>, &Corners<2>) {
        match node.level.checked_sub(1).map(|row| &self.nodes[row][node.index]) {
            Some(hull) => (Piece::Stored(hull), &hull.bounds),
            None => (Piece::Vertices(node.index * BLOCK..(node.index + 1) * BLOCK), self.node_bounds(node)),
        }
    }

    /// Visits the wanted ones among the canonical nodes of some blocks.
    #[inline(never)]
    pub fn visit_nodes<'a>(&'a self, blocks: Range<usize>, visitor: &mut impl PieceVisitor<'a>) {
        for (piece, bounds) in Node::canonical(blocks).map(|node| self.piece(node)) {
            if visitor.wants(bounds) {
                visitor.visit(piece);
            }
        }
    }

    /// Visits the wanted pieces of a subpath that has a whole block, from its middle outward.
    #[inline(always)]
    pub fn visit_pieces<'a>(&'a self, vertices: &Range<usize>, visitor: &mut impl PieceVisitor<'a>) {
        let blocks = vertices.start.div_ceil(BLOCK)..vertices.end / BLOCK;
        let Range { start, end } = blocks.start.div_ceil(SUPERBLOCK)..blocks.end / SUPERBLOCK;
        let suffix =
            self.suffixes.get(blocks.start).filter(|_| start <= end && blocks.start % SUPERBLOCK != 0);
        let prefix =
            self.prefixes.get(blocks.end - 1).filter(|_| start <= end && blocks.end % SUPERBLOCK != 0);
        // The more promising end often matters and is seldom in the cache, so it is loaded while the runs are visited.
        let [head, tail] = [vertices.start, vertices.end - 1].map(|vertex| vertex / BLOCK);
        let promise = |block: usize| visitor.promise(self.node_bounds(Node::above(block, SUPERBLOCK_LEVEL)));
        let (block, hull) = select_unpredictable(
            promise(head) >= promise(tail),
            (head, self.suffixes.as_ptr().wrapping_add(blocks.start)),
            (tail, self.prefixes.as_ptr().wrapping_add(blocks.end - 1)),
        );
        prefetch(hull, 1);
        prefetch(&self.bounds[0][block], 1);
        if start < end {
            let row = &self.runs[((start ^ (end - 1)) | 1).ilog2() as usize];
            let [a, b] = [&row[start], &row[end - 1]];
            let is_in_order = visitor.promise(&a.bounds) >= visitor.promise(&b.bounds);
            let (first, second) = select_unpredictable(is_in_order, (a, b), (b, a));
            visitor.visit(Piece::Stored(first));
            if start + 1 < end && visitor.wants(&second.bounds) {
                visitor.visit(Piece::Stored(second));
            }
        } else if start > end {
            self.visit_nodes(blocks.clone(), visitor);
        }
        self.visit_end(vertices.start, suffix, vertices.start..blocks.start * BLOCK, visitor);
        self.visit_end(vertices.end - 1, prefix, blocks.end * BLOCK..vertices.end, visitor);
    }

    /// Visits what a subpath has of the superblock of its first or last vertex, apart from its runs and nodes.
    #[inline(always)]
    fn visit_end<'a>(
        &'a self,
        vertex: usize,
        whole_blocks: Option<&'a StoredHull>,
        rest: Range<usize>,
        visitor: &mut impl PieceVisitor<'a>,
    ) {
        // The boxes of superblocks are few enough to stay in the cache, and mostly rule out the whole end.
        if !visitor.wants(self.node_bounds(Node::above(vertex / BLOCK, SUPERBLOCK_LEVEL))) {
            return;
        }
        let bounds = self.node_bounds(Node::above(vertex / BLOCK, 0));
        if visitor.wants(bounds) {
            visitor.expect(&rest);
        }
        if let Some(hull) = whole_blocks.filter(|hull| visitor.wants(&hull.bounds)) {
            visitor.visit(Piece::Stored(hull));
        }
        if !rest.is_empty() && visitor.wants(bounds) {
            visitor.visit(Piece::Vertices(rest));
        }
    }

    /// The corners of the lower or the upper chain of a block, in its order.
    pub fn block_chain(&self, points: &[Point], block: Node, half: usize) -> ArrayVec<u32, BLOCK> {
        let (mask, first) = (self.block_corners[block.index][half], (block.index * BLOCK) as u32);
        let bits = bits_in(mask as Mask).chain(bits_in((mask >> 32) as Mask).map(|bit| bit + 32));
        let mut corners: ArrayVec<u32, BLOCK> = bits.map(|bit| first + bit as u32).collect();
        // The corners mostly come in the chain's order or in its reverse, which the sort finds in one pass.
        sort_lexically(points, &mut corners);
        corners
    }

    pub fn bytes(&self) -> usize {
        let hulls = self.nodes.iter().chain(&self.runs).chain([&self.prefixes, &self.suffixes]);
        let bounds: usize = self.bounds.iter().map(Block::bytes).sum();
        let kept = self.kept_numbers.bytes() + self.kept_points.bytes();
        hulls.map(Block::bytes).sum::<usize>() + bounds + self.block_corners.bytes() + kept
    }
}
