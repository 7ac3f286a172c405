//! What a cell keeps of the parts that reach into it, and how that tells whether a point lies in them.
//!
//! A ray to the right from a point crosses a part's edges an odd number of times if the point is inside. Edges that miss
//! the cell change that number only where the point passes the height of an end that they share with an edge that meets
//! it, to the cell's right. So the local edges settle it, but for one bit.
//!
//! A list of pieces is words: for each part its number and that bit, how many edges it has, and those edges.

use std::cmp::Ordering;

use super::polygons::Outlines;
use crate::base::simd::prefetch;
use crate::exact::float::{ROUNDING, ordered, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, side};
use crate::exact::vector::between;

/// A point, with a twin that has been nudged off every line.
pub(super) trait Probe {
    /// How each of the two compares with a value on an axis.
    fn compare(&self, axis: usize, value: f64) -> [Ordering; 2];
    /// Greater for each that lies to the left of a line.
    fn side(&self, line: &DirectedLine) -> [Ordering; 2];
    /// The point in doubles, and a bound on the error of its coordinates.
    fn rounded(&self) -> (Point, f64);
}

/// It has no negative zero. Its twin has moved to the right, and far less upward.
impl Probe for Point {
    #[inline(always)]
    fn compare(&self, axis: usize, value: f64) -> [Ordering; 2] {
        let order = self[axis].total_cmp(&value);
        [order, order.then(Ordering::Greater)]
    }

    #[inline(always)]
    fn side(&self, line @ [a, b]: &DirectedLine) -> [Ordering; 2] {
        let order = side(line, self);
        [order, order.then_with(|| a[1].total_cmp(&b[1]).then(b[0].total_cmp(&a[0])))]
    }

    #[inline(always)]
    fn rounded(&self) -> (Point, f64) {
        (*self, 0.0)
    }
}

/// Where a probe lies against a part, or against several.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Standing {
    /// Inside or on the boundary.
    pub is_held: bool,
    pub is_inside: bool,
    pub is_twin_inside: bool,
}

impl Standing {
    pub const INSIDE: Standing = Standing { is_held: true, is_inside: true, is_twin_inside: true };

    #[inline(always)]
    pub fn or(self, other: Standing) -> Standing {
        Standing {
            is_held: self.is_held | other.is_held,
            is_inside: self.is_inside | other.is_inside,
            is_twin_inside: self.is_twin_inside | other.is_twin_inside,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    /// Twice the part's number, plus the bit.
    pub head: u32,
    pub edges: &'a [u32],
}

/// Pieces in the order of their parts.
#[derive(Clone, Copy)]
pub(super) struct Pieces<'a> {
    pub words: &'a [u32],
    /// Any x of the cell. Ends past it count as lying to the right.
    pub divide: f64,
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Piece<'a>> {
        let (&[head, count], rest) = self.words.split_first_chunk()?;
        let edges;
        (edges, self.words) = rest.split_at(count as usize);
        Some(Piece { head, edges })
    }
}

/// Whether the probe lies on an edge, and whether the ray from its twin crosses it.
#[inline(always)]
pub(super) fn test_edge(
    probe: &impl Probe,
    edge: &DirectedLine,
    [from, to]: [[Ordering; 2]; 2],
) -> (bool, bool) {
    if from[0] == to[0] && from[0].is_ne() {
        return (false, false);
    }
    let [side, twin_side] = probe.side(edge);
    let is_between = || {
        let [first, second] = edge.map(|end| probe.compare(0, end[0])[0]);
        first != second || first.is_eq()
    };
    (side.is_eq() && (from[0] != to[0] || is_between()), from[1] != to[1] && twin_side == from[1])
}

