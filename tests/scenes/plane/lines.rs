//! Lines, half-lines and the faces of an arrangement.

use raystab::{Cull, ErrorKind, Filter, Geometry2, Ray};

use super::Builder;
use super::both::check::{check_ray, every_variant};
use super::both::closest::check_closest;
use super::both::{Primitive, sample};
use crate::host::in_hostile_state;
use crate::number::{Ratio, Vector, cross, dot, minus, vector};
use crate::oracle::meetings;
use crate::random::{STYLES, Style};
use crate::refusal::assert_refused;

/// Lines, with every fourth primitive a half-line and every fifth a segment.
fn unbounded(style: Style, size: usize, rays: usize) -> (Vec<Primitive>, Vec<Ray<2>>) {
    let (corners, rays) = sample(style, size, rays);
    let ends =
        |id: u32, [a, b]: [[f64; 2]; 2]| if a == b || id % 5 == 4 { 2 } else { usize::from(id % 4 == 3) };
    (
        (0..).zip(corners).map(|(id, each)| Primitive::new(id, 1 + id % 3, each, ends(id, each))).collect(),
        rays,
    )
}

#[test]
fn lines_and_half_lines_match_the_oracle() {
    for style in STYLES {
        for (size, rays) in [(2, 80), (12, 100), (400, 15)] {
            let (primitives, rays) = unbounded(style, size, rays);
            let scenes = every_variant(&primitives);
            let hits: usize =
                rays.iter().enumerate().map(|(n, ray)| check_ray(&scenes, &primitives, ray, n)).sum();
            assert!(hits > 0);
            (0..).zip(&rays[..15]).for_each(|(n, ray)| check_closest(&scenes, &primitives, ray.origin, n));
        }
    }
}

/// Clips each line by all the others. Those that keep a stretch are the edges, here in the order of their normals.
fn face_by_clipping(lines: &[Primitive], point: &Vector) -> (Vec<u32>, bool) {
    let outward = |line: &Primitive| match dot(&line.normal, &minus(&vector(&line.corners[0]), point)).sign()
    {
        1 => line.normal.clone(),
        _ => line.normal.each_ref().map(|x| -x),
    };
    let (mut edges, mut bounded) = (Vec::new(), !lines.is_empty());
    for line in lines {
        let [a, b] = line.corners.map(|corner| vector(&corner));
        let [mut enter, mut leave] = [f64::NEG_INFINITY, f64::INFINITY].map(Ratio::from);
        let keeps_a_stretch = lines.iter().all(|other| {
            let normal = outward(other);
            let (room, rate) =
                (dot(&normal, &minus(&vector(&other.corners[0]), &a)), dot(&normal, &minus(&b, &a)));
            match rate.sign() {
                0 => return room.sign() > 0 || (room.sign() == 0 && line.id <= other.id),
                1 => leave = leave.clone().min(Ratio::new(&room, &rate)),
                _ => enter = enter.clone().max(Ratio::new(&room, &rate)),
            }
            enter < leave
        });
        if keeps_a_stretch {
            bounded &= enter.is_finite() && leave.is_finite();
            edges.push((outward(line), line.id));
        }
    }
    let is_upward = |normal: &Vector| (normal[1].sign(), normal[0].sign()) > (0, 0);
    edges.sort_by(|(a, _), (b, _)| is_upward(a).cmp(&is_upward(b)).then(0.cmp(&cross(a, b)[2].sign())));
    (edges.into_iter().map(|edge| edge.1).collect(), bounded)
}

#[test]
fn faces_match_the_oracle() {
    let mut kinds = [0; 3];
    for style in STYLES {
        for (size, rays) in [(0, 1), (1, 8), (3, 30), (12, 30), (150, 10)] {
            let (primitives, rays) = unbounded(style, size, rays);
            let scenes = every_variant(&primitives);
            for (number, Ray { origin: a, direction: b, .. }) in rays.into_iter().enumerate() {
                let (scene, layers) = (&scenes[number % scenes.len()], [3, 1][number % 2]);
                let filter = Some(Filter::new().layers(layers));
                let lines: Vec<_> =
                    primitives.iter().filter(|p| p.ends == 0 && p.layers & layers != 0).cloned().collect();
                let is_clear = |to| meetings(&lines, &Ray::segment(a, to)).is_empty();
                assert_eq!(scene.same_face(a, b, filter.as_ref()), Ok(is_clear(b)));
                let face = scene.face(a, filter.as_ref()).unwrap();
                assert_eq!(face, in_hostile_state(|| scene.face(a, filter.as_ref()).unwrap()));
                assert_eq!(face.is_some(), is_clear(a));
                kinds[face.as_ref().map_or(2, |face| usize::from(face.bounded))] += 1;
                let Some(face) = face else { continue };
                let (mut expected, bounded) = face_by_clipping(&lines, &vector(&a));
                let first = expected.iter().position(|id| Some(id) == face.lines.first());
                expected.rotate_left(first.unwrap_or(0));
                assert_eq!((face.lines, face.bounded), (expected, bounded), "{style:?} {a:?}");
            }
        }
    }
    assert!(kinds.iter().all(|&count| count > 50), "{kinds:?}");
}

#[test]
fn an_unbounded_face_starts_with_the_edge_from_infinity() {
    let mut builder = Builder::new();
    builder
        .add(Geometry2::lines(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0], [0.0, 1.0]]))
        .unwrap();
    let scene = builder.build().unwrap();
    assert_eq!(scene.face([0.5, 1.0], None).unwrap().unwrap().lines, [2, 0, 1]);
    assert_eq!(scene.face([0.5, -1.0], None).unwrap().unwrap().lines, [1, 0, 2]);
    assert_eq!(scene.bounds(), Some([[f64::NEG_INFINITY; 2], [f64::INFINITY; 2]]));

    let invalid = ErrorKind::InvalidArgument;
    assert_refused(scene.face([f64::NAN, 0.0], None), invalid, "point.x is NaN");
    assert_refused(scene.face([2.0; 2], Some(&Filter::new().cull(Cull::Back))), invalid, "layers only");
    assert_refused(
        builder.add(Geometry2::lines(&[[1.0, 2.0]; 2])),
        invalid,
        "line 0: its two points are the same",
    );
    assert_refused(builder.set_memory_budget(17), ErrorKind::LimitExceeded, "budget of 17");
}
