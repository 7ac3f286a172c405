//! GeoJSON, or several texts of it one after the other. Each feature is a shape. Heights are dropped.

use anyhow::{Context, Result, bail};
use geojson::{Feature, GeoJson, GeometryValue, Position, feature::Id};
use serde_json::Value;

use crate::model::{Drawing, Point, Tally};

pub fn read(text: &str, skipped: &mut Tally) -> Result<Drawing> {
    let mut drawing = Drawing::default();
    for whole in serde_json::Deserializer::from_str(&text.replace('\u{1e}', " ")).into_iter() {
        let features = match whole? {
            GeoJson::FeatureCollection(collection) => collection.features,
            GeoJson::Feature(feature) => vec![feature],
            GeoJson::Geometry(geometry) => vec![geometry.into()],
        };
        for Feature { geometry, id, properties, .. } in features {
            let (number, mut properties) = (drawing.shapes.len(), properties.unwrap_or_default());
            if let Some(id) = id {
                properties.entry("id").or_insert(match id {
                    Id::String(text) => text.into(),
                    Id::Number(number) => number.into(),
                });
            }
            let name = ["name", "Name", "NAME", "id"]
                .iter()
                .find_map(|key| properties.get(*key).filter(|value| !value.is_null()));
            let name = name
                .map(|value| if let Value::String(text) = value { text.clone() } else { value.to_string() });
            drawing.begin(&name.unwrap_or_default(), Some(properties));
            match geometry {
                Some(geometry) => {
                    add(&mut drawing, &geometry.value).with_context(|| format!("feature {number}"))?
                }
                None => skipped.add("features without geometry", 1),
            }
        }
    }
    Ok(drawing)
}

fn chain(positions: &[Position]) -> Result<Vec<Point>> {
    let point = |position: &Position| match *position.as_slice() {
        [x, y, ..] => Ok([x, y]),
        _ => bail!("a position has fewer than two numbers"),
    };
    positions.iter().map(point).collect()
}

fn add(drawing: &mut Drawing, geometry: &GeometryValue) -> Result<()> {
    use std::slice::from_ref;
    let points = |drawing: &mut Drawing, all: &[Position]| {
        drawing.kinds.add("point", all.len());
        chain(all)?.chunks(1).try_for_each(|point| drawing.add_chain(point))
    };
    let lines = |drawing: &mut Drawing, all: &[Vec<Position>]| {
        drawing.kinds.add("line", all.len());
        all.iter().try_for_each(|line| drawing.add_chain(&chain(line)?))
    };
    let polygons = |drawing: &mut Drawing, all: &[Vec<Vec<Position>>]| {
        all.iter().try_for_each(|rings| {
            drawing.add_polygon(&rings.iter().map(|ring| chain(ring)).collect::<Result<Vec<_>>>()?)
        })
    };
    match geometry {
        GeometryValue::Point { coordinates } => points(drawing, from_ref(coordinates)),
        GeometryValue::MultiPoint { coordinates } => points(drawing, coordinates),
        GeometryValue::LineString { coordinates } => lines(drawing, from_ref(coordinates)),
        GeometryValue::MultiLineString { coordinates } => lines(drawing, coordinates),
        GeometryValue::Polygon { coordinates } => polygons(drawing, from_ref(coordinates)),
        GeometryValue::MultiPolygon { coordinates } => polygons(drawing, coordinates),
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|each| add(drawing, &each.value))
        }
    }
}
