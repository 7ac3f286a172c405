//! The quick way of one ray through a box tree of straight primitives, which is what most queries are.
//!
//! As in a batch, nothing is decided on the way. The ray is left with its certain crossings and with a few doubts for the
//! exact test, or it is abandoned to the [general visitor](super::ray). The traversal thus makes no call, and keeps the ray
//! in registers.

use arrayvec::ArrayVec;

use crate::base::simd::*;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::intersectors::{CandidateHit, LaneHits, LeafIntersector, NodeIntersector};
use crate::bvh::kind::{PrimitiveSource, StraightLanes};
use crate::bvh::lossless::LeafPlace;
use crate::bvh::node::{Leaf, Link, Node, VACANT};
use crate::bvh::ray::{Span, TraversalRay};
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::traverse::unordered::UnorderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::float::smaller;
use crate::geometry::{Ray, Side};

/// The slots of the primitives that need the exact test, each with a bound that it is not hit before. A ray that fills
/// the list is abandoned.
pub(crate) type Doubts = ArrayVec<(u32, f32), 24>;

/// Which primitives a ray sees.
pub(crate) struct PrimitiveFilter<'a, P> {
    pub source: &'a P,
    pub layers: Option<u32>,
    /// A slot.
    pub ignored: Option<u32>,
    /// The side whose crossings are dropped. A doubt may be met from either.
    pub culled: Option<Side>,
}

/// A certain crossing.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub slot: u32,
    pub place: LeafPlace,
}

/// Tells the compiler that a branch is rarely taken.
#[cold]
#[inline(always)]
fn cold_path() {}

struct CandidateVisitor<'a, S, P, L: StraightLanes<D>, const D: usize, const IS_ANY: bool> {
    simd: S,
    ray: TraversalRay<D>,
    for_leaves: <L as LeafIntersector<D>>::Precomputed,
    span: Span,
    sees: PrimitiveFilter<'a, P>,
    /// Whether it sees everything.
    is_unfiltered: bool,
    doubts: &'a mut Doubts,
    /// The child that is being visited.
    child: Link,
    /// For a first hit, the last certain crossing, which lies no nearer than `near`. Its slot is `VACANT` if there is none.
    crossing: Crossing,
    near: f32,
    /// For other queries, the number of certain crossings.
    crossed: u32,
}

impl<'a, S: Simd, P: PrimitiveSource<D>, L: StraightLanes<D>, const D: usize, const IS_ANY: bool>
    CandidateVisitor<'a, S, P, L, D, IS_ANY>
{
    #[inline(always)]
    fn new(
        simd: S,
        tree: &Bvh<Boxes<L>, D>,
        given: &Ray<D>,
        sees: PrimitiveFilter<'a, P>,
        doubts: &'a mut Doubts,
    ) -> Option<Self> {
        let ray = TraversalRay::of_ordinary(simd, given, &tree.root.frame)?;
        Some(CandidateVisitor {
            simd,
            ray,
            for_leaves: L::precompute(&ray),
            span: ray.span(given.t_min, given.t_max),
            is_unfiltered: sees.layers.is_none() & sees.ignored.is_none() & sees.culled.is_none(),
            sees,
            doubts,
            child: Link::NONE,
            crossing: Crossing { slot: VACANT, place: LeafPlace::new(0, 0) },
            near: f32::NAN,
            crossed: 0,
        })
    }

    #[inline(always)]
    fn sees(&self, leaf: &Leaf<L>, lane: usize, is_crossed: bool) -> bool {
        let (PrimitiveFilter { source, layers, ignored, culled }, slot) = (&self.sees, leaf.references[lane]);
        self.is_unfiltered
            || (*ignored != Some(slot)
                && layers.is_none_or(|layers| source.layers(slot) & layers != 0)
                && !(is_crossed
                    && culled.is_some()
                    && *culled == Some(leaf.lanes.side_crossed(lane, &self.ray))))
    }

    #[inline(always)]
    fn doubt(&mut self, slot: u32, near: f32) {
        cold_path();
        if self.doubts.try_push((slot, near)).is_err() {
            self.span.high = f32::NEG_INFINITY;
        }
    }

    #[inline(always)]
    fn abandon(&mut self) {
        while self.doubts.try_push((VACANT, 0.0)).is_ok() {}
        self.span.high = f32::NEG_INFINITY;
    }

    #[inline(always)]
    fn intersect_node(&self, node: &Node<BoxLanes<D>>) -> Option<(Flags<S>, Floats<S>)> {
        prefetch(&node.children, 1);
        let LaneHits { mut lanes, near, .. } =
            node.bounds.intersect(self.simd, &self.ray, self.span, false)?;
        if let Some(layers) = self.sees.layers {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
        }
        Some((lanes, near))
    }
}

