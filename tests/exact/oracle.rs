//! Where a ray's line crosses a segment or a triangle, in exact numbers.

use crate::geometry::{Corners, Extent};
use crate::number::{Ratio, cross, dot, minus, vector};

/// A line, as a ray's origin and the point that it reaches at `t = 1`.
pub type Ends<const D: usize> = [[f64; D]; 2];

/// The `t`, `u` and `v` at which the line from `origin` through `target` crosses the primitive's line or plane. `None` if
/// it is parallel to that.
pub fn crossing<const D: usize>(corners: &Corners<D>, [origin, target]: &Ends<D>) -> Option<[Ratio; 3]> {
    let (first, origin) = (vector(&corners[0]), vector(origin));
    // A segment is the side of an upright triangle.
    let to_c = if D == 3 { minus(&vector(&corners[D - 1]), &first) } else { vector(&[0.0, 0.0, 1.0]) };
    let (to_b, to_a) = (minus(&vector(&corners[1]), &first), minus(&first, &origin));
    let step = minus(&vector(target), &origin);
    let (normal, moment) = (cross(&to_b, &to_c), cross(&to_a, &step));
    let rate = dot(&normal, &step);
    let numerators = [dot(&normal, &to_a), dot(&moment, &to_c), -&dot(&moment, &to_b)];
    (rate.sign() != 0).then(|| numerators.map(|numerator| Ratio::new(&numerator, &rate)))
}

/// Whether a [`crossing`] lies on the primitive.
pub fn is_hit([_, u, v]: &[Ratio; 3], extent: Extent) -> bool {
    let is_past_start = u.0.sign() >= 0 && v.0.sign() >= 0;
    match extent {
        Extent::Bounded => is_past_start && (&(&u.1 - &u.0) - &v.0).sign() >= 0,
        Extent::HalfLine => is_past_start,
        Extent::Line => true,
    }
}
