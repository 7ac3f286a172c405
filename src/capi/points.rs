//! Points in the caller's own buffers.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::null;

use super::geometry::{RAYSTAB_TYPE_DOUBLE, is_single};
use super::guard::guard;
use super::library::raystab_status;
use super::options::{Options, frozen_size, read_options, write_options};
use super::pointers::{array, filled_array};
use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
#[cfg(feature = "points")]
use crate::points::Points;

/// The most coordinates of a point in a point set.
pub const RAYSTAB_MAX_DIMENSION: u32 = 8;
const _: () = assert!(RAYSTAB_MAX_DIMENSION as usize == crate::geometry::linear::MAX_DIMENSION);

/// Points in the caller's buffers. Start with `raystab_points_init_sized`. Nothing is kept of the buffers.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_points {
    /// The size of this struct.
    pub size: u32,
    /// The coordinates to a point.
    pub dimension: u32,
    /// `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
    pub coord_type: u32,
    /// The first coordinate of the first point, which its others follow. Any alignment will do.
    pub coords: *const c_void,
    pub count: usize,
    /// The bytes from one point to the next; 0 if they are packed.
    pub stride: usize,
    /// A weight for each point; NULL for 1 each. Only a point set reads them.
    pub weights: *const f64,
    /// An unused id for each point; NULL for the next ids in line. Only an insertion reads them.
    pub ids: *const u32,
}

impl Options for raystab_points {
    const NAME: &str = "points";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, ids) + size_of::<usize>(), 56);

    fn defaults() -> Self {
        raystab_points {
            size: 0,
            dimension: 0,
            coord_type: RAYSTAB_TYPE_DOUBLE,
            coords: null(),
            count: 0,
            stride: 0,
            weights: null(),
            ids: null(),
        }
    }
}

/// Describes `count` points that lie packed, as doubles unless `coord_type` is changed afterwards.
/// `size` is `sizeof(raystab_points)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_points_init_sized(
    out: *mut raystab_points,
    size: usize,
    dimension: u32,
    coords: *const c_void,
    count: usize,
) -> raystab_status {
    let points = raystab_points { dimension, coords, count, ..Options::defaults() };
    guard(|| unsafe { write_options(out, size, points) })
}

/// `raystab_points_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_points_init(
    out: *mut raystab_points,
    dimension: u32,
    coords: *const c_void,
    count: usize,
) -> raystab_status {
    unsafe { raystab_points_init_sized(out, raystab_points::RELEASED_SIZE, dimension, coords, count) }
}

/// The coordinates alone, as vertices of `D` numbers. Those of a wider point follow its first `D`.
unsafe fn read_vertices<'a, const D: usize>(given: &raystab_points) -> Result<Vertices<'a, D>> {
    if !(2..=RAYSTAB_MAX_DIMENSION).contains(&given.dimension) {
        refuse!(
            InvalidArgument,
            "points.dimension is {}; it must be from 2 to {RAYSTAB_MAX_DIMENSION}",
            given.dimension
        );
    }
    let single = is_single(given.coord_type, "points.coord_type")?;
    let bytes = |needed| unsafe { array(given.coords.cast(), needed, "points.coords") };
    Vertices::strided((given.count, given.dimension as usize), given.stride, single, bytes)
}

/// The coordinates of points that must lie in the plane.
pub(super) unsafe fn read_planar_vertices<'a>(given: *const raystab_points) -> Result<Vertices<'a, 2>> {
    let given = unsafe { read_options(given) }?;
    let vertices = unsafe { read_vertices(&given) }?;
    if given.dimension != 2 {
        refuse!(InvalidArgument, "the points have {} coordinates, not 2", given.dimension);
    }
    Ok(vertices)
}

#[cfg(feature = "points")]
pub(super) unsafe fn read_points<'a>(given: *const raystab_points) -> Result<Points<'a>> {
    let given = unsafe { read_options(given) }?;
    let mut points = Points::of_width(given.dimension as usize, unsafe { read_vertices(&given) }?);
    if !given.weights.is_null() {
        points = points.weights(unsafe { array(given.weights, given.count, "points.weights") }?);
    }
    if !given.ids.is_null() {
        points = points.ids(unsafe { array(given.ids, given.count, "points.ids") }?);
    }
    Ok(points)
}

/// Writes the coordinates of the points with these ids, and their weights unless `weights` is null.
pub(super) unsafe fn write_points(
    ids: &[u32],
    dimension: usize,
    [coords, weights]: [*mut f64; 2],
    find: impl Fn(u32) -> Result<(Vec<f64>, f64)>,
) -> Result<()> {
    let coords = unsafe { filled_array(coords, ids.len().saturating_mul(dimension), f64::NAN, "coords") }?;
    let weights =
        unsafe { filled_array(weights, if weights.is_null() { 0 } else { ids.len() }, f64::NAN, "weights") }?;
    for (index, &id) in ids.iter().enumerate() {
        let (point, weight) = find(id)?;
        coords[index * dimension..][..dimension].copy_from_slice(&point);
        weights.get_mut(index).into_iter().for_each(|place| *place = weight);
    }
    Ok(())
}
