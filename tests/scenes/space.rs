//! The tests of both dimensions in 3D, and those that only make sense there.

#[path = "both/mod.rs"]
mod both;

use raystab::{Geometry3, Ray, Scene3 as Scene, Scene3Builder as Builder, Vertices};

const D: usize = 3;
const NAME: &str = "triangle";

fn separate<'a>(vertices: impl Into<Vertices<'a, 3>>) -> Geometry3<'a> {
    Geometry3::triangles(vertices)
}

fn with_ends(corners: &both::Corners, _: usize) -> Geometry3<'_> {
    separate(corners)
}

/// A closed, bumpy ball about `centre`, between 1 and 1.3 from it.
fn ball(rings: u32, centre: f64) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut vertices = vec![[centre, centre, centre + 1.1], [centre, centre, centre - 1.1]];
    for (ring, step) in (1..rings).flat_map(|ring| (0..rings).map(move |step| (ring, step))) {
        let [down, around] = [ring, 2 * step].map(|n| f64::from(n) * std::f64::consts::PI / f64::from(rings));
        let (unit, radius) =
            ([down.sin() * around.cos(), down.sin() * around.sin(), down.cos()], 1.0 + 0.3 * rng.f64());
        vertices.push(unit.map(|x| centre + radius * x));
    }
    let at =
        |ring, step| if ring % rings == 0 { ring / rings } else { 2 + (ring - 1) * rings + step % rings };
    let quads = (0..rings).flat_map(|ring| (0..rings).map(move |step| (ring, step)));
    let faces = quads.flat_map(|(i, j)| {
        [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
    });
    (vertices, faces.filter(|[a, b, c]| a != c && b != c).collect())
}

#[test]
fn no_ray_escapes_a_closed_mesh() {
    for centre in [0.0, 1e6] {
        let (vertices, faces) = ball(60, centre);
        let mut builder = Builder::new();
        builder.add(Geometry3::mesh(&vertices, &faces)).unwrap();
        let (scene, origin) = (builder.build().unwrap(), [centre + 0.1, centre - 0.2, centre + 0.05]);
        for (face, corner, step) in faces.iter().flat_map(|face| (0..6).map(move |n| (face, n % 3, n / 3))) {
            let [a, b] = [corner, (corner + step) % 3].map(|corner| vertices[face[corner] as usize]);
            let target: [f64; 3] = std::array::from_fn(|axis| (a[axis] + b[axis]) / 2.0);
            for ray in [
                Ray::through(origin, target),
                Ray::new(origin, std::array::from_fn(|i| target[i] - origin[i])),
            ] {
                assert!(scene.first_hit(&ray, None).unwrap().is_some(), "{ray:?}");
                assert!(scene.any_hit(&ray, None).unwrap(), "{ray:?}");
            }
        }
    }
}
