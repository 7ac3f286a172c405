//! Closest points.

use std::array::from_fn;

use raystab::{BAD_ID, Cull, ErrorKind, Filter, Hit, HitFlags, Ray};

use super::check::every_variant;
use super::rays::numbered;
use super::{D, Primitive, Scene, sample, scene_of};
use crate::host::in_hostile_state;
use crate::number::{Dyadic, Ratio, dot, minus, vector};
use crate::oracle::squared_distance;
use crate::random::{STYLES, Style};
use crate::refusal::assert_refused;

fn squared(value: f64) -> Ratio {
    if value.is_finite() {
        Ratio(&Dyadic::from(value) * &Dyadic::from(value), 1.0.into())
    } else {
        value.into()
    }
}

/// Checks the point with one of several filters, without a limit and with limits at and just around the distance.
pub fn check_closest(scenes: &[Scene], primitives: &[Primitive], point: [f64; D], choice: usize) {
    let is_behind =
        |each: &Primitive| dot(&each.normal, &minus(&vector(&point), &vector(&each.corners[0]))).sign() < 0;
    let odd = |hit: &Hit<D>| hit.id % 2 == 1;
    let (filter, passes): (_, &dyn Fn(&Primitive) -> bool) = match choice % 6 {
        0 => (Filter::new().layers(2), &|each| each.layers & 2 != 0),
        1 => (Filter::new().cull(Cull::Back), &|each| !is_behind(each)),
        2 => (Filter::new().accept(&odd), &|each| each.id % 2 == 1),
        _ => (Filter::new(), &|_| true),
    };
    let distances =
        primitives.iter().filter(|each| passes(each)).map(|each| (squared_distance(each, &point), each));
    let nearest = distances.min_by(|a, b| a.0.cmp(&b.0).then(a.1.id.cmp(&b.1.id)));
    let ask = |scene: &Scene, limit| scene.closest_point(point, limit, Some(&filter)).unwrap();
    let found = ask(&scenes[0], f64::INFINITY);
    assert_eq!(found.map(|hit| hit.id), nearest.as_ref().map(|nearest| nearest.1.id), "{point:?}");
    let (Some(hit), Some((exact, primitive))) = (found, nearest) else { return };

    let error = 1e-12 * hit.t + 1e-300;
    assert!(squared((hit.t - error).max(0.0)) <= exact && exact <= squared(hit.t + error), "{hit:?}");
    assert_eq!(hit.flags.contains(HitFlags::BACK), is_behind(primitive));
    let size =
        primitive.corners.as_flattened().iter().chain(&point).fold(1e-290, |most, x| x.abs().max(most));
    let apart = (0..D).fold(0.0, |length, axis| (hit.point[axis] - point[axis]).hypot(length));
    assert!(
        (apart - hit.t).abs() < 1e-9 * size
            && squared_distance(primitive, &hit.point) <= squared(1e-9 * size),
        "{hit:?}"
    );

    for scene in scenes {
        assert_eq!(ask(scene, f64::INFINITY), found);
    }
    for limit in [hit.t, hit.t.next_up(), 0.999 * hit.t, 0.0] {
        let (scene, expected) = (&scenes[choice % scenes.len()], (exact <= squared(limit)).then_some(hit.id));
        assert_eq!(ask(scene, limit).map(|hit| hit.id), expected, "{point:?} within {limit}");
        assert_eq!(
            in_hostile_state(|| ask(scene, limit)).map(|hit| hit.id),
            expected,
            "{point:?} within {limit}"
        );
    }
}

#[test]
fn closest_points_match_the_oracle() {
    for style in STYLES {
        for (size, points) in [(0, 1), (1, 60), (9, 60), (300, 12)] {
            let (corners, rays) = sample(style, size, points);
            let primitives = numbered(&corners);
            let scenes = every_variant(&primitives);
            rays.iter()
                .enumerate()
                .for_each(|(number, ray)| check_closest(&scenes, &primitives, ray.origin, number));
        }
    }
}

#[test]
fn a_batch_of_points_marks_the_bad_ones() {
    let scene = scene_of(&sample(Style::Short, 100, 0).0);
    let (points, mut hits) = ([[0.1; D], [f64::NAN; D], [9.0; D]], [Hit::BAD; 3]);
    let invalid = ErrorKind::InvalidArgument;
    assert_refused(
        scene.closest_point_batch(&points, 2.0, None, 2, &mut hits),
        invalid,
        "point 1: point.x is NaN",
    );
    assert_eq!(
        (Ok(Some(hits[0])), hits[1].id, hits[2]),
        (scene.closest_point(points[0], 2.0, None), BAD_ID, Hit::MISS)
    );
    assert_refused(scene.closest_point(points[0], -1.0, None), invalid, "max_distance is -1");
}

#[test]
fn points_keep_their_digits_on_a_primitive_that_reaches_far_away() {
    for far in [1e9, 1e17, 1e90] {
        // In the plane where the first two coordinates are equal.
        let corners = [[-far, -far, 0.0], [far, far, -far], [far, far, far]];
        let scene = scene_of(&[from_fn(|k| from_fn(|i| corners[k][i]))]);
        let at = |point: [f64; 3]| -> [f64; D] { from_fn(|i| point[i]) };
        let hit = scene.closest_point(at([1.0, 2.0, 0.25]), f64::INFINITY, None).unwrap().unwrap();
        assert_eq!(hit.point, at([1.5, 1.5, 0.25]));
        let ray = Ray::through(at([far, -far, far]), at([3.0, 3.0, 0.25]));
        assert_eq!(scene.first_hit(&ray, None).unwrap().unwrap().point, at([3.0, 3.0, 0.25]));
        assert_eq!(scene.all_hits(&ray, None).unwrap()[0].point, at([3.0, 3.0, 0.25]));
    }
}
