//! Whether a shape, moved by an offset, touches or overlaps obstacles.
//!
//! Two figures overlap if their edges cross, if a ring of one starts inside the other, or if a step from a point that their
//! outlines share, along one of the edges there, leads inside.

use super::Cell;
use super::index::{Index, is_near};
use super::pieces::{Probe, Standing, test_edge};
use super::spot::Spot;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{Arrow, Point};
use crate::exact::vector::{between, max_norm, wedge};
use crate::shape::same_point;
use crate::simd::bits_in;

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
fn around([a, b]: &Arrow, offset: &Point) -> Cell {
    let margin = |x: f64| x.abs() * power_of_two(-51) + power_of_two(-1000);
    let (low, high) =
        ([0, 1].map(|i| smaller(a[i], b[i]) + offset[i]), [0, 1].map(|i| larger(a[i], b[i]) + offset[i]));
    [low.map(|x| x - margin(x)), high.map(|x| x + margin(x))]
}

/// How two edges meet, if doubles can tell. The ends of the first are sums, of numbers whose sizes total `size`.
#[inline(always)]
fn meet_clearly(first: &Arrow, size: f64, second: &Arrow) -> Option<Collision> {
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

    /// The spots are one point, among the obstacles and in the shape.
    #[inline(never)]
    fn leads_inside(&self, region: u32, spots: [Spot; 2], edges: [&Arrow; 2]) -> bool {
        let headings =
            edges.into_iter().filter(|[a, b]| !same_point(a, b)).flat_map(|&[a, b]| [[a, b], [b, a]]);
        headings.map(|heading| spots.map(|spot| spot.moved(heading))).any(|[outer, inner]| {
            let (a, b) = (
                Self::standing(self.obstacles, Some(region), &outer),
                Self::standing(self.shape, None, &inner),
            );
            (a.is_twin_inside && b.is_twin_inside) || (a.is_held && b.is_inside) || (b.is_held && a.is_inside)
        })
    }

    #[inline(never)]
    fn meet(&self, region: u32, edges @ [fixed, moving]: [&Arrow; 2]) -> Collision {
        let (mut most, mut sides) = (Collision::Clear, 0);
        for (turn, own, other, offset) in [(0, moving, fixed, self.offset), (1, fixed, moving, self.back())] {
            let spots = own.map(|end| Spot::sum(&end, &offset));
            let signs = [spots[0].side(other)[0], spots[1].side(other)[0]];
            if signs[0] == signs[1] && signs[0].is_ne() {
                return Collision::Clear;
            }
            sides += usize::from(signs[0].is_ne() && signs[1].is_ne());
            for end in (0..2).filter(|&end| signs[end].is_eq()) {
                if test_edge(&spots[end], other, other.map(|corner| spots[end].compare(1, corner[1]))).0 {
                    let mut both = [spots[end], Spot::sum(&own[end], &[0.0; 2])];
                    both.swap(0, turn);
                    most = most.max(if self.leads_inside(region, both, edges) {
                        Collision::Overlapping
                    } else {
                        Collision::Touching
                    });
                }
            }
        }
        if sides == 2 { Collision::Overlapping } else { most }
    }

    /// How an edge of an obstacle meets those of the shape.
    #[inline(always)]
    fn meet_outline(&self, region: u32, fixed: &Arrow) -> Collision {
        let (shape, back, mut most) = (self.shape, self.back(), Collision::Clear);
        let moved = fixed.map(|end| [end[0] + back[0], end[1] + back[1]]);
        let size = [fixed[0], fixed[1], back].as_flattened().iter().map(|x| x.abs()).sum::<f64>();
        let doubtful = match shape.stencil.as_ref().map(|stencil| stencil.meet(&moved, size)) {
            Some([0, 0]) => return Collision::Clear,
            Some([crossed, _]) if crossed != 0 => return Collision::Overlapping,
            judged => judged.map(|[_, doubtful]| doubtful),
        };
        let near = around(fixed, &back);
        let stops: &mut dyn FnMut(u32, u32) -> bool = &mut |edge, _| {
            let moving = shape.outlines.edge(edge);
            most = most.max(
                meet_clearly(&moved, size, moving).unwrap_or_else(|| self.meet(region, [fixed, moving])),
            );
            most == Collision::Overlapping
        };
        match doubtful {
            Some(edges) => bits_in(edges)
                .any(|edge| is_near(shape.outlines.edge(edge as u32), &near) && stops(edge as u32, 0)),
            None => shape.any_edge_near(&near, stops),
        };
        most
    }

    /// Shows obstacles that it meets, some more than once, until it is told to stop. The worst that is
    /// shown of one is how it meets the shape.
    pub fn search(&self, stops: &mut dyn FnMut(u32, Collision) -> bool) {
        let (Placement { obstacles, shape, offset }, back) = (self, self.back());
        let mut is_over = obstacles.any_edge_near(&around(&shape.bounds, offset), &mut |edge, region| {
            let fixed = obstacles.outlines.edge(edge);
            let mut most = self.meet_outline(region, fixed);
            if most != Collision::Overlapping
                && obstacles.outlines.starts_ring(edge)
                && Self::standing(shape, None, &Spot::sum(&fixed[0], &back)).is_inside
            {
                most = Collision::Overlapping;
            }
            most != Collision::Clear && stops(region, most)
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
    }
}
