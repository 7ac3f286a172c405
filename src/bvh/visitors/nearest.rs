//! The ordered search around a point, for what lies nearest or within a distance.

use super::state::{PrimitiveIntersector, TraversalState};
use crate::base::simd::*;
use crate::bvh::frame::FramePoint;
use crate::bvh::intersectors::Lanes;
use crate::bvh::kind::{BvhKind, PrimitiveSource};
use crate::bvh::node::{Leaf, Node};
use crate::bvh::query::BvhQuery;
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::{Bvh, Subtree};

/// All that a query about a point needs besides a tree.
pub(crate) struct PointContext<'a, P, const D: usize> {
    pub source: &'a P,
    pub point: &'a [f64; D],
    pub state: &'a mut TraversalState,
    pub intersector: &'a mut PrimitiveIntersector<'a>,
}

struct NearestVisitor<'a, 'c, S, P, K, const D: usize> {
    simd: S,
    kind: &'a K,
    point: FramePoint<D>,
    /// The state's distance, in the frame.
    radius: f32,
    context: &'a mut PointContext<'c, P, D>,
}

impl<S: Simd, P: PrimitiveSource<D>, K: BvhKind<D>, const D: usize> OrderedVisitor<S, K, D>
    for NearestVisitor<'_, '_, S, P, K, D>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        self.radius
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Option<(Flags<S>, Floats<S>)> {
        let near = node.bounds.distance(self.simd, &self.point.rounded);
        let mut lanes = near.simd_le(self.radius);
        if let Some(layers) = self.context.state.layers {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
        }
        Some((lanes, near))
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>) {
        let PointContext { source, state, intersector, .. } = self.context;
        let near = leaf.lanes.distance(self.simd, &self.point.rounded);
        let mut queue = LaneQueue::new(self.simd, near, near.simd_le(self.radius));
        while queue.next <= SortKey::limit(self.radius) {
            let slot = self.kind.slot(leaf.references[queue.pop(self.simd)]);
            if state.wants(*source, slot) {
                intersector(slot, state);
                self.radius = self.point.radius(state.t_max);
            }
        }
    }

    #[inline(always)]
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>) {
        bvh.search_subtree_near(self.simd, subtree, self.context);
        self.radius = self.point.radius(self.context.state.t_max);
    }
}

/// Tests exactly every primitive that may lie within `state.t_max` of the point, the likeliest first.
impl<P: PrimitiveSource<D>, const D: usize> BvhQuery<D> for PointContext<'_, P, D> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        false
    }

    #[inline(always)]
    fn search<K: BvhKind<D>>(&mut self, isa: Isa, bvh: &Bvh<K, D>) {
        dispatch!(isa, simd => bvh.search_subtree_near(simd, &bvh.root, self));
    }

    #[inline(always)]
    fn test_primitive(&mut self, slot: u32) {
        if self.state.wants(self.source, slot) {
            (self.intersector)(slot, self.state);
        }
    }
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    fn search_subtree_near<S: Simd>(
        &self,
        simd: S,
        subtree: &Subtree<D>,
        context: &mut PointContext<impl PrimitiveSource<D>, D>,
    ) {
        let mut point = FramePoint::new(&subtree.frame, context.point);
        point.rounded = self.kind.permute_point(point.rounded);
        out_of_line(
            simd,
            #[inline(always)]
            move || {
                let radius = point.radius(context.state.t_max);
                let mut visitor = NearestVisitor { simd, kind: &self.kind, point, radius, context };
                self.traverse_ordered(simd, subtree.node, &mut visitor);
            },
        );
    }
}
