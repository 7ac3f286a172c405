//! A batch of primitives on its way into a scene.

use std::array::from_fn;

use crate::base::buffers::{Indices, Vertices};
use crate::base::error::{Result, refuse};
use crate::base::feature::HAS_CURVES;
use crate::base::ids::{Ids, MAX_PRIMITIVES, check_distinct};
use crate::base::parallel::first_failing;
use crate::geometry::curve::Numbers;
use crate::geometry::{
    Corners, Curve, CurveKind, Extent, Shape, cast_dimension, check_point, is_valid_point,
};

/// The layers of a primitive that was given none: the first one only.
pub const DEFAULT_LAYERS: u32 = 1;

/// How vertices make primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topology {
    /// Each primitive has vertices of its own.
    Separate(Extent),
    Polyline,
    Ring,
    /// Each has vertices of its own, which may have more than two numbers.
    Curves(CurveKind),
}

/// Primitives described by the caller's buffers, with their layers and ids. Nothing is kept of the buffers.
#[derive(Clone, Copy, Debug)]
pub struct Geometry<'a, const D: usize> {
    topology: Topology,
    vertices: Vertices<'a, D>,
    indices: Option<Indices<'a>>,
    layers: u32,
    layers_each: Option<&'a [u32]>,
    pub(super) ids: Ids<'a>,
}

/// Primitives in the plane.
pub type Geometry2<'a> = Geometry<'a, 2>;
/// Triangles in space.
pub type Geometry3<'a> = Geometry<'a, 3>;

impl<'a> Geometry2<'a> {
    /// A segment for each two vertices.
    pub fn segments(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::new(Topology::Separate(Extent::Bounded), vertices.into())
    }

    /// For each two vertices, which must differ, the whole line through them.
    pub fn lines(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::new(Topology::Separate(Extent::Line), vertices.into())
    }

    /// For each two vertices, which must differ, the half-line from the first through the second.
    pub fn half_lines(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::new(Topology::Separate(Extent::HalfLine), vertices.into())
    }

    /// A segment from each vertex to the next.
    pub fn polyline(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::new(Topology::Polyline, vertices.into())
    }

    /// A polyline with one more segment, from the last vertex to the first.
    pub fn ring(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::new(Topology::Ring, vertices.into())
    }
}

/// Curves. Where a vertex has more than two numbers, they lie side by side like its coordinates.
#[cfg(feature = "curves")]
impl<'a> Geometry2<'a> {
    fn curves<const W: usize>(form: CurveKind, vertices: Vertices<'a, W>) -> Self {
        Self::new(Topology::Curves(form), vertices.narrowed())
    }

    /// A circle for each `[cx, cy, r]`: the curve, not the disk. It runs counter-clockwise from +x.
    pub fn circles(circles: impl Into<Vertices<'a, 3>>) -> Self {
        Self::curves(CurveKind::Circle, circles.into())
    }

    /// A circular arc for each `[x0, y0, x1, y1, bulge]`. As in DXF, the bulge is the tangent of a quarter of the
    /// sweep, and positive counter-clockwise; 0 gives a segment. An arc whose ends are the same is that point.
    pub fn bulge_arcs(arcs: impl Into<Vertices<'a, 5>>) -> Self {
        Self::curves(CurveKind::BulgeArc, arcs.into())
    }

    /// For each three vertices, the circular arc from the first through the second to the third. Three in line give
    /// a segment if the second lies between the others, and are refused if not.
    pub fn arcs(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Self::curves(CurveKind::Arc, vertices.into())
    }

    /// For each `[cx, cy, ax, ay, bx, by]`, the ellipse of the points `c + a * cos(angle) + b * sin(angle)`.
    /// The semi-axes `a` and `b` need not be perpendicular, and may be parallel or zero.
    pub fn ellipses(ellipses: impl Into<Vertices<'a, 6>>) -> Self {
        Self::curves(CurveKind::Ellipse, ellipses.into())
    }

