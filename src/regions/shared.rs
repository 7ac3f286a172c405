//! Shared ownership whose allocation can fail. `Arc::new` aborts instead, and `Arc::try_new` is not stable.

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::boxed::try_box;
use crate::base::error::Result;

struct Counted<T> {
    /// Has 64 bits on every platform, so that leaked clones cannot make it wrap.
    owners: AtomicU64,
    value: T,
}

/// An immutable value that is dropped with the last of its clones.
pub(super) struct Shared<T>(NonNull<Counted<T>>);

// SAFETY: as with `Arc`, any thread that has a clone may read the value, and any may be the one to drop it.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: a reference only lets a thread read the value or make a clone.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

impl<T> Shared<T> {
    pub fn new(value: T) -> Result<Self> {
        let counted = try_box(Counted { owners: AtomicU64::new(1), value })?;
        Ok(Shared(NonNull::from(Box::leak(counted))))
    }

    #[inline(always)]
    fn counted(&self) -> &Counted<T> {
        // SAFETY: the allocation lasts as long as it has an owner, and `self` is one.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.counted().value
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        self.counted().owners.fetch_add(1, Ordering::Relaxed);
        Shared(self.0)
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if self.counted().owners.fetch_sub(1, Ordering::AcqRel) == 1 {
            // SAFETY: the pointer came from a box. This was its last owner, and `AcqRel` orders the reads of all other
            // owners before this point.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}
