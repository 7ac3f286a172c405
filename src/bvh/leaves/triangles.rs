//! Sixteen triangles against a ray.
//! For the error bounds, see docs/error-bounds.md#triangles.

use super::distance_to_hull;
use crate::base::hint::cold_path;
use crate::base::simd::*;
use crate::bvh::bounds::dual::{DualLeaf, Item};
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{CandidateHit, Lanes, LeafIntersector};
use crate::bvh::kind::{CornerLanes, LeafHits, LeafInput, StraightLanes};
use crate::bvh::ray::{Span, TraversalRay};
use crate::bvh::shear::Shear;
use crate::exact::array::from_fn;

/// Indexed by axis, corner and lane.
#[derive(Clone, Copy)]
pub(crate) struct TriangleLanes([[[f32; LANES]; 3]; 3]);

impl CornerLanes<3> for TriangleLanes {
    fn set(&mut self, lane: usize, primitive: &LeafInput<3>) {
        self.put(lane, &primitive.corners);
    }
}

impl StraightLanes<3> for TriangleLanes {
    #[inline(always)]
    fn coordinates(&self, axis: usize, corner: usize) -> &[f32; LANES] {
        &self.0[axis][corner]
    }

    #[inline(always)]
    fn intersect_all<S: Simd>(&self, simd: S, shear: &Shear<3>, span: Span) -> LeafHits<S> {
        let (mut lanes, mut crossed, mut near, mut far) = (0, 0, [0.0; LANES], [span.high; LANES]);
        for_each_part::<S>(
            #[inline(always)]
            |first| {
                if let Some(hits) = self.intersect_part(simd, first, shear, span, false) {
                    (lanes, crossed) = (
                        lanes | hits.lanes << first,
                        crossed | (hits.is_crossed.to_bitmask() as Mask) << first,
                    );
                    hits.near.store_slice(&mut near[first..][..S::f32s::LEN]);
                    hits.is_crossed
                        .select(hits.far, S::f32s::splat(simd, span.high))
                        .store_slice(&mut far[first..][..S::f32s::LEN]);
                }
            },
        );
        LeafHits { lanes, crossed, near: load(simd, &near), far: load(simd, &far) }
    }
}

impl TriangleLanes {
    fn put(&mut self, lane: usize, corners: &[[f32; 3]; 3]) {
        for axis in 0..3 {
            for corner in 0..3 {
                self.0[axis][corner][lane] = corners[corner][axis];
            }
        }
    }
}

impl DualLeaf<3, 2> for TriangleLanes {
    fn set_long(&mut self, lane: usize, _: &Item<2>, corners: &[[f32; 3]; 3]) {
        self.put(lane, corners);
    }
}

impl Lanes<3> for TriangleLanes {
    const VACANT: Self = TriangleLanes([[[f32::NAN; LANES]; 3]; 3]);

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        self.0.as_flattened_mut().iter_mut()
    }

    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; 3]) -> Floats<S> {
        distance_to_hull(simd, from_fn(|corner| from_fn(|axis| &self.0[axis][corner])), point)
    }
}

/// What a ray may meet in one part of a leaf, which is as many triangles as fill one of the machine's own vectors. Sixteen at once
/// may not fit its registers.
struct PartHits<S: Simd> {
    /// The lanes that could not be ruled out, and those of them that are certainly crossed.
    lanes: Mask,
    is_crossed: S::mask32s,
    /// No hit lies before the one or beyond the other.
    near: S::f32s,
    far: S::f32s,
}

/// Calls `visit` with the first lane of each part. Two parts get code of their own, and so their own branches.
#[inline(always)]
fn for_each_part<S: Simd>(mut visit: impl FnMut(usize)) {
    if S::f32s::LEN == LANES / 2 {
        visit(0);
        visit(LANES / 2);
    } else {
        for part in 0..LANES / S::f32s::LEN {
            visit(part * S::f32s::LEN);
        }
    }
}

impl TriangleLanes {
    /// Adds the triangles that the ray passes too near an edge for their weights to tell, as far as their boxes allow. That rules
    /// out most that are too small or too flat.
    #[inline(always)]
    fn add_unclear<S: Simd>(
        &self,
        simd: S,
        first: usize,
        (shear, span): (&Shear<3>, Span),
        unclear: Mask,
        hits: &mut PartHits<S>,
    ) {
        // Reading the leaf anew keeps these numbers out of the usual path's registers.
        let [mut s, x, y] = shear.corners::<S, S::f32s>(simd, std::hint::black_box(&self.0), first);
        for corner in 0..3 {
            s[corner] = shear.s_at(s[corner]);
        }
        let (least, most) = (s[0].min(s[1]).min(s[2]), s[0].max(s[1]).max(s[2]));
        let slack = most.max(-least).mul_add(SLACK, shear.slack);
        let beside = x[0].min(x[1]).min(x[2]).max(-x[0].max(x[1]).max(x[2]));
        let above = y[0].min(y[1]).min(y[2]).max(-y[0].max(y[1]).max(y[2]));
        let (near, far, is_unclear) =
            (least - slack, most + slack, S::mask32s::from_bitmask(simd, unclear.into()));
        let is_possible = beside.max(above).simd_le(slack) & near.simd_le(span.high) & far.simd_ge(span.low);
        hits.lanes |= unclear & is_possible.to_bitmask() as Mask;
        (hits.near, hits.far) = (is_unclear.select(near, hits.near), is_unclear.select(far, hits.far));
    }

