//! Upright boxes, by stratified trees: which box holds a point, and which horizontal rectangle lies above or below it.

mod api;
mod build;
mod cell;
mod keys;
mod leaf;
mod levels;
mod overlap;
mod platforms;
mod search;
mod shelf;
mod stack;
mod strata;
mod subdivision;
mod update;

pub use api::{BoxIndex, BoxStack, Coordinate, Platforms};
pub(crate) use keys::{CoordType, Format};
pub(crate) use platforms::RectangleSet;
pub(crate) use stack::SubdivisionStack;
pub(crate) use subdivision::Subdivision;

/// The greatest height of a [`BoxIndex`]: that at which its search among 64 levels is binary.
pub const MAX_HEIGHT: u32 = 7;
