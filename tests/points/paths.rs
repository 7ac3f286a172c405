//! Spanning paths and stabbing numbers.

use std::array::from_fn;

use fastrand::Rng;
use raystab::{
    ErrorKind, Hyperplane, Points, SpanningPath, estimate_stabbing_number, simple_spanning_path,
    stabbing_number,
};

use crate::common::host::in_hostile_state;
use crate::common::random::{Dice, Style};
use crate::common::refusal::assert_refused;
use crate::families::FAMILIES;
use crate::layouts::{LAYOUTS, landmark, samples};
use crate::oracle::{excess, is_in_hull, segments_meet, side};

fn in_order<const D: usize>(points: &[[f64; D]], order: &[u32]) -> Vec<[f64; D]> {
    order.iter().map(|&id| points[id as usize]).collect()
}

fn assert_spans(order: &[u32], ids: std::ops::Range<u32>) {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(ids));
}

/// A path over the second half of the points, which have replaced the first half one by one.
fn churned<const D: usize>(points: &[[f64; D]]) -> SpanningPath {
    let (mut path, (old, new)) = (SpanningPath::new(D).unwrap(), points.split_at(points.len() / 2));
    path.insert(Points::new(old)).unwrap();
    for (id, one) in (0..).zip(new.chunks(1)) {
        path.remove(&[id]).unwrap();
        path.insert(Points::new(one)).unwrap();
    }
    path
}

fn finds_crossed_edges<const D: usize>() {
    let mut found = 0;
    let families = FAMILIES.map(|family| {
        let mut dice = Dice::new(Style::Uniform, family as u64);
        (format!("{family:?}"), family.points(1200, 0.6, &mut dice.rng), dice)
    });
    for (name, points, mut dice) in samples::<D>(1200).chain(families) {
        let path = churned(&points);
        let order = path.order().unwrap();
        assert_spans(&order, 600..1200);
        for _ in 0..6 {
            let through: [_; D] = from_fn(|_| landmark(&points, &mut dice));
            let equation: Vec<f64> =
                [1.0, -1.0, 0.0][..D].iter().copied().chain([through[0][0] - through[0][1]]).collect();
            for plane in [Hyperplane::Through(through.as_flattened()), Hyperplane::Equation(&equation)] {
                let is_equation = matches!(plane, Hyperplane::Equation(_));
                let sign = |point: &[f64; D]| {
                    if is_equation { excess(&equation, point) } else { side(&through, point) }
                };
                let signs: Vec<_> = points.iter().map(sign).collect();
                let edges = order.windows(2).map(|ends| [ends[0], ends[1]]);
                let crossed: Vec<_> =
                    edges.filter(|&[a, b]| signs[a as usize] * signs[b as usize] < 0).collect();
                assert_eq!(path.crossed_edges(&plane).unwrap(), crossed, "{name}: {plane:?}");
                assert_eq!(
                    in_hostile_state(|| path.crossed_edges(&plane)).unwrap(),
                    crossed,
                    "{name}: {plane:?}"
                );
                found += crossed.len();
            }
        }
    }
    assert!(found > 1000);
}

#[test]
fn crossed_edges_match_the_oracle_after_updates() {
    finds_crossed_edges::<2>();
    finds_crossed_edges::<3>();
}

/// Tries each line through two points, and splits the points on it in every way that a slight turn can.
fn stabbing_by_brute_force(path: &[[f64; 2]]) -> u64 {
    let mut most = 0;
    for (a, b) in path.iter().flat_map(|a| path.iter().map(move |b| (a, b))).filter(|(a, b)| a < b) {
        let sides: Vec<_> = path.iter().map(|point| side(&[*a, *b], point)).collect();
        for (pivot, sign) in [(a, 1), (a, -1), (b, 1), (b, -1)] {
            let nudged = |k: usize| {
                if sides[k] != 0 {
                    sides[k]
                } else if path[k] <= *pivot {
                    sign
                } else {
                    -sign
                }
            };
            most = most.max((1..path.len()).filter(|&k| nudged(k - 1) != nudged(k)).count());
        }
    }
    most as u64
}

