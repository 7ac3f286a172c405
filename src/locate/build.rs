//! Builds the cell over some boxes.
//!
//! A box's *width* on an axis is the share of all boxes that start within it. A layer takes the axis on which they are
//! narrowest, and makes its slabs a few times as wide as they are, so that few are in more than one. Disjoint boxes
//! cannot all be wide on every axis; where some are wide on each, they go in two groups.

use super::cell::{Cell, Layer, cells};
use super::keys::{Extent, Format};
use super::leaf::Leaf;
use super::overlap::{check_across, check_within};
use super::strata::Strata;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::base::select::{partition, scattered};

/// By dimension: a slab has this many times the boxes that cross one wall.
const THICKNESS: [f32; 4] = [0.0, 3.0, 2.75, 3.6];

/// Boxes that are wider than this may go in two groups, if that makes them so many times narrower.
const WIDE: f32 = 1.0 / 24.0;
const WORTH_TWO_GROUPS: f32 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub extent: Extent,
    pub id: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Builder {
    pub format: Format,
    pub height: u32,
    /// Whether to refuse boxes that overlap.
    pub checks: bool,
}

/// The part of space that a cell answers for, and the frame that it has if it is a leaf.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub region: Extent,
    pub frame: Extent,
}

impl Place {
    pub fn in_slab(&self, layer: &Layer, slab: usize) -> Place {
        Place { region: layer.cut(&self.region, slab), frame: layer.cut(&layer.frame, slab) }
    }
}

fn sorted(keys: &mut dyn Iterator<Item = u64>) -> Result<Vec<u64>> {
    try_collect(keys).map(|mut keys| {
        keys.sort_unstable();
        keys
    })
}

/// Where a sample of boxes start on each axis, within a region.
struct Gauge<'a> {
    lows: [Vec<u64>; 3],
    region: &'a Extent,
}

impl Gauge<'_> {
    #[inline(never)]
    fn widths(&self, entry: &Entry) -> [f32; 3] {
        let extent = entry.extent.within(self.region);
        std::array::from_fn(|axis| {
            let rank = |key: u64| self.lows[axis].partition_point(|&low| low < key) as f32;
            (rank(extent.high[axis]) - rank(extent.low[axis]) + 1e-3) / self.lows[axis].len() as f32
        })
    }
}

fn narrowest(widths: [f32; 3]) -> usize {
    (1..3).fold(0, |best, axis| if widths[axis] < widths[best] { axis } else { best })
}

impl Builder {
    /// No box is empty, and each overlaps the place's region.
    pub fn cell(&self, entries: &mut [Entry], place: &Place) -> Result<Cell> {
        let (count, capacity) = (entries.len(), self.format.capacity());
        if count <= capacity {
            let mut leaf = Leaf::EMPTY;
            entries.iter().for_each(|entry| leaf.push(self.format, &place.frame, &entry.extent, entry.id));
            return if self.checks { check_within(entries) } else { Ok(()) }.map(|()| Cell::Leaf(leaf));
        }
        let mut gauge = Gauge { lows: Default::default(), region: &place.region };
        for axis in 0..self.format.dimension {
            let sample = scattered(count, count.div_ceil(64 + 4 * count.isqrt()));
            gauge.lows[axis] =
                sorted(&mut sample.map(|k| entries[k].extent.low[axis].max(place.region.low[axis])))?;
        }
        let (mut widths, mut least) = ([0.0; 3], 0.0);
        let sample = scattered(count, count.div_ceil(50_000));
        let share = 1.0 / sample.clone().count() as f32;
        for own in sample.map(|k| gauge.widths(&entries[k])) {
            (widths, least) =
                ([0, 1, 2].map(|i| widths[i] + own[i] * share), least + own[narrowest(own)] * share);
        }
        let axis = narrowest(widths);
        let is_one_group =
            widths[axis] < WIDE || widths[axis] < WORTH_TWO_GROUPS * least || count <= 2 * capacity;
        if is_one_group && let Some(walls) = self.walls(entries, &place.region, axis)? {
            return self.layer(entries, place, axis, walls);
        }
        let middle = partition(entries, |entry| narrowest(gauge.widths(entry)) == axis);
        let (first, second) =
            entries.split_at_mut(if middle.min(count - middle) > count / 32 { middle } else { count / 2 });
        if self.checks {
            check_across(first, second)?;
        }
        let groups = cells(2, &mut |group| self.cell(if group == 0 { first } else { second }, place))?;
        Ok(Cell::Both { groups, patience: count as u32 })
    }

