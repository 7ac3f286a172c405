//! A line's clear crossings of a Bézier curve. They are isolated by the signs of the Bernstein coefficients, found by
//! safeguarded Newton steps, and certified by a bound on the second derivative.
//!
//! The error bounds are derived in docs/error-bounds.md#bezier-curves.

use super::{Crossing, Crossings, Curve, CurveKind, MOST_POINTS};
use crate::exact::determinant::SIZE_FLOOR;
use crate::exact::float::{ROUNDING, larger, power_of_two, smaller};
use crate::exact::vector::{between, dot, max_norm, wedge};
use crate::exact::{Approximate, Decided, Filtered, Number, Unsure};

use crate::geometry::{ExactRay, Side};

/// Where a range is split. It is off the middle, because symmetric curves have a root there. It has five bits, so the
/// ends of a range are exact after ten splits.
const SPLIT: f64 = 15.0 / 32.0;
const MOST_SPLITS: u32 = 10;

/// After a Newton step this short, what the next would add is below rounding.
const LAST_STEP: f64 = power_of_two(-28);

/// The control values (Bernstein coefficients) of a polynomial. There are `M` of them, or `count` if `M` is
/// `MOST_POINTS`.
#[derive(Clone, Copy)]
struct Controls<const M: usize> {
    values: [f64; M],
    count: usize,
    /// A bound on the error of each value, and of one evaluation.
    error: f64,
}

impl<const M: usize> Controls<M> {
    #[inline(always)]
    fn degree(&self) -> usize {
        if M < MOST_POINTS { M - 1 } else { self.count.min(M) - 1 }
    }

    /// The value and the derivative, by de Casteljau's rule.
    #[inline(always)]
    fn at(&self, u: f64) -> (f64, f64) {
        let (mut values, rest) = (self.values, 1.0 - u);
        for level in (2..=self.degree()).rev() {
            for i in 0..level {
                values[i] = rest * values[i] + u * values[i + 1];
            }
        }
        (rest * values[0] + u * values[1], self.degree() as f64 * (values[1] - values[0]))
    }

    /// Encloses the derivative within `radius` of where it was found to be `slope`.
    #[inline(always)]
    fn slope_near(&self, slope: f64, radius: f64) -> Filtered {
        let (values, degree) = (&self.values, self.degree() as f64);
        let bends = (1..self.degree()).map(|i| (values[i - 1] - 2.0 * values[i] + values[i + 1]).abs());
        let bend = degree * (degree - 1.0) * (bends.fold(0.0, larger) + 4.0 * self.error);
        Filtered::rounded(slope, 2.0 * degree * self.error + radius * bend)
    }

    #[inline(always)]
    fn split(mut self) -> [Self; 2] {
        let mut first = self;
        for level in 1..=self.degree() {
            for i in 0..=self.degree() - level {
                self.values[i] = (1.0 - SPLIT) * self.values[i] + SPLIT * self.values[i + 1];
            }
            first.values[level] = self.values[0];
        }
        [first, self]
    }

    /// How often the signs change, if all of them are sure.
    #[inline(always)]
    fn sign_changes(&self, error: f64) -> Option<usize> {
        let values = &self.values[..=self.degree()];
        let changes = values.windows(2).map(|pair| usize::from((pair[0] > 0.0) != (pair[1] > 0.0))).sum();
        (values.iter().fold(f64::INFINITY, |least, value| smaller(value.abs(), least)) > error)
            .then_some(changes)
    }

    #[inline(always)]
    fn range(&self, error: f64) -> [f64; 2] {
        let nothing = [f64::INFINITY, f64::NEG_INFINITY];
        let [low, high] =
            self.values.iter().fold(nothing, |[low, high], &x| [smaller(x, low), larger(x, high)]);
        [low - error, high + error]
    }

    /// Whether it has a root at which the polynomial `along` lies between two numbers. `first` and `last` are intervals
    /// that hold those numbers. Both polynomials must have `M` control values.
    fn meets(&self, along: &Self, [first, last]: [[f64; 2]; 2], splits: u32) -> Decided<bool> {
        let error = self.error * f64::from(splits + 2);
        let ([right, left], [least, most]) = (self.range(error), along.range(error));
        let (start, end) = (self.values[0], self.values[M - 1]);
        let is_missed = (right > 0.0) | (left < 0.0) | (most < first[0]) | (least > last[1]);
        let is_split = (smaller(start, end) < -error) & (larger(start, end) > error);
        if is_missed | (is_split & (least > first[1]) & (most < last[0])) {
            return Ok(!is_missed);
        } else if splits == MOST_SPLITS / 2 {
            return Err(Unsure);
        }
        let (across, along) = (self.split(), along.split());
        Ok(across[0].meets(&along[0], [first, last], splits + 1)?
            || across[1].meets(&along[1], [first, last], splits + 1)?)
    }

