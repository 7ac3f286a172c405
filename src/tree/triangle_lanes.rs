//! Sixteen triangles against a probe.

use super::nearest::distance_to_hull;
use super::probe::{Probe, SLACK, Span};
use super::shafts::{Item, ShaftLeaf};
use super::{CornerLanes, Lanes, Reached};
use crate::exact::array::from_fn;
use crate::simd::*;

/// Indexed by axis, corner and lane.
#[derive(Clone, Copy)]
pub(crate) struct TriangleLanes([[[f32; LANES]; 3]; 3]);

impl CornerLanes<3> for TriangleLanes {
    fn set(&mut self, lane: usize, corners: &[[f32; 3]; 3]) {
        for axis in 0..3 {
            for corner in 0..3 {
                self.0[axis][corner][lane] = corners[corner][axis];
            }
        }
    }
}

impl ShaftLeaf<3, 2> for TriangleLanes {
    fn set_long(&mut self, lane: usize, _: &Item<2>, corners: &[[f32; 3]; 3]) {
        self.set(lane, corners);
    }
}

/// One coordinate of the three corners.
#[derive(Clone, Copy)]
struct Trio<S: Simd>([Floats<S>; 3]);

impl<S: Simd> Trio<S> {
    #[inline(always)]
    fn least(self) -> Floats<S> {
        self.0[0].min(self.0[1]).min(self.0[2])
    }

    #[inline(always)]
    fn most(self) -> Floats<S> {
        self.0[0].max(self.0[1]).max(self.0[2])
    }
}

impl TriangleLanes {
    #[inline(always)]
    fn axis<S: Simd>(&self, simd: S, axis: usize) -> [Floats<S>; 3] {
        let [a, b, c] = &self.0[axis];
        [load(simd, a), load(simd, b), load(simd, c)]
    }

    /// How far the corners lie from the probe on one axis, when they are at `s` along it.
    #[inline(always)]
    fn aside<S: Simd>(&self, simd: S, probe: &Probe<3>, axis: usize, s: Trio<S>) -> Trio<S> {
        let ([a, b, c], [s_a, s_b, s_c]) = (self.axis(simd, axis), s.0);
        let (origin, slope) = (probe.origin[axis], -probe.direction[axis]);
        Trio([s_a.mul_add(slope, a - origin), s_b.mul_add(slope, b - origin), s_c.mul_add(slope, c - origin)])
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

    /// Shears space so that the probe is the `s` axis, and asks whether the triangle's shadow covers the origin.
    #[inline(always)]
    fn reach<S: Simd>(&self, simd: S, probe: &Probe<3>, span: Span, _: bool) -> Reached<S> {
        let along = probe.axis.min(2);
        let (first, second) = (usize::from(along == 0), 2 - usize::from(along == 2));
        let [a, b, c] = self.axis(simd, along);
        let s = Trio([probe.s_at(along, a), probe.s_at(along, b), probe.s_at(along, c)]);
        let (x, y) = (self.aside(simd, probe, first, s), self.aside(simd, probe, second, s));
        let slack = s.most().max(-s.least()).mul_add(SLACK, probe.slack);
        let (least, most) = (x.least().max(y.least()), x.most().min(y.most()));
        let boxed = least.simd_le(slack) & most.simd_ge(-slack);

        // In a boxed lane each coordinate is at most `size`, and errs by at most 3/8 of `slack + SLACK * size`.
        let size = (x.most() - x.least()).max(y.most() - y.least()) + slack;
        let error = size.mul_add(SLACK, slack) * size * 2.0;
        let ([x_a, x_b, x_c], [y_a, y_b, y_c]) = (x.0, y.0);
        let weights =
            Trio([x_b.mul_sub(y_c, y_b * x_c), x_c.mul_sub(y_a, y_c * x_a), x_a.mul_sub(y_b, y_a * x_b)]);
        let outside = weights.least().simd_lt(-error) & weights.most().simd_gt(error);
        let covering = bits(boxed & !outside);
        if covering == 0 {
            return Reached { lanes: 0, near: slack, crossed: 0, far: slack };
        }

        // Where the weights surely agree in sign, each is a share of their sum to within `2 * error / sum`.
        let inside = weights.least().simd_gt(error) | weights.most().simd_lt(-error);
        let ([w_a, w_b, w_c], [s_a, s_b, s_c]) = (weights.0, s.0);
        let inverse_sum = splat(simd, 1.0) / (w_a + w_b + w_c);
        let crossing = w_b.mul_add(s_b - s_a, w_c * (s_c - s_a)).mul_add(inverse_sum, s_a);
        let doubt = ((s.most() - s.least()) * error * 4.0).mul_add(inverse_sum.abs(), slack);
        let near = inside.select(crossing - doubt, s.least()) - slack;
        let far = inside.select(crossing + doubt, s.most()) + slack;
        let lanes = covering & bits(near.simd_le(span.high) & far.simd_ge(span.low));
        Reached {
            lanes,
            near,
            crossed: lanes & bits(inside & near.simd_gt(span.sure_low) & far.simd_lt(span.sure_high)),
            far,
        }
    }
}
