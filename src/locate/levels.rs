//! The search among the levels of a binary trie, by hashing: the stratified tree of the paper's section 2.1.
//!
//! Every `PRUNING`th key bounds an interval. An interval is given to the two nodes that part its ends, and to those that
//! hold its ends on one deeper level for each step of the search.

use std::collections::HashMap;
use std::ops::Range;

use foldhash::fast::FixedState;

use crate::base::error::Result;
use crate::base::work::Work;

const PRUNING: usize = 8;

/// For each node that was given an interval, the one that leaves it on the left and the one on the right.
/// Either may stand for both. A node is its level and the bits that its keys share.
#[derive(Clone, Default)]
pub(super) struct Levels {
    nodes: HashMap<(u32, u64), [u32; 2], FixedState>,
    /// The search tree over the levels has this many children to a node, and its root has levels so far apart.
    arity: u32,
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

impl Levels {
    pub fn new(height: u32) -> Levels {
        let arity = (2u32..).find(|arity| arity.pow(height) > u64::BITS).expect("65 is enough");
        Levels { nodes: HashMap::default(), arity, top_stride: arity.pow(height - 1) }
    }

    fn strides(&self) -> impl Iterator<Item = u32> + use<> {
        let arity = self.arity;
        std::iter::successors(Some(self.top_stride), move |&stride| (stride > 1).then(|| stride / arity))
    }

    /// Prepares searches among these of the sorted keys.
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

    /// A few keys, with none greater than the query before them and only greater ones after. It lies from the first
    /// key of `ranks` up to but not including the last.
    #[inline(never)]
    pub fn narrow(&self, keys: &[u64], ranks: Range<usize>, query: u64, work: &mut Work) -> Range<usize> {
        let Range { start: mut low, end: mut high } = intervals(&ranks);
        // The shallowest level that has been tried, and at which no one node holds all that is left.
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

    pub fn try_clone(&self) -> Result<Levels> {
        let mut copy = Levels { nodes: HashMap::default(), ..*self };
        copy.nodes.try_reserve(self.nodes.len())?;
        copy.nodes.extend(&self.nodes);
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 25 * self.nodes.capacity() * 8 / 7
    }
}
