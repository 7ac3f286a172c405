//! The real roots of a polynomial between 0 and 1: isolated by Descartes' rule, and refined on demand.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::scratch::{ScratchRc, ScratchVec};
use super::{Big, Number, Polynomial};

/// If this many bisections have not separated some roots, they may be one multiple root.
const CLUSTER_DEPTH: i64 = 6;

/// A root from 0 to 1. Its clones share its isolating interval, so that refining one refines all.
#[derive(Clone)]
pub(crate) struct Root(ScratchRc<RefCell<RootState>>);

enum RootState {
    Exact(Big),
    Bracketed(Bracket),
}

/// An isolating interval: the polynomial has exactly one root strictly between `low` and `low + 2^-bits`, and that root
/// is simple.
struct Bracket {
    polynomial: Polynomial,
    low: Big,
    bits: i64,
    /// The approximate values at the two ends. Their signs are exact.
    values: [Big; 2],
    /// How many bits the next step tries to gain.
    gain: i64,
}

fn step(bits: i64) -> Big {
    Big::ONE.shifted(-bits)
}

impl Bracket {
    /// The value at a multiple of `2^-bits`: its sign exactly, and enough digits for the next step.
    fn value_at(&self, x: &Big, bits: i64) -> Big {
        let place = self.polynomial.slope_exponent() - 2 * bits - 128;
        let approximate = self.polynomial.approximate_at(x, place);
        if approximate.magnitude() > place + bits + 16 { approximate } else { self.polynomial.at(x) }
    }

    /// One step of Abbott's quadratic interval refinement: the secant picks one of `2^gain` cells, and the gain
    /// doubles if the root is there. Returns the root if it is met exactly.
    fn narrow(&mut self, most_gain: i64) -> Option<Big> {
        let (gain, [at_low, at_high]) = (self.gain.min(most_gain), &self.values);
        let bits = self.bits + gain;
        let low = self.low.plus(&at_low.divided(&at_low.minus(at_high), -gain).shifted(-self.bits));
        let high = low.plus(&step(bits));
        let [first, second] = [&low, &high].map(|x| self.value_at(x, bits));
        if first.is_zero() || second.is_zero() {
            return Some(if first.is_zero() { low } else { high });
        }
        if first.order() != second.order() {
            (self.low, self.values, self.gain) = (low, [first, second], 2 * gain);
        } else if gain > 1 {
            self.gain = gain / 2;
            return None;
        } else if first.order() == at_low.order() {
            (self.low, self.values[0]) = (high, second);
        } else {
            self.values[1] = first;
        }
        self.bits = bits;
        None
    }
}

/// Why an isolation has to start again, with a simpler polynomial.
enum Obstacle {
    RootAt(Big),
    Cluster,
}

fn isolate(polynomial: &Polynomial, is_square_free: bool) -> Result<ScratchVec<Bracket>, Obstacle> {
    let value_at =
        |x: Big| Some(polynomial.at(&x)).filter(|value| !value.is_zero()).ok_or(Obstacle::RootAt(x));
    value_at(Big::ZERO).and(value_at(Big::ONE))?;
    let (mut brackets, mut parts) =
        (ScratchVec::new(), ScratchVec::from([(polynomial.clone(), Big::ZERO, 0)]));
    while let Some((part, low, bits)) = parts.pop() {
        match part.most_roots() {
            0 => {}
            1 => {
                let values = [part.at(&Big::ZERO), part.at(&Big::ONE)];
                brackets.push(Bracket { polynomial: polynomial.clone(), low, bits, values, gain: 2 });
            }
            _ if bits == CLUSTER_DEPTH && !is_square_free => return Err(Obstacle::Cluster),
            _ => {
                let ([first, second], middle) = (part.halves(), low.plus(&step(bits + 1)));
                if second.at(&Big::ZERO).is_zero() {
                    return Err(Obstacle::RootAt(middle));
                }
                parts.extend([(second, middle, bits + 1), (first, low, bits + 1)]);
            }
        }
    }
    Ok(brackets)
}

impl Root {
    fn new(state: RootState) -> Root {
        Root(ScratchRc::new(RefCell::new(state)))
    }

