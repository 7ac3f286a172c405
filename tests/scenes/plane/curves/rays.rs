//! Rays and points against curves.

use raystab::{Cull, Filter2, Geometry2, Hit2, HitFlags, Ray2, Side};

use super::oracle::{Curve, Kind, Meeting, direction_of, left_of, meetings};
use super::{Scene, builder_of, every_variant, sample};
use crate::algebra::{Poly, Value};
use crate::cases;
use crate::host::in_hostile_state;
use crate::number::{is_zero, vector};
use crate::plane::both::ids;
use crate::random::{STYLES, Style};

fn check_details(hit: &Hit2, Meeting { curve, t, places }: &Meeting, ray: &Ray2) {
    let (t, context) =
        (t.rounded(), format_args!("{hit:?} by {ray:?} on {:?} {:?}", curve.kind, curve.numbers));
    assert!(hit.t == t || (hit.t - t).abs() <= 1e-12 * t.abs().min(1e308) + 1e-300, "t is {t}: {context}");
    let (point, size) = (curve.point_at(&places[0]), curve.size());
    assert!((0..2).all(|i| (hit.point[i] - point[i]).abs() <= 1e-8 * size), "at {point:?}: {context}");

    let first = places.iter().map(|place| (curve.u_at(place), place)).min_by(|a, b| a.0.total_cmp(&b.0));
    let (u, (patch, root)) = first.unwrap();
    let patch = &curve.patches[*patch];
    let heading = patch.point.each_ref().map(|each| each.slope_over(&patch.weight));
    if heading.iter().all(Poly::is_zero) {
        return assert_eq!(hit.normal, [0.0; 2], "{context}");
    }
    let is_ambiguous = curve.is_same_u(0.0, 1.0) && places.len() > 1;
    assert!(curve.is_same_u(hit.u, u) || is_ambiguous, "u is {u}: {context}");
    let is_closed = matches!(curve.kind, Kind::Circle | Kind::Ellipse);
    let is_near_end = places.iter().map(|place| curve.u_at(place)).any(|u| u.min(1.0 - u) < 1e-9);
    assert!(!hit.flags.contains(HitFlags::BOUNDARY) || (is_near_end && !is_closed), "{context}");
    assert!(
        hit.flags.contains(HitFlags::BOUNDARY)
            || is_closed
            || root.sign_of(&Poly::of(&[0.0, 1.0])) != 0
            || curve.patches.len() > 1
    );

    let (step, squared) = (direction_of(ray), &(&heading[0] * &heading[0]) + &(&heading[1] * &heading[1]));
    if root.sign_of(&squared) == 0 || is_ambiguous {
        return;
    }
    let toward = |[x, y, _]: &crate::number::Vector| &(&heading[0] * x) + &(&heading[1] * y);
    let rate = root.sign_of(&toward(&left_of(&step)));
    assert_eq!(hit.flags.contains(HitFlags::BACK), rate > 0, "{context}");
    assert_eq!(hit.flags.contains(HitFlags::ALONG), rate == 0 && !is_zero(&step), "{context}");
    let forward = toward(&left_of(&vector(&hit.normal)));
    let cosine_squared = Value(root.clone(), &forward * &forward, squared).rounded();
    assert!(root.sign_of(&forward) > 0 && (cosine_squared - 1.0).abs() < 1e-12, "{context}");
}

/// The first hit, the first three, all hits, whether there is any, the three counts, and the ids and colours.
type Answers = (Option<Hit2>, Vec<Hit2>, Vec<Hit2>, bool, [u64; 3], [Vec<u32>; 2]);

fn ask(scene: &Scene, ray: &Ray2, filter: Option<&Filter2>) -> Answers {
    (
        scene.first_hit(ray, filter).unwrap(),
        scene.hits(ray, filter, 3).unwrap(),
        scene.all_hits(ray, filter).unwrap(),
        scene.any_hit(ray, filter).unwrap(),
        [Scene::count_hits, Scene::count, Scene::count_colours]
            .map(|count| count(scene, ray, filter).unwrap()),
        [Scene::ids_met, Scene::colours_met].map(|report| report(scene, ray, filter).unwrap()),
    )
}

