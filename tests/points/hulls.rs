//! The hulls of subpaths.

use fastrand::Rng;
use raystab::{ErrorKind, Hull, PathHulls, Points, simple_spanning_path};

use crate::common::host::{allocations_in, failing_allocation, in_hostile_state, on_small_stack};
use crate::common::number::{Ratio, cross, dot, minus, vector};
use crate::common::random::{Dice, Style};
use crate::common::refusal::assert_refused;
use crate::layouts::{landmark, samples};
use crate::oracle::{corners, segments_meet, side};

type Point = [f64; 2];

/// A hull that the oracle has built.
struct Polygon<'a> {
    points: &'a [Point],
    corners: Vec<u32>,
}

impl Polygon<'_> {
    fn at(&self, number: u32) -> Point {
        self.points[number as usize]
    }

    fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.corners.len()).map(|k| [self.corners[k], self.corners[(k + 1) % self.corners.len()]])
    }

    fn segments(&self) -> impl Iterator<Item = [Point; 2]> {
        self.edges().map(|edge| edge.map(|end| self.at(end)))
    }

    fn contains(&self, point: Point) -> bool {
        match self.corners.len() {
            1 | 2 => self.segments().any(|edge| segments_meet(&edge, &[point; 2])),
            _ => self.segments().all(|edge| side(&edge, &point) >= 0),
        }
    }

    fn meets(&self, other: &Polygon) -> bool {
        self.contains(other.at(other.corners[0]))
            || other.contains(self.at(self.corners[0]))
            || self.segments().any(|edge| other.segments().any(|each| segments_meet(&edge, &each)))
    }

    /// Whether the line from a corner to a point has the whole hull on this side of it, and no corner nearer to the
    /// point.
    fn is_touched(&self, corner: u32, point: Point, sign: i32) -> bool {
        let line = [self.at(corner), point];
        let allows = |other: Point| side(&line, &other) * sign >= 0 && !segments_meet(&line, &[other; 2]);
        self.corners.contains(&corner)
            && self.corners.iter().all(|&other| other == corner || allows(self.at(other)))
    }

    fn extreme(&self, [x, y]: Point) -> u32 {
        let along =
            |number: u32, way: Point| Ratio(dot(&vector(&self.at(number)), &vector(&way)), 1.0.into());
        *self.corners.iter().max_by_key(|&&number| (along(number, [x, y]), along(number, [-y, x]))).unwrap()
    }

    /// The points at which a line crosses the boundary, in its order.
    fn crossings(&self, line: &[Point; 2]) -> Vec<(Ratio, [u32; 2])> {
        let from_start = |point: Point| minus(&vector(&point), &vector(&line[0]));
        let (step, mut found) = (from_start(line[1]), Vec::new());
        for (edge, [a, b]) in self.edges().zip(self.segments()) {
            let along = minus(&vector(&b), &vector(&a));
            match (side(line, &a), side(line, &b)) {
                (0, _) => found.push((Ratio(dot(&from_start(a), &step), dot(&step, &step)), 0, [edge[0]; 2])),
                (first, second) if first == -second => found.push((
                    Ratio::new(&cross(&from_start(a), &along)[2], &cross(&step, &along)[2]),
                    second,
                    edge,
                )),
                _ => {}
            }
        }
        found.sort();
        found.into_iter().map(|(t, _, edge)| (t, edge)).collect()
    }
}

fn check_one(hull: &Hull, polygon: &Polygon, [point, other]: [Point; 2], name: &str) {
    let (direction, is_inside) = ([other[1] - point[1], point[0] - other[0]], polygon.contains(point));
    let mut answers = || {
        (hull.contains(point), hull.tangents(point), hull.extreme(direction), hull.crossings(point, other))
    };
    let (contains, tangents, extreme, crossings) = answers();
    let flushed = in_hostile_state(&mut answers);
    assert_eq!(
        (&contains, &tangents, &extreme),
        (&flushed.0, &flushed.1, &flushed.2),
        "{name}: in_hostile_state"
    );
    assert_eq!(
        (contains.unwrap(), tangents.clone().unwrap().is_none()),
        (is_inside, is_inside),
        "{name}: {point:?}"
    );
    if let Some([right, left]) = tangents.unwrap() {
        assert!(
            polygon.is_touched(right, point, -1) && polygon.is_touched(left, point, 1),
            "{name}: {point:?}"
        );
    }
    if point == other {
        return;
    }
    assert_eq!(extreme, Ok(polygon.extreme(direction)), "{name}: {direction:?}");
    let (expected, crossings) = (polygon.crossings(&[point, other]), crossings.unwrap());
    assert_eq!(crossings.is_none(), expected.is_empty(), "{name}: {point:?} {other:?}");
    for (found, (t, edge)) in crossings.into_iter().flatten().zip(expected.iter().chain(expected.first())) {
        assert_eq!(found.edge, *edge, "{name}: {point:?} {other:?}");
        assert!(
            found.t == t.rounded() || (found.t - t.rounded()).abs() <= 1e-12 * found.t.abs() + 1e-300,
            "{name}"
        );
    }
}

