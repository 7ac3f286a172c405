//! Pieces, and the point-in-polygon test on them. A *piece* is what a cell keeps of one part of a region: the
//! edges that meet the cell, and a parity bit that stands for all the others.
//!
//! A point is inside a part if a ray from it to the right crosses an odd number of the part's edges. As the
//! point moves within the cell, the parity of its crossings with the edges that miss the cell changes only at
//! the height of a vertex to the right of the cell, where such an edge joins one that meets the cell. So the
//! edges that meet the cell settle the parity, up to one bit that is the same for the whole cell.
//!
//! A list of pieces is a sequence of words. Each piece has its [`head`](Piece::head), its number of edges,
//! and those edges.

use std::cmp::Ordering;
use std::convert::Infallible;

use super::Rect;
use super::polygons::Rings;
use crate::base::simd::prefetch;
use crate::exact::float::{ROUNDING, ordered, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, side};
use crate::exact::vector::between;
use crate::geometry::crossing::{EdgeCrossing, test_crossing};

/// A point, together with a symbolic perturbation of it that lies on no line. The point itself tells whether
/// it is on a boundary, and the perturbed point counts crossings without degenerate cases.
pub(super) trait QueryPoint: Sized {
    /// How a coordinate of the point, and then of the perturbed point, compares with a value.
    fn compare(&self, axis: usize, value: f64) -> [Ordering; 2];

    /// The side of a line on which the point lies, and then the perturbed point. `Greater` is the left.
    fn side(&self, line: &DirectedLine) -> [Ordering; 2];

    /// The point in doubles, and a bound on the error of its coordinates.
    fn rounded(&self) -> (Point, f64);

    /// Whether the point lies on an edge, and whether the ray from the perturbed point crosses it.
    #[inline(always)]
    fn test_edge(&self, edge: &DirectedLine) -> EdgeCrossing {
        test_edge_at(self, edge, [self.compare(1, edge[0][1]), self.compare(1, edge[1][1])])
    }
}

/// The point must have no negative zero. It is perturbed to the right, and by far less upward.
impl QueryPoint for Point {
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

/// Where a point lies against a part, or against the union of several.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Containment {
    /// Inside or on the boundary.
    pub is_contained: bool,
    pub is_inside: bool,
    pub is_perturbed_inside: bool,
}

impl Containment {
    pub const INSIDE: Containment =
        Containment { is_contained: true, is_inside: true, is_perturbed_inside: true };

    /// Against the union of both.
    #[inline(always)]
    pub fn or(self, other: Containment) -> Containment {
        Containment {
            is_contained: self.is_contained | other.is_contained,
            is_inside: self.is_inside | other.is_inside,
            is_perturbed_inside: self.is_perturbed_inside | other.is_perturbed_inside,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    /// Twice the number of the part, plus the parity bit.
    pub head: u32,
    pub edges: &'a [u32],
}

/// The pieces of a cell, in the order of their parts.
#[derive(Clone, Copy)]
pub(super) struct PieceList<'a> {
    pub words: &'a [u32],
    /// An x within the cell, for which the parity bits hold. A vertex beyond it counts as lying to the right
    /// of the cell.
    pub reference_x: f64,
}

impl<'a> PieceList<'a> {
    /// The piece whose words start at an offset.
    #[inline(always)]
    pub fn at(&self, offset: u32) -> Piece<'a> {
        PieceList { words: &self.words[offset as usize..], ..*self }.next().expect("a piece starts there")
    }
}

/// Whether a point lies in a closed cell.
#[inline(always)]
pub(super) fn is_within(point: &Point, [low, high]: &Rect) -> bool {
    (0..2).all(|i| (ordered(low[i])..=ordered(high[i])).contains(&ordered(point[i])))
}

impl<'a> Iterator for PieceList<'a> {
    type Item = Piece<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Piece<'a>> {
        let (&[head, count], rest) = self.words.split_first_chunk()?;
        let edges;
        (edges, self.words) = rest.split_at(count as usize);
        Some(Piece { head, edges })
    }
}

/// [`QueryPoint::test_edge`], given how the point compares with the height of each end.
#[inline(always)]
fn test_edge_at(point: &impl QueryPoint, edge: &DirectedLine, heights: [[Ordering; 2]; 2]) -> EdgeCrossing {
    let Ok(crossing) = test_crossing::<Infallible>(
        heights,
        #[inline(always)]
        || Ok(point.side(edge)),
        #[inline(always)]
        || Ok(edge.map(|end| point.compare(0, end[0])[0])),
    );
    crossing
}

