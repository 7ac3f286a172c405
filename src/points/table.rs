//! The caller's points, and the checked copy of them from which a tree is built.

use crate::base::buffers::Vertices;
use crate::base::error::{Result, refuse};
use crate::base::ids::{Ids, check_distinct};
use crate::base::memory::try_collect;
use crate::geometry::MAX_COORDINATE;
use crate::geometry::linear::MAX_DIMENSION;

/// Points in the caller's buffers, with their weights and ids. Nothing is kept of the buffers.
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    pub(super) dimension: usize,
    vertices: Vertices<'a, 1>,
    pub(super) weights: Option<&'a [f64]>,
    pub(super) ids: Ids<'a>,
}

pub(super) fn check_dimension(dimension: usize, most: usize) -> Result<()> {
    if !(2..=most).contains(&dimension) {
        refuse!(InvalidArgument, "the dimension is {dimension}; it must be from 2 to {most}");
    }
    Ok(())
}

/// Refuses a NaN, or a number past the limit on coordinates. Each `element` has `width` numbers.
pub(super) fn check_numbers(numbers: &[f64], width: usize, element: &str) -> Result<()> {
    let Some(index) = numbers.iter().position(|x| x.is_nan() || x.abs() > MAX_COORDINATE) else {
        return Ok(());
    };
    let label = format_args!("{element} {}: number {}", index / width, index % width);
    let value = numbers[index];
    if value.is_nan() {
        refuse!(InvalidArgument, "{label} is NaN");
    }
    refuse!(LimitExceeded, "{label} is {value:e}, past the limit of {MAX_COORDINATE:e}")
}

impl<'a> Points<'a> {
    /// Points whose dimension is that of their type.
    pub fn new<const D: usize>(vertices: impl Into<Vertices<'a, D>>) -> Self {
        Points::of_width(D, vertices.into().narrowed())
    }

    /// Points of any dimension, one after the other.
    pub fn packed(dimension: usize, coords: &'a [f64]) -> Result<Self> {
        check_dimension(dimension, MAX_DIMENSION)?;
        if !coords.len().is_multiple_of(dimension) {
            refuse!(InvalidArgument, "{} numbers do not make whole points of {dimension} each", coords.len());
        }
        let layout = (coords.len() / dimension, dimension);
        Ok(Points::of_width(
            dimension,
            Vertices::strided(layout, 0, false, |_| Ok(bytemuck::cast_slice(coords)))?,
        ))
    }

    pub(crate) fn of_width(dimension: usize, vertices: Vertices<'a, 1>) -> Self {
        Points { dimension, vertices, weights: None, ids: Ids::Unnamed }
    }

    /// Gives each point a weight. Without one, it weighs 1.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Points { weights: Some(weights), ..self }
    }

    /// Names each point by an id that is not in use. Ids that the library hands out afterwards lie above all of these.
    #[must_use]
    pub fn ids(self, ids: &'a [u32]) -> Self {
        Points { ids: Ids::Each(ids), ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    /// The same buffer, if the points lie in the plane.
    pub(crate) fn planar(&self) -> Result<Vertices<'a, 2>> {
        if self.dimension != 2 {
            refuse!(InvalidArgument, "the points have {} coordinates, not 2", self.dimension);
        }
        Ok(self.vertices.narrowed())
    }

    /// A checked copy. Unnamed points get ids from `next_id` on.
    pub(super) fn to_table(self, next_id: u32, has_weights: bool) -> Result<PointTable> {
        let (count, dimension) = (self.len(), self.dimension);
        let ids = if let Ids::Each(ids) = self.ids { Some(ids) } else { None };
        ids.map_or(Ok(()), check_distinct)?;
        self.weights.map_or(Ok(()), |weights| check_numbers(weights, 1, "weight"))?;
        let mut table = PointTable::with_capacity(dimension, dimension + usize::from(has_weights), count)?;
        for number in 0..count {
            table.numbers.extend((0..dimension).map(|axis| self.vertices.number(number, axis)));
            table.numbers.extend(has_weights.then(|| self.weights.map_or(1.0, |weights| weights[number])));
        }
        table.ids = try_collect((0..count).map(|number| self.ids.of(number, next_id)))?;
        check_numbers(&table.numbers, table.width, "point").map(|()| table)
    }

    /// Refuses weights or ids that are not one for each point.
    pub(super) fn check_lengths(&self) -> Result<()> {
        let ids = if let Ids::Each(ids) = self.ids { Some(ids.len()) } else { None };
        for (what, given) in [("weights", self.weights.map(<[f64]>::len)), ("ids", ids)] {
            if let Some(given) = given.filter(|&given| given != self.len()) {
                refuse!(InvalidArgument, "{given} {what} were given for {} points", self.len());
            }
        }
        Ok(())
    }

    /// A checked copy of the coordinates alone, for functions that number the points from 0.
    pub(super) fn to_plain_table(self, most_dimensions: usize) -> Result<PointTable> {
        check_dimension(self.dimension, most_dimensions)?;
        Ids::Unnamed.check_new(self.len(), (0, 0), &|_| false)?;
        Points::of_width(self.dimension, self.vertices).to_table(0, false)
    }
}

/// Points with their ids, a row for each.
pub(super) struct PointTable {
    pub dimension: usize,
    /// The length of a row: the point's coordinates, and then its weight if there are weights.
    pub width: usize,
    pub numbers: Vec<f64>,
    pub ids: Vec<u32>,
}

impl PointTable {
    pub fn with_capacity(dimension: usize, width: usize, count: usize) -> Result<PointTable> {
        let mut table = PointTable { dimension, width, numbers: Vec::new(), ids: Vec::new() };
        table.numbers.try_reserve_exact(count * width)?;
        table.ids.try_reserve_exact(count)?;
        Ok(table)
    }

    #[inline(always)]
    pub fn row(&self, index: u32) -> &[f64] {
        &self.numbers[index as usize * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn point(&self, index: u32) -> &[f64] {
        &self.row(index)[..self.dimension]
    }
}