    /// For each `[cx, cy, ax, ay, bx, by, cos0, sin0, cos1, sin1]`, the part of that ellipse from a first angle up to
    /// a second. Any positive multiple of a cosine and a sine will do, so quarters are exact. Equal angles give a whole turn.
    pub fn elliptic_arcs(arcs: impl Into<Vertices<'a, 10>>) -> Self {
        Self::curves(CurveKind::EllipticArc, arcs.into())
    }

    /// A Bézier curve for each `degree + 1` control points. The degree is from 1 to [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn beziers(degree: u32, points: impl Into<Vertices<'a, 2>>) -> Self {
        Self::curves(CurveKind::Bezier(degree), points.into())
    }

    /// A rational Bézier curve for each `degree + 1` of `[x, y, weight]`. A weight is from 1e-100 to 1e100, and the
    /// coordinates are not multiplied by it.
    pub fn rational_beziers(degree: u32, points: impl Into<Vertices<'a, 3>>) -> Self {
        Self::curves(CurveKind::RationalBezier(degree), points.into())
    }
}

impl<'a> Geometry3<'a> {
    /// A triangle for each three vertices.
    pub fn triangles(vertices: impl Into<Vertices<'a, 3>>) -> Self {
        Self::new(Topology::Separate(Extent::Bounded), vertices.into())
    }

    /// A triangle for each three indices.
    pub fn mesh(vertices: impl Into<Vertices<'a, 3>>, indices: impl Into<Indices<'a>>) -> Self {
        Self::triangles(vertices).indexed(indices)
    }
}

impl<'a, const D: usize> Geometry<'a, D> {
    pub(crate) fn new(topology: Topology, vertices: Vertices<'a, D>) -> Self {
        Geometry {
            topology,
            vertices,
            indices: None,
            layers: DEFAULT_LAYERS,
            layers_each: None,
            ids: Ids::Unnamed,
        }
    }

    /// Takes the vertices in the order of these indices. Vertices that none names are not read.
    #[must_use]
    pub fn indexed(self, indices: impl Into<Indices<'a>>) -> Self {
        Geometry { indices: Some(indices.into()), ..self }
    }

    /// Puts every primitive on the layers of this mask.
    #[must_use]
    pub fn layers(self, layers: u32) -> Self {
        Geometry { layers, layers_each: None, ..self }
    }

    /// Gives each primitive a layer mask of its own.
    #[must_use]
    pub fn layers_each(self, layers: &'a [u32]) -> Self {
        Geometry { layers_each: Some(layers), ..self }
    }

    /// Names each primitive: a new one by an id that is not in use, one that moves by its own.
    /// Ids that the library hands out afterwards lie above all of these.
    #[must_use]
    pub fn ids(self, ids: &'a [u32]) -> Self {
        Geometry { ids: Ids::Each(ids), ..self }
    }

    /// Like [`ids`](Self::ids), with ids that count up from this one.
    #[must_use]
    pub fn first_id(self, id: u32) -> Self {
        Geometry { ids: Ids::From(id), ..self }
    }

    /// How many vertices are taken, repeats included.
    fn positions(&self) -> usize {
        self.indices.map_or(self.vertices.len(), |indices| indices.len())
    }

    /// The vertices to a primitive.
    #[inline(always)]
    fn vertices_each(&self) -> usize {
        self.form().map_or(D, |form| form.layout().0)
    }

    #[inline(always)]
    pub(super) fn form(&self) -> Option<CurveKind> {
        if let (Topology::Curves(form), true) = (self.topology, HAS_CURVES && D == 2) {
            Some(form)
        } else {
            None
        }
    }

    /// Looks at a primitive if it is a curve. Its indices must be in range.
    #[inline(always)]
    pub(super) fn with_curve<T>(&self, primitive: usize, look: impl FnOnce(Curve) -> T) -> Option<T> {
        self.form().and_then(|form| Curve::new(form, &self.numbers(form, primitive)).map(look))
    }

    #[inline(never)]
    fn numbers(&self, form: CurveKind, primitive: usize) -> Numbers {
        let (vertices, names) = form.layout();
        let numbers = (0..vertices).map(|vertex| self.vertex_number(primitive, vertex));
        numbers
            .flat_map(|number| (0..names.len()).map(move |place| self.vertices.number(number, place)))
            .collect()
    }

