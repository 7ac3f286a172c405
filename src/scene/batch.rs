//! Many queries in one call.

use std::sync::Mutex;

use crate::error::{Error, Result, refuse};
use crate::parallel::{for_each_indexed, thread_count};

/// Queries that a thread takes at a time.
const GRAIN: usize = 256;

/// Writes the answer to each query, or `bad` where it is refused. The error names the first such `element`.
pub(crate) fn answer_all<Q: Sync, A: Copy + Send + Sync>(
    element: &str,
    queries: &[Q],
    threads: u32,
    out: &mut [A],
    bad: A,
    answer: impl Fn(&Q) -> Result<A> + Sync,
) -> Result<()> {
    update_all(element, queries, threads, out, |query, out| {
        answer(query).map(|answer| *out = answer).inspect_err(|_| *out = bad)
    })
}

/// Has `update` write the answer to each query. The error names the first `element` that it refuses.
pub(crate) fn update_all<Q: Sync, A: Send>(
    element: &str,
    queries: &[Q],
    threads: u32,
    out: &mut [A],
    update: impl Fn(&Q, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    if out.len() != queries.len() {
        refuse!(InvalidArgument, "there is room for {} answers to {} {element}s", out.len(), queries.len());
    }
    let first_refusal = Mutex::new(None::<(usize, Error)>);
    let threads = if queries.len() > GRAIN { thread_count(threads) } else { 1 };
    for_each_indexed(threads, out, GRAIN, |index, out| {
        if let Err(error) = update(&queries[index], out)
            && let Ok(mut first) = first_refusal.lock()
            && first.as_ref().is_none_or(|first| index < first.0)
        {
            *first = Some((index, error));
        }
    });
    match first_refusal.into_inner() {
        Ok(Some((index, error))) => Err(error.about(format_args!("{element} {index}"))),
        _ => Ok(()),
    }
}
