//! Growing a child's ring to hold an item, and what that would cost.

use std::f64::consts::PI;

use super::{FatArcLanes, Item};
use crate::base::simd::{LANES, Mask, mask_of};
use crate::bvh::frame::SLACK;
use crate::bvh::kind::InsertionCost;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::vector::{between, dot};
use crate::geometry::curve::ApexCircle;

/// The `inner` of a lane whose items all go right round its centre. Its square is finite.
const ENDLESS: f32 = power_of_two(60) as f32;

impl Item {
    /// The range over the item's arc of `square * |x - origin|^2 - 2 * linear . (x - origin)`.
    ///
    /// With `s` as `reach` measures an angle, it is `(rise * s + bend * s^2) / (1 + (curvature * s / 2)^2)` more than
    /// at the apex, which has two extremes.
    fn range_of(&self, origin: &[f64; 2], square: f64, linear: [f64; 2]) -> [f64; 2] {
        let value = |point: &[f64; 2]| {
            let away = between::<f64, 2>(origin, point);
            square * dot(&away, &away) - 2.0 * dot(&linear, &away)
        };
        let (circle, [first, middle, last]) = (&self.arc.circle, self.samples.each_ref().map(value));
        let gradient = [0, 1].map(|i| 2.0 * (square * (circle.apex[i] - origin[i]) - linear[i]));
        let (rise, squared) = (dot(&gradient, &circle.tangent()), circle.curvature * circle.curvature);
        let bend = square + circle.curvature * dot(&gradient, &circle.normal) / 2.0;
        let sum = 2.0 * bend + (4.0 * bend * bend + rise * rise * squared).sqrt().copysign(bend);
        let near = if 2.0 * rise.abs() < self.reach * sum.abs() { -rise * rise / sum } else { 0.0 };
        let passes_far = self.reach.is_infinite() || 2.0 * sum.abs() < self.reach * rise.abs() * squared;
        let others = [first, last, middle + near, middle + if passes_far { sum / squared } else { 0.0 }];
        others.into_iter().fold([middle; 2], |[low, high], x| [smaller(x, low), larger(x, high)])
    }

    /// The angle, either way from a circle's apex, that the curve certainly sweeps. The curve is followed in four
    /// steps, and each must keep clear of the centre, so that its angle is less than half a turn.
    fn angle_swept(&self, about: &ApexCircle) -> f64 {
        let (arc, circle) = (&self.arc, &self.arc.circle);
        let run = smaller(arc.inner, PI / circle.curvature);
        let stray = about.curvature * (arc.radius + circle.curvature * run * run / 32.0);
        let middle = about.polar(&circle.apex, 0.0);
        let [first, last] = [-run, run].map(|run| {
            [0.5, 1.0].into_iter().try_fold(middle, |(distance, angle), share| {
                let next = about.polar(&circle.point(share * run), angle);
                let turn = next.1 - angle;
                (smaller(distance, next.0) * (1.0 - turn * turn / 8.0) > stray + 0.01).then_some(next)
            })
        });
        let (Some(first), Some(last), true) = (first, last, run > 0.0) else { return 0.0 };
        if arc.inner.is_infinite() && (last.1 - first.1).abs() > PI {
            return f64::INFINITY;
        }
        let doubt = PI / 2.0 * about.curvature * arc.radius / smaller(first.0, last.0);
        larger(smaller(-smaller(first.1, last.1), larger(first.1, last.1)) - doubt, 0.0)
    }
}

/// How far a point of an item's arc lies beyond a lane's ring, outward and inward, and beyond its disk.
struct Excess {
    ring: [f32; 2],
    disk: f32,
}

impl FatArcLanes {
    /// Gives a lane its circle, and no items yet.
    pub(super) fn start(&mut self, lane: usize, circle: &ApexCircle) {
        for i in 0..2 {
            (self.apex[i][lane], self.normal[i][lane]) = (circle.apex[i] as f32, circle.normal[i] as f32);
        }
        self.curvature[lane] = circle.curvature as f32;
        (self.offsets[0][lane], self.offsets[1][lane]) = (f32::INFINITY, -0.25 / self.curvature[lane]);
        (self.outer[lane], self.inner[lane]) = (0.0, ENDLESS);
    }

