//! The walk of a ray through a tree, for every kind of tree and of query.

use std::mem::MaybeUninit;

use super::probe::{Probe, Span};
use super::{Kind, Lanes, Leaf, Link, MAX_DEPTH, Node, Reached, Root, Source, Target, Tree, VACANT};
use crate::exact::float::smaller;
use crate::shape::ExactRay;
use crate::simd::{self, Floats, LANES, Mask, Simd, lanes_of, prefetch, sharing_a_bit};

/// The exact side of a query, to which a walk turns for what `f32` cannot settle. It tests the primitive in a
/// slot, and tells the hunt what follows from that.
pub(crate) type Examiner<'a> = dyn FnMut(u32, &mut Hunt) + 'a;

/// The state of a query, which it carries from tree to tree.
pub(crate) struct Hunt {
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

impl Hunt {
    #[inline(always)]
    pub fn new(layers: Option<u32>, t_max: f64) -> Hunt {
        Hunt {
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
    pub fn wants<const D: usize>(&self, source: &impl Source<D>, slot: u32) -> bool {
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

/// The children of a node that are still to be visited.
pub(super) struct Pending<'a, S: Simd> {
    pub near: Floats<S>,
    pub children: &'a [Link; LANES],
    pub lanes: Mask,
}

/// All that a walk needs besides a tree.
pub(crate) struct Errand<'a, P, const D: usize> {
    pub source: &'a P,
    pub ray: &'a ExactRay<D>,
    pub hunt: &'a mut Hunt,
    pub examiner: &'a mut Examiner<'a>,
}

impl<P: Source<D>, const D: usize> Errand<'_, P, D> {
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

/// One ray in one frame.
struct Walk<'a, 'e, S, P, const D: usize, const COUNTS: bool> {
    simd: S,
    probe: Probe<D>,
    span: Span,
    /// The `near` of the hunt's unexamined crossing.
    unexamined_near: f32,
    errand: &'a mut Errand<'e, P, D>,
}

impl<S: Simd, P: Source<D>, const D: usize, const COUNTS: bool> Walk<'_, '_, S, P, D, COUNTS> {
    /// Takes the next of `lanes` out of them.
    #[inline(always)]
    fn take_next(&self, near: Floats<S>, lanes: &mut Mask) -> usize {
        let rest = *lanes & (*lanes - 1);
        if COUNTS || rest == 0 {
            let lane = lanes.trailing_zeros() as usize % LANES;
            *lanes = rest;
            return lane;
        }
        let lane = simd::least(self.simd, near, *lanes);
        *lanes ^= 1 << lane;
        lane
    }

    #[inline(always)]
    fn still_in_range(&self, near: Floats<S>) -> Mask {
        use simd::SimdBase;
        if COUNTS { Mask::MAX } else { simd::bits(near.simd_le(self.span.high)) }
    }

    #[inline(always)]
    fn open_node<'n>(&mut self, node: &'n Node<impl Lanes<D>>) -> Pending<'n, S> {
        prefetch(&node.children, 1);
        let Reached { mut lanes, mut crossed, near, .. } =
            node.bounds.reach(self.simd, &self.probe, self.span, COUNTS);
        if let Some(layers) = self.errand.hunt.layers {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
            crossed &= sharing_a_bit(self.simd, &node.common_layers, layers);
        }
        if COUNTS && crossed != 0 {
            lanes &= !crossed;
            self.errand.hunt.count += u64::from(simd::sum(self.simd, &node.references, crossed));
        }
        Pending { near, children: &node.children, lanes }
    }

    #[inline(always)]
    fn count_in_leaf<K: Kind<D>>(&mut self, kind: &K, leaf: &Leaf<K::Leaf>) {
        let reached = leaf.lanes.reach(self.simd, &self.probe, self.span, true);
        let slots = |lanes: Mask| lanes_of(lanes).map(|lane| kind.slot(leaf.references[lane]));
        let Errand { source, hunt, .. } = self.errand;
        hunt.count += match hunt.layers {
            Some(_) => slots(reached.crossed).filter(|&slot| hunt.wants(*source, slot)).count() as u64,
            None => reached.crossed.count_ones().into(),
        };
        for slot in slots(reached.lanes & !reached.crossed) {
            if !self.errand.hunt.is_over() {
                self.errand.examine(slot);
            }
        }
    }

