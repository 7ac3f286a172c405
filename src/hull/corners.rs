//! Lists the corners of a hull.

use arrayvec::ArrayVec;

use super::Hull;
use super::chain::{BLOCK, Chain, Kept, Node};
use super::extreme::TieBreak;
use super::tree::{HullTree, Piece, PieceVisitor, SUPERBLOCK_LEVEL, StoredHull};
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::exact::plane::{Point, lexically, side};
use crate::geometry::Corners;
use crate::geometry::convex_chain::{corners_of, joined, merged, sort_lexically};

/// An extreme-point search costs about as much as listing and merging this many corners.
const CORNERS_PER_SEARCH: usize = 64;
/// Quickhull needs more searches than this for a triangle.
const LEAST_SEARCHES: usize = 4;

/// All pieces of a subpath. They are most if it lies within a superblock: two for each level there, and its ends.
type Pieces<'a> = ArrayVec<Piece<'a>, { 2 * SUPERBLOCK_LEVEL + 2 }>;

impl<'a> PieceVisitor<'a> for Pieces<'a> {
    fn promise(&self, _: &Corners<2>) -> f64 {
        0.0
    }

    fn wants(&self, _: &Corners<2>) -> bool {
        true
    }

    fn visit(&mut self, piece: Piece<'a>) {
        self.push(piece);
    }
}

/// Lists the corners of the lower or the upper chains of a tree.
struct ChainReader<'a> {
    points: &'a [Point],
    tree: &'a HullTree,
    half: usize,
}

impl<'a> ChainReader<'a> {
    fn is_before(&self, a: u32, b: u32) -> bool {
        lexically(&self.points[a as usize], &self.points[b as usize]).is_lt()
    }

    /// The corners of a piece's chain, in order.
    fn corners(&self, piece: Piece) -> Result<Vec<u32>> {
        let of_candidates = |mut numbers: Vec<u32>| {
            sort_lexically(self.points, &mut numbers);
            merged(self.points, self.half == 1, [&numbers, &[]])
        };
        let hull = match piece {
            Piece::Vertices(range) => return of_candidates(try_collect(range.map(|number| number as u32))?),
            Piece::Stored(hull) => hull,
        };
        let chain = &hull.chains[self.half];
        let kept = &self.tree.kept_numbers[chain.places()];
        match chain.kept {
            Kept::Candidates => of_candidates(try_collect(kept.iter().copied())?),
            Kept::Nothing => self.union(Node::canonical(hull.blocks()).map(|node| self.tree.piece(node).0)),
            Kept::Corners | Kept::Outline(_) => {
                let mut all = try_collect([kept[0]])?;
                self.add_chain(hull, [kept[0], kept[kept.len() - 1]], &mut all).map(|()| all)
            }
        }
    }

    /// The same for the union of some pieces.
    fn union(&self, mut pieces: impl Iterator<Item = Piece<'a>>) -> Result<Vec<u32>> {
        pieces.try_fold(Vec::new(), |whole, piece| {
            merged(self.points, self.half == 1, [&whole, &self.corners(piece)?])
        })
    }

    /// Adds the corners of a chain that come after `first`, up to and with `last`. Both are corners of it, and it
    /// keeps its vertices in order.
    fn add_chain(&self, hull: &StoredHull, [first, last]: [u32; 2], all: &mut Vec<u32>) -> Result<()> {
        let kept = &self.tree.kept_numbers[hull.chains[self.half].places()];
        let inner = kept[kept.partition_point(|&corner| !self.is_before(first, corner))..].iter();
        let mut from = first;
        for &to in inner.take_while(|&&corner| self.is_before(corner, last)).chain([&last]) {
            match hull.node_of(self.half, from).filter(|&node| Some(node) == hull.node_of(self.half, to)) {
                Some(node) => self.add_arc(node, [from, to], all)?,
                None => try_push(all, to)?,
            }
            from = to;
        }
        Ok(())
    }

    /// The same for the chain of a node.
    fn add_arc(&self, node: Node, ends: [u32; 2], all: &mut Vec<u32>) -> Result<()> {
        if let (Piece::Stored(hull), _) = self.tree.piece(node) {
            return self.add_chain(hull, ends, all);
        }
        let chain = self.tree.block_chain(self.points, node, self.half);
        let arc = chain.iter().skip_while(|&&corner| corner != ends[0]).skip(1);
        all.try_reserve(chain.len())?;
        all.extend(arc.take_while(|&&corner| corner != ends[1]).chain([&ends[1]]));
        Ok(())
    }
}

impl Hull<'_> {
    pub(super) fn list_corners(&self) -> Result<Vec<u32>> {
        let Some(tree) = self.useful_tree() else {
            return corners_of(
                self.points,
                &mut try_collect(self.vertices.start as u32..self.vertices.end as u32)?,
            );
        };
        let mut pieces = Pieces::new();
        tree.visit_pieces(&self.vertices, &mut pieces);
        let size = |piece: &Piece| match piece {
            Piece::Stored(hull) if hull.chains.iter().any(|chain| chain.kept == Kept::Nothing) => {
                hull.blocks().len() * BLOCK
            }
            Piece::Stored(hull) => hull.chains.iter().map(Chain::rough_size).sum(),
            Piece::Vertices(range) => range.len(),
        };
        // Quickhull is quicker if there are few corners, and merging the pieces' chains if there are many. With this
        // limit the whole takes at most a few times as long as the better way.
        let most_searches = pieces.iter().map(size).sum::<usize>() / CORNERS_PER_SEARCH;
        if most_searches > LEAST_SEARCHES
            && let Some(mut corners) = self.corners_by_search(most_searches)?
        {
            return corners_of(self.points, &mut corners);
        }
        // The runs go last, so that the long chains are copied least often.
        let chain =
            |half| ChainReader { points: self.points, tree, half }.union(pieces.iter().rev().cloned());
        joined(&[chain(0)?, chain(1)?])
    }

    /// The corners in any order, by Quickhull, or `None` if that takes more than `most` searches.
    fn corners_by_search(&self, most: usize) -> Result<Option<Vec<u32>>> {
        let [a, b] = [1.0, -1.0].map(|y| self.leftmost(&[[0.0; 2], [0.0, y]], TieBreak::Behind));
        let mut numbers = try_collect([a.number, b.number])?;
        let mut chords = try_collect([[a, b], [b, a]])?;
        for _ in 0..if a.number == b.number { 0 } else { most } {
            let Some([from, to]) = chords.pop() else { return Ok(Some(numbers)) };
            let beyond = self.leftmost(&[from.point, to.point], TieBreak::Ahead);
            if side(&[from.point, to.point], &beyond.point).is_gt() {
                try_push(&mut numbers, beyond.number)?;
                [[from, beyond], [beyond, to]]
                    .into_iter()
                    .try_for_each(|chord| try_push(&mut chords, chord))?;
            }
        }
        Ok(None)
    }
}
