//! The visitors.

mod axis_count;
pub(super) mod nearest;
pub(crate) mod occlusion;
pub(super) mod ray;
