//! Rays and hits.

use crate::base::error::{Result, refuse};
use crate::geometry::{Hit, HitFlags, Ray, RayFlags, Side};

/// The id of a miss.
pub const RAYSTAB_NO_ID: u32 = 0xFFFF_FFFF;
/// The id that marks an invalid ray in a batch.
pub const RAYSTAB_BAD_ID: u32 = 0xFFFF_FFFE;

/// Ray flag: `direction` holds a second point, reached at t = 1. The direction is the unrounded difference.
pub const RAYSTAB_RAY_TO_POINT: u32 = 1;
/// Ray flag: `t_min` itself is left out.
pub const RAYSTAB_RAY_OPEN_START: u32 = 2;
/// Ray flag: `t_max` itself is left out.
pub const RAYSTAB_RAY_OPEN_END: u32 = 4;
/// Ray flag: the primitive `ignore` is left out.
pub const RAYSTAB_RAY_IGNORE: u32 = 8;

/// Hit flag: from behind; the ray travels the way that the normal points.
pub const RAYSTAB_HIT_BACK: u32 = 1;
/// Hit flag: on an end, an edge or a corner.
pub const RAYSTAB_HIT_BOUNDARY: u32 = 2;
/// Hit flag: along the primitive; collinear with a segment, tangent to a curve, or in the plane of a triangle.
pub const RAYSTAB_HIT_ALONG: u32 = 4;

/// The side of a primitive to which its normal points.
pub const RAYSTAB_SIDE_FRONT: u32 = 0;
/// The other side. `hit.flags & RAYSTAB_HIT_BACK` is the side from which a ray came.
pub const RAYSTAB_SIDE_BACK: u32 = 1;

/// The points `origin + t * direction` for `t_min <= t <= t_max`: a ray, a segment or a line in the plane.
/// A ray whose direction is zero is its origin alone, whatever its range, and its hits have t = 0.
#[repr(C)]
pub struct raystab_ray2 {
    /// The point at t = 0.
    pub origin: [f64; 2],
    /// The step for each unit of t, of any length; with `RAYSTAB_RAY_TO_POINT`, the point at t = 1.
    pub direction: [f64; 2],
    /// May be infinite.
    pub t_min: f64,
    /// May be infinite.
    pub t_max: f64,
    /// `RAYSTAB_RAY_` flags.
    pub flags: u32,
    /// With `RAYSTAB_RAY_IGNORE`, an id. One that names no primitive ignores nothing.
    pub ignore: u32,
}

/// A ray in space, with the fields of `raystab_ray2`.
#[repr(C)]
pub struct raystab_ray3 {
    pub origin: [f64; 3],
    pub direction: [f64; 3],
    pub t_min: f64,
    pub t_max: f64,
    pub flags: u32,
    pub ignore: u32,
}

// Rays are read in place, as the `repr(C)` struct of the safe API, and ids and flags pass through unchanged.
const _: () = {
    assert!(
        size_of::<raystab_ray2>() == size_of::<Ray<2>>() && size_of::<raystab_ray3>() == size_of::<Ray<3>>()
    );
    assert!(RAYSTAB_NO_ID == crate::base::ids::NO_ID && RAYSTAB_BAD_ID == crate::base::ids::BAD_ID);
    assert!(
        RAYSTAB_RAY_TO_POINT == RayFlags::TO_POINT.bits() && RAYSTAB_RAY_IGNORE == RayFlags::IGNORE.bits()
    );
    assert!(RAYSTAB_RAY_OPEN_START == RayFlags::OPEN_START.bits());
    assert!(RAYSTAB_RAY_OPEN_END == RayFlags::OPEN_END.bits());
    assert!(RAYSTAB_HIT_BACK == HitFlags::BACK.bits() && RAYSTAB_HIT_ALONG == HitFlags::ALONG.bits());
    assert!(RAYSTAB_HIT_BOUNDARY == HitFlags::BOUNDARY.bits());
};

/// One connected piece that a ray has in common with a primitive of the plane, reported at its least t.
/// A miss has `RAYSTAB_NO_ID`, t = infinity and the rest zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_hit2 {
    /// Within a relative 1e-12 (plus 1e-300) of the true value, and within the ray's range.
    pub t: f64,
    /// Where, rounded; so it may lie just behind the primitive.
    pub point: [f64; 2],
    /// Unit length, to the right of the primitive's direction; never flipped toward the ray; zero for a point or a cusp.
    pub normal: [f64; 2],
    /// The fraction along a segment, the parameter of a Bezier curve, or the fraction of a sweep.
    pub u: f64,
    pub id: u32,
    /// `RAYSTAB_HIT_` flags.
    pub flags: u32,
}

/// A hit on a triangle, with the fields of `raystab_hit2`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_hit3 {
    pub t: f64,
    pub point: [f64; 3],
    /// Unit length, by the right-hand rule; never flipped toward the ray; zero for a triangle of no area.
    pub normal: [f64; 3],
    /// For the corners a, b and c, `point = (1 - u - v) * a + u * b + v * c`.
    pub u: f64,
    pub v: f64,
    pub id: u32,
    pub flags: u32,
}

impl From<Hit<2>> for raystab_hit2 {
    #[inline(always)]
    fn from(Hit { t, point, normal, u, id, flags, .. }: Hit<2>) -> Self {
        raystab_hit2 { t, point, normal, u, id, flags: flags.bits() }
    }
}

impl From<Hit<3>> for raystab_hit3 {
    #[inline(always)]
    fn from(Hit { t, point, normal, u, v, id, flags }: Hit<3>) -> Self {
        raystab_hit3 { t, point, normal, u, v, id, flags: flags.bits() }
    }
}

impl From<raystab_hit2> for Hit<2> {
    fn from(raystab_hit2 { t, point, normal, u, id, flags }: raystab_hit2) -> Self {
        Hit { t, point, normal, u, v: 0.0, id, flags: HitFlags::from_bits_retain(flags) }
    }
}

impl From<raystab_hit3> for Hit<3> {
    fn from(raystab_hit3 { t, point, normal, u, v, id, flags }: raystab_hit3) -> Self {
        Hit { t, point, normal, u, v, id, flags: HitFlags::from_bits_retain(flags) }
    }
}

pub(super) fn side(side: u32) -> Result<Side> {
    match side {
        RAYSTAB_SIDE_FRONT => Ok(Side::Front),
        RAYSTAB_SIDE_BACK => Ok(Side::Back),
        _ => refuse!(InvalidArgument, "unknown side {side}"),
    }
}
