//! The convex hulls of subpaths.

use super::guard::{array, change, create, destroy, guard, produce, read};
use super::library::raystab_status;
use super::lists::raystab_id_list;
use super::points::{raystab_points, read_points};
use super::query::refill;
use crate::error::Result;
use crate::{CommonTangents, Hull, HullCrossing, NO_ID, PathHulls};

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

#[inline(never)]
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
pub struct raystab_common_tangents {
    /// The one to the right of both hulls, and the one to their left.
    pub outer: [[u32; 2]; 2],
    /// Those that pass between them: to the right of the second hull, and to its left.
    pub inner: [[u32; 2]; 2],
}

/// Copies 2D vertices, which are numbered from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_path_hulls_new(
    vertices: *const raystab_points,
    out: *mut *mut raystab_path_hulls,
) -> raystab_status {
    unsafe { create(out, || PathHulls::new(read_points(vertices)?.planar()?).map(raystab_path_hulls)) }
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

/// Whether a point lies inside it or on its boundary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_contains(
    hull: *const raystab_hull,
    point: *const f64,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || read_hull(hull, "hull")?.contains(*read(point.cast(), "point")?)) }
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
            Ok(read_hull(hull, "hull")?.tangents(*read(point.cast(), "point")?)?.unwrap_or([NO_ID; 2]))
        })
    }
}

/// Writes two crossings: where the whole line from one point through another enters the hull, and where it leaves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_crossings(
    hull: *const raystab_hull,
    from: *const f64,
    to: *const f64,
    out: *mut raystab_hull_crossing,
) -> raystab_status {
    let miss = HullCrossing { t: f64::INFINITY, point: [0.0; 2], edge: [NO_ID; 2] };
    unsafe {
        produce(out.cast(), || {
            let found =
                read_hull(hull, "hull")?.crossings(*read(from.cast(), "from")?, *read(to.cast(), "to")?)?;
            Ok(found.unwrap_or([miss; 2]).map(|HullCrossing { t, point, edge }| raystab_hull_crossing {
                t,
                point,
                edge,
            }))
        })
    }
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

/// The inner and outer common tangents of two hulls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_common_tangents(
    hull: *const raystab_hull,
    other: *const raystab_hull,
    out: *mut raystab_common_tangents,
) -> raystab_status {
    let none = CommonTangents { outer: [[NO_ID; 2]; 2], inner: [[NO_ID; 2]; 2] };
    unsafe {
        produce(out, || {
            let CommonTangents { outer, inner } =
                read_hull(hull, "hull")?.common_tangents(&read_hull(other, "other")?).unwrap_or(none);
            Ok(raystab_common_tangents { outer, inner })
        })
    }
}

/// All corners, counter-clockwise from the one with the least x and then the least y, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hull_corners(
    hull: *const raystab_hull,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { refill(&mut change(out, "out")?.0, read_hull(hull, "hull")?.corners()?) })
}
