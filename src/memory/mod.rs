//! Storage whose large allocations can fail without aborting.

mod arena;
mod block;
mod column;
mod pool;

pub(crate) use arena::Arena;
pub(crate) use block::Block;
pub(crate) use column::Column;
pub(crate) use pool::Pool;

use crate::error::Result;

/// `Vec::push` that reports a failed allocation.
#[inline]
pub(crate) fn try_push<T>(list: &mut Vec<T>, value: T) -> Result<()> {
    list.try_reserve(1)?;
    list.push(value);
    Ok(())
}

/// `Iterator::collect` that reports a failed allocation.
pub(crate) fn try_collect<T>(values: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(values.size_hint().0)?;
    for value in values {
        try_push(&mut list, value)?;
    }
    Ok(list)
}
