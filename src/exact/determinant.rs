//! Determinants of rounded differences, with error bounds that cost less than a running one.
//!
//! Each coordinate that comes in has been rounded once. The bounds are derived in docs/error-bounds.md#determinants.

use super::Filtered;
use super::array::from_fn;
use super::float::{ROUNDING, power_of_two};
use super::vector::{cross, dot, max_norm, wedge};

/// Added to the magnitude of each factor in an error bound. Three of them multiply to a normal number, so
/// the bound also covers whatever underflow loses.
pub(crate) const SIZE_FLOOR: f64 = power_of_two(-300);

/// Each term of a 2 by 2 determinant passes through four roundings. This allows for three more in what is computed
/// from it.
pub(crate) const WEDGE_ERROR: f64 = 8.0 * ROUNDING;

/// Each term of a triple product passes through eight roundings. This allows for three more in what is computed from it.
pub(crate) const TRIPLE_ERROR: f64 = 11.5 * ROUNDING;

/// The magnitudes of a vector's coordinates, for error bounds.
#[inline(always)]
fn sizes<const D: usize>(vector: &[f64; D]) -> [f64; D] {
    from_fn(|axis| vector[axis].abs() + SIZE_FLOOR)
}

/// The cross product of two vectors of the plane.
#[inline(always)]
pub(crate) fn rounded_wedge(a: &[f64; 2], b: &[f64; 2]) -> Filtered {
    let (a_size, b_size) = (sizes(a), sizes(b));
    Filtered {
        value: wedge(a, b, (0, 1)),
        error: WEDGE_ERROR * (a_size[0] * b_size[1] + a_size[1] * b_size[0]),
    }
}

/// The cross product of two vectors of space, with the sum of its terms' magnitudes on each axis.
pub(crate) struct RoundedCross {
    pub value: [f64; 3],
    size: [f64; 3],
}

impl RoundedCross {
    #[inline(always)]
    pub fn new(a: &[f64; 3], b: &[f64; 3]) -> Self {
        let (p, q) = (sizes(a), sizes(b));
        let size = [p[1] * q[2] + p[2] * q[1], p[2] * q[0] + p[0] * q[2], p[0] * q[1] + p[1] * q[0]];
        RoundedCross { value: cross(a, b), size }
    }

    /// A bound on the error of each coordinate.
    #[inline(always)]
    pub fn error(&self) -> f64 {
        5.0 * ROUNDING * max_norm(&self.size)
    }

    /// The triple product.
    #[inline(always)]
    pub fn dot(&self, c: &[f64; 3]) -> Filtered {
        Filtered { value: dot(&self.value, c), error: TRIPLE_ERROR * dot(&self.size, &sizes(c)) }
    }
}
