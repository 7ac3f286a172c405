//! Cuts that are held against weighted test lines, or test planes in space.
//!
//! This is the iterative reweighting of Chazelle and Welzl, one cut at a time. A test line runs through points of a
//! cell, and follows the cuts down into each cell that it crosses. In the plane, its *load* is the sum of √m over the
//! present cells that it crosses, where a cell has m points: the crossings that it should have in the end. Its weight
//! is exponential in that load. Each cell takes the cut that the least weight crosses on both sides, so a line that has
//! been crossed too often soon has the cuts run parallel to it.

use std::cmp::Ordering;

use super::cut::{Cut, MOST_SAMPLES, Normal, Sample, SampleMask, Spatial, spatial};
use super::frame::FramedPoint;
use super::random::Random;
use super::table::PointTable;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::base::select::select;
use crate::base::simd::{Isa, LANES};
use crate::exact::float::larger;
use crate::exact::vector::max_norm;

/// A cell of m points has at least `FEWEST_LINES + LINES_PER_ROOT √m` test lines.
const FEWEST_LINES: usize = 12;
const LINES_PER_ROOT: usize = 2;

/// One in this many of those is new, whatever the cell inherits, so that detail at its own scale is tested.
const NEW_ONE_IN: usize = 5;

/// The logarithm of a line's weight grows by this much when its load has doubled.
const REWEIGHTING_RATE: f32 = 4.0;

/// The most test lines that are tried as the direction of a cut.
const CANDIDATES: f32 = 8.0;

/// A cell of at most this many points is judged by half as large a sample.
const SMALL_CELL: usize = 400;

struct TestLine {
    normal: Normal,
    origin: Spatial,
    /// The logarithm of its weight, and the change of that for each unit of load.
    log_weight: f32,
    rate: f32,
}

/// The test lines that cross a cell.
#[derive(Default)]
pub(super) struct ConflictList {
    lines: Vec<u32>,
    /// Test lines from this one on belong to cells that are finished by the time this one is cut.
    end: usize,
}

/// A point in the order of a normal, or in the opposite order.
struct Ranked<'a> {
    point: Spatial,
    normal: &'a Normal,
    is_reversed: bool,
}

impl PartialEq for Ranked<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.point == other.point
    }
}

impl PartialOrd for Ranked<'_> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let is_greater = || self.normal.is_above(&self.point, &other.point) != self.is_reversed;
        Some(if self == other { Ordering::Equal } else { is_greater().cmp(&!is_greater()) })
    }
}

/// Whether a line has points of a part on both sides.
fn crosses(above: SampleMask, part: SampleMask) -> bool {
    (above & part != 0) & (above & part != part)
}

/// The state of one build, for a table of two or three dimensions. Cells must come in depth-first order.
pub(super) struct Reweighting<'a> {
    isa: Isa,
    table: &'a PointTable,
    /// Those of the current cell and of its ancestors.
    lines: Vec<TestLine>,
    random: Random,
}

impl<'a> Reweighting<'a> {
    pub fn new(isa: Isa, table: &'a PointTable) -> Self {
        Reweighting { isa, table, lines: Vec::new(), random: Random::new(table.ids.len() as u32) }
    }

    #[inline(always)]
    fn point<const W: usize>(&self, item: &FramedPoint<W>) -> Spatial {
        spatial(self.table.point(item.index))
    }

    /// The load that a cell of this many points puts on each line that crosses it.
    fn load(&self, count: usize) -> f32 {
        if self.table.dimension == 2 { (count as f32).sqrt() } else { libm::cbrtf(count as f32).powi(2) }
    }

    /// Evenly spaced items of a cell, from a random start.
    fn draw_sample<const W: usize>(&mut self, items: &[FramedPoint<W>]) -> Sample {
        let count =
            items.len().min(if items.len() > SMALL_CELL { MOST_SAMPLES } else { MOST_SAMPLES / 2 }) as u64;
        let start = self.random.below(items.len()) as u64;
        let indices = (0..count).map(|number| ((start + number * items.len() as u64) / count) as usize);
        Sample::new(self.isa, indices.map(|index| self.point(&items[index])))
    }

    /// A test line through random points of a cell.
    fn draw_line<const W: usize>(&mut self, items: &[FramedPoint<W>], rate: f32) -> TestLine {
        let mut points = self.random.distinct::<3>(items.len()).map(|index| self.point(&items[index]));
        let dimension = self.table.dimension;
        // Points can lie closest together where their coordinates are smallest, so heights are measured from there.
        for other in 1..dimension {
            if max_norm(&points[other]) < max_norm(&points[0]) {
                points.swap(0, other);
            }
        }
        let normal = if dimension == 2 {
            Normal::along_axis(&points[0], &points[1], 2)
        } else {
            // A plane that holds the whole cell tests nothing, so one that seems to is turned out of it.
            let normal = Normal::through(&points);
            let others = self.random.distinct::<3>(items.len()).map(|index| self.point(&items[index]));
            match others.iter().all(|other| normal.compare_heights(other, &points[0]).is_eq()) {
                true => Normal::along_axis(&points[0], &points[1], normal.main_axis()),
                false => normal,
            }
        };
        TestLine { normal, origin: points[0], log_weight: 0.0, rate }
    }

