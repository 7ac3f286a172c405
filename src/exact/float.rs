//! Facts about single doubles.

use std::cmp::Ordering;

/// Half the distance from 1 to the next double: the relative error of one operation.
pub(crate) const ROUNDING: f64 = power_of_two(-53);

/// 2 to the power `exponent`, which is in -1022..=1023.
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The binary logarithm of `|value|`, rounded down; -1023 for zero and subnormals.
#[inline(always)]
pub(crate) fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

/// The order of two numbers that are not NaN.
#[inline(always)]
pub(crate) fn compare(a: f64, b: f64) -> Ordering {
    if a == b { Ordering::Equal } else { a.total_cmp(&b) }
}

/// An integer in the order of the doubles.
#[inline(always)]
pub(crate) fn ordered(value: f64) -> u64 {
    value.to_bits() ^ ((value.to_bits() as i64 >> 63) as u64 | 1 << 63)
}

/// The larger number; `b` if either is NaN. One instruction, which `f64::max` is not.
#[inline(always)]
pub(crate) fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// The smaller number; `b` if either is NaN.
#[inline(always)]
pub(crate) fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// Whether a rounded sum is so much smaller than a term of it that it has lost ten bits or more.
#[inline(always)]
pub(crate) fn has_cancelled(sum: f64, term: f64) -> bool {
    term.abs() > 1024.0 * sum.abs()
}

/// The rounded sum and its exact error (Knuth).
#[inline(always)]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// The rounded product and its exact error, barring underflow (Dekker). Overflow gives NaN.
#[inline(always)]
pub(super) fn two_product(a: f64, b: f64) -> (f64, f64) {
    let halves = |x: f64| {
        let spread = x * (power_of_two(27) + 1.0);
        let high = spread - (spread - x);
        (high, x - high)
    };
    let ((a_high, a_low), (b_high, b_low)) = (halves(a), halves(b));
    let product = a * b;
    (product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low)
}

/// The odd integer and the exponent with `|value| = integer * 2^exponent`, for a finite value that is not zero.
#[inline(always)]
pub(super) fn odd_part(value: f64) -> (u64, i32) {
    let fraction = value.to_bits() & ((1 << 52) - 1);
    let (mantissa, last_place) = match exponent(value) {
        -1023 => (fraction, -1074),
        normal => (fraction | 1 << 52, normal - 52),
    };
    let zeros = mantissa.trailing_zeros();
    (mantissa >> zeros, last_place + zeros as i32)
}
