//! What every family of queries builds on: errors, memory, vectors, threads, the caller's buffers and ids.

pub(crate) mod batch;
pub(crate) mod boxed;
pub(crate) mod budget;
pub(crate) mod buffers;
pub(crate) mod directory;
pub(crate) mod error;
pub(crate) mod feature;
pub(crate) mod float_state;
pub(crate) mod guarded;
pub(crate) mod hint;
pub(crate) mod ids;
pub(crate) mod memory;
pub(crate) mod parallel;
pub(crate) mod select;
pub(crate) mod simd;
pub(crate) mod work;
