//! Geometry in the caller's own buffers.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::null;

use super::guard::guard;
use super::library::raystab_status;
use super::options::{Options, frozen_size, read_options, write_options};
use super::pointers::array;
use crate::base::buffers::{Indices, Vertices};
use crate::base::error::{Result, refuse};
use crate::base::feature::HAS_CURVES;
use crate::base::ids::NO_ID;
use crate::geometry::{Corners, CurveKind, Extent};
use crate::scene::{Geometry, Topology};

/// The layers of a primitive that was given none: the first one only.
pub const RAYSTAB_DEFAULT_LAYERS: u32 = 1;

/// Geometry kind, 2D: a segment for each two vertices.
pub const RAYSTAB_GEOMETRY_SEGMENTS: u32 = 1;
/// Geometry kind, 2D: a segment from each vertex to the next.
pub const RAYSTAB_GEOMETRY_POLYLINE: u32 = 2;
/// Geometry kind, 2D: a polyline with one more segment, from the last vertex to the first.
pub const RAYSTAB_GEOMETRY_RING: u32 = 3;
/// Geometry kind, 3D: a triangle for each three vertices.
pub const RAYSTAB_GEOMETRY_TRIANGLES: u32 = 4;
/// Geometry kind, 2D: for each two vertices, which must differ, the whole line through them.
pub const RAYSTAB_GEOMETRY_LINES: u32 = 5;
/// Geometry kind, 2D: for each two vertices, which must differ, the half-line from the first through the second.
pub const RAYSTAB_GEOMETRY_HALF_LINES: u32 = 6;

/// Geometry kind, 2D: a circle for each vertex, which has three numbers: cx cy r. The curve, not the disk.
pub const RAYSTAB_GEOMETRY_CIRCLES: u32 = 7;
/// Geometry kind, 2D: a circular arc for each vertex, which has five numbers: x0 y0 x1 y1 bulge. As in DXF, the bulge
/// is tan(sweep / 4), and positive counter-clockwise; 0 gives a segment. An arc whose ends are the same is that point.
pub const RAYSTAB_GEOMETRY_BULGE_ARCS: u32 = 8;
/// Geometry kind, 2D: for each three vertices, the circular arc from the first through the second to the third.
/// Three in line give a segment if the second lies between the others, and are refused if not.
pub const RAYSTAB_GEOMETRY_ARCS: u32 = 9;
/// Geometry kind, 2D: for each vertex, which has six numbers, cx cy ax ay bx by, the ellipse c + a cos + b sin.
/// The semi-axes a and b need not be perpendicular, and may be parallel or zero.
pub const RAYSTAB_GEOMETRY_ELLIPSES: u32 = 10;
/// Geometry kind, 2D: the same with four more numbers, cos0 sin0 cos1 sin1: the part from a first angle up to a
/// second. Any positive multiple of a cosine and a sine will do. Equal angles give a whole turn.
pub const RAYSTAB_GEOMETRY_ELLIPTIC_ARCS: u32 = 11;
/// Geometry kind, 2D, once a degree from 1 to 8 is added to it: a Bezier curve for each degree + 1 vertices.
pub const RAYSTAB_GEOMETRY_BEZIERS: u32 = 0x100;
/// Geometry kind, 2D, once a degree is added: the same with three numbers to a vertex, x y weight.
/// A weight is from 1e-100 to 1e100, and the coordinates are not multiplied by it.
pub const RAYSTAB_GEOMETRY_RATIONAL_BEZIERS: u32 = 0x200;

/// The highest degree of a Bezier curve.
pub const RAYSTAB_MAX_DEGREE: u32 = 8;
const _: () = assert!(RAYSTAB_MAX_DEGREE == crate::geometry::curve::MAX_DEGREE);

/// Element type of a buffer: `double`.
pub const RAYSTAB_TYPE_DOUBLE: u32 = 1;
/// Element type of a buffer: `float`.
pub const RAYSTAB_TYPE_FLOAT: u32 = 2;
/// Element type of a buffer: `uint32_t`.
pub const RAYSTAB_TYPE_UINT32: u32 = 3;
/// Element type of a buffer: `uint16_t`.
pub const RAYSTAB_TYPE_UINT16: u32 = 4;

