//! `Box::new` that reports a failed allocation.

use std::alloc::{Layout, alloc};

use crate::exact::reserve::OutOfMemory;

pub(crate) fn try_box<T>(value: T) -> Result<Box<T>, OutOfMemory> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout is that of a `T`, whose size is not zero, and the allocator is the one that a box frees to.
    unsafe {
        let place = alloc(Layout::new::<T>()).cast::<T>();
        if place.is_null() {
            return Err(OutOfMemory);
        }
        place.write(value);
        Ok(Box::from_raw(place))
    }
}
