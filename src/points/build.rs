//! Builds a subtree: as a k-d tree in each frame, or with reweighting where some line crosses too much of that. Of the
//! two sides of a cut, the one nearer to the last point placed comes first, so that the order of the leaves is a short
//! path.

use std::array::from_fn;

use arrayvec::ArrayVec;

use super::cells::ConvexCells;
use super::crossing::CrossingTest;
use super::cut::{Spatial, spatial};
use super::frame::{AffineFrame, Anisotropy, FramedPoint};
use super::grid::Grid;
use super::hull::OuterHull;
use super::node::PartitionNode;
use super::reweighting::{ConflictList, Reweighting};
use super::table::PointTable;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push, try_with_capacity};
use crate::base::select::select;
use crate::base::simd::{Isa, LANES, lanes_of};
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

/// Orders items so that each is the nearest of those left to the one before.
fn nearest_first<T: Copy>(items: &mut [T], mut last: T, distance: impl Fn(&T, &T) -> f32) {
    for slot in 0..items.len() {
        let distances = (slot..items.len()).map(|other| (distance(&last, &items[other]), other));
        let (_, nearest) =
            distances.fold((f32::INFINITY, slot), |best, each| if each.0 < best.0 { each } else { best });
        items.swap(slot, nearest);
        last = items[slot];
    }
}

/// Appends points that have the same convex hull as a subtree.
fn outline(node: &PartitionNode, points: &mut Vec<Spatial>) -> Result<()> {
    if let Some(cells) = node.cells.as_ref().filter(|cells| cells.hull.is_bounded()) {
        return cells.hull.points().try_for_each(|point| try_push(points, point));
    }
    for lane in 0..node.ids.len() {
        lanes_of(node.slots(lane)).try_for_each(|slot| try_push(points, spatial(&node.point(lane, slot))))?;
    }
    node.children.iter().try_for_each(|child| outline(child, points))
}

struct PartitionBuilder<'a, const W: usize> {
    table: &'a PointTable,
    is_path: bool,
    /// The last point placed, in the current frame.
    last: FramedPoint<W>,
    /// Without it, each cut goes across the widest axis.
    reweighting: Option<Reweighting<'a>>,
}

/// How a subtree is built.
#[derive(Clone, Copy)]
pub(super) struct BuildOptions {
    pub isa: Isa,
    pub anisotropy: Anisotropy,
    /// Whether the points of each leaf are ordered too.
    pub is_path: bool,
    /// Whether to hold the cuts against test lines from the start.
    pub is_reweighted: bool,
}

