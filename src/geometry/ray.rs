//! The ray as callers give it.

use crate::base::memory::read_alone;
use crate::exact::array::from_fn;

bitflags::bitflags! {
    /// How a [`Ray`] is read.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[repr(transparent)]
    pub struct RayFlags: u32 {
        /// `direction` holds a second point, reached at `t = 1`. The direction is the unrounded difference.
        const TO_POINT = 1;
        /// `t_min` itself is left out.
        const OPEN_START = 2;
        /// `t_max` itself is left out.
        const OPEN_END = 4;
        /// The primitive `ignore` is left out.
        const IGNORE = 8;
    }
}

/// The points `origin + t * direction` for `t_min <= t <= t_max`: a ray, a segment or a line.
///
/// A ray whose direction is zero is its origin alone, whatever its range, and its hits have `t = 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Ray<const D: usize> {
    /// The point at `t = 0`.
    pub origin: [f64; D],
    /// The step for each unit of `t`, of any length; with [`RayFlags::TO_POINT`], the point at `t = 1`.
    pub direction: [f64; D],
    /// The least `t`; may be infinite.
    pub t_min: f64,
    /// The greatest `t`; may be infinite.
    pub t_max: f64,
    /// How the other fields are read.
    pub flags: RayFlags,
    /// With [`RayFlags::IGNORE`], the id of a primitive to leave out.
    pub ignore: u32,
}

/// A ray in the plane.
pub type Ray2 = Ray<2>;
/// A ray in space.
pub type Ray3 = Ray<3>;

impl<const D: usize> Ray<D> {
    /// From `origin` along `direction`, without end.
    pub const fn new(origin: [f64; D], direction: [f64; D]) -> Self {
        Ray { origin, direction, t_min: 0.0, t_max: f64::INFINITY, flags: RayFlags::empty(), ignore: 0 }
    }

    /// From `origin` exactly through `point`, which it reaches at `t = 1`, and on without end.
    pub const fn through(origin: [f64; D], point: [f64; D]) -> Self {
        Ray { flags: RayFlags::TO_POINT, ..Ray::new(origin, point) }
    }

    /// The segment between two points, both included.
    pub const fn segment(from: [f64; D], to: [f64; D]) -> Self {
        Ray::through(from, to).range(0.0, 1.0)
    }

    /// A copy, made number by number.
    #[inline(always)]
    pub(crate) fn read(&self) -> Self {
        Ray {
            origin: from_fn(|axis| read_alone(&self.origin[axis])),
            direction: from_fn(|axis| read_alone(&self.direction[axis])),
            t_min: read_alone(&self.t_min),
            t_max: read_alone(&self.t_max),
            flags: read_alone(&self.flags),
            ignore: read_alone(&self.ignore),
        }
    }

    /// Its doubles in the order of its fields, and then zeros. The compiler loads them at once only if they are copied at once.
    #[inline(always)]
    pub(super) fn numbers(&self) -> [f64; 8] {
        let mut numbers = [0.0; 8];
        // SAFETY: the struct is `repr(C)`, and starts with `2 * D + 2` doubles.
        let fields = unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).cast::<f64>(), 2 * D + 2) };
        numbers[..fields.len()].copy_from_slice(fields);
        numbers
    }

    /// The same ray over another range of `t`.
    #[must_use]
    pub const fn range(self, t_min: f64, t_max: f64) -> Self {
        Ray { t_min, t_max, ..self }
    }

    /// The same ray without its point at `t_min`.
    #[must_use]
    pub const fn open_start(self) -> Self {
        Ray { flags: self.flags.union(RayFlags::OPEN_START), ..self }
    }

    /// The same ray without its point at `t_max`.
    #[must_use]
    pub const fn open_end(self) -> Self {
        Ray { flags: self.flags.union(RayFlags::OPEN_END), ..self }
    }

    /// The same ray, blind to one primitive. An id that names none ignores nothing.
    #[must_use]
    pub const fn ignoring(self, id: u32) -> Self {
        Ray { flags: self.flags.union(RayFlags::IGNORE), ignore: id, ..self }
    }
}
