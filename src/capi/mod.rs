//! The C ABI. Each function checks its pointers, calls the safe API and turns an error into a status.
//!
//! cbindgen writes `include/raystab.h` from this folder, so the comments here are the C reference. It cannot see
//! through macros, so the 2D and 3D functions are written out, over shared helpers.
//!
//! Every function has one safety contract: a pointer is null or valid for what its type and count say, and a
//! handle is not changed or freed while another call uses it.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]

mod batch;
mod box_index;
mod colours;
mod face;
mod filter;
mod geometry;
mod guard;
mod hull;
mod library;
mod lists;
mod platforms;
mod point_set;
mod points;
mod polygons;
mod query;
mod ray;
mod red_blue;
mod regions;
mod scene2;
mod scene2_builder;
mod scene2_update;
mod scene3;
mod scene3_builder;
mod scene3_update;
mod sight;
mod spanning_path;
mod visibility_map;
mod window;
mod work;
