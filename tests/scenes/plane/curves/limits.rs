//! What queries among curves may spend: stack, allocations and visits.

use fastrand::Rng;
use raystab::{Geometry2, HitFlags, Query, Ray2, Window};

use super::{Builder, Scene, builder_of, sample};
use crate::host::{allocations_in, on_small_stack, spending_heap};
use crate::plane::both::limits::mean_work;
use crate::plane::both::plain_rays;
use crate::random::{STYLES, Style};

fn scene_of(geometry: Geometry2) -> Scene {
    let mut builder = Builder::new();
    builder.add(geometry).unwrap();
    builder.build().unwrap()
}

#[test]
fn everyday_queries_do_not_allocate() {
    let mut rng = Rng::with_seed(1);
    let numbers: Vec<f64> = (0..2400).map(|_| rng.f64()).collect();
    for geometry in [
        Geometry2::circles(numbers.as_chunks::<3>().0),
        Geometry2::bulge_arcs(numbers.as_chunks::<5>().0),
        Geometry2::elliptic_arcs(numbers.as_chunks::<10>().0),
        Geometry2::beziers(3, numbers.as_chunks::<2>().0),
        Geometry2::rational_beziers(4, numbers.as_chunks::<3>().0),
    ] {
        let (scene, rays) = (scene_of(geometry), plain_rays(Style::Uniform, 200));
        let ask = |ray| drop((scene.first_hit(ray, None), scene.any_hit(ray, None), scene.count(ray, None)));
        assert_eq!(allocations_in(|| rays.iter().for_each(ask)), 0);
    }
}

#[test]
fn queries_fit_in_64_kib_of_stack() {
    for style in STYLES {
        let (curves, rays) = sample(style, 40, 6);
        let mut builder = builder_of(&curves);
        builder.treat_all_as_long();
        let (scene, window) =
            (builder.build().unwrap(), Window::triangle([0, 1, 2].map(|k| rays[k].origin)).unwrap());
        let each = |ray: &Ray2| {
            (
                scene.hits(ray, None, 9),
                scene.count(ray, None),
                scene.closest_point(ray.origin, f64::INFINITY, None),
            )
        };
        let ask = || (rays.iter().map(each).collect::<Vec<_>>(), scene.clip(&window, None));
        assert_eq!(on_small_stack(ask), ask());
    }
}

/// The heights are those of `(2u - 1)^2`, so the curve touches the x axis.
#[test]
fn a_tangent_to_a_curve_of_degree_8_at_every_scale_is_one_hit() {
    let ys = [28.0, 14.0, 4.0, -2.0, -4.0, -2.0, 4.0, 14.0, 28.0].map(|y| y * 2f64.powi(-330));
    let points: [[f64; 2]; 9] = std::array::from_fn(|k| [10f64.powi(25 * k as i32 - 100).min(1e100), ys[k]]);
    let scene = scene_of(Geometry2::beziers(8, &points));
    let hits = |height: f64| {
        on_small_stack(|| scene.all_hits(&Ray2::new([-1e-100, height], [1e-100, 0.0]), None).unwrap())
    };
    assert_eq!([-5e-324, 0.0, 5e-324].map(|height| hits(height).len()), [0, 1, 2]);
    assert_eq!((hits(0.0)[0].u, hits(0.0)[0].flags), (0.5, HitFlags::ALONG));
}

/// A curve meets the x axis at the same irrational points as its mirror image does, run backward or with its weights
/// scaled by the powers of a number. Moving a control point to the right by the least step ends each tie.
#[test]
fn curves_that_tie_exactly_go_by_id_and_the_least_step_parts_them() {
    let mut rng = Rng::with_seed(4);
    for (degree, decades) in [(2, 0), (3, 0), (5, 30), (8, 0), (8, 99)] {
        let mut number = || (0.5 + rng.f64()) * 10f64.powi(rng.i32(-decades..=decades));
        let mut curve: Vec<_> = (0..=degree).map(|_| [number(), number(), number()]).collect();
        curve[0][1] *= -1.0;
        curve[degree][1] = curve[degree][1].abs();
        let mirrored = curve.iter().map(|&[x, y, weight]| [x, -y, weight]);
        let reweighted =
            (0..).zip(mirrored.clone()).map(|(k, [x, y, weight])| [x, y, weight * 0.5f64.powi(k)]);
        for twin in [mirrored.rev().collect::<Vec<_>>(), reweighted.collect()] {
            let ids = |curves: [&[[f64; 3]]; 2]| {
                let scene = scene_of(Geometry2::rational_beziers(degree as u32, &curves.concat()));
                let ask = || scene.all_hits(&Ray2::new([-1.0, 0.0], [1.0, 0.0]), None).unwrap();
                spending_heap(3, || scene.first_hit(&Ray2::new([-1.0, 0.0], [1.0, 0.0]), None).unwrap());
                on_small_stack(ask).iter().map(|hit| hit.id).collect::<Vec<_>>()
            };
            let mut nudged = curve.clone();
            nudged[1][0] = nudged[1][0].next_up();
            assert_eq!(
                [ids([&curve, &twin]), ids([&twin, &curve]), ids([&nudged, &twin])],
                [[0, 1], [0, 1], [1, 0]]
            );
        }
    }
}

#[test]
fn work_among_long_arcs_is_sublinear() {
    let rays: Vec<_> = plain_rays(Style::Uniform, 200).iter().map(|ray| ray.range(0.0, 1.0)).collect();
    let scenes = [3000, 48_000].map(|count| {
        let mut rng = Rng::with_seed(1);
        let arcs: Vec<[f64; 5]> =
            (0..count).map(|_| [2.0, 2.0, 2.0, 2.0, 1.0].map(|span| span * (rng.f64() - 0.5))).collect();
        scene_of(Geometry2::bulge_arcs(&arcs))
    });
    // Sixteen times the arcs: a scan would do sixteen times the work.
    for (query, most) in [(Query::FirstHit, 8.0), (Query::Count, 11.0)] {
        let growth = mean_work(&scenes[1], query, &rays) / mean_work(&scenes[0], query, &rays);
        assert!(growth < most, "{query:?} grows {growth} times");
    }
}
