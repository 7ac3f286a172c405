//! Exact arithmetic for the oracle. It shares nothing with the library's.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// An integer times a power of two.
#[derive(Clone, Debug)]
pub struct Dyadic(BigInt, i64);

impl From<f64> for Dyadic {
    fn from(value: f64) -> Dyadic {
        let (mantissa, exponent, sign) = value.integer_decode();
        if mantissa == 0 {
            return Dyadic(BigInt::zero(), 0);
        }
        let zeros = mantissa.trailing_zeros();
        Dyadic(
            BigInt::from((mantissa >> zeros) as i64 * i64::from(sign)),
            i64::from(exponent) + i64::from(zeros),
        )
    }
}

impl Dyadic {
    pub fn sign(&self) -> i32 {
        i32::from(self.0.is_positive()) - i32::from(self.0.is_negative())
    }

    pub fn abs(&self) -> Dyadic {
        Dyadic(self.0.abs(), self.1)
    }

    /// The quotient, to at least so many bits.
    pub fn near_quotient(&self, divisor: &Dyadic, bits: u64) -> Dyadic {
        let shift = (divisor.0.bits() + bits + 1).saturating_sub(self.0.bits()) as i64;
        Dyadic((&self.0 << shift) / &divisor.0, self.1 - divisor.1 - shift)
    }

    /// The quotient, which must be of this type again.
    pub fn over(&self, divisor: &Dyadic) -> Dyadic {
        let zeros = divisor.0.trailing_zeros().unwrap() as i64;
        Dyadic(&self.0 / (&divisor.0 >> zeros), self.1 - divisor.1 - zeros)
    }
}

impl Add for &Dyadic {
    type Output = Dyadic;
    fn add(self, other: &Dyadic) -> Dyadic {
        match (self.0.is_zero(), other.0.is_zero(), self.1 <= other.1) {
            (true, ..) => other.clone(),
            (_, true, _) => self.clone(),
            (.., true) => Dyadic(&self.0 + (&other.0 << (other.1 - self.1)), self.1),
            _ => other + self,
        }
    }
}

impl Neg for &Dyadic {
    type Output = Dyadic;
    fn neg(self) -> Dyadic {
        Dyadic(-&self.0, self.1)
    }
}

impl Sub for &Dyadic {
    type Output = Dyadic;
    fn sub(self, other: &Dyadic) -> Dyadic {
        self + &-other
    }
}

impl Mul for &Dyadic {
    type Output = Dyadic;
    fn mul(self, other: &Dyadic) -> Dyadic {
        Dyadic(&self.0 * &other.0, self.1 + other.1)
    }
}

/// A quotient whose divisor is not negative. Plus or minus one over zero is infinite.
#[derive(Clone, Debug)]
pub struct Ratio(pub Dyadic, pub Dyadic);

impl From<f64> for Ratio {
    fn from(value: f64) -> Ratio {
        if value.is_finite() {
            Ratio(value.into(), 1.0.into())
        } else {
            Ratio(value.signum().into(), 0.0.into())
        }
    }
}

impl Ratio {
    pub fn new(top: &Dyadic, bottom: &Dyadic) -> Ratio {
        if bottom.sign() < 0 { Ratio(-top, -bottom) } else { Ratio(top.clone(), bottom.clone()) }
    }

    pub fn is_finite(&self) -> bool {
        self.1.sign() != 0
    }

    pub fn rounded(&self) -> f64 {
        if !self.is_finite() {
            return f64::from(self.0.sign()) * f64::INFINITY;
        }
        let Ratio(Dyadic(top, up), Dyadic(bottom, down)) = self;
        BigRational::new_raw(top << (up - down).max(0), bottom << (down - up).max(0)).to_f64().unwrap()
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Ratio) -> Ordering {
        if !self.is_finite() && !other.is_finite() {
            return self.0.sign().cmp(&other.0.sign());
        }
        (&(&self.0 * &other.1) - &(&other.0 * &self.1)).sign().cmp(&0)
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Ratio) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ratio {
    fn eq(&self, other: &Ratio) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ratio {}

/// A vector of space. The plane lies in it at z = 0.
pub type Vector = [Dyadic; 3];

pub fn vector(point: &[f64]) -> Vector {
    std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0).into())
}

pub fn minus(a: &Vector, b: &Vector) -> Vector {
    std::array::from_fn(|axis| &a[axis] - &b[axis])
}

pub fn dot(a: &Vector, b: &Vector) -> Dyadic {
    &(&(&a[0] * &b[0]) + &(&a[1] * &b[1])) + &(&a[2] * &b[2])
}

pub fn cross(a: &Vector, b: &Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &(&a[i] * &b[j]) - &(&a[j] * &b[i]))
}

pub fn is_zero(vector: &Vector) -> bool {
    vector.iter().all(|x| x.sign() == 0)
}
