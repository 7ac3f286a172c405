//! What a kind of tree provides, and what it may ask of the scene.

use super::frame::Frame;
use super::intersectors::{LeafIntersector, NodeIntersector};
use super::ray::{Span, TraversalRay};
use super::shear::Shear;
use crate::base::simd::{Floats, LANES, Mask, Simd};
use crate::geometry::{Corners, Curve, Extent};

/// The primitives, as trees see them. Each lies in a numbered slot.
pub(crate) trait PrimitiveSource<const D: usize>: Sync {
    /// Those of a curve are the lowest and the highest of its box. Only builds and updates read them.
    fn corners(&self, slot: u32) -> &Corners<D>;
    fn prefetch_corners(&self, slot: u32);
    fn curve(&self, slot: u32) -> Option<Curve<'_>>;
    fn prefetch_curve(&self, slot: u32);
    fn extent(&self, slot: u32) -> Extent;
    fn layers(&self, slot: u32) -> u32;
}

/// A primitive on its way into a leaf.
pub(crate) struct LeafInput<'a, const D: usize> {
    /// In the frame.
    pub(super) corners: [[f32; D]; D],
    pub(super) curve: Option<Curve<'a>>,
    pub(super) frame: &'a Frame<D>,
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
    /// They lie too close together for this frame to tell apart, so they get a subtree with a frame of its own.
    NeedsFrame,
}

/// A kind of tree. Its leaves hold references, each of which stands for a primitive or for a piece of one.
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

    /// Whether children overlap so much that a traversal visits nearly every one that it hits, so that all are worth
    /// a prefetch.
    const OVERLAPS: bool = false;

    /// Whether it bounds children by boxes.
    const IS_BOXES: bool = false;

    fn slot(&self, reference: u32) -> u32;
    fn item(&self, source: &impl PrimitiveSource<D>, frame: &Frame<D>, reference: u32) -> Self::Item;
    fn reference(item: &Self::Item) -> u32;

    /// Cuts more than a leaf's worth of items, or in a tree of boxes any two or more. `NeedsFrame` is an answer only if `may_nest`.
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
    fn set_primitive(&self, leaf: &mut Self::Leaf, lane: usize, item: &Self::Item, primitive: &LeafInput<D>);

    /// The children that may hold an item. The one that does is certainly among them.
    fn holders(&self, bounds: &Self::Bounds, item: &Self::Item) -> Mask;
    fn insertion_cost(&self, bounds: &Self::Bounds, item: &Self::Item) -> InsertionCost;
    fn widen(&self, bounds: &mut Self::Bounds, lane: usize, item: &Self::Item);
    /// A whole child as an item with the given reference, if this kind can group children as it does primitives.
    fn child_as_item(&self, _: &Self::Bounds, _lane: usize, _reference: u32) -> Option<Self::Item> {
        None
    }

    /// A point's coordinates in the order that this kind's bounds and leaves expect.
    #[inline(always)]
    fn permute_point(&self, point: [f32; D]) -> [f32; D] {
        point
    }

    /// Whether its primitives run on beyond their corners.
    #[inline(always)]
    fn is_unbounded(&self) -> bool {
        false
    }

    /// The ray with its axes in that order too.
    #[inline(always)]
    fn permute_ray(&self, ray: TraversalRay<D>) -> TraversalRay<D> {
        ray
    }
}

/// Leaves that keep a primitive's corners, or some points around a curve. A tree of boxes can have any of them.
pub(crate) trait CornerLanes<const D: usize>: LeafIntersector<D> {
    fn set(&mut self, lane: usize, primitive: &LeafInput<D>);
}

/// What a ray may meet in a leaf of straight primitives.
pub(crate) struct LeafHits<S: Simd> {
    /// The lanes that could not be ruled out, and those of them that are certainly crossed.
    pub lanes: Mask,
    pub crossed: Mask,
    /// No hit lies before this.
    pub near: Floats<S>,
    /// No certain crossing lies beyond this. In the other lanes it is the end of the range.
    pub far: Floats<S>,
}

/// Leaves of segments or of triangles.
pub(crate) trait StraightLanes<const D: usize>:
    CornerLanes<D> + LeafIntersector<D, Precomputed = Shear<D>>
{
    fn coordinates(&self, axis: usize, corner: usize) -> &[f32; LANES];

    /// Tests all sixteen to the end, with no branch that is often taken.
    fn intersect_all<S: Simd>(&self, simd: S, shear: &Shear<D>, span: Span) -> LeafHits<S>;

    /// [`classify`](LeafIntersector::classify) with fewer branches, for a caller that has many leaves to test.
    #[inline(always)]
    fn classify_steadily<S: Simd>(&self, simd: S, shear: &Shear<D>, span: Span) -> [Mask; 2] {
        self.classify(simd, shear, span)
    }
}
