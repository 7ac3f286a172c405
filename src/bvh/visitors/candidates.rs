//! The quick way of one ray through a box tree of straight primitives, which is what most queries are.
//!
//! As in a batch, nothing is decided on the way. The ray is left with its certain crossings and with a few doubts for the
//! exact test, or it is abandoned to the [general visitor](super::ray). The traversal thus makes no call.

use arrayvec::ArrayVec;

use crate::base::hint::{cold_path, keep_in_memory, read_memory_anew};
use crate::base::simd::*;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::intersectors::{CandidateHit, LaneHits};
use crate::bvh::kind::{BvhKind, PrimitiveSource, StraightLanes};
use crate::bvh::lossless::LeafPlace;
use crate::bvh::node::{Leaf, Link, Node, VACANT};
use crate::bvh::ray::{SlabRay, Span, TraversalRay};
use crate::bvh::residuals::LeafResiduals;
use crate::bvh::shear::Shear;
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::traverse::unordered::UnorderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::float::smaller;
use crate::geometry::{Ray, RayVectors, Side};

/// The slots of the primitives that need the exact test, each with a bound that it is not hit before. A ray that fills
/// the list is abandoned.
pub(crate) type Doubts = ArrayVec<(u32, f32), 24>;

/// A search for any hit stops at so many doubts, since one of them is then likely a hit on an edge. Its ends make only two.
pub(crate) const DOUBTS_WORTH_TESTING: usize = 3;

/// Which primitives a ray sees.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct PrimitiveFilter {
    pub layers: Option<u32>,
    /// A slot.
    pub ignored: Option<u32>,
    /// The side whose crossings are dropped. A doubt may be met from either.
    pub culled: Option<Side>,
}

/// A filter, or `()` for a ray that sees everything. That gets code of its own, which has no filter's tests.
pub(crate) trait MaybeFilter: Copy {
    fn get(self) -> Option<PrimitiveFilter>;
}

impl MaybeFilter for PrimitiveFilter {
    #[inline(always)]
    fn get(self) -> Option<PrimitiveFilter> {
        Some(self)
    }
}

impl MaybeFilter for () {
    #[inline(always)]
    fn get(self) -> Option<PrimitiveFilter> {
        None
    }
}

/// A valid ray, and what it sees.
pub(crate) struct QuickRay<'a, S: Simd, F, const D: usize> {
    pub given: &'a Ray<D>,
    pub vectors: RayVectors<S>,
    pub sees: F,
}

/// A certain crossing.
#[derive(Clone, Copy)]
pub(crate) struct CertainCrossing {
    pub slot: u32,
    pub place: LeafPlace,
}

struct CandidateVisitor<'a, S, P, F, const D: usize, const IS_ANY: bool> {
    simd: S,
    slabs: &'a SlabRay<D>,
    shear: &'a Shear<D>,
    whole_span: &'a Span,
    /// The end of what is left of the ray's range.
    high: f32,
    source: &'a P,
    residuals: &'a [LeafResiduals<D>],
    sees: F,
    doubts: &'a mut Doubts,
    /// The child that is being visited.
    child: Link,
    /// For a first hit, the last certain crossing, which lies no nearer than `near`. Its slot is `VACANT` if there is none.
    crossing: CertainCrossing,
    near: f32,
    /// For other queries, the number of certain crossings.
    crossed: u32,
}

impl<S: Simd, P: PrimitiveSource<D>, F: MaybeFilter, const D: usize, const IS_ANY: bool>
    CandidateVisitor<'_, S, P, F, D, IS_ANY>
{
    /// Gives `traverse` the visitor of a ray, unless that passes nowhere near or is a single point.
    #[inline(always)]
    fn run<R>(
        tree: &Bvh<impl BvhKind<D>, D>,
        QuickRay { given, vectors, sees }: QuickRay<S, F, D>,
        (source, doubts): (&P, &mut Doubts),
        traverse: impl FnOnce(CandidateVisitor<S, P, F, D, IS_ANY>) -> Option<R>,
    ) -> Option<R> {
        let simd = vectors.origin.simd;
        let mut ray = TraversalRay::of_ordinary(simd, given, vectors, &tree.root.frame)?;
        let mut whole_span = ray.span(vectors.t_min, vectors.t_max);
        keep_in_memory(&mut ray);
        keep_in_memory(&mut whole_span);
        let mut shear = Shear::new(&ray);
        keep_in_memory(&mut shear);
        traverse(CandidateVisitor {
            simd,
            slabs: &ray.slabs,
            shear: &shear,
            whole_span: &whole_span,
            high: whole_span.high,
            source,
            residuals: &tree.residuals,
            sees,
            doubts,
            child: Link::NONE,
            crossing: CertainCrossing { slot: VACANT, place: LeafPlace::new(0, 0) },
            near: f32::NAN,
            crossed: 0,
        })
    }

    #[inline(always)]
    fn span(&self) -> Span {
        Span { high: self.high, ..*self.whole_span }
    }

    #[inline(always)]
    fn sees(&self, slot: u32) -> bool {
        let Some(PrimitiveFilter { layers, ignored, .. }) = self.sees.get() else { return true };
        ignored != Some(slot) && layers.is_none_or(|layers| self.source.layers(slot) & layers != 0)
    }

    #[inline(always)]
    fn shear(&self) -> Shear<D> {
        Shear { culled: self.sees.get().and_then(|filter| filter.culled), ..*self.shear }
    }

    #[inline(always)]
    fn doubt(&mut self, slot: u32, near: f32) {
        cold_path();
        if self.doubts.try_push((slot, near)).is_err() {
            self.high = f32::NEG_INFINITY;
        }
    }

    /// Whether a new doubt is the second beyond the ray's start, with no certain crossing. Such rays are common in tile maps.
    /// No doubt shortens the range, so they would run on until the list is full.
    #[inline(always)]
    fn likely_ends_on_edge(&self, near: f32) -> bool {
        cold_path();
        let start = self.whole_span.low;
        self.crossing.slot == VACANT && start < near && self.doubts.iter().any(|&(_, near)| start < near)
    }

    #[inline(always)]
    fn abandon(&mut self) {
        cold_path();
        while self.doubts.try_push((VACANT, 0.0)).is_ok() {}
        self.high = f32::NEG_INFINITY;
    }

    #[inline(always)]
    fn intersect_node(&self, node: &Node<BoxLanes<D>>) -> (Flags<S>, Floats<S>) {
        if !is_widest(self.simd) {
            // With few registers, the ray's vectors would only be spilled and loaded again.
            read_memory_anew();
        }
        prefetch(&node.children, 1);
        let LaneHits { mut lanes, near, .. } =
            node.bounds.intersect_slabs(self.simd, self.slabs, self.span());
        if let Some(layers) = self.sees.get().and_then(|filter| filter.layers) {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
        }
        (lanes, near)
    }
}

