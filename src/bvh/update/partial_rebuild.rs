//! Keeps a changing tree in shape by partial rebuilding (Agarwal and Sharir, section 3).
//!
//! A subtree is built again when it has seen changes in proportion to its size, or has lost half of it. Each
//! change so pays for a constant amount of building on each level. A large subtree of boxes would take too long for
//! one update, so only its top is built again, over small subtrees that stay whole.
//!
//! All of this is optional: when memory runs out, the tree stays as it is.

use arrayvec::ArrayVec;

use super::{Path, Step};
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::base::simd::{LANES, lanes_of};
use crate::bvh::frame::Frame;
use crate::bvh::intersectors::Lanes;
use crate::bvh::kind::{BvhKind, PrimitiveSource};
use crate::bvh::node::{Link, Node, Target};
use crate::bvh::{Bvh, MAX_DEPTH, MAX_NESTING, Subtree};

/// A subtree tolerates this many changes, besides its share. So changes that are spread evenly rebuild the large
/// subtrees before the small ones.
const TOLERATED_CHANGES: u32 = 128;

/// One update builds at most this share of a tree of boxes, or `LEAST_PORTION` references.
const PORTIONS: u32 = 160;
const LEAST_PORTION: u32 = 2048;

/// The nodes, and the leaves, that one update moves into holes.
const MOVES: usize = 2;

