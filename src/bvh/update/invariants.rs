//! What must hold of a tree after any change, for tests to check.

use super::edit::Path;
use crate::base::simd::lanes_of;
use crate::bvh::{Bvh, BvhKind, Link, MAX_DEPTH, MAX_NESTING, PrimitiveSource, SubtreeSummary, Target};

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Panics unless the tree is sound. Returns its references.
    pub fn assert_sound(&self, source: &impl PrimitiveSource<D>) -> Vec<u32> {
        let (root, mut references, mut path) =
            (Link::to(Target::Node(self.root.node)), Vec::new(), Path::new());
        let mut reached = [0, 0];
        self.tally_under(source, root, 0, &mut reached);
        assert_eq!(reached, [self.nodes.live(), self.leaves.live()], "nodes or leaves have leaked");
        self.for_each_reference(root, &mut |reference| references.push(reference));
        for &reference in &references {
            assert!(self.find(source, reference, &mut path).is_some(), "a reference lies outside its bounds");
        }
        references
    }

    fn tally_under(
        &self,
        source: &impl PrimitiveSource<D>,
        link: Link,
        nesting: usize,
        reached: &mut [usize; 2],
    ) -> SubtreeSummary {
        assert!(nesting <= MAX_NESTING && self.height(link) <= MAX_DEPTH, "the tree is too deep");
        let mut total = SubtreeSummary::EMPTY;
        match link.target() {
            Target::Node(node) => {
                reached[0] += 1;
                for lane in lanes_of(self.nodes[node].occupied()) {
                    let kept = self.nodes[node].tally(lane);
                    let found = self.tally_under(source, self.nodes[node].children[lane], nesting, reached);
                    assert_eq!(SubtreeSummary { references: found.references, ..kept.and(found) }, kept);
                    total = total.and(found);
                }
            }
            Target::Nested(index) => {
                let root = Link::to(Target::Node(self.nested[index as usize].node));
                total = self.tally_under(source, root, nesting + 1, reached);
            }
            _ => {
                reached[1] += 1;
                self.for_each_reference(link, &mut |each| {
                    total = total.and(SubtreeSummary::of_one(source.layers(self.kind.slot(each))))
                });
            }
        }
        assert!(total.references > 0, "a subtree is empty");
        total
    }
}
