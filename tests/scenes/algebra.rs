//! Polynomials and their roots from 0 to 1, by Sturm's and Tarski's theorems and by resultants. The library uses
//! none of the three.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

use crate::number::{Dyadic, Ratio};

/// The coefficients from the constant one up. The last is not zero.
#[derive(Clone, Debug)]
pub struct Poly(Vec<Dyadic>);

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        Poly::new((0..self.0.len().max(other.0.len())).map(|k| &self.term(k) + &other.term(k)))
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self + &(other * &Dyadic::from(-1.0))
    }
}

impl Mul<&Dyadic> for &Poly {
    type Output = Poly;
    fn mul(self, factor: &Dyadic) -> Poly {
        Poly::new(self.0.iter().map(|x| x * factor))
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        self.0.iter().enumerate().fold(Poly::of(&[]), |sum, (k, x)| &sum + &(other * x).raised(k))
    }
}

impl Poly {
    fn new(terms: impl IntoIterator<Item = Dyadic>) -> Poly {
        let mut terms: Vec<_> = terms.into_iter().collect();
        while terms.pop_if(|last| last.sign() == 0).is_some() {}
        Poly(terms)
    }

    pub fn of(terms: &[f64]) -> Poly {
        Poly::new(terms.iter().map(|&x| x.into()))
    }

    /// Zero at the given number.
    fn factor(root: &Dyadic) -> Poly {
        Poly(vec![-root, 1.0.into()])
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    fn term(&self, power: usize) -> Dyadic {
        self.0.get(power).cloned().unwrap_or(0.0.into())
    }

    fn lead(&self) -> &Dyadic {
        self.0.last().unwrap()
    }

    fn raised(&self, powers: usize) -> Poly {
        Poly::new(std::iter::repeat_n(0.0.into(), powers).chain(self.0.iter().cloned()))
    }

    pub fn at(&self, x: &Dyadic) -> Dyadic {
        self.0.iter().rev().fold(0.0.into(), |sum, term| &(&sum * x) + term)
    }

    fn slope(&self) -> Poly {
        Poly::new(self.0.iter().enumerate().skip(1).map(|(k, term)| term * &(k as f64).into()))
    }

    /// A positive multiple of the derivative of its quotient by another.
    pub fn slope_over(&self, divisor: &Poly) -> Poly {
        &(&self.slope() * divisor) - &(self * &divisor.slope())
    }

    /// The quotient and the remainder, both times the third value, which is positive.
    fn divide(&self, divisor: &Poly) -> (Poly, Poly, Dyadic) {
        let (mut quotient, mut rest, mut factor) = (Poly::of(&[]), self.clone(), Dyadic::from(1.0));
        let (lead, sign) = (divisor.lead().abs(), Dyadic::from(f64::from(divisor.lead().sign())));
        for power in (0..(self.0.len() + 1).saturating_sub(divisor.0.len())).rev() {
            let top = &rest.term(power + divisor.0.len() - 1) * &sign;
            rest = &(&rest * &lead) - &(divisor * &top).raised(power);
            (quotient, factor) = (&(&quotient * &lead) + &Poly::new([top]).raised(power), &factor * &lead);
        }
        (quotient, rest, factor)
    }

    /// The signed remainders, kept small by Collins's exact divisions. The last is the greatest common divisor.
    fn chain(&self, second: &Poly) -> Vec<Poly> {
        let (mut chain, mut next, mut divisor) =
            (vec![self.clone()], second.divide(self).1, Dyadic::from(-1.0));
        while !next.is_zero() {
            let (_, rest, factor) = chain.last().unwrap().divide(&next);
            chain.push(next);
            (next, divisor) = (Poly::new(rest.0.iter().map(|term| term.over(&divisor))), -&factor);
        }
        chain
    }

    fn common_factor(&self, other: &Poly) -> Poly {
        self.chain(other).pop().unwrap()
    }

    fn sturm(&self) -> Vec<Poly> {
        self.chain(&self.slope())
    }

    /// Its roots from 0 to 1, in ascending order. The zero polynomial is given none.
    pub fn roots(&self) -> Vec<Root> {
        if self.0.len() < 2 {
            return Vec::new();
        }
        let (chain, mut pending, mut roots) = (self.sturm(), vec![[0.0, 1.0].map(Dyadic::from)], Vec::new());
        while let Some(range) = pending.pop() {
            if let Some(root) = range.iter().find(|end| self.at(end).sign() == 0) {
                let mut rest = self.clone();
                while rest.at(root).sign() == 0 {
                    rest = rest.divide(&Poly::factor(root)).0;
                }
                let mut roots = rest.roots();
                roots.insert(
                    roots.partition_point(|each| each.sign_of(&Poly::factor(root)) < 0),
                    Root::exactly(root),
                );
                return roots;
            }
            match variations_lost(&chain, &range) {
                0 => {}
                1 => roots.push(Root { chain: chain.clone(), range }),
                _ => pending.extend([[middle(&range), range[1].clone()], [range[0].clone(), middle(&range)]]),
            }
        }
        roots
    }
}

fn middle([low, high]: &[Dyadic; 2]) -> Dyadic {
    &(low + high) * &0.5.into()
}

fn variations_lost(chain: &[Poly], range: &[Dyadic; 2]) -> i32 {
    let [low, high] = range.each_ref().map(|x| {
        let signs: Vec<_> = chain.iter().map(|poly| poly.at(x).sign()).filter(|&sign| sign != 0).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count() as i32
    });
    low - high
}

/// The only root in a range, of the polynomial that starts a Sturm chain. It is at an end only if both are the same.
#[derive(Clone, Debug)]
pub struct Root {
    chain: Vec<Poly>,
    range: [Dyadic; 2],
}

impl Root {
    pub fn exactly(value: &Dyadic) -> Root {
        Root { chain: Poly::factor(value).sturm(), range: [value.clone(), value.clone()] }
    }

