//! Integers of any length times a power of two: always sure, and the only arithmetic that allocates.

use std::cmp::Ordering;
use std::mem::ManuallyDrop;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::float::{odd_part, power_of_two};
use super::{Decided, Number};

/// `mantissa * 2^exponent`.
#[derive(Debug)]
pub(crate) struct Big {
    mantissa: ManuallyDrop<IBig>,
    exponent: i64,
}

/// Out of line, like its operations: each predicate has dozens of temporaries, on two paths each.
impl Drop for Big {
    #[inline(never)]
    fn drop(&mut self) {
        drop(std::mem::take(&mut *self.mantissa));
    }
}

impl Clone for Big {
    #[inline(never)]
    fn clone(&self) -> Big {
        Big { mantissa: self.mantissa.clone(), exponent: self.exponent }
    }
}

impl Big {
    pub const ZERO: Big = Big::new(IBig::ZERO, 0);
    pub const ONE: Big = Big::new(IBig::ONE, 0);

    /// An exponent far below any other, of which a few can still be added up.
    pub const NOTHING: i64 = -(1 << 50);

    const fn new(mantissa: IBig, exponent: i64) -> Big {
        Big { mantissa: ManuallyDrop::new(mantissa), exponent }
    }

    /// How it compares with zero.
    #[inline(never)]
    pub fn order(&self) -> Ordering {
        (*self.mantissa).cmp(&IBig::ZERO)
    }

    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    /// The number is at most 2 to this power in size, and at least half that; [`Big::NOTHING`] for zero.
    #[inline(never)]
    pub fn magnitude(&self) -> i64 {
        if self.is_zero() { Big::NOTHING } else { self.mantissa.bit_len() as i64 + self.exponent }
    }

    /// The exponent of its lowest bit; `None` for zero.
    #[inline(never)]
    pub fn last_place(&self) -> Option<i64> {
        Some(self.mantissa.trailing_zeros()? as i64 + self.exponent)
    }

    /// The number times 2 to a power.
    pub fn shifted(mut self, by: i64) -> Big {
        self.exponent += by;
        self
    }

    /// Rounded down to a multiple of `2^place`.
    #[inline(never)]
    pub fn truncated(self, place: i64) -> Big {
        if place <= self.exponent {
            return self;
        }
        Big::new(&*self.mantissa >> (place - self.exponent) as usize, place)
    }

    /// The size of `self / divisor`, rounded down to a multiple of `2^place`.
    #[inline(never)]
    pub fn divided(&self, divisor: &Big, place: i64) -> Big {
        let (top, bottom) = ((&*self.mantissa).unsigned_abs(), (&*divisor.mantissa).unsigned_abs());
        let shift = self.exponent - divisor.exponent - place;
        let top = if shift >= 0 { top << shift as usize } else { top >> -shift as usize };
        Big::new((top / bottom).into(), place)
    }

    /// The quotient by a number that divides it, but for a power of two.
    #[inline(never)]
    pub fn over_exactly(&self, divisor: &Big) -> Big {
        let divisor = divisor.clone().truncated(divisor.last_place().expect("the divisor is not zero"));
        Big::new(&*self.mantissa / &*divisor.mantissa, self.exponent - divisor.exponent)
    }

    /// As [`Number::quotient`] rounds.
    #[inline(never)]
    pub fn rounded(&self) -> f64 {
        self.quotient(&Big::ONE).expect("integers are never unsure")
    }

    /// Divides the numbers by the odd factor that they share.
    #[inline(never)]
    pub fn cancel(numbers: &mut [Big]) {
        let mut common = UBig::ZERO;
        for number in numbers.iter_mut() {
            if let Some(place) = number.last_place() {
                *number = number.clone().truncated(place);
                common = common.gcd((&*number.mantissa).unsigned_abs());
            }
        }
        for number in numbers.iter_mut().filter(|number| !number.is_zero()) {
            *number.mantissa /= &common;
        }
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
        let mantissa = if value.is_sign_negative() { -(odd as i64) } else { odd as i64 };
        Big::new(mantissa.into(), exponent.into())
    }

    #[inline(never)]
    fn plus(&self, other: &Big) -> Big {
        let (fine, coarse) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        if fine.mantissa.is_zero() {
            return coarse.clone();
        }
        let aligned = &*coarse.mantissa << (coarse.exponent - fine.exponent) as usize;
        Big::new(aligned + &*fine.mantissa, fine.exponent)
    }

    #[inline(never)]
    fn times(&self, other: &Big) -> Big {
        Big::new(&*self.mantissa * &*other.mantissa, self.exponent + other.exponent)
    }

    #[inline(never)]
    fn negated(&self) -> Big {
        Big::new(-&*self.mantissa, self.exponent)
    }

    #[inline(never)]
    fn minus(&self, other: &Big) -> Big {
        self.plus(&other.negated())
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
        if self.mantissa.is_zero() {
            return Ok(0.0);
        }
        let size = self.divided(divisor, self.magnitude() - divisor.magnitude() - 64);
        let size = scaled(size.mantissa.to_f64().value(), size.exponent);
        Ok(if self.mantissa.sign() == divisor.mantissa.sign() { size } else { -size })
    }

    fn as_double(&self) -> Option<f64> {
        None
    }
}
