//! The rays and the hits of a batch as the caller's own arrays, which saves filling and reading a struct for each.

use std::marker::PhantomData;

use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::geometry::{Hit, HitFlags, Ray, RayFlags};

/// Many rays, as an array of origins and an array of directions, of `f32` or `f64` and with any stride. An array of one
/// point serves every ray, as the eye of a camera does. All rays have the same range and the same flags.
///
/// ```
/// use raystab::{Geometry3, HitArrays, RayArrays, Scene3Builder};
///
/// let mut builder = Scene3Builder::new();
/// builder.add(Geometry3::triangles(&[[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]]))?;
/// let rays = RayArrays::new(&[[1.0, 1.0, 2.0]], &[[0.0_f32, 0.0, -1.0], [0.25, 0.0, -0.5]]);
/// let (mut ids, mut t) = ([9; 2], [0.0; 2]);
/// builder.build()?.first_hit_arrays(&rays, None, 1, HitArrays::new().ids(&mut ids).t(&mut t))?;
/// assert_eq!((ids, t), ([0, 0], [2.0, 4.0]));
/// # Ok::<(), raystab::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct RayArrays<'a, const D: usize> {
    origins: Vertices<'a, D>,
    directions: Vertices<'a, D>,
    /// What all rays share. Its origin and its direction are not used.
    pattern: Ray<D>,
    ignored: Option<&'a [u32]>,
}

impl<'a, const D: usize> RayArrays<'a, D> {
    /// From each origin along its direction, without end.
    pub fn new(origins: impl Into<Vertices<'a, D>>, directions: impl Into<Vertices<'a, D>>) -> Self {
        RayArrays {
            origins: origins.into(),
            directions: directions.into(),
            pattern: Ray::new([0.0; D], [0.0; D]),
            ignored: None,
        }
    }

    /// From each origin exactly through its point, which it reaches at `t = 1`, and on without end.
    pub fn through(origins: impl Into<Vertices<'a, D>>, points: impl Into<Vertices<'a, D>>) -> Self {
        RayArrays::new(origins, points).with_flags(RayFlags::TO_POINT)
    }

    /// The segments between pairs of points, both included.
    pub fn segments(from: impl Into<Vertices<'a, D>>, to: impl Into<Vertices<'a, D>>) -> Self {
        RayArrays::through(from, to).range(0.0, 1.0)
    }

    /// The same rays over another range of `t`.
    #[must_use]
    pub fn range(self, t_min: f64, t_max: f64) -> Self {
        RayArrays { pattern: self.pattern.range(t_min, t_max), ..self }
    }

    /// The same rays without their points at `t_min`.
    #[must_use]
    pub fn open_start(self) -> Self {
        self.with_flags(RayFlags::OPEN_START)
    }

    /// The same rays without their points at `t_max`.
    #[must_use]
    pub fn open_end(self) -> Self {
        self.with_flags(RayFlags::OPEN_END)
    }

    /// The same rays, each blind to the primitive with its id. An id that names none ignores nothing.
    #[must_use]
    pub fn ignoring(self, ids: &'a [u32]) -> Self {
        RayArrays { ignored: Some(ids), ..self.with_flags(RayFlags::IGNORE) }
    }

    pub(crate) fn with_flags(mut self, flags: RayFlags) -> Self {
        self.pattern.flags |= flags;
        self
    }

    /// The number of rays. If both arrays serve every ray, there is one for each of the `answers`.
    pub(super) fn count(&self, answers: usize) -> Result<usize> {
        let count = match (self.origins.len(), self.directions.len()) {
            (1, 1) => answers,
            (1, count) | (count, 1) => count,
            (origins, directions) if origins == directions => origins,
            (origins, directions) => {
                refuse!(InvalidArgument, "there are {origins} origins for {directions} directions")
            }
        };
        match self.ignored {
            Some(ids) if ids.len() != count => {
                refuse!(InvalidArgument, "there are {} ids to ignore for {count} rays", ids.len())
            }
            _ => Ok(count),
        }
    }

    /// One of the rays.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Ray<D> {
        let point = |points: &Vertices<D>| points.get(if points.len() == 1 { 0 } else { index });
        let ignore = self.ignored.map_or(NO_ID, |ids| ids[index]);
        Ray { origin: point(&self.origins), direction: point(&self.directions), ignore, ..self.pattern }
    }
}

/// Where one field of each hit goes. A null field is not wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<T> {
    first: *mut T,
    /// In bytes.
    stride: usize,
    len: usize,
}

impl<T> Field<T> {
    const UNWANTED: Self = Field { first: std::ptr::null_mut(), stride: 0, len: 0 };

    fn of(values: &mut [T]) -> Self {
        Field { first: values.as_mut_ptr(), stride: size_of::<T>(), len: values.len() }
    }

