//! Sixteen primitives of each sort, rounded to a frame, and their conservative tests.

pub(super) mod curves;
pub(super) mod lines;
pub(super) mod segments;
pub(super) mod triangles;
