//! The builder of 3D scenes.

use super::geometry::{raystab_geometry, read_coords, read_geometry};
use super::guard::{create, destroy, guard, produce_optional};
use super::library::{raystab_status, simd_level};
use super::pointers::{read, read_mut};
use super::scene3::raystab_scene3;
use crate::scene::{Geometry, Scene3Builder};

/// Collects the primitives of a 3D scene. Ids count up from 0 in the order added.
pub struct raystab_scene3_builder(Scene3Builder);

/// Makes an empty builder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_new(out: *mut *mut raystab_scene3_builder) -> raystab_status {
    unsafe { create(out, || Ok(raystab_scene3_builder(Scene3Builder::new()))) }
}

/// Frees a builder, but not the scenes built from it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_free(builder: *mut raystab_scene3_builder) {
    unsafe { destroy(builder) }
}

/// Builds on this many threads; 0 means all cores. The default is 1. The scene uses as many when an update
/// builds all of it again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_set_threads(
    builder: *mut raystab_scene3_builder,
    threads: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }.map(|builder| builder.0.set_threads(threads)))
}

/// Forces the scene's `RAYSTAB_SIMD_` level. The default is the one that the environment variable `RAYSTAB_SIMD`
/// names (scalar, sse, avx2, avx512 or neon), or else the fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_set_simd_level(
    builder: *mut raystab_scene3_builder,
    level: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }?.0.set_simd_level(simd_level(level)?))
}

/// Trades memory for speed among long primitives: how many references to keep to each, on average, from 1 to 16.
/// 0 restores the default. Other primitives always have one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_set_memory_budget(
    builder: *mut raystab_scene3_builder,
    references: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }?.0.set_memory_budget(references))
}

/// Adds `count` triangles, nine coordinates for each: all of them, or none.
/// `first_id`, unless NULL, gets the id of the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_add_triangles(
    builder: *mut raystab_scene3_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(builder, "builder")?.0.add(Geometry::triangles(read_coords::<3>(coords, count)?))
        })
    }
}

/// Adds primitives from the caller's own buffers: all of them, or none.
/// `first_id`, unless NULL, gets the id of the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_add(
    builder: *mut raystab_scene3_builder,
    geometry: *const raystab_geometry,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(builder, "builder")?.0.add(read_geometry(geometry)?)
        })
    }
}

/// Builds a scene of all that was added. The builder stays as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_builder_build(
    builder: *const raystab_scene3_builder,
    out: *mut *mut raystab_scene3,
) -> raystab_status {
    unsafe { create(out, || read(builder, "builder")?.0.build().map(raystab_scene3)) }
}
