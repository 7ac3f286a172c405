//! The visibility map of a scene.

use std::cmp::Reverse;

use super::bsp::ImageBsp;
use super::camera::Camera;
use super::edges::{EdgePiece, add_edge, add_intersection};
use super::faces::{FaceList, VisibleFace};
use super::progress::{Progress, ProgressMeter};
use super::view::CameraView;
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::geometry::Ray;
use crate::scene::{Filter3, Scene3, layers_only};

/// A triangle that at least this many sample rays hit is a large occluder, and is inserted before all others.
const MANY_HITS: u32 = 8;

/// The sample rays that hit a triangle first.
#[derive(Clone, Copy, Default)]
struct SampleHits {
    count: u32,
    /// Where the last of them is in the picture.
    at: [f32; 2],
}

/// How a map is made.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct MapOptions<'a> {
    /// An edge is a crease if its triangles' normals differ by more, in radians. The default is 30 degrees.
    pub crease_angle: f64,
    /// If it returns false, the call fails as cancelled.
    pub progress: Option<Progress<'a>>,
}

impl<'a> MapOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// With creases from this angle up, in radians.
    #[must_use]
    pub fn crease_angle(self, crease_angle: f64) -> Self {
        Self { crease_angle, ..self }
    }

    /// With a callback that can cancel.
    #[must_use]
    pub fn progress(self, progress: Progress<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }
}

impl Default for MapOptions<'_> {
    fn default() -> Self {
        MapOptions { crease_angle: std::f64::consts::FRAC_PI_6, progress: None }
    }
}

/// What a camera sees. Which piece is visible is exact, and the coordinates are rounded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VisibilityMap {
    /// By id.
    pub faces: Vec<VisibleFace>,
    /// Where each ring starts among the points, and then where the last ends.
    pub ring_offsets: Vec<u32>,
    /// In the picture.
    pub points: Vec<[f64; 2]>,
    /// Of every edge that is of some kind, and of the cuts where they are visible.
    pub edges: Vec<EdgePiece>,
}

impl VisibilityMap {
    /// The corners of one of a face's rings.
    pub fn ring(&self, ring: u32) -> &[[f64; 2]] {
        &self.points[self.ring_offsets[ring as usize] as usize..self.ring_offsets[ring as usize + 1] as usize]
    }
}

impl Scene3 {
    /// Shoots a ray at the centroid of each triangle, and counts the first hits on each. This decides only
    /// the order of insertion, and so only the speed.
    fn sample_visibility(
        &self,
        view: &CameraView,
        camera: &Camera,
        filter: Option<&Filter3>,
    ) -> Result<Vec<SampleHits>> {
        let mut samples = try_collect(view.triangles.iter().map(|_| SampleHits::default()))?;
        let ahead = view.projection.rows[2].filtered.map(|x| x.value);
        let pace = (0..3).map(|i| ahead[i] * camera.direction[i]).sum::<f64>();
        for (number, triangle) in view.triangles.iter().enumerate() {
            view.meter.step([0.02, 0.1], number, samples.len())?;
            if !triangle.has_image_area {
                continue;
            }
            let middle = [0, 1, 2].map(|i| {
                triangle.vertices.iter().map(|&vertex| view.vertices[vertex as usize][i]).sum::<f64>() / 3.0
            });
            let [x, y, depth] = view.project(&middle);
            let ray = match camera.has_perspective {
                true => Ray::through(camera.eye, middle),
                false => Ray::new(
                    [0, 1, 2].map(|i| middle[i] - depth / pace * camera.direction[i]),
                    camera.direction,
                ),
            };
            if depth > 0.0 && x.abs() < view.projection.half[0] && y.abs() < view.projection.half[1] {
                let (slot, tested) = self.first_slot(&ray, filter);
                view.meter.count(16 * tested);
                if let Some(slot) = slot {
                    let hits = &mut samples[slot as usize];
                    *hits = SampleHits { count: hits.count + 1, at: [x as f32, y as f32] };
                }
            }
        }
        Ok(samples)
    }

