//! Scenes against a brute-force exact oracle. The tests in `both/` run once in the plane and once in space.

// `both/` is meant to be loaded twice.
#![allow(clippy::duplicate_mod)]

mod algebra;
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod oracle;
mod plane;
mod space;

use common::{host, number, random, refusal};
