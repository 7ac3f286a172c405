//! Point sets on which some line or plane crosses a large share of the cells of a k-d tree.

use std::array::from_fn;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Half of the points lie on a slanted line or plane, and half are uniform.
    RoadWithNoise,
    /// Half lie on it, and the others are off it by distances that are spread evenly over six decades.
    RoadWithScatter,
    /// The same over sixteen decades, with no point on the road.
    DeepScatter,
    /// The same over two hundred decades, along an axis.
    UprightScatter,
    /// Seven roads with scatter, at different angles.
    Roads,
    /// A road with scatter holds a twentieth of the points, and the others are uniform.
    FaintRoad,
    /// Forty parallel roads.
    Hatch,
    /// Thirty roads through one point.
    Pencil,
    /// A circle or a sphere, with scatter.
    Ring,
    /// A road with scatter, and one axis 1e8 times as long as the others.
    UnequalAxes,
    /// Each coordinate is spread evenly over ten decades, and the whole is turned.
    LogUniform,
    /// The distance from the origin is spread evenly over sixty decades.
    Shells,
    /// A line with scatter on all sides.
    Wire,
    /// Exactly on slanted rows of integers, which lie at powers of two.
    Rows,
    /// A road with scatter in the first two coordinates. A third is zero.
    FlatRoad,
}

pub const FAMILIES: [Family; 15] = {
    use Family::*;
    [
        RoadWithNoise,
        RoadWithScatter,
        DeepScatter,
        UprightScatter,
        Roads,
        FaintRoad,
        Hatch,
        Pencil,
        Ring,
        UnequalAxes,
        LogUniform,
        Shells,
        Wire,
        Rows,
        FlatRoad,
    ]
};

/// Turns a point by an angle in the plane of each axis and the next.
pub fn turned<const D: usize>(mut point: [f64; D], angle: f64) -> [f64; D] {
    let (sin, cos) = angle.sin_cos();
    for i in 1..D {
        (point[i - 1], point[i]) = (cos * point[i - 1] - sin * point[i], sin * point[i - 1] + cos * point[i]);
    }
    point
}

/// A number of either sign, whose size is spread evenly over some decades below 1.
fn scatter(decades: f64, rng: &mut Rng) -> f64 {
    10f64.powf(-decades * rng.f64()) * if rng.bool() { 1.0 } else { -1.0 }
}

impl Family {
    fn point<const D: usize>(self, angle: f64, rng: &mut Rng) -> [f64; D] {
        let uniform: [f64; D] = from_fn(|_| 2.0 * rng.f64() - 1.0);
        let at_height = |height: f64| from_fn(|i| if i + 1 == D { height } else { uniform[i] });
        let off_road = if rng.bool() { 0.0 } else { scatter(6.0, rng) };
        let road = turned(at_height(off_road), angle);
        let length = uniform.iter().map(|x| x * x).sum::<f64>().sqrt();
        match self {
            Family::RoadWithNoise => turned(if rng.bool() { uniform } else { at_height(0.0) }, angle),
            Family::RoadWithScatter => road,
            Family::DeepScatter => turned(at_height(scatter(16.0, rng)), angle),
            Family::UprightScatter => at_height(scatter(200.0, rng)),
            Family::Roads => {
                let number = f64::from(rng.u8(..7));
                turned(at_height(off_road), angle + 0.43 * number).map(|x| x + 0.2 * (3.0 * number).sin())
            }
            Family::FaintRoad if rng.u8(..20) == 0 => road,
            Family::FaintRoad => uniform,
            Family::Hatch => turned(at_height(f64::from(rng.u8(..40)) / 20.0), angle),
            Family::Pencil => turned(at_height(0.0), angle + 0.1 * f64::from(rng.u8(..30))),
            Family::Ring => uniform.map(|x| x / length * (1.0 + off_road)),
            Family::UnequalAxes => from_fn(|i| if i == 0 { 1e8 * road[i] } else { road[i] }),
            Family::LogUniform => turned(from_fn(|_| scatter(10.0, rng)), angle),
            Family::Shells => {
                let radius = scatter(60.0, rng);
                uniform.map(|x| x / length * radius)
            }
            Family::Wire => {
                let radius = scatter(8.0, rng);
                turned(from_fn(|i| if i == 0 { uniform[0] } else { radius * uniform[i] }), angle)
            }
            Family::Rows => {
                let along = uniform.map(|x| (x * 1e9).round());
                let height = 3.0 * along[0] + f64::from(1 << rng.u8(..24));
                from_fn(|i| if i + 1 == D { height } else { along[i] })
            }
            Family::FlatRoad => {
                let flat = turned([uniform[0], off_road], angle);
                from_fn(|i| flat.get(i).copied().unwrap_or(0.0))
            }
        }
    }

    pub fn points<const D: usize>(self, count: usize, angle: f64, rng: &mut Rng) -> Vec<[f64; D]> {
        (0..count).map(|_| self.point(angle, rng)).collect()
    }
}
