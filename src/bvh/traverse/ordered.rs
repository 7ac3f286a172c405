//! The ordered traversal: depth first, the nearest child first, within a limit that shrinks as the query finds things.

use super::stack::{StackBuffer, TraversalStack};
use crate::base::simd::{Flags, Floats, LANES, LaneQueue, Simd, SortKey, bits, lanes_of};
use crate::bvh::kind::BvhKind;
use crate::bvh::node::{Leaf, Link, Node, Target};
use crate::bvh::{Bvh, Subtree};

/// A query that wants what is nearest, by any measure of distance. It works in the frame of one subtree.
/// Its methods must be `#[inline(always)]`, so that they are compiled for the traversal's instruction set.
pub(in crate::bvh) trait OrderedVisitor<S: Simd, K: BvhKind<D>, const D: usize> {
    /// No child that is farther than this matters. It never grows.
    fn limit(&self) -> f32;

    /// The children that may matter, and for each a lower bound on its distance. `None` stands for no children.
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Option<(Flags<S>, Floats<S>)>;

    /// A second look at a child when its turn comes, for a query that learns more than a limit as it goes.
    #[inline(always)]
    fn enters(&mut self, _node: &Node<K::Bounds>, _lane: usize) -> bool {
        true
    }

    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>);

    /// A child under a transform. The visitor carries its query into that frame, and starts a traversal there.
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>);
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// The caller must be compiled for `S`.
    #[inline(always)]
    pub(in crate::bvh) fn traverse_ordered<S: Simd, V: OrderedVisitor<S, K, D>>(
        &self,
        simd: S,
        root: u32,
        visitor: &mut V,
    ) {
        let (mut buffer, mut link) = (StackBuffer::new(), Link::to(Target::Node(root)));
        let mut stack = TraversalStack::new(&mut buffer);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let node = &self.nodes[index];
                    if let Some((lanes, near)) = visitor.test_node(node)
                        && let mask @ 1.. = bits(lanes)
                    {
                        // An only child needs no sorting, which is the longest wait of a step.
                        if mask & (mask - 1) == 0 {
                            let lane = mask.trailing_zeros() as usize % LANES;
                            link = if visitor.enters(node, lane) { node.children[lane] } else { Link::NONE };
                            continue;
                        }
                        let mut queue = LaneQueue::new(simd, near, lanes);
                        let lane = queue.pop(simd);
                        link = if visitor.enters(node, lane) { node.children[lane] } else { Link::NONE };
                        stack.push(queue, node);
                        if K::OVERLAPS {
                            lanes_of(mask).for_each(|lane| self.prefetch_child(node.children[lane]));
                        } else if self.is_beyond_cache() {
                            self.prefetch_child(node.children[queue.next.lane()]);
                        }
                        continue;
                    }
                }
                Target::Leaf(index) => visitor.visit_leaf(&self.leaves[index]),
                Target::Subtree(index) => visitor.visit_subtree(self, &self.subtrees[index]),
                Target::None => {}
            }
            let Some((node, lane)) = stack.pop(simd, SortKey::limit(visitor.limit())) else { return };
            link = if visitor.enters(node, lane) { node.children[lane] } else { Link::NONE };
        }
    }
}
