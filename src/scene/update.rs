//! Changes to a built scene. Each checks its input and takes the memory that it cannot do without before it
//! changes anything, so that it happens whole or not at all.

use super::index::{Index, Indexed};
use super::{Geometry, Scene};
use crate::base::error::{Result, refuse};
use crate::base::ids::{Ids, check_distinct};
use crate::base::memory::try_collect;
use crate::bvh::Edit;

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// Whether building the whole index is quicker than inserting this many primitives.
    fn is_bulk(&self, count: usize) -> bool {
        count > 64 + self.store.len() as usize / 4
    }

    fn rebuild(&mut self) -> Result<()> {
        Index::build(&self.store, &self.settings).map(|index| self.index = index)
    }

    fn rebuild_if_due(&mut self) {
        if self.index.review(&self.store, &self.settings) {
            // The old index is still right.
            let _ = self.rebuild();
        }
    }

    pub(super) fn insert(&mut self, geometry: &Geometry<D>) -> Result<u32> {
        self.keep_corners_in_store()?;
        let (old_len, next_id) = (self.store.len(), self.store.next_id());
        let first_id = self.store.append(geometry, 1)?;
        let is_bulk = self.is_bulk(geometry.len());
        let ready = if is_bulk { self.rebuild() } else { self.index.reserve(geometry.len()) };
        ready.inspect_err(|_| self.store.undo_append(old_len, next_id))?;
        if !is_bulk {
            (old_len..self.store.len()).for_each(|slot| self.index.insert(&self.store, &self.settings, slot));
            self.rebuild_if_due();
        }
        Ok(first_id)
    }

    pub(super) fn remove(&mut self, ids: &[u32]) -> Result<()> {
        let mut slots = self.store.slots_of(ids.iter().copied())?;
        check_distinct(ids)?;
        self.keep_corners_in_store()?;
        self.store.prepare_removals(&slots)?;
        // From the highest down, so that the last primitive, which fills a slot, is never one that is still to go.
        slots.sort_unstable();
        for &slot in slots.iter().rev() {
            let last = self.store.len() - 1;
            self.index.edit(&self.store, slot, Edit::Remove);
            if slot != last {
                self.index.edit(&self.store, last, Edit::Rename(slot));
            }
            self.store.remove(slot)?;
        }
        self.store.finish_removals();
        self.rebuild_if_due();
        Ok(())
    }

    pub(super) fn move_to(&mut self, geometry: &Geometry<D>) -> Result<()> {
        geometry.check::<S>(1)?;
        if matches!(geometry.ids, Ids::Unnamed) && geometry.len() > 0 {
            refuse!(
                InvalidArgument,
                "the geometry has neither ids nor a first id to say which {}s move",
                S::NAME
            );
        }
        let slots = self.store.slots_of((0..geometry.len()).map(|number| geometry.ids.of(number, 0)))?;
        self.keep_corners_in_store()?;
        if self.is_bulk(slots.len()) {
            let mut store = self.store.try_clone(1)?;
            store.prepare_reshape(&slots, geometry)?;
            slots.iter().enumerate().try_for_each(|(number, &slot)| store.reshape(slot, geometry, number))?;
            (self.index, self.store) = (Index::build(&store, &self.settings)?, store);
            return Ok(());
        }
        self.store.prepare_reshape(&slots, geometry)?;
        self.index.reserve(slots.len())?;
        for (number, &slot) in slots.iter().enumerate() {
            self.index.follow(&mut self.store, &self.settings, slot, |store| {
                store.reshape(slot, geometry, number)
            })?;
        }
        self.rebuild_if_due();
        Ok(())
    }

    pub(super) fn set_layers(&mut self, ids: &[u32], layers: u32) -> Result<()> {
        let slots = self.store.slots_of(ids.iter().copied())?;
        self.keep_corners_in_store()?;
        slots.iter().try_for_each(|&slot| self.store.prepare_layers(slot))?;
        for slot in slots {
            self.store.set_layers(slot, layers)?;
            self.index.edit(&self.store, slot, Edit::Relayer);
        }
        Ok(())
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        Ok(Scene { store: self.store.try_clone(1)?, index: self.index.try_clone()?, ..*self })
    }

    /// In ascending order.
    pub(super) fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = try_collect((0..self.store.len()).map(|slot| self.store.id(slot)))?;
        ids.sort_unstable();
        Ok(ids)
    }
}
