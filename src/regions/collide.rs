//! Whether a shape, moved by an offset, touches or overlaps obstacles.
//!
//! Two figures overlap if their edges cross, if a ring of one starts inside the other, or if a step from a point that their
//! outlines share, along one of the edges there, leads inside.

use std::collections::HashSet;

use arrayvec::ArrayVec;
use foldhash::fast::FixedState;

use super::Cell;
use super::index::{Index, is_near};
use super::pieces::{Probe, Standing, test_edge};
use super::spot::Spot;
use crate::base::error::Result;
use crate::base::simd::bits_in;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, alignment, turn};
use crate::exact::vector::{between, max_norm, wedge};
use crate::geometry::same_point;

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

/// A box around two points that have been moved.
#[inline(always)]
fn around([a, b]: &DirectedLine, offset: &Point) -> Cell {
    let margin = |x: f64| x.abs() * power_of_two(-51) + power_of_two(-1000);
    let (low, high) =
        ([0, 1].map(|i| smaller(a[i], b[i]) + offset[i]), [0, 1].map(|i| larger(a[i], b[i]) + offset[i]));
    [low.map(|x| x - margin(x)), high.map(|x| x + margin(x))]
}

/// How two edges meet, if doubles can tell. The ends of the first are sums, of numbers whose sizes total `size`.
#[inline(always)]
fn meet_clearly(first: &DirectedLine, size: f64, second: &DirectedLine) -> Option<Collision> {
    let [one, other, across] = [(first[0], first[1]), (second[0], second[1]), (first[0], second[0])]
        .map(|(a, b)| between::<f64, 2>(&a, &b));
    let length = max_norm(&one) + max_norm(&other) + max_norm(&across);
    let (slip, turn) = (power_of_two(-48) * (size + length), wedge(&one, &other, (0, 1)));
    let starts = [wedge(&one, &across, (0, 1)), wedge(&across, &other, (0, 1))];
    let sides = [starts[0], starts[0] + turn, starts[1], starts[1] - turn];
    let is_clear =
        sides.iter().fold(true, |all, side| all & (side.abs() > slip * (length + slip) + power_of_two(-900)));
    let cross = ((sides[0] > 0.0) != (sides[1] > 0.0)) & ((sides[2] > 0.0) != (sides[3] > 0.0));
    is_clear.then_some(if cross { Collision::Overlapping } else { Collision::Clear })
}

/// The edges that have been met. An index shows a long edge once for each cell that it passes.
#[derive(Default)]
struct Visited {
    first: ArrayVec<u32, 32>,
    others: HashSet<u32, FixedState>,
}

impl Visited {
    /// Tells whether the edge is new.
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

/// The last few steps that were tried from a point of contact. Each pair of edges there asks for them again.
#[derive(Default)]
struct Tried {
    /// An obstacle, a vertex of it (1) or of the shape (0), and a heading.
    steps: ArrayVec<((u32, usize, Point), DirectedLine), 8>,
}

impl Tried {
    /// Tells whether the step is new.
    fn insert(&mut self, from: (u32, usize, Point), heading: DirectedLine) -> bool {
        let is_same = |old: &DirectedLine| alignment(old, &heading).is_gt() && turn(old, &heading).is_eq();
        if self.steps.iter().any(|old| old.0 == from && is_same(&old.1)) {
            return false;
        } else if self.steps.is_full() {
            self.steps.remove(0);
        }
        self.steps.push((from, heading));
        true
    }
}

pub(super) struct Placement<'a> {
    pub obstacles: &'a Index,
    pub shape: &'a Index,
    pub offset: Point,
}

