//! Result handles, for answers of any length.

use super::guard::{create, destroy};
use super::library::raystab_status;
use super::ray::{raystab_hit2, raystab_hit3};
use crate::base::error::Result;

/// Replaces the contents of a result handle, keeping its memory. On failure they stay as they were.
pub(super) fn replace_contents<T, U: Into<T>>(list: &mut Vec<T>, elements: Vec<U>) -> Result<()> {
    list.try_reserve(elements.len().saturating_sub(list.len()))?;
    list.clear();
    list.extend(elements.into_iter().map(U::into));
    Ok(())
}

/// The pointer that C gets for a list: null if it is empty.
pub(super) fn data_of<T>(list: &[T]) -> *const T {
    if list.is_empty() { std::ptr::null() } else { list.as_ptr() }
}

/// A list of 2D hits, which queries fill and which can be used again.
pub struct raystab_hit2_list(pub(super) Vec<raystab_hit2>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit2_list_new(out: *mut *mut raystab_hit2_list) -> raystab_status {
    unsafe { create(out, || Ok(raystab_hit2_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit2_list_free(list: *mut raystab_hit2_list) {
    unsafe { destroy(list) }
}

/// The number of hits in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit2_list_size(list: *const raystab_hit2_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The hits, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit2_list_data(list: *const raystab_hit2_list) -> *const raystab_hit2 {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}

/// A list of 3D hits, which queries fill and which can be used again.
pub struct raystab_hit3_list(pub(super) Vec<raystab_hit3>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit3_list_new(out: *mut *mut raystab_hit3_list) -> raystab_status {
    unsafe { create(out, || Ok(raystab_hit3_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit3_list_free(list: *mut raystab_hit3_list) {
    unsafe { destroy(list) }
}

/// The number of hits in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit3_list_size(list: *const raystab_hit3_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The hits, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_hit3_list_data(list: *const raystab_hit3_list) -> *const raystab_hit3 {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}

/// A list of ids, which queries fill and which can be used again.
pub struct raystab_id_list(pub(super) Vec<u32>);

/// Makes an empty list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_id_list_new(out: *mut *mut raystab_id_list) -> raystab_status {
    unsafe { create(out, || Ok(raystab_id_list(Vec::new()))) }
}

/// Frees a list. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_id_list_free(list: *mut raystab_id_list) {
    unsafe { destroy(list) }
}

/// The number of ids in the list; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_id_list_size(list: *const raystab_id_list) -> usize {
    unsafe { list.as_ref() }.map_or(0, |list| list.0.len())
}

/// The ids, valid until the list is filled again or freed; NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raystab_id_list_data(list: *const raystab_id_list) -> *const u32 {
    unsafe { list.as_ref() }.map_or(std::ptr::null(), |list| data_of(&list.0))
}
