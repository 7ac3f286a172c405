//! The search trees. They narrow a ray down to a few candidates, in `f32`, and never drop a true hit.
//!
//! All trees have sixteen children to a node and sixteen primitives to a leaf, and share one builder and one
//! walk. A [`BvhKind`] says what shape bounds a child and how a set of primitives is cut in two.

pub(crate) mod bounds;
mod build;
mod frame;
mod intersectors;
mod leaves;
mod ray;
mod traverse;
mod update;
pub(crate) mod visitors;

pub(crate) use leaves::curves::CurveLanes;
pub(crate) use leaves::lines::LineLanes;
pub(crate) use leaves::segments::SegmentLanes;
pub(crate) use leaves::triangles::TriangleLanes;
pub(crate) use traverse::stream::{Candidates, RayStream, StreamQuery};
pub(crate) use update::edit::{Edit, Path};
pub(crate) use visitors::ray::{COUNTING, NEAREST, PrimitiveIntersector, RayContext, TraversalState};

use crate::base::error::Result;
use crate::base::memory::{Arena, Column, try_collect};
use crate::base::simd::{LANES, Mask, mask_of};
use crate::geometry::{Corners, Curve, Extent};
use frame::Frame;
pub(crate) use intersectors::CornerLanes;
use intersectors::{LeafIntersector, NodeIntersector};
use ray::TraversalRay;

/// The most nodes on a path from a root to a leaf, within one frame. It sizes the walk's stack.
const MAX_DEPTH: usize = 48;

/// The most frames on such a path, besides the root's.
const MAX_NESTING: usize = 3;

/// Marks a leaf's unused lane.
const VACANT: u32 = u32::MAX;

/// The primitives, as trees see them. Each lies in a numbered slot.
pub(crate) trait PrimitiveSource<const D: usize>: Sync {
    /// Those of a curve are the lowest and the highest of its box.
    fn corners(&self, slot: u32) -> &Corners<D>;
    fn curve(&self, slot: u32) -> Option<Curve<'_>>;
    fn prefetch_curve(&self, slot: u32);
    fn extent(&self, slot: u32) -> Extent;
    fn layers(&self, slot: u32) -> u32;
}

/// A primitive on its way into a leaf.
pub(crate) struct LeafInput<'a, const D: usize> {
    /// In the frame.
    corners: [[f32; D]; D],
    curve: Option<Curve<'a>>,
    frame: &'a Frame<D>,
}

/// For each child, how much it would have to grow to hold an item, and how large it is, both as lengths.
pub(crate) struct InsertionCost {
    pub growth: [f32; LANES],
    pub size: [f32; LANES],
}

/// How a set of items was cut.
pub(crate) enum Cut {
    /// They were reordered; those before this index form one part. Neither part is empty.
    At(usize),
    /// They lie too close together for this frame to tell apart.
    Blurred,
}

/// A family of trees. Its leaves hold references, each of which stands for a primitive or a piece of one.
pub(crate) trait BvhKind<const D: usize>: Copy + Send + Sync {
    /// A reference with its geometry in a frame.
    type Item: Copy + Send + Sync;
    /// What the builder gathers about a set of items from its two parts.
    type Summary: Copy + Send + Sync;
    /// What a cut tells the cuts of its parts.
    type History: Copy + Default + Send + Sync;
    /// The bounds of a node's children.
    type Bounds: NodeIntersector<D>;
    type Leaf: LeafIntersector<D>;

    /// Whether children overlap so much that a walk visits nearly all that it reaches.
    const OVERLAPS: bool = false;

    fn slot(&self, reference: u32) -> u32;
    fn item(&self, source: &impl PrimitiveSource<D>, frame: &Frame<D>, reference: u32) -> Self::Item;
    fn reference(item: &Self::Item) -> u32;

    /// Cuts more than a leaf's worth of items. `Blurred` is an answer only if `may_nest`.
    fn cut(&self, items: &mut [Self::Item], history: &mut Self::History, may_nest: bool) -> Cut;
    /// Cuts them into halves, when the tree may not grow much deeper.
    fn halve(&self, items: &mut [Self::Item]);

    fn summarise(items: &[Self::Item]) -> Self::Summary;
    fn merge(first: &Self::Summary, second: &Self::Summary) -> Self::Summary;
    /// How often rays would open a node over these items, relative to other nodes.
    fn visit_rate(summary: &Self::Summary, count: usize) -> f32;

    fn set_child(
        &self,
        bounds: &mut Self::Bounds,
        lane: usize,
        summary: &Self::Summary,
        items: &[Self::Item],
    );
    fn set_primitive(&self, leaf: &mut Self::Leaf, lane: usize, item: &Self::Item, subject: &LeafInput<D>);

    /// The children that may hold an item; certainly the one that does.
    fn holders(&self, bounds: &Self::Bounds, item: &Self::Item) -> Mask;
    fn misfit(&self, bounds: &Self::Bounds, item: &Self::Item) -> InsertionCost;
    fn widen(&self, bounds: &mut Self::Bounds, lane: usize, item: &Self::Item);
    /// A whole child as an item with the given reference, if this kind can group children as it does primitives.
    fn child_as_item(&self, _: &Self::Bounds, _lane: usize, _reference: u32) -> Option<Self::Item> {
        None
    }

    /// A point's coordinates in the order that this kind's bounds and leaves expect.
    #[inline(always)]
    fn turn(&self, point: [f32; D]) -> [f32; D] {
        point
    }

    /// Whether its primitives run on beyond their corners.
    #[inline(always)]
    fn is_unbounded(&self) -> bool {
        false
    }