    pub fn exactly(value: Big) -> Root {
        Root::new(RootState::Exact(value))
    }

    /// The distinct roots from 0 to 1, in ascending order; none for the zero polynomial.
    pub fn all(mut polynomial: Polynomial) -> ScratchVec<Root> {
        let (mut roots, mut is_square_free) = (ScratchVec::new(), false);
        while polynomial.degree() > 0 {
            match isolate(&polynomial, is_square_free) {
                Ok(brackets) => {
                    roots.extend(brackets.into_iter().map(RootState::Bracketed).map(Root::new));
                    break;
                }
                Err(Obstacle::Cluster) => (polynomial, is_square_free) = (polynomial.square_free(), true),
                Err(Obstacle::RootAt(root)) => {
                    while polynomial.at(&root).is_zero() {
                        polynomial = polynomial.over_exactly(&Polynomial::new([root.negated(), Big::ONE]));
                    }
                    roots.push(Root::exactly(root));
                }
            }
        }
        roots.sort_unstable_by(Root::compare_distinct);
        roots
    }

    /// A number that is at most `2^(1 - bits)` below the root, and whether it is the root itself.
    pub(super) fn approximation(&self, bits: i64) -> (Big, bool) {
        let state = &mut *self.0.borrow_mut();
        loop {
            match state {
                RootState::Exact(value) => return (value.clone(), true),
                RootState::Bracketed(bracket) if bracket.bits >= bits => {
                    return (bracket.low.clone().truncated(-bits), false);
                }
                RootState::Bracketed(bracket) => {
                    if let Some(value) = bracket.narrow(bits - bracket.bits) {
                        *state = RootState::Exact(value);
                    }
                }
            }
        }
    }

    /// A polynomial that it is a root of.
    pub(super) fn polynomial(&self) -> Polynomial {
        match &*self.0.borrow() {
            RootState::Exact(value) => Polynomial::new([value.negated(), Big::ONE]),
            RootState::Bracketed(bracket) => bracket.polynomial.clone(),
        }
    }

    /// The degree and the logarithmic height of [`polynomial`](Self::polynomial).
    pub(super) fn complexity(&self) -> (i64, i64) {
        match &*self.0.borrow() {
            RootState::Exact(value) => (1, 1 - value.last_place().unwrap_or(0)),
            RootState::Bracketed(Bracket { polynomial, .. }) => {
                (polynomial.degree() as i64, Polynomial::height(&[polynomial]))
            }
        }
    }

    /// The order of two roots, if the intervals known so far show it.
    pub(super) fn compare_intervals(&self, other: &Root) -> Option<Ordering> {
        let ends = |root: &Root| match &*root.0.borrow() {
            RootState::Exact(value) => [value.clone(), value.clone()],
            RootState::Bracketed(bracket) => [bracket.low.clone(), bracket.low.plus(&step(bracket.bits))],
        };
        let ([low, high], [other_low, other_high]) = (ends(self), ends(other));
        match (high.minus(&other_low).order(), low.minus(&other_high).order()) {
            (Ordering::Equal, Ordering::Equal) => Some(Ordering::Equal),
            (Ordering::Less | Ordering::Equal, _) => Some(Ordering::Less),
            (_, Ordering::Greater | Ordering::Equal) => Some(Ordering::Greater),
            _ => ScratchRc::ptr_eq(&self.0, &other.0).then_some(Ordering::Equal),
        }
    }

    /// The order of two roots that are known to differ. They are refined until their intervals part.
    fn compare_distinct(&self, other: &Root) -> Ordering {
        let mut bits = 8;
        loop {
            if let Some(order) = self.compare_intervals(other) {
                return order;
            }
            self.approximation(bits);
            other.approximation(bits);
            bits *= 2;
        }
    }

    /// A number strictly between this root and a greater one.
    pub fn toward(&self, greater: &Root) -> Big {
        let mut bits = 8;
        loop {
            let [low, high] = [self, greater].map(|root| root.approximation(bits).0);
            if high.minus(&low).minus(&step(bits - 3)).order().is_gt() {
                return low.plus(&high).shifted(-1);
            }
            bits *= 2;
        }
    }
}
