//! Hits, ids and colours along a 2D ray.

use super::batch::{write_lists, write_results};
use super::filter::raystab_filter;
use super::guard::{guard, produce};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut};
use super::query::{with_queries, with_ray};
use super::ray::raystab_ray2;
use super::scene2::raystab_scene2;
use crate::base::batch::Batch;

/// The primitives that the ray meets, in ascending order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_ids_met(
    scene: *const raystab_scene2,
    ray: *const raystab_ray2,
    filter: *const raystab_filter,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        let found = with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.ids_met(ray, filter))?;
        replace_contents(&mut read_mut(out, "out")?.0, found)
    })
}

/// The same for each ray, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_ids_met_batch(
    scene: *const raystab_scene2,
    rays: *const raystab_ray2,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            write_lists(Batch::new("ray", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
                scene.0.ids_met(&rays[index], filter)
            })
        })
    }
}

/// How many hits the ray has: a curve counts once for each point, or stretch, that it has in common with the ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_hits(
    scene: *const raystab_scene2,
    ray: *const raystab_ray2,
    filter: *const raystab_filter,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        produce(out, || {
            with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.count_hits(ray, filter))
        })
    }
}

/// The same for each ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_hits_batch(
    scene: *const raystab_scene2,
    rays: *const raystab_ray2,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            write_results(Batch::new("ray", count, threads), out, u64::MAX, |index| {
                scene.0.count_hits(&rays[index], filter)
            })
        })
    }
}

/// How many distinct colours the primitives that the ray meets have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_colours(
    scene: *const raystab_scene2,
    ray: *const raystab_ray2,
    filter: *const raystab_filter,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        produce(out, || {
            with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.count_colours(ray, filter))
        })
    }
}

/// The same for each ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_count_colours_batch(
    scene: *const raystab_scene2,
    rays: *const raystab_ray2,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            write_results(Batch::new("ray", count, threads), out, u64::MAX, |index| {
                scene.0.count_colours(&rays[index], filter)
            })
        })
    }
}

/// Those colours, in ascending order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_colours_met(
    scene: *const raystab_scene2,
    ray: *const raystab_ray2,
    filter: *const raystab_filter,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        let found =
            with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.colours_met(ray, filter))?;
        replace_contents(&mut read_mut(out, "out")?.0, found)
    })
}

/// The same for each ray, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_colours_met_batch(
    scene: *const raystab_scene2,
    rays: *const raystab_ray2,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            write_lists(Batch::new("ray", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
                scene.0.colours_met(&rays[index], filter)
            })
        })
    }
}

/// The colour of a primitive: a label of the caller's, such as its glyph or part. It is 0 until it is set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_colour(
    scene: *const raystab_scene2,
    id: u32,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || read(scene, "scene")?.0.colour(id)) }
}

/// The same for each id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_colour_batch(
    scene: *const raystab_scene2,
    ids: *const u32,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, ids) = (&read(scene, "scene")?.0, array(ids, count, "ids")?);
        write_results(Batch::new("element", count, threads), out, u32::MAX, |index| scene.colour(ids[index]))
    })
}

/// Gives colours to `count` primitives: one for each, or with a `colour_count` of 1 the same to all. They keep them
/// when they move. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene2_set_colours(
    scene: *mut raystab_scene2,
    ids: *const u32,
    count: usize,
    colours: *const u32,
    colour_count: usize,
) -> raystab_status {
    guard(|| unsafe {
        read_mut(scene, "scene")?
            .0
            .set_colours(array(ids, count, "ids")?, array(colours, colour_count, "colours")?)
    })
}
