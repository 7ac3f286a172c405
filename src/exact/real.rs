//! Real algebraic numbers: a quotient of two polynomials at a root of a third.
//!
//! Two numbers are compared by refining their roots until their intervals part. Liouville's inequality says how close
//! they can be without being equal, so the refinement ends after a number of digits proportional to the length of the
//! coefficients. For two roots of high degree that number is large, and an [`EqualityProof`] ends it sooner.

use std::cmp::Ordering;

use super::{Big, Fraction, Number, Polynomial, Root};

/// The precision of the first try, which is also enough to round to a double.
const FIRST_BITS: i64 = 80;

/// Refining roots by fewer bits than this is quicker than an [`EqualityProof`].
const WORTH_A_PROOF: i64 = 2048;

/// `top / bottom` at the root, where `bottom` is positive.
#[derive(Clone)]
pub(crate) struct Real {
    root: Root,
    top: Polynomial,
    bottom: Polynomial,
}

/// A number within `2^error` of `value`.
struct Ball {
    value: Big,
    error: i64,
}

impl Ball {
    /// The number is at most twice 2 to this power in size.
    fn size(&self) -> i64 {
        self.value.magnitude().max(self.error)
    }

    fn times(&self, other: &Ball) -> Ball {
        let error = (self.size() + other.error).max(other.size() + self.error) + 2;
        Ball { value: self.value.times(&other.value), error }
    }

    fn is_exact(&self) -> bool {
        self.error < Big::NOTHING / 2
    }

    /// Whether at least this many leading bits are right.
    fn has_bits(&self, bits: i64) -> bool {
        self.is_exact() || self.value.magnitude() > self.error + bits
    }
}

/// Two numbers that are suspected of being equal. Both are roots of one polynomial, so they are equal if that
/// is monotone on an interval that holds them both. The test fails only where they are a multiple root.
struct EqualityProof {
    /// Both have been scaled by one power of two, to at most 1/2 in size.
    numbers: [Real; 2],
    /// The derivative of that polynomial; zero if none was found.
    slope: Polynomial,
}

impl EqualityProof {
    /// Neither number is larger than `2^magnitude`.
    fn new(numbers: [&Real; 2], magnitude: i64) -> EqualityProof {
        let scale = Big::ONE.shifted(-magnitude - 1);
        let numbers = numbers.map(|each| Real::quotient(&each.root, &each.top.scaled(&scale), &each.bottom));
        let [first, second] =
            numbers.each_ref().map(|each| each.root.polynomial().image_under(&each.top, &each.bottom));
        let slope = match first.is_zero() || second.is_zero() {
            true => Polynomial::default(),
            false => first.times(&second.without_factors_of(&first)).derivative(),
        };
        EqualityProof { numbers, slope }
    }

    /// Whether this precision proves them equal. Their denominators must be known to two bits at it.
    fn is_proved(&self, bits: i64) -> bool {
        let [first, second] = self.numbers.each_ref().map(|each| {
            // For a quotient of at most 1, an error in either part moves it by at most that over the denominator.
            let [top, bottom] = each.enclose(bits);
            let error = (top.error.max(bottom.error) + 2 - bottom.value.magnitude()).max(-bits) + 1;
            let size = top.value.divided(&bottom.value, error - 1);
            Ball { value: if top.value.order().is_lt() { size.negated() } else { size }, error }
        });
        let radius = first.value.minus(&second.value).magnitude().max(first.error).max(second.error) + 1;
        let change = self.slope.slope_exponent() + radius;
        radius < -4
            && !self.slope.is_zero()
            && self.slope.approximate_at(&first.value, change).magnitude() > change + 2
    }
}

impl Root {
    /// The exact order of two roots, which may be equal.
    pub fn compare(&self, other: &Root) -> Ordering {
        self.compare_intervals(other).unwrap_or_else(|| Real::from(self).compare(&Real::from(other)))
    }
}

