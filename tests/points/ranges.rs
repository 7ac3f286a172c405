//! Range searching.

use std::array::from_fn;
use std::collections::BTreeMap;

use fastrand::Rng;
use raystab::{ErrorKind, PointRange, PointSet, Points, SimdLevel};

use crate::common::host::{failing_allocation, in_hostile_state, on_small_stack};
use crate::common::random::{Dice, Style};
use crate::common::refusal::assert_refused;
use crate::families::{FAMILIES, Family};
use crate::layouts::{LAYOUTS, Layout, landmark, samples};
use crate::oracle::is_in_range;

/// A set, and what it should hold. A point weighs as much as its id, plus one.
struct Model<const D: usize> {
    set: PointSet,
    points: BTreeMap<u32, [f64; D]>,
    next_id: u32,
}

impl<const D: usize> Model<D> {
    fn new(points: &[[f64; D]]) -> Self {
        let mut model = Model { set: PointSet::new(D).unwrap(), points: BTreeMap::new(), next_id: 0 };
        model.insert(points);
        model
    }

    fn insert(&mut self, points: &[[f64; D]]) {
        let weights: Vec<f64> = (self.next_id + 1..).take(points.len()).map(f64::from).collect();
        assert_eq!(self.set.insert(Points::new(points).weights(&weights)), Ok(self.next_id));
        self.points.extend((self.next_id..).zip(points.iter().copied()));
        self.next_id += points.len() as u32;
    }

    fn remove_one(&mut self, rng: &mut Rng) {
        let Some((&id, &point)) = self.points.range(rng.u32(..=self.next_id)..).chain(&self.points).next()
        else {
            return;
        };
        assert_eq!(self.set.point(id), Ok((point.to_vec(), f64::from(id + 1))));
        self.set.remove(&[id]).unwrap();
        self.points.remove(&id);
        assert!(!self.set.contains(id));
    }

    /// Returns the number of points in the range.
    fn check(&self, range: &PointRange, name: &str) -> usize {
        let ids: Vec<u32> =
            self.points.iter().filter(|each| is_in_range(range, each.1)).map(|each| *each.0).collect();
        let expected = (
            ids.len() as u64,
            !ids.is_empty(),
            ids.iter().fold(0.0, |sum, &id| sum + f64::from(id + 1)),
            ids,
        );
        let mut answers = || {
            let (set, mut ids) = (&self.set, self.set.report(range).unwrap());
            ids.sort_unstable();
            (set.count(range).unwrap(), set.any(range).unwrap(), set.sum(range).unwrap(), ids)
        };
        assert_eq!(on_small_stack(answers), expected, "{name}: {range:?}");
        assert_eq!(in_hostile_state(&mut answers), expected, "{name}, in a hostile state: {range:?}");
        expected.3.len()
    }

    /// One range of each kind.
    fn check_ranges(&mut self, dice: &mut Dice<D>, name: &str) -> usize {
        self.set
            .set_simd_level(dice.rng.choice(SimdLevel::supported().collect::<Vec<_>>()).unwrap())
            .unwrap();
        assert_eq!(self.set.size(), self.points.len());
        let points: Vec<_> = self.points.values().copied().collect();
        let mut marks: Vec<[f64; D]> = (0..D + 6).map(|_| landmark(&points, dice)).collect();
        let ends = [f64::min, f64::max].map(|pick| from_fn::<_, D, _>(|i| pick(marks[0][i], marks[1][i])));
        let open = [ends[0].map(|x| if dice.rng.bool() { f64::NEG_INFINITY } else { x }), ends[1]];
        let mut half_spaces = Vec::new();
        for mark in &marks[..dice.rng.usize(1..4)] {
            let normal: [f64; D] =
                from_fn(|_| [dice.rng.f64() - 0.5, dice.rng.i8(-5..=5).into()][dice.rng.usize(..3).min(1)]);
            half_spaces.extend(normal.iter().chain([&(0..D).map(|i| normal[i] * mark[i]).sum()]));
        }
        let mut found = self.check(&PointRange::Box([ends, open][dice.rng.usize(..2)].as_flattened()), name);
        found += self.check(&PointRange::HalfSpaces(&half_spaces), name);
        found += self.check(&PointRange::Simplex(marks[..=D].as_flattened()), name);
        if D == 2 {
            found += self.check(
                &PointRange::ConvexPolygon(marks[..dice.rng.usize(1..8)].as_flattened().as_chunks().0),
                name,
            );
        }
        marks[dice.rng.usize(..=D)] = from_fn(|i| 0.5 * marks[0][i] + 0.5 * marks[1][i]);
        found + self.check(&PointRange::Simplex(marks[..=dice.rng.usize(..=D)].as_flattened()), name)
    }
}

