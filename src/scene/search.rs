//! What each query does with the candidates that the trees show it.

use std::cmp::Ordering;

use super::store::Store;
use super::{Cull, Filter};
use crate::error::Result;
use crate::exact::float::smaller;
use crate::memory::try_push;
use crate::shape::{Contact, ExactRay, Hit, Shape, Side};
use crate::tree::{Progress, Source, Visitor};

/// A primitive that the ray meets.
#[derive(Clone, Copy)]
pub(super) struct Found {
    contact: Contact,
    pub slot: u32,
}

/// One ray, with its filter, against the primitives of one scene.
#[derive(Clone, Copy)]
pub(super) struct Search<'a, S, const D: usize> {
    pub store: &'a Store<S, D>,
    pub ray: &'a ExactRay<D>,
    pub filter: &'a Filter<'a, D>,
}

impl<S: Shape<D>, const D: usize> Search<'_, S, D> {
    #[inline(always)]
    fn is_on_layers(&self, slot: u32) -> bool {
        self.filter.layers.is_none_or(|layers| self.store.layers(slot) & layers != 0)
    }

    /// The primitive's hit, if it has one that passes the layers and the culling.
    #[inline(always)]
    pub fn find(&self, slot: u32) -> Option<Found> {
        if !self.is_on_layers(slot) {
            return None;
        }
        let contact = Contact::find(&self.store.shape(slot), self.ray)?;
        match (self.filter.cull, contact.manner.side) {
            (Cull::Front, Some(Side::Front)) | (Cull::Back, Some(Side::Back)) => None,
            _ => Some(Found { contact, slot }),
        }
    }

    #[inline(always)]
    fn is_ignored(&self, slot: u32) -> bool {
        self.store.id(slot) == self.ray.ignored
    }

    /// Asks the callback, which costs a full description of the hit.
    #[inline(always)]
    fn accepts(&self, found: &Found) -> bool {
        self.filter.accept.is_none_or(|accept| accept(&self.describe_apart(found)))
    }

    #[inline(always)]
    pub fn describe(&self, found: &Found) -> Hit<D> {
        found.contact.describe(&self.store.shape(found.slot), self.ray, self.store.id(found.slot))
    }

    #[inline(never)]
    pub fn describe_apart(&self, found: &Found) -> Hit<D> {
        self.describe(found)
    }

    /// By exact `t`, then by id.
    #[inline(always)]
    fn order(&self, a: &Found, b: &Found) -> Ordering {
        if a.slot == b.slot {
            return Ordering::Equal;
        }
        let shapes = || [self.store.shape(a.slot), self.store.shape(b.slot)];
        a.contact
            .compare(&b.contact, shapes, self.ray)
            .then_with(|| self.store.id(a.slot).cmp(&self.store.id(b.slot)))
    }

    /// The primitive's hit, if it passes every test and comes before `bar`.
    #[inline(always)]
    fn find_before(&self, slot: u32, bar: Option<&Found>) -> Option<Found> {
        if self.is_ignored(slot) {
            return None;
        }
        let found = self.find(slot)?;
        (bar.is_none_or(|bar| self.order(&found, bar).is_lt()) && self.accepts(&found)).then_some(found)
    }

    #[inline(always)]
    fn t_max(&self, bar: Option<&Found>) -> f64 {
        bar.map_or(self.ray.t_max, |bar| smaller(bar.contact.t_high, self.ray.t_max))
    }
}

/// Finds the first hit.
pub(super) struct First<'a, S, const D: usize> {
    pub search: Search<'a, S, D>,
    pub best: Option<Found>,
}

impl<S: Shape<D>, const D: usize> Visitor for First<'_, S, D> {
    const COUNTS: bool = false;

    #[inline(always)]
    fn layers(&self) -> Option<u32> {
        self.search.filter.layers
    }

    #[inline(always)]
    fn t_max(&self) -> f64 {
        self.search.t_max(self.best.as_ref())
    }

    #[inline(always)]
    fn visit(&mut self, slot: u32) -> Progress {
        let Some(found) = self.search.find_before(slot, self.best.as_ref()) else {
            return Progress::Unchanged;
        };
        self.best = Some(found);
        Progress::Shortened
    }
}

