//! The unordered traversal: every child that the query cannot rule out, as they come.

use super::link_list::{LinkBuffer, LinkList};
use crate::base::simd::*;
use crate::bvh::kind::BvhKind;
use crate::bvh::node::{Leaf, Link, Node, Target};
use crate::bvh::{Bvh, Subtree};

/// A query that counts, lists or looks for any one thing. It works in the frame of one subtree.
/// Its methods must be `#[inline(always)]`, so that they are compiled for the traversal's instruction set.
pub(in crate::bvh) trait UnorderedVisitor<K: BvhKind<D>, const D: usize> {
    /// Whether it is usually done before it comes to a second child, which is then not worth a prefetch.
    const STOPS_EARLY: bool = false;

    /// Whether the rest of the tree can be skipped.
    fn is_done(&self) -> bool;

    /// The children that have to be opened. It may account for others as a whole.
    fn test_node(&mut self, node: &Node<K::Bounds>) -> Mask;

    fn visit_leaf(&mut self, leaf: &Leaf<K::Leaf>);

    /// A child under a transform. The visitor carries its query into that frame, and starts a traversal there.
    fn visit_subtree(&mut self, bvh: &Bvh<K, D>, subtree: &Subtree<D>);
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Depth first, from the last child. The caller must be compiled for `S`.
    #[inline(always)]
    pub(in crate::bvh) fn traverse_unordered<S: Simd, V: UnorderedVisitor<K, D>>(
        &self,
        simd: S,
        root: u32,
        visitor: &mut V,
    ) {
        let (mut buffer, mut link) = (LinkBuffer::new(), Link::to(Target::Node(root)));
        let mut stack = LinkList::new(&mut buffer);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let node = &self.nodes[index];
                    let lanes = visitor.test_node(node);
                    if lanes != 0 && (K::IS_BOXES || !visitor.is_done()) {
                        let first = lanes.ilog2() as usize % LANES;
                        let others = lanes ^ 1 << first;
                        stack.append(Link::lanes(simd, &node.children), others);
                        if K::OVERLAPS || (self.is_beyond_cache() && !V::STOPS_EARLY) {
                            lanes_of(others).for_each(|lane| self.prefetch_child(node.children[lane]));
                        }
                        link = node.children[first];
                        continue;
                    }
                }
                Target::Leaf(index) => visitor.visit_leaf(&self.leaves[index]),
                Target::Subtree(index) => visitor.visit_subtree(self, &self.subtrees[index]),
                Target::None => {}
            }
            match stack.pop() {
                Some(next) if !visitor.is_done() => link = next,
                _ => return,
            }
        }
    }

    /// The same for a query that must open every child anyway, a level at a time and with the leaves last. No step then
    /// waits for the one before, and few branches are mispredicted. It gives up and returns false if a level is too
    /// wide or holds a subtree.
    #[inline(always)]
    pub(in crate::bvh) fn traverse_by_levels<S: Simd>(
        &self,
        simd: S,
        visitor: &mut impl UnorderedVisitor<K, D>,
    ) -> bool {
        let (mut node_buffer, mut leaf_buffer) = (LinkBuffer::new(), LinkBuffer::new());
        let (mut nodes, mut leaves) = (LinkList::new(&mut node_buffer), LinkList::new(&mut leaf_buffer));
        let (mut node, mut opened, mut subtrees) = (self.root.node, 0, 0);
        loop {
            let opening = &self.nodes[node];
            let (lanes, links) = (visitor.test_node(opening), Link::lanes(simd, &opening.children));
            let [is_node, is_leaf] = Link::sort(links);
            nodes.append(links, lanes & is_node);
            leaves.append(links, lanes & is_leaf);
            subtrees |= lanes & !(is_node | is_leaf);
            let next = nodes.get(opened);
            if next.is_none() || leaves.is_full() {
                if self.is_beyond_near_cache() {
                    leaves.iter().for_each(|link| {
                        prefetch(self.leaves.likely_address(link.index()), size_of::<K::Leaf>())
                    });
                }
                for link in leaves.iter() {
                    visitor.visit_leaf(&self.leaves[link.index()]);
                }
                leaves.clear();
            }
            match next {
                Some(_) if nodes.is_full() => return false,
                Some(link) => (node, opened) = (link.index(), opened + 1),
                None => return subtrees == 0,
            }
        }
    }
}
