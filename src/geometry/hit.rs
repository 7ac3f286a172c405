//! The hit as callers get it.

use crate::base::ids::{BAD_ID, NO_ID};
use crate::base::memory::read_alone;
use crate::exact::array::from_fn;

bitflags::bitflags! {
    /// How a ray met a primitive. Each flag is exact.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[repr(transparent)]
    pub struct HitFlags: u32 {
        /// From behind: the ray travels the way that the normal points.
        const BACK = 1;
        /// On an end, an edge or a corner.
        const BOUNDARY = 2;
        /// Along the primitive: collinear with a segment, tangent to a curve, or in the plane of a triangle.
        const ALONG = 4;
    }
}

/// A side of a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The side to which the normal points.
    Front,
    /// The other one.
    Back,
}

/// One connected piece that a ray has in common with a primitive, reported at its least `t`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit<const D: usize> {
    /// Within a relative 1e-12 (plus 1e-300) of the true value, and within the ray's range.
    pub t: f64,
    /// Where, rounded; so it may lie just behind the primitive.
    pub point: [f64; D],
    /// Unit length: to the right of a segment's or a curve's direction, by the right-hand rule for a triangle.
    /// It is never flipped toward the ray, and is zero for a degenerate primitive and at a cusp.
    pub normal: [f64; D],
    /// The fraction along a segment, the parameter of a Bézier curve, or the fraction of a sweep.
    /// On a triangle `point = (1 - u - v) * a + u * b + v * c`.
    pub u: f64,
    /// See `u`; zero in the plane.
    pub v: f64,
    /// The primitive.
    pub id: u32,
    /// How the ray met it.
    pub flags: HitFlags,
}

/// A hit in the plane.
pub type Hit2 = Hit<2>;
/// A hit in space.
pub type Hit3 = Hit<3>;

impl<const D: usize> Hit<D> {
    /// What a batch writes for a ray that meets nothing.
    pub const MISS: Self = Hit {
        t: f64::INFINITY,
        point: [0.0; D],
        normal: [0.0; D],
        u: 0.0,
        v: 0.0,
        id: NO_ID,
        flags: HitFlags::empty(),
    };

    /// What a batch writes for an invalid ray.
    pub const BAD: Self = Hit { id: BAD_ID, ..Self::MISS };

    /// A copy, made number by number.
    #[inline(always)]
    pub(crate) fn read(&self) -> Self {
        Hit {
            t: read_alone(&self.t),
            point: from_fn(|axis| read_alone(&self.point[axis])),
            normal: from_fn(|axis| read_alone(&self.normal[axis])),
            u: read_alone(&self.u),
            v: read_alone(&self.v),
            id: read_alone(&self.id),
            flags: read_alone(&self.flags),
        }
    }

    /// The side from which the ray came; the front if the hit has no side.
    pub fn side(&self) -> Side {
        if self.flags.contains(HitFlags::BACK) { Side::Back } else { Side::Front }
    }
}