/// The float filter for [`QueryPoint::test_edge`]: whether the ray from a rounded point crosses an edge, and
/// which ends lie above the point. It is `None` unless the point is certainly off the edge's line and off the
/// heights of its ends. That is its only branch, and it is well predicted.
#[inline(always)]
fn test_edge_filtered((point, error): (Point, f64), [a, b]: &DirectedLine) -> Option<(bool, [bool; 2])> {
    let [from, to] = [between::<f64, 2>(&point, a), between(&point, b)];
    let (left, right) = (from[0] * to[1], from[1] * to[0]);
    let size = from[0].abs() + from[1].abs() + to[0].abs() + to[1].abs() + 2.0 * error;
    // The constants cover underflow, times the largest coordinate.
    // See docs/error-bounds.md#regions.
    let bound = 5.0 * ROUNDING * (left.abs() + right.abs()) + 1.01 * error * size + power_of_two(-680);
    let is_certain = ((left - right).abs() > bound)
        & (smaller(from[1].abs(), to[1].abs()) > 1.01 * error + power_of_two(-1000));
    let is_above = [from[1] > 0.0, to[1] > 0.0];
    is_certain.then_some(((is_above[0] != is_above[1]) & ((left > right) == is_above[1]), is_above))
}

/// Whether an edge flips the parity bit of its piece when the piece is clipped to a smaller cell. `corner` is
/// a corner of that cell, and `reference_x` is the cell's own if the edge meets it. The flips make the
/// clipped piece give the same answer for the perturbed corner as the old one did.
#[inline(always)]
pub(super) fn flips_bit(
    edge: &DirectedLine,
    corner: &Point,
    old_reference_x: f64,
    reference_x: Option<f64>,
) -> bool {
    let is_above = edge.map(|end| ordered(end[1]) > ordered(corner[1]));
    let correction = |reference_x: f64| {
        (is_above[0] & (ordered(edge[0][0]) > ordered(reference_x)))
            ^ (is_above[1] & (ordered(edge[1][0]) > ordered(reference_x)))
    };
    let crosses = || corner.test_edge(edge).crosses;
    correction(old_reference_x)
        ^ reference_x.map_or_else(|| is_above[0] != is_above[1] && crosses(), correction)
}

impl Rings {
    #[inline(always)]
    pub fn prefetch(&self, piece: &Piece) {
        prefetch(&self.region_of_part[piece.head as usize / 2], 1);
        piece.edges.first().into_iter().for_each(|&edge| prefetch(self.edge(edge), 128));
    }

    #[inline(always)]
    pub fn region(&self, piece: &Piece) -> u32 {
        self.region_of_part[piece.head as usize / 2]
    }

    /// Where a point of the cell lies against a piece.
    #[inline(never)]
    pub fn containment(&self, piece: Piece, reference_x: f64, point: &impl QueryPoint) -> Containment {
        let (mut is_odd, mut is_on_edge) = (piece.head % 2 == 1, false);
        for edge in piece.edges.iter().map(|&edge| self.edge(edge)) {
            let (crosses, is_above) = test_edge_filtered(point.rounded(), edge).unwrap_or_else(
                #[inline(always)]
                || {
                    let heights = [point.compare(1, edge[0][1]), point.compare(1, edge[1][1])];
                    let crossing = test_edge_at(point, edge, heights);
                    is_on_edge |= crossing.is_on_edge;
                    (crossing.crosses, heights.map(|[_, perturbed]| perturbed.is_lt()))
                },
            );
            let is_up_and_right = |end: usize| is_above[end] & (ordered(edge[end][0]) > ordered(reference_x));
            is_odd ^= crosses ^ is_up_and_right(0) ^ is_up_and_right(1);
        }
        Containment {
            is_contained: is_odd | is_on_edge,
            is_inside: is_odd & !is_on_edge,
            is_perturbed_inside: is_odd,
        }
    }

    /// Visits each region that contains the point, among some pieces of a list. The pieces of a region
    /// must be neighbours, so that it is visited once.
    #[inline(always)]
    pub fn for_each_containing<'a>(
        &self,
        pieces: impl Iterator<Item = Piece<'a>>,
        reference_x: f64,
        point: &impl QueryPoint,
        mut visit: impl FnMut(u32, Containment),
    ) {
        let mut pending = None::<(u32, Containment)>;
        for piece in pieces {
            let containment = self.containment(piece, reference_x, point);
            if containment.is_contained {
                let region = self.region(&piece);
                if let Some((earlier, containment)) = pending.take_if(|pending| pending.0 != region) {
                    visit(earlier, containment);
                }
                pending = Some((region, containment.or(pending.map_or(containment, |pending| pending.1))));
            }
        }
        pending.into_iter().for_each(|(region, containment)| visit(region, containment));
    }
}