fn check_decisions((first, three, all, any, counts, reports): &Answers, expected: &[u32], ray: &Ray2) {
    assert_eq!(ids(all), expected, "{ray:?}");
    assert_eq!((first.as_ref(), &three[..]), (all.first(), &all[..all.len().min(3)]), "{ray:?}");
    let distinct = [1, 3].map(|share| {
        Vec::from_iter(expected.iter().map(|id| id / share).collect::<std::collections::BTreeSet<_>>())
    });
    assert_eq!(*counts, [expected, &distinct[0], &distinct[1]].map(|each| each.len() as u64), "{ray:?}");
    assert_eq!((*any, reports), (!expected.is_empty(), &distinct), "{ray:?}");
}

/// Holds every query to a list of all hits, without a filter and with one of several.
pub fn check_queries(scenes: &[Scene], all: &[Hit2], ray: &Ray2, choice: usize) {
    let late = |hit: &Hit2| hit.id % 2 == 1 || hit.flags.contains(HitFlags::BACK);
    type Passes<'a> = &'a dyn Fn(&Hit2) -> bool;
    let filters: [(Filter2, Passes); 3] = [
        (Filter2::new().layers(2), &|hit| scenes[0].layers(hit.id).unwrap() & 2 != 0),
        (Filter2::new().cull(Cull::Back), &|hit| hit.side() == Side::Front),
        (Filter2::new().accept(&late), &late),
    ];
    let (filter, passes) = &filters[choice % filters.len()];
    for filter in [None, Some(filter)] {
        let kept: Vec<_> = all.iter().copied().filter(|hit| filter.is_none() || passes(hit)).collect();
        for scene in scenes {
            let answers = ask(scene, ray, filter);
            check_decisions(&answers, &ids(&kept), ray);
            assert_eq!(answers.2, kept, "{ray:?}");
        }
        check_decisions(
            &in_hostile_state(|| ask(&scenes[choice % scenes.len()], ray, filter)),
            &ids(&kept),
            ray,
        );
    }
}

/// Returns the hits.
pub fn check_ray(scenes: &[Scene], curves: &[Curve], ray: &Ray2, choice: usize) -> Vec<Hit2> {
    let (expected, all) = (meetings(curves, ray), scenes[0].all_hits(ray, None).unwrap());
    let shapes: Vec<_> = curves.iter().map(|curve| (curve.kind, &curve.numbers)).collect();
    assert_eq!(
        ids(&all),
        expected.iter().map(|meeting| meeting.curve.id).collect::<Vec<_>>(),
        "{ray:?} at {shapes:?}"
    );
    all.iter().zip(&expected).for_each(|(hit, meeting)| check_details(hit, meeting, ray));
    check_queries(scenes, &all, ray, choice);
    all
}

#[test]
fn rays_match_the_oracle() {
    let mut flagged = [(HitFlags::empty(), 0), (HitFlags::ALONG, 0), (HitFlags::BOUNDARY, 0)];
    for style in STYLES {
        for (size, rays) in [(1, 20), (2, 20), (3, 20), (5, 20), (20, 8)] {
            let (curves, rays) = sample(style, size, rays);
            let scenes = every_variant(&curves);
            for hit in rays.iter().enumerate().flat_map(|(number, ray)| {
                check_ray(scenes.chunks(3).cycle().nth(number).unwrap(), &curves, ray, number)
            }) {
                flagged.iter_mut().for_each(|(flag, count)| *count += usize::from(hit.flags.contains(*flag)));
            }
        }
    }
    assert!(flagged.iter().all(|(_, count)| *count > 20), "{flagged:?}");
}

