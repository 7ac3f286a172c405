//! Many queries in one call. Every batch function of the library runs through [`Batch`].

use std::sync::Mutex;

use super::error::{Error, Result, refuse};
use super::parallel::{for_each, thread_count};

/// The default grain size: how many queries a thread takes at a time.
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
    Batch::new("query", queries.len(), threads).assign(out, |index| answer(&queries[index]))
}

/// A number of queries, and how threads share them. A query that fails does not stop the others, and the batch returns
/// the error of the first that failed.
#[derive(Clone, Copy)]
pub(crate) struct Batch {
    /// What an error calls a query: "ray 17: ...".
    element: Option<&'static str>,
    pub count: usize,
    pub threads: u32,
    pub grain: usize,
}

impl Batch {
    /// `count` queries, each of which is an `element`, on `threads` threads (0: all cores).
    pub fn new(element: &'static str, count: usize, threads: u32) -> Self {
        Batch { element: Some(element), count, threads, grain: GRAIN }
    }

    /// For queries that do not run in the caller's order, so that an error must not give a number.
    pub fn unnumbered(count: usize, threads: u32) -> Self {
        Batch { element: None, count, threads, grain: GRAIN }
    }

    /// For queries that each take so long, as windows and visibility polygons do, that threads take one at a time.
    pub fn of_slow_queries(element: &'static str, count: usize, threads: u32) -> Self {
        Batch::new(element, count, threads).with_grain(1)
    }

    pub fn with_grain(self, grain: usize) -> Self {
        Batch { grain, ..self }
    }

    /// Calls `answer` for each chunk of up to `grain` results, with the index of the chunk's first query. A single
    /// thread takes the chunks in order.
    pub fn for_each_chunk<A: Send>(
        self,
        out: &mut [A],
        answer: impl Fn(usize, &mut [A], &FirstError) + Sync,
    ) -> Result<()> {
        check_length(self.count, out.len())?;
        // Counting the cores reads files, which a batch of one chunk need not wait for.
        let threads = if self.count > self.grain { thread_count(self.threads) } else { 1 };
        let first_error = FirstError(Mutex::new(None));
        for_each(threads, out.chunks_mut(self.grain).enumerate(), |(number, chunk)| {
            answer(number * self.grain, chunk, &first_error)
        });
        match (first_error.0.into_inner(), self.element) {
            (Ok(Some((index, error))), Some(element)) => Err(error.about(format_args!("{element} {index}"))),
            (Ok(Some((_, error))), None) => Err(error),
            _ => Ok(()),
        }
    }

    /// Calls `answer` with the index of each query and the place for its result.
    #[inline(always)]
    pub fn for_each<A: Send>(
        self,
        out: &mut [A],
        answer: impl Fn(usize, &mut A) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_chunk(out, |start, chunk, first_error| {
            for (index, place) in (start..).zip(chunk) {
                answer(index, place).unwrap_or_else(|error| first_error.record(index, error));
            }
        })
    }

    /// Stores the result of each query. One that fails leaves its place as it was.
    #[inline(always)]
    pub fn assign<A: Send>(self, out: &mut [A], answer: impl Fn(usize) -> Result<A> + Sync) -> Result<()> {
        self.for_each(out, |index, place| answer(index).map(|result| *place = result))
    }

    /// Stores the result of each query, or `invalid` for one that fails.
    #[inline(always)]
    pub fn assign_or<A: Copy + Send + Sync>(
        self,
        out: &mut [A],
        invalid: A,
        answer: impl Fn(usize) -> Result<A> + Sync,
    ) -> Result<()> {
        self.for_each(out, |index, place| {
            answer(index).map(|result| *place = result).inspect_err(|_| *place = invalid)
        })
    }
}

fn check_length(queries: usize, answers: usize) -> Result<()> {
    if answers != queries {
        refuse!(InvalidArgument, "there is room for {answers} answers to {queries} queries");
    }
    Ok(())
}

/// The error of the failed query with the least index, whichever thread met it first.
pub(crate) struct FirstError(Mutex<Option<(usize, Error)>>);

impl FirstError {
    #[cold]
    #[inline(never)]
    pub fn record(&self, index: usize, error: Error) {
        if let Ok(mut first) = self.0.lock()
            && first.as_ref().is_none_or(|first| index < first.0)
        {
            *first = Some((index, error));
        }
    }
}
