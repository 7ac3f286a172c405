//! The point of a curve that is nearest to a given one, to a tolerance.

use super::rounded::ControlPolygon;
use super::{Curve, CurveKind, MOST_POINTS, RoundedCurve};

use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, dot, max_norm};
use crate::geometry::contact::normalised;
use crate::geometry::{Hit, HitFlags, Side};

/// The distance may exceed the least by this share of the curve's size and of that distance.
const TOLERANCE: f64 = power_of_two(-31);

/// From this depth on, the search also uses [`least_distance`], which costs more and which most searches do not need.
const DEEP: u32 = 3;

/// A lower bound on the distance from the origin to a rational Bézier curve. The squared distance is a rational
/// function of twice the degree, and is no less than the least ratio of its Bernstein coefficients. The error of this
/// bound shrinks with the variation of the distance, while that of the convex hull's depends on how much the curve
/// bends. So only this one ends a search quickly at a centre of curvature.
fn least_distance(controls: &ControlPolygon) -> f64 {
    let (mut scaled, mut binomial, degree) = (controls.clone(), 1.0, controls.len() - 1);
    for (k, (_, weight)) in scaled.iter_mut().enumerate() {
        *weight *= binomial;
        binomial *= (degree - k) as f64 / (k + 1) as f64;
    }
    // Weights are within 1e100 of 1, so a product that underflows is negligible beside its weight.
    let mut coefficients = [[0.0; 2]; 2 * MOST_POINTS - 1];
    for (i, (a, first)) in scaled.iter().enumerate() {
        for ([top, bottom], (b, second)) in coefficients[i..].iter_mut().zip(&scaled) {
            (*top, *bottom) = (*top + first * second * dot(a, b), *bottom + first * second);
        }
    }
    let least =
        coefficients[..=2 * degree].iter().map(|[top, bottom]| top / bottom).fold(f64::INFINITY, smaller);
    let error = power_of_two(-46) * controls.iter().map(|(point, _)| dot(point, point)).fold(0.0, larger);
    larger(least - error, 0.0).sqrt()
}

/// The state of a search. Lengths are in a `unit` that is the larger of the curve's size and its distance, so squares
/// do not overflow, and do not matter if they underflow.
struct NearestSearch<'a> {
    rounded: RoundedCurve<'a>,
    point: [f64; 2],
    unit: f64,
    /// The least distance so far, and its `u`.
    best: (f64, f64),
}

impl NearestSearch<'_> {
    fn offset(&self, on_curve: &[f64; 2]) -> [f64; 2] {
        between::<f64, 2>(&self.point, on_curve).map(|x| x / self.unit)
    }

    /// Tries one point of a part of the curve, and returns a lower bound on the distance to that part: the least extent
    /// of its control points in the direction of the nearest point of its chord.
    fn bound(&mut self, range: [f64; 2], depth: u32) -> f64 {
        let mut hull = self.rounded.stretch(range);
        hull.iter_mut().for_each(|(point, _)| *point = self.offset(point));
        let ends = [hull[0].0, hull[hull.len() - 1].0];
        let chord = between::<f64, 2>(&ends[0], &ends[1]);
        let share = smaller(larger(-dot(&ends[0], &chord) / dot(&chord, &chord), 0.0), 1.0);
        let foot = [0, 1].map(|i| ends[0][i] + share * chord[i]);
        self.try_at(range[0] + share * (range[1] - range[0]), 0.0);
        let reach = hull.iter().map(|(point, _)| dot(point, &foot)).fold(f64::INFINITY, smaller);
        let bound = larger(reach / dot(&foot, &foot).sqrt(), 0.0);
        if depth >= DEEP && bound < self.best.0 - TOLERANCE {
            larger(least_distance(&hull), bound)
        } else {
            bound
        }
    }

    /// Makes `u` the best parameter if its distance is below the best plus `slack`. Returns a multiple of the
    /// derivative of the squared distance there.
    fn try_at(&mut self, u: f64, slack: f64) -> f64 {
        let (on_curve, tangent) = self.rounded.at(u);
        let offset = self.offset(&on_curve);
        let distance = dot(&offset, &offset).sqrt();
        if distance < self.best.0 + slack {
            self.best = (smaller(distance, self.best.0), u);
        }
        dot(&offset, &tangent.map(|x| x / self.unit))
    }

    /// Branch and bound, the nearer half first.
    fn search(&mut self, [from, to]: [f64; 2], depth: u32) {
        let middle = (from + to) / 2.0;
        let mut halves = [[from, middle], [middle, to]].map(|half| (self.bound(half, depth), half));
        if halves[1].0.total_cmp(&halves[0].0).is_lt() {
            halves.swap(0, 1);
        }
        for (bound, half) in halves {
            if bound < self.best.0 - TOLERANCE && depth < 60 && from < middle && middle < to {
                self.search(half, depth + 1);
            }
        }
    }

    /// The distance hardly varies near its minimum, so the search leaves `u` inaccurate. Secant steps on the derivative
    /// refine it.
    fn polish(&mut self) {
        let slack = power_of_two(-50);
        let mut last = (self.best.1, self.try_at(self.best.1, slack));
        let mut u = last.0 + power_of_two(-20).copysign(0.5 - last.0);
        for _ in 0..4 {
            let ahead = self.try_at(u, slack);
            let next = u - ahead * (u - last.0) / (ahead - last.1);
            (last, u) = ((u, ahead), if next.is_nan() { u } else { next.clamp(0.0, 1.0) });
        }
    }
}

