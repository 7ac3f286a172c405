//! What the batch functions of every handle share.

use std::mem::MaybeUninit;
use std::sync::Mutex;

use super::guard::{filled, room};
use crate::batch::{GRAIN, threads_for, update_each};
use crate::error::Result;
use crate::memory::try_collect;

/// What a query is called in an error, how many there are, and the threads that the caller asks for.
pub(super) type Job<'a> = (&'a str, usize, u32);

/// A closure over the caller's structs, which hold pointers. Nothing changes what they point to during a call.
struct Vouched<F>(F);
unsafe impl<F> Sync for Vouched<F> {}

/// Writes the answer to each query, or `bad` where it is refused.
#[inline(always)]
pub(super) unsafe fn each<T: Copy + Send + Sync>(
    (element, count, threads): Job,
    (out, bad): (*mut T, T),
    answer: impl Fn(usize) -> Result<T>,
) -> Result<()> {
    let answer = &Vouched(answer);
    update_each(element, threads, unsafe { room(out, count, "out") }?, |index, out: &mut MaybeUninit<T>| {
        ({ answer }.0)(index).map(|found| _ = out.write(found)).inspect_err(|_| _ = out.write(bad))
    })
}

/// Appends one answer to a list.
pub(super) fn append<T, U: Into<T>>(list: &mut Vec<T>, found: Vec<U>) -> Result<()> {
    list.try_reserve(found.len())?;
    list.extend(found.into_iter().map(U::into));
    Ok(())
}

/// Has `answer` append to a list for each query, and leaves them all in `list`, with where each starts and then the end.
/// A refused query has nothing.
#[inline(never)]
pub(super) unsafe fn ragged<T: Send>(
    (element, count, threads): Job,
    (list, offsets): (&mut Vec<T>, *mut usize),
    answer: &dyn Fn(usize, &mut Vec<T>) -> Result<()>,
) -> Result<()> {
    let offsets = unsafe { filled(offsets, count.saturating_add(1), 0, "offsets") }?;
    // One thread writes straight into the list. Several have a part for each grain.
    let stretch = if threads_for(count, threads) > 1 { GRAIN } else { count.max(1) };
    let mut parts = try_collect((0..count.max(1)).step_by(stretch).map(|_| Mutex::new(Vec::new())))?;
    list.clear();
    parts[0] = Mutex::new(std::mem::take(list));
    let answer = &Vouched(answer);
    let outcome =
        update_each(element, if stretch == GRAIN { threads } else { 1 }, &mut offsets[1..], |index, size| {
            let mut part = parts[index / stretch].lock().expect("no thread has panicked");
            let before = part.len();
            ({ answer }.0)(index, &mut part).map(|()| *size = part.len() - before)
        });
    let mut parts = parts.into_iter().flat_map(Mutex::into_inner);
    *list = parts.next().unwrap_or_default();
    (0..count).for_each(|index| offsets[index + 1] += offsets[index]);
    if let Err(error) = list.try_reserve_exact(offsets[count] - list.len()) {
        list.clear();
        offsets.fill(0);
        return Err(error.into());
    }
    parts.for_each(|mut part| list.append(&mut part));
    outcome
}