    fn width(&self) -> Dyadic {
        &self.range[1] - &self.range[0]
    }

    /// The sign of a polynomial here.
    pub fn sign_of(&self, poly: &Poly) -> i32 {
        let ([low, high], own) = (self.enclose(poly).map(|end| end.sign()), &self.chain[0]);
        if low == high { low } else { variations_lost(&own.chain(&(&own.slope() * poly)), &self.range) }
    }

    fn enclose(&self, poly: &Poly) -> [Dyadic; 2] {
        let steepest = poly.slope().0.iter().fold(Dyadic::from(0.0), |sum, term| &sum + &term.abs());
        let (value, doubt) = (poly.at(&self.range[0]), &steepest * &self.width());
        [&value - &doubt, &value + &doubt]
    }

    pub fn narrowed(mut self, halvings: usize) -> Root {
        let [first, last] = self.range.each_ref().map(|end| self.chain[0].at(end).sign());
        for _ in 0..if first == 0 { 0 } else { halvings } {
            let middle = middle(&self.range);
            let is_above = match self.chain[0].at(&middle).sign() {
                0 => return Root::exactly(&middle),
                sign if first != last => sign == first,
                _ => variations_lost(&self.chain, &[self.range[0].clone(), middle.clone()]) == 0,
            };
            self.range[usize::from(!is_above)] = middle;
        }
        self
    }

    /// A number between this root and a greater one.
    pub fn toward(&self, greater: &Root) -> Dyadic {
        let gap = [self.range[1].clone(), greater.range[0].clone()];
        if (&gap[1] - &gap[0]).sign() > 0 {
            return middle(&gap);
        }
        self.clone().narrowed(20).toward(&greater.clone().narrowed(20))
    }
}

/// The quotient of two polynomials at a root. The divisor is positive there.
#[derive(Clone, Debug)]
pub struct Value(pub Root, pub Poly, pub Poly);

impl Value {
    pub fn compare_to(&self, other: &Ratio) -> Ordering {
        self.0.sign_of(&(&(&self.1 * &other.1) - &(&self.2 * &other.0))).cmp(&0)
    }

    fn narrowed(&self, halvings: usize) -> Value {
        Value(self.0.clone().narrowed(halvings), self.1.clone(), self.2.clone())
    }

    fn enclosure(&self) -> [Ratio; 2] {
        let (tops, bottoms) = (self.0.enclose(&self.1), self.0.enclose(&self.2));
        if bottoms[0].sign() <= 0 {
            return [f64::NEG_INFINITY, f64::INFINITY].map(Ratio::from);
        }
        [0, 1].map(|end| Ratio::new(&tops[end], &bottoms[usize::from((tops[end].sign() < 0) == (end == 1))]))
    }

