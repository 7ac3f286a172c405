//! Subpath convex hull queries, after Wang, *Algorithms for subpath convex hull queries and ray-shooting among
//! segments*.
//!
//! The hull of a subpath is never built. It is the hull of a few canonical nodes of a segment `tree` and of the
//! vertices left over at either end. `extreme` searches those in one direction, and `tangents` repeats that search.

mod extreme;
mod tangents;
mod tree;

use std::fmt;
use std::ops::Range;

use extreme::{HullVertex, TieBreak};
use tree::{BLOCK, CanonicalNodes, HullTree, NO_BOUNDS, union};

use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::memory::{Block, try_collect, try_push};
use crate::base::simd::prefetch;
use crate::exact::plane::{Point, side};
use crate::geometry::convex_chain::check_vertices;
use crate::geometry::{Corners, check_point, convex_chain};

/// A path in the plane, ready to give the convex hull of any subpath. It may repeat points and cross itself.
pub struct PathHulls {
    points: Block<Point>,
    tree: HullTree,
}

/// A view of a convex hull. It is closed, and may be a segment or a point.
///
/// Every answer is exact, and names *corners*: vertices at which the hull turns. Of equal vertices the lowest number
/// stands for all.
#[derive(Clone)]
pub struct Hull<'a> {
    points: &'a [Point],
    tree: &'a HullTree,
    nodes: CanonicalNodes<'a>,
    /// The vertices before and after those of the nodes, with their bounds. Queries scan them one by one. The first
    /// range is never empty.
    scanned: [(Range<usize>, Corners<2>); 2],
    bounds: Corners<2>,
}

/// Where a line enters or leaves a hull.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HullCrossing {
    /// Rounded; 0 at the line's first point and 1 at its second.
    pub t: f64,
    /// Where, rounded.
    pub point: [f64; 2],
    /// The ends of the edge, counter-clockwise; one corner twice if the line passes through it.
    pub edge: [u32; 2],
}

/// The four lines that touch two hulls that lie apart. Each is a corner of the first and a corner of the second: the
/// nearest two, if it runs along an edge. Right and left are as seen from the first hull.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CommonTangents {
    /// The one to the right of both hulls, and the one to their left.
    pub outer: [[u32; 2]; 2],
    /// Those that pass between them: to the right of the second hull, and to its left.
    pub inner: [[u32; 2]; 2],
}

impl PathHulls {
    /// Copies the vertices, which are numbered from 0.
    pub fn new<'a>(vertices: impl Into<Vertices<'a, 2>>) -> Result<PathHulls> {
        let vertices = vertices.into();
        with_default(|| PathHulls::from_vertices(vertices))
    }

    fn from_vertices(vertices: Vertices<2>) -> Result<PathHulls> {
        let points = Block::from_fn(vertices.len(), 1, |number| vertices.get(number))?;
        check_vertices(&points)?;
        Ok(PathHulls { tree: HullTree::new(&points)?, points })
    }

    /// The number of vertices.
    pub fn size(&self) -> usize {
        self.points.len()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.points.bytes() + self.tree.bytes()
    }

    /// The hull of the vertices from `first` to `last`, both included.
    #[inline]
    pub fn hull(&self, first: u32, last: u32) -> Result<Hull<'_>> {
        with_default(|| {
            let (start, end) = (first as usize, last as usize + 1);
            if end > self.size() {
                refuse!(InvalidArgument, "vertex {last} is past the end of a path of {}", self.size());
            } else if first > last {
                refuse!(InvalidArgument, "the first vertex, {first}, comes after the last, {last}");
            }
            let blocks = start / BLOCK + 1..end / BLOCK;
            let middle = if blocks.is_empty() { end..end } else { blocks.start * BLOCK..blocks.end * BLOCK };
            let scanned = [start..middle.start, middle.end..end];
            for range in &scanned {
                prefetch(self.points.as_ptr().wrapping_add(range.start), size_of::<[Point; BLOCK]>());
            }
            let mut nodes = CanonicalNodes::new();
            self.tree.canonical_nodes(blocks, &mut nodes);
            Ok(Hull::new(&self.points, &self.tree, nodes, scanned))
        })
    }
}

impl<'a> Hull<'a> {
    #[inline(always)]
    fn new(
        points: &'a [Point],
        tree: &'a HullTree,
        nodes: CanonicalNodes<'a>,
        scanned: [Range<usize>; 2],
    ) -> Self {
        let bounded = |range: Range<usize>| {
            (range.clone(), points[range].iter().fold(NO_BOUNDS, |all, &point| union(all, &[point; 2])))
        };
        let scanned = scanned.map(bounded);
        let bounds =
            nodes.iter().fold(union(scanned[0].1, &scanned[1].1), |all, node| union(all, &node.bounds));
        Hull { points, tree, nodes, scanned, bounds }
    }

    /// The hull of a convex polygon, or of any points. Each query scans them, so give a large one a [`PathHulls`].
    pub fn of_points(points: &'a [[f64; 2]]) -> Result<Self> {
        with_default(|| {
            if points.is_empty() {
                refuse!(InvalidArgument, "a hull needs a point");
            }
            check_vertices(points)
                .map(|()| Hull::new(points, HullTree::EMPTY, CanonicalNodes::new(), [0..points.len(), 0..0]))
        })
    }

