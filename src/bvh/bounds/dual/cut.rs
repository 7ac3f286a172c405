//! Cuts a set of long items in two, judging by a sample.
//!
//! Sorting lines by their height at some x cuts the dual plane along a line whose slope depends on x. The usual cuts
//! take turns between the two ends of the range, as in a k-d tree. They do not thin out a bundle of lines at its
//! waist, so a cut at the waist is also tried. It is held against test lines, as in the papers: those that pass
//! through two dual points.

use super::{Item, Role};
use crate::base::select::{partition, sample, select};
use crate::base::simd::LANES;
use crate::bvh::frame::{SLACK, needs_own_frame};
use crate::bvh::kind::Cut;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, smaller};
use crate::geometry::Extent;

const SAMPLE: usize = 32;

/// Infinite ends are judged as if they lay this far from the frame's origin, which is where queries are expected.
const WINDOW: f32 = 1.5;

/// A tree for first hits is cut across its axis if that shortens the children's ranges of x by this share.
const WORTHWHILE_SHORTENING: f32 = 0.25;

/// A gap between keys is clear if it is this share of their range.
const CLEAR_GAP: f32 = 0.2;

/// Each cut by layer lets filtered counts add whole subtrees, and costs the other counts about a fifth.
const MOST_LAYER_CUTS: u8 = 4;

#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    layer_cuts: u8,
    /// Cuts since the last one at a waist.
    waist_uncut: u8,
}

/// What items are sorted by.
#[derive(Clone, Copy)]
enum Key {
    Start,
    End,
    Height { across: usize, x: f32 },
}

impl Key {
    #[inline(always)]
    fn of<const C: usize>(self, item: &Item<C>) -> f32 {
        match self {
            Key::Start => windowed(item)[0],
            Key::End => windowed(item)[1],
            Key::Height { across, x } => item.bands[across].height(x),
        }
    }
}

#[inline(always)]
pub(super) fn windowed<const C: usize>(item: &Item<C>) -> [f32; 2] {
    let start = if item.start.is_finite() { item.start } else { smaller(item.end, -WINDOW) };
    [start, if item.end.is_finite() { item.end } else { larger(start, WINDOW) }]
}

/// The means and variances of some items.
pub(super) struct Moments<const C: usize> {
    ends: [f64; 2],
    end_variances: [f64; 2],
    /// For each axis across: the variance of the slope, its covariance with the offset, and that one's variance.
    duals: [[f64; 3]; C],
}

impl<const C: usize> Moments<C> {
    pub fn of<'a>(items: impl Iterator<Item = &'a Item<C>> + Clone) -> Self {
        let pair = |numbers: &dyn Fn(&Item<C>) -> [f32; 2]| {
            // Sums about the first item keep their digits in a tight bundle.
            let first = items.clone().next().map_or([0.0; 2], numbers).map(f64::from);
            let (mut count, mut sums) = (0.0, [0.0; 5]);
            for [a, b] in items.clone().map(numbers) {
                let (a, b) = (f64::from(a) - first[0], f64::from(b) - first[1]);
                let terms = [a, b, a * a, a * b, b * b];
                (count, sums) = (count + 1.0, from_fn(|i| sums[i] + terms[i]));
            }
            let [a, b, aa, ab, bb] = sums.map(|sum| sum / count);
            ([first[0] + a, first[1] + b], [aa - a * a, ab - a * b, bb - b * b])
        };
        let (ends, [start_variance, _, end_variance]) = pair(&windowed);
        let duals = from_fn(|across| pair(&|item| [item.bands[across].slope, item.bands[across].offset]).1);
        Moments { ends, end_variances: [start_variance, end_variance], duals }
    }

    /// Where between `low` and `high` the heights vary least.
    fn waist(&self, across: usize, [low, high]: [f64; 2]) -> f32 {
        let [slope_variance, covariance, _] = self.duals[across];
        smaller(larger(-covariance / slope_variance, low), high) as f32
    }

    pub fn knot(&self, across: usize) -> f32 {
        self.waist(across, self.ends)
    }

    /// The standard deviation of a key.
    fn spread(&self, key: Key) -> f32 {
        let variance = match key {
            Key::Start => self.end_variances[0],
            Key::End => self.end_variances[1],
            Key::Height { across, x } => {
                let ([slope, covariance, offset], x) = (self.duals[across], f64::from(x));
                (slope * x + 2.0 * covariance) * x + offset
            }
        };
        larger(variance, 0.0).sqrt() as f32
    }

    /// The key with the greatest spread, if that of an end counts `end_weight` times.
    fn widest(&self, end_weight: f32) -> (Key, f32) {
        // Heights are compared a little inside the ends, where a cut brings the envelopes together over more of
        // their length.
        let (middle, half) = ((self.ends[0] + self.ends[1]) / 2.0, 0.35 * (self.ends[1] - self.ends[0]));
        let heights = (0..C).flat_map(|across| {
            [middle - half, middle + half].map(|x| (Key::Height { across, x: x as f32 }, 1.0))
        });
        let keys = heights.chain([(Key::Start, end_weight), (Key::End, end_weight)]);
        let spreads = keys.map(|(key, weight)| (key, weight * self.spread(key)));
        spreads.reduce(|best, next| if next.1 > best.1 { next } else { best }).expect("there are keys")
    }
}

