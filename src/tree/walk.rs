//! The walk of a ray through a tree, for every kind of tree and of query.

use std::mem::MaybeUninit;

use super::probe::{Heading, Probe, Span};
use super::{Kind, Lanes, Leaf, Link, MAX_DEPTH, Node, Root, Target, Tree};
use crate::simd::{self, Mask, Ranking, Simd, lanes_of, sharing_a_bit};

/// What a visit did to the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Unchanged,
    /// `Visitor::t_max` has come closer.
    Shortened,
    Finished,
}

/// A query, as a tree sees it.
pub(crate) trait Visitor {
    /// Whether only the number of primitives met matters. If not, the nearest candidates are visited first.
    const COUNTS: bool;

    /// If only primitives on certain layers matter, those layers.
    fn layers(&self) -> Option<u32>;

    /// Nothing beyond this `t` matters.
    fn t_max(&self) -> f64;

    /// The primitive in `slot` may meet the ray.
    fn visit(&mut self, slot: u32) -> Progress;

    /// Whether primitives that are certainly crossed may be reported by `add_crossed` and `visit_crossed`.
    #[inline(always)]
    fn counts_in_bulk(&self) -> bool {
        false
    }

    /// So many primitives on the wanted layers are crossed.
    #[inline(always)]
    fn add_crossed(&mut self, _count: u32) -> Progress {
        Progress::Unchanged
    }

    /// The primitive in `slot` is crossed, but may be on other layers.
    #[inline(always)]
    fn visit_crossed(&mut self, slot: u32) -> Progress {
        self.visit(slot)
    }

    #[inline(always)]
    fn note_node(&mut self) {}

    #[inline(always)]
    fn note_leaf(&mut self) {}
}

/// The children of a node that are still to be visited.
struct Pending<'a, S: Simd> {
    ranking: Ranking<S>,
    children: &'a [Link; simd::LANES],
    lanes: Mask,
}

/// One ray in one frame.
struct Walk<'a, S, V, const D: usize> {
    simd: S,
    probe: Probe<D>,
    span: Span,
    in_bulk: bool,
    visitor: &'a mut V,
}

impl<S: Simd, V: Visitor, const D: usize> Walk<'_, S, V, D> {
    /// Takes the next of `lanes` out of them.
    #[inline(always)]
    fn take_next(&self, ranking: Ranking<S>, lanes: &mut Mask) -> usize {
        let rest = *lanes & (*lanes - 1);
        if V::COUNTS || rest == 0 {
            let lane = lanes.trailing_zeros() as usize % simd::LANES;
            *lanes = rest;
            return lane;
        }
        let lane = ranking.least(self.simd, *lanes);
        *lanes ^= 1 << lane;
        lane
    }

    /// The children to visit; `None` if the search is over.
    #[inline(always)]
    fn open_node<'n>(&mut self, node: &'n Node<impl Lanes<D>>) -> Option<Pending<'n, S>> {
        self.visitor.note_node();
        let reached = node.bounds.reach(self.simd, &self.probe, self.span, V::COUNTS);
        let (mut lanes, mut crossed) = (reached.lanes, reached.crossed);
        if let Some(layers) = self.visitor.layers() {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
            crossed &= sharing_a_bit(self.simd, &node.common_layers, layers);
        }
        if V::COUNTS && self.in_bulk && crossed != 0 {
            lanes &= !crossed;
            if self.visitor.add_crossed(simd::sum(self.simd, &node.references, crossed)) == Progress::Finished
            {
                return None;
            }
        }
        Some(Pending { ranking: Ranking::new(self.simd, reached.near), children: &node.children, lanes })
    }

    /// `None` if the search is over.
    #[inline(always)]
    fn open_leaf<K: Kind<D>>(&mut self, kind: &K, leaf: &Leaf<K::Leaf>) -> Option<()> {
        self.visitor.note_leaf();
        let reached = leaf.lanes.reach(self.simd, &self.probe, self.span, V::COUNTS);
        let mut lanes = reached.lanes;
        if V::COUNTS && self.in_bulk {
            lanes &= !reached.crossed;
            if self.visitor.layers().is_none() {
                let progress = self.visitor.add_crossed(reached.crossed.count_ones());
                self.heed(progress)?;
            } else {
                for lane in lanes_of(reached.crossed) {
                    let progress = self.visitor.visit_crossed(kind.slot(leaf.references[lane]));
                    self.heed(progress)?;
                }
            }
        }
        let ranking = Ranking::new(self.simd, reached.near);
        while lanes != 0 {
            let lane = self.take_next(ranking, &mut lanes);
            let progress = self.visitor.visit(kind.slot(leaf.references[lane]));
            self.heed(progress)?;
            if !V::COUNTS {
                lanes &= ranking.up_to(self.span.high);
            }
        }
        Some(())
    }

    #[inline(always)]
    fn heed(&mut self, progress: Progress) -> Option<()> {
        if progress == Progress::Shortened {
            self.span.high = self.probe.up_to(self.visitor.t_max());
        }
        (progress != Progress::Finished).then_some(())
    }
}