/// A subtree over a table, in its parent's frame if that suits the points. A path starts near the first point. It is a
/// k-d tree if that passes its test, or has more than three dimensions.
pub(super) fn build(
    table: &PointTable,
    parent: Option<&AffineFrame>,
    options: BuildOptions,
) -> Result<PartitionNode> {
    fn with<const W: usize>(
        table: &PointTable,
        parent: Option<&AffineFrame>,
        options: BuildOptions,
    ) -> Result<PartitionNode> {
        let coordinates = |index: u32| parent.map_or([0.0; W], |frame| frame.locate(table.point(index)));
        let mut items = try_collect(
            (0..table.ids.len() as u32).map(|index| FramedPoint { at: coordinates(index), index }),
        )?;
        let Some(&last) = items.first() else {
            let mut empty = PartitionNode::new(table, 1, true)?;
            return empty.allocate_contents(table).map(|()| empty);
        };
        let reweighting = options.is_reweighted.then(|| Reweighting::new(options.isa, table));
        let mut builder = PartitionBuilder { table, is_path: options.is_path, last, reweighting };
        let mut node = builder.node(&mut items, parent, options.anisotropy, ConflictList::default())?;
        builder.fill(&items, &mut node).map(|()| node)
    }
    if table.dimension > 3 {
        return with::<MAX_DIMENSION>(table, parent, options);
    }
    let mut node = with::<3>(table, parent, options)?;
    let test = CrossingTest { is_path: options.is_path, is_deep: true, most: 1.0 };
    if !options.is_reweighted && test.fails(&node, parent) {
        drop(node);
        node = with::<3>(
            table,
            parent,
            BuildOptions { anisotropy: Anisotropy::NONE, is_reweighted: true, ..options },
        )?;
    }
    Ok(node)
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
        conflicts: ConflictList,
    ) -> Result<PartitionNode> {
        let is_reweighted = self.reweighting.is_some();
        let own = lasting(|| AffineFrame::for_items(self.table, items, parent, anisotropy))?;
        let (lanes, has_leaves) = fan_out(items.len());
        let mut node = PartitionNode::new(self.table, lanes, has_leaves)?;
        if has_leaves && self.table.dimension == 2 {
            let [low, high] = bounds(items);
            node.grid = Grid::around(&low, &high);
        }
        if is_reweighted {
            let cuts = try_with_capacity(if self.is_path || !has_leaves { lanes - 1 } else { 0 })?;
            node.cells = Some(try_box(ConvexCells { cuts, hull: OuterHull::default() })?);
        }
        if let Some(own) = &own {
            self.enter(own);
        }
        self.divide(
            items,
            &mut node,
            0..lanes,
            own.as_ref().or(parent).expect("a root has a frame"),
            conflicts,
        )?;
        if let (Some(_), Some(parent)) = (&own, parent) {
            self.enter(parent);
        }
        (node.frame, node.built) = (own.map(try_box).transpose()?, items.len() as u32);
        Ok(node)
    }

    /// Cuts across the widest axis, so that `middle` items come first.
    fn cut_across_axis(&self, items: &mut [FramedPoint<W>], middle: usize) {
        let [low, high] = bounds(items);
        let axis = (1..W)
            .fold(0, |widest, i| if high[i] - low[i] > high[widest] - low[widest] { i } else { widest });
        let sign = if 2.0 * self.last.at[axis] > low[axis] + high[axis] { -1.0 } else { 1.0 };
        // Ties go by the next axis, so that a row of a grid is cut in one place.
        select(items, middle, |item| (sign * item.at[axis], item.at[usize::from(axis == 0)]));
    }

    /// Shares the items among some lanes of a node, by cutting them until each part has one lane.
    fn divide(
        &mut self,
        items: &mut [FramedPoint<W>],
        node: &mut PartitionNode,
        lanes: std::ops::Range<usize>,
        frame: &AffineFrame,
        conflicts: ConflictList,
    ) -> Result<()> {
        let has_leaves = node.rows.len() > 2 * node.dimension();
        if lanes.len() > 1 {
            let half = lanes.len() / 2;
            let middle = items.len() * half / lanes.len();
            let (cut, [of_first, of_second]) = match &mut self.reweighting {
                // Leaves have only boxes, which cuts across the axes fill best. A path needs no tight boxes.
                Some(reweighting) if self.is_path || !has_leaves => reweighting
                    .cut(items, middle, &self.last, conflicts)
                    .map(|(cut, lists)| (Some(cut), lists))?,
                _ => {
                    self.cut_across_axis(items, middle);
                    Default::default()
                }
            };
            let (first, second) = items.split_at_mut(middle);
            self.divide(first, node, lanes.start..lanes.start + half, frame, of_first)?;
            if let Some(cells) = &mut node.cells {
                cells.cuts.extend(cut);
            }
            return self.divide(second, node, lanes.start + half..lanes.end, frame, of_second);
        }
        let [low, high] = bounds(items);
        node.widen(lanes.start, &low, &high);
        if !has_leaves {
            node.children.push(self.node(items, Some(frame), Anisotropy::NONE, conflicts)?);
        } else {
            if self.is_path {
                self.order_leaf(items, conflicts)?;
            }
            self.quantise_leaf(items, node, lanes.start);
        }
        node.set_count(lanes.start, items.len() as u32);
        Ok(())
    }

    /// Orders the items of a leaf for a path. With reweighting, the distance of two is the number of test lines between
    /// them.
    fn order_leaf(&mut self, items: &mut [FramedPoint<W>], conflicts: ConflictList) -> Result<()> {
        let Some(reweighting) = &mut self.reweighting else {
            nearest_first(items, self.last, |a, b| distance(&a.at, &b.at));
            return Ok(());
        };
        let signs = reweighting.sign_vectors(items, &self.last, conflicts)?;
        let mut signed: ArrayVec<_, LANES> = items.iter().copied().zip(signs).collect();
        nearest_first(&mut signed, (self.last, signs[items.len()]), |a, b| (a.1 ^ b.1).count_ones() as f32);
        items.iter_mut().zip(signed).for_each(|(item, each)| *item = each.0);
        Ok(())
    }

    fn quantise_leaf(&mut self, items: &[FramedPoint<W>], node: &mut PartitionNode, lane: usize) {
        for (slot, item) in items.iter().enumerate() {
            node.quantised_mut(lane)[slot] = node.quantise(lane, &item.at);
            self.last = *item;
        }
    }

    /// Stores the items of a divided subtree in its leaves, and makes its sums and hulls. This is a pass of its own so
    /// that the rows which queries read are allocated together, on few pages.
    fn fill(&self, mut items: &[FramedPoint<W>], node: &mut PartitionNode) -> Result<()> {
        node.allocate_contents(self.table)?;
        for lane in 0..node.children.len() + node.ids.len() {
            let own;
            (own, items) = items.split_at(node.counts[lane] as usize);
            if let Some(child) = node.children.get_mut(lane) {
                self.fill(own, child)?;
            } else {
                let rows = &mut node.numbers[lane * self.table.width..];
                for (slot, item) in own.iter().enumerate() {
                    rows.iter_mut().zip(self.table.row(item.index)).for_each(|(row, &x)| row.0[slot] = x);
                    node.ids[lane][slot] = self.table.ids[item.index as usize];
                }
            }
            node.set_count(lane, own.len() as u32);
        }
        if let Some(mut cells) = node.cells.take() {
            let mut points = Vec::new();
            outline(node, &mut points)?;
            cells.hull = OuterHull::new(&mut points, node.count() as usize)?;
            node.cells = Some(cells);
        }
        Ok(())
    }
}
