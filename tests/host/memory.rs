//! Any allocation may fail.

use std::fmt::Debug;

use raystab::{ErrorKind, Result};

use crate::common::host::{allocations_in, failing_allocation, spending_heap};
use crate::jobs::{Trial, run_all};

/// Each allocation of a job fails in turn. A job with many has them fail at even steps, so that it makes at most about
/// this many in all.
const MOST_ALLOCATIONS: usize = 200_000;

#[derive(Default)]
struct Starved {
    refusals: usize,
    /// Calls that gave their answer although an allocation failed.
    answers: usize,
}

impl Trial for Starved {
    fn run<T: Debug>(&mut self, name: &str, job: impl Fn() -> Result<T>) {
        let (expected, count) = (format!("{:?}", job().unwrap()), allocations_in(|| drop(job())));
        for number in (0..count).step_by(1 + count * count / MOST_ALLOCATIONS) {
            for (result, _) in [failing_allocation(number, &job), spending_heap(number, &job)] {
                match &result {
                    Ok(answer) => assert_eq!(format!("{answer:?}"), expected, "{name}: allocation {number}"),
                    Err(error) => {
                        assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{name}: allocation {number}")
                    }
                }
                *if result.is_ok() { &mut self.answers } else { &mut self.refusals } += 1;
            }
        }
    }
}

#[test]
fn every_job_answers_or_says_that_memory_ran_out() {
    let mut trial = Starved::default();
    run_all(&mut trial);
    assert!(trial.refusals > 1000 && trial.answers > 1000);
}
