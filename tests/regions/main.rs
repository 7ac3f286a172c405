//! Regions against brute force in exact arithmetic.

#[path = "../common/mod.rs"]
mod common;
mod generators;
mod growth;
mod motion;
mod oracle;
mod points;
