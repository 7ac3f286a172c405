//! What a camera sees of a 3D scene.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::null_mut;

use super::filter::{raystab_filter, with_filter};
use super::guard::{create, destroy, guard};
use super::library::raystab_status;
use super::lists::data_of;
use super::options::{Options, frozen_size, read_options, write_options};
use super::pointers::{out_array, read};
use super::scene3::raystab_scene3;
use crate::base::error::refuse;
use crate::base::memory::try_collect;
use crate::visibility::{Camera, EdgeKinds, EdgePiece, MapOptions, Progress, VisibilityMap, VisibleFace};

/// Projection: rays run parallel, from a rectangle about the eye.
pub const RAYSTAB_PROJECTION_ORTHOGRAPHIC: u32 = 1;
/// Projection: rays spread from the eye.
pub const RAYSTAB_PROJECTION_PERSPECTIVE: u32 = 2;

/// Its picture has x to the right and y up, from the middle. It sees nothing behind the plane of its eye.
#[repr(C)]
pub struct raystab_camera {
    pub eye: [f64; 3],
    /// Where it looks, at any length.
    pub direction: [f64; 3],
    /// It shows as straight up, and need not be perpendicular to the direction.
    pub up: [f64; 3],
    /// The width and the height of its picture: in the scene's units, or with perspective at a distance of 1.
    pub size: [f64; 2],
    /// A `RAYSTAB_PROJECTION_` value.
    pub projection: u32,
}

/// How a map is made. Start with `raystab_map_options_init_sized`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_map_options {
    /// The size of this struct.
    pub size: u32,
    /// An edge is a crease if its triangles' normals differ by more, in radians. The default is 30 degrees.
    pub crease_angle: f64,
    /// Unless NULL, it is told the share of the work that is done, now and then, and returns whether to go on.
    /// It must not throw or jump out.
    pub progress: Option<unsafe extern "C" fn(user: *mut c_void, done: f64) -> bool>,
    /// Passed to the callback.
    pub user: *mut c_void,
}

/// One connected part of a triangle that is visible.
#[repr(C)]
pub struct raystab_visible_face {
    pub id: u32,
    /// That ring runs counter-clockwise around it, and those after it clockwise around its holes.
    pub first_ring: u32,
    pub ring_count: u32,
    /// In the picture, rounded.
    pub area: f64,
}

/// Edge kind: the surface folds back there, as the camera sees it.
pub const RAYSTAB_EDGE_SILHOUETTE: u32 = 1;
/// Edge kind: its two triangles meet at more than the crease angle, or it has more than two.
pub const RAYSTAB_EDGE_CREASE: u32 = 2;
/// Edge kind: it has one triangle.
pub const RAYSTAB_EDGE_BORDER: u32 = 4;
/// Edge kind: two triangles pass through each other there.
pub const RAYSTAB_EDGE_CUT: u32 = 8;
const _: () = assert!(
    EdgeKinds::SILHOUETTE.bits() == RAYSTAB_EDGE_SILHOUETTE
        && EdgeKinds::CREASE.bits() == RAYSTAB_EDGE_CREASE
        && EdgeKinds::BORDER.bits() == RAYSTAB_EDGE_BORDER
        && EdgeKinds::CUT.bits() == RAYSTAB_EDGE_CUT
);

/// A longest stretch of a line that is all visible, or all hidden, within the picture.
#[repr(C)]
pub struct raystab_edge_piece {
    /// Its ends in space, rounded.
    pub ends: [[f64; 3]; 2],
    /// The same in the picture.
    pub picture: [[f64; 2]; 2],
    /// Two of its triangles; for a border the second is `RAYSTAB_NO_ID`.
    pub ids: [u32; 2],
    /// `RAYSTAB_EDGE_` bits.
    pub kinds: u32,
    /// Whether no triangle lies strictly before it.
    pub is_visible: bool,
}

/// What a camera sees. Which piece is visible is exact, and the coordinates are rounded.
pub struct raystab_visibility_map {
    faces: Vec<raystab_visible_face>,
    ring_offsets: Vec<u32>,
    points: Vec<[f64; 2]>,
    edges: Vec<raystab_edge_piece>,
}

/// Runs a job whose progress goes to a C callback, which may be null.
pub(super) fn with_progress<T>(
    callback: Option<unsafe extern "C" fn(*mut c_void, f64) -> bool>,
    user: *mut c_void,
    job: impl FnOnce(Progress) -> T,
) -> T {
    job(&|done| callback.is_none_or(|callback| unsafe { callback(user, done) }))
}

