//! What each query does with the candidates that the trees show it.

use std::cmp::Ordering;

use super::store::Store;
use super::{Cull, Filter};
use crate::error::{Error, Result};
use crate::exact::float::smaller;
use crate::memory::{try_collect, try_push};
use crate::shape::{Contact, ExactRay, Hit, NO_ID, Shape};
use crate::tree::Hunt;

/// A primitive that the ray meets.
#[derive(Clone, Copy)]
pub(super) struct Found {
    contact: Contact,
    slot: u32,
}

/// One ray, with its filter, against the primitives of one scene.
#[derive(Clone, Copy)]
pub(super) struct Search<'a, S, const D: usize> {
    pub store: &'a Store<S, D>,
    pub ray: &'a ExactRay<D>,
    pub filter: &'a Filter<'a, D>,
}

impl<S: Shape<D>, const D: usize> Search<'_, S, D> {
    /// A hunt that trusts crossings unless the filter has a say about single hits.
    #[inline(always)]
    pub fn hunt(&self) -> Hunt {
        let mut hunt = Hunt::new(self.filter.layers, self.ray.t_max);
        hunt.trusts_crossings = self.filter.accept.is_none() && self.filter.cull == Cull::None;
        if self.ray.ignored != NO_ID {
            hunt.ignored = self.store.find(self.ray.ignored);
        }
        hunt
    }

    /// The primitive's hit, if it comes before `bar` and passes the culling and the callback.
    #[inline(always)]
    pub fn find(&self, slot: u32, bar: Option<&Found>) -> Option<Found> {
        let found = Found { contact: Contact::find(&self.store.shape(slot), self.ray)?, slot };
        let passes = !self.filter.cull.drops(found.contact.manner.side)
            && bar.is_none_or(|bar| self.order(&found, bar).is_lt())
            && self.filter.accept.is_none_or(|accept| accept(&self.describe(&found)));
        passes.then_some(found)
    }

    pub fn describe(&self, found: &Found) -> Hit<D> {
        found.contact.describe(&self.store.shape(found.slot), self.ray, self.store.id(found.slot))
    }

    /// By exact `t`, then by id.
    #[inline]
    fn order(&self, a: &Found, b: &Found) -> Ordering {
        if a.slot == b.slot {
            return Ordering::Equal;
        }
        let shapes = || [self.store.shape(a.slot), self.store.shape(b.slot)];
        a.contact
            .compare(&b.contact, shapes, self.ray)
            .then_with(|| self.store.id(a.slot).cmp(&self.store.id(b.slot)))
    }
}

/// Keeps the first hit.
pub(super) struct First<'a, S, const D: usize> {
    pub search: Search<'a, S, D>,
    pub best: Option<Found>,
}

impl<S: Shape<D>, const D: usize> First<'_, S, D> {
    #[inline(never)]
    pub fn examine(&mut self, slot: u32, hunt: &mut Hunt) {
        if let Some(found) = self.search.find(slot, self.best.as_ref()) {
            hunt.t_max = smaller(found.contact.t_high, hunt.t_max);
            self.best = Some(found);
        }
    }
}

/// Keeps the first `limit` hits; the limit is not zero.
pub(super) struct List<'a, S, const D: usize> {
    search: Search<'a, S, D>,
    limit: usize,
    /// In no order. It is cut back to `limit` whenever it has grown by half, at `O(log limit)` a hit.
    found: Vec<Found>,
    /// The last of `limit` hits that are known.
    bar: Option<Found>,
    out_of_memory: bool,
}

impl<'a, S: Shape<D>, const D: usize> List<'a, S, D> {
    pub fn new(search: Search<'a, S, D>, limit: usize) -> Self {
        List { search, limit, found: Vec::new(), bar: None, out_of_memory: false }
    }

    pub fn examine(&mut self, slot: u32, hunt: &mut Hunt) {
        let Some(found) = self.search.find(slot, self.bar.as_ref()) else { return };
        if try_push(&mut self.found, found).is_err() {
            (self.out_of_memory, hunt.t_max) = (true, f64::NEG_INFINITY);
        } else if self.found.len() > self.limit.saturating_add(self.limit / 2) {
            self.cut_back();
            hunt.t_max = self.bar.map_or(hunt.t_max, |bar| smaller(bar.contact.t_high, hunt.t_max));
        }
    }

    fn cut_back(&mut self) {
        self.found.sort_unstable_by(|a, b| self.search.order(a, b));
        // A primitive that is filed in pieces may have been found through several.
        self.found.dedup_by_key(|found| found.slot);
        self.found.truncate(self.limit);
        self.bar = self.found.get(self.limit - 1).copied();
    }

    pub fn hits_in_order(mut self) -> Result<Vec<Hit<D>>> {
        if self.out_of_memory {
            return Err(Error::OUT_OF_MEMORY);
        }
        self.cut_back();
        try_collect(self.found.iter().map(|found| self.search.describe(found)))
    }
}
