//! The work of queries, and the edges that lines cross, on points that defeat a k-d tree.

use std::array::from_fn;

use fastrand::Rng;
use raystab::{
    Hyperplane, PointRange, PointSet, Points, SimdLevel, SpanningPath, simple_spanning_path, stabbing_number,
};

use crate::families::{FAMILIES, Family, turned};

/// The highest cost that a search finds among hyperplanes through the points, over n^(1-1/d).
fn worst_ratio<const D: usize>(points: &[[f64; D]], cost: impl Fn(&[f64]) -> u64) -> f64 {
    let (mut rng, mut worst) = (Rng::with_seed(5), (0, [points[0]; D]));
    for number in 0..120 {
        // The later tries move one point of the worst so far.
        let is_new = |index: usize| number < 60 || index == number % D;
        let through: [_; D] =
            from_fn(|i| if is_new(i) { points[rng.usize(..points.len())] } else { worst.1[i] });
        let each = cost(through.as_flattened());
        worst = if each > worst.0 { (each, through) } else { worst };
    }
    worst.0 as f64 / (points.len() as f64).powf(1.0 - 1.0 / D as f64)
}

fn quick_side([a, b]: &[[f64; 2]; 2], point: &[f64; 2]) -> i32 {
    let [a, b, point] = [a, b, point].map(|&[x, y]| robust::Coord { x, y });
    robust::orient2d(a, b, point).partial_cmp(&0.0).unwrap() as i32
}

fn visits(set: &PointSet, simplex: &[f64]) -> u64 {
    let work = set.measure(&PointRange::Simplex(simplex)).unwrap();
    work.nodes + work.leaves
}

fn crossed(path: &SpanningPath, through: &[f64]) -> u64 {
    path.crossed_edges(&Hyperplane::Through(through)).unwrap().len() as u64
}

/// A set and a path that get their points in batches of a size, after the first `at_once`.
fn built<const D: usize>(points: &[[f64; D]], at_once: usize, size: usize) -> (PointSet, SpanningPath) {
    let (mut set, mut path) = (PointSet::new(D).unwrap(), SpanningPath::new(D).unwrap());
    for batch in [&points[..at_once]].into_iter().chain(points[at_once..].chunks(size)) {
        set.insert(Points::new(batch)).unwrap();
        path.insert(Points::new(batch)).unwrap();
    }
    (set, path)
}

fn assert_bounds<const D: usize>(points: &[[f64; D]], at_once: usize, most: [f64; 2], name: &str) {
    let (set, path) = built(points, at_once, 50);
    let ratios =
        [worst_ratio(points, |flat| visits(&set, flat)), worst_ratio(points, |flat| crossed(&path, flat))];
    assert!(ratios[0] <= most[0] && ratios[1] <= most[1], "{name} in {D} dimensions: {ratios:?}");
}

#[test]
fn no_line_or_plane_crosses_much_of_any_family() {
    for (number, family) in (0..).zip(FAMILIES) {
        let (angle, mut rng) = (0.2 + 0.37 * f64::from(number), Rng::with_seed(1));
        assert_bounds(
            &family.points::<2>(24_000, angle, &mut rng),
            24_000,
            [3.5, 3.0],
            &format!("{family:?}"),
        );
        assert_bounds(
            &family.points::<3>(12_000, angle, &mut rng),
            12_000,
            [1.8, 3.0],
            &format!("{family:?}"),
        );
    }
}

#[test]
fn a_road_that_is_inserted_is_found() {
    let mut rng = Rng::with_seed(2);
    let mut points: Vec<_> = (0..16_000).map(|_| [(); 2].map(|()| 2.0 * rng.f64() - 1.0)).collect();
    points.extend(Family::RoadWithScatter.points::<2>(8_000, 0.6, &mut rng));
    assert_bounds(&points, 16_000, [3.0, 3.5], "a road among older points");
    assert_bounds(&Family::DeepScatter.points::<2>(12_000, 1.1, &mut rng), 0, [3.5, 3.5], "a growing road");
}

#[test]
fn a_strip_beside_a_road_costs_about_the_square_root() {
    let strip = [[-2.0, 1.2e-7], [2.0, 1.1e-7], [2.0, 1.9e-7]].map(|corner| turned(corner, 0.6));
    for family in [Family::RoadWithNoise, Family::RoadWithScatter] {
        let [small, large] = [4_000, 64_000].map(|count| {
            let (set, path) = built(&family.points::<2>(count, 0.6, &mut Rng::with_seed(3)), count, 1);
            assert!(
                crossed(&path, strip[..2].as_flattened()) as f64 <= 2.5 * (count as f64).sqrt(),
                "{family:?}"
            );
            visits(&set, strip.as_flattened())
        });
        assert!(large as f64 <= 6.4 * small as f64 && large <= 500, "{family:?}: {small} to {large}");
    }
}

#[test]
fn the_exact_stabbing_number_of_every_family_is_low() {
    for family in FAMILIES {
        let points = family.points::<2>(600, 0.6, &mut Rng::with_seed(4));
        for order in [built(&points, 600, 1).1.order(), simple_spanning_path(Points::new(&points))] {
            let path: Vec<_> = order.unwrap().iter().map(|&id| points[id as usize]).collect();
            let most = stabbing_number(Points::new(&path), 1).unwrap();
            assert!(most as f64 <= 4.0 * 600f64.sqrt(), "{family:?}: {most}");
        }
    }
}

#[test]
fn no_line_crosses_much_of_a_simple_path() {
    for family in FAMILIES {
        let points = family.points::<2>(6_000, 1.0, &mut Rng::with_seed(6));
        let order = simple_spanning_path(Points::new(&points)).unwrap();
        let ratio = worst_ratio(&points, |through| {
            let line = [[through[0], through[1]], [through[2], through[3]]];
            let sides: Vec<_> = order.iter().map(|&id| quick_side(&line, &points[id as usize])).collect();
            sides.windows(2).filter(|ends| ends[0] * ends[1] < 0).count() as u64
        });
        assert!(ratio <= 4.0, "{family:?}: {ratio}");
    }
}

#[test]
fn reweighting_builds_the_same_tree_at_every_vector_level() {
    let points = Family::RoadWithScatter.points::<3>(5_000, 0.6, &mut Rng::with_seed(5));
    let orders = SimdLevel::supported().map(|level| {
        let mut set = PointSet::new(3).unwrap();
        set.set_simd_level(level).unwrap();
        set.insert(Points::new(&points)).unwrap();
        set.report(&PointRange::HalfSpaces(&[])).unwrap()
    });
    assert!(orders.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
}