    /// `None` if some slab would keep nearly all boxes.
    fn walls(&self, entries: &[Entry], region: &Extent, axis: usize) -> Result<Option<Vec<u64>>> {
        let lows = sorted(&mut entries.iter().map(|entry| entry.extent.low[axis].max(region.low[axis])))?;
        let highs = sorted(&mut entries.iter().map(|entry| entry.extent.high[axis]))?;
        // For each place where boxes start, how many have started before it and how many have ended.
        let (mut stops, mut ended, count) = (Vec::new(), 0, lows.len());
        for started in (0..count).filter(|&k| k == 0 || lows[k - 1] < lows[k]) {
            ended += highs[ended..].iter().take_while(|&&high| high <= lows[started]).count();
            try_push(&mut stops, [started, ended])?;
        }
        let crossing =
            stops.iter().map(|[started, ended]| started - ended).sum::<usize>() as f32 / stops.len() as f32;
        let capacity = self.format.capacity();
        let is_last = crossing < 0.55 * capacity as f32;
        let size = if is_last {
            capacity
        } else {
            ((THICKNESS[self.format.dimension] * crossing) as usize).max(capacity)
        }
        .min(count * 3 / 4);
        let (mut walls, mut rest) = (Vec::new(), &stops[..]);
        loop {
            let [started, ended] = rest[0];
            let end = (ended + size).max(started + size / 3);
            let reach = rest[1..].iter().take_while(|stop| stop[0] <= end).count().max(1);
            // Of the last few stops, that with the most boxes behind it and the fewest across it.
            let merit = |&k: &usize| 2 * rest[k][1] as isize - rest[k][0] as isize;
            let next = (end < count && rest.len() > 1)
                .then(|| (reach - reach / 4..=reach).max_by_key(merit))
                .flatten();
            if next.map_or(count, |k| rest[k][0]) - ended > count - count / 8 {
                return Ok(None);
            }
            let Some(next) = next else { return Ok(Some(walls)) };
            rest = &rest[next..];
            try_push(&mut walls, lows[rest[0][0]])?;
        }
    }

    fn layer(&self, entries: &[Entry], place: &Place, axis: usize, walls: Vec<u64>) -> Result<Cell> {
        let frame =
            entries.iter().fold(Extent::NOTHING, |all, entry| all.union(&entry.extent)).within(&place.region);
        let (walls, patience) =
            (Strata::new(walls, self.format.coord_type, self.height)?, entries.len() as u32);
        let mut layer = Layer { walls, slabs: Box::default(), frame, patience, axis: axis as u8 };
        let spans =
            try_collect(entries.iter().map(|entry| layer.span(self.format.coord_type, &entry.extent)))?;
        let mut starts = try_collect(std::iter::repeat_n(0, layer.walls.keys.len() + 2))?;
        spans.iter().cloned().flatten().for_each(|slab| starts[slab] += 1);
        (1..starts.len()).for_each(|slab| starts[slab] += starts[slab - 1]);
        let mut numbers = try_collect(std::iter::repeat_n(0, starts[starts.len() - 1]))?;
        for (number, span) in (0u32..).zip(spans) {
            for slab in span {
                starts[slab] -= 1;
                numbers[starts[slab]] = number;
            }
        }
        layer.slabs = cells(starts.len() - 1, &mut |slab| {
            let own = numbers[starts[slab]..starts[slab + 1]].iter().map(|&number| entries[number as usize]);
            self.cell(&mut try_collect(own)?, &place.in_slab(&layer, slab))
        })?;
        Ok(Cell::Layer(layer))
    }
}
