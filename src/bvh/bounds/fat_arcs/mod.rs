//! The fat-arc tree, for long curves. Its children and its primitives are bounded by sectors of rings.
//!
//! A circular arc is a point in a space of five dimensions, and this is a partition tree over those points. Any other
//! curve is bounded by the arc that fits it best, thickened. A ray opens a child only if it ends in its ring, passes
//! an end of it, or grazes it.

mod cut;
mod fit;
mod lanes;

use super::dual::{LongPlan, Role};
use crate::base::simd::Mask;
use crate::bvh::frame::Frame;
use crate::bvh::kind::{BvhKind, Cut, InsertionCost, LeafInput, PrimitiveSource};
use crate::geometry::curve::FatArc;
use lanes::FatArcLanes;

/// A curve or a piece of one.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    arc: FatArc,
    /// The arc's ends and its middle, in the direction of the tree's axis.
    samples: [[f64; 2]; 3],
    /// The tangent of half the angle from its middle to an end, in diameters; infinite for a whole circle.
    reach: f64,
    reference: u32,
    /// What the current cut sorts by.
    key: f32,
}

/// The kind of tree. If its plan calls for pieces, a curve is cut at even steps of its parameter, into as many pieces
/// as the diagonal of its box would be.
#[derive(Clone, Copy)]
pub(crate) struct FatArcs(LongPlan);

impl From<LongPlan> for FatArcs {
    fn from(plan: LongPlan) -> Self {
        FatArcs(plan)
    }
}

impl AsRef<LongPlan> for FatArcs {
    fn as_ref(&self) -> &LongPlan {
        &self.0
    }
}

impl FatArcs {
    fn counts(&self) -> bool {
        !matches!(self.0.role, Role::Shooting(_))
    }
}

impl BvhKind<2> for FatArcs {
    type Item = Item;
    type Summary = ();
    type History = ();
    type Bounds = FatArcLanes;
    type Leaf = FatArcLanes;

    const OVERLAPS: bool = true;

    #[inline(always)]
    fn slot(&self, reference: u32) -> u32 {
        self.0.slot(reference)
    }

    fn item(&self, source: &impl PrimitiveSource<2>, frame: &Frame<2>, reference: u32) -> Item {
        let (LongPlan { axis, role }, slot) = (self.0, self.slot(reference));
        let (piece, pieces) = match role {
            Role::Shooting(slabs) => slabs.place(reference, LongPlan::range_on(axis, source.corners(slot))),
            _ => (0, 1),
        };
        let curve = source.curve(slot).expect("this tree holds curves").rounded_curve();
        let range = [piece, piece + 1].map(|wall| f64::from(wall) / f64::from(pieces));
        let arc = curve.fat_arc(range, frame.scale, |point| frame.locate(point));
        let (circle, half_turn) = (arc.circle, std::f64::consts::PI / arc.circle.curvature);
        let run = arc.outer.min(half_turn).copysign(circle.tangent()[axis]);
        let reach = match arc.outer < half_turn * 0.999_999_999 {
            true => 2.0 * libm::tan(circle.curvature * arc.outer / 2.0) / circle.curvature,
            false => f64::INFINITY,
        };
        Item {
            arc,
            samples: [circle.point(-run), circle.apex, circle.point(run)],
            reach,
            reference,
            key: 0.0,
        }
    }

    #[inline(always)]
    fn reference(item: &Item) -> u32 {
        item.reference
    }

    fn cut(&self, items: &mut [Item], _: &mut (), may_nest: bool) -> Cut {
        if may_nest && cut::needs_own_frame(items) {
            Cut::NeedsFrame
        } else {
            Cut::At(cut::cut(self, items, true))
        }
    }

    fn halve(&self, items: &mut [Item]) {
        cut::cut(self, items, false);
    }

    fn summarise(_: &[Item]) {}

    fn merge(_: &(), _: &()) {}

    fn visit_rate(_: &(), count: usize) -> f32 {
        (count as f32).sqrt()
    }

    fn set_child(&self, bounds: &mut FatArcLanes, lane: usize, _: &(), items: &[Item]) {
        bounds.start(lane, &cut::mean_circle(self.0.axis, items));
        items.iter().for_each(|item| self.widen(bounds, lane, item));
    }

    fn set_primitive(&self, leaf: &mut FatArcLanes, lane: usize, item: &Item, _: &LeafInput<2>) {
        leaf.start(lane, &item.arc.circle);
        leaf.include(lane, item, true);
    }

    fn holders(&self, bounds: &FatArcLanes, item: &Item) -> Mask {
        bounds.holders(item)
    }

    fn insertion_cost(&self, bounds: &FatArcLanes, item: &Item) -> InsertionCost {
        bounds.insertion_cost(item, self.counts())
    }

    fn widen(&self, bounds: &mut FatArcLanes, lane: usize, item: &Item) {
        bounds.include(lane, item, self.counts());
    }
}
