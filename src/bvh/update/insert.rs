//! Inserts a reference into the leaf where it makes the tree grow least.

use super::partial_rebuild::Change;
use super::{Path, Step};
use crate::base::error::Result;
use crate::base::simd::{LANES, Mask, mask_of, prefetch};
use crate::bvh::frame::Frame;
use crate::bvh::intersectors::Lanes;
use crate::bvh::kind::{BvhKind, InsertionCost, PrimitiveSource};
use crate::bvh::node::{Contents, Leaf, Link, Node, Target};
use crate::bvh::{Bvh, MAX_DEPTH};
use crate::exact::array::from_fn;
use crate::exact::float::smaller;

/// Growth above the leaves counts this many times, since no partial rebuild undoes the overlap of large subtrees.
const NODE_GROWTH: f32 = 8.0;

/// These shares of a child's size are added to its cost. So a large leaf does not take every insertion, a full leaf
/// is avoided because it has to split, and of two nodes that fit the smaller is tried first.
const LEAF_SIZE: f32 = 0.3;
const FULL_LEAF_SIZE: f32 = 0.7;
const NODE_SIZE: f32 = 1e-4;

/// The search for a better leaf gives up after this many nodes.
const MOST_VISITS: usize = 24;

/// The best leaf so far. The path holds the way to it, and then the way to the node in hand.
struct Choice<'a> {
    cost: f32,
    steps: usize,
    visits: usize,
    path: &'a mut Path,
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Returns false, with the tree as it was, if the primitive is out of its reach or there is no room.
    pub fn insert(&mut self, source: &impl PrimitiveSource<D>, reference: u32) -> bool {
        let (kind, slot, mut frame) = (self.kind, self.kind.slot(reference), self.root.frame);
        if !frame.reaches(source.corners(slot)) {
            return false;
        }
        let mut item = kind.item(source, &frame, reference);
        let path = &mut Path::new();
        self.choose(
            source,
            self.root.node,
            &item,
            (0.0, frame.scale),
            &mut Choice { cost: f32::INFINITY, steps: 0, visits: 0, path },
        );
        let Some((&last, above)) = path.split_last().filter(|_| path.len() < MAX_DEPTH) else { return false };
        let Target::Leaf(leaf) = self.link(last).target() else { return false };

        // Should the leaf fail to split, bounds that are wider than they need be do no harm.
        for &step in path.iter() {
            kind.widen(&mut self.nodes[step.node].bounds, step.lane, &item);
            if let Target::Subtree(index) = self.link(step).target() {
                frame = self.subtrees[index].frame;
                item = kind.item(source, &frame, reference);
            }
        }
        let mut uncounted = &path[..];
        match vacancy(self.leaves[leaf].occupied()) {
            Some(lane) => self.leaves[leaf].set(lane, &kind, source, &frame, &item),
            None if self.split(source, &frame, last, leaf, item).is_ok() => uncounted = above,
            None => return false,
        }
        self.add_contents(uncounted, Contents::of_one(source.layers(slot)));
        let change = if self.link(last).is_leaf() { Change::Addition } else { Change::Deepening };
        self.note_change(source, path, change);
        true
    }

    /// Branch and bound, the cheapest child first. `spent` is the cost of the way here; lengths are in a frame of
    /// the given `scale`, and costs in the root's.
    fn choose(
        &self,
        source: &impl PrimitiveSource<D>,
        node: u32,
        item: &K::Item,
        (spent, scale): (f32, f64),
        choice: &mut Choice,
    ) {
        let Node { bounds, children, references, .. } = &self.nodes[node];
        prefetch(children, 4 * size_of_val(children));
        let (InsertionCost { growth, size }, unit) =
            (self.kind.insertion_cost(bounds, item), (self.root.frame.scale / scale) as f32);
        let mut costs: [f32; LANES] = from_fn(|lane| {
            let as_leaf = growth[lane]
                + size[lane] * if references[lane] == LANES as u32 { FULL_LEAF_SIZE } else { LEAF_SIZE };
            let as_node = NODE_GROWTH * growth[lane] + NODE_SIZE * size[lane];
            let cost = if children[lane].is_leaf() { as_leaf } else { as_node };
            if references[lane] > 0 { spent + unit * cost } else { f32::INFINITY }
        });
        choice.visits += 1;
        while choice.visits <= MOST_VISITS || choice.steps == 0 {
            let least = costs.iter().fold(f32::INFINITY, |least, &cost| smaller(cost, least));
            if least >= choice.cost {
                return;
            }
            let lane = mask_of(|lane| costs[lane] == least).trailing_zeros() as usize % LANES;
            costs[lane] = f32::INFINITY;
            choice.path.push(Step { node, lane });
            match children[lane].target() {
                Target::Node(child) => self.choose(source, child, item, (least, scale), choice),
                Target::Subtree(index) => {
                    let (root, reference) = (&self.subtrees[index], K::reference(item));
                    if root.frame.reaches(source.corners(self.kind.slot(reference))) {
                        let item = self.kind.item(source, &root.frame, reference);
                        self.choose(source, root.node, &item, (least, root.frame.scale), choice);
                    }
                }
                _ => {
                    choice.path.drain(..choice.steps);
                    (choice.cost, choice.steps) = (least, choice.path.len());
                    (0..choice.steps).for_each(|place| choice.path.push(choice.path[place]));
                }
            }
            choice.path.pop();
        }
    }

    /// Shares a full leaf and one more item between two leaves: side by side, or else under a new node.
    fn split(
        &mut self,
        source: &impl PrimitiveSource<D>,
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
                self.set_child_over(source, step, Target::Node(node), &items);
                (node, [0, 1])
            }
        };
        self.leaves[leaf] = Leaf::of(&kind, source, frame, first);
        self.set_child_over(source, Step { node, lane: lanes[0] }, Target::Leaf(leaf), first);
        self.set_child_over(source, Step { node, lane: lanes[1] }, Target::Leaf(other), second);
        Ok(())
    }

    /// Makes a node or a leaf that holds exactly these items a child, with tight bounds.
    pub(in crate::bvh) fn set_child_over(
        &mut self,
        source: &impl PrimitiveSource<D>,
        Step { node, lane }: Step,
        child: Target,
        items: &[K::Item],
    ) {
        let node = &mut self.nodes[node];
        self.kind.set_child(&mut node.bounds, lane, &K::summarise(items), items);
        node.set_contents(lane, Contents::of_items(&self.kind, source, items));
        node.children[lane] = Link::to(child);
    }
}

fn vacancy(occupied: Mask) -> Option<usize> {
    Some(occupied.trailing_ones() as usize).filter(|&lane| lane < LANES)
}
