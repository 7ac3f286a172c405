//! What a query carries from one tree of a scene to the next.

use crate::bvh::kind::PrimitiveSource;

/// The exact side of a query, to which a visitor turns for what `f32` cannot settle. It tests the primitive in a slot,
/// and may then shorten the state's range or add to its count.
pub(crate) type PrimitiveIntersector<'a> = dyn FnMut(u32, &mut TraversalState) + 'a;

const NO_SLOT: u32 = u32::MAX;

pub(crate) struct TraversalState {
    /// If only primitives on certain layers matter, those layers.
    pub layers: Option<u32>,
    /// Nothing beyond this `t`, or this distance from a point, matters.
    pub t_max: f64,
    /// Whether a primitive that is certainly crossed may be counted, or end the range, without its exact test.
    pub trusts_crossings: bool,
    /// Whether the box trees of straight primitives have been searched already, as part of a batch.
    pub skips_box_trees: bool,
    /// The slot of a primitive to leave out.
    pub ignored: Option<u32>,
    /// Primitives counted so far. The query is done when there are `enough`.
    pub count: u64,
    pub enough: u64,
    /// The slot of the nearest certain crossing. Its exact test is put off, since a nearer one may make that needless.
    deferred: u32,
    /// Counted at the scalar level only, so that it costs the others nothing.
    pub nodes_opened: u64,
    pub leaves_opened: u64,
}

impl TraversalState {
    #[inline(always)]
    pub fn new(layers: Option<u32>, t_max: f64) -> TraversalState {
        TraversalState {
            layers,
            t_max,
            trusts_crossings: false,
            skips_box_trees: false,
            ignored: None,
            count: 0,
            enough: u64::MAX,
            deferred: NO_SLOT,
            nodes_opened: 0,
            leaves_opened: 0,
        }
    }

    #[inline(always)]
    pub fn wants<const D: usize>(&self, source: &impl PrimitiveSource<D>, slot: u32) -> bool {
        self.ignored != Some(slot) && self.layers.is_none_or(|layers| source.layers(slot) & layers != 0)
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.count >= self.enough
    }

    #[inline(always)]
    pub(super) fn defer(&mut self, slot: u32) {
        self.deferred = slot;
    }

    /// Whoever ends an ordered query that trusts crossings must take this slot and test it.
    #[inline(always)]
    pub fn take_deferred(&mut self) -> Option<u32> {
        Some(std::mem::replace(&mut self.deferred, NO_SLOT)).filter(|&slot| slot != NO_SLOT)
    }
}
