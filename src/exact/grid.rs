//! Plain doubles as exact numbers, for input on a coarse grid: tile maps and voxels, where ties are the rule.

use std::cmp::Ordering;

use super::float::{exponent, larger, power_of_two, two_product};
use super::{Decided, DoubleDouble, Number, Unsure};

/// Whether doubles are exact on the differences between `anchor` and `points`, in sums of up to 32 products with
/// `degree` factors each (2 or 3). Each factor may come from another set that passes this test.
///
/// They are if all coordinates are multiples of one power of two, and the differences are small multiples. See
/// docs/error-bounds.md#the-grid.
#[inline(always)]
pub(crate) fn holds<const D: usize>(anchor: &[f64; D], points: &[[f64; D]], degree: usize) -> bool {
    let mut spread = 0.0;
    for point in points {
        for axis in 0..D {
            spread = larger((point[axis] - anchor[axis]).abs(), spread);
        }
    }
    // The difference of two points may be twice the spread. A coordinate so large that it cancels most of `rounder`
    // passes the test as a multiple of half a step. Each of those costs one bit of each factor.
    let bits = 48 / degree as i32 - 2;
    let step = exponent(spread) - bits + 1;
    if !(-100..=100).contains(&step) {
        return false;
    }
    let rounder = 1.5 * power_of_two(step + 52);
    let off_grid = |x: f64| (((x + rounder) - rounder).to_bits() ^ x.to_bits()) << 1;
    points.as_flattened().iter().chain(anchor).fold(0, |any, &x| any | off_grid(x)) == 0
}

/// Exact only on input for which [`holds`].
impl Number for f64 {
    #[inline(always)]
    fn exactly(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn plus(&self, other: &f64) -> f64 {
        self + other
    }

    #[inline(always)]
    fn times(&self, other: &f64) -> f64 {
        self * other
    }

    #[inline(always)]
    fn negated(&self) -> f64 {
        -self
    }

    #[inline(always)]
    fn sign(&self) -> Decided<Ordering> {
        Ok((*self > 0.0).cmp(&(*self < 0.0)))
    }

    #[inline(always)]
    fn quotient(&self, divisor: &f64) -> Decided<f64> {
        Ok(self / divisor)
    }

    #[inline(always)]
    fn as_double(&self) -> Option<f64> {
        Some(*self)
    }

    #[inline(always)]
    fn minus_multiple(&self, factor: f64, other: &f64) -> Decided<f64> {
        if factor == 0.0 {
            return Ok(*self);
        }
        DoubleDouble::exactly(*self)
            .minus_multiple(factor, &DoubleDouble::exactly(*other))?
            .as_double()
            .ok_or(Unsure)
    }

    /// Exact for any values that `as_double` gives: rounding keeps order, so only equal products need their errors.
    #[inline(always)]
    fn compare_products(a: &f64, b: &f64, c: &f64, d: &f64) -> Decided<Ordering> {
        if a * b != c * d {
            return (a * b - c * d).sign();
        }
        (two_product(*a, *b).1 - two_product(*c, *d).1).sign()
    }
}
