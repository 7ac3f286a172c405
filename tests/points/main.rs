//! Point sets, spanning paths and hulls against brute force in exact arithmetic.

#[path = "../common/mod.rs"]
mod common;
mod families;
mod growth;
mod hulls;
mod layouts;
mod oracle;
mod paths;
mod ranges;
