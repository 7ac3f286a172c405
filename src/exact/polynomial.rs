//! Polynomials with exact coefficients, for use between 0 and 1.

use super::scratch::ScratchVec;
use super::{Big, Number};

/// The coefficients from the constant up. The last is not zero, so the zero polynomial has none.
#[derive(Clone, Default)]
pub(crate) struct Polynomial(ScratchVec<Big>);

/// A polynomial here has fewer than 32 terms, so a sum over them is at most 2 to this power times the largest.
const TERMS_BITS: i64 = 5;

/// The first value, the first of the differences between neighbours, the first of their differences, and so on.
pub(super) fn forward_differences(values: impl IntoIterator<Item = Big>) -> ScratchVec<Big> {
    let mut differences: ScratchVec<Big> = values.into_iter().collect();
    for order in 1..differences.len() {
        for index in (order..differences.len()).rev() {
            differences[index] = differences[index].minus(&differences[index - 1]);
        }
    }
    differences
}

impl Polynomial {
    pub fn new(coefficients: impl IntoIterator<Item = Big>) -> Self {
        let mut coefficients: ScratchVec<Big> = coefficients.into_iter().collect();
        while coefficients.last().is_some_and(Big::is_zero) {
            coefficients.pop();
        }
        Polynomial(coefficients)
    }

    /// The polynomial whose Bézier control values these are.
    pub fn from_controls(controls: impl IntoIterator<Item = Big>) -> Self {
        let differences = forward_differences(controls);
        let (count, mut binomial) = (differences.len(), 1);
        Polynomial::new(differences.iter().enumerate().map(|(order, difference)| {
            let coefficient = difference.times(&Big::exactly(binomial as f64));
            binomial = binomial * (count - 1 - order) / (order + 1);
            coefficient
        }))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The leading coefficient. The polynomial must not be zero.
    pub(super) fn leading(&self) -> &Big {
        &self.0[self.degree()]
    }

    /// `self + factor * other`.
    pub fn plus_multiple(&self, factor: &Big, other: &Polynomial) -> Self {
        Polynomial::new((0..self.0.len().max(other.0.len())).map(|power| {
            let [own, added] = [self, other].map(|each| each.0.get(power).unwrap_or(const { &Big::ZERO }));
            added.times(factor).plus(own)
        }))
    }

    pub fn scaled(&self, factor: &Big) -> Self {
        Polynomial::new(self.0.iter().map(|coefficient| coefficient.times(factor)))
    }

    pub(super) fn times(&self, other: &Polynomial) -> Self {
        let mut product: ScratchVec<_> =
            std::iter::repeat_n(Big::ZERO, self.0.len() + other.0.len()).collect();
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] = product[i + j].plus(&a.times(b));
            }
        }
        Polynomial::new(product)
    }

    pub fn derivative(&self) -> Self {
        Polynomial::new(self.0.iter().zip(0..).skip(1).map(|(c, power)| c.times(&Big::exactly(power.into()))))
    }

    /// The derivative of `self / divisor`, times the divisor's square.
    pub fn derivative_over(&self, divisor: &Polynomial) -> Self {
        self.derivative()
            .times(divisor)
            .plus_multiple(&Big::ONE.negated(), &self.times(&divisor.derivative()))
    }

    pub fn at(&self, x: &Big) -> Big {
        self.approximate_at(x, Big::NOTHING)
    }

    /// The value to within `2^place`.
    pub fn approximate_at(&self, x: &Big, place: i64) -> Big {
        let mut terms = self.0.iter().rev();
        let leading = terms.next().cloned().unwrap_or(Big::ZERO);
        terms.fold(leading, |sum, coefficient| sum.times(x).truncated(place - TERMS_BITS).plus(coefficient))
    }

    /// From 0 to 1, the derivative is below 2 to this power in size.
    pub fn slope_exponent(&self) -> i64 {
        self.0.iter().skip(1).map(Big::magnitude).max().unwrap_or(Big::NOTHING) + 2 * TERMS_BITS
    }

    /// The logarithmic height. If all the polynomials are scaled by one power of two to whole coefficients, the sizes
    /// of the coefficients of each add up to at most this many bits.
    pub fn height(all: &[&Polynomial]) -> i64 {
        let coefficients = all.iter().flat_map(|each| each.0.iter());
        let top = coefficients.clone().map(Big::magnitude).max().unwrap_or(0);
        top - coefficients.filter_map(Big::last_place).min().unwrap_or(0) + TERMS_BITS
    }

    /// The Taylor shift: the polynomial `p(x + 1)`.
    fn shifted_by_one(mut self) -> Self {
        for done in 0..self.degree() {
            for power in (done..self.degree()).rev() {
                self.0[power] = self.0[power].plus(&self.0[power + 1]);
            }
        }
        self
    }

    /// Its two halves, each stretched to run from 0 to 1.
    pub fn halves(self) -> [Self; 2] {
        let first = Polynomial(self.0.into_iter().zip(0..).map(|(c, power)| c.shifted(-power)).collect());
        [first.clone(), first.shifted_by_one()]
    }

    /// By Descartes' rule: the number of roots strictly between 0 and 1, or that plus an even number.
    pub fn most_roots(&self) -> usize {
        let unfolded = Polynomial(self.0.iter().rev().cloned().collect()).shifted_by_one();
        let mut signs: ScratchVec<_> =
            unfolded.0.iter().map(Big::order).filter(|sign| sign.is_ne()).collect();
        signs.dedup();
        signs.len().saturating_sub(1)
    }

    /// The remainder of its product with the divisor's leading coefficient, taken once for each term of the quotient.
    pub(super) fn pseudo_remainder(&self, divisor: &Polynomial) -> Self {
        let mut rest = self.0.clone();
        while rest.len() > divisor.degree()
            && let Some(leading) = rest.pop()
        {
            rest.iter_mut().for_each(|c| *c = c.times(divisor.leading()));
            divisor.subtract_tail(&leading, &mut rest);
        }
        Polynomial::new(rest)
    }

    /// The quotient by a polynomial that divides it with whole coefficients, but for powers of two.
    pub(super) fn over_exactly(&self, divisor: &Polynomial) -> Self {
        let (mut rest, mut quotient) = (self.0.clone(), ScratchVec::new());
        while rest.len() > divisor.degree()
            && let Some(leading) = rest.pop()
        {
            quotient.insert(0, leading.over_exactly(divisor.leading()));
            divisor.subtract_tail(&quotient[0], &mut rest);
        }
        Polynomial(quotient)
    }

    /// One step of long division: subtracts a multiple of all its terms but the leading one from the highest of these.
    fn subtract_tail(&self, factor: &Big, rest: &mut [Big]) {
        for (c, term) in rest.iter_mut().rev().zip(self.0[..self.degree()].iter().rev()) {
            *c = c.minus(&term.times(factor));
        }
    }
}
