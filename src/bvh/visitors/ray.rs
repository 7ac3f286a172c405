//! A ray as a visitor: ordered for its first hits, and unordered to count or to find any.

use std::mem::MaybeUninit;

use super::state::{PrimitiveIntersector, TraversalState};
use crate::base::simd::{
    self, Flags, Floats, Isa, Mask, Simd, bits, dispatch, lanes_of, prefetch, sharing_a_bit,
};
use crate::bvh::intersectors::{CandidateHit, LaneHits, Lanes, LeafIntersector, NodeIntersector};
use crate::bvh::kind::{BvhKind, PrimitiveSource};
use crate::bvh::node::{Leaf, Node};
use crate::bvh::query::BvhQuery;
use crate::bvh::ray::{Span, TraversalRay};
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::traverse::unordered::UnorderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::float::smaller;
use crate::geometry::ExactRay;

/// Which traversal a ray takes.
pub(crate) const ORDERED: bool = true;
pub(crate) const UNORDERED: bool = false;

/// All that a ray query needs besides a tree.
pub(crate) struct RayContext<'a, P, const D: usize> {
    pub source: &'a P,
    pub ray: &'a ExactRay<D>,
    pub state: &'a mut TraversalState,
    pub intersector: &'a mut PrimitiveIntersector<'a>,
}

impl<P: PrimitiveSource<D>, const D: usize> RayContext<'_, P, D> {
    /// The exact test of a primitive, if the query wants it.
    #[inline(always)]
    pub fn intersect(&mut self, slot: u32) {
        if self.state.wants(self.source, slot) {
            (self.intersector)(slot, self.state);
        }
    }

    #[inline(always)]
    pub fn intersect_deferred(&mut self) {
        if let Some(slot) = self.state.take_deferred() {
            (self.intersector)(slot, self.state);
        }
    }
}

/// A ray in the frame of a subtree, with what its tests work out once.
#[derive(Clone, Copy)]
struct PreparedRay<K: BvhKind<D>, const D: usize> {
    ray: TraversalRay<D>,
    for_leaves: <K::Leaf as LeafIntersector<D>>::Precomputed,
    span: Span,
}

struct RayVisitor<'a, 'c, S, P, K: BvhKind<D>, const D: usize> {
    simd: S,
    kind: &'a K,
    prepared: &'a PreparedRay<K, D>,
    /// What is left of the ray's range.
    span: Span,
    /// The deferred crossing lies no nearer than this.
    deferred_near: f32,
    context: &'a mut RayContext<'c, P, D>,
}

impl<S: Simd, P: PrimitiveSource<D>, K: BvhKind<D>, const D: usize> RayVisitor<'_, '_, S, P, K, D> {
    #[inline(always)]
    fn intersect_node(&mut self, node: &Node<K::Bounds>, find_crossed: bool) -> Option<LaneHits<S>> {
        self.context.state.nodes_opened += u64::from(self.simd.level().is_fallback());
        prefetch(&node.children, 1);
        let mut hits =
            node.bounds.intersect_shared(self.simd, &self.prepared.ray, self.span, find_crossed)?;
        if let Some(layers) = self.context.state.layers {
            hits.lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
            hits.crossed &= sharing_a_bit(self.simd, &node.common_layers, layers);
        }
        Some(hits)
    }
}

impl<S: Simd, P: PrimitiveSource<D>, K: BvhKind<D>, const D: usize> OrderedVisitor<S, K, D>
    for RayVisitor<'_, '_, S, P, K, D>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        self.span.high
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Option<(Flags<S>, Floats<S>)> {
        let LaneHits { lanes, near, .. } = self.intersect_node(node, false)?;
        Some((lanes, near))
    }

    /// A certain crossing only shortens the range, and is deferred. The one that it displaces is tested if it may be nearer.
    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>) {
        self.context.state.leaves_opened += u64::from(self.simd.level().is_fallback());
        simd::prefetch_first(&leaf.references);
        let RayVisitor {
            simd,
            kind,
            prepared: PreparedRay { ray, for_leaves, .. },
            span,
            deferred_near,
            context,
        } = self;
        leaf.lanes.for_each_candidate(
            *simd,
            for_leaves,
            *span,
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = kind.slot(leaf.references[lane]);
                if K::Leaf::HAS_CURVES {
                    context.source.prefetch_curve(slot);
                }
                if is_crossed && context.state.wants(context.source, slot) {
                    context.source.prefetch_corners(slot);
                    span.high = smaller(far, span.high);
                    if *deferred_near <= span.high {
                        context.intersect_deferred();
                    }
                    context.state.defer(slot);
                    *deferred_near = near;
                } else {
                    context.intersect(slot);
                    span.high = smaller(ray.bounds_at(context.state.t_max).1, span.high);
                }
                span.high
            },
        );
    }

    #[inline(always)]
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>) {
        bvh.trace_subtree::<S, ORDERED>(self.simd, subtree, self.context);
        self.context.intersect_deferred();
        self.span.high = smaller(self.prepared.ray.bounds_at(self.context.state.t_max).1, self.span.high);
    }
}

