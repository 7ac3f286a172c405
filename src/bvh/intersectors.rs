//! The conservative tests of a ray or a point against sixteen children or primitives at once.

use super::ray::{Span, TraversalRay};
use crate::base::simd::*;

/// The children of a node or the primitives of a leaf, rounded to a frame. No test passes a vacant lane.
pub(crate) trait Lanes<const D: usize>: Copy + Send + Sync {
    const VACANT: Self;

    /// Whether, as a leaf, it may hold curves.
    const HAS_CURVES: bool = false;

    /// Lower bounds on the distance from a point, but for an error of `SLACK` times that distance and the point's
    /// size. A vacant lane is infinitely far, or NaN.
    fn distance<S: Simd>(&self, simd: S, point: &[f32; D]) -> Floats<S>;

    /// All its numbers, as rows with one for each lane.
    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]>;

    fn vacate(&mut self, lane: usize) {
        self.rows().zip({ Self::VACANT }.rows()).for_each(|(row, vacant)| row[lane] = vacant[lane]);
    }
}

/// What a ray may meet among the lanes.
pub(crate) struct LaneHits<S: Simd> {
    /// The lanes that could not be ruled out.
    pub lanes: Flags<S>,
    /// For those lanes, a bound that no hit lies before.
    pub near: Floats<S>,
    /// Those of them in which every primitive is certainly crossed, if that was asked.
    pub crossed: Flags<S>,
    /// For the crossed lanes of a leaf, a bound that the crossing does not lie beyond.
    pub far: Floats<S>,
}

/// The test of a ray against the bounds of a node's children. A leaf whose lanes can all be tested to the end together
/// implements it too, and so becomes a [`LeafIntersector`] that gives its candidates nearest first.
pub(crate) trait NodeIntersector<const D: usize>: Lanes<D> {
    /// `None` stands for no lanes, if that is seen early.
    fn intersect<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>>;

    /// The same, but at a narrow vector level all callers share one copy of the code.
    #[inline(always)]
    fn intersect_shared<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>> {
        out_of_line_if_narrow(
            simd,
            #[inline(always)]
            || self.intersect(simd, ray, span, find_crossed),
        )
    }
}

/// One lane of a [`LaneHits`].
pub(crate) struct CandidateHit {
    pub lane: usize,
    pub near: f32,
    pub far: f32,
    pub is_crossed: bool,
}

/// The test of a ray against the primitives of a leaf.
pub(crate) trait LeafIntersector<const D: usize>: Lanes<D> {
    /// The ray in the form that it needs, which is worked out once for all leaves.
    type Precomputed: Copy;

    fn precompute(ray: &TraversalRay<D>) -> Self::Precomputed;

    /// Calls `visit` for each lane that cannot be ruled out. `visit` returns the new `span.high`.
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        ray: &Self::Precomputed,
        span: Span,
        visit: impl FnMut(CandidateHit) -> f32,
    );

    /// The lanes that are certainly crossed, and those in doubt.
    fn classify<S: Simd>(&self, simd: S, ray: &Self::Precomputed, span: Span) -> [Mask; 2];
}

impl<L: NodeIntersector<D>, const D: usize> LeafIntersector<D> for L {
    type Precomputed = TraversalRay<D>;

    #[inline(always)]
    fn precompute(ray: &TraversalRay<D>) -> TraversalRay<D> {
        *ray
    }

    #[inline(always)]
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<D>,
        span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        let Some(LaneHits { lanes, near, crossed, far }) = self.intersect_shared(simd, ray, span, true)
        else {
            return;
        };
        let (crossed, mut high) = (bits(crossed), span.high);
        let candidate = |lane: usize| CandidateHit {
            lane,
            near: near[lane],
            far: far[lane],
            is_crossed: crossed >> lane & 1 != 0,
        };
        let mut queue = LaneQueue::new(simd, near, lanes);
        while queue.next <= SortKey::limit(high) {
            high = visit(candidate(queue.pop(simd)));
        }
    }

    #[inline(always)]
    fn classify<S: Simd>(&self, simd: S, ray: &TraversalRay<D>, span: Span) -> [Mask; 2] {
        let Some(LaneHits { lanes, crossed, .. }) = self.intersect_shared(simd, ray, span, true) else {
            return [0; 2];
        };
        [bits(crossed), bits(lanes & !crossed)]
    }
}
