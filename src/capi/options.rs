//! Option structs, which start with their own size so that they can grow.
//!
//! A program knows the size that a struct had when the program was compiled. The library never reads or writes past
//! that size, and takes its defaults for the fields beyond it.
//!
//! To add a field, put it at the end, give it a default that keeps the present behaviour, and leave no padding after
//! it: a later field in that padding would not change the size, so the library could not tell whether it was set.

use std::borrow::Cow;

use super::pointers::check_pointer;
use crate::base::error::{Result, refuse};

/// A `repr(C)` struct whose first field is `size: u32`.
pub(super) trait Options: Copy {
    /// Its name in C, without `raystab_`.
    const NAME: &str;
    /// Its size in the first release, which is the least that is accepted. `raystab_<NAME>_init` writes exactly so many
    /// bytes for good, since the programs that call it may have no more.
    const RELEASED_SIZE: usize;

    /// Any value of `size` will do.
    fn defaults() -> Self;
}

/// Returns `end`, the offset at which the last released field ends. The build fails if that has moved.
pub(super) const fn frozen_size(end: usize, with_64_bit_pointers: usize) -> usize {
    assert!(usize::BITS != 64 || end == with_64_bit_pointers, "the released fields must stay as they are");
    end
}

/// Accepts the sizes that the struct can have had in some release up to this one.
pub(super) fn check_size<T: Options>(size: usize) -> Result<()> {
    let (name, own) = (T::NAME, size_of::<T>());
    if size > own {
        refuse!(
            InvalidArgument,
            "{name}.size is {size}, but this library's raystab_{name} has {own} bytes; \
             use a newer library, or call raystab_{name}_init_sized first"
        );
    }
    if size < T::RELEASED_SIZE || !size.is_multiple_of(align_of::<T>()) {
        refuse!(InvalidArgument, "{name}.size is {size}, not {own}; call raystab_{name}_init_sized first");
    }
    Ok(())
}

/// Writes the first `size` bytes of `options`, with that size in the first field.
///
/// A size that is too large is refused but still recorded. A caller who ignores the status then has each use of the
/// struct refused for the same reason, and not read uninitialised.
pub(super) unsafe fn write_options<T: Options>(out: *mut T, size: usize, options: T) -> Result<()> {
    check_pointer(out, "out")?;
    let outcome = check_size::<T>(size);
    unsafe {
        if outcome.is_ok() {
            out.cast::<u8>().copy_from_nonoverlapping((&raw const options).cast(), size);
        }
        if size >= T::RELEASED_SIZE {
            out.cast::<u32>().write(size.try_into().unwrap_or(u32::MAX));
        }
    }
    outcome
}

/// Reads a struct of the library's own size in place, so that a query pays only one comparison for its filter.
#[inline(always)]
pub(super) unsafe fn read_options<'a, T: Options>(given: *const T) -> Result<Cow<'a, T>> {
    check_pointer(given, T::NAME)?;
    let size = unsafe { given.cast::<u32>().read() } as usize;
    if size == size_of::<T>() {
        return Ok(Cow::Borrowed(unsafe { &*given }));
    }
    unsafe { with_defaults(given, size) }.map(Cow::Owned)
}

/// Copies the shorter struct of an earlier release over the defaults.
#[cold]
#[inline(never)]
unsafe fn with_defaults<T: Options>(given: *const T, size: usize) -> Result<T> {
    check_size::<T>(size)?;
    let mut options = T::defaults();
    unsafe { (&raw mut options).cast::<u8>().copy_from_nonoverlapping(given.cast(), size) };
    Ok(options)
}
