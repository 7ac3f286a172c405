//! How far a segment stays within the union of the regions.
//!
//! The walk takes any region that contains the current point, and advances to that region's next edge or to
//! the wall of the cell. It ends at a point that no region contains.

use super::implicit_point::{ImplicitPoint, wall};
use super::index::Wall;
use super::pieces::QueryPoint;
use super::subset::Subset;
use crate::exact::plane::{DirectedLine, side, turn};

/// Where a segment first leaves the regions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    /// Rounded; 0 at its start, also if that lies outside, and 1 at its end.
    pub t: f64,
    /// Where. Each coordinate is the true one if a double can hold that, and else a double next to it.
    pub point: [f64; 2],
}

/// Finds the first of several lines that a path crosses after the point `from`.
struct NextCrossing<'a> {
    path: &'a DirectedLine,
    from: ImplicitPoint,
    nearest: ImplicitPoint,
    /// Whether `nearest` is still the end of the path.
    is_end: bool,
}

impl NextCrossing<'_> {
    #[inline(never)]
    fn consider(&mut self, line: &DirectedLine) {
        let onward = turn(line, self.path);
        if onward.is_ne() && self.from.side(line)[0] != onward && self.nearest.is_past(line, onward) {
            (self.nearest, self.is_end) = (ImplicitPoint::crossing(self.path, line), false);
        }
    }
}

impl Subset<'_> {
    /// The ends of the path must differ.
    pub fn first_exit(&self, path: &DirectedLine) -> Option<Exit> {
        let index = self.index;
        // An axis along which the path moves.
        let axis = usize::from(path[0][0].total_cmp(&path[1][0]).is_eq());
        let [mut from, end] = path.map(|point| ImplicitPoint::crossing(path, &wall(axis, point[axis])));
        while index.is_in_bounds(&from) {
            let mut next = NextCrossing { path, from, nearest: end, is_end: true };
            let mut cell = index.bounds;
            let leaf @ [_, secondary] = index.descend(0, &from, |wall, is_second| match wall {
                Wall::Axis { axis, value } => cell[usize::from(!is_second)][axis] = value,
                Wall::Slanted(line) => next.consider(&line),
            });
            let is_covered = index.secondaries(secondary).any(|own| own.covering.any_passes(self.filter));
            if !is_covered {
                let mut found = None;
                self.any_piece_at(leaf, &from, |piece, _| found.replace(piece).is_none());
                let Some(piece) = found else { break };
                for edge in piece.edges.iter().map(|&edge| index.rings.edge(edge)) {
                    match edge.map(|end| side(path, &end)) {
                        [first, second] if first != second => next.consider(edge),
                        // The edge lies on the path's line, so the walk stops at its ends.
                        [both, _] if both.is_eq() => {
                            edge.iter().for_each(|end| next.consider(&wall(axis, end[axis])))
                        }
                        _ => {}
                    }
                }
            }
            // The two walls of the cell toward which the path runs.
            (0..2).for_each(|i| {
                next.consider(&wall(i, cell[usize::from(path[0][i].total_cmp(&path[1][i]).is_lt())][i]))
            });
            if next.is_end {
                return None;
            }
            from = next.nearest;
        }
        Some(Exit { t: from.t().clamp(0.0, 1.0) + 0.0, point: from.closely_rounded() })
    }
}
