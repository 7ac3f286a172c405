//! Box indexes and platforms against brute force.

#[path = "../common/mod.rs"]
mod common;
mod layouts;
mod locate;
mod platforms;
