//! What trees ask of sixteen children or primitives at once.

use super::LeafInput;
use super::ray::{Span, TraversalRay};
use crate::base::simd::{Flags, Floats, LANES, LaneQueue, Mask, Simd, SortKey, bits, out_of_line_if_narrow};

/// The children of a node or the primitives of a leaf, rounded to a frame. Vacant lanes are never reached.
pub(crate) trait Lanes<const D: usize>: Copy + Send + Sync {
    const VACANT: Self;

    /// Whether, as a leaf, it may hold curves.
    const HAS_CURVES: bool = false;

    /// Lower bounds on the distance from a point, but for an error of `SLACK` times that distance and the point's
    /// size. A vacant lane is infinitely far, or NaN.
    fn distance<S: Simd>(&self, simd: S, point: &[f32; D]) -> Floats<S>;

    /// All its numbers, as rows with one for each lane.
    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]>;

    #[inline(never)]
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

/// Lanes that are all tested to the end together.
pub(crate) trait NodeIntersector<const D: usize>: Lanes<D> {
    /// `None` stands for no lanes, if that is seen early.
    fn reach<S: Simd>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>>;

    /// The same, with one copy for all walks at a narrow level.
    #[inline(always)]
    fn test<S: Simd>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>> {
        out_of_line_if_narrow(
            simd,
            #[inline(always)]
            || self.reach(simd, probe, span, find_crossed),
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

/// The primitives of a leaf.
pub(crate) trait LeafIntersector<const D: usize>: Lanes<D> {
    /// What it works out from a probe, once for all leaves.
    type Aim: Copy;

    fn aim(probe: &TraversalRay<D>) -> Self::Aim;

    /// Shows the lanes that cannot be ruled out. `visit` returns the new `span.high`.
    fn search<S: Simd>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        aim: &Self::Aim,
        span: Span,
        visit: impl FnMut(CandidateHit) -> f32,
    );

    /// The lanes that are certainly crossed, and those in doubt.
    #[inline(always)]
    fn sort<S: Simd>(&self, simd: S, probe: &TraversalRay<D>, aim: &Self::Aim, span: Span) -> [Mask; 2] {
        let (mut crossed, mut all) = (0, 0);
        self.search(
            simd,
            probe,
            aim,
            span,
            #[inline(always)]
            |CandidateHit { lane, is_crossed, .. }| {
                (crossed, all) = (crossed | Mask::from(is_crossed) << lane, all | 1 << lane);
                span.high
            },
        );
        [crossed, all & !crossed]
    }
}

impl<L: NodeIntersector<D>, const D: usize> LeafIntersector<D> for L {
    type Aim = ();

    fn aim(_: &TraversalRay<D>) {}

    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        _: &(),
        span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        let Some(LaneHits { lanes, near, crossed, far }) = self.test(simd, probe, span, true) else { return };
        let (mut queue, crossed, mut high) = (LaneQueue::new(simd, near, lanes), bits(crossed), span.high);
        while queue.next <= SortKey::limit(high) {
            let lane = queue.pop(simd);
            high = visit(CandidateHit {
                lane,
                near: near[lane],
                far: far[lane],
                is_crossed: crossed >> lane & 1 != 0,
            });
        }
    }

    #[inline(always)]
    fn sort<S: Simd>(&self, simd: S, probe: &TraversalRay<D>, _: &(), span: Span) -> [Mask; 2] {
        let Some(LaneHits { lanes, crossed, .. }) = self.test(simd, probe, span, true) else { return [0; 2] };
        [bits(crossed), bits(lanes & !crossed)]
    }
}

/// Lanes that hold a primitive's corners, or some points about a curve.
pub(crate) trait CornerLanes<const D: usize>: LeafIntersector<D> {
    fn set(&mut self, lane: usize, subject: &LeafInput<D>);
}
