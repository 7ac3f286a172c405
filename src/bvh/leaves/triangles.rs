//! Sixteen triangles against a ray.
//! For the error bounds, see docs/error-bounds.md#triangles.

use std::hint::select_unpredictable;

use super::distance_to_hull;
use crate::base::simd::*;
use crate::bvh::bounds::dual::{DualLeaf, Item};
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{CandidateHit, Lanes, LeafIntersector};
use crate::bvh::kind::{CornerLanes, LeafInput, StraightLanes};
use crate::bvh::ray::{Span, TraversalRay};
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
    fn classify_steadily<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<3>,
        shear: &Shear,
        span: Span,
    ) -> [Mask; 2] {
        self.classify_parts(simd, (shear, ray.slack), span, S::f32s::LEN < LANES)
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

/// Space sheared so that the ray runs along an axis, through the origin of the other two.
#[derive(Clone, Copy)]
pub(crate) struct Shear {
    along: usize,
    across: [usize; 2],
    /// The ray's origin and direction on the axis `along`.
    origin: f32,
    heading: f32,
    /// At `along`, the ray is at `slopes * along + offsets` on the axes across.
    slopes: [f32; 2],
    offsets: [f32; 2],
}

/// What a ray may meet among the triangles of one of the machine's vectors.
struct PartHits<S: Simd> {
    /// The lanes that could not be ruled out, and those of them that are certainly crossed.
    lanes: Mask,
    crossed: Mask,
    near: S::f32s,
    far: S::f32s,
}

impl TriangleLanes {
    /// Tests the lanes from `first` on. It works on the machine's own vectors, because sixteen lanes at once may not fit
    /// its registers.
    #[inline(always)]
    fn intersect_part<S: Simd>(
        &self,
        simd: S,
        first: usize,
        (shear, ray_slack): (&Shear, f32),
        span: Span,
        may_stop_early: bool,
    ) -> Option<PartHits<S>> {
        let mut rows = [[S::f32s::splat(simd, 0.0); 3]; 3];
        for (row, axis) in rows.iter_mut().zip([shear.along, shear.across[0], shear.across[1]]) {
            for corner in 0..3 {
                row[corner] = S::f32s::from_slice(simd, &self.0[axis][corner][first..][..S::f32s::LEN]);
            }
        }
        for side in 0..2 {
            for corner in 0..3 {
                rows[1 + side][corner] =
                    rows[0][corner].mul_add(shear.slopes[side], shear.offsets[side]) - rows[1 + side][corner];
            }
        }
        let [along, [x_a, x_b, x_c], [y_a, y_b, y_c]] = rows;
        // The unnormalised barycentric weights of the ray.
        let [w_a, w_b, w_c] =
            [x_b.mul_sub(y_c, y_b * x_c), x_c.mul_sub(y_a, y_c * x_a), x_a.mul_sub(y_b, y_a * x_b)];

        // Each coordinate errs by at most `position_error` and two roundings of its own, and each weight by four
        // times that and the roundings of its two products.
        let position_error =
            along[0].abs().max(along[1].abs()).max(along[2].abs()).mul_add(SLACK * 0.375, ray_slack);
        let size = x_a.abs().max(y_a.abs()).max(x_b.abs().max(y_b.abs())).max(x_c.abs().max(y_c.abs()))
            + position_error;
        let error = size.mul_add(SLACK / 4.0, position_error) * (size * 4.0);
        let outside = (-w_a.min(w_b).min(w_c)).min(w_a.max(w_b).max(w_c));
        let covers = outside.simd_le(error);
        if may_stop_early && !covers.any_true() {
            return None;
        }

        let start = shear.origin * shear.heading;
        let [a, b, c] = [
            along[0].mul_sub(shear.heading, start),
            along[1].mul_sub(shear.heading, start),
            along[2].mul_sub(shear.heading, start),
        ];
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        let slack = most.max(-least).mul_add(SLACK, ray_slack);
        // Each weight is a share of their sum to within `2 * error / sum`.
        let inverse_sum = S::f32s::splat(simd, 1.0) / (w_a + w_b + w_c);
        let crossing = w_b.mul_add(b - a, w_c * (c - a)).mul_add(inverse_sum, a);
        let doubt = ((most - least) * 4.0 * error).mul_add(inverse_sum.abs(), slack + slack);
        let is_inside = outside.simd_lt(-error);
        let near = is_inside.select(crossing - doubt, least - slack);
        let far = is_inside.select(crossing + doubt, most + slack);
        let mut lanes = (covers & near.simd_le(span.high) & far.simd_ge(span.low)).to_bitmask() as Mask;
        let crossed =
            (is_inside & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high)).to_bitmask() as Mask;
        let unclear = lanes & !(is_inside.to_bitmask() as Mask);
        if unclear != 0 {
            // Corners that all lie to one side rule out triangles that are too small or too flat for their weights to tell.
            let beside = x_a.min(x_b).min(x_c).max(-x_a.max(x_b).max(x_c));
            let above = y_a.min(y_b).min(y_c).max(-y_a.max(y_b).max(y_c));
            lanes &= beside.max(above).simd_le(slack).to_bitmask() as Mask;
        }
        Some(PartHits { lanes, crossed: crossed & lanes, near, far })
    }

    #[inline(always)]
    fn classify_parts<S: Simd>(
        &self,
        simd: S,
        ray: (&Shear, f32),
        span: Span,
        may_stop_early: bool,
    ) -> [Mask; 2] {
        let (mut crossed, mut all) = (0, 0);
        for first in (0..LANES).step_by(S::f32s::LEN) {
            if let Some(hits) = self.intersect_part(simd, first, ray, span, may_stop_early) {
                (crossed, all) = (crossed | hits.crossed << first, all | hits.lanes << first);
            }
        }
        [crossed, all & !crossed]
    }
}

impl LeafIntersector<3> for TriangleLanes {
    type Precomputed = Shear;

    #[inline(always)]
    fn precompute(ray: &TraversalRay<3>) -> Shear {
        let (along, pick) = (ray.axis.min(2), |axis: usize, [x, y, z]: [f32; 3]| {
            f32::from_bits(select_unpredictable(
                axis == 2,
                z.to_bits(),
                select_unpredictable(axis == 1, y.to_bits(), x.to_bits()),
            ))
        });
        let across = [usize::from(along == 0), 2 - usize::from(along == 2)];
        let (origin, heading) = (pick(along, ray.origin), pick(along, ray.direction));
        let slopes: [f32; 2] = from_fn(|i| pick(across[i], ray.direction) * heading);
        Shear {
            along,
            across,
            origin,
            heading,
            slopes,
            offsets: from_fn(|i| pick(across[i], ray.origin) - origin * slopes[i]),
        }
    }

    #[inline(always)]
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<3>,
        shear: &Shear,
        mut span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        for first in (0..LANES).step_by(S::f32s::LEN) {
            let Some(hits) = self.intersect_part(simd, first, (shear, ray.slack), span, true) else {
                continue;
            };
            for lane in bits_in(hits.lanes).map(|lane| lane % S::f32s::LEN) {
                let (near, far, is_crossed) =
                    (hits.near[lane], hits.far[lane], hits.crossed >> lane & 1 != 0);
                if near <= span.high {
                    span.high = visit(CandidateHit { lane: first + lane, near, far, is_crossed });
                }
            }
        }
    }

    #[inline(always)]
    fn classify<S: Simd>(&self, simd: S, ray: &TraversalRay<3>, shear: &Shear, span: Span) -> [Mask; 2] {
        self.classify_parts(simd, (shear, ray.slack), span, true)
    }
}
