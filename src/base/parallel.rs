//! Work shared among threads that end before the call returns.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::float_state::FloatState;

/// So many threads start on request even if the machine has fewer cores.
const MOST_THREADS: usize = 64;

/// The threads that a caller's request stands for: 0 means all cores.
#[inline(never)]
pub(crate) fn thread_count(requested: u32) -> usize {
    match requested as usize {
        0 => cores(),
        count @ ..=MOST_THREADS => count,
        count => count.min(cores().max(MOST_THREADS)),
    }
}

/// The cores that this thread may run on, within the quota of its container. The standard library's count allocates,
/// and aborts if that fails.
#[cfg(target_os = "linux")]
fn cores() -> usize {
    /// The numbers at the start of a short file.
    fn numbers_in(path: &str) -> Option<[Option<usize>; 2]> {
        let mut text = [0; 64];
        let length = std::io::Read::read(&mut std::fs::File::open(path).ok()?, &mut text).ok()?;
        let mut words = str::from_utf8(&text[..length]).ok()?.split_ascii_whitespace();
        Some([(); 2].map(|()| words.next()?.parse().ok()))
    }
    let quota = || {
        let [time, period] = numbers_in("/sys/fs/cgroup/cpu.max").or_else(|| {
            let [time, _] = numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_quota_us")?;
            Some([time, numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_period_us")?[0]])
        })?;
        time?.checked_div(period?)
    };
    // SAFETY: a set of zeros is valid, and its size is given.
    let allowed = unsafe {
        let mut set = std::mem::zeroed();
        match libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &mut set) {
            0 => libc::CPU_COUNT(&set) as usize,
            _ => libc::sysconf(libc::_SC_NPROCESSORS_ONLN).max(1) as usize,
        }
    };
    allowed.min(quota().unwrap_or(usize::MAX)).max(1)
}

#[cfg(not(target_os = "linux"))]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on every job, on up to `threads` threads, the caller's among them, and in the caller's floating-point
/// state. If the system refuses a thread, the others take its share.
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
    if threads <= 1 {
        return drain();
    }
    let (first_panic, state) = (Mutex::new(None), FloatState::current());
    let work = || {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| state.run(drain)))
            && let Ok(mut first) = first_panic.lock()
        {
            first.get_or_insert(panic);
        }
    };
    with_helpers(threads - 1, &work);
    if let Ok(Some(panic)) = first_panic.into_inner() {
        resume_unwind(panic);
    }
}

/// Starts so many threads, or as many as the system allows.
fn start_all<T>(count: usize, spawn: impl FnMut() -> Option<T>) -> Vec<T> {
    let mut threads = Vec::new();
    if threads.try_reserve_exact(count).is_ok() {
        threads.extend(std::iter::from_fn(spawn).take(count));
    }
    threads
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
            || (libc::pthread_create(&mut thread, &attributes, start, argument) == 0).then_some(thread);
        let helpers = start_all(count, spawn);
        libc::pthread_attr_destroy(&mut attributes);
        work();
        helpers.into_iter().for_each(|helper| _ = libc::pthread_join(helper, std::ptr::null_mut()));
    }
}

/// `thread::scope` would give the caller's thread a handle, which is never freed.
#[cfg(not(target_os = "linux"))]
fn with_helpers(count: usize, work: &(dyn Fn() + Sync)) {
    // SAFETY: every thread is joined before what `work` borrows is dropped.
    let helpers = start_all(count, || unsafe { std::thread::Builder::new().spawn_unchecked(work) }.ok());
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
