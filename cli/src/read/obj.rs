//! Wavefront OBJ. tobj is given the vertices and faces alone, so that materials and textures cannot get in the way.

use anyhow::{Context, Result, anyhow, ensure};

use crate::model::{Mesh, Tally};

pub fn read(text: &str, skipped: &mut Tally) -> Result<Mesh> {
    // `kept` has a line for each of the file's, so that a place in it tells the line.
    let (mut kept, mut statement, mut vertices, mut face_lines) =
        (String::new(), String::new(), 0, Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            let mut words = statement.split_whitespace();
            match words.next() {
                Some("v") => {
                    vertices += 1;
                    kept.extend(["v"].into_iter().chain(words.take(3)).flat_map(|word| [word, " "]));
                }
                Some("f") if words.clone().count() > 2 => {
                    let indices = words.map(|corner| corner.split('/').next().unwrap_or_default());
                    face_lines.push((number, vertices));
                    kept.extend(["f"].into_iter().chain(indices).flat_map(|word| [word, " "]));
                }
                Some("f") => return Err(anyhow!("line {number}: a face has fewer than three corners")),
                Some(kind @ ("l" | "p" | "curv" | "surf")) => {
                    skipped.add(&format!("\"{kind}\" statements"), 1)
                }
                _ => {}
            }
            statement.clear();
        }
        kept.push('\n');
    }
    for (line, &(number, before)) in kept.lines().filter(|line| line.starts_with('f')).zip(&face_lines) {
        for index in line.split(' ').filter_map(|word| word.parse::<i64>().ok()) {
            ensure!(
                index != 0 && (-before..=vertices).contains(&index),
                "line {number}: there is no vertex {index}"
            );
        }
    }

    let mut rest = kept.as_bytes();
    let (models, _) = tobj::load_obj_buf(&mut rest, &tobj::LoadOptions::default(), |_| {
        Err(tobj::LoadError::OpenFileFailed)
    })
    .map_err(|error| anyhow!("line {}: {error}", kept[..kept.len() - rest.len()].lines().count()))?;
    let (mut mesh, mut lines) = (Mesh { has_y_up: true, ..Mesh::default() }, face_lines.iter());
    for tobj::Mesh { positions, indices, face_arities, .. } in models.iter().map(|model| &model.mesh) {
        let (mut corners, mut sizes) =
            (indices.iter().map(|&index| positions.as_chunks().0[index as usize]), face_arities.iter());
        while corners.len() > 0 {
            let (face, line) = (
                corners.by_ref().take(*sizes.next().unwrap_or(&3) as usize),
                lines.next().map_or(0, |each| each.0),
            );
            mesh.add_face(&face.collect::<Vec<_>>()).with_context(|| format!("line {line}"))?;
        }
    }
    Ok(mesh)
}