/// Tells whether they lie apart.
fn check_two([a, b]: [&Hull; 2], [first, second]: [&Polygon; 2], name: &str) -> bool {
    let (meets, tangents) = (first.meets(second), on_small_stack(|| a.common_tangents(b)));
    assert_eq!((a.meets(b), b.meets(a), tangents.is_none()), (meets, meets, meets), "{name}");
    let Some(tangents) = tangents else { return false };
    let sides = [[1, 1], [-1, -1], [-1, 1], [1, -1]];
    for (&[from, to], [own, other]) in tangents.outer.iter().chain(&tangents.inner).zip(sides) {
        let is_tangent =
            first.is_touched(from, second.at(to), own) && second.is_touched(to, first.at(from), -other);
        assert!(is_tangent, "{name}: {tangents:?} at sides {own} and {other}");
    }
    true
}

/// Returns how many pairs of hulls lay apart.
fn check_path(points: &[Point], dice: &mut Dice<2>, rounds: usize, name: &str) -> usize {
    let (path, size) = (PathHulls::new(points).unwrap(), points.len() as u32);
    let check_round = |_: &usize| {
        let [(a, first), (b, second)] = [0, 1].map(|_| {
            let (start, longest) = (dice.rng.u32(..size), [3, 70, size, size][dice.rng.usize(..4)]);
            let end = (start + dice.rng.u32(..longest)).min(size - 1);
            (path.hull(start, end).unwrap(), Polygon { points, corners: corners(points, start..=end) })
        });
        assert_eq!(a.corners().unwrap(), first.corners, "{name}");
        let own: Vec<_> = first.corners.iter().map(|&number| first.at(number)).collect();
        for near in [points, &own, &own] {
            check_one(&a, &first, [landmark(near, dice), landmark(near, dice)], name);
        }
        let edge = first.segments().nth(dice.rng.usize(..own.len())).unwrap();
        check_one(&a, &first, [edge[1], edge[0]], name);
        let few: Vec<_> = (0..dice.rng.u8(1..5)).map(|_| landmark(points, dice)).collect();
        let polygon = Polygon { points: &few, corners: corners(&few, 0..few.len() as u32) };
        check_two([&a, &Hull::of_points(&few).unwrap()], [&first, &polygon], name);
        check_two([&a, &b], [&first, &second], name)
    };
    (0..rounds).filter(check_round).count()
}

#[test]
fn hulls_match_the_oracle_on_tangled_and_on_simple_paths() {
    let mut apart = 0;
    for (name, points, mut dice) in [1, 6, 800].into_iter().flat_map(samples::<2>) {
        let order = simple_spanning_path(Points::new(&points)).unwrap();
        let simple: Vec<_> = order.iter().map(|&number| points[number as usize]).collect();
        apart += check_path(&points, &mut dice, 8, &name) + check_path(&simple, &mut dice, 12, &name);
    }
    assert!(apart > 150, "{apart}");
}

#[test]
fn hulls_match_the_oracle_where_they_have_many_corners() {
    let spiral = |k: f64| [(1.0 + k * 1e-4) * (k * 0.004).cos(), (1.0 + k * 1e-4) * (k * 0.004).sin()];
    let parabola = |k: f64| [(k / 2.0).floor(), ((k / 2.0).floor() - 700.0).powi(2)];
    let arches = |k: f64| [k, -(k % 900.0 - 450.0).powi(2)];
    let with_collinear_runs = |k: f64| [k, (k / 3.0).floor() * (2.0 * k - 3.0 * (k / 3.0).floor() - 3.0)];
    for (number, shape) in [spiral, parabola, arches, with_collinear_runs].into_iter().enumerate() {
        let points: Vec<_> = (0..3500).map(f64::from).map(shape).collect();
        check_path(&points, &mut Dice::new(Style::Uniform, number as u64), 30, &format!("shape {number}"));
    }
}

