//! The most edges of a path that one line or plane crosses.

use std::sync::Mutex;

use super::build::bounds;
use super::cut::{MOST_SAMPLES, Normal, Sample, SampleMask, Spatial};
use super::frame::{AffineFrame, Anisotropy, FramedPoint, SLACK};
use super::random::Random;
use super::table::Points;
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;
use crate::base::parallel::{for_each, thread_count};
use crate::base::select::scattered;
use crate::base::simd::Isa;
use crate::exact::plane::{Point, lexically, side, turn};

/// How many parallel planes one try looks at.
const OFFSETS: usize = 2048;

/// The most edges that a line close to the pivot crosses, by a rotational sweep. Trying each vertex as the pivot is
/// enough: moving a line off the vertices loses no crossing, and any such line can then be moved up to some vertex
/// without changing sides.
fn most_about(points: &[Point], pivot: &Point) -> Result<u64> {
    // Side 0 is the one with the lexically lesser points; the copies of the pivot are tried on both.
    const AT_PIVOT: u8 = 2;
    let side_of = |point: &Point| [0, AT_PIVOT, 1][(lexically(point, pivot) as i8 + 1) as usize];
    let mut sides = try_collect(points.iter().map(side_of))?;
    let direction = |number: u32| {
        if sides[number as usize] == 1 {
            [*pivot, points[number as usize]]
        } else {
            [points[number as usize], *pivot]
        }
    };
    let mut events = try_collect(
        (0..points.len() as u32)
            .filter(|&number| sides[number as usize] != AT_PIVOT)
            .map(|number| (direction(number), number)),
    )?;
    // Vertices at one angle change sides together, so their order does not matter.
    events.sort_unstable_by(|a, b| turn(&b.0, &a.0));

    // Whether an edge is crossed, with the pivot on side 0 and with the pivot on side 1.
    let crossings = |a: u8, b: u8| {
        [0, 1].map(|pivot_side: u8| {
            let resolved = |side: u8| if side == AT_PIVOT { pivot_side } else { side };
            i64::from(resolved(a) != resolved(b))
        })
    };
    let add = |counts: [i64; 2], edge: &[u8], sign: i64| {
        [0, 1].map(|k| counts[k] + sign * crossings(edge[0], edge[1])[k])
    };
    let mut counts = sides.windows(2).fold([0; 2], |counts, edge| add(counts, edge, 1));
    let mut most = counts[0].max(counts[1]);
    for group in events.chunk_by(|a, b| side(&a.0, &points[b.1 as usize]).is_eq()) {
        for number in group.iter().map(|event| event.1 as usize) {
            let around = number.saturating_sub(1)..points.len().min(number + 2);
            counts = sides[around.clone()].windows(2).fold(counts, |counts, edge| add(counts, edge, -1));
            sides[number] ^= 1;
            counts = sides[around].windows(2).fold(counts, |counts, edge| add(counts, edge, 1));
        }
        most = most.max(counts[0]).max(counts[1]);
    }
    Ok(most as u64)
}

/// The most edges of a path in the plane whose ends lie strictly on opposite sides of one line, exactly.
/// It takes `O(n^2 log n)` time, shared among `threads` threads (0: all cores).
pub fn stabbing_number(path: Points, threads: u32) -> Result<u64> {
    with_default(|| {
        path.planar()?;
        let table = path.to_plain_table(2)?;
        let (points, outcome) = (table.numbers.as_chunks().0, Mutex::new(Ok(0)));
        for_each(thread_count(threads), points.iter(), |pivot| {
            let own = most_about(points, pivot);
            let mut outcome = outcome.lock().expect("no thread has panicked");
            *outcome = std::mem::replace(&mut *outcome, Ok(0)).and_then(|most: u64| Ok(most.max(own?)));
        });
        outcome.into_inner().expect("no thread has panicked")
    })
}

/// The most edges that one of some evenly spaced planes with this normal certainly crosses.
fn most_across(items: &[FramedPoint<3>], [low, high]: &[[f32; 3]; 2], normal: [f32; 3]) -> u64 {
    let over_box = |term: &dyn Fn(f32, f32) -> f32| {
        (0..3).map(|i| term(normal[i] * low[i], normal[i] * high[i])).sum::<f32>()
    };
    let (least, margin) = (over_box(&f32::min), SLACK * (over_box(&|a, b| a.abs().max(b.abs())) + 3.0));
    let scale = (OFFSETS - 2) as f32 / (over_box(&f32::max) - least + 2.0 * margin);
    let (mut steps, mut last) = ([0i32; OFFSETS + 1], None::<f32>);
    for item in items {
        let height = (0..3).map(|i| normal[i] * item.at[i]).sum::<f32>() - least;
        if let Some(before) = last.replace(height) {
            // The edge crosses the planes from `first` up to but not including `end`. `steps` holds the differences
            // between the counts of neighbouring planes.
            let [first, end] = [height.min(before) + margin, height.max(before) - margin]
                .map(|x| ((x * scale + 1.0) as usize).min(OFFSETS));
            steps[first] += 1;
            steps[end.max(first)] -= 1;
        }
    }
    steps.iter().fold((0, 0), |(most, sum), step| (most.max(sum + step), sum + step)).0 as u64
}