/// Primitives in the caller's buffers, with their layers and ids. Start with `raystab_geometry_init_sized`.
/// Nothing is kept of the buffers.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_geometry {
    /// The size of this struct.
    pub size: u32,
    /// A `RAYSTAB_GEOMETRY_` value.
    pub kind: u32,
    /// `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
    pub vertex_type: u32,
    /// `RAYSTAB_TYPE_UINT32` (the default) or `RAYSTAB_TYPE_UINT16`.
    pub index_type: u32,
    /// The x of the first vertex, which its other numbers follow. Any alignment will do.
    pub vertices: *const c_void,
    pub vertex_count: usize,
    /// The bytes from one vertex to the next; 0 if they are packed.
    pub vertex_stride: usize,
    /// The order in which to take the vertices; NULL, with an `index_count` of 0, to take them as they lie.
    pub indices: *const c_void,
    pub index_count: usize,
    /// An id for each primitive: an unused one if it is new, its own if it moves. NULL to go by `first_id`.
    pub ids: *const u32,
    /// A layer mask for each primitive; NULL to give them all `layers`.
    pub layers_each: *const u32,
    /// `RAYSTAB_DEFAULT_LAYERS` by default.
    pub layers: u32,
    /// Without `ids`, they count up from this one. The default, `RAYSTAB_NO_ID`, gives new primitives the next ids
    /// in line, which lie above every id ever used.
    pub first_id: u32,
}

/// A primitive as it was given.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_primitive {
    /// A `RAYSTAB_GEOMETRY_` value, with its degree if it has one. A polyline's or a ring's are `_SEGMENTS`.
    pub kind: u32,
    pub layers: u32,
    /// How many of `coords` it has: all the numbers of its vertices. The rest are zero.
    pub count: u32,
    pub coords: [f64; 32],
}

impl raystab_primitive {
    pub(super) fn new(kind: u32, layers: u32, given: &[f64]) -> Self {
        let coords = std::array::from_fn(|index| given.get(index).copied().unwrap_or(0.0));
        raystab_primitive { kind, layers, count: given.len() as u32, coords }
    }
}

impl Options for raystab_geometry {
    const NAME: &str = "geometry";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, first_id) + size_of::<u32>(), 80);

    fn defaults() -> Self {
        raystab_geometry {
            size: 0,
            kind: 0,
            vertex_type: RAYSTAB_TYPE_DOUBLE,
            index_type: RAYSTAB_TYPE_UINT32,
            vertices: null(),
            vertex_count: 0,
            vertex_stride: 0,
            indices: null(),
            index_count: 0,
            ids: null(),
            layers_each: null(),
            layers: RAYSTAB_DEFAULT_LAYERS,
            first_id: NO_ID,
        }
    }
}

/// Sets a geometry to the given `RAYSTAB_GEOMETRY_` kind, with no vertices yet and the defaults for the rest.
/// `size` is `sizeof(raystab_geometry)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_geometry_init_sized(
    out: *mut raystab_geometry,
    size: usize,
    kind: u32,
) -> raystab_status {
    guard(|| {
        topology(kind)?;
        unsafe { write_options(out, size, raystab_geometry { kind, ..Options::defaults() }) }
    })
}

/// `raystab_geometry_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_geometry_init(out: *mut raystab_geometry, kind: u32) -> raystab_status {
    unsafe { raystab_geometry_init_sized(out, raystab_geometry::RELEASED_SIZE, kind) }
}

/// The topology of a `RAYSTAB_GEOMETRY_` kind, and the dimension of the scenes that take it.
fn topology(kind: u32) -> Result<(Topology, usize)> {
    Ok(match kind {
        RAYSTAB_GEOMETRY_SEGMENTS => (Topology::Separate(Extent::Bounded), 2),
        RAYSTAB_GEOMETRY_LINES => (Topology::Separate(Extent::Line), 2),
        RAYSTAB_GEOMETRY_HALF_LINES => (Topology::Separate(Extent::HalfLine), 2),
        RAYSTAB_GEOMETRY_POLYLINE => (Topology::Polyline, 2),
        RAYSTAB_GEOMETRY_RING => (Topology::Ring, 2),
        RAYSTAB_GEOMETRY_TRIANGLES => (Topology::Separate(Extent::Bounded), 3),
        RAYSTAB_GEOMETRY_CIRCLES => (Topology::Curves(CurveKind::Circle), 2),
        RAYSTAB_GEOMETRY_BULGE_ARCS => (Topology::Curves(CurveKind::BulgeArc), 2),
        RAYSTAB_GEOMETRY_ARCS => (Topology::Curves(CurveKind::Arc), 2),
        RAYSTAB_GEOMETRY_ELLIPSES => (Topology::Curves(CurveKind::Ellipse), 2),
        RAYSTAB_GEOMETRY_ELLIPTIC_ARCS => (Topology::Curves(CurveKind::EllipticArc), 2),
        _ if kind & !0xff == RAYSTAB_GEOMETRY_BEZIERS => {
            (Topology::Curves(CurveKind::Bezier(kind & 0xff)), 2)
        }
        _ if kind & !0xff == RAYSTAB_GEOMETRY_RATIONAL_BEZIERS => {
            (Topology::Curves(CurveKind::RationalBezier(kind & 0xff)), 2)
        }
        _ => refuse!(InvalidArgument, "unknown geometry.kind {kind}"),
    })
}

