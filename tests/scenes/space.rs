//! The tests of both dimensions in 3D, and those that only make sense there.

#[path = "both/mod.rs"]
mod both;

use raystab::{Filter, Geometry3, Location, Query, Ray, Scene3 as Scene, Scene3Builder as Builder, Vertices};

use both::Primitive;
use both::check::every_variant;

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

/// Each batch is a narrow bundle about a corner, and every sixteenth ray aims at a rounded point of an edge.
#[test]
fn none_of_ten_million_coherent_rays_escapes_a_closed_mesh() {
    let (vertices, faces) = ball(60, 0.0);
    let mut builder = Builder::new();
    builder.add(Geometry3::mesh(&vertices, &faces)).unwrap();
    let (scene, origin, mut rng) = (builder.build().unwrap(), [0.1, -0.2, 0.05], fastrand::Rng::with_seed(2));
    let (mut hits, mut met, mut in_packets) = ([raystab::Hit::MISS; 256], [0; 256], 0);
    for (number, face) in faces.iter().cycle().take(40_000).enumerate() {
        let [a, b, c] = face.map(|corner| vertices[corner as usize]);
        let rays: [_; 256] = std::array::from_fn(|ray| {
            let (u, v) = (rng.f64() * f64::from(ray != 0), (rng.f64() - 0.5) * f64::from(ray % 16 != 0));
            Ray::through(origin, std::array::from_fn(|i| a[i] + u * (b[i] - a[i]) + v * (c[i] - a[i])))
        });
        scene.first_hit_batch(&rays, None, 1, &mut hits).unwrap();
        scene.any_hit_batch(&rays, None, 1, &mut met).unwrap();
        assert!(hits.iter().all(|hit| hit.t.is_finite()) && met == [1; 256], "{rays:?}");
        if number % 100 == 0 {
            in_packets += scene.batched_rays(Query::FirstHit, &rays, None).unwrap()[0];
        }
    }
    let is_narrow = matches!(scene.simd_level(), raystab::SimdLevel::Scalar | raystab::SimdLevel::Sse);
    assert!(is_narrow || in_packets > 90_000, "{in_packets}");
}