impl From<&Root> for Real {
    fn from(root: &Root) -> Real {
        Real::of(root, &Polynomial::new([Big::ZERO, Big::ONE]))
    }
}

impl From<Fraction<Big>> for Real {
    fn from(Fraction { numerator, denominator }: Fraction<Big>) -> Real {
        let [top, bottom] = [numerator, denominator].map(|constant| Polynomial::new([constant]));
        Real { root: Root::exactly(Big::ZERO), top, bottom }
    }
}

impl Real {
    pub fn quotient(root: &Root, top: &Polynomial, bottom: &Polynomial) -> Real {
        Real { root: root.clone(), top: top.clone(), bottom: bottom.clone() }
    }

    pub fn of(root: &Root, polynomial: &Polynomial) -> Real {
        Real { root: root.clone(), top: polynomial.clone(), bottom: Polynomial::new([Big::ONE]) }
    }

    fn enclose(&self, bits: i64) -> [Ball; 2] {
        let (x, is_exact) = self.root.approximation(bits);
        [&self.top, &self.bottom].map(|polynomial| {
            let place = if is_exact { Big::NOTHING } else { polynomial.slope_exponent() - bits };
            Ball { value: polynomial.approximate_at(&x, place), error: place + 2 }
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

    /// Whether both numbers are the same function of their roots, as where two curves are mirror images. It is false
    /// for the identity function, or comparing two roots would recurse without end.
    fn is_same_function_as(&self, other: &Real) -> bool {
        let [left, right] = [self.top.times(&other.bottom), other.top.times(&self.bottom)];
        left.degree() > 1 && left.plus_multiple(&Big::ONE.negated(), &right).is_zero()
    }

    pub fn compare(&self, other: &Real) -> Ordering {
        let (mut bits, mut proof) = (FIRST_BITS, None);
        loop {
            let ([top, bottom], [other_top, other_bottom]) = (self.enclose(bits), other.enclose(bits));
            let (left, right) = (top.times(&other_bottom), other_top.times(&bottom));
            let gap = Ball { value: left.value.minus(&right.value), error: left.error.max(right.error) + 1 };
            if gap.has_bits(2) {
                return gap.value.order();
            }
            let ((degree, height), (other_degree, other_height)) = (self.complexity(), other.complexity());
            // By Liouville's inequality, numbers that differ do so by at least `2^-separation`. `lacking` is how many
            // more bits it takes to see a gap that small.
            let separation = degree * other_height + other_degree * height + degree * other_degree;
            let lacking =
                gap.error + separation + 10 - bottom.value.magnitude() - other_bottom.value.magnitude();
            if !(bottom.has_bits(2) && other_bottom.has_bits(2)) {
                bits *= 2;
                continue;
            }
            // Numbers that differ nearly always part within a small share of the bound.
            let is_suspect =
                degree.min(other_degree) > 1 && lacking > WORTH_A_PROOF && 32 * bits > separation;
            let magnitude = |top: &Ball, bottom: &Ball| top.size() + 3 - bottom.value.magnitude();
            let new_proof = || {
                EqualityProof::new(
                    [self, other],
                    magnitude(&top, &bottom).max(magnitude(&other_top, &other_bottom)),
                )
            };
            if is_suspect
                && proof.is_none()
                && self.is_same_function_as(other)
                && self.root.compare(&other.root).is_eq()
            {
                return Ordering::Equal;
            }
            if lacking <= 0 || (is_suspect && proof.get_or_insert_with(new_proof).is_proved(bits)) {
                return Ordering::Equal;
            }
            bits += bits.min(lacking + 16);
        }
    }

    /// Compares with a double, which may be infinite.
    pub fn compare_to(&self, bound: f64) -> Ordering {
        if bound.is_infinite() {
            return if bound > 0.0 { Ordering::Less } else { Ordering::Greater };
        }
        self.compare(&Fraction::exactly(bound).into())
    }

    pub fn sign(&self) -> Ordering {
        self.compare_to(0.0)
    }

    /// The number as a double, with the error of [`Number::quotient`].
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
