//! How the work of a query grows with the number of long segments.

use std::f64::consts::TAU;

use fastrand::Rng;
use raystab::{Filter, Geometry2, Query, Ray};

use super::both::limits::mean_work;
use super::both::{Corners, plain_rays};
use super::{Builder, Scene};
use crate::random::Style;

fn stick(rng: &mut Rng) -> Corners {
    [(); 2].map(|()| [(); 2].map(|()| 2.0 * rng.f64() - 1.0))
}

/// The chord of the unit circle whose normal has this angle, at this distance from the centre.
fn chord(angle: f64, distance: f64) -> Corners {
    [-1.0, 1.0].map(|side| angle + side * distance.acos()).map(|at| [at.cos(), at.sin()])
}

/// Chords within 1e-3 of (0.3, 0.2).
fn concurrent(rng: &mut Rng) -> Corners {
    let angle = TAU * rng.f64();
    chord(angle, 0.3 * angle.cos() + 0.2 * angle.sin() + 1e-3 * (2.0 * rng.f64() - 1.0))
}

type Recipe = fn(&mut Rng) -> Corners;

const RECIPES: [(&str, Recipe); 6] = [
    ("sticks", stick),
    ("fan", |rng| [[0.0; 2], chord(TAU * rng.f64(), 1.0)[0]]),
    ("tangents", |rng| chord(TAU * rng.f64(), 0.5)),
    ("concurrent", concurrent),
    ("cross-hatch", |rng| chord([0.3, 1.0, 1.9, 2.6][rng.usize(..4)], 1.8 * rng.f64() - 0.9)),
    ("mixed", |rng| {
        let [a, b] = stick(rng);
        [a, if rng.bool() { b } else { [a[0] + b[0] / 500.0, a[1] + b[1] / 500.0] }]
    }),
];

fn scene(recipe: Recipe, count: usize, budget: u32, as_lines: bool) -> Scene {
    let mut rng = Rng::with_seed(1);
    let corners: Vec<_> = (0..count).map(|_| recipe(&mut rng)).collect();
    let mut builder = Builder::new();
    builder.set_memory_budget(budget).unwrap();
    builder.add(if as_lines { Geometry2::lines(&corners) } else { Geometry2::segments(&corners) }).unwrap();
    builder.build().unwrap()
}

/// How many times the work grows with sixteen times the primitives. A square root gives 4, and a scan 16.
fn growth(scenes: &[Scene; 2], query: Query, rays: &[Ray<2>]) -> f64 {
    mean_work(&scenes[1], query, rays) / mean_work(&scenes[0], query, rays)
}

#[test]
fn work_is_sublinear_at_any_slant() {
    let rays: Vec<_> = plain_rays(Style::Uniform, 200).iter().map(|ray| ray.range(0.0, 1.0)).collect();
    for (name, recipe) in RECIPES {
        for (budget, as_lines, most_first, most_count) in
            [(0, false, 4.5, 9.0), (1, false, 8.5, 9.5), (0, true, 5.0, 5.0)]
        {
            let scenes = [4000, 64_000].map(|count| scene(recipe, count, budget, as_lines));
            for (query, most) in
                [(Query::FirstHit, most_first), (Query::Hits(10), most_first), (Query::Count, most_count)]
            {
                let growth = growth(&scenes, query, &rays);
                assert!(
                    growth < most,
                    "{name}, budget {budget}, lines {as_lines}: {query:?} grows {growth} times"
                );
            }
        }
    }
}

#[test]
fn work_is_sublinear_from_the_waist_of_a_bundle() {
    let from_waist =
        |ray: &Ray<2>| Ray::new([0.3 + 5e-4 * ray.origin[0], 0.2 + 5e-4 * ray.origin[1]], ray.direction);
    let rays: Vec<_> = plain_rays(Style::Uniform, 100).iter().map(from_waist).collect();
    let growth =
        growth(&[4000, 64_000].map(|count| scene(concurrent, count, 0, false)), Query::FirstHit, &rays);
    assert!(growth < 10.0, "{growth}");
}

#[test]
fn each_of_the_first_k_hits_costs_little() {
    let (scene, rays) = (scene(stick, 64_000, 0, false), plain_rays(Style::Uniform, 30));
    let work = mean_work(&scene, Query::Hits(500), &rays) - mean_work(&scene, Query::FirstHit, &rays);
    assert!(work < 10.0 * 500.0, "{work}");
}

#[test]
fn a_count_by_layer_adds_whole_subtrees() {
    let (mut rng, mut builder) = (Rng::with_seed(1), Builder::new());
    for number in 0..60_000 {
        builder.add(Geometry2::lines(&stick(&mut rng)).layers(1 << (number % 3))).unwrap();
    }
    let (scene, ray, filter) =
        (builder.build().unwrap(), Ray::segment([-0.8, -0.5], [0.7, 0.6]), Filter::new().layers(2));
    let work = scene.measure(Query::Count, &ray, Some(&filter)).unwrap();
    assert!(scene.count(&ray, Some(&filter)).unwrap() > 30 * (work.nodes + work.leaves), "{work:?}");
}