/// Refuses curves in a build that lacks them.
fn check_supported(topology: Topology) -> Result<()> {
    if let (Topology::Curves(kind), false) = (topology, HAS_CURVES) {
        refuse!(Unsupported, "{}s need the feature \"curves\", which this build lacks", kind.name());
    }
    Ok(())
}

/// Whether an element type is `float`, rather than `double`.
pub(super) fn is_single(element_type: u32, name: &str) -> Result<bool> {
    match element_type {
        RAYSTAB_TYPE_DOUBLE | RAYSTAB_TYPE_FLOAT => Ok(element_type == RAYSTAB_TYPE_FLOAT),
        unknown => refuse!(InvalidArgument, "unknown {name} {unknown}"),
    }
}

/// The index buffer of a struct, if it has one. `name` is what an error calls the struct.
pub(super) unsafe fn read_indices<'a>(
    first: *const c_void,
    count: usize,
    index_type: u32,
    name: &str,
) -> Result<Option<Indices<'a>>> {
    let indices = match index_type {
        RAYSTAB_TYPE_UINT32 | RAYSTAB_TYPE_UINT16 if first.is_null() && count == 0 => return Ok(None),
        RAYSTAB_TYPE_UINT32 => unsafe { array(first.cast(), count, "indices") }.map(Indices::U32),
        RAYSTAB_TYPE_UINT16 => unsafe { array(first.cast(), count, "indices") }.map(Indices::U16),
        unknown => refuse!(InvalidArgument, "unknown {name}.index_type {unknown}"),
    };
    indices.map(Some).map_err(|error| error.about(name))
}

pub(super) unsafe fn read_geometry<'a, const D: usize>(
    given: *const raystab_geometry,
) -> Result<Geometry<'a, D>> {
    let given = unsafe { read_options(given) }?;
    let (topology, dimension) = topology(given.kind)?;
    if dimension != D {
        refuse!(InvalidArgument, "geometry.kind {} is for {dimension}D scenes", given.kind);
    }
    check_supported(topology)?;
    let single = is_single(given.vertex_type, "geometry.vertex_type")?;
    let bytes = |needed| unsafe { array(given.vertices.cast(), needed, "geometry.vertices") };
    let width = if let Topology::Curves(kind) = topology { kind.layout().1.len() } else { D };
    let vertices = Vertices::strided((given.vertex_count, width), given.vertex_stride, single, bytes)?;
    let mut geometry = Geometry::new(topology, vertices).layers(given.layers);
    if let Some(indices) =
        unsafe { read_indices(given.indices, given.index_count, given.index_type, "geometry") }?
    {
        geometry = geometry.indexed(indices);
    }
    if !given.ids.is_null() {
        geometry = geometry.ids(unsafe { array(given.ids, geometry.len(), "geometry.ids") }?);
    } else if given.first_id != NO_ID {
        geometry = geometry.first_id(given.first_id);
    }
    if !given.layers_each.is_null() {
        geometry = geometry
            .layers_each(unsafe { array(given.layers_each, geometry.len(), "geometry.layers_each") }?);
    }
    Ok(geometry)
}

/// The corners of `count` primitives in a plain array of doubles.
pub(super) unsafe fn read_coords<'a, const D: usize>(
    coords: *const f64,
    count: usize,
) -> Result<&'a [Corners<D>]> {
    unsafe { array(coords.cast(), count, "coords") }
}

/// `count` primitives of the plane in a plain array of doubles.
pub(super) unsafe fn read_packed<'a>(
    topology: Topology,
    coords: *const f64,
    count: usize,
) -> Result<Geometry<'a, 2>> {
    check_supported(topology)?;
    let (each, width) = match topology {
        Topology::Curves(kind) => kind.check().map(|()| (kind.layout().0, kind.layout().1.len()))?,
        _ => (2, 2),
    };
    let numbers = unsafe { array(coords, count.saturating_mul(each * width), "coords") }?;
    Ok(Geometry::new(
        topology,
        Vertices::strided((count * each, width), 0, false, |_| Ok(bytemuck::cast_slice(numbers)))?,
    ))
}
