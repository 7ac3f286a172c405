//! Regions: which contain a point, whether a segment stays in them, and whether a shape hits them.

use super::batch::{write_lists, write_results};
use super::filter::{raystab_filter, with_filter};
use super::guard::{create, destroy, guard, produce};
use super::library::{raystab_status, simd_level};
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, read, read_mut, read_point};
use super::polygons::{raystab_polygons, read_polygons};
use super::scene3::location_code;
use super::work::raystab_work;
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::base::ids::{BAD_ID, NO_ID};
use crate::base::memory::try_collect;
use crate::regions::{Collision, Exit, Regions};
use crate::scene::Filter2;

/// Collision: the figures have no point in common.
pub const RAYSTAB_COLLISION_CLEAR: u8 = 0;
/// Collision: they share points of their boundaries only, without crossing.
pub const RAYSTAB_COLLISION_TOUCHING: u8 = 1;
/// Collision: a point of one lies inside the other, or two edges cross between their ends.
pub const RAYSTAB_COLLISION_OVERLAPPING: u8 = 2;
const _: () = assert!(
    Collision::Clear as u8 == RAYSTAB_COLLISION_CLEAR
        && Collision::Touching as u8 == RAYSTAB_COLLISION_TOUCHING
        && Collision::Overlapping as u8 == RAYSTAB_COLLISION_OVERLAPPING
);

/// Polygons, overlapping or not, ready for exact queries. A region contains what is inside it or on its boundary.
pub struct raystab_regions(Regions);

/// Where a segment first leaves the regions. If it does not, t is infinite and the point zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_exit {
    /// Rounded; 0 at its start, also if that lies outside, and 1 at its end.
    pub t: f64,
    pub point: [f64; 2],
}

fn first_exit(regions: &Regions, from: [f64; 2], to: [f64; 2]) -> Result<raystab_exit> {
    let Exit { t, point } =
        regions.first_exit(from, to)?.unwrap_or(Exit { t: f64::INFINITY, point: [0.0; 2] });
    Ok(raystab_exit { t, point })
}

fn colliders(regions: &Regions, shape: &Regions, offset: [f64; 2]) -> Result<Vec<u32>> {
    try_collect(regions.colliders(shape, offset)?.iter().flat_map(|&(id, collision)| [id, collision as u32]))
}

/// Copies the polygons.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_new(
    polygons: *const raystab_polygons,
    out: *mut *mut raystab_regions,
) -> raystab_status {
    unsafe { create(out, || Regions::new(read_polygons(polygons)?).map(raystab_regions)) }
}

/// Makes a handle whose queries see only the regions that pass a filter, which may name layers only. It answers as an
/// index of just those regions would, and they keep their ids. The filter takes the place of any that `regions` has.
///
/// Nothing is copied: the handles share one index. Free each with `raystab_regions_free`, in any order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_filtered(
    regions: *const raystab_regions,
    filter: *const raystab_filter,
    out: *mut *mut raystab_regions,
) -> raystab_status {
    unsafe {
        create(out, || {
            let regions = &read(regions, "regions")?.0;
            with_filter(filter, |filter| regions.filtered(filter.unwrap_or(&Filter2::new())))
                .map(raystab_regions)
        })
    }
}

/// Frees a handle, and the index with the last handle that shares it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_free(regions: *mut raystab_regions) {
    unsafe { destroy(regions) }
}

/// The number of regions, whether they pass the filter or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_size(
    regions: *const raystab_regions,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(regions, "regions")?.0.size())) }
}

/// The memory of the index, which filtered handles share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_bytes(
    regions: *const raystab_regions,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(regions, "regions")?.0.bytes())) }
}

/// Forces a `RAYSTAB_SIMD_` level for this handle. Needs exclusive access to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_set_simd_level(
    regions: *mut raystab_regions,
    level: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(regions, "regions") }?.0.set_simd_level(simd_level(level)?))
}

/// A `RAYSTAB_LOCATION_` value: whether a point is inside some region, or else on the boundary of one, or outside all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_locate(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u8,
) -> raystab_status {
    unsafe {
        produce(out, || read(regions, "regions")?.0.locate(read_point(point, "point")?).map(location_code))
    }
}

/// The same for `count` points, on `threads` threads (0: all cores). An invalid point gets 255, the others are answered,
/// and the status and the message are those of the first invalid one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_locate_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, u8::MAX, |index| {
            regions.locate(points[index]).map(location_code)
        })
    })
}

/// How many regions contain a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_count(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u64,
) -> raystab_status {
    unsafe { produce(out, || read(regions, "regions")?.0.count(read_point(point, "point")?)) }
}

/// The same for `count` points. An invalid one gets `UINT64_MAX`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_count_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u64,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, u64::MAX, |index| {
            regions.count(points[index])
        })
    })
}

/// The sum of the weights of the regions that contain a point. For each of those regions it errs by at most 1.2e-16 of the
/// sum of the weights' magnitudes. It is exact for integers whose magnitudes total under 2^53.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_sum(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut f64,
) -> raystab_status {
    unsafe { produce(out, || read(regions, "regions")?.0.sum(read_point(point, "point")?)) }
}

/// The same for `count` points. An invalid one gets NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_sum_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut f64,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, f64::NAN, |index| regions.sum(points[index]))
    })
}

/// The union of the layer masks of the regions that contain a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_layers(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe { produce(out, || read(regions, "regions")?.0.layers(read_point(point, "point")?)) }
}

/// The same for `count` points. An invalid one gets all ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_layers_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, u32::MAX, |index| {
            regions.layers(points[index])
        })
    })
}

