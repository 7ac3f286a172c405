//! Windows: the closed regions that select and clip primitives.
//!
//! A window has an index of its own, horizontal bands of edges, and does not use that of `Regions`. A window is
//! often built for one query, and bands are quicker to build: 2 times at 4 vertices, and 20 times at 16,384. It
//! also locates points of curves, in any [`Number`], where `Regions` locates only points that doubles define
//! linearly. Both decide each edge with [`test_crossing`].

mod clip;

use std::cmp::Ordering;

use super::crossing::test_crossing;
use super::{Corners, ExactRay, Ray, check_point};
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, wedge};
use crate::exact::{Decided, Number, decide};

/// The limit on the number of horizontal bands by which edges are looked up.
const MAX_BANDS: usize = 128;

/// Covers the rounding of a height that was a quotient.
fn margin(height: f64) -> f64 {
    power_of_two(-40) * height.abs() + power_of_two(-1000)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WindowEdge {
    pub ends: Corners<2>,
    part: usize,
}

impl WindowEdge {
    pub fn ray(&self) -> ExactRay<2> {
        ExactRay::new(&Ray::segment(self.ends[0], self.ends[1]))
    }
}

/// A closed region of the plane: a triangle, a box or a polygon. Its boundary belongs to it.
///
/// A ring returns to its first point by itself. It may run either way, repeat points and cross itself or others: a
/// point is inside a polygon if it is inside an odd number of its rings. Several polygons stand for their union.
#[derive(Clone, Debug)]
pub struct Window {
    /// In the order of their parts.
    edges: Vec<WindowEdge>,
    bounds: Corners<2>,
    /// For each band, the edges that reach into it, in the order of their parts. The bands are of equal
    /// height.
    bands: Vec<Vec<WindowEdge>>,
}

impl Window {
    /// A triangle. One without area is the segment or the point that it covers.
    pub fn triangle(corners: [[f64; 2]; 3]) -> Result<Window> {
        Window::polygon(&corners)
    }

    /// The upright box between two opposite corners.
    pub fn rectangle(a: [f64; 2], b: [f64; 2]) -> Result<Window> {
        with_default(|| {
            check_point(&a, "a.", "")?;
            check_point(&b, "b.", "")?;
            Window::polygon(&[a, [b[0], a[1]], b, [a[0], b[1]]])
        })
    }

    /// A polygon of one ring.
    pub fn polygon(points: &[[f64; 2]]) -> Result<Window> {
        Window::rings(points, &[0, points.len().try_into().unwrap_or(u32::MAX)], None)
    }

    /// Polygons with holes, as [`Polygons::rings`](crate::Polygons::rings) has them. Offsets tell where each ring starts
    /// among the points, and each part among the rings, and then where the last ends. Without those of parts, each ring is
    /// one.
    pub fn rings(points: &[[f64; 2]], ring_offsets: &[u32], part_offsets: Option<&[u32]>) -> Result<Window> {
        with_default(|| Window::new(points, ring_offsets, part_offsets))
    }

    fn new(points: &[[f64; 2]], ring_offsets: &[u32], part_offsets: Option<&[u32]>) -> Result<Window> {
        for (offsets, total, name) in [
            (Some(ring_offsets), points.len(), "ring"),
            (part_offsets, ring_offsets.len().saturating_sub(1), "part"),
        ] {
            if offsets.is_some_and(|each| {
                !each.is_sorted() || each.first() != Some(&0) || each[each.len() - 1] as usize != total
            }) {
                refuse!(InvalidArgument, "the window's {name} offsets must rise from 0 to {total}");
            }
        }
        let mut bounds = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
        for (number, point) in points.iter().enumerate() {
            check_point(point, "", "").map_err(|error| error.about(format_args!("window point {number}")))?;
            bounds = [
                [0, 1].map(|i| smaller(point[i], bounds[0][i])),
                [0, 1].map(|i| larger(point[i], bounds[1][i])),
            ];
        }
        let mut edges = Vec::new();
        edges.try_reserve_exact(points.len())?;
        for (number, ends) in ring_offsets.windows(2).enumerate() {
            let ring = &points[ends[0] as usize..ends[1] as usize];
            let part = part_offsets
                .map_or(number, |each| each.partition_point(|&start| start as usize <= number) - 1);
            edges.extend(
                (0..ring.len()).map(|i| WindowEdge { ends: [ring[i], ring[(i + 1) % ring.len()]], part }),
            );
        }
        let bands = try_collect(std::iter::repeat_n(Vec::new(), (edges.len() / 8).clamp(1, MAX_BANDS)))?;
        let mut window = Window { edges, bounds, bands };
        for edge in &window.edges {
            let [a, b] = edge.ends.map(|end| end[1]);
            let (low, high) = (smaller(a, b), larger(a, b));
            for band in window.band(low - margin(low))..=window.band(high + margin(high)) {
                try_push(&mut window.bands[band], *edge)?;
            }
        }
        Ok(window)
    }

    pub(crate) fn edges(&self) -> &[WindowEdge] {
        &self.edges
    }

    /// The lowest and the highest corner of the window's bounding box, to within a subnormal number.
    pub(crate) fn bounds(&self) -> Corners<2> {
        self.bounds
    }

    fn band(&self, height: f64) -> usize {
        let ([bottom, top], count) = (self.bounds.map(|corner| corner[1]), self.bands.len());
        (((height - bottom) / (top - bottom + power_of_two(-900)) * count as f64) as usize).min(count - 1)
    }

    /// Calls `inside` for each part that has the point `(x, y) / weight` inside it. Returns whether the point
    /// is on an edge, in which case some parts may have been left out.
    #[inline(always)]
    fn locate<N: Number>(&self, [x, y]: &[N; 2], weight: &N, mut inside: impl FnMut(usize)) -> Decided<bool> {
        let height = y.quotient(weight)?;
        let margin = margin(height);
        for edges in self.bands[self.band(height)].chunk_by(|a, b| a.part == b.part) {
            let mut is_inside = false;
            for WindowEdge { ends, .. } in edges {
                if smaller(ends[0][1], ends[1][1]) > height + margin
                    || larger(ends[0][1], ends[1][1]) < height - margin
                {
                    continue;
                }
                let to = |end: usize, i: usize| N::exactly(ends[end][i]).times(weight).minus([x, y][i]);
                let compare = |end: usize, i: usize| to(end, i).sign().map(Ordering::reverse);
                // The point is perturbed upward. Its side of the line needs no perturbation: where that is
                // in doubt at a crossing, the point is on the edge.
                let heights =
                    [compare(0, 1)?, compare(1, 1)?].map(|order| [order, order.then(Ordering::Greater)]);
                let crossing = test_crossing(
                    heights,
                    #[inline(always)]
                    || {
                        wedge(&[to(0, 0), to(0, 1)], &between(&ends[0], &ends[1]), (0, 1))
                            .sign()
                            .map(|side| [side; 2])
                    },
                    #[inline(always)]
                    || Ok([compare(0, 0)?, compare(1, 0)?]),
                )?;
                if crossing.is_on_edge {
                    return Ok(true);
                }
                is_inside ^= crossing.crosses;
            }
            if is_inside {
                inside(edges[0].part);
            }
        }
        Ok(false)
    }

    #[inline(always)]
    fn contains_homogeneous<N: Number>(&self, point: &[N; 2], weight: &N) -> Decided<bool> {
        let mut is_inside = false;
        Ok(self.locate(point, weight, |_| is_inside = true)? || is_inside)
    }

    pub(crate) fn contains(&self, point: [f64; 2]) -> bool {
        decide!(quickly N => self.contains_homogeneous(&point.map(N::exactly), &N::exactly(1.0)))
    }
}
