//! Counts the work of a long call, so that its progress callback is asked at short and even intervals.

use std::cell::Cell;
use std::cmp::Ordering;

use crate::base::error::{Result, refuse};
use crate::base::float_state::as_host;

/// A callback that is told now and then what share of the work is done, and returns whether to go on.
pub type Progress<'a> = &'a dyn Fn(f64) -> bool;

/// The work between two calls of the callback. Its unit is about one test in doubles.
const INTERVAL: usize = 1 << 15;

/// The work that a step of a stage is charged, on top of what it counts itself.
const STEP: usize = 32;

pub(super) struct ProgressMeter<'a> {
    progress: Option<Progress<'a>>,
    done: Cell<f64>,
    /// The work since the callback was last called.
    work: Cell<usize>,
}

impl<'a> ProgressMeter<'a> {
    pub fn new(progress: Option<Progress<'a>>) -> Self {
        ProgressMeter { progress, done: Cell::new(0.0), work: Cell::new(0) }
    }

    /// Counts work in a place where the call cannot be cancelled.
    #[inline(always)]
    pub fn count(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    /// Counts work, and asks the callback if it is due.
    #[inline(always)]
    pub fn poll(&self, work: usize) -> Result<()> {
        self.count(work);
        if self.work.get() < INTERVAL { Ok(()) } else { self.ask() }
    }

    #[cold]
    fn ask(&self) -> Result<()> {
        self.work.set(0);
        if self.progress.is_some_and(|goes_on| !as_host(|| goes_on(self.done.get()))) {
            refuse!(Cancelled, "the progress callback cancelled the call");
        }
        Ok(())
    }

    /// Starts one of the steps of a stage, which takes the progress from one share to another. The first step
    /// always calls the callback.
    #[inline]
    pub fn step(&self, [from, to]: [f64; 2], step: usize, steps: usize) -> Result<()> {
        self.done.set(from + (to - from) * step as f64 / steps as f64);
        self.poll(if step == 0 { INTERVAL } else { STEP })
    }

    /// An unstable sort that can be cancelled, as it polls between its partitions. `work` is the cost of a
    /// comparison.
    pub fn sort_by<T>(
        &self,
        items: &mut [T],
        work: usize,
        order: &impl Fn(&T, &T) -> Ordering,
    ) -> Result<()> {
        let (total, middle) = (items.len().saturating_mul(work), items.len() / 2);
        if total <= INTERVAL {
            items.sort_unstable_by(order);
            return self.poll(total);
        }
        let (before, _, after) = items.select_nth_unstable_by(middle, order);
        self.poll(total)?;
        self.sort_by(before, work, order)?;
        self.sort_by(after, work, order)
    }

    pub fn sort<T: Ord>(&self, items: &mut [T]) -> Result<()> {
        self.sort_by(items, 1, &T::cmp)
    }
}
