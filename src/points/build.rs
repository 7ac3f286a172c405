//! Builds a subtree: a k-d tree in each frame, whose cuts take first the part that is nearer to the last point placed.

use std::array::from_fn;

use super::cloud::Cloud;
use super::frame::{Frame, Grain, Item};
use super::node::Node;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::select;
use crate::base::simd::LANES;
use crate::exact::float::{larger, smaller};
use crate::exact::reserve::lasting;
use crate::geometry::linear::MAX_DIMENSION;

/// The points to a leaf, and the leaves to a node. The other lanes are room for insertions.
const FILL: usize = 13;

/// How many children a node over this many points has, and whether they are leaves.
fn fan_out(count: usize) -> (usize, bool) {
    if count <= FILL * LANES {
        return (count.div_ceil(FILL).max(1), true);
    }
    let bottoms = count.div_ceil(FILL * FILL);
    (bottoms.div_ceil(LANES.pow((bottoms - 1).ilog(LANES))), false)
}

/// The levels of nodes above those that have leaves.
pub(super) fn height(count: usize) -> u32 {
    match fan_out(count) {
        (_, true) => 0,
        (lanes, false) => 1 + height(count.div_ceil(lanes)),
    }
}

pub(super) fn bounds<const W: usize>(items: &[Item<W>]) -> [[f32; W]; 2] {
    items.iter().fold([[f32::MAX; W], [f32::MIN; W]], |[low, high], item| {
        [from_fn(|i| smaller(item.at[i], low[i])), from_fn(|i| larger(item.at[i], high[i]))]
    })
}

#[inline(always)]
pub(super) fn distance<const W: usize>(a: &[f32; W], b: &[f32; W]) -> f32 {
    (0..W).fold(0.0, |sum, i| sum + (a[i] - b[i]) * (a[i] - b[i])).sqrt()
}

struct Builder<'a, const W: usize> {
    cloud: &'a Cloud,
    is_path: bool,
    /// The last point placed, in the current frame.
    last: Item<W>,
}

/// A subtree over a cloud, in the frame of its parent if it has one and that serves. A path starts near the first point.
pub(super) fn build(cloud: &Cloud, parent: Option<&Frame>, grain: Grain, is_path: bool) -> Result<Node> {
    fn with<const W: usize>(
        cloud: &Cloud,
        parent: Option<&Frame>,
        grain: Grain,
        is_path: bool,
    ) -> Result<Node> {
        let place = |index: u32| parent.map_or([0.0; W], |frame| frame.locate(cloud.point(index)));
        let mut items =
            try_collect((0..cloud.ids.len() as u32).map(|index| Item { at: place(index), index }))?;
        let Some(&last) = items.first() else { return Node::new(cloud, 1, true) };
        Builder { cloud, is_path, last }.node(&mut items, parent, grain)
    }
    if cloud.dimension <= 3 {
        with::<3>(cloud, parent, grain, is_path)
    } else {
        with::<MAX_DIMENSION>(cloud, parent, grain, is_path)
    }
}

impl<const W: usize> Builder<'_, W> {
    fn enter(&mut self, frame: &Frame) {
        self.last.at = frame.locate(self.cloud.point(self.last.index));
    }

    fn node(&mut self, items: &mut [Item<W>], parent: Option<&Frame>, grain: Grain) -> Result<Node> {
        let (own, (lanes, has_leaves)) =
            (lasting(|| Frame::for_items(self.cloud, items, parent, grain))?, fan_out(items.len()));
        let mut node = Node::new(self.cloud, lanes, has_leaves)?;
        own.iter().for_each(|own| self.enter(own));
        self.divide(items, &mut node, 0..lanes, own.as_ref().or(parent).expect("a root has a frame"))?;
        own.as_ref().and(parent).into_iter().for_each(|parent| self.enter(parent));
        Ok(Node { frame: own.map(try_box).transpose()?, built: items.len() as u32, ..node })
    }

    fn divide(
        &mut self,
        items: &mut [Item<W>],
        node: &mut Node,
        lanes: std::ops::Range<usize>,
        frame: &Frame,
    ) -> Result<()> {
        let [low, high] = bounds(items);
        if lanes.len() > 1 {
            let axis = (1..W)
                .fold(0, |widest, i| if high[i] - low[i] > high[widest] - low[widest] { i } else { widest });
            let (half, sign) =
                (lanes.len() / 2, if 2.0 * self.last.at[axis] > low[axis] + high[axis] { -1.0 } else { 1.0 });
            let middle = items.len() * half / lanes.len();
            // Ties go by the next axis, so that a row of a grid is cut in one place.
            select(items, middle, |item| (sign * item.at[axis], item.at[usize::from(axis == 0)]));
            let (first, second) = items.split_at_mut(middle);
            self.divide(first, node, lanes.start..lanes.start + half, frame)?;
            return self.divide(second, node, lanes.start + half..lanes.end, frame);
        }
        node.widen(lanes.start, &low, &high);
        if node.ids.is_empty() {
            node.children.push(self.node(items, Some(frame), Grain::NONE)?);
        } else {
            self.fill_leaf(items, node, lanes.start);
        }
        node.set_count(lanes.start, items.len() as u32);
        Ok(())
    }

    fn fill_leaf(&mut self, items: &mut [Item<W>], node: &mut Node, lane: usize) {
        for place in 0..items.len() {
            if self.is_path {
                let distances =
                    (place..items.len()).map(|other| (distance(&self.last.at, &items[other].at), other));
                items.swap(
                    place,
                    distances
                        .fold(
                            (f32::INFINITY, place),
                            |nearest, each| if each.0 < nearest.0 { each } else { nearest },
                        )
                        .1,
                );
            }
            self.last = items[place];
            node.sketch_mut(lane)[place] = node.sketched(lane, &self.last.at);
            let rows = &mut node.numbers[lane * self.cloud.width..];
            rows.iter_mut().zip(self.cloud.row(self.last.index)).for_each(|(row, &x)| row.0[place] = x);
            node.ids[lane][place] = self.cloud.ids[self.last.index as usize];
        }
    }
}
