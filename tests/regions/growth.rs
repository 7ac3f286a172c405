//! The counted work of queries with small answers, among long, slanted and crowded regions.

use std::f64::consts::TAU;

use fastrand::Rng;
use raystab::{Collision, Polygons, Regions, Work};

use crate::common::host::allocations_in;
use crate::generators::{GROUPINGS, Grouping, Point, Region, grouped, index_of};

const ANGLES: [f64; 4] = [0.6, 0.0, 1.57, 2.4];
/// The edges of a small case and of a large one.
const SIZES: [usize; 2] = [1_500, 24_000];
const QUERIES: usize = 40;

fn turned([x, y]: Point, angle: f64) -> Point {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()]
}

fn steps(work: Work) -> f64 {
    (work.nodes + work.leaves + work.primitives) as f64
}

/// Holds the mean work of a query to `n^(2/3)`, unless it is small anyway. `mean_work` is given the number of edges.
fn assert_sublinear(name: &str, mut mean_work: impl FnMut(usize, &mut Rng) -> f64) {
    let [small, large] = SIZES.map(|edges| mean_work(edges, &mut Rng::with_seed(1)));
    let is_slow_growth = large <= 6.4 * small && large <= SIZES[1] as f64 / 64.0;
    assert!(large <= 100.0 || is_slow_growth, "{name}: {small} to {large}");
}

fn mean(mut work: impl FnMut() -> Work) -> f64 {
    (0..QUERIES).map(|_| steps(work())).sum::<f64>() / QUERIES as f64
}

/// Strips across the unit square, which is then squeezed and turned. Each fills 0.3 of its share.
fn strips(count: usize, squeeze: f64, angle: f64) -> Vec<Vec<Point>> {
    let strip = |k: usize| {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.3], [0.0, 0.3]];
        corners.map(|[x, y]| turned([x, squeeze * (k as f64 + y) / count as f64], angle)).to_vec()
    };
    (0..count).map(strip).collect()
}

/// Two sets of strips at a right angle, which take turns in the list.
fn crosshatch(count: usize, angle: f64) -> Vec<Vec<Point>> {
    let across = |ring: &Vec<Point>| ring.iter().map(|&[x, y]| [y, x]).collect();
    let both = strips(count / 2, 1.0, 0.0).into_iter().flat_map(|ring| [across(&ring), ring]);
    both.map(|ring| ring.into_iter().map(|corner| turned(corner, angle)).collect()).collect()
}

/// The middle of the gap after a strip in the middle half.
fn gap(count: usize, rng: &mut Rng) -> f64 {
    (rng.usize(count / 4..count * 3 / 4) as f64 + 0.65) / count as f64
}

fn triangle(radius: f64) -> Regions {
    Regions::new(Polygons::triangles(&[0.0, 1.0, 2.0].map(|k| turned([radius, 0.0], k * TAU / 3.0)))).unwrap()
}

fn clear_placement(obstacles: &Regions, shape: &Regions, offset: Point) -> Work {
    assert_eq!(obstacles.collision(shape, offset), Ok(Collision::Clear));
    obstacles.measure_collision(shape, offset).unwrap()
}

#[test]
fn queries_among_strips_are_sublinear_however_those_are_grouped() {
    for (number, grouping) in GROUPINGS.into_iter().enumerate() {
        for (angle, squeeze) in [(ANGLES[number / 2], 1.0), (ANGLES[3 - number % 4], 1e-7)] {
            let name = format!("{grouping:?} at {angle}, squeezed to {squeeze}");
            let indexes = SIZES.map(|edges| index_of(&grouped(strips(edges / 4, squeeze, angle), grouping)));
            let index = |edges: usize| &indexes[usize::from(edges == SIZES[1])];
            let at = |x: f64, y: f64| turned([x, y * squeeze], angle);
            assert_sublinear(&format!("{name}: count"), |edges, rng| {
                mean(|| index(edges).measure(at(0.2 + 0.6 * rng.f64(), rng.f64())).unwrap())
            });
            assert_sublinear(&format!("{name}: a small shape"), |edges, rng| {
                let shape = triangle(0.4 * squeeze / edges as f64);
                mean(|| clear_placement(index(edges), &shape, at(0.2 + 0.6 * rng.f64(), gap(edges / 4, rng))))
            });
            if grouping != Grouping::Comb {
                assert_sublinear(&format!("{name}: a long shape"), |edges, rng| {
                    let corners = [at(0.0, 0.0), at(0.5, 0.0), at(0.2, 0.4 / edges as f64)];
                    let shape = Regions::new(Polygons::triangles(&corners)).unwrap();
                    mean(|| clear_placement(index(edges), &shape, at(0.2, gap(edges / 4, rng))))
                });
            }
        }
    }
}

