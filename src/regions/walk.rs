//! How far a segment stays within the union of the regions.
//!
//! From a spot on it, one region that holds it takes it to that region's next edge, or to the wall of the cell.

use super::index::Index;
use super::pieces::Probe;
use super::spot::{Spot, wall};
use crate::exact::plane::{DirectedLine, side, turn};

/// Where a segment first leaves the regions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    /// Rounded; 0 at its start, also if that lies outside, and 1 at its end.
    pub t: f64,
    /// Where. Each coordinate is the true one if a double can hold that, and else a double next to it.
    pub point: [f64; 2],
}

/// The nearest line ahead of a spot on a path.
struct Ahead<'a> {
    path: &'a DirectedLine,
    from: Spot,
    nearest: Spot,
    is_end: bool,
}

impl Ahead<'_> {
    #[inline(never)]
    fn consider(&mut self, line: &DirectedLine) {
        let onward = turn(line, self.path);
        if onward.is_ne() && self.from.side(line)[0] != onward && self.nearest.is_past(line, onward) {
            (self.nearest, self.is_end) = (Spot::crossing(self.path, line), false);
        }
    }
}

impl Index {
    /// The path has a length.
    pub fn first_exit(&self, path: &DirectedLine) -> Option<Exit> {
        let axis = usize::from(path[0][0].total_cmp(&path[1][0]).is_eq());
        let [mut from, end] = path.map(|point| Spot::crossing(path, &wall(axis, point[axis])));
        while self.reaches(&from) {
            let (mut ahead, mut cell) = (Ahead { path, from, nearest: end, is_end: true }, self.bounds);
            let [list, store] =
                self.descend(0, &from, |axis, value, is_second| cell[usize::from(!is_second)][axis] = value);
            if self.stores(store).all(|store| store.covers.members.is_empty()) {
                let mut pieces = self
                    .lists(list, store)
                    .flat_map(|pieces| pieces.map(move |piece| (piece, pieces.divide)));
                let Some((piece, _)) =
                    pieces.find(|&(piece, divide)| self.outlines.standing(piece, divide, &from).is_held)
                else {
                    break;
                };
                for edge in piece.edges.iter().map(|&edge| self.outlines.edge(edge)) {
                    match edge.map(|end| side(path, &end)) {
                        [first, second] if first != second => ahead.consider(edge),
                        [both, _] if both.is_eq() => {
                            edge.iter().for_each(|end| ahead.consider(&wall(axis, end[axis])))
                        }
                        _ => {}
                    }
                }
            }
            (0..2).for_each(|i| {
                ahead.consider(&wall(i, cell[usize::from(path[0][i].total_cmp(&path[1][i]).is_lt())][i]))
            });
            if ahead.is_end {
                return None;
            }
            from = ahead.nearest;
        }
        Some(Exit { t: from.t().clamp(0.0, 1.0) + 0.0, point: from.closely_rounded() })
    }
}
