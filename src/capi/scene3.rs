//! The 3D scene and its queries.

use std::mem::MaybeUninit;

use super::batch::{concatenate_lists, write_results};
use super::filter::raystab_filter;
use super::guard::{destroy, guard, produce, produce_prefix};
use super::library::raystab_status;
use super::lists::{raystab_hit3_list, replace_contents};
use super::pointers::{array, filled_array, out_array, read, read_mut};
use super::query::{with_point, with_queries, with_ray};
use super::ray::{self, raystab_hit3, raystab_ray3};
use super::work::{self, raystab_work};
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::geometry::Hit;
use crate::scene::{Filter3, Location, Scene3};

/// Triangles in space, ready for queries, which any number of threads may run at once.
/// Hits are ordered by exact t, then by id.
pub struct raystab_scene3(pub(super) Scene3);

/// Frees a scene. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_free(scene: *mut raystab_scene3) {
    unsafe { destroy(scene) }
}

/// The number of primitives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_size(
    scene: *const raystab_scene3,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(scene, "scene")?.0.unpoisoned()?.size())) }
}

/// The memory that the scene holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_bytes(
    scene: *const raystab_scene3,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(scene, "scene")?.0.unpoisoned()?.bytes())) }
}

/// Writes six doubles: the lowest coordinates of any primitive, then the highest. An empty scene has
/// +infinity, then -infinity. It reads every primitive, so keep the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_bounds(
    scene: *const raystab_scene3,
    out: *mut f64,
) -> raystab_status {
    let empty = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    unsafe { produce(out.cast(), || Ok(read(scene, "scene")?.0.unpoisoned()?.bounds().unwrap_or(empty))) }
}

/// The `RAYSTAB_SIMD_` level that queries run at.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_simd_level(
    scene: *const raystab_scene3,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(scene, "scene")?.0.unpoisoned()?.simd_level() as u32)) }
}

/// The first hit along the ray. A miss is no error: it has the id `RAYSTAB_NO_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_first_hit(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    out: *mut raystab_hit3,
) -> raystab_status {
    guard(|| unsafe {
        let out = read_mut(out.cast::<MaybeUninit<raystab_hit3>>(), "out")?;
        with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.first_hit_into(ray, filter, out))
    })
}

/// Whether the ray meets anything.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_any_hit(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    out: *mut bool,
) -> raystab_status {
    unsafe {
        produce(out, || {
            with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.any_hit(ray, filter))
        })
    }
}

/// How many primitives the ray meets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_count(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        produce(out, || with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.count(ray, filter)))
    }
}

/// The first `capacity` hits, in order. If `*written` equals `capacity` there may be more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_hits(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    out: *mut raystab_hit3,
    capacity: usize,
    written: *mut usize,
) -> raystab_status {
    unsafe {
        produce_prefix(out, capacity, written, |out| {
            with_ray(scene, ray.cast(), filter, |scene, ray, filter| {
                scene.0.first_hits_into(ray, filter, out, |hit, out| _ = out.write(hit.into()))
            })
        })
    }
}

/// Every hit, in order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_all_hits(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    out: *mut raystab_hit3_list,
) -> raystab_status {
    guard(|| unsafe {
        let hits = with_ray(scene, ray.cast(), filter, |scene, ray, filter| scene.0.all_hits(ray, filter))?;
        replace_contents(&mut read_mut(out, "out")?.0, hits)
    })
}

/// The first hit of each of `count` rays, on `threads` threads (0: all cores). An invalid ray gets the id
/// `RAYSTAB_BAD_ID`, the others are answered, and the status and the message are those of the first invalid one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_first_hit_batch(
    scene: *const raystab_scene3,
    rays: *const raystab_ray3,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_hit3,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            let out = out_array(out, count, "out")?;
            scene.0.first_hit_batch_into((rays, filter, threads), out, |hit, out| _ = out.write(hit.into()))
        })
    }
}

/// For each ray, 1 if it meets anything, 0 if not, and 255 if it is invalid.
/// Otherwise like `raystab_scene3_first_hit_batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_any_hit_batch(
    scene: *const raystab_scene3,
    rays: *const raystab_ray3,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            scene.0.any_hit_batch(rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    }
}

/// For each ray, how many primitives it meets, or `UINT64_MAX` if it is invalid.
/// Otherwise like `raystab_scene3_first_hit_batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_count_batch(
    scene: *const raystab_scene3,
    rays: *const raystab_ray3,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            scene.0.count_batch(rays, filter, threads, filled_array(out, count, 0, "out")?)
        })
    }
}

/// The first `limit` hits of each ray, or all with `SIZE_MAX`, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_hits_batch(
    scene: *const raystab_scene3,
    rays: *const raystab_ray3,
    count: usize,
    limit: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_hit3_list,
    offsets: *mut usize,
) -> raystab_status {
    unsafe {
        with_queries(scene, (rays.cast(), count, "rays"), filter, |scene, rays, filter| {
            let list = &mut read_mut(out, "out")?.0;
            concatenate_lists(Batch::new("ray", count, threads), list, offsets, |buffers, lengths| {
                scene.0.hits_batch_into((rays, filter, threads), limit, lengths, |index, hits, length| {
                    buffers.append(index, hits, length)
                })
            })
        })
    }
}

