//! What every entry point goes through: the status, the message, and the checks on pointers.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_char;
use std::io::Write;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::library::{RAYSTAB_ERROR_INTERNAL, RAYSTAB_OK, raystab_status, status_of};
use crate::base::boxed::try_box;
use crate::base::error::{Error, Result, refuse};
use crate::base::memory::read_alone;
use crate::exact::array::from_fn;

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// A plain array needs no destructor, which would outlive `dlclose`.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

pub(super) fn last_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

#[cold]
fn fail(status: raystab_status, message: std::fmt::Arguments) -> raystab_status {
    let mut text = [0; MESSAGE_BYTES];
    // A message that does not fit is cut short.
    let _ = (&mut text[..MESSAGE_BYTES - 1]).write_fmt(message);
    MESSAGE.set(text);
    status
}

#[cold]
#[inline(never)]
fn report_refusal(error: Error) -> raystab_status {
    fail(status_of(error.kind()), format_args!("{error}"))
}

#[cold]
#[inline(never)]
fn report_panic(panic: Box<dyn Any + Send>) -> raystab_status {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    fail(RAYSTAB_ERROR_INTERNAL, format_args!("internal error: {}", text.unwrap_or("unknown")))
}

/// Runs the body of an entry point. No panic gets past it.
#[inline(always)]
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> raystab_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => RAYSTAB_OK,
        Ok(Err(error)) => report_refusal(error),
        Err(panic) => report_panic(panic),
    }
}

/// Runs an entry point with one result, which is written only on success.
#[inline(always)]
pub(super) unsafe fn produce<T>(out: *mut T, body: impl FnOnce() -> Result<T>) -> raystab_status {
    guard(|| {
        check(out, "out")?;
        unsafe { out.write(body()?) };
        Ok(())
    })
}

/// [`produce`] for a result that the caller may decline with a null pointer.
pub(super) unsafe fn offer<T>(out: *mut T, name: &str, body: impl FnOnce() -> Result<T>) -> raystab_status {
    guard(|| {
        let out =
            if out.is_null() { &mut MaybeUninit::uninit() } else { &mut unsafe { room(out, 1, name) }?[0] };
        out.write(body()?);
        Ok(())
    })
}

/// [`produce`] for a new handle. On failure the handle is null.
pub(super) unsafe fn create<T>(out: *mut *mut T, body: impl FnOnce() -> Result<T>) -> raystab_status {
    unsafe {
        produce(out, || {
            out.write(std::ptr::null_mut());
            Ok(Box::into_raw(try_box(body()?)?))
        })
    }
}

pub(super) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[cold]
#[inline(never)]
fn explain(is_null: bool, name: &str) -> Result<()> {
    refuse!(InvalidArgument, "{name} is {}", if is_null { "null" } else { "misaligned" })
}

#[inline(always)]
fn check<T>(pointer: *const T, name: &str) -> Result<()> {
    if pointer.is_null() || !pointer.is_aligned() { explain(pointer.is_null(), name) } else { Ok(()) }
}

#[inline(always)]
pub(super) unsafe fn read<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name).map(|()| unsafe { &*pointer })
}

/// A caller has often just written it, one coordinate at a time.
#[inline(always)]
pub(super) unsafe fn read_point<const D: usize>(pointer: *const f64, name: &str) -> Result<[f64; D]> {
    let point = unsafe { read(pointer.cast::<[f64; D]>(), name) }?;
    Ok(from_fn(|axis| read_alone(&point[axis])))
}

#[inline(always)]
pub(super) unsafe fn change<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, name).map(|()| unsafe { &mut *pointer })
}

/// Reads a struct that starts with its own size. Fields added to it later will be told by that size.
#[inline(always)]
pub(super) unsafe fn read_sized<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name)?;
    let size = unsafe { pointer.cast::<u32>().read() };
    if size as usize != size_of::<T>() {
        refuse!(
            InvalidArgument,
            "{name}.size is {size}, not {}; call raystab_{name}_init first",
            size_of::<T>()
        );
    }
    Ok(unsafe { &*pointer })
}

#[inline(always)]
fn check_array<T>(pointer: *const T, count: usize, name: &str) -> Result<*mut T> {
    if count == 0 {
        return Ok(std::ptr::dangling_mut());
    }
    if count > isize::MAX as usize / size_of::<T>() {
        refuse!(LimitExceeded, "{name}: {count} elements do not fit in memory");
    }
    check(pointer, name).map(|()| pointer.cast_mut())
}

pub(super) unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    Ok(unsafe { std::slice::from_raw_parts(check_array(pointer, count, name)?, count) })
}

/// An array for results, which need not be initialised.
#[inline(always)]
pub(super) unsafe fn room<'a, T>(
    pointer: *mut T,
    count: usize,
    name: &str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    Ok(unsafe { std::slice::from_raw_parts_mut(check_array(pointer, count, name)?.cast(), count) })
}

/// An array for results, with a first value in each place.
pub(super) unsafe fn filled<'a, T: Copy>(
    out: *mut T,
    count: usize,
    value: T,
    name: &str,
) -> Result<&'a mut [T]> {
    let room = unsafe { room(out, count, name) }?;
    room.fill(MaybeUninit::new(value));
    Ok(unsafe { std::slice::from_raw_parts_mut(room.as_mut_ptr().cast(), count) })
}
