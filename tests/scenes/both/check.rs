//! Holds every ray query of some scenes to the oracle.

use raystab::{Cull, Filter, Hit, HitFlags, Ray, SimdLevel};

use super::{Builder, D, Primitive, Scene, ids, with_ends};
use crate::host::in_hostile_state;
use crate::number::{Ratio, dot, is_zero, vector};
use crate::oracle::{Meeting, meetings};

pub fn geometry_of(primitive: &Primitive) -> raystab::Geometry<'_, D> {
    with_ends(&primitive.corners, primitive.ends)
        .layers(primitive.layers)
        .ids(std::slice::from_ref(&primitive.id))
}

pub fn every_variant(primitives: &[Primitive]) -> Vec<Scene> {
    let mut builder = Builder::new();
    for primitive in primitives {
        builder.add(geometry_of(primitive)).unwrap();
    }
    variants_of(builder)
}

/// The primitives at each vector level and built in a hostile floating-point state; then all that again as long primitives,
/// at several memory budgets.
pub fn variants_of(mut builder: Builder) -> Vec<Scene> {
    let mut scenes = Vec::new();
    for budgets in [[0; 3], [16, 1, 2], [1, 2, 5]] {
        builder.set_memory_budget(budgets[0]).unwrap();
        scenes.push(in_hostile_state(|| builder.build().unwrap()));
        for (level, &budget) in SimdLevel::supported().zip(budgets.iter().cycle().skip(1)) {
            builder.set_simd_level(level).unwrap();
            builder.set_memory_budget(budget).unwrap();
            scenes.push(builder.build().unwrap());
            assert_eq!(scenes.last().unwrap().simd_level(), level);
        }
        builder.treat_all_as_long();
    }
    scenes
}

fn check_details(hit: &Hit<D>, meeting: &Meeting<D>, ray: &Ray<D>) {
    let (t, Primitive { corners, normal, ends, .. }) = (meeting.t.rounded(), meeting.primitive);
    let context = format_args!("{hit:?} by {ray:?} on {corners:?}");
    assert!(hit.t == t || (hit.t - t).abs() <= 1e-12 * t.abs().min(1e308) + 1e-300, "t is {t}: {context}");
    assert_eq!(hit.flags.contains(HitFlags::BACK), meeting.heading > 0, "{context}");
    if is_zero(normal) {
        assert_eq!(hit.normal, [0.0; D], "{context}");
    } else {
        let along = dot(normal, &vector(&hit.normal));
        let cosine_squared = Ratio::new(&(&along * &along), &dot(normal, normal)).rounded();
        assert!(along.sign() > 0 && (cosine_squared - 1.0).abs() < 1e-12, "{context}");
        if meeting.t.is_finite() {
            assert_eq!(hit.flags.contains(HitFlags::BOUNDARY), meeting.on_rim, "{context}");
        }
        assert!(meeting.heading == 0 || !hit.flags.contains(HitFlags::ALONG), "{context}");
    }
    if *ends == 2 {
        let size = corners.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
        let weights = [1.0 - hit.u - hit.v, hit.u, hit.v];
        assert!(weights.iter().all(|weight| *weight > -1e-9), "{context}");
        for axis in 0..D {
            let expected: f64 = (0..D).map(|corner| weights[corner] * corners[corner][axis]).sum();
            assert!((hit.point[axis] - expected).abs() <= 1e-8 * size + 1e-300, "{context}");
        }
    }
}

/// The first hit, any hit, the count, the first three hits and all hits.
type Answers = (Option<Hit<D>>, bool, u64, Vec<Hit<D>>, Vec<Hit<D>>);

fn ask(scene: &Scene, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Answers {
    (
        scene.first_hit(ray, filter).unwrap(),
        scene.any_hit(ray, filter).unwrap(),
        scene.count(ray, filter).unwrap(),
        scene.hits(ray, filter, 3).unwrap(),
        scene.all_hits(ray, filter).unwrap(),
    )
}

/// The first hits by way of the caller's array.
pub fn first_hits(scene: &Scene, ray: &Ray<D>, filter: Option<&Filter<D>>, capacity: usize) -> Vec<Hit<D>> {
    let mut hits = vec![Hit::BAD; capacity];
    let written = scene.first_hits(ray, filter, &mut hits).unwrap();
    hits.truncate(written);
    hits
}

fn check_decisions((first, any, count, three, all): &Answers, expected: &[u32], ray: &Ray<D>) {
    assert_eq!(ids(all), expected, "{ray:?}");
    assert_eq!((*any, *count), (!expected.is_empty(), expected.len() as u64), "{ray:?}");
    assert_eq!((first.as_ref(), &three[..]), (all.first(), &all[..all.len().min(3)]), "{ray:?}");
}

/// Checks the ray without a filter, and with one of several kinds. Returns how many hits it has.
pub fn check_ray(scenes: &[Scene], primitives: &[Primitive], ray: &Ray<D>, choice: usize) -> usize {
    let all = meetings(primitives, ray);
    let odd = |hit: &Hit<D>| hit.id % 2 == 1;
    type Passes = fn(&Meeting<D>) -> bool;
    let filters: [(Filter<D>, Passes); 5] = [
        (Filter::new().layers(2), |meeting| meeting.primitive.layers & 2 != 0),
        (Filter::new().layers(5), |meeting| meeting.primitive.layers & 5 != 0),
        (Filter::new().cull(Cull::Back), |meeting| meeting.heading <= 0),
        (Filter::new().cull(Cull::Front), |meeting| meeting.heading >= 0),
        (Filter::new().accept(&odd), |meeting| meeting.primitive.id % 2 == 1),
    ];
    let (filter, passes) = &filters[choice % filters.len()];
    for filter in [None, Some(filter)] {
        let kept: Vec<_> = all.iter().filter(|meeting| filter.is_none() || passes(meeting)).collect();
        let expected: Vec<_> = kept.iter().map(|meeting| meeting.primitive.id).collect();
        let answers = ask(&scenes[0], ray, filter);
        check_decisions(&answers, &expected, ray);
        assert_eq!(
            first_hits(&scenes[choice % scenes.len()], ray, filter, all.len() + 1),
            answers.4,
            "{ray:?}"
        );
        if filter.is_none() {
            answers.4.iter().zip(kept).for_each(|(hit, meeting)| check_details(hit, meeting, ray));
        }
        for scene in &scenes[1..] {
            assert_eq!(ask(scene, ray, filter), answers, "{ray:?}");
        }
        assert_eq!(in_hostile_state(|| ask(&scenes[choice % scenes.len()], ray, filter)), answers, "{ray:?}");
    }
    all.len()
}
