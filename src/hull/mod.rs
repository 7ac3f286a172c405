//! Subpath convex hull queries, after Wang, *Algorithms for subpath convex hull queries and ray-shooting among
//! segments*.
//!
//! The hull of a subpath is never built. It is the hull of a few pieces: up to four hulls that the `tree` has stored,
//! and the vertices left over at either end. `extreme` searches those in one direction, in `O(log n)` steps on a simple
//! path, and `tangents` repeats that search.

mod build;
mod chain;
mod corners;
mod extreme;
mod rank_set;
mod sweep;
mod tangents;
mod tree;

use std::fmt;
use std::ops::Range;

use chain::BLOCK;
use extreme::{Depth, Extreme, HullVertex, TieBreak};
use tree::{HullTree, bounds_of};

use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::memory::Block;
use crate::base::work::Work;
use crate::exact::plane::Point;
use crate::geometry::convex_chain::check_vertices;
use crate::geometry::{Corners, check_point};

/// A subpath of no more vertices than this is scanned.
const LONGEST_SCAN: usize = 2 * BLOCK;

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
    /// Without one, queries scan all the points.
    tree: Option<&'a HullTree>,
    /// It is never empty.
    vertices: Range<usize>,
    /// A box around every point and every box that a search reads. It may be far larger than the hull.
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
        Ok(PathHulls { tree: build::build(&points)?, points })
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
        if last as usize >= self.size() {
            refuse!(InvalidArgument, "vertex {last} is past the end of a path of {}", self.size());
        } else if first > last {
            refuse!(InvalidArgument, "the first vertex, {first}, comes after the last, {last}");
        }
        let vertices = first as usize..last as usize + 1;
        let bounds = *self.tree.outer_bounds(&vertices);
        Ok(Hull { points: &self.points, tree: Some(&self.tree), vertices, bounds })
    }
}

impl<'a> Hull<'a> {
    /// The hull of a convex polygon, or of any points. Each query scans them, so give a large one a [`PathHulls`].
    pub fn of_points(points: &'a [[f64; 2]]) -> Result<Self> {
        with_default(|| {
            if points.is_empty() {
                refuse!(InvalidArgument, "a hull needs a point");
            }
            check_vertices(points)?;
            Ok(Hull { points, tree: None, vertices: 0..points.len(), bounds: bounds_of(points) })
        })
    }

    /// A vertex from which a search can start. It may lie inside the hull.
    fn any_vertex(&self) -> HullVertex {
        let number = self.vertices.start;
        HullVertex { point: self.points[number], number: number as u32 }
    }

    /// The tree, unless the vertices are so few that a scan is quicker.
    #[inline(always)]
    fn useful_tree(&self) -> Option<&'a HullTree> {
        self.tree.filter(|_| self.vertices.len() > LONGEST_SCAN)
    }

    /// A box that reaches no farther than the blocks of its vertices do.
    fn close_bounds(&self) -> Corners<2> {
        let blocks = self.vertices.start / BLOCK..self.vertices.end.div_ceil(BLOCK);
        self.tree.map_or(self.bounds, |tree| tree.block_bounds(blocks))
    }

    /// The corner that lies farthest in a direction. Of the two ends of an edge, it is the counter-clockwise one.
    #[inline]
    pub fn extreme(&self, direction: [f64; 2]) -> Result<u32> {
        self.search_along(direction, |found| found.vertex.number)
    }

    /// What [`extreme`](Self::extreme) visits. It tests up to 32 vertices at once: stored corners count as a
    /// node, and vertices of the path as a leaf. Its primitives are exact comparisons.
    pub fn measure(&self, direction: [f64; 2]) -> Result<Work> {
        self.search_along(direction, |found| found.work)
    }

    #[inline(always)]
    fn search_along<R>(&self, direction: [f64; 2], pick: impl FnOnce(Extreme) -> R) -> Result<R> {
        with_default(
            #[inline(always)]
            || {
                check_point(&direction, "direction.", "")?;
                if direction == [0.0; 2] {
                    refuse!(InvalidArgument, "the direction is zero");
                }
                Ok(self.search(
                    Depth::Full,
                    &[[0.0; 2], [direction[1], -direction[0]]],
                    TieBreak::Behind,
                    pick,
                ))
            },
        )
    }

    /// Whether a point lies inside it or on its boundary.
    pub fn contains(&self, point: [f64; 2]) -> Result<bool> {
        with_default(|| {
            check_point(&point, "point.", "")?;
            Ok(boxes_meet(&self.close_bounds(), &[point; 2])
                && self.tangent_from(point, self.any_vertex(), true).is_none())
        })
    }

    /// The corners that look rightmost and leftmost from a point, the nearer one of two in line. `None` if the hull
    /// contains it.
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
        with_default(|| {
            boxes_meet(&self.close_bounds(), &other.close_bounds())
                && self.inner_tangent_to(other, [self.any_vertex(), other.any_vertex()], true).is_none()
        })
    }

    /// `None` if the hulls meet.
    pub fn common_tangents(&self, other: &Hull) -> Option<CommonTangents> {
        with_default(|| self.find_common_tangents(other))
    }

    /// All corners, counter-clockwise from the one with the least x, and then the least y.
    pub fn corners(&self) -> Result<Vec<u32>> {
        with_default(|| self.list_corners())
    }
}

fn boxes_meet(a: &Corners<2>, b: &Corners<2>) -> bool {
    (0..2).all(|i| a[0][i] <= b[1][i] && b[0][i] <= a[1][i])
}

impl fmt::Debug for PathHulls {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("PathHulls").field("size", &self.size()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Hull<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Hull").field("vertices", &self.vertices).finish_non_exhaustive()
    }
}
