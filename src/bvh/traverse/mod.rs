//! The two ways through a tree.
//!
//! [`ordered`] takes the nearest child first and has a limit that shrinks. [`unordered`] takes children as they come.
//! Both know nothing of the query, which is a visitor with a node test and a leaf test.

mod link_list;
pub(super) mod ordered;
mod stack;

pub(super) mod unordered;

use super::Bvh;
use super::kind::BvhKind;
use super::node::{Leaf, Link, Target};
use crate::base::simd::prefetch;

/// A tree with more leaves than this is unlikely to be in the cache, so a traversal fetches children ahead.
const CACHED_LEAVES: usize = 8000;

/// With more bytes of leaves than this, it is at least not in the fastest caches.
const NEAR_CACHE_BYTES: usize = 1 << 19;

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    #[inline(always)]
    pub(super) fn is_beyond_cache(&self) -> bool {
        self.leaves.len() > CACHED_LEAVES
    }

    #[inline(always)]
    pub(super) fn is_beyond_near_cache(&self) -> bool {
        self.leaves.len() > NEAR_CACHE_BYTES / size_of::<Leaf<K::Leaf>>()
    }

    #[inline(always)]
    fn prefetch_child(&self, link: Link) {
        match link.target() {
            Target::Node(index) => prefetch(&self.nodes[index], size_of::<K::Bounds>()),
            Target::Leaf(index) => prefetch(&self.leaves[index], size_of::<K::Leaf>()),
            _ => {}
        }
    }
}
