//! The triangles of a scene as a camera has them, with equal corners made one vertex.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::Camera;
use super::camera::Projection;
use super::lines::{Line, Quad};
use super::meter::Meter;
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push, try_with_capacity};
use crate::exact::float::{larger, power_of_two};
use crate::exact::plane::side;
use crate::exact::vector::{PLANES, between, max_norm};
use crate::exact::{DoubleDouble, Filtered};
use crate::geometry::checked;
use crate::scene::Scene3;

/// So that the number of a vertex has 31 bits.
const MOST_TRIANGLES: usize = 1 << 28;

/// The most entries in the cache of planes.
const MOST_PLANES: usize = 1024;

/// The walls of the picture, positive inside it, counter-clockwise from the bottom.
pub(super) const FRAME: [Line; 4] =
    [Line::Wall(0, true), Line::Wall(1, false), Line::Wall(2, false), Line::Wall(3, true)];

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// Counter-clockwise in the picture.
    pub vertices: [u32; 3],
    /// [`NO_ID`] if it is filtered out, or has no area in space.
    pub id: u32,
    /// Whether it has an area in the picture.
    pub shows: bool,
}

impl Triangle {
    pub fn edges(&self) -> [Line; 3] {
        let [a, b, c] = self.vertices;
        [Line::Edge(a, b), Line::Edge(b, c), Line::Edge(c, a)]
    }
}

/// A triangle and its plane.
type CachedPlane = Cell<Option<(u32, Quad<DoubleDouble>)>>;

pub(super) struct View<'a> {
    pub meter: Meter<'a>,
    pub projection: Projection,
    pub has_perspective: bool,
    /// From the picture's units here to the camera's.
    pub scales: [f64; 2],
    pub vertices: Vec<[f64; 3]>,
    /// The projection of each.
    pub seen: Vec<[Filtered; 3]>,
    /// One for each slot of the scene.
    pub triangles: Vec<Triangle>,
    /// Upright lines of the picture, as an axis and a value.
    pub walls: Vec<(usize, f64)>,
    /// A direct-mapped cache of triangles' planes, which those that are nearly coplanar need again and again.
    pub planes: Vec<CachedPlane>,
}

impl<'a> View<'a> {
    pub fn new(scene: &Scene3, camera: &Camera, layers: Option<u32>, meter: Meter<'a>) -> Result<Self> {
        if scene.size() > MOST_TRIANGLES {
            refuse!(
                LimitExceeded,
                "a map of {} triangles is past the limit of {MOST_TRIANGLES}",
                scene.size()
            );
        }
        let (mut numbers, mut vertices) = (HashMap::with_hasher(FixedState::default()), Vec::new());
        let mut triangles = try_collect(std::iter::repeat_n(
            Triangle { vertices: [0; 3], id: NO_ID, shows: false },
            scene.size(),
        ))?;
        for (slot, triangle) in (0..).zip(&mut triangles) {
            meter.step([0.0, 0.02], slot as usize, scene.size())?;
            let Some((id, corners)) = scene.triangle_in(slot, layers) else { continue };
            for (number, &corner) in triangle.vertices.iter_mut().zip(corners) {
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
        let mut seen = try_with_capacity(vertices.len())?;
        for vertex in &vertices {
            meter.poll(2)?;
            seen.push(projection.rows.each_ref().map(|row| row.estimate(vertex)));
        }
        let ([x, y], scales) = (projection.half, [0, 1].map(|i| 0.5 * camera.size[i] / projection.half[i]));
        let view = View {
            meter,
            projection,
            has_perspective: camera.has_perspective,
            scales,
            vertices,
            seen,
            triangles: Vec::new(),
            walls: try_collect([(1, -y), (0, x), (1, y), (0, -x)])?,
            planes: try_collect((0..triangles.len().min(MOST_PLANES)).map(|_| Cell::new(None)))?,
        };
        for triangle in triangles.iter_mut().filter(|triangle| triangle.id != NO_ID) {
            view.meter.poll(2)?;
            let turn = view.signs(triangle.edges()[0], [triangle.vertices[2]])[0];
            triangle.vertices.swap(0, usize::from(turn.is_lt()));
            triangle.shows = turn.is_ne();
        }
        Ok(View { triangles, ..view })
    }

    /// The signs of a line at some vertices.
    #[inline(never)]
    pub fn signs<const COUNT: usize>(&self, line: Line, vertices: [u32; COUNT]) -> [Ordering; COUNT] {
        let rough = self.function(line);
        vertices.map(|vertex| self.vertex_side((line, &rough), vertex))
    }

    /// Where any point shows, rounded, and how far ahead it lies.
    #[inline(never)]
    pub fn project(&self, point: &[f64; 3]) -> [f64; 3] {
        let [x, y, z] = self.projection.rows.each_ref().map(|row| row.estimate(point).value);
        if self.has_perspective { [x / z, y / z, z] } else { [x, y, z] }
    }

    /// A place in the picture, in the camera's units.
    #[inline(never)]
    pub fn output(&self, at: [f64; 2]) -> [f64; 2] {
        let half = self.projection.half;
        [0, 1]
            .map(|i| if at[i].is_nan() { 0.0 } else { at[i].clamp(-half[i], half[i]) * self.scales[i] + 0.0 })
    }
}