/// The oracle vouches for single curves. Here scenes of one curve each vouch for deep trees.
#[test]
fn trees_lose_no_curve() {
    for style in STYLES {
        let is_slow = matches!(style, Style::Scales | Style::Huge | Style::Tiny | Style::Clusters);
        let (curves, rays) = sample(style, if is_slow { 40 } else { 400 }, 12);
        let (scenes, singles) =
            (every_variant(&curves), curves.chunks(1).map(|one| builder_of(one).build().unwrap()));
        let singles: Vec<_> = singles.collect();
        scenes.iter().for_each(Scene::assert_sound);
        for (number, ray) in rays.iter().enumerate() {
            let all = scenes[0].all_hits(ray, None).unwrap();
            let mut by_id = all.clone();
            by_id.sort_by_key(|hit| hit.id);
            assert_eq!(
                by_id,
                singles.iter().flat_map(|one| one.all_hits(ray, None).unwrap()).collect::<Vec<_>>()
            );
            check_queries(&scenes[number % scenes.len()..][..1], &all, ray, number);
            for scene in &scenes {
                assert_eq!(scene.first_hit(ray, None).unwrap().as_ref(), all.first(), "{ray:?}");
                assert_eq!(
                    scene.count(ray, None).unwrap(),
                    by_id.chunk_by(|a, b| a.id == b.id).count() as u64,
                    "{ray:?}"
                );
            }
        }
    }
}

#[test]
fn known_hard_cases() {
    let keys = [("circles", Kind::Circle), ("bulge_arcs", Kind::BulgeArc), ("beziers", Kind::Bezier)];
    let cases = cases::with(&keys.map(|key| key.0));
    for case in &cases {
        let kind = |key: &str| keys.iter().find(|each| each.0 == key).unwrap().1;
        let curves: Vec<_> = (0..)
            .zip(&case.shapes)
            .map(|(id, (key, numbers))| Curve::new(id, 1, kind(key), numbers))
            .collect();
        let scenes = every_variant(&curves);
        for (number, (ray, expected)) in case.rays.iter().enumerate() {
            let hits = check_ray(&scenes, &curves, ray, number);
            assert_eq!(ids(&hits), expected.iter().map(|hit| hit.0).collect::<Vec<_>>(), "{}", case.name);
            assert!(
                hits.iter().zip(expected).all(|(hit, (_, t))| (hit.t - t).abs() <= 1e-12 * t.abs()),
                "{}",
                case.name
            );
        }
    }
    assert_eq!(cases.len(), 12);
}

#[test]
fn one_circle_in_five_forms_ties_at_irrational_points() {
    let forms = [
        (Kind::Rational, &[5.0, 0.0, 1.0, 5.0, 5.0, 1.0, 0.0, 5.0, 2.0][..]),
        (Kind::Circle, &[0.0, 0.0, 5.0]),
        (Kind::Arc, &[0.0, 5.0, 3.0, 4.0, 5.0, 0.0]),
        (Kind::EllipticArc, &[0.0, 0.0, 3.0, 4.0, -4.0, 3.0, 0.0, -1.0, 0.0, 1.0]),
        (Kind::BulgeArc, &[5.0, 0.0, -5.0, 0.0, 1.0]),
    ];
    let curves: Vec<_> =
        (0..).zip(forms).map(|(id, (kind, numbers))| Curve::new(id, 1, kind, numbers)).collect();
    let scenes = every_variant(&curves);
    for (ray, flags) in [
        (Ray2::new([0.1, 0.0], [1.0, 1.1]), HitFlags::empty()),
        (Ray2::new([7.0, 1.0], [-4.0, 3.0]), HitFlags::ALONG),
    ] {
        let hits = check_ray(&scenes, &curves, &ray, 0);
        assert_eq!((ids(&hits), hits[2].flags), (vec![0, 1, 2, 3, 4], flags));
    }
}

