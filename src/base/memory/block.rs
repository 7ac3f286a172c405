//! A fixed array on cache-line boundaries, filled in parallel, that can give back its tail.
//!
//! `Vec` can do neither: it fills on one thread, and copies an over-aligned array in order to shrink it.

use std::alloc::{self, Layout};
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::base::error::{Error, Result};
use crate::base::parallel;

const CACHE_LINE: usize = 64;

/// Elements that one thread fills at a time, in bytes.
const GRAIN_BYTES: usize = 1 << 18;

pub(crate) struct Block<T: Copy> {
    /// The first cache-line boundary in `allocation`; `len` initialised elements follow.
    first: NonNull<T>,
    len: usize,
    /// Has the layout `Self::layout(len)`; null when `len` is 0.
    allocation: *mut u8,
}

// SAFETY: a block owns its elements, as a `Box<[T]>` does.
unsafe impl<T: Copy + Send> Send for Block<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Copy + Sync> Sync for Block<T> {}

impl<T: Copy> Block<T> {
    fn layout(len: usize) -> Option<Layout> {
        const { assert!(align_of::<T>() <= CACHE_LINE) };
        Layout::from_size_align(len.checked_mul(size_of::<T>())?.checked_add(CACHE_LINE)?, 1).ok()
    }

    fn first_in(allocation: NonNull<u8>) -> NonNull<T> {
        // SAFETY: the layout has a cache line to spare.
        unsafe { allocation.add(allocation.addr().get().wrapping_neg() % CACHE_LINE).cast() }
    }

    /// `fill` must write every element.
    #[inline(always)]
    unsafe fn filled(len: usize, fill: impl FnOnce(&mut [MaybeUninit<T>])) -> Result<Self> {
        if len == 0 {
            return Ok(Self::default());
        }
        let layout = Self::layout(len).ok_or(Error::OUT_OF_MEMORY)?;
        // SAFETY: the layout's size is not zero.
        let allocation = NonNull::new(unsafe { alloc::alloc(layout) }).ok_or(Error::OUT_OF_MEMORY)?;
        let block = Block { first: Self::first_in(allocation), len, allocation: allocation.as_ptr() };
        // SAFETY: there is room for `len` aligned elements. Should `fill` panic, the block is only freed.
        let room =
            unsafe { NonNull::slice_from_raw_parts(block.first.cast::<MaybeUninit<T>>(), len).as_mut() };
        prefer_huge_pages(room);
        fill(room);
        Ok(block)
    }

    /// The block of `element(0)`, `element(1)` and so on.
    pub fn from_fn(len: usize, threads: usize, element: impl Fn(usize) -> T + Sync) -> Result<Self>
    where
        T: Send,
    {
        let write = |index, place: &mut MaybeUninit<T>| _ = place.write(element(index));
        // SAFETY: each index comes once.
        unsafe {
            Self::filled(len, |room| {
                parallel::for_each_indexed(threads, room, GRAIN_BYTES / size_of::<T>(), write)
            })
        }
    }

    /// The first `len` elements of some slices.
    pub fn joined(len: usize, parts: &mut dyn Iterator<Item = &[T]>) -> Result<Self> {
        let fill = |mut room: &mut [MaybeUninit<T>]| {
            while !room.is_empty() {
                let part = parts.next().expect("the parts have enough elements");
                let (head, rest) = room.split_at_mut(part.len().min(room.len()));
                head.iter_mut().zip(part).for_each(|(place, &element)| _ = place.write(element));
                room = rest;
            }
        };
        // SAFETY: the loop ends when no room is left.
        unsafe { Self::filled(len, fill) }
    }

    /// Keeps the first `len` elements, which are fewer than it has, and frees the rest if the allocator can.
    pub fn shrink(&mut self, len: usize) {
        let (Some(old), Some(new), 1..) = (Self::layout(self.len), Self::layout(len), len) else {
            return *self = Self::default();
        };
        let offset = self.first.addr().get() - self.allocation.addr();
        // SAFETY: the invariant of `allocation`. The elements keep their offset, which the new size still covers,
        // and are moved from there if the allocation came back with another alignment.
        unsafe {
            let Some(allocation) = NonNull::new(alloc::realloc(self.allocation, old, new.size())) else {
                return;
            };
            (self.first, self.len, self.allocation) = (Self::first_in(allocation), len, allocation.as_ptr());
            if allocation.add(offset) != self.first.cast() {
                allocation.add(offset).copy_to(self.first.cast(), self.bytes());
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.len * size_of::<T>()
    }
}

/// Asks for large pages under a large array: queries visit it at random, and would miss the TLB each time.
pub(super) fn prefer_huge_pages<T>(room: &mut [MaybeUninit<T>]) {
    const HUGE_PAGE: usize = 2 << 20;
    let (bytes, start) = (size_of_val(room), NonNull::from(room).cast::<u8>());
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

impl<T: Copy> Default for Block<T> {
    fn default() -> Self {
        Block { first: NonNull::dangling(), len: 0, allocation: std::ptr::null_mut() }
    }
}

impl<T: Copy> Deref for Block<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the invariant of `first`.
        unsafe { std::slice::from_raw_parts(self.first.as_ptr(), self.len) }
    }
}

impl<T: Copy> DerefMut for Block<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the invariant of `first`.
        unsafe { std::slice::from_raw_parts_mut(self.first.as_ptr(), self.len) }
    }
}

impl<T: Copy> Drop for Block<T> {
    #[inline(never)]
    fn drop(&mut self) {
        if let Some(layout) = Self::layout(self.len).filter(|_| self.len > 0) {
            // SAFETY: the invariant of `allocation`.
            unsafe { alloc::dealloc(self.allocation, layout) }
        }
    }
}
