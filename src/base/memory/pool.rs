//! An array that grows without moving what it holds, so that no single push is slow.

use std::ops::{Index, IndexMut};

use super::{Block, trim, try_collect, try_push};
use crate::base::error::Result;
use crate::base::hint::cold_path;

/// The elements that it was built with lie in one block, where reading costs what it does in a slice. Those that are
/// pushed later lie in pages of a fixed size.
pub(crate) struct Pool<T: Copy> {
    base: Block<T>,
    /// All pages but the last are full.
    pages: Vec<Vec<T>>,
    len: usize,
}

impl<T: Copy> Pool<T> {
    const PAGE: usize = ((32 << 10) / size_of::<T>()).next_power_of_two();

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, value: T) -> Result<()> {
        match self.pages.last_mut().filter(|page| page.len() < Self::PAGE) {
            _ if self.len < self.base.len() => self.base[self.len] = value,
            Some(page) => try_push(page, value)?,
            None => try_push(&mut self.pages, try_collect(std::iter::once(value))?)?,
        }
        self.len += 1;
        Ok(())
    }

    /// The address of an element, provided that it lies in the block. It costs no branch, and is good only for a
    /// prefetch.
    #[inline(always)]
    pub fn likely_address(&self, index: u32) -> *const T {
        self.base.as_ptr().wrapping_add(index as usize)
    }

    /// Appends `element(0)` to `element(count - 1)`, or as many as there is memory for.
    pub fn extend(&mut self, count: usize, threads: usize, element: impl Fn(usize) -> T + Sync) -> Result<()>
    where
        T: Send,
    {
        if self.len == 0 {
            *self = Block::from_fn(count, threads, element)?.into();
            return Ok(());
        }
        (0..count).try_for_each(|index| self.push(element(index)))
    }

    /// Drops the elements from `len` on. The block is shrunk whenever about 1/32 of it is unused, so that no single
    /// call frees much memory and is slow.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
        let paged = self.len.saturating_sub(self.base.len());
        self.pages.truncate(paged.div_ceil(Self::PAGE));
        if let Some(last) = self.pages.last_mut() {
            last.truncate((paged - 1) % Self::PAGE + 1);
        }
        if self.len + self.len / 32 + 8 < self.base.len() {
            self.base.shrink(self.len);
        }
        trim(&mut self.pages);
    }

    /// A copy in one block.
    pub fn try_clone(&self) -> Result<Self> {
        let parts = std::iter::once(&*self.base).chain(self.pages.iter().map(Vec::as_slice));
        Ok(Block::concat(self.len, parts)?.into())
    }

    /// The same, on several threads.
    pub fn try_clone_on(&self, threads: usize) -> Result<Self>
    where
        T: Send + Sync,
    {
        Ok(Block::from_fn(self.len, threads, |index| self[index as u32])?.into())
    }

    pub fn bytes(&self) -> usize {
        let paged: usize = self.pages.iter().map(Vec::capacity).sum();
        self.base.bytes() + paged * size_of::<T>() + self.pages.capacity() * size_of::<Vec<T>>()
    }
}

impl<T: Copy> From<Block<T>> for Pool<T> {
    fn from(base: Block<T>) -> Self {
        Pool { len: base.len(), base, pages: Vec::new() }
    }
}

impl<T: Copy> Default for Pool<T> {
    fn default() -> Self {
        Block::default().into()
    }
}

impl<T: Copy> Index<u32> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u32) -> &T {
        match (index as usize).checked_sub(self.base.len()) {
            None => &self.base[index as usize],
            Some(beyond) => {
                cold_path();
                &self.pages[beyond / Self::PAGE][beyond % Self::PAGE]
            }
        }
    }
}

impl<T: Copy> IndexMut<u32> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut T {
        match (index as usize).checked_sub(self.base.len()) {
            None => &mut self.base[index as usize],
            Some(beyond) => &mut self.pages[beyond / Self::PAGE][beyond % Self::PAGE],
        }
    }
}
