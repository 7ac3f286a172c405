//! Point location among upright boxes.
//!
//! C chooses the type and the dimension at run time, so this calls the untyped layer under `BoxIndex<T, D>`.

use std::ffi::c_void;

use super::geometry::{RAYSTAB_TYPE_DOUBLE, RAYSTAB_TYPE_FLOAT, RAYSTAB_TYPE_UINT32};
use super::guard::{create, destroy, guard, produce, produce_optional};
use super::library::raystab_status;
use super::lists::{raystab_id_list, replace_contents};
use super::pointers::{array, filled_array, read, read_mut};
use super::work::raystab_work;
use crate::base::batch::Batch;
use crate::base::buffers::Rows;
use crate::base::error::{Result, refuse};
use crate::base::guarded::Guarded;
use crate::base::ids::{BAD_ID, NO_ID};
use crate::base::memory::{try_collect, try_collect_results};
use crate::base::work::Work;
use crate::locate::{CoordType, Format, Subdivision, SubdivisionStack};

/// Element type of a buffer: `int32_t`.
pub const RAYSTAB_TYPE_INT32: u32 = 5;
/// Element type of a buffer: `int64_t`.
pub const RAYSTAB_TYPE_INT64: u32 = 6;
/// Element type of a buffer: `uint64_t`.
pub const RAYSTAB_TYPE_UINT64: u32 = 7;

/// The greatest height of a box index.
pub const RAYSTAB_MAX_HEIGHT: u32 = 7;
const _: () = assert!(RAYSTAB_MAX_HEIGHT == crate::locate::MAX_HEIGHT);

/// Disjoint intervals, rectangles or boxes, which need not fill space. Each is its lowest corner, which it holds, and
/// then its highest, whose walls it does not. Boxes and points have coordinates of the index's type, at any alignment.
pub struct raystab_box_index(Guarded<Subdivision>);

/// Copies of several box indexes, in which one point is located at once.
pub struct raystab_box_stack(SubdivisionStack);

pub(super) fn read_coord_type(coord_type: u32) -> Result<CoordType> {
    Ok(match coord_type {
        RAYSTAB_TYPE_INT32 => CoordType::I32,
        RAYSTAB_TYPE_UINT32 => CoordType::U32,
        RAYSTAB_TYPE_INT64 => CoordType::I64,
        RAYSTAB_TYPE_UINT64 => CoordType::U64,
        RAYSTAB_TYPE_FLOAT => CoordType::F32,
        RAYSTAB_TYPE_DOUBLE => CoordType::F64,
        unknown => refuse!(InvalidArgument, "coord_type {unknown} is not a type of 32 or 64 bits"),
    })
}

/// `count` records of a size in bytes, which lie a stride apart (0: packed).
pub(super) unsafe fn read_rows<'a>(
    first: *const c_void,
    count: usize,
    size_and_stride: [usize; 2],
    name: &str,
) -> Result<Rows<'a>> {
    Rows::strided(count, size_and_stride, |needed| unsafe { array(first.cast(), needed, name) })
}

#[inline(always)]
pub(super) unsafe fn point_bytes<'a>(point: *const c_void, format: Format) -> Result<&'a [u8]> {
    unsafe { array(point.cast(), format.size(), "point") }
}

/// Makes an empty index, in 1 to 3 dimensions, for a `RAYSTAB_TYPE_` of 32 or 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_new(
    dimension: u32,
    coord_type: u32,
    out: *mut *mut raystab_box_index,
) -> raystab_status {
    unsafe {
        create(out, || {
            Subdivision::new(Format {
                coord_type: read_coord_type(coord_type)?,
                dimension: dimension as usize,
            })
            .map(Guarded::new)
            .map(raystab_box_index)
        })
    }
}

/// Makes a copy that shares nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_clone(
    index: *const raystab_box_index,
    out: *mut *mut raystab_box_index,
) -> raystab_status {
    unsafe {
        create(out, || {
            read(index, "index")?.0.query(Subdivision::try_clone).map(Guarded::new).map(raystab_box_index)
        })
    }
}

/// Frees it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_free(index: *mut raystab_box_index) {
    unsafe { destroy(index) }
}

/// The number of boxes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_size(
    index: *const raystab_box_index,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || read(index, "index")?.0.query(|index| Ok(index.size()))) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_bytes(
    index: *const raystab_box_index,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || read(index, "index")?.0.query(|index| Ok(index.bytes()))) }
}

/// Whether an id names a box.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_contains(
    index: *const raystab_box_index,
    id: u32,
    out: *mut bool,
) -> raystab_status {
    unsafe { produce(out, || read(index, "index")?.0.query(|index| Ok(index.contains(id)))) }
}

/// The ids of all boxes, in ascending order, in place of what the list held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_ids(
    index: *const raystab_box_index,
    out: *mut raystab_id_list,
) -> raystab_status {
    guard(|| unsafe {
        replace_contents(&mut read_mut(out, "out")?.0, read(index, "index")?.0.query(Subdivision::ids)?)
    })
}

/// Writes the corners of `count` boxes, packed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_corners(
    index: *const raystab_box_index,
    ids: *const u32,
    count: usize,
    out: *mut c_void,
) -> raystab_status {
    guard(|| unsafe {
        let (index, ids) = (&read(index, "index")?.0, array(ids, count, "ids")?);
        let size = 2 * index.unguarded().format.size();
        let out = filled_array(out.cast(), count.saturating_mul(size), 0, "out")?;
        index.query(|index| {
            ids.iter().zip(out.chunks_mut(size)).try_for_each(|(&id, out)| index.write_box(id, out))
        })
    })
}

