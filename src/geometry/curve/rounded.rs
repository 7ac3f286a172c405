//! Curves in rounded arithmetic, for bounds and for the numbers that are reported. No decision rests on them alone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use arrayvec::ArrayVec;
use libm::{atan2, sincos};

use super::{Curve, CurveKind, MOST_POINTS};
use crate::exact::float::{ROUNDING, larger, power_of_two, smaller};
use crate::exact::vector::{between, dot, max_norm, wedge};
use crate::exact::{Decided, Number, Unsure, decide};
use crate::geometry::contact::{DETAIL_ERROR, normalised};
use crate::geometry::{Contact, Corners, ExactRay};

/// An arc whose half sweep is below this angle is evaluated as a straight segment.
const FLAT: f64 = power_of_two(-100);

/// The box of a Bézier curve may be too wide by this share of the curve's size.
const BOX_TOLERANCE: f64 = power_of_two(-12);

/// Control points with their weights.
pub(super) type ControlPolygon = ArrayVec<([f64; 2], f64), MOST_POINTS>;

/// The control points of a part of a curve. The part runs from the first to the last, and lies in their convex hull.
pub(super) type ControlPoints = ArrayVec<[f64; 2], MOST_POINTS>;

/// How `u` maps to a point.
#[derive(Clone, Copy)]
pub(super) enum Parametrisation {
    /// A circular arc. `half` is half its sweep, and `turn` the cosine and the sine of that.
    Arc {
        chord: [f64; 2],
        turn: [f64; 2],
        half: f64,
    },
    /// An ellipse from the angle `start` on, through the positive angle `sweep`.
    Ellipse {
        axes: [[f64; 2]; 2],
        start: f64,
        sweep: f64,
    },
    Bezier,
}

/// A curve evaluated in doubles, with `u` from 0 to 1. Its points are relative to the *anchor*, the curve's first two
/// numbers, and err by less than [`point_error`](Self::point_error).
#[derive(Clone, Copy)]
pub(crate) struct RoundedCurve<'a> {
    pub(super) curve: Curve<'a>,
    pub(super) parametrisation: Parametrisation,
}

/// The unit vector in a direction; the x axis for none. A sine that underflows keeps its sign.
#[inline(always)]
fn unit<N: Number>(vector: [N; 2]) -> Decided<[f64; 2]> {
    let signs = [vector[0].sign()?, vector[1].sign()?];
    if signs[1].is_eq() {
        return Ok([if signs[0].is_lt() { -1.0 } else { 1.0 }, 0.0]);
    }
    let [x, y] = [0, 1].map(|i| if signs[i].is_lt() { vector[i].negated() } else { vector[i].clone() });
    let size = x.plus(&y);
    let sine = larger(y.quotient(&size)?, power_of_two(-1000)).copysign((signs[1] as i8).into());
    Ok(normalised([vector[0].quotient(&size)?, sine]))
}

/// The complex product: the vector rotated by the angle that has this cosine and sine.
fn rotated([x, y]: [f64; 2], [cosine, sine]: [f64; 2]) -> [f64; 2] {
    [x * cosine - y * sine, x * sine + y * cosine]
}

/// The angle of a vector, from 0 to a whole turn.
fn polar_angle([x, y]: [f64; 2]) -> f64 {
    let angle = atan2(y, x);
    if angle < 0.0 { angle + TAU } else { angle + 0.0 }
}

/// One step of de Casteljau's algorithm. The result is a convex combination of the two points, so it is accurate
/// whatever the weights.
#[inline(always)]
fn blend(([x0, y0], w0): ([f64; 2], f64), ([x1, y1], w1): ([f64; 2], f64), u: f64) -> ([f64; 2], f64) {
    let weight = (1.0 - u) * w0 + u * w1;
    let share = if w0 == w1 { u } else { u * w1 / weight };
    ([x0 + share * (x1 - x0), y0 + share * (y1 - y0)], if w0 == w1 { w0 } else { weight })
}

