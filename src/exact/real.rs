//! Real algebraic numbers: a quotient of two polynomials at a root of a third.
//!
//! Two are compared by refining their roots until they part. Liouville's inequality says how close they can come
//! without being equal, so that ends, after a number of digits proportional to the length of the coefficients.

use std::cmp::Ordering;

use super::{Big, Fraction, Number, Polynomial, Root};

/// The digits of a first try, which also give a double.
const FIRST_BITS: i64 = 80;

/// `top / bottom` at the root, where `bottom` is positive.
#[derive(Clone)]
pub(crate) struct Real {
    root: Root,
    top: Polynomial,
    bottom: Polynomial,
}

/// A number within `2^error` of `value`.
struct Enclosure {
    value: Big,
    error: i64,
}

impl Enclosure {
    #[inline(never)]
    fn times(&self, other: &Enclosure) -> Enclosure {
        let size = |of: &Enclosure| of.value.magnitude().max(of.error);
        let error = (size(self) + other.error).max(size(other) + self.error) + 2;
        Enclosure { value: self.value.times(&other.value), error }
    }

    fn is_exact(&self) -> bool {
        self.error < Big::NOTHING / 2
    }

    /// Whether at least this many leading bits are right.
    fn has_bits(&self, bits: i64) -> bool {
        self.is_exact() || self.value.magnitude() > self.error + bits
    }
}

impl From<&Root> for Real {
    #[inline(never)]
    fn from(root: &Root) -> Real {
        Real::of(root, &Polynomial::new([Big::ZERO, Big::ONE]))
    }
}

impl From<Fraction<Big>> for Real {
    #[inline(never)]
    fn from(Fraction { numerator, denominator }: Fraction<Big>) -> Real {
        let [top, bottom] = [numerator, denominator].map(|constant| Polynomial::new([constant]));
        Real { root: Root::exactly(Big::ZERO), top, bottom }
    }
}

impl Real {
    #[inline(never)]
    pub fn quotient(root: &Root, top: &Polynomial, bottom: &Polynomial) -> Real {
        Real { root: root.clone(), top: top.clone(), bottom: bottom.clone() }
    }

    #[inline(never)]
    pub fn of(root: &Root, polynomial: &Polynomial) -> Real {
        Real { root: root.clone(), top: polynomial.clone(), bottom: Polynomial::new([Big::ONE]) }
    }

    #[inline(never)]
    fn enclose(&self, bits: i64) -> [Enclosure; 2] {
        let (x, is_exact) = self.root.approximation(bits);
        [&self.top, &self.bottom].map(|polynomial| {
            let place = if is_exact { Big::NOTHING } else { polynomial.steepness() - bits };
            Enclosure { value: polynomial.roughly_at(&x, place), error: place + 2 }
        })
    }

    /// Bounds on its algebraic degree, and on that degree times its logarithmic height.
    fn complexity(&self) -> (i64, i64) {
        let ((degree, height), parts) = (self.root.complexity(), [&self.top, &self.bottom]);
        (
            degree,
            self.top.degree().max(self.bottom.degree()) as i64 * height + degree * Polynomial::height(&parts),
        )
    }

    #[inline(never)]
    pub fn compare(&self, other: &Real) -> Ordering {
        let mut bits = FIRST_BITS;
        loop {
            let ([top, bottom], [other_top, other_bottom]) = (self.enclose(bits), other.enclose(bits));
            let (left, right) = (top.times(&other_bottom), other_top.times(&bottom));
            let gap =
                Enclosure { value: left.value.minus(&right.value), error: left.error.max(right.error) + 1 };
            if gap.has_bits(2) {
                return gap.value.order();
            }
            let ((degree, height), (other_degree, other_height)) = (self.complexity(), other.complexity());
            let separation = degree * other_height + other_degree * height + degree * other_degree;
            let lacking =
                gap.error + separation + 10 - bottom.value.magnitude() - other_bottom.value.magnitude();
            match bottom.has_bits(2) && other_bottom.has_bits(2) {
                true if lacking <= 0 => return Ordering::Equal,
                true => bits += bits.min(lacking + 16),
                false => bits *= 2,
            }
        }
    }

    /// Compares with a double, which may be infinite.
    #[inline(never)]
    pub fn compare_to(&self, bound: f64) -> Ordering {
        if bound.is_infinite() {
            return if bound > 0.0 { Ordering::Less } else { Ordering::Greater };
        }
        self.compare(&Fraction::exactly(bound).into())
    }

    #[inline(never)]
    pub fn sign(&self) -> Ordering {
        self.compare_to(0.0)
    }

    /// As [`Number::quotient`] rounds.
    #[inline(never)]
    pub fn rounded(&self) -> f64 {
        let mut bits = FIRST_BITS;
        loop {
            let [top, bottom] = self.enclose(bits);
            if top.has_bits(58) && bottom.has_bits(58) {
                return top.value.quotient(&bottom.value).expect("integers are never unsure");
            }
            if bits == FIRST_BITS && !top.has_bits(2) && self.sign().is_eq() {
                return 0.0;
            }
            bits *= 2;
        }
    }
}