/// Writes a start, three doubles, for a ray that bounces off a hit or passes through it: a point close to `hit->point`
/// that lies strictly on the given `RAYSTAB_SIDE_` of the primitive, and in a corner on the near side of the others
/// that meet there. A degenerate primitive has no sides, and is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_bounce_origin(
    scene: *const raystab_scene3,
    hit: *const raystab_hit3,
    side: u32,
    out: *mut f64,
) -> raystab_status {
    unsafe {
        produce(out.cast(), || {
            read(scene, "scene")?.0.bounce_origin(&(*read(hit, "hit")?).into(), ray::side(side)?)
        })
    }
}

/// The same for each hit, with a side for each. A miss gets NaN, and is no error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_bounce_origin_batch(
    scene: *const raystab_scene3,
    hits: *const raystab_hit3,
    sides: *const u32,
    count: usize,
    threads: u32,
    out: *mut f64,
) -> raystab_status {
    guard(|| unsafe {
        let (scene, hits, sides) =
            (&read(scene, "scene")?.0, array(hits, count, "hits")?, array(sides, count, "sides")?);
        write_results(Batch::new("hit", count, threads), out.cast(), [f64::NAN; 3], |index| {
            match hits[index].id {
                NO_ID => Ok([f64::NAN; 3]),
                _ => scene.bounce_origin(&hits[index].into(), ray::side(sides[index])?),
            }
        })
    })
}

/// Runs a `RAYSTAB_QUERY_` and reports what it visited instead of its answer. Other queries count nothing.
/// `capacity` matters to `RAYSTAB_QUERY_HITS` only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_measure(
    scene: *const raystab_scene3,
    ray: *const raystab_ray3,
    filter: *const raystab_filter,
    query: u32,
    capacity: usize,
    out: *mut raystab_work,
) -> raystab_status {
    let measure = |scene: &raystab_scene3, ray: &_, filter: Option<&Filter3>| {
        scene.0.measure(work::query(query, capacity)?, ray, filter)
    };
    unsafe { produce(out, || with_ray(scene, ray.cast(), filter, measure).map(Into::into)) }
}

/// The nearest point of any primitive to a point, three doubles, within `max_distance`, which may be infinite.
/// The primitive is exactly the nearest, and of equally near ones that with the lowest id.
///
/// The result is a hit whose t is the distance, or a miss. It is from behind if the point lies behind the
/// primitive's plane, and that is also the side which a filter culls by.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_closest_point(
    scene: *const raystab_scene3,
    point: *const f64,
    max_distance: f64,
    filter: *const raystab_filter,
    out: *mut raystab_hit3,
) -> raystab_status {
    unsafe { produce(out, || with_point(scene, point.cast(), filter, closest_within(max_distance))) }
}

/// The closest point to each of `count` points. Otherwise like `raystab_scene3_first_hit_batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_closest_point_batch(
    scene: *const raystab_scene3,
    points: *const f64,
    count: usize,
    max_distance: f64,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut raystab_hit3,
) -> raystab_status {
    unsafe {
        with_queries(scene, (points.cast(), count, "points"), filter, |scene, points, filter| {
            write_results(Batch::new("point", count, threads), out, Hit::BAD.into(), |index| {
                closest_within(max_distance)(scene, &points[index], filter)
            })
        })
    }
}

fn closest_within(
    max_distance: f64,
) -> impl Fn(&raystab_scene3, &[f64; 3], Option<&Filter3>) -> Result<raystab_hit3> {
    move |scene, point, filter| {
        Ok(scene.0.closest_point(*point, max_distance, filter)?.unwrap_or(Hit::MISS).into())
    }
}

/// Location: neither in the shape nor on it.
pub const RAYSTAB_LOCATION_OUTSIDE: u8 = 0;
/// Location: strictly within the shape.
pub const RAYSTAB_LOCATION_INSIDE: u8 = 1;
/// Location: exactly on its boundary.
pub const RAYSTAB_LOCATION_BOUNDARY: u8 = 2;

fn locate(scene: &raystab_scene3, point: &[f64; 3], filter: Option<&Filter3>) -> Result<u8> {
    scene.0.locate(*point, filter).map(location_code)
}

pub(super) fn location_code(location: Location) -> u8 {
    match location {
        Location::Outside => RAYSTAB_LOCATION_OUTSIDE,
        Location::Inside => RAYSTAB_LOCATION_INSIDE,
        Location::Boundary => RAYSTAB_LOCATION_BOUNDARY,
    }
}

/// The `RAYSTAB_LOCATION_` of a point, three doubles, in the closed mesh that the triangles form.
/// The filter may name layers only.
///
/// A point on no triangle is inside if a ray from it crosses an odd number of them. So orientation does not
/// matter, and the overlap of two solids is outside. The ray runs along an axis of the library's choosing: if the
/// mesh is open, a point whose ray leaves through a hole gets the other answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_locate(
    scene: *const raystab_scene3,
    point: *const f64,
    filter: *const raystab_filter,
    out: *mut u8,
) -> raystab_status {
    unsafe { produce(out, || with_point(scene, point.cast(), filter, locate)) }
}

/// The location of each of `count` points, or 255 if it is invalid. Otherwise like `raystab_scene3_first_hit_batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_scene3_locate_batch(
    scene: *const raystab_scene3,
    points: *const f64,
    count: usize,
    filter: *const raystab_filter,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    unsafe {
        with_queries(scene, (points.cast(), count, "points"), filter, |scene, points, filter| {
            write_results(Batch::new("point", count, threads), out, u8::MAX, |index| {
                locate(scene, &points[index], filter)
            })
        })
    }
}
