//! An ordered set of small integers, as a trie of bit masks.

use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};

pub(super) struct RankSet {
    /// The first level has a bit for each integer, and each other level one for each word below it that is not zero.
    levels: Vec<Vec<u64>>,
    len: usize,
}

impl RankSet {
    /// An empty set, whose methods take the integers up to `limit`.
    pub fn new(mut limit: usize) -> Result<RankSet> {
        let mut levels = Vec::new();
        while levels.is_empty() || limit > 0 {
            // A search may step one word past the last.
            try_push(&mut levels, try_collect(std::iter::repeat_n(0, limit / 64 + 2))?)?;
            limit /= 64;
        }
        Ok(RankSet { levels, len: 0 })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, rank: usize) -> bool {
        self.levels[0][rank / 64] >> (rank % 64) & 1 != 0
    }

    /// The rank must not be in the set.
    #[inline]
    pub fn insert(&mut self, mut rank: usize) {
        self.len += 1;
        for words in &mut self.levels {
            words[rank / 64] |= 1 << (rank % 64);
            rank /= 64;
        }
    }

    /// The rank must be in the set.
    #[inline]
    pub fn remove(&mut self, mut rank: usize) {
        self.len -= 1;
        for words in &mut self.levels {
            words[rank / 64] &= !(1 << (rank % 64));
            rank /= 64;
            if words[rank] != 0 {
                break;
            }
        }
    }

    /// The least member that is at least `rank`.
    #[inline]
    pub fn first_from(&self, mut rank: usize) -> Option<usize> {
        for (level, words) in self.levels.iter().enumerate() {
            let later = words[rank / 64] >> (rank % 64);
            if later != 0 {
                let descend =
                    |word: usize, words: &Vec<u64>| 64 * word + words[word].trailing_zeros() as usize;
                return Some(
                    self.levels[..level].iter().rfold(rank + later.trailing_zeros() as usize, descend),
                );
            }
            rank = rank / 64 + 1;
        }
        None
    }

    /// The greatest member that is less than `rank`.
    #[inline]
    pub fn last_before(&self, mut rank: usize) -> Option<usize> {
        for (level, words) in self.levels.iter().enumerate() {
            let earlier = words[rank / 64] & ((1 << (rank % 64)) - 1);
            rank /= 64;
            if earlier != 0 {
                let descend = |word: usize, words: &Vec<u64>| 64 * word + words[word].ilog2() as usize;
                return Some(
                    self.levels[..level].iter().rfold(64 * rank + earlier.ilog2() as usize, descend),
                );
            }
        }
        None
    }
}
