//! Puts changed primitives into the right trees, and notices when the scene has outgrown them.

use super::crowding::{Crowding, size_class};
use super::{Index, Indexed, Scope, needs_long_tree};
use crate::base::error::Result;
use crate::base::memory::{trim, try_collect};
use crate::bvh::{Edit, Path, PrimitiveSource};
use crate::scene::Settings;
use crate::scene::store::Store;

/// More loose primitives than this get trees of their own.
const MOST_LOOSE: usize = 8;

/// With this many more trees than a build made, it is time for another.
const MOST_NEW_TREES: u32 = 12;

/// A scene this small is quickly built again, which also refits its frames.
const SMALL: u32 = 2048;

/// What the last build found, and what has happened since.
#[derive(Clone, Copy, Default)]
pub(super) struct UpdateCounts {
    /// New primitives from this size class up are long.
    least_long_class: Option<i32>,
    /// About how many primitives are crowded and in the trees for that.
    served: u32,
    /// Insertions and moves among the short primitives since they were last surveyed.
    since_survey: u32,
    /// Changes to long primitives, or to any while the scene was small.
    changes: u32,
    new_trees: u32,
}

impl UpdateCounts {
    pub fn new(least_long_class: Option<i32>, served: u32) -> UpdateCounts {
        UpdateCounts { least_long_class, served, ..UpdateCounts::default() }
    }
}

impl<S: Indexed<D>, const D: usize> Index<S, D> {
    /// Makes sure that so many insertions cannot fail.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        Ok(self.loose.try_reserve(count)?)
    }

    fn is_long(&self, store: &Store<S, D>, settings: &Settings, slot: u32) -> bool {
        let is_large = |least| size_class(&store.shape(slot)).is_some_and(|(class, _)| class >= least);
        needs_long_tree(store, slot, |_| {
            settings.all_long || self.updates.least_long_class.is_some_and(is_large)
        })
    }

    pub fn insert(&mut self, store: &Store<S, D>, settings: &Settings, slot: u32) {
        let is_long = self.is_long(store, settings, slot);
        let is_inserted = match self.is_with_curves(store, slot, is_long) {
            true => self.curved.insert(store, slot, is_long),
            false => self.straight.insert(store, slot, is_long),
        };
        if !is_inserted {
            self.loose.push(slot);
        }
        self.updates.since_survey += u32::from(!is_long);
        self.updates.changes += u32::from(is_long || store.len() <= SMALL);
    }

    /// Follows a primitive whose corners `reshape` changes in the store.
    pub fn follow(
        &mut self,
        store: &mut Store<S, D>,
        settings: &Settings,
        slot: u32,
        reshape: impl FnOnce(&mut Store<S, D>) -> Result<()>,
    ) -> Result<()> {
        // Most moves are small ones among the short primitives, and end in the leaf where they began.
        let path = &mut Path::new();
        let first = self.straight.short.first().filter(|_| store.curve(slot).is_none());
        if let Some(place) = first.and_then(|tree| tree.find(store, slot, path)) {
            reshape(store)?;
            let stays = store.curve(slot).is_none() && !self.is_long(store, settings, slot);
            if stays && self.straight.short[0].refit_in_place(store, place, path) {
                self.updates.since_survey += 1;
                return Ok(());
            }
            self.straight.short[0].remove_at(store, place, path);
            self.straight.short.retain(|tree| tree.references() > 0);
        } else {
            self.edit(store, slot, Edit::Remove);
            reshape(store)?;
        }
        self.insert(store, settings, slot);
        Ok(())
    }

    /// Applies an edit to every reference to a primitive. A new name is a slot.
    pub fn edit(&mut self, store: &Store<S, D>, slot: u32, edit: Edit) {
        if let Some(place) = self.loose.iter().position(|&loose| loose == slot) {
            return match edit {
                Edit::Remove => _ = self.loose.swap_remove(place),
                Edit::Rename(new) => self.loose[place] = new,
                Edit::Relayer => {}
            };
        }
        let is_short = match self.is_with_curves(store, slot, false) {
            true => self.curved.edit_short(store, slot, edit),
            false => self.straight.edit_short(store, slot, edit),
        };
        if is_short {
            return;
        }
        match store.curve(slot) {
            Some(_) => self.curved.edit_long(store, slot, edit),
            None => self.straight.edit_long(store, slot, edit),
        }
        self.updates.changes += u32::from(edit == Edit::Remove);
        self.updates.served = self.updates.served.min(store.len());
    }

    /// Ends an update. Returns whether the whole index should be built again.
    pub fn review(&mut self, store: &Store<S, D>, settings: &Settings) -> bool {
        if self.loose.len() > MOST_LOOSE {
            let trees = [self.straight.len(), self.curved.len()];
            if self.index_loose(store, settings).is_err() {
                self.straight.truncate(trees[0]);
                self.curved.truncate(trees[1]);
            }
            self.updates.new_trees += u32::from(trees != [[0; 2]; 2]);
        }
        trim(&mut self.loose);
        let mut is_due =
            self.updates.new_trees > MOST_NEW_TREES || self.updates.changes / 4 > store.len() + 16;
        if self.updates.since_survey > 256 + store.len() / 8 {
            self.updates.since_survey = 0;
            let survey = Crowding::survey(store, (store.len() / 4096).clamp(8, 128));
            is_due |= survey.is_ok_and(|survey| survey.severe / 2 > self.updates.served);
        }
        if is_due {
            self.updates = UpdateCounts::new(self.updates.least_long_class, self.updates.served);
        }
        is_due
    }

    fn index_loose(&mut self, store: &Store<S, D>, settings: &Settings) -> Result<()> {
        let those = |long: bool| {
            try_collect(
                self.loose.iter().copied().filter(|&slot| self.is_long(store, settings, slot) == long),
            )
        };
        let slots = [those(false)?, those(true)?];
        self.add_trees(store, settings, slots).map(|()| self.loose.clear())
    }

    /// Panics unless every tree is sound and every primitive is stored exactly once for each scope.
    pub fn assert_sound(&self, store: &Store<S, D>) {
        for scope in [Scope::All, Scope::AllOnce] {
            let mut slots = [
                self.straight.assert_sound(store, scope),
                self.curved.assert_sound(store, scope),
                self.loose.clone(),
            ]
            .concat();
            slots.sort_unstable();
            assert!(slots.into_iter().eq(0..store.len()), "a primitive is missing, or stored twice");
        }
    }
}
