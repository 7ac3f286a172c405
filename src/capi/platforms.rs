//! Vertical rays among horizontal rectangles.

use std::ffi::c_void;

use super::box_index::{point_bytes, read_coord_type, read_rows};
use super::guard::{create, destroy, guard, produce};
use super::library::raystab_status;
use super::pointers::{filled_array, read};
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::locate::RectangleSet;

/// Closed horizontal rectangles, which may overlap. Of several at one height the lowest id is first.
pub struct raystab_platforms(RectangleSet);

unsafe fn first_platform(
    platforms: *const raystab_platforms,
    point: *const c_void,
    is_upward: bool,
) -> Result<u32> {
    let set = &unsafe { read(platforms, "platforms") }?.0;
    set.shoot(unsafe { point_bytes(point, set.format) }?, is_upward)
}

unsafe fn first_platform_batch(
    platforms: *const raystab_platforms,
    (points, count, stride): (*const c_void, usize, usize),
    is_upward: bool,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let set = &read(platforms, "platforms")?.0;
        set.shoot_batch(
            read_rows(points, count, [set.format.size(), stride], "points")?,
            is_upward,
            threads,
            filled_array(out, count, NO_ID, "out")?,
        )
    })
}

/// Each rectangle is x0 y0 x1 y1 z, of a `RAYSTAB_TYPE_` of 32 or 64 bits, which points then have too. They lie `stride`
/// bytes apart (0: packed), and are numbered from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_new(
    coord_type: u32,
    rectangles: *const c_void,
    count: usize,
    stride: usize,
    out: *mut *mut raystab_platforms,
) -> raystab_status {
    unsafe {
        create(out, || {
            let coord_type = read_coord_type(coord_type)?;
            RectangleSet::new(
                coord_type,
                read_rows(rectangles, count, [5 * coord_type.size(), stride], "rectangles")?,
            )
            .map(raystab_platforms)
        })
    }
}

/// Frees it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_free(platforms: *mut raystab_platforms) {
    unsafe { destroy(platforms) }
}

/// The number of rectangles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_size(
    platforms: *const raystab_platforms,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(platforms, "platforms")?.0.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_bytes(
    platforms: *const raystab_platforms,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(platforms, "platforms")?.0.bytes())) }
}

/// The first rectangle at or above a point of space, or `RAYSTAB_NO_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_above(
    platforms: *const raystab_platforms,
    point: *const c_void,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || first_platform(platforms, point, true)) }
}

/// The first at or below it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_below(
    platforms: *const raystab_platforms,
    point: *const c_void,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || first_platform(platforms, point, false)) }
}

/// The first at or above each point. Otherwise like `raystab_box_index_locate_batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_above_batch(
    platforms: *const raystab_platforms,
    points: *const c_void,
    count: usize,
    stride: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    unsafe { first_platform_batch(platforms, (points, count, stride), true, threads, out) }
}

/// The first at or below each point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_platforms_below_batch(
    platforms: *const raystab_platforms,
    points: *const c_void,
    count: usize,
    stride: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    unsafe { first_platform_batch(platforms, (points, count, stride), false, threads, out) }
}