/// Of the regions that contain a point, the one of highest priority, and then of lowest id.
/// `RAYSTAB_NO_ID` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_top(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            read(regions, "regions")?.0.top(read_point(point, "point")?).map(|id| id.unwrap_or(NO_ID))
        })
    }
}

/// The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_top_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, BAD_ID, |index| {
            regions.top(points[index]).map(|id| id.unwrap_or(NO_ID))
        })
    })
}

/// The first region at or above a point of space; of several at one height, that of lowest id.
/// `RAYSTAB_NO_ID` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_above(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            read(regions, "regions")?.0.above(read_point(point, "point")?).map(|id| id.unwrap_or(NO_ID))
        })
    }
}

/// The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_above_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, BAD_ID, |index| {
            regions.above(points[index]).map(|id| id.unwrap_or(NO_ID))
        })
    })
}

/// The first region at or below a point of space; of several at one height, that of lowest id.
/// `RAYSTAB_NO_ID` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_below(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            read(regions, "regions")?.0.below(read_point(point, "point")?).map(|id| id.unwrap_or(NO_ID))
        })
    }
}

/// The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_below_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, BAD_ID, |index| {
            regions.below(points[index]).map(|id| id.unwrap_or(NO_ID))
        })
    })
}

/// A closed prism that contains a point: of several, that with the highest top, and then the lowest id.
/// `RAYSTAB_NO_ID` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_prism(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            read(regions, "regions")?.0.prism(read_point(point, "point")?).map(|id| id.unwrap_or(NO_ID))
        })
    }
}

/// The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_prism_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_results(Batch::new("point", count, threads), out, BAD_ID, |index| {
            regions.prism(points[index]).map(|id| id.unwrap_or(NO_ID))
        })
    })
}

/// The ids of the regions that contain a point, in rising order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_report(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(
            &mut read_mut(out, "out")?.0,
            read(regions, "regions")?.0.report(read_point(point, "point")?)?,
        )
    })
}

/// The same for each point, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_report_batch(
    regions: *const raystab_regions,
    points: *const f64,
    count: usize,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, points) = (&read(regions, "regions")?.0, array(points.cast(), count, "points")?);
        write_lists(Batch::new("point", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
            regions.report(points[index])
        })
    })
}

/// What a count visits. Its primitives are the pieces and edges that it tests.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_measure(
    regions: *const raystab_regions,
    point: *const f64,
    out: *mut raystab_work,
) -> raystab_status {
    unsafe {
        produce(out, || read(regions, "regions")?.0.measure(read_point(point, "point")?).map(Into::into))
    }
}

/// Where a segment first leaves the union of the regions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_first_exit(
    regions: *const raystab_regions,
    from: *const f64,
    to: *const f64,
    out: *mut raystab_exit,
) -> raystab_status {
    unsafe {
        produce(out, || {
            first_exit(&read(regions, "regions")?.0, *read(from.cast(), "from")?, *read(to.cast(), "to")?)
        })
    }
}

/// The same for each segment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_first_exit_batch(
    regions: *const raystab_regions,
    from: *const f64,
    to: *const f64,
    count: usize,
    threads: u32,
    out: *mut raystab_exit,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, from, to) = (
            &read(regions, "regions")?.0,
            array(from.cast(), count, "from")?,
            array(to.cast(), count, "to")?,
        );
        write_results(
            Batch::new("segment", count, threads),
            out,
            raystab_exit { t: f64::NAN, point: [0.0; 2] },
            |index| first_exit(regions, from[index], to[index]),
        )
    })
}

/// A `RAYSTAB_COLLISION_` value: how a shape, which is the union of its regions, meets these when it is moved by an
/// offset. No sum is rounded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_collision(
    regions: *const raystab_regions,
    shape: *const raystab_regions,
    offset: *const f64,
    out: *mut u8,
) -> raystab_status {
    unsafe {
        produce(out, || {
            Ok(read(regions, "regions")?
                .0
                .collision(&read(shape, "shape")?.0, read_point(offset, "offset")?)? as u8)
        })
    }
}

/// The same for each of `count` offsets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_collision_batch(
    regions: *const raystab_regions,
    shape: *const raystab_regions,
    moves: *const f64,
    count: usize,
    threads: u32,
    out: *mut u8,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, shape, moves) =
            (&read(regions, "regions")?.0, &read(shape, "shape")?.0, array(moves.cast(), count, "moves")?);
        write_results(Batch::new("move", count, threads), out, u8::MAX, |index| {
            Ok(regions.collision(shape, moves[index])? as u8)
        })
    })
}

/// The regions that a shape touches or overlaps when it is moved by an offset, in rising order, in place of what the list
/// held: for each its id, and its `RAYSTAB_COLLISION_` value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_colliders(
    regions: *const raystab_regions,
    shape: *const raystab_regions,
    offset: *const f64,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(
            &mut read_mut(out, "out")?.0,
            colliders(&read(regions, "regions")?.0, &read(shape, "shape")?.0, read_point(offset, "offset")?)?,
        )
    })
}

/// The same for each offset, as a batch of lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_regions_colliders_batch(
    regions: *const raystab_regions,
    shape: *const raystab_regions,
    moves: *const f64,
    count: usize,
    threads: u32,
    out: *mut raystab_id_list,
    offsets: *mut usize,
) -> raystab_status {
    guard(|| unsafe {
        let (regions, shape, moves) =
            (&read(regions, "regions")?.0, &read(shape, "shape")?.0, array(moves.cast(), count, "moves")?);
        write_lists(Batch::new("move", count, threads), &mut read_mut(out, "out")?.0, offsets, |index| {
            colliders(regions, shape, moves[index])
        })
    })
}
