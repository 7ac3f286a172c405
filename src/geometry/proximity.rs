//! The point of a primitive that is nearest to a given point, and exactly which of two primitives is nearer.

use std::array::from_fn;
use std::cmp::Ordering;

use super::contact::{rescaled, unit_normal};
use super::{Extent, Hit, HitFlags, Shape, Side};
use crate::exact::float::{has_cancelled, power_of_two};
use crate::exact::vector::{PLANES, between, dot, wedge};
use crate::exact::{Big, Decided, Filtered, Fraction, Number, decide};

/// The part of a primitive on which its nearest point lies, by the numbers of its corners.
#[derive(Clone, Copy)]
enum Feature {
    Corner(usize),
    Edge(usize, usize),
    Face,
}

impl Feature {
    /// Finds the feature by its Voronoi region. A point of a convex shape is the nearest if no corner lies on the given
    /// point's side of it. That also holds for degenerate shapes, for which a corner or an edge always passes.
    #[inline(always)]
    fn nearest<N: Number, const D: usize>(shape: &impl Shape<D>, point: &[f64; D]) -> Decided<Feature> {
        let corners = shape.corners();
        let ends = match shape.extent() {
            Extent::Bounded => D,
            Extent::HalfLine => 1,
            Extent::Line => 0,
        };
        // Whether the point lies ahead of each corner, toward the next one and toward the one before.
        let mut ahead = [[true; 2]; D];
        for corner in 0..ends {
            let to_point = between::<N, D>(&corners[corner], point);
            for step in 1..D {
                let edge = between(&corners[corner], &corners[(corner + step) % D]);
                ahead[corner][step - 1] = dot(&to_point, &edge).sign()?.is_gt();
            }
            if !ahead[corner][..D - 1].contains(&true) {
                return Ok(Feature::Corner(corner));
            }
        }
        if D == 2 {
            return Ok(Feature::Edge(0, 1));
        }
        for (from, to, third) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            if ahead[from][0] && ahead[to][1] {
                let [edge, to_third, to_point] =
                    [&corners[to], &corners[third], point].map(|end| between::<N, D>(&corners[from], end));
                let inward = dot(&to_point, &to_third)
                    .times(&dot(&edge, &edge))
                    .minus(&dot(&to_point, &edge).times(&dot(&to_third, &edge)));
                if inward.sign()?.is_le() {
                    return Ok(Feature::Edge(from, to));
                }
            }
        }
        Ok(Feature::Face)
    }

    #[inline(never)]
    fn squared_distance<N: Number, const D: usize>(
        self,
        shape: &impl Shape<D>,
        point: &[f64; D],
    ) -> Fraction<N> {
        let corners = shape.corners();
        let square = |x: N| x.times(&x);
        let (numerator, denominator) = match self {
            Feature::Corner(corner) => {
                let offset = between(&corners[corner], point);
                (dot(&offset, &offset), N::exactly(1.0))
            }
            Feature::Edge(from, to) if D == 3 => {
                let (edge, offset) = (between(&corners[from], &corners[to]), between(&corners[from], point));
                let moment = PLANES.map(|plane| wedge::<N, D>(&edge, &offset, plane));
                (dot(&moment, &moment), dot(&edge, &edge))
            }
            _ => {
                let normal = shape.normal();
                (square(dot(&normal, &between(&corners[0], point))), dot(&normal, &normal))
            }
        };
        Fraction { numerator, denominator }
    }

    /// The nearest point, with each coordinate rounded once.
    #[cold]
    fn precise_point<N: Number, const D: usize>(
        self,
        shape: &impl Shape<D>,
        point: &[f64; D],
    ) -> Decided<[f64; D]> {
        let corners = shape.corners();
        let (mut start, step, way): (_, [N; D], _) = match self {
            Feature::Corner(corner) => return Ok(corners[corner]),
            Feature::Edge(from, to) => {
                (corners[from], between(&corners[from], &corners[to]), between(&corners[from], point))
            }
            Feature::Face => (*point, shape.normal(), between(point, &corners[0])),
        };
        let share = Fraction { numerator: dot(&way, &step), denominator: dot(&step, &step) };
        for (x, step) in start.iter_mut().zip(&step) {
            *x = share.along(*x, step)? + 0.0;
        }
        Ok(start)
    }

    /// The weight of each corner in the nearest point.
    #[inline(always)]
    fn weights<N: Number, const D: usize>(
        self,
        shape: &impl Shape<D>,
        point: &[f64; D],
    ) -> Decided<[f64; 3]> {
        let (corners, mut weights) = (shape.corners(), [0.0; 3]);
        match self {
            Feature::Corner(corner) => weights[corner] = 1.0,
            Feature::Edge(from, to) => {
                let edge = between::<N, D>(&corners[from], &corners[to]);
                weights[to] = dot(&between(&corners[from], point), &edge).share_of(&dot(&edge, &edge))?;
                weights[from] = 1.0 - weights[to];
            }
            Feature::Face => {
                let normal = shape.normal::<N>();
                for corner in 1..D {
                    let (from, to) = (&corners[(corner + 1) % D], &corners[(corner + 2) % D]);
                    let area = from_fn(|axis| {
                        wedge::<N, D>(&between(from, to), &between(from, point), PLANES[axis])
                    });
                    weights[corner] = dot(&area, &normal).share_of(&dot(&normal, &normal))?;
                }
            }
        }
        Ok(weights)
    }
}

