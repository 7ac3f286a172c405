//! The C ABI. Each function checks its pointers, calls the safe API and turns an error into a status.
//!
//! cbindgen writes `include/raystab.h` from this folder, so the comments here are the C reference. It cannot see
//! through macros, so the 2D and 3D functions are written out, over shared helpers. The header declares every
//! function, and a build without a feature leaves out the modules of that feature.
//!
//! Every function has one safety contract: a pointer is null or valid for what its type and count say, and a
//! handle is not changed or freed while another call uses it.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]

mod arrays;
mod batch;
#[cfg(feature = "boxes")]
mod box_index;
mod colours;
mod face;
mod filter;
mod geometry;
mod guard;
#[cfg(feature = "hulls")]
mod hull;
mod library;
mod lists;
mod options;
#[cfg(feature = "boxes")]
mod platforms;
#[cfg(feature = "points")]
mod point_set;
mod pointers;
#[cfg(any(feature = "points", feature = "hulls"))]
mod points;
#[cfg(feature = "regions")]
mod polygons;
mod query;
mod ray;
mod red_blue;
#[cfg(feature = "regions")]
mod regions;
mod scene2;
mod scene2_builder;
mod scene2_update;
mod scene3;
mod scene3_builder;
mod scene3_update;
#[cfg(feature = "points")]
mod spanning_path;
#[cfg(feature = "visibility")]
mod visibility_map;
#[cfg(feature = "visibility")]
mod visibility_polygon;
mod window;
mod work;