/// Trades memory for time where coordinates crowd at many scales: the height of the search among the levels of their
/// bits, from 1 to `RAYSTAB_MAX_HEIGHT`; 0 for the default, which is 4. It builds the index again. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_set_height(
    index: *mut raystab_box_index,
    height: u32,
) -> raystab_status {
    guard(|| unsafe { read_mut(index, "index") }?.0.update(|index| index.set_height(height)))
}

/// Removes some boxes and inserts `count` others, `stride` bytes apart (0: packed), whole or not at all. It is quickest if
/// the new boxes lie where the removed ones did. `ids` are unused ones, or NULL for the next in line; `first_id`, unless
/// NULL, gets the first. Boxes that would overlap are refused by id. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_replace(
    index: *mut raystab_box_index,
    removed: *const u32,
    removed_count: usize,
    boxes: *const c_void,
    count: usize,
    stride: usize,
    ids: *const u32,
    first_id: *mut u32,
) -> raystab_status {
    unsafe {
        produce_optional(first_id, "first_id", || {
            let index = &mut read_mut(index, "index")?.0;
            let boxes = read_rows(boxes, count, [2 * index.unguarded().format.size(), stride], "boxes")?;
            let ids = (!ids.is_null()).then(|| array(ids, count, "ids")).transpose()?;
            index.update(|index| index.replace(array(removed, removed_count, "removed")?, boxes, ids))
        })
    }
}

/// `raystab_box_index_replace` with nothing removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_insert(
    index: *mut raystab_box_index,
    boxes: *const c_void,
    count: usize,
    stride: usize,
    ids: *const u32,
    first_id: *mut u32,
) -> raystab_status {
    unsafe { raystab_box_index_replace(index, std::ptr::null(), 0, boxes, count, stride, ids, first_id) }
}

/// Removes all of these boxes, or none. Needs exclusive access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_remove(
    index: *mut raystab_box_index,
    ids: *const u32,
    count: usize,
) -> raystab_status {
    guard(|| unsafe {
        read_mut(index, "index")?
            .0
            .update(|index| index.replace(array(ids, count, "ids")?, Rows::packed::<u8>(&[]), None).map(drop))
    })
}

/// The id of the box that holds a point, or `RAYSTAB_NO_ID`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_locate(
    index: *const raystab_box_index,
    point: *const c_void,
    out: *mut u32,
) -> raystab_status {
    unsafe {
        produce(out, || {
            let index = &read(index, "index")?.0;
            index.query(
                #[inline(always)]
                |index| index.locate(point_bytes(point, index.format)?, &mut Work::default()),
            )
        })
    }
}

/// The same for `count` points, `stride` bytes apart (0: packed), on `threads` threads (0: all cores). An invalid point gets
/// `RAYSTAB_BAD_ID`, the others are answered, and the status and the message are those of the first invalid one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_locate_batch(
    index: *const raystab_box_index,
    points: *const c_void,
    count: usize,
    stride: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let index = &read(index, "index")?.0;
        let points = read_rows(points, count, [index.unguarded().format.size(), stride], "points")?;
        index.query(|index| index.locate_batch(points, threads, filled_array(out, count, NO_ID, "out")?))
    })
}

/// What a search visits. Each look into a table counts as a node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_index_measure(
    index: *const raystab_box_index,
    point: *const c_void,
    out: *mut raystab_work,
) -> raystab_status {
    unsafe {
        produce(out, || {
            let (index, mut work) = (&read(index, "index")?.0, Work::default());
            index
                .query(|index| index.locate(point_bytes(point, index.format)?, &mut work))
                .map(|_| work.into())
        })
    }
}

/// Copies `count` indexes of one dimension and type. Later changes to them do not reach it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_new(
    indexes: *const *const raystab_box_index,
    count: usize,
    out: *mut *mut raystab_box_stack,
) -> raystab_status {
    unsafe {
        create(out, || {
            let each = array(indexes, count, "indexes")?.iter().map(|&index| Ok(&read(index, "an index")?.0));
            SubdivisionStack::new(&try_collect_results(each)?).map(raystab_box_stack)
        })
    }
}

/// Frees it. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_free(stack: *mut raystab_box_stack) {
    unsafe { destroy(stack) }
}

/// The number of indexes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_size(
    stack: *const raystab_box_stack,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(stack, "stack")?.0.size())) }
}

/// The memory that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_bytes(
    stack: *const raystab_box_stack,
    out: *mut usize,
) -> raystab_status {
    unsafe { produce(out, || Ok(read(stack, "stack")?.0.bytes())) }
}

/// Writes an id, or `RAYSTAB_NO_ID`, for each index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_locate(
    stack: *const raystab_box_stack,
    point: *const c_void,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let stack = &read(stack, "stack")?.0;
        stack.locate(point_bytes(point, stack.format)?, filled_array(out, stack.size(), NO_ID, "out")?)
    })
}

/// The same for each point, one after the other. They lie `stride` bytes apart (0: packed).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_box_stack_locate_batch(
    stack: *const raystab_box_stack,
    points: *const c_void,
    count: usize,
    stride: usize,
    threads: u32,
    out: *mut u32,
) -> raystab_status {
    guard(|| unsafe {
        let stack = &read(stack, "stack")?.0;
        let points = read_rows(points, count, [stack.format.size(), stride], "points")?;
        let mut out = try_collect(
            filled_array(out, count.saturating_mul(stack.size()), BAD_ID, "out")?.chunks_mut(stack.size()),
        )?;
        Batch::new("point", count, threads)
            .for_each(&mut out, |index, out| stack.locate(points.get(index), out))
    })
}
