//! What a scene file holds, whatever its format.

mod affine;
mod drawing;
mod mesh;
mod pen;
mod spline;

use std::collections::BTreeMap;

pub use affine::{Affine, Vector, cross, dot, minus, unit};
pub use drawing::{Drawing, Point};
pub use mesh::Mesh;
pub use pen::Pen;
pub use spline::Spline;

/// How many there are of each kind of thing.
#[derive(Default)]
pub struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub fn add(&mut self, kind: &str, count: usize) {
        match self.0.get_mut(kind) {
            Some(total) => *total += count,
            None if count > 0 => _ = self.0.insert(kind.into(), count),
            None => {}
        }
    }

    /// "ARC 2, LINE 7"; `None` if there is nothing.
    pub fn list(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| {
            self.0.iter().map(|(kind, count)| format!("{kind} {count}")).collect::<Vec<_>>().join(", ")
        })
    }
}

pub enum Model {
    Mesh(Mesh),
    Drawing(Box<Drawing>),
}

/// The lowest coordinates and the highest.
pub type Bounds<const D: usize> = [[f64; D]; 2];

pub fn bounds_of<const D: usize>(points: impl IntoIterator<Item = [f64; D]>) -> Option<Bounds<D>> {
    points.into_iter().map(|point| [point; 2]).reduce(|[low, high], [point, _]| {
        [
            std::array::from_fn(|axis| low[axis].min(point[axis])),
            std::array::from_fn(|axis| high[axis].max(point[axis])),
        ]
    })
}

pub fn middle_of<const D: usize>([low, high]: Bounds<D>) -> [f64; D] {
    std::array::from_fn(|axis| (low[axis] + high[axis]) / 2.0)
}

/// The length of the diagonal, or 1 for a point.
pub fn size_of_bounds<const D: usize>([low, high]: Bounds<D>) -> f64 {
    Some(minus(high, low).into_iter().fold(0.0, f64::hypot)).filter(|&size| size > 0.0).unwrap_or(1.0)
}

pub fn check_coordinates(numbers: &[f64]) -> anyhow::Result<()> {
    match numbers.iter().find(|number| number.is_nan() || number.abs() > raystab::MAX_COORDINATE) {
        Some(number) => anyhow::bail!("a coordinate is {number:e}; it must be a number of at most 1e100"),
        None => Ok(()),
    }
}