fn agrees_when_built<const D: usize>(count: usize, rounds: u32) {
    for (name, points, mut dice) in samples::<D>(count) {
        let mut model = Model::new(&points);
        let found = (0..rounds).map(|round| {
            model.set.set_memory_budget(round % 2 * 5).unwrap();
            model.check_ranges(&mut dice, &name)
        });
        assert!(found.sum::<usize>() > 0, "{name}");
    }
}

#[test]
fn ranges_match_the_oracle_in_the_plane() {
    agrees_when_built::<2>(3000, 4);
    agrees_when_built::<2>(12, 20);
}

#[test]
fn ranges_match_the_oracle_in_space() {
    agrees_when_built::<3>(1200, 3);
    agrees_when_built::<3>(12, 20);
}

#[test]
fn ranges_match_the_oracle_in_more_dimensions() {
    agrees_when_built::<4>(450, 2);
    agrees_when_built::<5>(40, 3);
    agrees_when_built::<8>(40, 2);
}

fn agrees_under_updates<const D: usize>() {
    let all: Vec<_> = samples::<D>(900).collect();
    for (number, (name, points, _)) in all.iter().enumerate() {
        let (mut model, mut dice) =
            (Model::new(&points[..number % 2 * 500]), Dice::new(Style::Uniform, number as u64));
        model.set.set_memory_budget(number as u32 % 3).unwrap();
        // First points of its own layout, and then points of another, which leave its subspace and its scale.
        for batch in [&points[..], &all[(number + 4) % all.len()].1[..200]] {
            for few in batch.chunks(1 + number % 3) {
                model.insert(few);
                (0..dice.rng.u8(..2)).for_each(|_| model.remove_one(&mut dice.rng));
            }
            model.check_ranges(&mut dice, name);
        }
        model.set = model.set.try_clone().unwrap();
        for left in [100, 3, 0] {
            (left..model.points.len()).for_each(|_| model.remove_one(&mut dice.rng));
            model.check_ranges(&mut dice, name);
        }
        model.insert(&points[..1]);
        assert_eq!(model.check(&PointRange::HalfSpaces(&[]), name), 1);
    }
}

#[test]
fn ranges_match_the_oracle_under_updates() {
    agrees_under_updates::<2>();
    agrees_under_updates::<3>();
}

/// Most of these trees are built with reweighting, and so have hulls.
fn agrees_on_families<const D: usize>() {
    for (number, family) in (0..).zip(FAMILIES) {
        let (name, mut dice) = (format!("{family:?}"), Dice::new(Style::Uniform, number));
        let mut model = Model::new(&family.points::<D>(3000, 0.6, &mut dice.rng));
        model.check_ranges(&mut dice, &name);
        for angle in [0.6, 0.9] {
            for few in family.points(250, angle, &mut dice.rng).chunks(2) {
                model.insert(few);
                model.remove_one(&mut dice.rng);
            }
        }
        model.set = model.set.try_clone().unwrap();
        model.check_ranges(&mut dice, &name);
    }
}

#[test]
fn ranges_match_the_oracle_where_cuts_are_slanted() {
    agrees_on_families::<2>();
    agrees_on_families::<3>();
}

/// A point that lay outside the hull of one of its subtrees would be missed, at least if it is extreme along an axis.
fn finds_every_point<const D: usize>() {
    for family in FAMILIES {
        let points = family.points::<D>(4000, 0.6, &mut Rng::with_seed(7));
        let mut model = Model::new(&points[..3500]);
        points[3500..].chunks(1).for_each(|one| model.insert(one));
        for point in &points {
            let copies = points.iter().filter(|other| *other == point).count() as u64;
            assert_eq!(
                model.set.count(&PointRange::Box([*point; 2].as_flattened())),
                Ok(copies),
                "{family:?}"
            );
        }
    }
}

