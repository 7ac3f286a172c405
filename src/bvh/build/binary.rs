//! A binary tree of cuts, and the best way to collapse it into nodes of sixteen children.
//!
//! That is the dynamic program of Ylitie, Karras and Laine (2017), which minimises the nodes that a ray is expected
//! to open.

use crate::base::error::Result;
use crate::base::memory::try_push;
use crate::base::parallel::SpareThreads;
use crate::base::simd::LANES;
use crate::bvh::MAX_DEPTH;
use crate::bvh::kind::{BvhKind, Cut, PrimitiveSource};
use crate::bvh::node::Contents;

/// Fewer items than this are not worth a thread.
const PARALLEL_ITEMS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) enum PartKind {
    Leaf,
    /// Left for a tree with a frame of its own.
    NeedsFrame,
    Halves {
        /// How far back the first half lies in the list of parts. The second lies just before this part.
        first: u32,
        /// For each number of lanes from one on, how many the first half takes; 0 if the part stays whole.
        shares: [u8; LANES],
        /// How many lanes the first half takes when this part is a node.
        own_share: u8,
    },
}

/// A range of the items.
#[derive(Clone, Copy)]
pub(super) struct Part<T> {
    pub start: u32,
    pub contents: Contents,
    pub summary: T,
    pub kind: PartKind,
}

impl<T> Part<T> {
    pub fn items<'a, I>(&self, items: &'a [I]) -> &'a [I] {
        &items[self.start as usize..][..self.contents.references as usize]
    }
}

/// The parts, each after its halves; the whole comes last.
pub(super) struct BinaryBvh<T>(pub Vec<Part<T>>);

impl<T> BinaryBvh<T> {
    /// The parts that are the children of the node made from part `index`.
    pub fn children(&self, index: usize, visit: &mut impl FnMut(usize)) {
        match self.0[index].kind {
            PartKind::Halves { first, own_share, .. } => self.share(index, first, own_share, LANES, visit),
            _ => visit(index),
        }
    }

    fn share(&self, index: usize, first: u32, share: u8, lanes: usize, visit: &mut impl FnMut(usize)) {
        for (half, lanes) in [(index - first as usize, share as usize), (index - 1, lanes - share as usize)] {
            match self.0[half].kind {
                PartKind::Halves { first, shares, .. } if shares[lanes - 1] > 0 => {
                    self.share(half, first, shares[lanes - 1], lanes, visit);
                }
                _ => visit(half),
            }
        }
    }
}

/// For each number of lanes from one on, the least rate of node visits under a part that may take that many.
#[derive(Clone, Copy)]
struct Costs {
    by_lanes: [f32; LANES],
    /// More lanes than this do not help.
    useful: usize,
}

impl Costs {
    const OF_LEAF: Costs = Costs { by_lanes: [0.0; LANES], useful: 1 };

    #[inline(never)]
    fn combine(first: &Costs, second: &Costs, own_rate: f32) -> (Costs, [u8; LANES], u8) {
        let (mut by_lanes, mut shares) = ([f32::INFINITY; LANES], [0; LANES]);
        for share in 1..=first.useful.min(LANES - 1) {
            for lanes in share + 1..=LANES {
                let cost = first.by_lanes[share - 1] + second.by_lanes[lanes - share - 1];
                if cost < by_lanes[lanes - 1] {
                    (by_lanes[lanes - 1], shares[lanes - 1]) = (cost, share as u8);
                }
            }
        }
        let (as_node, own_share) = (own_rate + by_lanes[LANES - 1], shares[LANES - 1]);
        for lanes in 0..LANES {
            if as_node < by_lanes[lanes] {
                (by_lanes[lanes], shares[lanes]) = (as_node, 0);
            }
        }
        (Costs { by_lanes, useful: (first.useful + second.useful).min(LANES) }, shares, own_share)
    }
}

/// Where a range of items stands in the build.
#[derive(Clone, Copy)]
struct BuildPosition<H> {
    start: usize,
    depth: usize,
    history: H,
}

pub(super) struct BinaryBuilder<'a, K, P> {
    pub kind: &'a K,
    pub source: &'a P,
    pub may_nest: bool,
    pub spare_threads: SpareThreads,
}

impl<K, P> BinaryBuilder<'_, K, P> {
    /// Reorders the items so that each part is a range of them. No part lies deeper than `MAX_DEPTH`.
    pub fn build<const D: usize>(&self, items: &mut [K::Item]) -> Result<BinaryBvh<K::Summary>>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let mut parts = Vec::new();
        self.divide(items, BuildPosition { start: 0, depth: 0, history: Default::default() }, &mut parts)?;
        Ok(BinaryBvh(parts))
    }

    fn divide<const D: usize>(
        &self,
        items: &mut [K::Item],
        mut place: BuildPosition<K::History>,
        parts: &mut Vec<Part<K::Summary>>,
    ) -> Result<Costs>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let count = items.len();
        if count <= LANES {
            return self.finish(items, place.start, PartKind::Leaf, parts);
        }
        let middle = if place.depth + count.ilog2() as usize >= MAX_DEPTH {
            self.kind.halve(items);
            count / 2
        } else {
            // The root would be no sharper in a frame of its own.
            match self.kind.cut(items, &mut place.history, self.may_nest && place.depth > 0) {
                Cut::At(middle) => middle,
                Cut::NeedsFrame => return self.finish(items, place.start, PartKind::NeedsFrame, parts),
            }
        };
        let (first_items, second_items) = items.split_at_mut(middle);
        let first_place = BuildPosition { depth: place.depth + 1, ..place };
        let second_place = BuildPosition { start: place.start + middle, ..first_place };
        let (first_costs, first_index, second_costs);
        if middle.min(count - middle) >= PARALLEL_ITEMS
            && let Some(loan) = self.spare_threads.borrow()
        {
            let mut halves = [(first_items, first_place), (second_items, second_place)]
                .map(|(items, place)| (items, place, Vec::new(), Ok(Costs::OF_LEAF)));
            loan.run_both(&mut halves, |(items, place, parts, costs)| {
                *costs = self.divide(items, *place, parts)
            });
            let [(_, _, first_parts, first), (_, _, second_parts, second)] = halves;
            (first_costs, second_costs) = (first?, second?);
            parts.try_reserve(first_parts.len() + second_parts.len() + 1)?;
            parts.extend(first_parts);
            first_index = parts.len() - 1;
            parts.extend(second_parts);
        } else {
            first_costs = self.divide(first_items, first_place, parts)?;
            first_index = parts.len() - 1;
            second_costs = self.divide(second_items, second_place, parts)?;
        }
        let (first, second) = (&parts[first_index], &parts[parts.len() - 1]);
        let (summary, contents) =
            (K::merge(&first.summary, &second.summary), first.contents.and(second.contents));
        let (costs, shares, own_share) =
            Costs::combine(&first_costs, &second_costs, K::visit_rate(&summary, count));
        let kind = PartKind::Halves { first: (parts.len() - first_index) as u32, shares, own_share };
        try_push(parts, Part { start: place.start as u32, contents, summary, kind })?;
        Ok(costs)
    }

    #[inline(never)]
    fn finish<const D: usize>(
        &self,
        items: &[K::Item],
        start: usize,
        kind: PartKind,
        parts: &mut Vec<Part<K::Summary>>,
    ) -> Result<Costs>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let contents = Contents::of_items(self.kind, self.source, items);
        try_push(parts, Part { start: start as u32, contents, summary: K::summarise(items), kind })?;
        Ok(Costs::OF_LEAF)
    }
}
