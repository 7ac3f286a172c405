//! The curves of the plane, kept as the numbers that they were given by.
//!
//! A *clear* crossing is a simple one, away from the curve's ends, that an error bound can certify. Those are found in
//! doubles ([`conic`], [`bezier`]), and then in double-doubles. All other hits are solved exactly ([`exact_hits`]) on
//! the curve's polynomials ([`branch`]). Bounding volumes and closest points need no exactness, and use a
//! [`RoundedCurve`].

mod bezier;
mod bound;
pub(super) mod branch;
mod conic;
mod contact;
mod exact_hits;
mod fat_arc;
mod flatten;
mod nearest;
mod rounded;

use arrayvec::ArrayVec;
pub(crate) use bound::CurveBound;
pub(crate) use fat_arc::{ApexCircle, FatArc};
pub(crate) use rounded::RoundedCurve;

use super::{MAX_COORDINATE, Side};
use crate::base::error::{Result, refuse};
use crate::base::feature::CurvesEnabled;
use crate::exact::float::compare;
use crate::exact::vector::{between, dot, max_norm, wedge};
use crate::exact::{Filtered, Number};

/// The highest degree of a Bézier curve.
pub const MAX_DEGREE: u32 = 8;

const MOST_POINTS: usize = MAX_DEGREE as usize + 1;

/// Room for the numbers of any curve.
pub(crate) type Numbers = ArrayVec<f64, { 3 * MOST_POINTS }>;

/// What a curve's numbers mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CurveKind {
    /// The centre and the radius.
    Circle,
    /// The two ends and the bulge.
    BulgeArc,
    /// The start, a point on the way, and the end.
    Arc,
    /// The centre and two semi-axes.
    Ellipse,
    /// The same, and the directions of the start and the end in terms of those axes.
    EllipticArc,
    /// The control points, for this degree.
    Bezier(u32),
    /// The control points, each followed by its weight.
    RationalBezier(u32),
}

impl CurveKind {
    /// How many of the caller's vertices make a curve, and what the numbers of a vertex are called.
    pub fn layout(self) -> (usize, &'static [&'static str]) {
        const ELLIPTIC: [&str; 10] = ["cx", "cy", "ax", "ay", "bx", "by", "cos0", "sin0", "cos1", "sin1"];
        match self {
            CurveKind::Circle => (1, &["cx", "cy", "r"]),
            CurveKind::BulgeArc => (1, &["x0", "y0", "x1", "y1", "bulge"]),
            CurveKind::Arc => (3, &["x", "y"]),
            CurveKind::Ellipse => (1, &ELLIPTIC[..6]),
            CurveKind::EllipticArc => (1, &ELLIPTIC),
            CurveKind::Bezier(degree) => (degree.saturating_add(1) as usize, &["x", "y"]),
            CurveKind::RationalBezier(degree) => (degree.saturating_add(1) as usize, &["x", "y", "w"]),
        }
    }

    /// What error messages call it.
    pub fn name(self) -> &'static str {
        match self {
            CurveKind::Circle => "circle",
            CurveKind::BulgeArc | CurveKind::Arc => "arc",
            CurveKind::Ellipse => "ellipse",
            CurveKind::EllipticArc => "elliptic arc",
            CurveKind::Bezier(_) | CurveKind::RationalBezier(_) => "curve",
        }
    }

    pub fn check(self) -> Result<()> {
        match self {
            CurveKind::Bezier(0) | CurveKind::RationalBezier(0) => {
                refuse!(InvalidArgument, "the degree is 0; a Bezier curve has one from 1 to {MAX_DEGREE}")
            }
            CurveKind::Bezier(degree) | CurveKind::RationalBezier(degree) if degree > MAX_DEGREE => {
                refuse!(LimitExceeded, "a degree of {degree} is past the limit of {MAX_DEGREE}")
            }
            _ => Ok(()),
        }
    }

    /// Whether it has no ends.
    fn is_closed(self) -> bool {
        matches!(self, CurveKind::Circle | CurveKind::Ellipse)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Curve<'a> {
    pub kind: CurveKind,
    pub numbers: &'a [f64],
    _enabled: CurvesEnabled,
}

impl<'a> Curve<'a> {
    /// `None` in a build without curves.
    #[inline(always)]
    pub fn new(kind: CurveKind, numbers: &'a [f64]) -> Option<Self> {
        CurvesEnabled::TOKEN.map(|_enabled| Curve { kind, numbers, _enabled })
    }
}

/// A ray's certain crossing of a curve, at one parameter, away from its ends.
#[derive(Clone, Copy)]
struct Crossing {
    t: Filtered,
    side: Side,
    /// The parameter, on a Bézier curve.
    u: Filtered,
}

type Crossings = ArrayVec<Crossing, { MAX_DEGREE as usize }>;

/// Room for the parameter of each crossing.
pub(super) type Parameters = ArrayVec<f64, { MAX_DEGREE as usize }>;

