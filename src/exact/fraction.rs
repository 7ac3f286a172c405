//! A quotient kept as its two parts, so that it can be compared without rounding.

use std::cmp::Ordering;

use super::float::power_of_two;
use super::{Decided, Number, QUOTIENT_ERROR};

/// The denominator is positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction<N> {
    pub numerator: N,
    pub denominator: N,
}

impl<N: Number> Fraction<N> {
    /// `sign` is that of the denominator, which is not zero.
    #[inline(always)]
    pub fn new(numerator: &N, denominator: &N, sign: Ordering) -> Self {
        N::shared(
            #[inline(always)]
            || {
                if sign.is_lt() {
                    Fraction { numerator: numerator.negated(), denominator: denominator.negated() }
                } else {
                    Fraction { numerator: numerator.clone(), denominator: denominator.clone() }
                }
            },
        )
    }

    #[inline(always)]
    pub fn exactly(value: f64) -> Self {
        Fraction { numerator: N::exactly(value), denominator: N::exactly(1.0) }
    }

    #[inline(always)]
    pub fn rounded(&self) -> Decided<f64> {
        self.numerator.quotient(&self.denominator)
    }

    /// `start + self * step`, rounded once: to a double on either side of the true value, or to that value itself.
    /// The denominator may have either sign.
    #[inline(never)]
    pub fn along(&self, start: f64, step: &N) -> Decided<f64> {
        let numerator = self.denominator.times(&N::exactly(start)).plus(&self.numerator.times(step));
        Fraction { numerator, denominator: self.denominator.clone() }.closely_rounded()
    }

    /// A double on either side of the true value, or that value itself. The denominator may have either sign.
    pub fn closely_rounded(&self) -> Decided<f64> {
        let first = self.rounded()?;
        if !first.is_normal() {
            return Ok(first);
        }
        // One Newton step corrects the first quotient. `share_of` errs relative to 1, so the remainder is scaled up by
        // 2^30, which takes that error down to 2^-72 of the result. See docs/error-bounds.md#quotients.
        let rest =
            self.numerator.minus_multiple(first, &self.denominator)?.times(&N::exactly(power_of_two(30)));
        Ok(first + first * (rest.share_of(&self.numerator)? * power_of_two(-30)))
    }

    #[inline(always)]
    pub fn compare(&self, other: &Self) -> Decided<Ordering> {
        N::compare_products(&self.numerator, &other.denominator, &other.numerator, &self.denominator)
    }

    /// Compares with a double, which may be infinite.
    #[inline(always)]
    pub fn compare_to(&self, bound: f64) -> Decided<Ordering> {
        N::shared(
            #[inline(always)]
            || {
                if bound.is_infinite() {
                    return Ok(if bound > 0.0 { Ordering::Less } else { Ordering::Greater });
                }
                if let Ok(value) = self.rounded()
                    && (value - bound).abs() > 2.0 * QUOTIENT_ERROR * value.abs() + power_of_two(-1000)
                {
                    return (value - bound).sign();
                }
                self.numerator.minus_multiple(bound, &self.denominator)?.sign()
            },
        )
    }

    #[inline(always)]
    pub fn as_doubles(&self) -> Option<Fraction<f64>> {
        Some(Fraction { numerator: self.numerator.as_double()?, denominator: self.denominator.as_double()? })
    }
}
