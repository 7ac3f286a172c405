//! What a node keeps of cuts that run in any direction, where boxes alone would overlap too much.

use super::cut::{Cut, Spatial};
use super::hull::OuterHull;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::try_collect;

pub(super) struct ConvexCells {
    /// The cut between each child and the next. A range of children is divided by the cut at its middle. There are
    /// none if the node was cut across the axes.
    pub cuts: Vec<Cut>,
    pub hull: OuterHull,
}

impl ConvexCells {
    /// The child whose cell contains a point, if there are cuts.
    pub fn locate(&self, point: &Spatial) -> Option<usize> {
        let mut lanes = 0..self.cuts.len() + 1;
        while lanes.len() > 1 {
            let middle = lanes.start + lanes.len() / 2;
            lanes =
                if self.cuts[middle - 1].precedes(point) { middle..lanes.end } else { lanes.start..middle };
        }
        (!self.cuts.is_empty()).then_some(lanes.start)
    }

    pub fn try_clone(&self) -> Result<Box<ConvexCells>> {
        Ok(try_box(ConvexCells {
            cuts: try_collect(self.cuts.iter().copied())?,
            hull: self.hull.try_clone()?,
        })?)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.cuts[..]) + self.hull.bytes()
    }
}
