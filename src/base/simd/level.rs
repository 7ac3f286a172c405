//! Which instruction set runs the vector code.

use std::ffi::OsStr;
use std::fmt;

use fearless_simd::{Fallback, Level};

use crate::base::error::{Result, refuse};

/// An instruction set for the vector code. Every level gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimdLevel {
    /// Portable code, on any machine.
    Scalar,
    /// x86-64 with SSE4.2.
    Sse,
    /// x86-64 with AVX2 and FMA.
    Avx2,
    /// x86-64 with the AVX-512 of Ice Lake, Zen 4 and later.
    Avx512,
    /// AArch64.
    Neon,
}

impl SimdLevel {
    /// Slowest first.
    const ALL: [SimdLevel; 5] = [Self::Scalar, Self::Sse, Self::Avx2, Self::Avx512, Self::Neon];

    /// The levels that this machine runs, slowest first.
    pub fn supported() -> impl Iterator<Item = SimdLevel> {
        Self::ALL.into_iter().filter(|&level| Isa::find(level).is_some())
    }

    fn name(self) -> &'static str {
        ["scalar", "sse", "avx2", "avx512", "neon"][self as usize]
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// A level, with the proof that this machine runs it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Scalar(Fallback),
    #[cfg(target_arch = "x86_64")]
    Sse(fearless_simd::Sse4_2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// Shows the value of `RAYSTAB_SIMD`, which is empty if it is not set. The standard library would copy it, and abort
/// without memory for that.
#[cfg(target_os = "linux")]
fn with_named_level<R>(look: impl FnOnce(&OsStr) -> R) -> R {
    // SAFETY: the value is null or a C string, which lasts until the environment changes. Whoever changes that must
    // know that no other thread reads it.
    let value = unsafe {
        let first = libc::getenv(c"RAYSTAB_SIMD".as_ptr());
        if first.is_null() { c"" } else { std::ffi::CStr::from_ptr(first) }
    };
    look(std::os::unix::ffi::OsStrExt::from_bytes(value.to_bytes()))
}

#[cfg(not(target_os = "linux"))]
fn with_named_level<R>(look: impl FnOnce(&OsStr) -> R) -> R {
    look(&std::env::var_os("RAYSTAB_SIMD").unwrap_or_default())
}

impl Isa {
    pub const SCALAR: Isa = Isa::Scalar(Fallback::new());

    fn find(level: SimdLevel) -> Option<Isa> {
        match level {
            SimdLevel::Scalar => Some(Isa::SCALAR),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Sse => Level::new().as_sse4_2().map(Isa::Sse),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => Level::new().as_avx2().map(Isa::Avx2),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => Level::new().as_avx512().map(Isa::Avx512),
            #[cfg(target_arch = "aarch64")]
            SimdLevel::Neon => Level::new().as_neon().map(Isa::Neon),
            _ => None,
        }
    }

    pub fn new(level: SimdLevel) -> Result<Isa> {
        match Isa::find(level) {
            Some(isa) => Ok(isa),
            None => refuse!(Unsupported, "this machine does not run the vector level {level}"),
        }
    }

    /// The level that the environment variable `RAYSTAB_SIMD` names, or else the fastest.
    pub fn preferred() -> Result<Isa> {
        with_named_level(|name| {
            if name.is_empty() {
                return Isa::new(SimdLevel::supported().last().unwrap_or(SimdLevel::Scalar));
            }
            match SimdLevel::ALL.into_iter().find(|level| name.eq_ignore_ascii_case(level.name())) {
                Some(level) => Isa::new(level).map_err(|error| error.about("RAYSTAB_SIMD")),
                None => refuse!(
                    InvalidArgument,
                    "RAYSTAB_SIMD: {name:?} is not scalar, sse, avx2, avx512 or neon"
                ),
            }
        })
    }

    pub fn level(self) -> SimdLevel {
        match self {
            Isa::Scalar(_) => SimdLevel::Scalar,
            #[cfg(target_arch = "x86_64")]
            Isa::Sse(_) => SimdLevel::Sse,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => SimdLevel::Avx2,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => SimdLevel::Avx512,
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => SimdLevel::Neon,
        }
    }
}

/// Evaluates an expression with the token of the given [`Isa`] bound to a name.
///
/// With `wide`, the narrow levels get no copy of the code and evaluate the expression after `else`.
macro_rules! dispatch {
    (wide $isa:expr, $simd:ident => $body:expr, else $narrow:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Isa::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Isa::Avx512($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::Isa::Neon($simd) => $body,
            _ => $narrow,
        }
    };
    ($isa:expr, $simd:ident => $body:expr) => {
        match $isa {
            $crate::base::simd::Isa::Scalar($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Isa::Sse($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Isa::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Isa::Avx512($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::Isa::Neon($simd) => $body,
        }
    };
}
pub(crate) use dispatch;

/// The level that every machine of this architecture runs, for vector code too short to be worth a choice.
#[inline(always)]
pub(crate) fn baseline() -> impl fearless_simd::Simd {
    #[cfg(target_arch = "x86_64")]
    return Level::baseline().as_sse2().expect("every x86-64 has SSE2");
    #[cfg(target_arch = "aarch64")]
    return Level::baseline().as_neon().expect("every AArch64 has NEON");
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    Fallback::new()
}
