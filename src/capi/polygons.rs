//! Polygons in the caller's own buffers.

use std::ffi::c_void;
use std::mem::offset_of;

use super::geometry::{RAYSTAB_TYPE_DOUBLE, RAYSTAB_TYPE_UINT32, is_single, read_indices};
use super::guard::guard;
use super::library::raystab_status;
use super::options::{Options, frozen_size, read_options, write_options};
use super::pointers::array;
use crate::base::buffers::Vertices;
use crate::base::error::Result;
use crate::regions::Polygons;

/// Regions in the caller's buffers, numbered from 0. Start with `raystab_polygons_init_sized`. Nothing is kept of the buffers.
///
/// A region is the union of its parts. A point is inside a part if it is inside an odd number of its rings. A ring returns
/// to its first vertex by itself, and may run either way, repeat vertices and cross itself or others. A list of offsets
/// has one more entry than its count: where each element starts, and then where the last one ends, as in GeoArrow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_polygons {
    /// The size of this struct.
    pub size: u32,
    /// `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
    pub vertex_type: u32,
    /// The x of the first vertex, which its y follows. Any alignment will do.
    pub vertices: *const c_void,
    pub vertex_count: usize,
    /// The bytes from one vertex to the next; 0 if they are packed.
    pub vertex_stride: usize,
    /// The order in which to take the vertices; NULL for their own.
    pub indices: *const c_void,
    pub index_count: usize,
    /// `RAYSTAB_TYPE_UINT32` (the default) or `RAYSTAB_TYPE_UINT16`.
    pub index_type: u32,
    /// Trades memory for speed among long edges: the cells that an edge may lie in are in proportion to it.
    /// From 1 to 16; 0 for the default, which is 4.
    pub memory_budget: u32,
    /// Among the vertices; NULL for a triangle from each three.
    pub ring_offsets: *const u32,
    pub ring_count: usize,
    /// Among the rings; NULL for a part from each.
    pub part_offsets: *const u32,
    pub part_count: usize,
    /// Among the parts; NULL for a region from each.
    pub region_offsets: *const u32,
    pub region_count: usize,
    /// One for each region; NULL for `RAYSTAB_DEFAULT_LAYERS`.
    pub layers: *const u32,
    /// One for each region; NULL for 1.
    pub weights: *const f64,
    /// One for each region; NULL for 0.
    pub priorities: *const f64,
    /// Unless NULL, makes each region a horizontal polygon of space.
    pub heights: *const f64,
    /// Unless NULL, makes each the floor of a prism that reaches up to this height.
    pub tops: *const f64,
}

impl Options for raystab_polygons {
    const NAME: &str = "polygons";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, tops) + size_of::<usize>(), 144);

    fn defaults() -> Self {
        // Every other default is zero or null.
        let zeros = unsafe { std::mem::zeroed() };
        raystab_polygons { vertex_type: RAYSTAB_TYPE_DOUBLE, index_type: RAYSTAB_TYPE_UINT32, ..zeros }
    }
}

/// Describes triangles of `count` packed vertices, until other fields are set.
/// `size` is `sizeof(raystab_polygons)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_polygons_init_sized(
    out: *mut raystab_polygons,
    size: usize,
    vertices: *const c_void,
    count: usize,
) -> raystab_status {
    let polygons = raystab_polygons { vertices, vertex_count: count, ..Options::defaults() };
    guard(|| unsafe { write_options(out, size, polygons) })
}

/// `raystab_polygons_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_polygons_init(
    out: *mut raystab_polygons,
    vertices: *const c_void,
    count: usize,
) -> raystab_status {
    unsafe { raystab_polygons_init_sized(out, raystab_polygons::RELEASED_SIZE, vertices, count) }
}

unsafe fn optional<'a, T>(first: *const T, count: usize, name: &str) -> Result<Option<&'a [T]>> {
    (!first.is_null()).then(|| unsafe { array(first, count, name) }).transpose()
}

pub(super) unsafe fn read_polygons<'a>(given: *const raystab_polygons) -> Result<Polygons<'a>> {
    unsafe {
        let given = read_options(given)?;
        let (single, bytes) = (is_single(given.vertex_type, "polygons.vertex_type")?, |needed| {
            array(given.vertices.cast(), needed, "polygons.vertices")
        });
        let mut polygons = Polygons::triangles(Vertices::strided(
            (given.vertex_count, 2),
            given.vertex_stride,
            single,
            bytes,
        )?);
        polygons.indices = read_indices(given.indices, given.index_count, given.index_type, "polygons")?;
        let offsets = [
            (given.region_offsets, given.region_count),
            (given.part_offsets, given.part_count),
            (given.ring_offsets, given.ring_count),
        ];
        for (place, (first, count)) in polygons.offsets.iter_mut().zip(offsets) {
            *place = (!first.is_null() || count > 0)
                .then(|| array(first, count.saturating_add(1), "a list of offsets"))
                .transpose()?;
        }
        let count = polygons.counts()[0];
        for (place, first) in
            polygons.numbers.iter_mut().zip([given.weights, given.priorities, given.heights, given.tops])
        {
            *place = optional(first, count, "a list of the regions' numbers")?;
        }
        polygons.layers = optional(given.layers, count, "polygons.layers")?;
        Ok(polygons.memory_budget(given.memory_budget))
    }
}
