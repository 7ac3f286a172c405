//! The `raystab` program. It uses the library's public API only.

mod camera;
mod commands;
mod model;
mod output;
mod picture;
mod read;
mod rows;
mod table;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use commands::{bench, cast, locate, view};

/// Exact ray shooting and point location, on your own meshes, drawings and maps.
///
/// A scene is an OBJ, STL, PLY, SVG, DXF, GeoJSON or WKT file. "-" stands for standard input.
#[derive(Parser)]
#[command(name = "raystab", version, after_help = EXAMPLES)]
enum Command {
    Cast(cast::Cast),
    Locate(locate::Locate),
    View(view::View),
    Bench(bench::Bench),
}

const EXAMPLES: &str = "Examples:
  raystab cast part.stl rays.csv > hits.csv
  raystab locate countries.geojson cities.csv --property name
  raystab view part.stl -o part.svg
  raystab bench plan.dxf";

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Cast(command) => command.run(),
        Command::Locate(command) => command.run(),
        Command::View(command) => command.run(),
        Command::Bench(command) => command.run(),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            let _ = writeln!(io::stderr(), "error: {}", text::printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
