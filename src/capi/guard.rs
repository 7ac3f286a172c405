//! The guards through which every entry point runs. They turn an error or a panic into a status and a message.

use std::any::Any;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::library::{RAYSTAB_ERROR_INTERNAL, RAYSTAB_OK, raystab_status, set_last_error, status_of};
use super::pointers::{check_pointer, out_array};
use crate::base::boxed::try_box;
use crate::base::error::{Error, Result};

#[cold]
#[inline(never)]
fn report_error(error: Error) -> raystab_status {
    set_last_error(format_args!("{error}"));
    status_of(error.kind())
}

#[cold]
#[inline(never)]
fn report_panic(panic: Box<dyn Any + Send>) -> raystab_status {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    set_last_error(format_args!("internal error: {}", text.unwrap_or("unknown")));
    RAYSTAB_ERROR_INTERNAL
}

/// Runs the body of an entry point. No panic gets past it.
#[inline(always)]
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> raystab_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => RAYSTAB_OK,
        Ok(Err(error)) => report_error(error),
        Err(panic) => report_panic(panic),
    }
}

/// Runs an entry point with one result, which is written to `out` only on success.
#[inline(always)]
pub(super) unsafe fn produce<T>(out: *mut T, body: impl FnOnce() -> Result<T>) -> raystab_status {
    guard(|| {
        check_pointer(out, "out")?;
        unsafe { out.write(body()?) };
        Ok(())
    })
}

/// [`produce`] for a result that the caller may decline with a null pointer.
pub(super) unsafe fn produce_optional<T>(
    out: *mut T,
    name: &str,
    body: impl FnOnce() -> Result<T>,
) -> raystab_status {
    guard(|| {
        let mut discarded = MaybeUninit::uninit();
        let out = if out.is_null() { &mut discarded } else { &mut unsafe { out_array(out, 1, name) }?[0] };
        out.write(body()?);
        Ok(())
    })
}

/// Runs an entry point that fills the start of the caller's array. `body` returns how many elements it wrote, and
/// `written` gets that number, or 0 on failure.
pub(super) unsafe fn produce_prefix<T>(
    out: *mut T,
    capacity: usize,
    written: *mut usize,
    body: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<usize>,
) -> raystab_status {
    guard(|| {
        let out = unsafe { out_array(out, capacity, "out") }?;
        let written = &mut unsafe { out_array(written, 1, "written") }?[0];
        written.write(0);
        written.write(body(out)?);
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

/// Frees a handle that [`create`] made, unless it is null.
pub(super) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}
