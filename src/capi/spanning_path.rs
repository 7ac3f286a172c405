//! Spanning paths.

use super::batch::write_lists;
use super::guard::{create, destroy, guard, produce, produce_optional};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut};
use super::points::{raystab_points, read_points, write_points};
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::points::{
    Hyperplane, SpanningPath, estimate_stabbing_number, simple_spanning_path, stabbing_number,
};

/// Hyperplane kind: a normal and an offset; the points with normal . x = offset.
pub const RAYSTAB_HYPERPLANE_EQUATION: u32 = 1;
/// Hyperplane kind: as many points as there are dimensions.
pub const RAYSTAB_HYPERPLANE_THROUGH: u32 = 2;

/// An order of points in the plane or in space in which lines or planes tend to cross few edges. No bound is promised.
/// An edge is crossed if its ends lie strictly on opposite sides.
pub struct raystab_spanning_path(SpanningPath);

/// Makes an empty path, in 2 or 3 dimensions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_new(
    dimension: u32,
    out: *mut *mut raystab_spanning_path,
) -> raystab_status {
    unsafe { create(out, || SpanningPath::new(dimension as usize).map(raystab_spanning_path)) }
}

/// Frees a path. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_free(path: *mut raystab_spanning_path) {
    unsafe { destroy(path) }
}

/// The number of points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_size(
    path: *const raystab_spanning_path,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(path, "path")?.0.unpoisoned()?.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_bytes(
    path: *const raystab_spanning_path,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(path, "path")?.0.unpoisoned()?.bytes())) }
}

/// Adds all of the points, or none; many at once are quickest. `first_id`, unless NULL, gets the id of the first.
/// Needs exclusive access. Any update may reorder any part of the path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_insert(
    path: *mut raystab_spanning_path,
    points: *const raystab_points,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || read_mut(path, "path")?.0.insert(read_points(points)?))
    }
}

/// Removes all of these points, or none. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_remove(
    path: *mut raystab_spanning_path,
    ids: *const u32,
    count: usize,
) -> raystab_status {
    guard(|| unsafe { read_mut(path, "path")?.0.remove(array(ids, count, "ids")?) })
}

/// Whether an id names a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_contains(
    path: *const raystab_spanning_path,
    id: u32,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(path, "path")?.0.unpoisoned()?.contains(id))) }
}

/// Writes the coordinates of `count` points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_points(
    path: *const raystab_spanning_path,
    ids: *const u32,
    count: usize,
    coords: *mut f64,
) -> raystab_status {
    guard(|| unsafe {
        let path = &read(path, "path")?.0;
        write_points(array(ids, count, "ids")?, path.dimension(), [coords, std::ptr::null_mut()], |id| {
            Ok((path.point(id)?, 1.0))
        })
    })
}

/// The ids along the path, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_order(
    path: *const raystab_spanning_path,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { replace_contents(&mut read_mut(out, "out")?.0, read(path, "path")?.0.order()?) })
}

fn crossed_edges(path: &SpanningPath, kind: u32, numbers: &[f64]) -> Result<Vec<u32>> {
    let hyperplane = match kind {
        RAYSTAB_HYPERPLANE_EQUATION => Hyperplane::Equation(numbers),
        RAYSTAB_HYPERPLANE_THROUGH => Hyperplane::Through(numbers),
        unknown => refuse!(InvalidArgument, "unknown hyperplane kind {unknown}"),
    };
    path.crossed_edges(&hyperplane).map(Vec::into_flattened)
}

/// The edges that a line or a plane crosses, two ids for each in the order of the path, in place of what the list held.
/// It is of a `RAYSTAB_HYPERPLANE_` kind, and has `count` doubles. One that is degenerate crosses nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_crossed_edges(
    path: *const raystab_spanning_path,
    kind: u32,
    numbers: *const f64,
    count: usize,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(
            &mut read_mut(out, "out")?.0,
            crossed_edges(&read(path, "path")?.0, kind, array(numbers, count, "numbers")?)?,
        )
    })
}

/// The same for `count` of them, with `width` doubles each, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_spanning_path_crossed_edges_batch(
    path: *const raystab_spanning_path,
    kind: u32,
    numbers: *const f64,
    count: usize,
    width: usize,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (path, numbers) =
            (&read(path, "path")?.0, array(numbers, count.saturating_mul(width), "numbers")?);
        write_lists(
            Batch::new("hyperplane", count, threads),
            &mut read_mut(out, "out")?.0,
            offsets,
            |index| crossed_edges(path, kind, &numbers[index * width..][..width]),
        )
    })
}

/// An order of 2D points, by their numbers from 0, whose path neither crosses nor touches itself, in place of what the list
/// held. Its stabbing number is usually low, but has no bound. Equal points follow each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_simple_spanning_path(
    points: *const raystab_points,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(&mut read_mut(out, "out")?.0, simple_spanning_path(read_points(points)?)?)
    })
}

/// The most edges of a 2D path that one line crosses, exactly, in O(n^2 log n) time on `threads` threads (0: all cores).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_stabbing_number(
    points: *const raystab_points,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe { produce(out, || stabbing_number(read_points(points)?, threads)) }
}

/// A lower bound on that number for a 2D or 3D path, from a search in which each try takes linear time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_estimate_stabbing_number(
    points: *const raystab_points,
    tries: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe { produce(out, || estimate_stabbing_number(read_points(points)?, tries)) }
}