#[test]
fn no_hull_loses_a_point() {
    finds_every_point::<2>();
    finds_every_point::<3>();
}

/// The coordinates are integers below 2^40, so `i128` is an exact oracle. Each line runs through two of the points, or
/// one unit beside them, which is far below the step of any grid.
#[test]
fn counts_are_exact_beside_the_edges_of_a_triangle() {
    let mut rng = Rng::with_seed(8);
    for (width, height) in [(1 << 40, 1 << 40), (1 << 40, 1 << 12), (300, 300)] {
        let points: Vec<[i64; 2]> = (0..40_000).map(|_| [rng.i64(0..width), rng.i64(0..height)]).collect();
        let mut set = PointSet::new(2).unwrap();
        set.insert(Points::new(&points.iter().map(|point| point.map(|x| x as f64)).collect::<Vec<_>>()))
            .unwrap();
        for level in SimdLevel::supported() {
            set.set_simd_level(level).unwrap();
            for _ in 0..150 {
                let mut corners = [(); 3].map(|()| points[rng.usize(..points.len())]);
                corners[0][rng.usize(..2)] += rng.i64(-1..=1);
                let side = |k: usize, p: &[i64; 2]| {
                    let (a, b) = (corners[k], corners[(k + 1) % 3]);
                    let product = |x: i64, y: i64| i128::from(x) * i128::from(y);
                    (product(b[0] - a[0], p[1] - a[1]) - product(b[1] - a[1], p[0] - a[0])).signum()
                };
                let turn = side(0, &corners[2]);
                let inside = points.iter().filter(|point| (0..3).all(|k| side(k, point) != -turn)).count();
                let triangle = corners.map(|corner| corner.map(|x| x as f64));
                let count = set.count(&PointRange::Simplex(triangle.as_flattened()));
                assert!(turn == 0 || count == Ok(inside as u64), "{corners:?}: {count:?} against {inside}");
            }
        }
    }
}

#[test]
fn a_polygon_may_have_more_edges_than_a_mask_has_bits() {
    let mut rng = Rng::with_seed(1);
    let lasso = Layout::Circle.points::<2>(100, &mut rng);
    let model = Model::new(&[Layout::Uniform.points(300, &mut rng), lasso.clone()].concat());
    assert!(model.check(&PointRange::ConvexPolygon(&lasso), "lasso") > 200);
}

/// The mean visits of a simplex whose corners are among the points, so that it grazes them.
fn visits<const D: usize>(set: &PointSet, points: &[[f64; D]], rng: &mut Rng) -> f64 {
    let each = (0..200).map(|_| {
        let corners: Vec<_> = (0..=D).map(|_| *rng.choice(points).unwrap()).collect();
        let work = set.measure(&PointRange::Simplex(corners.as_flattened())).unwrap();
        work.nodes + work.leaves
    });
    each.sum::<u64>() as f64 / 200.0
}

fn grows_slowly<const D: usize>(most: f64) {
    for layout in LAYOUTS {
        let [small, large] = [10_000, 100_000].map(|count| {
            let (points, mut set) =
                (layout.points::<D>(count, &mut Rng::with_seed(2)), PointSet::new(D).unwrap());
            set.insert(Points::new(&points)).unwrap();
            visits(&set, &points, &mut Rng::with_seed(3))
        });
        assert!(large <= most * small, "{layout:?} in {D} dimensions: {small} to {large}");
    }
}

#[test]
fn visits_grow_slowly_on_every_layout() {
    grows_slowly::<2>(4.0);
    grows_slowly::<3>(5.5);
}

#[test]
fn points_that_come_in_order_make_a_tree_nearly_as_good() {
    let mut points = Layout::Uniform.points::<2>(30_000, &mut Rng::with_seed(4));
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (built, mut grown) = (Model::new(&points).set, Model::new(&[]));
    points.chunks(1).for_each(|one| grown.insert(one));
    let [built, grown] = [built, grown.set].map(|set| visits(&set, &points, &mut Rng::with_seed(5)));
    assert!(grown < 2.0 * built, "{grown} against {built}");
}