impl<'a> Curve<'a> {
    #[inline(always)]
    pub(super) fn rounded_half_sweep(&self) -> [f64; 2] {
        if self.kind == CurveKind::Arc {
            return decide!(quickly N => unit(self.half_sweep::<N>()));
        }
        let (bulge, weight) = (self.numbers[4], 1.0 + self.numbers[4] * self.numbers[4]);
        [(1.0 - bulge) * (1.0 + bulge) / weight, 2.0 * bulge / weight]
    }

    #[inline(always)]
    pub fn rounded_curve(&self) -> RoundedCurve<'a> {
        let parametrisation = match self.kind {
            CurveKind::Circle | CurveKind::Ellipse => {
                Parametrisation::Ellipse { axes: self.axes(), start: 0.0, sweep: TAU }
            }
            CurveKind::EllipticArc => self.elliptic_parametrisation(),
            CurveKind::BulgeArc | CurveKind::Arc => {
                let ([start, end], turn) = (self.chord(), self.rounded_half_sweep());
                Parametrisation::Arc { chord: between(&start, &end), turn, half: atan2(turn[1], turn[0]) }
            }
            CurveKind::Bezier(_) | CurveKind::RationalBezier(_) => Parametrisation::Bezier,
        };
        RoundedCurve { curve: *self, parametrisation }
    }

    #[inline(never)]
    fn elliptic_parametrisation(&self) -> Parametrisation {
        fn angle<N: Number>(from: [f64; 2], to: [f64; 2]) -> Decided<f64> {
            let (from, to) = (from.map(N::exactly), to.map(N::exactly));
            unit([dot(&from, &to), wedge(&from, &to, (0, 1))]).map(polar_angle)
        }
        let start = decide!(quickly N => angle::<N>([1.0, 0.0], self.pair(3)));
        let sweep = decide!(quickly N => angle::<N>(self.pair(3), self.pair(4)));
        Parametrisation::Ellipse { axes: self.axes(), start, sweep: if sweep > 0.0 { sweep } else { TAU } }
    }

    /// The `u`, the point and the direction of a clear crossing, if they can be had to within `DETAIL_ERROR`.
    #[inline(always)]
    pub(super) fn details(&self, contact: &Contact, ray: &ExactRay<2>) -> Decided<(f64, [f64; 2], [f64; 2])> {
        let (rounded, step) = (self.rounded_curve(), ray.rounded_direction);
        let (travel, from) = (step.map(|x| contact.t * x), between::<f64, 2>(&self.pair(0), &ray.origin));
        let mut point = [0, 1].map(|i| ray.origin[i] + travel[i]);
        let offset = [0, 1].map(|i| from[i] + travel[i]);
        let error = (contact.t_high - contact.t_low) * max_norm(&step)
            + 4.0 * ROUNDING * max_norm(&from)
            + power_of_two(-500);
        let (u, tangent, is_accurate) = match rounded.parametrisation {
            Parametrisation::Bezier => {
                let (u, size, degree) =
                    (contact.attributes.u, rounded.size(), (self.kind.layout().0 - 1) as f64);
                let (on_curve, tangent) = rounded.at(u);
                // As for a segment, each coordinate comes from whichever travels less.
                point = [0, 1]
                    .map(|i| if travel[i].abs() < size { point[i] } else { self.numbers[i] + on_curve[i] });
                let pace = if let CurveKind::Bezier(_) = self.kind { 1.0 } else { smaller(u, 1.0 - u) };
                let drift = 4.0 * degree * size * (contact.attributes.v / pace + 2.0 * ROUNDING);
                (u, tangent, drift <= DETAIL_ERROR * max_norm(&tangent))
            }
            Parametrisation::Arc { chord, turn, .. } => {
                let (local, error) = (rounded.local(offset), 4.0 * error / max_norm(&chord));
                let bend = RoundedCurve::bend(local, turn);
                let is_accurate = error * larger(turn[1].abs(), turn[0]) <= DETAIL_ERROR;
                (
                    rounded.fraction(local),
                    rotated(chord, bend),
                    is_accurate && (bend[0] > 0.0 || local[0].abs() > error),
                )
            }
            Parametrisation::Ellipse { axes: [a, b], sweep, .. } => {
                let ([cosine, sine], size) = (rounded.local(offset), rounded.size());
                let (u, tangent) =
                    (rounded.fraction([cosine, sine]), [0, 1].map(|i| b[i] * cosine - a[i] * sine));
                let error = 2.0 * (error + 8.0 * ROUNDING * size) * size / wedge(&a, &b, (0, 1)).abs();
                let is_accurate =
                    error * size <= DETAIL_ERROR * max_norm(&tangent) && error <= DETAIL_ERROR * sweep;
                (u, tangent, is_accurate && smaller(u, 1.0 - u) > DETAIL_ERROR)
            }
        };
        if is_accurate { Ok((u, point, tangent)) } else { Err(Unsure) }
    }
}

