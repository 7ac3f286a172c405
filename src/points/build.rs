//! Builds a subtree, as a k-d tree in each frame. Of the two sides of a cut, the one nearer to the last point placed
//! comes first, so that the order of the leaves is a short path.

use std::array::from_fn;

use super::frame::{AffineFrame, Anisotropy, FramedPoint};
use super::node::PartitionNode;
use super::table::PointTable;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::select;
use crate::base::simd::LANES;
use crate::exact::float::{larger, smaller};
use crate::exact::reserve::lasting;
use crate::geometry::linear::MAX_DIMENSION;

/// The points that a new leaf gets, and the leaves that a new node gets. The other lanes are left for insertions.
const FILL: usize = 13;

/// How many children a node over this many points has, and whether they are leaves.
fn fan_out(count: usize) -> (usize, bool) {
    if count <= FILL * LANES {
        return (count.div_ceil(FILL).max(1), true);
    }
    let leaf_parents = count.div_ceil(FILL * FILL);
    (leaf_parents.div_ceil(LANES.pow((leaf_parents - 1).ilog(LANES))), false)
}

/// The levels of nodes above those that have leaves.
pub(super) fn height(count: usize) -> u32 {
    match fan_out(count) {
        (_, true) => 0,
        (lanes, false) => 1 + height(count.div_ceil(lanes)),
    }
}

pub(super) fn bounds<const W: usize>(items: &[FramedPoint<W>]) -> [[f32; W]; 2] {
    items.iter().fold([[f32::MAX; W], [f32::MIN; W]], |[low, high], item| {
        [from_fn(|i| smaller(item.at[i], low[i])), from_fn(|i| larger(item.at[i], high[i]))]
    })
}

#[inline(always)]
pub(super) fn distance<const W: usize>(a: &[f32; W], b: &[f32; W]) -> f32 {
    (0..W).fold(0.0, |sum, i| sum + (a[i] - b[i]) * (a[i] - b[i])).sqrt()
}

struct PartitionBuilder<'a, const W: usize> {
    table: &'a PointTable,
    is_path: bool,
    /// The last point placed, in the current frame.
    last: FramedPoint<W>,
}

/// A subtree over a table, in its parent's frame if that suits the points. A path starts near the first point.
pub(super) fn build(
    table: &PointTable,
    parent: Option<&AffineFrame>,
    anisotropy: Anisotropy,
    is_path: bool,
) -> Result<PartitionNode> {
    fn with<const W: usize>(
        table: &PointTable,
        parent: Option<&AffineFrame>,
        anisotropy: Anisotropy,
        is_path: bool,
    ) -> Result<PartitionNode> {
        let coordinates = |index: u32| parent.map_or([0.0; W], |frame| frame.locate(table.point(index)));
        let mut items = try_collect(
            (0..table.ids.len() as u32).map(|index| FramedPoint { at: coordinates(index), index }),
        )?;
        let Some(&last) = items.first() else { return PartitionNode::new(table, 1, true) };
        PartitionBuilder { table, is_path, last }.node(&mut items, parent, anisotropy)
    }
    if table.dimension <= 3 {
        with::<3>(table, parent, anisotropy, is_path)
    } else {
        with::<MAX_DIMENSION>(table, parent, anisotropy, is_path)
    }
}

impl<const W: usize> PartitionBuilder<'_, W> {
    /// Moves the last point placed into another frame.
    fn enter(&mut self, frame: &AffineFrame) {
        self.last.at = frame.locate(self.table.point(self.last.index));
    }

    fn node(
        &mut self,
        items: &mut [FramedPoint<W>],
        parent: Option<&AffineFrame>,
        anisotropy: Anisotropy,
    ) -> Result<PartitionNode> {
        let own = lasting(|| AffineFrame::for_items(self.table, items, parent, anisotropy))?;
        let (lanes, has_leaves) = fan_out(items.len());
        let mut node = PartitionNode::new(self.table, lanes, has_leaves)?;
        if let Some(own) = &own {
            self.enter(own);
        }
        self.divide(items, &mut node, 0..lanes, own.as_ref().or(parent).expect("a root has a frame"))?;
        if let (Some(_), Some(parent)) = (&own, parent) {
            self.enter(parent);
        }
        Ok(PartitionNode { frame: own.map(try_box).transpose()?, built: items.len() as u32, ..node })
    }

    /// Shares the items among some lanes of a node, by cutting across the widest axis until each part has one lane.
    fn divide(
        &mut self,
        items: &mut [FramedPoint<W>],
        node: &mut PartitionNode,
        lanes: std::ops::Range<usize>,
        frame: &AffineFrame,
    ) -> Result<()> {
        let [low, high] = bounds(items);
        if lanes.len() > 1 {
            let axis = (1..W)
                .fold(0, |widest, i| if high[i] - low[i] > high[widest] - low[widest] { i } else { widest });
            let half = lanes.len() / 2;
            let sign = if 2.0 * self.last.at[axis] > low[axis] + high[axis] { -1.0 } else { 1.0 };
            let middle = items.len() * half / lanes.len();
            // Ties go by the next axis, so that a row of a grid is cut in one place.
            select(items, middle, |item| (sign * item.at[axis], item.at[usize::from(axis == 0)]));
            let (first, second) = items.split_at_mut(middle);
            self.divide(first, node, lanes.start..lanes.start + half, frame)?;
            return self.divide(second, node, lanes.start + half..lanes.end, frame);
        }
        node.widen(lanes.start, &low, &high);
        if node.ids.is_empty() {
            node.children.push(self.node(items, Some(frame), Anisotropy::NONE)?);
        } else {
            self.fill_leaf(items, node, lanes.start);
        }
        node.set_count(lanes.start, items.len() as u32);
        Ok(())
    }

    /// Stores the items in a leaf. For a path, each is the nearest of those left to the one before.
    fn fill_leaf(&mut self, items: &mut [FramedPoint<W>], node: &mut PartitionNode, lane: usize) {
        for slot in 0..items.len() {
            if self.is_path {
                let distances =
                    (slot..items.len()).map(|other| (distance(&self.last.at, &items[other].at), other));
                let (_, nearest) = distances
                    .fold((f32::INFINITY, slot), |best, each| if each.0 < best.0 { each } else { best });
                items.swap(slot, nearest);
            }
            self.last = items[slot];
            node.quantised_mut(lane)[slot] = node.quantise(lane, &self.last.at);
            let rows = &mut node.numbers[lane * self.table.width..];
            rows.iter_mut().zip(self.table.row(self.last.index)).for_each(|(row, &x)| row.0[slot] = x);
            node.ids[lane][slot] = self.table.ids[self.last.index as usize];
        }
    }
}
