//! Changes to single references.
//!
//! A reference is found by its geometry, as in an R-tree, so a tree keeps no map for it and no parent links.
//! Bounds and layer summaries only grow here; `renew` tightens them.

use super::frame::Frame;
use super::{Kind, Lanes, Leaf, Link, MAX_DEPTH, Node, Root, Source, Tally, Target, Tree, VACANT};
use crate::error::Result;
use crate::exact::array::from_fn;
use crate::simd::{LANES, Mask, lanes_of, mask_of};

/// One node on the way down, and the child taken.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub node: u32,
    pub lane: usize,
}

/// The steps from the root on. It is kept from one change to the next for its memory.
pub(crate) type Path = Vec<Step>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edit {
    Remove,
    /// The primitive is about to move to another slot, and gets this reference.
    Rename(u32),
    /// Its layers have changed.
    Relayer,
}

impl<K: Kind<D>, const D: usize> Tree<K, D> {
    pub(super) fn link(&self, step: Step) -> Link {
        self.nodes[step.node].children[step.lane]
    }

    /// The leaf and the lane of a reference, with the way there in `path`.
    pub(super) fn find(
        &self,
        source: &impl Source<D>,
        reference: u32,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        path.clear();
        self.find_in(source, &self.root, reference, path)
    }

    fn find_in(
        &self,
        source: &impl Source<D>,
        root: &Root<D>,
        reference: u32,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        let is_near = root.frame.reaches(source.corners(self.kind.slot(reference)));
        let item = is_near.then(|| self.kind.item(source, &root.frame, reference))?;
        self.find_under(source, root.node, &item, path)
    }

