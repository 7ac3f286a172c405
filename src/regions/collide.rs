//! Whether a shape, moved by an offset, touches or overlaps obstacles.
//!
//! Two figures overlap if two of their edges cross, if a ring of one starts inside the other, or if an
//! infinitesimal step leads inside from a point that their boundaries share, along one of the edges there.

use std::collections::HashSet;

use arrayvec::ArrayVec;
use foldhash::fast::FixedState;

use super::Rect;
use super::implicit_point::ImplicitPoint;
use super::pieces::{Containment, QueryPoint};
use super::subset::{Neighbourhood, Subset, is_near};
use crate::base::error::Result;
use crate::base::simd::bits_in;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, alignment, turn};
use crate::exact::vector::{between, max_norm, wedge};

/// How two figures meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Collision {
    /// They have no point in common.
    Clear,
    /// They share points of their boundaries only, without crossing.
    Touching,
    /// A point of one lies inside the other, or two edges cross between their ends.
    Overlapping,
}

/// A box that holds two points after they are moved by an offset. Its margin covers the rounding of the sums.
#[inline(always)]
fn moved_bounds([a, b]: &DirectedLine, offset: &Point) -> Rect {
    let margin = |x: f64| x.abs() * power_of_two(-51) + power_of_two(-1000);
    let (low, high) =
        ([0, 1].map(|i| smaller(a[i], b[i]) + offset[i]), [0, 1].map(|i| larger(a[i], b[i]) + offset[i]));
    [low.map(|x| x - margin(x)), high.map(|x| x + margin(x))]
}

/// How two edges meet, or `None` if doubles cannot tell. The ends of the first are rounded sums, of numbers
/// whose magnitudes total `size`.
#[inline(always)]
fn meet_filtered(first: &DirectedLine, size: f64, second: &DirectedLine) -> Option<Collision> {
    let [one, other, across] = [(first[0], first[1]), (second[0], second[1]), (first[0], second[0])]
        .map(|(a, b)| between::<f64, 2>(&a, &b));
    let length = max_norm(&one) + max_norm(&other) + max_norm(&across);
    // See docs/error-bounds.md#regions.
    let (error, turn) = (power_of_two(-48) * (size + length), wedge(&one, &other, (0, 1)));
    let starts = [wedge(&one, &across, (0, 1)), wedge(&across, &other, (0, 1))];
    let sides = [starts[0], starts[0] + turn, starts[1], starts[1] - turn];
    let is_certain = sides
        .iter()
        .fold(true, |all, side| all & (side.abs() > error * (length + error) + power_of_two(-900)));
    let cross = ((sides[0] > 0.0) != (sides[1] > 0.0)) & ((sides[2] > 0.0) != (sides[3] > 0.0));
    is_certain.then_some(if cross { Collision::Overlapping } else { Collision::Clear })
}

/// The edges that have been tested. The index visits a long edge once for each cell that it meets.
#[derive(Default)]
struct VisitedEdges {
    /// The first few, which need no allocation.
    first: ArrayVec<u32, 32>,
    others: HashSet<u32, FixedState>,
}

impl VisitedEdges {
    /// Returns whether the edge is new.
    #[inline]
    fn insert(&mut self, edge: u32) -> Result<bool> {
        if self.first.contains(&edge) {
            return Ok(false);
        } else if self.first.try_push(edge).is_ok() {
            return Ok(true);
        }
        self.others.try_reserve(1)?;
        Ok(self.others.insert(edge))
    }
}

/// The last few steps that were tried from a point of contact. Every pair of edges that meet there would try
/// the same ones.
#[derive(Default)]
struct TriedSteps {
    /// Where each starts and its direction. The start is an obstacle's id, 1 for a vertex of that obstacle or
    /// 0 for one of the shape, and the vertex.
    steps: ArrayVec<((u32, usize, Point), DirectedLine), 8>,
}

impl TriedSteps {
    /// Returns whether the step is new.
    fn insert(&mut self, from: (u32, usize, Point), direction: DirectedLine) -> bool {
        let is_same =
            |old: &DirectedLine| alignment(old, &direction).is_gt() && turn(old, &direction).is_eq();
        if self.steps.iter().any(|old| old.0 == from && is_same(&old.1)) {
            return false;
        } else if self.steps.is_full() {
            self.steps.remove(0);
        }
        self.steps.push((from, direction));
        true
    }
}