#[test]
fn the_stabbing_number_matches_brute_force_and_bounds_its_estimate() {
    for (name, path, _) in [0, 1, 2, 5, 9, 22].into_iter().flat_map(samples::<2>) {
        let exact = stabbing_number(Points::new(&path), 2).unwrap();
        assert_eq!(exact, stabbing_by_brute_force(&path), "{name}: {path:?}");
        assert!(estimate_stabbing_number(Points::new(&path), 50).unwrap() <= exact, "{name}");
    }
    let zigzag: Vec<_> = (0..100).map(|k| [k, k % 2, k * k % 7].map(f64::from)).collect();
    assert_eq!(estimate_stabbing_number(Points::new(&zigzag), 50), Ok(99));
}

fn is_seldom_crossed<const D: usize>(count: usize) {
    let bound = 3.0 * (count as f64).powf(1.0 - 1.0 / D as f64);
    for layout in LAYOUTS {
        let mut rng = Rng::with_seed(1);
        let points = [layout.points::<D>(count, &mut rng), layout.points(count, &mut rng)].concat();
        let mut fresh = SpanningPath::new(D).unwrap();
        fresh.insert(Points::new(&points[..count])).unwrap();
        let mut orders = vec![(fresh.order(), bound), (churned(&points).order(), 1.5 * bound)];
        orders.extend((D == 2).then(|| (simple_spanning_path(Points::new(&points[..count])), bound)));
        for (kind, (order, bound)) in orders.into_iter().enumerate() {
            let path = in_order(&points, &order.unwrap());
            let most = match D == 2 && count < 1000 {
                true => stabbing_number(Points::new(&path), 1),
                false => estimate_stabbing_number(Points::new(&path), 100),
            };
            assert!(
                most.clone().unwrap() as f64 <= bound,
                "{layout:?}, kind {kind}: {most:?} against {bound}"
            );
        }
    }
}

#[test]
fn few_edges_are_crossed() {
    is_seldom_crossed::<2>(500);
    is_seldom_crossed::<2>(20_000);
    is_seldom_crossed::<3>(20_000);
}

#[test]
fn the_simple_path_never_meets_itself() {
    let samples = [0, 1, 3, 4, 7, 30, 600].into_iter().flat_map(samples::<2>).map(|each| (each.0, each.1));
    let families =
        FAMILIES.map(|family| (format!("{family:?}"), family.points(2500, 0.6, &mut Rng::with_seed(2))));
    for (name, points) in samples.chain(families) {
        let order = simple_spanning_path(Points::new(&points)).unwrap();
        assert_spans(&order, 0..points.len() as u32);
        let mut path = in_order(&points, &order);
        path.dedup();
        let edges: Vec<_> = path.windows(2).map(|ends| [ends[0], ends[1]]).collect();
        for (k, edge) in edges.iter().enumerate().skip(1) {
            let before = edges[k - 1];
            assert!(
                !is_in_hull(before.as_flattened(), &edge[1]) && !is_in_hull(edge.as_flattened(), &before[0]),
                "{name}"
            );
            assert!(edges[..k - 1].iter().all(|other| !segments_meet(edge, other)), "{name}: edge {k}");
        }
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let (kind, solid) = (ErrorKind::InvalidArgument, Points::new(&[[0.0; 3]]));
    assert_refused(SpanningPath::new(4), kind, "from 2 to 3");
    assert_refused(simple_spanning_path(solid), kind, "3 coordinates, not 2");
    assert_refused(stabbing_number(solid, 1), kind, "3 coordinates, not 2");
    assert_refused(
        estimate_stabbing_number(Points::new(&[[0.0, f64::NAN]]), 1),
        kind,
        "point 0: number 1 is NaN",
    );
    let path = SpanningPath::new(2).unwrap();
    assert_refused(path.crossed_edges(&Hyperplane::Equation(&[1.0; 4])), kind, "4 numbers");
    assert_eq!(path.crossed_edges(&Hyperplane::Equation(&[1.0; 3])), Ok(vec![]));
}
