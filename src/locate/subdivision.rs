//! Disjoint boxes with coordinates of any type: what a [`BoxIndex`](super::BoxIndex) holds, and its updates.

use super::MAX_HEIGHT;
use super::build::{Builder, Entry, Place};
use super::cell::Cell;
use super::keys::{Extent, Format};
use super::leaf::Leaf;
use super::overlap::{check_within, refuse_overlap};
use super::shelf::Shelf;
use super::update::is_covered;
use crate::base::buffers::Rows;
use crate::base::error::{Result, refuse};
use crate::base::ids::{Ids, check_distinct};
use crate::base::memory::try_collect;

pub(super) const DEFAULT_HEIGHT: u32 = 4;

/// An update that removes so few boxes first looks whether the new ones lie on their ground.
const FEW: usize = 32;

pub(crate) struct Subdivision {
    pub format: Format,
    pub(super) root: Cell,
    /// That of the root.
    pub(super) frame: Extent,
    pub(super) shelf: Shelf,
    height: u32,
    /// Above every id that was ever in use.
    next_id: u32,
    /// The most boxes that it has held since it was built.
    peak: usize,
}

impl Subdivision {
    pub fn new(format: Format) -> Result<Subdivision> {
        if !(1..=3).contains(&format.dimension) {
            refuse!(InvalidArgument, "the dimension is {}; it must be from 1 to 3", format.dimension);
        }
        let shelf = Shelf::new(format.dimension, &[])?;
        let (root, frame) = (Cell::Leaf(Leaf::EMPTY), Extent::EVERYTHING);
        Ok(Subdivision { format, root, frame, shelf, height: DEFAULT_HEIGHT, next_id: 0, peak: 0 })
    }

    pub fn size(&self) -> usize {
        self.shelf.len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.root.bytes() + self.shelf.bytes()
    }

    pub fn contains(&self, id: u32) -> bool {
        self.shelf.get(id).is_some()
    }

    pub fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = self.shelf.ids()?;
        ids.sort_unstable();
        Ok(ids)
    }

    fn extent(&self, id: u32) -> Result<Extent> {
        let Some(extent) = self.shelf.get(id) else {
            refuse!(InvalidId, "id {id} names no box of this index")
        };
        Ok(extent)
    }

    /// Writes the lowest corner of a box, and then the highest.
    pub fn write_box(&self, id: u32, out: &mut [u8]) -> Result<()> {
        let (Extent { low, high }, Format { coord_type, dimension }) = (self.extent(id)?, self.format);
        let keys = low[..dimension].iter().chain(&high[..dimension]);
        keys.zip(out.chunks_exact_mut(coord_type.size())).for_each(|(&key, out)| coord_type.write(key, out));
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Subdivision> {
        Ok(Subdivision { root: self.root.try_clone()?, shelf: self.shelf.try_clone()?, ..*self })
    }

    pub fn set_height(&mut self, height: u32) -> Result<()> {
        if height > MAX_HEIGHT {
            refuse!(LimitExceeded, "a height of {height} is past the limit of {MAX_HEIGHT}");
        }
        self.rebuild(if height == 0 { DEFAULT_HEIGHT } else { height }, &[], Vec::new())
    }

    fn rebuild(&mut self, height: u32, removed: &[u32], mut entries: Vec<Entry>) -> Result<()> {
        let builder = Builder { format: self.format, height, checks: !entries.is_empty() };
        self.shelf.add_to(&mut entries, removed)?;
        let shelf = Shelf::new(self.format.dimension, &entries)?;
        entries.retain(|entry| !entry.extent.is_empty());
        let frame = entries
            .iter()
            .map(|entry| entry.extent)
            .reduce(|all, each| all.union(&each))
            .unwrap_or(Extent::EVERYTHING);
        let root = builder.cell(&mut entries, &Place { region: Extent::EVERYTHING, frame })?;
        *self = Subdivision { root, frame, height, peak: shelf.len(), shelf, ..*self };
        Ok(())
    }

    /// Does all of it or nothing, and returns the first new id.
    pub fn replace(&mut self, removed: &[u32], boxes: Rows, ids: Option<&[u32]>) -> Result<u32> {
        removed.iter().try_for_each(|&id| self.extent(id).map(drop))?;
        if let Some(ids) = ids.filter(|ids| ids.len() != boxes.count) {
            refuse!(InvalidArgument, "{} ids were given for {} boxes", ids.len(), boxes.count);
        }
        let mut removed = try_collect(removed.iter().copied())?;
        removed.sort_unstable();
        [&removed[..], ids.unwrap_or(&[])].into_iter().try_for_each(check_distinct)?;
        let (ids, mut entries) = (ids.map_or(Ids::Unnamed, Ids::Each), Vec::new());
        ids.check_new(boxes.count, (self.size() as u32, self.next_id), &|id| self.contains(id))?;
        entries.try_reserve_exact(boxes.count)?;
        for number in 0..boxes.count {
            let extent = self
                .format
                .extent(boxes.get(number))
                .map_err(|error| error.about(format_args!("box {number}")))?;
            entries.push(Entry { extent, id: ids.of(number, self.next_id) });
        }
        let first_id = entries.first().map_or(self.next_id, |entry| entry.id);
        let next_id = entries.iter().fold(self.next_id, |next, entry| next.max(entry.id + 1));
        if entries.len() + removed.len() > self.size() / 4 || self.size() < self.peak / 2 {
            self.rebuild(self.height, &removed, entries)?;
        } else {
            self.check_room(&removed, &entries)?;
            self.patch(&removed, &entries)?;
        }
        (self.next_id, self.peak) = (next_id, self.peak.max(self.size()));
        Ok(first_id)
    }

    /// Refuses new boxes that overlap each other, or one that stays.
    fn check_room(&self, removed: &[u32], entries: &[Entry]) -> Result<()> {
        let solid = |entry: &Entry| !entry.extent.is_empty();
        let ground = try_collect(removed.iter().take(FEW).map(|&id| self.shelf.entry(id)).filter(solid))?;
        let mut entries = try_collect(entries.iter().copied().filter(solid))?;
        for Entry { extent, id } in entries.iter().filter(|entry| !is_covered(entry.extent, &ground)) {
            let mut is_in_the_way =
                |id| removed.binary_search(&id).is_err() && self.shelf.entry(id).extent.overlaps(extent);
            self.root
                .find(self.format.coord_type, extent, &mut is_in_the_way)
                .map_or(Ok(()), |other| refuse_overlap(*id, other))?;
        }
        check_within(&mut entries)
    }

    /// The new boxes go in first, since only that can fail.
    fn patch(&mut self, removed: &[u32], entries: &[Entry]) -> Result<()> {
        self.shelf.reserve_removals(removed.len() + entries.len())?;
        let builder = Builder { format: self.format, height: self.height, checks: false };
        let place = Place { region: Extent::EVERYTHING, frame: self.frame };
        let outcome = entries.iter().try_for_each(|entry| match self.shelf.insert(entry) {
            Ok(()) if !entry.extent.is_empty() => self.root.insert(&builder, &self.shelf, &place, entry),
            other => other,
        });
        match outcome {
            Ok(()) => removed.iter().for_each(|&id| self.forget(id)),
            Err(_) => entries.iter().for_each(|entry| self.forget(entry.id)),
        }
        outcome
    }

    fn forget(&mut self, id: u32) {
        if let Some(extent) = self.shelf.get(id).filter(|extent| !extent.is_empty()) {
            self.root.remove(self.format, &Entry { extent, id });
        }
        self.shelf.remove(id);
    }
}