/// A shape that is moved by an offset among obstacles.
pub(super) struct Placement<'a> {
    pub obstacles: Subset<'a>,
    pub shape: Subset<'a>,
    pub offset: Point,
}

impl Placement<'_> {
    /// Moves a point of the obstacles into the coordinates of the shape.
    fn reverse_offset(&self) -> Point {
        self.offset.map(|x| -x)
    }

    /// Where a point lies against one region, or with `None` against all.
    fn containment(regions: Subset, wanted: Option<u32>, point: &ImplicitPoint) -> Containment {
        let mut all = Containment::default();
        regions.for_each_containing(point, &mut |region, containment| {
            all = if wanted.is_none_or(|wanted| wanted == region) { all.or(containment) } else { all }
        });
        all
    }

    /// Whether an infinitesimal step from a point of contact shows an overlap with an obstacle. The point is
    /// given twice: in the coordinates of the obstacles, and in those of the shape.
    #[inline(never)]
    fn leads_inside(
        &self,
        region: u32,
        [outer, inner]: &[ImplicitPoint; 2],
        direction: DirectedLine,
    ) -> bool {
        let obstacle = Self::containment(self.obstacles, Some(region), &outer.moved(direction));
        obstacle.is_contained && {
            let shape = Self::containment(self.shape, None, &inner.moved(direction));
            (obstacle.is_perturbed_inside && shape.is_perturbed_inside)
                || shape.is_inside
                || (shape.is_contained && obstacle.is_inside)
        }
    }

    /// How an edge of an obstacle meets an edge of the shape.
    #[inline(never)]
    fn meet_exactly(
        &self,
        region: u32,
        [fixed, moving]: [&DirectedLine; 2],
        tried: &mut TriedSteps,
    ) -> Collision {
        let mut worst = Collision::Clear;
        // How many of the two edges have their ends strictly on opposite sides of the other's line.
        let mut straddling = 0;
        // Pass 0 tests the ends of the moving edge against the fixed one, and pass 1 does the reverse.
        for (pass, own, other, offset) in
            [(0, moving, fixed, self.offset), (1, fixed, moving, self.reverse_offset())]
        {
            let points = own.map(|end| ImplicitPoint::sum(&end, &offset));
            let signs = [points[0].side(other)[0], points[1].side(other)[0]];
            if signs[0] == signs[1] && signs[0].is_ne() {
                return Collision::Clear;
            }
            straddling += usize::from(signs[0].is_ne() && signs[1].is_ne());
            for end in (0..2).filter(|&end| signs[end].is_eq()) {
                let point = points[end];
                if !point.test_edge(other).is_on_edge {
                    continue;
                }
                worst = Collision::Touching;
                let is_at = other.map(|corner| (0..2).all(|i| point.compare(i, corner[i])[0].is_eq()));
                if pass == 1 && is_at.contains(&true) {
                    // Both edges end here, so pass 0 has tried this point.
                    continue;
                }
                let mut both = [point, ImplicitPoint::sum(&own[end], &[0.0; 2])];
                both.swap(0, pass);
                // Each sector around the point lies to the left of an edge that leaves it, so one step along
                // each such edge tries them all.
                let along_own = (own[0] != own[1]).then_some([own[end], own[1 - end]]);
                let along_other = (0..2).filter(|&to| !is_at[to]).map(|to| [other[1 - to], other[to]]);
                let mut directions = along_other
                    .chain(along_own)
                    .filter(|&direction| tried.insert((region, pass, own[end]), direction));
                if directions.any(|direction| self.leads_inside(region, &both, direction)) {
                    return Collision::Overlapping;
                }
            }
        }
        if straddling == 2 { Collision::Overlapping } else { worst }
    }

    /// How an edge of an obstacle meets those of the shape.
    #[inline(always)]
    fn meet_shape(&self, region: u32, fixed: &DirectedLine, tried: &mut TriedSteps) -> Result<Collision> {
        let (shape, back) = (self.shape.index, self.reverse_offset());
        let moved = fixed.map(|end| [end[0] + back[0], end[1] + back[1]]);
        let size = [fixed[0], fixed[1], back].as_flattened().iter().map(|x| x.abs()).sum::<f64>();
        // The packed edges and the scan below do not know the region of an edge, so they serve no filtered
        // shape.
        let is_whole_shape = self.shape.filter.is_none();
        let packed_edges = shape.packed_edges.as_ref().filter(|_| is_whole_shape);
        let uncertain = match packed_edges.map(|edges| edges.meet(&moved, size)) {
            Some([0, 0]) => return Ok(Collision::Clear),
            Some([crossed, _]) if crossed != 0 => return Ok(Collision::Overlapping),
            masks => masks.map(|[_, uncertain]| uncertain),
        };
        let (near, mut visited) = (moved_bounds(fixed, &back), VisitedEdges::default());
        let (mut worst, mut outcome) = (Collision::Clear, Ok(()));
        let visit: &mut dyn FnMut(u32) -> bool = &mut |edge| {
            let moving = shape.rings.edge(edge);
            match meet_filtered(&moved, size, moving) {
                Some(collision) => worst = worst.max(collision),
                None => match visited.insert(edge) {
                    Ok(true) => worst = worst.max(self.meet_exactly(region, [fixed, moving], tried)),
                    other => outcome = other.map(drop),
                },
            }
            worst == Collision::Overlapping || outcome.is_err()
        };
        let is_close = |&edge: &u32| is_near(shape.rings.edge(edge), &near);
        if let Some(edges) = uncertain {
            bits_in(edges).map(|edge| edge as u32).filter(is_close).any(visit);
        } else {
            // Once the index has visited more edges than the shape has, it is quicker to scan them all.
            let vertices = shape.rings.vertices.len() as u32;
            let (mut visits, mut should_scan) = (0, false);
            self.shape.any_edge_near(
                &Neighbourhood { corners: fixed, offset: back, bounds: near },
                &mut |edge, _| {
                    visits += u32::from(is_whole_shape);
                    should_scan = visits > vertices;
                    should_scan || visit(edge)
                },
            );
            if should_scan {
                (0..vertices - 1)
                    .filter(|&edge| !shape.rings.starts_ring(edge + 1))
                    .filter(is_close)
                    .any(visit);
            }
        }
        outcome.map(|()| worst)
    }

    /// Visits the obstacles that the shape meets, until `visit` returns true. An obstacle may be visited
    /// several times, and the worst of its collisions is the true one.
    pub fn search(&self, visit: &mut dyn FnMut(u32, Collision) -> bool) -> Result<()> {
        let Placement { obstacles, shape, offset } = self;
        let back = self.reverse_offset();
        let (mut visited, mut tried) = (VisitedEdges::default(), TriedSteps::default());
        let mut visit_edge = |edge: u32, region: u32| -> Result<bool> {
            if !visited.insert(edge)? {
                return Ok(false);
            }
            let fixed = obstacles.index.rings.edge(edge);
            let mut worst = self.meet_shape(region, fixed, &mut tried)?;
            if worst != Collision::Overlapping
                && obstacles.index.rings.starts_ring(edge)
                && Self::containment(*shape, None, &ImplicitPoint::sum(&fixed[0], &back)).is_inside
            {
                worst = Collision::Overlapping;
            }
            Ok(worst != Collision::Clear && visit(region, worst))
        };
        let mut outcome = Ok(());
        let bounds = moved_bounds(&shape.index.bounds, offset);
        let around = Neighbourhood { corners: &shape.index.rings.vertices, offset: *offset, bounds };
        let mut is_done = obstacles.any_edge_near(&around, &mut |edge, region| {
            visit_edge(edge, region).unwrap_or_else(|error| {
                outcome = Err(error);
                true
            })
        });
        // A ring of the shape may lie wholly inside an obstacle.
        for &start in &shape.index.rings.ring_starts {
            if is_done {
                break;
            }
            let vertex = &shape.index.rings.vertices[start as usize];
            if shape.filter.is_some()
                && !Self::containment(*shape, None, &ImplicitPoint::sum(vertex, &[0.0; 2])).is_contained
            {
                continue;
            }
            obstacles.for_each_containing(&ImplicitPoint::sum(vertex, offset), &mut |region, containment| {
                is_done = is_done || (containment.is_inside && visit(region, Collision::Overlapping));
            });
        }
        outcome
    }
}
