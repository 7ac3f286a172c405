//! Exact decisions about doubles.
//!
//! A predicate is written once, over [`Number`], and run in ever stronger arithmetic until one is sure: plain doubles
//! where they happen to be exact ([`grid`]), doubles with an error bound ([`Filtered`]), double-doubles with one
//! ([`DoubleDouble`]), and integers of any length ([`Big`]). The orientation of input points has a quicker way
//! ([`orientation`]). Curves add the roots of polynomials ([`Root`]), and the algebraic numbers made from them
//! ([`Real`]).
//!
//! Every error bound is derived in docs/error-bounds.md.

pub(crate) mod array;
mod big;
pub(crate) mod determinant;
mod double_double;
mod filtered;
pub(crate) mod float;
mod fraction;
pub(crate) mod grid;
mod natural;
pub(crate) mod orientation;
pub(crate) mod plane;
mod polynomial;
mod real;
mod remainders;
pub(crate) mod reserve;
mod root;
pub(crate) mod scratch;
pub(crate) mod vector;

use std::cmp::Ordering;

pub(crate) use big::Big;
pub(crate) use double_double::DoubleDouble;
pub(crate) use filtered::{Approximate, Filtered};
pub(crate) use fraction::Fraction;
pub(crate) use polynomial::Polynomial;
pub(crate) use real::Real;
pub(crate) use root::Root;

/// The arithmetic was too weak to tell.
#[derive(Debug)]
pub(crate) struct Unsure;

pub(crate) type Decided<T> = Result<T, Unsure>;

/// The relative error of [`Number::quotient`]. See docs/error-bounds.md#quotients.
pub(crate) const QUOTIENT_ERROR: f64 = float::power_of_two(-42);

/// A real number in one of the arithmetics. A sign or a quotient is either right or [`Unsure`].
pub(crate) trait Number: Clone {
    /// Whether its operations are function calls, so that inlining a formula gains nothing.
    const IS_SLOW: bool = false;

    /// Runs the body of a generic function: inline for quick numbers, and as a call for slow ones. That keeps the code
    /// and the temporaries of the rare slow stages out of the hot functions that fall back on them.
    #[inline(always)]
    fn shared<R>(body: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn out_of_line<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        if Self::IS_SLOW { out_of_line(body) } else { body() }
    }

    fn exactly(value: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn sign(&self) -> Decided<Ordering>;

    /// `self / divisor` within a relative [`QUOTIENT_ERROR`], rounded to infinity or zero out of range.
    fn quotient(&self, divisor: &Self) -> Decided<f64>;

    /// The value as a double, if it certainly is one of moderate size.
    fn as_double(&self) -> Option<f64>;

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline(always)]
    fn difference(a: f64, b: f64) -> Self {
        Self::exactly(a).minus(&Self::exactly(b))
    }

    /// Like `quotient`, but the error may be relative to 1 where the result is smaller.
    #[inline(always)]
    fn share_of(&self, whole: &Self) -> Decided<f64> {
        self.quotient(whole)
    }

    /// `self - factor * other`, for any finite `factor`. The result is for signs and quotients only.
    #[inline(always)]
    fn minus_multiple(&self, factor: f64, other: &Self) -> Decided<Self> {
        Ok(self.minus(&other.times(&Self::exactly(factor))))
    }

    /// Compares `a * b` with `c * d`.
    #[inline(always)]
    fn compare_products(a: &Self, b: &Self, c: &Self, d: &Self) -> Decided<Ordering> {
        Self::shared(
            #[inline(always)]
            || a.times(b).minus(&c.times(d)).sign(),
        )
    }
}

/// Evaluates a `Decided` expression with the named type as [`DoubleDouble`] and, if that is unsure, as [`Big`].
/// With `quickly`, it tries [`Filtered`] first.
macro_rules! decide {
    (quickly $number:ident => $attempt:expr) => {{
        let filtered = {
            type $number = $crate::exact::Filtered;
            $attempt
        };
        filtered.unwrap_or_else(|_| $crate::exact::decide!($number => $attempt))
    }};
    ($number:ident => $attempt:expr) => {{
        let double_double = {
            type $number = $crate::exact::DoubleDouble;
            $attempt
        };
        double_double.or_else(|_| {
            type $number = $crate::exact::Big;
            $attempt
        })
        .expect("integers are never unsure")
    }};
}
pub(crate) use decide;