#[test]
fn closest_points_keep_their_tolerance() {
    for style in STYLES {
        let (curves, rays) =
            sample(style, 6, if matches!(style, Style::Scales | Style::Huge | Style::Tiny) { 2 } else { 5 });
        let (scenes, size) = (every_variant(&curves), curves.iter().map(Curve::size).fold(0.0, f64::max));
        for point in rays.iter().map(|ray| ray.origin) {
            let hit = scenes[0].closest_point(point, f64::INFINITY, None).unwrap().unwrap();
            let tolerance = 1e-8 * (size + hit.t);
            let apart = (hit.point[0] - point[0]).hypot(hit.point[1] - point[1]);
            assert!(
                curves[hit.id as usize].comes_within(hit.point, tolerance)
                    && (apart - hit.t).abs() < tolerance,
                "{hit:?}"
            );
            assert!(
                hit.t < tolerance || !curves.iter().any(|curve| curve.comes_within(point, hit.t - tolerance)),
                "{hit:?} {point:?}"
            );
            for scene in &scenes {
                assert_eq!(scene.closest_point(point, f64::INFINITY, None), Ok(Some(hit)), "{point:?}");
            }
        }
    }
}

#[test]
fn a_ray_that_bounces_inside_a_curve_never_leaves() {
    let drop = [[0.0, -0.7], [3.1, 2.3], [-3.3, 2.1], [0.0, -0.7]];
    for geometry in [
        Geometry2::circles(&[[0.1, 0.3, 0.7]]),
        Geometry2::ellipses(&[[0.0, 0.3, 2.0, 0.1, 0.3, -0.7]]),
        Geometry2::beziers(3, &drop),
    ] {
        let (mut builder, mut ray) = (super::Builder::new(), Ray2::new([0.0, 0.3], [0.6, 0.8]));
        builder.add(geometry).unwrap();
        let scene = builder.build().unwrap();
        let inner = scene.first_hit(&ray, None).unwrap().unwrap().side();
        for _ in 0..500 {
            let hit = scene.first_hit(&ray, None).unwrap().unwrap();
            let along = ray.direction[0] * hit.normal[0] + ray.direction[1] * hit.normal[1];
            assert!(hit.side() == inner && hit.t > 1e-9, "{hit:?}");
            ray = Ray2::new(
                scene.bounce_origin(&hit, inner).unwrap(),
                [0, 1].map(|i| ray.direction[i] - 2.0 * along * hit.normal[i]),
            );
        }
    }
}

#[test]
fn a_bounce_stays_in_a_corner_between_curves() {
    let bulge = |bulge: f64| (Kind::BulgeArc, vec![0.0, 0.0, 8.0, 0.0, bulge]);
    let chord = || (Kind::Segment, vec![0.0, 0.0, 8.0, 0.0]);
    let bezier = |numbers: &[f64]| (Kind::Bezier, numbers.to_vec());
    // Each room is convex, has a corner at the origin, and holds the points about its `middle`.
    let rooms = [
        (vec![bulge(0.25), bulge(-0.125)], [4.0, -0.2]),
        (vec![bulge(1e-6), chord()], [4.0, -2e-6]),
        (vec![chord(), bulge(1.0)], [4.0, -2.0]),
        (vec![bezier(&[0.0, 0.0, 4.0, 3.0, 8.0, 0.0]), bulge(0.1)], [4.0, 0.5]),
        (
            vec![(Kind::EllipticArc, vec![4.0, 0.0, 4.0, 0.0, 0.0, 1.0, 1.0, 0.0, -1.0, 0.0]), chord()],
            [4.0, 0.5],
        ),
        (vec![bezier(&[0.0, 0.0, 11.0, -3.0, 11.0, 5.0, 0.0, 0.0])], [5.0, 0.5]),
    ];
    let mut rng = fastrand::Rng::with_seed(0);
    for (walls, middle) in rooms {
        let curves: Vec<_> =
            (0..).zip(&walls).map(|(id, (kind, numbers))| Curve::new(id, 1, *kind, numbers)).collect();
        let scene = builder_of(&curves).build().unwrap();
        for round in 0..24 {
            let from = middle.map(|x: f64| x * (0.8 + 0.4 * rng.f64()));
            let to = [[0.0, 8.0][round % 2], [0.0, 1e-16, -1e-15][round % 3] * rng.f64()];
            let hit = scene.first_hit(&Ray2::through(from, to), None).unwrap().unwrap();
            let start = scene.bounce_origin(&hit, hit.side()).unwrap();
            assert!(meetings(&curves, &Ray2::segment(from, start)).is_empty(), "{walls:?} {hit:?} {start:?}");
            assert!((0..2).all(|i| (start[i] - hit.point[i]).abs() < 1e-5), "{walls:?} {hit:?} {start:?}");
        }
    }
}

