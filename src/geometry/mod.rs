//! Primitives and rays, and exactly where they intersect.
//!
//! Each straight primitive has a quick [`estimate`](Shape::estimate) in doubles, which may be unsure, and one exact
//! [`intersect`](Shape::intersect), written over any [`Number`]. The functions of [`contact`] choose between them.

pub(crate) mod contact;
pub(crate) mod convex_chain;
pub(crate) mod crossing;
pub(crate) mod curve;
mod edge;
mod exact_ray;
mod hit;
mod hit_lanes;
pub(crate) mod linear;
mod plain_hit;
mod planar_shape;
mod proximity;
mod ray;
mod ray_lanes;
mod segment;
mod triangle;
mod window;

use std::cmp::Ordering;

pub(crate) use contact::Contact;
pub(crate) use curve::{Curve, CurveKind};
pub(crate) use exact_ray::ExactRay;
pub use hit::{Hit, Hit2, Hit3, HitFlags, Side};
pub(crate) use hit_lanes::{HitLanes, PrimitiveLanes, corner_lanes};
pub(crate) use plain_hit::{RayVectors, corner_vectors, is_plainly_before, plain_hit, plain_hit_on};
pub(crate) use planar_shape::PlanarShape;
pub(crate) use proximity::Proximity;
pub use ray::{Ray, Ray2, Ray3, RayFlags};
pub(crate) use ray_lanes::RayLanes;
pub(crate) use segment::Segment;
pub(crate) use triangle::Triangle;
pub use window::Window;
pub(crate) use window::WindowEdge;

use crate::base::error::{Result, refuse};
use crate::exact::{Decided, Number};
use contact::{Estimate, ExactHit};

/// The largest magnitude of a coordinate.
pub const MAX_COORDINATE: f64 = 1e100;

/// The two ends of a segment in the plane, or the three corners of a triangle in space.
pub(crate) type Corners<const D: usize> = [[f64; D]; D];

/// How far a primitive reaches beyond its corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Not at all.
    Bounded,
    /// From the first corner through the second, without end.
    HalfLine,
    /// Through both corners, without end either way.
    Line,
}

/// The primitive of a `D`-dimensional scene.
pub(crate) trait Shape<const D: usize>: Copy + Send + Sync {
    /// What error messages call it.
    const NAME: &'static str;

    fn new(corners: &Corners<D>, extent: Extent) -> Self;

    fn corners(&self) -> &Corners<D>;

    fn extent(&self) -> Extent;

    /// Settles, in doubles with error bounds, clear misses and clear crossings of the interior.
    fn estimate(&self, ray: &ExactRay<D>) -> Estimate;

    /// Where the ray first meets the primitive. No intermediate value has a degree above `D`.
    fn intersect<N: Number>(&self, ray: &ExactRay<D>) -> Decided<Option<ExactHit<N>>>;

    /// A normal of any length, zero if the primitive is degenerate.
    fn normal<N: Number>(&self) -> [N; D];

    /// A bound on the rounding error of each coordinate of `normal::<f64>`.
    fn normal_error(&self) -> f64;

    /// The side of the primitive's line or plane on which a point lies: greater in front.
    fn side_of(&self, point: &[f64; D]) -> Ordering;
}

#[inline(always)]
pub(crate) fn is_valid_point<const D: usize>(point: &[f64; D]) -> bool {
    point.iter().fold(true, |valid, x| valid & (x.abs() <= MAX_COORDINATE))
}

/// Refuses a point past the limits. A coordinate is named by its axis between `before` and `after`.
pub(crate) fn check_point<const D: usize>(
    point: &[f64; D],
    before: &str,
    after: impl std::fmt::Display,
) -> Result<()> {
    for (value, axis) in point.iter().zip(['x', 'y', 'z']) {
        if value.is_nan() {
            refuse!(InvalidArgument, "{before}{axis}{after} is NaN");
        }
        if value.abs() > MAX_COORDINATE {
            refuse!(
                LimitExceeded,
                "{before}{axis}{after} is {value:e}, past the limit of {MAX_COORDINATE:e}"
            );
        }
    }
    Ok(())
}

/// Checks a point against the limits. It also turns -0 into +0, so that equal points have equal bits.
#[inline(always)]
pub(crate) fn checked<const D: usize>(point: [f64; D], name: &str) -> Result<[f64; D]> {
    if !is_valid_point(&point) {
        check_point(&point, name, "")?;
    }
    Ok(point.map(|x| x + 0.0))
}

/// Casts between two names of one type, such as `[f64; D]` and `[f64; 2]`. Code that is generic in the dimension uses
/// it to call the code for curves, which only runs where `D` is 2.
#[inline(always)]
pub(crate) fn cast_dimension<A: 'static, B: 'static>(value: &A) -> &B {
    (value as &dyn std::any::Any).downcast_ref().expect("only the plane has curves")
}
