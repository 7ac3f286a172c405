//! Sixteen segments against a ray.
//! For the error bounds, see docs/error-bounds.md#segments.

use super::distance_to_hull;
use crate::base::simd::*;
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{CandidateHit, Lanes, LeafIntersector};
use crate::bvh::kind::{CornerLanes, LeafHits, LeafInput, StraightLanes};
use crate::bvh::ray::{Span, TraversalRay};
use crate::bvh::shear::Shear;
use crate::exact::array::from_fn;

/// Indexed by axis, end and lane.
#[derive(Clone, Copy)]
pub(crate) struct SegmentLanes([[[f32; LANES]; 2]; 2]);

impl CornerLanes<2> for SegmentLanes {
    fn set(&mut self, lane: usize, LeafInput { corners, .. }: &LeafInput<2>) {
        for axis in 0..2 {
            for end in 0..2 {
                self.0[axis][end][lane] = corners[end][axis];
            }
        }
    }
}

impl StraightLanes<2> for SegmentLanes {
    #[inline(always)]
    fn coordinates(&self, axis: usize, corner: usize) -> &[f32; LANES] {
        &self.0[axis][corner]
    }

    #[inline(always)]
    fn intersect_all<S: Simd>(&self, simd: S, shear: &Shear<2>, span: Span) -> LeafHits<S> {
        let ShearedEnds { z, aside: [a, b], slack, clearance } = self.sheared(simd, shear);
        // The crossing divides the segment as the ends' distances do, to within `slack / gap` of its length.
        let run_per_gap = (z[1] - z[0]) / (a.abs() + b.abs()).max(slack);
        let crossing = shear.s_at(a.abs().mul_add(run_per_gap, z[0]));
        let error = (run_per_gap.abs() + 3.0) * slack;
        let (near, far, is_inside) = (crossing - error, crossing + error, clearance.simd_lt(-slack));
        let mut lanes = bits(clearance.simd_le(slack) & near.simd_le(span.high) & far.simd_ge(span.low));
        let mut crossed = is_inside & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high);
        if let Some(sign) = shear.culled_sign() {
            let is_culled = is_inside & (a * sign).simd_gt(0.0);
            (lanes, crossed) = (lanes & !bits(is_culled), crossed & !is_culled);
        }
        LeafHits {
            lanes,
            crossed: lanes & bits(crossed),
            near,
            far: crossed.select(far, splat(simd, span.high)),
        }
    }

    /// Nearly every segment that a long ray meets lies well within its range, and then needs no `s` of its own.
    #[inline(always)]
    fn classify_steadily<S: Simd>(&self, simd: S, shear: &Shear<2>, span: Span) -> [Mask; 2] {
        let ShearedEnds { z, slack, clearance, .. } = self.sheared(simd, shear);
        let s = [shear.s_at(z[0]), shear.s_at(z[1])];
        let is_within = (s[0].min(s[1]) - slack).simd_gt(span.sure_low)
            & (s[0].max(s[1]) + slack).simd_lt(span.sure_high);
        let crossed = is_within & clearance.simd_lt(-slack);
        if (clearance.simd_le(slack) & !crossed).any_true() || shear.culled.is_some() {
            return std::hint::black_box(self).classify(simd, shear, span);
        }
        [bits(crossed), 0]
    }
}

impl Lanes<2> for SegmentLanes {
    const VACANT: Self = SegmentLanes([[[f32::NAN; LANES]; 2]; 2]);

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        self.0.as_flattened_mut().iter_mut()
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; 2]) -> Floats<S> {
        distance_to_hull(simd, from_fn(|end| from_fn(|axis| &self.0[axis][end])), point)
    }
}

/// Some segments as a ray sees them.
struct ShearedEnds<S: Simd> {
    /// By end, its fastest coordinate and how far the ray passes it.
    z: [Floats<S>; 2],
    aside: [Floats<S>; 2],
    /// A bound on the error of `aside`, besides a part that is relative to itself and cannot change its sign.
    slack: Floats<S>,
    /// How far both ends lie to one side. It is negative if they lie on both.
    clearance: Floats<S>,
}

impl SegmentLanes {
    #[inline(always)]
    fn sheared<S: Simd>(&self, simd: S, shear: &Shear<2>) -> ShearedEnds<S> {
        let [z, [a, b]] = shear.corners::<S, Floats<S>>(simd, &self.0, 0);
        let slack = z[0].abs().max(z[1].abs()).mul_add(SLACK * 0.375, shear.slack);
        ShearedEnds { z, aside: [a, b], slack, clearance: a.min(b).max(-a.max(b)) }
    }
}

impl LeafIntersector<2> for SegmentLanes {
    type Precomputed = Shear<2>;

    #[inline(always)]
    fn precompute(ray: &TraversalRay<2>) -> Shear<2> {
        Shear::new(ray)
    }

    #[inline(always)]
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        shear: &Shear<2>,
        mut span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        let LeafHits { lanes, near, crossed, far } = self.intersect_all(simd, shear, span);
        for lane in lanes_of(lanes) {
            if near[lane] <= span.high {
                span.high = visit(CandidateHit {
                    lane,
                    near: near[lane],
                    far: far[lane],
                    is_crossed: crossed >> lane & 1 != 0,
                });
            }
        }
    }

    #[inline(always)]
    fn classify<S: Simd>(&self, simd: S, shear: &Shear<2>, span: Span) -> [Mask; 2] {
        let LeafHits { lanes, crossed, .. } = self.intersect_all(simd, shear, span);
        [crossed, lanes & !crossed]
    }
}
