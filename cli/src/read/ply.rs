//! PLY, as text or binary.

use anyhow::{Context, Result, bail, ensure};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Encoding, Property, PropertyAccess, PropertyAccessResult, PropertyType, ScalarType};

use crate::model::{Mesh, Tally, Vector};

/// A vertex or a face.
struct Element {
    point: Vector,
    corners: Vec<i64>,
}

const CORNER_LISTS: [&str; 2] = ["vertex_indices", "vertex_index"];

impl PropertyAccess for Element {
    fn new() -> Self {
        Element { point: [0.0; 3], corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, value: Property) -> PropertyAccessResult {
        fn widened<T: Into<i64>>(list: Vec<T>) -> Vec<i64> {
            list.into_iter().map(T::into).collect()
        }
        if let Some(axis) = ["x", "y", "z"].iter().position(|each| *each == name) {
            self.point[axis] = match value {
                Property::Char(number) => number.into(),
                Property::UChar(number) => number.into(),
                Property::Short(number) => number.into(),
                Property::UShort(number) => number.into(),
                Property::Int(number) => number.into(),
                Property::UInt(number) => number.into(),
                Property::Float(number) => number.into(),
                Property::Double(number) => number,
                _ => f64::NAN,
            };
        } else if CORNER_LISTS.contains(&name) {
            self.corners = match value {
                Property::ListChar(list) => widened(list),
                Property::ListUChar(list) => widened(list),
                Property::ListShort(list) => widened(list),
                Property::ListUShort(list) => widened(list),
                Property::ListInt(list) => widened(list),
                Property::ListUInt(list) => widened(list),
                _ => Vec::new(),
            };
        }
        PropertyAccessResult::Set
    }
}

pub fn read(bytes: &[u8], skipped: &mut Tally) -> Result<Mesh> {
    let (parser, mut reader) =
        (Parser::<Element>::new(), Reader::new(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)));
    let header = parser.read_header(&mut reader)?;
    let (mut vertices, mut faces, mut first_line) = (Vec::new(), Vec::new(), 0);
    for mut kind in header.elements.values().cloned() {
        let (name, count) = (kind.name.clone(), kind.count);
        ensure!(
            count.saturating_mul(kind.properties.len().max(1)) <= reader.get_ref().len(),
            "it claims {count} of the element {name:?}, but is too short for that"
        );
        for property in kind.properties.values_mut().filter(|_| header.encoding == Encoding::Ascii) {
            if let PropertyType::Scalar(number @ ScalarType::Float) = &mut property.data_type {
                *number = ScalarType::Double;
            }
        }
        let line = reader.line();
        let elements = parser.read_payload_for_element(&mut reader, &kind, &header)?;
        match &*name {
            "vertex" if !["x", "y"].iter().all(|axis| kind.properties.contains_key(*axis)) => {
                bail!("its vertices have no x and y")
            }
            "vertex" => vertices = elements.iter().map(|vertex| vertex.point).collect(),
            "face" => (faces, first_line) = (elements, line),
            _ => skipped.add(&format!("{name:?} elements"), count),
        }
    }
    skipped.add("points without faces", if faces.is_empty() { vertices.len() } else { 0 });
    let mut mesh = Mesh::default();
    for (number, face) in faces.iter().enumerate() {
        let corner = |&index: &i64| {
            vertices.get(index as usize).copied().with_context(|| format!("there is no vertex {index}"))
        };
        let place = || {
            if header.encoding == Encoding::Ascii {
                format!("line {}", first_line + number)
            } else {
                format!("face {number}")
            }
        };
        face.corners
            .iter()
            .map(corner)
            .collect::<Result<Vec<_>>>()
            .and_then(|corners| mesh.add_face(&corners))
            .with_context(place)?;
    }
    Ok(mesh)
}
