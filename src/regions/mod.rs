//! Polygons that may overlap: which contain a point, whether a segment stays in them, and whether a shape
//! hits them.
//!
//! A k-d tree cuts the plane into cells. A cell lists the edges that meet it, and keeps the regions that cover it as
//! a canonical set, whose attributes are aggregated in advance. Long edges that lie side by side are parted by
//! slanted cuts. Where too many long edges cross in a cell, they go into partition trees over their lines.

mod accumulator;
mod api;
mod attributes;
mod build;
mod collide;
mod contents;
mod exit;
mod grid;
mod half_plane_tree;
mod implicit_point;
mod index;
mod packed_edges;
mod pieces;
mod polygons;
mod shared;
mod slanted_cut;
mod subset;

pub use api::Regions;
pub use collide::Collision;
pub use exit::Exit;
pub use polygons::Polygons;

/// A closed axis-parallel box, as its lowest and its highest corner.
type Rect = crate::geometry::Corners<2>;
