//! Integers of any length times a power of two: always sure, and the only arithmetic that allocates.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::float::{is_zero, odd_part, power_of_two};
use super::{Decided, Number};

/// `mantissa * 2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Big {
    mantissa: IBig,
    exponent: i64,
}

impl Big {
    /// How it compares with zero.
    pub fn order(&self) -> Ordering {
        self.mantissa.cmp(&IBig::ZERO)
    }

    /// Roughly the binary logarithm of the magnitude; the least `i64` for zero.
    pub fn magnitude(&self) -> i64 {
        if self.mantissa.is_zero() { i64::MIN } else { self.mantissa.bit_len() as i64 + self.exponent }
    }
}

/// `value * 2^exponent`, for a value near 2^64 and any exponent.
fn scaled(value: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-1500, 1500) as i32;
    value * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
}

impl Number for Big {
    fn exactly(value: f64) -> Big {
        if is_zero(value) {
            return Big { mantissa: IBig::ZERO, exponent: 0 };
        }
        let (odd, exponent) = odd_part(value);
        let mantissa = if value.is_sign_negative() { -(odd as i64) } else { odd as i64 };
        Big { mantissa: mantissa.into(), exponent: exponent.into() }
    }

    fn plus(&self, other: &Big) -> Big {
        let (fine, coarse) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        if fine.mantissa.is_zero() {
            return coarse.clone();
        }
        let aligned = &coarse.mantissa << (coarse.exponent - fine.exponent) as usize;
        Big { mantissa: aligned + &fine.mantissa, exponent: fine.exponent }
    }

    fn times(&self, other: &Big) -> Big {
        Big { mantissa: &self.mantissa * &other.mantissa, exponent: self.exponent + other.exponent }
    }

    fn negated(&self) -> Big {
        Big { mantissa: -&self.mantissa, exponent: self.exponent }
    }

    fn sign(&self) -> Decided<Ordering> {
        Ok(self.order())
    }

    fn quotient(&self, divisor: &Big) -> Decided<f64> {
        if self.mantissa.is_zero() {
            return Ok(0.0);
        }
        let (top, bottom) = ((&self.mantissa).unsigned_abs(), (&divisor.mantissa).unsigned_abs());
        let shift = 64 + bottom.bit_len() as i64 - top.bit_len() as i64;
        let top = if shift >= 0 { top << shift as usize } else { top >> -shift as usize };
        let size = scaled((top / bottom).to_f64().value(), self.exponent - divisor.exponent - shift);
        Ok(if self.mantissa.sign() == divisor.mantissa.sign() { size } else { -size })
    }

    fn as_double(&self) -> Option<f64> {
        None
    }
}
