//! Point sets that trouble a k-d tree, and those that do not.

use std::array::from_fn;
use std::f64::consts::TAU;

use fastrand::Rng;

use crate::common::random::{Dice, STYLES, Style};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Uniform,
    Clustered,
    Circle,
    /// Along a slanted line, but for rounding.
    Line,
    /// Exactly on one.
    Straight,
    Grid,
}

pub const LAYOUTS: [Layout; 6] = {
    use Layout::*;
    [Uniform, Clustered, Circle, Line, Straight, Grid]
};

impl Layout {
    pub fn points<const D: usize>(self, count: usize, rng: &mut Rng) -> Vec<[f64; D]> {
        let side = (count as f64).powf(1.0 / D as f64).ceil() as usize;
        let point = |number: usize| {
            let (share, cluster) = (rng.f64(), rng.usize(..20));
            from_fn(|axis| match self {
                Layout::Uniform => rng.f64(),
                Layout::Clustered => (cluster * (7 + 4 * axis) % 23) as f64 + 0.3 * (rng.f64() - rng.f64()),
                Layout::Circle => (TAU * share + 1.3 * axis as f64).cos(),
                Layout::Line => 0.1 + share * (0.7 + 0.3 * axis as f64),
                Layout::Straight => (share * 1e9).round() * (2 * axis + 3) as f64,
                Layout::Grid => (number / side.pow(axis as u32) % side) as f64,
            })
        };
        (0..count).map(point).collect()
    }
}

/// Named sets of points in every style and layout, each with a generator of more.
pub fn samples<const D: usize>(count: usize) -> impl Iterator<Item = (String, Vec<[f64; D]>, Dice<D>)> {
    let styles =
        STYLES.into_iter().filter(|style| ![Style::Short, Style::Concurrent, Style::Hatch].contains(style));
    let styled = styles.map(move |style| {
        let mut dice = Dice::new(style, count as u64);
        (format!("{style:?}"), (0..count).map(|_| dice.point()).collect(), dice)
    });
    styled.chain(LAYOUTS.map(|layout| {
        let mut dice = Dice::new(Style::Uniform, layout as u64);
        (format!("layout {layout:?}"), layout.points(count, &mut dice.rng), dice)
    }))
}

/// A point for a degenerate query: mostly one of the points or the middle of two, and now and then one float away from
/// that.
pub fn landmark<const D: usize>(points: &[[f64; D]], dice: &mut Dice<D>) -> [f64; D] {
    let ends: [_; D] = from_fn(|_| dice.rng.choice(points).copied().unwrap_or([0.0; D]));
    dice.landmark(&[ends])
}
