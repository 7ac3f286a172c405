//! Lines and planes in any direction, for the builder that cuts along them.
//!
//! They work on the points' own doubles and in no frame, so a point may lie at any distance from a plane, down to the
//! last of about a hundred bits. A side shapes the tree and decides no answer, so it need not be exact. It is the same
//! on every machine.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::exact::float::{exponent, power_of_two};
use crate::exact::vector::max_norm;

/// A point of space, or one of the plane with a zero after it.
pub(super) type Spatial = [f64; 3];

#[inline(always)]
pub(super) fn spatial(point: &[f64]) -> Spatial {
    [point[0], point[1], point.get(2).copied().unwrap_or(0.0)]
}

/// One bit for each point of a [`Sample`].
pub(super) type SampleMask = u64;

pub(super) const MOST_SAMPLES: usize = SampleMask::BITS as usize;

/// A height in doubles is trusted if it exceeds this share of the sizes of its terms.
const CANCELLED: f64 = power_of_two(-50);

/// A height in pairs of doubles is taken for zero below this share.
const TIED: f64 = power_of_two(-98);

/// A double, or a vector of them. Both round alike.
trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
}

impl Real for f64 {}

impl<S: Simd> Real for f64x4<S> {}

/// The sum of two numbers, of which the second is far smaller.
type Pair<T = f64> = (T, T);

/// Knuth's sum with its exact error.
#[inline(always)]
fn two_sum<T: Real>(a: T, b: T) -> Pair<T> {
    let b_part = (a + b) - a;
    (a + b, (a - ((a + b) - b_part)) + (b - b_part))
}

/// Dekker's product.
#[inline(always)]
fn product<T: Real>((a, a_rest): Pair<T>, (b, b_rest): Pair<T>) -> Pair<T> {
    let (a_spread, b_spread) = (a * (power_of_two(27) + 1.0), b * (power_of_two(27) + 1.0));
    let (a_high, b_high) = (a_spread - (a_spread - a), b_spread - (b_spread - b));
    let (a_low, b_low) = (a - a_high, b - b_high);
    let error = a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low;
    (a * b, error + (a * b_rest + a_rest * b))
}

/// The dot product of a normal with the vector from an origin to a point, given the negated origin.
#[inline(always)]
fn precise_height<T: Real>(normal: &[Pair<T>; 3], point: &[T; 3], negated: &[T; 3], is_planar: bool) -> T {
    let x = product(normal[0], two_sum(point[0], negated[0]));
    let y = product(normal[1], two_sum(point[1], negated[1]));
    // Terms that cancel are added exactly.
    if is_planar {
        return (x.0 + y.0) + (x.1 + y.1);
    }
    let (z, partial) = (product(normal[2], two_sum(point[2], negated[2])), two_sum(x.0, y.0));
    (partial.0 + z.0) + (partial.1 + x.1 + y.1 + z.1)
}

/// The same direction with a length of about 1, so that products do not underflow.
fn rescaled(vector: [Pair; 3]) -> [Pair; 3] {
    let scale = power_of_two(-exponent(max_norm(&vector.map(|x| x.0))).max(-1000));
    vector.map(|(high, low)| (high * scale, low * scale))
}

/// A normal. It orders points by their height, and those of equal height lexically, as a slight turn of it would.
#[derive(Clone, Copy)]
pub(super) struct Normal([Pair; 3]);

impl Normal {
    pub fn of_axis(axis: usize) -> Normal {
        Normal(from_fn(|i| (f64::from(i == axis), 0.0)))
    }

    /// Perpendicular to the line through two points and to an axis.
    pub fn along_axis(a: &Spatial, b: &Spatial, axis: usize) -> Normal {
        Normal::between(a, b).cross(&Normal::of_axis(axis))
    }

    /// Perpendicular to the plane through three points.
    pub fn through([a, b, c]: &[Spatial; 3]) -> Normal {
        Normal::between(a, b).cross(&Normal::between(a, c))
    }

    fn between(a: &Spatial, b: &Spatial) -> Normal {
        Normal(rescaled(from_fn(|i| two_sum(b[i], -a[i]))))
    }

    fn cross(&self, other: &Normal) -> Normal {
        let term = |i: usize, j: usize| product(self.0[i % 3], other.0[j % 3]);
        let difference = |a: Pair, b: Pair| {
            let (high, low) = two_sum(a.0, -b.0);
            two_sum(high, low + (a.1 - b.1))
        };
        Normal(rescaled(from_fn(|i| difference(term(i + 1, i + 2), term(i + 2, i + 1)))))
    }

    /// The axis that is nearest to it in direction.
    pub fn main_axis(&self) -> usize {
        (1..3).fold(0, |main, i| if self.0[i].0.abs() > self.0[main].0.abs() { i } else { main })
    }