impl Curve<'_> {
    /// The numbers at `2 * number` and after it, as a point or a vector.
    #[inline(always)]
    pub fn pair(&self, number: usize) -> [f64; 2] {
        [self.numbers[2 * number], self.numbers[2 * number + 1]]
    }

    /// A control point and its weight.
    #[inline(always)]
    fn control(&self, number: usize) -> ([f64; 2], f64) {
        match self.kind {
            CurveKind::RationalBezier(_) => {
                ([self.numbers[3 * number], self.numbers[3 * number + 1]], self.numbers[3 * number + 2])
            }
            _ => (self.pair(number), 1.0),
        }
    }

    /// The semi-axes of a circle or an ellipse.
    #[inline(always)]
    fn axes(&self) -> [[f64; 2]; 2] {
        match self.kind {
            CurveKind::Circle => [[self.numbers[2], 0.0], [0.0, self.numbers[2]]],
            _ => [self.pair(1), self.pair(2)],
        }
    }

    /// The ends of a circular arc.
    #[inline(always)]
    fn chord(&self) -> [[f64; 2]; 2] {
        [self.pair(0), self.pair(if self.kind == CurveKind::Arc { 2 } else { 1 })]
    }

    /// A multiple of the cosine and the sine of half a circular arc's sweep. Both are zero if the point on the way is
    /// one of the ends, which makes the arc straight.
    #[inline(always)]
    fn half_sweep<N: Number>(&self) -> [N; 2] {
        if self.kind == CurveKind::Arc {
            let (first, second) =
                (between(&self.pair(0), &self.pair(1)), between(&self.pair(1), &self.pair(2)));
            return [dot(&first, &second), wedge(&first, &second, (0, 1))];
        }
        let bulge = N::exactly(self.numbers[4]);
        [N::exactly(1.0).minus(&bulge.times(&bulge)), bulge.plus(&bulge)]
    }

    /// Its first point. That of an elliptic arc takes a square root, so it is `None`.
    pub fn start<N: Number>(&self) -> Option<[N; 2]> {
        let first = self.pair(0).map(N::exactly);
        match self.kind {
            CurveKind::EllipticArc => None,
            CurveKind::Circle | CurveKind::Ellipse => {
                Some([0, 1].map(|i| first[i].plus(&N::exactly(self.axes()[0][i]))))
            }
            _ => Some(first),
        }
    }

    /// Whether two curves have the same numbers, in the same or the reverse direction, and so the same points.
    pub fn is_twin_of(&self, other: &Curve) -> bool {
        let same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(&a, &b)| compare(a, b).is_eq());
        let (own, width) = (self.numbers, self.kind.layout().1.len());
        let is_reversed = || match self.kind {
            CurveKind::BulgeArc => same(&[own[2], own[3], own[0], own[1], -own[4]], other.numbers),
            _ => own.chunks(width).rev().zip(other.numbers.chunks(width)).all(|(a, b)| same(a, b)),
        };
        self.kind == other.kind && (same(own, other.numbers) || is_reversed())
    }

    /// Refuses numbers that make no curve, or one past the limits.
    pub fn check(&self) -> Result<()> {
        let (vertices, names) = self.kind.layout();
        for (index, &value) in self.numbers.iter().enumerate() {
            let (name, vertex) = (names[index % names.len()], index / names.len());
            let number: &dyn std::fmt::Display = if vertices > 1 { &vertex } else { &"" };
            let label = format_args!("{name}{number}");
            match name {
                _ if value.is_nan() => refuse!(InvalidArgument, "{} is NaN", label),
                "r" if compare(value, 0.0).is_lt() => {
                    refuse!(InvalidArgument, "the radius {value:?} is negative")
                }
                "w" if compare(value, 0.0).is_le() => {
                    refuse!(InvalidArgument, "the weight {} is {value:?}, which is not positive", label)
                }
                "w" if value < 1e-100 => {
                    refuse!(LimitExceeded, "the weight {} is {value:e}, below the limit of 1e-100", label)
                }
                _ if value.abs() > MAX_COORDINATE => {
                    refuse!(LimitExceeded, "{} is {value:e}, past the limit of {MAX_COORDINATE:e}", label)
                }
                _ => {}
            }
        }
        match self.kind {
            CurveKind::BulgeArc | CurveKind::Arc => self.check_arc(),
            CurveKind::EllipticArc if (3..5).any(|number| self.pair(number) == [0.0; 2]) => {
                refuse!(InvalidArgument, "the direction of one of its ends is zero")
            }
            _ => Ok(()),
        }
    }

    fn check_arc(&self) -> Result<()> {
        let ([cosine, sine], [a, b]) = (self.rounded_half_sweep(), self.chord());
        if cosine < 0.0 && sine.abs() < 1.0 / MAX_COORDINATE {
            refuse!(
                InvalidArgument,
                "its three points are in line, and the second is not between the others"
            );
        }
        if cosine < 0.0 && max_norm(&between(&a, &b)) > 4.0 * MAX_COORDINATE * sine.abs() {
            refuse!(LimitExceeded, "it bulges past the limit of {MAX_COORDINATE:e}");
        }
        Ok(())
    }
}
