//! Changes to the references that a tree holds.
//!
//! A reference is found by its geometry, as in an R-tree, so a tree needs no map from references to leaves and no
//! links to parents. Bounds and layer masks only grow here, and a partial rebuild tightens them.

use super::partial_rebuild::Change;
use super::{Path, Step};
use crate::base::simd::{lanes_of, mask_of, prefetch};
use crate::bvh::intersectors::Lanes;
use crate::bvh::kind::{BvhKind, InsertionCost, PrimitiveSource};
use crate::bvh::node::{Contents, Link, Node, Target, VACANT};
use crate::bvh::{Bvh, Subtree};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edit {
    Remove,
    /// The primitive is about to move to another slot, and gets this reference.
    Rename(u32),
    /// Its layers have changed.
    Relayer,
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    pub(in crate::bvh) fn link(&self, step: Step) -> Link {
        self.nodes[step.node].children[step.lane]
    }

    pub(in crate::bvh) fn add_contents(&mut self, steps: &[Step], contents: Contents) {
        for &Step { node, lane } in steps {
            let node = &mut self.nodes[node];
            node.set_contents(lane, node.contents(lane).and(contents));
        }
    }

    /// The leaf and the lane of a reference, with the way there in `path`.
    pub fn find(
        &self,
        source: &impl PrimitiveSource<D>,
        reference: u32,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        path.clear();
        self.find_in(source, &self.root, reference, path)
    }

    fn find_in(
        &self,
        source: &impl PrimitiveSource<D>,
        root: &Subtree<D>,
        reference: u32,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        let is_near = root.frame.reaches(source.corners(self.kind.slot(reference)));
        let item = is_near.then(|| self.kind.item(source, &root.frame, reference))?;
        self.find_under(source, root.node, &item, path)
    }

    fn find_under(
        &self,
        source: &impl PrimitiveSource<D>,
        node: u32,
        item: &K::Item,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        let (Node { bounds, children, .. }, reference) = (&self.nodes[node], K::reference(item));
        prefetch(children, 2 * size_of_val(children));
        for lane in lanes_of(self.kind.holders(bounds, item)) {
            path.push(Step { node, lane });
            let found = match children[lane].target() {
                Target::Node(child) => self.find_under(source, child, item, path),
                Target::Subtree(index) => self.find_in(source, &self.subtrees[index], reference, path),
                Target::Leaf(leaf) => {
                    let references = &self.leaves[leaf].references;
                    lanes_of(mask_of(|lane| references[lane] == reference)).next().map(|lane| (leaf, lane))
                }
                Target::None => None,
            };
            if found.is_some() {
                return found;
            }
            path.pop();
        }
        None
    }

    /// Applies the edit if the tree holds the reference, and tells whether it does. The source must still have the
    /// corners with which the reference was inserted.
    pub fn edit(&mut self, source: &impl PrimitiveSource<D>, reference: u32, edit: Edit) -> bool {
        let path = &mut Path::new();
        let Some((leaf, lane)) = self.find(source, reference, path) else { return false };
        match edit {
            Edit::Remove => self.remove_at(source, (leaf, lane), path),
            Edit::Rename(new) => self.leaves[leaf].references[lane] = new,
            Edit::Relayer => {
                let layers =
                    Contents { references: 0, ..Contents::of_one(source.layers(self.kind.slot(reference))) };
                self.add_contents(path, layers);
                self.note_change(source, path, Change::Addition);
            }
        }
        true
    }

    /// Removes the reference that `find` has just found.
    pub fn remove_at(
        &mut self,
        source: &impl PrimitiveSource<D>,
        (leaf, lane): (u32, usize),
        path: &mut Path,
    ) {
        self.leaves[leaf].references[lane] = VACANT;
        self.leaves[leaf].lanes.vacate(lane);
        for &Step { node, lane } in path.iter() {
            self.nodes[node].references[lane] -= 1;
        }
        if let Some(depth) = path.iter().position(|step| self.nodes[step.node].references[step.lane] == 0) {
            let Step { node, lane } = path[depth];
            self.release(self.link(path[depth]));
            let node = &mut self.nodes[node];
            node.bounds.vacate(lane);
            node.set_contents(lane, Contents::EMPTY);
            node.children[lane] = Link::NONE;
            path.truncate(depth + 1);
        }
        self.note_change(source, path, Change::Removal);
    }

    /// Refits the leaf of the reference that `find` has just found to its primitive's new corners. Returns false, and
    /// changes nothing, if the leaf would grow much or a node above it would grow at all.
    pub fn refit_in_place(
        &mut self,
        source: &impl PrimitiveSource<D>,
        (leaf, lane): (u32, usize),
        path: &mut Path,
    ) -> bool {
        let (kind, frame, reference) = (self.kind, self.root.frame, self.leaves[leaf].references[lane]);
        let Some((&last, above)) =
            path.split_last().filter(|_| frame.reaches(source.corners(kind.slot(reference))))
        else {
            return false;
        };
        let item = kind.item(source, &frame, reference);
        let insertion_cost = |step: Step| kind.insertion_cost(&self.nodes[step.node].bounds, &item);
        let InsertionCost { growth, size } = insertion_cost(last);
        let holds = |&step: &Step| {
            matches!(self.link(step).target(), Target::Node(_))
                && insertion_cost(step).growth[step.lane] == 0.0
        };
        if growth[last.lane] > size[last.lane] / 4.0 || !above.iter().all(holds) {
            return false;
        }
        self.leaves[leaf].set(lane, &kind, source, &frame, &item);
        if growth[last.lane] > 0.0 {
            kind.widen(&mut self.nodes[last.node].bounds, last.lane, &item);
            self.note_change(source, path, Change::Addition);
        }
        true
    }
}