    /// A vertex from which a search can start. It may lie inside the hull.
    fn any_vertex(&self) -> HullVertex {
        let number = self.scanned[0].0.start;
        HullVertex { point: self.points[number], number: number as u32 }
    }

    /// The corner that lies farthest in a direction. Of the two ends of an edge, it is the counter-clockwise one.
    pub fn extreme(&self, direction: [f64; 2]) -> Result<u32> {
        with_default(|| {
            check_point(&direction, "direction.", "")?;
            if direction == [0.0; 2] {
                refuse!(InvalidArgument, "the direction is zero");
            }
            Ok(self.leftmost(&[[0.0; 2], [direction[1], -direction[0]]], TieBreak::Behind).number)
        })
    }

    /// Whether a point lies inside it or on its boundary.
    pub fn contains(&self, point: [f64; 2]) -> Result<bool> {
        with_default(|| {
            check_point(&point, "point.", "")?;
            let is_outside_box = (0..2).any(|i| point[i] < self.bounds[0][i] || point[i] > self.bounds[1][i]);
            Ok(!is_outside_box && self.tangent_from(point, self.any_vertex(), true).is_none())
        })
    }

    /// The corners that look rightmost and leftmost from a point, the nearer one of two in line. `None` if the hull contains it.
    pub fn tangents(&self, point: [f64; 2]) -> Result<Option<[u32; 2]>> {
        with_default(|| {
            check_point(&point, "point.", "")?;
            let left = self.tangent_from(point, self.any_vertex(), true);
            Ok(left.and_then(|left| Some([self.tangent_from(point, left, false)?.number, left.number])))
        })
    }

    /// Where the whole line from one point through another enters it and leaves it, if they meet.
    pub fn crossings(&self, from: [f64; 2], to: [f64; 2]) -> Result<Option<[HullCrossing; 2]>> {
        with_default(|| {
            check_point(&from, "from.", "")?;
            check_point(&to, "to.", "")?;
            if from == to {
                refuse!(InvalidArgument, "the line's two points are the same");
            }
            Ok(self.find_crossings(&[from, to]))
        })
    }

    /// Whether two hulls have a point in common.
    pub fn meets(&self, other: &Hull) -> bool {
        with_default(|| self.inner_tangent_to(other, [self.any_vertex(), other.any_vertex()], true).is_none())
    }

    /// `None` if the hulls meet.
    pub fn common_tangents(&self, other: &Hull) -> Option<CommonTangents> {
        with_default(|| self.find_common_tangents(other))
    }

    /// All corners, counter-clockwise from the one with the least x, and then the least y.
    pub fn corners(&self) -> Result<Vec<u32>> {
        with_default(|| {
            let chains = || self.nodes.iter().flat_map(|node| &node.chains);
            // Quickhull is quicker if there are few corners, and merging the nodes' chains if there are many. A search
            // costs about as much as merging a group, so with this limit the whole takes at most twice as long as the
            // better way.
            let most_searches = chains().map(|chain| chain.groups.len()).sum::<usize>() / 2;
            if let Some(mut corners) = self.corners_by_search(most_searches)? {
                return convex_chain::corners_of(self.points, &mut corners);
            }
            let scanned =
                self.scanned.iter().flat_map(|(range, _)| range.clone()).map(|number| number as u32);
            let mut whole = convex_chain::chains_of(self.points, &mut try_collect(scanned)?)?;
            let mut nodes = self.nodes.clone();
            for (half, whole) in whole.iter_mut().enumerate() {
                // Short chains go first, so that the long ones are copied least often. Any order gives the same hull.
                nodes.sort_unstable_by_key(|node| node.chains[half].groups.len());
                for node in &nodes {
                    let part = self.tree.corners(self.points, &node.chains[half])?;
                    *whole = convex_chain::merged(self.points, half == 1, [whole, &part])?;
                }
            }
            convex_chain::joined(&whole)
        })
    }

    /// The corners in any order, by Quickhull, or `None` if that takes more than `most` searches.
    fn corners_by_search(&self, most: usize) -> Result<Option<Vec<u32>>> {
        let [a, b] = [1.0, -1.0].map(|y| self.leftmost(&[[0.0; 2], [0.0, y]], TieBreak::Behind));
        let mut numbers = try_collect([a.number, b.number])?;
        let mut chords = try_collect([[a, b], [b, a]])?;
        for _ in 0..if a.number == b.number { 0 } else { most } {
            let Some([from, to]) = chords.pop() else { return Ok(Some(numbers)) };
            let beyond = self.leftmost(&[from.point, to.point], TieBreak::Ahead);
            if side(&[from.point, to.point], &beyond.point).is_gt() {
                try_push(&mut numbers, beyond.number)?;
                [[from, beyond], [beyond, to]]
                    .into_iter()
                    .try_for_each(|chord| try_push(&mut chords, chord))?;
            }
        }
        Ok(None)
    }
}

impl fmt::Debug for PathHulls {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("PathHulls").field("size", &self.size()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Hull<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Hull").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
