//! Linear functions with exact coefficients, and the elimination that finds those which vanish on given points.

use std::cmp::Ordering;

use crate::exact::float::{larger, power_of_two};
use crate::exact::plane::side;
use crate::exact::scratch::ScratchVec;
use crate::exact::vector::{between, cross, dot};
use crate::exact::{Approximate, Big, DoubleDouble, Filtered, Number, decide, orientation};

/// The most coordinates of a point in a [`PointSet`](crate::PointSet).
pub const MAX_DIMENSION: usize = 8;

/// A point, with zeros after its coordinates.
pub(crate) type Coords = [f64; MAX_DIMENSION];

/// A point with zeros after it.
#[inline(always)]
pub(crate) fn padded(point: &[f64]) -> Coords {
    std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}

/// The error of [`Linear::near`], relative to the larger of 1 and the value. See docs/error-bounds.md#quotients.
pub(crate) const TOLERANCE: f64 = power_of_two(-38);

/// Where the exact normal comes from.
#[derive(Clone)]
enum Normal {
    /// The values of `Linear::filtered` are exact.
    Doubles,
    /// The cross product of the vectors from the origin to these two points. In the plane it points to the right of the
    /// first vector.
    Through([[f64; 3]; 2]),
    /// Long coefficients, each also rounded to a double-double.
    Long(ScratchVec<(DoubleDouble, Big)>),
}

/// The function `normal . (x - origin) - offset`. As a half-space of a range, it keeps the points where it is not
/// positive.
#[derive(Clone)]
pub(crate) struct Linear {
    pub dimension: usize,
    pub origin: Coords,
    pub offset: f64,
    pub filtered: [Filtered; MAX_DIMENSION],
    normal: Normal,
}

/// The two arithmetics in which [`Linear::at`] evaluates a function. `pick` chooses the matching form of a long
/// coefficient.
pub(crate) trait HighPrecision: Number {
    fn pick(long: &(DoubleDouble, Big)) -> Self;
}

impl HighPrecision for DoubleDouble {
    fn pick(long: &(DoubleDouble, Big)) -> DoubleDouble {
        long.0
    }
}

impl HighPrecision for Big {
    fn pick(long: &(DoubleDouble, Big)) -> Big {
        long.1.clone()
    }
}

/// In the plane, the second point is the origin raised to z = 1.
#[inline(always)]
fn normal_through<N: Number>(origin: &Coords, [a, b]: &[[f64; 3]; 2]) -> [N; 3] {
    let origin = [origin[0], origin[1], origin[2]];
    cross(&between(&origin, a), &between(&origin, b))
}

impl Linear {
    pub fn from_doubles(normal: &[f64], offset: f64) -> Linear {
        let (dimension, filtered) = (normal.len(), padded(normal).map(Filtered::exactly));
        Linear { dimension, origin: [0.0; MAX_DIMENSION], offset, filtered, normal: Normal::Doubles }
    }

    /// The function `sign * (x[axis] - value)`.
    pub fn upright(dimension: usize, axis: usize, value: f64, sign: f64) -> Linear {
        let (mut normal, mut origin) = ([0.0; MAX_DIMENSION], [0.0; MAX_DIMENSION]);
        (normal[axis], origin[axis]) = (sign, value);
        Linear { origin, ..Linear::from_doubles(&normal[..dimension], 0.0) }
    }

    /// The function that is zero on two points of the plane, or on three of space. It is zero everywhere if they do not
    /// span a line or a plane.
    pub fn through(points: &[&[f64]]) -> Linear {
        let (dimension, origin) = (points.len(), padded(points[0]));
        let spatial = |point: &[f64]| [point[0], point[1], point.get(2).copied().unwrap_or(0.0)];
        let others =
            [spatial(points[1]), points.get(2).map_or([origin[0], origin[1], 1.0], |point| spatial(point))];
        let mut filtered = [Filtered::exactly(0.0); MAX_DIMENSION];
        filtered[..3].copy_from_slice(&normal_through(&origin, &others));
        Linear { dimension, origin, offset: 0.0, filtered, normal: Normal::Through(others) }
    }

    /// The function with the normal `normal * 2^shift` that is zero at `origin`.
    pub fn from_long(normal: &[Big], shift: i64, origin: &[f64]) -> Linear {
        let long: ScratchVec<_> =
            normal.iter().map(|x| x.clone().shifted(shift)).map(|x| (DoubleDouble::near(&x), x)).collect();
        let filtered = std::array::from_fn(|axis| {
            long.get(axis).map_or(Filtered::exactly(0.0), |each| each.0.filtered())
        });
        Linear {
            dimension: normal.len(),
            origin: padded(origin),
            offset: 0.0,
            filtered,
            normal: Normal::Long(long),
        }
    }

