//! Storage whose allocations can fail without aborting. The rest of the library allocates only through this module,
//! or after a `try_reserve`.

mod arena;
mod block;
mod column;
mod pool;

pub(crate) use arena::Arena;
pub(crate) use block::Block;
pub(crate) use column::Column;
pub(crate) use pool::Pool;

use super::error::Result;

/// Reads a number that the caller may just have written, with a load of its own. Otherwise the compiler merges
/// neighbouring reads into one wide load. The processor cannot forward narrower stores to that load, so it stalls until
/// they have all finished.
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
    // SAFETY: there is spare capacity by now. Saying so removes the code with which `push` would grow the list.
    unsafe { std::hint::assert_unchecked(list.len() != list.capacity()) };
    list.push(value);
    Ok(())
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

/// Frees the spare capacity of a list that uses less than a quarter of it. Does nothing if there is no memory to move
/// the list to.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    let mut smaller = Vec::new();
    if list.capacity() > 4 * list.len() + 32 && smaller.try_reserve_exact(list.len() + list.len() / 4).is_ok()
    {
        smaller.append(list);
        *list = smaller;
    }
}