impl<S: Simd, P: PrimitiveSource<D>, K: BvhKind<D>, const D: usize> UnorderedVisitor<K, D>
    for RayVisitor<'_, '_, S, P, K, D>
{
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.context.state.is_done()
    }

    /// A child all of whose primitives are certainly crossed is counted without being opened.
    #[inline(always)]
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Mask {
        let Some(LaneHits { lanes, crossed, .. }) = self.intersect_node(node, true) else { return 0 };
        if bits(crossed) != 0 {
            self.context.state.count += u64::from(simd::sum(self.simd, &node.references, crossed));
        }
        bits(lanes & !crossed)
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>) {
        self.context.state.leaves_opened += u64::from(self.simd.level().is_fallback());
        let (PreparedRay { for_leaves, .. }, kind) = (self.prepared, self.kind);
        let [crossed, doubtful] = leaf.lanes.classify(self.simd, for_leaves, self.span);
        let slots = |lanes: Mask| lanes_of(lanes).map(|lane| kind.slot(leaf.references[lane]));
        let RayContext { source, state, .. } = self.context;
        state.count += match state.layers {
            Some(_) => slots(crossed).filter(|&slot| state.wants(*source, slot)).count() as u64,
            None => crossed.count_ones().into(),
        };
        if K::Leaf::HAS_CURVES {
            slots(doubtful).for_each(|slot| source.prefetch_curve(slot));
        }
        for slot in slots(doubtful) {
            if !self.context.state.is_done() {
                self.context.intersect(slot);
            }
        }
    }

    #[inline(always)]
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>) {
        bvh.trace_subtree::<S, UNORDERED>(self.simd, subtree, self.context);
    }
}

/// The query that accounts for every primitive that a ray meets: each is tested exactly, is counted, or lies behind one
/// that is hit.
pub(crate) struct Trace<'a, 'c, P, const D: usize, const IS_ORDERED: bool> {
    pub context: &'a mut RayContext<'c, P, D>,
    /// Whether a curve that is certainly crossed needs its exact test all the same, as it may be crossed several times.
    pub tests_curves: bool,
}

impl<P: PrimitiveSource<D>, const D: usize, const IS_ORDERED: bool> BvhQuery<D>
    for Trace<'_, '_, P, D, IS_ORDERED>
{
    #[inline(always)]
    fn is_done(&self) -> bool {
        self.context.state.is_done()
    }

    #[inline(always)]
    fn search<K: BvhKind<D>>(&mut self, isa: Isa, bvh: &Bvh<K, D>) {
        if K::IS_BOXES && !K::Leaf::HAS_CURVES && self.context.state.skips_box_trees {
            return;
        }
        if K::Leaf::HAS_CURVES && self.tests_curves {
            self.context.state.trusts_crossings = false;
        }
        dispatch!(isa, simd => bvh.trace_subtree::<_, IS_ORDERED>(simd, &bvh.root, self.context));
    }

    #[inline(always)]
    fn test_primitive(&mut self, slot: u32) {
        self.context.intersect(slot);
    }
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    #[inline(always)]
    fn trace_subtree<S: Simd, const IS_ORDERED: bool>(
        &self,
        simd: S,
        subtree: &Subtree<D>,
        context: &mut RayContext<impl PrimitiveSource<D>, D>,
    ) {
        simd::out_of_line(
            simd,
            #[inline(always)]
            move || self.trace_subtree_inline::<S, IS_ORDERED>(simd, subtree, context),
        );
    }

    #[inline(always)]
    fn trace_subtree_inline<S: Simd, const IS_ORDERED: bool>(
        &self,
        simd: S,
        subtree: &Subtree<D>,
        context: &mut RayContext<impl PrimitiveSource<D>, D>,
    ) {
        context.intersect_deferred();
        let mut place = MaybeUninit::uninit();
        let Some(prepared) = self.prepare_ray(simd, subtree, context.ray, context.state.t_max, &mut place)
        else {
            return;
        };
        // With no `s` that is sure to be on the ray, no crossing is certain.
        let sure_low = if context.state.trusts_crossings { prepared.span.sure_low } else { f32::INFINITY };
        let span = Span { sure_low, ..prepared.span };
        let mut visitor =
            RayVisitor { simd, kind: &self.kind, prepared, span, deferred_near: f32::INFINITY, context };
        if IS_ORDERED {
            self.traverse_ordered(simd, subtree.node, &mut visitor);
        } else {
            self.traverse_unordered(simd, subtree.node, &mut visitor);
        }
    }

    /// `None` if the ray passes nowhere near. It is written in place, since a copy would wait for the stores.
    #[inline(always)]
    fn prepare_ray<'a, S: Simd>(
        &self,
        simd: S,
        subtree: &Subtree<D>,
        exact: &ExactRay<D>,
        t_max: f64,
        place: &'a mut MaybeUninit<PreparedRay<K, D>>,
    ) -> Option<&'a PreparedRay<K, D>> {
        simd::out_of_line_if_narrow(
            simd,
            #[inline(always)]
            move || {
                let ray = TraversalRay::new(simd, exact, &subtree.frame, self.kind.is_unbounded())?;
                let ray = self.kind.permute_ray(ray);
                let (for_leaves, span) = (K::Leaf::precompute(&ray), ray.span(exact.t_min, t_max));
                Some(&*place.write(PreparedRay { ray, for_leaves, span }))
            },
        )
    }
}