    /// The probe as this kind's bounds and leaves expect it.
    #[inline(always)]
    fn orient(&self, probe: TraversalRay<D>) -> TraversalRay<D> {
        probe
    }
}

/// A child of a node: two bits for its type, and an index.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
struct Link(u32);

enum Target {
    Node(u32),
    Leaf(u32),
    /// A subtree with a frame of its own, by its index in `Bvh::nested`.
    Nested(u32),
    None,
}

impl Link {
    const NONE: Link = Link(u32::MAX);

    fn to(target: Target) -> Link {
        match target {
            Target::Node(index) => Link(index),
            Target::Leaf(index) => Link(1 << 30 | index),
            Target::Nested(index) => Link(2 << 30 | index),
            Target::None => Link::NONE,
        }
    }

    #[inline(always)]
    fn is_leaf(self) -> bool {
        self.0 >> 30 == 1
    }

    #[inline(always)]
    fn index(self) -> u32 {
        self.0 & ((1 << 30) - 1)
    }

    #[inline(always)]
    fn target(self) -> Target {
        let index = self.index();
        if self.0 < 1 << 30 {
            Target::Node(self.0)
        } else if self.0 < 2 << 30 {
            Target::Leaf(index)
        } else if self.0 < 3 << 30 {
            Target::Nested(index)
        } else {
            Target::None
        }
    }
}

/// What lies under a child.
#[derive(Clone, Copy, PartialEq, Debug)]
struct SubtreeSummary {
    references: u32,
    /// The layers that some primitive has.
    some_layers: u32,
    /// The layers that every primitive has.
    common_layers: u32,
}

impl SubtreeSummary {
    const EMPTY: SubtreeSummary = SubtreeSummary { references: 0, some_layers: 0, common_layers: u32::MAX };

    fn of_one(layers: u32) -> SubtreeSummary {
        SubtreeSummary { references: 1, some_layers: layers, common_layers: layers }
    }

    #[inline(never)]
    fn of_items<K: BvhKind<D>, const D: usize>(
        kind: &K,
        source: &impl PrimitiveSource<D>,
        items: &[K::Item],
    ) -> SubtreeSummary {
        let layers = items.iter().map(|item| source.layers(kind.slot(K::reference(item))));
        layers.map(SubtreeSummary::of_one).fold(SubtreeSummary::EMPTY, SubtreeSummary::and)
    }

    fn and(self, other: SubtreeSummary) -> SubtreeSummary {
        SubtreeSummary {
            references: self.references + other.references,
            some_layers: self.some_layers | other.some_layers,
            common_layers: self.common_layers & other.common_layers,
        }
    }
}

/// An unfiltered first hit reads the first two fields only.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Node<B> {
    bounds: B,
    children: [Link; LANES],
    references: [u32; LANES],
    some_layers: [u32; LANES],
    common_layers: [u32; LANES],
}

impl<B> Node<B> {
    #[inline(never)]
    fn empty(bounds: B) -> Self {
        Node {
            bounds,
            children: [Link::NONE; LANES],
            references: [0; LANES],
            some_layers: [0; LANES],
            common_layers: [u32::MAX; LANES],
        }
    }

    fn tally(&self, lane: usize) -> SubtreeSummary {
        SubtreeSummary {
            references: self.references[lane],
            some_layers: self.some_layers[lane],
            common_layers: self.common_layers[lane],
        }
    }

    #[inline(never)]
    fn total(&self) -> SubtreeSummary {
        (0..LANES).map(|lane| self.tally(lane)).fold(SubtreeSummary::EMPTY, SubtreeSummary::and)
    }

    #[inline(never)]
    fn occupied(&self) -> Mask {
        mask_of(|lane| self.children[lane] != Link::NONE)
    }

    fn set_tally(&mut self, lane: usize, tally: SubtreeSummary) {
        self.references[lane] = tally.references;
        self.some_layers[lane] = tally.some_layers;
        self.common_layers[lane] = tally.common_layers;
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Leaf<L> {
    lanes: L,
    references: [u32; LANES],
}

impl<L> Leaf<L> {
    #[inline(never)]
    fn occupied(&self) -> Mask {
        mask_of(|lane| self.references[lane] != VACANT)
    }
}

/// A node with the frame of all that lies under it.
#[derive(Clone, Copy)]
struct Subtree<const D: usize> {
    frame: Frame<D>,
    node: u32,
}

pub(crate) struct Bvh<K: BvhKind<D>, const D: usize> {
    kind: K,
    root: Subtree<D>,
    /// A place whose node is `VACANT` is free.
    nested: Vec<Subtree<D>>,
    nodes: Arena<Node<K::Bounds>>,
    leaves: Arena<Leaf<K::Leaf>>,
    /// For each node that has changed since it was built, how many references it had then, and how many changes.
    built_sizes: Column,
    changes: Column,
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    pub fn kind(&self) -> &K {
        &self.kind
    }

    pub fn centre(&self) -> [f64; D] {
        self.root.frame.centre
    }

    pub fn references(&self) -> u32 {
        self.nodes[self.root.node].references.iter().sum()
    }

    #[inline(never)]
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Bvh {
            nested: try_collect(self.nested.iter().copied())?,
            nodes: self.nodes.try_clone()?,
            leaves: self.leaves.try_clone()?,
            built_sizes: self.built_sizes.try_clone()?,
            changes: self.changes.try_clone()?,
            ..*self
        })
    }

    #[inline(never)]
    pub fn bytes(&self) -> usize {
        let lists = self.nested.capacity() * size_of::<Subtree<D>>()
            + self.built_sizes.bytes()
            + self.changes.bytes();
        size_of::<Self>() + lists + self.nodes.bytes() + self.leaves.bytes()
    }
}
