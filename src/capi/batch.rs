//! What the batch functions of every handle share.

use std::mem::MaybeUninit;
use std::sync::Mutex;

use super::guard::{filled, room};
use crate::base::batch::{Batch, GRAIN};
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;

/// What a query is called in an error, how many there are, and the threads that the caller asks for.
pub(super) type Job = (&'static str, usize, u32);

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
    let out = unsafe { room(out, count, "out") }?;
    // One switch of the floating-point state serves all the queries.
    with_default(|| {
        Batch::new(element, count, threads).for_each(out, |index, out: &mut MaybeUninit<T>| {
            ({ answer }.0)(index).map(|found| _ = out.write(found)).inspect_err(|_| _ = out.write(bad))
        })
    })
}

/// Has `answer` give a list for each query. A refused query has an empty one.
#[inline(always)]
pub(super) unsafe fn ragged<T: Send, U: Into<T>>(
    (element, count, threads): Job,
    out: (&mut Vec<T>, *mut usize),
    answer: impl Fn(usize) -> Result<Vec<U>>,
) -> Result<()> {
    let answer = &Vouched(answer);
    unsafe {
        gather((count, threads), out, &mut |parts, sizes| {
            Batch::new(element, count, threads)
                .for_each(sizes, |index, size| parts.append(index, ({ answer }.0)(index)?, size))
        })
    }
}

/// The lists of a batch in the making. One thread writes a single part, and several write one for each grain.
pub(super) struct Parts<T> {
    parts: Vec<Mutex<Vec<T>>>,
    queries_each: usize,
}

impl<T> Parts<T> {
    #[inline(never)]
    pub fn append<U: Into<T>>(&self, query: usize, found: Vec<U>, size: &mut usize) -> Result<()> {
        if !found.is_empty() {
            let mut part = self.parts[query / self.queries_each].lock().expect("no thread has panicked");
            part.try_reserve(found.len())?;
            *size = found.len();
            part.extend(found.into_iter().map(U::into));
        }
        Ok(())
    }
}

type Fill<'a, T> = dyn FnMut(&Parts<T>, &mut [usize]) -> Result<()> + 'a;

/// Leaves all that `fill` appends in `list`, with where each query's starts, and then the end.
#[inline(never)]
pub(super) unsafe fn gather<T>(
    (count, threads): (usize, u32),
    (list, offsets): (&mut Vec<T>, *mut usize),
    fill: &mut Fill<T>,
) -> Result<()> {
    let offsets = unsafe { filled(offsets, count.saturating_add(1), 0, "offsets") }?;
    let queries_each = if count > GRAIN && threads != 1 { GRAIN } else { count.max(1) };
    let mut parts = try_collect((0..count.max(1)).step_by(queries_each).map(|_| Mutex::new(Vec::new())))?;
    list.clear();
    parts[0] = Mutex::new(std::mem::take(list));
    let parts = Parts { parts, queries_each };
    let outcome = with_default(|| fill(&parts, &mut offsets[1..]));
    let mut parts = parts.parts.into_iter().flat_map(Mutex::into_inner);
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
