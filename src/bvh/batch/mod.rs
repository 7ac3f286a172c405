//! Batches of rays in a box tree of straight primitives.
//!
//! Rays that run side by side go down the tree together, as a [`packet`], and short rays that start near each other as a
//! [`cluster`]. All others go through the [`stream`], which interleaves their traversals. None of these decides what is in doubt.
//! Each leaves a ray with its certain crossings counted and with a few candidates for the exact test, or abandons it to a single
//! query.

mod cluster;
mod context;
mod findings;
mod frustum;
mod packet;
mod rays;
mod sheared;
mod stream;

use std::ops::Range;

pub(crate) use context::{BatchContext, BatchQuery, RayChunk};
pub(crate) use findings::Findings;

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::kind::{PrimitiveSource, StraightLanes};
use crate::base::simd::{Simd, out_of_line};
use packet::{GROUP, GroupOutcome};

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