    /// The number of primitives.
    pub(crate) fn len(&self) -> usize {
        match self.topology {
            Topology::Separate(_) => self.positions() / D,
            Topology::Curves(_) => self.positions() / self.vertices_each(),
            Topology::Polyline => self.positions().saturating_sub(1),
            Topology::Ring => self.positions(),
        }
    }

    #[inline(always)]
    fn vertex_number(&self, primitive: usize, corner: usize) -> usize {
        let position = match self.topology {
            Topology::Separate(_) => primitive * D + corner,
            Topology::Curves(_) => primitive * self.vertices_each() + corner,
            _ if primitive + corner == self.positions() => 0,
            _ => primitive + corner,
        };
        self.indices.map_or(position, |indices| indices.get(position))
    }

    /// Needs a geometry that passed `check`. A curve gives those of its box.
    #[inline(always)]
    pub(super) fn corners(&self, primitive: usize) -> Corners<D> {
        self.with_curve(primitive, |curve| *cast_dimension(&curve.rounded_curve().bounds()))
            .unwrap_or_else(|| from_fn(|corner| self.vertices.get(self.vertex_number(primitive, corner))))
    }

    pub(super) fn extent(&self) -> Extent {
        if let Topology::Separate(extent) = self.topology { extent } else { Extent::Bounded }
    }

    /// Whether its primitives are straight, bounded, on the default layers, and take the next ids in line.
    pub(super) fn is_plain(&self) -> bool {
        let has_default_layers = self.layers == DEFAULT_LAYERS && self.layers_each.is_none();
        has_default_layers
            && matches!(self.ids, Ids::Unnamed)
            && self.extent() == Extent::Bounded
            && self.form().is_none()
    }

    pub(super) fn layers_of(&self, primitive: usize) -> u32 {
        self.layers_each.map_or(self.layers, |layers| layers[primitive])
    }

    /// Refuses whatever is wrong with the geometry itself, naming the first primitive at fault.
    pub(super) fn check<S: Shape<D>>(&self, threads: usize) -> Result<()> {
        self.form().map_or(Ok(()), CurveKind::check)?;
        let name = match self.extent() {
            Extent::Bounded => self.form().map_or(S::NAME, CurveKind::name),
            Extent::HalfLine => "half-line",
            Extent::Line => "line",
        };
        let (count, positions, each) = (self.len(), self.positions(), self.vertices_each());
        if count > MAX_PRIMITIVES {
            refuse!(LimitExceeded, "{count} {name}s are past the limit of {MAX_PRIMITIVES}");
        }
        if matches!(self.topology, Topology::Separate(_) | Topology::Curves(_)) && positions % each != 0 {
            let what = if self.indices.is_some() { "indices" } else { "vertices" };
            refuse!(InvalidArgument, "{positions} {what} do not make whole {name}s of {each} each");
        }
        let ids = if let Ids::Each(ids) = self.ids { Some(ids) } else { None };
        for (what, given) in [("layer masks", self.layers_each), ("ids", ids)] {
            if let Some(given) = given.filter(|given| given.len() != count) {
                refuse!(InvalidArgument, "{} {what} were given for {count} {name}s", given.len());
            }
        }
        ids.map_or(Ok(()), check_distinct)?;
        match first_failing(threads, count, |primitive| self.check_primitive(primitive).is_ok()) {
            Some(primitive) => self
                .check_primitive(primitive)
                .map_err(|error| error.about(format_args!("{name} {primitive}"))),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn check_primitive(&self, primitive: usize) -> Result<()> {
        for corner in 0..self.vertices_each() {
            let (number, count) = (self.vertex_number(primitive, corner), self.vertices.len());
            if number >= count {
                refuse!(InvalidArgument, "index {number} is out of range for {count} vertices");
            }
            if self.form().is_none() && !is_valid_point(&self.vertices.get(number)) {
                check_point(&self.vertices.get(number), "", corner)?;
            }
        }
        if self.extent() != Extent::Bounded && self.corners(primitive)[0] == self.corners(primitive)[1] {
            refuse!(InvalidArgument, "its two points are the same");
        }
        self.with_curve(primitive, |curve| curve.check()).unwrap_or(Ok(()))
    }
}
