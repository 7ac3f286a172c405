//! What a cell holds while the tree is built, and what remains of that in a smaller cell.

use super::Rect;
use super::attributes::{Attributes, Ranking};
use super::pieces::{Piece, PieceList, flips_bit};
use super::polygons::Rings;
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::base::memory::try_push;
use crate::exact::float::ordered;
use crate::exact::plane::{DirectedLine, side};

/// How many pieces ahead of the current one are prefetched.
const PREFETCH_DISTANCE: usize = 12;

/// The pieces of a cell, and the regions that cover it.
#[derive(Default)]
pub(super) struct CellContents {
    /// The encoding of a [`PieceList`].
    pub words: Vec<u32>,
    pub edges: usize,
    pub covering: Vec<u32>,
}

/// Whether an edge meets a closed cell, exactly.
fn meets(edge @ [a, b]: &DirectedLine, [low, high]: &Rect) -> bool {
    // Each coordinate of an end is below (-1), within (0) or above (1) the cell's range.
    let outcode =
        |x: f64, i: usize| i8::from(ordered(x) > ordered(high[i])) - i8::from(ordered(x) < ordered(low[i]));
    let [from, to] = [a, b].map(|end| [outcode(end[0], 0), outcode(end[1], 1)]);
    if (from[0] * to[0] > 0) | (from[1] * to[1] > 0) {
        return false;
    } else if from == [0; 2] || to == [0; 2] {
        return true;
    }
    // The boxes overlap, so the edge meets the cell unless its line misses the diagonal that runs across it.
    let is_rising = a[0].total_cmp(&b[0]) == a[1].total_cmp(&b[1]);
    let across = if is_rising { [[low[0], high[1]], [high[0], low[1]]] } else { [*low, *high] };
    side(edge, &across[0]) as i8 * side(edge, &across[1]) as i8 <= 0
}

impl CellContents {
    /// The pieces, for reading their edges. They are not ready to test a point.
    pub fn pieces(&self) -> PieceList<'_> {
        PieceList { words: &self.words, reference_x: 0.0 }
    }

    pub fn push(&mut self, piece: Piece) -> Result<()> {
        self.words.try_reserve(2 + piece.edges.len())?;
        self.words.extend([piece.head, piece.edges.len() as u32].iter().chain(piece.edges));
        self.edges += piece.edges.len();
        Ok(())
    }

    /// At most so many of the edges, from all over the list. There must be an edge.
    pub fn sample(&self, most: usize) -> impl Iterator<Item = u32> {
        // The offsets are hashed, since rings of one size make a period that any regular sequence may fall in with.
        let offset = |number: usize| {
            let mixed = (number as u32 + 1).wrapping_mul(0x9e37_79b9);
            (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) as usize >> 8
        };
        let stride = self.edges.div_ceil(most);
        let mut positions = (0..most).map(move |number| number * stride + offset(number) % stride).peekable();
        let edges = self.pieces().flat_map(|piece| piece.edges).enumerate();
        edges.filter(move |(position, _)| positions.next_if_eq(position).is_some()).map(|(_, &edge)| edge)
    }

    /// The contents of a part of the cell. `keep` adds the edges that a piece keeps there to a list, which has room
    /// for them, and tells whether the piece's parity bit flips. A region that is left with no edges but with a set
    /// bit covers the part.
    #[inline(always)]
    pub fn restricted(
        &self,
        rings: &Rings,
        keep: impl Fn(Piece, &mut Vec<u32>) -> bool,
    ) -> Result<CellContents> {
        let mut inner = CellContents::default();
        let (mut pieces, mut ahead) = (self.pieces().peekable(), self.pieces().skip(PREFETCH_DISTANCE));
        inner.words.try_reserve_exact(self.words.len())?;
        // How many words and edges came before those of the current region.
        let (mut words_before, mut edges_before) = (0, 0);
        while let Some(piece) = pieces.next() {
            ahead.next().into_iter().for_each(|later| rings.prefetch(&later));
            let start = inner.words.len();
            inner.words.extend([0, 0]);
            let head = piece.head ^ u32::from(keep(piece, &mut inner.words));
            let count = inner.words.len() - start - 2;
            (inner.words[start], inner.words[start + 1]) = (head, count as u32);
            inner.edges += count;
            if count == 0 && head % 2 == 0 {
                inner.words.truncate(start);
            }
            if pieces.peek().is_none_or(|next| rings.region(next) != rings.region(&piece)) {
                if inner.edges == edges_before && inner.words.len() > words_before {
                    inner.words.truncate(words_before);
                    try_push(&mut inner.covering, rings.region(&piece))?;
                }
                (words_before, edges_before) = (inner.words.len(), inner.edges);
            }
        }
        Ok(inner)
    }

    /// Restricts the contents of the cell `outer` to `cell`, which lies within it.
    pub fn clipped(&self, rings: &Rings, outer: &Rect, cell: &Rect) -> Result<CellContents> {
        self.restricted(rings, |piece, kept| {
            piece.edges.iter().fold(false, |flips, &number| {
                let edge = rings.edge(number);
                let is_kept = meets(edge, cell);
                kept.extend(is_kept.then_some(number));
                flips ^ flips_bit(edge, &cell[0], outer[1][0], is_kept.then_some(cell[1][0]))
            })
        })
    }

    /// Keeps only the topmost of the regions that cover the cell, and the pieces that lie above it.
    pub fn without_hidden(self, rings: &Rings, attributes: &Attributes) -> Result<CellContents> {
        let is_above = |region, other| attributes.beats(Ranking::HighestPriority, region, other);
        let top = self.covering.iter().fold(NO_ID, |top, &each| if is_above(each, top) { each } else { top });
        if top == NO_ID {
            return Ok(self);
        }
        let mut visible = CellContents::default();
        try_push(&mut visible.covering, top)?;
        for piece in self.pieces().filter(|piece| is_above(rings.region(piece), top)) {
            visible.push(piece)?;
        }
        Ok(visible)
    }
}
