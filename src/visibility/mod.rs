//! What is visible: from a camera in space, and from a point of the plane.

mod camera;
mod canvas;
mod edges;
mod faces;
mod fan;
mod lines;
mod map;
mod meter;
mod outline;
mod sight;
mod view;

pub use camera::Camera;
pub use edges::{EdgeKinds, EdgePiece};
pub use faces::VisibleFace;
pub use map::{MapOptions, VisibilityMap};
pub use meter::Progress;
pub use sight::{Sight, SightCorner};
