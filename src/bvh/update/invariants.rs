//! What must hold of a tree after any change, for tests to check.

use super::Path;
use crate::base::simd::lanes_of;
use crate::bvh::kind::{BvhKind, PrimitiveSource};
use crate::bvh::node::{Contents, Link, Target};
use crate::bvh::{Bvh, MAX_DEPTH, MAX_NESTING};

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Panics unless the tree is sound. Returns its references.
    pub fn assert_sound(&self, source: &impl PrimitiveSource<D>) -> Vec<u32> {
        let (root, mut references, mut path) = (self.root_link(), Vec::new(), Path::new());
        let mut reached = [0, 0];
        self.contents_under(source, root, 0, &mut reached);
        assert_eq!(reached, [self.nodes.live(), self.leaves.live()], "nodes or leaves have leaked");
        self.for_each_reference(root, &mut |reference| references.push(reference));
        for &reference in &references {
            assert!(self.find(source, reference, &mut path).is_some(), "a reference lies outside its bounds");
        }
        references
    }

    fn contents_under(
        &self,
        source: &impl PrimitiveSource<D>,
        link: Link,
        nesting: usize,
        reached: &mut [usize; 2],
    ) -> Contents {
        assert!(nesting <= MAX_NESTING && self.height(link) <= MAX_DEPTH, "the tree is too deep");
        let mut total = Contents::EMPTY;
        match link.target() {
            Target::Node(node) => {
                reached[0] += 1;
                for lane in lanes_of(self.nodes[node].occupied()) {
                    let kept = self.nodes[node].contents(lane);
                    let found =
                        self.contents_under(source, self.nodes[node].children[lane], nesting, reached);
                    assert_eq!(Contents { references: found.references, ..kept.and(found) }, kept);
                    total = total.and(found);
                }
            }
            Target::Subtree(index) => {
                let root = Link::to(Target::Node(self.subtrees[index].node));
                total = self.contents_under(source, root, nesting + 1, reached);
            }
            _ => {
                reached[1] += 1;
                self.for_each_reference(link, &mut |each| {
                    total = total.and(Contents::of_one(source.layers(self.kind.slot(each))))
                });
            }
        }
        assert!(total.references > 0, "a subtree is empty");
        total
    }
}