/// A clone that has been updated holds doubles, and other tests hold such scenes to the oracle.
#[test]
fn a_mesh_of_floats_is_kept_once_and_loses_nothing() {
    for (centre, scale) in [(0.0, 1.0), (0.7, 1e-20), (1000.0, 1.0), (-5e4, 1e20)] {
        let (vertices, faces) = ball(60, centre);
        let vertices: Vec<_> =
            vertices.iter().map(|point| point.map(|x| f64::from((x * scale) as f32))).collect();
        let mut builder = Builder::new();
        builder.add(Geometry3::mesh(&vertices, &faces)).unwrap();
        let scene = builder.build().unwrap();
        assert!(scene.bytes() <= 80 * faces.len(), "{} bytes about {centre}", scene.bytes() / faces.len());

        let (mut updated, last) = (scene.try_clone().unwrap(), faces.len() as u32 - 1);
        updated.move_to(Geometry3::mesh(&vertices, &faces[last as usize..]).first_id(last)).unwrap();
        assert!(updated.bytes() > 100 * faces.len());
        assert_eq!(scene.bounds(), updated.bounds());
        let origin = [0.1, -0.2, 0.05].map(|x| (centre + x) * scale);
        let mut rays = Vec::new();
        for (id, face) in (0..).zip(&faces) {
            let [a, b, c] = face.map(|corner| vertices[corner as usize]);
            assert_eq!(scene.primitive(id).unwrap(), [a, b, c]);
            rays.extend(
                [a, std::array::from_fn(|i| (a[i] + b[i] + c[i]) / 3.0)].map(|aim| Ray::through(origin, aim)),
            );
        }
        let mut hits = vec![raystab::Hit::MISS; rays.len()];
        scene.first_hit_batch(&rays, None, 1, &mut hits).unwrap();
        for (ray, hit) in rays.iter().zip(hits) {
            assert_eq!(
                [scene.first_hit(ray, None), updated.first_hit(ray, None)],
                [Ok(Some(hit)), Ok(Some(hit))]
            );
            assert_eq!(scene.count(ray, None), updated.count(ray, None));
        }
    }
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

/// Cubes on a grid, probed at every corner, edge, face and centre: each ray along an axis grazes something.
#[test]
fn points_are_located_in_a_voxel_solid() {
    let mut rng = fastrand::Rng::with_seed(1);
    let cells = |side: i32| (0..side.pow(3)).map(move |n| [n % side, n / side % side, n / side / side]);
    let solid: Vec<_> = cells(5).filter(|_| rng.bool()).collect();
    for scale in [1.0, 0.5f64.powi(1073), 2f64.powi(300)] {
        let mut primitives = Vec::new();
        for (cell, axis) in cells(6).flat_map(|cell| (0..3).map(move |axis| (cell, axis))) {
            let shifted = |steps: [i32; 3]| std::array::from_fn(|i| cell[i] + steps[(i + 3 - axis) % 3]);
            if solid.contains(&cell) != solid.contains(&shifted([-1, 0, 0])) {
                for third in [[0, 1, 0], [0, 0, 1]] {
                    let corners =
                        [[0; 3], [0, 1, 1], third].map(|steps| shifted(steps).map(|x| f64::from(x) * scale));
                    primitives.push(Primitive::new(primitives.len() as u32, 1, corners, 2));
                }
            }
        }
        primitives.push(Primitive::new(
            9999,
            2,
            [[-9.0, 0.0, 7.0], [20.0, 0.0, 7.0], [0.0, 20.0, 7.0]].map(|p| p.map(|x| x * scale)),
            2,
        ));
        let (scenes, filter) = (every_variant(&primitives), Filter::new().layers(1));
        for (number, halves) in cells(12).enumerate() {
            let around = cells(2)
                .filter(|back| solid.contains(&[0, 1, 2].map(|i| (halves[i] - back[i]).div_euclid(2))));
            let expected = match around.count() {
                0 => Location::Outside,
                8 => Location::Inside,
                _ => Location::Boundary,
            };
            let (scene, point) = (&scenes[number % scenes.len()], halves.map(|x| f64::from(x) * scale / 2.0));
            assert_eq!(scene.locate(point, Some(&filter)), Ok(expected), "{halves:?}");
            assert_eq!(
                crate::host::in_hostile_state(|| scene.locate(point, Some(&filter))),
                Ok(expected),
                "{halves:?}"
            );
        }
    }
}

/// The ball is star-shaped, so a point is inside if it sees the centre.
#[test]
fn points_under_the_vertices_of_a_mesh_are_located() {
    let (vertices, faces) = ball(12, 0.0);
    let corners = faces.iter().map(|face| face.map(|vertex| vertices[vertex as usize]));
    let primitives: Vec<_> =
        (0..).zip(corners).map(|(id, corners)| Primitive::new(id, 1, corners, 2)).collect();
    let points: Vec<_> = vertices
        .iter()
        .flat_map(|&[x, y, z]| [z, z.next_up(), z.next_down(), 0.0, -2.0].map(|z| [x, y, z]))
        .collect();
    let locate = |&point: &[f64; 3]| match crate::oracle::meetings(
        &primitives,
        &Ray::segment(point, [0.0; 3]),
    )
    .first()
    {
        None => Some(Location::Inside),
        Some(meeting) => Some(if meeting.t.0.sign() == 0 { Location::Boundary } else { Location::Outside }),
    };
    let (expected, mut found): (Vec<_>, _) = (points.iter().map(locate).collect(), vec![None; points.len()]);
    for scene in every_variant(&primitives) {
        scene.locate_batch(&points, None, 2, &mut found).unwrap();
        assert_eq!(found, expected);
    }
}
