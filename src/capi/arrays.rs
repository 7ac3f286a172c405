//! Batches whose rays and hits are the caller's own arrays.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem::offset_of;
use std::ptr::{null, null_mut};

use super::filter::{raystab_filter, with_filter};
use super::geometry::{RAYSTAB_TYPE_DOUBLE, is_single};
use super::guard::guard;
use super::library::raystab_status;
use super::options::{Options, frozen_size, read_options, write_options};
use super::pointers::{array, check_pointer, filled_array, read};
use super::scene2::raystab_scene2;
use super::scene3::raystab_scene3;
use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::geometry::RayFlags;
use crate::scene::{Field, HitArrays, RayArrays};

/// For `raystab_ray_arrays.shared`: `origins` holds one point, which all rays have.
pub const RAYSTAB_SHARED_ORIGIN: u32 = 1;
/// For `raystab_ray_arrays.shared`: `directions` holds one direction, or one point, which all rays have.
pub const RAYSTAB_SHARED_DIRECTION: u32 = 2;

/// The rays of a batch as arrays, in either dimension. Start with `raystab_ray_arrays_init_sized`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_ray_arrays {
    /// The size of this struct.
    pub size: u32,
    /// `RAYSTAB_SHARED_` flags.
    pub shared: u32,
    /// `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
    pub origin_type: u32,
    pub direction_type: u32,
    /// The x of the first origin, which its other coordinates follow. Any alignment will do.
    pub origins: *const c_void,
    /// The bytes from one origin to the next; 0 if they are packed.
    pub origin_stride: usize,
    /// The same for the directions; with `RAYSTAB_RAY_TO_POINT`, for the points at t = 1.
    pub directions: *const c_void,
    pub direction_stride: usize,
    /// With `RAYSTAB_RAY_IGNORE`, an id for each ray.
    pub ignore: *const u32,
    /// The `RAYSTAB_RAY_` flags of every ray.
    pub flags: u32,
    /// The range of every ray: 0 and infinity by default.
    pub t_min: f64,
    pub t_max: f64,
}

/// Where a batch writes each field of its hits, in either dimension. A field that stays NULL is not written.
/// Start with `raystab_hit_arrays_init_sized`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_hit_arrays {
    /// The size of this struct.
    pub size: u32,
    /// If the fields are those of your own structs, the bytes from one struct to the next. It is 0 if each field has a
    /// packed array of its own.
    pub stride: usize,
    pub id: *mut u32,
    pub t: *mut f64,
    /// Two or three doubles for each hit.
    pub point: *mut f64,
    pub normal: *mut f64,
    pub u: *mut f64,
    /// Zero in the plane.
    pub v: *mut f64,
    pub flags: *mut u32,
}

impl Options for raystab_ray_arrays {
    const NAME: &str = "ray_arrays";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, t_max) + size_of::<f64>(), 80);

    fn defaults() -> Self {
        raystab_ray_arrays {
            size: 0,
            shared: 0,
            origin_type: RAYSTAB_TYPE_DOUBLE,
            direction_type: RAYSTAB_TYPE_DOUBLE,
            origins: null(),
            origin_stride: 0,
            directions: null(),
            direction_stride: 0,
            ignore: null(),
            flags: 0,
            t_min: 0.0,
            t_max: f64::INFINITY,
        }
    }
}

impl Options for raystab_hit_arrays {
    const NAME: &str = "hit_arrays";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, flags) + size_of::<usize>(), 72);

    fn defaults() -> Self {
        let (none, no_words) = (null_mut(), null_mut());
        raystab_hit_arrays {
            size: 0,
            stride: 0,
            id: no_words,
            t: none,
            point: none,
            normal: none,
            u: none,
            v: none,
            flags: no_words,
        }
    }
}

/// Sets the defaults: doubles, packed, and from t = 0 without end. `size` is `sizeof(raystab_ray_arrays)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_ray_arrays_init_sized(
    out: *mut raystab_ray_arrays,
    size: usize,
) -> raystab_status {
    guard(|| unsafe { write_options(out, size, raystab_ray_arrays::defaults()) })
}

/// Sets every field to NULL. `size` is `sizeof(raystab_hit_arrays)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit_arrays_init_sized(
    out: *mut raystab_hit_arrays,
    size: usize,
) -> raystab_status {
    guard(|| unsafe { write_options(out, size, raystab_hit_arrays::defaults()) })
}

