//! What a batch finds out about one ray.

/// A ray with more candidates than this is abandoned.
pub(super) const MOST_CANDIDATES: usize = 7;

#[derive(Clone, Copy)]
pub(crate) struct Candidates {
    /// The certain crossings that were counted. They are not among the slots.
    pub crossed: u32,
    count: u32,
    /// The last is only ever written, so that a full list needs no branch.
    slots: [u32; MOST_CANDIDATES + 1],
}

impl Candidates {
    pub const NONE: Candidates = Candidates { crossed: 0, count: 0, slots: [0; MOST_CANDIDATES + 1] };

    /// The primitives that need the exact test, or `None` if the ray was abandoned.
    #[inline(always)]
    pub fn slots(&self) -> Option<&[u32]> {
        self.slots[..MOST_CANDIDATES].get(..self.count as usize)
    }

    /// How many slots there are, without a branch. It is large if the ray was abandoned.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.count
    }

    /// The first slot, if there is one.
    #[inline(always)]
    pub fn first(&self) -> u32 {
        self.slots[0]
    }

    #[inline(always)]
    pub(super) fn push_if(&mut self, is_wanted: bool, slot: u32) {
        self.slots[(self.count as usize).min(MOST_CANDIDATES)] = slot;
        self.count += u32::from(is_wanted);
    }

    #[inline(always)]
    pub(super) fn abandon(&mut self) {
        self.count = MOST_CANDIDATES as u32 + 1;
    }
}
