//! The work that a query does.

use crate::base::error::{Result, refuse};
use crate::base::work::{Query, Work};

/// A query to measure: `first_hit`.
pub const RAYSTAB_QUERY_FIRST_HIT: u32 = 0;
/// A query to measure: `any_hit`.
pub const RAYSTAB_QUERY_ANY_HIT: u32 = 1;
/// A query to measure: `count`.
pub const RAYSTAB_QUERY_COUNT: u32 = 2;
/// A query to measure: `hits`.
pub const RAYSTAB_QUERY_HITS: u32 = 3;

/// What a query visited. The figures are the same on every machine, but may change with the library's version.
#[repr(C)]
pub struct raystab_work {
    /// Inner nodes opened, each a test of up to sixteen children.
    pub nodes: u64,
    /// Leaves opened, each a rounded test of up to sixteen primitives.
    pub leaves: u64,
    /// Primitives tested exactly.
    pub primitives: u64,
}

impl From<Work> for raystab_work {
    fn from(Work { nodes, leaves, primitives }: Work) -> Self {
        raystab_work { nodes, leaves, primitives }
    }
}

pub(super) fn query(query: u32, capacity: usize) -> Result<Query> {
    Ok(match query {
        RAYSTAB_QUERY_FIRST_HIT => Query::FirstHit,
        RAYSTAB_QUERY_ANY_HIT => Query::AnyHit,
        RAYSTAB_QUERY_COUNT => Query::Count,
        RAYSTAB_QUERY_HITS => Query::Hits(capacity),
        _ => refuse!(InvalidArgument, "unknown query {query}"),
    })
}
