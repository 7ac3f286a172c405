//! Finds two boxes that overlap, in `O(n log^d n)` time, by the streamed segment tree of Zomorodian and Edelsbrunner.

use super::keys::{BoxEntry, KeyBox};
use crate::base::error::{Result, refuse};
use crate::base::select::{partition, select};

/// A set of at most this many boxes is tested against the other set pair by pair.
const FEW: usize = 12;

pub(super) fn refuse_overlap(a: u32, b: u32) -> Result<()> {
    refuse!(InvalidArgument, "the boxes with ids {} and {} overlap", a.min(b), a.max(b))
}

fn check_pairs(first: &[BoxEntry], second: &[BoxEntry]) -> Result<()> {
    for a in first {
        second
            .iter()
            .filter(|b| a.bounds.overlaps(&b.bounds))
            .try_for_each(|b| refuse_overlap(a.id, b.id))?;
    }
    Ok(())
}

/// Refuses any two of these boxes that overlap. It reorders them.
pub(super) fn check_within(entries: &mut [BoxEntry]) -> Result<()> {
    if entries.len() <= 2 * FEW {
        return (1..entries.len()).try_for_each(|k| check_pairs(&entries[k..=k], &entries[..k]));
    }
    let (first, second) = entries.split_at_mut(entries.len() / 2);
    check_across(first, second).and_then(|()| check_within(first)).and_then(|()| check_within(second))
}

/// Refuses a box of the first set that overlaps one of the second. It reorders both sets.
pub(super) fn check_across(first: &mut [BoxEntry], second: &mut [BoxEntry]) -> Result<()> {
    check_axes(first, second, 3)
}

/// The same, where all pairs are known to overlap on every axis but the first `axes`. Two ranges overlap just if one of
/// them starts within the other, so each set takes each role in turn.
fn check_axes(first: &mut [BoxEntry], second: &mut [BoxEntry], axes: usize) -> Result<()> {
    if axes == 0 || first.len().min(second.len()) <= FEW {
        return check_pairs(first, second);
    }
    check_starts(first, second, axes - 1)?;
    // If all boxes start at one key, as they do on an axis past the dimension, swapping the roles finds nothing new.
    let start = first[0].bounds.low[axes - 1];
    match first.iter().chain(&*second).all(|entry| entry.bounds.low[axes - 1] == start) {
        true => Ok(()),
        false => check_starts(second, first, axes - 1),
    }
}

/// Looks for an overlap in which a box of `points` starts within the range of a box of `intervals` on this axis. This
/// is one node of the segment tree: the intervals that span all the starts are checked on the remaining axes, and the
/// others go down to both halves of the starts.
fn check_starts(intervals: &mut [BoxEntry], points: &mut [BoxEntry], axis: usize) -> Result<()> {
    if intervals.len().min(points.len()) <= FEW {
        return check_pairs(intervals, points);
    }
    let start = |entry: &BoxEntry| entry.bounds.low[axis];
    let around = points.iter().fold(KeyBox::NOTHING, |all, point| all.union(&point.bounds));
    let last = points.iter().map(start).fold(0, u64::max);
    let near = partition(intervals, |interval| start(interval) <= last && interval.bounds.overlaps(&around));
    let spanning = partition(&mut intervals[..near], |interval| {
        start(interval) <= around.low[axis] && interval.bounds.high[axis] > last
    });
    let (spanning, rest) = intervals[..near].split_at_mut(spanning);
    check_axes(spanning, points, axis)?;
    if rest.len() > FEW {
        select(points, points.len() / 2, start);
    }
    let (first, second) = points.split_at_mut(points.len() / 2);
    check_starts(rest, first, axis).and_then(|()| check_starts(rest, second, axis))
}
