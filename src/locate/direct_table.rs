//! For intervals of very different lengths: a table of buckets, each with the interval that covers it, if one does.
//! Most points lie in the long intervals, and are answered here without a search. Any other bucket has a guess at
//! its slab in the root, which saves most of the search.
//!
//! The keys are cut into equal *sections*. Each of those is cut into equal buckets between its first and its last end
//! of an interval, in proportion to the ends that it has. A key's bucket never falls as the key grows, so a bucket
//! that lies strictly between those of the keys just outside an interval has only keys of that interval.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::keys::{BoxEntry, BucketWidth, CoordType, KeyBox};
use crate::base::error::Result;
use crate::base::memory::{Block, try_collect};

/// Fewer intervals get no table.
const LEAST_INTERVALS: usize = 1024;
const INTERVALS_PER_SECTION: usize = 256;
/// The most sections, so that they stay in the cache.
const MOST_SECTIONS: usize = 4096;
const ENDS_PER_BUCKET: u32 = 6;
/// A section with few ends has long intervals, so it is worth more buckets than its share.
const LEAST_BUCKETS: u32 = 32;

/// An interval that is inserted later is entered only if it covers at most this many buckets. That bounds the work of
/// an update, apart from the removal of each interval that the table was built with.
const MOST_UPDATED: usize = 4096;

/// A word of the table is an id, or this flag plus a slab. Greater ids are not entered.
const GUESS: u32 = 1 << 31;

/// What the table knows of a key.
pub(super) enum Lookup {
    Interval(u32),
    /// The root's first slab that met the key's bucket when the table was built. It may be any number by now.
    Slab(usize),
}

/// Equal buckets from a key on. The last one takes all later keys.
#[derive(Clone, Copy)]
struct Scale {
    from: u64,
    width: BucketWidth,
    last: u32,
}

impl Scale {
    /// At most `count` buckets up to the key `to`, and one beyond it.
    fn new(coord_type: CoordType, [from, to]: [u64; 2], count: u32) -> Scale {
        let width = coord_type.bucket_width(from, to, count);
        Scale { from, width, last: coord_type.bucket(from, to, width, count) as u32 + 1 }
    }

    #[inline(always)]
    fn bucket(&self, coord_type: CoordType, key: u64) -> usize {
        coord_type.bucket(self.from, key.max(self.from), self.width, self.last)
    }
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Section {
    scale: Scale,
    /// Its first bucket, which takes the keys before its scale.
    first: u32,
}

pub(super) struct DirectTable {
    scale: Scale,
    sections: Block<Section>,
    /// A word for each bucket.
    words: Block<u32>,
}

impl DirectTable {
    /// The table of some intervals that are not empty, with their bounds and the boundaries of the root's slabs.
    /// `None` if it would answer few points.
    pub fn new(
        coord_type: CoordType,
        entries: &[BoxEntry],
        bounds: &KeyBox,
        boundaries: &[u64],
    ) -> Result<Option<DirectTable>> {
        if entries.len() < LEAST_INTERVALS {
            return Ok(None);
        }
        let count = MOST_SECTIONS.min(entries.len() / INTERVALS_PER_SECTION);
        let scale = Scale::new(coord_type, [bounds.low[0], bounds.high[0]], count as u32);
        // For each section, its first and its last end, and how many it has.
        let mut ends = try_collect(std::iter::repeat_n(([u64::MAX, 0], 0u32), scale.last as usize + 1))?;
        for key in entries.iter().flat_map(|entry| [entry.bounds.low[0], entry.bounds.high[0]]) {
            let ([first, last], count) = &mut ends[scale.bucket(coord_type, key)];
            (*first, *last, *count) = (key.min(*first), key.max(*last), count.saturating_add(1));
        }
        let mut buckets = 0;
        let sections = Block::try_from_fn(ends.len(), |section| {
            let ([first, last], count) = ends[section];
            let scale =
                Scale::new(coord_type, [first.min(last), last], LEAST_BUCKETS.max(count / ENDS_PER_BUCKET));
            let section = Section { scale, first: buckets };
            buckets += scale.last + 2;
            Ok(section)
        })?;
        let mut table =
            DirectTable { scale, sections, words: Block::from_fn(buckets as usize, 1, |_| GUESS)? };
        let mut next = 0;
        for slab in 0..=boundaries.len() {
            let end =
                boundaries.get(slab).map_or(table.words.len(), |&key| table.bucket(coord_type, key) + 1);
            table.words[next..end].fill(GUESS | slab as u32);
            next = end;
        }
        let (mut total, mut entered) = (0.0, 0.0);
        for BoxEntry { bounds, id } in entries.iter().filter(|entry| entry.id < GUESS) {
            let (buckets, length) =
                (table.covered(coord_type, bounds), coord_type.distance(bounds.low[0], bounds.high[0]));
            total += length;
            entered += if buckets.len() > 1 { length } else { 0.0 };
            table.words[buckets].fill(*id);
        }
        Ok((2.0 * entered > total).then_some(table))
    }

    #[inline(always)]
    fn bucket(&self, coord_type: CoordType, key: u64) -> usize {
        let Section { scale, first } = &self.sections[self.scale.bucket(coord_type, key)];
        *first as usize + select_unpredictable(key < scale.from, 0, 1 + scale.bucket(coord_type, key))
    }

    /// The buckets that an interval certainly covers. Those of disjoint intervals are disjoint, even where some
    /// buckets have no key.
    fn covered(&self, coord_type: CoordType, bounds: &KeyBox) -> Range<usize> {
        let around = |key: u64| [key.saturating_sub(1), key].map(|key| self.bucket(coord_type, key));
        let ([before, first], [last, after]) = (around(bounds.low[0]), around(bounds.high[0]));
        let end = after.min(last + 1);
        end.min(first.max(before + 1))..end
    }

    #[inline(always)]
    pub fn get(&self, coord_type: CoordType, key: u64) -> Lookup {
        match self.words[self.bucket(coord_type, key)] {
            id @ ..GUESS => Lookup::Interval(id),
            word => Lookup::Slab((word - GUESS) as usize),
        }
    }

    /// The intervals that it overlapped must have been removed.
    pub fn insert(&mut self, coord_type: CoordType, entry: &BoxEntry) {
        let buckets = self.covered(coord_type, &entry.bounds);
        if buckets.len() <= MOST_UPDATED && entry.id < GUESS {
            self.words[buckets].fill(entry.id);
        }
    }

    pub fn remove(&mut self, coord_type: CoordType, entry: &BoxEntry) {
        let buckets = self.covered(coord_type, &entry.bounds);
        if entry.id < GUESS && self.words[buckets.clone()].first() == Some(&entry.id) {
            self.words[buckets].fill(GUESS);
        }
    }

    pub fn try_clone(&self) -> Result<DirectTable> {
        Ok(DirectTable {
            sections: Block::from_slice(&self.sections)?,
            words: Block::from_slice(&self.words)?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        self.sections.bytes() + self.words.bytes()
    }
}
