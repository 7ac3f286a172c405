//! Building a tree: first a [`binary`] one, which is then [`collapse`]d into nodes and leaves. The result does not depend
//! on the threads.

mod binary;
mod collapse;
mod small_leaves;

use std::cmp::Reverse;

use arrayvec::ArrayVec;

use super::frame::Frame;
use super::intersectors::Lanes;
use super::kind::{BvhKind, LeafInput, PrimitiveSource};
use super::node::{Leaf, Link, Node, Target, VACANT};
use super::{Bvh, MAX_NESTING, Subtree};
use crate::base::error::Result;
use crate::base::memory::{Arena, Block, try_collect, try_push};
use crate::base::parallel::{SpareThreads, first_failing};
use crate::base::simd::LANES;
use binary::{BinaryBuilder, BinaryBvh, PartKind};

/// Primitives out of a frame's reach go to another tree, up to this many. The last one reaches all that are left.
const MAX_FRAMES: usize = 6;

/// The part of the binary tree that each node, leaf and subtree is made from.
#[derive(Default)]
struct Layout {
    nodes: Vec<u32>,
    leaves: Vec<u32>,
    subtrees: Vec<u32>,
    /// For each part that is a child, the link to it.
    links: Vec<Link>,
}

impl Layout {
    /// Numbers the nodes depth first, with siblings side by side.
    fn new<T>(binary: &BinaryBvh<T>) -> Result<Layout> {
        let mut layout =
            Layout { links: try_collect(binary.parts.iter().map(|_| Link::NONE))?, ..Layout::default() };
        try_push(&mut layout.nodes, binary.root as u32)?;
        let mut unopened = try_collect([0])?;
        while let Some(node) = unopened.pop() {
            for list in [&mut layout.nodes, &mut layout.leaves, &mut layout.subtrees] {
                list.try_reserve(LANES)?;
            }
            unopened.try_reserve(LANES)?;
            let first_child = layout.nodes.len();
            binary.children(layout.nodes[node] as usize, &mut |part| {
                let (list, target): (_, fn(u32) -> Target) = match binary.parts[part].kind {
                    PartKind::Halves(..) => (&mut layout.nodes, Target::Node),
                    PartKind::Leaf => (&mut layout.leaves, Target::Leaf),
                    PartKind::NeedsFrame => (&mut layout.subtrees, Target::Subtree),
                };
                layout.links[part] = Link::to(target(list.len() as u32));
                list.push(part as u32);
            });
            unopened.extend((first_child..layout.nodes.len()).rev());
        }
        Ok(layout)
    }
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Builds trees over the references and adds them to `trees`: one, unless there are far outliers.
    pub fn build_all(
        kind: K,
        source: &impl PrimitiveSource<D>,
        mut references: Vec<u32>,
        threads: usize,
        trees: &mut Vec<Self>,
    ) -> Result<()> {
        let corners = |reference: u32| source.corners(kind.slot(reference));
        for frames_left in (0..MAX_FRAMES).rev() {
            if references.is_empty() {
                break;
            }
            let mut frame = Frame::typical(references.len(), |index| corners(references[index]));
            if K::IS_BOXES && D == 3 && trees.is_empty() {
                frame =
                    frame.lossless(references.iter().map(|&reference| corners(reference))).unwrap_or(frame);
            }
            if frames_left == 0 {
                frame = frame.reaching(references.iter().map(|&reference| corners(reference)));
            }
            let is_near = |reference: u32| frame.reaches(corners(reference));
            let first = first_failing(threads, references.len(), |index| is_near(references[index]));
            let outliers = try_collect(
                references.extract_if(first.unwrap_or(references.len()).., |&mut each| !is_near(each)),
            )?;
            try_push(trees, Bvh::build(kind, source, frame, &references, MAX_NESTING, threads)?)?;
            references = outliers;
        }
        Ok(())
    }

