//! Hints to the compiler, which change no result.

/// Tells the compiler that a branch is rarely taken.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}

/// Makes the compiler keep a value in memory. A number is broadcast from there with one instruction, and takes no register.
#[inline(always)]
pub(crate) fn keep_in_memory<T>(value: &mut T) {
    std::hint::black_box(value);
}

/// Makes the compiler read again from here on what [`keep_in_memory`] has kept, and not once before a loop.
#[inline(always)]
pub(crate) fn read_memory_anew() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}
