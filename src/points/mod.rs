//! Simplex range searching, and spanning paths that few hyperplanes cross. Both rest on one partition tree, after
//! Agarwal and Sharir, *Applications of a new space-partitioning technique*.
//!
//! A query goes from `set` through `range`, which turns its range into half-spaces, to `search`, which tests those
//! against each `node`.

mod build;
mod frame;
mod index;
mod node;
mod path;
mod range;
mod search;
mod set;
mod simple_path;
mod stabbing;
mod table;
mod tree;

pub use path::SpanningPath;
pub use range::{Hyperplane, PointRange};
pub use set::PointSet;
pub use simple_path::simple_spanning_path;
pub use stabbing::{estimate_stabbing_number, stabbing_number};
pub use table::Points;
