//! What trees ask of sixteen children or primitives at once.

use super::Subject;
use super::probe::{Probe, Span};
use crate::simd::{Flags, Floats, LANES, Mask, Queue, Simd, Ticket, apart_if_narrow, bits};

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
pub(crate) struct Reached<S: Simd> {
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
pub(crate) trait Reach<const D: usize>: Lanes<D> {
    /// `None` stands for no lanes, if that is seen early.
    fn reach<S: Simd>(&self, simd: S, probe: &Probe<D>, span: Span, find_crossed: bool)
    -> Option<Reached<S>>;

    /// The same, with one copy for all walks at a narrow level.
    #[inline(always)]
    fn test<S: Simd>(&self, simd: S, probe: &Probe<D>, span: Span, find_crossed: bool) -> Option<Reached<S>> {
        apart_if_narrow(
            simd,
            #[inline(always)]
            || self.reach(simd, probe, span, find_crossed),
        )
    }
}

/// One lane of a [`Reached`].
pub(crate) struct Sighting {
    pub lane: usize,
    pub near: f32,
    pub far: f32,
    pub is_crossed: bool,
}

/// The primitives of a leaf.
pub(crate) trait Sift<const D: usize>: Lanes<D> {
    /// What it works out from a probe, once for all leaves.
    type Aim: Copy;

    fn aim(probe: &Probe<D>) -> Self::Aim;

    /// Shows the lanes that cannot be ruled out. `visit` returns the new `span.high`.
    fn search<S: Simd>(
        &self,
        simd: S,
        probe: &Probe<D>,
        aim: &Self::Aim,
        span: Span,
        visit: impl FnMut(Sighting) -> f32,
    );

    /// The lanes that are certainly crossed, and those in doubt.
    #[inline(always)]
    fn sort<S: Simd>(&self, simd: S, probe: &Probe<D>, aim: &Self::Aim, span: Span) -> [Mask; 2] {
        let (mut crossed, mut all) = (0, 0);
        self.search(
            simd,
            probe,
            aim,
            span,
            #[inline(always)]
            |Sighting { lane, is_crossed, .. }| {
                (crossed, all) = (crossed | Mask::from(is_crossed) << lane, all | 1 << lane);
                span.high
            },
        );
        [crossed, all & !crossed]
    }
}

impl<L: Reach<D>, const D: usize> Sift<D> for L {
    type Aim = ();

    fn aim(_: &Probe<D>) {}

    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        probe: &Probe<D>,
        _: &(),
        span: Span,
        mut visit: impl FnMut(Sighting) -> f32,
    ) {
        let Some(Reached { lanes, near, crossed, far }) = self.test(simd, probe, span, true) else { return };
        let (mut queue, crossed, mut high) = (Queue::new(simd, near, lanes), bits(crossed), span.high);
        while queue.next <= Ticket::limit(high) {
            let lane = queue.pop(simd);
            high = visit(Sighting {
                lane,
                near: near[lane],
                far: far[lane],
                is_crossed: crossed >> lane & 1 != 0,
            });
        }
    }

    #[inline(always)]
    fn sort<S: Simd>(&self, simd: S, probe: &Probe<D>, _: &(), span: Span) -> [Mask; 2] {
        let Some(Reached { lanes, crossed, .. }) = self.test(simd, probe, span, true) else { return [0; 2] };
        [bits(crossed), bits(lanes & !crossed)]
    }
}

/// Lanes that hold a primitive's corners, or some points about a curve.
pub(crate) trait CornerLanes<const D: usize>: Sift<D> {
    fn set(&mut self, lane: usize, subject: &Subject<D>);
}
