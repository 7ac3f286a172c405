//! The way into every handle that takes updates.

use super::error::{Result, refuse};
use super::float_state::with_default;

/// The contents of a handle. Queries and updates reach them in the default floating-point state, and are refused
/// once an update has panicked, since that may have left them half changed.
#[derive(Default)]
pub(crate) struct Guarded<T> {
    contents: T,
    is_poisoned: bool,
}

#[cold]
#[inline(never)]
fn refuse_poisoned() -> Result<()> {
    refuse!(Internal, "an earlier update of this handle failed with an internal error; it can only be freed")
}

impl<T> Guarded<T> {
    pub fn new(contents: T) -> Self {
        Guarded { contents, is_poisoned: false }
    }

    /// For what cannot fail and does no arithmetic, such as a size.
    #[inline(always)]
    pub fn unguarded(&self) -> &T {
        &self.contents
    }

    #[inline(always)]
    pub fn check(&self) -> Result<()> {
        if self.is_poisoned { refuse_poisoned() } else { Ok(()) }
    }

    #[inline(always)]
    pub fn query<'a, R>(&'a self, query: impl FnOnce(&'a T) -> Result<R>) -> Result<R> {
        self.check()?;
        with_default(
            #[inline(always)]
            move || query(&self.contents),
        )
    }

    pub fn update<R>(&mut self, update: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        self.check()?;
        self.is_poisoned = true;
        let outcome = with_default(|| update(&mut self.contents));
        self.is_poisoned = false;
        outcome
    }
}
