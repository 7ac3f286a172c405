//! Changes to a tree that has been built.

pub(super) mod edit;
mod insert;
mod invariants;
mod partial_rebuild;
