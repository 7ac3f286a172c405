//! A pool whose elements can be freed.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use super::{Block, Pool};
use crate::error::Result;

/// Fills its lowest holes first, and shrinks when its last element goes.
pub(crate) struct Arena<T: Copy> {
    pool: Pool<T>,
    holes: BTreeSet<u32>,
}

impl<T: Copy + Send + Sync> Arena<T> {
    /// Holes included.
    pub fn len(&self) -> usize {
        self.pool.len()
    }

    #[inline(always)]
    pub fn likely_address(&self, index: u32) -> *const T {
        self.pool.likely_address(index)
    }

    pub fn live(&self) -> usize {
        self.len() - self.holes.len()
    }

    #[inline(never)]
    pub fn add(&mut self, value: T) -> Result<u32> {
        let Some(hole) = self.holes.pop_first() else {
            return self.pool.push(value).map(|()| self.len() as u32 - 1);
        };
        self.pool[hole] = value;
        Ok(hole)
    }

    #[inline(never)]
    pub fn free(&mut self, index: u32) {
        self.holes.insert(index);
        let mut len = self.len();
        while self.holes.last().is_some_and(|&last| last as usize + 1 == len) {
            self.holes.pop_last();
            len -= 1;
        }
        self.pool.truncate(len);
    }

    /// The last element, if there are so many holes that it should move into one.
    pub fn straggler(&self) -> Option<u32> {
        (self.holes.len() > self.len() / 8).then(|| self.len() as u32 - 1)
    }

    #[inline(never)]
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Arena { pool: self.pool.try_clone()?, holes: self.holes.clone() })
    }

    #[inline(never)]
    pub fn bytes(&self) -> usize {
        self.pool.bytes() + 2 * self.holes.len() * size_of::<u32>()
    }
}

impl<T: Copy> From<Block<T>> for Arena<T> {
    fn from(block: Block<T>) -> Self {
        Arena { pool: block.into(), holes: BTreeSet::new() }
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
