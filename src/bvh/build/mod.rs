//! The second half of a build: from an outline to nodes and leaves. The result does not depend on the threads.

mod binary;

use super::frame::Frame;
use super::intersectors::Lanes;
use super::{
    Bvh, BvhKind, Leaf, LeafInput, Link, MAX_NESTING, Node, PrimitiveSource, Subtree, Target, VACANT,
};
use crate::base::error::Result;
use crate::base::memory::{Arena, Block, try_collect, try_push};
use crate::base::parallel::{SpareThreads, first_failing};
use crate::base::simd::{LANES, prefetch};
use binary::{BinaryBuilder, BinaryBvh, Content};

/// Primitives out of a frame's reach go to another tree, up to this many. The last one reaches all that are left.
const MAX_FRAMES: usize = 6;

/// The part of the outline behind each node, leaf and nested tree.
#[derive(Default)]
struct Layout {
    nodes: Vec<u32>,
    leaves: Vec<u32>,
    nested: Vec<u32>,
    /// For each part that is a child, the link to it.
    links: Vec<Link>,
}

impl Layout {
    /// Numbers the nodes depth first, with siblings side by side.
    fn new<T>(outline: &BinaryBvh<T>) -> Result<Layout> {
        let mut layout =
            Layout { links: try_collect(outline.0.iter().map(|_| Link::NONE))?, ..Layout::default() };
        try_push(&mut layout.nodes, outline.0.len() as u32 - 1)?;
        let mut unopened = try_collect([0])?;
        while let Some(node) = unopened.pop() {
            for list in [&mut layout.nodes, &mut layout.leaves, &mut layout.nested] {
                list.try_reserve(LANES)?;
            }
            unopened.try_reserve(LANES)?;
            let first_child = layout.nodes.len();
            outline.children(layout.nodes[node] as usize, &mut |part| {
                let (list, target): (_, fn(u32) -> Target) = match outline.0[part].content {
                    Content::Halves { .. } => (&mut layout.nodes, Target::Node),
                    Content::Leaf => (&mut layout.leaves, Target::Leaf),
                    Content::Blurred => (&mut layout.nested, Target::Nested),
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
            let mut frame = Frame::typical(references.len(), &|index| corners(references[index]));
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
        let outline = BinaryBuilder { kind: &kind, source, may_nest: nesting > 0, spare_threads }
            .outline(&mut items)?;
        let layout = Layout::new(&outline)?;
        let items_of = |part: u32| outline.0[part as usize].items(&items);

        let nodes = Block::from_fn(layout.nodes.len(), threads, |index| {
            let (mut node, mut lane) = (Node::empty(K::Bounds::VACANT), 0);
            outline.children(layout.nodes[index] as usize, &mut |child| {
                let part = &outline.0[child];
                kind.set_child(&mut node.bounds, lane, &part.summary, part.items(&items));
                node.set_tally(lane, part.tally);
                node.children[lane] = layout.links[child];
                lane += 1;
            });
            node
        })?;
        let leaves = Block::from_fn(layout.leaves.len(), threads, |index| {
            for item in layout.leaves.get(index + 2).map_or(&[][..], |&part| items_of(part)) {
                prefetch(source.corners(kind.slot(K::reference(item))), D * D * 8);
            }
            Leaf::of(&kind, source, &frame, items_of(layout.leaves[index]))
        })?;

        let root = Subtree { frame, node: 0 };
        let nested = try_collect(layout.nested.iter().map(|_| root))?;
        let (built_sizes, changes) = Default::default();
        let mut tree = Bvh {
            kind,
            root,
            nested,
            nodes: Arena::new(nodes)?,
            leaves: Arena::new(leaves)?,
            built_sizes,
            changes,
        };
        for (index, &part) in layout.nested.iter().enumerate() {
            let references = try_collect(items_of(part).iter().map(K::reference))?;
            let corners = |index: usize| source.corners(kind.slot(references[index]));
            let frame =
                Frame::typical(references.len(), &corners).reaching((0..references.len()).map(corners));
            let inner = Bvh::build(kind, source, frame, &references, nesting - 1, threads)?;
            tree.nested[index] = Subtree { frame, node: tree.graft(&inner, inner.root.node)? };
        }
        Ok(tree)
    }
}

impl<L> Leaf<L> {
    #[inline(never)]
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
        let subject =
            LeafInput { corners: frame.round(source.corners(slot)), curve: source.curve(slot), frame };
        kind.set_primitive(&mut self.lanes, lane, item, &subject);
    }
}
