//! Changes to a tree that has been built.

pub(super) mod edit;
mod insert;
mod invariants;
mod partial_rebuild;

use arrayvec::ArrayVec;

use super::{MAX_DEPTH, MAX_NESTING};

/// One node on the way down, and the child taken.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub node: u32,
    pub lane: usize,
}

/// The steps from the root on. It has room for two ways to the deepest leaf, which an insertion needs.
pub(crate) type Path = ArrayVec<Step, { 2 * (MAX_DEPTH + 1) * (MAX_NESTING + 1) }>;
