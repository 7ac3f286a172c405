//! The table that queries read at random: a fixed array that starts on a cache line and, if large, lies on huge pages.
//!
//! Unlike a `Vec`, it can be filled on several threads, and can free its tail without copying an over-aligned array.

use std::alloc::{self, Layout};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::base::error::{Error, Result};
use crate::base::parallel;

const CACHE_LINE: usize = 64;

/// The bytes that one thread fills at a time.
const CHUNK_BYTES: usize = 1 << 18;

/// A block that is not empty owns an allocation with the layout `Self::layout(len)`. The allocation starts with 1 to
/// [`CACHE_LINE`] bytes of padding, the last of which holds the padding's length. A block therefore needs no pointer to
/// its allocation, and is as small as a `Box<[T]>`.
pub(crate) struct Block<T> {
    /// The end of the padding, where `len` initialised elements follow. It dangles if `len` is 0.
    first: NonNull<T>,
    len: usize,
}

// SAFETY: a block owns its elements, as a `Box<[T]>` does.
unsafe impl<T: Send> Send for Block<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Block<T> {}

/// The bytes from the start of an allocation to the next cache line after it: from 1 to [`CACHE_LINE`].
fn padding_for(allocation: NonNull<u8>) -> usize {
    CACHE_LINE - allocation.addr().get() % CACHE_LINE
}

impl<T> Block<MaybeUninit<T>> {
    fn uninit(len: usize) -> Result<Self> {
        if len == 0 {
            return Ok(Self::EMPTY);
        }
        let layout = Self::layout(len).ok_or(Error::OUT_OF_MEMORY)?;
        // SAFETY: the layout's size is not zero.
        let allocation = NonNull::new(unsafe { alloc::alloc(layout) }).ok_or(Error::OUT_OF_MEMORY)?;
        // SAFETY: the allocation has that layout, and its elements need no value.
        let mut block = Block { first: unsafe { Self::write_padding(allocation) }, len };
        prefer_huge_pages(&mut block);
        Ok(block)
    }

    /// Every element must have been written.
    unsafe fn assume_init(self) -> Block<T> {
        let block = ManuallyDrop::new(self);
        Block { first: block.first.cast(), len: block.len }
    }
}

impl<T> Block<T> {
    pub const EMPTY: Self = Block { first: NonNull::dangling(), len: 0 };

    fn layout(len: usize) -> Option<Layout> {
        const { assert!(align_of::<T>() <= CACHE_LINE) };
        Layout::from_size_align(len.checked_mul(size_of::<T>())?.checked_add(CACHE_LINE)?, 1).ok()
    }

    /// Records the padding's length, and returns the padding's end. The allocation must have a block's layout.
    unsafe fn write_padding(allocation: NonNull<u8>) -> NonNull<T> {
        let padding = padding_for(allocation);
        // SAFETY: the layout has a cache line to spare.
        unsafe {
            allocation.add(padding - 1).write(padding as u8);
            allocation.add(padding).cast()
        }
    }

    /// The start of the allocation, unless the block is empty.
    fn allocation(&self) -> Option<NonNull<u8>> {
        let first = self.first.cast::<u8>();
        // SAFETY: the invariant of a block that is not empty.
        (self.len > 0).then(|| unsafe { first.sub(first.sub(1).read().into()) })
    }

    /// The block of `element(0)`, `element(1)` and so on, computed on several threads.
    pub fn from_fn(len: usize, threads: usize, element: impl Fn(usize) -> T + Sync) -> Result<Self>
    where
        T: Send,
    {
        let mut block = Block::uninit(len)?;
        let write = |index, slot: &mut MaybeUninit<T>| _ = slot.write(element(index));
        parallel::for_each_indexed(threads, &mut block, CHUNK_BYTES / size_of::<T>(), write);
        // SAFETY: each index has been visited.
        Ok(unsafe { block.assume_init() })
    }

