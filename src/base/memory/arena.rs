//! A pool whose elements can be freed.

use std::ops::{Index, IndexMut};

use super::{Block, Pool, try_collect, try_push};
use crate::base::error::Result;

const WORD_BITS: usize = u64::BITS as usize;

/// Fills its lowest holes first, and shrinks when its last element goes. Freeing allocates nothing.
pub(crate) struct Arena<T: Copy> {
    pool: Pool<T>,
    /// A bit for each element, which is set for a hole.
    holes: Vec<u64>,
    hole_count: usize,
    /// No word before this one has a hole.
    first_word: usize,
}

impl<T: Copy + Send + Sync> Arena<T> {
    pub fn new(block: Block<T>) -> Result<Self> {
        let holes = try_collect(std::iter::repeat_n(0, block.len().div_ceil(WORD_BITS)))?;
        Ok(Arena { pool: block.into(), holes, hole_count: 0, first_word: 0 })
    }

    /// Holes included.
    pub fn len(&self) -> usize {
        self.pool.len()
    }

    #[inline(always)]
    pub fn likely_address(&self, index: u32) -> *const T {
        self.pool.likely_address(index)
    }

    pub fn live(&self) -> usize {
        self.len() - self.hole_count
    }

    /// Tells whether there was a hole at this index. Afterwards there is none.
    fn take_hole(&mut self, index: usize) -> bool {
        let (word, bit) = (&mut self.holes[index / WORD_BITS], 1 << (index % WORD_BITS));
        let was_hole = *word & bit != 0;
        *word &= !bit;
        self.hole_count -= usize::from(was_hole);
        was_hole
    }

    #[inline(never)]
    pub fn add(&mut self, value: T) -> Result<u32> {
        if self.hole_count == 0 {
            if self.len() == self.holes.len() * WORD_BITS {
                try_push(&mut self.holes, 0)?;
            }
            return self.pool.push(value).map(|()| self.len() as u32 - 1);
        }
        self.first_word += self.holes[self.first_word..].iter().take_while(|&&word| word == 0).count();
        let hole = self.first_word * WORD_BITS + self.holes[self.first_word].trailing_zeros() as usize;
        self.take_hole(hole);
        self.pool[hole as u32] = value;
        Ok(hole as u32)
    }

    #[inline(never)]
    pub fn free(&mut self, index: u32) {
        let (word, mut len) = (index as usize / WORD_BITS, self.len());
        self.holes[word] |= 1 << (index as usize % WORD_BITS);
        (self.hole_count, self.first_word) = (self.hole_count + 1, self.first_word.min(word));
        while len > 0 && self.take_hole(len - 1) {
            len -= 1;
        }
        self.pool.truncate(len);
    }

    /// The last element, if there are so many holes that it should move into one.
    pub fn next_to_compact(&self) -> Option<u32> {
        (self.hole_count > self.len() / 8).then(|| self.len() as u32 - 1)
    }

    #[inline(never)]
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Arena { pool: self.pool.try_clone()?, holes: try_collect(self.holes.iter().copied())?, ..*self })
    }

    #[inline(never)]
    pub fn bytes(&self) -> usize {
        self.pool.bytes() + self.holes.capacity() * size_of::<u64>()
    }
}

impl<T: Copy> Index<u32> for Arena<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u32) -> &T {
        &self.pool[index]
    }
}

impl<T: Copy> IndexMut<u32> for Arena<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.pool[index]
    }
}
