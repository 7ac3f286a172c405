//! What a host program may do to the library: flush subnormals, and count or refuse its allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::arch::asm;
use std::cell::Cell;
use std::hint::black_box;

#[cfg(target_arch = "x86_64")]
fn toggle_flush_to_zero() {
    let mut state = 0u32;
    // SAFETY: only the two flags that hosts set are changed, around a call that is not inlined.
    unsafe { asm!("stmxcsr [{0}]", "xor dword ptr [{0}], 0x8040", "ldmxcsr [{0}]", in(reg) &raw mut state) }
}

#[cfg(target_arch = "aarch64")]
fn toggle_flush_to_zero() {
    // SAFETY: as on x86-64.
    unsafe { asm!("mrs {0}, fpcr", "eor {0}, {0}, 0x1000000", "msr fpcr, {0}", out(reg) _) }
}

/// Runs with flush-to-zero and denormals-are-zero on.
pub fn flushing<T>(mut body: impl FnMut() -> T) -> T {
    toggle_flush_to_zero();
    let result = black_box::<&mut dyn FnMut() -> T>(&mut body)();
    toggle_flush_to_zero();
    result
}

/// Allocations from this size up must be able to fail.
const LARGE: usize = 1024;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// How many large allocations succeed before one fails.
    static LARGE_LEFT: Cell<isize> = const { Cell::new(-1) };
}

struct Watched;

// SAFETY: every call goes to the system's allocator, or fails.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        if layout.size() >= LARGE && LARGE_LEFT.replace(LARGE_LEFT.get() - 1) == 0 {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

pub fn allocations_in(body: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    body();
    ALLOCATIONS.get() - before
}

/// Fails the large allocation with this number. Also tells whether there were that many.
pub fn failing_allocation<T>(number: usize, body: impl FnOnce() -> T) -> (T, bool) {
    LARGE_LEFT.set(number as isize);
    let result = body();
    (result, LARGE_LEFT.replace(-1) < 0)
}

/// Runs with no more stack than a query may use, and a little for the thread itself.
pub fn on_small_stack<T: Send>(body: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(72 << 10).spawn_scoped(scope, body).unwrap().join().unwrap()
    })
}
