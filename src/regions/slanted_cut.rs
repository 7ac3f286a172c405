//! Cuts along an edge, as in a binary space partition. Long edges that lie side by side are copied by every cut along
//! an axis, but hardly by these.
//!
//! A cut is a chord of the cell's rectangle. Its ends are doubles that lie exactly on the walls, so each side is a
//! convex polygon whose corners are doubles, and plain orientation tests decide which edges meet it. Both sides keep
//! the whole rectangle, and their contents are right on their own side of it only.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::Rect;
use super::contents::CellContents;
use super::pieces::{Piece, is_within};
use super::polygons::Rings;
use crate::base::error::Result;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, side};
use crate::exact::vector::{between, max_norm, wedge};

/// The edges on which a cut is judged. The long ones are the candidates too.
const SAMPLE: usize = 24;

/// Whether a cut of so many edges is worth making, given how many of them lie on each side: it must be roughly even,
/// and copy little more than the few edges that it runs along.
pub(super) fn is_good_cut(edges: usize, [right, left]: [usize; 2]) -> bool {
    5 * right.max(left) <= 4 * edges && right + left <= edges + edges / 8 + 8
}

/// The rounded ends of the part of a line within a cell, for the parameters in a range. If the range is unbounded,
/// they lie exactly on the walls.
fn clipped([from, to]: &DirectedLine, range: [f64; 2], [low, high]: &Rect) -> Option<DirectedLine> {
    let step = between::<f64, 2>(from, to);
    // Each end is a parameter, and the axis and the value of the wall that sets it.
    let [mut first, mut last] = range.map(|t| (t, None));
    for axis in (0..2).filter(|&axis| step[axis] != 0.0) {
        let walls = if step[axis] > 0.0 { [low[axis], high[axis]] } else { [high[axis], low[axis]] };
        let [enter, leave] = walls.map(|wall| ((wall - from[axis]) / step[axis], Some((axis, wall))));
        first = if enter.0 > first.0 { enter } else { first };
        last = if leave.0 < last.0 { leave } else { last };
    }
    let point_at = |(t, wall): (f64, Option<(usize, f64)>)| {
        let mut point = [0, 1].map(|i| smaller(larger(from[i] + t * step[i], low[i]), high[i]) + 0.0);
        wall.into_iter().for_each(|(axis, value)| point[axis] = value);
        point
    };
    (first.0 <= last.0 && (last.0 - first.0).is_finite()).then(|| [first, last].map(point_at))
}

/// A chord along one of the edges that looks like a good cut on a sample of them.
pub(super) fn choose_cut(rings: &Rings, contents: &CellContents, cell: &Rect) -> Option<DirectedLine> {
    let size = between::<f64, 2>(&cell[0], &cell[1]);
    // Sides are judged in the unit square, where nothing underflows.
    let scaled = |point: Point| [0, 1].map(|i| (point[i] - cell[0][i]) / (size[i] + power_of_two(-1000)));
    let with_part = |edge| Some((edge, clipped(edge, [0.0, 1.0], cell)?.map(scaled)));
    let parts: ArrayVec<_, SAMPLE> =
        contents.sample(SAMPLE).map(|edge| rings.edge(edge)).filter_map(with_part).collect();
    let length = |[from, to]: &DirectedLine| max_norm::<2>(&between(from, to));
    let longest = parts.iter().map(|(_, part)| length(part)).fold(0.0, larger);
    let judge = |(edge, _): &(&DirectedLine, _)| {
        let cut = clipped(edge, [f64::NEG_INFINITY, f64::INFINITY], cell).filter(|[from, to]| from != to)?;
        let [from, to] = cut.map(scaled);
        let is_left = |end: Point| wedge::<f64, 2>(&between(&from, &to), &between(&from, &end), (0, 1)) > 0.0;
        let mut counts = [0; 3];
        parts.iter().for_each(|(_, part)| counts[part.iter().filter(|&&end| is_left(end)).count()] += 1);
        let [right, crossed, left] = counts;
        // The edge itself may count as crossed.
        let is_good = 8 * crossed <= parts.len() + 8 && 4 * right.min(left) >= parts.len().max(4);
        is_good.then_some((right.max(left) + 2 * crossed, cut))
    };
    // The short ends of strips often lie in one line, along which rounding alone would seem to part them.
    let candidates = parts.iter().filter(|(_, part)| 4.0 * length(part) >= longest);
    candidates.filter_map(judge).min_by_key(|judged| judged.0).map(|judged| judged.1)
}

/// The part of a cell on one side of a cut, with the cut.
struct CutSide<'a> {
    rings: &'a Rings,
    cell: &'a Rect,
    cut: &'a DirectedLine,
    /// The other side.
    beyond: Ordering,
    corners: ArrayVec<Point, 6>,
}

impl CutSide<'_> {
    /// False only if an edge misses it.
    fn may_meet(&self, edge: &DirectedLine) -> bool {
        if edge.iter().all(|end| side(self.cut, end) == self.beyond) {
            return false;
        }
        let first = side(edge, &self.corners[0]);
        first.is_eq() || self.corners[1..].iter().any(|corner| side(edge, corner) != first)
    }

    /// Adds the edges of a piece that stay, and tells whether the others flip its parity bit.
    ///
    /// Edges that are joined at vertices within the rectangle form a *chain*, and stay or go together. What a whole
    /// chain adds to the parity of a point in the rectangle changes only where the point crosses it. So for a chain
    /// that misses this side it is the same throughout, and is found at an end of the cut.
    fn keep(&self, piece: Piece, kept: &mut Vec<u32>) -> bool {
        let rings = self.rings;
        let starts_within = |edge: u32| is_within(&rings.edge(edge)[0], self.cell);
        let stays = |chain: &[u32]| chain.iter().any(|&edge| self.may_meet(rings.edge(edge)));
        let mut flips = false;
        for ring in piece.edges.chunk_by(|&edge, &next| !rings.ends_ring(edge) && !rings.starts_ring(next)) {
            let chains = || ring.chunk_by(|&edge, &next| edge + 1 == next && starts_within(next));
            // If the ring starts within the rectangle, its first and last runs are one chain.
            let is_joined = rings.starts_ring(ring[0]) && starts_within(ring[0]);
            let ends_stay = is_joined && chains().next().into_iter().chain(chains().next_back()).any(stays);
            for chain in chains() {
                let is_end = is_joined && (chain[0] == ring[0] || chain.last() == ring.last());
                if if is_end { ends_stay } else { stays(chain) } {
                    kept.extend(chain);
                } else {
                    let alone = Piece { head: 0, edges: chain };
                    flips ^= rings.containment(alone, self.cell[1][0], &self.cut[0]).is_perturbed_inside;
                }
            }
        }
        flips
    }
}

/// The contents to the right of a cut, and to its left.
pub(super) fn cut_in_two(
    rings: &Rings,
    contents: &CellContents,
    cell @ [low, high]: &Rect,
    cut: &DirectedLine,
) -> Result<[CellContents; 2]> {
    let half = |beyond: Ordering| {
        let corners = [*low, [high[0], low[1]], *high, [low[0], high[1]]];
        let corners = corners.into_iter().filter(|corner| side(cut, corner) != beyond).chain(*cut).collect();
        let own = CutSide { rings, cell, cut, beyond, corners };
        contents.restricted(rings, |piece, kept| own.keep(piece, kept))
    };
    Ok([half(Ordering::Greater)?, half(Ordering::Less)?])
}
