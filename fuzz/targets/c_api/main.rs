//! Sequences of builds, updates and queries through the C API, held to the tests' exact oracles.
#![no_main]
#![allow(dead_code)]

#[path = "../../../tests/common/number.rs"]
pub mod number;
#[path = "../../../tests/scenes/oracle.rs"]
mod oracle;
mod others;
#[path = "../../../tests/points/oracle.rs"]
mod point_oracle;
mod scenes;

/// Where the oracles look for their numbers.
mod common {
    pub use crate::number;
}

/// Calls `raystab_NAME`, each of whose arguments is a pointer or an integer of a given type, and gives its status.
#[macro_export]
macro_rules! c {
    ($name:expr $(, $argument:expr => $kind:ty)*) => {{
        #[allow(clashing_extern_declarations)]
        unsafe extern "C" {
            #[link_name = $name]
            fn function($(_: $kind),*) -> i32;
        }
        // SAFETY: each caller passes what raystab.h asks for.
        unsafe { function($($argument as $kind),*) }
    }};
}

pub type Pointer = *const u8;

pub fn at<T: ?Sized>(value: &T) -> Pointer {
    std::ptr::from_ref(value).cast()
}

pub fn out<T: ?Sized>(value: &mut T) -> Pointer {
    std::ptr::from_mut(value).cast_const().cast()
}

/// The fuzzer's bytes, and zeros after them.
pub struct Input<'a> {
    bytes: std::slice::Iter<'a, u8>,
    scale: f64,
}

impl Input<'_> {
    pub fn byte(&mut self) -> u8 {
        self.bytes.next().copied().unwrap_or(0)
    }

    pub fn goes_on(&self) -> bool {
        self.bytes.len() > 0
    }

    /// Mostly on a small grid, where ties are common; else a rounding away from it, or any double.
    pub fn number(&mut self) -> f64 {
        let (byte, scale) = (self.byte(), self.scale);
        let on_grid = (f64::from(byte % 8) - 3.0) * scale;
        match byte / 8 {
            0..22 => on_grid,
            22..27 => on_grid + f64::from(self.byte()) / 255.0 * scale,
            27 => on_grid.next_up(),
            28 => on_grid.next_down(),
            29 => on_grid * 1e7,
            30 => on_grid * 1e-9,
            _ => f64::from_le_bytes(std::array::from_fn(|_| self.byte())),
        }
    }

    pub fn point<const D: usize>(&mut self) -> [f64; D] {
        std::array::from_fn(|_| self.number())
    }
}

pub fn are_valid(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.abs() <= 1e100)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut input = Input { bytes: bytes.iter(), scale: 1.0 };
    input.scale = [1.0, 1.0, 0.1, 1e-300, 5e-324, 1e90, 3e-40, 1e15][usize::from(input.byte() % 8)];
    match input.byte() % 6 {
        0 | 1 => scenes::run::<2>(&mut input),
        2 | 3 => scenes::run::<3>(&mut input),
        4 => others::point_set(&mut input),
        _ => others::boxes(&mut input),
    }
});
