//! The handle for range searching.

use std::fmt;

use super::index::PointIndex;
use super::range::{PointRange, Polyhedron};
use super::search::{RangeQuery, RangeSearch};
use super::table::{PointTable, Points, check_dimension};
use crate::base::budget::checked_budget;
use crate::base::error::Result;
use crate::base::guarded::Guarded;
use crate::base::simd::{Isa, SimdLevel};
use crate::base::work::Work;
use crate::geometry::linear::MAX_DIMENSION;

/// Points in 2 to 8 dimensions, ready for exact range queries. They may repeat.
///
/// ```
/// use raystab::{PointRange, PointSet, Points};
///
/// let mut set = PointSet::new(2)?;
/// set.insert(Points::new(&[[0.0, 0.0], [1.0, 1.0], [2.0, 1.0]]).weights(&[1.0, 10.0, 100.0]))?;
/// let triangle = PointRange::Simplex(&[0.0, 0.0, 2.0, 0.0, 0.0, 2.0]);
/// assert_eq!((set.count(&triangle)?, set.sum(&triangle)?), (2, 11.0));
/// # Ok::<(), raystab::Error>(())
/// ```
pub struct PointSet(Guarded<PointIndex>);

impl PointSet {
    /// An empty set.
    pub fn new(dimension: usize) -> Result<PointSet> {
        check_dimension(dimension, MAX_DIMENSION)?;
        PointIndex::new(dimension, false).map(Guarded::new).map(PointSet)
    }

    /// Trades memory for the speed of half-space queries: how many trees to keep, from 1 to
    /// [`MAX_MEMORY_BUDGET`](crate::MAX_MEMORY_BUDGET). 0 restores the default, which is 1. It builds them now.
    pub fn set_memory_budget(&mut self, references: u32) -> Result<()> {
        self.0.update(|index| {
            let dimension = index.dimension();
            let nothing =
                PointTable::with_capacity(dimension, dimension + usize::from(index.has_weights()), 0)?;
            index.rebuild(nothing, checked_budget(references)?.unwrap_or(1))
        })
    }

    /// Forces a vector level. Every level gives the same bits.
    pub fn set_simd_level(&mut self, level: SimdLevel) -> Result<()> {
        self.0.update(|index| Isa::new(level).map(|isa| index.isa = isa))
    }

    /// Adds all of the points, or none, and returns the id of the first. Many at once are quickest.
    pub fn insert(&mut self, points: Points) -> Result<u32> {
        self.0.update(|index| index.insert(points))
    }

    /// Removes all of these points, or none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
        self.0.update(|index| index.remove(ids))
    }

    /// For the C API, in which even a size is refused once an update has panicked.
    pub(crate) fn unpoisoned(&self) -> Result<&Self> {
        self.0.check().map(|()| self)
    }

    /// The number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.0.unguarded().dimension()
    }

    /// The number of points.
    pub fn size(&self) -> usize {
        self.0.unguarded().size() as usize
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.unguarded().bytes()
    }

    /// Whether an id names a point.
    pub fn contains(&self, id: u32) -> bool {
        self.0.unguarded().trees[0].contains(id)
    }

    /// The ids of all points, in ascending order.
    pub fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = self.0.query(PointIndex::ids)?;
        ids.sort_unstable();
        Ok(ids)
    }

    /// The coordinates of a point, and its weight.
    pub fn point(&self, id: u32) -> Result<(Vec<f64>, f64)> {
        self.0.query(|index| index.point(id))
    }

    /// A copy that shares nothing.
    pub fn try_clone(&self) -> Result<PointSet> {
        self.0.query(PointIndex::try_clone).map(Guarded::new).map(PointSet)
    }

    /// Returns the count, the sum and the work, as far as the query computes them.
    #[inline(never)]
    fn search(&self, range: &PointRange, query: RangeQuery, isa: Isa) -> Result<(u64, f64, Work)> {
        self.0.query(|index| {
            let mut polyhedron = Polyhedron::default();
            polyhedron.set(range, self.dimension())?;
            let mut search = RangeSearch::new(isa, &polyhedron, query);
            search.run(&index.best_tree(&polyhedron).root).map(|sum| (search.count, sum, search.work))
        })
    }

    /// How many points lie in the range.
    pub fn count(&self, range: &PointRange) -> Result<u64> {
        self.search(range, RangeQuery::Count, self.0.unguarded().isa).map(|found| found.0)
    }

    /// Whether any does.
    pub fn any(&self, range: &PointRange) -> Result<bool> {
        self.search(range, RangeQuery::Any, self.0.unguarded().isa).map(|found| found.0 > 0)
    }

    /// The sum of their weights. It errs by less than 2e-14 of the sum of their sizes, and is exact for integers
    /// whose sizes total under 2^53.
    pub fn sum(&self, range: &PointRange) -> Result<f64> {
        match self.0.unguarded().has_weights() {
            true => self.search(range, RangeQuery::Sum, self.0.unguarded().isa).map(|found| found.1),
            false => self.count(range).map(|count| f64::from(count as u32)),
        }
    }

    /// Their ids, in no particular order.
    pub fn report(&self, range: &PointRange) -> Result<Vec<u32>> {
        let mut ids = Vec::new();
        self.search(range, RangeQuery::Report(&mut ids), self.0.unguarded().isa)?;
        Ok(ids)
    }

    /// What a count visits.
    pub fn measure(&self, range: &PointRange) -> Result<Work> {
        self.search(range, RangeQuery::Count, Isa::SCALAR).map(|found| found.2)
    }
}

impl fmt::Debug for PointSet {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("PointSet")
            .field("dimension", &self.dimension())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
