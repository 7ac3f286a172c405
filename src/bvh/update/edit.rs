//! Changes to references that a tree holds.
//!
//! A reference is found by its geometry, as in an R-tree, so a tree keeps no map for it and no parent links.
//! Bounds and layer summaries only grow here; `renew` tightens them.

use arrayvec::ArrayVec;

use super::partial_rebuild::Change;
use crate::base::simd::{lanes_of, mask_of, prefetch};
use crate::bvh::intersectors::Lanes;
use crate::bvh::{
    Bvh, BvhKind, InsertionCost, Link, MAX_DEPTH, MAX_NESTING, Node, PrimitiveSource, Subtree,
    SubtreeSummary, Target, VACANT,
};

/// One node on the way down, and the child taken.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub node: u32,
    pub lane: usize,
}

/// The steps from the root on. It has room for two ways to the deepest leaf, which an insertion needs.
pub(crate) type Path = ArrayVec<Step, { 2 * (MAX_DEPTH + 1) * (MAX_NESTING + 1) }>;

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

    pub(in crate::bvh) fn add_tally(&mut self, steps: &[Step], tally: SubtreeSummary) {
        for &Step { node, lane } in steps {
            let node = &mut self.nodes[node];
            node.set_tally(lane, node.tally(lane).and(tally));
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
                Target::Nested(index) => self.find_in(source, &self.nested[index as usize], reference, path),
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
    /// corners with which the reference was filed.
    pub fn edit(&mut self, source: &impl PrimitiveSource<D>, reference: u32, edit: Edit) -> bool {
        let path = &mut Path::new();
        let Some((leaf, lane)) = self.find(source, reference, path) else { return false };
        match edit {
            Edit::Remove => self.remove_at(source, (leaf, lane), path),
            Edit::Rename(new) => self.leaves[leaf].references[lane] = new,
            Edit::Relayer => {
                let layers = SubtreeSummary {
                    references: 0,
                    ..SubtreeSummary::of_one(source.layers(self.kind.slot(reference)))
                };
                self.add_tally(path, layers);
                self.renew(source, path, Change::Addition);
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
            node.set_tally(lane, SubtreeSummary::EMPTY);
            node.children[lane] = Link::NONE;
            path.truncate(depth + 1);
        }
        self.renew(source, path, Change::Removal);
    }

    /// Gives the reference that `find` has just found its primitive's new corners, if they still suit its leaf and
    /// stay within every node above that. Tells whether they do.
    pub fn nudge(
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
        let misfit = |step: Step| kind.misfit(&self.nodes[step.node].bounds, &item);
        let InsertionCost { growth, size } = misfit(last);
        let holds = |&step: &Step| {
            matches!(self.link(step).target(), Target::Node(_)) && misfit(step).growth[step.lane] == 0.0
        };
        if growth[last.lane] > size[last.lane] / 4.0 || !above.iter().all(holds) {
            return false;
        }
        self.leaves[leaf].set(lane, &kind, source, &frame, &item);
        if growth[last.lane] > 0.0 {
            kind.widen(&mut self.nodes[last.node].bounds, last.lane, &item);
            self.renew(source, path, Change::Addition);
        }
        true
    }
}
