//! The exact boxes of a subdivision, by id.

use super::build::Entry;
use super::keys::Extent;
use crate::base::directory::Directory;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::base::simd::prefetch;

pub(super) struct Shelf {
    dimension: usize,
    /// For each slot, the low and the high key of each axis.
    keys: Vec<[u64; 2]>,
    slots: Directory,
    free: Vec<u32>,
}

impl Shelf {
    pub fn new(dimension: usize, entries: &[Entry]) -> Result<Shelf> {
        let slots = Directory::new(&try_collect(entries.iter().map(|entry| entry.id))?)?;
        let mut shelf = Shelf { dimension, keys: Vec::new(), slots, free: Vec::new() };
        shelf.keys.try_reserve_exact(dimension * entries.len())?;
        entries.iter().for_each(|entry| shelf.put(entry));
        Ok(shelf)
    }

    pub fn len(&self) -> usize {
        self.keys.len() / self.dimension - self.free.len()
    }

    #[inline(never)]
    pub fn get(&self, id: u32) -> Option<Extent> {
        let (keys, mut extent) = (
            &self.keys[self.slots.get(id)? as usize * self.dimension..],
            Extent { low: [0; 3], high: [1; 3] },
        );
        (0..self.dimension).for_each(|axis| [extent.low[axis], extent.high[axis]] = keys[axis]);
        Some(extent)
    }

    /// Starts loading where an id lies if ids count up from 0, as they mostly do.
    #[inline(always)]
    pub fn prefetch(&self, id: u32) {
        self.keys.get(id as usize * self.dimension).into_iter().for_each(|keys| prefetch(keys, 1));
    }

    pub fn ids(&self) -> Result<Vec<u32>> {
        try_collect(self.slots.ids())
    }

    /// The id is there.
    pub fn entry(&self, id: u32) -> Entry {
        Entry { extent: self.get(id).expect("the id is there"), id }
    }

    /// There is room.
    fn put(&mut self, Entry { extent, id }: &Entry) {
        let slot = self.free.pop().map_or(self.keys.len() / self.dimension, |slot| slot as usize);
        self.keys.resize(self.keys.len().max((slot + 1) * self.dimension), [0; 2]);
        (0..self.dimension)
            .for_each(|axis| self.keys[slot * self.dimension + axis] = [extent.low[axis], extent.high[axis]]);
        self.slots.set(*id, slot as u32);
    }

    pub fn insert(&mut self, entry: &Entry) -> Result<()> {
        self.slots.reserve(entry.id, self.len() as u32)?;
        if self.free.is_empty() && self.keys.len() + self.dimension > self.keys.capacity() {
            self.keys.try_reserve_exact(self.dimension + self.keys.len() / 8)?;
        }
        self.put(entry);
        Ok(())
    }

    /// Makes sure that so many removals cannot fail.
    pub fn reserve_removals(&mut self, count: usize) -> Result<()> {
        Ok(self.free.try_reserve(count)?)
    }

    pub fn remove(&mut self, id: u32) {
        self.free.extend(self.slots.remove(id));
    }

    /// All but those with these ids, which are sorted.
    pub fn add_to(&self, entries: &mut Vec<Entry>, except: &[u32]) -> Result<()> {
        entries.try_reserve_exact(self.len())?;
        self.slots
            .ids()
            .filter(|id| except.binary_search(id).is_err())
            .try_for_each(|id| try_push(entries, self.entry(id)))
    }

    pub fn try_clone(&self) -> Result<Shelf> {
        let (keys, free) = (try_collect(self.keys.iter().copied())?, try_collect(self.free.iter().copied())?);
        Ok(Shelf { keys, free, slots: self.slots.try_clone()?, dimension: self.dimension })
    }

    pub fn bytes(&self) -> usize {
        16 * self.keys.capacity() + self.slots.bytes() + 4 * self.free.capacity()
    }
}
