//! `raystab view`.

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use raystab::Sight;

use super::coordinates;
use crate::camera::{ViewOptions, Viewpoint};
use crate::model::{Drawing, Mesh, Model, bounds_of, middle_of, size_of_bounds};
use crate::output::{Output, Progress};
use crate::picture::{HITS, LIGHT, Picture, is_png};
use crate::read::SceneFile;

const EXAMPLES: &str = "Examples:
  raystab view part.stl -o part.svg --hidden
  raystab view part.obj -o part.png --from 1,1,1
  raystab view plan.dxf -o lit.svg --eye 12,7.5";

/// Draws a mesh without its hidden lines, or shaded; or what a point sees of a drawing
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct View {
    #[command(flatten)]
    scene: SceneFile,
    /// An SVG or a PNG, in place of SVG on standard output. A PNG of a mesh is shaded
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A drawing: the point that looks, by default its middle. A mesh: the eye of a view in perspective
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_name = "X,Y[,Z]",
        conflicts_with = "from"
    )]
    eye: Vec<f64>,
    /// A drawing: how far that point sees
    #[arg(long)]
    range: Option<f64>,
    #[command(flatten)]
    view: ViewOptions,
}

impl View {
    pub fn run(&self) -> Result<()> {
        let path = self.output.as_deref();
        ensure!(path.is_some() || !stdout().is_terminal(), "name the picture with -o, as an SVG or a PNG");
        let (mut output, progress) = (Output::new(path)?, Progress::new("drawing", path));
        output.write(&match self.scene.load()? {
            Model::Mesh(mesh) => self.of_mesh(&mesh, &progress)?,
            Model::Drawing(drawing) => self.of_drawing(&drawing, &progress)?.encode(path)?,
        })?;
        output.finish()
    }

    fn of_mesh(&self, mesh: &Mesh, progress: &Progress) -> Result<Vec<u8>> {
        let (view, mut picture) = Viewpoint::new(&self.view, mesh, coordinates("--eye", &self.eye)?, &[])?;
        let scene = mesh.scene(self.scene.threads)?;
        if is_png(self.output.as_deref()) {
            return view.shade(&scene, &picture, self.scene.threads, progress);
        }
        view.draw_lines(&scene, &self.view, &mut picture, progress)?;
        picture.encode(None)
    }

    fn of_drawing(&self, drawing: &Drawing, progress: &Progress) -> Result<Picture> {
        let bounds = drawing.bounds();
        let eye = coordinates("--eye", &self.eye)?.unwrap_or(middle_of(bounds.unwrap_or_default()));
        let shown = bounds_of(bounds.into_iter().flatten().chain([eye]));
        let size = size_of_bounds(shown.unwrap_or_default());
        let report = |done| {
            progress.report(Some(done));
            true
        };
        let sight = Sight::new(eye)
            .range(self.range.unwrap_or(2.0 * size))
            .tolerance(size / f64::from(8 * self.view.size))
            .progress(&report);
        let seen = drawing.scene(self.scene.threads)?.visibility_polygon(&sight, None)?;
        let mut picture = Picture::new(shown, self.view.size, drawing.has_y_down);
        picture.add(LIGHT, "", [seen.iter().map(|corner| corner.point)]);
        picture.add_drawing(drawing);
        picture.add(HITS, "", [[eye]]);
        Ok(picture)
    }
}
