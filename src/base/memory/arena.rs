//! The library's free list: a pool whose elements can be freed, and whose holes are used again.

use std::ops::{Index, IndexMut};

use super::{Block, Pool, try_collect, try_push};
use crate::base::error::Result;

const WORD_BITS: usize = u64::BITS as usize;

/// An arena fills its lowest hole first, and shrinks when its last element is freed, so its memory follows the live
/// elements. The holes are kept as a bit set, so that freeing cannot fail.
pub(crate) struct Arena<T: Copy> {
    pool: Pool<T>,
    /// A bit for each element, which is set for a hole. It grows only while there is no hole.
    holes: Vec<u64>,
    hole_count: usize,
    /// The words of `holes` make up to 64 equal sections. A section whose bit is clear here has no hole, so the search
    /// for the lowest hole skips it.
    sections: u64,
    /// No word before this one has a hole.
    first_word: usize,
}

impl<T: Copy + Send + Sync> Arena<T> {
    /// An arena in which all elements of the block are live.
    pub fn new(block: Block<T>) -> Result<Self> {
        let holes = try_collect(std::iter::repeat_n(0, block.len().div_ceil(WORD_BITS)))?;
        Ok(Arena { pool: block.into(), holes, hole_count: 0, sections: 0, first_word: 0 })
    }

    /// The number of elements, holes included.
    pub fn len(&self) -> usize {
        self.pool.len()
    }

    /// The number of elements that have not been freed.
    pub fn live(&self) -> usize {
        self.len() - self.hole_count
    }

    /// See [`Pool::likely_address`].
    #[inline(always)]
    pub fn likely_address(&self, index: u32) -> *const T {
        self.pool.likely_address(index)
    }

    fn words_per_section(&self) -> usize {
        self.holes.len().div_ceil(WORD_BITS)
    }

    /// The index of the lowest hole. There must be one.
    fn lowest_hole(&mut self) -> usize {
        let width = self.words_per_section();
        loop {
            let start = self.sections.trailing_zeros() as usize * width;
            let mut words = start.max(self.first_word)..self.holes.len().min(start + width);
            if let Some(word) = words.find(|&word| self.holes[word] != 0) {
                self.first_word = word;
                return word * WORD_BITS + self.holes[word].trailing_zeros() as usize;
            }
            self.sections &= self.sections - 1;
        }
    }

    /// Clears the mark of a hole, and tells whether there was one at this index.
    fn take_hole(&mut self, index: usize) -> bool {
        let word = &mut self.holes[index / WORD_BITS];
        let bit = 1 << (index % WORD_BITS);
        let was_hole = *word & bit != 0;
        // This must stay a branch: see scripts/check-mir.
        if was_hole {
            *word &= !bit;
            self.hole_count -= 1;
        }
        was_hole
    }

    /// Stores a value, and returns its index.
    pub fn add(&mut self, value: T) -> Result<u32> {
        if self.hole_count == 0 {
            if self.len() == self.holes.len() * WORD_BITS {
                try_push(&mut self.holes, 0)?;
            }
            return self.pool.push(value).map(|()| self.len() as u32 - 1);
        }
        let hole = self.lowest_hole();
        self.take_hole(hole);
        self.pool[hole as u32] = value;
        Ok(hole as u32)
    }

    /// Frees a live element, and drops any holes that are then at the end.
    pub fn free(&mut self, index: u32) {
        let word = index as usize / WORD_BITS;
        if self.hole_count == 0 {
            (self.sections, self.first_word) = (0, word);
        }
        self.holes[word] |= 1 << (index as usize % WORD_BITS);
        self.hole_count += 1;
        self.sections |= 1 << (word / self.words_per_section());
        self.first_word = self.first_word.min(word);

        let mut len = self.len();
        while len > 0 && self.take_hole(len - 1) {
            len -= 1;
        }
        self.pool.truncate(len);
    }

    /// The last element, if there are so many holes that the owner should move it into one.
    pub fn next_to_compact(&self) -> Option<u32> {
        (self.hole_count > self.len() / 8).then(|| self.len() as u32 - 1)
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Arena { pool: self.pool.try_clone()?, holes: try_collect(self.holes.iter().copied())?, ..*self })
    }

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
