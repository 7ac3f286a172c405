//! The work that a query does, counted.

/// A query whose work can be measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// `first_hit`.
    FirstHit,
    /// `any_hit`.
    AnyHit,
    /// `count`.
    Count,
    /// `hits`, with this limit.
    Hits(usize),
}

/// What a query visited. The figures are the same on every machine, but may change with the library's version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Inner nodes opened, each a test of up to sixteen children.
    pub nodes: u64,
    /// Leaves opened, each a rounded test of up to sixteen primitives.
    pub leaves: u64,
    /// Primitives tested exactly.
    pub primitives: u64,
}