pub(super) fn cut<const C: usize>(
    role: Role,
    items: &mut [Item<C>],
    history: &mut History,
    may_nest: bool,
) -> Cut {
    if history.layer_cuts < MOST_LAYER_CUTS && C == 1 && !matches!(role, Role::Shooting(_)) {
        match by_layer(items) {
            Some(middle) => {
                history.layer_cuts += 1;
                return Cut::At(middle);
            }
            None => history.layer_cuts = MOST_LAYER_CUTS,
        }
    }
    let (mut room, mut size) = ([items[0]; SAMPLE], 0);
    for item in sample(items, items.len().div_ceil(SAMPLE)) {
        (room[size], size) = (*item, size + 1);
    }
    let few = &mut room[..size];
    let moments = Moments::of(sample(items, items.len().div_ceil(SAMPLE + items.len() / 64)));
    let (mut key, spread) = moments.widest(role.end_weight());
    let length = (moments.ends[1] - moments.ends[0]) as f32
        + 3.0 * (moments.spread(Key::Start) + moments.spread(Key::End));
    let distance =
        few[0].bands.iter().fold(moments.ends[0].abs() as f32, |most, band| most.max(band.offset.abs()));
    let is_bounded = role.extent() == Extent::Bounded;
    if may_nest && is_bounded && needs_own_frame(items.len(), length + 4.0 * spread, distance) {
        return Cut::NeedsFrame;
    }

    if matches!(role, Role::Shooting(_))
        && spread < length
        && moments.spread(Key::Start) + moments.spread(Key::End) > length / 16.0
        && let Some(middle) = across_axis(items, few)
    {
        return Cut::At(middle);
    }
    if let Key::Height { across, .. } = key {
        let reach = if is_bounded { moments.ends } else { [-1e6, 1e6] };
        let x = moments.waist(across, reach);
        let (waist, thickness) = (Key::Height { across, x }, moments.spread(Key::Height { across, x }));
        let is_worth_trying = thickness < spread / 3.0 && thickness > SLACK * (1.0 + distance + x.abs());
        history.waist_uncut = if is_worth_trying { history.waist_uncut + 1 } else { 0 };
        if history.waist_uncut > 2 && items.len() > 4 * LANES && wins_on_test_lines(few, across, waist, key) {
            (key, history.waist_uncut) = (waist, 0);
        }
    }
    Cut::At(by_key(items, few, key))
}

/// Sets apart the items that have the layer which divides them most evenly, if any divides a large set.
fn by_layer<const C: usize>(items: &mut [Item<C>]) -> Option<usize> {
    let differing = items.iter().fold(0, |differing, item| differing | (item.layers ^ items[0].layers));
    let layers =
        (0..32).map(|bit| 1 << bit).filter(|layer| differing & layer != 0 && items.len() > 64 * LANES);
    let holders = |layer: u32| items.iter().filter(|item| item.layers & layer != 0).count();
    let layer = layers.min_by_key(|&layer| holders(layer).abs_diff(items.len() / 2))?;
    Some(partition(items, |item| item.layers & layer != 0))
}

