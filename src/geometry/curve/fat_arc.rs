//! Fat arcs: thickened circular arcs, which bound long curves.

use std::f64::consts::{PI, TAU};

use super::RoundedCurve;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, dot, max_norm};

/// A circle, given by one of its points, the *apex*. This form stays accurate as the circle flattens into a line.
///
/// A point's *offset* is its signed distance outside the circle. Its *run* is the arc length from the apex to the
/// point's radial projection on the circle.
#[derive(Clone, Copy)]
pub(crate) struct ApexCircle {
    pub apex: [f64; 2],
    /// Unit length, toward the centre.
    pub normal: [f64; 2],
    /// Positive.
    pub curvature: f64,
}

impl ApexCircle {
    /// The normal may have any length, and the curvature either sign or none.
    pub fn new(apex: [f64; 2], normal: [f64; 2], curvature: f64) -> ApexCircle {
        let length = dot(&normal, &normal).sqrt().copysign(curvature);
        let normal = if length.abs() > power_of_two(-400) { normal.map(|x| x / length) } else { [0.0, 1.0] };
        ApexCircle { apex, normal, curvature: larger(curvature.abs(), power_of_two(-60)) }
    }

    /// The circle through three points. If its curvature would exceed `most`, the result is its tangent at the middle
    /// point.
    fn through([before, apex, after]: [[f64; 2]; 3], most: f64) -> ApexCircle {
        let (back, ahead) = (between::<f64, 2>(&apex, &before), between::<f64, 2>(&apex, &after));
        let [x, y] = [0, 1].map(|i| dot(&back, &back) * ahead[i] - dot(&ahead, &ahead) * back[i]);
        let flat = ApexCircle::new(apex, [-y, x], 0.0);
        let curvature = 2.0 * dot(&flat.normal, &ahead) / dot(&ahead, &ahead);
        if curvature.abs() <= most { ApexCircle::new(apex, flat.normal, curvature) } else { flat }
    }

    pub fn tangent(&self) -> [f64; 2] {
        [self.normal[1], -self.normal[0]]
    }

    /// The power of a point times the curvature, which is `offset * (2 + curvature * offset)` and a quadratic in the
    /// point.
    pub fn power(&self, point: &[f64; 2]) -> f64 {
        let away = between(&self.apex, point);
        self.curvature * dot(&away, &away) - 2.0 * dot(&self.normal, &away)
    }

    pub fn offset(&self, power: f64) -> f64 {
        power / (1.0 + larger(1.0 + self.curvature * power, 0.0).sqrt())
    }

    pub fn point(&self, run: f64) -> [f64; 2] {
        let (sine, cosine) = libm::sincos(self.curvature * run / 2.0);
        let (chord, tangent) = (2.0 * sine / self.curvature, self.tangent());
        [0, 1].map(|i| self.apex[i] + chord * (cosine * tangent[i] + sine * self.normal[i]))
    }

    /// A point's distance from the centre in radii, and its angle from the apex, within half a turn of `near`.
    pub fn polar(&self, point: &[f64; 2], near: f64) -> (f64, f64) {
        let away = between(&self.apex, point);
        let (x, y) =
            (self.curvature * dot(&self.tangent(), &away), 1.0 - self.curvature * dot(&self.normal, &away));
        let angle = libm::atan2(x, y);
        ((x * x + y * y).sqrt(), angle + TAU * ((near - angle) / TAU).round())
    }
}

/// A bound on a part of a curve, as ranges of offsets and runs about a circle.
#[derive(Clone, Copy)]
pub(crate) struct FatArc {
    pub circle: ApexCircle,
    /// No offset is larger in size.
    pub radius: f64,
    /// No run is longer, either way.
    pub outer: f64,
    /// If this is positive, the curve covers all runs from `-inner` to `inner`. It is infinite if the curve closes
    /// around the centre.
    pub inner: f64,
}

