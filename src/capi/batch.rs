//! Runs a [`Batch`] into the two kinds of output that C has: an array with a result for each query, and a list handle
//! with offsets. Each switches the floating-point state once, so that the single queries find it as they need it.

use std::sync::Mutex;

use super::pointers::{filled_array, out_array};
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;

/// Writes the result of each query to `out`, or `invalid` for one that fails.
#[inline(always)]
pub(super) unsafe fn write_results<T: Copy + Send + Sync>(
    batch: Batch,
    out: *mut T,
    invalid: T,
    answer: impl Fn(usize) -> Result<T> + Sync,
) -> Result<()> {
    let out = unsafe { out_array(out, batch.count, "out") }?;
    with_default(|| {
        batch.for_each(out, |index, place| {
            answer(index).map(|result| _ = place.write(result)).inspect_err(|_| _ = place.write(invalid))
        })
    })
}

/// Replaces `list` with the lists of all queries, one after the other. A query that fails has an empty one.
#[inline(always)]
pub(super) unsafe fn write_lists<T: Send, U: Into<T>>(
    batch: Batch,
    list: &mut Vec<T>,
    offsets: *mut usize,
    answer: impl Fn(usize) -> Result<Vec<U>> + Sync,
) -> Result<()> {
    unsafe {
        concatenate_lists(batch, list, offsets, |buffers, lengths| {
            batch.for_each(lengths, |index, length| buffers.append(index, answer(index)?, length))
        })
    }
}

/// Where the lists of a batch are collected. On several threads each chunk of queries has a buffer of its own, which
/// keeps the lists in order. One thread needs only one buffer.
pub(super) struct ListBuffers<T> {
    buffers: Vec<Mutex<Vec<T>>>,
    queries_per_buffer: usize,
}

impl<T> ListBuffers<T> {
    /// Appends the list of a query, and records its length.
    #[inline(never)]
    pub fn append<U: Into<T>>(&self, query: usize, found: Vec<U>, length: &mut usize) -> Result<()> {
        if !found.is_empty() {
            let buffer = &self.buffers[query / self.queries_per_buffer];
            let mut buffer = buffer.lock().expect("no thread has panicked");
            buffer.try_reserve(found.len())?;
            *length = found.len();
            buffer.extend(found.into_iter().map(U::into));
        }
        Ok(())
    }
}

/// [`write_lists`] for a query that runs the batch itself, as the ray stream does. `run` gets the buffers, and a place
/// for the length of each list. `offsets` gets where each list starts, and then where the last one ends.
pub(super) unsafe fn concatenate_lists<T>(
    Batch { count, threads, grain, .. }: Batch,
    list: &mut Vec<T>,
    offsets: *mut usize,
    run: impl FnOnce(&ListBuffers<T>, &mut [usize]) -> Result<()>,
) -> Result<()> {
    let offsets = unsafe { filled_array(offsets, count.saturating_add(1), 0, "offsets") }?;
    let queries_per_buffer = if threads == 1 { count.max(1) } else { grain };
    let buffer_count = count.div_ceil(queries_per_buffer).max(1);
    let mut buffers = try_collect((0..buffer_count).map(|_| Mutex::new(Vec::new())))?;
    // The first buffer is the handle's own memory, so a handle that is used again on one thread need not grow.
    list.clear();
    buffers[0] = Mutex::new(std::mem::take(list));
    let buffers = ListBuffers { buffers, queries_per_buffer };
    let outcome = with_default(|| run(&buffers, &mut offsets[1..]));

    let mut buffers = buffers.buffers.into_iter().flat_map(Mutex::into_inner);
    *list = buffers.next().unwrap_or_default();
    (0..count).for_each(|index| offsets[index + 1] += offsets[index]);
    if let Err(error) = list.try_reserve_exact(offsets[count] - list.len()) {
        list.clear();
        offsets.fill(0);
        return Err(error.into());
    }
    buffers.for_each(|mut buffer| list.append(&mut buffer));
    outcome
}
