//! The visibility map of a scene.

use super::canvas::Canvas;
use super::meter::{Meter, Progress};
use super::view::View;
use super::{Camera, EdgePiece, VisibleFace};
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::geometry::Ray;
use crate::scene::{Filter3, Scene3, layers_only};

/// A triangle that hides the middles of so many is painted before all others.
const MANY_VOTES: u32 = 8;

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
    /// Shoots a ray at the middle of each triangle, and counts the hits on each. This only decides the order of painting.
    fn votes(&self, view: &View, camera: &Camera, filter: Option<&Filter3>) -> Result<Vec<(u32, [f32; 2])>> {
        let mut votes = try_collect(view.triangles.iter().map(|_| (0, [0.0; 2])))?;
        let ahead = view.projection.rows[2].filtered.map(|x| x.value);
        let pace = (0..3).map(|i| ahead[i] * camera.direction[i]).sum::<f64>();
        for (number, triangle) in view.triangles.iter().enumerate() {
            view.meter.step([0.02, 0.1], number, votes.len())?;
            if !triangle.shows {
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
                    votes[slot as usize] = (votes[slot as usize].0 + 1, [x as f32, y as f32]);
                }
            }
        }
        Ok(votes)
    }

    /// Paints what is known to show first, so that the rest is soon found to be hidden.
    fn paint(&self, view: &mut View, camera: &Camera, filter: Option<&Filter3>) -> Result<Canvas> {
        let (votes, mut canvas) = (self.votes(view, camera, filter)?, Canvas::new(view)?);
        let mut seen = try_collect(
            (0..).zip(&votes).filter(|each| each.1.0 > 0).map(|(triangle, votes)| (votes.1, triangle)),
        )?;
        canvas.rule(view, 0, &mut seen)?;
        let mut foremost = try_collect(
            seen.iter()
                .map(|each| (!u64::from(votes[each.1 as usize].0), each.1))
                .filter(|each| !each.0 >= MANY_VOTES.into()),
        )?;
        view.meter.sort(&mut foremost)?;
        let others =
            seen.iter().map(|each| each.1).filter(|&triangle| votes[triangle as usize].0 < MANY_VOTES);
        let unseen = (0..votes.len() as u32).filter(|&triangle| votes[triangle as usize].0 == 0);
        for (step, &triangle) in
            try_collect(foremost.iter().map(|each| each.1).chain(others).chain(unseen))?.iter().enumerate()
        {
            view.meter.step([0.1, 0.75], step, votes.len())?;
            if view.triangles[triangle as usize].shows {
                canvas.paint(view, triangle)?;
            }
        }
        Ok(canvas)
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
        let mut view = View::new(self, camera, layers_only(filter)?, Meter::new(progress))?;
        let mut canvas = self.paint(&mut view, camera, filter)?;
        let mut map = VisibilityMap {
            faces: Vec::new(),
            ring_offsets: try_collect([0])?,
            points: Vec::new(),
            edges: Vec::new(),
        };

        let owned = (0..).zip(&canvas.nodes).filter(|(_, node)| node.children == 0 && node.owner != NO_ID);
        let mut keys =
            try_collect(owned.map(|(leaf, node)| (u64::from(view.triangles[node.owner as usize].id), leaf)))?;
        view.meter.sort(&mut keys)?;
        for (step, leaves) in keys.chunk_by(|a, b| a.0 == b.0).enumerate() {
            view.meter.step([0.75, 0.85], step, view.triangles.len())?;
            map.add_faces(&view, &canvas, leaves)?;
        }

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
            map.add_edge(&view, &canvas, uses, crease_angle)?;
        }

        view.meter.sort(&mut canvas.cuts)?;
        canvas.cuts.dedup();
        for (step, &key) in canvas.cuts.iter().enumerate() {
            view.meter.step([0.98, 1.0], step, canvas.cuts.len())?;
            map.add_cut(&view, &canvas, [key >> 31, key].map(|bits| bits as u32 & i32::MAX as u32))?;
        }
        Ok(map)
    }
}