impl<K: Kind<D>, const D: usize> Tree<K, D> {
    /// Shows the visitor every primitive that the ray meets, and a few more. `None` if it finished early.
    #[inline(always)]
    pub fn walk<S: Simd>(&self, simd: S, heading: &Heading<D>, visitor: &mut impl Visitor) -> Option<()> {
        self.walk_from(&self.root, simd, heading, visitor)
    }

    /// [`walk`](Self::walk) as a function of its own, for callers that are not in a hurry.
    fn walk_apart<S: Simd>(
        &self,
        root: &Root<D>,
        simd: S,
        heading: &Heading<D>,
        visitor: &mut impl Visitor,
    ) -> Option<()> {
        simd::apart(
            simd,
            #[inline(always)]
            || self.walk_from(root, simd, heading, visitor),
        )
    }

    #[inline(always)]
    fn walk_from<S: Simd, V: Visitor>(
        &self,
        root: &Root<D>,
        simd: S,
        heading: &Heading<D>,
        visitor: &mut V,
    ) -> Option<()> {
        let Some(probe) = Probe::new(heading, &root.frame, false) else { return Some(()) };
        let span = probe.span(heading, visitor.t_max());
        let in_bulk =
            V::COUNTS && visitor.counts_in_bulk() && probe.spans_are_tight(heading, visitor.t_max());
        let mut walk = Walk { simd, probe: self.kind.orient(probe), span, in_bulk, visitor };
        // Clearing this array would cost a fifth of a query.
        let mut stack = [const { MaybeUninit::<Pending<S>>::uninit() }; MAX_DEPTH];
        let mut depth = 0;
        let mut link = Link::to(Target::Node(root.node));
        loop {
            match link.target() {
                Target::Node(index) => {
                    let mut pending = walk.open_node(&self.nodes[index])?;
                    if pending.lanes != 0 {
                        link = pending.children[walk.take_next(pending.ranking, &mut pending.lanes)];
                        let more = pending.lanes != 0;
                        stack[depth].write(pending);
                        depth += usize::from(more);
                        continue;
                    }
                }
                Target::Leaf(index) => walk.open_leaf(&self.kind, &self.leaves[index])?,
                Target::Nested(index) => {
                    self.walk_apart(&self.nested[index as usize], simd, heading, walk.visitor)?;
                    walk.heed(Progress::Shortened)?;
                }
                Target::None => {}
            }
            link = loop {
                let Some(top) = depth.checked_sub(1) else { return Some(()) };
                // SAFETY: `depth` only grows past an entry that has just been written.
                let pending = unsafe { stack[top].assume_init_mut() };
                if !V::COUNTS {
                    pending.lanes &= pending.ranking.up_to(walk.span.high);
                }
                if pending.lanes == 0 {
                    depth = top;
                    continue;
                }
                let lane = walk.take_next(pending.ranking, &mut pending.lanes);
                depth -= usize::from(pending.lanes == 0);
                break pending.children[lane];
            };
        }
    }
}