    /// The same for elements that may fail, computed in order on the calling thread.
    pub fn try_from_fn(len: usize, mut element: impl FnMut(usize) -> Result<T>) -> Result<Self> {
        let mut block = Block::uninit(len)?;
        for index in 0..len {
            match element(index) {
                Ok(value) => _ = block[index].write(value),
                Err(error) => {
                    // SAFETY: the elements before this one have been written, and the block will not drop them.
                    block[..index].iter_mut().for_each(|slot| unsafe { slot.assume_init_drop() });
                    return Err(error);
                }
            }
        }
        // SAFETY: the loop has written every element.
        Ok(unsafe { block.assume_init() })
    }

    pub fn bytes(&self) -> usize {
        self.len * size_of::<T>()
    }
}

impl<T: Copy> Block<T> {
    pub fn from_slice(elements: &[T]) -> Result<Self> {
        Self::concat(elements.len(), std::iter::once(elements))
    }

    /// The first `len` elements of some slices, taken one after the other.
    pub(super) fn concat<'a>(len: usize, mut parts: impl Iterator<Item = &'a [T]>) -> Result<Self>
    where
        T: 'a,
    {
        let mut block = Block::uninit(len)?;
        let mut unwritten = &mut block[..];
        while !unwritten.is_empty() {
            let part = parts.next().expect("the parts have enough elements");
            let (head, rest) = unwritten.split_at_mut(part.len().min(unwritten.len()));
            head.iter_mut().zip(part).for_each(|(slot, &element)| _ = slot.write(element));
            unwritten = rest;
        }
        // SAFETY: the loop ends when every element has been written.
        Ok(unsafe { block.assume_init() })
    }

    /// Keeps the first `len` elements, which are fewer than it has. If the allocator refuses, it keeps them all.
    pub fn shrink(&mut self, len: usize) {
        let (Some(old), Some(old_layout), Some(layout), 1..) =
            (self.allocation(), Self::layout(self.len), Self::layout(len), len)
        else {
            return *self = Self::EMPTY;
        };
        // SAFETY: the old allocation has the old layout. The elements keep their offset, which the new size still
        // covers. If the new allocation needs other padding, they are moved before its length is written.
        unsafe {
            let Some(new) = NonNull::new(alloc::realloc(old.as_ptr(), old_layout, layout.size())) else {
                return;
            };
            if padding_for(new) != padding_for(old) {
                new.add(padding_for(old)).copy_to(new.add(padding_for(new)), len * size_of::<T>());
            }
            (self.first, self.len) = (Self::write_padding(new), len);
        }
    }
}

/// Asks for huge pages under a large array. Queries visit it at random, and would otherwise miss the TLB each time.
fn prefer_huge_pages<T>(array: &mut [MaybeUninit<T>]) {
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = size_of_val(array);
    let start = NonNull::from(array).cast::<u8>();
    let skipped = start.addr().get().wrapping_neg() % HUGE_PAGE;
    let whole_pages = bytes.saturating_sub(skipped) / HUGE_PAGE;
    if whole_pages > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies within our own allocation, and the advice changes no contents.
        unsafe {
            libc::madvise(start.add(skipped).as_ptr().cast(), whole_pages * HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
    }
}

impl<T> Default for Block<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<T> Deref for Block<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the invariant of `first`.
        unsafe { std::slice::from_raw_parts(self.first.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Block<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the invariant of `first`.
        unsafe { std::slice::from_raw_parts_mut(self.first.as_ptr(), self.len) }
    }
}

impl<T> Drop for Block<T> {
    fn drop(&mut self) {
        if let (Some(allocation), Some(layout)) = (self.allocation(), Self::layout(self.len)) {
            // SAFETY: the block owns its elements and its allocation, which has this layout.
            unsafe {
                std::ptr::drop_in_place::<[T]>(&mut **self);
                alloc::dealloc(allocation.as_ptr(), layout);
            }
        }
    }
}
