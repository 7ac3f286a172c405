//! The dual partition tree, for long primitives (Agarwal and Sharir).
//!
//! A tree takes the primitives that run mostly along one axis, which it calls x. Each primitive is then a range of x
//! and, on every other axis, a line with a slope of at most 1, which is a point of the dual plane. The tree
//! partitions those points. A child is bounded by the upper and the lower envelope of its lines. A ray opens a child
//! only if it ends between those envelopes or passes the ends of its primitives; otherwise it misses them all or
//! crosses them all.

mod cut;
mod envelopes;
mod slabs;

use std::marker::PhantomData;

pub(crate) use slabs::Slabs;

use crate::base::simd::Mask;
use crate::bvh::frame::Frame;
use crate::bvh::intersectors::LeafIntersector;
use crate::bvh::kind::{BvhKind, Cut, InsertionCost, LeafInput, PrimitiveSource};
use crate::bvh::ray::TraversalRay;
use crate::exact::Big;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, fastest_axis, max_norm};
use crate::geometry::contact::rescaled;
use crate::geometry::{Corners, Curve, CurveKind, Extent};
use envelopes::EnvelopeLanes;

/// What a tree holds and is good at.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Whole primitives of this extent, for every query.
    Sole(Extent),
    /// Whole bounded primitives, grouped by their ends as well as their lines, so that groups are crossed whole.
    Counting,
    /// The same primitives again, cut into pieces, for first hits. The envelopes of shorter pieces lie closer
    /// together, so fewer children hold any one point.
    Shooting(Slabs),
}

impl Role {
    #[inline(always)]
    pub fn extent(self) -> Extent {
        if let Role::Sole(extent) = self { extent } else { Extent::Bounded }
    }

