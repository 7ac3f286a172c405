//! Point location among axis-aligned boxes, and vertical ray shooting among horizontal rectangles.
//!
//! Both follow de Berg, van Kreveld and Snoeyink, *Two- and three-dimensional point location in rectangular
//! subdivisions*. A query goes from `api` through `search`, which descends the `slab_tree` to a `leaf`.

mod api;
mod build;
mod direct_table;
mod keys;
mod leaf;
mod level_search;
mod overlap;
mod platforms;
mod search;
mod slab_tree;
mod stack;
mod store;
mod stratified_tree;
mod subdivision;
mod update;

pub use api::{BoxIndex, BoxStack, Coordinate, Platforms};
pub(crate) use keys::{CoordType, Format};
pub(crate) use platforms::RectangleSet;
pub(crate) use stack::SubdivisionStack;
pub(crate) use subdivision::Subdivision;

/// The greatest height of a [`BoxIndex`]. At this height the search among the 64 bits of a coordinate is binary.
pub const MAX_HEIGHT: u32 = 7;
