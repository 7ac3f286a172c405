//! Range searching.

use super::batch::{write_lists, write_results};
use super::guard::{create, destroy, guard, produce, produce_optional};
use super::library::{raystab_status, simd_level};
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut};
use super::points::{raystab_points, read_points, write_points};
use super::work::raystab_work;
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::points::{PointRange, PointSet};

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

// The threads of a batch only read what it points to.
unsafe impl Sync for raystab_range {}

unsafe fn read_range<'a>(given: *const raystab_range) -> Result<PointRange<'a>> {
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

/// Points in 2 to 8 dimensions, ready for exact range queries. They may repeat.
pub struct raystab_point_set(PointSet);

/// Makes an empty set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_new(
    dimension: u32,
    out: *mut *mut raystab_point_set,
) -> raystab_status {
    unsafe { create(out, || PointSet::new(dimension as usize).map(raystab_point_set)) }
}

/// Makes a copy that shares nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_clone(
    set: *const raystab_point_set,
    out: *mut *mut raystab_point_set,
) -> raystab_status {
    unsafe { create(out, || read(set, "set")?.0.try_clone().map(raystab_point_set)) }
}

/// Frees a set. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_free(set: *mut raystab_point_set) {
    unsafe { destroy(set) }
}

/// The number of points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_size(
    set: *const raystab_point_set,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.unpoisoned()?.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_bytes(
    set: *const raystab_point_set,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.unpoisoned()?.bytes())) }
}

/// The coordinates to a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_dimension(
    set: *const raystab_point_set,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.unpoisoned()?.dimension() as u32)) }
}

/// Trades memory for the speed of half-space queries: how many trees to keep, from 1 to 16; 0 for the default, which
/// is 1. It builds them now. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_set_memory_budget(
    set: *mut raystab_point_set,
    references: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(set, "set") }?.0.set_memory_budget(references))
}

/// Forces a `RAYSTAB_SIMD_` level. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_set_simd_level(
    set: *mut raystab_point_set,
    level: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(set, "set") }?.0.set_simd_level(simd_level(level)?))
}

/// Adds all of the points, or none; many at once are quickest. `first_id`, unless NULL, gets the id of the first.
/// Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_insert(
    set: *mut raystab_point_set,
    points: *const raystab_points,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { produce_optional(first_id, "first_id", || read_mut(set, "set")?.0.insert(read_points(points)?)) }
}

/// Removes all of these points, or none. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_remove(
    set: *mut raystab_point_set,
    ids: *const u32,
    count: usize,
) -> raystab_status {
    guard(|| unsafe { read_mut(set, "set")?.0.remove(array(ids, count, "ids")?) })
}

/// Whether an id names a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_contains(
    set: *const raystab_point_set,
    id: u32,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.unpoisoned()?.contains(id))) }
}

/// The ids of all points, in ascending order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_ids(
    set: *const raystab_point_set,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { replace_contents(&mut read_mut(out, "out")?.0, read(set, "set")?.0.ids()?) })
}

/// Writes the coordinates of `count` points and, unless `weights` is NULL, their weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_points(
    set: *const raystab_point_set,
    ids: *const u32,
    count: usize,
    coords: *mut f64,
    weights: *mut f64,
) -> raystab_status {
    guard(|| unsafe {
        let set = &read(set, "set")?.0;
        write_points(array(ids, count, "ids")?, set.dimension(), [coords, weights], |id| set.point(id))
    })
}

/// How many points lie in the range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_count(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut u64,
) -> raystab_status {
    unsafe { produce(out, || read(set, "set")?.0.count(&read_range(range)?)) }
}

/// The same for each range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_count_batch(
    set: *const raystab_point_set,
    ranges: *const raystab_range,
    count: usize,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    guard(|| unsafe {
        let (set, ranges) = (&read(set, "set")?.0, array(ranges, count, "ranges")?);
        write_results(Batch::new("range", count, threads), out, u64::MAX, |index| {
            set.count(&read_range(&ranges[index])?)
        })
    })
}

/// Whether any does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_any(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || read(set, "set")?.0.any(&read_range(range)?)) }
}

/// The same for each range: 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_any_batch(
    set: *const raystab_point_set,
    ranges: *const raystab_range,
    count: usize,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (set, ranges) = (&read(set, "set")?.0, array(ranges, count, "ranges")?);
        write_results(Batch::new("range", count, threads), out, u8::MAX, |index| {
            set.any(&read_range(&ranges[index])?).map(u8::from)
        })
    })
}

/// The sum of their weights. It errs by less than 2e-14 of the sum of their sizes, and is exact for integers whose
/// sizes total under 2^53.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_sum(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut f64,
) -> raystab_status {
    unsafe { produce(out, || read(set, "set")?.0.sum(&read_range(range)?)) }
}

/// The same for each range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_sum_batch(
    set: *const raystab_point_set,
    ranges: *const raystab_range,
    count: usize,
    threads: u32,
    out: *mut f64,
) -> raystab_status {
    guard(|| unsafe {
        let (set, ranges) = (&read(set, "set")?.0, array(ranges, count, "ranges")?);
        write_results(Batch::new("range", count, threads), out, f64::NAN, |index| {
            set.sum(&read_range(&ranges[index])?)
        })
    })
}

/// Their ids, in no particular order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_report(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(&mut read_mut(out, "out")?.0, read(set, "set")?.0.report(&read_range(range)?)?)
    })
}

/// The same for each range, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_report_batch(
    set: *const raystab_point_set,
    ranges: *const raystab_range,
    count: usize,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (set, ranges) = (&read(set, "set")?.0, array(ranges, count, "ranges")?);
        write_lists(Batch::new("range", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
            set.report(&read_range(&ranges[index])?)
        })
    })
}

/// What a count visits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_measure(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut raystab_work,
) -> raystab_status {
    unsafe { produce(out, || read(set, "set")?.0.measure(&read_range(range)?).map(Into::into)) }
}
