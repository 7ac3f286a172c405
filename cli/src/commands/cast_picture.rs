//! The picture of a scene with rays and their hits.

use std::array::from_fn;

use anyhow::Result;
use raystab::{Ray, RayFlags, Scene3};

use super::Target;
use crate::camera::{ViewOptions, Viewpoint};
use crate::model::{Bounds, Drawing, Mesh, Point, bounds_of, minus, size_of_bounds};
use crate::output::Progress;
use crate::picture::{HITS, MISSES, ORIGINS, Picture, RAYS};

const MOST_RAYS: usize = 2000;

/// The first rays, each with the points that it hits.
pub struct Trails<const D: usize> {
    rays: Vec<(Ray<D>, Vec<[f64; D]>)>,
    room: usize,
    pierces: bool,
}

impl<const D: usize> Trails<D> {
    pub fn new(is_wanted: bool, pierces: bool) -> Self {
        Trails { rays: Vec::new(), room: if is_wanted { MOST_RAYS } else { 0 }, pierces }
    }

    pub(super) fn add(&mut self, scene: &dyn Target<D>, rays: &[Ray<D>]) -> Result<()> {
        for ray in rays.iter().take(self.room - self.rays.len()) {
            let hits = scene.all_hits(ray)?;
            self.rays.push((
                *ray,
                hits.iter().take(if self.pierces { 100 } else { 1 }).map(|hit| hit.point).collect(),
            ));
        }
        Ok(())
    }

    fn origins(&self) -> impl Iterator<Item = [f64; D]> {
        self.rays.iter().map(|(ray, _)| ray.origin)
    }

    fn draw(&self, picture: &mut Picture, shown: Option<Bounds<D>>, project: impl Fn([f64; D]) -> Point) {
        let reach = 2.0 * size_of_bounds(shown.unwrap_or([[0.0; D]; 2]));
        let stroke = |(ray, hits): &(Ray<D>, Vec<[f64; D]>)| {
            let step = if ray.flags.contains(RayFlags::TO_POINT) {
                minus(ray.direction, ray.origin)
            } else {
                ray.direction
            };
            let far = (reach / step.into_iter().fold(0.0, f64::hypot)).min(f64::MAX);
            let at = |t: f64| from_fn(|axis| ray.origin[axis] + t.clamp(-far, far) * step[axis]);
            [at(ray.t_min), hits.first().copied().filter(|_| !self.pierces).unwrap_or(at(ray.t_max))]
                .map(&project)
        };
        for (style, is_miss) in [(MISSES, true), (RAYS, false)] {
            picture.add(
                style,
                "",
                self.rays.iter().filter(|(_, hits)| hits.is_empty() == is_miss).map(stroke),
            );
        }
        picture.add(ORIGINS, "", self.origins().map(|origin| [project(origin)]));
        picture.add(HITS, "", self.rays.iter().flat_map(|(_, hits)| hits).map(|&hit| [project(hit)]));
    }
}

impl Trails<2> {
    pub fn over_drawing(&self, drawing: &Drawing, options: &ViewOptions) -> Picture {
        let shown = bounds_of(drawing.bounds().into_iter().flatten().chain(self.origins()));
        let mut picture = Picture::new(shown, options.size, drawing.has_y_down);
        picture.add_drawing(drawing);
        self.draw(&mut picture, shown, |point| point);
        picture
    }
}

impl Trails<3> {
    pub fn around_mesh(
        &self,
        mesh: &Mesh,
        scene: &Scene3,
        options: &ViewOptions,
        progress: &Progress,
    ) -> Result<Picture> {
        let (view, mut picture) = Viewpoint::new(options, mesh, None, &self.origins().collect::<Vec<_>>())?;
        view.draw_lines(scene, options, &mut picture, progress)?;
        self.draw(
            &mut picture,
            bounds_of(mesh.bounds().into_iter().flatten().chain(self.origins())),
            |point| view.project(point),
        );
        Ok(picture)
    }
}
