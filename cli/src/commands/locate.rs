//! `raystab locate`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use raystab::Location;
use serde_json::Value;

use super::{check_one_input, for_each_chunk};
use crate::model::{Drawing, Model, check_coordinates};
use crate::output::Progress;
use crate::read::SceneFile;
use crate::rows::{RowOptions, Rows};
use crate::table::{Table, TableOptions, Wanted};
use crate::text::warn;

const EXAMPLES: &str =
    "The table has columns such as x,y or Longitude,Latitude. A region holds its boundary too.
For a closed mesh and x,y,z, the answer is inside, boundary or outside.

Examples:
  raystab locate countries.geojson cities.csv --property name
  raystab locate zones.wkt points.csv --all -o zones.jsonl";

/// Writes the rows of a table again, each with the region that holds its point
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("path", |path| path.value_name("REGIONS")))]
pub struct Locate {
    #[command(flatten)]
    regions: SceneFile,
    /// A table of points, or - for standard input
    #[arg(index = 2)]
    points: PathBuf,
    /// Give this property of a region, in place of its number from 0. "name" is also an SVG's id or a DXF's layer
    #[arg(short, long)]
    property: Option<String>,
    /// A row for each region that holds the point, not only for the first
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    results: RowOptions,
    #[command(flatten)]
    table: TableOptions,
}

impl Locate {
    pub fn run(&self) -> Result<()> {
        check_one_input(&self.regions.path, &self.points)?;
        match self.regions.load()? {
            Model::Drawing(drawing) => {
                let (regions, others) = drawing.regions().with_context(|| self.regions.name())?;
                ensure!(others < drawing.shapes.len(), "{}: it has no polygons", self.regions.name());
                if others > 0 {
                    warn(
                        &self.regions.name(),
                        format_args!("{others} of its shapes are open or curved, and hold no point"),
                    );
                }
                let labels = self.labels(&drawing).with_context(|| self.regions.name())?;
                self.answer("region", &labels, |point| regions.report(point))
            }
            Model::Mesh(mesh) => {
                ensure!(self.property.is_none(), "{}: a mesh has no properties", self.regions.name());
                let scene = mesh.scene(self.regions.threads)?;
                self.answer("location", &["inside", "boundary", "outside"].map(Value::from), |point| {
                    Ok(vec![match scene.locate(point, None)? {
                        Location::Inside => 0,
                        Location::Boundary => 1,
                        Location::Outside => 2,
                    }])
                })
            }
        }
    }

    fn labels(&self, drawing: &Drawing) -> Result<Vec<Value>> {
        let Some(asked) = &self.property else {
            return Ok((0..drawing.shapes.len()).map(Value::from).collect());
        };
        let known: BTreeSet<_> = drawing
            .shapes
            .iter()
            .flat_map(|shape| shape.properties.iter().flat_map(|each| each.keys()))
            .collect();
        let Some(&key) =
            known.get(asked).or_else(|| known.iter().find(|key| key.eq_ignore_ascii_case(asked)))
        else {
            if asked == "name"
                && known.is_empty()
                && drawing.shapes.iter().any(|shape| !shape.name.is_empty())
            {
                return Ok(drawing.shapes.iter().map(|shape| Value::from(&*shape.name)).collect());
            }
            bail!("no region has the property {asked:?}; there are {known:?}");
        };
        Ok(drawing
            .shapes
            .iter()
            .map(|shape| {
                shape.properties.as_ref().and_then(|each| each.get(key)).cloned().unwrap_or_default()
            })
            .collect())
    }

    fn answer<const D: usize>(
        &self,
        column: &str,
        labels: &[Value],
        find: impl Fn([f64; D]) -> raystab::Result<Vec<u32>> + Sync,
    ) -> Result<()> {
        let mut table = Table::open(&self.points, Wanted::Points(D), &self.table)?;
        let header: Vec<_> = table.layout.names.iter().map(String::as_str).chain([column]).collect();
        let (mut out, mut blanks) = (Rows::new(&self.results, &header)?, None);
        for_each_chunk(
            &mut table,
            &Progress::new("locating", self.results.output.as_deref()),
            |table, rows| {
                let mut points = Vec::with_capacity(rows.len());
                for row in rows {
                    let point =
                        row.numbers.first_chunk().copied().filter(|point| !point.iter().any(|x| x.is_nan()));
                    match point {
                        Some(point) => check_coordinates(&point).with_context(|| table.place_of(row))?,
                        None => blanks.get_or_insert((row.line, 0)).1 += 1,
                    }
                    points.push(point);
                }
                let mut holders = vec![Vec::new(); rows.len()];
                raystab::batch(&points, self.regions.threads, &mut holders, |point| {
                    point.map_or(Ok(Vec::new()), &find)
                })?;
                for (row, holders) in rows.iter().zip(&holders) {
                    for place in 0..if self.all { holders.len().max(1) } else { 1 } {
                        for column in 0..table.layout.names.len() {
                            match table.layout.chosen.iter().position(|&chosen| chosen == column) {
                                Some(axis) => out.number(row.numbers[axis]),
                                None => out.text(&table.text(row, column)),
                            }
                        }
                        out.value(holders.get(place).map_or(&Value::Null, |&id| &labels[id as usize]));
                        out.end()?;
                    }
                }
                Ok(())
            },
        )?;
        if let Some((first, count)) = blanks {
            warn(&table.file, format_args!("rows without coordinates: {count}, the first on line {first}"));
        }
        out.finish()
    }
}
