//! Pictures of meshes: where they are seen from, and their hidden-line and shaded views.

use std::array::from_fn;

use anyhow::{Result, ensure};
use raystab::{Camera, HitArrays, MapOptions, RayArrays, Scene3};

use crate::commands::coordinates;
use crate::model::{Mesh, Point, Vector, bounds_of, cross, dot, middle_of, minus, size_of_bounds, unit};
use crate::output::Progress;
use crate::picture::{HIDDEN, LINES, Picture};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Up {
    X,
    Y,
    Z,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The picture")]
pub struct ViewOptions {
    /// The pixels along the longer side
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(32..=16384))]
    pub size: u32,
    /// A mesh: the direction from which it is seen, such as 0,0,1 for the top
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_name = "X,Y,Z")]
    from: Vec<f64>,
    /// A mesh: the axis that points up; by default y for OBJ, and else z
    #[arg(long)]
    up: Option<Up>,
    /// A mesh: also draw the hidden lines
    #[arg(long)]
    hidden: bool,
    /// A mesh: draw the edges at which it bends by more than this
    #[arg(long, default_value_t = 30.0, value_name = "DEGREES")]
    crease: f64,
}

pub struct Viewpoint {
    camera: Camera,
    /// To the right, up, and into the picture.
    axes: [Vector; 3],
}

impl Viewpoint {
    /// It takes in the mesh and some other points; in perspective, if it has an eye.
    pub fn new(
        options: &ViewOptions,
        mesh: &Mesh,
        eye: Option<Vector>,
        others: &[Vector],
    ) -> Result<(Viewpoint, Picture)> {
        let points = || mesh.triangles.as_flattened().iter().chain(others).copied();
        let bounds = bounds_of(points()).unwrap_or_default();
        let (middle, size) = (middle_of(bounds), size_of_bounds(bounds));
        let upward = options.up.unwrap_or(if mesh.has_y_up { Up::Y } else { Up::Z }) as usize;
        let slant = [[0.9, 1.0, 1.6], [1.0, 0.9, 1.6], [1.0, -1.6, 1.1]][upward];
        let from =
            eye.map(|eye| minus(eye, middle)).or(coordinates("--from", &options.from)?).unwrap_or(slant);
        ensure!(from != [0.0; 3], "the camera has no direction: it lies at the middle of the mesh");
        let inward = unit(from.map(|x| -x));
        // Seen along the upward axis, the one before it points up.
        let up_axis = if inward[upward].abs() > 0.9999 { (upward + 2) % 3 } else { upward };
        let up = from_fn(|axis| f64::from(axis == up_axis));
        let right = unit(cross(inward, up));
        let start = eye.unwrap_or(from_fn(|axis| middle[axis] - inward[axis] * size));
        let mut camera = Camera::orthographic(start, from.map(|x| -x), up, [1.0; 2]);
        camera.has_perspective = eye.is_some();
        let mut view = Viewpoint { camera, axes: [right, cross(right, inward), inward] };
        let shown = bounds_of(points().map(|point| view.project(point)));
        let reach =
            shown.unwrap_or_default().as_flattened().iter().fold(size * 1e-9, |most, x| x.abs().max(most));
        view.camera.size = [2.02 * if eye.is_some() { reach.min(Self::WIDEST) } else { reach }; 2];
        Ok((view, Picture::new(shown, options.size, false)))
    }

    /// The tangent of half the field of view, for an eye that is close to the mesh or within it.
    const WIDEST: f64 = 1.5;

    pub fn project(&self, point: Vector) -> Point {
        let [x, y, depth] = self.axes.map(|axis| dot(axis, minus(point, self.camera.eye)));
        match self.camera.has_perspective {
            true => {
                [x, y].map(|each| (each / depth.max(f64::MIN_POSITIVE)).clamp(-Self::WIDEST, Self::WIDEST))
            }
            false => [x, y],
        }
    }

    pub fn draw_lines(
        &self,
        scene: &Scene3,
        options: &ViewOptions,
        picture: &mut Picture,
        progress: &Progress,
    ) -> Result<()> {
        let report = |done| {
            progress.report(Some(done));
            true
        };
        let settings = MapOptions::new().crease_angle(options.crease.to_radians()).progress(&report);
        let map = scene.visibility_map(&self.camera, None, &settings)?;
        let pieces = |is_visible| {
            map.edges.iter().filter(move |edge| edge.is_visible == is_visible).map(|edge| edge.picture)
        };
        picture.add(HIDDEN, "", pieces(false).filter(|_| options.hidden));
        picture.add(LINES, "", pieces(true));
        Ok(())
    }

    /// The direction of the ray through a point of the picture, or without perspective its origin.
    fn ray_through(&self, [x, y]: Point) -> Vector {
        let [right, up, inward] = self.axes;
        let base = if self.camera.has_perspective { inward } else { self.camera.eye };
        from_fn(|axis| base[axis] + x * right[axis] + y * up[axis])
    }

    /// A miss has no normal.
    fn colour_of(&self, normal: Vector) -> Vector {
        if normal == [0.0; 3] {
            return [1.0; 3];
        }
        let normal = self.axes.map(|axis| dot(axis, normal));
        let lit = dot(normal, unit([0.4, -0.7, 0.6])) * normal[2].signum();
        [0.66, 0.76, 0.88].map(|tint| tint * (0.25 + 0.2 * normal[2].abs() + 0.65 * lit.max(0.0)))
    }

    /// A PNG, with four rays to a pixel.
    pub fn shade(
        &self,
        scene: &Scene3,
        picture: &Picture,
        threads: u32,
        progress: &Progress,
    ) -> Result<Vec<u8>> {
        const SAMPLES: [Point; 4] = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];
        let (mut canvas, [width, height]) = (picture.canvas()?, picture.size().map(|side| side as usize));
        let band = (1usize << 14).div_ceil(width) * width;
        for (first, pixels) in (0..).step_by(band).zip(canvas.data_mut().chunks_mut(4 * band)) {
            let places = (first..first + pixels.len() / 4).flat_map(|pixel| {
                SAMPLES.map(|[x, y]| [(pixel % width) as f64 + x, (pixel / width) as f64 + y])
            });
            let varying: Vec<_> = places.map(|place| self.ray_through(picture.point_at(place))).collect();
            let (eye, inward, mut normals) =
                ([self.camera.eye], [self.axes[2]], vec![[0.0; 3]; varying.len()]);
            let rays = match self.camera.has_perspective {
                true => RayArrays::new(&eye, &varying),
                false => RayArrays::new(&varying, &inward),
            };
            scene.first_hit_arrays(&rays, None, threads, HitArrays::new().normals(&mut normals))?;
            for (pixel, normals) in pixels.chunks_mut(4).zip(normals.as_chunks::<4>().0) {
                let colours = normals.map(|normal| self.colour_of(normal));
                (0..3).for_each(|channel| {
                    pixel[channel] =
                        (colours.iter().map(|each| each[channel]).sum::<f64>() * 63.75).round() as u8
                });
            }
            progress.report(Some(first as f64 / (width * height) as f64));
        }
        Ok(canvas.encode_png()?)
    }
}
