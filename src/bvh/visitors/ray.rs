//! The walk of a ray through a tree, for every kind of tree and of query.

use std::mem::MaybeUninit;

use crate::base::simd::{
    self, LANES, LaneQueue, Mask, Simd, SortKey, bits, lanes_of, prefetch, sharing_a_bit,
};
use crate::bvh::intersectors::{CandidateHit, LaneHits, Lanes, LeafIntersector, NodeIntersector};
use crate::bvh::ray::{Span, TraversalRay};
use crate::bvh::traverse::ordered::{Room, Stack};
use crate::bvh::{Bvh, BvhKind, Leaf, Link, MAX_DEPTH, Node, PrimitiveSource, Subtree, Target, VACANT};
use crate::exact::float::smaller;
use crate::geometry::ExactRay;

/// The exact side of a query, to which a walk turns for what `f32` cannot settle. It tests the primitive in a
/// slot, and tells the hunt what follows from that.
pub(crate) type PrimitiveIntersector<'a> = dyn FnMut(u32, &mut TraversalState) + 'a;

/// The state of a query, which it carries from tree to tree.
pub(crate) struct TraversalState {
    /// If only primitives on certain layers matter, those layers.
    pub layers: Option<u32>,
    /// Nothing beyond this `t`, or this distance from a point, matters.
    pub t_max: f64,
    /// Whether a primitive that is certainly crossed may be counted, or end the range, without being examined.
    pub trusts_crossings: bool,
    /// The slot of a primitive to leave out.
    pub ignored: Option<u32>,
    /// Primitives counted so far. The hunt is over when there are `enough`.
    pub count: u64,
    pub enough: u64,
    /// The slot of the nearest crossing that a walk has trusted, or `VACANT`. Whoever ends the hunt examines it.
    unexamined: u32,
    /// Counted at the scalar level only, so that it costs the others nothing.
    pub nodes_opened: u64,
    pub leaves_opened: u64,
}

impl TraversalState {
    #[inline(always)]
    pub fn new(layers: Option<u32>, t_max: f64) -> TraversalState {
        TraversalState {
            layers,
            t_max,
            trusts_crossings: false,
            ignored: None,
            count: 0,
            enough: u64::MAX,
            unexamined: VACANT,
            nodes_opened: 0,
            leaves_opened: 0,
        }
    }

    #[inline(always)]
    pub fn wants<const D: usize>(&self, source: &impl PrimitiveSource<D>, slot: u32) -> bool {
        self.ignored != Some(slot) && self.layers.is_none_or(|layers| source.layers(slot) & layers != 0)
    }

    #[inline(always)]
    pub fn is_over(&self) -> bool {
        self.count >= self.enough
    }

    #[inline(always)]
    pub fn take_unexamined(&mut self) -> Option<u32> {
        Some(std::mem::replace(&mut self.unexamined, VACANT)).filter(|&slot| slot != VACANT)
    }
}

/// A walk that takes the nearest candidates first, and shortens its range as it finds hits.
pub(crate) const NEAREST: bool = false;
/// A walk that counts, in any order.
pub(crate) const COUNTING: bool = true;

/// A tree with more leaves than this is unlikely to be in the cache, so its walk fetches one child ahead.
const CACHED_LEAVES: usize = 8000;

/// All that a walk needs besides a tree.
pub(crate) struct RayContext<'a, P, const D: usize> {
    pub source: &'a P,
    pub ray: &'a ExactRay<D>,
    pub hunt: &'a mut TraversalState,
    pub examiner: &'a mut PrimitiveIntersector<'a>,
}

impl<P: PrimitiveSource<D>, const D: usize> RayContext<'_, P, D> {
    #[inline(always)]
    pub fn examine(&mut self, slot: u32) {
        if self.hunt.wants(self.source, slot) {
            (self.examiner)(slot, self.hunt);
        }
    }

    /// Examines the crossing that was put off.
    #[inline(always)]
    pub fn settle(&mut self) {
        if let Some(slot) = self.hunt.take_unexamined() {
            (self.examiner)(slot, self.hunt);
        }
    }
}

/// A ray as it enters a tree.
#[derive(Clone, Copy)]
pub(in crate::bvh) struct PreparedRay<K: BvhKind<D>, const D: usize> {
    pub probe: TraversalRay<D>,
    pub aim: <K::Leaf as LeafIntersector<D>>::Aim,
    pub span: Span,
}

/// One ray in one frame.
struct Walk<'a, 'e, S, P, const D: usize> {
    simd: S,
    probe: &'a TraversalRay<D>,
    span: Span,
    /// The `near` of the hunt's unexamined crossing.
    unexamined_near: f32,
    errand: &'a mut RayContext<'e, P, D>,
}

