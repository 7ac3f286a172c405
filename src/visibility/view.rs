//! The triangles of a scene in a camera's coordinates, with equal corners welded into one vertex, and the
//! exact predicates on the lines that they define.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::camera::{Camera, Projection};
use super::lines::{FragmentCorner, Homogeneous, ImplicitLine, apply};
use super::progress::ProgressMeter;
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push, try_with_capacity};
use crate::exact::float::{larger, power_of_two};
use crate::exact::plane::side;
use crate::exact::vector::{PLANES, between, cross, dot, max_norm};
use crate::exact::{Approximate, Big, DoubleDouble, Filtered, Number, decide};
use crate::geometry::checked;
use crate::geometry::linear::HighPrecision;
use crate::scene::Scene3;

/// With this limit the number of a vertex fits in 31 bits, as [`ImplicitLine::key`] needs.
const MAX_TRIANGLES: usize = 1 << 28;

/// The most entries in the cache of planes.
const MAX_PLANES: usize = 1024;

/// The borders of the picture, positive inside it, counter-clockwise from the bottom.
pub(super) const FRAME: [ImplicitLine; 4] = [
    ImplicitLine::AxisParallel(0, true),
    ImplicitLine::AxisParallel(1, false),
    ImplicitLine::AxisParallel(2, false),
    ImplicitLine::AxisParallel(3, true),
];

#[derive(Clone, Copy)]
pub(super) struct ViewTriangle {
    /// Counter-clockwise in the picture.
    pub vertices: [u32; 3],
    /// [`NO_ID`] if it is filtered out, or has no area in space.
    pub id: u32,
    /// Whether it has an area in the picture.
    pub has_image_area: bool,
}

impl ViewTriangle {
    pub fn edges(&self) -> [ImplicitLine; 3] {
        let [a, b, c] = self.vertices;
        [ImplicitLine::Edge(a, b), ImplicitLine::Edge(b, c), ImplicitLine::Edge(c, a)]
    }
}

/// A triangle and its plane.
type CachedPlane = Cell<Option<(u32, Homogeneous<DoubleDouble>)>>;

pub(super) struct CameraView<'a> {
    pub meter: ProgressMeter<'a>,
    pub projection: Projection,
    pub has_perspective: bool,
    /// The factors from the picture's internal units to the camera's.
    pub scales: [f64; 2],
    pub vertices: Vec<[f64; 3]>,
    /// Each vertex in the camera's coordinates.
    pub projected: Vec<[Filtered; 3]>,
    /// One for each slot of the scene.
    pub triangles: Vec<ViewTriangle>,
    /// The axis-parallel lines of the picture, each as an axis and a coordinate on it. The first four are its
    /// borders.
    pub axis_lines: Vec<(usize, f64)>,
    /// A direct-mapped cache of triangles' planes, which those that are nearly coplanar need again and again.
    pub planes: Vec<CachedPlane>,
}

