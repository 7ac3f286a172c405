//! The filter of a query: layers, culling and a callback.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::null_mut;

use super::guard::guard;
use super::library::raystab_status;
use super::options::{Options, frozen_size, read_options, write_options};
use super::ray::{raystab_hit2, raystab_hit3};
use crate::base::error::{Result, refuse};
use crate::geometry::Hit;
use crate::scene::{Cull, Filter};

/// Culling: keep the hits on both sides.
pub const RAYSTAB_CULL_NONE: u32 = 0;
/// Culling: drop hits from the side to which the normal points.
pub const RAYSTAB_CULL_FRONT: u32 = 1;
/// Culling: drop hits from behind.
pub const RAYSTAB_CULL_BACK: u32 = 2;

/// Decides which hits count, before the first is chosen. Start with `raystab_filter_init_sized`.
/// Wherever a filter is asked for, NULL accepts everything.
///
/// A callback returns true to accept a hit. It may run more than once for a hit, in any order and on any thread
/// of a batch. It may query the scene, but not change it, and must not throw or jump out.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raystab_filter {
    /// The size of this struct.
    pub size: u32,
    /// A primitive passes if it shares a bit with this mask. All ones pass every primitive, even one on no layer.
    pub layers: u32,
    /// A `RAYSTAB_CULL_` value. A hit with no side is never culled.
    pub cull: u32,
    /// The callback for 2D scenes, or NULL.
    pub accept2: Option<unsafe extern "C" fn(user: *mut c_void, hit: *const raystab_hit2) -> bool>,
    /// The callback for 3D scenes, or NULL.
    pub accept3: Option<unsafe extern "C" fn(user: *mut c_void, hit: *const raystab_hit3) -> bool>,
    /// Passed to the callback.
    pub user: *mut c_void,
}

// The header says that a callback may run on any thread of a batch, so its `user` must be safe to share.
unsafe impl Sync for raystab_filter {}

impl Options for raystab_filter {
    const NAME: &str = "filter";
    const RELEASED_SIZE: usize = frozen_size(offset_of!(Self, user) + size_of::<usize>(), 40);

    fn defaults() -> Self {
        raystab_filter {
            size: 0,
            layers: u32::MAX,
            cull: RAYSTAB_CULL_NONE,
            accept2: None,
            accept3: None,
            user: null_mut(),
        }
    }
}

/// Sets a filter to all layers, no culling and no callback.
/// `size` is `sizeof(raystab_filter)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_filter_init_sized(out: *mut raystab_filter, size: usize) -> raystab_status {
    guard(|| unsafe { write_options(out, size, raystab_filter::defaults()) })
}

/// `raystab_filter_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_filter_init(out: *mut raystab_filter) -> raystab_status {
    unsafe { raystab_filter_init_sized(out, raystab_filter::RELEASED_SIZE) }
}

/// A 2D or a 3D hit. It picks the callback of its dimension, `accept2` or `accept3`, from a C filter.
pub(super) trait CallbackHit {
    fn has_callback(filter: &raystab_filter) -> bool;
    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool;
}

impl CallbackHit for Hit<2> {
    fn has_callback(filter: &raystab_filter) -> bool {
        filter.accept2.is_some()
    }

    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool {
        filter.accept2.is_none_or(|accept| unsafe { accept(filter.user, &(*self).into()) })
    }
}

impl CallbackHit for Hit<3> {
    fn has_callback(filter: &raystab_filter) -> bool {
        filter.accept3.is_some()
    }

    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool {
        filter.accept3.is_none_or(|accept| unsafe { accept(filter.user, &(*self).into()) })
    }
}

fn without_callback<'a, const D: usize>(filter: &raystab_filter) -> Result<Filter<'a, D>>
where
    Hit<D>: CallbackHit,
{
    let cull = match filter.cull {
        RAYSTAB_CULL_NONE => Cull::None,
        RAYSTAB_CULL_FRONT => Cull::Front,
        RAYSTAB_CULL_BACK => Cull::Back,
        unknown => refuse!(InvalidArgument, "unknown filter.cull {unknown}"),
    };
    if (filter.accept2.is_some() || filter.accept3.is_some()) && !Hit::<D>::has_callback(filter) {
        refuse!(InvalidArgument, "the filter has a callback, but a {D}D scene calls accept{D}");
    }
    Ok(Filter::new().layers(filter.layers).cull(cull))
}

/// Converts a C filter, which may be null, to that of the safe API, and runs a query with it.
#[inline(always)]
pub(super) unsafe fn with_filter<T, const D: usize>(
    filter: *const raystab_filter,
    query: impl FnOnce(Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: CallbackHit,
{
    let (options, accept, safe);
    query(if filter.is_null() {
        None
    } else {
        options = unsafe { read_options(filter) }?;
        let filter = &*options;
        accept = move |hit: &Hit<D>| unsafe { hit.is_accepted(filter) };
        let plain = without_callback(filter)?;
        safe = if Hit::<D>::has_callback(filter) { plain.accept(&accept) } else { plain };
        Some(&safe)
    })
}
