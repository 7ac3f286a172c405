//! Storage whose allocations can fail without aborting. The rest of the library allocates only through this module,
//! or after a `try_reserve`.

mod arena;
mod block;

mod column;
mod pool;

pub(crate) use arena::Arena;
pub(crate) use block::Block;
use block::prefer_huge_pages;
pub(crate) use column::Column;
pub(crate) use pool::Pool;

use super::error::Result;

/// Reads a number that was just written, on its own. The compiler would merge it with its neighbours into one wide
/// load, which cannot be served from narrower stores and waits until all that came before it has finished.
#[inline(always)]
pub(crate) fn read_alone<T: Copy>(value: &T) -> T {
    // SAFETY: a reference can be read.
    unsafe { std::ptr::read_volatile(value) }
}

/// `Vec::push` that reports a failed allocation.
#[inline]
pub(crate) fn try_push<T>(list: &mut Vec<T>, value: T) -> Result<()> {
    #[cold]
    #[inline(never)]
    fn grow<T>(list: &mut Vec<T>) -> Result<()> {
        Ok(list.try_reserve(1)?)
    }
    if list.len() == list.capacity() {
        grow(list)?;
    }
    // SAFETY: there is room by now. Saying so leaves out a second way to grow.
    unsafe { std::hint::assert_unchecked(list.len() != list.capacity()) };
    list.push(value);
    Ok(())
}

/// An empty list with room for exactly so many, which queries will visit at random. It serves where a [`Block`]
/// cannot: for elements that are not `Copy`, and for lists that have to stay a `Vec`.
pub(crate) fn table_for<T>(count: usize) -> Result<Vec<T>> {
    let mut table = Vec::new();
    table.try_reserve_exact(count)?;
    prefer_huge_pages(table.spare_capacity_mut());
    Ok(table)
}

/// The same, filled.
pub(crate) fn table_of<T>(values: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut table = table_for(values.len())?;
    table.extend(values);
    Ok(table)
}

/// `Vec::with_capacity` that reports a failed allocation.
pub(crate) fn try_with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(capacity)?;
    Ok(list)
}

/// `Iterator::collect` that reports a failed allocation.
pub(crate) fn try_collect<T>(values: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    try_collect_results(values.into_iter().map(Ok))
}

/// The same for values that may fail too.
pub(crate) fn try_collect_results<T>(values: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut list = try_with_capacity(values.size_hint().0)?;
    for value in values {
        try_push(&mut list, value?)?;
    }
    Ok(list)
}

/// Gives back the room of a list that has shrunk to a quarter of it, if there is memory to move the list to.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    let mut smaller = Vec::new();
    if list.capacity() > 4 * list.len() + 32 && smaller.try_reserve_exact(list.len() + list.len() / 4).is_ok()
    {
        smaller.append(list);
        *list = smaller;
    }
}
