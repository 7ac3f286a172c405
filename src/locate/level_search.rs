//! The level-search tree of a stratified tree (section 2.1 of the paper), which ranks a key however the keys are
//! distributed.
//!
//! Think of a binary trie over all 64-bit keys, of which only a few nodes are stored, in a hash table. Every
//! `PRUNING`th key is the boundary of an interval. An interval is stored in the two highest nodes that separate its
//! ends. For each level of the search tree it is also stored in the nodes that hold its ends at the next trie level
//! which that search level can try. A query looks up its own prefixes of these lengths, from coarse strides to fine
//! ones.

use std::collections::HashMap;
use std::ops::Range;

use foldhash::fast::FixedState;

use crate::base::error::Result;
use crate::base::work::Work;

const PRUNING: usize = 8;

#[derive(Clone, Default)]
pub(super) struct LevelSearch {
    /// A trie node is named by its level and its prefix. It maps to the interval that cuts it on the left and the one
    /// that cuts it on the right. If there is only one, it stands for both.
    nodes: HashMap<(u32, u64), [u32; 2], FixedState>,
    /// The number of children of a node of the level-search tree.
    arity: u32,
    /// The distance between the trie levels that the root of the level-search tree tries.
    top_stride: u32,
}

fn key(keys: &[u64], boundary: usize) -> u64 {
    keys[(boundary * PRUNING).min(keys.len() - 1)]
}

/// The intervals that cover some ranks.
fn intervals(ranks: &Range<usize>) -> Range<usize> {
    ranks.start / PRUNING..(ranks.end - 1).div_ceil(PRUNING)
}

/// The deepest level at which one node holds both boundaries.
fn shared_level(keys: &[u64], low: usize, high: usize) -> u32 {
    (key(keys, low) ^ key(keys, high)).leading_zeros()
}

impl LevelSearch {
    pub fn new(height: u32) -> LevelSearch {
        let arity = (2u32..).find(|arity| arity.pow(height) > u64::BITS).expect("65 is enough");
        LevelSearch { nodes: HashMap::default(), arity, top_stride: arity.pow(height - 1) }
    }

    fn strides(&self) -> impl Iterator<Item = u32> + use<> {
        let arity = self.arity;
        std::iter::successors(Some(self.top_stride), move |&stride| (stride > 1).then(|| stride / arity))
    }

    /// Stores the intervals that cover a range of the sorted keys, so that `narrow` can search it.
    pub fn add(&mut self, keys: &[u64], ranks: Range<usize>) -> Result<()> {
        for interval in intervals(&ranks) {
            let parting = shared_level(keys, interval, interval + 1) + 1;
            for level in self
                .strides()
                .map(|stride| parting.next_multiple_of(stride))
                .filter(|&level| level <= u64::BITS)
            {
                self.nodes.try_reserve(2)?;
                for end in 0..2 {
                    let node = (level, key(keys, interval + end) >> (u64::BITS - level));
                    self.nodes.entry(node).or_insert([interval as u32; 2])[1 - end] = interval as u32;
                }
            }
        }
        Ok(())
    }

    /// Narrows `ranks` to a few keys. The keys before the result are at most the query, and those after it are greater.
    /// The query must lie from the first key of `ranks` up to but not including the last.
    #[inline(never)]
    pub fn narrow(&self, keys: &[u64], ranks: Range<usize>, query: u64, work: &mut Work) -> Range<usize> {
        let Range { start: mut low, end: mut high } = intervals(&ranks);
        // The shallowest level tried so far at which the remaining intervals do not lie in a single node.
        let mut parted = u64::BITS + 1;
        for stride in self.strides() {
            while high - low > 1
                && let level = (shared_level(keys, low, high) + 1).next_multiple_of(stride)
                && level < parted
            {
                work.nodes += 1;
                let found = self.nodes.get(&(level, query >> (u64::BITS - level)));
                for interval in found.into_iter().flatten().map(|&interval| interval as usize) {
                    let below = usize::from(key(keys, interval) <= query)
                        + usize::from(key(keys, interval + 1) <= query);
                    low = low.max(if below > 0 { interval + below - 1 } else { 0 });
                    high = high.min(if below < 2 { interval + below } else { high });
                }
                parted = if shared_level(keys, low, high) < level { level } else { parted };
            }
        }
        low * PRUNING..keys.len().min(high * PRUNING)
    }

    pub fn try_clone(&self) -> Result<LevelSearch> {
        let mut copy = LevelSearch { nodes: HashMap::default(), ..*self };
        copy.nodes.try_reserve(self.nodes.len())?;
        copy.nodes.extend(&self.nodes);
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        // A bucket of the hash map takes 25 bytes, and one bucket in eight is kept empty.
        size_of::<Self>() + 25 * self.nodes.capacity() * 8 / 7
    }
}
