//! Filters.

use std::ffi::c_void;

use super::guard::{produce, read_sized};
use super::library::raystab_status;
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

/// Decides which hits count, before the first is chosen. Start with `raystab_filter_init`.
/// Wherever a filter is asked for, NULL accepts everything.
///
/// A callback returns true to accept a hit. It may run more than once for a hit, in any order and on any thread
/// of a batch. It may query the scene, but not change it, and must not throw or jump out.
#[repr(C)]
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

// The caller of a batch on several threads vouches for the callback.
unsafe impl Sync for raystab_filter {}

/// Sets a filter to all layers, no culling and no callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_filter_init(out: *mut raystab_filter) -> raystab_status {
    let filter = raystab_filter {
        size: size_of::<raystab_filter>() as u32,
        layers: u32::MAX,
        cull: RAYSTAB_CULL_NONE,
        accept2: None,
        accept3: None,
        user: std::ptr::null_mut(),
    };
    unsafe { produce(out, || Ok(filter)) }
}

/// A hit for which a C filter has a callback.
pub(super) trait Judged {
    fn has_callback(filter: &raystab_filter) -> bool;
    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool;
}

impl Judged for Hit<2> {
    fn has_callback(filter: &raystab_filter) -> bool {
        filter.accept2.is_some()
    }

    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool {
        filter.accept2.is_none_or(|accept| unsafe { accept(filter.user, &(*self).into()) })
    }
}

impl Judged for Hit<3> {
    fn has_callback(filter: &raystab_filter) -> bool {
        filter.accept3.is_some()
    }

    unsafe fn is_accepted(&self, filter: &raystab_filter) -> bool {
        filter.accept3.is_none_or(|accept| unsafe { accept(filter.user, &(*self).into()) })
    }
}

fn without_callback<'a, const D: usize>(filter: &raystab_filter) -> Result<Filter<'a, D>>
where
    Hit<D>: Judged,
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

/// Runs a query with the filter of the safe API.
#[inline(always)]
pub(super) unsafe fn with_filter<T, const D: usize>(
    filter: *const raystab_filter,
    query: impl FnOnce(Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: Judged,
{
    let (accept, safe);
    query(if filter.is_null() {
        None
    } else {
        let filter = unsafe { read_sized(filter, "filter") }?;
        accept = move |hit: &Hit<D>| unsafe { hit.is_accepted(filter) };
        let plain = without_callback(filter)?;
        safe = if Hit::<D>::has_callback(filter) { plain.accept(&accept) } else { plain };
        Some(&safe)
    })
}