impl<S: Simd, P: PrimitiveSource<D>, const D: usize> Walk<'_, '_, S, P, D> {
    #[inline(always)]
    fn open_node(&mut self, node: &Node<impl NodeIntersector<D>>, find_crossed: bool) -> Option<LaneHits<S>> {
        self.errand.hunt.nodes_opened += u64::from(simd::is_plainest(self.simd));
        prefetch(&node.children, 1);
        let mut reached = node.bounds.test(self.simd, self.probe, self.span, find_crossed)?;
        if let Some(layers) = self.errand.hunt.layers {
            reached.lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
            reached.crossed &= sharing_a_bit(self.simd, &node.common_layers, layers);
        }
        Some(reached)
    }

    /// Counts the children that are crossed whole, and returns the others that are reached.
    #[inline(always)]
    fn count_in_node(&mut self, node: &Node<impl NodeIntersector<D>>) -> Mask {
        let Some(LaneHits { lanes, crossed, .. }) = self.open_node(node, true) else { return 0 };
        if bits(crossed) != 0 {
            self.errand.hunt.count += u64::from(simd::sum(self.simd, &node.references, crossed));
        }
        bits(lanes & !crossed)
    }

    #[inline(always)]
    fn count_in_leaf<K: BvhKind<D>>(
        &mut self,
        kind: &K,
        leaf: &Leaf<K::Leaf>,
        aim: &<K::Leaf as LeafIntersector<D>>::Aim,
    ) {
        self.errand.hunt.leaves_opened += u64::from(simd::is_plainest(self.simd));
        let [crossed, doubtful] = leaf.lanes.sort(self.simd, self.probe, aim, self.span);
        let slots = |lanes: Mask| lanes_of(lanes).map(|lane| kind.slot(leaf.references[lane]));
        let RayContext { source, hunt, .. } = self.errand;
        hunt.count += match hunt.layers {
            Some(_) => slots(crossed).filter(|&slot| hunt.wants(*source, slot)).count() as u64,
            None => crossed.count_ones().into(),
        };
        if K::Leaf::HAS_CURVES {
            slots(doubtful).for_each(|slot| source.prefetch_curve(slot));
        }
        for slot in slots(doubtful) {
            if !self.errand.hunt.is_over() {
                self.errand.examine(slot);
            }
        }
    }

