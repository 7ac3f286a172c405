//! The hulls of subpaths.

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

    /// Whether the line from a corner to a point has the whole hull on this side of it, and no corner nearer to the point.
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

#[test]
fn queries_allocate_nothing_and_a_build_survives_a_failed_allocation() {
    let points: Vec<_> = (0..600).map(f64::from).map(|k| [k, k * k]).collect();
    let attempts = (0..).map(|number| failing_allocation(number, || PathHulls::new(&points)));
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
