//! Finds the rank of a key among sorted keys.
//!
//! A table of equal buckets resolves keys that are spread evenly. A crowded bucket has a second table of its own, which
//! resolves even clusters. What is still crowded then goes to the hashed [`LevelSearch`] of the paper.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::keys::{BucketWidth, CoordType};
use super::level_search::LevelSearch;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::simd::prefetch;
use crate::base::work::Work;

/// At most this many keys are compared without a branch.
const FEW: usize = 4;

/// At most this many keys need no table. A bucket with more is *crowded*.
const SEVERAL: usize = 16;

/// Up to this many keys, a binary search is quicker than hashing.
const MANY: usize = 256;

pub(super) struct StratifiedTree {
    pub keys: Box<[u64]>,
    /// The first table has as many buckets as there are keys, and holds the rank at which each starts and at which the
    /// last ends. If some bucket is crowded, a second part of the same length follows. It holds the table of each
    /// crowded bucket, at the ranks of that bucket's keys.
    starts: Box<[u32]>,
    /// The width of the first table's buckets.
    bucket_width: BucketWidth,
    /// It is present just if there are second tables.
    levels: Option<Box<LevelSearch>>,
}

impl StratifiedTree {
    /// The keys must be sorted, and there must be at least one.
    pub fn new(keys: Vec<u64>, coord_type: CoordType, height: u32) -> Result<StratifiedTree> {
        let count = keys.len();
        // Dropping spare capacity in place would abort if memory ran out, so the keys are copied.
        let keys = try_collect(keys.iter().copied())?.into_boxed_slice();
        let bucket_width = coord_type.bucket_width(keys[0], keys[count - 1], count as u32);
        let mut tree = StratifiedTree { keys, starts: Box::default(), bucket_width, levels: None };
        if count <= SEVERAL {
            return Ok(tree);
        }
        let mut starts = try_collect(std::iter::repeat_n(count as u32, 2 * count + 2))?;
        let (top, lower) = starts.split_at_mut(count + 1);
        let (mut levels, mut used) = (LevelSearch::new(height), count + 1);
        tree.tabulate(coord_type, 0..count, top);
        for bucket in crowded(top) {
            tree.tabulate(coord_type, bucket.clone(), &mut lower[bucket.start..=bucket.end]);
            used = 2 * count + 2;
            for ranks in crowded(&lower[bucket.start..=bucket.end]).filter(|ranks| ranks.len() > MANY) {
                levels.add(&tree.keys, ranks)?;
            }
        }
        tree.starts = try_collect(starts[..used].iter().copied())?.into();
        tree.levels = (used > count + 1).then(|| try_box(levels)).transpose()?;
        Ok(tree)
    }

    /// The bucket of a key in the table over `ranks`. The key must be no less than the first of those.
    #[inline(always)]
    fn bucket(
        &self,
        coord_type: CoordType,
        ranks: &Range<usize>,
        bucket_width: BucketWidth,
        key: u64,
    ) -> usize {
        coord_type.bucket(self.keys[ranks.start], key, bucket_width, ranks.len() as u32 - 1)
    }

    #[inline(always)]
    fn bucket_width_of(&self, coord_type: CoordType, ranks: &Range<usize>) -> BucketWidth {
        coord_type.bucket_width(self.keys[ranks.start], self.keys[ranks.end - 1], ranks.len() as u32)
    }

    /// Fills the table over `ranks`.
    fn tabulate(&self, coord_type: CoordType, ranks: Range<usize>, starts: &mut [u32]) {
        let (bucket_width, mut next) = (self.bucket_width_of(coord_type, &ranks), 0);
        for rank in ranks.clone() {
            let end = 1 + self.bucket(coord_type, &ranks, bucket_width, self.keys[rank]);
            starts[next..end].fill(rank as u32);
            next = end;
        }
        starts[next..].fill(ranks.end as u32);
    }

    /// Starts loading what a search will likely read.
    #[inline(always)]
    pub fn prefetch(&self, coord_type: CoordType, key: u64) {
        if let Some(first) = self.starts.first() {
            let bucket =
                self.bucket(coord_type, &(0..self.keys.len()), self.bucket_width, key.max(self.keys[0]));
            prefetch(self.starts.get(bucket).unwrap_or(first), 1);
            prefetch(&self.keys[bucket], 1);
        } else {
            prefetch(&self.keys[0], 128);
        }
    }