    fn find_under(
        &self,
        source: &impl Source<D>,
        node: u32,
        item: &K::Item,
        path: &mut Path,
    ) -> Option<(u32, usize)> {
        let (Node { bounds, children, .. }, reference) = (&self.nodes[node], K::reference(item));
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
    pub fn edit(&mut self, source: &impl Source<D>, reference: u32, edit: Edit, path: &mut Path) -> bool {
        let Some((leaf, lane)) = self.find(source, reference, path) else { return false };
        match edit {
            Edit::Rename(new) => self.leaves[leaf].references[lane] = new,
            Edit::Relayer => {
                let layers =
                    Tally { references: 0, ..Tally::of_one(source.layers(self.kind.slot(reference))) };
                for &Step { node, lane } in path.iter() {
                    let node = &mut self.nodes[node];
                    node.set_tally(lane, node.tally(lane).and(layers));
                }
                self.renew(source, path);
            }
            Edit::Remove => {
                self.leaves[leaf].references[lane] = VACANT;
                self.leaves[leaf].lanes.copy_lane(lane, K::Leaf::VACANT, 0);
                for &Step { node, lane } in path.iter() {
                    self.nodes[node].references[lane] -= 1;
                }
                if let Some(depth) =
                    path.iter().position(|step| self.nodes[step.node].references[step.lane] == 0)
                {
                    let Step { node, lane } = path[depth];
                    self.release(self.link(path[depth]));
                    let node = &mut self.nodes[node];
                    node.bounds.copy_lane(lane, K::Bounds::VACANT, 0);
                    node.set_tally(lane, Tally::EMPTY);
                    node.children[lane] = Link::NONE;
                    path.truncate(depth + 1);
                }
                self.renew(source, path);
            }
        }
        true
    }

    /// Files a reference under the children that it suits best. Returns false, with the tree as it was, if the
    /// primitive is out of its reach or there is no room. The tree must not be empty.
    pub fn insert(&mut self, source: &impl Source<D>, reference: u32, path: &mut Path) -> bool {
        let (kind, slot) = (self.kind, self.kind.slot(reference));
        let (corners, mut frame) = (source.corners(slot), self.root.frame);
        if !frame.reaches(corners) {
            return false;
        }
        let first_item = kind.item(source, &frame, reference);
        let (mut node, mut item, mut depth) = (self.root.node, first_item, 1);
        path.clear();
        let leaf = loop {
            let Node { bounds, children, .. } = &self.nodes[node];
            let is_open = |lane: &usize| match children[*lane].target() {
                Target::Nested(index) => self.nested[index as usize].frame.reaches(corners),
                target => !matches!(target, Target::None),
            };
            let misfit = kind.misfit(bounds, &item);
            let mut best = (f32::INFINITY, None);
            for lane in 0..LANES {
                if misfit[lane] < best.0 && is_open(&lane) {
                    best = (misfit[lane], Some(lane));
                }
            }
            let Some(lane) = best.1 else { return false };
            path.push(Step { node, lane });
            (node, depth) = match children[lane].target() {
                Target::Node(child) => (child, depth + 1),
                Target::Nested(index) => {
                    frame = self.nested[index as usize].frame;
                    item = kind.item(source, &frame, reference);
                    (self.nested[index as usize].node, 1)
                }
                Target::Leaf(leaf) => break leaf,
                Target::None => return false,
            };
        };
        let mut settled = 0;
        if let Some(lane) = vacancy(self.leaves[leaf].occupied()) {
            self.leaves[leaf].set(lane, &kind, source, &frame, &item);
        } else if depth < MAX_DEPTH && self.split(source, &frame, path[path.len() - 1], leaf, item).is_ok() {
            settled = 1;
        } else {
            return false;
        }
        item = first_item;
        for &step in &path[..path.len() - settled] {
            let node = &mut self.nodes[step.node];
            kind.widen(&mut node.bounds, step.lane, &item);
            node.set_tally(step.lane, node.tally(step.lane).and(Tally::of_one(source.layers(slot))));
            if let Target::Nested(index) = self.link(step).target() {
                item = kind.item(source, &self.nested[index as usize].frame, reference);
            }
        }
        self.renew(source, path);
        true
    }

    /// Shares a full leaf and one more item between two leaves: side by side, or else under a new node.
    fn split(
        &mut self,
        source: &impl Source<D>,
        frame: &Frame<D>,
        step: Step,
        leaf: u32,
        extra: K::Item,
    ) -> Result<()> {
        let (kind, references) = (self.kind, self.leaves[leaf].references);
        let mut items: [K::Item; LANES + 1] =
            from_fn(|lane| references.get(lane).map_or(extra, |&each| kind.item(source, frame, each)));
        kind.halve(&mut items);
        let (first, second) = items.split_at(items.len() / 2);
        let other = self.leaves.add(Leaf::of(&kind, source, frame, second))?;
        let (node, lanes) = match vacancy(self.nodes[step.node].occupied()) {
            Some(lane) => (step.node, [step.lane, lane]),
            None => {
                let node =
                    self.add_node(Node::empty(K::Bounds::VACANT)).inspect_err(|_| self.leaves.free(other))?;
                self.adopt(source, step, Target::Node(node), &items);
                (node, [0, 1])
            }
        };
        self.leaves[leaf] = Leaf::of(&kind, source, frame, first);
        self.adopt(source, Step { node, lane: lanes[0] }, Target::Leaf(leaf), first);
        self.adopt(source, Step { node, lane: lanes[1] }, Target::Leaf(other), second);
        Ok(())
    }

    /// Makes something that holds exactly these items a child.
    pub(super) fn adopt(
        &mut self,
        source: &impl Source<D>,
        Step { node, lane }: Step,
        child: Target,
        items: &[K::Item],
    ) {
        let node = &mut self.nodes[node];
        self.kind.set_child(&mut node.bounds, lane, &K::summarise(items), items);
        node.set_tally(lane, Tally::of_items(&self.kind, source, items));
        node.children[lane] = Link::to(child);
    }
}

fn vacancy(occupied: Mask) -> Option<usize> {
    Some(occupied.trailing_ones() as usize).filter(|&lane| lane < LANES)
}
