//! The visibility polygon of a point in a 2D scene.

use std::ffi::c_void;
use std::mem::{MaybeUninit, offset_of};
use std::ptr::null_mut;

use super::batch::write_lists;
use super::filter::{raystab_filter, with_filter};
use super::guard::{create, destroy, guard};
use super::library::raystab_status;
use super::lists::{data_of, replace_contents};
use super::options::{Options, check_size, frozen_size, read_options, write_options};
use super::pointers::{array, read, read_mut};
use super::scene2::raystab_scene2;
use super::visibility_map::with_progress;
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::scene::{Filter2, Scene2};
use crate::visibility::{Sight, SightCorner};

/// The viewpoint of a visibility polygon, with its range and its cone. Start with `raystab_sight_init_sized`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_sight {
    /// The size of this struct.
    pub size: u32,
    pub eye: [f64; 2],
    /// The greatest distance seen. If it is infinite, the default, the open parts end at twice the distance of the farthest corner.
    pub range: f64,
    /// The axis of the cone.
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

impl Options for raystab_sight {
    const NAME: &str = "sight";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, user) + size_of::<usize>(), 80);

    fn defaults() -> Self {
        let Sight { eye, range, direction, angle, tolerance, .. } = Sight::new([0.0; 2]);
        raystab_sight { size: 0, eye, range, direction, angle, tolerance, progress: None, user: null_mut() }
    }
}

/// Looks all round from a point, without end.
/// `size` is `sizeof(raystab_sight)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_init_sized(
    out: *mut raystab_sight,
    size: usize,
    x: f64,
    y: f64,
) -> raystab_status {
    guard(|| unsafe { write_options(out, size, raystab_sight { eye: [x, y], ..Options::defaults() }) })
}

/// `raystab_sight_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_sight_init(out: *mut raystab_sight, x: f64, y: f64) -> raystab_status {
    unsafe { raystab_sight_init_sized(out, raystab_sight::RELEASED_SIZE, x, y) }
}

fn visibility_polygon(
    scene: &Scene2,
    sight: &raystab_sight,
    filter: Option<&Filter2>,
) -> Result<Vec<SightCorner>> {
    let &raystab_sight { eye, range, direction, angle, tolerance, .. } = sight;
    with_progress(sight.progress, sight.user, |progress| {
        let sight = Sight::new(eye).range(range).cone(direction, angle).tolerance(tolerance);
        scene.visibility_polygon(&sight.progress(progress), filter)
    })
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
        let (scene, out) = (&read(scene, "scene")?.0, &mut read_mut(out, "out")?.0);
        let sight = read_options(sight)?;
        replace_contents(out, with_filter(filter, |filter| visibility_polygon(scene, &sight, filter))?)
    })
}

/// The same for each of `count` sights, as a batch of lists. `sight_size` is `sizeof(raystab_sight)`, the bytes from one
/// to the next. The progress callback of a sight hears of its own polygon, on any thread, and cancels only that one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_visibility_polygon_batch(
    scene: *const raystab_scene2,
    sights: *const raystab_sight,
    count: usize,
    sight_size: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_sight_corner_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, out) = (&read(scene, "scene")?.0, &mut read_mut(out, "out")?.0);
        check_size::<raystab_sight>(sight_size)?;
        let bytes = array(sights.cast::<MaybeUninit<u8>>(), count.saturating_mul(sight_size), "sights")?;
        with_filter(filter, |filter| {
            write_lists(Batch::of_slow_queries("sight", count, threads), out, offsets, |index| {
                let sight = bytes[index * sight_size..].as_ptr();
                let size = *read(sight.cast::<u32>(), "sight")?;
                if size as usize > sight_size {
                    refuse!(InvalidArgument, "sight.size is {size}, but sight_size is {sight_size}");
                }
                visibility_polygon(scene, &*read_options(sight.cast())?, filter)
            })
        })
    })
}