/// A lower bound on the stabbing number of a path in 2 or 3 dimensions: the most edges that a search finds one line or
/// plane to cross. Each try takes linear time for one direction: the axes and diagonals of the points' own frame, then
/// by turns a new one and one near the worst so far.
pub fn estimate_stabbing_number(path: Points, tries: u32) -> Result<u64> {
    with_default(|| {
        let table = path.to_plain_table(3)?;
        let mut items = try_collect(table.ids.iter().map(|&index| FramedPoint { at: [0.0; 3], index }))?;
        if items.is_empty() {
            return Ok(0);
        }
        AffineFrame::for_items(&table, &mut items, None, Anisotropy::NONE);
        let bounds = bounds(&items);
        // The number of axes and diagonals.
        let lattice = 3u32.pow(table.dimension as u32) / 2;
        // The highest count so far, and its normal.
        let mut worst = (0, [0.0; 3]);
        for number in 0..tries {
            let scatter = [0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9]
                .map(|step: f64| (2.0 * (step * f64::from(number)).fract() - 1.0) as f32);
            let normal = match number {
                _ if number < lattice => [1, 3, 9].map(|place| (number / place % 3) as f32 - 1.0),
                _ if number % 2 == 0 => scatter,
                _ => [0, 1, 2]
                    .map(|i| (worst.1[i] + scatter[i] / (4 << (number / 2 % 8)) as f32).clamp(-1.0, 1.0)),
            };
            let count = most_across(&items, &bounds, normal);
            worst = if count > worst.0 { (count, normal) } else { worst };
        }
        Ok(worst.0)
    })
}

/// A line, and the edges that it has been found to cross.
struct CountedLine {
    normal: Normal,
    origin: Spatial,
    crossed: usize,
}

/// Counts the edges that lines cross among some of a path's.
fn count_crossed(isa: Isa, lines: &mut [CountedLine], edges: impl Iterator<Item = [Spatial; 2]>) {
    let mut edges = edges.peekable();
    lines.iter_mut().for_each(|line| line.crossed = 0);
    while edges.peek().is_some() {
        let sample = Sample::new(isa, edges.by_ref().take(MOST_SAMPLES / 2).flatten());
        for line in &mut *lines {
            let above = sample.above(&line.normal, &line.origin, sample.all());
            // The ends of an edge are an even bit and the next.
            line.crossed += ((above ^ above >> 1) & (SampleMask::MAX / 3)).count_ones() as usize;
        }
    }
}

/// A quick test of a path of `count` points of the plane: whether a search finds a line through two of them that crosses
/// more than 2.5 √n edges. Those two lie at every distance along the path, so that a line is found even if a small share
/// of the points lie near it. Only the line that is worst on a sample of the edges is tried on all.
pub(super) fn is_stabbed_too_often(isa: Isa, count: usize, point: impl Fn(usize) -> Spatial) -> Result<bool> {
    if count < MOST_SAMPLES {
        return Ok(false);
    }
    let mut random = Random::new(count as u32);
    let mut lines = try_collect((0..24 + 3 * libm::cbrt(count as f64) as usize).map(|number| {
        let farthest =
            if number % 2 == 0 { count - 1 } else { 2 << random.below(count.ilog2() as usize - 1) };
        let first = random.below(count);
        let (origin, other) = (point(first), point((first + 1 + random.below(farthest)) % count));
        CountedLine { normal: Normal::along_axis(&origin, &other, 2), origin, crossed: 0 }
    }))?;
    let edge = |first: usize| [point(first), point(first + 1)];
    // A line at the limit crosses about forty edges of this sample.
    count_crossed(isa, &mut lines, scattered(count - 1, count.isqrt().div_ceil(16)).map(edge));
    let worst = lines.iter_mut().max_by_key(|line| line.crossed).expect("there are lines");
    count_crossed(isa, std::slice::from_mut(worst), (0..count - 1).map(edge));
    Ok(2 * worst.crossed > 5 * count.isqrt())
}
