//! The handle for spanning paths: the points of a partition tree, in its order.

use std::cmp::Ordering;
use std::fmt;

use super::frame::FramePlane;
use super::index::PointIndex;
use super::node::{PartitionNode, Sides};
use super::range::Hyperplane;
use super::table::{Points, check_dimension};
use crate::base::error::Result;
use crate::base::guarded::Guarded;
use crate::base::memory::try_push;
use crate::base::simd::{Isa, dispatch, lanes_of, out_of_line};
use crate::geometry::linear::Linear;

/// An order of points in the plane or in space in which lines or planes tend to cross few edges. No bound is promised.
/// An edge is crossed if its ends lie strictly on opposite sides.
pub struct SpanningPath(Guarded<PointIndex>);

impl SpanningPath {
    /// An empty path, in 2 or 3 dimensions.
    pub fn new(dimension: usize) -> Result<SpanningPath> {
        check_dimension(dimension, 3)?;
        PointIndex::new(dimension, true).map(Guarded::new).map(SpanningPath)
    }

    /// Adds all of the points, or none, and returns the id of the first. Weights mean nothing here.
    /// Any update may reorder any part of the path.
    pub fn insert(&mut self, points: Points) -> Result<u32> {
        self.0.update(|index| index.insert(points))
    }

    /// Removes all of these points, or none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
        self.0.update(|index| index.remove(ids))
    }

    /// For the C API, in which even a size is refused once an update has panicked.
    pub(crate) fn unpoisoned(&self) -> Result<&Self> {
        self.0.check().map(|()| self)
    }

    /// The number of coordinates of a point.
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
        self.0.query(|index| index.point(id)).map(|(point, _)| point)
    }

    /// The ids along the path.
    pub fn order(&self) -> Result<Vec<u32>> {
        self.0.query(PointIndex::ids)
    }

    /// The edges that a line or a plane crosses, each as the ids of its ends, in the order of the path.
    pub fn crossed_edges(&self, hyperplane: &Hyperplane) -> Result<Vec<[u32; 2]>> {
        self.0.query(|index| {
            let (function, root) = (hyperplane.function(index.dimension())?, &index.trees[0].root);
            let mut search =
                CrossingSearch { isa: index.isa, function: &function, last: None, edges: Vec::new() };
            search.open(root, FramePlane::default()).map(|()| search.edges)
        })
    }
}

impl fmt::Debug for SpanningPath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SpanningPath").field("size", &self.size()).finish_non_exhaustive()
    }
}

/// A part of the path that lies wholly on one side of the hyperplane: a child of a node, or one point of a leaf.
#[derive(Clone, Copy)]
struct PathRun<'a> {
    node: &'a PartitionNode,
    lane: usize,
    slot: Option<usize>,
}

impl PathRun<'_> {
    /// The id of its first or its last point.
    fn end(self, is_last: bool) -> u32 {
        let pick = |lanes: u32| if is_last { lanes.ilog2() } else { lanes.trailing_zeros() } as usize;
        match self.node.children.get(self.lane) {
            Some(node) => PathRun { node, lane: pick(node.occupied), slot: None }.end(is_last),
            None => self.node.ids[self.lane][self.slot.unwrap_or_else(|| pick(self.node.slots(self.lane)))],
        }
    }
}

/// The side of a lane, if that is certain.
fn side_of(lane: usize, [negative, positive]: Sides) -> Option<Ordering> {
    ((negative | positive) >> lane & 1 != 0).then(|| (positive >> lane & 1).cmp(&(negative >> lane & 1)))
}

/// Goes along the path in runs, and opens only the children that the hyperplane may cut.
struct CrossingSearch<'a> {
    isa: Isa,
    function: &'a Linear,
    last: Option<(PathRun<'a>, Ordering)>,
    edges: Vec<[u32; 2]>,
}

impl<'a> CrossingSearch<'a> {
    /// Takes the next run, and reports the edge that leads to it if the last run lay strictly on the other side.
    fn pass(&mut self, run: PathRun<'a>, side: Ordering) -> Result<()> {
        match self.last.replace((run, side)) {
            Some((before, other)) if side.is_ne() && other == side.reverse() => {
                try_push(&mut self.edges, [before.end(true), run.end(false)])
            }
            _ => Ok(()),
        }
    }

    fn open(&mut self, node: &'a PartitionNode, plane: FramePlane) -> Result<()> {
        let Some(plane) = node.frame.as_ref().map_or(Some(plane), |frame| frame.plane(self.function)) else {
            // The whole subtree lies in the hyperplane, so no edge that ends in it is crossed.
            self.last = None;
            return Ok(());
        };
        let sides = dispatch!(self.isa, simd => out_of_line(simd, #[inline(always)] || {
            node.sides_of_boxes(simd, &plane)
        }));
        node.prefetch(node.occupied & !(sides[0] | sides[1]));
        for lane in lanes_of(node.occupied) {
            match (side_of(lane, sides), node.children.get(lane)) {
                (Some(side), _) => self.pass(PathRun { node, lane, slot: None }, side)?,
                (None, Some(child)) => self.open(child, plane)?,
                (None, None) => {
                    let sides = node.sides_of_points(self.isa, lane, self.function);
                    for slot in lanes_of(node.slots(lane)) {
                        let side = side_of(slot, sides)
                            .unwrap_or_else(|| self.function.sign(&node.point(lane, slot)));
                        self.pass(PathRun { node, lane, slot: Some(slot) }, side)?;
                    }
                }
            }
        }
        Ok(())
    }
}
