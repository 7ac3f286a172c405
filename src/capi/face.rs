//! The arrangement of a 2D scene's lines.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::batch::{write_lists, write_results};
use super::filter::{raystab_filter, with_filter};
use super::guard::{guard, produce};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, filled_array, read, read_mut, read_point};
use super::query::with_queries;
use super::scene2::raystab_scene2;
use crate::base::batch::Batch;
use crate::scene::Face;

/// The point lies on a line, and so in no face.
pub const RAYSTAB_FACE_NONE: u32 = 0;
/// The face is a polygon.
pub const RAYSTAB_FACE_BOUNDED: u32 = 1;
/// The face reaches infinity.
pub const RAYSTAB_FACE_UNBOUNDED: u32 = 2;

/// Whether two points, two doubles each, lie in the same face of the arrangement of the scene's whole lines:
/// no line meets the segment between them. Segments and half-lines take no part. The filter may name layers only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_same_face(
    scene: *const raystab_scene2,
    a: *const f64,
    b: *const f64,
    filter: *const raystab_filter,
    out: *mut bool,
) -> raystab_status {
    unsafe {
        produce(out, || {
            let (a, b) = (*read(a.cast(), "a")?, *read(b.cast(), "b")?);
            with_filter(filter, |filter| read(scene, "scene")?.0.same_face(a, b, filter))
        })
    }
}

/// The same for each pair: 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_same_face_batch(
    scene: *const raystab_scene2,
    a: *const f64,
    b: *const f64,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, a, b) =
            (&read(scene, "scene")?.0, array(a.cast(), count, "a")?, array(b.cast(), count, "b")?);
        with_filter(filter, |filter| {
            write_results(Batch::new("pair", count, threads), out, u8::MAX, |index| {
                scene.same_face(a[index], b[index], filter).map(u8::from)
            })
        })
    })
}

/// The `RAYSTAB_FACE_` value of a face, and its lines.
fn kind_and_lines(face: Option<Face>) -> (u32, Vec<u32>) {
    match face {
        None => (RAYSTAB_FACE_NONE, Vec::new()),
        Some(face) if face.bounded => (RAYSTAB_FACE_BOUNDED, face.lines),
        Some(face) => (RAYSTAB_FACE_UNBOUNDED, face.lines),
    }
}

/// The face of that arrangement around a point. `out` gets a `RAYSTAB_FACE_` value, and `lines` the lines along its
/// edges, counter-clockwise; of lines that coincide, the lowest id. A bounded face, or a strip, starts with its lowest
/// id; any other with the edge that comes from infinity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_face(
    scene: *const raystab_scene2,
    point: *const f64,
    filter: *const raystab_filter,
    lines: *mut raystab_id_list,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            let point = read_point(point, "point")?;
            let face = with_filter(filter, |filter| read(scene, "scene")?.0.face(point, filter))?;
            let (kind, ids) = kind_and_lines(face);
            replace_contents(&mut read_mut(lines, "lines")?.0, ids).map(|()| kind)
        })
    }
}

/// The same for each point: the lines as a batch of lists, and `count` `RAYSTAB_FACE_` values in `out`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_face_batch(
    scene: *const raystab_scene2,
    points: *const f64,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    lines: *mut raystab_id_list,
    offsets: *mut usize,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        with_queries(scene, (points.cast(), count, "points"), filter, |scene, points, filter| {
            let lines = &mut read_mut(lines, "lines")?.0;
            // The batch hands each query only its list, so the threads share the array of kinds as atomics.
            let kinds = filled_array(out, count, u32::MAX, "out")?;
            let kinds = &*(std::ptr::from_mut(kinds) as *const [AtomicU32]);
            write_lists(Batch::of_slow_queries("point", count, threads), lines, offsets, |index| {
                let (kind, ids) = kind_and_lines(scene.0.face(points[index], filter)?);
                kinds[index].store(kind, Relaxed);
                Ok(ids)
            })
        })
    }
}
