//! The ids and the colours that a ray in the plane meets, as counts and as sets.

use super::index::Scope;
use super::search::{FoundHit, RayQuery};
use super::{Filter2, Scene, Scene2};
use crate::base::error::{Error, Result};
use crate::base::memory::try_push;
use crate::bvh::{TraversalState, UNORDERED};
use crate::geometry::{ExactRay, Ray2, Segment};

impl Scene<Segment, 2> {
    /// Shows each primitive that the ray meets once, with its first hit, until `visit` fails.
    pub(super) fn for_each_met(
        &self,
        search: &RayQuery<Segment, 2>,
        visit: &mut dyn FnMut(&FoundHit) -> Result<()>,
    ) -> Result<()> {
        let (mut state, mut failure) = (search.start(), None::<Error>);
        state.trusts_crossings = false;
        let mut intersect = |slot, state: &mut TraversalState| {
            if let Some(Err(error)) = search.find(slot, None).map(|found| visit(&found)) {
                (failure, state.enough) = (Some(error), 0);
            }
        };
        if !search.ray.is_empty() {
            self.trace::<UNORDERED>(Scope::AllOnce, search.ray, &mut state, &mut intersect, None);
        }
        failure.map_or(Ok(()), Err)
    }

    /// The distinct labels of the slots met, in ascending order.
    fn labels_met(
        &self,
        ray: &Ray2,
        filter: Option<&Filter2>,
        label: &dyn Fn(u32) -> u32,
    ) -> Result<Vec<u32>> {
        let (ray, mut labels) = (ExactRay::checked(ray)?, Vec::new());
        self.for_each_met(&self.search(&ray, filter), &mut |found| try_push(&mut labels, label(found.slot)))?;
        labels.sort_unstable();
        labels.dedup();
        Ok(labels)
    }
}

/// Three counts along a ray, each with its report: primitives ([`count`](Self::count) and [`ids_met`](Self::ids_met)),
/// hits ([`count_hits`](Self::count_hits) and [`all_hits`](Self::all_hits)), and colours.
impl Scene2 {
    /// The primitives that the ray meets, in ascending order.
    pub fn ids_met(&self, ray: &Ray2, filter: Option<&Filter2>) -> Result<Vec<u32>> {
        self.0.query(|scene| scene.labels_met(ray, filter, &|slot| scene.store.id(slot)))
    }

    /// How many hits the ray has: a curve counts once for each point, or stretch, that it has in common with the ray.
    /// Straight primitives are counted in bulk, curves one by one.
    pub fn count_hits(&self, ray: &Ray2, filter: Option<&Filter2>) -> Result<u64> {
        self.0.query(|scene| {
            let ray = ExactRay::checked(ray)?;
            let search = scene.search(&ray, filter);
            let mut intersect =
                |slot, state: &mut TraversalState| search.find_all(slot, None, |_| state.count += 1);
            Ok(scene.tally(&search, Scope::EveryHit, u64::MAX / 2, &mut intersect, None))
        })
    }

    /// The distinct colours of the primitives that the ray meets, in ascending order.
    pub fn colours_met(&self, ray: &Ray2, filter: Option<&Filter2>) -> Result<Vec<u32>> {
        self.0.query(|scene| scene.labels_met(ray, filter, &|slot| scene.store.colour(slot)))
    }

    /// How many distinct colours the ray meets. It looks at each primitive met.
    pub fn count_colours(&self, ray: &Ray2, filter: Option<&Filter2>) -> Result<u64> {
        Ok(self.colours_met(ray, filter)?.len() as u64)
    }

    /// The colour of a primitive: a label of the caller's, such as its glyph or part. It is 0 until it is set.
    pub fn colour(&self, id: u32) -> Result<u32> {
        self.0.query(|Scene { store, .. }| Ok(store.colour(store.slot_of(id)?)))
    }

    /// Gives each of these primitives the colour at its place in `colours`, or all of them the only one there.
    /// They keep it when they move.
    pub fn set_colours(&mut self, ids: &[u32], colours: &[u32]) -> Result<()> {
        self.0.update(|scene| scene.store.set_colours(ids, colours))
    }
}

impl super::Scene2Builder {
    /// As [`Scene2::set_colours`], for primitives that have been added.
    pub fn set_colours(&mut self, ids: &[u32], colours: &[u32]) -> Result<()> {
        self.store.update(|store| store.set_colours(ids, colours))
    }
}