impl<'a> CameraView<'a> {
    pub fn new(
        scene: &Scene3,
        camera: &Camera,
        layers: Option<u32>,
        meter: ProgressMeter<'a>,
    ) -> Result<Self> {
        if scene.size() > MAX_TRIANGLES {
            refuse!(
                LimitExceeded,
                "a map of {} triangles is past the limit of {MAX_TRIANGLES}",
                scene.size()
            );
        }
        let (mut numbers, mut vertices) = (HashMap::with_hasher(FixedState::default()), Vec::new());
        let mut triangles = try_collect(std::iter::repeat_n(
            ViewTriangle { vertices: [0; 3], id: NO_ID, has_image_area: false },
            scene.size(),
        ))?;
        for (slot, triangle) in (0..).zip(&mut triangles) {
            meter.step([0.0, 0.02], slot as usize, scene.size())?;
            let Some((id, corners)) = scene.triangle_in(slot, layers) else { continue };
            for (number, corner) in triangle.vertices.iter_mut().zip(corners) {
                let corner = checked(corner, "")?;
                numbers.try_reserve(1)?;
                *number = *numbers.entry(corner.map(f64::to_bits)).or_insert(vertices.len() as u32);
                if *number as usize == vertices.len() {
                    try_push(&mut vertices, corner)?;
                }
            }
            let flat = |(i, j): (usize, usize)| corners.map(|corner| [corner[i], corner[j]]);
            triangle.id = if PLANES.into_iter().map(flat).any(|[a, b, c]| side(&[a, b], &c).is_ne()) {
                id
            } else {
                NO_ID
            };
        }
        let reach = vertices
            .iter()
            .map(|vertex| max_norm(&between(&camera.eye, vertex)))
            .fold(power_of_two(-900), larger);
        let projection = camera.projection(reach)?;
        let mut projected = try_with_capacity(vertices.len())?;
        for vertex in &vertices {
            meter.poll(2)?;
            projected.push(projection.rows.each_ref().map(|row| row.estimate(vertex)));
        }
        let ([x, y], scales) = (projection.half, [0, 1].map(|i| 0.5 * camera.size[i] / projection.half[i]));
        let view = CameraView {
            meter,
            projection,
            has_perspective: camera.has_perspective,
            scales,
            vertices,
            projected,
            triangles: Vec::new(),
            axis_lines: try_collect([(1, -y), (0, x), (1, y), (0, -x)])?,
            planes: try_collect((0..triangles.len().min(MAX_PLANES)).map(|_| Cell::new(None)))?,
        };
        for triangle in triangles.iter_mut().filter(|triangle| triangle.id != NO_ID) {
            view.meter.poll(2)?;
            let turn = view.signs(triangle.edges()[0], [triangle.vertices[2]])[0];
            triangle.vertices.swap(0, usize::from(turn.is_lt()));
            triangle.has_image_area = turn.is_ne();
        }
        Ok(CameraView { triangles, ..view })
    }

    /// The signs of a line at some vertices.
    #[inline(never)]
    pub fn signs<const COUNT: usize>(&self, line: ImplicitLine, vertices: [u32; COUNT]) -> [Ordering; COUNT] {
        let filtered = self.function(line);
        vertices.map(|vertex| self.vertex_side((line, &filtered), vertex))
    }

    /// The rounded position of any point in the picture, and how far ahead it lies.
    #[inline(never)]
    pub fn project(&self, point: &[f64; 3]) -> [f64; 3] {
        let [x, y, z] = self.projection.rows.each_ref().map(|row| row.estimate(point).value);
        if self.has_perspective { [x / z, y / z, z] } else { [x, y, z] }
    }

    /// A position in the picture, clamped to its borders and converted to the camera's units.
    pub fn output(&self, at: [f64; 2]) -> [f64; 2] {
        let half = self.projection.half;
        [0, 1]
            .map(|i| if at[i].is_nan() { 0.0 } else { at[i].clamp(-half[i], half[i]) * self.scales[i] + 0.0 })
    }
}

/// The number types in which the lines of a view can be evaluated.
pub(super) trait ViewNumber: Number {
    /// A vertex in the camera's coordinates.
    fn projected(view: &CameraView, vertex: u32) -> [Self; 3];

    /// [`CameraView::plane`], which an implementation may cache.
    #[inline(always)]
    fn plane(view: &CameraView, triangle: u32) -> Homogeneous<Self> {
        view.plane(triangle)
    }

    /// The function of [`ImplicitLine::Intersection`].
    #[inline(always)]
    fn intersection(view: &CameraView, triangles: [u32; 2]) -> [Self; 3] {
        intersection(view, triangles)
    }
}

impl ViewNumber for Filtered {
    #[inline(always)]
    fn projected(view: &CameraView, vertex: u32) -> [Filtered; 3] {
        view.projected[vertex as usize]
    }

    /// Between planes that nearly coincide, doubles cancel to noise, and would leave every test of the line unsure.
    fn intersection(view: &CameraView, triangles: [u32; 2]) -> [Filtered; 3] {
        let filtered = intersection::<Filtered>(view, triangles);
        match max_norm(&filtered.map(|x| x.error)) < power_of_two(-20) * max_norm(&filtered.map(|x| x.value))
        {
            true => filtered,
            false => intersection::<DoubleDouble>(view, triangles).map(|x| x.filtered()),
        }
    }
}

