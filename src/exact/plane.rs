//! The predicates on points of the plane.

use std::cmp::Ordering;

use super::float::{ROUNDING, compare, power_of_two};
use super::vector::{between, dot, max_norm, wedge};
use super::{Number, decide, orientation};

pub(crate) type Point = [f64; 2];

/// The line from a first point through a second.
pub(crate) type DirectedLine = [Point; 2];

/// The lexicographic order: by x, and then by y.
#[inline(always)]
pub(crate) fn lexically(a: &Point, b: &Point) -> Ordering {
    compare(a[0], b[0]).then_with(|| compare(a[1], b[1]))
}

/// The cross product of the directions of two lines.
#[inline(always)]
pub(crate) fn cross<N: Number>(a: &DirectedLine, b: &DirectedLine) -> N {
    N::shared(
        #[inline(always)]
        || wedge::<N, 2>(&between(&a[0], &a[1]), &between(&b[0], &b[1]), (0, 1)),
    )
}

/// The two products of [`cross`] in doubles, and a bound on the error of their difference.
/// See docs/error-bounds.md#determinants.
#[inline(always)]
pub(crate) fn rounded_products(a: &DirectedLine, b: &DirectedLine) -> ([f64; 2], f64) {
    let (first, second) = (between::<f64, 2>(&a[0], &a[1]), between::<f64, 2>(&b[0], &b[1]));
    let (left, right) = (first[0] * second[1], first[1] * second[0]);
    let underflow = power_of_two(-1000) * (1.0 + max_norm(&first) + max_norm(&second));
    ([left, right], 5.0 * ROUNDING * (left.abs() + right.abs()) + underflow)
}

/// Greater if the second line points to the left of the first.
#[inline(always)]
pub(crate) fn turn(a: &DirectedLine, b: &DirectedLine) -> Ordering {
    let ([left, right], error) = rounded_products(a, b);
    match (left - right).abs() > error {
        true if left > right => Ordering::Greater,
        true => Ordering::Less,
        false => exact_turn(a, b),
    }
}

#[inline(never)]
fn exact_turn(a: &DirectedLine, b: &DirectedLine) -> Ordering {
    let bits = |[from, to]: &DirectedLine| [from.map(f64::to_bits), to.map(f64::to_bits)];
    let (first, [from, to]) = (bits(a), bits(b));
    if from == to || first == [from, to] || first == [to, from] {
        return Ordering::Equal;
    }
    // Lines that start at one point, or of which the second continues the first, are three points.
    if (from == first[0] || from == first[1])
        && let Ok(order) = orientation::in_plane([a[0], a[1], b[1]])
    {
        return order;
    }
    decide!(N => cross::<N>(a, b).sign())
}

/// Greater if the point lies to the left of the line.
#[inline(always)]
pub(crate) fn side(line: &DirectedLine, point: &Point) -> Ordering {
    turn(line, &[line[0], *point])
}

/// The sign of the dot product of the directions of two parallel lines.
#[inline(always)]
pub(crate) fn alignment(a: &DirectedLine, b: &DirectedLine) -> Ordering {
    (lexically(&a[1], &a[0]) as i8 * lexically(&b[1], &b[0]) as i8).cmp(&0)
}

/// The rounded parameter of a point of the line: 0 at its first point and 1 at its second.
#[inline(never)]
pub(crate) fn share_along(line: &DirectedLine, point: &Point) -> f64 {
    decide!(N => {
        let step = between::<N, 2>(&line[0], &line[1]);
        dot(&step, &between(&line[0], point)).quotient(&dot(&step, &step))
    })
}