    #[inline(always)]
    fn search_leaf<K: BvhKind<D>>(
        &mut self,
        kind: &K,
        leaf: &Leaf<K::Leaf>,
        aim: &<K::Leaf as LeafIntersector<D>>::Aim,
    ) {
        self.errand.hunt.leaves_opened += u64::from(simd::is_plainest(self.simd));
        simd::prefetch_first(&leaf.references);
        let Walk { simd, probe, span, unexamined_near, errand } = self;
        leaf.lanes.search(
            *simd,
            probe,
            aim,
            *span,
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = kind.slot(leaf.references[lane]);
                if K::Leaf::HAS_CURVES {
                    errand.source.prefetch_curve(slot);
                }
                if is_crossed && errand.hunt.wants(errand.source, slot) {
                    prefetch(errand.source.corners(slot), D * D * 8);
                    span.high = smaller(far, span.high);
                    if *unexamined_near <= span.high {
                        errand.settle();
                    }
                    (errand.hunt.unexamined, *unexamined_near) = (slot, near);
                } else {
                    errand.examine(slot);
                    span.high = smaller(probe.bounds_at(errand.hunt.t_max).1, span.high);
                }
                span.high
            },
        );
    }
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Accounts for every primitive that the ray meets: it is examined, counted, or behind one that is hit.
    #[inline(always)]
    pub fn walk<S: Simd, const COUNTS: bool>(
        &self,
        simd: S,
        errand: &mut RayContext<impl PrimitiveSource<D>, D>,
    ) {
        self.walk_with::<S, COUNTS>(simd, &self.root, errand);
    }

    /// [`walk`](Self::walk) as part of the caller, which must be compiled for `S`.
    #[inline(always)]
    pub fn walk_inline<S: Simd, const COUNTS: bool>(
        &self,
        simd: S,
        errand: &mut RayContext<impl PrimitiveSource<D>, D>,
    ) {
        self.walk_from::<S, _, COUNTS>(simd, &self.root, errand);
    }

    #[inline(always)]
    fn walk_with<S: Simd, const COUNTS: bool>(
        &self,
        simd: S,
        root: &Subtree<D>,
        errand: &mut RayContext<impl PrimitiveSource<D>, D>,
    ) {
        simd::out_of_line(
            simd,
            #[inline(always)]
            move || self.walk_from::<S, _, COUNTS>(simd, root, errand),
        );
    }

    #[inline(always)]
    fn prefetch(&self, link: Link) {
        match link.target() {
            Target::Node(index) => prefetch(&self.nodes[index], size_of::<K::Bounds>()),
            Target::Leaf(index) => prefetch(&self.leaves[index], size_of::<K::Leaf>()),
            _ => {}
        }
    }

    #[inline(always)]
    fn walk_from<S: Simd, P: PrimitiveSource<D>, const COUNTS: bool>(
        &self,
        simd: S,
        root: &Subtree<D>,
        errand: &mut RayContext<P, D>,
    ) {
        errand.settle();
        let mut room = MaybeUninit::uninit();
        let Some(PreparedRay { probe, aim, span }) =
            self.launch(simd, root, errand.ray, errand.hunt.t_max, &mut room)
        else {
            return;
        };
        let sure_low = if errand.hunt.trusts_crossings { span.sure_low } else { f32::INFINITY };
        let walk =
            Walk { simd, probe, span: Span { sure_low, ..*span }, unexamined_near: f32::INFINITY, errand };
        if COUNTS { self.count_from(root.node, walk, aim) } else { self.search_from(root.node, walk, aim) }
    }

    /// `None` if the ray passes nowhere near. It is written in place, since a copy would wait for the stores.
    #[inline(always)]
    pub(in crate::bvh) fn launch<'a, S: Simd>(
        &self,
        simd: S,
        root: &Subtree<D>,
        ray: &ExactRay<D>,
        t_max: f64,
        room: &'a mut MaybeUninit<PreparedRay<K, D>>,
    ) -> Option<&'a PreparedRay<K, D>> {
        simd::out_of_line_if_narrow(
            simd,
            #[inline(always)]
            move || {
                let probe =
                    self.kind.orient(TraversalRay::new(simd, ray, &root.frame, self.kind.is_unbounded())?);
                Some(&*room.write(PreparedRay {
                    probe,
                    aim: K::Leaf::aim(&probe),
                    span: probe.span(ray.t_min, t_max),
                }))
            },
        )
    }

    #[inline(always)]
    fn search_from<S: Simd>(
        &self,
        root: u32,
        mut walk: Walk<S, impl PrimitiveSource<D>, D>,
        aim: &<K::Leaf as LeafIntersector<D>>::Aim,
    ) {
        let (simd, mut room, mut link) = (walk.simd, Room::new(), Link::to(Target::Node(root)));
        let mut stack = Stack::new(&mut room);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let node = &self.nodes[index];
                    if let Some(LaneHits { lanes, near, .. }) = walk.open_node(node, false)
                        && let mut queue = LaneQueue::new(simd, near, lanes)
                        && queue.next != SortKey::NONE
                    {
                        link = node.children[queue.pop(simd)];
                        stack.push(queue, &node.children);
                        if K::OVERLAPS {
                            lanes_of(bits(lanes)).for_each(|lane| self.prefetch(node.children[lane]));
                        } else if self.leaves.len() > CACHED_LEAVES && queue.next != SortKey::NONE {
                            self.prefetch(node.children[queue.next.lane()]);
                        }
                        continue;
                    }
                }
                Target::Leaf(index) => walk.search_leaf(&self.kind, &self.leaves[index], aim),
                Target::Nested(index) => {
                    self.walk_with::<S, NEAREST>(simd, &self.nested[index as usize], walk.errand);
                    walk.errand.settle();
                    walk.span.high = smaller(walk.probe.bounds_at(walk.errand.hunt.t_max).1, walk.span.high);
                }
                Target::None => {}
            }
            let Some(next) = stack.pop(simd, SortKey::limit(walk.span.high)) else { return };
            link = next;
        }
    }

    #[inline(always)]
    fn count_from<S: Simd>(
        &self,
        root: u32,
        mut walk: Walk<S, impl PrimitiveSource<D>, D>,
        aim: &<K::Leaf as LeafIntersector<D>>::Aim,
    ) {
        let mut stack = [const { MaybeUninit::<Link>::uninit() }; MAX_DEPTH * LANES];
        let (mut link, mut depth) = (Link::to(Target::Node(root)), 0);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let node = &self.nodes[index];
                    for lane in lanes_of(walk.count_in_node(node)) {
                        if K::OVERLAPS || self.leaves.len() > CACHED_LEAVES {
                            self.prefetch(node.children[lane]);
                        }
                        stack[depth].write(node.children[lane]);
                        depth += 1;
                    }
                }
                Target::Leaf(index) => walk.count_in_leaf(&self.kind, &self.leaves[index], aim),
                Target::Nested(index) => {
                    self.walk_with::<S, COUNTING>(walk.simd, &self.nested[index as usize], walk.errand)
                }
                Target::None => {}
            }
            if depth == 0 || walk.errand.hunt.is_over() {
                return;
            }
            depth -= 1;
            // SAFETY: `depth` only grows past an entry that has just been written.
            link = unsafe { stack[depth].assume_init() };
        }
    }
}
