//! Exact, fast ray shooting among segments, lines, curves and triangles.
//! Start at [`Scene2Builder`] or [`Scene3Builder`]. Points and paths have [`PointSet`], [`SpanningPath`] and [`PathHulls`];
//! polygons have [`Regions`], and upright boxes [`BoxIndex`] and [`Platforms`].
//!
//! Curves and each of those families are a Cargo [`Feature`], on by default.
//!
//! [`batch`] runs any query for many elements, on several threads.
//!
//! Inputs are doubles and stand for exactly those real numbers: every yes or no, id, count and order is the one
//! that real arithmetic gives. Only the numbers that come back are rounded.
//!
//! ```
//! use raystab::{Geometry2, Ray2, Scene2Builder};
//!
//! let mut builder = Scene2Builder::new();
//! builder.add(Geometry2::ring(&[[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [0.0, 3.0]]))?;
//! let room = builder.build()?;
//!
//! // Straight into the corner that walls 1 and 2 share: both are hit, the lower id first.
//! let ray = Ray2::through([1.0, 1.0], [4.0, 3.0]);
//! let hit = room.first_hit(&ray, None)?.expect("no ray leaves a closed room");
//! assert_eq!((hit.id, hit.t, hit.point), (1, 1.0, [4.0, 3.0]));
//! assert_eq!(room.count(&ray, None)?, 2);
//! # Ok::<(), raystab::Error>(())
//! ```

// The lower layers have helpers that only one family uses. The full build is the one that tells whether any is dead.
#![cfg_attr(
    not(all(
        feature = "curves",
        feature = "points",
        feature = "hulls",
        feature = "boxes",
        feature = "regions",
        feature = "visibility"
    )),
    allow(dead_code, unused_imports, unused_macros)
)]

mod base;
mod bvh;
mod capi;
mod exact;
mod geometry;
#[cfg(feature = "hulls")]
mod hull;
#[cfg(feature = "boxes")]
mod locate;
#[cfg(feature = "points")]
mod points;
#[cfg(feature = "regions")]
mod regions;
mod scene;
#[cfg(feature = "visibility")]
mod visibility;

pub use base::batch::batch;
pub use base::budget::MAX_MEMORY_BUDGET;
pub use base::buffers::{Indices, Vertices};
pub use base::error::{Error, ErrorKind, Result};
pub use base::feature::Feature;
pub use base::ids::{BAD_ID, MAX_PRIMITIVES, NO_ID};
pub use base::simd::SimdLevel;
pub use base::work::{Query, Work};
pub use geometry::curve::MAX_DEGREE;
pub use geometry::linear::MAX_DIMENSION;
pub use geometry::{Hit, Hit2, Hit3, HitFlags, MAX_COORDINATE, Ray, Ray2, Ray3, RayFlags, Side, Window};
#[cfg(feature = "hulls")]
pub use hull::{CommonTangents, Hull, HullCrossing, PathHulls};
#[cfg(feature = "boxes")]
pub use locate::{BoxIndex, BoxStack, Coordinate, MAX_HEIGHT, Platforms};
#[cfg(feature = "points")]
pub use points::{
    Hyperplane, PointRange, PointSet, Points, SpanningPath, estimate_stabbing_number, simple_spanning_path,
    stabbing_number,
};
#[cfg(feature = "regions")]
pub use regions::{Collision, Exit, Polygons, Regions};
pub use scene::{
    Cull, DEFAULT_LAYERS, Face, Filter, Filter2, Filter3, Geometry, Geometry2, Geometry3, HitArrays,
    Intersection, Location, Primitive2, RayArrays, Scene2, Scene2Builder, Scene3, Scene3Builder, Selection,
    Stretch,
};
#[cfg(feature = "visibility")]
pub use visibility::{
    Camera, EdgeKinds, EdgePiece, MapOptions, Progress, Sight, SightCorner, VisibilityMap, VisibleFace,
};

/// The version of the library, as "major.minor.patch".
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
