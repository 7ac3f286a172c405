//! Doubles with a running error bound: the quick first try of a predicate that has no bound of its own.
//!
//! The constants are derived in docs/error-bounds.md#filtered-doubles.

use std::cmp::Ordering;

use super::float::{ROUNDING, power_of_two};
use super::{Decided, Number, QUOTIENT_ERROR, Unsure};

/// Covers one rounding of a result, and that of the bound.
const STEP_ERROR: f64 = 1.001 * ROUNDING;

/// Covers the roundings in computing the error that a result inherits from its operands.
const INFLATION: f64 = 1.0 + power_of_two(-40);

/// Covers whatever underflow loses in one operation. Its square is a normal number.
const UNDERFLOW: f64 = power_of_two(-500);

/// The true value is within `error` of `value`. The error is never zero, so the sign of a zero is unsure. So is every
/// sign after an overflow.
#[derive(Clone, Copy)]
pub(crate) struct Filtered {
    pub value: f64,
    pub error: f64,
}

impl Filtered {
    /// The rounded result of an operation, whose operands account for the `inherited` error.
    #[inline(always)]
    pub fn rounded(value: f64, inherited: f64) -> Filtered {
        Filtered { value, error: inherited * INFLATION + (value.abs() * STEP_ERROR + UNDERFLOW) }
    }

    /// The error is NaN if the divisor may be near zero.
    #[inline(always)]
    pub fn over(&self, divisor: &Filtered) -> Filtered {
        let (value, least) = (self.value / divisor.value, divisor.value.abs() - divisor.error);
        let least = if least > divisor.error { least } else { f64::NAN };
        Filtered::rounded(value, (self.error + value.abs() * divisor.error) / least)
    }

    /// The number must be certainly positive.
    #[inline(always)]
    pub fn square_root(&self) -> Filtered {
        let value = self.value.sqrt();
        Filtered::rounded(value, self.error / value)
    }

    /// The true value lies between these two, unless they are NaN.
    #[inline(always)]
    pub fn bounds(&self) -> [f64; 2] {
        let error = self.error * INFLATION + 2.0 * STEP_ERROR * self.value.abs();
        [self.value - error, self.value + error]
    }

    /// Bounds on the true quotient of two positive numbers. If the errors are too large, the upper bound is NaN or the
    /// lower one is negative.
    #[inline(always)]
    pub fn bracket(&self, divisor: &Filtered) -> [f64; 2] {
        let (low, high) = (
            (self.value - self.error) / (divisor.value + divisor.error),
            (self.value + self.error) / (divisor.value - divisor.error),
        );
        [
            low / INFLATION - UNDERFLOW,
            if divisor.value > 2.0 * divisor.error { high * INFLATION + UNDERFLOW } else { f64::NAN },
        ]
    }
}

/// An arithmetic of fixed precision, whose results can go on as [`Filtered`] ones.
pub(crate) trait Approximate: Number + Copy {
    /// Whether it has more digits than a double.
    const IS_DOUBLE_DOUBLE: bool;

    fn filtered(&self) -> Filtered;
}

impl Approximate for Filtered {
    const IS_DOUBLE_DOUBLE: bool = false;

    #[inline(always)]
    fn filtered(&self) -> Filtered {
        *self
    }
}

impl Number for Filtered {
    #[inline(always)]
    fn exactly(value: f64) -> Filtered {
        Filtered { value, error: UNDERFLOW }
    }

    #[inline(always)]
    fn difference(a: f64, b: f64) -> Filtered {
        Filtered { value: a - b, error: (a - b).abs() * STEP_ERROR + UNDERFLOW }
    }

    #[inline(always)]
    fn plus(&self, other: &Filtered) -> Filtered {
        Filtered::rounded(self.value + other.value, self.error + other.error)
    }

    #[inline(always)]
    fn times(&self, other: &Filtered) -> Filtered {
        let inherited = self.value.abs() * other.error + self.error * (other.value.abs() + other.error);
        Filtered::rounded(self.value * other.value, inherited)
    }

    #[inline(always)]
    fn negated(&self) -> Filtered {
        Filtered { value: -self.value, ..*self }
    }

    #[inline(always)]
    fn sign(&self) -> Decided<Ordering> {
        if self.value.abs() > self.error { self.value.sign() } else { Err(Unsure) }
    }

    #[inline(always)]
    fn quotient(&self, divisor: &Filtered) -> Decided<f64> {
        let is_accurate = |x: &Filtered| x.error < QUOTIENT_ERROR / 4.0 * x.value.abs();
        if is_accurate(self) && is_accurate(divisor) { Ok(self.value / divisor.value) } else { Err(Unsure) }
    }

    fn as_double(&self) -> Option<f64> {
        None
    }
}
