//! What a query must provide to be run over all the trees of a scene.

use super::Bvh;
use super::kind::BvhKind;
use crate::base::simd::Isa;

/// A query, with all that it carries from one tree to the next. Its methods must be `#[inline(always)]`.
pub(crate) trait BvhQuery<const D: usize> {
    /// Whether the remaining trees can be skipped.
    fn is_done(&self) -> bool;

    /// Makes a visitor, and starts a traversal of one tree at a vector level.
    fn search<K: BvhKind<D>>(&mut self, isa: Isa, bvh: &Bvh<K, D>);

    /// The exact test of a primitive that is in no tree.
    fn test_primitive(&mut self, slot: u32);
}
