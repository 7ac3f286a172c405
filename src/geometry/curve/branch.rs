//! Curves exactly, as quotients of polynomials.

use std::cmp::Ordering;

use super::{Curve, CurveKind};
use crate::exact::scratch::ScratchVec;
use crate::exact::vector::{between, dot};
use crate::exact::{Big, Number, Polynomial, Real, Root};
use crate::geometry::ExactRay;

/// A part of a primitive: the points `point / weight`, for parameters in the domain.
pub(crate) struct Branch {
    pub point: [Polynomial; 2],
    /// Positive.
    pub weight: Polynomial,
    /// An interval within 0 to 1 that is more than a point.
    pub domain: [Root; 2],
    /// The numerators and the denominator of the coordinates from which `RoundedCurve::fraction` finds `u`.
    local: [Polynomial; 3],
}

/// A branch in the frame of a ray. It is on the ray's line where `across` is zero, and there `t` is `along / scale`.
pub(crate) struct ProjectedBranch {
    pub across: Polynomial,
    pub along: Polynomial,
    pub scale: Polynomial,
}

impl ProjectedBranch {
    #[inline(never)]
    pub fn t_at(&self, parameter: &Root) -> Real {
        Real::quotient(parameter, &self.along, &self.scale)
    }

    /// A polynomial that is zero where `t` has this finite value.
    pub fn beyond(&self, t: f64) -> Polynomial {
        self.along.plus_multiple(&Big::exactly(-t), &self.scale)
    }
}

fn whole() -> [Root; 2] {
    [Big::ZERO, Big::ONE].map(Root::exactly)
}

fn combination(factors: [&Big; 2], terms: [&Polynomial; 2]) -> Polynomial {
    terms[0].scaled(factors[0]).plus_multiple(factors[1], terms[1])
}

impl Branch {
    /// The points `start + u * (end - start)`, for `u` in a range.
    pub fn straight([start, end]: &[[f64; 2]; 2], range: [Big; 2]) -> Branch {
        let (u, one) = (Polynomial::from_controls(range), Polynomial::new([Big::ONE]));
        let point = [0, 1]
            .map(|i| combination([&Big::exactly(start[i]), &Big::difference(end[i], start[i])], [&one, &u]));
        Branch { point, weight: one.clone(), domain: whole(), local: [u, Polynomial::default(), one] }
    }

    /// The roots of a polynomial in the domain, in ascending order.
    pub fn roots(&self, polynomial: Polynomial) -> ScratchVec<Root> {
        let mut roots = Root::all(polynomial);
        roots.retain(|root| root.compare(&self.domain[0]).is_ge() && root.compare(&self.domain[1]).is_le());
        roots
    }

    pub fn project(&self, ray: &ExactRay<2>) -> ProjectedBranch {
        let step = ray.direction::<Big>();
        let [x, y] = [0, 1].map(|i| self.point[i].plus_multiple(&Big::exactly(-ray.origin[i]), &self.weight));
        ProjectedBranch {
            across: combination([&step[0], &step[1].negated()], [&y, &x]),
            along: combination([&step[0], &step[1]], [&x, &y]),
            scale: self.weight.scaled(&dot(&step, &step)),
        }
    }

    pub fn point_at(&self, parameter: &Root) -> [f64; 2] {
        [0, 1].map(|i| Real::quotient(parameter, &self.point[i], &self.weight).rounded())
    }

    pub fn local_at(&self, parameter: &Root) -> [f64; 2] {
        [0, 1].map(|i| Real::quotient(parameter, &self.local[i], &self.local[2]).rounded())
    }

    /// The first derivative that is not zero at a parameter, with its signs there, and whether it is of even order,
    /// so that the branch turns back. `None` if the branch is one point.
    pub fn tangent_at(&self, parameter: &Root) -> Option<([Polynomial; 2], [Ordering; 2], bool)> {
        let (mut tangent, mut turns_back) =
            ([0, 1].map(|i| self.point[i].derivative_over(&self.weight)), false);
        while !tangent.iter().all(Polynomial::is_zero) {
            let signs = [0, 1].map(|i| Real::of(parameter, &tangent[i]).sign());
            if signs != [Ordering::Equal; 2] {
                return Some((tangent, signs, turns_back));
            }
            (tangent, turns_back) = (tangent.map(|each| each.derivative()), !turns_back);
        }
        None
    }
}