    /// Compares the heights of two points.
    #[inline(always)]
    pub fn compare_heights(&self, a: &Spatial, b: &Spatial) -> Ordering {
        let [x, y, z] = [0, 1, 2].map(|i| self.0[i].0 * (a[i] - b[i]));
        let (height, size) = (x + y + z, x.abs() + y.abs() + z.abs());
        if height.abs() > CANCELLED * size {
            return if height > 0.0 { Ordering::Greater } else { Ordering::Less };
        }
        let height = precise_height(&self.0, a, &b.map(|x| -x), self.0[2].0 == 0.0);
        if height.abs() > TIED * size { height.total_cmp(&0.0) } else { Ordering::Equal }
    }

    #[inline(always)]
    pub fn is_above(&self, a: &Spatial, b: &Spatial) -> bool {
        match self.compare_heights(a, b) {
            Ordering::Equal => a > b,
            order => order.is_gt(),
        }
    }
}

/// A line or plane that divides a cell in two.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub normal: Normal,
    /// The highest point of the lower part.
    pub origin: Spatial,
    /// Whether the higher part comes first.
    pub is_reversed: bool,
}

impl Cut {
    /// Whether a point belongs to the second part.
    pub fn precedes(&self, point: &Spatial) -> bool {
        self.normal.is_above(point, &self.origin) != self.is_reversed
    }
}

/// Some points of a cell, with a row for each axis.
pub(super) struct Sample {
    isa: Isa,
    rows: [[f64; MOST_SAMPLES]; 3],
    pub count: usize,
}

impl Sample {
    /// There must be from 1 to [`MOST_SAMPLES`] points.
    pub fn new(isa: Isa, points: impl Iterator<Item = Spatial>) -> Sample {
        let mut sample = Sample { isa, rows: [[0.0; MOST_SAMPLES]; 3], count: 0 };
        for point in points {
            (0..3).for_each(|i| sample.rows[i][sample.count] = point[i]);
            sample.count += 1;
        }
        sample
    }

    #[inline(always)]
    pub fn point(&self, index: usize) -> Spatial {
        [self.rows[0][index], self.rows[1][index], self.rows[2][index]]
    }

    pub fn all(&self) -> SampleMask {
        SampleMask::MAX >> (MOST_SAMPLES - self.count)
    }

    /// Which of some points are [above](Normal::is_above) the origin.
    pub fn above(&self, normal: &Normal, origin: &Spatial, among: SampleMask) -> SampleMask {
        let (mut above, mut tied) = (0, 0);
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            let splat = |x: f64| f64x4::splat(simd, x);
            let pairs: [_; 3] = from_fn(|i| (splat(normal.0[i].0), splat(normal.0[i].1)));
            let negated: [_; 3] = from_fn(|i| splat(-origin[i]));
            let (mut close, mut rest) = (0, among);
            for is_precise in [false, true] {
                while rest != 0 {
                    let first = rest.trailing_zeros() as usize & (MOST_SAMPLES - 4);
                    let point: [_; 3] = from_fn(|i| f64x4::from_slice(simd, &self.rows[i][first..][..4]));
                    let [x, y, z] = from_fn(|i| (point[i] + negated[i]) * pairs[i].0);
                    let size = x.abs() + y.abs() + z.abs();
                    let (height, least) = match is_precise {
                        true => (precise_height(&pairs, &point, &negated, normal.0[2].0 == 0.0), size * TIED),
                        false => (x + y + z, size * CANCELLED),
                    };
                    above |= height.simd_gt(least).to_bitmask() << first & rest;
                    close |= height.abs().simd_le(least).to_bitmask() << first & rest;
                    rest &= !(0xf << first);
                }
                (tied, rest, close) = (close, close, 0);
            }
        }));
        while tied != 0 {
            let index = tied.trailing_zeros() as usize;
            above |= SampleMask::from(self.point(index) > *origin) << index;
            tied &= tied - 1;
        }
        above
    }

    /// The higher half of the points, by quickselect on masks.
    pub fn upper_half(&self, normal: &Normal) -> SampleMask {
        let (mut upper, mut open, mut wanted) = (0, self.all(), self.count as u32 / 2);
        while wanted > 0 {
            // The points may come in sorted runs, so the pivot is taken from the middle.
            let middle = (open.trailing_zeros() + open.ilog2()) / 2;
            let pivot = middle + (open >> middle).trailing_zeros();
            let above = self.above(normal, &self.point(pivot as usize), open);
            if above.count_ones() > wanted {
                open = above;
            } else {
                let taken = above | SampleMask::from(above.count_ones() < wanted) << pivot;
                (upper, open, wanted) = (upper | taken, open & !taken, wanted - taken.count_ones());
            }
        }
        upper
    }
}
