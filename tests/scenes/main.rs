//! Scenes against a brute-force exact oracle. The tests in `both/` run once in the plane and once in space.

// `both/` is meant to be loaded twice.
#![allow(clippy::duplicate_mod)]

mod algebra;
mod cases;
mod host;
mod number;
mod oracle;
mod plane;
mod random;
mod space;
