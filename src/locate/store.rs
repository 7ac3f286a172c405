//! The exact boxes of a subdivision, by id. The leaves of its tree hold only quantised copies.

use super::keys::{BoxEntry, KeyBox};
use crate::base::directory::Directory;
use crate::base::error::Result;
use crate::base::memory::{Arena, Block, try_collect};
use crate::base::simd::prefetch;

/// The low and the high key of each axis of a box.
type Record<const D: usize> = [[u64; 2]; D];

/// A variant for each dimension, so that a box takes no memory for axes that it lacks.
enum Records {
    Intervals(Arena<Record<1>>),
    Rectangles(Arena<Record<2>>),
    Boxes(Arena<Record<3>>),
}

/// Evaluates an expression with the arena of whichever variant this is.
macro_rules! with_arena {
    ($records:expr, $arena:ident => $body:expr) => {
        match $records {
            Records::Intervals($arena) => $body,
            Records::Rectangles($arena) => $body,
            Records::Boxes($arena) => $body,
        }
    };
}

fn to_record<const D: usize>(bounds: &KeyBox) -> Record<D> {
    std::array::from_fn(|axis| [bounds.low[axis], bounds.high[axis]])
}

#[inline(always)]
fn from_record<const D: usize>(record: &Record<D>) -> KeyBox {
    let mut bounds = KeyBox { low: [0; 3], high: [1; 3] };
    (0..D).for_each(|axis| [bounds.low[axis], bounds.high[axis]] = record[axis]);
    bounds
}

fn arena_of<const D: usize>(entries: &[BoxEntry]) -> Result<Arena<Record<D>>> {
    Arena::new(Block::from_fn(entries.len(), 1, |slot| to_record(&entries[slot].bounds))?)
}

pub(super) struct BoxStore {
    records: Records,
    /// The index of each id's record.
    slots: Directory,
}

impl BoxStore {
    pub fn new(dimension: usize, entries: &[BoxEntry]) -> Result<BoxStore> {
        let mut slots = Directory::new(&try_collect(entries.iter().map(|entry| entry.id))?)?;
        (0..).zip(entries).for_each(|(slot, entry)| slots.set(entry.id, slot));
        let records = match dimension {
            1 => Records::Intervals(arena_of(entries)?),
            2 => Records::Rectangles(arena_of(entries)?),
            _ => Records::Boxes(arena_of(entries)?),
        };
        Ok(BoxStore { records, slots })
    }

    pub fn len(&self) -> usize {
        with_arena!(&self.records, arena => arena.live())
    }

    pub fn get(&self, id: u32) -> Option<KeyBox> {
        let slot = self.slots.get(id)?;
        Some(with_arena!(&self.records, arena => from_record(&arena[slot])))
    }

    /// The box of an id that is in use.
    pub fn entry(&self, id: u32) -> BoxEntry {
        BoxEntry { bounds: self.get(id).expect("the id is in use"), id }
    }

    /// Starts loading a box without waiting for the directory. It guesses that the slot is the id, as it mostly is.
    #[inline(always)]
    pub fn prefetch(&self, id: u32) {
        with_arena!(&self.records, arena => prefetch(arena.likely_address(id), 1));
    }

    /// All ids, in no particular order.
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        self.slots.ids()
    }

    pub fn insert(&mut self, entry: &BoxEntry) -> Result<()> {
        self.slots.reserve(entry.id, self.len() as u32)?;
        let slot = with_arena!(&mut self.records, arena => arena.add(to_record(&entry.bounds)))?;
        self.slots.set(entry.id, slot);
        Ok(())
    }

    /// Removes a box, if the id is in use. It cannot fail.
    pub fn remove(&mut self, id: u32) {
        if let Some(slot) = self.slots.remove(id) {
            with_arena!(&mut self.records, arena => arena.free(slot));
        }
    }

    pub fn try_clone(&self) -> Result<BoxStore> {
        let records = match &self.records {
            Records::Intervals(arena) => Records::Intervals(arena.try_clone()?),
            Records::Rectangles(arena) => Records::Rectangles(arena.try_clone()?),
            Records::Boxes(arena) => Records::Boxes(arena.try_clone()?),
        };
        Ok(BoxStore { records, slots: self.slots.try_clone()? })
    }

    pub fn bytes(&self) -> usize {
        with_arena!(&self.records, arena => arena.bytes()) + self.slots.bytes()
    }
}
