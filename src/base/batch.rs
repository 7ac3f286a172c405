//! Many queries in one call.

use std::sync::Mutex;

use super::error::{Error, Result, refuse};
use super::parallel::{for_each, thread_count};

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

/// The first refusal among the queries of a batch.
pub(crate) struct Refusals(Mutex<Option<(usize, Error)>>);

impl Refusals {
    #[cold]
    #[inline(never)]
    pub fn note(&self, index: usize, error: Error) {
        if let Ok(mut first) = self.0.lock()
            && first.as_ref().is_none_or(|first| index < first.0)
        {
            *first = Some((index, error));
        }
    }
}

/// Has `update` write each answer, given its number. The error names the first `element` that it refuses.
#[inline(always)]
pub(crate) fn update_each<A: Send>(
    element: &str,
    threads: u32,
    out: &mut [A],
    update: impl Fn(usize, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    update_grains(element, threads, out, |start, out, refusals| {
        for (index, out) in (start..).zip(out) {
            update(index, out).unwrap_or_else(|error| refusals.note(index, error));
        }
    })
}

/// The same for a grain of answers at a time, given the number of the first.
#[inline(always)]
pub(crate) fn update_grains<A: Send>(
    element: &str,
    threads: u32,
    out: &mut [A],
    update: impl Fn(usize, &mut [A], &Refusals) + Sync,
) -> Result<()> {
    struct Shared<A>(*mut A);
    // SAFETY: it only hands each element, which can be sent, to one thread.
    unsafe impl<A: Send> Sync for Shared<A> {}

    let (first, count) = (&Shared(out.as_mut_ptr()), out.len());
    for_each_grain(element, count, threads, &move |start, refusals| {
        // SAFETY: each grain comes once, and lies within `out`.
        let grain =
            unsafe { std::slice::from_raw_parts_mut({ first }.0.add(start), GRAIN.min(count - start)) };
        update(start, grain, refusals)
    })
}

/// The threads that share so many queries.
pub(crate) fn threads_for(count: usize, requested: u32) -> usize {
    if count > GRAIN { thread_count(requested) } else { 1 }
}

/// One copy of this serves every batch. One thread takes the grains in order.
#[inline(never)]
fn for_each_grain(
    element: &str,
    count: usize,
    threads: u32,
    answer: &(dyn Fn(usize, &Refusals) + Sync),
) -> Result<()> {
    let refusals = Refusals(Mutex::new(None));
    for_each(threads_for(count, threads), (0..count).step_by(GRAIN), |start| answer(start, &refusals));
    match refusals.0.into_inner() {
        Ok(Some((index, error))) => Err(error.about(format_args!("{element} {index}"))),
        _ => Ok(()),
    }
}