/// Gives the caller a pointer to one of a map's arrays, and its length.
unsafe fn expose_array<T>(
    map: *const raystab_visibility_map,
    list: fn(&raystab_visibility_map) -> &Vec<T>,
    out: *mut *const T,
    count: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (list, out, count) =
            (list(read(map, "map")?), out_array(out, 1, "out")?, out_array(count, 1, "count")?);
        out[0].write(data_of(list));
        count[0].write(list.len());
        Ok(())
    })
}

impl Options for raystab_map_options {
    const NAME: &str = "map_options";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, user) + size_of::<usize>(), 32);

    fn defaults() -> Self {
        let crease_angle = MapOptions::default().crease_angle;
        raystab_map_options { size: 0, crease_angle, progress: None, user: null_mut() }
    }
}

/// Sets the options to their defaults.
/// `size` is `sizeof(raystab_map_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_map_options_init_sized(
    out: *mut raystab_map_options,
    size: usize,
) -> raystab_status {
    guard(|| unsafe { write_options(out, size, raystab_map_options::defaults()) })
}

/// `raystab_map_options_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_map_options_init(out: *mut raystab_map_options) -> raystab_status {
    unsafe { raystab_map_options_init_sized(out, raystab_map_options::RELEASED_SIZE) }
}

/// The visible parts of each triangle, and the lines of a hidden-line drawing. The filter may name layers only; it and the
/// options may be NULL. Of triangles that overlap in one plane, the lower id is visible. One seen edge-on hides nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_visibility_map(
    scene: *const raystab_scene3,
    camera: *const raystab_camera,
    filter: *const raystab_filter,
    options: *const raystab_map_options,
    out: *mut *mut raystab_visibility_map,
) -> raystab_status {
    unsafe {
        create(out, || {
            let (scene, &raystab_camera { eye, direction, up, size, projection }) =
                (&read(scene, "scene")?.0, read(camera, "camera")?);
            if ![RAYSTAB_PROJECTION_ORTHOGRAPHIC, RAYSTAB_PROJECTION_PERSPECTIVE].contains(&projection) {
                refuse!(InvalidArgument, "unknown camera.projection {projection}");
            }
            let camera = Camera {
                eye,
                direction,
                up,
                size,
                has_perspective: projection == RAYSTAB_PROJECTION_PERSPECTIVE,
            };
            let raystab_map_options { crease_angle, progress: callback, user, .. } =
                if options.is_null() { Options::defaults() } else { *read_options(options)? };
            let VisibilityMap { faces, ring_offsets, points, edges } =
                with_progress(callback, user, |progress| {
                    with_filter(filter, |filter| {
                        scene.visibility_map(
                            &camera,
                            filter,
                            &MapOptions { crease_angle, progress: Some(progress) },
                        )
                    })
                })?;
            let face = |VisibleFace { id, rings, area }| raystab_visible_face {
                id,
                first_ring: rings.start,
                ring_count: rings.end - rings.start,
                area,
            };
            let piece = |EdgePiece { ends, picture, ids, kinds, is_visible }| raystab_edge_piece {
                ends,
                picture,
                ids,
                kinds: kinds.bits(),
                is_visible,
            };
            let (faces, edges) =
                (try_collect(faces.into_iter().map(face))?, try_collect(edges.into_iter().map(piece))?);
            Ok(raystab_visibility_map { faces, ring_offsets, points, edges })
        })
    }
}

/// Frees a map. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_visibility_map_free(map: *mut raystab_visibility_map) {
    unsafe { destroy(map) }
}

/// Its faces, by id. They last as long as the map, and `count` gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_visibility_map_faces(
    map: *const raystab_visibility_map,
    out: *mut *const raystab_visible_face,
    count: *mut usize,
) -> raystab_status {
    unsafe { expose_array(map, |map| &map.faces, out, count) }
}

/// Where each ring starts among the points, and then where the last ends.
/// They last as long as the map, and `count` gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_visibility_map_ring_offsets(
    map: *const raystab_visibility_map,
    out: *mut *const u32,
    count: *mut usize,
) -> raystab_status {
    unsafe { expose_array(map, |map| &map.ring_offsets, out, count) }
}

/// Its points, as x y for each. They last as long as the map, and `count` gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_visibility_map_points(
    map: *const raystab_visibility_map,
    out: *mut *const f64,
    count: *mut usize,
) -> raystab_status {
    unsafe { expose_array(map, |map| &map.points, out.cast(), count) }
}

/// The pieces of every edge that is of some kind, and of the cuts where they are visible.
/// They last as long as the map, and `count` gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_visibility_map_edges(
    map: *const raystab_visibility_map,
    out: *mut *const raystab_edge_piece,
    count: *mut usize,
) -> raystab_status {
    unsafe { expose_array(map, |map| &map.edges, out, count) }
}