/// Counts the primitives met, until there are `enough`.
pub(super) struct Count<'a, S, const D: usize> {
    search: Search<'a, S, D>,
    enough: u64,
    count: u64,
    in_bulk: bool,
    /// 1 if `count` will include the ignored primitive. Counting in bulk cannot leave it out.
    surplus: u64,
}

impl<'a, S: Shape<D>, const D: usize> Count<'a, S, D> {
    #[inline(always)]
    pub fn new(search: Search<'a, S, D>, enough: u64) -> Self {
        let in_bulk = search.filter.accept.is_none() && search.filter.cull == Cull::None;
        let mut counter = Count { search, enough, count: 0, in_bulk, surplus: 0 };
        if in_bulk && let Some(ignored) = search.store.find(search.ray.ignored) {
            counter.surplus = u64::from(search.find(ignored).is_some());
        }
        counter
    }

    #[inline(always)]
    pub fn total(&self) -> u64 {
        self.count - self.surplus
    }
}

impl<S: Shape<D>, const D: usize> Visitor for Count<'_, S, D> {
    const COUNTS: bool = true;

    #[inline(always)]
    fn layers(&self) -> Option<u32> {
        self.search.filter.layers
    }

    #[inline(always)]
    fn t_max(&self) -> f64 {
        self.search.ray.t_max
    }

    #[inline(always)]
    fn visit(&mut self, slot: u32) -> Progress {
        let skipped = !self.in_bulk && self.search.is_ignored(slot);
        let met = !skipped && self.search.find(slot).is_some_and(|found| self.search.accepts(&found));
        self.add_crossed(met.into())
    }

    #[inline(always)]
    fn counts_in_bulk(&self) -> bool {
        self.in_bulk
    }

    #[inline(always)]
    fn add_crossed(&mut self, count: u32) -> Progress {
        self.count += u64::from(count);
        if self.count >= self.enough + self.surplus { Progress::Finished } else { Progress::Unchanged }
    }

    #[inline(always)]
    fn visit_crossed(&mut self, slot: u32) -> Progress {
        self.add_crossed(self.search.is_on_layers(slot).into())
    }
}

/// Finds the first `limit` hits, of which there may be at least one.
pub(super) struct List<'a, S, const D: usize> {
    search: Search<'a, S, D>,
    limit: usize,
    /// In no order. It is cut back to `limit` whenever it has grown by half, at `O(log limit)` a hit.
    found: Result<Vec<Found>>,
    /// The last of `limit` hits that are known.
    bar: Option<Found>,
}

impl<'a, S: Shape<D>, const D: usize> List<'a, S, D> {
    pub fn new(search: Search<'a, S, D>, limit: usize) -> Self {
        List { search, limit, found: Ok(Vec::new()), bar: None }
    }

    fn cut_back(&mut self) {
        let Ok(found) = &mut self.found else { return };
        found.sort_unstable_by(|a, b| self.search.order(a, b));
        // A primitive that is filed in pieces may have been found through several.
        found.dedup_by_key(|found| found.slot);
        found.truncate(self.limit);
        self.bar = found.get(self.limit - 1).copied();
    }

    pub fn in_order(mut self) -> Result<Vec<Found>> {
        self.cut_back();
        self.found
    }
}

impl<S: Shape<D>, const D: usize> Visitor for List<'_, S, D> {
    const COUNTS: bool = false;

    fn layers(&self) -> Option<u32> {
        self.search.filter.layers
    }

    fn t_max(&self) -> f64 {
        self.search.t_max(self.bar.as_ref())
    }

    #[inline(never)]
    fn visit(&mut self, slot: u32) -> Progress {
        let Ok(list) = &mut self.found else { return Progress::Finished };
        let Some(found) = self.search.find_before(slot, self.bar.as_ref()) else {
            return Progress::Unchanged;
        };
        if let Err(error) = try_push(list, found) {
            self.found = Err(error);
        } else if list.len() > self.limit.saturating_add(self.limit / 2) {
            self.cut_back();
            return Progress::Shortened;
        }
        Progress::Unchanged
    }
}
