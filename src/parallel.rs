//! Work shared among threads that end before the call returns.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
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
    let first_panic = Mutex::new(None);
    let work = || {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(drain))
            && let Ok(mut first) = first_panic.lock()
        {
            first.get_or_insert(panic);
        }
    };
    with_helpers(threads.saturating_sub(1), &work);
    if let Ok(Some(panic)) = first_panic.into_inner() {
        resume_unwind(panic);
    }
}

/// Runs `work`, which does not panic, here and on so many more threads.
///
/// A thread that starts one of Rust's gets a destructor, and glibc keeps the library loaded for as long as that lives.
#[cfg(target_os = "linux")]
fn with_helpers(count: usize, work: &(dyn Fn() + Sync)) {
    extern "C" fn start(work: *mut libc::c_void) -> *mut libc::c_void {
        // SAFETY: it points to `work`, which outlives the thread.
        unsafe { (*work.cast::<&(dyn Fn() + Sync)>())() };
        std::ptr::null_mut()
    }
    // SAFETY: the attributes are initialised before use, and each thread that starts is joined once.
    unsafe {
        let (mut attributes, mut thread) = (std::mem::zeroed(), std::mem::zeroed());
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstacksize(&mut attributes, 2 << 20);
        let argument = (&raw const work).cast_mut().cast();
        let spawn =
            |_| (libc::pthread_create(&mut thread, &attributes, start, argument) == 0).then_some(thread);
        let helpers: Vec<_> = (0..count).map_while(spawn).collect();
        libc::pthread_attr_destroy(&mut attributes);
        work();
        helpers.into_iter().for_each(|helper| _ = libc::pthread_join(helper, std::ptr::null_mut()));
    }
}

/// `thread::scope` would give the caller's thread a handle, which is never freed.
#[cfg(not(target_os = "linux"))]
fn with_helpers(count: usize, work: &(dyn Fn() + Sync)) {
    // SAFETY: every thread is joined before what `work` borrows is dropped.
    let helpers: Vec<_> =
        (0..count).map_while(|_| unsafe { thread::Builder::new().spawn_unchecked(work) }.ok()).collect();
    work();
    helpers.into_iter().for_each(|helper| drop(helper.join()));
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
