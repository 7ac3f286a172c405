//! A binary tree of cuts, down to parts that fit a leaf.

use crate::base::error::Result;
use crate::base::memory::try_push;
use crate::base::parallel::SpareThreads;
use crate::base::simd::LANES;
use crate::bvh::MAX_DEPTH;
use crate::bvh::kind::{BvhKind, Cut, PrimitiveSource};
use crate::bvh::node::Contents;

/// Fewer items than this are not worth a thread.
const PARALLEL_ITEMS: usize = 4096;

/// How many of a node's lanes the first half of a part takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Shares {
    /// For each number of lanes from one on that the part gets; 0 if the part stays whole.
    pub by_lanes: [u8; LANES],
    /// When the part is a node itself.
    pub own: u8,
}

#[derive(Clone, Copy)]
pub(super) enum PartKind {
    Leaf,
    /// Left for a tree with a frame of its own.
    NeedsFrame,
    /// The places of its halves in the list of parts.
    Halves([u32; 2], Shares),
}

/// A range of the items.
#[derive(Clone, Copy)]
pub(super) struct Part<T> {
    pub start: u32,
    /// The number of cuts above it.
    pub depth: u8,
    pub contents: Contents,
    pub summary: T,
    pub kind: PartKind,
}

impl<T> Part<T> {
    pub fn len(&self) -> usize {
        self.contents.references as usize
    }

    pub fn items<'a, I>(&self, items: &'a [I]) -> &'a [I] {
        &items[self.start as usize..][..self.len()]
    }
}

pub(super) struct BinaryBvh<T> {
    pub parts: Vec<Part<T>>,
    /// The part that holds all items.
    pub root: usize,
}

/// Where a range of items stands in the build.
#[derive(Clone, Copy)]
pub(super) struct BuildPosition<H> {
    pub start: usize,
    pub depth: usize,
    pub history: H,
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
        let (mut parts, whole) =
            (Vec::new(), BuildPosition { start: 0, depth: 0, history: Default::default() });
        let root = self.divide(items, whole, &mut parts)? as usize;
        Ok(BinaryBvh { parts, root })
    }

    /// Appends the parts of a range of items, and returns the place of the whole.
    fn divide<const D: usize>(
        &self,
        items: &mut [K::Item],
        mut place: BuildPosition<K::History>,
        parts: &mut Vec<Part<K::Summary>>,
    ) -> Result<u32>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let count = items.len();
        if count <= LANES {
            return self.finish(items, &place, PartKind::Leaf, parts);
        }
        let middle = if place.depth + count.ilog2() as usize >= MAX_DEPTH {
            self.kind.halve(items);
            count / 2
        } else {
            // The root would be no sharper in a frame of its own.
            match self.kind.cut(items, &mut place.history, self.may_nest && place.depth > 0) {
                Cut::At(middle) => middle,
                Cut::NeedsFrame => return self.finish(items, &place, PartKind::NeedsFrame, parts),
            }
        };
        let (first_items, second_items) = items.split_at_mut(middle);
        let first_place = BuildPosition { depth: place.depth + 1, ..place };
        let second_place = BuildPosition { start: place.start + middle, ..first_place };
        let halves = if middle.min(count - middle) >= PARALLEL_ITEMS
            && let Some(loan) = self.spare_threads.borrow()
        {
            let mut halves = [(first_items, first_place), (second_items, second_place)]
                .map(|(items, place)| (items, place, Vec::new(), Ok(0)));
            loan.run_both(&mut halves, |(items, place, parts, whole)| {
                *whole = self.divide(items, *place, parts)
            });
            let [(_, _, first_parts, first), (_, _, second_parts, second)] = halves;
            [first? + append(parts, first_parts)?, second? + append(parts, second_parts)?]
        } else {
            [self.divide(first_items, first_place, parts)?, self.divide(second_items, second_place, parts)?]
        };
        let [first, second] = halves.map(|half| &parts[half as usize]);
        let whole = Part {
            depth: place.depth as u8,
            contents: first.contents.and(second.contents),
            summary: K::merge(&first.summary, &second.summary),
            kind: PartKind::Halves(halves, Shares::default()),
            ..*first
        };
        try_push(parts, whole).map(|()| parts.len() as u32 - 1)
    }

    /// Appends a part that is not cut, and returns its place.
    #[inline(never)]
    pub fn finish<const D: usize>(
        &self,
        items: &[K::Item],
        place: &BuildPosition<K::History>,
        kind: PartKind,
        parts: &mut Vec<Part<K::Summary>>,
    ) -> Result<u32>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let (contents, summary) = (Contents::of_items(self.kind, self.source, items), K::summarise(items));
        let part = Part { start: place.start as u32, depth: place.depth as u8, contents, summary, kind };
        try_push(parts, part).map(|()| parts.len() as u32 - 1)
    }
}

/// Moves the parts that another thread has made to the end of the list, and returns by how many places.
fn append<T>(parts: &mut Vec<Part<T>>, more: Vec<Part<T>>) -> Result<u32> {
    let shift = parts.len() as u32;
    parts.try_reserve(more.len() + 1)?;
    parts.extend(more.into_iter().map(|mut part| {
        if let PartKind::Halves(halves, _) = &mut part.kind {
            *halves = halves.map(|half| half + shift);
        }
        part
    }));
    Ok(shift)
}
