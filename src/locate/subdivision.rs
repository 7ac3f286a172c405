//! Disjoint boxes with coordinates of any type: what a [`BoxIndex`](super::BoxIndex) holds, and its updates.

use super::MAX_HEIGHT;
use super::build::{Domain, SlabTreeBuilder};
use super::direct_table::DirectTable;
use super::keys::{BoxEntry, Format, KeyBox};
use super::leaf::QuantisedLeaf;
use super::overlap::{check_within, refuse_overlap};
use super::slab_tree::SlabTree;
use super::store::BoxStore;
use super::update::is_covered;
use crate::base::buffers::Rows;
use crate::base::error::{Result, refuse};
use crate::base::ids::{Ids, check_distinct};
use crate::base::memory::{try_collect, try_with_capacity};

pub(super) const DEFAULT_HEIGHT: u32 = 4;

/// New boxes need no search for overlaps if the removed boxes cover them. At most this many removed boxes are tried for
/// that.
const FEW: usize = 32;

pub(crate) struct Subdivision {
    pub format: Format,
    pub(super) root: SlabTree,
    /// The grid box of the root, if that is a leaf.
    pub(super) grid_box: KeyBox,
    pub(super) store: BoxStore,
    /// Only intervals have one.
    pub(super) direct: Option<DirectTable>,
    height: u32,
    /// It is greater than every id that was ever in use.
    next_id: u32,
    /// The most boxes that it has held since it was built.
    peak: usize,
}

impl Subdivision {
    pub fn new(format: Format) -> Result<Subdivision> {
        if !(1..=3).contains(&format.dimension) {
            refuse!(InvalidArgument, "the dimension is {}; it must be from 1 to 3", format.dimension);
        }
        let store = BoxStore::new(format.dimension, &[])?;
        let (root, grid_box) = (SlabTree::Leaf(QuantisedLeaf::EMPTY), KeyBox::EVERYTHING);
        Ok(Subdivision {
            format,
            root,
            grid_box,
            store,
            direct: None,
            height: DEFAULT_HEIGHT,
            next_id: 0,
            peak: 0,
        })
    }

    pub fn size(&self) -> usize {
        self.store.len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.root.bytes()
            + self.store.bytes()
            + self.direct.as_ref().map_or(0, DirectTable::bytes)
    }

    pub fn contains(&self, id: u32) -> bool {
        self.store.get(id).is_some()
    }

