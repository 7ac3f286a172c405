//! Containers for exact arithmetic. They fall back on the [`reserve`](super::reserve), so they do not fail when the
//! heap is spent. Their number and their lengths must be bounded, whatever the size of the input.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use allocator_api2::boxed::Box;
use allocator_api2::vec::{IntoIter, Vec};

use super::reserve::HeapOrReserve;

#[derive(Clone, PartialEq)]
pub(crate) struct ScratchVec<T>(Vec<T, HeapOrReserve>);

impl<T> ScratchVec<T> {
    pub const fn new() -> Self {
        ScratchVec(Vec::new_in(HeapOrReserve))
    }
}

impl<T> Default for ScratchVec<T> {
    fn default() -> Self {
        ScratchVec::new()
    }
}

impl<T> Deref for ScratchVec<T> {
    type Target = Vec<T, HeapOrReserve>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for ScratchVec<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T> FromIterator<T> for ScratchVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values = values.into_iter();
        let mut list = Vec::with_capacity_in(values.size_hint().0, HeapOrReserve);
        list.extend(values);
        ScratchVec(list)
    }
}

impl<T, const N: usize> From<[T; N]> for ScratchVec<T> {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<T> IntoIterator for ScratchVec<T> {
    type Item = T;
    type IntoIter = IntoIter<T, HeapOrReserve>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// `Rc`, which takes no allocator on stable Rust. It points to the count of its clones, and the value.
pub(crate) struct ScratchRc<T>(NonNull<(Cell<usize>, T)>);

impl<T> ScratchRc<T> {
    pub fn new(value: T) -> Self {
        ScratchRc(Box::leak(Box::new_in((Cell::new(1), value), HeapOrReserve)).into())
    }

    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    fn shared(&self) -> &(Cell<usize>, T) {
        // SAFETY: it lives as long as any clone does.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Deref for ScratchRc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.shared().1
    }
}

impl<T> Clone for ScratchRc<T> {
    fn clone(&self) -> Self {
        self.shared().0.update(|clones| clones + 1);
        ScratchRc(self.0)
    }
}

impl<T> Drop for ScratchRc<T> {
    fn drop(&mut self) {
        self.shared().0.update(|clones| clones - 1);
        if self.shared().0.get() == 0 {
            // SAFETY: this was the last clone, and the pointer came from such a box.
            drop(unsafe { Box::from_raw_in(self.0.as_ptr(), HeapOrReserve) });
        }
    }
}