    /// How many keys are at most this one.
    #[inline(never)]
    pub fn rank(&self, coord_type: CoordType, key: u64) -> usize {
        self.rank_inline(coord_type, key, &mut Work::default(), |_| {})
    }

    /// The same, inlined. `prefetch_rank` is called with the likely answers before the keys are read, so that the
    /// caller can start loading what it needs next.
    #[inline(always)]
    pub fn rank_inline(
        &self,
        coord_type: CoordType,
        key: u64,
        work: &mut Work,
        prefetch_rank: impl Fn(usize),
    ) -> usize {
        work.nodes += 1;
        if self.starts.is_empty() {
            return self.keys.partition_point(|&each| each <= key);
        }
        let bucket = self.bucket(coord_type, &(0..self.keys.len()), self.bucket_width, key.max(self.keys[0]));
        let ranks = self.narrow(
            coord_type,
            self.starts[bucket] as usize..self.starts[bucket + 1] as usize,
            key,
            work,
        );
        prefetch_rank(ranks.start);
        prefetch_rank(ranks.end.min(ranks.start + 1));
        // Reading past the bucket does no harm: the keys there are greater than any key that falls in it.
        match self.keys[ranks.start..].first_chunk::<FEW>() {
            Some(few) if ranks.len() <= FEW => {
                few.iter().fold(ranks.start, |rank, &each| select_unpredictable(each <= key, rank + 1, rank))
            }
            _ => {
                work.primitives += u64::from(ranks.len() > MANY) * ranks.len() as u64;
                ranks.start + self.keys[ranks].partition_point(|&each| each <= key)
            }
        }
    }

    /// The rank of a key, if that is a guess or one of the next few.
    #[inline(always)]
    pub fn rank_near(&self, guess: usize, key: u64) -> Option<usize> {
        let around = self.keys.get(guess.checked_sub(1)?..)?.first_chunk::<{ 2 * FEW }>()?;
        let passed = around.iter().filter(|&&each| each <= key).count();
        (1..around.len()).contains(&passed).then_some(guess - 1 + passed)
    }

    /// Narrows the ranks of a crowded bucket: first by its second table, and then by hashing if many are left.
    #[inline(always)]
    fn narrow(
        &self,
        coord_type: CoordType,
        mut ranks: Range<usize>,
        key: u64,
        work: &mut Work,
    ) -> Range<usize> {
        for (is_hashed, few_enough) in [(false, SEVERAL), (true, MANY)] {
            let Some(levels) = self.levels.as_ref().filter(|_| ranks.len() > few_enough) else { break };
            if key < self.keys[ranks.start] {
                return ranks.start..ranks.start;
            } else if key >= self.keys[ranks.end - 1] {
                return ranks.end..ranks.end;
            } else if is_hashed {
                ranks = levels.narrow(&self.keys, ranks, key, work);
            } else {
                let table = self.keys.len() + 1 + ranks.start;
                let entry =
                    table + self.bucket(coord_type, &ranks, self.bucket_width_of(coord_type, &ranks), key);
                ranks = self.starts[entry] as usize..self.starts[entry + 1] as usize;
                work.nodes += 1;
            }
        }
        ranks
    }

    pub fn try_clone(&self) -> Result<StratifiedTree> {
        Ok(StratifiedTree {
            keys: try_collect(self.keys.iter().copied())?.into(),
            starts: try_collect(self.starts.iter().copied())?.into(),
            bucket_width: self.bucket_width,
            levels: match &self.levels {
                Some(levels) => Some(try_box(levels.try_clone()?)?),
                None => None,
            },
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.keys)
            + size_of_val(&*self.starts)
            + self.levels.as_ref().map_or(0, |levels| levels.bytes())
    }
}

/// The ranks of each crowded bucket of a table.
fn crowded(starts: &[u32]) -> impl Iterator<Item = Range<usize>> {
    starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).filter(|ranks| ranks.len() > SEVERAL)
}