impl<S: Simd, P: PrimitiveSource<D>, F: MaybeFilter, L: StraightLanes<D>, const D: usize>
    OrderedVisitor<S, Boxes<L>, D> for CandidateVisitor<'_, S, P, F, D, false>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        self.high
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Option<(Flags<S>, Floats<S>)> {
        Some(self.intersect_node(node))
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
        if let Some(residuals) = self.residuals.get(self.child.index() as usize) {
            prefetch(residuals, size_of_val(residuals));
        }
        leaf.lanes.for_each_candidate(
            self.simd,
            &self.shear(),
            self.span(),
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = leaf.references[lane];
                if self.sees(slot) {
                    if is_crossed {
                        if self.residuals.is_empty() {
                            self.source.prefetch_corners(slot);
                        }
                        self.high = smaller(far, self.high);
                        if self.near <= self.high {
                            self.doubt(self.crossing.slot, self.near);
                        }
                        (self.crossing, self.near) =
                            (CertainCrossing { slot, place: LeafPlace::new(self.child.index(), lane) }, near);
                    } else if self.likely_ends_on_edge(near) {
                        self.abandon();
                    } else {
                        self.doubt(slot, near);
                    }
                }
                self.high
            },
        );
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.abandon();
    }
}

impl<S: Simd, P: PrimitiveSource<D>, F: MaybeFilter, L: StraightLanes<D>, const D: usize, const IS_ANY: bool>
    UnorderedVisitor<Boxes<L>, D> for CandidateVisitor<'_, S, P, F, D, IS_ANY>
{
    const STOPS_EARLY: bool = IS_ANY;

    #[inline(always)]
    fn is_done(&self) -> bool {
        IS_ANY && self.crossed != 0
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Mask {
        bits(self.intersect_node(node).0)
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        let [crossed, doubtful] = match IS_ANY {
            true => leaf.lanes.classify(self.simd, &self.shear(), self.span()),
            false => leaf.lanes.classify_steadily(self.simd, &self.shear(), self.span()),
        };
        if self.sees.get().is_none() {
            self.crossed += crossed.count_ones();
        } else {
            for lane in lanes_of(crossed) {
                self.crossed += if self.sees(leaf.references[lane]) { 1 } else { 0 };
            }
        }
        for lane in lanes_of(doubtful) {
            if self.sees(leaf.references[lane]) {
                self.doubt(leaf.references[lane], 0.0);
                if IS_ANY && self.doubts.len() >= DOUBTS_WORTH_TESTING {
                    self.high = f32::NEG_INFINITY;
                }
            }
        }
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.abandon();
    }
}

/// The caller must be compiled for `S`, and `doubts` must be empty. `None` means that the ray was abandoned.
impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// The first hit is the crossing, if there is one, or is among the doubts.
    #[inline(always)]
    pub fn find_first<S: Simd>(
        &self,
        ray: QuickRay<S, impl MaybeFilter, D>,
        source: &impl PrimitiveSource<D>,
        doubts: &mut Doubts,
    ) -> Option<Option<CertainCrossing>> {
        CandidateVisitor::<S, _, _, D, false>::run(
            self,
            ray,
            (source, doubts),
            #[inline(always)]
            |mut visitor| {
                self.traverse_ordered(visitor.simd, self.root.node, &mut visitor);
                let CandidateVisitor { crossing, high, doubts, .. } = visitor;
                if !doubts.is_empty() {
                    cold_path();
                    if doubts.is_full() {
                        return None;
                    }
                    doubts.retain(|(_, near)| *near <= high);
                }
                Some((crossing.slot != VACANT).then_some(crossing))
            },
        )
    }

    /// The number of certain crossings, or with `IS_ANY` some of them. Every other hit is among the doubts, unless
    /// a search for any hit has [`DOUBTS_WORTH_TESTING`] or more.
    #[inline(always)]
    pub fn count_crossings<S: Simd, const IS_ANY: bool>(
        &self,
        ray: QuickRay<S, impl MaybeFilter, D>,
        source: &impl PrimitiveSource<D>,
        doubts: &mut Doubts,
    ) -> Option<u32> {
        CandidateVisitor::<S, _, _, D, IS_ANY>::run(
            self,
            ray,
            (source, doubts),
            #[inline(always)]
            |mut visitor| {
                if IS_ANY {
                    self.traverse_unordered(visitor.simd, self.root.node, &mut visitor);
                } else if !self.traverse_by_levels(visitor.simd, &mut visitor) {
                    return None;
                }
                (!visitor.doubts.is_full()).then_some(visitor.crossed)
            },
        )
    }
}