#[test]
fn queries_in_a_crosshatch_are_sublinear_and_a_count_allocates_nothing() {
    for (angle, parts) in ANGLES.into_iter().zip([2, 3, 1]) {
        let name = format!("{parts} parts at {angle}");
        let indexes =
            SIZES.map(|edges| index_of(&grouped(crosshatch(edges / 4, angle), Grouping::Parts(parts))));
        let index = |edges: usize| &indexes[usize::from(edges == SIZES[1])];
        assert_sublinear(&format!("{name}: count"), |edges, rng| {
            mean(|| index(edges).measure(turned([rng.f64(), rng.f64()], angle)).unwrap())
        });
        assert_sublinear(&format!("{name}: placement"), |edges, rng| {
            let shape = triangle(0.4 / edges as f64);
            mean(|| clear_placement(index(edges), &shape, turned([0; 2].map(|_| gap(edges / 8, rng)), angle)))
        });
        assert_eq!(allocations_in(|| _ = indexes[1].count(turned([0.5, 0.5], angle))), 0);
    }
}

#[test]
fn counts_are_sublinear_in_contours_in_a_fan_and_beside_an_outlier() {
    let count = |rings: Vec<Vec<Point>>, point: &mut dyn FnMut() -> Point| {
        let index = index_of(&rings.into_iter().map(|ring| vec![vec![ring]]).collect::<Vec<Region>>());
        mean(|| index.measure(point()).unwrap())
    };
    let angle = 0.1;
    assert_sublinear("nested contours", |edges, rng| {
        let radius = |k: usize| 0.5 + 8.0 * k as f64 / edges as f64;
        let contour =
            |k| (0..16).map(|i| turned([radius(k), 0.0], angle + f64::from(i) * TAU / 16.0)).collect();
        count((0..edges / 16).map(contour).collect(), &mut || {
            turned([0.6 + 0.3 * rng.f64(), 0.0], TAU * rng.f64())
        })
    });
    assert_sublinear("a fan", |edges, rng| {
        let (hub, rim) =
            ([0.3, 0.2], |k: usize| turned([1.0, 0.0], angle + 3.0 * TAU * k as f64 / edges as f64));
        let mut near_hub = || {
            let [x, y] = turned([1e-3, 0.0], TAU * rng.f64());
            [hub[0] + x, hub[1] + y]
        };
        count((0..edges / 3).map(|k| vec![hub, rim(k), rim(k + 1)]).collect(), &mut near_hub)
    });
    assert_sublinear("a city and an outlier", |edges, rng| {
        let mut near = |[x, y]: Point, reach: f64| [x + reach * rng.f64(), y + reach * rng.f64()];
        let mut house = |k: usize| {
            let place = if k == 0 { [0.0; 2] } else { near([5e5, 5e6], 1e4) };
            vec![(); 3].into_iter().map(|()| near(place, 3e4 / (edges as f64).sqrt())).collect()
        };
        let houses = (0..edges / 3).map(&mut house).collect();
        count(houses, &mut || near([5e5, 5e6], 1e4))
    });
}

#[test]
fn the_topmost_region_takes_little_work_under_deep_overlap_and_stays_sublinear_without() {
    let top = |corners: &[Point], rng: &mut Rng| {
        let index = Regions::new(Polygons::triangles(corners)).unwrap();
        (0..10).map(|_| mean(|| index.measure_top([rng.f64(), rng.f64()]).unwrap())).sum::<f64>() / 10.0
    };
    for edges in SIZES {
        let rng = &mut Rng::with_seed(1);
        let work = top(&(0..edges).map(|_| [rng.f64(), rng.f64()]).collect::<Vec<_>>(), rng);
        assert!(work < 8.0, "{edges} edges: {work}");
    }
    // The regions that cover everything lie at the bottom, so they hide nothing.
    assert_sublinear("slivers over a deep stack", |edges, rng| {
        let mut sliver = |_| {
            let (from, to) = ([rng.f64(), rng.f64()], [rng.f64(), rng.f64()]);
            [from, to, [to[0] + 1e-5, to[1]]]
        };
        let mut corners: Vec<_> = (0..edges / 3).flat_map(&mut sliver).collect();
        corners.extend([[-0.1, -0.1], [2.2, -0.1], [-0.1, 2.2]].repeat(20));
        top(&corners, rng)
    });
}
