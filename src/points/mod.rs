//! Simplex range searching, and spanning paths that few hyperplanes cross. Both rest on one partition tree, after
//! Agarwal and Sharir, *Applications of a new space-partitioning technique*.
//!
//! A query goes from `set` through `range`, which turns its range into half-spaces, to `search`, which tests those
//! against each `node`. In the plane a count ends in `scan`, on the integers of a `grid`.
//!
//! `build` makes a k-d tree, and `crossing` tests it with random lines. If it fails, `reweighting` chooses each `cut`
//! from a `survey` instead, and the nodes keep their `cells` and their `hull`.

mod build;
mod cells;
mod crossing;
mod cut;
mod frame;
mod grid;
mod hull;
mod index;
mod node;
mod path;
mod random;
mod range;
mod reweighting;
mod rows;
mod runs;
mod scan;
mod search;
mod set;
mod simple_path;
mod stabbing;
mod survey;
mod table;
mod tree;

pub use path::SpanningPath;
pub use range::{Hyperplane, PointRange};
pub use set::PointSet;
pub use simple_path::simple_spanning_path;
pub use stabbing::{estimate_stabbing_number, stabbing_number};
pub use table::Points;
