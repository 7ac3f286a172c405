//! Counts the crossings of a ray along an axis, for the test whether a mesh encloses a point. Such a ray is a box, so it
//! needs none of the set-up that would be most of a general ray's work.

use crate::base::simd::*;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::kind::CornerLanes;
use crate::bvh::node::{Leaf, Node};
use crate::bvh::ray::TraversalRay;
use crate::bvh::traverse::unordered::UnorderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::array::from_fn;

struct AxisCountVisitor<S, const D: usize> {
    simd: S,
    ray: TraversalRay<D>,
    /// The ray's box, which has no end on one side.
    low: [f32; D],
    high: [f32; D],
    count: u32,
    is_unsure: bool,
}

impl<S: Simd, L: CornerLanes<D>, const D: usize> UnorderedVisitor<Boxes<L>, D> for AxisCountVisitor<S, D> {
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.is_unsure
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Mask {
        prefetch(&node.children, 1);
        let mut overlapping = !no_flags(self.simd);
        for (axis, [low, high]) in node.bounds.0.iter().enumerate() {
            overlapping &=
                load(self.simd, low).simd_le(self.high[axis]) & load(self.simd, high).simd_ge(self.low[axis]);
        }
        bits(overlapping)
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        let (ray, span) = (&self.ray, self.ray.span(0.0, f64::INFINITY));
        let [crossed, doubtful] = leaf.lanes.classify(self.simd, &L::precompute(ray), span);
        (self.count, self.is_unsure) = (self.count + crossed.count_ones(), doubtful != 0);
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.is_unsure = true;
    }
}

impl<L: CornerLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// How many primitives the ray from a point along an axis crosses; `heading` is 1 or -1.
    /// `None` unless `f32` is sure of them all, in the root's frame. The caller must be compiled for `S`.
    #[inline(always)]
    pub fn count_along_axis<S: Simd>(
        &self,
        simd: S,
        point: &[f64; D],
        axis: usize,
        heading: f32,
    ) -> Option<u32> {
        let ray = TraversalRay::along_axis(&self.root.frame.locate(point), axis, heading)?;
        let low = from_fn(|i| ray.origin[i] - ray.slack + ray.direction[i].min(0.0) * 1e30);
        let high = from_fn(|i| ray.origin[i] + ray.slack + ray.direction[i].max(0.0) * 1e30);
        let mut visitor = AxisCountVisitor { simd, ray, low, high, count: 0, is_unsure: false };
        self.traverse_unordered(simd, self.root.node, &mut visitor);
        (!visitor.is_unsure).then_some(visitor.count)
    }
}
