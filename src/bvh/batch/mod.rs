//! Batches of rays in a box tree of straight primitives.
//!
//! Rays that run side by side go down the tree together, as a [`packet`]. All others go through the [`stream`], which
//! interleaves their traversals. Neither decides what is in doubt. Each leaves a ray with its certain crossings counted and
//! with a few candidates for the exact test, or abandons it to a single query.

mod findings;
mod frustum;
mod packet;
mod rays;
mod sheared;
mod stream;

pub(crate) use findings::Findings;

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::kind::{PrimitiveSource, StraightLanes};
use crate::base::simd::{LANES, Mask, Simd, lanes_of, out_of_line};
use crate::geometry::{Ray, Side};
use packet::{GROUP, PacketOutcome};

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
    /// Adds what this tree holds for each ray. Returns how many of the rays went in packets.
    pub fn trace_batch<S: Simd>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
    ) -> usize {
        let (count, mut start) = (chunk.rays.len(), 0);
        // Once a group shows that the rays are not coherent, the rest of the chunk is not tried.
        let mut outcome = PacketOutcome::Quick;
        while start < count && outcome == PacketOutcome::Quick {
            outcome = match context.query {
                BatchQuery::First => out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_packets::<S, true>(simd, context, chunk, start),
                ),
                _ => out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_packets::<S, false>(simd, context, chunk, start),
                ),
            };
            if outcome != PacketOutcome::GivenUp {
                start = count.min(start + GROUP);
            }
        }
        if start < count {
            match context.query {
                BatchQuery::First => out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_stream::<S, true>(simd, context, chunk, start),
                ),
                _ => out_of_line(
                    simd,
                    #[inline(always)]
                    || self.trace_stream::<S, false>(simd, context, chunk, start),
                ),
            }
        }
        start
    }
}
