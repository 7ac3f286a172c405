//! The test of one edge in the crossing-number rule for point in polygon. Windows and regions both use it.

use std::cmp::Ordering;

/// How a point, and the ray from it to the right, meet an edge.
#[derive(Clone, Copy)]
pub(crate) struct EdgeCrossing {
    /// Whether the point lies on the closed edge.
    pub is_on_edge: bool,
    /// Whether the ray from the perturbed point crosses the edge.
    pub crosses: bool,
}

/// Tests an edge against a point that is known only by comparisons, which may fail with `E`.
///
/// The ray starts from a symbolic perturbation of the point that is level with no vertex, so a ray through a
/// vertex or along an edge is no special case. A pair of orderings is for the point and then for the
/// perturbed point.
///
/// `heights` tells how their y compares with that of each end. `side` tells on which side of the edge's line
/// they lie, with `Greater` for the left. `xs` tells how the x of the point itself compares with that of each
/// end. Those two are called only when they are needed.
#[inline(always)]
pub(crate) fn test_crossing<E>(
    heights: [[Ordering; 2]; 2],
    side: impl FnOnce() -> Result<[Ordering; 2], E>,
    xs: impl FnOnce() -> Result<[Ordering; 2], E>,
) -> Result<EdgeCrossing, E> {
    let [[from, perturbed_from], [to, perturbed_to]] = heights;
    if from == to && from.is_ne() {
        return Ok(EdgeCrossing { is_on_edge: false, crosses: false });
    }
    let [side, perturbed_side] = side()?;
    // A point of the line is on the edge if it lies between the ends: in y, or for a horizontal edge in x.
    let is_on_edge =
        side.is_eq() && (from != to || xs().map(|[first, second]| first != second || first.is_eq())?);
    // The ray crosses a rising edge from its left, and a falling edge from its right.
    let crosses = perturbed_from != perturbed_to && perturbed_side == perturbed_from;
    Ok(EdgeCrossing { is_on_edge, crosses })
}