#[inline(never)]
fn project_precisely<N: HighPrecision>(view: &CameraView, vertex: u32) -> [N; 3] {
    view.projection.rows.each_ref().map(|row| row.at(&view.vertices[vertex as usize]))
}

impl ViewNumber for DoubleDouble {
    fn projected(view: &CameraView, vertex: u32) -> [DoubleDouble; 3] {
        view.meter.count(8);
        project_precisely(view, vertex)
    }

    fn plane(view: &CameraView, triangle: u32) -> Homogeneous<DoubleDouble> {
        view.meter.count(8);
        let entry = &view.planes[triangle as usize % view.planes.len()];
        let known = entry
            .get()
            .filter(|known| known.0 == triangle)
            .unwrap_or_else(|| (triangle, view.plane(triangle)));
        entry.set(Some(known));
        known.1
    }
}

impl ViewNumber for Big {
    fn projected(view: &CameraView, vertex: u32) -> [Big; 3] {
        view.meter.count(128);
        project_precisely(view, vertex)
    }
}

/// `a x + b y`.
#[inline(never)]
fn blend<N: Number>(a: &[N; 3], x: &N, b: &[N; 3], y: &N) -> [N; 3] {
    std::array::from_fn(|i| a[i].times(x).plus(&b[i].times(y)))
}

fn intersection<N: ViewNumber>(view: &CameraView, triangles: [u32; 2]) -> [N; 3] {
    let [a, b] = triangles.map(|triangle| N::plane(view, triangle));
    blend(&a.0, &b.1, &b.0, &a.1.negated())
}