    #[inline(always)]
    pub fn estimate(&self, point: &[f64]) -> Filtered {
        let terms = (0..self.dimension)
            .map(|axis| self.filtered[axis].times(&Filtered::difference(point[axis], self.origin[axis])));
        terms.fold(Filtered::exactly(-self.offset), |sum, term| sum.plus(&term))
    }

    #[inline(never)]
    pub fn at<N: HighPrecision>(&self, point: &[f64]) -> N {
        let way = |axis: usize| N::difference(point.get(axis).copied().unwrap_or(0.0), self.origin[axis]);
        let coefficient = |axis: usize| match &self.normal {
            Normal::Long(long) => N::pick(&long[axis]),
            _ => N::exactly(self.filtered[axis].value),
        };
        if let Normal::Through(others) = &self.normal {
            return dot(&normal_through(&self.origin, others), &[0, 1, 2].map(way));
        }
        (0..self.dimension)
            .fold(N::exactly(-self.offset), |sum, axis| sum.plus(&coefficient(axis).times(&way(axis))))
    }

    #[inline]
    pub fn sign(&self, point: &[f64]) -> Ordering {
        self.estimate(point).sign().unwrap_or_else(|_| self.exact_sign(point))
    }

    #[inline(never)]
    fn exact_sign(&self, point: &[f64]) -> Ordering {
        let Normal::Through([a, b]) = self.normal else { return decide!(N => self.at::<N>(point).sign()) };
        let [x, y, z, ..] = self.origin;
        match self.dimension {
            2 => side(&[[x, y], [a[0], a[1]]], &[point[0], point[1]]).reverse(),
            _ => orientation::in_space(&[[x, y, z], a, b, [point[0], point[1], point[2]]]),
        }
    }

    /// The value, within the [`TOLERANCE`].
    #[inline]
    pub fn near(&self, point: &[f64]) -> f64 {
        let accurate = |x: Filtered| (x.error < TOLERANCE * larger(x.value.abs(), 1.0)).then_some(x.value);
        accurate(self.estimate(point))
            .or_else(|| accurate(self.at::<DoubleDouble>(point).filtered()))
            .unwrap_or_else(|| self.at::<Big>(point).rounded())
    }
}

/// Finds the normals of the hyperplanes through the points taken so far, by Gauss-Jordan elimination with Bareiss's
/// exact divisions.
pub(crate) struct Elimination {
    pub origin: Coords,
    /// They start as the unit vectors. A normal that has taken a point has the value `pivot` there, and is zero on all
    /// the other points taken.
    pub normals: ScratchVec<ScratchVec<Big>>,
    pub pivot: Big,
}

impl Elimination {
    pub fn new(origin: &[f64]) -> Elimination {
        let axis =
            |one: usize| (0..origin.len()).map(|i| if i == one { Big::ONE } else { Big::ZERO }).collect();
        Elimination {
            origin: padded(origin),
            normals: (0..origin.len()).map(axis).collect(),
            pivot: Big::ONE,
        }
    }

    pub fn value(&self, normal: usize, point: &[f64]) -> Big {
        let terms =
            self.normals[normal].iter().zip(point).zip(&self.origin).filter(|((x, _), _)| !x.is_zero());
        terms.fold(Big::ZERO, |sum, ((x, &to), &from)| sum.plus(&x.times(&Big::difference(to, from))))
    }

    /// Makes every other normal vanish on a point at which this one does not.
    pub fn take(&mut self, normal: usize, point: &[f64]) {
        let (own, pivot) = (self.normals[normal].clone(), self.value(normal, point));
        for other in (0..own.len()).filter(|&other| other != normal) {
            let value = self.value(other, point);
            for (x, own) in self.normals[other].iter_mut().zip(own.iter()) {
                *x = x.times(&pivot).minus(&own.times(&value)).over_exactly(&self.pivot);
            }
        }
        self.pivot = pivot;
    }
}

/// The function with this normal that is zero at `origin`, scaled so that its largest coefficient is about 1.
pub(crate) fn moderated(normal: &[Big], origin: &[f64]) -> Linear {
    Linear::from_long(normal, -normal.iter().map(Big::magnitude).max().unwrap_or(0), origin)
}
