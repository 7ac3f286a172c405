//! What queries may spend: stack, allocations and visits.

use raystab::{Hit, Query, Ray};

use super::check::{first_hits, variants_of};
use super::{Builder, Corners, D, Scene, plain_rays, sample, scene_of, separate};
use crate::host::allocations_in;
use crate::random::{Dice, STYLES, Style};

/// The nodes, leaves and exact tests of a typical one of these queries.
pub fn mean_work(scene: &Scene, query: Query, rays: &[Ray<D>]) -> f64 {
    let works = rays.iter().map(|ray| scene.measure(query, ray, None).unwrap());
    works.map(|work| (work.nodes + work.leaves + work.primitives) as f64).sum::<f64>() / rays.len() as f64
}

pub fn scattered(count: usize, shift: f64) -> Vec<Corners> {
    let (mut corners, _) = sample(Style::Short, count, 0);
    let shrink = 5.0 / (count as f64).powf(1.0 / D as f64);
    for primitive in &mut corners {
        let start = primitive[0];
        *primitive =
            primitive.map(|point| std::array::from_fn(|i| shift + start[i] + shrink * (point[i] - start[i])));
    }
    corners
}

#[test]
fn everyday_queries_do_not_allocate() {
    let (scene, rays) = (scene_of(&scattered(5000, 0.0)), plain_rays(Style::Short, 500));
    let ask = |ray| drop((scene.first_hit(ray, None), scene.any_hit(ray, None), scene.count(ray, None)));
    assert_eq!(allocations_in(|| rays.iter().for_each(ask)), 0);
}

#[test]
fn the_first_hits_of_any_number_fill_an_array_without_allocating() {
    // Walls across the x axis, in no order. Later ones repeat earlier ones.
    let wall = |x: f64| {
        std::array::from_fn(|corner| {
            std::array::from_fn(|axis| match axis {
                0 => x + 0.01 * corner as f64,
                _ => {
                    if axis == corner {
                        9.0
                    } else {
                        -1.0
                    }
                }
            })
        })
    };
    let ray = Ray::new([0.0; D], std::array::from_fn(|axis| f64::from(axis == 0)));
    for (count, distinct) in [(700, 700), (700, 100), (300, 2)] {
        let walls: Vec<Corners> =
            (0..count).map(|number| wall(f64::from(1 + number * 37 % distinct))).collect();
        let mut builder = Builder::new();
        builder.add(separate(&walls)).unwrap();
        for scene in variants_of(builder) {
            let all = scene.all_hits(&ray, None).unwrap();
            assert_eq!(all.len(), walls.len());
            for capacity in [0, 1, 47, 48, 49, 96, 299, 700, 701] {
                assert_eq!(first_hits(&scene, &ray, None, capacity), all[..capacity.min(all.len())]);
            }
            let mut room = vec![Hit::BAD; 1000];
            let allocations = allocations_in(|| drop(scene.first_hits(&ray, None, &mut room)));
            assert!(distinct < 700 || allocations == 0);
        }
    }
}

#[test]
fn near_misses_do_not_hide_a_touch_beyond_them() {
    let point = |coordinates: [f64; 3]| -> [f64; D] { std::array::from_fn(|axis| coordinates[axis]) };
    let ray = Ray::new([0.0; D], point([1.0, 0.0, 0.0]));
    for (count, touched) in [2, 3, 5, 60].into_iter().flat_map(|count| (0..=count).map(move |id| (count, id)))
    {
        let fin = |id: u32| -> [[f64; D]; D] {
            let (x, gap) = (f64::from(id + 1), if id == touched { 0.0 } else { 1e-12 });
            std::array::from_fn(|corner| point([[x, gap, 0.0], [x, 1.0, 1.0], [x, 1.0, -1.0]][corner]))
        };
        let scene = scene_of(&(0..count).map(fin).collect::<Vec<_>>());
        let expected = (touched < count).then_some(touched);
        assert_eq!(scene.first_hit(&ray, None).unwrap().map(|hit| hit.id), expected);
        assert_eq!(scene.any_hit(&ray, None), Ok(expected.is_some()));
        assert_eq!(scene.count(&ray, None), Ok(expected.is_some().into()));
    }
}

#[test]
fn queries_fit_in_64_kib_of_stack() {
    for style in STYLES {
        let (corners, rays) = sample(style, 3000, 30);
        let scene = scene_of(&corners);
        let ask = || {
            rays.iter()
                .map(|ray| (scene.first_hit(ray, None), scene.count(ray, None), scene.hits(ray, None, 9)))
        };
        let small = std::thread::Builder::new().stack_size(64 << 10);
        let answers: Vec<_> = std::thread::scope(|scope| {
            small.spawn_scoped(scope, || ask().collect()).unwrap().join().unwrap()
        });
        assert_eq!(answers, ask().collect::<Vec<_>>());
    }
}

#[test]
fn map_coordinates_and_a_giant_cost_no_more_visits() {
    let rays = plain_rays(Style::Short, 300);
    let mut corners = scattered(50_000, 0.0);
    let usual = mean_work(&scene_of(&corners), Query::FirstHit, &rays);
    assert!(usual < 25.0, "{usual}");

    let moved = |ray: &Ray<D>| Ray::through(ray.origin.map(|x| x + 5e6), ray.direction.map(|x| x + 5e6));
    let far = mean_work(
        &scene_of(&scattered(50_000, 5e6)),
        Query::FirstHit,
        &rays.iter().map(moved).collect::<Vec<_>>(),
    );
    assert!(far < 1.05 * usual, "{far} against {usual}");

    corners.push(sample(Style::Uniform, 1, 0).0[0].map(|point| point.map(|x| x * 1e30)));
    let with_giant = mean_work(&scene_of(&corners), Query::FirstHit, &rays);
    assert!(with_giant < usual + 5.0, "{with_giant} against {usual}");
}

#[test]
fn identical_and_exponentially_spaced_primitives_build_on_a_small_stack() {
    let one = Dice::<D>::new(Style::Uniform, 0).corners();
    let scaled = |n: i32| one.map(|point| point.map(|x| x * 1.002f64.powi(n - 100_000)));
    for corners in [vec![one; 200_000], (0..200_000).map(scaled).collect()] {
        let small = std::thread::Builder::new().stack_size(256 << 10);
        let scene = std::thread::scope(|scope| {
            small.spawn_scoped(scope, || scene_of(&corners)).unwrap().join().unwrap()
        });
        assert!(scene.bytes() < 200_000 * 400);
        for id in [0, 77_777, 199_999] {
            let ray = Ray::segment(corners[id][0], corners[id][0]);
            assert!(scene.all_hits(&ray, None).unwrap().iter().any(|hit| hit.id == id as u32));
        }
    }
}