impl RoundedCurve<'_> {
    /// The fat arc of the part between two parameters, in a frame whose lengths are `scale` times the curve's, and into
    /// which `locate` maps a point.
    pub fn fat_arc(
        &self,
        [from, to]: [f64; 2],
        scale: f64,
        locate: impl Fn(&[f64; 2]) -> [f64; 2],
    ) -> FatArc {
        let (anchor, size) = (locate(&self.anchor()), self.size() * scale);
        if size < power_of_two(-36) {
            let radius = 3.0 * size + power_of_two(-40);
            return FatArc {
                circle: ApexCircle::new(anchor, [0.0, 1.0], 0.0),
                radius,
                outer: radius,
                inner: 0.0,
            };
        }
        let at = |share: f64| from + share * (to - from);
        let samples = [1.0 / 6.0, 0.5, 5.0 / 6.0].map(|share| self.at(at(share)).0.map(|x| x * scale));
        let span =
            max_norm(&between(&samples[0], &samples[1])) + max_norm(&between(&samples[1], &samples[2]));
        let is_closed = self.curve.kind.is_closed() && to - from == 1.0;
        let mut fat = match self.circular_length() {
            Some(length) => {
                let run = length * scale * (to - from) / 2.0;
                let inner = if is_closed { f64::INFINITY } else { run };
                FatArc { circle: ApexCircle::through(samples, f64::MAX), radius: 0.0, outer: run, inner }
            }
            None => {
                let sections = if to - from > 0.5 { 16 } else { 8 };
                let ranges =
                    (0..sections).map(|k| [k, k + 1].map(|end| at(f64::from(end) / f64::from(sections))));
                self.fit(ApexCircle::through(samples, 5.0 / (span + size / 1024.0)), ranges, scale, is_closed)
            }
        };
        // A circle through three points of an arc strays from the rest by a small multiple of their error. See
        // docs/error-bounds.md#not-derived.
        fat.radius += 64.0 * self.point_error() * scale;
        fat.circle.apex = [0, 1].map(|i| anchor[i] + fat.circle.apex[i]);
        fat
    }

    /// Fits the ranges to the convex hulls of the sections' control points. Over a hull, the power is greatest at a
    /// corner. It is least by no more than the curvature times the hull's squared radius below its value at a corner.
    /// Unless the hull is near the centre, its corners also bound its angles.
    fn fit(
        &self,
        circle: ApexCircle,
        sections: impl Iterator<Item = [f64; 2]>,
        scale: f64,
        is_closed: bool,
    ) -> FatArc {
        let nothing = [f64::INFINITY, f64::NEG_INFINITY];
        let (mut powers, mut angles, mut first, mut last, mut is_clear) = (nothing, nothing, None, 0.0, true);
        for section in sections {
            let mut hull = self.hull(section);
            hull.iter_mut().for_each(|point| *point = point.map(|x| x * scale));
            let middle = [0, 1].map(|i| (hull[0][i] + hull[hull.len() - 1][i]) / 2.0);
            let squared = hull.iter().map(|p| between(&middle, p)).map(|p| dot(&p, &p)).fold(0.0, larger);
            for point in &hull {
                let (power, (distance, angle)) = (circle.power(point), circle.polar(point, last));
                powers = [smaller(power - circle.curvature * squared, powers[0]), larger(power, powers[1])];
                angles = [smaller(angle, angles[0]), larger(angle, angles[1])];
                is_clear &= distance > 2.5 * circle.curvature * squared.sqrt() + 0.01;
                (first, last) = (first.or(Some(angle)), angle);
            }
        }
        let first = first.unwrap_or(last);
        let (outer, inner) = match is_clear {
            false => (PI, 0.0),
            true if is_closed && (last - first).abs() > PI => (PI, f64::INFINITY),
            true => (larger(-angles[0], angles[1]), smaller(-smaller(first, last), larger(first, last))),
        };
        let radius = larger(-circle.offset(powers[0]), circle.offset(powers[1]));
        FatArc { circle, radius, outer: outer / circle.curvature, inner: inner / circle.curvature }
    }
}
