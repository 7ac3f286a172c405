//! The optional parts of the library.

/// An optional part of the library: a Cargo feature of the same name, which is on by default. Scenes of segments, lines
/// and triangles are in every build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// Circles, arcs, ellipses and Bézier curves in 2D scenes.
    Curves,
    /// Point sets and spanning paths.
    Points,
    /// The convex hulls of subpaths.
    Hulls,
    /// Box indexes, box stacks and platforms.
    Boxes,
    /// Point location and collision among polygons.
    Regions,
    /// Visibility polygons and visibility maps.
    Visibility,
}

impl Feature {
    /// Whether this build of the library has it.
    pub const fn is_enabled(self) -> bool {
        match self {
            Feature::Curves => cfg!(feature = "curves"),
            Feature::Points => cfg!(feature = "points"),
            Feature::Hulls => cfg!(feature = "hulls"),
            Feature::Boxes => cfg!(feature = "boxes"),
            Feature::Regions => cfg!(feature = "regions"),
            Feature::Visibility => cfg!(feature = "visibility"),
        }
    }
}

/// Code that tests this constant before it touches a curve is left out of a build without curves.
pub(crate) const HAS_CURVES: bool = Feature::Curves.is_enabled();

/// A token of no size that every curve carries. In a build without curves the type has no values, so the compiler
/// drops each branch that handles a curve, even where no constant guards it.
#[derive(Clone, Copy)]
pub(crate) struct CurvesEnabled(#[cfg(not(feature = "curves"))] std::convert::Infallible);

impl CurvesEnabled {
    #[cfg(feature = "curves")]
    pub const TOKEN: Option<Self> = Some(CurvesEnabled());
    #[cfg(not(feature = "curves"))]
    pub const TOKEN: Option<Self> = None;
}
