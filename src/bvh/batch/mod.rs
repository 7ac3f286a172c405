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
mod lone_rays;
mod packet;
mod rays;
mod sheared;
mod stream;

use std::ops::Range;

pub(crate) use context::{BatchContext, BatchQuery, RayChunk, Ways};
pub(crate) use findings::Findings;

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::kind::{PrimitiveSource, StraightLanes};
use crate::base::simd::{Simd, out_of_line};
use context::GroupOutcome;
use rays::GROUP;

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Adds what this tree holds for each ray.
    pub fn trace_batch<S: Simd>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
    ) {
        match context.query {
            BatchQuery::First => self.trace_groups::<S, true>(simd, context, chunk),
            _ => self.trace_groups::<S, false>(simd, context, chunk),
        }
    }

    #[inline(always)]
    fn trace_groups<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
    ) {
        let count = chunk.rays.len();
        let packed = in_groups(
            simd,
            0..count,
            #[inline(always)]
            |start| self.trace_packets::<S, IS_FIRST>(simd, context, chunk, start),
        );
        let clustered = match IS_FIRST {
            true => packed,
            false => in_groups(
                simd,
                packed..count,
                #[inline(always)]
                |start| self.trace_cluster(simd, context, chunk, start),
            ),
        };
        let streamed = in_groups(
            simd,
            clustered..count,
            #[inline(always)]
            |start| self.trace_stream::<S, IS_FIRST>(simd, context, chunk, start),
        );
        (streamed..count).for_each(|ray| chunk.findings.abandon(ray));
        chunk.ways.in_packets += packed;
        chunk.ways.in_clusters += clustered - packed;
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