    /// A first guess at the root, given that there is exactly one.
    #[inline(always)]
    fn guess(&self) -> f64 {
        let values = &self.values;
        // A quadratic is solved. A cubic is replaced by the parabola through its ends and its middle.
        if let [first, .., last] = values[..=self.degree()]
            && (2..=3).contains(&self.degree())
        {
            let apex = if self.degree() == 2 {
                values[1]
            } else {
                0.75 * (values[1] + values[2]) - 0.25 * (first + last)
            };
            return first / (first - apex + (apex * apex - first * last).sqrt().copysign(first));
        }
        // Otherwise the guess is where the control polygon crosses zero.
        let leg = (1..self.degree()).filter(|&i| (values[i] > 0.0) == (values[0] > 0.0)).count();
        (leg as f64 + values[leg] / (values[leg] - values[leg + 1])) / self.degree() as f64
    }
}

/// A Bézier curve in the frame of a ray. `t` is `along / weight`, divided by the squared length of the ray's direction.
struct ProjectedBezier<'a, const M: usize> {
    curve: &'a Curve<'a>,
    ray: &'a ExactRay<2>,
    /// Proportional to the distance to the left of the ray's line.
    across: Controls<M>,
    along: Controls<M>,
    weight: Option<Controls<M>>,
}

impl<const M: usize> ProjectedBezier<'_, M> {
    #[inline(never)]
    fn subdivide<N: Approximate>(
        &self,
        part: Controls<M>,
        [low, high]: [f64; 2],
        splits: u32,
        out: &mut Crossings,
    ) -> Decided<()> {
        match part.sign_changes(part.error * f64::from(splits + 1)) {
            Some(0) => Ok(()),
            Some(1) => self.solve::<N>(&part, [low, high], out),
            _ if splits == MOST_SPLITS => Err(Unsure),
            _ => {
                let ([first, second], middle) = (part.split(), low + SPLIT * (high - low));
                self.subdivide::<N>(first, [low, middle], splits + 1, out)?;
                self.subdivide::<N>(second, [middle, high], splits + 1, out)
            }
        }
    }

    /// Finds the only root in a range, over which the control values are those of `part`.
    #[inline(always)]
    fn solve<N: Approximate>(&self, part: &Controls<M>, range: [f64; 2], out: &mut Crossings) -> Decided<()> {
        let ([mut low, mut high], is_rising) = (range, part.values[0] < 0.0);
        let mut u = low + part.guess() * (high - low);
        for _ in 0..40 {
            u = if (u > low) & (u < high) { u } else { (low + high) / 2.0 };
            let (value, slope) = self.across.at(u);
            let step = value / slope;
            if step.abs() < if N::IS_DOUBLE_DOUBLE { LAST_STEP / 65536.0 } else { LAST_STEP } {
                let (t, root) = self.certify::<N>(u, (value, slope), range)?;
                out.push(Crossing { t, side: if is_rising { Side::Back } else { Side::Front }, u: root });
                return Ok(());
            }
            (low, high) = if (value < 0.0) == is_rising { (u, high) } else { (low, u) };
            u -= step;
        }
        Err(Unsure)
    }

    /// Returns enclosures of `t` and of the root near `u`. If the slope keeps half its size within twice the Newton
    /// step, the root lies in that interval, and the mean value theorem encloses both.
    #[inline(always)]
    fn certify<N: Approximate>(
        &self,
        u: f64,
        (value, slope): (f64, f64),
        range: [f64; 2],
    ) -> Decided<(Filtered, Filtered)> {
        let radius = 2.01 * (value.abs() + self.across.error) / slope.abs();
        let slope = self.across.slope_near(slope, radius);
        if !((slope.value.abs() > 2.0 * slope.error) & (u - radius > range[0]) & (u + radius < range[1])) {
            return Err(Unsure);
        }
        let precise = N::IS_DOUBLE_DOUBLE.then(|| self.values_at::<N>(u));
        let step =
            precise.map_or(Filtered::rounded(value, self.across.error), |precise| precise[0]).over(&slope);
        let at_root = |controls: &Controls<M>, which: usize| {
            let (value, slope) = controls.at(u);
            let value = precise.map_or(Filtered::rounded(value, controls.error), |precise| precise[which]);
            value.minus(&step.times(&controls.slope_near(slope, radius)))
        };
        let direction = self.ray.direction::<Filtered>();
        let mut divisor = dot(&direction, &direction);
        if let Some(weight) = &self.weight {
            divisor = divisor.times(&at_root(weight, 2));
        }
        Ok((at_root(&self.along, 1).over(&divisor), Filtered::exactly(u).minus(&step)))
    }

    /// `across`, `along` and `weight` at a parameter, computed from the input in the arithmetic `N`.
    fn values_at<N: Approximate>(&self, u: f64) -> [Filtered; 3] {
        let (degree, share, direction) = (self.across.degree(), N::exactly(u), self.ray.direction::<N>());
        let mut points = [[N::exactly(1.0); 3]; M];
        for i in 0..=degree {
            let (point, weight) = self.curve.control(i);
            let ([x, y], weight) = (between::<N, 2>(&self.ray.origin, &point), N::exactly(weight));
            points[i] = if self.weight.is_some() {
                [x.times(&weight), y.times(&weight), weight]
            } else {
                [x, y, weight]
            };
        }
        for level in (1..=degree).rev() {
            for i in 0..level {
                for k in 0..2 + usize::from(self.weight.is_some()) {
                    points[i][k] = points[i][k].plus(&share.times(&points[i + 1][k].minus(&points[i][k])));
                }
            }
        }
        let [x, y, weight] = points[0];
        [
            wedge(&direction, &[x, y], (0, 1)).filtered(),
            dot(&direction, &[x, y]).filtered(),
            weight.filtered(),
        ]
    }
}

