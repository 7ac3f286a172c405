//! Cuts a set of boxes where the surface area heuristic says, judging by a sample sorted into bins.

use super::{Box4, Item};
use crate::base::select::{partition, sample, select};
use crate::base::simd::LANES;
use crate::bvh::frame::needs_own_frame;
use crate::bvh::kind::Cut;
use crate::exact::array::from_fn;
use crate::exact::float::larger;

/// From this many items up, a cut is worth finer bins. They find the gaps of a coastline.
const MANY: usize = 512;

/// What items are sorted by: twice the centre on each axis, and last the longest side, which sets the few large
/// primitives of a scene apart from the many small ones.
#[inline(always)]
fn keys<const D: usize>(item: &Item) -> [f32; 4] {
    let (mut keys, sides) = (from_fn(|i| item.0.low[i] + item.0.high[i]), item.0.sides());
    keys[3] = sides[1..D].iter().fold(sides[0], |longest, &side| larger(longest, side));
    keys
}

fn key_range<'a, const D: usize>(items: impl Iterator<Item = &'a Item>) -> Box4 {
    items.map(keys::<D>).fold(Box4::EMPTY, |range, keys| range.union(&Box4 { low: keys, high: keys }))
}

#[derive(Clone, Copy)]
struct Bins<const BINS: usize> {
    boxes: [Box4; BINS],
    counts: [u32; BINS],
}

impl<const BINS: usize> Bins<BINS> {
    /// The cheapest cut, as its cost and the first bin after it. Each item stands for `weight`.
    #[inline(always)]
    fn best_cut<const D: usize>(&self, weight: u32) -> (f32, usize) {
        // A leaf costs the same however full it is.
        let cost = |bounds: &Box4, count: u32| {
            bounds.measure::<D>() * (count * weight).div_ceil(LANES as u32) as f32
        };
        let mut after = [0.0; BINS];
        let (mut bounds, mut count) = (Box4::EMPTY, 0);
        for bin in (1..BINS).rev() {
            (bounds, count) = (bounds.union(&self.boxes[bin]), count + self.counts[bin]);
            after[bin] = cost(&bounds, count);
        }
        // An empty side has a NaN cost, and never wins.
        let mut best = (f32::INFINITY, 0);
        (bounds, count) = (Box4::EMPTY, 0);
        for bin in 1..BINS {
            (bounds, count) = (bounds.union(&self.boxes[bin - 1]), count + self.counts[bin - 1]);
            let total = cost(&bounds, count) + after[bin];
            if total < best.0 {
                best = (total, bin);
            }
        }
        best
    }
}

/// The range of some items' keys.
struct Survey {
    range: Box4,
    /// It is of one item in this many.
    stride: usize,
}

impl Survey {
    #[inline(always)]
    fn new<const D: usize>(items: &[Item], stride: usize) -> Survey {
        Survey { range: key_range::<D>(sample(items, stride)), stride }
    }

    #[inline(always)]
    fn widest<const D: usize>(&self) -> f32 {
        self.range.sides()[..D].iter().fold(0.0, |widest, &side| larger(widest, side))
    }

    /// Whether the sizes differ enough to be worth a cut of their own.
    #[inline(always)]
    fn has_mixed_sizes<const D: usize>(&self) -> bool {
        self.range.sides()[3] > self.widest::<D>() / 8.0
    }
}

pub(super) fn by_surface_area<const D: usize>(items: &mut [Item], may_nest: bool) -> Cut {
    let count = items.len();
    let survey = Survey::new::<D>(items, count.div_ceil(256 + count / 16));
    let distance = survey.range.high[..D].iter().fold(0.0, |most, x| larger(most, x.abs()));
    if may_nest && needs_own_frame(count, survey.widest::<D>() / 2.0 + survey.range.high[3], distance / 2.0) {
        Cut::NeedsFrame
    } else if D == 2 && count >= MANY {
        in_bins::<D, 64>(items, &survey)
    } else if D == 3 && survey.stride > 1 && survey.has_mixed_sizes::<D>() {
        // A few large triangles decide the cut, and a sample would miss most of them.
        in_bins::<D, 32>(items, &Survey::new::<D>(items, 1))
    } else {
        in_bins::<D, 16>(items, &survey)
    }
}

#[inline(never)]
fn in_bins<const D: usize, const BINS: usize>(items: &mut [Item], survey: &Survey) -> Cut {
    let (count, &Survey { range, stride }) = (items.len(), survey);
    let (spread, by_size) = (range.sides(), survey.has_mixed_sizes::<D>() && count > 4 * LANES);
    let scale = spread.map(|spread| if spread > 1e-30 { (BINS - 1) as f32 / spread } else { 0.0 });
    let places = |item: &Item| -> [f32; 4] {
        let keys = keys::<D>(item);
        from_fn(|i| (keys[i] - range.low[i]) * scale[i])
    };
    let mut bins = [Bins { boxes: [Box4::EMPTY; BINS], counts: [0; BINS] }; 4];
    for item in sample(items, stride) {
        // Adding 2^23 leaves the nearest whole number in the last bits.
        let places = places(item).map(|place| (place + 8_388_608.0).to_bits() as usize % BINS);
        for key in (0..4).filter(|&key| key < D || (key == 3 && by_size)) {
            let (bins, bin) = (&mut bins[key], places[key]);
            bins.boxes[bin] = bins.boxes[bin].union(&item.0);
            bins.counts[bin] += 1;
        }
    }

    let mut best = (f32::INFINITY, 0, 0);
    for key in (0..4).filter(|&key| key < D || (key == 3 && by_size)) {
        let (cost, bin) = bins[key].best_cut::<D>(stride as u32);
        if cost < best.0 {
            best = (cost, key, bin as u8);
        }
    }
    let (_, key, bin) = best;
    let threshold = range.low[key] + (f32::from(bin) - 0.5) / scale[key];
    let middle = match key {
        3 => partition(items, |item| keys::<D>(item)[3] < threshold),
        _ => partition(items, |item| item.0.low[key] + item.0.high[key] < threshold),
    };
    if middle == 0 || middle == count {
        halve::<D>(items);
        return Cut::At(if count > LANES { (count / 2).next_multiple_of(LANES) } else { count / 2 });
    }
    Cut::At(middle)
}

pub(super) fn halve<const D: usize>(items: &mut [Item]) {
    let spread = key_range::<D>(items.iter()).sides();
    let axis = (1..D).fold(0, |widest, axis| if spread[axis] > spread[widest] { axis } else { widest });
    let centre = |item: &Item| item.0.low[axis] + item.0.high[axis];
    select(items, items.len() / 2, centre);
}
