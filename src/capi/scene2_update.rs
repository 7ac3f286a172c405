//! Changes to a 2D scene, and reading it back.

use super::batch::write_results;
use super::geometry::*;
use super::guard::{create, guard, produce, produce_optional};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut};
use super::scene2::raystab_scene2;
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::scene::{Geometry, Primitive2, Scene2};

/// Adds primitives from the caller's own buffers. `first_id`, unless NULL, gets the id of the first.
///
/// Like every update, it happens whole or not at all, and leaves the scene ready for queries. It needs exclusive
/// access: no other call may use the scene meanwhile, on any thread or from a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_insert(
    scene: *mut raystab_scene2,
    geometry: *const raystab_geometry,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(scene, "scene")?.0.insert(read_geometry(geometry)?)
        })
    }
}

/// Adds `count` segments, x0 y0 x1 y1 for each. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_insert_segments(
    scene: *mut raystab_scene2,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(scene, "scene")?.0.insert(Geometry::segments(read_coords::<2>(coords, count)?))
        })
    }
}

/// Removes primitives. An id that is unknown, already removed or given twice is an error. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_remove(
    scene: *mut raystab_scene2,
    ids: *const u32,
    count: usize,
) -> raystab_status {
    guard(|| unsafe { read_mut(scene, "scene")?.0.remove(array(ids, count, "ids")?) })
}

/// Gives new vertices to the primitives that the geometry's `ids` or `first_id` name. They keep their layers.
/// Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_move(
    scene: *mut raystab_scene2,
    geometry: *const raystab_geometry,
) -> raystab_status {
    guard(|| unsafe { read_mut(scene, "scene")?.0.move_to(read_geometry(geometry)?) })
}

/// Puts primitives on the layers of a mask. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_set_layers(
    scene: *mut raystab_scene2,
    ids: *const u32,
    count: usize,
    layers: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(scene, "scene")?.0.set_layers(array(ids, count, "ids")?, layers) })
}

/// Makes a copy that shares nothing with the scene.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_clone(
    scene: *const raystab_scene2,
    out: *mut *mut raystab_scene2,
) -> raystab_status {
    unsafe { create(out, || read(scene, "scene")?.0.try_clone().map(raystab_scene2)) }
}

/// Whether a primitive has this id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_contains(
    scene: *const raystab_scene2,
    id: u32,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(scene, "scene")?.0.unpoisoned()?.contains(id))) }
}

/// The ids of all primitives, in ascending order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_ids(
    scene: *const raystab_scene2,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe { replace_contents(&mut read_mut(out, "out")?.0, read(scene, "scene")?.0.ids()?) })
}

fn primitive(scene: &Scene2, id: u32) -> Result<raystab_primitive> {
    let primitive = scene.primitive(id)?;
    let (kind, numbers) = match &primitive {
        Primitive2::Segment(ends) => (RAYSTAB_GEOMETRY_SEGMENTS, ends.as_flattened()),
        Primitive2::HalfLine(points) => (RAYSTAB_GEOMETRY_HALF_LINES, points.as_flattened()),
        Primitive2::Line(points) => (RAYSTAB_GEOMETRY_LINES, points.as_flattened()),
        Primitive2::Circle(numbers) => (RAYSTAB_GEOMETRY_CIRCLES, &numbers[..]),
        Primitive2::BulgeArc(numbers) => (RAYSTAB_GEOMETRY_BULGE_ARCS, &numbers[..]),
        Primitive2::Arc(points) => (RAYSTAB_GEOMETRY_ARCS, points.as_flattened()),
        Primitive2::Ellipse(numbers) => (RAYSTAB_GEOMETRY_ELLIPSES, &numbers[..]),
        Primitive2::EllipticArc(numbers) => (RAYSTAB_GEOMETRY_ELLIPTIC_ARCS, &numbers[..]),
        Primitive2::Bezier { degree, points } => {
            (RAYSTAB_GEOMETRY_BEZIERS + degree, points[..=*degree as usize].as_flattened())
        }
        Primitive2::RationalBezier { degree, points } => {
            (RAYSTAB_GEOMETRY_RATIONAL_BEZIERS + degree, points[..=*degree as usize].as_flattened())
        }
    };
    Ok(raystab_primitive::new(kind, scene.layers(id)?, numbers))
}

/// The primitive with this id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_primitive(
    scene: *const raystab_scene2,
    id: u32,
    out: *mut raystab_primitive,
) -> raystab_status {
    unsafe { produce(out, || primitive(&read(scene, "scene")?.0, id)) }
}

/// The same for each id. An unknown one gets a kind of 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_primitive_batch(
    scene: *const raystab_scene2,
    ids: *const u32,
    count: usize,
    threads: u32,
    out: *mut raystab_primitive,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, ids) = (&read(scene, "scene")?.0, array(ids, count, "ids")?);
        write_results(
            Batch::new("element", count, threads),
            out,
            raystab_primitive::new(0, 0, &[]),
            |index| primitive(scene, ids[index]),
        )
    })
}
