//! A list of children on the stack, to which those of a node are appended without a branch.

use std::mem::MaybeUninit;

use fearless_simd::u32x16;

use crate::base::simd::*;
use crate::bvh::MAX_DEPTH;
use crate::bvh::node::Link;

/// Enough for the siblings of every node on a path from the root.
const CAPACITY: usize = MAX_DEPTH * LANES;

/// The memory of a list, which is left uninitialised.
pub(super) struct LinkBuffer([MaybeUninit<u32>; CAPACITY + LANES]);

impl LinkBuffer {
    #[inline(always)]
    pub fn new() -> Self {
        LinkBuffer([const { MaybeUninit::uninit() }; _])
    }
}

pub(super) struct LinkList<'a> {
    buffer: &'a mut LinkBuffer,
    /// The elements before this one have been written.
    len: usize,
}

impl<'a> LinkList<'a> {
    #[inline(always)]
    pub fn new(buffer: &'a mut LinkBuffer) -> Self {
        LinkList { buffer, len: 0 }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len > CAPACITY
    }

    /// The list must not be full.
    #[inline(always)]
    pub fn append<S: Simd>(&mut self, links: u32x16<S>, chosen: Mask) {
        let room = self.buffer.0[self.len..].first_chunk_mut().expect("the list is not full");
        self.len += store_chosen(links, chosen, room);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Link> {
        // SAFETY: the invariant of `len`.
        (index < self.len)
            .then(|| Link::from_bits(unsafe { self.buffer.0.get_unchecked(index).assume_init() }))
    }

    #[inline(always)]
    pub fn last(&self) -> Option<Link> {
        self.get(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Link> {
        self.last().inspect(|_| self.len -= 1)
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Link> {
        (0..self.len).filter_map(|index| self.get(index))
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }
}
