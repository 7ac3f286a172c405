//! The convex hulls of subpaths.

use super::batch::{write_lists, write_results};
use super::guard::{create, destroy, guard, produce};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut, read_point};
use super::points::{raystab_points, read_planar_vertices};
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::base::ids::{BAD_ID, NO_ID};
use crate::hull::{CommonTangents, Hull, HullCrossing, PathHulls};

/// A 2D path, ready to give the convex hull of any stretch of it. It may repeat points and cross itself.
pub struct raystab_path_hulls(PathHulls);

/// A closed convex hull: of the vertices from `first` to `last` of a path, both included; or, if `path` is NULL, of a
/// polygon or any other points, which each query scans. Answers name corners: vertices at which the hull turns.
/// Of equal vertices the lowest number stands for all.
#[repr(C)]
pub struct raystab_hull {
    pub path: *const raystab_path_hulls,
    pub first: u32,
    pub last: u32,
    /// Without a path, x y for each of `count` points.
    pub points: *const f64,
    pub count: usize,
}

// The threads of a batch only read what it points to.
unsafe impl Sync for raystab_hull {}

#[inline(always)]
unsafe fn read_hull<'a>(given: *const raystab_hull, name: &str) -> Result<Hull<'a>> {
    unsafe {
        let given = read(given, name)?;
        match given.path.is_null() {
            true => Hull::of_points(array(given.points.cast(), given.count, "hull.points")?),
            false => read(given.path, "hull.path")?.0.hull(given.first, given.last),
        }
    }
}

/// Where a line enters or leaves a hull. For a miss, the edge is `RAYSTAB_NO_ID` twice, t is infinite and the point zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_hull_crossing {
    /// Rounded; 0 at the line's first point and 1 at its second.
    pub t: f64,
    pub point: [f64; 2],
    /// The ends of the edge, counter-clockwise; one corner twice if the line passes through it.
    pub edge: [u32; 2],
}

/// The four lines that touch two hulls; all `RAYSTAB_NO_ID` if those meet. Each is a corner of the first and a corner
/// of the second: the nearest two, if it runs along an edge. Right and left are as seen from the first hull.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_common_tangents {
    /// The one to the right of both hulls, and the one to their left.
    pub outer: [[u32; 2]; 2],
    /// Those that pass between them: to the right of the second hull, and to its left.
    pub inner: [[u32; 2]; 2],
}

fn no_crossings(id: u32) -> [raystab_hull_crossing; 2] {
    [raystab_hull_crossing { t: f64::INFINITY, point: [0.0; 2], edge: [id; 2] }; 2]
}

fn crossings(hull: &Hull, from: [f64; 2], to: [f64; 2]) -> Result<[raystab_hull_crossing; 2]> {
    let convert = |HullCrossing { t, point, edge }| raystab_hull_crossing { t, point, edge };
    Ok(hull.crossings(from, to)?.map_or(no_crossings(NO_ID), |both| both.map(convert)))
}

fn no_tangents(id: u32) -> raystab_common_tangents {
    raystab_common_tangents { outer: [[id; 2]; 2], inner: [[id; 2]; 2] }
}

fn common_tangents(hull: &Hull, other: &Hull) -> raystab_common_tangents {
    hull.common_tangents(other).map_or(no_tangents(NO_ID), |CommonTangents { outer, inner }| {
        raystab_common_tangents { outer, inner }
    })
}

/// Copies 2D vertices, which are numbered from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_path_hulls_new(
    points: *const raystab_points,
    out: *mut *mut raystab_path_hulls,
) -> raystab_status {
    unsafe { create(out, || PathHulls::new(read_planar_vertices(points)?).map(raystab_path_hulls)) }
}

/// Frees a path. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_path_hulls_free(path: *mut raystab_path_hulls) {
    unsafe { destroy(path) }
}

/// The number of points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_path_hulls_size(
    path: *const raystab_path_hulls,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(path, "path")?.0.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_path_hulls_bytes(
    path: *const raystab_path_hulls,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(path, "path")?.0.bytes())) }
}

/// The corner that lies farthest in a direction, two doubles. Of the ends of an edge, it is the counter-clockwise one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_extreme(
    hull: *const raystab_hull,
    direction: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || read_hull(hull, "hull")?.extreme(*read(direction.cast(), "direction")?)) }
}