    /// Inserts the triangles that are known to be visible first, so that hidden ones are culled early.
    fn build_bsp(
        &self,
        view: &mut CameraView,
        camera: &Camera,
        filter: Option<&Filter3>,
    ) -> Result<ImageBsp> {
        let samples = self.sample_visibility(view, camera, filter)?;
        let hits = |triangle: u32| samples[triangle as usize].count;
        let all = 0..samples.len() as u32;
        let mut visible = try_collect(
            all.clone()
                .filter(|&triangle| hits(triangle) > 0)
                .map(|triangle| (samples[triangle as usize].at, triangle)),
        )?;
        let mut bsp = ImageBsp::new(view)?;
        bsp.presplit(view, 0, &mut visible)?;

        let visible = visible.iter().map(|&(_, triangle)| triangle);
        let mut large = try_collect(
            visible
                .clone()
                .filter(|&triangle| hits(triangle) >= MANY_HITS)
                .map(|triangle| (Reverse(hits(triangle)), triangle)),
        )?;
        view.meter.sort(&mut large)?;
        let small = visible.filter(|&triangle| hits(triangle) < MANY_HITS);
        let unseen = all.filter(|&triangle| hits(triangle) == 0);
        let order = try_collect(large.iter().map(|&(_, triangle)| triangle).chain(small).chain(unseen))?;
        for (step, &triangle) in order.iter().enumerate() {
            view.meter.step([0.1, 0.75], step, samples.len())?;
            if view.triangles[triangle as usize].has_image_area {
                bsp.insert(view, triangle)?;
            }
        }
        Ok(bsp)
    }

    /// The visible parts of each triangle, and the lines of a hidden-line drawing. The filter may name layers only.
    /// Of triangles that overlap in one plane, the lower id is visible. One that is seen edge-on hides nothing.
    pub fn visibility_map(
        &self,
        camera: &Camera,
        filter: Option<&Filter3>,
        options: &MapOptions,
    ) -> Result<VisibilityMap> {
        self.unpoisoned()?;
        with_default(|| self.draw_map(camera, filter, options))
    }

    fn draw_map(
        &self,
        camera: &Camera,
        filter: Option<&Filter3>,
        options: &MapOptions,
    ) -> Result<VisibilityMap> {
        let MapOptions { crease_angle, progress } = *options;
        if crease_angle.is_nan() {
            refuse!(InvalidArgument, "the crease angle is NaN");
        }
        let mut view = CameraView::new(self, camera, layers_only(filter)?, ProgressMeter::new(progress))?;
        let mut bsp = self.build_bsp(&mut view, camera, filter)?;
        let (mut faces, mut edges) = (FaceList::new()?, Vec::new());

        // The faces come from the leaves, grouped by their triangle's id.
        let owned = (0..).zip(&bsp.nodes).filter(|(_, node)| node.children == 0 && node.owner != NO_ID);
        let mut keys =
            try_collect(owned.map(|(leaf, node)| (u64::from(view.triangles[node.owner as usize].id), leaf)))?;
        view.meter.sort(&mut keys)?;
        for (step, leaves) in keys.chunk_by(|a, b| a.0 == b.0).enumerate() {
            view.meter.step([0.75, 0.85], step, view.triangles.len())?;
            faces.add_faces(&view, &bsp, leaves)?;
        }

        // The edges of the mesh, each with the triangles that share it.
        keys.clear();
        for (number, triangle) in (0..).zip(&view.triangles).filter(|each| each.1.id != NO_ID) {
            view.meter.poll(1)?;
            (0..)
                .zip(triangle.edges())
                .try_for_each(|(place, edge)| try_push(&mut keys, (edge.key().0, 3 * number + place)))?;
        }
        view.meter.sort(&mut keys)?;
        for (step, uses) in keys.chunk_by(|a, b| a.0 == b.0).enumerate() {
            view.meter.step([0.85, 0.98], step, keys.len())?;
            add_edge(&mut edges, &view, &bsp, uses, crease_angle)?;
        }

        view.meter.sort(&mut bsp.intersections)?;
        bsp.intersections.dedup();
        for (step, &key) in bsp.intersections.iter().enumerate() {
            view.meter.step([0.98, 1.0], step, bsp.intersections.len())?;
            // The key has each of the two triangles in 31 bits.
            let pair = [key >> 31, key].map(|bits| bits as u32 & i32::MAX as u32);
            add_intersection(&mut edges, &view, &bsp, pair)?;
        }
        let FaceList { faces, ring_offsets, points } = faces;
        Ok(VisibilityMap { faces, ring_offsets, points, edges })
    }
}