/// Where a primitive comes nearest to a point.
#[derive(Clone, Copy)]
pub(crate) struct Proximity {
    feature: Feature,
    /// Bounds on the squared distance, either of which may be NaN.
    low: f64,
    high: f64,
}

impl Proximity {
    #[inline]
    pub fn new<const D: usize>(shape: &impl Shape<D>, point: &[f64; D]) -> Proximity {
        let feature = decide!(quickly N => Feature::nearest::<N, D>(shape, point));
        let squared = feature.squared_distance::<Filtered, D>(shape, point);
        let [low, high] = squared.numerator.bracket(&squared.denominator);
        Proximity { feature, low, high }
    }

    /// An upper bound on the distance, at most about a millionth too large. See docs/error-bounds.md#quotients.
    pub fn reach<const D: usize>(&self, shape: &impl Shape<D>, point: &[f64; D]) -> f64 {
        let distance =
            if self.high < 1.000_001 * self.low { self.high.sqrt() } else { self.distance(shape, point) };
        distance * (1.0 + power_of_two(-30)) + power_of_two(-1000)
    }

    pub fn distance<const D: usize>(&self, shape: &impl Shape<D>, point: &[f64; D]) -> f64 {
        let squared = decide!(quickly N => self.feature.squared_distance::<N, D>(shape, point).rounded());
        if squared > power_of_two(-900) {
            return squared.sqrt();
        }
        let Fraction { numerator, denominator } = self.feature.squared_distance::<Big, D>(shape, point);
        let scale = Big::exactly(power_of_two(600));
        let scaled = numerator.times(&scale).times(&scale).quotient(&denominator);
        scaled.expect("integers are never unsure").sqrt() * power_of_two(-600)
    }

    pub fn is_within<const D: usize>(&self, shape: &impl Shape<D>, point: &[f64; D], limit: f64) -> bool {
        limit == f64::INFINITY
            || self.high < 0.99 * limit * limit
            || decide!(quickly N => {
                let Fraction { numerator, denominator } = self.feature.squared_distance::<N, D>(shape, point);
                numerator.minus(&denominator.times(&N::exactly(limit)).times(&N::exactly(limit))).sign()
            })
            .is_le()
    }

    /// The exact order of two distances. Most ties are a corner or an edge that two primitives share.
    #[inline]
    pub fn compare<const D: usize, S: Shape<D>>(
        &self,
        other: &Proximity,
        shapes: impl FnOnce() -> [S; 2],
        point: &[f64; D],
    ) -> Ordering {
        if self.high < other.low {
            return Ordering::Less;
        }
        if self.low > other.high {
            return Ordering::Greater;
        }
        let [a, b] = shapes();
        let same = |i: usize, j: usize| a.corners()[i] == b.corners()[j];
        match (self.feature, other.feature) {
            (Feature::Corner(i), Feature::Corner(j)) if same(i, j) => Ordering::Equal,
            (Feature::Edge(i, j), Feature::Edge(k, l))
                if (same(i, k) && same(j, l)) || (same(i, l) && same(j, k)) =>
            {
                Ordering::Equal
            }
            (first, second) => {
                decide!(N => first.squared_distance::<N, D>(&a, point).compare(&second.squared_distance(&b, point)))
            }
        }
    }

    pub fn side<const D: usize>(shape: &impl Shape<D>, point: &[f64; D]) -> Option<Side> {
        match shape.side_of(point) {
            Ordering::Greater => Some(Side::Front),
            Ordering::Equal => None,
            Ordering::Less => Some(Side::Back),
        }
    }

    /// The nearest point as a hit whose `t` is the distance.
    pub fn describe<const D: usize>(&self, shape: &impl Shape<D>, point: &[f64; D], id: u32) -> Hit<D> {
        let (corners, weights) =
            (shape.corners(), decide!(quickly N => self.feature.weights::<N, D>(shape, point)));
        let [u, v] = [weights[1], weights[2]].map(
            |weight| if shape.extent() == Extent::Bounded { weight.clamp(0.0, 1.0) } else { weight } + 0.0,
        );
        let mut nearest = match self.feature {
            Feature::Corner(corner) => corners[corner],
            _ if shape.extent() == Extent::Bounded => from_fn(|axis| {
                let [a, b, c] = [0, 1, D - 1].map(|corner| corners[corner][axis]);
                a + u * (b - a) + v * (c - a)
            }),
            // A line's parameter may overflow.
            _ => {
                let step = rescaled(&between::<Big, D>(&corners[0], &corners[1]));
                let along = dot(&between(&corners[0], point), &step) / dot(&step, &step);
                from_fn(|axis| corners[0][axis] + along * step[axis])
            }
        };
        if corners.iter().any(|corner| (0..D).any(|axis| has_cancelled(nearest[axis], corner[axis]))) {
            nearest = decide!(N => self.feature.precise_point::<N, D>(shape, point));
        }
        let mut flags = HitFlags::empty();
        flags.set(HitFlags::BACK, Proximity::side(shape, point) == Some(Side::Back));
        flags.set(
            HitFlags::BOUNDARY,
            matches!((self.feature, D), (Feature::Corner(_), _) | (Feature::Edge(..), 3)),
        );
        Hit { t: self.distance(shape, point), point: nearest, normal: unit_normal(shape), u, v, id, flags }
    }
}
