//! Bounding volume hierarchies. They narrow a query down to a few candidates, in `f32`, and never drop a true hit.
//!
//! Every tree has sixteen children to a node and sixteen primitives to a leaf. All share one builder ([`build`]), one way
//! to change ([`update`]) and two traversals ([`traverse`]), and box trees take a [`batch`] of rays at once. A [`BvhKind`] says
//! what shape bounds a child ([`bounds`]), what a leaf holds ([`leaves`]) and how a set of primitives is split. A query is one
//! of the [`visitors`].

mod batch;
pub(crate) mod bounds;
mod build;
mod frame;
mod intersectors;
mod kind;
mod leaves;
mod lossless;
mod node;
mod query;
mod ray;
mod residuals;
mod shear;
mod traverse;
mod update;
mod visitors;

pub(crate) use batch::{BatchContext, BatchQuery, Findings, RayChunk, Ways};
pub(crate) use kind::{BvhKind, CornerLanes, PrimitiveSource, StraightLanes};
pub(crate) use leaves::curves::CurveLanes;
pub(crate) use leaves::lines::LineLanes;
pub(crate) use leaves::segments::SegmentLanes;
pub(crate) use leaves::triangles::TriangleLanes;
pub(crate) use lossless::LeafPlace;
pub(crate) use query::BvhQuery;
pub(crate) use update::Path;
pub(crate) use update::edit::Edit;
pub(crate) use visitors::candidates::{DOUBTS_WORTH_TESTING, Doubts, MaybeFilter, PrimitiveFilter, QuickRay};
pub(crate) use visitors::nearest::PointContext;
pub(crate) use visitors::occlusion::{OcclusionQuery, gap_to};
pub(crate) use visitors::ray::{ORDERED, RayContext, Trace, UNORDERED};
pub(crate) use visitors::state::{PrimitiveIntersector, TraversalState};

use crate::base::error::Result;
use crate::base::memory::{Arena, Block, Column};
use frame::Frame;
use node::{Leaf, Link, Node, Target};
use residuals::LeafResiduals;

/// The most nodes on a path from a root to a leaf, within one frame. It sizes the stacks of the traversals.
const MAX_DEPTH: usize = 48;

/// The most frames on such a path, besides the root's.
const MAX_NESTING: usize = 3;

/// A node under a transform: all that lies below it is in its frame. Primitives that are too close together for their
/// parent's frame to tell apart get a subtree of their own.
#[derive(Clone, Copy)]
struct Subtree<const D: usize> {
    frame: Frame<D>,
    node: u32,
}

pub(crate) struct Bvh<K: BvhKind<D>, const D: usize> {
    kind: K,
    root: Subtree<D>,
    subtrees: Arena<Subtree<D>>,
    nodes: Arena<Node<K::Bounds>>,
    leaves: Arena<Leaf<K::Leaf>>,
    /// One for each leaf, or none.
    residuals: Block<LeafResiduals<D>>,
    /// For each node that has changed since it was built, how many references it had then, and how many changes.
    built_sizes: Column,
    changes: Column,
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    pub fn kind(&self) -> &K {
        &self.kind
    }

    #[inline(always)]
    fn root_link(&self) -> Link {
        Link::to(Target::Node(self.root.node))
    }

    pub fn centre(&self) -> [f64; D] {
        self.root.frame.centre
    }

    /// One over the unit of its frame.
    pub fn scale(&self) -> f64 {
        self.root.frame.scale
    }

    pub fn references(&self) -> u32 {
        self.nodes[self.root.node].references.iter().sum()
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Bvh {
            subtrees: self.subtrees.try_clone()?,
            nodes: self.nodes.try_clone()?,
            leaves: self.leaves.try_clone()?,
            residuals: Block::from_slice(&self.residuals)?,
            built_sizes: self.built_sizes.try_clone()?,
            changes: self.changes.try_clone()?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let lists = self.subtrees.bytes() + self.built_sizes.bytes() + self.changes.bytes();
        size_of::<Self>() + lists + self.nodes.bytes() + self.leaves.bytes() + self.residuals.bytes()
    }
}
