//! The floating-point state of the calling thread: its rounding mode, its traps and flush-to-zero.
//!
//! Every error bound assumes the default state, so each entry point runs under [`with_default`], and each callback
//! under [`as_host`]. A thread that is in the default state pays for one read of its control register.

use std::cell::Cell;
use std::hint::black_box;

#[cfg(target_feature = "sse2")]
mod register {
    use std::arch::asm;
    use std::mem::MaybeUninit;

    /// MXCSR, whose lowest six bits only record exceptions.
    pub type Bits = u32;
    pub const DEFAULT: Bits = 0x1f80;
    pub const MODES: Bits = !0x3f;

    #[inline(always)]
    pub fn read() -> Bits {
        let mut bits = MaybeUninit::uninit();
        // SAFETY: the instruction writes these four bytes and nothing else.
        unsafe {
            asm!("stmxcsr [{0}]", in(reg) bits.as_mut_ptr(), options(nostack, preserves_flags));
            bits.assume_init()
        }
    }

    pub unsafe fn write(bits: Bits) {
        // SAFETY: the caller's contract.
        unsafe { asm!("ldmxcsr [{0}]", in(reg) &bits, options(nostack)) }
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    /// FPCR.
    pub type Bits = u64;
    pub const DEFAULT: Bits = 0;
    pub const MODES: Bits = !0;

    #[inline(always)]
    pub fn read() -> Bits {
        let bits;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {0}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    pub unsafe fn write(bits: Bits) {
        // SAFETY: the caller's contract.
        unsafe { asm!("msr fpcr, {0}", in(reg) bits, options(nostack)) }
    }
}

/// WebAssembly has one state only. On other processors the host must leave the default one.
#[cfg(not(any(target_feature = "sse2", target_arch = "aarch64")))]
mod register {
    pub type Bits = u32;
    pub const DEFAULT: Bits = 0;
    pub const MODES: Bits = !0;

    pub fn read() -> Bits {
        DEFAULT
    }

    pub unsafe fn write(_: Bits) {}
}

#[inline(always)]
fn have_same_modes(a: register::Bits, b: register::Bits) -> bool {
    (a ^ b) & register::MODES == 0
}

thread_local! {
    /// The host's control register, while the library has replaced it.
    static REPLACED: Cell<Option<register::Bits>> = const { Cell::new(None) };
}

/// All that a thread needs in order to carry on another's work.
#[derive(Clone, Copy)]
pub(crate) struct FloatState {
    control: register::Bits,
    replaced: Option<register::Bits>,
}

impl FloatState {
    pub fn current() -> FloatState {
        FloatState { control: register::read(), replaced: REPLACED.get() }
    }

    /// Returns the state that it replaces.
    fn install(self) -> FloatState {
        let before = FloatState { control: register::read(), replaced: REPLACED.replace(self.replaced) };
        if !have_same_modes(before.control, self.control) {
            // SAFETY: the value is the default or was read from the register, and `run_opaque` keeps the library's
            // arithmetic on the right side of the change.
            unsafe { register::write(self.control) }
        }
        before
    }

    /// Runs `body` in this state, and then restores the thread's own, even if `body` changes it or panics.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        let (mut body, mut result) = (Some(body), None);
        self.run_opaque(&mut || result = body.take().map(|body| body()));
        result.expect("the body has run")
    }

    /// The compiler would move arithmetic across a change of state, but not out of a call that it cannot see into.
    #[inline(never)]
    fn run_opaque(self, body: &mut dyn FnMut()) {
        struct Restore(FloatState);
        impl Drop for Restore {
            fn drop(&mut self) {
                self.0.install();
            }
        }
        let _restore = Restore(self.install());
        black_box(body)();
    }
}

/// Runs the library's own code: rounding to nearest, with subnormal numbers and without traps.
#[inline(always)]
pub(crate) fn with_default<R>(body: impl FnOnce() -> R) -> R {
    #[cold]
    #[inline(never)]
    fn switched<R>(host: register::Bits, body: impl FnOnce() -> R) -> R {
        FloatState { control: register::DEFAULT, replaced: Some(host) }.run(body)
    }
    let control = register::read();
    if have_same_modes(control, register::DEFAULT) { body() } else { switched(control, body) }
}

/// Runs a callback of the host's, from within [`with_default`], in the state that the host had.
#[inline(always)]
pub(crate) fn as_host<R>(callback: impl FnOnce() -> R) -> R {
    FloatState { control: REPLACED.get().unwrap_or(register::DEFAULT), replaced: None }.run(callback)
}
