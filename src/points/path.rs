//! The handle for spanning paths: the points of a partition tree, in its order.

use std::fmt;

use super::index::PointIndex;
use super::range::Hyperplane;
use super::runs::for_each_run;
use super::table::{Points, check_dimension};
use crate::base::error::Result;
use crate::base::guarded::Guarded;
use crate::base::memory::try_push;

/// An order of points in the plane or in space in which lines or planes cross few edges: about √n or n^(2/3), by a
/// test with random lines and not by a proof. An edge is crossed if its ends lie strictly on opposite sides.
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
            let plane = root.frame.as_ref().and_then(|frame| frame.plane(&function));
            let (mut edges, mut last, mut outcome) = (Vec::new(), None, Ok(()));
            for_each_run(index.isa, root, &function, plane, &mut |run, side| {
                if let Some((before, other)) = last.replace((run, side))
                    && side.is_ne()
                    && other == side.reverse()
                    && outcome.is_ok()
                {
                    outcome = try_push(&mut edges, [before.end(true), run.end(false)]);
                }
            });
            outcome.map(|()| edges)
        })
    }
}

impl fmt::Debug for SpanningPath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SpanningPath").field("size", &self.size()).finish_non_exhaustive()
    }
}
