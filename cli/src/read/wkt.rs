//! Well-known text. Each geometry of a file is a shape. Heights and measures are dropped.

use anyhow::{Context, Result, anyhow, bail};
use wkt::Wkt;
use wkt::types::{LineString, Point};

use super::Expansion;
use crate::model::{self, Drawing};

pub fn read(text: &str) -> Result<Drawing> {
    let (mut drawing, mut geometry, mut line, mut first_line) = (Drawing::default(), String::new(), 1, 1);
    let (mut depth, mut ordinates) = (0, 0);
    // The parser takes one geometry at a time, and a third ordinate only if it is announced. So it is given x and y alone.
    for piece in text.split_inclusive(|each: char| each.is_whitespace() || "(),;".contains(each)) {
        let word = piece
            .trim_end_matches(|each: char| each.is_whitespace() || "(),;".contains(each))
            .to_ascii_uppercase();
        let is_number = word.parse::<f64>().is_ok();
        ordinates += usize::from(is_number);
        first_line = if geometry.is_empty() { line } else { first_line };
        if !(word.is_empty()
            || ordinates > 2 && is_number
            || ["Z", "M", "ZM"].contains(&&*word)
            || word.starts_with("SRID="))
        {
            let word = if is_number { &word } else { word.trim_end_matches('M').trim_end_matches('Z') };
            geometry.extend([if word == "LINEARRING" { "LINESTRING" } else { word }, " "]);
        }
        match piece.chars().last() {
            Some('\n') => line += 1,
            Some(')') if depth == 0 => bail!("line {line}: a bracket closes nothing"),
            Some(mark @ ('(' | ')' | ',')) if depth > 0 || mark == '(' => {
                (depth, ordinates) = (depth + usize::from(mark == '(') - usize::from(mark == ')'), 0);
                Expansion::check_depth(depth).with_context(|| format!("line {line}"))?;
                geometry.push(mark);
            }
            _ => {}
        }
        if depth == 0 && (geometry.ends_with(')') || word == "EMPTY") {
            drawing.begin("", None);
            let parsed =
                std::mem::take(&mut geometry).parse::<Wkt<f64>>().map_err(|cause| anyhow!("{cause}"));
            parsed
                .and_then(|parsed| add(&mut drawing, &parsed))
                .with_context(|| format!("line {first_line}"))?;
        }
    }
    if !geometry.is_empty() {
        bail!("line {first_line}: the geometry that starts here does not end");
    }
    Ok(drawing)
}

fn chain(line: &LineString<f64>) -> Vec<model::Point> {
    line.coords().iter().map(|each| [each.x, each.y]).collect()
}

fn add(drawing: &mut Drawing, geometry: &Wkt<f64>) -> Result<()> {
    use std::slice::from_ref;
    let (points, lines, polygons): (&[_], &[_], &[_]) = match geometry {
        Wkt::Point(point) => (from_ref(point), &[], &[]),
        Wkt::MultiPoint(all) => (all.points(), &[], &[]),
        Wkt::LineString(line) => (&[], from_ref(line), &[]),
        Wkt::MultiLineString(all) => (&[], all.line_strings(), &[]),
        Wkt::Polygon(polygon) => (&[], &[], from_ref(polygon)),
        Wkt::MultiPolygon(all) => (&[], &[], all.polygons()),
        Wkt::GeometryCollection(all) => {
            return all.geometries().iter().try_for_each(|each| add(drawing, each));
        }
    };
    drawing.kinds.add("point", points.len());
    drawing.kinds.add("line", lines.len());
    points.iter().filter_map(Point::coord).try_for_each(|each| drawing.add_chain(&[[each.x, each.y]]))?;
    lines.iter().try_for_each(|line| drawing.add_chain(&chain(line)))?;
    polygons
        .iter()
        .try_for_each(|polygon| drawing.add_polygon(&polygon.rings().iter().map(chain).collect::<Vec<_>>()))
}
