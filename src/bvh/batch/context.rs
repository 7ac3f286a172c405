//! What every way of tracing a batch is given.

use super::findings::Findings;
use crate::base::simd::{LANES, Mask, lanes_of};
use crate::bvh::kind::PrimitiveSource;
use crate::geometry::{Ray, Side};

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
    pub(super) fn on_layers<const D: usize>(&self, slots: &[u32; LANES], lanes: Mask) -> Mask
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
    pub ways: Ways,
}

/// How the rays of a chunk went through the trees.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ways {
    pub in_packets: usize,
    pub in_clusters: usize,
    /// The nodes and leaves that the stream has opened.
    pub stream_steps: usize,
}

/// How a group of rays fared with one way of tracing them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GroupOutcome {
    /// They were traced, with less work than the next way would have had.
    Quick,
    /// They were traced, but with more.
    Slow,
    /// Nothing was written.
    GivenUp,
}
