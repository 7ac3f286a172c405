//! `raystab bench`.

use std::array::from_fn;
use std::time::Instant;

use anyhow::Result;
use raystab::{Hit, NO_ID, Ray};

use super::Target;
use crate::model::{Bounds, Model};
use crate::output::{Output, Progress};
use crate::read::SceneFile;

const EXAMPLES: &str = "Each ray joins two random points of the bounds. A first hit runs on past the second, and a count stops there.

Examples:
  raystab bench part.stl
  raystab bench plan.dxf --seconds 5 --threads 4";

/// Reports a scene's size, build time and memory, and the rays that it answers in a second
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    #[command(flatten)]
    scene: SceneFile,
    /// How long to shoot for each figure
    #[arg(long, default_value_t = 0.5)]
    seconds: f64,
}

fn timed<T>(job: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((job()?, start.elapsed().as_secs_f64()))
}

impl Bench {
    pub fn run(&self) -> Result<()> {
        let (model, reading) = timed(|| self.scene.load())?;
        let mut lines = vec![format!("read in: {:.1} ms", reading * 1e3)];
        match &model {
            Model::Mesh(mesh) => {
                lines.push(format!("triangles: {}", mesh.triangles.len()));
                let (scene, seconds) = timed(|| mesh.scene(self.scene.threads))?;
                lines.push(format!("vector level: {}", scene.simd_level()));
                self.measure(&scene, seconds, mesh.bounds(), &mut lines)?;
            }
            Model::Drawing(drawing) => {
                lines.push(format!(
                    "shapes: {} ({})",
                    drawing.shapes.len(),
                    drawing.kinds.list().unwrap_or_default()
                ));
                lines.push(format!("primitives: {}", drawing.size()));
                let (scene, seconds) = timed(|| drawing.scene(self.scene.threads))?;
                lines.push(format!("vector level: {}", scene.simd_level()));
                self.measure(&scene, seconds, drawing.bounds(), &mut lines)?;
            }
        }
        let mut output = Output::new(None)?;
        output.write((lines.join("\n") + "\n").as_bytes())?;
        output.finish()
    }

    fn measure<const D: usize>(
        &self,
        scene: &dyn Target<D>,
        building: f64,
        bounds: Option<Bounds<D>>,
        lines: &mut Vec<String>,
    ) -> Result<()> {
        let Some([low, high]) = bounds else { return Ok(()) };
        lines.push(format!("bounds: {low:?} to {high:?}"));
        lines.push(format!("built in: {:.2} ms", building * 1e3));
        lines.push(format!("memory: {} bytes", scene.bytes()));

        let mut dice = fastrand::Rng::with_seed(1);
        let mut point = || from_fn(|axis| low[axis] + dice.f64() * (high[axis] - low[axis]));
        let (threads, progress) = (self.scene.threads, Progress::new("shooting", Some("a report".as_ref())));
        let many = if threads == 0 { "all cores".into() } else { format!("{threads} threads") };
        let (mut found, mut shot) = (0, 0);
        for (stage, (query, on, threads)) in
            [("first hits", "one thread", 1), ("first hits", &*many, threads), ("counts", "one thread", 1)]
                .into_iter()
                .enumerate()
        {
            let (mut count, mut spent) = (0, 0.0);
            while count == 0 || spent < self.seconds {
                let ray = if query == "counts" { Ray::segment } else { Ray::through };
                let rays: Vec<_> = (0..count.clamp(64, 1 << 16)).map(|_| ray(point(), point())).collect();
                let (mut hits, mut counts) = (vec![Hit::MISS; rays.len()], vec![0; rays.len()]);
                let shoot = || match query {
                    "counts" => scene.counts(&rays, threads, &mut counts),
                    _ => scene.first_hits(&rays, threads, &mut hits),
                };
                (count, spent) = (count + rays.len(), spent + timed(|| Ok({ shoot }()?))?.1);
                if stage == 0 {
                    (found, shot) = (found + hits.iter().filter(|hit| hit.id != NO_ID).count(), count);
                }
                progress.report(Some((stage as f64 + spent / self.seconds) / 3.0));
            }
            lines.push(format!("{query} a second, on {on}: {:.0}", count as f64 / spent));
        }
        lines.push(format!("rays that hit: {:.0}%", 100.0 * found as f64 / shot as f64));
        Ok(())
    }
}
