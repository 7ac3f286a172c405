//! Sets of points: range searching, and spanning paths that few hyperplanes cross. Both are one partition tree.

mod build;
mod cloud;
mod forest;
mod frame;

mod node;
mod path;
mod range;
mod search;
mod set;
mod simple_path;
mod stabbing;
mod tree;

pub use cloud::Points;

pub use path::SpanningPath;
pub use range::{Hyperplane, PointRange};
pub use set::PointSet;
pub use simple_path::simple_spanning_path;
pub use stabbing::{estimate_stabbing_number, stabbing_number};
