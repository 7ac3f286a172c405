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
use crate::exact::float::{larger, smaller};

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

impl TriangleLanes {
    /// The lanes whose projection along the ray may cover it; and for each lane the unnormalised barycentric weights
    /// of the ray, with a bound on their error. It works on the machine's own vectors, because sixteen lanes at once
    /// would not fit its registers.
    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, shear: &Shear, slack: f32) -> (Mask, [[f32; LANES]; 4]) {
        let (mut covering, mut found) = (0, [[0.0; LANES]; 4]);
        for part in 0..LANES / S::f32s::LEN {
            let lanes = part * S::f32s::LEN..(part + 1) * S::f32s::LEN;
            let [a, b, c] = &self.0[shear.along];
            let along = [
                S::f32s::from_slice(simd, &a[lanes.clone()]),
                S::f32s::from_slice(simd, &b[lanes.clone()]),
                S::f32s::from_slice(simd, &c[lanes.clone()]),
            ];
            let mut sheared = [along; 2];
            for (side, corners) in sheared.iter_mut().enumerate() {
                for (corner, value) in corners.iter_mut().enumerate() {
                    let across =
                        S::f32s::from_slice(simd, &self.0[shear.across[side]][corner][lanes.clone()]);
                    *value = value.mul_add(shear.slopes[side], shear.offsets[side]) - across;
                }
            }
            let [[x_a, x_b, x_c], [y_a, y_b, y_c]] = sheared;
            let weights =
                [x_b.mul_sub(y_c, y_b * x_c), x_c.mul_sub(y_a, y_c * x_a), x_a.mul_sub(y_b, y_a * x_b)];

            // Each coordinate errs by at most `position_error` and two roundings of its own, and each weight by four
            // times that and the roundings of its two products.
            let position_error =
                along[0].abs().max(along[1].abs()).max(along[2].abs()).mul_add(SLACK * 0.375, slack);
            let size = x_a.abs().max(y_a.abs()).max(x_b.abs().max(y_b.abs())).max(x_c.abs().max(y_c.abs()))
                + position_error;
            let error = size.mul_add(SLACK / 4.0, position_error) * (size * 4.0);
            let (least, most) =
                (weights[0].min(weights[1]).min(weights[2]), weights[0].max(weights[1]).max(weights[2]));
            covering |= ((-least).min(most).simd_le(error).to_bitmask() as Mask) << lanes.start;
            weights[0].store_slice(&mut found[0][lanes.clone()]);
            weights[1].store_slice(&mut found[1][lanes.clone()]);
            weights[2].store_slice(&mut found[2][lanes.clone()]);
            error.store_slice(&mut found[3][lanes]);
        }
        (covering, found)
    }

    /// Whether all corners lie clearly to one side of the ray. That rules out triangles that are too small or too
    /// flat for their weights to tell.
    #[inline(always)]
    fn is_beside(&self, lane: usize, shear: &Shear, slack: f32) -> bool {
        (0..2).any(|side| {
            let offset = |corner: usize| {
                self.0[shear.along][corner][lane] * shear.slopes[side] + shear.offsets[side]
                    - self.0[shear.across[side]][corner][lane]
            };
            let [a, b, c] = from_fn(offset);
            (smaller(smaller(a, b), c) > slack) | (larger(larger(a, b), c) < -slack)
        })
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

    /// Few lanes may cover the ray, so they go on one by one.
    #[inline(always)]
    fn for_each_candidate<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<3>,
        shear: &Shear,
        mut span: Span,
        mut visit: impl FnMut(CandidateHit) -> f32,
    ) {
        let (covering, found) = self.project(simd, shear, ray.slack);
        for lane in lanes_of(covering) {
            let [w_a, w_b, w_c, error] = from_fn(|row| found[row][lane]);
            let [a, b, c] =
                from_fn(|corner| (self.0[shear.along][corner][lane] - shear.origin) * shear.heading);
            let (mut near, mut far) = (smaller(smaller(a, b), c), larger(larger(a, b), c));
            let slack = larger(far, -near) * SLACK + ray.slack;
            let is_inside = larger(smaller(smaller(w_a, w_b), w_c), -larger(larger(w_a, w_b), w_c)) > error;
            if is_inside {
                // Each weight is a share of their sum to within `2 * error / sum`.
                let inverse_sum = 1.0 / (w_a + w_b + w_c);
                let crossing = (w_b * (b - a) + w_c * (c - a)) * inverse_sum + a;
                let doubt = (far - near) * error * 4.0 * inverse_sum.abs() + slack;
                (near, far) = (larger(crossing - doubt, near), smaller(crossing + doubt, far));
            } else if self.is_beside(lane, shear, slack) {
                continue;
            }
            (near, far) = (near - slack, far + slack);
            if (near <= span.high) & (far >= span.low) {
                let is_crossed = is_inside & (near > span.sure_low) & (far < span.sure_high);
                span.high = visit(CandidateHit { lane, near, far, is_crossed });
            }
        }
    }
}