    /// How much a difference between the ends of items counts in a cut, relative to the same difference in their
    /// heights.
    fn end_weight(self) -> f32 {
        match self {
            Role::Sole(_) => 0.3,
            Role::Counting => 0.55,
            Role::Shooting(_) => 0.0,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LongPlan {
    pub axis: usize,
    pub role: Role,
}

/// The direction in which a primitive runs: that of its longest edge, rounded.
#[inline]
fn heading<const D: usize>(corners: &Corners<D>, extent: Extent) -> [f64; D] {
    let mut longest = between(&corners[0], &corners[1]);
    for corner in (0..2).filter(|_| D == 3) {
        let edge = between(&corners[corner], &corners[D - 1]);
        longest = if max_norm(&edge) > max_norm(&longest) { edge } else { longest };
    }
    match extent {
        _ if max_norm(&longest) >= power_of_two(-900) => longest,
        // It is a point in any frame.
        Extent::Bounded => from_fn(|axis| f64::from(axis == 0)),
        _ => rescaled(&between::<Big, D>(&corners[0], &corners[1])),
    }
}

/// The least and the greatest of some numbers.
#[inline(always)]
fn range<T: PartialOrd + Copy, const N: usize>(values: [T; N]) -> [T; 2] {
    values[1..].iter().fold([values[0]; 2], |[low, high], &x| [smaller(x, low), larger(x, high)])
}

impl LongPlan {
    /// The axis of the trees that take a primitive.
    pub fn axis_for<const D: usize>(source: &impl PrimitiveSource<D>, slot: u32) -> usize {
        match source.curve(slot) {
            // The middle of every circle runs along y.
            Some(Curve { kind: CurveKind::Circle, .. }) => 1,
            _ => fastest_axis(&heading(source.corners(slot), source.extent(slot))),
        }
    }

    /// The range that a primitive's corners cover on this axis.
    pub fn range_on<const D: usize>(axis: usize, corners: &Corners<D>) -> [f64; 2] {
        range(corners.map(|corner| corner[axis]))
    }

    /// The references under which a tree holds a primitive.
    pub fn references<const D: usize>(&self, slot: u32, corners: &Corners<D>) -> std::ops::Range<u32> {
        match self.role {
            Role::Shooting(slabs) => slabs.references(slot, LongPlan::range_on(self.axis, corners)),
            _ => slot..slot + 1,
        }
    }

    #[inline(always)]
    pub(in crate::bvh) fn slot(&self, reference: u32) -> u32 {
        if let Role::Shooting(_) = self.role { Slabs::slot(reference) } else { reference }
    }

    /// Coordinates with the tree's axis first.
    #[inline(always)]
    fn permute<T: Copy, const D: usize>(&self, coordinates: [T; D]) -> [T; D] {
        from_fn(|index| coordinates[(index + self.axis) % D])
    }
}

/// On one axis across, the heights within `radius` of `slope * x + offset`.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub slope: f32,
    pub offset: f32,
    radius: f32,
}

impl Band {
    #[inline(always)]
    fn height(&self, x: f32) -> f32 {
        self.slope * x + self.offset
    }
}

/// A primitive or a piece of one, with a band for each of the `C` axes across. Its ends may be infinite.
#[derive(Clone, Copy)]
pub(crate) struct Item<const C: usize> {
    pub start: f32,
    pub end: f32,
    pub bands: [Band; C],
    reference: u32,
    layers: u32,
    /// What the current cut sorts by.
    key: f32,
}

/// Leaves that can hold long primitives.
pub(crate) trait DualLeaf<const D: usize, const C: usize>: LeafIntersector<D> {
    fn set_long(&mut self, lane: usize, item: &Item<C>, corners: &[[f32; D]; D]);
}

/// The kind of tree; its leaves are `L`, and `C` is one less than the dimension.
#[derive(Clone, Copy)]
pub(crate) struct DualPartition<L, const C: usize>(LongPlan, PhantomData<L>);

impl<L, const C: usize> From<LongPlan> for DualPartition<L, C> {
    fn from(plan: LongPlan) -> Self {
        DualPartition(plan, PhantomData)
    }
}

impl<L, const C: usize> AsRef<LongPlan> for DualPartition<L, C> {
    fn as_ref(&self) -> &LongPlan {
        &self.0
    }
}

impl<L: DualLeaf<D, C>, const D: usize, const C: usize> BvhKind<D> for DualPartition<L, C> {
    type Item = Item<C>;
    type Summary = ();
    type History = cut::History;
    type Bounds = EnvelopeLanes<C>;
    type Leaf = L;

    const OVERLAPS: bool = true;

    #[inline(always)]
    fn slot(&self, reference: u32) -> u32 {
        self.0.slot(reference)
    }

    fn item(&self, source: &impl PrimitiveSource<D>, frame: &Frame<D>, reference: u32) -> Item<C> {
        let (plan, slot) = (&self.0, self.slot(reference));
        let (corners, extent) = (source.corners(slot), source.extent(slot));
        let direction = plan.permute(heading(corners, extent));
        let (whole, first) = (LongPlan::range_on(plan.axis, corners), corners[0][plan.axis]);
        let [start, end] = match (plan.role, extent) {
            (Role::Shooting(slabs), _) => slabs.piece(reference, whole),
            (_, Extent::Bounded) => whole,
            (_, Extent::HalfLine) => range([first, f64::INFINITY.copysign(direction[0])]),
            (_, Extent::Line) => [f64::NEG_INFINITY, f64::INFINITY],
        }
        .map(|x| ((x - frame.centre[plan.axis]) * frame.scale) as f32);
        let points = corners.map(|corner| plan.permute(frame.locate(&corner)));
        let bands = from_fn(|across| {
            let slope = direction[across + 1] / direction[0];
            let [low, high] = range(points.map(|point| point[across + 1] - slope * point[0]));
            Band {
                slope: slope as f32,
                offset: ((low + high) / 2.0) as f32,
                radius: ((high - low) / 2.0) as f32,
            }
        });
        Item { start, end, bands, reference, layers: source.layers(slot), key: 0.0 }
    }

    #[inline(always)]
    fn reference(item: &Item<C>) -> u32 {
        item.reference
    }

    fn cut(&self, items: &mut [Item<C>], history: &mut cut::History, may_nest: bool) -> Cut {
        cut::cut(self.0.role, items, history, may_nest)
    }

    fn halve(&self, items: &mut [Item<C>]) {
        cut::halve(items);
    }

    fn summarise(_: &[Item<C>]) {}

    fn merge(_: &(), _: &()) {}

    /// The width of a cell of the dual plane.
    fn visit_rate(_: &(), count: usize) -> f32 {
        (count as f32).sqrt()
    }

    fn set_child(&self, bounds: &mut EnvelopeLanes<C>, lane: usize, _: &(), items: &[Item<C>]) {
        bounds.set(lane, items);
    }

    #[inline(always)]
    fn set_primitive(
        &self,
        leaf: &mut L,
        lane: usize,
        item: &Item<C>,
        LeafInput { corners, .. }: &LeafInput<D>,
    ) {
        leaf.set_long(lane, item, &corners.map(|corner| self.0.permute(corner)));
    }

    fn holders(&self, bounds: &EnvelopeLanes<C>, item: &Item<C>) -> Mask {
        bounds.holders(item)
    }

    fn insertion_cost(&self, bounds: &EnvelopeLanes<C>, item: &Item<C>) -> InsertionCost {
        bounds.insertion_cost(item, self.0.role.end_weight())
    }

    fn widen(&self, bounds: &mut EnvelopeLanes<C>, lane: usize, item: &Item<C>) {
        bounds.widen(lane, item);
    }

    #[inline(always)]
    fn permute_point(&self, point: [f32; D]) -> [f32; D] {
        self.0.permute(point)
    }

    #[inline(always)]
    fn is_unbounded(&self) -> bool {
        self.0.role.extent() != Extent::Bounded
    }

    #[inline(always)]
    fn permute_ray(&self, mut ray: TraversalRay<D>) -> TraversalRay<D> {
        ray.axis = (ray.axis + D - self.0.axis) % D;
        for vector in [
            &mut ray.origin,
            &mut ray.direction,
            &mut ray.slabs.inverse,
            &mut ray.slabs.entry,
            &mut ray.slabs.exit,
        ] {
            *vector = self.0.permute(*vector);
        }
        ray.slabs.sides = self.0.permute(ray.slabs.sides);
        ray
    }
}
