//! `raystab cast`.

use std::array::from_fn;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use raystab::{Hit, NO_ID, Ray};

use super::cast_picture::Trails;
use super::{Target, check_one_input, coordinates, for_each_chunk};
use crate::camera::ViewOptions;
use crate::model::{Model, check_coordinates};
use crate::output::{Output, Progress};
use crate::read::SceneFile;
use crate::rows::{RowOptions, Rows};
use crate::table::{Row, Table, TableOptions, Wanted};

const EXAMPLES: &str = "The table has the columns ox,oy,oz,dx,dy,dz for rays, or x0,y0,z0,x1,y1,z1 for segments; in 2D without z.
It may have t_min and t_max. Its other columns are copied to the results.

Examples:
  raystab cast part.stl rays.csv -o hits.csv
  raystab cast plan.dxf --origin 0,0 --direction 1,0 --all --format jsonl
  raystab cast plan.svg rays.csv --count --picture rays.svg";

/// Shoots rays, and lists the first hit of each, all its hits, or how many primitives it meets
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Cast {
    #[command(flatten)]
    scene: SceneFile,
    /// A table of rays, or - for standard input
    #[arg(index = 2, required_unless_present = "origin", conflicts_with = "origin")]
    rays: Option<PathBuf>,
    /// One ray, in place of a table
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_name = "X,Y[,Z]",
        requires = "heading"
    )]
    origin: Vec<f64>,
    /// Its direction
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_name = "X,Y[,Z]",
        group = "heading",
        requires = "origin"
    )]
    direction: Vec<f64>,
    /// The point at which it ends
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_name = "X,Y[,Z]",
        group = "heading",
        requires = "origin"
    )]
    to: Vec<f64>,
    /// The table's second point is the end of a segment, whatever its columns are called
    #[arg(long)]
    segments: bool,
    /// A row for every hit, in order
    #[arg(long, conflicts_with = "count")]
    all: bool,
    /// How many primitives each ray meets
    #[arg(long)]
    count: bool,
    /// Also draw the scene, the first 2,000 rays and their hits, as SVG or PNG
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    #[command(flatten)]
    results: RowOptions,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    view: ViewOptions,
}

fn ray_of<const D: usize>(origin: [f64; D], second: [f64; D], has_end: bool) -> Ray<D> {
    if has_end { Ray::through(origin, second).range(0.0, 1.0) } else { Ray::new(origin, second) }
}

/// Answers rays, and writes their rows.
struct Caster<'a, const D: usize> {
    command: &'a Cast,
    model: &'a Model,
    scene: &'a dyn Target<D>,
    rows: Rows,
    done: u64,
}

impl Cast {
    pub fn run(&self) -> Result<()> {
        self.rays.iter().try_for_each(|rays| check_one_input(&self.scene.path, rays))?;
        let output = self.picture.as_deref().map(|path| Output::new(Some(path))).transpose()?;
        let (model, threads) = (self.scene.load()?, self.scene.threads);
        let picture = match &model {
            Model::Mesh(mesh) => {
                let scene = mesh.scene(threads)?;
                let trails = self.cast(&model, &scene)?;
                let progress = Progress::new("drawing", self.picture.as_deref());
                output
                    .as_ref()
                    .map(|_| trails.around_mesh(mesh, &scene, &self.view, &progress))
                    .transpose()?
            }
            Model::Drawing(drawing) => {
                let trails = self.cast(&model, &drawing.scene(threads)?)?;
                output.as_ref().map(|_| trails.over_drawing(drawing, &self.view))
            }
        };
        let Some((mut output, picture)) = output.zip(picture) else { return Ok(()) };
        output.write(&picture.encode(self.picture.as_deref())?)?;
        output.finish()
    }

