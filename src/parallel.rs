//! Work shared among threads that end before the call returns.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

/// The threads that a caller's request stands for: 0 means all cores.
#[inline(never)]
pub(crate) fn thread_count(requested: u32) -> usize {
    match requested {
        0 => thread::available_parallelism().map_or(1, usize::from),
        count => count as usize,
    }
}

/// Runs `work` on every job, on up to `threads` threads, the caller's among them.
/// If the system refuses a thread, the others take its share.
pub(crate) fn for_each<J>(
    threads: usize,
    jobs: impl ExactSizeIterator<Item = J> + Send,
    work: impl Fn(J) + Sync,
) {
    let (threads, jobs) = (threads.min(jobs.len()), Mutex::new(jobs));
    let next = || jobs.lock().ok()?.next();
    run_on(threads, &|| std::iter::from_fn(next).for_each(&work));
}

#[inline(never)]
fn run_on(threads: usize, drain: &(dyn Fn() + Sync)) {
    // `thread::scope` would give the caller's thread a handle, which is never freed and whose destructor outlives `dlclose`.
    let mut helpers = Helpers(Vec::new());
    // SAFETY: `helpers` joins every thread before what `drain` borrows is dropped, even if this one panics.
    helpers
        .0
        .extend((1..threads).map_while(|_| unsafe { thread::Builder::new().spawn_unchecked(drain) }.ok()));
    drain();
    while let Some(helper) = helpers.0.pop() {
        helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
}

struct Helpers(Vec<thread::JoinHandle<()>>);

impl Drop for Helpers {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|helper| drop(helper.join()));
    }
}

/// Runs `work` on each element of `out` with its index, handing out `grain` elements at a time.
pub(crate) fn for_each_indexed<T: Send>(
    threads: usize,
    out: &mut [T],
    grain: usize,
    work: impl Fn(usize, &mut T) + Sync,
) {
    for_each(threads, out.chunks_mut(grain).enumerate(), |(number, chunk)| {
        for (index, element) in (number * grain..).zip(chunk) {
            work(index, element);
        }
    });
}

/// The least index below `count` that fails a test.
pub(crate) fn first_failing(
    threads: usize,
    count: usize,
    passes: impl Fn(usize) -> bool + Sync,
) -> Option<usize> {
    const GRAIN: usize = 1 << 15;
    let first = AtomicUsize::new(count);
    for_each(threads, (0..count).step_by(GRAIN), |start| {
        if let Some(index) = (start..first.load(Relaxed).min(start + GRAIN)).find(|&index| !passes(index)) {
            first.fetch_min(index, Relaxed);
        }
    });
    Some(first.into_inner()).filter(|&index| index < count)
}

/// Threads that a recursion may still put to work, wherever it has work to share.
pub(crate) struct SpareThreads(AtomicUsize);

/// One of the [`SpareThreads`].
pub(crate) struct Loan<'a>(&'a SpareThreads);

impl SpareThreads {
    pub fn new(count: usize) -> Self {
        SpareThreads(AtomicUsize::new(count))
    }

    pub fn borrow(&self) -> Option<Loan<'_>> {
        self.0.fetch_update(Relaxed, Relaxed, |count| count.checked_sub(1)).ok().map(|_| Loan(self))
    }
}

impl Loan<'_> {
    /// Runs two jobs side by side. The loan ends with the first of them, so the other can borrow in its turn.
    pub fn run_both<J: Send>(self, jobs: &mut [J; 2], work: impl Fn(&mut J) + Sync) {
        let returned = AtomicBool::new(false);
        for_each(2, jobs.iter_mut(), |job| {
            work(job);
            if !returned.swap(true, Relaxed) {
                self.0.0.fetch_add(1, Relaxed);
            }
        });
    }
}
