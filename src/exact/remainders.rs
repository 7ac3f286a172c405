//! Common factors and resultants of polynomials, by the subresultant sequence of Collins and Brown, whose exact
//! divisions keep the coefficients as short as determinants of the given ones.

use super::polynomial::forward_differences;
use super::{Big, Number, Polynomial};

/// Returns the last polynomial of the sequence that is not zero, and the resultant. The resultant is zero unless that
/// polynomial is constant. Neither argument may be zero.
fn subresultants(a: &Polynomial, b: &Polynomial) -> (Polynomial, Big) {
    let both_odd = |a: &Polynomial, b: &Polynomial| a.degree() % 2 == 1 && b.degree() % 2 == 1;
    let (mut a, mut b, mut is_negated) = match a.degree() >= b.degree() {
        true => (a.clone(), b.clone(), false),
        false => (b.clone(), a.clone(), both_odd(a, b)),
    };
    // `leading^gap / principal^(gap - 1)` is the next principal subresultant coefficient.
    let next_principal = |principal: &Big, leading: &Big, gap: usize| match gap {
        0 => principal.clone(),
        _ => leading.power(gap).over_exactly(&principal.power(gap - 1)),
    };
    let (mut leading, mut principal) = (Big::ONE, Big::ONE);
    while b.degree() > 0 {
        let (gap, rest) = (a.degree() - b.degree(), a.pseudo_remainder(&b));
        if rest.is_zero() {
            return (b, Big::ZERO);
        }
        is_negated ^= both_odd(&a, &b);
        let divisor = Polynomial::new([leading.times(&principal.power(gap))]);
        (a, b) = (b, rest.over_exactly(&divisor));
        leading = a.leading().clone();
        principal = next_principal(&principal, &leading, gap);
    }
    let resultant = next_principal(&principal, b.leading(), a.degree());
    (b, if is_negated { resultant.negated() } else { resultant })
}

impl Polynomial {
    /// A multiple of what is left when the factors that it shares with another are divided out. Neither is zero.
    pub fn without_factors_of(&self, other: &Polynomial) -> Polynomial {
        let (common, _) = subresultants(self, other);
        if common.degree() == 0 {
            return self.clone();
        }
        // By Gauss's lemma, the common factor is whole when it is scaled to this leading coefficient.
        let common = common.scaled(self.leading()).over_exactly(&Polynomial::new([common.leading().clone()]));
        self.scaled(self.leading()).over_exactly(&common)
    }

    /// A polynomial with the same roots, all of them simple. This one must not be constant.
    pub fn square_free(&self) -> Polynomial {
        self.without_factors_of(&self.derivative())
    }

    /// A polynomial that has `top / bottom` at each root of this one as a root: the resultant of this one and
    /// `top - t * bottom`, interpolated from whole values of `t` by Newton's forward differences.
    pub fn image_under(&self, top: &Polynomial, bottom: &Polynomial) -> Polynomial {
        let (degree, whole) =
            (top.degree().max(bottom.degree()), |number: usize| Big::exactly(number as f64));
        let resultant_at = |t: usize| match top.plus_multiple(&whole(t).negated(), bottom) {
            other if other.is_zero() => Big::ZERO,
            other => subresultants(self, &other).1.times(&self.leading().power(degree - other.degree())),
        };
        let differences = forward_differences((0..=self.degree()).map(resultant_at));
        // Horner's rule, times the factorial of the degree.
        let (mut image, mut factor) = (Polynomial::default(), Big::ONE);
        for (order, difference) in differences.into_iter().enumerate().rev() {
            image = image.times(&Polynomial::new([whole(order).negated(), Big::ONE]));
            image = image.plus_multiple(&factor, &Polynomial::new([difference]));
            factor = factor.times(&whole(order));
        }
        image
    }
}