/// Cuts at the x that most shortens the two parts, if that is worthwhile.
fn across_axis<const C: usize>(items: &mut [Item<C>], few: &mut [Item<C>]) -> Option<usize> {
    let centre = |item: &Item<C>| (item.start + item.end) / 2.0;
    few.sort_unstable_by(|a, b| centre(a).total_cmp(&centre(b)).then(a.reference.cmp(&b.reference)));
    let grown = |[low, high]: [f32; 2], item: &Item<C>| [smaller(item.start, low), larger(item.end, high)];
    let mut after = [[f32::INFINITY, f32::NEG_INFINITY]; SAMPLE + 1];
    for index in (0..few.len()).rev() {
        after[index] = grown(after[index + 1], &few[index]);
    }
    let cost = |[low, high]: [f32; 2], count: usize| (high - low) * count as f32;
    let (mut before, mut least, mut wall) =
        (after[SAMPLE], cost(after[0], few.len()) * (1.0 - WORTHWHILE_SHORTENING), None);
    for index in 1..few.len() {
        before = grown(before, &few[index - 1]);
        let total = cost(before, index) + cost(after[index], few.len() - index);
        if total < least {
            let between = (before[1] + after[index][0]) / 2.0;
            (least, wall) = (total, Some(between.clamp(centre(&few[index - 1]), centre(&few[index]))));
        }
    }
    let wall = wall?;
    Some(partition(items, |item| centre(item) < wall)).filter(|middle| (1..items.len()).contains(middle))
}

/// Whether test lines cut no more of the halves that `key` makes than of those that `rival` makes. A test line is the
/// crossing of two sampled lines.
fn wins_on_test_lines<const C: usize>(few: &[Item<C>], across: usize, key: Key, rival: Key) -> bool {
    let those = |passes: &dyn Fn(&Item<C>) -> bool| {
        few.iter().fold(0u32, |set, item| set << 1 | u32::from(passes(item)))
    };
    let halves = [key, rival].map(|key| {
        let median = sorted_keys(few, key)[few.len() / 2];
        [those(&|item| key.of(item) < median), those(&|item| key.of(item) >= median)]
    });
    let mut stabbed = [0, 0];
    for (a, b) in few.iter().zip(few.iter().cycle().skip(few.len() / 3)) {
        let (first, second) = (&a.bands[across], &b.bands[across]);
        let x = (second.offset - first.offset) / (first.slope - second.slope);
        if a.start <= x && x <= a.end {
            let above = those(&|item| item.bands[across].height(x) > first.height(x));
            for (count, halves) in stabbed.iter_mut().zip(halves) {
                *count += halves.iter().filter(|&&half| above & half != 0 && above & half != half).count();
            }
        }
    }
    stabbed[1] > 0 && stabbed[0] <= stabbed[1]
}

fn sorted_keys<const C: usize>(few: &[Item<C>], key: Key) -> [f32; SAMPLE] {
    let mut keys: [f32; SAMPLE] = from_fn(|index| few.get(index).map_or(f32::INFINITY, |item| key.of(item)));
    keys[..few.len()].sort_unstable_by(f32::total_cmp);
    keys
}

/// Cuts at a clear gap near the median, so that a bundle stays together, or else into full leaves.
fn by_key<const C: usize>(items: &mut [Item<C>], few: &[Item<C>], key: Key) -> usize {
    let (keys, size) = (sorted_keys(few, key), few.len());
    let gap = |index: usize| keys[index] - keys[index - 1];
    let widest = (size / 4..=size - size / 4).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(1);
    items.iter_mut().for_each(|item| item.key = key.of(item));
    if items.len() > 2 * LANES && gap(widest) > (keys[size - 1] - keys[0]) * CLEAR_GAP {
        let threshold = keys[widest] - gap(widest) / 2.0;
        let middle = partition(items, |item| item.key < threshold);
        if (1..items.len()).contains(&middle) {
            return middle;
        }
    }
    let middle = items.len().div_ceil(LANES) / 2 * LANES;
    select(items, middle, |item| item.key);
    middle
}

pub(super) fn halve<const C: usize>(items: &mut [Item<C>]) {
    let (key, _) = Moments::of(items.iter()).widest(1.0);
    select(items, items.len() / 2, |item| key.of(item));
}
