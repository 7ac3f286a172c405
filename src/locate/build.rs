//! Builds the slab tree over some boxes.
//!
//! The *width* of a box on an axis is the share of all boxes that start within its range there. A node takes the axis
//! on which the boxes are narrowest on average. It makes its slabs a few times as wide as they are, so that few boxes
//! are copied into more than one slab.
//!
//! In a spiral, half of the boxes are long in x and half in y, so either axis would copy too many. The builder then
//! makes two subtrees, one for each group. That helps because disjoint boxes cannot all be wide on every axis.

use super::keys::{BoxEntry, Format, KeyBox};
use super::leaf::QuantisedLeaf;
use super::overlap::{check_across, check_within};
use super::slab_tree::{SlabNode, SlabTree};
use super::stratified_tree::StratifiedTree;
use crate::base::error::Result;
use crate::base::memory::{Block, try_collect, try_push};
use crate::base::select::{partition, scattered};

/// By dimension: a slab holds this many times as many boxes as cross one boundary.
const THICKNESS: [f32; 4] = [0.0, 3.0, 2.75, 3.6];

/// Boxes whose mean width is at least `WIDE` go in two groups, if giving each its best axis makes them
/// `WORTH_TWO_GROUPS` times narrower.
const WIDE: f32 = 1.0 / 24.0;
const WORTH_TWO_GROUPS: f32 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct SlabTreeBuilder {
    pub format: Format,
    pub height: u32,
    /// Whether to refuse boxes that overlap.
    pub refuses_overlaps: bool,
}

/// Where a subtree lies: the region for which it answers, and the grid box in which it quantises if it is a leaf.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub region: KeyBox,
    pub grid_box: KeyBox,
}

impl Domain {
    pub fn in_slab(&self, node: &SlabNode, slab: usize) -> Domain {
        Domain { region: node.slab_part(&self.region, slab), grid_box: node.slab_part(&node.grid_box, slab) }
    }
}

fn sorted(keys: impl Iterator<Item = u64>) -> Result<Vec<u64>> {
    let mut keys = try_collect(keys)?;
    keys.sort_unstable();
    Ok(keys)
}

/// A key at which some box starts, and at which a slab therefore may start.
#[derive(Clone, Copy)]
struct CandidateBoundary {
    /// How many boxes start before the key.
    started: usize,
    /// How many end at or before it. The other started boxes cross it.
    ended: usize,
}

/// Estimates the widths of boxes within a region, from the sorted low sides of a sample on each axis.
struct WidthEstimator<'a> {
    lows: [Vec<u64>; 3],
    region: &'a KeyBox,
}

impl WidthEstimator<'_> {
    /// The axes past the dimension have no sample, and so an infinite width.
    fn widths(&self, entry: &BoxEntry) -> [f32; 3] {
        let bounds = entry.bounds.intersection(self.region);
        std::array::from_fn(|axis| {
            let rank = |key: u64| self.lows[axis].partition_point(|&low| low < key) as f32;
            (rank(bounds.high[axis]) - rank(bounds.low[axis]) + 1e-3) / self.lows[axis].len() as f32
        })
    }
}

fn narrowest(widths: [f32; 3]) -> usize {
    (1..3).fold(0, |best, axis| if widths[axis] < widths[best] { axis } else { best })
}

impl SlabTreeBuilder {
    /// Builds a subtree. No box may be empty, and each must overlap the domain's region.
    pub fn build(&self, entries: &mut [BoxEntry], domain: &Domain) -> Result<SlabTree> {
        let (count, capacity) = (entries.len(), self.format.capacity());
        if count <= capacity {
            let mut leaf = QuantisedLeaf::EMPTY;
            entries
                .iter()
                .for_each(|entry| leaf.push(self.format, &domain.grid_box, &entry.bounds, entry.id));
            if self.refuses_overlaps {
                check_within(entries)?;
            }
            return Ok(SlabTree::Leaf(leaf));
        }
        let mut estimator = WidthEstimator { lows: Default::default(), region: &domain.region };
        for axis in 0..self.format.dimension {
            let sample = scattered(count, count.div_ceil(64 + 4 * count.isqrt()));
            estimator.lows[axis] =
                sorted(sample.map(|k| entries[k].bounds.low[axis].max(domain.region.low[axis])))?;
        }
        // The mean width on each axis, and the mean if each box could take its own narrowest axis.
        let (mut widths, mut least) = ([0.0; 3], 0.0);
        let sample = scattered(count, count.div_ceil(50_000));
        let share = 1.0 / sample.clone().count() as f32;
        for own in sample.map(|k| estimator.widths(&entries[k])) {
            widths = [0, 1, 2].map(|i| widths[i] + own[i] * share);
            least += own[narrowest(own)] * share;
        }
        let axis = narrowest(widths);
        let is_one_group =
            widths[axis] < WIDE || widths[axis] < WORTH_TWO_GROUPS * least || count <= 2 * capacity;
        if is_one_group && let Some(boundaries) = self.choose_boundaries(entries, &domain.region, axis)? {
            return self.build_slabs(entries, domain, axis, boundaries);
        }
        let middle = partition(entries, |entry| narrowest(estimator.widths(entry)) == axis);
        let (first, second) =
            entries.split_at_mut(if middle.min(count - middle) > count / 32 { middle } else { count / 2 });
        if self.refuses_overlaps {
            check_across(first, second)?;
        }
        let groups =
            Block::try_from_fn(2, |group| self.build(if group == 0 { first } else { second }, domain))?;
        Ok(SlabTree::Groups { groups, insertions_left: count as u32 })
    }

