//! Range searching.

use super::guard::{array, change, create, destroy, guard, offer, produce, read, room};
use super::library::{raystab_status, simd_level};
use super::lists::raystab_id_list;
use super::points::{raystab_points, raystab_range, read_points, read_range};
use super::query::refill;
use super::work::raystab_work;
use crate::PointSet;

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
    unsafe { produce(out, || Ok(read(set, "set")?.0.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_bytes(
    set: *const raystab_point_set,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.bytes())) }
}

/// The coordinates to a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_dimension(
    set: *const raystab_point_set,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.dimension() as u32)) }
}

/// Trades memory for the speed of half-space queries: how many trees to keep, from 1 to 16; 0 for the default, which
/// is 1. It builds them now. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_set_memory_budget(
    set: *mut raystab_point_set,
    references: u32,
) -> raystab_status {
    guard(|| unsafe { change(set, "set") }?.0.set_memory_budget(references))
}

/// Forces a `RAYSTAB_SIMD_` level. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_set_simd_level(
    set: *mut raystab_point_set,
    level: u32,
) -> raystab_status {
    guard(|| unsafe { change(set, "set") }?.0.set_simd_level(simd_level(level)?))
}

/// Adds all of the points, or none; many at once are quickest. `first_id`, unless NULL, gets the id of the first.
/// Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_insert(
    set: *mut raystab_point_set,
    points: *const raystab_points,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { offer(first_id, "first_id", || change(set, "set")?.0.insert(read_points(points)?)) }
}

/// Removes all of these points, or none. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_remove(
    set: *mut raystab_point_set,
    ids: *const u32,
    count: usize,
) -> raystab_status {
    guard(|| unsafe { change(set, "set")?.0.remove(array(ids, count, "ids")?) })
}

/// Whether an id names a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_contains(
    set: *const raystab_point_set,
    id: u32,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(set, "set")?.0.contains(id))) }
}

/// Writes the coordinates of a point and, unless `weight` is NULL, its weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_point(
    set: *const raystab_point_set,
    id: u32,
    coords: *mut f64,
    weight: *mut f64,
) -> raystab_status {
    unsafe {
        offer(weight, "weight", || {
            let (point, weight) = read(set, "set")?.0.point(id)?;
            room(coords, point.len(), "coords")?
                .iter_mut()
                .zip(point)
                .for_each(|(place, x)| _ = place.write(x));
            Ok(weight)
        })
    }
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

/// Whether any does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_any(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || read(set, "set")?.0.any(&read_range(range)?)) }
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

/// Their ids, in no particular order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_point_set_report(
    set: *const raystab_point_set,
    range: *const raystab_range,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { refill(&mut change(out, "out")?.0, read(set, "set")?.0.report(&read_range(range)?)?) })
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