impl Placement<'_> {
    fn back(&self) -> Point {
        self.offset.map(|x| -x)
    }

    /// Against all regions of the shape, or one obstacle.
    fn standing(index: &Index, wanted: Option<u32>, spot: &Spot) -> Standing {
        let mut all = Standing::default();
        index.for_each_holder(spot, &mut |region, standing| {
            all = if wanted.is_none_or(|wanted| wanted == region) { all.or(standing) } else { all }
        });
        all
    }

    /// Whether a step along a heading leads inside. The spots are one point, among the obstacles and in the shape.
    #[inline(never)]
    fn leads_inside(&self, region: u32, [outer, inner]: &[Spot; 2], heading: DirectedLine) -> bool {
        let a = Self::standing(self.obstacles, Some(region), &outer.moved(heading));
        a.is_held && {
            let b = Self::standing(self.shape, None, &inner.moved(heading));
            (a.is_twin_inside && b.is_twin_inside) || b.is_inside || (b.is_held && a.is_inside)
        }
    }

    #[inline(never)]
    fn meet(&self, region: u32, [fixed, moving]: [&DirectedLine; 2], tried: &mut Tried) -> Collision {
        let (mut most, mut sides) = (Collision::Clear, 0);
        for (turn, own, other, offset) in [(0, moving, fixed, self.offset), (1, fixed, moving, self.back())] {
            let spots = own.map(|end| Spot::sum(&end, &offset));
            let signs = [spots[0].side(other)[0], spots[1].side(other)[0]];
            if signs[0] == signs[1] && signs[0].is_ne() {
                return Collision::Clear;
            }
            sides += usize::from(signs[0].is_ne() && signs[1].is_ne());
            for end in (0..2).filter(|&end| signs[end].is_eq()) {
                let spot = spots[end];
                if !test_edge(&spot, other, other.map(|corner| spot.compare(1, corner[1]))).0 {
                    continue;
                }
                most = Collision::Touching;
                let is_at = other.map(|corner| (0..2).all(|i| spot.compare(i, corner[i])[0].is_eq()));
                if turn == 1 && is_at.contains(&true) {
                    // The first turn has been at this vertex of both.
                    continue;
                }
                let mut both = [spot, Spot::sum(&own[end], &[0.0; 2])];
                both.swap(0, turn);
                // Each sector about the point lies to the left of an edge that leaves it.
                let along_own = (!same_point(&own[0], &own[1])).then_some([own[end], own[1 - end]]);
                let along_other = (0..2).filter(|&to| !is_at[to]).map(|to| [other[1 - to], other[to]]);
                let mut headings = along_other
                    .chain(along_own)
                    .filter(|&heading| tried.insert((region, turn, own[end]), heading));
                if headings.any(|heading| self.leads_inside(region, &both, heading)) {
                    return Collision::Overlapping;
                }
            }
        }
        if sides == 2 { Collision::Overlapping } else { most }
    }

    /// How an edge of an obstacle meets those of the shape.
    #[inline(always)]
    fn meet_outline(&self, region: u32, fixed: &DirectedLine, tried: &mut Tried) -> Result<Collision> {
        let (shape, back) = (self.shape, self.back());
        let moved = fixed.map(|end| [end[0] + back[0], end[1] + back[1]]);
        let size = [fixed[0], fixed[1], back].as_flattened().iter().map(|x| x.abs()).sum::<f64>();
        let doubtful = match shape.stencil.as_ref().map(|stencil| stencil.meet(&moved, size)) {
            Some([0, 0]) => return Ok(Collision::Clear),
            Some([crossed, _]) if crossed != 0 => return Ok(Collision::Overlapping),
            judged => judged.map(|[_, doubtful]| doubtful),
        };
        let (near, mut visited) = (around(fixed, &back), Visited::default());
        let (mut most, mut outcome) = (Collision::Clear, Ok(()));
        let stops: &mut dyn FnMut(u32) -> bool = &mut |edge| {
            let moving = shape.outlines.edge(edge);
            match meet_clearly(&moved, size, moving) {
                Some(collision) => most = most.max(collision),
                None => match visited.insert(edge) {
                    Ok(true) => most = most.max(self.meet(region, [fixed, moving], tried)),
                    other => outcome = other.map(drop),
                },
            }
            most == Collision::Overlapping || outcome.is_err()
        };
        let is_close = |&edge: &u32| is_near(shape.outlines.edge(edge), &near);
        if let Some(edges) = doubtful {
            bits_in(edges).map(|edge| edge as u32).filter(is_close).any(stops);
        } else {
            // Once the index has shown more edges than the shape has, a scan of them is the quicker.
            let (vertices, mut shown) = (shape.outlines.vertices.len() as u32, 0);
            shape.any_edge_near(&near, &mut |edge, _| {
                shown += 1;
                shown > vertices || stops(edge)
            });
            if shown > vertices {
                (0..vertices - 1)
                    .filter(|&edge| !shape.outlines.starts_ring(edge + 1))
                    .filter(is_close)
                    .any(stops);
            }
        }
        outcome.map(|()| most)
    }

    /// Shows obstacles that it meets, some more than once, until it is told to stop. The worst that is
    /// shown of one is how it meets the shape.
    pub fn search(&self, stops: &mut dyn FnMut(u32, Collision) -> bool) -> Result<()> {
        let (Placement { obstacles, shape, offset }, back) = (self, self.back());
        let (mut visited, mut tried, mut outcome) = (Visited::default(), Tried::default(), Ok(()));
        let mut visit = |edge: u32, region: u32| -> Result<bool> {
            if !visited.insert(edge)? {
                return Ok(false);
            }
            let fixed = obstacles.outlines.edge(edge);
            let mut most = self.meet_outline(region, fixed, &mut tried)?;
            if most != Collision::Overlapping
                && obstacles.outlines.starts_ring(edge)
                && Self::standing(shape, None, &Spot::sum(&fixed[0], &back)).is_inside
            {
                most = Collision::Overlapping;
            }
            Ok(most != Collision::Clear && stops(region, most))
        };
        let mut is_over = obstacles.any_edge_near(&around(&shape.bounds, offset), &mut |edge, region| {
            visit(edge, region).unwrap_or_else(|error| {
                outcome = Err(error);
                true
            })
        });
        for &start in &shape.outlines.ring_starts {
            if !is_over {
                obstacles.for_each_holder(
                    &Spot::sum(&shape.outlines.vertices[start as usize], offset),
                    &mut |region, standing| {
                        is_over = is_over || (standing.is_inside && stops(region, Collision::Overlapping));
                    },
                );
            }
        }
        outcome
    }
}
