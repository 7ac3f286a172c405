//! The ray queries: check the ray, pick the vector level, and walk the trees.

use super::index::Indexed;
use super::search::{Count, First, List, Search};
use super::{Filter, Scene};
use crate::error::{Result, refuse};
use crate::memory::try_collect;
use crate::shape::contact::step_aside;
use crate::shape::{ExactRay, Hit, Ray, Side, check_point};
use crate::simd::dispatch;

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    #[inline(always)]
    fn search<'a>(&'a self, ray: &'a ExactRay<D>, filter: Option<&'a Filter<D>>) -> Search<'a, S, D> {
        Search { store: &self.store, ray, filter: filter.unwrap_or(const { &Filter::new() }) }
    }

    #[inline]
    pub(super) fn first_hit(&self, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Result<Option<Hit<D>>> {
        dispatch!(self.isa, simd => {
            let Some(ray) = ExactRay::new(ray)? else { return Ok(None) };
            let mut first = First { search: self.search(&ray, filter), best: None };
            self.index.walk(simd, &ray, &mut first);
            let Some(best) = &first.best else { return Ok(None) };
            Ok(Some(first.search.describe(best)))
        })
    }

    /// The number of primitives met, or any number from `enough` up if there are that many.
    #[inline]
    pub(super) fn count(&self, ray: &Ray<D>, filter: Option<&Filter<D>>, enough: u32) -> Result<u64> {
        dispatch!(self.isa, simd => {
            let Some(ray) = ExactRay::new(ray)? else { return Ok(0) };
            let mut count = Count::new(self.search(&ray, filter), enough.into());
            self.index.walk(simd, &ray, &mut count);
            Ok(count.total())
        })
    }

    pub(super) fn hits(&self, ray: &Ray<D>, filter: Option<&Filter<D>>, limit: usize) -> Result<Vec<Hit<D>>> {
        let Some(ray) = ExactRay::new(ray)?.filter(|_| limit > 0) else { return Ok(Vec::new()) };
        let search = self.search(&ray, filter);
        let mut list = List::new(search, limit);
        dispatch!(self.isa, simd => self.index.walk(simd, &ray, &mut list));
        try_collect(list.in_order()?.iter().map(|found| search.describe_apart(found)))
    }

    pub(super) fn bounce_origin(&self, hit: &Hit<D>, side: Side) -> Result<[f64; D]> {
        let shape = self.store.shape(self.store.slot_of(hit.id)?);
        check_point(&hit.point, "point.", "")?;
        match step_aside(&shape, &hit.point, side) {
            Some(point) => Ok(point),
            None => {
                refuse!(InvalidArgument, "{} {} is degenerate, or has no room on that side", S::NAME, hit.id)
            }
        }
    }
}
