//! A line's clear crossings of circles, ellipses and their arcs, from the quadratic in `t`.

use super::{Crossing, Crossings, Curve, CurveKind};
use crate::exact::vector::{between, dot, wedge};
use crate::exact::{Approximate, Decided, Filtered, Number, decide};
use crate::geometry::{ExactRay, Side};

/// `a t^2 + 2 b t + c`, with the square root of `b^2 - a c`.
struct Quadratic {
    a: Filtered,
    b: Filtered,
    c: Filtered,
    root: Filtered,
}

impl Quadratic {
    /// The root at which it rises, or the one at which it falls, by the formula that does not cancel.
    #[inline(always)]
    fn zero(&self, rising: bool) -> Filtered {
        let root = if rising { self.root } else { self.root.negated() };
        match (self.b.value >= 0.0) == rising {
            true => self.c.negated().over(&root.plus(&self.b)),
            false => root.minus(&self.b).over(&self.a),
        }
    }
}

#[inline(always)]
fn crossing(t: Filtered, is_from_behind: bool) -> Crossing {
    Crossing { t, side: if is_from_behind { Side::Back } else { Side::Front }, u: Filtered::exactly(0.0) }
}

#[inline(always)]
fn cross<N: Number>(a: &[N; 2], b: &[N; 2]) -> N {
    wedge(a, b, (0, 1))
}

impl Curve<'_> {
    /// A vector in terms of an ellipse's axes, times their cross product.
    #[inline(always)]
    pub(super) fn in_axes<N: Number>(&self, vector: &[N; 2]) -> [N; 2] {
        let [a, b] = self.axes().map(|axis| axis.map(N::exactly));
        [cross(vector, &b), cross(&a, vector)]
    }

    /// In the coordinates of its axes an ellipse is a circle, so one quadratic serves both.
    #[inline(always)]
    pub(super) fn cross_ellipse<N: Approximate>(
        &self,
        ray: &ExactRay<2>,
        out: &mut Crossings,
    ) -> Decided<()> {
        let (mut from, mut step) = (between::<N, 2>(&self.pair(0), &ray.origin), ray.direction::<N>());
        let mut radius = N::exactly(self.numbers[2]);
        if self.kind != CurveKind::Circle {
            (from, step) = (self.in_axes(&from), self.in_axes(&step));
            [radius, _] = self.in_axes(&self.pair(1).map(N::exactly));
        }
        let (a, across, squared) = (dot(&step, &step), cross(&step, &from), radius.times(&radius));
        let discriminant = a.times(&squared).minus(&across.times(&across)).filtered();
        if discriminant.sign()?.is_lt() {
            return Ok(());
        }
        let (b, c) = (dot(&step, &from).filtered(), dot(&from, &from).minus(&squared).filtered());
        let quadratic = Quadratic { a: a.filtered(), b, c, root: discriminant.square_root() };
        let is_counter_clockwise = radius.filtered().sign()?.is_gt();
        for is_leaving in [false, true] {
            let t = quadratic.zero(is_leaving);
            let place = || {
                [0, 1]
                    .map(|i| from[i].filtered().plus(&t.times(&step[i].filtered())).times(&radius.filtered()))
            };
            if self.kind != CurveKind::EllipticArc || self.sweeps_over(&place())? {
                out.push(crossing(t, is_leaving == is_counter_clockwise));
            }
        }
        Ok(())
    }

    /// Whether an elliptic arc passes a direction, given in terms of its axes.
    fn sweeps_over(&self, direction: &[Filtered; 2]) -> Decided<bool> {
        let [start, end] = [self.pair(3), self.pair(4)];
        let past_start = cross(&start.map(Filtered::exactly), direction).sign()?;
        if past_start == cross(direction, &end.map(Filtered::exactly)).sign()? {
            return Ok(past_start.is_gt());
        }
        Ok(decide!(quickly N => cross(&start.map(N::exactly), &end.map(N::exactly)).sign()).is_le())
    }

    /// A circular arc is a rational quadratic, so the sides of the line on which its control points lie say how often
    /// the line crosses it. With `x` measured from the start, its circle is `sine * x . (x - chord) = cosine * (chord ^
    /// x)`, which also holds for a straight arc.
    #[inline(always)]
    pub(super) fn cross_arc<N: Approximate>(&self, ray: &ExactRay<2>, out: &mut Crossings) -> Decided<()> {
        let ([start, end], step, [cosine, sine]) =
            (self.chord(), ray.direction::<N>(), self.half_sweep::<N>());
        let (from_start, from_end) =
            (between::<N, 2>(&start, &ray.origin), between::<N, 2>(&end, &ray.origin));
        let (chord, sides) =
            (between::<N, 2>(&start, &end), [cross(&from_start, &step), cross(&from_end, &step)]);
        let middle = cosine.times(&sides[0].plus(&sides[1])).minus(&sine.times(&dot(&step, &chord)));
        let signs = [sides[0].filtered().sign()?, sides[1].filtered().sign()?];
        if signs[0] == signs[1] && middle.filtered().sign()? == signs[0] {
            return Ok(());
        }
        let (half, weight) = (N::exactly(0.5), cosine.times(&cosine).plus(&sine.times(&sine)));
        let middle = middle.times(&half);
        let discriminant = middle.times(&middle).minus(&weight.times(&sides[0].times(&sides[1]))).filtered();
        if discriminant.sign()?.is_lt() {
            return Ok(());
        }
        let outward = [from_start[0].plus(&from_end[0]), from_start[1].plus(&from_end[1])];
        let quadratic = Quadratic {
            a: sine.times(&dot(&step, &step)).filtered(),
            b: sine
                .times(&dot(&step, &outward))
                .minus(&cosine.times(&cross(&chord, &step)))
                .times(&half)
                .filtered(),
            c: sine
                .times(&dot(&from_start, &from_end))
                .minus(&cosine.times(&cross(&chord, &from_start)))
                .filtered(),
            root: discriminant.square_root(),
        };
        out.push(crossing(quadratic.zero(signs[1].is_gt()), signs[1].is_gt()));
        if signs[0] == signs[1] {
            out.push(crossing(quadratic.zero(signs[1].is_lt()), signs[1].is_lt()));
        }
        Ok(())
    }
}
