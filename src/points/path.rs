//! The handle for spanning paths: the points of a partition tree, in its order.

use std::cmp::Ordering;
use std::fmt;

use super::cloud::{Points, check_dimension};
use super::forest::Forest;
use super::frame::Plane;
use super::node::{Node, Sides};
use super::range::Hyperplane;
use crate::base::error::Result;
use crate::base::guarded::Guarded;
use crate::base::memory::try_push;
use crate::base::simd::{Isa, dispatch, lanes_of, out_of_line};
use crate::geometry::linear::Linear;

/// An order of points in the plane or in space in which lines or planes tend to cross few edges. No bound is promised.
/// An edge is crossed if its ends lie strictly on opposite sides.
pub struct SpanningPath(Guarded<Forest>);

impl SpanningPath {
    /// An empty path, in 2 or 3 dimensions.
    pub fn new(dimension: usize) -> Result<SpanningPath> {
        check_dimension(dimension, 3)?;
        Forest::new(dimension, true).map(Guarded::new).map(SpanningPath)
    }

    /// Adds all of the points, or none, and returns the id of the first. Weights mean nothing here.
    /// Any update may reorder any part of the path.
    pub fn insert(&mut self, points: Points) -> Result<u32> {
        self.0.update(|forest| forest.insert(points))
    }

    /// Removes all of these points, or none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
        self.0.update(|forest| forest.remove(ids))
    }

    /// For the C API, in which even a size is refused once an update has panicked.
    pub(crate) fn unpoisoned(&self) -> Result<&Self> {
        self.0.check().map(|()| self)
    }

    /// The coordinates to a point.
    pub fn dimension(&self) -> usize {
        self.0.unguarded().dimension()
    }

    /// The number of points.
    pub fn size(&self) -> usize {
        self.0.unguarded().size() as usize
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.unguarded().bytes()
    }

    /// Whether an id names a point.
    pub fn contains(&self, id: u32) -> bool {
        self.0.unguarded().trees[0].contains(id)
    }

    /// The coordinates of a point.
    pub fn point(&self, id: u32) -> Result<Vec<f64>> {
        self.0.query(|forest| forest.point(id)).map(|(point, _)| point)
    }

    /// The ids along the path.
    pub fn order(&self) -> Result<Vec<u32>> {
        self.0.query(Forest::ids)
    }

    /// The edges that a line or a plane crosses, each as the ids of its ends, in the order of the path.
    pub fn crossed_edges(&self, hyperplane: &Hyperplane) -> Result<Vec<[u32; 2]>> {
        self.0.query(|forest| {
            let (function, root) = (hyperplane.function(forest.dimension())?, &forest.trees[0].root);
            let mut walk = Walk { isa: forest.isa, function: &function, last: None, edges: Vec::new() };
            walk.open(root, Plane::default()).map(|()| walk.edges)
        })
    }
}

impl fmt::Debug for SpanningPath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SpanningPath").field("size", &self.size()).finish_non_exhaustive()
    }
}

/// A stretch of the path that lies on one side: a child of a node, or one point of a leaf.
#[derive(Clone, Copy)]
struct Run<'a> {
    node: &'a Node,
    lane: usize,
    place: Option<usize>,
}

impl Run<'_> {
    fn end(self, is_last: bool) -> u32 {
        let pick = |lanes: u32| if is_last { lanes.ilog2() } else { lanes.trailing_zeros() } as usize;
        match self.node.children.get(self.lane) {
            Some(node) => Run { node, lane: pick(node.occupied), place: None }.end(is_last),
            None => self.node.ids[self.lane][self.place.unwrap_or_else(|| pick(self.node.places(self.lane)))],
        }
    }
}

fn side_of(lane: usize, [negative, positive]: Sides) -> Option<Ordering> {
    ((negative | positive) >> lane & 1 != 0).then(|| (positive >> lane & 1).cmp(&(negative >> lane & 1)))
}

struct Walk<'a> {
    isa: Isa,
    function: &'a Linear,
    last: Option<(Run<'a>, Ordering)>,
    edges: Vec<[u32; 2]>,
}

impl<'a> Walk<'a> {
    fn pass(&mut self, run: Run<'a>, side: Ordering) -> Result<()> {
        match self.last.replace((run, side)) {
            Some((before, other)) if side.is_ne() && other == side.reverse() => {
                try_push(&mut self.edges, [before.end(true), run.end(false)])
            }
            _ => Ok(()),
        }
    }

    fn open(&mut self, node: &'a Node, plane: Plane) -> Result<()> {
        let Some(plane) = node.frame.as_ref().map_or(Some(plane), |frame| frame.plane(self.function)) else {
            self.last = None;
            return Ok(());
        };
        let sides = dispatch!(self.isa, simd => out_of_line(simd, #[inline(always)] || {
            node.sides_of_boxes(simd, &plane)
        }));
        node.prefetch(node.occupied & !(sides[0] | sides[1]));
        for lane in lanes_of(node.occupied) {
            match (side_of(lane, sides), node.children.get(lane)) {
                (Some(side), _) => self.pass(Run { node, lane, place: None }, side)?,
                (None, Some(child)) => self.open(child, plane)?,
                (None, None) => {
                    let sides = node.sides_of_points(self.isa, lane, self.function);
                    for place in lanes_of(node.places(lane)) {
                        let side = side_of(place, sides)
                            .unwrap_or_else(|| self.function.sign(&node.point(lane, place)));
                        self.pass(Run { node, lane, place: Some(place) }, side)?;
                    }
                }
            }
        }
        Ok(())
    }
}
