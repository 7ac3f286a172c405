//! The tree for everyday primitives, whose children are bounded by axis-aligned boxes.
//! For the error bounds, see docs/error-bounds.md#boxes.

mod cut;

use std::marker::PhantomData;

use crate::base::simd::*;
use crate::bvh::frame::{FLOOR, Frame, SLACK};
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::kind::{BvhKind, CornerLanes, Cut, InsertionCost, LeafInput, PrimitiveSource};
use crate::bvh::ray::{LEAST_SLOPE, SlabRay, Span, TraversalRay};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, smaller};

/// Two over the length of a typical ray in space, in a frame. A scene is a few units wide there.
const VOLUME_WEIGHT: f32 = 4.0;

/// A box with four coordinates, whatever the dimension, so that each corner fills a vector register.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(crate) struct Box4 {
    low: [f32; 4],
    high: [f32; 4],
}

impl Box4 {
    const EMPTY: Box4 = Box4 { low: [f32::INFINITY; 4], high: [f32::NEG_INFINITY; 4] };

    /// The box is grown by the slack that [`TraversalRay`] relies on, and by how far a ray may stray because its
    /// slopes are at least `LEAST_SLOPE`.
    #[inline(always)]
    fn around<const D: usize>(corners: &[[f32; D]; D]) -> Box4 {
        let mut tight = Box4::EMPTY;
        for corner in corners {
            let point = from_fn(|i| if i < D { corner[i] } else { 0.0 });
            tight = tight.union(&Box4 { low: point, high: point });
        }
        let size: [f32; 4] = from_fn(|i| larger(-tight.low[i], tight.high[i]));
        let stray = 4.0 * LEAST_SLOPE * (size[0] + size[1] + size[2]);
        let margin: [f32; 4] = from_fn(|i| SLACK / 2.0 * size[i] + stray);
        Box4 { low: from_fn(|i| tight.low[i] - margin[i]), high: from_fn(|i| tight.high[i] + margin[i]) }
    }

    #[inline(always)]
    fn union(&self, other: &Box4) -> Box4 {
        Box4 {
            low: from_fn(|i| smaller(self.low[i], other.low[i])),
            high: from_fn(|i| larger(self.high[i], other.high[i])),
        }
    }

    #[inline(always)]
    fn sides(&self) -> [f32; 4] {
        from_fn(|i| self.high[i] - self.low[i])
    }

    /// How many rays meet the box, relative to other boxes. The number of lines that do is proportional to half its
    /// perimeter or surface. But a real ray is short, so those that start inside it count too.
    #[inline(always)]
    fn measure<const D: usize>(&self) -> f32 {
        let [x, y, z, _] = self.sides();
        if D == 2 { x + y + VOLUME_WEIGHT * x * y } else { x * y + y * z + z * x + VOLUME_WEIGHT * x * y * z }
    }
}

/// A primitive's box. The spare coordinates hold the halves of its slot, as whole numbers.
#[derive(Clone, Copy)]
pub(crate) struct Item(Box4);

impl Item {
    #[inline(always)]
    fn new(mut bounds: Box4, reference: u32) -> Item {
        (bounds.low[3], bounds.high[3]) = ((reference & 0xffff) as f32, (reference >> 16) as f32);
        Item(bounds)
    }
}

/// Indexed by axis, side (low, high) and lane.
#[derive(Clone, Copy)]
pub(crate) struct BoxLanes<const D: usize>(pub(in crate::bvh) [[[f32; LANES]; 2]; D]);

impl<const D: usize> BoxLanes<D> {
    #[inline(always)]
    pub(in crate::bvh) fn intersect_slabs<S: Simd>(
        &self,
        simd: S,
        ray: &SlabRay<D>,
        span: Span,
    ) -> LaneHits<S> {
        let (mut near, mut far) = (splat(simd, span.low), splat(simd, span.high));
        for axis in 0..D {
            let [entered, left] = ray.sides[axis].arrange(simd, &self.0[axis]);
            near = near.max(entered.mul_add(ray.inverse[axis], ray.entry[axis]));
            far = far.min(left.mul_add(ray.inverse[axis], ray.exit[axis]));
        }
        LaneHits { lanes: near.simd_le(far), near, crossed: no_flags(simd), far }
    }

    #[inline(always)]
    fn put(&mut self, lane: usize, bounds: &Box4) {
        for (axis, [low, high]) in self.0.iter_mut().enumerate() {
            (low[lane], high[lane]) = (bounds.low[axis], bounds.high[axis]);
        }
    }
}