#[test]
fn bad_input_is_refused_by_name() {
    use ErrorKind::*;
    assert_refused(PointSet::new(9), InvalidArgument, "the dimension is 9");
    let mut set = Model::new(&[[0.0, 0.0], [1.0, 1.0]]).set;
    let two = Points::new(&[[2.0, 2.0], [3.0, 3.0]]);
    assert_refused(
        set.insert(Points::new(&[[0.0, 0.0], [0.0, f64::NAN]])),
        InvalidArgument,
        "point 1: number 1 is NaN",
    );
    assert_refused(set.insert(Points::new(&[[1e101, 0.0]])), LimitExceeded, "point 0: number 0 is 1e101");
    assert_refused(set.insert(Points::new(&[[0.0; 3]])), InvalidArgument, "3 coordinates, not 2");
    assert_refused(set.insert(two.weights(&[1.0])), InvalidArgument, "1 weights were given for 2");
    assert_refused(set.insert(two.weights(&[1.0, f64::NAN])), InvalidArgument, "weight 1");
    assert_refused(set.insert(two.ids(&[7, 1])), InvalidId, "id 1 is in use");
    assert_refused(set.insert(two.ids(&[7, 7])), InvalidId, "id 7 is given twice");
    assert_refused(set.remove(&[0, 5]), InvalidId, "id 5 names no point");
    assert_refused(set.remove(&[0, 0]), InvalidId, "twice");
    assert_refused(set.set_memory_budget(17), LimitExceeded, "17");
    assert_refused(Points::packed(3, &[0.0; 4]), InvalidArgument, "4 numbers");
    assert_refused(
        set.count(&PointRange::Simplex(&[0.0; 8])),
        InvalidArgument,
        "8 numbers do not make a simplex",
    );
    assert_refused(
        set.count(&PointRange::Box(&[0.0, f64::NAN, 1.0, 1.0])),
        InvalidArgument,
        "corner 0: number 1 is NaN",
    );
    assert_refused(
        set.count(&PointRange::HalfSpaces(&[1.0, 1.0, f64::NAN])),
        InvalidArgument,
        "half-space 0",
    );
    assert_refused(set.count(&PointRange::ConvexPolygon(&[])), InvalidArgument, "polygon");
    assert_eq!(set.insert(two.ids(&[4_000_000_000, 9])), Ok(4_000_000_000));
    set.remove(&[9]).unwrap();
    assert_eq!((set.size(), set.sum(&PointRange::HalfSpaces(&[]))), (3, Ok(4.0)));
}

#[test]
fn a_failed_allocation_changes_nothing() {
    let points = Layout::Uniform.points::<2>(700, &mut Rng::with_seed(6));
    for added in [&points[500..], &points[500..600]] {
        let mut model = Model::new(&points[..500]);
        model.set.set_memory_budget(2).unwrap();
        for number in 0.. {
            let mut copy = model.set.try_clone().unwrap();
            let (result, has_failed) = failing_allocation(number, || copy.insert(Points::new(added)));
            assert_eq!(
                result.as_ref().err().map(|error| error.kind()),
                has_failed.then_some(ErrorKind::OutOfMemory)
            );
            let count = copy.count(&PointRange::HalfSpaces(&[1.0, 0.3, 5.0])).unwrap() as usize;
            assert_eq!([count, copy.size()], [if has_failed { 500 } else { 500 + added.len() }; 2]);
            if !has_failed {
                assert!(number > 0);
                break;
            }
        }
    }
}

#[test]
fn a_failed_allocation_during_reweighting_changes_nothing() {
    let points = Family::RoadWithScatter.points::<2>(2200, 0.6, &mut Rng::with_seed(9));
    for (old, stride) in [(100, 7), (2150, 11)] {
        let model = Model::new(&points[..old]);
        for number in (0..).step_by(stride) {
            let mut copy = model.set.try_clone().unwrap();
            let (result, has_failed) =
                failing_allocation(number, || copy.insert(Points::new(&points[old..])));
            assert_eq!(result.is_err(), has_failed);
            let count = copy.count(&PointRange::HalfSpaces(&[1.0, 0.3, 5.0])).unwrap() as usize;
            assert_eq!([count, copy.size()], [if has_failed { old } else { points.len() }; 2]);
            if !has_failed {
                break;
            }
        }
    }
}
