//! Integers of any length times a power of two: the arithmetic that is always sure.

use std::cmp::Ordering;

use super::float::{odd_part, power_of_two};
use super::natural::Natural;
use super::{Decided, Number};

/// `size * 2^exponent`, with a sign.
#[derive(Clone)]
pub(crate) struct Big {
    size: Natural,
    exponent: i64,
    /// 1 or -1, and for zero either. The padding after a `bool` would lead Valgrind to report false errors.
    sign: i64,
}

impl Big {
    pub const ZERO: Big = Big { size: Natural::ZERO, exponent: 0, sign: 1 };
    pub const ONE: Big = Big { size: Natural::new(1), exponent: 0, sign: 1 };

    /// Stands for the exponent of zero. It is far below any other, and a few of them can be added without overflow.
    pub const NOTHING: i64 = -(1 << 50);

    /// How it compares with zero.
    pub fn order(&self) -> Ordering {
        if self.is_zero() { Ordering::Equal } else { self.sign.cmp(&0) }
    }

    pub fn is_zero(&self) -> bool {
        self.size.is_zero()
    }

    /// The number is at most 2 to this power in size, and at least half that; [`Big::NOTHING`] for zero.
    #[inline(never)]
    pub fn magnitude(&self) -> i64 {
        if self.is_zero() { Big::NOTHING } else { self.size.bits() as i64 + self.exponent }
    }

    /// The exponent of its lowest bit; `None` for zero.
    #[inline(never)]
    pub fn last_place(&self) -> Option<i64> {
        Some(self.size.trailing_zeros()? as i64 + self.exponent)
    }

    /// The number times 2 to a power.
    pub fn shifted(mut self, by: i64) -> Big {
        self.exponent += by;
        self
    }

    /// Its size in units of `2^place`, rounded down.
    fn size_in(&self, place: i64) -> Natural {
        match usize::try_from(self.exponent - place) {
            Ok(by) => self.size.shifted_left(by),
            Err(_) => self.size.shifted_right(usize::try_from(place - self.exponent).unwrap_or(usize::MAX)),
        }
    }

    /// Rounded down to a multiple of `2^place`.
    #[inline(never)]
    pub fn truncated(self, place: i64) -> Big {
        if place <= self.exponent {
            return self;
        }
        let grows = self.sign < 0 && self.last_place().is_some_and(|last| last < place);
        let size = if grows { self.size_in(place).plus(&Natural::new(1)) } else { self.size_in(place) };
        Big { size, exponent: place, ..self }
    }

    /// The size of `self / divisor`, rounded down to a multiple of `2^place`.
    #[inline(never)]
    pub fn divided(&self, divisor: &Big, place: i64) -> Big {
        let size = self.size_in(divisor.exponent + place).over(&divisor.size);
        Big { size, exponent: place, sign: 1 }
    }

    /// The quotient by a number that divides it, but for a power of two.
    #[inline(never)]
    pub fn over_exactly(&self, divisor: &Big) -> Big {
        let place = divisor.last_place().expect("the divisor is not zero");
        Big {
            size: self.size.over(&divisor.size_in(place)),
            exponent: self.exponent - place,
            sign: self.sign * divisor.sign,
        }
    }

    pub fn power(&self, exponent: usize) -> Big {
        (0..exponent).fold(Big::ONE, |power, _| power.times(self))
    }

    /// The number as a double, with the error of [`Number::quotient`].
    #[inline(never)]
    pub fn rounded(&self) -> f64 {
        self.quotient(&Big::ONE).expect("integers are never unsure")
    }

    /// Its sum with another number, which is taken to have this sign.
    #[inline(never)]
    fn plus_signed(&self, other: &Big, sign: i64) -> Big {
        if self.is_zero() || other.is_zero() {
            return if other.is_zero() { self.clone() } else { Big { sign, ..other.clone() } };
        }
        let (own, other) = ((self, self.sign), (other, sign));
        let ((fine, fine_sign), (coarse, coarse_sign)) =
            if own.0.exponent <= other.0.exponent { (own, other) } else { (other, own) };
        let aligned = coarse.size_in(fine.exponent);
        let (size, sign) = if fine_sign == coarse_sign {
            (aligned.plus(&fine.size), fine_sign)
        } else if aligned.compare(&fine.size).is_ge() {
            (aligned.minus(&fine.size), coarse_sign)
        } else {
            (fine.size.clone().minus(&aligned), fine_sign)
        };
        Big { size, exponent: fine.exponent, sign }
    }
}

/// `value * 2^exponent`, for a value near 2^64 and any exponent.
fn scaled(value: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-1500, 1500) as i32;
    value * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
}

impl Number for Big {
    const IS_SLOW: bool = true;

    #[inline(never)]
    fn exactly(value: f64) -> Big {
        if value == 0.0 {
            return Big::ZERO;
        }
        let (odd, exponent) = odd_part(value);
        Big { size: Natural::new(odd), exponent: exponent.into(), sign: if value < 0.0 { -1 } else { 1 } }
    }

    fn plus(&self, other: &Big) -> Big {
        self.plus_signed(other, other.sign)
    }

    fn minus(&self, other: &Big) -> Big {
        self.plus_signed(other, -other.sign)
    }

    #[inline(never)]
    fn times(&self, other: &Big) -> Big {
        Big {
            size: self.size.times(&other.size),
            exponent: self.exponent + other.exponent,
            sign: self.sign * other.sign,
        }
    }

    #[inline(never)]
    fn negated(&self) -> Big {
        Big { sign: -self.sign, ..self.clone() }
    }

    #[inline(never)]
    fn difference(a: f64, b: f64) -> Big {
        Big::exactly(a).minus(&Big::exactly(b))
    }

    fn sign(&self) -> Decided<Ordering> {
        Ok(self.order())
    }

    #[inline(never)]
    fn quotient(&self, divisor: &Big) -> Decided<f64> {
        if self.is_zero() {
            return Ok(0.0);
        }
        // The integer quotient has 64 or 65 bits.
        let size = self.divided(divisor, self.magnitude() - divisor.magnitude() - 64);
        let size = scaled(size.size.low_bits() as f64, size.exponent);
        Ok(if self.sign == divisor.sign { size } else { -size })
    }

    fn as_double(&self) -> Option<f64> {
        None
    }
}
