//! The orientation of input points, by Shewchuk's adaptive predicates from the crate `robust`.
//!
//! They are quicker than double-doubles on ties, and do not allocate. They are exact only while nothing underflows or
//! overflows, so other coordinates go to our own arithmetic. See docs/error-bounds.md#the-range-of-robust.

use std::cmp::Ordering;

use robust::{Coord, Coord3D, orient2d, orient3d};

use super::float::{compare, power_of_two};
use super::vector::{between, cross, dot};
use super::{Decided, Number, Unsure, decide};

#[inline(always)]
fn are_in_range(coordinates: &[f64]) -> bool {
    let is_in_range = |x: f64| (x == 0.0) | ((x >= power_of_two(-142)) & (x < power_of_two(202)));
    coordinates.iter().fold(true, |all, x| all & is_in_range(x.abs()))
}

/// Greater if the three points turn left. It is unsure outside the safe range.
#[inline(always)]
pub(super) fn in_plane(points: [[f64; 2]; 3]) -> Decided<Ordering> {
    let [a, b, c] = points.map(|[x, y]| Coord { x, y });
    if are_in_range(points.as_flattened()) { orient2d(a, b, c).sign() } else { Err(Unsure) }
}

/// Greater if the last point lies in front of the triangle of the first three, by the right-hand rule.
#[inline(never)]
pub(crate) fn in_space(points: &[[f64; 3]; 4]) -> Ordering {
    if are_in_range(points.as_flattened()) {
        let [a, b, c, d] = points.map(|[x, y, z]| Coord3D { x, y, z });
        // Shewchuk's determinant is positive behind the triangle.
        return compare(0.0, orient3d(a, b, c, d));
    }
    let [a, b, c, d] = points;
    decide!(quickly N => dot(&cross::<N>(&between(a, b), &between(a, c)), &between(a, d)).sign())
}
