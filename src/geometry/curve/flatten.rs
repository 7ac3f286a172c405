//! A curve as a polyline.

use super::{Curve, CurveKind};
use crate::base::error::{Result, refuse};
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{larger, smaller};
use crate::exact::plane::Point;
use crate::exact::vector::{between, dot};

/// No piece is a smaller share of its curve.
const SHORTEST: f64 = 1.0 / (1 << 20) as f64;

impl Curve<'_> {
    /// A polyline within `tolerance` of the curve, apart from rounding. Ends that were given as points stay exact, so
    /// joints stay closed.
    pub fn flattened(&self, tolerance: f64) -> Result<Vec<Point>> {
        let (rounded, mut points, mut waiting) =
            (self.rounded_curve(), Vec::new(), try_collect([1.0, 0.75, 0.5, 0.25])?);
        let (mut from, placed) = (0.0, |point: Point| [0, 1].map(|i| rounded.anchor()[i] + point[i]));
        while let Some(&to) = waiting.last() {
            let hull = rounded.hull([from, to]);
            let chord = between::<f64, 2>(&hull[0], &hull[hull.len() - 1]);
            let is_close = |point: &Point| {
                let way = between::<f64, 2>(&hull[0], point);
                let share = smaller(larger(dot(&way, &chord) / dot(&chord, &chord), 0.0), 1.0);
                (way[0] - share * chord[0]).abs() + (way[1] - share * chord[1]).abs() <= tolerance
            };
            if hull.iter().all(is_close) {
                if points.is_empty() {
                    try_push(&mut points, placed(hull[0]))?;
                }
                try_push(&mut points, placed(hull[hull.len() - 1]))?;
                from = waiting.pop().unwrap_or(to);
            } else if to - from <= SHORTEST {
                refuse!(
                    LimitExceeded,
                    "a tolerance of {tolerance:e} would cut it into more than a million pieces"
                );
            } else {
                try_push(&mut waiting, 0.5 * (from + to))?;
            }
        }
        let last = points.len() - 1;
        [points[0], points[last]] = match self.kind {
            CurveKind::Circle | CurveKind::Ellipse => [points[0]; 2],
            CurveKind::EllipticArc if self.pair(3) == self.pair(4) => [points[0]; 2],
            CurveKind::EllipticArc => [points[0], points[last]],
            CurveKind::BulgeArc => [self.pair(0), self.pair(1)],
            CurveKind::Arc => [self.pair(0), self.pair(2)],
            CurveKind::Bezier(degree) | CurveKind::RationalBezier(degree) => {
                [self.control(0).0, self.control(degree as usize).0]
            }
        };
        Ok(points)
    }
}