impl Curve<'_> {
    /// Its branches, in order along the curve.
    pub fn branches(&self) -> ScratchVec<Branch> {
        match self.kind {
            CurveKind::Circle | CurveKind::Ellipse => {
                ScratchVec::from([self.half_ellipse(false, whole()), self.half_ellipse(true, whole())])
            }
            CurveKind::EllipticArc => self.elliptic_branches(),
            CurveKind::BulgeArc | CurveKind::Arc => ScratchVec::from([self.circular_branch()]),
            CurveKind::Bezier(_) | CurveKind::RationalBezier(_) => {
                let controls = (0..self.kind.layout().0).map(|number| self.control(number));
                let weighted =
                    |i: usize| controls.clone().map(move |(p, w)| Big::exactly(p[i]).times(&Big::exactly(w)));
                let weight =
                    Polynomial::from_controls(controls.clone().map(|(_, weight)| Big::exactly(weight)));
                let point = [0, 1].map(|i| Polynomial::from_controls(weighted(i)));
                let local = [
                    Polynomial::new([Big::ZERO, Big::ONE]),
                    Polynomial::default(),
                    Polynomial::new([Big::ONE]),
                ];
                ScratchVec::from([Branch { point, weight, domain: whole(), local }])
            }
        }
    }

    /// The rational quadratic whose middle weight is the cosine of half the sweep, if the product of the other two
    /// is 1. Its local coordinates are along and across the chord, from the chord's middle, in units of the chord.
    fn circular_branch(&self) -> Branch {
        let ([start, end], [mut cosine, sine]) = (self.chord(), self.half_sweep::<Big>());
        let squared = |from: usize| {
            let leg = between::<Big, 2>(&self.pair(from), &self.pair(from + 1));
            dot(&leg, &leg)
        };
        let [first, last] = match self.kind {
            _ if sine.is_zero() => {
                cosine = Big::ONE;
                [Big::ONE; 2]
            }
            CurveKind::Arc => [squared(1), squared(0)],
            _ => [(); 2].map(|()| Big::exactly(2.0).minus(&cosine)),
        };
        let along =
            Polynomial::from_controls([first.negated(), Big::ZERO, last.clone()].map(|x| x.shifted(-1)));
        let across = Polynomial::from_controls([Big::ZERO, sine.negated().shifted(-1), Big::ZERO]);
        let (weight, chord) =
            (Polynomial::from_controls([first, cosine, last]), between::<Big, 2>(&start, &end));
        let left = [chord[1].negated(), chord[0].clone()];
        let point = [0, 1].map(|i| {
            let middle = Big::difference(start[i], -end[i]).shifted(-1);
            combination([&chord[i], &left[i]], [&along, &across]).plus_multiple(&middle, &weight)
        });
        Branch { point, weight: weight.clone(), domain: whole(), local: [along, across, weight] }
    }

    /// The cosine, the sine and their denominator over one half of a turn.
    fn half_turn(is_second: bool) -> [Polynomial; 3] {
        let sign = if is_second { -1.0 } else { 1.0 };
        [[sign, 0.0, -sign], [0.0, sign, 0.0], [1.0, 0.0, 1.0]]
            .map(|controls| Polynomial::from_controls(controls.map(Big::exactly)))
    }

    fn half_ellipse(&self, is_second: bool, domain: [Root; 2]) -> Branch {
        let (local, [a, b]) = (Curve::half_turn(is_second), self.axes().map(|axis| axis.map(Big::exactly)));
        let point = [0, 1].map(|i| {
            combination([&a[i], &b[i]], [&local[0], &local[1]])
                .plus_multiple(&Big::exactly(self.numbers[i]), &local[2])
        });
        Branch { point, weight: local[2].clone(), domain, local }
    }

    fn elliptic_branches(&self) -> ScratchVec<Branch> {
        let [(start_half, start), (end_half, end)] = [3, 4].map(|number| {
            let [x, y] = self.pair(number).map(Big::exactly);
            let [cosine, sine, _] = Curve::half_turn(false);
            let place = Root::all(combination([&y, &x.negated()], [&cosine, &sine])).swap_remove(0);
            (y.order().then(x.order()).is_lt(), place)
        });
        if start_half == end_half && start.compare(&end).is_lt() {
            return ScratchVec::from([self.half_ellipse(start_half, [start, end])]);
        }
        let [zero, one] = whole();
        let mut branches = ScratchVec::from([self.half_ellipse(start_half, [start, one])]);
        if start_half == end_half {
            branches.push(self.half_ellipse(!start_half, whole()));
        }
        if end.compare(&zero).is_gt() {
            branches.push(self.half_ellipse(end_half, [zero, end]));
        }
        branches
    }
}
