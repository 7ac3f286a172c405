//! What is visible: from a camera in space, and from a point of the plane.

mod batch;
mod bsp;
mod camera;
mod edges;
mod envelope;
mod faces;
mod lines;
mod map;
mod outline;
mod progress;
mod sight;
mod view;

pub use camera::Camera;
pub use edges::{EdgeKinds, EdgePiece};
pub use faces::VisibleFace;
pub use map::{MapOptions, VisibilityMap};
pub use outline::SightCorner;
pub use progress::Progress;
pub use sight::Sight;