    /// One tree over references that are all within the frame's reach.
    pub(super) fn build(
        kind: K,
        source: &impl PrimitiveSource<D>,
        frame: Frame<D>,
        references: &[u32],
        nesting: usize,
        threads: usize,
    ) -> Result<Self> {
        let mut items =
            Block::from_fn(references.len(), threads, |i| kind.item(source, &frame, references[i]))?;
        let spare_threads = SpareThreads::new(threads - 1);
        let builder = BinaryBuilder { kind: &kind, source, may_nest: nesting > 0, spare_threads };
        let mut binary = builder.build(&mut items)?;
        if K::IS_BOXES {
            builder.cut_large_leaves(&mut binary, &mut items)?;
        }
        binary.collapse(K::visit_rate);
        let layout = Layout::new(&binary)?;
        let items_of = |part: u32| binary.parts[part as usize].items(&items);

        let nodes = Block::from_fn(layout.nodes.len(), threads, |index| {
            let (mut node, mut children) = (Node::empty(K::Bounds::VACANT), ArrayVec::<_, LANES>::new());
            binary.children(layout.nodes[index] as usize, &mut |child| children.push(child));
            // An unordered traversal starts at the last child, and finds some hit soonest in the smallest.
            children.sort_unstable_by_key(|&child| {
                (Reverse(binary.parts[child].len()), binary.parts[child].start)
            });
            for (lane, &child) in children.iter().enumerate() {
                let part = &binary.parts[child];
                kind.set_child(&mut node.bounds, lane, &part.summary, part.items(&items));
                node.set_contents(lane, part.contents);
                node.children[lane] = layout.links[child];
            }
            node
        })?;
        let leaves = Block::from_fn(layout.leaves.len(), threads, |index| {
            for item in layout.leaves.get(index + 2).map_or(&[][..], |&part| items_of(part)) {
                source.prefetch_corners(kind.slot(K::reference(item)));
            }
            Leaf::of(&kind, source, &frame, items_of(layout.leaves[index]))
        })?;

        let root = Subtree { frame, node: 0 };
        let subtrees = Arena::new(Block::from_fn(layout.subtrees.len(), 1, |_| root)?)?;
        let (residuals, built_sizes, changes) = Default::default();
        let mut tree = Bvh {
            kind,
            root,
            subtrees,
            nodes: Arena::new(nodes)?,
            leaves: Arena::new(leaves)?,
            residuals,
            built_sizes,
            changes,
        };
        for (index, &part) in layout.subtrees.iter().enumerate() {
            let references = try_collect(items_of(part).iter().map(K::reference))?;
            let corners = |index: usize| source.corners(kind.slot(references[index]));
            let frame =
                Frame::typical(references.len(), corners).reaching((0..references.len()).map(corners));
            let inner = Bvh::build(kind, source, frame, &references, nesting - 1, threads)?;
            tree.subtrees[index as u32] = Subtree { frame, node: tree.copy_from(&inner, inner.root.node)? };
        }
        Ok(tree)
    }
}

impl<L> Leaf<L> {
    pub(super) fn of<K: BvhKind<D, Leaf = L>, const D: usize>(
        kind: &K,
        source: &impl PrimitiveSource<D>,
        frame: &Frame<D>,
        items: &[K::Item],
    ) -> Self
    where
        L: Lanes<D>,
    {
        let mut leaf = Leaf { lanes: L::VACANT, references: [VACANT; LANES] };
        for (lane, item) in items.iter().enumerate() {
            leaf.set(lane, kind, source, frame, item);
        }
        leaf
    }

    #[inline]
    pub(super) fn set<K: BvhKind<D, Leaf = L>, const D: usize>(
        &mut self,
        lane: usize,
        kind: &K,
        source: &impl PrimitiveSource<D>,
        frame: &Frame<D>,
        item: &K::Item,
    ) {
        self.references[lane] = K::reference(item);
        let slot = kind.slot(K::reference(item));
        let primitive =
            LeafInput { corners: frame.round(source.corners(slot)), curve: source.curve(slot), frame };
        kind.set_primitive(&mut self.lanes, lane, item, &primitive);
    }
}