    /// A stride of 0 means packed.
    ///
    /// # Safety
    /// `first` must be null, or valid for writing `len` values at that stride as long as the field is in use.
    pub unsafe fn strided(first: *mut T, stride: usize, len: usize) -> Self {
        Field { first, stride: if stride == 0 { size_of::<T>() } else { stride }, len }
    }

    fn wanted_len(&self) -> Option<usize> {
        (!self.first.is_null()).then_some(self.len)
    }

    /// # Safety
    /// If the field is wanted, `index` must be below its length, and no other thread may write it.
    #[inline(always)]
    unsafe fn write(&self, index: usize, value: T) {
        if !self.first.is_null() {
            // SAFETY: the caller's contract, and that of the constructors.
            unsafe { self.first.byte_add(index * self.stride).write_unaligned(value) }
        }
    }
}

/// An array for each field of [`Hit`] that a batch is to write, with an element for each ray. See [`RayArrays`].
#[derive(Debug)]
pub struct HitArrays<'a, const D: usize> {
    pub(crate) ids: Field<u32>,
    pub(crate) t: Field<f64>,
    pub(crate) points: Field<[f64; D]>,
    pub(crate) normals: Field<[f64; D]>,
    pub(crate) u: Field<f64>,
    pub(crate) v: Field<f64>,
    pub(crate) flags: Field<HitFlags>,
    pub(crate) borrowed: PhantomData<&'a mut [u8]>,
}

// SAFETY: it stands for exclusive borrows of plain numbers.
unsafe impl<const D: usize> Send for HitArrays<'_, D> {}
// SAFETY: a shared reference writes only through an unsafe function, whose callers keep to their own indices.
unsafe impl<const D: usize> Sync for HitArrays<'_, D> {}

impl<const D: usize> Default for HitArrays<'_, D> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, const D: usize> HitArrays<'a, D> {
    /// No field is wanted yet.
    pub const fn new() -> Self {
        HitArrays {
            ids: Field::UNWANTED,
            t: Field::UNWANTED,
            points: Field::UNWANTED,
            normals: Field::UNWANTED,
            u: Field::UNWANTED,
            v: Field::UNWANTED,
            flags: Field::UNWANTED,
            borrowed: PhantomData,
        }
    }

    /// Wants [`Hit::id`].
    #[must_use]
    pub fn ids(self, out: &'a mut [u32]) -> Self {
        HitArrays { ids: Field::of(out), ..self }
    }

    /// Wants [`Hit::t`].
    #[must_use]
    pub fn t(self, out: &'a mut [f64]) -> Self {
        HitArrays { t: Field::of(out), ..self }
    }

    /// Wants [`Hit::point`].
    #[must_use]
    pub fn points(self, out: &'a mut [[f64; D]]) -> Self {
        HitArrays { points: Field::of(out), ..self }
    }

    /// Wants [`Hit::normal`].
    #[must_use]
    pub fn normals(self, out: &'a mut [[f64; D]]) -> Self {
        HitArrays { normals: Field::of(out), ..self }
    }

    /// Wants [`Hit::u`].
    #[must_use]
    pub fn u(self, out: &'a mut [f64]) -> Self {
        HitArrays { u: Field::of(out), ..self }
    }

    /// Wants [`Hit::v`].
    #[must_use]
    pub fn v(self, out: &'a mut [f64]) -> Self {
        HitArrays { v: Field::of(out), ..self }
    }

    /// Wants [`Hit::flags`].
    #[must_use]
    pub fn flags(self, out: &'a mut [HitFlags]) -> Self {
        HitArrays { flags: Field::of(out), ..self }
    }

    /// The length that all wanted arrays have.
    pub(super) fn len(&self) -> Result<usize> {
        let HitArrays { ids, t, points, normals, u, v, flags, .. } = self;
        let all = [
            ids.wanted_len(),
            t.wanted_len(),
            points.wanted_len(),
            normals.wanted_len(),
            u.wanted_len(),
            v.wanted_len(),
            flags.wanted_len(),
        ];
        let mut lengths = all.into_iter().flatten();
        let Some(first) = lengths.next() else { refuse!(InvalidArgument, "no field of the hits is wanted") };
        match lengths.find(|&len| len != first) {
            Some(other) => refuse!(
                InvalidArgument,
                "one array of the hits has {first} elements, and another has {other}"
            ),
            None => Ok(first),
        }
    }

    /// # Safety
    /// `index` must be below [`len`](Self::len), and no other thread may write it.
    #[inline(always)]
    pub(super) unsafe fn write(&self, index: usize, hit: Hit<D>) {
        // SAFETY: the caller's contract.
        unsafe {
            self.ids.write(index, hit.id);
            self.t.write(index, hit.t);
            self.points.write(index, hit.point);
            self.normals.write(index, hit.normal);
            self.u.write(index, hit.u);
            self.v.write(index, hit.v);
            self.flags.write(index, hit.flags);
        }
    }
}