    /// Tests the part that starts at a lane. `None` stands for no hits.
    #[inline(always)]
    fn intersect_part<S: Simd>(
        &self,
        simd: S,
        first: usize,
        shear: &Shear<3>,
        span: Span,
        may_stop_early: bool,
    ) -> Option<PartHits<S>> {
        if may_stop_early
            && first > 0
            && S::f32s::from_slice(simd, &self.0[0][0][first..][..S::f32s::LEN]).is_nan().all_true()
        {
            return None;
        }
        let [[z_a, z_b, z_c], [x_a, x_b, x_c], [y_a, y_b, y_c]] =
            shear.corners::<S, S::f32s>(simd, &self.0, first);
        // The unnormalised barycentric weights of the ray.
        let [w_a, w_b, w_c] =
            [x_b.mul_sub(y_c, y_b * x_c), x_c.mul_sub(y_a, y_c * x_a), x_a.mul_sub(y_b, y_a * x_b)];

        // Each coordinate errs by at most `position_error` and two roundings of its own, and each weight by four
        // times that and the roundings of its two products.
        let position_error = z_a.abs().max(z_b.abs()).max(z_c.abs()).mul_add(SLACK * 0.375, shear.slack);
        let size = x_a.abs().max(y_a.abs()).max(x_b.abs().max(y_b.abs())).max(x_c.abs().max(y_c.abs()))
            + position_error;
        let error = size.mul_add(SLACK / 4.0, position_error) * (size * 4.0);
        let outside = (-w_a.min(w_b).min(w_c)).min(w_a.max(w_b).max(w_c));
        let covering = outside.simd_le(error).to_bitmask() as Mask;
        if may_stop_early && covering == 0 {
            return None;
        }

        let (inverse_sum, to_b, to_c) = (S::f32s::splat(simd, 1.0) / (w_a + w_b + w_c), z_b - z_a, z_c - z_a);
        let crossing = shear.s_at(w_b.mul_add(to_b, w_c * to_c).mul_add(inverse_sum, z_a));
        let doubt = ((to_b.abs() + to_c.abs()) * error).mul_add(inverse_sum.abs(), position_error);
        let (near, far) = (doubt.mul_add(-3.0, crossing), doubt.mul_add(3.0, crossing));
        let is_inside = outside.simd_lt(-error);
        let (inside, mut is_met) =
            (is_inside.to_bitmask() as Mask, is_inside & near.simd_le(span.high) & far.simd_ge(span.low));
        if let Some(sign) = shear.culled_sign() {
            is_met &= (inverse_sum * sign).simd_lt(0.0);
        }
        let is_crossed = is_met & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high);
        let mut hits = PartHits { lanes: is_met.to_bitmask() as Mask, is_crossed, near, far };
        if covering != inside {
            cold_path();
            self.add_unclear(simd, first, (shear, span), covering & !inside, &mut hits);
        }
        Some(hits)
    }
}

impl LeafIntersector<3> for TriangleLanes {
    type Precomputed = Shear<3>;

    #[inline(always)]
    fn precompute(ray: &TraversalRay<3>) -> Shear<3> {
        Shear::new(ray)
    }

    #[inline(always)]
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        shear: &Shear<3>,
        mut span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        for_each_part::<S>(
            #[inline(always)]
            |first| {
                let Some(hits) = self.intersect_part(simd, first, shear, span, true) else { return };
                for lane in bits_in(hits.lanes).map(|lane| lane % S::f32s::LEN) {
                    let (near, far, is_crossed) = (
                        hits.near[lane],
                        hits.far[lane],
                        (hits.is_crossed.to_bitmask() as Mask) >> lane & 1 != 0,
                    );
                    if near <= span.high {
                        span.high = visit(CandidateHit { lane: first + lane, near, far, is_crossed });
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn classify<S: Simd>(&self, simd: S, shear: &Shear<3>, span: Span) -> [Mask; 2] {
        let (mut crossed, mut all) = (0, 0);
        for_each_part::<S>(
            #[inline(always)]
            |first| {
                if let Some(hits) = self.intersect_part(simd, first, shear, span, true) {
                    (crossed, all) = (
                        crossed | (hits.is_crossed.to_bitmask() as Mask) << first,
                        all | hits.lanes << first,
                    );
                }
            },
        );
        [crossed, all & !crossed]
    }
}