    fn cast<const D: usize>(&self, model: &Model, scene: &dyn Target<D>) -> Result<Trails<D>> {
        let mut table =
            self.rays.as_ref().map(|path| Table::open(path, Wanted::Rays(D), &self.table)).transpose()?;
        let (names, chosen) = table
            .as_ref()
            .map_or((&[][..], &[][..]), |table| (&table.layout.names[..], &table.layout.chosen[..]));
        let others: Vec<_> = (0..names.len()).filter(|column| !chosen.contains(column)).collect();
        let answers: &[&str] = match D {
            _ if self.count => &["count"],
            2 => &["id", "t", "x", "y", "nx", "ny", "shape", "name"],
            _ => &["id", "t", "x", "y", "z", "nx", "ny", "nz", "face"],
        };
        let header =
            [&["ray"], answers, &others.iter().map(|&column| &*names[column]).collect::<Vec<_>>()].concat();
        let flagged = [
            coordinates("--origin", &self.origin)?,
            coordinates("--direction", &self.direction)?.or(coordinates("--to", &self.to)?),
        ];
        let mut caster =
            Caster { command: self, model, scene, rows: Rows::new(&self.results, &header)?, done: 0 };
        let mut trails = Trails::new(self.picture.is_some(), self.all || self.count);
        if let [Some(origin), Some(second)] = flagged {
            let rays = [ray_of(origin, second, !self.to.is_empty())];
            trails.add(scene, &rays)?;
            caster.answer(&rays, &|_, _| {})?;
        }
        if let Some(table) = &mut table {
            for_each_chunk(
                table,
                &Progress::new("casting", self.results.output.as_deref()),
                |table, rows| {
                    let ray = |row| self.ray_in(table, row).with_context(|| table.place_of(row));
                    let rays = rows.iter().map(ray).collect::<Result<Vec<_>>>()?;
                    trails.add(scene, &rays)?;
                    caster.answer(&rays, &|index, out| {
                        others.iter().for_each(|&column| out.text(&table.text(&rows[index], column)))
                    })
                },
            )?;
        }
        caster.rows.finish().map(|()| trails)
    }

    fn ray_in<const D: usize>(&self, table: &Table, row: &Row) -> Result<Ray<D>> {
        let (layout, (points, range)) =
            (&table.layout, row.numbers[..table.layout.chosen.len()].split_at(2 * D));
        if let Some(place) = points.iter().position(|number| number.is_nan()) {
            bail!("{} has no number", layout.names[layout.chosen[place]]);
        }
        check_coordinates(points)?;
        let ray = ray_of(
            from_fn(|axis| points[axis]),
            from_fn(|axis| points[D + axis]),
            layout.has_ends || self.segments,
        );
        let (t_min, t_max) = range.split_at(usize::from(layout.has_t_min));
        let given = |cell: &[f64], usual: f64| cell.first().copied().filter(|t| !t.is_nan()).unwrap_or(usual);
        Ok(ray.range(given(t_min, ray.t_min), given(t_max, ray.t_max)))
    }
}

impl<const D: usize> Caster<'_, D> {
    /// `copy` writes the other cells of the ray with an index.
    fn answer(&mut self, rays: &[Ray<D>], copy: &dyn Fn(usize, &mut Rows)) -> Result<()> {
        let (scene, threads, done) = (self.scene, self.command.scene.threads, self.done);
        let (model, rows) = (self.model, &mut self.rows);
        let mut write = |index: usize, cells: &dyn Fn(&mut Rows)| {
            rows.count(done + index as u64);
            cells(rows);
            copy(index, rows);
            rows.end()
        };
        self.done += rays.len() as u64;
        if self.command.count {
            let mut counts = vec![0; rays.len()];
            scene.counts(rays, threads, &mut counts)?;
            counts.iter().enumerate().try_for_each(|(index, &count)| write(index, &|rows| rows.count(count)))
        } else if self.command.all {
            let mut lists = vec![Vec::new(); rays.len()];
            scene.hit_lists(rays, threads, &mut lists)?;
            let mut hits =
                lists.iter().enumerate().flat_map(|(index, list)| list.iter().map(move |hit| (index, hit)));
            hits.try_for_each(|(index, hit)| write(index, &|rows| describe(model, hit, rows)))
        } else {
            let mut hits = vec![Hit::MISS; rays.len()];
            scene.first_hits(rays, threads, &mut hits)?;
            hits.iter()
                .enumerate()
                .try_for_each(|(index, hit)| write(index, &|rows| describe(model, hit, rows)))
        }
    }
}

fn describe<const D: usize>(model: &Model, hit: &Hit<D>, rows: &mut Rows) {
    if hit.id == NO_ID {
        return (0..D + 6).for_each(|_| rows.nothing());
    }
    rows.count(hit.id.into());
    [hit.t].iter().chain(&hit.point).chain(&hit.normal).for_each(|&number| rows.number(number));
    match model {
        Model::Mesh(mesh) => rows.count(mesh.faces[hit.id as usize].into()),
        Model::Drawing(drawing) => {
            rows.count(drawing.shape_of(hit.id).into());
            rows.text(&drawing.shapes[drawing.shape_of(hit.id) as usize].name);
        }
    }
}