/// Removals count toward a rebuild, but widen no bound, so only an addition starts one for that reason.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::bvh) enum Change {
    Addition,
    /// An addition that took a new node. Those would soon outweigh the leaves, so it counts as many changes.
    Deepening,
    Removal,
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Notes a change on the path, and builds the highest subtree that is due.
    pub(in crate::bvh) fn note_change(
        &mut self,
        source: &impl PrimitiveSource<D>,
        path: &mut Path,
        change: Change,
    ) {
        let _ = self.rebuild_if_due(source, path, change);
        self.compact(source, path);
    }

    fn rebuild_if_due(
        &mut self,
        source: &impl PrimitiveSource<D>,
        path: &Path,
        change: Change,
    ) -> Result<()> {
        let (mut frame, mut nesting, mut depth) = (self.root.frame, MAX_NESTING, 0);
        let (mut size, weight) = (self.references(), if change == Change::Deepening { 24 } else { 1 });
        for (number, &step) in path.iter().enumerate() {
            let changes = self.changes.get(step.node) + weight;
            if changes == weight {
                self.built_sizes.set(step.node, size)?;
            }
            self.changes.set(step.node, changes)?;
            let built = self.built_sizes.get(step.node);
            // Trees whose children overlap degrade sooner than boxes do.
            let is_degraded = changes > built / if K::OVERLAPS { 4 } else { 1 } + TOLERATED_CHANGES;
            if size > 0 && ((is_degraded && change != Change::Removal) || size + LANES as u32 / 2 < built / 2)
            {
                self.changes.set(step.node, 0)?;
                let portion = (self.references() / PORTIONS).max(LEAST_PORTION);
                let can_regroup = self.kind.child_as_item(&K::Bounds::VACANT, 0, 0).is_some();
                let parent = path[..number].last().copied().filter(|_| depth > 0);
                return match size > portion && can_regroup {
                    true => self.regroup(step.node, parent, portion, MAX_DEPTH - depth),
                    false => self.rebuild(
                        source,
                        Subtree { frame, node: step.node },
                        parent,
                        nesting,
                        MAX_DEPTH - depth,
                    ),
                };
            }
            (size, depth) = (self.nodes[step.node].references[step.lane], depth + 1);
            if let Target::Subtree(index) = self.link(step).target() {
                (frame, nesting, depth) = (self.subtrees[index].frame, nesting - 1, 0);
            }
        }
        Ok(())
    }

    /// Builds a subtree anew from its references, if it then has at most `room` levels.
    fn rebuild(
        &mut self,
        source: &impl PrimitiveSource<D>,
        Subtree { frame, node }: Subtree<D>,
        parent: Option<Step>,
        nesting: usize,
        room: usize,
    ) -> Result<()> {
        let mut references = Vec::new();
        references.try_reserve_exact(self.nodes[node].total().references as usize)?;
        self.for_each_reference(Link::to(Target::Node(node)), &mut |reference| references.push(reference));
        let fresh = Bvh::build(self.kind, source, frame, &references, nesting, 1)?;
        if fresh.height(fresh.root_link()) > room {
            return Ok(());
        }
        let items = self.items(source, &frame, if parent.is_some() { &references } else { &[] })?;
        if parent.is_none() && node == self.root.node {
            *self = fresh;
            return Ok(());
        }
        let top = self.copy_from(&fresh, fresh.root.node)?;
        (self.nodes[node], self.nodes[top]) = (self.nodes[top], self.nodes[node]);
        self.release(Link::to(Target::Node(top)));
        if let Some(parent) = parent {
            self.set_child_over(source, parent, Target::Node(node), &items);
        }
        Ok(())
    }

    fn items(
        &self,
        source: &impl PrimitiveSource<D>,
        frame: &Frame<D>,
        references: &[u32],
    ) -> Result<Vec<K::Item>> {
        try_collect(references.iter().map(|&reference| self.kind.item(source, frame, reference)))
    }

    /// Builds the top of a subtree anew, over its largest subtrees of at most `portion` references.
    fn regroup(&mut self, node: u32, parent: Option<Step>, portion: u32, room: usize) -> Result<()> {
        let (mut upper, mut kept, mut items, mut next) = (try_collect([node])?, Vec::new(), Vec::new(), 0);
        while let Some(&node) = upper.get(next) {
            let Node { bounds, children, references, .. } = &self.nodes[node];
            for lane in lanes_of(self.nodes[node].occupied()) {
                match children[lane].target() {
                    Target::Node(child) if references[lane] > portion => try_push(&mut upper, child)?,
                    _ => {
                        items.try_reserve(1)?;
                        items.extend(self.kind.child_as_item(bounds, lane, kept.len() as u32));
                        try_push(&mut kept, Step { node, lane })?;
                    }
                }
            }
            next += 1;
        }
        let mut added = Vec::new();
        added.try_reserve(kept.len())?;
        let grouped = self.group(&mut items, &kept, &mut added);
        let unused = match grouped {
            Ok(top) if self.height(Link::to(Target::Node(top))) <= room => {
                (self.nodes[node], upper[0]) = (self.nodes[top], top);
                if let Some(Step { node, lane }) = parent {
                    self.kind.set_child(&mut self.nodes[node].bounds, lane, &K::summarise(&items), &items);
                }
                upper
            }
            _ => added,
        };
        unused.into_iter().for_each(|node| self.nodes.free(node));
        Ok(())
    }

    /// A new node over the kept children that these items stand for.
    fn group(&mut self, items: &mut [K::Item], kept: &[Step], added: &mut Vec<u32>) -> Result<u32> {
        let largest_part = if items.len() <= LANES { 1 } else { LANES };
        let mut parts = ArrayVec::<_, LANES>::from_iter([items]);
        while parts.len() < LANES && parts[parts.len() - 1].len() > largest_part {
            let part = parts.remove(parts.len() - 1);
            self.kind.halve(part);
            parts.extend(<[_; 2]>::from(part.split_at_mut(part.len() / 2)));
            // The order of the items breaks ties, so that the result does not depend on the sort.
            parts.sort_unstable_by_key(|part| (part.len(), part.as_ptr()));
        }
        let mut node = Node::empty(K::Bounds::VACANT);
        for (lane, part) in parts.into_iter().enumerate() {
            self.kind.set_child(&mut node.bounds, lane, &K::summarise(part), part);
            let (link, contents) = if let [item] = part {
                let old = kept[K::reference(item) as usize];
                (self.link(old), self.nodes[old.node].contents(old.lane))
            } else {
                let child = self.group(part, kept, added)?;
                (Link::to(Target::Node(child)), self.nodes[child].total())
            };
            node.children[lane] = link;
            node.set_contents(lane, contents);
        }
        self.add_node(node).inspect(|&node| added.push(node))
    }

    /// Moves the last leaves and nodes into holes, so that memory follows the live references.
    fn compact(&mut self, source: &impl PrimitiveSource<D>, path: &mut Path) {
        for _ in 0..MOVES {
            if let Some(last) = self.leaves.next_to_compact()
                && let Some(&Step { node, lane }) = self.path_into(source, Target::Leaf(last), path).last()
                && let Ok(hole) = self.leaves.add(self.leaves[last])
            {
                self.nodes[node].children[lane] = Link::to(Target::Leaf(hole));
                self.leaves.free(last);
            }
            let Some(last) = self.nodes.next_to_compact() else { continue };
            let steps = self.path_into(source, Target::Node(last), path);
            let parent = steps.iter().take_while(|step| step.node != last).last();
            let Ok(hole) = self.add_node(self.nodes[last]) else { return };
            let _ = self
                .built_sizes
                .set(hole, self.built_sizes.get(last))
                .and_then(|()| self.changes.set(hole, self.changes.get(last)));
            match parent.map(|&step| (step, self.link(step).target())) {
                None => self.root.node = hole,
                Some((_, Target::Subtree(index))) => self.subtrees[index].node = hole,
                Some((Step { node, lane }, _)) => {
                    self.nodes[node].children[lane] = Link::to(Target::Node(hole))
                }
            }
            self.nodes.free(last);
            self.built_sizes.truncate(self.nodes.len() as u32);
            self.changes.truncate(self.nodes.len() as u32);
        }
    }

    /// The way from the root to some leaf under the target; empty for an empty root.
    fn path_into<'p>(
        &self,
        source: &impl PrimitiveSource<D>,
        mut target: Target,
        path: &'p mut Path,
    ) -> &'p [Step] {
        path.clear();
        loop {
            target = match target {
                Target::Node(node) => self.nodes[node].children
                    [self.nodes[node].occupied().trailing_zeros() as usize % LANES]
                    .target(),
                Target::Subtree(index) => Target::Node(self.subtrees[index].node),
                Target::Leaf(leaf) => {
                    let reference =
                        self.leaves[leaf].references[self.leaves[leaf].occupied().trailing_zeros() as usize];
                    self.find(source, reference, path).expect("a tree finds what it holds");
                    return path;
                }
                Target::None => return path,
            }
        }
    }

    pub(in crate::bvh) fn add_node(&mut self, node: Node<K::Bounds>) -> Result<u32> {
        let index = self.nodes.add(node)?;
        self.changes.set(index, 0).map(|()| index)
    }

    /// Copies a subtree of another tree into this one, and returns its node here; or copies nothing.
    pub(in crate::bvh) fn copy_from(&mut self, other: &Self, node: u32) -> Result<u32> {
        let copy = self.add_node(Node { children: [Link::NONE; LANES], ..other.nodes[node] })?;
        for lane in lanes_of(other.nodes[node].occupied()) {
            let child = match other.nodes[node].children[lane].target() {
                Target::Node(child) => self.copy_from(other, child).map(Target::Node),
                Target::Leaf(leaf) => self.leaves.add(other.leaves[leaf]).map(Target::Leaf),
                Target::Subtree(index) => {
                    self.copy_subtree_from(other, other.subtrees[index]).map(Target::Subtree)
                }
                Target::None => Ok(Target::None),
            };
            self.nodes[copy].children[lane] =
                Link::to(child.inspect_err(|_| self.release(Link::to(Target::Node(copy))))?);
        }
        Ok(copy)
    }

    fn copy_subtree_from(&mut self, other: &Self, root: Subtree<D>) -> Result<u32> {
        let node = self.copy_from(other, root.node)?;
        self.subtrees
            .add(Subtree { node, ..root })
            .inspect_err(|_| self.release(Link::to(Target::Node(node))))
    }

    /// Frees a subtree.
    pub(in crate::bvh) fn release(&mut self, link: Link) {
        match link.target() {
            Target::Node(node) => {
                lanes_of(self.nodes[node].occupied())
                    .for_each(|lane| self.release(self.nodes[node].children[lane]));
                self.nodes.free(node);
            }
            Target::Leaf(leaf) => self.leaves.free(leaf),
            Target::Subtree(index) => {
                self.release(Link::to(Target::Node(self.subtrees[index].node)));
                self.subtrees.free(index);
            }
            Target::None => {}
        }
    }

    pub(in crate::bvh) fn for_each_reference(&self, link: Link, visit: &mut dyn FnMut(u32)) {
        match link.target() {
            Target::Node(node) => lanes_of(self.nodes[node].occupied())
                .for_each(|lane| self.for_each_reference(self.nodes[node].children[lane], visit)),
            Target::Leaf(leaf) => lanes_of(self.leaves[leaf].occupied())
                .for_each(|lane| visit(self.leaves[leaf].references[lane])),
            Target::Subtree(index) => {
                self.for_each_reference(Link::to(Target::Node(self.subtrees[index].node)), visit)
            }
            Target::None => {}
        }
    }

    /// The most nodes on a path from here to a leaf or another frame.
    pub(in crate::bvh) fn height(&self, link: Link) -> usize {
        let Target::Node(node) = link.target() else { return 0 };
        1 + lanes_of(self.nodes[node].occupied())
            .map(|lane| self.height(self.nodes[node].children[lane]))
            .max()
            .unwrap_or(0)
    }
}
