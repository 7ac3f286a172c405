//! What a host program may do to the library: change the floating-point state, and count or refuse its allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

/// The modes of this thread's control register, and a way to set them.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub const DEFAULT: u64 = 0x1f80;
    /// Flush-to-zero with each rounding mode. Every exception traps, even an inexact result.
    pub const HOSTILE: [u64; 4] = [0x8040, 0xa040, 0xc040, 0xe040];

    pub fn modes() -> u64 {
        let mut bits = 0u32;
        // SAFETY: it writes these four bytes.
        unsafe { asm!("stmxcsr [{0}]", in(reg) &raw mut bits) };
        u64::from(bits & !0x3f)
    }

    pub fn set_modes(bits: u64) {
        // SAFETY: the tests change the state only around a call that is not inlined.
        unsafe { asm!("ldmxcsr [{0}]", in(reg) &(bits as u32)) }
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub const DEFAULT: u64 = 0;
    /// Flush-to-zero with each rounding mode. Few of these processors can trap.
    pub const HOSTILE: [u64; 4] = [0x100_0000, 0x140_0000, 0x180_0000, 0x1c0_0000];

    pub fn modes() -> u64 {
        let bits;
        // SAFETY: it only reads.
        unsafe { asm!("mrs {0}, fpcr", out(reg) bits) };
        bits
    }

    pub fn set_modes(bits: u64) {
        // SAFETY: as on x86-64.
        unsafe { asm!("msr fpcr, {0}", in(reg) bits) }
    }
}

pub fn float_modes() -> u64 {
    register::modes()
}

/// Runs in a floating-point state that would spoil or trap any arithmetic which the library does outside its guard,
/// and checks that the state is kept. Each call takes the next rounding mode. `body` must do no arithmetic of its own.
pub fn in_hostile_state<T>(mut body: impl FnMut() -> T) -> T {
    let modes = register::HOSTILE[HOSTILE_CALLS.replace(HOSTILE_CALLS.get() + 1) % 4];
    register::set_modes(modes);
    let result = black_box::<&mut dyn FnMut() -> T>(&mut body)();
    let left = register::modes();
    register::set_modes(register::DEFAULT);
    assert_eq!(left, modes, "the host's floating-point modes have changed");
    result
}

/// Runs the arithmetic of a callback that the library calls in a hostile state.
pub fn in_default_state<T>(mut body: impl FnMut() -> T) -> T {
    let modes = register::modes();
    register::set_modes(register::DEFAULT);
    let result = black_box::<&mut dyn FnMut() -> T>(&mut body)();
    register::set_modes(modes);
    result
}

thread_local! {
static HOSTILE_CALLS: Cell<usize> = const { Cell::new(0) };
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// The numbers of the first allocation that fails, and of the first after it that does not.
static FAILING: Cell<[usize; 2]> = const { Cell::new([0; 2]) };
}

struct Watched;

// SAFETY: every call goes to the system's allocator, or fails.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let [first, end] = FAILING.get();
        if (first..end).contains(&ALLOCATIONS.replace(ALLOCATIONS.get() + 1)) {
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

fn failing<T>(number: usize, count: usize, body: impl FnOnce() -> T) -> (T, bool) {
    let first = ALLOCATIONS.get() + number;
    FAILING.set([first, first.saturating_add(count)]);
    let result = body();
    FAILING.set([0; 2]);
    (result, ALLOCATIONS.get() > first)
}

/// Fails the allocation with this number, whatever its size. Also tells whether there were that many.
pub fn failing_allocation<T>(number: usize, body: impl FnOnce() -> T) -> (T, bool) {
    failing(number, 1, body)
}

/// The same, and fails every later one too.
pub fn spending_heap<T>(number: usize, body: impl FnOnce() -> T) -> (T, bool) {
    failing(number, usize::MAX, body)
}

/// Runs with no more stack than a query may use, and a little for the thread itself.
pub fn on_small_stack<T: Send>(body: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(72 << 10).spawn_scoped(scope, body).unwrap().join().unwrap()
    })
}
