//! The children that a walk has put off, a node's worth to an entry.

use std::mem::MaybeUninit;

use crate::base::simd::{LANES, LaneQueue, Simd, SortKey};
use crate::bvh::{Link, MAX_DEPTH};

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(in crate::bvh) struct Entry<'a> {
    pub queue: LaneQueue,
    /// The least ticket of the entries below.
    pub below: SortKey,
    pub children: &'a [Link; LANES],
}

/// Where a stack lies. Clearing it would cost a fifth of a query.
pub(in crate::bvh) struct Room<'a>([MaybeUninit<Entry<'a>>; MAX_DEPTH]);

impl Room<'_> {
    #[inline(always)]
    pub fn new() -> Self {
        Room([const { MaybeUninit::uninit() }; MAX_DEPTH])
    }
}

/// Depth first, and the nearest of a node's children first.
pub(in crate::bvh) struct Stack<'r, 'a> {
    room: &'r mut Room<'a>,
    /// The entries before this one have been written.
    depth: usize,
    /// The least ticket of them all.
    least: SortKey,
}

impl<'r, 'a> Stack<'r, 'a> {
    #[inline(always)]
    pub fn new(room: &'r mut Room<'a>) -> Self {
        Stack { room, depth: 0, least: SortKey::NONE }
    }

    #[inline(always)]
    pub fn push(&mut self, queue: LaneQueue, children: &'a [Link; LANES]) {
        self.room.0[self.depth].write(Entry { queue, children, below: self.least });
        self.depth += usize::from(queue.next != SortKey::NONE);
        self.least = self.least.min(queue.next);
    }

    /// The next child whose ticket is within the limit, which never grows.
    #[inline(always)]
    pub fn pop(&mut self, simd: impl Simd, limit: SortKey) -> Option<Link> {
        if self.least > limit {
            return None;
        }
        loop {
            // SAFETY: the invariant of `depth`.
            let top = unsafe { self.room.0[self.depth - 1].assume_init_mut() };
            if top.queue.next <= limit {
                let link = top.children[top.queue.pop(simd)];
                self.depth -= usize::from(top.queue.next == SortKey::NONE);
                self.least = top.below.min(top.queue.next);
                return Some(link);
            }
            self.depth -= 1;
        }
    }
}
