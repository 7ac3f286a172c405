//! What the test programs share. None needs all of it.
#![allow(dead_code)]

pub mod host;
pub mod number;
pub mod random;
pub mod refusal;
