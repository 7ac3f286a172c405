//! Windows, and what they select and clip of a 2D scene.

use super::batch::write_lists;
use super::filter::{raystab_filter, with_filter};
use super::guard::{create, destroy, guard};
use super::library::raystab_status;
use super::lists::{data_of, raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut};
use super::query::with_queries;
use super::scene2::raystab_scene2;
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::geometry::Window;
use crate::scene::{Selection, Stretch};

/// Selection: the primitives with a point in the window.
pub const RAYSTAB_SELECT_MEETING: u32 = 0;
/// Selection: the primitives with no point outside the window.
pub const RAYSTAB_SELECT_INSIDE: u32 = 1;

/// A closed region of the plane: a triangle, a box or a polygon. Its boundary belongs to it.
pub struct raystab_window(Window);

/// Makes the upright box between two opposite corners, two doubles each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_window_new_rectangle(
    a: *const f64,
    b: *const f64,
    out: *mut *mut raystab_window,
) -> raystab_status {
    unsafe {
        create(out, || Window::rectangle(*read(a.cast(), "a")?, *read(b.cast(), "b")?).map(raystab_window))
    }
}

/// Makes a triangle or another polygon of one ring, from x y for each of `count` points. A ring returns to its first
/// point by itself. It may run either way, repeat points and cross itself: the rule is even-odd.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_window_new_polygon(
    points: *const f64,
    count: usize,
    out: *mut *mut raystab_window,
) -> raystab_status {
    unsafe { create(out, || Window::polygon(array(points.cast(), count, "points")?).map(raystab_window)) }
}

/// Makes the union of polygons with holes. The offsets are those of `raystab_polygons`: each list has one more entry
/// than its count, and without those of parts each ring is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_window_new_rings(
    points: *const f64,
    count: usize,
    ring_offsets: *const u32,
    ring_count: usize,
    part_offsets: *const u32,
    part_count: usize,
    out: *mut *mut raystab_window,
) -> raystab_status {
    unsafe {
        create(out, || {
            let rings = array(ring_offsets, ring_count.saturating_add(1), "ring_offsets")?;
            let parts = (!part_offsets.is_null() || part_count > 0)
                .then(|| array(part_offsets, part_count.saturating_add(1), "part_offsets"))
                .transpose()?;
            Window::rings(array(points.cast(), count, "points")?, rings, parts).map(raystab_window)
        })
    }
}

/// Frees a window. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_window_free(window: *mut raystab_window) {
    unsafe { destroy(window) }
}

/// A stretch of a primitive that lies in a window and cannot be lengthened. A lone point has `from` equal to `to`.
#[repr(C)]
pub struct raystab_stretch {
    /// The u at which it starts, rounded.
    pub from: f64,
    /// The u at which it ends. A stretch of a circle or an ellipse does not run on past 1.
    pub to: f64,
    pub id: u32,
}

impl From<Stretch> for raystab_stretch {
    fn from(Stretch { from, to, id }: Stretch) -> Self {
        raystab_stretch { from, to, id }
    }
}

/// A list of stretches, which queries fill and which can be used again.
pub struct raystab_stretch_list(Vec<raystab_stretch>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_stretch_list_new(out: *mut *mut raystab_stretch_list) -> raystab_status {
    unsafe { create(out, || Ok(raystab_stretch_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_stretch_list_free(list: *mut raystab_stretch_list) {
    unsafe { destroy(list) }
}

/// The number of stretches in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_stretch_list_size(list: *const raystab_stretch_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The stretches, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_stretch_list_data(
    list: *const raystab_stretch_list,
) -> *const raystab_stretch {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}

fn read_selection(selection: u32) -> Result<Selection> {
    match selection {
        RAYSTAB_SELECT_MEETING => Ok(Selection::Meeting),
        RAYSTAB_SELECT_INSIDE => Ok(Selection::Inside),
        unknown => refuse!(InvalidArgument, "unknown selection {unknown}"),
    }
}

/// An element of the caller's array of windows.
#[repr(transparent)]
struct WindowPointer(*const raystab_window);

// The threads of a batch only read the windows.
unsafe impl Sync for WindowPointer {}

/// The primitives of a `RAYSTAB_SELECT_` selection, in ascending order, in place of what the list held.
/// The filter may name layers only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_select(
    scene: *const raystab_scene2,
    window: *const raystab_window,
    selection: u32,
    filter: *const raystab_filter,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        let selection = read_selection(selection)?;
        let (scene, window, out) = (read(scene, "scene")?, read(window, "window")?, read_mut(out, "out")?);
        replace_contents(
            &mut out.0,
            with_filter(filter, |filter| scene.0.select(&window.0, selection, filter))?,
        )
    })
}

/// The same for each of `count` windows, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_select_batch(
    scene: *const raystab_scene2,
    windows: *const *const raystab_window,
    count: usize,
    selection: u32,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    unsafe {
        with_queries(
            scene,
            (windows.cast::<WindowPointer>(), count, "windows"),
            filter,
            |scene, windows, filter| {
                let selection = read_selection(selection)?;
                let list = &mut read_mut(out, "out")?.0;
                write_lists(Batch::of_slow_queries("window", count, threads), list, offsets, |index| {
                    scene.0.select(&read(windows[index].0, "window")?.0, selection, filter)
                })
            },
        )
    }
}

/// The stretches of all primitives that lie in a window, by id and then along the primitive, in place of what the
/// list held. The filter may name layers only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_clip(
    scene: *const raystab_scene2,
    window: *const raystab_window,
    filter: *const raystab_filter,
    out: *mut raystab_stretch_list,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, window, out) = (read(scene, "scene")?, read(window, "window")?, read_mut(out, "out")?);
        replace_contents(&mut out.0, with_filter(filter, |filter| scene.0.clip(&window.0, filter))?)
    })
}

/// The same for each of `count` windows, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_clip_batch(
    scene: *const raystab_scene2,
    windows: *const *const raystab_window,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_stretch_list,
    offsets: *mut usize,
) -> raystab_status {
    unsafe {
        with_queries(
            scene,
            (windows.cast::<WindowPointer>(), count, "windows"),
            filter,
            |scene, windows, filter| {
                let list = &mut read_mut(out, "out")?.0;
                write_lists(Batch::of_slow_queries("window", count, threads), list, offsets, |index| {
                    scene.0.clip(&read(windows[index].0, "window")?.0, filter)
                })
            },
        )
    }
}
