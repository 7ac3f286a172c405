//! How the elements of every handle get their ids.

use super::error::{Result, refuse};
use super::memory::try_collect;

/// The id of a miss.
pub const NO_ID: u32 = u32::MAX;

/// The id that marks an invalid ray in a batch.
pub const BAD_ID: u32 = u32::MAX - 1;

/// The most primitives in one scene, and the most points in one set or path.
pub const MAX_PRIMITIVES: usize = 1 << 31;

/// The ids of a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ids<'a> {
    /// The next in line.
    Unnamed,
    From(u32),
    Each(&'a [u32]),
}

impl Ids<'_> {
    /// The id of the element with this number. Counting up stops at a reserved id.
    #[inline(always)]
    pub fn of(&self, number: usize, next_id: u32) -> u32 {
        match *self {
            Ids::Unnamed => next_id + number as u32,
            Ids::From(first) => first.saturating_add(number as u32),
            Ids::Each(ids) => ids[number],
        }
    }

    /// Refuses to add `count` elements to `live` ones unless there is room, and their ids are free.
    pub fn check_new(
        &self,
        count: usize,
        (live, next_id): (u32, u32),
        is_used: &dyn Fn(u32) -> bool,
    ) -> Result<()> {
        if live as usize + count > MAX_PRIMITIVES {
            refuse!(
                LimitExceeded,
                "{live} primitives and {count} more are past the limit of {MAX_PRIMITIVES}"
            );
        }
        if let Ids::Unnamed = self {
            if count > (BAD_ID - next_id) as usize {
                refuse!(LimitExceeded, "the ids have run out at {next_id}; give unused ones of your own");
            }
            return Ok(());
        }
        for id in (0..count).map(|number| self.of(number, next_id)) {
            if id >= BAD_ID {
                refuse!(InvalidId, "id {id} is reserved");
            }
            if is_used(id) {
                refuse!(InvalidId, "id {id} is in use");
            }
        }
        Ok(())
    }
}

/// Refuses a list that holds an id twice.
pub(crate) fn check_distinct(ids: &[u32]) -> Result<()> {
    if ids.is_sorted_by(|a, b| a < b) {
        return Ok(());
    }
    let mut sorted = try_collect(ids.iter().copied())?;
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => refuse!(InvalidId, "id {} is given twice", pair[0]),
        None => Ok(()),
    }
}
