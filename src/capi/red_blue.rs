//! The intersections between a set of segments and a 2D scene.

use super::filter::{raystab_filter, with_filter};
use super::geometry::{raystab_geometry, read_geometry};
use super::guard::{create, destroy, guard, produce};
use super::library::raystab_status;
use super::lists::{data_of, replace_contents};
use super::pointers::{read, read_mut};
use super::ray::raystab_hit2;
use super::scene2::raystab_scene2;
use crate::scene::Intersection;

/// A segment of the caller's and a primitive of the scene that meet.
#[repr(C)]
pub struct raystab_intersection {
    /// The segment's first hit on the primitive. t runs from 0 to 1 along the segment.
    pub hit: raystab_hit2,
    /// The number of the segment, from 0.
    pub segment: u32,
}

impl From<Intersection> for raystab_intersection {
    fn from(Intersection { segment, hit }: Intersection) -> Self {
        raystab_intersection { hit: hit.into(), segment }
    }
}

/// A list of intersections, which queries fill and which can be used again.
pub struct raystab_intersection_list(Vec<raystab_intersection>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_intersection_list_new(
    out: *mut *mut raystab_intersection_list,
) -> raystab_status {
    unsafe { create(out, || Ok(raystab_intersection_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_intersection_list_free(list: *mut raystab_intersection_list) {
    unsafe { destroy(list) }
}

/// The number of intersections in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_intersection_list_size(list: *const raystab_intersection_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The intersections, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_intersection_list_data(
    list: *const raystab_intersection_list,
) -> *const raystab_intersection {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}

/// How many pairs of one of the segments and one of the scene's primitives meet, without listing them, on `threads`
/// threads (0: all cores). The geometry is of any straight kind; its layers and ids mean nothing here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_intersections(
    scene: *const raystab_scene2,
    geometry: *const raystab_geometry,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        produce(out, || {
            with_filter(filter, |filter| {
                read(scene, "scene")?.0.count_intersections(read_geometry(geometry)?, filter, threads)
            })
        })
    }
}

/// Those pairs, by segment and then by id, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_intersections(
    scene: *const raystab_scene2,
    geometry: *const raystab_geometry,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_intersection_list,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, geometry, out) = (read(scene, "scene")?, read_geometry(geometry)?, read_mut(out, "out")?);
        replace_contents(
            &mut out.0,
            with_filter(filter, |filter| scene.0.intersections(geometry, filter, threads))?,
        )
    })
}