    /// Adds new test lines to those that a cell has inherited.
    fn add_lines<const W: usize>(
        &mut self,
        items: &[FramedPoint<W>],
        conflicts: &mut ConflictList,
        count: usize,
    ) -> Result<()> {
        self.lines.truncate(conflicts.end);
        self.lines.try_reserve(count)?;
        conflicts.lines.try_reserve(count)?;
        let rate = REWEIGHTING_RATE / self.load(items.len());
        for _ in 0..count {
            conflicts.lines.push(self.lines.len() as u32);
            let line = self.draw_line(items, rate);
            self.lines.push(line);
        }
        Ok(())
    }

    /// The best of the axes and of some test lines, which are drawn by weight. `sides` has, for each line of the
    /// conflict list, the points of the sample that lie above it.
    fn choose_normal(&mut self, sample: &Sample, lines: &[u32], sides: &[SampleMask]) -> Result<Normal> {
        let log_weights = || lines.iter().map(|&line| self.lines[line as usize].log_weight);
        let heaviest = log_weights().fold(f32::MIN, larger);
        let weights = try_collect(log_weights().map(|each| libm::expf(each - heaviest)))?;
        let mut best = (f32::INFINITY, Normal::of_axis(0));
        let mut consider = |normal: Normal| {
            let upper = sample.upper_half(&normal);
            let crossed = |above: SampleMask| {
                f32::from(u8::from(crosses(above, upper)) + u8::from(crosses(above, sample.all() & !upper)))
            };
            let cost =
                sides.iter().zip(&weights).fold(0.0, |sum, (&above, each)| sum + each * crossed(above));
            if cost < best.0 {
                best = (cost, normal);
            }
        };
        (0..self.table.dimension).map(Normal::of_axis).for_each(&mut consider);
        let step = weights.iter().sum::<f32>() / CANDIDATES;
        let mut to_next = step * self.random.below(256) as f32 / 256.0;
        for (&line, weight) in lines.iter().zip(&weights) {
            to_next -= weight;
            if to_next < 0.0 {
                consider(self.lines[line as usize].normal);
                to_next = to_next - step * libm::floorf(to_next / step);
            }
        }
        Ok(best.1)
    }

    /// Cuts a cell so that `middle` items come first, on the side of the `last` point. Also returns the two conflict
    /// lists.
    pub fn cut<const W: usize>(
        &mut self,
        items: &mut [FramedPoint<W>],
        middle: usize,
        last: &FramedPoint<W>,
        mut conflicts: ConflictList,
    ) -> Result<(Cut, [ConflictList; 2])> {
        let wanted = FEWEST_LINES + LINES_PER_ROOT * items.len().isqrt();
        let fresh = wanted.saturating_sub(conflicts.lines.len()).max(wanted / NEW_ONE_IN);
        self.add_lines(items, &mut conflicts, fresh)?;
        let sample = self.draw_sample(items);
        let lines = conflicts.lines.iter().map(|&line| &self.lines[line as usize]);
        let sides = try_collect(lines.map(|line| sample.above(&line.normal, &line.origin, sample.all())))?;

        let normal = self.choose_normal(&sample, &conflicts.lines, &sides)?;
        let below_last = sample.all() & !sample.above(&normal, &self.point(last), sample.all());
        let is_reversed = 2 * below_last.count_ones() as usize > sample.count;
        let pivot = middle - usize::from(!is_reversed);
        select(items, pivot, |item| Ranked { point: self.point(item), normal: &normal, is_reversed });

        let origin = self.point(&items[pivot]);
        let upper = sample.above(&normal, &origin, sample.all());
        let first = if is_reversed { upper } else { sample.all() & !upper };
        let parts = [(first, self.load(middle)), (sample.all() & !first, self.load(items.len() - middle))];
        let whole = self.load(items.len());
        let mut lists = [(); 2].map(|()| ConflictList { lines: Vec::new(), end: self.lines.len() });
        lists.iter_mut().try_for_each(|list| list.lines.try_reserve_exact(sides.len()))?;
        for (&number, &above) in conflicts.lines.iter().zip(&sides) {
            let line = &mut self.lines[number as usize];
            line.log_weight -= line.rate * whole;
            for (list, (part, load)) in lists.iter_mut().zip(parts) {
                if crosses(above, part) {
                    line.log_weight += line.rate * load;
                    list.lines.push(number);
                }
            }
        }
        Ok((Cut { normal, origin, is_reversed }, lists))
    }

    /// For each item of a leaf, and then for the `last` point, its sides of some test lines. Two of these differ in as
    /// many bits as test lines cross the edge between the points.
    pub fn sign_vectors<const W: usize>(
        &mut self,
        items: &[FramedPoint<W>],
        last: &FramedPoint<W>,
        mut conflicts: ConflictList,
    ) -> Result<[u32; LANES + 1]> {
        let fresh = (u32::BITS as usize).saturating_sub(conflicts.lines.len());
        self.add_lines(items, &mut conflicts, fresh)?;
        let sample = Sample::new(self.isa, items.iter().chain([last]).map(|item| self.point(item)));
        let mut vectors = [0; LANES + 1];
        for line in conflicts.lines[..u32::BITS as usize].iter().map(|&line| &self.lines[line as usize]) {
            let above = sample.above(&line.normal, &line.origin, sample.all());
            (0..=LANES).for_each(|index| vectors[index] = vectors[index] << 1 | (above >> index & 1) as u32);
        }
        Ok(vectors)
    }
}
