//! The ordered search of the plane around an eye, which skips the boxes that nearer primitives hide.

use crate::base::error::Result;
use crate::base::simd::*;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::frame::{FLOOR, FramePoint, SLACK};
use crate::bvh::intersectors::Lanes;
use crate::bvh::kind::{CornerLanes, PrimitiveSource};
use crate::bvh::node::{Leaf, Node};
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::float::larger;
use crate::geometry::Corners;

/// What an eye sees of the primitives that it has been given so far.
pub(crate) trait OcclusionQuery {
    /// How far it still sees, in any direction.
    fn reach(&self) -> f64;
    /// The box is measured from the eye.
    fn is_hidden(&self, bounds: &Corners<2>) -> bool;
    /// Takes in a primitive that may be visible.
    fn see(&mut self, slot: u32) -> Result<()>;
}

/// No more than the distance from the origin to a box.
pub(crate) fn gap_to([low, high]: &Corners<2>) -> f64 {
    let [x, y] = [0, 1].map(|i| larger(larger(low[i], -high[i]), 0.0));
    0.999_999 * (x * x + y * y).sqrt()
}

struct OcclusionContext<'a, P> {
    source: &'a P,
    eye: &'a [f64; 2],
    layers: Option<u32>,
    query: &'a mut dyn OcclusionQuery,
    outcome: Result<()>,
}

struct OcclusionVisitor<'a, 'c, S, P> {
    simd: S,
    eye: FramePoint<2>,
    /// The query's reach, in the frame.
    radius: f32,
    context: &'a mut OcclusionContext<'c, P>,
}

impl<S, P> OcclusionVisitor<'_, '_, S, P> {
    /// A failure ends the traversal.
    fn update_radius(&mut self) {
        let OcclusionContext { query, outcome, .. } = &self.context;
        self.radius = if outcome.is_ok() { self.eye.radius(query.reach()) } else { f32::NEG_INFINITY };
    }
}

impl<S: Simd, P: PrimitiveSource<2>, L: CornerLanes<2>> OrderedVisitor<S, Boxes<L>, 2>
    for OcclusionVisitor<'_, '_, S, P>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        self.radius
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<2>>) -> Option<(Flags<S>, Floats<S>)> {
        let near = node.bounds.distance(self.simd, &self.eye.rounded);
        let mut lanes = near.simd_le(self.radius);
        if let Some(layers) = self.context.layers {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
        }
        Some((lanes, near))
    }

    #[inline(always)]
    fn enters(&mut self, node: &Node<BoxLanes<2>>, lane: usize) -> bool {
        let (eye, unit) = (self.eye.located, 1.0 / self.eye.scale);
        let side = |axis: usize, end: usize| {
            let value = f64::from(node.bounds.0[axis][end][lane]);
            let margin = (value.abs() + eye[axis].abs()) * f64::from(SLACK) + f64::from(FLOOR);
            (value - eye[axis] + if end == 0 { -margin } else { margin }) * unit
        };
        !self.context.query.is_hidden(&[0, 1].map(|end| [side(0, end), side(1, end)]))
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        let near = leaf.lanes.distance(self.simd, &self.eye.rounded);
        let lanes = near.simd_le(self.radius);
        lanes_of(bits(lanes)).for_each(|lane| self.context.source.prefetch_corners(leaf.references[lane]));
        let mut queue = LaneQueue::new(self.simd, near, lanes);
        while self.context.outcome.is_ok() && queue.next <= SortKey::limit(self.radius) {
            if let Err(error) = self.context.query.see(leaf.references[queue.pop(self.simd)]) {
                self.context.outcome = Err(error);
            }
            self.update_radius();
        }
    }

    #[inline(always)]
    fn visit_subtree(&mut self, bvh: &Bvh<Boxes<L>, 2>, subtree: &Subtree<2>) {
        bvh.search_subtree_visible(subtree, self.context);
        self.update_radius();
    }
}

impl<L: CornerLanes<2>> Bvh<Boxes<L>, 2> {
    /// Shows the query every primitive that may be visible from the eye, near ones before far ones.
    pub fn search_visible(
        &self,
        source: &impl PrimitiveSource<2>,
        eye: &[f64; 2],
        layers: Option<u32>,
        query: &mut dyn OcclusionQuery,
    ) -> Result<()> {
        let mut context = OcclusionContext { source, eye, layers, query, outcome: Ok(()) };
        self.search_subtree_visible(&self.root, &mut context);
        context.outcome
    }

    #[inline(never)]
    fn search_subtree_visible(
        &self,
        subtree: &Subtree<2>,
        context: &mut OcclusionContext<impl PrimitiveSource<2>>,
    ) {
        let (simd, eye) = (baseline(), FramePoint::new(&subtree.frame, context.eye));
        let mut visitor = OcclusionVisitor { simd, eye, radius: 0.0, context };
        visitor.update_radius();
        self.traverse_ordered(simd, subtree.node, &mut visitor);
    }
}
