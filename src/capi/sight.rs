//! What a point sees of a 2D scene.

use std::ffi::c_void;

use super::filter::{raystab_filter, with_filter};
use super::guard::{change, create, destroy, guard, produce, read, read_sized};
use super::library::raystab_status;
use super::lists::data_of;
use super::query::refill;
use super::scene2::raystab_scene2;
use super::visibility_map::with_progress;
use crate::visibility::{Sight, SightCorner};

/// Who looks, and how. Start with `raystab_sight_init`.
#[repr(C)]
pub struct raystab_sight {
    /// The size of this struct.
    pub size: u32,
    pub eye: [f64; 2],
    /// How far. If it is infinite, the default, the open parts end at twice the distance of the farthest corner.
    pub range: f64,
    /// The middle of a cone.
    pub direction: [f64; 2],
    /// The cone's whole angle, in radians. From a full turn up, the default, there is none.
    pub angle: f64,
    /// How far the polylines that stand for curves may stray. With 0, the default, a curve is an error.
    pub tolerance: f64,
    /// As in `raystab_map_options`.
    pub progress: Option<unsafe extern "C" fn(user: *mut c_void, done: f64) -> bool>,
    pub user: *mut c_void,
}

/// A corner of a visibility polygon.
#[repr(C)]
pub struct raystab_sight_corner {
    /// Rounded.
    pub point: [f64; 2],
    /// The primitive along the edge to the next corner; `RAYSTAB_NO_ID` for the side of a shadow or a cone, or the end of
    /// the range.
    pub id: u32,
}

impl From<SightCorner> for raystab_sight_corner {
    fn from(SightCorner { point, id }: SightCorner) -> Self {
        raystab_sight_corner { point, id }
    }
}

/// A list of corners, which queries fill and which can be used again.
pub struct raystab_sight_corner_list(Vec<raystab_sight_corner>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_corner_list_new(
    out: *mut *mut raystab_sight_corner_list,
) -> raystab_status {
    unsafe { create(out, || Ok(raystab_sight_corner_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_corner_list_free(list: *mut raystab_sight_corner_list) {
    unsafe { destroy(list) }
}

/// The number of corners in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_corner_list_size(list: *const raystab_sight_corner_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The corners, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_corner_list_data(
    list: *const raystab_sight_corner_list,
) -> *const raystab_sight_corner {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}

/// Looks all round from a point, without end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_init(out: *mut raystab_sight, x: f64, y: f64) -> raystab_status {
    let (size, Sight { eye, range, direction, angle, tolerance, .. }) =
        (size_of::<raystab_sight>() as u32, Sight::new([x, y]));
    unsafe {
        produce(out, || {
            Ok(raystab_sight {
                size,
                eye,
                range,
                direction,
                angle,
                tolerance,
                progress: None,
                user: std::ptr::null_mut(),
            })
        })
    }
}

/// The corners of what a point sees, counter-clockwise, in place of what the list held. Which primitive is seen in each
/// direction is exact; of two that overlap, it is the lower id. One that is seen edge-on, or passes through the eye,
/// blocks nothing. The filter may name layers only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_visibility_polygon(
    scene: *const raystab_scene2,
    sight: *const raystab_sight,
    filter: *const raystab_filter,
    out: *mut raystab_sight_corner_list,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, out) = (&read(scene, "scene")?.0, &mut change(out, "out")?.0);
        let &raystab_sight { eye, range, direction, angle, tolerance, progress, user, .. } =
            read_sized(sight, "sight")?;
        refill(
            out,
            with_progress(progress, user, |progress| {
                with_filter(filter, |filter| {
                    scene.visibility_polygon(
                        &Sight { eye, range, direction, angle, tolerance, progress: Some(progress) },
                        filter,
                    )
                })
            })?,
        )
    })
}