    pub fn rounded(&self) -> f64 {
        if self.0.sign_of(&self.1) == 0 {
            return 0.0;
        }
        let [low, high] = self.enclosure().map(|end| end.rounded());
        if high <= low.next_up() || high - low <= 1e-14 * low.abs().min(high.abs()).min(1e308) {
            low
        } else {
            self.narrowed(40).rounded()
        }
    }

    /// A polynomial of which it is a root: the resultant that takes the parameter out, found from its values.
    fn equation(&self) -> Poly {
        let mut own = self.0.chain[0].clone();
        while let Some(common) = Some(own.common_factor(&self.2)).filter(|common| common.0.len() > 1) {
            own = own.divide(&common).0;
        }
        let (n, m) = (own.0.len() - 1, self.1.0.len().max(self.2.0.len()) - 1);
        let term = |j: usize| {
            let other = &self.1 - &(&self.2 * &Dyadic::from(j as f64));
            let rows = (0..m).map(|k| own.raised(k)).chain((0..n).map(|k| other.raised(k)));
            let value = determinant(rows.map(|row| (0..n + m).map(|k| row.term(k)).collect()).collect());
            let binomial = (0..j).fold(1.0, |product, k| -product * (n - k) as f64 / (k + 1) as f64);
            let others = (0..=n).filter(|&k| k != j).map(|k| Poly::of(&[-(k as f64), 1.0]));
            &others.fold(Poly::of(&[binomial]), |product, factor| &product * &factor) * &value
        };
        (0..=n).fold(Poly::of(&[]), |sum, j| &sum + &term(j))
    }

    pub fn compare(&self, other: &Value) -> Ordering {
        let (mut values, mut chains) = ([self.clone(), other.clone()], Vec::new());
        for round in 0.. {
            let [[a, b], [c, d]] = values.each_ref().map(Value::enclosure);
            if b < c || d < a {
                return b.cmp(&d);
            } else if c == d {
                return values[0].compare_to(&c);
            } else if a == b {
                return values[1].compare_to(&a).reverse();
            } else if round == 2 {
                let [first, second] = values.each_ref().map(Value::equation);
                chains = [first.common_factor(&second), first, second].iter().map(Poly::sturm).collect();
            }
            // They are the same if, around both, each equation has one root, and that is common to the two.
            let hull = [a.min(c), b.max(d)];
            if round >= 2 && hull.iter().all(Ratio::is_finite) {
                let width = &(&hull[1].0 * &hull[0].1) - &(&hull[0].0 * &hull[1].1);
                let step = width.near_quotient(&(&hull[0].1 * &hull[1].1), 2);
                let units = hull[0].0.near_quotient(&hull[0].1, 64 << round);
                let range = [-4.0, 4.0].map(|steps| &units + &(&step * &steps.into()));
                let holds = |end: usize| (Ratio(range[end].clone(), 1.0.into()) < hull[end]) == (end == 0);
                let is_clear = |chain: &Vec<Poly>| range.iter().all(|end| chain[0].at(end).sign() != 0);
                if holds(0)
                    && holds(1)
                    && chains.iter().all(|c| is_clear(c) && variations_lost(c, &range) == 1)
                {
                    break;
                }
            }
            values = values.map(|value| value.narrowed(20 << round));
        }
        Ordering::Equal
    }
}

/// By Bareiss's exact divisions.
fn determinant(mut rows: Vec<Vec<Dyadic>>) -> Dyadic {
    let (mut last, mut is_negated) = (Dyadic::from(1.0), false);
    for k in 0..rows.len() {
        let Some(pivot) = (k..rows.len()).find(|&row| rows[row][k].sign() != 0) else { return 0.0.into() };
        rows.swap(k, pivot);
        let top = rows[k].clone();
        for row in &mut rows[k + 1..] {
            for column in (k + 1..top.len()).rev() {
                row[column] = (&(&row[column] * &top[k]) - &(&row[k] * &top[column])).over(&last);
            }
        }
        (last, is_negated) = (top[k].clone(), is_negated != (pivot != k));
    }
    if is_negated { -&last } else { last }
}
