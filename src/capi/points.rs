//! Points in the caller's own buffers, and the ranges that ask about them.

use std::ffi::c_void;

use super::geometry::{RAYSTAB_TYPE_DOUBLE, is_single};
use super::guard::{array, filled, produce, read, read_sized};
use super::library::raystab_status;
use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::points::{PointRange, Points};

/// The most coordinates of a point in a point set.
pub const RAYSTAB_MAX_DIMENSION: u32 = 8;
const _: () = assert!(RAYSTAB_MAX_DIMENSION as usize == crate::geometry::linear::MAX_DIMENSION);

/// Points in the caller's buffers. Start with `raystab_points_init`. Nothing is kept of the buffers.
#[repr(C)]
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

/// Describes `count` points that lie packed, as doubles unless `coord_type` is changed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_points_init(
    out: *mut raystab_points,
    dimension: u32,
    coords: *const c_void,
    count: usize,
) -> raystab_status {
    let (size, weights, ids) = (size_of::<raystab_points>() as u32, std::ptr::null(), std::ptr::null());
    let points = raystab_points {
        size,
        dimension,
        coord_type: RAYSTAB_TYPE_DOUBLE,
        coords,
        count,
        stride: 0,
        weights,
        ids,
    };
    unsafe { produce(out, || Ok(points)) }
}

pub(super) unsafe fn read_points<'a>(given: *const raystab_points) -> Result<Points<'a>> {
    let given = unsafe { read_sized(given, "points") }?;
    if !(2..=RAYSTAB_MAX_DIMENSION).contains(&given.dimension) {
        refuse!(
            InvalidArgument,
            "points.dimension is {}; it must be from 2 to {RAYSTAB_MAX_DIMENSION}",
            given.dimension
        );
    }
    let (dimension, bytes) =
        (given.dimension as usize, |needed| unsafe { array(given.coords.cast(), needed, "points.coords") });
    let single = is_single(given.coord_type, "points.coord_type")?;
    let mut points = Points::of_width(
        dimension,
        Vertices::strided((given.count, dimension), given.stride, single, bytes)?,
    );
    if !given.weights.is_null() {
        points = points.weights(unsafe { array(given.weights, given.count, "points.weights") }?);
    }
    if !given.ids.is_null() {
        points = points.ids(unsafe { array(given.ids, given.count, "points.ids") }?);
    }
    Ok(points)
}

/// Writes the coordinates of the points with these ids, and their weights unless those are declined.
pub(super) unsafe fn write_points(
    ids: &[u32],
    dimension: usize,
    [coords, weights]: [*mut f64; 2],
    find: &dyn Fn(u32) -> Result<(Vec<f64>, f64)>,
) -> Result<()> {
    let coords = unsafe { filled(coords, ids.len().saturating_mul(dimension), f64::NAN, "coords") }?;
    let weights =
        unsafe { filled(weights, if weights.is_null() { 0 } else { ids.len() }, f64::NAN, "weights") }?;
    for (index, &id) in ids.iter().enumerate() {
        let (point, weight) = find(id)?;
        coords[index * dimension..][..dimension].copy_from_slice(&point);
        weights.get_mut(index).into_iter().for_each(|place| *place = weight);
    }
    Ok(())
}

/// Range kind: for each half-space a normal and an offset; the points with normal . x <= offset for all of them.
pub const RAYSTAB_RANGE_HALF_SPACES: u32 = 1;
/// Range kind: from one vertex up to one more than the dimension. A flat simplex is the set that it covers.
pub const RAYSTAB_RANGE_SIMPLEX: u32 = 2;
/// Range kind: the lowest corner and then the highest. A side may lie at infinity.
pub const RAYSTAB_RANGE_BOX: u32 = 3;
/// Range kind, 2D: the convex hull of any points, such as those of a lasso.
pub const RAYSTAB_RANGE_CONVEX_POLYGON: u32 = 4;

/// A closed convex range, in the dimension of the set that is asked.
#[repr(C)]
pub struct raystab_range {
    /// A `RAYSTAB_RANGE_` value.
    pub kind: u32,
    pub numbers: *const f64,
    /// How many doubles there are.
    pub count: usize,
}

pub(super) unsafe fn read_range<'a>(given: *const raystab_range) -> Result<PointRange<'a>> {
    let given = unsafe { read(given, "range") }?;
    let numbers = unsafe { array(given.numbers, given.count, "range.numbers") }?;
    Ok(match (given.kind, numbers.as_chunks()) {
        (RAYSTAB_RANGE_HALF_SPACES, _) => PointRange::HalfSpaces(numbers),
        (RAYSTAB_RANGE_SIMPLEX, _) => PointRange::Simplex(numbers),
        (RAYSTAB_RANGE_BOX, _) => PointRange::Box(numbers),
        (RAYSTAB_RANGE_CONVEX_POLYGON, (points, [])) => PointRange::ConvexPolygon(points),
        (RAYSTAB_RANGE_CONVEX_POLYGON, _) => {
            refuse!(InvalidArgument, "{} numbers do not make a polygon", given.count)
        }
        (unknown, _) => refuse!(InvalidArgument, "unknown range.kind {unknown}"),
    })
}
