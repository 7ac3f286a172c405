//! Polygons that may overlap: which hold a point, whether a segment stays in them, and whether a shape hits them.
//!
//! A k-d tree cuts the plane into cells. A cell knows the regions that cover it, folded into one value, and the edges
//! that meet it. Where too many long edges do, they go into partition trees over their lines.

mod api;
mod build;
mod collide;
mod grid;
mod groups;
mod half_plane_tree;
mod index;
mod pieces;
mod polygons;
mod spot;
mod stencil;
mod walk;

pub use api::Regions;
pub use collide::Collision;
pub use polygons::Polygons;
pub use walk::Exit;

/// The lowest and the highest corner of a closed box.
type Cell = crate::geometry::Corners<2>;