    pub fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = try_collect(self.store.ids())?;
        ids.sort_unstable();
        Ok(ids)
    }

    fn bounds_of(&self, id: u32) -> Result<KeyBox> {
        let Some(bounds) = self.store.get(id) else {
            refuse!(InvalidId, "id {id} names no box of this index")
        };
        Ok(bounds)
    }

    /// Writes the lowest corner of a box, and then the highest.
    pub fn write_box(&self, id: u32, out: &mut [u8]) -> Result<()> {
        let KeyBox { low, high } = self.bounds_of(id)?;
        let Format { coord_type, dimension } = self.format;
        let keys = low[..dimension].iter().chain(&high[..dimension]);
        keys.zip(out.chunks_exact_mut(coord_type.size())).for_each(|(&key, out)| coord_type.write(key, out));
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Subdivision> {
        let direct = self.direct.as_ref().map(DirectTable::try_clone).transpose()?;
        Ok(Subdivision { root: self.root.try_clone()?, store: self.store.try_clone()?, direct, ..*self })
    }

    pub fn set_height(&mut self, height: u32) -> Result<()> {
        if height > MAX_HEIGHT {
            refuse!(LimitExceeded, "a height of {height} is past the limit of {MAX_HEIGHT}");
        }
        self.rebuild(if height == 0 { DEFAULT_HEIGHT } else { height }, &[], Vec::new())
    }

    /// Builds everything again from the new `entries` and the stored boxes, without those whose ids are in the sorted
    /// list `removed`.
    fn rebuild(&mut self, height: u32, removed: &[u32], mut entries: Vec<BoxEntry>) -> Result<()> {
        let builder = SlabTreeBuilder { format: self.format, height, refuses_overlaps: !entries.is_empty() };
        entries.try_reserve_exact(self.store.len())?;
        let kept = self.store.ids().filter(|id| removed.binary_search(id).is_err());
        entries.extend(kept.map(|id| self.store.entry(id)));
        let store = BoxStore::new(self.format.dimension, &entries)?;
        entries.retain(|entry| !entry.bounds.is_empty());
        let grid_box = entries
            .iter()
            .map(|entry| entry.bounds)
            .reduce(|all, each| all.union(&each))
            .unwrap_or(KeyBox::EVERYTHING);
        let root = builder.build(&mut entries, &Domain { region: KeyBox::EVERYTHING, grid_box })?;
        let direct = match (self.format, &root) {
            (Format { dimension: 1, coord_type }, SlabTree::Slabs(node)) => {
                DirectTable::new(coord_type, &entries, &grid_box, &node.boundaries.keys)?
            }
            _ => None,
        };
        *self = Subdivision { root, grid_box, direct, height, peak: store.len(), store, ..*self };
        Ok(())
    }

    /// Removes some boxes and inserts others, and returns the first new id. On failure nothing has changed.
    pub fn replace(&mut self, removed: &[u32], boxes: Rows, ids: Option<&[u32]>) -> Result<u32> {
        removed.iter().try_for_each(|&id| self.bounds_of(id).map(drop))?;
        if let Some(ids) = ids.filter(|ids| ids.len() != boxes.count) {
            refuse!(InvalidArgument, "{} ids were given for {} boxes", ids.len(), boxes.count);
        }
        let mut removed = try_collect(removed.iter().copied())?;
        removed.sort_unstable();
        [&removed[..], ids.unwrap_or(&[])].into_iter().try_for_each(check_distinct)?;
        let ids = ids.map_or(Ids::Unnamed, Ids::Each);
        ids.check_new(boxes.count, (self.size() as u32, self.next_id), &|id| self.contains(id))?;
        let mut entries = try_with_capacity(boxes.count)?;
        for number in 0..boxes.count {
            let bounds = self
                .format
                .read_box(boxes.get(number))
                .map_err(|error| error.about(format_args!("box {number}")))?;
            entries.push(BoxEntry { bounds, id: ids.of(number, self.next_id) });
        }
        let first_id = entries.first().map_or(self.next_id, |entry| entry.id);
        let next_id = entries.iter().fold(self.next_id, |next, entry| next.max(entry.id + 1));
        if entries.len() + removed.len() > self.size() / 4 || self.size() < self.peak / 2 {
            self.rebuild(self.height, &removed, entries)?;
        } else {
            self.check_overlaps(&removed, &entries)?;
            self.update_in_place(&removed, &entries)?;
        }
        (self.next_id, self.peak) = (next_id, self.peak.max(self.size()));
        Ok(first_id)
    }

    /// Refuses new boxes that overlap each other, or one that stays.
    fn check_overlaps(&self, removed: &[u32], entries: &[BoxEntry]) -> Result<()> {
        let has_volume = |entry: &BoxEntry| !entry.bounds.is_empty();
        let vacated =
            try_collect(removed.iter().take(FEW).map(|&id| self.store.entry(id)).filter(has_volume))?;
        let mut entries = try_collect(entries.iter().copied().filter(has_volume))?;
        for BoxEntry { bounds, id } in entries.iter().filter(|entry| !is_covered(entry.bounds, &vacated)) {
            self.root.try_for_each_id(self.format.coord_type, bounds, &mut |other| {
                if removed.binary_search(&other).is_err() && self.store.entry(other).bounds.overlaps(bounds) {
                    return refuse_overlap(*id, other);
                }
                Ok(())
            })?;
        }
        check_within(&mut entries)
    }

    /// Updates the tree box by box. The new boxes go in first, since only that can fail, and are taken out again if it
    /// does.
    fn update_in_place(&mut self, removed: &[u32], entries: &[BoxEntry]) -> Result<()> {
        let builder = SlabTreeBuilder { format: self.format, height: self.height, refuses_overlaps: false };
        let domain = Domain { region: KeyBox::EVERYTHING, grid_box: self.grid_box };
        let outcome = entries.iter().try_for_each(|entry| match self.store.insert(entry) {
            Ok(()) if !entry.bounds.is_empty() => self.root.insert(&builder, &self.store, &domain, entry),
            other => other,
        });
        match outcome {
            Ok(()) => removed.iter().for_each(|&id| self.remove_box(id)),
            Err(_) => entries.iter().for_each(|entry| self.remove_box(entry.id)),
        }
        if let (Ok(()), Some(direct)) = (&outcome, &mut self.direct) {
            entries.iter().for_each(|entry| direct.insert(self.format.coord_type, entry));
        }
        outcome
    }

    fn remove_box(&mut self, id: u32) {
        if let Some(bounds) = self.store.get(id).filter(|bounds| !bounds.is_empty()) {
            let entry = BoxEntry { bounds, id };
            self.root.remove(self.format, &entry);
            self.direct.iter_mut().for_each(|direct| direct.remove(self.format.coord_type, &entry));
        }
        self.store.remove(id);
    }
}
