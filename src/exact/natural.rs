//! Whole numbers of any length.
//!
//! The libraries of long integers abort when the heap is spent, and take no other allocator. These numbers keep a few
//! limbs in place, which serves most decisions about ordinary coordinates, and longer ones in a [`ScratchVec`].

use std::cmp::Ordering;
use std::ops::{Deref, DerefMut};

use super::scratch::ScratchVec;

const LIMB_BITS: usize = u64::BITS as usize;

const LIMBS_IN_PLACE: usize = 5;

/// Factors with fewer limbs are multiplied as in school, and longer ones by Karatsuba's method.
const KARATSUBA_LIMBS: usize = 40;

/// Limbs from the lowest up. The last is not zero, so zero has none.
#[derive(Clone)]
pub(super) enum Natural {
    Short(u8, [u64; LIMBS_IN_PLACE]),
    Long(ScratchVec<u64>),
}

impl Deref for Natural {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        match self {
            Natural::Short(length, limbs) => &limbs[..usize::from(*length)],
            Natural::Long(limbs) => limbs,
        }
    }
}

impl DerefMut for Natural {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        match self {
            Natural::Short(length, limbs) => &mut limbs[..usize::from(*length)],
            Natural::Long(limbs) => limbs,
        }
    }
}

/// The low and the high limb.
#[inline(always)]
fn halves(wide: u128) -> (u64, u64) {
    (wide as u64, (wide >> LIMB_BITS) as u64)
}

/// Adds or subtracts limb by limb, as `step` does, into a number that is no shorter. Returns the last carry.
#[inline(always)]
fn carry_through(into: &mut [u64], other: &[u64], step: impl Fn(u64, u64) -> (u64, bool)) -> bool {
    let ((shared, rest), mut carry) = (into.split_at_mut(other.len()), false);
    for (limb, &other) in shared.iter_mut().zip(other) {
        let (partial, first) = step(*limb, other);
        let (whole, second) = step(partial, carry.into());
        (*limb, carry) = (whole, first | second);
    }
    for limb in rest {
        if !carry {
            break;
        }
        (*limb, carry) = step(*limb, 1);
    }
    carry
}

fn add(into: &mut [u64], other: &[u64]) -> bool {
    carry_through(into, other, u64::overflowing_add)
}

fn subtract(from: &mut [u64], other: &[u64]) -> bool {
    carry_through(from, other, u64::overflowing_sub)
}

/// Subtracts a multiple from a number that has one limb more. Returns whether that went below zero.
fn subtract_multiple(from: &mut [u64], other: &[u64], factor: u64) -> bool {
    let mut carry = 0;
    for (limb, &other) in from.iter_mut().zip(other) {
        let (low, high) = halves(u128::from(other) * u128::from(factor) + u128::from(carry));
        let (rest, borrow) = limb.overflowing_sub(low);
        (*limb, carry) = (rest, high + u64::from(borrow));
    }
    subtract(&mut from[other.len()..], &[carry])
}

fn sum(a: &[u64], b: &[u64]) -> Natural {
    Natural::filled(a.len().max(b.len()) + 1, |sum| {
        sum[..a.len()].copy_from_slice(a);
        add(sum, b);
    })
}

fn product(a: &[u64], b: &[u64]) -> Natural {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    Natural::filled(a.len() + b.len(), |whole| {
        if short.len() >= KARATSUBA_LIMBS {
            return multiply_by_halves(whole, short, long);
        }
        for (place, &factor) in short.iter().enumerate() {
            let mut carry = 0;
            for (limb, &other) in whole[place..].iter_mut().zip(long) {
                (*limb, carry) =
                    halves(u128::from(other) * u128::from(factor) + u128::from(*limb) + u128::from(carry));
            }
            whole[place + long.len()] = carry;
        }
    })
}

/// Karatsuba's method, into limbs that are zero.
#[inline(never)]
fn multiply_by_halves(whole: &mut [u64], short: &[u64], long: &[u64]) {
    let half = long.len() / 2;
    let (low, high) = long.split_at(half);
    if short.len() <= half {
        add(whole, &product(low, short));
        add(&mut whole[half..], &product(high, short));
        return;
    }
    let (short_low, short_high) = short.split_at(half);
    let (lows, highs) = (product(low, short_low), product(high, short_high));
    let middle = product(&sum(low, high), &sum(short_low, short_high)).minus(&lows).minus(&highs);
    add(whole, &lows);
    add(&mut whole[half..], &middle);
    add(&mut whole[2 * half..], &highs);
}

impl Natural {
    pub const ZERO: Natural = Natural::new(0);

