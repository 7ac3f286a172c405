//! Which hits a query accepts.

use std::fmt;

use crate::base::error::{Result, refuse};
use crate::base::float_state::as_host;
use crate::geometry::{Hit, Side};

/// The side whose hits a [`Filter`] drops. A hit with no side is never culled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cull {
    /// Neither.
    #[default]
    None,
    /// Hits from the side to which the normal points.
    Front,
    /// Hits from behind.
    Back,
}

impl Cull {
    pub(super) fn side(self) -> Option<Side> {
        match self {
            Cull::None => None,
            Cull::Front => Some(Side::Front),
            Cull::Back => Some(Side::Back),
        }
    }

    #[inline(always)]
    pub(super) fn drops(self, side: Option<Side>) -> bool {
        matches!((self, side), (Cull::Front, Some(Side::Front)) | (Cull::Back, Some(Side::Back)))
    }
}

/// Decides which hits count, before the first is chosen. A new filter accepts everything.
#[derive(Clone, Copy, Default)]
pub struct Filter<'a, const D: usize> {
    pub(super) layers: Option<u32>,
    pub(super) cull: Cull,
    accept: Option<&'a (dyn Fn(&Hit<D>) -> bool + Sync)>,
}

/// A filter for a [`Scene2`](crate::Scene2).
pub type Filter2<'a> = Filter<'a, 2>;
/// A filter for a [`Scene3`](crate::Scene3).
pub type Filter3<'a> = Filter<'a, 3>;

impl<'a, const D: usize> Filter<'a, D> {
    /// The filter that accepts everything.
    pub const fn new() -> Self {
        Filter { layers: None, cull: Cull::None, accept: None }
    }

    /// Accepts only primitives that share a layer with this mask. A mask of all ones accepts every primitive, even one
    /// that is on no layer.
    #[must_use]
    pub const fn layers(self, layers: u32) -> Self {
        Filter { layers: if layers == u32::MAX { None } else { Some(layers) }, ..self }
    }

    /// Drops the hits on one side.
    #[must_use]
    pub const fn cull(self, cull: Cull) -> Self {
        Filter { cull, ..self }
    }

    /// Accepts only hits for which the callback returns true.
    ///
    /// It may run more than once for a hit, in any order and on any thread of a batch. It may query the scene.
    #[must_use]
    pub const fn accept(self, accept: &'a (dyn Fn(&Hit<D>) -> bool + Sync)) -> Self {
        Filter { accept: Some(accept), ..self }
    }

    /// Whether the callback, if there is one, accepts a hit. Only then is the hit worked out.
    #[inline(always)]
    pub(super) fn accepts(&self, hit: impl FnOnce() -> Hit<D>) -> bool {
        #[inline(never)]
        fn call<const D: usize>(accept: &dyn Fn(&Hit<D>) -> bool, hit: &Hit<D>) -> bool {
            as_host(|| accept(hit))
        }
        self.accept.is_none_or(|accept| call(accept, &hit()))
    }

    pub(super) fn has_callback(&self) -> bool {
        self.accept.is_some()
    }

    /// Whether it has a say about single hits, and not only about primitives.
    #[inline(always)]
    pub(super) fn judges_hits(&self) -> bool {
        self.cull != Cull::None || self.accept.is_some()
    }
}

impl<const D: usize> fmt::Debug for Filter<'_, D> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = out.debug_struct("Filter");
        fields
            .field("layers", &self.layers)
            .field("cull", &self.cull)
            .field("accept", &self.accept.is_some());
        fields.finish()
    }
}

/// The layers of a filter, for a query that has no hits.
#[inline(always)]
pub(crate) fn layers_only<const D: usize>(filter: Option<&Filter<D>>) -> Result<Option<u32>> {
    if filter.is_some_and(Filter::judges_hits) {
        refuse!(
            InvalidArgument,
            "this query has no hits to cull or to call back about; filter by layers only"
        );
    }
    Ok(filter.and_then(|filter| filter.layers))
}
