//! A file for each command, and what they share.

pub mod bench;
pub mod cast;
mod cast_picture;
pub mod locate;
pub mod view;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use raystab::{Hit, Ray, Scene2, Scene3};

use crate::model::check_coordinates;
use crate::output::Progress;
use crate::table::{Row, Table};
use crate::text::is_standard_stream;

/// The rows that are held at once.
const CHUNK: usize = 4096;

/// The queries that scenes of both dimensions answer.
trait Target<const D: usize>: Sync {
    fn first_hits(&self, rays: &[Ray<D>], threads: u32, out: &mut [Hit<D>]) -> raystab::Result<()>;
    fn all_hits(&self, ray: &Ray<D>) -> raystab::Result<Vec<Hit<D>>>;
    fn hit_lists(&self, rays: &[Ray<D>], threads: u32, out: &mut [Vec<Hit<D>>]) -> raystab::Result<()>;
    fn counts(&self, rays: &[Ray<D>], threads: u32, out: &mut [u64]) -> raystab::Result<()>;
    fn bytes(&self) -> usize;
}

macro_rules! targets {
    ($($scene:ident in $d:literal),*) => {$(
        impl Target<$d> for $scene {
            fn first_hits(&self, rays: &[Ray<$d>], threads: u32, out: &mut [Hit<$d>]) -> raystab::Result<()> {
                self.first_hit_batch(rays, None, threads, out)
            }

            fn all_hits(&self, ray: &Ray<$d>) -> raystab::Result<Vec<Hit<$d>>> {
                self.all_hits(ray, None)
            }

            fn hit_lists(&self, rays: &[Ray<$d>], threads: u32, out: &mut [Vec<Hit<$d>>]) -> raystab::Result<()> {
                self.hits_batch(rays, usize::MAX, None, threads, out)
            }

            fn counts(&self, rays: &[Ray<$d>], threads: u32, out: &mut [u64]) -> raystab::Result<()> {
                self.count_batch(rays, None, threads, out)
            }

            fn bytes(&self) -> usize {
                self.bytes()
            }
        }
    )*};
}

targets!(Scene2 in 2, Scene3 in 3);

/// The point that a flag gives, if it was used.
pub fn coordinates<const D: usize>(flag: &str, given: &[f64]) -> Result<Option<[f64; D]>> {
    check_coordinates(given).map_err(|error| error.context(flag.to_owned()))?;
    match given.try_into() {
        Ok(point) => Ok(Some(point)),
        Err(_) if given.is_empty() => Ok(None),
        Err(_) => bail!("{flag} has {} coordinates, but the scene is in {D}D", given.len()),
    }
}

fn check_one_input(scene: &Path, table: &Path) -> Result<()> {
    ensure!(
        !is_standard_stream(scene) || !is_standard_stream(table),
        "the scene and the table cannot both be standard input"
    );
    Ok(())
}

fn for_each_chunk(
    table: &mut Table,
    progress: &Progress,
    mut work: impl FnMut(&Table, &[Row]) -> Result<()>,
) -> Result<()> {
    let mut room: Vec<_> = std::iter::repeat_with(Row::default).take(CHUNK).collect();
    while let rows @ [_, ..] = table.read(&mut room)? {
        work(table, rows)?;
        progress.report(table.done());
    }
    Ok(())
}
