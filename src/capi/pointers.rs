//! Turns the caller's pointers into references and slices, after the checks that a pointer allows: that it is not null,
//! that it is aligned, and that the array could fit in memory. `name` is what an error calls the argument.

use std::mem::MaybeUninit;

use crate::base::error::{Result, refuse};
use crate::base::memory::read_alone;
use crate::exact::array::from_fn;

#[cold]
#[inline(never)]
fn refuse_pointer(is_null: bool, name: &str) -> Result<()> {
    refuse!(InvalidArgument, "{name} is {}", if is_null { "null" } else { "misaligned" })
}

#[inline(always)]
pub(super) fn check_pointer<T>(pointer: *const T, name: &str) -> Result<()> {
    if pointer.is_null() || !pointer.is_aligned() { refuse_pointer(pointer.is_null(), name) } else { Ok(()) }
}

#[inline(always)]
pub(super) unsafe fn read<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check_pointer(pointer, name).map(|()| unsafe { &*pointer })
}

#[inline(always)]
pub(super) unsafe fn read_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check_pointer(pointer, name).map(|()| unsafe { &mut *pointer })
}

/// Loads a point one coordinate at a time. The caller has often just stored it that way, and one wide load would stall
/// until those stores have finished.
#[inline(always)]
pub(super) unsafe fn read_point<const D: usize>(pointer: *const f64, name: &str) -> Result<[f64; D]> {
    let point = unsafe { read(pointer.cast::<[f64; D]>(), name) }?;
    Ok(from_fn(|axis| read_alone(&point[axis])))
}

/// Returns a pointer from which a slice may be made. An empty array may be null in C, but not in Rust.
#[inline(always)]
fn check_array<T>(pointer: *const T, count: usize, name: &str) -> Result<*mut T> {
    if count == 0 {
        return Ok(std::ptr::dangling_mut());
    }
    if count > isize::MAX as usize / size_of::<T>() {
        refuse!(LimitExceeded, "{name}: {count} elements do not fit in memory");
    }
    check_pointer(pointer, name).map(|()| pointer.cast_mut())
}

pub(super) unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    Ok(unsafe { std::slice::from_raw_parts(check_array(pointer, count, name)?, count) })
}

/// An array for results, which the caller need not have initialised.
#[inline(always)]
pub(super) unsafe fn out_array<'a, T>(
    pointer: *mut T,
    count: usize,
    name: &str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    Ok(unsafe { std::slice::from_raw_parts_mut(check_array(pointer, count, name)?.cast(), count) })
}

/// An array for results, filled with `value` so that safe code can take it.
pub(super) unsafe fn filled_array<'a, T: Copy>(
    pointer: *mut T,
    count: usize,
    value: T,
    name: &str,
) -> Result<&'a mut [T]> {
    let out = unsafe { out_array(pointer, count, name) }?;
    out.fill(MaybeUninit::new(value));
    Ok(unsafe { std::slice::from_raw_parts_mut(out.as_mut_ptr().cast(), count) })
}
