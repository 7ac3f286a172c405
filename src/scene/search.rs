//! The exact side of a ray query: what it does with the candidates that the trees give it.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::index::Indexed;
use super::{Filter, Scene};
use crate::base::error::{Error, Result};
use crate::base::ids::NO_ID;
use crate::base::memory::try_collect;
use crate::bvh::{PrimitiveSource, TraversalState};
use crate::exact::float::smaller;
use crate::geometry::curve::MAX_DEGREE;
use crate::geometry::{Contact, Curve, ExactRay, Hit, PlanarShape, cast_dimension};

/// A hit of the ray.
#[derive(Clone, Copy)]
pub(super) struct FoundHit {
    pub contact: Contact,
    pub slot: u32,
}

/// One ray, with its filter, against the primitives of one scene.
#[derive(Clone, Copy)]
pub(super) struct RayQuery<'a, S: Indexed<D>, const D: usize> {
    pub scene: &'a Scene<S, D>,
    pub ray: &'a ExactRay<D>,
    pub filter: &'a Filter<'a, D>,
}

impl<S: Indexed<D>, const D: usize> RayQuery<'_, S, D> {
    /// The state in which its traversals start. They trust certain crossings, unless the filter judges single hits.
    #[inline(always)]
    pub fn start(&self) -> TraversalState {
        let mut state = TraversalState::new(self.filter.layers, self.ray.t_max);
        state.trusts_crossings = !self.filter.judges_hits();
        if self.ray.ignored != NO_ID {
            state.ignored = self.scene.store.find(self.ray.ignored);
        }
        state
    }

    /// Whether a hit comes before `bar` and passes the culling and the callback.
    #[inline(always)]
    fn passes(&self, found: &FoundHit, bar: Option<&FoundHit>) -> bool {
        !self.filter.cull.drops(found.contact.attributes.side)
            && bar.is_none_or(|bar| self.order(found, bar).is_lt())
            && self.filter.accepts(|| self.describe(found))
    }

    /// The primitive's first hit that passes.
    #[inline(always)]
    pub fn find(&self, slot: u32, bar: Option<&FoundHit>) -> Option<FoundHit> {
        if let Some(curve) = self.scene.store.curve(slot) {
            return self.find_on_curve(&curve, slot, bar);
        }
        let found = FoundHit { contact: Contact::find(&self.scene.shape(slot), self.ray)?, slot };
        self.passes(&found, bar).then_some(found)
    }

    #[inline(never)]
    fn find_on_curve(&self, curve: &Curve, slot: u32, bar: Option<&FoundHit>) -> Option<FoundHit> {
        let mut first = None;
        curve.contacts(cast_dimension(self.ray), |contact| {
            first = Some(FoundHit { contact, slot }).filter(|found| self.passes(found, bar));
            first.is_none()
        });
        first
    }

    /// Whether any hit of the primitive passes.
    #[inline(always)]
    pub fn meets(&self, slot: u32) -> bool {
        let curve = self.scene.store.curve(slot).filter(|_| !self.filter.judges_hits());
        curve
            .and_then(|curve| curve.is_clearly_met(cast_dimension(self.ray)).ok())
            .unwrap_or_else(|| self.find(slot, None).is_some())
    }

    /// Shows each hit of the primitive that passes.
    #[inline(always)]
    pub fn find_all(&self, slot: u32, bar: Option<&FoundHit>, mut visit: impl FnMut(FoundHit)) {
        let Some(curve) = self.scene.store.curve(slot) else {
            return self.find(slot, bar).into_iter().for_each(visit);
        };
        curve.contacts(cast_dimension(self.ray), |contact| {
            if self.passes(&FoundHit { contact, slot }, bar) {
                visit(FoundHit { contact, slot });
            }
            true
        });
    }

    #[inline]
    pub fn describe(&self, found: &FoundHit) -> Hit<D> {
        let id = self.scene.store.id(found.slot);
        match self.scene.store.curve(found.slot) {
            Some(curve) => *cast_dimension(&curve.describe(&found.contact, cast_dimension(self.ray), id)),
            None => found.contact.describe(&self.scene.shape(found.slot), self.ray, id),
        }
    }

    /// By exact `t`, then by id.
    #[inline(always)]
    fn order(&self, a: &FoundHit, b: &FoundHit) -> Ordering {
        a.contact.compare_bounds(&b.contact).unwrap_or_else(|| self.order_closely(a, b))
    }

    #[inline(never)]
    fn order_closely(&self, a: &FoundHit, b: &FoundHit) -> Ordering {
        let (store, slots) = (&self.scene.store, [a.slot, b.slot]);
        if a.slot == b.slot {
            return a.contact.ordinal.cmp(&b.contact.ordinal);
        }
        let by_t = match slots.iter().any(|&slot| store.curve(slot).is_some()) {
            true => PlanarShape::compare(
                slots.map(|slot| store.planar_shape(slot)),
                [&a.contact, &b.contact],
                cast_dimension(self.ray),
            ),
            false => a.contact.compare(&b.contact, slots.map(|slot| self.scene.shape(slot)), self.ray),
        };
        by_t.then_with(|| store.id(a.slot).cmp(&store.id(b.slot)))
    }
}