/// Paths of any length with integer coordinates, each with whether it is simple.
fn long_paths(size: usize) -> Vec<(&'static str, bool, Vec<Point>)> {
    let (mut rng, mut y) = (Rng::with_seed(size as u64), 0.0);
    let mut path = |vertex: &mut dyn FnMut(f64, &mut Rng) -> Point| -> Vec<Point> {
        (0..size).map(|k| vertex(k as f64, &mut rng).map(f64::round)).collect()
    };
    let polar = |radius: f64, angle: f64| [radius * angle.cos(), radius * angle.sin()];
    let on_parabola = |x: f64| [x, x * x];
    let n = size as f64;
    vec![
        ("parabola", true, path(&mut |k, _| on_parabola(k - n / 2.0))),
        ("zigzag", true, path(&mut |k, _| on_parabola(if k % 2.0 == 0.0 { k } else { -k }))),
        ("spiral", true, path(&mut |k, _| polar(1e14 * (1.0 + k / n), 20.0 * k / n))),
        ("arches", true, path(&mut |k, _| [k, -(k % 900.0 - 450.0).powi(2) - (k - n / 2.0).powi(2) / 64.0])),
        (
            "polygon",
            true,
            path(&mut |k, _| [k, (k / 300.0).floor() * (2.0 * k - 300.0 * (k / 300.0).floor() - 300.0)]),
        ),
        (
            "walk",
            true,
            path(&mut |k, rng| {
                [k, {
                    y += f64::from(rng.i8(-9..10));
                    y
                }]
            }),
        ),
        ("vertical", true, path(&mut |k, _| [3.0, k])),
        ("back and forth", false, path(&mut |k, _| on_parabola((k % 6000.0 - 3000.0).abs()))),
        ("laps", false, path(&mut |k, _| polar(1e14, k / 500.0))),
        ("scribble", false, path(&mut |_, rng| on_parabola(rng.usize(..size) as f64))),
        ("grid", false, path(&mut |_, rng| [0; 2].map(|_| f64::from(rng.u8(..40))))),
    ]
}

/// The corners of a subpath with integer coordinates, by Andrew's algorithm on the path's vertices in sorted order.
fn integer_corners(points: &[[i128; 2]], sorted: &[u32], [first, last]: [u32; 2]) -> Vec<u32> {
    let mut own: Vec<u32> = sorted.iter().copied().filter(|number| (first..=last).contains(number)).collect();
    own.dedup_by_key(|number| points[*number as usize]);
    let turns_left = |corners: [u32; 3]| {
        let [a, b, c] = corners.map(|number| points[number as usize]);
        (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])
    };
    let mut ring = Vec::new();
    for _ in 0..2 {
        let start = ring.len();
        for &number in &own {
            while matches!(ring[start..], [.., a, b] if !turns_left([a, b, number])) {
                ring.pop();
            }
            ring.push(number);
        }
        ring.pop();
        own.reverse();
    }
    if ring.is_empty() { own } else { ring }
}

/// A subpath of any scale, whose ends often lie at or next to a multiple of a power of two.
fn subpath(size: usize, rng: &mut Rng) -> [u32; 2] {
    let (start, longest) = (rng.usize(..size), size >> [0, 0, 0, 3, 6][rng.usize(..5)]);
    let mut ends = [start, (start + rng.usize(..longest)) % size].map(|end| {
        let shift = [0, 0, 6, 11, 13][rng.usize(..5)];
        ((end >> shift << shift) + rng.usize(..3)).saturating_sub(1).min(size - 1) as u32
    });
    ends.sort();
    ends
}

