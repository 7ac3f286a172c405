//! What each query does at a node and at a leaf. All of it is conservative arithmetic in `f32`; a primitive that cannot be
//! ruled out goes to the scene's exact test.

mod axis_count;
pub(super) mod candidates;
pub(super) mod nearest;
pub(super) mod occlusion;
pub(super) mod ray;
pub(super) mod state;