impl RoundedCurve<'_> {
    pub(super) fn anchor(&self) -> [f64; 2] {
        self.curve.pair(0)
    }

    /// The scale of the curve: relative to the anchor, none of its coordinates is much larger.
    #[inline(always)]
    pub fn size(&self) -> f64 {
        match self.parametrisation {
            Parametrisation::Arc { chord, turn, .. } => {
                max_norm(&chord) / if turn[0] < 0.0 { turn[1].abs() } else { 1.0 }
            }
            Parametrisation::Ellipse { axes: [a, b], .. } => max_norm(&a) + max_norm(&b),
            Parametrisation::Bezier => {
                let (mut size, width) =
                    (0.0, 2 + usize::from(matches!(self.curve.kind, CurveKind::RationalBezier(_))));
                let mut rest = self.curve.numbers;
                while let Some([x, y, ..]) = rest.get(width..) {
                    (size, rest) =
                        (larger(max_norm(&between(&self.anchor(), &[*x, *y])), size), &rest[width..]);
                }
                size
            }
        }
    }

    /// A bound on the error of each coordinate of a point. See docs/error-bounds.md#rounded-curves.
    pub fn point_error(&self) -> f64 {
        power_of_two(-36) * self.size() + power_of_two(-680)
    }

    /// The length of a circle or a circular arc.
    pub(super) fn circular_length(&self) -> Option<f64> {
        match self.parametrisation {
            Parametrisation::Arc { chord: [x, y], turn, half } => {
                Some(libm::hypot(x, y) * if half.abs() < FLAT { 1.0 } else { half / turn[1] })
            }
            _ => (self.curve.kind == CurveKind::Circle).then(|| TAU * self.curve.numbers[2]),
        }
    }

    #[inline(always)]
    fn controls(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        let controls = (0..self.curve.kind.layout().0).map(|number| self.curve.control(number));
        controls.map(|(point, weight)| (between(&self.anchor(), &point), weight))
    }

    /// A point in a conic's local coordinates, which are those of `Branch::local`.
    #[inline(always)]
    pub(super) fn local(&self, point: [f64; 2]) -> [f64; 2] {
        match self.parametrisation {
            Parametrisation::Arc { chord, .. } => {
                let size = max_norm(&chord);
                let (chord, point) = (chord.map(|x| x / size), point.map(|x| x / size));
                let squared = dot(&chord, &chord);
                [dot(&chord, &point) / squared - 0.5, wedge(&chord, &point, (0, 1)) / squared]
            }
            _ if self.curve.kind == CurveKind::Circle => point.map(|x| x / self.curve.numbers[2]),
            _ => {
                let area = self.curve.in_axes(&self.curve.pair(1))[0];
                self.curve.in_axes(&point).map(|x| x / area)
            }
        }
    }

    /// The cosine and the sine of the angle about an arc's centre, from its middle to a point.
    #[inline(always)]
    fn bend([along, across]: [f64; 2], [cosine, sine]: [f64; 2]) -> [f64; 2] {
        [cosine - 2.0 * sine * across, 2.0 * sine * along]
    }

    /// The `u` that belongs to local coordinates; for a point beyond the ends, that of the nearer end.
    #[inline(always)]
    pub fn fraction(&self, local: [f64; 2]) -> f64 {
        let u = match self.parametrisation {
            Parametrisation::Arc { half, .. } if half.abs() < FLAT => local[0] + 0.5,
            Parametrisation::Arc { turn, half, .. } => {
                let [cosine, sine] = RoundedCurve::bend(local, turn);
                0.5 + atan2(sine, cosine) / (2.0 * half)
            }
            Parametrisation::Ellipse { .. } if self.curve.kind.is_closed() => polar_angle(local) / TAU,
            Parametrisation::Ellipse { start, sweep, .. } => {
                let angle = (polar_angle(local) - start).rem_euclid(TAU);
                if angle > PI + sweep / 2.0 { 0.0 } else { angle / sweep }
            }
            Parametrisation::Bezier => local[0],
        };
        smaller(larger(u, 0.0), 1.0)
    }

    /// The point at `u`, and the direction there: the derivative on a conic, a multiple of it on a Bézier curve.
    #[inline(always)]
    pub fn at(&self, u: f64) -> ([f64; 2], [f64; 2]) {
        match (self.parametrisation, self.curve.kind) {
            (Parametrisation::Bezier, CurveKind::Bezier(2)) => self.bezier_at::<3>(u),
            (Parametrisation::Bezier, CurveKind::Bezier(3)) => self.bezier_at::<4>(u),
            _ => self.any_at(u),
        }
    }

    #[inline(always)]
    fn bezier_at<const M: usize>(&self, u: f64) -> ([f64; 2], [f64; 2]) {
        let (count, mut points) =
            (if M < MOST_POINTS { M } else { self.curve.kind.layout().0 }, [([0.0; 2], 1.0); M]);
        for i in 0..count {
            let (point, weight) =
                if M < MOST_POINTS { (self.curve.pair(i), 1.0) } else { self.curve.control(i) };
            points[i] = (between(&self.anchor(), &point), weight);
        }
        for level in (2..count).rev() {
            for i in 0..level {
                points[i] = blend(points[i], points[i + 1], u);
            }
        }
        (blend(points[0], points[1], u).0, between(&points[0].0, &points[1].0))
    }

    #[inline(never)]
    fn any_at(&self, u: f64) -> ([f64; 2], [f64; 2]) {
        match self.parametrisation {
            Parametrisation::Arc { chord, half, .. } if half.abs() < FLAT => (chord.map(|x| u * x), chord),
            Parametrisation::Arc { chord, turn, half } => {
                let (sine, cosine) = sincos(u * half);
                let toward = rotated(rotated(chord, [turn[0], -turn[1]]), [cosine, sine]);
                (
                    toward.map(|x| x * (sine / turn[1])),
                    rotated(toward, [cosine, sine]).map(|x| x * (half / turn[1])),
                )
            }
            Parametrisation::Ellipse { axes: [a, b], start, sweep } => {
                let (sine, cosine) = sincos(start + u * sweep);
                (
                    [0, 1].map(|i| a[i] * cosine + b[i] * sine),
                    [0, 1].map(|i| sweep * (b[i] * cosine - a[i] * sine)),
                )
            }
            Parametrisation::Bezier => self.bezier_at::<MOST_POINTS>(u),
        }
    }

    /// The control points of the part between two parameters. A conic must turn by at most a right angle between them.
    pub(super) fn hull(&self, range: [f64; 2]) -> ControlPoints {
        self.stretch(range).iter().map(|control| control.0).collect()
    }

    /// The same part as a rational Bézier curve.
    pub(super) fn stretch(&self, [from, to]: [f64; 2]) -> ControlPolygon {
        let half_sweep = match self.parametrisation {
            Parametrisation::Arc { half, .. } => half,
            Parametrisation::Ellipse { sweep, .. } => sweep / 2.0,
            Parametrisation::Bezier => return self.bezier_stretch([from, to]),
        };
        let ((start, tangent), angle) = (self.any_at(from), larger((half_sweep * (to - from)).abs(), FLAT));
        let slope = libm::tan(angle);
        let (reach, cosine) = ((to - from) / 2.0 * slope / angle, 1.0 / (1.0 + slope * slope).sqrt());
        let middle = [0, 1].map(|i| start[i] + reach * tangent[i]);
        [(start, 1.0), (middle, cosine), (self.any_at(to).0, 1.0)].into_iter().collect()
    }

    /// Each control point of the part is a blossom: some levels of de Casteljau's algorithm are taken at one end, and
    /// the rest at the other.
    fn bezier_stretch(&self, [from, to]: [f64; 2]) -> ControlPolygon {
        let descend = |points: &mut ControlPolygon, u: f64| {
            for i in 1..points.len() {
                points[i - 1] = blend(points[i - 1], points[i], u);
            }
            points.pop()
        };
        let (mut points, mut stretch): (ControlPolygon, _) =
            (self.controls().collect(), ControlPolygon::new());
        while !points.is_empty() {
            let mut rest = points.clone();
            stretch.extend(std::iter::from_fn(|| descend(&mut rest, from)).last());
            descend(&mut points, to);
        }
        stretch
    }

    /// The lowest and the highest corner of a box around the curve, in absolute coordinates.
    pub fn bounds(&self) -> Corners<2> {
        let mut bounds = [self.any_at(0.0).0; 2];
        let mut include_at = |u: f64| {
            if (0.0..=1.0).contains(&u) {
                include(&mut bounds, &self.any_at(u).0);
            }
        };
        include_at(1.0);
        match self.parametrisation {
            Parametrisation::Arc { chord, half, .. } => {
                let slant = atan2(chord[1], chord[0]);
                (-4..=4).for_each(|turns| {
                    include_at(0.5 + (f64::from(turns) * FRAC_PI_2 - slant) / (2.0 * half))
                });
            }
            Parametrisation::Ellipse { axes: [a, b], start, sweep } => {
                for first in [0, 1].map(|i| (atan2(b[i], a[i]) - start).rem_euclid(PI)) {
                    [first, first + PI].into_iter().for_each(|angle| include_at(angle / sweep));
                }
            }
            Parametrisation::Bezier => {
                self.cover([0.0, 1.0], BOX_TOLERANCE * self.size() + self.point_error(), &mut bounds)
            }
        }
        let (anchor, point_error) = (self.anchor(), self.point_error());
        let [low, high] = [(0, -point_error), (1, point_error)]
            .map(|(k, point_error)| [0, 1].map(|i| anchor[i] + (bounds[k][i] + point_error)));
        [low.map(f64::next_down), high.map(f64::next_up)]
    }

    /// Grows the box to hold a part of the curve, which is subdivided until its control points are within the tolerance
    /// of the box.
    fn cover(&self, [from, to]: [f64; 2], tolerance: f64, bounds: &mut Corners<2>) {
        let hull = self.hull([from, to]);
        include(bounds, &hull[hull.len() - 1]);
        let is_near = |point: &[f64; 2]| {
            (0..2).all(|i| larger(bounds[0][i] - point[i], point[i] - bounds[1][i]) <= tolerance)
        };
        if to - from < power_of_two(-16) || hull.iter().all(is_near) {
            return hull.iter().for_each(|point| include(bounds, point));
        }
        self.cover([from, (from + to) / 2.0], tolerance, bounds);
        self.cover([(from + to) / 2.0, to], tolerance, bounds);
    }
}

fn include([low, high]: &mut Corners<2>, point: &[f64; 2]) {
    for i in 0..2 {
        (low[i], high[i]) = (smaller(point[i], low[i]), larger(point[i], high[i]));
    }
}