    pub const fn new(value: u64) -> Natural {
        let mut limbs = [0; LIMBS_IN_PLACE];
        limbs[0] = value;
        Natural::Short((value != 0) as u8, limbs)
    }

    /// So many limbs, which are zero when `fill` gets them.
    #[inline(always)]
    fn filled(length: usize, fill: impl FnOnce(&mut [u64])) -> Natural {
        let mut number = match length {
            ..=LIMBS_IN_PLACE => Natural::Short(length as u8, [0; LIMBS_IN_PLACE]),
            _ => Natural::Long(std::iter::repeat_n(0, length).collect()),
        };
        fill(&mut number);
        number.trimmed()
    }

    #[inline]
    fn trimmed(mut self) -> Natural {
        let used = self.iter().rposition(|&limb| limb != 0).map_or(0, |last| last + 1);
        match &mut self {
            Natural::Short(length, _) => *length = used as u8,
            Natural::Long(limbs) => limbs.truncate(used),
        }
        self
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.is_empty()
    }

    pub fn bits(&self) -> usize {
        self.last().map_or(0, |last| self.len() * LIMB_BITS - last.leading_zeros() as usize)
    }

    /// `None` for zero.
    pub fn trailing_zeros(&self) -> Option<usize> {
        let place = self.iter().position(|&limb| limb != 0)?;
        Some(place * LIMB_BITS + self[place].trailing_zeros() as usize)
    }

    /// Its lowest 128 bits.
    pub fn low_bits(&self) -> u128 {
        self.iter().take(2).rfold(0, |value, &limb| value << LIMB_BITS | u128::from(limb))
    }

    pub fn compare(&self, other: &Natural) -> Ordering {
        self.len().cmp(&other.len()).then_with(|| self.iter().rev().cmp(other.iter().rev()))
    }

    pub fn plus(&self, other: &Natural) -> Natural {
        sum(self, other)
    }

    /// The other number is no greater.
    pub fn minus(mut self, other: &Natural) -> Natural {
        subtract(&mut self, other);
        self.trimmed()
    }

    pub fn times(&self, other: &Natural) -> Natural {
        product(self, other)
    }

    /// Writes it times `2^by` into limbs that are zero, and enough.
    fn write_shifted(&self, by: usize, into: &mut [u64]) {
        let mut carry = 0;
        for (place, limb) in into[by / LIMB_BITS..].iter_mut().zip(self.iter().chain([&0])) {
            (*place, carry) = halves(u128::from(*limb) << (by % LIMB_BITS) | u128::from(carry));
        }
    }

    pub fn shifted_left(&self, by: usize) -> Natural {
        if self.is_zero() {
            return Natural::ZERO;
        }
        Natural::filled((self.bits() + by).div_ceil(LIMB_BITS), |limbs| self.write_shifted(by, limbs))
    }

    /// Rounded down.
    pub fn shifted_right(&self, by: usize) -> Natural {
        let kept = self.get(by / LIMB_BITS..).unwrap_or(&[]);
        Natural::filled(kept.len(), |limbs| {
            for (place, limb) in limbs.iter_mut().enumerate() {
                let next = kept.get(place + 1).copied().unwrap_or(0);
                *limb =
                    ((u128::from(next) << LIMB_BITS | u128::from(kept[place])) >> (by % LIMB_BITS)) as u64;
            }
        })
    }

    /// The quotient by a number that is not zero, rounded down. This is Algorithm D of Knuth's section 4.3.1: once the
    /// divisor's top bit is set, a limb that is guessed from the leading limbs is at most two too large.
    pub fn over(&self, divisor: &Natural) -> Natural {
        let Some(last_place) = self.len().checked_sub(divisor.len()) else { return Natural::ZERO };
        let (length, shift) = (divisor.len(), divisor.len() * LIMB_BITS - divisor.bits());
        let divisor = divisor.shifted_left(shift);
        // These limbs start as the dividend. Each step shortens the remainder by one limb, and stores a limb of the
        // quotient in the place that this frees.
        let whole = Natural::filled(self.len() + 1, |limbs| {
            self.write_shifted(shift, limbs);
            for place in (0..=last_place).rev() {
                let rest = &mut limbs[place..=place + length];
                let leading = u128::from(rest[length]) << LIMB_BITS | u128::from(rest[length - 1]);
                let mut guess = u64::try_from(leading / u128::from(divisor[length - 1])).unwrap_or(u64::MAX);
                let mut is_negative = subtract_multiple(rest, &divisor, guess);
                while is_negative {
                    (guess, is_negative) = (guess - 1, !add(rest, &divisor));
                }
                rest[length] = guess;
            }
        });
        whole.shifted_right(length * LIMB_BITS)
    }
}
