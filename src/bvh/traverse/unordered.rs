//! The unordered traversal: every child that the query cannot rule out, as they come.

use std::mem::MaybeUninit;

use crate::base::simd::{LANES, Mask, lanes_of};
use crate::bvh::kind::BvhKind;
use crate::bvh::node::{Leaf, Link, Node, Target};
use crate::bvh::{Bvh, MAX_DEPTH, Subtree};

/// A query that counts, lists or looks for any one thing. It works in the frame of one subtree.
/// Its methods must be `#[inline(always)]`, so that they are compiled for the traversal's instruction set.
pub(in crate::bvh) trait UnorderedVisitor<K: BvhKind<D>, const D: usize> {
    /// Whether the rest of the tree can be skipped.
    fn is_done(&self) -> bool;

    /// The children that have to be opened. It may account for others as a whole.
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Mask;

    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>);

    /// A child under a transform. The visitor carries its query into that frame, and starts a traversal there.
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>);
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// The caller must be compiled for the visitor's instruction set.
    #[inline(always)]
    pub(in crate::bvh) fn traverse_unordered(&self, root: u32, visitor: &mut impl UnorderedVisitor<K, D>) {
        let mut stack = [const { MaybeUninit::<Link>::uninit() }; MAX_DEPTH * LANES];
        let (mut link, mut depth) = (Link::to(Target::Node(root)), 0);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let node = &self.nodes[index];
                    for lane in lanes_of(visitor.test_node(node)) {
                        if K::OVERLAPS || self.is_beyond_cache() {
                            self.prefetch_child(node.children[lane]);
                        }
                        stack[depth].write(node.children[lane]);
                        depth += 1;
                    }
                }
                Target::Leaf(index) => visitor.visit_leaf(&self.leaves[index]),
                Target::Subtree(index) => visitor.visit_subtree(self, &self.subtrees[index]),
                Target::None => {}
            }
            if depth == 0 || visitor.is_done() {
                return;
            }
            depth -= 1;
            // SAFETY: `depth` only grows past an entry that has just been written.
            link = unsafe { stack[depth].assume_init() };
        }
    }
}
