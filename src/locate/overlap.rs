//! Finds two boxes that overlap, in `O(n log^d n)` time, by the streamed segment tree of Zomorodian and Edelsbrunner.

use super::build::Entry;
use super::keys::Extent;
use crate::base::error::{Result, refuse};
use crate::base::select::{partition, select};

/// So few boxes are tried against all others.
const FEW: usize = 12;

pub(super) fn refuse_overlap(a: u32, b: u32) -> Result<()> {
    refuse!(InvalidArgument, "the boxes with ids {} and {} overlap", a.min(b), a.max(b))
}

fn check_pairs(first: &[Entry], second: &[Entry]) -> Result<()> {
    for a in first {
        second
            .iter()
            .filter(|b| a.extent.overlaps(&b.extent))
            .try_for_each(|b| refuse_overlap(a.id, b.id))?;
    }
    Ok(())
}

pub(super) fn check_within(entries: &mut [Entry]) -> Result<()> {
    if entries.len() <= 2 * FEW {
        return (1..entries.len()).try_for_each(|k| check_pairs(&entries[k..=k], &entries[..k]));
    }
    let (first, second) = entries.split_at_mut(entries.len() / 2);
    check_across(first, second).and_then(|()| check_within(first)).and_then(|()| check_within(second))
}

pub(super) fn check_across(first: &mut [Entry], second: &mut [Entry]) -> Result<()> {
    check_axes(first, second, 3)
}

/// All pairs are known to overlap on the axes from this one up.
fn check_axes(first: &mut [Entry], second: &mut [Entry], axes: usize) -> Result<()> {
    if axes == 0 || first.len().min(second.len()) <= FEW {
        return check_pairs(first, second);
    }
    check_starts(first, second, axes - 1)?;
    // Where all start alike, as past the last axis, the other way round finds the same.
    let start = first[0].extent.low[axes - 1];
    match first.iter().chain(&*second).all(|entry| entry.extent.low[axes - 1] == start) {
        true => Ok(()),
        false => check_starts(second, first, axes - 1),
    }
}

/// Looks for a pair in which a guest starts within a host.
fn check_starts(hosts: &mut [Entry], guests: &mut [Entry], axis: usize) -> Result<()> {
    if hosts.len().min(guests.len()) <= FEW {
        return check_pairs(hosts, guests);
    }
    let start = |entry: &Entry| entry.extent.low[axis];
    let bounds = guests.iter().fold(Extent::NOTHING, |all, guest| all.union(&guest.extent));
    let last = guests.iter().map(start).fold(0, u64::max);
    let near = partition(hosts, |host| start(host) <= last && host.extent.overlaps(&bounds));
    let spanning = partition(&mut hosts[..near], |host| {
        start(host) <= bounds.low[axis] && host.extent.high[axis] > last
    });
    let (spanning, rest) = hosts[..near].split_at_mut(spanning);
    check_axes(spanning, guests, axis)?;
    if rest.len() > FEW {
        select(guests, guests.len() / 2, start);
    }
    let (first, second) = guests.split_at_mut(guests.len() / 2);
    check_starts(rest, first, axis).and_then(|()| check_starts(rest, second, axis))
}
