//! Triangles, and the cutting of larger faces into them.

use anyhow::{Result, bail};
use raystab::{Geometry3, Scene3, Scene3Builder};

use super::{Bounds, Vector, bounds_of, check_coordinates, cross, dot, minus};

#[derive(Default)]
pub struct Mesh {
    pub triangles: Vec<[Vector; 3]>,
    /// For each triangle, the number of its face in the file.
    pub faces: Vec<u32>,
    /// The habit of its format.
    pub has_y_up: bool,
}

impl Mesh {
    /// A face may be concave. Its triangles keep all its corners and its orientation, so a closed mesh stays closed.
    pub fn add_face(&mut self, corners: &[Vector]) -> Result<()> {
        check_coordinates(corners.as_flattened())?;
        let face = self.faces.last().map_or(0, |last| last + 1);
        match *corners {
            [a, b, c] => self.triangles.push([a, b, c]),
            [_, _, _, ..] => {
                self.triangles.extend(cut(corners).iter().map(|each| each.map(|corner| corners[corner])))
            }
            _ => bail!("a face has {} corners", corners.len()),
        }
        self.faces.resize(self.triangles.len(), face);
        Ok(())
    }

    pub fn bounds(&self) -> Option<Bounds<3>> {
        bounds_of(self.triangles.as_flattened().iter().copied())
    }

    pub fn scene(&self, threads: u32) -> Result<Scene3> {
        let mut builder = Scene3Builder::new();
        builder.set_threads(threads);
        builder.add(Geometry3::triangles(self.triangles.as_flattened()))?;
        Ok(builder.build()?)
    }
}

fn fan(corners: &[usize]) -> impl Iterator<Item = [usize; 3]> {
    corners.windows(2).skip(1).map(|edge| [corners[0], edge[0], edge[1]])
}

fn cut(corners: &[Vector]) -> Vec<[usize; 3]> {
    let area = |[a, b, c]: [usize; 3]| cross(minus(corners[b], corners[a]), minus(corners[c], corners[a]));
    let whole: Vec<_> = fan(&(0..corners.len()).collect::<Vec<_>>()).collect();
    let normal = whole.iter().fold([0.0; 3], |sum, &each| minus(sum, area(each).map(|x| -x)));
    if whole.iter().all(|&each| dot(area(each), normal) >= 0.0) {
        return whole;
    }
    let along = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(2);
    let (flat, mut ears) = (
        corners.iter().map(|corner| [corner[(along + 1) % 3], corner[(along + 2) % 3]]),
        Vec::<usize>::new(),
    );
    earcut::Earcut::new().earcut(flat, &[], &mut ears);
    // Corners in the order of the outline run the way that it does.
    let mut triangles = ears.as_chunks::<3>().0.to_vec();
    triangles.iter_mut().for_each(|each| each.sort_unstable());
    // Earcut leaves out corners that lie in line. Slivers join them to the rest.
    ears.sort_unstable();
    ears.dedup();
    let Some(&first) = ears.first() else { return whole };
    ears.push(first + corners.len());
    for gap in ears.windows(2) {
        triangles.extend(fan(&(gap[0]..=gap[1]).map(|corner| corner % corners.len()).collect::<Vec<_>>()));
    }
    triangles
}