/// The same for each hull and its direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_extreme_batch(
    hulls: *const raystab_hull,
    directions: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let directions = array(directions.cast(), count, "directions")?;
        write_results(Batch::new("hull", count, threads), out, BAD_ID, |index| {
            read_hull(&hulls[index], "hull")?.extreme(directions[index])
        })
    })
}

/// Whether a point lies inside it or on its boundary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_contains(
    hull: *const raystab_hull,
    point: *const f64,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || read_hull(hull, "hull")?.contains(read_point(point, "point")?)) }
}

/// The same for each hull and its point: 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_contains_batch(
    hulls: *const raystab_hull,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let points = array(points.cast(), count, "points")?;
        write_results(Batch::new("hull", count, threads), out, u8::MAX, |index| {
            read_hull(&hulls[index], "hull")?.contains(points[index]).map(u8::from)
        })
    })
}

/// Writes two corners: those that look rightmost and leftmost from a point, the nearer one of two in line.
/// Both are `RAYSTAB_NO_ID` if the hull contains the point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_tangents(
    hull: *const raystab_hull,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out.cast(), || {
            Ok(read_hull(hull, "hull")?.tangents(read_point(point, "point")?)?.unwrap_or([NO_ID; 2]))
        })
    }
}

/// The same for each hull and its point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_tangents_batch(
    hulls: *const raystab_hull,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let points = array(points.cast(), count, "points")?;
        write_results(Batch::new("hull", count, threads), out.cast(), [BAD_ID; 2], |index| {
            Ok(read_hull(&hulls[index], "hull")?.tangents(points[index])?.unwrap_or([NO_ID; 2]))
        })
    })
}

/// Writes two crossings: where the whole line from one point through another enters the hull, and where it leaves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_crossings(
    hull: *const raystab_hull,
    from: *const f64,
    to: *const f64,
    out: *mut raystab_hull_crossing,
) -> raystab_status {
    unsafe {
        produce(out.cast(), || {
            crossings(&read_hull(hull, "hull")?, *read(from.cast(), "from")?, *read(to.cast(), "to")?)
        })
    }
}

/// The same for each hull and its line.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_crossings_batch(
    hulls: *const raystab_hull,
    from: *const f64,
    to: *const f64,
    count: usize,
    threads: u32,
    out: *mut raystab_hull_crossing,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let from = array(from.cast(), count, "from")?;
        let to = array(to.cast(), count, "to")?;
        write_results(Batch::new("hull", count, threads), out.cast(), no_crossings(BAD_ID), |index| {
            crossings(&read_hull(&hulls[index], "hull")?, from[index], to[index])
        })
    })
}

/// Whether two hulls have a point in common.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_meets(
    hull: *const raystab_hull,
    other: *const raystab_hull,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || Ok(read_hull(hull, "hull")?.meets(&read_hull(other, "other")?))) }
}

/// The same for each pair: 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_meets_batch(
    hulls: *const raystab_hull,
    others: *const raystab_hull,
    count: usize,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let others = array(others, count, "others")?;
        write_results(Batch::new("hull", count, threads), out, u8::MAX, |index| {
            Ok(read_hull(&hulls[index], "hull")?.meets(&read_hull(&others[index], "other")?).into())
        })
    })
}

/// The inner and outer common tangents of two hulls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_common_tangents(
    hull: *const raystab_hull,
    other: *const raystab_hull,
    out: *mut raystab_common_tangents,
) -> raystab_status {
    unsafe { produce(out, || Ok(common_tangents(&read_hull(hull, "hull")?, &read_hull(other, "other")?))) }
}

/// The same for each pair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_common_tangents_batch(
    hulls: *const raystab_hull,
    others: *const raystab_hull,
    count: usize,
    threads: u32,
    out: *mut raystab_common_tangents,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        let others = array(others, count, "others")?;
        write_results(Batch::new("hull", count, threads), out, no_tangents(BAD_ID), |index| {
            Ok(common_tangents(&read_hull(&hulls[index], "hull")?, &read_hull(&others[index], "other")?))
        })
    })
}

/// All corners, counter-clockwise from the one with the least x and then the least y, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_corners(
    hull: *const raystab_hull,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { replace_contents(&mut read_mut(out, "out")?.0, read_hull(hull, "hull")?.corners()?) })
}

/// The same for each hull, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_corners_batch(
    hulls: *const raystab_hull,
    count: usize,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let hulls = array(hulls, count, "hulls")?;
        write_lists(Batch::new("hull", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
            read_hull(&hulls[index], "hull")?.corners()
        })
    })
}