impl CameraView<'_> {
    #[inline(always)]
    pub fn point<N: ViewNumber>(&self, vertex: u32) -> Homogeneous<N> {
        N::shared(
            #[inline(always)]
            || {
                let [x, y, z] = N::projected(self, vertex);
                if self.has_perspective {
                    ([x, y, z], N::exactly(1.0))
                } else {
                    ([x, y, N::exactly(1.0)], z.negated())
                }
            },
        )
    }

    /// The nearness of a triangle's plane, as a linear function of the picture and a positive divisor.
    #[inline(never)]
    pub fn plane<N: ViewNumber>(&self, triangle: u32) -> Homogeneous<N> {
        let [a, b, c] = self.triangles[triangle as usize].vertices.map(|vertex| self.point::<N>(vertex));
        let across = cross(&b.0, &c.0);
        // Two of Cramer's three terms are one cross product.
        let rest = cross(&a.0, &blend(&b.0, &c.1, &c.0, &b.1.negated()));
        (blend(&across, &a.1, &rest, &N::exactly(1.0)), dot(&across, &a.0))
    }

    /// The linear function whose sign tells the side of a line or a plane.
    #[inline(never)]
    pub fn function<N: ViewNumber>(&self, line: ImplicitLine) -> Homogeneous<N> {
        let signed =
            |function: [N; 3], flag: bool| if flag { function } else { function.map(|x| x.negated()) };
        let flat = match line {
            ImplicitLine::Edge(a, b) => cross(&self.point::<N>(a).0, &self.point(b).0),
            ImplicitLine::Intersection(a, b) => N::intersection(self, [a, b]),
            ImplicitLine::AxisParallel(number, flag) => {
                let ((axis, value), sign) = (self.axis_lines[number as usize], if flag { 1.0 } else { -1.0 });
                [f64::from(axis == 0), f64::from(axis == 1), -value].map(|x| N::exactly(sign * x))
            }
            ImplicitLine::Ahead(triangle, flag) => signed(N::plane(self, triangle).0, !flag),
            ImplicitLine::Behind(triangle) => {
                let (nearness, divisor) = N::plane(self, triangle);
                return (nearness, divisor.negated());
            }
            ImplicitLine::Front => return ([0.0; 3].map(N::exactly), N::exactly(-1.0)),
        };
        (flat, N::exactly(0.0))
    }

    /// Whether a line passes through a vertex by construction.
    #[inline(always)]
    pub fn passes_through(&self, line: ImplicitLine, vertex: u32) -> bool {
        let has = |triangle: u32| self.triangles[triangle as usize].vertices.contains(&vertex);
        match line {
            ImplicitLine::Edge(a, b) => a == vertex || b == vertex,
            ImplicitLine::Intersection(a, b) => has(a) && has(b),
            ImplicitLine::Behind(triangle) => has(triangle),
            _ => false,
        }
    }

    /// The exact sign of a line's function at a vertex. The caller supplies the function in filtered doubles.
    #[inline(never)]
    pub fn vertex_side(
        &self,
        (line, filtered): (ImplicitLine, &Homogeneous<Filtered>),
        vertex: u32,
    ) -> Ordering {
        apply(filtered, &self.point(vertex)).sign().unwrap_or_else(|_| {
            match self.passes_through(line, vertex) {
                true => Ordering::Equal,
                false => decide!(N => apply::<N>(&self.function(line), &self.point(vertex)).sign()),
            }
        })
    }

    /// The exact sign of a line's function at a corner. `before` is the line that leads to the corner.
    #[inline(always)]
    pub fn side(
        &self,
        (line, [a, b, c]): (ImplicitLine, &[Filtered; 3]),
        before: ImplicitLine,
        corner: &FragmentCorner,
    ) -> Ordering {
        // No coordinate of the picture exceeds 2 in magnitude.
        let size = a.value.abs() + b.value.abs();
        // See docs/error-bounds.md#visibility.
        let error = size * corner.error
            + 2.1 * (a.error + b.error)
            + c.error
            + power_of_two(-49) * (size + c.value.abs());
        Filtered { value: a.value * corner.at[0] + b.value * corner.at[1] + c.value, error }
            .sign()
            .unwrap_or_else(|_| self.side_exactly(line, before, corner))
    }

    #[inline(never)]
    fn side_exactly(&self, line: ImplicitLine, before: ImplicitLine, corner: &FragmentCorner) -> Ordering {
        if [before, corner.line].iter().any(|&own| own == line || own == line.reversed())
            || self.passes_through(line, corner.vertex)
            || line.is_concurrent_with([before, corner.line])
        {
            return Ordering::Equal;
        }
        decide!(N => dot(&self.crossing_of::<N>(before, corner.line), &self.function(line).0).sign())
    }

    #[inline(never)]
    fn crossing_of<N: ViewNumber>(&self, before: ImplicitLine, after: ImplicitLine) -> [N; 3] {
        cross(&self.function::<N>(before).0, &self.function(after).0)
    }

    /// The corner of two lines that meet within the picture, with a rounded position that errs by no more
    /// than about the tolerance.
    #[inline(never)]
    pub fn corner(&self, before: ImplicitLine, line: ImplicitLine, tolerance: f64) -> FragmentCorner {
        let ends = if let ImplicitLine::Edge(a, b) = line {
            [a, b]
        } else if let ImplicitLine::Edge(a, b) = before {
            [a, b]
        } else {
            [NO_ID; 2]
        };
        let vertex = ends
            .into_iter()
            .find(|&end| self.passes_through(before, end) && self.passes_through(line, end))
            .unwrap_or(NO_ID);
        let [x, y, w] =
            if vertex == NO_ID { self.crossing_of::<Filtered>(before, line) } else { self.point(vertex).0 };
        let (x, y) = (x.over(&w), y.over(&w));
        if x.error + y.error < tolerance {
            return FragmentCorner { line, vertex, at: [x.value, y.value], error: x.error + y.error };
        }
        let at = decide!(N => {
            let [x, y, w] = self.crossing_of::<N>(before, line);
            x.share_of(&w).and_then(|x| Ok([x, y.share_of(&w)?]))
        });
        FragmentCorner { line, vertex, at, error: power_of_two(-40) }
    }
}
