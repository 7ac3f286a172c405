//! The convex shapes that bound short curves.

use std::f64::consts::PI;

use libm::{atan2, hypot, sincos};

use super::rounded::Parametrisation;
use super::{CurveKind, RoundedCurve};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, dot};

/// A curve passes through the two ends, and lies in the convex hull of those and of two disks.
pub(crate) struct CurveBound {
    pub ends: [[f64; 2]; 2],
    pub centres: [[f64; 2]; 2],
    pub radius: f64,
}

/// The rounded distance from a point to a point of a segment that is about the nearest.
fn distance(point: &[f64; 2], [a, b]: &[[f64; 2]; 2]) -> f64 {
    let (offset, step) = (between::<f64, 2>(a, point), between::<f64, 2>(a, b));
    let share = smaller(larger(dot(&offset, &step) / dot(&step, &step), 0.0), 1.0);
    hypot(offset[0] - share * step[0], offset[1] - share * step[1])
}

impl RoundedCurve<'_> {
    /// The bound in a frame whose lengths are `scale` times the curve's, and into which `locate` maps a point. An end
    /// errs by less than one `f32` rounding of the bound's size. See docs/error-bounds.md#rounded-curves.
    pub fn bound(&self, scale: f64, locate: impl Fn(&[f64; 2]) -> [f64; 2]) -> CurveBound {
        let (centres, radius) = match self.parametrisation {
            Parametrisation::Arc { chord: [x, y], turn, .. } if turn[0] < 0.0 => {
                let rise = turn[0] / turn[1];
                ([[(x - rise * y) / 2.0, (y + rise * x) / 2.0]; 2], hypot(x, y) / (2.0 * turn[1].abs()))
            }
            // An ellipse is the sum of two circular motions, which line up on its major axis.
            Parametrisation::Ellipse { axes: [a, b], sweep, .. } if sweep > PI => {
                let motions = [[a[0] + b[1], a[1] - b[0]], [a[0] - b[1], a[1] + b[0]]];
                let [first, second] = motions.map(|[x, y]| hypot(x, y) / 2.0);
                let (sine, cosine) = sincos(motions.iter().map(|&[x, y]| atan2(y, x) / 2.0).sum());
                let reach = 2.0 * smaller(first, second);
                ([reach, -reach].map(|reach| [reach * cosine, reach * sine]), (first - second).abs())
            }
            Parametrisation::Bezier => {
                let hull = self.hull([0.0, 1.0]);
                let centres = match hull[..] {
                    [a, apex, b] if self.curve.kind == CurveKind::Bezier(2) => {
                        [a, b].map(|end| [0, 1].map(|i| (end[i] + apex[i]) / 2.0))
                    }
                    _ => [hull[1], hull[hull.len() - 2]],
                };
                let inner = hull.get(2..hull.len().max(4) - 2).unwrap_or(&[]);
                (centres, inner.iter().map(|point| distance(point, &centres)).fold(0.0, larger))
            }
            _ => ([[0.0, 0.5], [0.5, 1.0]].map(|half| self.hull(half)[1]), 0.0),
        };
        let last = if self.curve.kind.is_closed() { 0.5 } else { 1.0 };
        let ends = [0.0, last].map(|u| self.at(u).0);
        let reach = radius
            + [ends[1], centres[0], centres[1]]
                .iter()
                .map(|point| distance(point, &[ends[0]; 2]))
                .fold(0.0, larger);
        // The ends of a short arc of a vast ellipse are not accurate enough, so the bound becomes one disk.
        let (ends, centres, radius) = match self.point_error() > power_of_two(-26) * reach {
            true => ([ends[0]; 2], [ends[0]; 2], reach),
            false => (ends, centres, radius),
        };
        let anchor = locate(&self.anchor());
        let [ends, centres] =
            [ends, centres].map(|pair| pair.map(|point| [0, 1].map(|i| anchor[i] + scale * point[i])));
        CurveBound { ends, centres, radius: scale * (radius + self.point_error()) }
    }
}
