//! The children that an ordered traversal has put off. One entry holds all those of one node.

use std::mem::MaybeUninit;

use crate::base::simd::{LaneQueue, Simd, SortKey};
use crate::bvh::MAX_DEPTH;

#[repr(C, align(32))]
struct StackEntry<'a, N> {
    queue: LaneQueue,
    /// The least key of the entries below.
    below: SortKey,
    node: &'a N,
}

/// The memory of a stack, which is left uninitialised because clearing it would cost a fifth of a query.
pub(super) struct StackBuffer<'a, N>([MaybeUninit<StackEntry<'a, N>>; MAX_DEPTH]);

impl<N> StackBuffer<'_, N> {
    #[inline(always)]
    pub fn new() -> Self {
        StackBuffer([const { MaybeUninit::uninit() }; MAX_DEPTH])
    }
}

/// Gives back the children of the deepest node first, and of those the nearest first.
pub(super) struct TraversalStack<'b, 'a, N> {
    buffer: &'b mut StackBuffer<'a, N>,
    /// The entries before this one have been written.
    depth: usize,
    /// The least key of them all.
    least: SortKey,
}

impl<'b, 'a, N> TraversalStack<'b, 'a, N> {
    #[inline(always)]
    pub fn new(buffer: &'b mut StackBuffer<'a, N>) -> Self {
        TraversalStack { buffer, depth: 0, least: SortKey::NONE }
    }

    /// The queue is not empty.
    #[inline(always)]
    pub fn push(&mut self, queue: LaneQueue, node: &'a N) {
        self.buffer.0[self.depth].write(StackEntry { queue, node, below: self.least });
        self.depth += 1;
        self.least = self.least.min(queue.next);
    }

    /// The node and the lane of the next child whose key is within the limit. The limit never grows.
    #[inline(always)]
    pub fn pop(&mut self, simd: impl Simd, limit: SortKey) -> Option<(&'a N, usize)> {
        if self.least > limit {
            return None;
        }
        loop {
            // SAFETY: the invariant of `depth`.
            let top = unsafe { self.buffer.0[self.depth - 1].assume_init_mut() };
            if top.queue.next <= limit {
                let lane = top.queue.pop(simd);
                self.depth -= usize::from(top.queue.next == SortKey::NONE);
                self.least = top.below.min(top.queue.next);
                return Some((top.node, lane));
            }
            self.depth -= 1;
        }
    }
}