impl<S: Simd, P: PrimitiveSource<D>, L: StraightLanes<D>, const D: usize> OrderedVisitor<S, Boxes<L>, D>
    for CandidateVisitor<'_, S, P, L, D, false>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        self.span.high
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Option<(Flags<S>, Floats<S>)> {
        self.intersect_node(node)
    }

    #[inline(always)]
    fn enters(&mut self, node: &Node<BoxLanes<D>>, lane: usize) -> bool {
        self.child = node.children[lane];
        true
    }

    /// A certain crossing shortens the range. The one that it displaces becomes a doubt if it may be nearer.
    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        prefetch_first(&leaf.references);
        let (simd, ray, for_leaves, span) = (self.simd, self.ray, self.for_leaves, self.span);
        leaf.lanes.for_each_candidate(
            simd,
            &ray,
            &for_leaves,
            span,
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = leaf.references[lane];
                if self.sees(leaf, lane, is_crossed) {
                    if is_crossed {
                        self.sees.source.prefetch_corners(slot);
                        self.span.high = smaller(far, self.span.high);
                        if self.near <= self.span.high {
                            self.doubt(self.crossing.slot, self.near);
                        }
                        (self.crossing, self.near) =
                            (Crossing { slot, place: LeafPlace::new(self.child.index(), lane) }, near);
                    } else {
                        self.doubt(slot, near);
                    }
                }
                self.span.high
            },
        );
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.abandon();
    }
}

impl<S: Simd, P: PrimitiveSource<D>, L: StraightLanes<D>, const D: usize, const IS_ANY: bool>
    UnorderedVisitor<Boxes<L>, D> for CandidateVisitor<'_, S, P, L, D, IS_ANY>
{
    const STOPS_EARLY: bool = IS_ANY;

    #[inline(always)]
    fn is_done(&self) -> bool {
        IS_ANY && self.crossed != 0
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Mask {
        let Some((lanes, _)) = self.intersect_node(node) else { return 0 };
        bits(lanes)
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        let [crossed, doubtful] = match IS_ANY {
            true => leaf.lanes.classify(self.simd, &self.ray, &self.for_leaves, self.span),
            false => leaf.lanes.classify_steadily(self.simd, &self.ray, &self.for_leaves, self.span),
        };
        if self.is_unfiltered {
            self.crossed += crossed.count_ones();
        } else {
            for lane in lanes_of(crossed) {
                self.crossed += if self.sees(leaf, lane, true) { 1 } else { 0 };
            }
        }
        for lane in lanes_of(doubtful) {
            if self.sees(leaf, lane, false) {
                self.doubt(leaf.references[lane], 0.0);
            }
        }
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.abandon();
    }
}

/// The caller must be compiled for `S`, and `doubts` must be empty. `None` means that the ray was abandoned, which an
/// invalid one always is.
impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// The first hit is the crossing, if there is one, or is among the doubts.
    #[inline(always)]
    pub fn find_first<S: Simd, P: PrimitiveSource<D>>(
        &self,
        simd: S,
        ray: &Ray<D>,
        sees: PrimitiveFilter<P>,
        doubts: &mut Doubts,
    ) -> Option<Option<Crossing>> {
        let mut visitor = CandidateVisitor::<S, P, L, D, false>::new(simd, self, ray, sees, doubts)?;
        self.traverse_ordered(simd, self.root.node, &mut visitor);
        let CandidateVisitor { crossing, span, .. } = visitor;
        if !doubts.is_empty() {
            if doubts.is_full() {
                return None;
            }
            doubts.retain(|(_, near)| *near <= span.high);
        }
        Some((crossing.slot != VACANT).then_some(crossing))
    }

    /// The number of certain crossings, or with `IS_ANY` some of them. Every other hit is among the doubts.
    #[inline(always)]
    pub fn count_crossings<S: Simd, P: PrimitiveSource<D>, const IS_ANY: bool>(
        &self,
        simd: S,
        ray: &Ray<D>,
        sees: PrimitiveFilter<P>,
        doubts: &mut Doubts,
    ) -> Option<u32> {
        let mut visitor = CandidateVisitor::<S, P, L, D, IS_ANY>::new(simd, self, ray, sees, doubts)?;
        if IS_ANY {
            self.traverse_unordered(simd, self.root.node, &mut visitor);
        } else if !self.traverse_by_levels(simd, &mut visitor) {
            return None;
        }
        (!visitor.doubts.is_full()).then_some(visitor.crossed)
    }
}
