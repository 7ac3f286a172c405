//! The memory budget, by which a handle trades space for speed among long shapes.

use super::error::{Result, refuse};

/// The largest memory budget.
pub const MAX_MEMORY_BUDGET: u32 = 16;

/// The references to keep; `None` for the default.
pub(crate) fn checked_budget(references: u32) -> Result<Option<u32>> {
    if references > MAX_MEMORY_BUDGET {
        refuse!(LimitExceeded, "a memory budget of {references} is past the limit of {MAX_MEMORY_BUDGET}");
    }
    Ok((references > 0).then_some(references))
}
