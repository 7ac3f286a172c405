//! The builder of 2D scenes.

use super::geometry::{raystab_geometry, read_geometry, read_packed};
use super::guard::{create, destroy, guard, produce_optional};
use super::library::{raystab_status, simd_level};
use super::pointers::{array, read, read_mut};
use super::scene2::raystab_scene2;
use crate::geometry::{CurveKind, Extent};
use crate::scene::{Scene2Builder, Topology};

/// Collects the primitives of a 2D scene. Ids count up from 0 in the order added.
pub struct raystab_scene2_builder(Scene2Builder);

/// Makes an empty builder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_new(out: *mut *mut raystab_scene2_builder) -> raystab_status {
    unsafe { create(out, || Ok(raystab_scene2_builder(Scene2Builder::new()))) }
}

/// Frees a builder, but not the scenes built from it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_free(builder: *mut raystab_scene2_builder) {
    unsafe { destroy(builder) }
}

/// Builds on this many threads; 0 means all cores. The default is 1. The scene uses as many when an update
/// builds all of it again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_set_threads(
    builder: *mut raystab_scene2_builder,
    threads: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }.map(|builder| builder.0.set_threads(threads)))
}

/// Forces the scene's `RAYSTAB_SIMD_` level. The default is the one that the environment variable `RAYSTAB_SIMD`
/// names (scalar, sse, avx2, avx512 or neon), or else the fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_set_simd_level(
    builder: *mut raystab_scene2_builder,
    level: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }?.0.set_simd_level(simd_level(level)?))
}

/// Trades memory for speed among long primitives: how many references to keep to each, on average, from 1 to 16.
/// 0 restores the default. Other primitives always have one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_set_memory_budget(
    builder: *mut raystab_scene2_builder,
    references: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(builder, "builder") }?.0.set_memory_budget(references))
}

unsafe fn add_packed(
    builder: *mut raystab_scene2_builder,
    topology: Topology,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(builder, "builder")?.0.add(read_packed(topology, coords, count)?)
        })
    }
}

/// Adds `count` segments, x0 y0 x1 y1 for each: all of them, or none.
/// `first_id`, unless NULL, gets the id of the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_segments(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Separate(Extent::Bounded), coords, count, first_id) }
}

/// Adds `count` lines, x0 y0 x1 y1 for each: the whole line through two distinct points.
/// Otherwise like `raystab_scene2_builder_add_segments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_lines(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Separate(Extent::Line), coords, count, first_id) }
}

/// Adds `count` half-lines, x0 y0 x1 y1 for each: from the first point through a second, distinct one.
/// Otherwise like `raystab_scene2_builder_add_segments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_half_lines(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Separate(Extent::HalfLine), coords, count, first_id) }
}

/// Adds `count` circles, cx cy r for each: the curve, not the disk.
/// Otherwise like `raystab_scene2_builder_add_segments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_circles(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Curves(CurveKind::Circle), coords, count, first_id) }
}

/// Adds `count` circular arcs, x0 y0 x1 y1 bulge for each, as `RAYSTAB_GEOMETRY_BULGE_ARCS` has them.
/// Otherwise like `raystab_scene2_builder_add_segments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_bulge_arcs(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Curves(CurveKind::BulgeArc), coords, count, first_id) }
}

/// Adds `count` Bezier curves of a degree from 1 to 8, with x y for each of `degree + 1` control points.
/// Otherwise like `raystab_scene2_builder_add_segments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add_beziers(
    builder: *mut raystab_scene2_builder,
    coords: *const f64,
    degree: u32,
    count: usize,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { add_packed(builder, Topology::Curves(CurveKind::Bezier(degree)), coords, count, first_id) }
}

/// Adds primitives of any kind from the caller's own buffers: all of them, or none.
/// `first_id`, unless NULL, gets the id of the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_add(
    builder: *mut raystab_scene2_builder,
    geometry: *const raystab_geometry,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            read_mut(builder, "builder")?.0.add(read_geometry(geometry)?)
        })
    }
}

/// As `raystab_scene2_set_colours`, for primitives that have been added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_set_colours(
    builder: *mut raystab_scene2_builder,
    ids: *const u32,
    count: usize,
    colours: *const u32,
    colour_count: usize,
) -> raystab_status {
    guard(|| unsafe {
        read_mut(builder, "builder")?
            .0
            .set_colours(array(ids, count, "ids")?, array(colours, colour_count, "colours")?)
    })
}

/// Builds a scene of all that was added. The builder stays as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_builder_build(
    builder: *const raystab_scene2_builder,
    out: *mut *mut raystab_scene2,
) -> raystab_status {
    unsafe { create(out, || read(builder, "builder")?.0.build().map(raystab_scene2)) }
}
