//! What visibility reads of a scene.

use super::index::Scope;
use super::search::FirstHit;
use super::{Filter3, Scene2, Scene3};
use crate::base::error::Result;
use crate::bvh::{ORDERED, OcclusionQuery, PrimitiveSource, TraversalState};
use crate::geometry::{Corners, ExactRay, PlanarShape, Ray3};

impl Scene3 {
    /// The id and the corners of the triangle in a slot, if it is on one of the layers. There are as many slots as triangles.
    pub(crate) fn triangle_in(&self, slot: u32, layers: Option<u32>) -> Option<(u32, Corners<3>)> {
        let store = &self.0.unguarded().store;
        layers
            .is_none_or(|layers| store.layers(slot) & layers != 0)
            .then(|| (store.id(slot), self.0.unguarded().corners(slot)))
    }

    /// The slot of a ray's first hit, and how many triangles were tested for it.
    pub(crate) fn first_slot(&self, ray: &Ray3, filter: Option<&Filter3>) -> (Option<u32>, usize) {
        let Ok(ray) = ExactRay::checked(ray) else { return (None, 0) };
        let (mut first, mut tested) =
            (FirstHit { search: self.0.unguarded().search(&ray, filter), best: None }, 0);
        let mut state = first.search.start();
        let mut intersect = |slot, state: &mut TraversalState| {
            tested += 1;
            first.intersect(slot, state);
        };
        self.0.unguarded().trace::<ORDERED>(Scope::All, &ray, &mut state, &mut intersect, None);
        state.take_deferred().into_iter().for_each(|slot| intersect(slot, &mut state));
        (first.best.map(|found| found.slot), tested)
    }
}

impl Scene2 {
    /// The same for the plane, with the corners of a box around it.
    #[inline]
    pub(crate) fn figure_in(
        &self,
        slot: u32,
        layers: Option<u32>,
    ) -> Option<(u32, PlanarShape<'_>, &Corners<2>)> {
        let store = &self.0.unguarded().store;
        layers
            .is_none_or(|layers| store.layers(slot) & layers != 0)
            .then(|| (store.id(slot), store.planar_shape(slot), store.corners(slot)))
    }

    /// The lowest id of a curve that comes within a range of a point.
    pub(crate) fn curve_within(&self, point: &[f64; 2], range: f64, layers: Option<u32>) -> Option<u32> {
        let (scene, store, mut lowest) = (self.0.unguarded(), &self.0.unguarded().store, None);
        if store.may_have_curves() {
            scene.search_near(Scope::All, point, TraversalState::new(layers, range), &mut |slot, _| {
                if store.curve(slot).is_some()
                    && lowest.is_none_or(|id| store.id(slot) < id)
                    && scene.is_within(slot, point, range)
                {
                    lowest = Some(store.id(slot));
                }
            });
        }
        lowest
    }

    /// Shows an occlusion query all that may be visible from a point.
    pub(crate) fn search_visible(
        &self,
        point: &[f64; 2],
        layers: Option<u32>,
        query: &mut dyn OcclusionQuery,
    ) -> Result<()> {
        let (scene, state, mut outcome) =
            (self.0.unguarded(), TraversalState::new(layers, query.reach()), Ok(()));
        scene.search_near(Scope::Long, point, state, &mut |slot, state| {
            if outcome.is_ok() {
                outcome = query.see(slot);
            }
            state.t_max = if outcome.is_ok() { query.reach() } else { 0.0 };
        });
        outcome.and_then(|()| scene.index.search_visible(&scene.store, point, layers, query))
    }
}
