//! Batches of rays in a box tree of straight primitives.
//!
//! Rays that run side by side go down the tree together, as a [`packet`], and short rays that start near each other as a
//! [`cluster`]. All others go through the [`stream`], which interleaves their traversals. None of these decides what is in doubt.
//! Each leaves a ray with its certain crossings counted and with a few candidates for the exact test, or abandons it to a single
//! query.

mod cluster;
mod findings;
mod frustum;
mod packet;
mod rays;
mod sheared;
mod stream;

use std::ops::Range;

pub(crate) use findings::Findings;

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::kind::{PrimitiveSource, StraightLanes};
use crate::base::simd::{LANES, Mask, Simd, lanes_of, out_of_line};
use crate::geometry::{Ray, Side};
use packet::{GROUP, GroupOutcome};

/// What a batch wants to know about each ray.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BatchQuery {
    /// The candidates include the first hit.
    First,
    /// A certain crossing is counted and ends the ray. Without one, the candidates include every hit.
    Any,
    /// The certain crossings are counted, and the candidates include every other hit.
    Count,
    /// The candidates include every hit.
    All,
}

/// What the rays of a batch share.
pub(crate) struct BatchContext<'a, P> {
    pub source: &'a P,
    pub query: BatchQuery,
    pub layers: Option<u32>,
    /// The side whose hits are dropped.
    pub culled: Option<Side>,
    /// The slot of an id.
    pub find: &'a dyn Fn(u32) -> Option<u32>,
}

impl<P> BatchContext<'_, P> {
    /// Those of some lanes of a leaf whose primitives pass the filter's layers.
    #[inline(always)]
    fn on_layers<const D: usize>(&self, slots: &[u32; LANES], lanes: Mask) -> Mask
    where
        P: PrimitiveSource<D>,
    {
        let Some(layers) = self.layers else { return lanes };
        let passes = |lane: usize| self.source.layers(slots[lane]) & layers != 0;
        lanes_of(lanes).fold(0, |passing, lane| passing | Mask::from(passes(lane)) << lane)
    }
}

/// Up to a grain of a batch's rays, with what has been found about each.
pub(crate) struct RayChunk<'a, const D: usize> {
    pub rays: &'a [Ray<D>],
    pub findings: &'a mut Findings,
    /// For each ray, a `t` beyond which nothing matters, which one tree hands to the next. It is empty if there is only
    /// one tree.
    pub limits: &'a mut [f64],
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Adds what this tree holds for each ray. Returns how many of the rays went in packets, and how many in clusters.
    pub fn trace_batch<S: Simd>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
    ) -> [usize; 2] {
        let count = chunk.rays.len();
        let (packed, clustered);
        if context.query == BatchQuery::First {
            packed = in_groups(
                simd,
                0..count,
                #[inline(always)]
                |start| self.trace_packets::<S, true>(simd, context, chunk, start),
            );
            clustered = packed;
            if clustered < count {
                out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_stream::<S, true>(simd, context, chunk, clustered),
                );
            }
        } else {
            packed = in_groups(
                simd,
                0..count,
                #[inline(always)]
                |start| self.trace_packets::<S, false>(simd, context, chunk, start),
            );
            clustered = in_groups(
                simd,
                packed..count,
                #[inline(always)]
                |start| self.trace_cluster(simd, context, chunk, start),
            );
            if clustered < count {
                out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_stream::<S, false>(simd, context, chunk, clustered),
                );
            }
        }
        [packed, clustered - packed]
    }
}

/// Traces a range of rays a group at a time, until a group shows that they do not suit `trace`. Returns the first that is left.
#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    mut rays: Range<usize>,
    mut trace: impl FnMut(usize) -> GroupOutcome,
) -> usize {
    let mut outcome = GroupOutcome::Quick;
    while !rays.is_empty() && outcome == GroupOutcome::Quick {
        outcome = out_of_line(
            simd,
            #[inline(always)]
            || trace(rays.start),
        );
        if outcome != GroupOutcome::GivenUp {
            rays.start = rays.end.min(rays.start + GROUP);
        }
    }
    rays.start
}