/// Keeps the first hit.
pub(super) struct FirstHit<'a, S: Indexed<D>, const D: usize> {
    pub search: RayQuery<'a, S, D>,
    pub best: Option<FoundHit>,
}

impl<S: Indexed<D>, const D: usize> FirstHit<'_, S, D> {
    #[inline(never)]
    pub fn intersect(&mut self, slot: u32, state: &mut TraversalState) {
        if let Some(found) = self.search.find(slot, self.best.as_ref()) {
            state.t_max = smaller(found.contact.t_high, state.t_max);
            self.best = Some(found);
        }
    }
}

/// A [`HitList`] whose limit is no higher allocates nothing.
pub(super) const HITS_ON_STACK: usize = 48;

/// Keeps the first `limit` hits; the limit is not zero.
pub(super) struct HitList<'a, S: Indexed<D>, const D: usize> {
    search: RayQuery<'a, S, D>,
    limit: usize,
    /// Only hits after this one are wanted.
    after: Option<FoundHit>,
    /// In no order. It is cut back to `limit` whenever it has grown by half, at `O(log limit)` a hit.
    /// A curve adds up to eight hits at once.
    found: SmallVec<[FoundHit; HITS_ON_STACK * 3 / 2 + MAX_DEGREE as usize]>,
    /// The last of `limit` hits that are known.
    bar: Option<FoundHit>,
    out_of_memory: bool,
}

impl<'a, S: Indexed<D>, const D: usize> HitList<'a, S, D> {
    #[inline(always)]
    pub fn new(search: RayQuery<'a, S, D>, limit: usize, after: Option<FoundHit>) -> Self {
        HitList { search, limit, after, found: SmallVec::new(), bar: None, out_of_memory: false }
    }

    pub fn intersect(&mut self, slot: u32, state: &mut TraversalState) {
        self.search.find_all(slot, self.bar.as_ref(), |found| {
            if self.after.is_none_or(|after| self.search.order(&after, &found).is_lt()) {
                match self.found.try_reserve(1) {
                    Ok(()) => self.found.push(found),
                    Err(_) => self.out_of_memory = true,
                }
            }
        });
        if self.out_of_memory {
            state.t_max = f64::NEG_INFINITY;
        } else if self.found.len() > self.limit.saturating_add(self.limit / 2) {
            self.cut_back();
            state.t_max = self.bar.map_or(state.t_max, |bar| smaller(bar.contact.t_high, state.t_max));
        }
    }

    fn cut_back(&mut self) {
        self.found.sort_unstable_by(|a, b| self.search.order(a, b));
        // A primitive that is stored in pieces may have been found through several.
        self.found.dedup_by_key(|found| (found.slot, found.contact.ordinal));
        self.found.truncate(self.limit);
        self.bar = self.found.get(self.limit - 1).copied();
    }

    pub fn in_order(&mut self) -> Result<&[FoundHit]> {
        if self.out_of_memory {
            return Err(Error::OUT_OF_MEMORY);
        }
        self.cut_back();
        Ok(&self.found)
    }

    pub fn hits_in_order(&mut self) -> Result<Vec<Hit<D>>> {
        let search = self.search;
        try_collect(self.in_order()?.iter().map(|found| search.describe(found)))
    }
}
