//! What is visible: from a camera in space, and from a point of the plane.

mod camera;
mod canvas;
mod edges;
mod faces;
mod fan;
mod lines;
mod map;
mod outline;
mod sight;
mod view;

pub use camera::Camera;
pub use edges::{EdgeKinds, EdgePiece};
pub use faces::VisibleFace;
pub use map::{MapOptions, Progress, VisibilityMap};
pub use sight::{Sight, SightCorner};
