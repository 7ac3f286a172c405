//! What visibility reads of a scene.

use super::index::Scope;
use super::{Scene2, Scene3};
use crate::error::Result;
use crate::shape::{Corners, Figure};
use crate::tree::boxes::outlook::Lookout;
use crate::tree::{Hunt, Source};

impl Scene3 {
    /// The id and the corners of the triangle in a slot, if it is on one of the layers. There are as many slots as triangles.
    pub(crate) fn triangle_in(&self, slot: u32, layers: Option<u32>) -> Option<(u32, &Corners<3>)> {
        let store = &self.0.unguarded().store;
        layers
            .is_none_or(|layers| store.layers(slot) & layers != 0)
            .then(|| (store.id(slot), store.corners(slot)))
    }

    pub(crate) fn slot_of(&self, id: u32) -> Option<u32> {
        self.0.unguarded().store.find(id)
    }
}

impl Scene2 {
    /// The same for the plane, with the corners of a box around it.
    #[inline]
    pub(crate) fn figure_in(&self, slot: u32, layers: Option<u32>) -> Option<(u32, Figure<'_>, &Corners<2>)> {
        let store = &self.0.unguarded().store;
        layers
            .is_none_or(|layers| store.layers(slot) & layers != 0)
            .then(|| (store.id(slot), store.figure(slot), store.corners(slot)))
    }

    pub(crate) fn may_have_curves(&self) -> bool {
        self.0.unguarded().store.may_have_curves()
    }

    /// Shows a lookout all that may be visible from a point.
    pub(crate) fn look_around(
        &self,
        point: &[f64; 2],
        layers: Option<u32>,
        lookout: &mut dyn Lookout,
    ) -> Result<()> {
        let (scene, mut hunt, mut outcome) = (self.0.unguarded(), Hunt::new(layers, lookout.reach()), Ok(()));
        scene.index.approach(scene.isa, Scope::Long, &scene.store, point, &mut hunt, &mut |slot, hunt| {
            if outcome.is_ok() {
                outcome = lookout.see(slot);
            }
            hunt.t_max = if outcome.is_ok() { lookout.reach() } else { 0.0 };
        });
        outcome.and_then(|()| scene.index.look_around(&scene.store, point, layers, lookout))
    }
}