impl Curve<'_> {
    #[inline(always)]
    pub(super) fn cross_bezier<N: Approximate>(&self, ray: &ExactRay<2>, out: &mut Crossings) -> Decided<()> {
        match self.kind {
            CurveKind::Bezier(2) if !N::IS_DOUBLE_DOUBLE => self.cross_controls::<N, 3>(ray, out),
            CurveKind::Bezier(3) if !N::IS_DOUBLE_DOUBLE => self.cross_controls::<N, 4>(ray, out),
            _ => self.cross_controls::<N, MOST_POINTS>(ray, out),
        }
    }

    /// Whether a ray meets the curve at all. It is sure only for a polynomial quadratic or cubic, where the control
    /// values alone can tell.
    #[inline(always)]
    pub fn is_clearly_met(&self, ray: &ExactRay<2>) -> Decided<bool> {
        match self.kind {
            CurveKind::Bezier(2) => self.meets_controls::<3>(ray),
            CurveKind::Bezier(3) => self.meets_controls::<4>(ray),
            _ => Err(Unsure),
        }
    }

    #[inline(never)]
    fn meets_controls<const M: usize>(&self, ray: &ExactRay<2>) -> Decided<bool> {
        let (ProjectedBezier { across, along, .. }, step) =
            (self.projected::<M>(ray), ray.direction::<Filtered>());
        let [first, last] = [ray.t_min, ray.t_max].map(|t| match t.is_finite() {
            true => Filtered::exactly(t).times(&dot(&step, &step)).bounds(),
            false => [t; 2],
        });
        across.meets(&along, [first, last], 0)
    }

    #[inline(always)]
    fn projected<'a, const M: usize>(&'a self, ray: &'a ExactRay<2>) -> ProjectedBezier<'a, M> {
        let is_rational = M == MOST_POINTS && matches!(self.kind, CurveKind::RationalBezier(_));
        let (count, step) = (if M < MOST_POINTS { M } else { self.kind.layout().0 }, &ray.rounded_direction);
        let (mut across, mut along, mut weights, mut size) = ([0.0; M], [0.0; M], [0.0; M], 0.0);
        for i in 0..count {
            let (point, weight) = if is_rational { self.control(i) } else { (self.pair(i), 1.0) };
            let offset = between::<f64, 2>(&ray.origin, &point);
            (across[i], along[i]) = (wedge(step, &offset, (0, 1)) * weight, dot(step, &offset) * weight);
            (weights[i], size) =
                (weight, larger((offset[0].abs() + offset[1].abs() + SIZE_FLOOR) * weight, size));
        }
        // Five roundings make a value, and each level of an evaluation adds three.
        let roundings = (3 + 3 * count) as f64 * ROUNDING;
        let across =
            Controls { values: across, count, error: roundings * size * (max_norm(step) + SIZE_FLOOR) };
        let weight =
            is_rational.then(|| Controls { values: weights, count, error: roundings * max_norm(&weights) });
        ProjectedBezier { curve: self, ray, across, along: Controls { values: along, ..across }, weight }
    }

    #[inline(never)]
    fn cross_controls<N: Approximate, const M: usize>(
        &self,
        ray: &ExactRay<2>,
        out: &mut Crossings,
    ) -> Decided<()> {
        let projected = self.projected::<M>(ray);
        let across = &projected.across;
        match across.sign_changes(across.error) {
            Some(0) => Ok(()),
            Some(1) => projected.solve::<N>(across, [0.0, 1.0], out),
            _ if smaller(across.values[0].abs(), across.values[across.degree()].abs()) <= across.error => {
                Err(Unsure)
            }
            _ => projected.subdivide::<N>(*across, [0.0, 1.0], 0, out),
        }
    }
}
