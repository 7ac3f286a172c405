//! The arithmetics, and the error bounds of docs/error-bounds.md, tested directly against another library's integers.

// These are loaded by path: as unit tests, they would have the whole library compiled a second time.
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../src/base/mod.rs"]
mod base;
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../src/exact/mod.rs"]
mod exact;
#[allow(dead_code, unused_imports)]
#[path = "../../src/geometry/mod.rs"]
mod geometry;
#[allow(dead_code)]
#[path = "../common/number.rs"]
mod number;

mod arithmetic;
mod bvh;
mod doubles;
mod oracle;
mod search;