    /// The slack of a test covers the rounding of these bounds.
    pub(super) fn include(&mut self, lane: usize, item: &Item, may_be_crossed: bool) {
        let pair = |rows: &[[f32; LANES]; 2]| [rows[0][lane].into(), rows[1][lane].into()];
        let (circle, radius) = (
            ApexCircle::new(pair(&self.apex), pair(&self.normal), self.curvature[lane].into()),
            item.arc.radius,
        );
        let [low, high] =
            item.range_of(&circle.apex, circle.curvature, circle.normal).map(|power| circle.offset(power));
        let [_, farthest] = item.range_of(&circle.apex, 1.0, [0.0; 2]);
        self.offsets[0][lane] = smaller((low - radius) as f32, self.offsets[0][lane]);
        self.offsets[1][lane] = larger((high + radius) as f32, self.offsets[1][lane]);
        self.outer[lane] = larger((farthest.sqrt() + radius) as f32, self.outer[lane]);
        let angle = if may_be_crossed && self.inner[lane] > 0.0 { item.angle_swept(&circle) } else { 0.0 };
        if angle.is_finite() {
            let chord = 2.0 * libm::sin(smaller(angle, PI) / 2.0) / circle.curvature;
            self.inner[lane] = smaller(chord as f32, self.inner[lane]);
        }
    }

    #[inline(always)]
    fn excess(&self, lane: usize, point: [f32; 2]) -> Excess {
        let [x, y] = [point[0] - self.apex[0][lane], point[1] - self.apex[1][lane]];
        let (normal, curvature) = ([self.normal[0][lane], self.normal[1][lane]], self.curvature[lane]);
        let radial = [curvature * x - normal[0], curvature * y - normal[1]];
        let power = x * (radial[0] - normal[0]) + y * (radial[1] - normal[1]);
        let offset = power / (1.0 + (radial[0] * radial[0] + radial[1] * radial[1]).sqrt());
        let ring = [offset - self.offsets[1][lane], self.offsets[0][lane] - offset];
        Excess { ring, disk: (x * x + y * y).sqrt() - self.outer[lane] }
    }

    pub(super) fn holders(&self, item: &Item) -> Mask {
        let samples = item.samples.map(|sample| sample.map(|x| x as f32));
        let size = samples.as_flattened().iter().fold(1.0, |size, x| size + x.abs());
        let excess: [f32; LANES] = from_fn(|lane| {
            let each = samples.map(|sample| self.excess(lane, sample));
            each.iter().fold(f32::MIN, |most, excess| {
                larger(larger(larger(excess.ring[0], excess.ring[1]), most), excess.disk)
            })
        });
        mask_of(|lane| excess[lane] <= 8.0 * SLACK * (size + self.outer[lane]))
    }

    pub(super) fn insertion_cost(&self, item: &Item, counts: bool) -> InsertionCost {
        let (mut growth, mut size, radius) = ([0.0; LANES], [0.0; LANES], item.arc.radius as f32);
        for (number, sample) in item.samples.iter().enumerate() {
            for lane in 0..LANES {
                let Excess { ring, disk } = self.excess(lane, sample.map(|x| x as f32));
                let short_by = smaller(self.inner[lane] - self.outer[lane], 0.0) - disk;
                growth[lane] += larger(ring[0] + radius, 0.0)
                    + larger(ring[1] + radius, 0.0)
                    + larger(disk + radius, 0.0) / 2.0;
                growth[lane] += if counts && number != 1 { larger(short_by, 0.0) / 2.0 } else { 0.0 };
                size[lane] -= ring[0] + ring[1];
            }
        }
        InsertionCost { growth, size }
    }
}
