//! Vectors of sixteen lanes, and the choice of instruction set at run time.
//!
//! Vector code only ever rules candidates out, or in, with room to spare. So levels may round differently,
//! fused or not, and still give the same answers.

mod compress;
mod level;
mod queue;
mod transpose;

pub(crate) use compress::store_chosen;
pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{f32x4, f64x4};
use fearless_simd::{f32x16, f64x8, mask32x16, u32x16};
pub use level::SimdLevel;
pub(crate) use level::{Isa, baseline, dispatch};
pub(crate) use queue::{LaneQueue, SortKey};

pub(crate) use transpose::{DoubleLanes, Row, least_in_every_lane, least_of_each};

use super::memory::read_alone;
use crate::exact::array::from_fn;

pub(crate) const LANES: usize = 16;

pub(crate) type Floats<S> = f32x16<S>;

/// A yes or no for each lane, as comparisons give them.
pub(crate) type Flags<S> = mask32x16<S>;

/// Half as many doubles fill the same registers.
pub(crate) const DOUBLE_LANES: usize = LANES / 2;

pub(crate) type Doubles<S> = f64x8<S>;

/// One bit for each lane.
pub(crate) type Mask = u32;

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, lanes: &[f32; LANES]) -> Floats<S> {
    f32x16::load_array_ref(simd, lanes)
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f32) -> Floats<S> {
    f32x16::splat(simd, value)
}

#[inline(always)]
pub(crate) fn lane_numbers<S: Simd>(simd: S) -> u32x16<S> {
    u32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

#[inline(always)]
pub(crate) fn bits<S: Simd>(mask: Flags<S>) -> Mask {
    if S::f32s::LEN != LANES / 2 {
        return mask.to_bitmask() as Mask;
    }
    // The compiler would pack the halves into bytes first, which takes twice as long.
    let (low, high) = mask.token().split_mask32x16(mask);
    opaque(low.to_bitmask() as Mask) | opaque(high.to_bitmask() as Mask) << (LANES / 2)
}

/// The same number, of which the compiler then knows nothing.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
fn opaque(mut number: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0:e} */", inout(reg) number, options(pure, nomem, nostack, preserves_flags));
    }
    number
}

/// A point in one vector, with zeros after it. Each coordinate is read alone, since a wide load of what the caller has just
/// written would wait for those stores.
#[inline(always)]
pub(crate) fn padded<S: Simd, const D: usize>(simd: S, point: &[f64; D]) -> f64x4<S> {
    f64x4::load_array(simd, from_fn(|axis| if axis < D { read_alone(&point[axis]) } else { 0.0 }))
}

#[inline(always)]
pub(crate) fn no_flags<S: Simd>(simd: S) -> Flags<S> {
    Flags::from_bitmask(simd, 0)
}

/// The lanes that have a bit in common with `wanted`.
#[inline(always)]
pub(crate) fn sharing_a_bit<S: Simd>(simd: S, lanes: &[u32; LANES], wanted: u32) -> Flags<S> {
    (u32x16::load_array_ref(simd, lanes) & wanted).simd_gt(0)
}

/// The lanes that pass a test.
#[inline(always)]
pub(crate) fn mask_of(passes: impl Fn(usize) -> bool) -> Mask {
    (0..LANES).fold(0, |mask, lane| mask | Mask::from(passes(lane)) << lane)
}

/// The numbers of a mask's bits, lowest first.
#[inline(always)]
pub(crate) fn bits_in(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// The same for a mask of lanes, with numbers that need no check as indices.
#[inline(always)]
pub(crate) fn lanes_of(mask: Mask) -> impl Iterator<Item = usize> {
    bits_in(mask).map(|bit| bit % LANES)
}

/// Starts loading the cache lines of `value`'s first `bytes` bytes.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T, bytes: usize) {
    let start = value.cast::<i8>();
    for number in 0..bytes.div_ceil(64) {
        let line = start.wrapping_add(64 * number);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing, and every x86-64 has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a prefetch reads nothing, and every AArch64 has it.
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) line, options(nostack, readonly, preserves_flags));
        }
        let _ = line;
    }
}

/// [`prefetch`] for one line, before the code that follows. The compiler would put it after that.
#[inline(always)]
pub(crate) fn prefetch_first<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as for `prefetch`.
    unsafe {
        std::arch::asm!("prefetcht0 [{0}]", in(reg) value, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(target_arch = "x86_64"))]
    prefetch(value, 1);
}

/// The sum of the chosen lanes.
#[inline(always)]
pub(crate) fn sum<S: Simd>(simd: S, values: &[u32; LANES], chosen: Flags<S>) -> u32 {
    chosen.select(u32x16::load_array_ref(simd, values), u32x16::splat(simd, 0)).reduce_sum()
}

/// Whether sixteen lanes fit one register.
#[inline(always)]
pub(crate) fn is_widest<S: Simd>(_: S) -> bool {
    S::f32s::LEN == LANES
}

/// Whether sixteen lanes take four registers or more. Inlining gains little there, and the code is long.
#[inline(always)]
pub(crate) fn is_narrow<S: Simd>(simd: S) -> bool {
    size_of::<S::f32s>() <= 16 && (cfg!(target_arch = "x86_64") || simd.level().is_fallback())
}

/// Runs vector code as a function of its own, with its own stack frame. What it calls must be `#[inline(always)]`
/// to share its instruction set.
#[inline(never)]
pub(crate) fn out_of_line<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

/// At a narrow level, one copy of the body serves all its callers.
#[inline(always)]
pub(crate) fn out_of_line_if_narrow<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    if is_narrow(simd) { out_of_line(simd, body) } else { body() }
}