unsafe fn read_rays<'a, const D: usize>(
    given: *const raystab_ray_arrays,
    count: usize,
) -> Result<RayArrays<'a, D>> {
    check_pointer(given, "rays")?;
    let given = unsafe { read_options(given) }?;
    if given.shared & !(RAYSTAB_SHARED_ORIGIN | RAYSTAB_SHARED_DIRECTION) != 0 {
        refuse!(InvalidArgument, "unknown rays.shared {}", given.shared);
    }
    let points = |first: *const c_void, stride: usize, is_single: bool, shared: u32, name: &str| {
        let count = if given.shared & shared != 0 { count.min(1) } else { count };
        Vertices::strided((count, D), stride, is_single, |bytes| unsafe { array(first.cast(), bytes, name) })
    };
    let (origins_are_single, directions_are_single) = (
        is_single(given.origin_type, "rays.origin_type")?,
        is_single(given.direction_type, "rays.direction_type")?,
    );
    let origins = points(
        given.origins,
        given.origin_stride,
        origins_are_single,
        RAYSTAB_SHARED_ORIGIN,
        "rays.origins",
    )?;
    let directions = points(
        given.directions,
        given.direction_stride,
        directions_are_single,
        RAYSTAB_SHARED_DIRECTION,
        "rays.directions",
    )?;
    let flags = RayFlags::from_bits_retain(given.flags);
    let rays = RayArrays::new(origins, directions).range(given.t_min, given.t_max).with_flags(flags);
    Ok(if flags.contains(RayFlags::IGNORE) {
        rays.ignoring(unsafe { array(given.ignore, count, "rays.ignore") }?)
    } else {
        rays
    })
}

unsafe fn read_hits<'a, const D: usize>(
    given: *const raystab_hit_arrays,
    count: usize,
) -> Result<HitArrays<'a, D>> {
    unsafe fn field<T, U>(first: *mut U, stride: usize, count: usize) -> Result<Field<T>> {
        if !first.is_null() {
            if (1..size_of::<T>()).contains(&stride) {
                refuse!(
                    InvalidArgument,
                    "out.stride is {stride} bytes, which is less than the {} of a field",
                    size_of::<T>()
                );
            }
            if count.checked_mul(stride.max(size_of::<T>())).is_none_or(|bytes| bytes > isize::MAX as usize) {
                refuse!(LimitExceeded, "{count} hits do not fit in memory");
            }
        }
        Ok(unsafe { Field::strided(first.cast(), stride, count) })
    }
    check_pointer(given, "out")?;
    unsafe {
        let raystab_hit_arrays { stride, id, t, point, normal, u, v, flags, .. } = *read_options(given)?;
        // Empty arrays may all be null.
        let id = if count == 0 { std::ptr::dangling_mut() } else { id };
        Ok(HitArrays {
            ids: field(id, stride, count)?,
            t: field(t, stride, count)?,
            points: field(point, stride, count)?,
            normals: field(normal, stride, count)?,
            u: field(u, stride, count)?,
            v: field(v, stride, count)?,
            flags: field(flags, stride, count)?,
            borrowed: PhantomData,
        })
    }
}

/// `raystab_scene2_first_hit_batch` from arrays to arrays, which writes only the fields that are wanted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_first_hit_arrays(
    scene: *const raystab_scene2,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *const raystab_hit_arrays,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| scene.0.first_hit_arrays(&rays, filter, threads, read_hits(out, count)?))
    })
}

/// `raystab_scene2_any_hit_batch` for rays that come as arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_any_hit_arrays(
    scene: *const raystab_scene2,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| {
            scene.0.any_hit_arrays(&rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    })
}

/// `raystab_scene2_count_batch` for rays that come as arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_arrays(
    scene: *const raystab_scene2,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| {
            scene.0.count_arrays(&rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    })
}

/// `raystab_scene3_first_hit_batch` from arrays to arrays, which writes only the fields that are wanted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_first_hit_arrays(
    scene: *const raystab_scene3,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *const raystab_hit_arrays,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| scene.0.first_hit_arrays(&rays, filter, threads, read_hits(out, count)?))
    })
}

/// `raystab_scene3_any_hit_batch` for rays that come as arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_any_hit_arrays(
    scene: *const raystab_scene3,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| {
            scene.0.any_hit_arrays(&rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    })
}

/// `raystab_scene3_count_batch` for rays that come as arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_count_arrays(
    scene: *const raystab_scene3,
    rays: *const raystab_ray_arrays,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, read_rays(rays, count)?);
        with_filter(filter, |filter| {
            scene.0.count_arrays(&rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    })
}
