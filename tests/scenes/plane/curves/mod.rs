//! Curves, and the queries that only the plane has.

mod bad_input;
mod limits;
mod oracle;
mod rays;
mod updates;
mod windows;

use oracle::{Curve, Kind};
use raystab::Ray2;

use super::both::check::variants_of;
use super::{Builder, Scene};
use crate::algebra::Root;
use crate::random::{Dice, Style};

/// The numbers of a curve of any kind, from the points of a style.
fn draw(dice: &mut Dice<2>, most_degree: usize) -> (Kind, Vec<f64>) {
    let [a, b] = dice.corners();
    let [c, d] = dice.corners().map(|corner| if dice.rng.u8(..6) == 0 { a } else { corner });
    let (first, second) = ([0, 1].map(|i| (b[i] - a[i]) / 2.0), [0, 1].map(|i| (d[i] - c[i]) / 2.0));
    let rng = &mut dice.rng;
    let bulge = [0.0, 1.0, -1.0, 0.5, -2.0, 1e-20, 4.0 * rng.f64() - 2.0, rng.f64() - 0.5][rng.usize(..8)];
    let mut direction =
        || [[1.0, 0.0], [0.0, -2.0], [-3.0, 4.0], [-1.0, 0.0], [rng.f64(), rng.f64()]][rng.usize(..5)];
    let angles = [direction(), direction()].concat();
    let degree = [2, 3, 3, rng.usize(1..=most_degree)][rng.usize(..4)];
    let mut controls = |width: usize| {
        let rows = (0..=degree).map(|number| {
            let [from, to] = dice.corners();
            let [x, y] =
                [a, b].get(number).copied().unwrap_or([0, 1].map(|i| a[i] + (to[i] - from[i]) / 2.0));
            [x, y, [1.0, 2.0, 0.5, 1e3, 0.1 + dice.rng.f64()][dice.rng.usize(..5)]][..width].to_vec()
        });
        let mut rows: Vec<_> = rows.collect();
        rows.swap(1, degree);
        rows.concat()
    };
    let (plain, rational) = (controls(2), controls(3));
    match dice.rng.u8(..10) {
        0 => (Kind::Segment, [a, b].concat()),
        1 => (Kind::Circle, vec![a[0], a[1], first[0].abs()]),
        2 | 3 => (Kind::BulgeArc, vec![a[0], a[1], b[0], b[1], bulge]),
        4 => (Kind::Arc, [a, [a[0] + second[0], a[1] + second[1]], b].concat()),
        5 => (Kind::Ellipse, [a, first, second].concat()),
        6 => (Kind::EllipticArc, [&[a, first, second].concat()[..], &angles].concat()),
        7 => (Kind::Rational, rational),
        _ => (Kind::Bezier, plain),
    }
}

/// A curve that the library takes. Its degree is low where the oracle's numbers would run to thousands of digits.
fn random_curve(dice: &mut Dice<2>, id: u32) -> Curve {
    loop {
        let (kind, numbers) =
            draw(dice, if matches!(dice.style, Style::Scales | Style::Huge | Style::Tiny) { 3 } else { 8 });
        let curve = Curve::new(id, id % 7 + 1, kind, &numbers);
        match Builder::new().add(curve.geometry()) {
            Ok(_) => return curve,
            Err(error) => assert!(kind == Kind::Arc, "{error}"),
        }
    }
}

/// Pairs of rounded points of the curves, for rays to pass through: ends, extremes, and what lies near them.
fn landmarks(curves: &[Curve], dice: &mut Dice<2>) -> Vec<[[f64; 2]; 2]> {
    let marks = |curve: &Curve| {
        let (axis, choice) = (dice.rng.usize(..2), dice.rng.u8(..4));
        let extremes = curve.places(|patch| patch.point[axis].slope_over(&patch.weight).roots());
        let others = || curve.places(|patch| [patch.ends(), vec![Root::exactly(&0.5.into())]].concat());
        let places = if choice < 2 && !extremes.is_empty() { extremes } else { others() };
        let mark = curve.point_at(&places[dice.rng.usize(..places.len())]).map(|x| x.clamp(-4e99, 4e99));
        let mut level = dice.point();
        level[axis] = mark[axis];
        [mark, level]
    };
    curves.iter().map(marks).collect()
}

fn sample(style: Style, count: u32, rays: usize) -> (Vec<Curve>, Vec<Ray2>) {
    let mut dice = Dice::new(style, count.into());
    let curves: Vec<_> = (0..count).map(|id| random_curve(&mut dice, id)).collect();
    let marks = landmarks(&curves, &mut dice);
    let ray = |number: usize| match marks[number % marks.len()] {
        [to, from] if number.is_multiple_of(4) => Ray2::through(from, to),
        _ => dice.ray(&marks),
    };
    (curves, (0..rays).map(ray).collect())
}

fn builder_of(curves: &[Curve]) -> Builder {
    let mut builder = Builder::new();
    for curve in curves {
        builder.add(curve.geometry()).unwrap();
        builder.set_colours(&[curve.id], &[curve.id / 3]).unwrap();
    }
    builder
}

fn every_variant(curves: &[Curve]) -> Vec<Scene> {
    variants_of(builder_of(curves))
}
