//! The traversals.

pub(super) mod ordered;
pub(super) mod stream;
