//! The walk along a spanning path that a hyperplane divides into runs. It opens only the children that may be cut.

use std::cmp::Ordering;

use super::frame::FramePlane;
use super::node::PartitionNode;
use super::rows::Sides;
use crate::base::simd::{Isa, dispatch, lanes_of, out_of_line};
use crate::geometry::linear::Linear;

/// A part of the path that lies wholly on one side of the hyperplane, or in it: a child of a node, or one point of a leaf.
#[derive(Clone, Copy)]
pub(super) struct PathRun<'a> {
    node: &'a PartitionNode,
    lane: usize,
    slot: Option<usize>,
}

impl PathRun<'_> {
    /// The id of its first or its last point.
    pub fn end(self, is_last: bool) -> u32 {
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

/// Shows each run of a subtree in order, with its side. `plane` is the function in the frame that the node uses, or
/// `None` if it is zero there.
pub(super) fn for_each_run<'a>(
    isa: Isa,
    node: &'a PartitionNode,
    function: &Linear,
    plane: Option<FramePlane>,
    visit: &mut impl FnMut(PathRun<'a>, Ordering),
) {
    let Some(plane) = plane else {
        return lanes_of(node.occupied)
            .for_each(|lane| visit(PathRun { node, lane, slot: None }, Ordering::Equal));
    };
    let sides =
        dispatch!(isa, simd => out_of_line(simd, #[inline(always)] || node.child_boxes(simd).sides(&plane)));
    node.prefetch(node.occupied & !(sides[0] | sides[1]));
    for lane in lanes_of(node.occupied) {
        let child = node.children.get(lane);
        match (side_of(lane, sides).or_else(|| child?.side_of_hull(isa, function)), child) {
            (Some(side), _) => visit(PathRun { node, lane, slot: None }, side),
            (None, Some(child)) => {
                let plane = child.frame.as_ref().map_or(Some(plane), |frame| frame.plane(function));
                for_each_run(isa, child, function, plane, visit);
            }
            (None, None) => {
                let sides = node.sides_of_points(isa, lane, function);
                for slot in lanes_of(node.slots(lane)) {
                    let side = side_of(slot, sides).unwrap_or_else(|| function.sign(&node.point(lane, slot)));
                    visit(PathRun { node, lane, slot: Some(slot) }, side);
                }
            }
        }
    }
}