    #[inline(always)]
    fn search_leaf<K: Kind<D>>(&mut self, kind: &K, leaf: &Leaf<K::Leaf>) {
        prefetch(&leaf.references, 1);
        let Reached { mut lanes, crossed, near, far } =
            leaf.lanes.reach(self.simd, &self.probe, self.span, true);
        while lanes != 0 {
            let lane = self.take_next(near, &mut lanes);
            let slot = kind.slot(leaf.references[lane]);
            if crossed >> lane & 1 != 0 && self.errand.hunt.wants(self.errand.source, slot) {
                prefetch(self.errand.source.corners(slot), D * D * 8);
                self.span.high = smaller(far[lane], self.span.high);
                if self.unexamined_near <= self.span.high {
                    self.errand.settle();
                }
                (self.errand.hunt.unexamined, self.unexamined_near) = (slot, near[lane]);
            } else {
                self.errand.examine(slot);
                self.heed();
            }
            if lanes != 0 {
                lanes &= self.still_in_range(near);
            }
        }
    }

    #[inline(always)]
    fn heed(&mut self) {
        self.span.high = smaller(self.probe.bounds_at(self.errand.hunt.t_max).1, self.span.high);
    }
}

impl<K: Kind<D>, const D: usize> Tree<K, D> {
    /// Accounts for every primitive that the ray meets: it is examined, counted, or behind one that is hit.
    #[inline(always)]
    pub fn walk<S: Simd, const COUNTS: bool>(&self, simd: S, errand: &mut Errand<impl Source<D>, D>) {
        self.walk_with::<S, COUNTS>(simd, &self.root, errand);
    }

    /// [`walk`](Self::walk) as part of the caller, which must be compiled for `S`.
    #[inline(always)]
    pub fn walk_inline<S: Simd, const COUNTS: bool>(&self, simd: S, errand: &mut Errand<impl Source<D>, D>) {
        self.walk_from::<S, _, COUNTS>(simd, &self.root, errand);
    }

    #[inline(always)]
    fn walk_with<S: Simd, const COUNTS: bool>(
        &self,
        simd: S,
        root: &Root<D>,
        errand: &mut Errand<impl Source<D>, D>,
    ) {
        simd::apart(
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
    fn walk_from<S: Simd, P: Source<D>, const COUNTS: bool>(
        &self,
        simd: S,
        root: &Root<D>,
        errand: &mut Errand<P, D>,
    ) {
        errand.settle();
        let Some(probe) = Probe::new(errand.ray, &root.frame, self.kind.is_unbounded()) else { return };
        let mut span = probe.span(errand.ray.t_min, errand.hunt.t_max);
        if !errand.hunt.trusts_crossings {
            span.sure_low = f32::INFINITY;
        }
        let probe = self.kind.orient(probe);
        let mut walk = Walk::<S, P, D, COUNTS> { simd, probe, span, unexamined_near: f32::INFINITY, errand };
        // Clearing this array would cost a fifth of a query.
        let mut stack = [const { MaybeUninit::<Pending<S>>::uninit() }; MAX_DEPTH];
        let mut depth = 0;
        let mut link = Link::to(Target::Node(root.node));
        loop {
            if simd.level().is_fallback() {
                walk.errand.hunt.nodes_opened += u64::from(matches!(link.target(), Target::Node(_)));
                walk.errand.hunt.leaves_opened += u64::from(matches!(link.target(), Target::Leaf(_)));
            }
            match link.target() {
                Target::Node(index) => {
                    let mut pending = walk.open_node(&self.nodes[index]);
                    if pending.lanes != 0 {
                        link = pending.children[walk.take_next(pending.near, &mut pending.lanes)];
                        if pending.lanes != 0 {
                            if K::OVERLAPS {
                                lanes_of(pending.lanes)
                                    .for_each(|lane| self.prefetch(pending.children[lane]));
                            } else if self.leaves.len() > CACHED_LEAVES {
                                self.prefetch(
                                    pending.children
                                        [walk.take_next(pending.near, &mut pending.lanes.clone())],
                                );
                            }
                            stack[depth].write(pending);
                            depth += 1;
                        }
                        continue;
                    }
                }
                Target::Leaf(index) if COUNTS => walk.count_in_leaf(&self.kind, &self.leaves[index]),
                Target::Leaf(index) => walk.search_leaf(&self.kind, &self.leaves[index]),
                Target::Nested(index) => {
                    self.walk_with::<S, COUNTS>(simd, &self.nested[index as usize], walk.errand);
                    walk.errand.settle();
                    walk.heed();
                }
                Target::None => {}
            }
            if COUNTS && walk.errand.hunt.is_over() {
                return;
            }
            link = loop {
                let Some(top) = depth.checked_sub(1) else { return };
                // SAFETY: `depth` only grows past an entry that has just been written.
                let pending = unsafe { stack[top].assume_init_mut() };
                let mut lanes = pending.lanes & walk.still_in_range(pending.near);
                if lanes == 0 {
                    depth = top;
                    continue;
                }
                let lane = walk.take_next(pending.near, &mut lanes);
                pending.lanes = lanes;
                depth -= usize::from(lanes == 0);
                break pending.children[lane];
            };
        }
    }
}