/// Whether the ray from a rounded probe crosses an edge, and which ends lie above it, if doubles can tell that it is off
/// the edge's line and its ends' heights. It has one branch, which is nearly always taken.
#[inline(always)]
fn test_edge_clearly((point, error): (Point, f64), [a, b]: &DirectedLine) -> Option<(bool, [bool; 2])> {
    let [from, to] = [between::<f64, 2>(&point, a), between(&point, b)];
    let (left, right) = (from[0] * to[1], from[1] * to[0]);
    let size = from[0].abs() + from[1].abs() + to[0].abs() + to[1].abs() + 2.0 * error;
    // The constants cover underflow, times the largest coordinate.
    let doubt = 5.0 * ROUNDING * (left.abs() + right.abs()) + 1.01 * error * size + power_of_two(-680);
    let is_clear = ((left - right).abs() > doubt)
        & (smaller(from[1].abs(), to[1].abs()) > 1.01 * error + power_of_two(-1000));
    let is_above = [from[1] > 0.0, to[1] > 0.0];
    is_clear.then_some(((is_above[0] != is_above[1]) & ((left > right) == is_above[1]), is_above))
}

/// Whether an edge changes its piece's bit on the way into a smaller cell, which has a corner here. The new `divide` is given
/// if the edge meets that cell. The piece then puts the corner's twin on the same side as before.
#[inline(always)]
pub(super) fn flips_bit(edge: &DirectedLine, corner: &Point, old_divide: f64, divide: Option<f64>) -> bool {
    let is_above = edge.map(|end| ordered(end[1]) > ordered(corner[1]));
    let beside = |divide: f64| {
        (is_above[0] & (ordered(edge[0][0]) > ordered(divide)))
            ^ (is_above[1] & (ordered(edge[1][0]) > ordered(divide)))
    };
    let crosses = || test_edge(corner, edge, edge.map(|end| corner.compare(1, end[1]))).1;
    beside(old_divide) ^ divide.map_or_else(|| is_above[0] != is_above[1] && crosses(), beside)
}

impl Outlines {
    #[inline(always)]
    pub fn prefetch(&self, piece: &Piece) {
        prefetch(&self.region_of_part[piece.head as usize / 2], 1);
        piece.edges.first().into_iter().for_each(|&edge| prefetch(self.edge(edge), 128));
    }

    #[inline(always)]
    pub fn region(&self, piece: &Piece) -> u32 {
        self.region_of_part[piece.head as usize / 2]
    }

    #[inline(never)]
    pub fn standing(&self, piece: Piece, divide: f64, probe: &impl Probe) -> Standing {
        let (mut is_odd, mut is_on_edge) = (piece.head % 2 == 1, false);
        for edge in piece.edges.iter().map(|&edge| self.edge(edge)) {
            let (crosses, is_above) = test_edge_clearly(probe.rounded(), edge).unwrap_or_else(
                #[inline(always)]
                || {
                    let heights = [probe.compare(1, edge[0][1]), probe.compare(1, edge[1][1])];
                    let (is_on, crosses) = test_edge(probe, edge, heights);
                    is_on_edge |= is_on;
                    (crosses, heights.map(|[_, twin]| twin.is_lt()))
                },
            );
            let is_beside = |end: usize| is_above[end] & (ordered(edge[end][0]) > ordered(divide));
            is_odd ^= crosses ^ is_beside(0) ^ is_beside(1);
        }
        Standing { is_held: is_odd | is_on_edge, is_inside: is_odd & !is_on_edge, is_twin_inside: is_odd }
    }

    /// Shows each region of some pieces that holds the probe.
    #[inline(always)]
    pub fn for_each_holder(&self, pieces: Pieces, probe: &impl Probe, mut visit: impl FnMut(u32, Standing)) {
        let mut holder = None::<(u32, Standing)>;
        for piece in pieces {
            let standing = self.standing(piece, pieces.divide, probe);
            if standing.is_held {
                let region = self.region(&piece);
                if let Some((earlier, standing)) = holder.take_if(|holder| holder.0 != region) {
                    visit(earlier, standing);
                }
                holder = Some((region, standing.or(holder.map_or(standing, |holder| holder.1))));
            }
        }
        holder.into_iter().for_each(|(region, standing)| visit(region, standing));
    }
}
