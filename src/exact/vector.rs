//! Vector algebra over any [`Number`]. With `f64` it also serves rounded estimates.

use std::array::from_fn;

use super::Number;

/// The vector from `from` to `to`.
#[inline(always)]
pub(crate) fn between<N: Number, const D: usize>(from: &[f64; D], to: &[f64; D]) -> [N; D] {
    N::shared(
        #[inline(always)]
        || from_fn(|axis| N::difference(to[axis], from[axis])),
    )
}

#[inline(always)]
pub(crate) fn dot<N: Number, const D: usize>(a: &[N; D], b: &[N; D]) -> N {
    N::shared(
        #[inline(always)]
        || {
            let mut sum = a[0].times(&b[0]);
            for axis in 1..D {
                sum = sum.plus(&a[axis].times(&b[axis]));
            }
            sum
        },
    )
}

/// The coordinate plane perpendicular to each axis of space, as two axes in right-handed order.
pub(crate) const PLANES: [(usize, usize); 3] = [(1, 2), (2, 0), (0, 1)];

/// The cross product of the two vectors as projected on the plane of axes `i` and `j`.
#[inline(always)]
pub(crate) fn wedge<N: Number, const D: usize>(a: &[N; D], b: &[N; D], (i, j): (usize, usize)) -> N {
    N::shared(
        #[inline(always)]
        || a[i].times(&b[j]).minus(&a[j].times(&b[i])),
    )
}

#[inline(always)]
pub(crate) fn cross<N: Number>(a: &[N; 3], b: &[N; 3]) -> [N; 3] {
    N::shared(
        #[inline(always)]
        || [wedge(a, b, PLANES[0]), wedge(a, b, PLANES[1]), wedge(a, b, PLANES[2])],
    )
}

/// The largest magnitude among the coordinates.
#[inline(always)]
pub(crate) fn max_norm<const D: usize>(vector: &[f64; D]) -> f64 {
    vector[1..].iter().fold(vector[0].abs(), |most, x| super::float::larger(x.abs(), most))
}

/// The axis with the largest magnitude.
#[inline(always)]
pub(crate) fn fastest_axis<const D: usize>(step: &[f64; D]) -> usize {
    let size = max_norm(step);
    (1..D).fold(0, |axis, other| std::hint::select_unpredictable(step[other].abs() == size, other, axis))
}
