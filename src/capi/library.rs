//! Statuses, errors, the version, the features and the vector levels.

use std::cell::Cell;
use std::ffi::c_char;
use std::io::Write;

use crate::base::error::{ErrorKind, Result, refuse};
use crate::base::feature::Feature;
use crate::base::simd::SimdLevel;

/// What a call returns: `RAYSTAB_OK`, or one of the `RAYSTAB_ERROR_` values.
pub type raystab_status = i32;

/// The call succeeded.
pub const RAYSTAB_OK: raystab_status = 0;
/// A null pointer, a NaN, an unknown flag, an index out of range, or arguments that do not fit each other.
pub const RAYSTAB_ERROR_INVALID_ARGUMENT: raystab_status = 1;
/// A coordinate or a size is past one of the library's limits, or the ids have run out.
pub const RAYSTAB_ERROR_LIMIT_EXCEEDED: raystab_status = 2;
/// An id names no live primitive, or is offered for a new one while in use.
pub const RAYSTAB_ERROR_INVALID_ID: raystab_status = 3;
/// An allocation failed.
pub const RAYSTAB_ERROR_OUT_OF_MEMORY: raystab_status = 4;
/// This machine, or this build of the library, cannot do what was asked.
pub const RAYSTAB_ERROR_UNSUPPORTED: raystab_status = 5;
/// A fault in the library itself. Please report it. After one in an update, the handle refuses every call with this
/// status, and can only be freed.
pub const RAYSTAB_ERROR_INTERNAL: raystab_status = 6;
/// A progress callback asked to stop.
pub const RAYSTAB_ERROR_CANCELLED: raystab_status = 7;

/// Vector level: portable code, on any machine.
pub const RAYSTAB_SIMD_SCALAR: u32 = 0;
/// Vector level: x86-64 with SSE4.2.
pub const RAYSTAB_SIMD_SSE: u32 = 1;
/// Vector level: x86-64 with AVX2 and FMA.
pub const RAYSTAB_SIMD_AVX2: u32 = 2;
/// Vector level: x86-64 with the AVX-512 of Ice Lake, Zen 4 and later.
pub const RAYSTAB_SIMD_AVX512: u32 = 3;
/// Vector level: AArch64.
pub const RAYSTAB_SIMD_NEON: u32 = 4;

/// Feature: circles, arcs, ellipses and Bezier curves in 2D scenes.
pub const RAYSTAB_FEATURE_CURVES: u32 = 0;
/// Feature: point sets, spanning paths and stabbing numbers.
pub const RAYSTAB_FEATURE_POINTS: u32 = 1;
/// Feature: the convex hulls of subpaths.
pub const RAYSTAB_FEATURE_HULLS: u32 = 2;
/// Feature: box indexes, box stacks and platforms.
pub const RAYSTAB_FEATURE_BOXES: u32 = 3;
/// Feature: regions.
pub const RAYSTAB_FEATURE_REGIONS: u32 = 4;
/// Feature: visibility polygons and visibility maps.
pub const RAYSTAB_FEATURE_VISIBILITY: u32 = 5;

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// A plain array, because a `String` would register a destructor that outlives `dlclose`.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

#[cold]
pub(super) fn set_last_error(message: std::fmt::Arguments) {
    let mut text = [0; MESSAGE_BYTES];
    // A message that does not fit is cut short.
    let _ = (&mut text[..MESSAGE_BYTES - 1]).write_fmt(message);
    LAST_ERROR.set(text);
}

pub(super) fn status_of(kind: ErrorKind) -> raystab_status {
    match kind {
        ErrorKind::InvalidArgument => RAYSTAB_ERROR_INVALID_ARGUMENT,
        ErrorKind::LimitExceeded => RAYSTAB_ERROR_LIMIT_EXCEEDED,
        ErrorKind::InvalidId => RAYSTAB_ERROR_INVALID_ID,
        ErrorKind::OutOfMemory => RAYSTAB_ERROR_OUT_OF_MEMORY,
        ErrorKind::Unsupported => RAYSTAB_ERROR_UNSUPPORTED,
        ErrorKind::Cancelled => RAYSTAB_ERROR_CANCELLED,
        ErrorKind::Internal => RAYSTAB_ERROR_INTERNAL,
    }
}

pub(super) fn simd_level(level: u32) -> Result<SimdLevel> {
    Ok(match level {
        RAYSTAB_SIMD_SCALAR => SimdLevel::Scalar,
        RAYSTAB_SIMD_SSE => SimdLevel::Sse,
        RAYSTAB_SIMD_AVX2 => SimdLevel::Avx2,
        RAYSTAB_SIMD_AVX512 => SimdLevel::Avx512,
        RAYSTAB_SIMD_NEON => SimdLevel::Neon,
        _ => refuse!(InvalidArgument, "unknown vector level {level}"),
    })
}

/// The message of this thread's last failure, which names the cause and the element: "segment 17: y1 is NaN".
/// Never NULL; empty before the first failure. It lasts until this thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn raystab_last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

/// The name of a status, such as "RAYSTAB_OK", as a static string; "unknown status" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn raystab_status_name(status: raystab_status) -> *const c_char {
    let name = match status {
        RAYSTAB_OK => c"RAYSTAB_OK",
        RAYSTAB_ERROR_INVALID_ARGUMENT => c"RAYSTAB_ERROR_INVALID_ARGUMENT",
        RAYSTAB_ERROR_LIMIT_EXCEEDED => c"RAYSTAB_ERROR_LIMIT_EXCEEDED",
        RAYSTAB_ERROR_INVALID_ID => c"RAYSTAB_ERROR_INVALID_ID",
        RAYSTAB_ERROR_OUT_OF_MEMORY => c"RAYSTAB_ERROR_OUT_OF_MEMORY",
        RAYSTAB_ERROR_UNSUPPORTED => c"RAYSTAB_ERROR_UNSUPPORTED",
        RAYSTAB_ERROR_INTERNAL => c"RAYSTAB_ERROR_INTERNAL",
        RAYSTAB_ERROR_CANCELLED => c"RAYSTAB_ERROR_CANCELLED",
        _ => c"unknown status",
    };
    name.as_ptr()
}

/// The version of the library that is running, as the static string "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn raystab_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Whether this machine runs a `RAYSTAB_SIMD_` level. Every level gives the same bits.
#[unsafe(no_mangle)]
pub extern "C" fn raystab_simd_level_supported(level: u32) -> bool {
    SimdLevel::supported().any(|supported| supported as u32 == level)
}

/// Whether the library that is running was built with a `RAYSTAB_FEATURE_`; false for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn raystab_has_feature(feature: u32) -> bool {
    match feature {
        RAYSTAB_FEATURE_CURVES => Feature::Curves.is_enabled(),
        RAYSTAB_FEATURE_POINTS => Feature::Points.is_enabled(),
        RAYSTAB_FEATURE_HULLS => Feature::Hulls.is_enabled(),
        RAYSTAB_FEATURE_BOXES => Feature::Boxes.is_enabled(),
        RAYSTAB_FEATURE_REGIONS => Feature::Regions.is_enabled(),
        RAYSTAB_FEATURE_VISIBILITY => Feature::Visibility.is_enabled(),
        _ => false,
    }
}
