//! STL. Text is read here, since stl_io would round it to floats and stop after one solid.

use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};

use crate::model::Mesh;
use crate::text::decode;

const HEADER: usize = 80;

/// The triangles that a binary file claims, and the bytes that they take.
fn claim(bytes: &[u8]) -> Option<(u32, u64)> {
    let count = u32::from_le_bytes(*bytes.get(HEADER..)?.first_chunk()?);
    Some((count, HEADER as u64 + 4 + 50 * u64::from(count)))
}

pub fn has_binary_size(bytes: &[u8]) -> bool {
    claim(bytes).is_some_and(|(_, size)| size == bytes.len() as u64)
}

pub fn read(bytes: &[u8]) -> Result<Mesh> {
    // A binary file may start with "solid" too.
    let start = decode(&bytes[..bytes.len().min(512)]);
    if !has_binary_size(bytes)
        && start.trim_start().to_ascii_lowercase().starts_with("solid")
        && !start.contains('\0')
    {
        return read_text(&decode(bytes));
    }
    let Some((count, size)) = claim(bytes) else { bail!("it ends within its header") };
    ensure!(
        size <= bytes.len() as u64,
        "it claims {count} triangles, which take {size} bytes, but it ends after {}",
        bytes.len()
    );
    ensure!(count > 0 || bytes.len() < HEADER + 54, "it claims no triangles, but has {} bytes", bytes.len());
    let (mut mesh, mut plain) = (Mesh::default(), Cursor::new([&[0; HEADER], &bytes[HEADER..]].concat()));
    for (number, triangle) in stl_io::create_stl_reader(&mut plain)?.enumerate() {
        mesh.add_face(&triangle?.vertices.map(|corner| corner.0.map(f64::from)))
            .with_context(|| format!("triangle {number}"))?;
    }
    Ok(mesh)
}

fn read_text(text: &str) -> Result<Mesh> {
    let (mut mesh, mut corners, mut is_open) = (Mesh::default(), Vec::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            match &*word.to_ascii_lowercase() {
                kind @ ("solid" | "endsolid") => {
                    is_open = kind == "solid";
                    break;
                }
                "vertex" => {
                    let numbers = [(); 3].map(|()| words.next()?.parse().ok());
                    let [Some(x), Some(y), Some(z)] = numbers else {
                        bail!("line {number}: a vertex needs three numbers")
                    };
                    corners.push([x, y, z]);
                }
                "endloop" => {
                    mesh.add_face(&std::mem::take(&mut corners)).with_context(|| format!("line {number}"))?
                }
                _ => {}
            }
        }
    }
    ensure!(!is_open && corners.is_empty(), "line {}: it ends before \"endsolid\"", text.lines().count());
    Ok(mesh)
}