impl<const D: usize> Lanes<D> for BoxLanes<D> {
    const VACANT: Self = BoxLanes([[[f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]]; D]);

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        self.0.as_flattened_mut().iter_mut()
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; D]) -> Floats<S> {
        let mut squared = splat(simd, 0.0);
        for ([low, high], &x) in self.0.iter().zip(point) {
            let gap = (load(simd, low) - x).max(splat(simd, x) - load(simd, high)).max(0.0);
            squared = gap.mul_add(gap, squared);
        }
        squared.sqrt()
    }
}

impl<const D: usize> NodeIntersector<D> for BoxLanes<D> {
    #[inline(always)]
    fn intersect<S: Simd>(&self, simd: S, ray: &TraversalRay<D>, span: Span, _: bool) -> Option<LaneHits<S>> {
        Some(self.intersect_slabs(simd, &ray.slabs, span))
    }
}

/// The kind of tree; its leaves are `L`, and its references are slots.
#[derive(Clone, Copy)]
pub(crate) struct Boxes<L>(pub PhantomData<L>);

impl<L: CornerLanes<D>, const D: usize> BvhKind<D> for Boxes<L> {
    type Item = Item;
    type Summary = Box4;
    type History = ();
    type Bounds = BoxLanes<D>;
    type Leaf = L;

    const IS_BOXES: bool = true;

    #[inline(always)]
    fn slot(&self, reference: u32) -> u32 {
        reference
    }

    #[inline(always)]
    fn item(&self, source: &impl PrimitiveSource<D>, frame: &Frame<D>, slot: u32) -> Item {
        Item::new(Box4::around(&frame.round(source.corners(slot))), slot)
    }

    #[inline(always)]
    fn reference(item: &Item) -> u32 {
        item.0.low[3] as u32 | (item.0.high[3] as u32) << 16
    }

    fn cut(&self, items: &mut [Item], _: &mut (), may_nest: bool) -> Cut {
        cut::by_surface_area::<D>(items, may_nest)
    }

    fn halve(&self, items: &mut [Item]) {
        cut::halve::<D>(items);
    }

    fn summarise(items: &[Item]) -> Box4 {
        items.iter().fold(Box4::EMPTY, |all, item| all.union(&item.0))
    }

    fn merge(first: &Box4, second: &Box4) -> Box4 {
        first.union(second)
    }

    fn visit_rate(bounds: &Box4, _: usize) -> f32 {
        bounds.measure::<D>()
    }

    fn set_child(&self, bounds: &mut BoxLanes<D>, lane: usize, child: &Box4, _: &[Item]) {
        bounds.put(lane, child);
    }

    #[inline(always)]
    fn set_primitive(&self, leaf: &mut L, lane: usize, _: &Item, primitive: &LeafInput<D>) {
        leaf.set(lane, primitive);
    }

    fn holders(&self, bounds: &BoxLanes<D>, Item(item): &Item) -> Mask {
        let mut excess = [f32::NEG_INFINITY; LANES];
        for (axis, [low, high]) in bounds.0.iter().enumerate() {
            excess = from_fn(|lane| {
                larger(larger(low[lane] - item.low[axis], item.high[axis] - high[lane]), excess[lane])
            });
        }
        mask_of(|lane| excess[lane] <= FLOOR)
    }

    fn insertion_cost(&self, bounds: &BoxLanes<D>, Item(item): &Item) -> InsertionCost {
        let (mut growth, mut size) = ([0.0; LANES], [0.0; LANES]);
        for (axis, [low, high]) in bounds.0.iter().enumerate() {
            for lane in 0..LANES {
                growth[lane] +=
                    larger(low[lane] - item.low[axis], 0.0) + larger(item.high[axis] - high[lane], 0.0);
                size[lane] += high[lane] - low[lane];
            }
        }
        InsertionCost { growth, size }
    }

    fn widen(&self, bounds: &mut BoxLanes<D>, lane: usize, Item(item): &Item) {
        for (axis, [low, high]) in bounds.0.iter_mut().enumerate() {
            (low[lane], high[lane]) =
                (smaller(item.low[axis], low[lane]), larger(item.high[axis], high[lane]));
        }
    }

    fn child_as_item(&self, bounds: &BoxLanes<D>, lane: usize, reference: u32) -> Option<Item> {
        let [low, high] =
            [0, 1].map(|side| from_fn(|axis| bounds.0.get(axis).map_or(0.0, |sides| sides[side][lane])));
        Some(Item::new(Box4 { low, high }, reference))
    }
}