impl Curve<'_> {
    /// The nearest point, as a hit without a `t` or an id, and the side on which the given point lies there.
    pub fn nearest(&self, point: &[f64; 2]) -> (Hit<2>, Option<Side>) {
        let rounded = self.rounded_curve();
        let (anchor, point) = (rounded.anchor(), between::<f64, 2>(&rounded.anchor(), point));
        let unit = larger(rounded.size(), max_norm(&point)) + power_of_two(-1000);
        let mut search = NearestSearch { rounded, point, unit, best: (f64::INFINITY, 0.0) };
        search.try_at(0.0, 0.0);
        search.try_at(1.0, -power_of_two(-50));
        if rounded.circular_length().is_some() {
            search.try_at(rounded.fraction(rounded.local(point)), 0.0);
        } else {
            search.search([0.0, 0.5], 0);
            search.search([0.5, 1.0], 0);
            search.polish();
        }
        let u = search.best.1;
        let (on_curve, mut tangent) = rounded.at(u);
        let is_end = (u == 0.0 || u == 1.0) && !self.kind.is_closed();
        let nearest = match self.kind {
            CurveKind::BulgeArc | CurveKind::Arc if is_end => self.chord()[u as usize],
            CurveKind::Bezier(degree) | CurveKind::RationalBezier(degree) if is_end => {
                // Control points that repeat an end do not say which way the curve leaves it.
                let control = |k: u32| self.control(if u == 0.0 { k } else { degree - k } as usize).0;
                let inner =
                    (1..=degree).map(control).find(|&inner| inner != control(0)).unwrap_or(control(0));
                tangent = between::<f64, 2>(&control(0), &inner).map(|x| x * (1.0 - 2.0 * u));
                control(0)
            }
            _ => [0, 1].map(|i| anchor[i] + on_curve[i]),
        };
        let size = max_norm(&tangent);
        let normal = if size > 0.0 { normalised([tangent[1] / size, -tangent[0] / size]) } else { [0.0; 2] };
        let ahead = dot(&normal, &between(&on_curve, &point));
        let side = (ahead != 0.0).then_some(if ahead > 0.0 { Side::Front } else { Side::Back });
        let mut flags = HitFlags::empty();
        flags.set(HitFlags::BACK, side == Some(Side::Back));
        flags.set(HitFlags::BOUNDARY, is_end);
        (Hit { point: nearest, normal, u, flags, ..Hit::MISS }, side)
    }
}