    /// The boundaries of the slabs along an axis, or `None` if some slab would keep nearly all boxes.
    fn choose_boundaries(
        &self,
        entries: &[BoxEntry],
        region: &KeyBox,
        axis: usize,
    ) -> Result<Option<Vec<u64>>> {
        let count = entries.len();
        let lows = sorted(entries.iter().map(|entry| entry.bounds.low[axis].max(region.low[axis])))?;
        let highs = sorted(entries.iter().map(|entry| entry.bounds.high[axis]))?;
        let mut candidates = Vec::new();
        let mut ended = 0;
        for started in (0..count).filter(|&k| k == 0 || lows[k - 1] < lows[k]) {
            ended += highs[ended..].iter().take_while(|&&high| high <= lows[started]).count();
            try_push(&mut candidates, CandidateBoundary { started, ended })?;
        }

        // If few boxes cross a boundary, each slab is made to fit in a leaf.
        let crossings: usize = candidates.iter().map(|each| each.started - each.ended).sum();
        let mean_crossing = crossings as f32 / candidates.len() as f32;
        let capacity = self.format.capacity();
        let slab_size = if mean_crossing < 0.55 * capacity as f32 {
            capacity
        } else {
            ((THICKNESS[self.format.dimension] * mean_crossing) as usize).max(capacity)
        };
        let slab_size = slab_size.min(count * 3 / 4);

        // Each round closes the slab that starts at `rest[0]`.
        let mut boundaries = Vec::new();
        let mut rest = &candidates[..];
        loop {
            let CandidateBoundary { started, ended } = rest[0];
            let limit = (ended + slab_size).max(started + slab_size / 3);
            let farthest = rest[1..].iter().take_while(|each| each.started <= limit).count().max(1);
            // Among the last few candidates, prefer many boxes behind the boundary and few across it.
            let merit = |&k: &usize| 2 * rest[k].ended as isize - rest[k].started as isize;
            let is_last_slab = limit >= count || rest.len() == 1;
            let next =
                if is_last_slab { None } else { (farthest - farthest / 4..=farthest).max_by_key(merit) };
            let boxes_in_slab = next.map_or(count, |k| rest[k].started) - ended;
            if boxes_in_slab > count - count / 8 {
                return Ok(None);
            }
            let Some(next) = next else { return Ok(Some(boundaries)) };
            rest = &rest[next..];
            try_push(&mut boundaries, lows[rest[0].started])?;
        }
    }

    fn build_slabs(
        &self,
        entries: &[BoxEntry],
        domain: &Domain,
        axis: usize,
        boundaries: Vec<u64>,
    ) -> Result<SlabTree> {
        let grid_box = entries
            .iter()
            .fold(KeyBox::NOTHING, |all, entry| all.union(&entry.bounds))
            .intersection(&domain.region);
        let boundaries = StratifiedTree::new(boundaries, self.format.coord_type, self.height)?;
        let insertions_left = entries.len() as u32;
        let mut node =
            SlabNode { boundaries, slabs: Block::EMPTY, grid_box, insertions_left, axis: axis as u8 };
        // A counting sort lists the boxes of each slab, as `numbers[starts[slab]..starts[slab + 1]]`.
        let spans = try_collect(
            entries.iter().map(|entry| node.slabs_overlapping(self.format.coord_type, &entry.bounds)),
        )?;
        let mut starts = try_collect(std::iter::repeat_n(0, node.boundaries.keys.len() + 2))?;
        spans.iter().cloned().flatten().for_each(|slab| starts[slab] += 1);
        (1..starts.len()).for_each(|slab| starts[slab] += starts[slab - 1]);
        let mut numbers = try_collect(std::iter::repeat_n(0, starts[starts.len() - 1]))?;
        for (number, span) in (0u32..).zip(spans) {
            for slab in span {
                starts[slab] -= 1;
                numbers[starts[slab]] = number;
            }
        }
        node.slabs = Block::try_from_fn(starts.len() - 1, |slab| {
            let own = numbers[starts[slab]..starts[slab + 1]].iter().map(|&number| entries[number as usize]);
            self.build(&mut try_collect(own)?, &domain.in_slab(&node, slab))
        })?;
        Ok(SlabTree::Slabs(node))
    }
}
