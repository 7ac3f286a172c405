//! Double-doubles with a running error bound: about 100 bits, without allocation.
//!
//! The constants are derived in docs/error-bounds.md#double-doubles.

use std::cmp::Ordering;

use super::float::{odd_part, power_of_two, smaller, two_product, two_sum};
use super::{Approximate, Big, Decided, Filtered, Number, Unsure};

/// Bounds the roundings of one operation, relative to its operands (a product loses under 9 * 2^-106).
const STEP_ERROR: f64 = power_of_two(-102);

/// Covers the rounding of the error bound itself.
const INFLATION: f64 = 1.0 + power_of_two(-40);

/// Added to every error. It covers whatever underflow loses in one operation.
const UNDERFLOW: f64 = power_of_two(-960);

/// If both operands have a relative error below this, their quotient is within `QUOTIENT_ERROR`.
const ACCURATE: f64 = power_of_two(-44);

/// The true value is within `error` of `high + low`, and both are multiples of `quantum`, a power of two. So if the
/// error is below the quantum, the two are equal: that is how an exact zero is recognised. Overflow leaves a NaN or an
/// infinite error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble {
    pub high: f64,
    pub low: f64,
    pub error: f64,
    quantum: f64,
}

impl DoubleDouble {
    const ZERO: DoubleDouble = DoubleDouble { high: 0.0, low: 0.0, error: 0.0, quantum: f64::INFINITY };
    const UNKNOWN: DoubleDouble = DoubleDouble { high: 0.0, low: 0.0, error: f64::INFINITY, quantum: 0.0 };

    /// The exact sum of two parts that do not overlap and are too large to underflow.
    #[inline(always)]
    fn from_parts(high: f64, low: f64) -> DoubleDouble {
        if high == 0.0 {
            return DoubleDouble::ZERO;
        }
        let (_, last_place) = odd_part(if low == 0.0 { high } else { low });
        DoubleDouble { high, low, error: 0.0, quantum: power_of_two(last_place) }
    }

    /// The leading digits of a long number. If it fits, the result is exact and is known to be.
    pub fn near(number: &Big) -> DoubleDouble {
        if number.magnitude() > 900 {
            return DoubleDouble::UNKNOWN;
        }
        let (mut sum, mut rest) = (DoubleDouble::ZERO, number.clone());
        for _ in 0..2 {
            let part = if rest.magnitude() > -700 { rest.rounded() } else { 0.0 };
            (sum, rest) = (sum.plus(&DoubleDouble::exactly(part)), rest.minus(&Big::exactly(part)));
        }
        match rest.is_zero() {
            true => sum,
            false => DoubleDouble {
                error: sum.error + power_of_two(rest.magnitude().max(-900) as i32),
                quantum: 0.0,
                ..sum
            },
        }
    }

    #[inline(always)]
    fn is_exact(&self) -> bool {
        self.error < self.quantum && self.high.is_finite()
    }

    #[inline(always)]
    fn is_accurate_beside(&self, size: f64) -> bool {
        self.is_exact() || (self.error <= ACCURATE * size && size.is_finite())
    }
}

/// Whether a double is zero or far enough from underflow for its quantum to be a normal number.
#[inline(always)]
fn is_safe(value: f64) -> bool {
    value.abs() >= power_of_two(-800) || value == 0.0
}

impl Approximate for DoubleDouble {
    const IS_DOUBLE_DOUBLE: bool = true;

    fn filtered(&self) -> Filtered {
        Filtered::rounded(self.high, self.error + self.low.abs())
    }
}

/// The operations are not inlined, as they are long and only run when doubles were unsure.
impl Number for DoubleDouble {
    const IS_SLOW: bool = true;

    #[inline(never)]
    fn exactly(value: f64) -> DoubleDouble {
        if is_safe(value) { DoubleDouble::from_parts(value, 0.0) } else { DoubleDouble::UNKNOWN }
    }

    #[inline(never)]
    fn difference(a: f64, b: f64) -> DoubleDouble {
        let (high, low) = two_sum(a, -b);
        if is_safe(a) && is_safe(b) { DoubleDouble::from_parts(high, low) } else { DoubleDouble::UNKNOWN }
    }

    #[inline(never)]
    fn plus(&self, other: &DoubleDouble) -> DoubleDouble {
        let (sum, rest) = two_sum(self.high, other.high);
        let (high, low) = two_sum(sum, rest + (self.low + other.low));
        let lost = STEP_ERROR * (self.high.abs() + other.high.abs()) + UNDERFLOW;
        let error = (self.error + other.error + lost) * INFLATION;
        DoubleDouble { high, low, error, quantum: smaller(self.quantum, other.quantum) }
    }

    #[inline(never)]
    fn times(&self, other: &DoubleDouble) -> DoubleDouble {
        let (product, rest) = two_product(self.high, other.high);
        let rest = rest + (self.high * other.low + self.low * other.high);
        let high = product + rest;
        let inherited = self.high.abs() * other.error + self.error * (other.high.abs() + other.error);
        let error = (inherited + (STEP_ERROR * product.abs() + UNDERFLOW)) * INFLATION;
        // An exact zero has an infinite quantum and an unknown number has a zero one. Their product is NaN, which
        // becomes zero here.
        let quantum = self.quantum * other.quantum;
        DoubleDouble {
            high,
            low: rest - (high - product),
            error,
            quantum: if quantum > 0.0 { quantum } else { 0.0 },
        }
    }

    #[inline(always)]
    fn negated(&self) -> DoubleDouble {
        DoubleDouble { high: -self.high, low: -self.low, ..*self }
    }

    #[inline(always)]
    fn sign(&self) -> Decided<Ordering> {
        if self.high.abs() > 2.0 * self.error || self.is_exact() { self.high.sign() } else { Err(Unsure) }
    }

    #[inline(always)]
    fn quotient(&self, divisor: &DoubleDouble) -> Decided<f64> {
        let quotient = self.share_of(divisor)?;
        if self.is_accurate_beside(self.high.abs()) { Ok(quotient) } else { Err(Unsure) }
    }

    #[inline(always)]
    fn share_of(&self, whole: &DoubleDouble) -> Decided<f64> {
        let share = self.high / whole.high;
        let sure = self.is_accurate_beside(self.high.abs().max(whole.high.abs()))
            && whole.is_accurate_beside(whole.high.abs())
            && share.abs() < power_of_two(1023);
        if sure { Ok(share) } else { Err(Unsure) }
    }

    #[inline(always)]
    fn as_double(&self) -> Option<f64> {
        let moderate = self.quantum >= power_of_two(-400) && self.high.abs() <= power_of_two(400);
        (self.is_exact() && self.low == 0.0 && moderate).then_some(self.high)
    }
}
