//! A sparse array of `u32`, which allocates a page only once one of its values is not zero.

use super::{trim, try_collect};
use crate::base::error::Result;

const PAGE: usize = 256;

/// Every index reads as zero until it is set, so callers encode their usual value as zero.
#[derive(Default)]
pub(crate) struct Column {
    pages: Vec<Option<Box<[u32; PAGE]>>>,
}

fn new_page(values: impl Iterator<Item = u32>) -> Result<Option<Box<[u32; PAGE]>>> {
    Ok(try_collect(values)?.try_into().ok())
}

impl Column {
    #[inline(always)]
    pub fn get(&self, index: u32) -> u32 {
        match self.pages.get(index as usize / PAGE) {
            Some(Some(page)) => page[index as usize % PAGE],
            _ => 0,
        }
    }

    pub fn set(&mut self, index: u32, value: u32) -> Result<()> {
        if value != 0 {
            self.reserve(index)?;
        }
        if let Some(Some(page)) = self.pages.get_mut(index as usize / PAGE) {
            page[index as usize % PAGE] = value;
        }
        Ok(())
    }

    /// Makes sure that setting this index cannot fail.
    #[inline]
    pub fn reserve(&mut self, index: u32) -> Result<()> {
        let number = index as usize / PAGE;
        if matches!(self.pages.get(number), Some(Some(_))) { Ok(()) } else { self.add_page(number) }
    }

    /// Whether it has no pages, in which case every value is zero.
    pub fn is_blank(&self) -> bool {
        self.pages.is_empty()
    }

    /// Frees the pages that lie wholly at `len` or beyond.
    pub fn truncate(&mut self, len: u32) {
        self.pages.truncate((len as usize).div_ceil(PAGE));
        trim(&mut self.pages);
    }

    #[cold]
    fn add_page(&mut self, number: usize) -> Result<()> {
        if number >= self.pages.len() {
            self.pages.try_reserve(number + 1 - self.pages.len())?;
            self.pages.resize_with(number + 1, || None);
        }
        self.pages[number] = new_page(std::iter::repeat_n(0, PAGE))?;
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut pages = try_collect(self.pages.iter().map(|_| None))?;
        for (copy, page) in pages.iter_mut().zip(&self.pages) {
            if let Some(page) = page {
                *copy = new_page(page.iter().copied())?;
            }
        }
        Ok(Column { pages })
    }

    pub fn bytes(&self) -> usize {
        self.pages.capacity() * size_of::<usize>()
            + self.pages.iter().flatten().count() * PAGE * size_of::<u32>()
    }
}
