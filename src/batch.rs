//! Many queries in one call.

use std::sync::Mutex;

use crate::error::{Error, Result, refuse};
use crate::parallel::{for_each, thread_count};

/// Queries that a thread takes at a time.
pub(crate) const GRAIN: usize = 256;

/// Answers any query of any handle for each element, on `threads` threads (0: all cores). None outlives the call.
///
/// A refused query keeps its place in `out` as it was. The others are answered, and the error names the first.
///
/// ```
/// use raystab::{Polygons, Regions};
///
/// let floor = Regions::new(Polygons::triangles(&[[0.0, 0.0], [4.0, 0.0], [4.0, 4.0]]))?;
/// let mut holders = [const { Vec::new() }; 2];
/// raystab::batch(&[[3.0, 1.0], [9.0, 9.0]], 0, &mut holders, |&point| floor.report(point))?;
/// assert_eq!(holders, [vec![0], vec![]]);
/// # Ok::<(), raystab::Error>(())
/// ```
pub fn batch<Q: Sync, A: Send>(
    queries: &[Q],
    threads: u32,
    out: &mut [A],
    answer: impl Fn(&Q) -> Result<A> + Sync,
) -> Result<()> {
    check_room(queries.len(), out.len())?;
    update_each("query", threads, out, |index, out| answer(&queries[index]).map(|answer| *out = answer))
}

/// Writes the answer to each query, or `bad` where it is refused. The error names the first such `element`.
pub(crate) fn answer_all<Q: Sync, A: Copy + Send + Sync>(
    element: &str,
    queries: &[Q],
    threads: u32,
    out: &mut [A],
    bad: A,
    answer: impl Fn(&Q) -> Result<A> + Sync,
) -> Result<()> {
    check_room(queries.len(), out.len())?;
    update_each(element, threads, out, |index, out| {
        answer(&queries[index]).map(|answer| *out = answer).inspect_err(|_| *out = bad)
    })
}

pub(crate) fn check_room(queries: usize, answers: usize) -> Result<()> {
    if answers != queries {
        refuse!(InvalidArgument, "there is room for {answers} answers to {queries} queries");
    }
    Ok(())
}

/// Has `update` write each answer, given its number. The error names the first `element` that it refuses.
#[inline(always)]
pub(crate) fn update_each<A: Send>(
    element: &str,
    threads: u32,
    out: &mut [A],
    update: impl Fn(usize, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    struct Shared<A>(*mut A);
    // SAFETY: it only hands each element, which can be sent, to one thread.
    unsafe impl<A: Send> Sync for Shared<A> {}

    let first = &Shared(out.as_mut_ptr());
    for_each_query(element, out.len(), threads, &move |index| {
        // SAFETY: each index below the length comes once.
        update(index, unsafe { &mut *{ first }.0.add(index) })
    })
}

/// The threads that share so many queries.
pub(crate) fn threads_for(count: usize, requested: u32) -> usize {
    if count > GRAIN { thread_count(requested) } else { 1 }
}

/// Calls `answer` once for each number below `count`. Those of one grain come in order, on one thread.
#[inline(never)]
fn for_each_query(
    element: &str,
    count: usize,
    threads: u32,
    answer: &(dyn Fn(usize) -> Result<()> + Sync),
) -> Result<()> {
    let first_refusal = Mutex::new(None::<(usize, Error)>);
    for_each(threads_for(count, threads), (0..count).step_by(GRAIN), |start| {
        for index in start..count.min(start + GRAIN) {
            if let Err(error) = answer(index)
                && let Ok(mut first) = first_refusal.lock()
                && first.as_ref().is_none_or(|first| index < first.0)
            {
                *first = Some((index, error));
            }
        }
    });
    match first_refusal.into_inner() {
        Ok(Some((index, error))) => Err(error.about(format_args!("{element} {index}"))),
        _ => Ok(()),
    }
}
