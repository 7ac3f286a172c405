//! A short cut for counting along an axis, where setting up a general walk would be most of the work.

use std::mem::MaybeUninit;

use crate::base::simd::*;
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::ray::TraversalRay;
use crate::bvh::{Bvh, CornerLanes, Link, MAX_DEPTH, Target};
use crate::exact::array::from_fn;

impl<L: CornerLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// How many primitives the ray from a point along an axis crosses; `heading` is 1 or -1.
    /// `None` unless `f32` is sure of them all.
    #[inline(always)]
    pub fn count_along_axis<S: Simd>(
        &self,
        simd: S,
        point: &[f64; D],
        axis: usize,
        heading: f32,
    ) -> Option<u32> {
        let probe = TraversalRay::along_axis(&self.root.frame.locate(point), axis, heading)?;
        // The ray is a box, without end on one side.
        let low: [f32; D] = from_fn(|i| probe.origin[i] - probe.slack + probe.direction[i].min(0.0) * 1e30);
        let high: [f32; D] = from_fn(|i| probe.origin[i] + probe.slack + probe.direction[i].max(0.0) * 1e30);
        let mut stack = [const { MaybeUninit::<Link>::uninit() }; MAX_DEPTH * LANES];
        let (mut link, mut depth, mut count) = (Link::to(Target::Node(self.root.node)), 0, 0);
        loop {
            match link.target() {
                Target::Node(index) => {
                    let (node, mut reached) = (&self.nodes[index], !no_flags(simd));
                    prefetch(&node.children, 1);
                    for (i, walls) in node.bounds.0.iter().enumerate() {
                        reached &=
                            load(simd, &walls[0]).simd_le(high[i]) & load(simd, &walls[1]).simd_ge(low[i]);
                    }
                    for lane in lanes_of(bits(reached)) {
                        stack[depth].write(node.children[lane]);
                        depth += 1;
                    }
                }
                Target::Leaf(index) => {
                    let span = probe.span(0.0, f64::INFINITY);
                    let [crossed, 0] = self.leaves[index].lanes.sort(simd, &probe, &L::aim(&probe), span)
                    else {
                        return None;
                    };
                    count += crossed.count_ones();
                }
                _ => return None,
            }
            let Some(top) = depth.checked_sub(1) else { return Some(count) };
            // SAFETY: `depth` only grows past an entry that has just been written.
            (link, depth) = (unsafe { stack[top].assume_init() }, top);
        }
    }
}
