//! Scene files. A reader counts what it skips, and its errors name the line where the format has lines.

mod dxf;
mod dxf_pairs;
mod geojson;
mod obj;
mod ply;
mod stl;
mod svg;
mod svg_shapes;
mod wkt;

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;

use crate::model::{Model, Tally};
use crate::text::{decode, name_of, open, warn};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Obj,
    Stl,
    Ply,
    Svg,
    Dxf,
    #[value(alias = "json")]
    Geojson,
    Wkt,
}

#[derive(clap::Args)]
pub struct SceneFile {
    /// An OBJ, STL, PLY, SVG, DXF, GeoJSON or WKT file, or - for standard input
    #[arg(index = 1, value_name = "SCENE")]
    pub path: PathBuf,
    /// Its format, where neither its name nor its start tells
    #[arg(long, value_name = "FORMAT")]
    scene_format: Option<Format>,
    /// 0 means all cores
    #[arg(long, default_value_t = 0)]
    pub threads: u32,
}

/// Holds groups, blocks, references and brackets to limits, since a small file can nest or multiply them without end.
#[derive(Default)]
struct Expansion {
    copied: usize,
}

impl Expansion {
    const DEEPEST: usize = 64;
    const MOST_COPIED: usize = 2_000_000;

    fn check_depth(depth: usize) -> Result<()> {
        ensure!(depth <= Self::DEEPEST, "it is nested more than {} deep, or refers to itself", Self::DEEPEST);
        Ok(())
    }

    /// Copies of so many things, with so much text.
    fn copy(&mut self, things: usize, bytes: usize) -> Result<()> {
        self.copied += things + bytes / 32;
        ensure!(
            self.copied <= Self::MOST_COPIED,
            "its copies come to more than {} elements",
            Self::MOST_COPIED
        );
        Ok(())
    }
}

fn format_of(path: &Path, bytes: &[u8]) -> Result<Format> {
    ensure!(!bytes.starts_with(&[0x1F, 0x8B]), "it is compressed; pipe it through gunzip");
    if let Some(format) =
        path.extension().and_then(|extension| Format::from_str(extension.to_str()?, true).ok())
    {
        return Ok(format);
    }
    let start = decode(&bytes[..bytes.len().min(1 << 14)]).trim_start().to_ascii_lowercase();
    let starts_with = |words: &[&str]| words.iter().any(|word| start.starts_with(word));
    Ok(match () {
        _ if starts_with(&["ply"]) => Format::Ply,
        _ if starts_with(&["solid"]) || stl::has_binary_size(bytes) => Format::Stl,
        _ if starts_with(&["<"]) => Format::Svg,
        _ if starts_with(&["{", "\u{1e}"]) => Format::Geojson,
        _ if starts_with(&["point", "line", "polygon", "multi", "geometry", "srid"]) => Format::Wkt,
        _ if starts_with(&["autocad binary"]) || start.lines().any(|line| line.trim() == "section") => {
            Format::Dxf
        }
        _ if start.lines().any(|line| line.split_whitespace().next() == Some("v")) => Format::Obj,
        _ => bail!("it is none of OBJ, STL, PLY, SVG, DXF, GeoJSON and WKT; --scene-format forces one"),
    })
}

impl SceneFile {
    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    pub fn load(&self) -> Result<Model> {
        let (mut source, mut bytes, mut skipped) = (open(&self.path)?, Vec::new(), Tally::default());
        source.read_to_end(&mut bytes).with_context(|| self.name())?;
        let model = self.parse(&bytes, &mut skipped).with_context(|| self.name())?;
        if let Some(list) = skipped.list() {
            warn(&self.name(), format_args!("skipped {list}"));
        }
        match &model {
            Model::Mesh(mesh) if mesh.triangles.is_empty() => warn(&self.name(), "it has no faces"),
            Model::Drawing(drawing) if drawing.size() == 0 => warn(&self.name(), "it has no lines or curves"),
            _ => {}
        }
        Ok(model)
    }

    fn parse(&self, bytes: &[u8], skipped: &mut Tally) -> Result<Model> {
        ensure!(!bytes.is_empty(), "it is empty");
        let drawing = match self.scene_format.map_or_else(|| format_of(&self.path, bytes), Ok)? {
            Format::Obj => return obj::read(&decode(bytes), skipped).map(Model::Mesh),
            Format::Stl => return stl::read(bytes).map(Model::Mesh),
            Format::Ply => return ply::read(bytes, skipped).map(Model::Mesh),
            Format::Svg => svg::read(&decode(bytes), skipped),
            Format::Dxf => dxf::read(bytes, skipped),
            Format::Geojson => geojson::read(&decode(bytes), skipped),
            Format::Wkt => wkt::read(&decode(bytes)),
        };
        Ok(Model::Drawing(Box::new(drawing?)))
    }
}
