//! Sets of points: range searching, and spanning paths that few hyperplanes cross. Both are one partition tree.

mod build;
mod cloud;
mod forest;
mod frame;
mod linear;
mod node;
mod path;
mod range;
mod search;
mod set;
mod simple_path;
mod stabbing;
mod tree;

pub use cloud::Points;
pub(crate) use linear::{Linear, Tier};
pub use path::SpanningPath;
pub use range::{Hyperplane, PointRange};
pub use set::PointSet;
pub use simple_path::simple_spanning_path;
pub use stabbing::{estimate_stabbing_number, stabbing_number};

/// The most coordinates of a point in a [`PointSet`].
pub const MAX_DIMENSION: usize = 8;

/// A point, with zeros after its coordinates.
type Coords = [f64; MAX_DIMENSION];