#[test]
fn hulls_of_long_paths_match_the_oracle() {
    let mut rng = Rng::with_seed(1);
    for (name, _, points) in [4096, 27_000].into_iter().flat_map(long_paths) {
        let path = PathHulls::new(&points).unwrap();
        let exact: Vec<_> = points.iter().map(|point| point.map(|x| x as i128)).collect();
        let mut sorted: Vec<u32> = (0..points.len() as u32).collect();
        sorted.sort_by_key(|&number| exact[number as usize]);
        for round in 0..60 {
            let ends @ [first, last] = subpath(points.len(), &mut rng);
            let (hull, corners) = (path.hull(first, last).unwrap(), integer_corners(&exact, &sorted, ends));
            assert!(on_small_stack(|| hull.corners()).unwrap() == corners, "{name}: {ends:?}");
            let at = |place: usize| exact[corners[place % corners.len()] as usize];
            // The normals of edges and of short chords, and then the axes.
            let normals = (0..12).map(|k| {
                let place = rng.usize(..corners.len());
                let (a, b) = (at(place), at(place + 1 + k % 2));
                [b[1] - a[1], a[0] - b[0]]
            });
            for [x, y] in normals.chain([[1, 0], [0, 1], [-1, 0], [0, -1]]).filter(|&way| way != [0; 2]) {
                let height = |&number: &u32| {
                    let [px, py] = exact[number as usize];
                    (x * px + y * py, x * py - y * px)
                };
                let expected = corners.iter().copied().max_by_key(height);
                assert_eq!(hull.extreme([x as f64, y as f64]).ok(), expected, "{name}: {ends:?} {x} {y}");
            }
            if round < 2 {
                let own: Vec<_> = corners.iter().map(|&number| points[number as usize]).collect();
                let line = [&own, &points].map(|among| among[rng.usize(..among.len())]);
                check_one(&hull, &Polygon { points: &points, corners }, line, name);
            }
        }
    }
}

#[test]
fn an_extreme_corner_takes_logarithmic_work_in_linear_space() {
    let mut rng = Rng::with_seed(2);
    for size in [1 << 13, 1 << 17] {
        for (name, is_simple, points) in long_paths(size) {
            let path = PathHulls::new(&points).unwrap();
            let work = |_| {
                let [first, last] = subpath(size, &mut rng);
                let [a, b] = [0; 2].map(|_| points[rng.u32(first..=last) as usize]);
                let direction = if a == b { [1.0, 1.0] } else { [b[1] - a[1], a[0] - b[0]] };
                let work = path.hull(first, last).unwrap().measure(direction).unwrap();
                [work.nodes + work.leaves, work.primitives]
            };
            let [windows, comparisons] =
                (0..2000).map(work).fold([0; 2], |a, b| [0, 1].map(|i| a[i].max(b[i])));
            let (levels, bytes) = (u64::from(size.ilog2()), path.bytes() / size);
            // Only ties take exact comparisons on a simple path, and a whole window of 32 vertices may tie.
            assert!(
                windows <= 12 + levels && comparisons <= 24 * levels,
                "{name}, {size}: {windows}, {comparisons}"
            );
            assert!(!is_simple || bytes <= 48, "{name}, {size}: {bytes} bytes a vertex");
        }
    }
}

#[test]
fn queries_allocate_nothing_and_a_build_survives_a_failed_allocation() {
    let points: Vec<_> = (0..4200).map(f64::from).map(|k| [k, k * k]).collect();
    let attempts = (0..).step_by(7).map(|number| failing_allocation(number, || PathHulls::new(&points)));
    let path = attempts
        .inspect(|(path, has_failed)| assert_eq!(path.is_err(), *has_failed))
        .find_map(|each| each.0.ok())
        .unwrap();
    let [a, b] = [(3, 250), (260, 590)].map(|(first, last)| path.hull(first, last).unwrap());
    assert_eq!(
        allocations_in(|| assert_eq!(a.common_tangents(&b).unwrap().outer, [[250, 260], [3, 590]])),
        0
    );
}

#[test]
fn bad_input_is_refused_by_name() {
    let (kind, path) = (ErrorKind::InvalidArgument, PathHulls::new(&[[0.0, 0.0], [1.0, 0.0]]).unwrap());
    assert_refused(PathHulls::new(&[[0.0, 0.0], [0.0, f64::NAN]]), kind, "vertex 1: y is NaN");
    assert_refused(path.hull(0, 2), kind, "vertex 2 is past the end");
    assert_refused(path.hull(1, 0), kind, "comes after the last");
    assert_refused(Hull::of_points(&[]), kind, "needs a point");
    let hull = path.hull(0, 1).unwrap();
    assert_refused(hull.extreme([0.0, -0.0]), kind, "the direction is zero");
    assert_refused(hull.crossings([1.0, 1.0], [1.0, 1.0]), kind, "the same");
    assert_refused(hull.contains([f64::NAN, 0.0]), kind, "point.x is NaN");
}