#[test]
fn closest_points_keep_their_tolerance_at_centres_of_curvature() {
    let (half, kappa) = (0.5f64.sqrt(), 0.552_284_749_830_793_6);
    let (sine, cosine) = 0.01f64.sin_cos();
    let handle = 4.0 / 3.0 * 0.0025f64.tan();
    let cases = [
        (Kind::Ellipse, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0], [0.0, 0.0]),
        (Kind::Ellipse, vec![0.0, 0.0, 0.6, 0.8, -0.8, 0.600_000_1], [0.0, 0.0]),
        (Kind::Ellipse, vec![0.0, 0.0, 2.0, 0.0, 0.0, 1.0], [1.5, 0.0]),
        (Kind::EllipticArc, vec![0.0, 0.0, 3.0, 4.0, -4.0, 3.0, 1.0, 2.0, 1.0, -1.0], [0.0, 0.0]),
        (Kind::Rational, vec![1.0, 0.0, 1.0, 1.0, 1.0, half, 0.0, 1.0, 1.0], [0.0, 0.0]),
        (Kind::Rational, vec![5.0, 0.0, 1.0, 5.0, 5.0, 1e3, 0.0, 5.0, 2e6], [0.0, 0.0]),
        (Kind::Bezier, vec![1.0, 0.0, 1.0, kappa, kappa, 1.0, 0.0, 1.0], [0.0, 0.0]),
        (
            Kind::Bezier,
            vec![1.0, 0.0, 1.0, handle, cosine + handle * sine, sine - handle * cosine, cosine, sine],
            [0.0, 0.0],
        ),
        (Kind::Bezier, vec![-1.0, 1.0, 0.0, -1.0, 1.0, 1.0], [0.0, 0.5]),
    ];
    for (kind, numbers, centre) in cases {
        let curves = [Curve::new(0, 1, kind, &numbers)];
        let scene = builder_of(&curves).build().unwrap();
        for aside in [0.0, 1e-12, -1e-8, 1e-5, -1e-2] {
            let point = [centre[0] + aside, centre[1] + 0.3 * aside];
            let hit = scene.closest_point(point, f64::INFINITY, None).unwrap().unwrap();
            let tolerance = 1e-9 * (curves[0].size() + hit.t);
            assert!(curves[0].comes_within(hit.point, tolerance), "{numbers:?} {hit:?}");
            assert!(!curves[0].comes_within(point, hit.t - tolerance), "{numbers:?} {hit:?}");
        }
    }
}

#[test]
fn intersections_are_those_of_each_segment() {
    let (curves, rays) = sample(Style::Grid, 60, 600);
    let (scene, filter) = (builder_of(&curves).build().unwrap(), Filter2::new().layers(3));
    let segments: Vec<_> =
        rays.iter().map(|ray| [ray.origin, ray.origin.map(|x| (3.0 * x).round() % 5.0 + 0.25)]).collect();
    for (geometry, t_min, t_max) in [
        (Geometry2::segments(&segments), 0.0, 1.0),
        (Geometry2::lines(&segments), f64::NEG_INFINITY, f64::INFINITY),
    ] {
        let mut expected = Vec::new();
        for (number, &[from, to]) in (0..).zip(&segments) {
            let hits = scene.all_hits(&Ray2::through(from, to).range(t_min, t_max), Some(&filter)).unwrap();
            expected.extend(hits.into_iter().map(|hit| (number, hit)));
        }
        expected.sort_by_key(|(number, hit)| (*number, hit.id));
        expected.dedup_by_key(|(number, hit)| (*number, hit.id));
        let found = scene.intersections(geometry, Some(&filter), 2).unwrap();
        assert_eq!(found.iter().map(|each| (each.segment, each.hit)).collect::<Vec<_>>(), expected);
        assert_eq!(scene.count_intersections(geometry, Some(&filter), 3), Ok(expected.len() as u64));
    }
}
