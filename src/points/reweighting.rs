//! Cuts that are held against weighted test lines, or test planes in space.
//!
//! This is the iterative reweighting of Chazelle and Welzl, one cut at a time. A test line runs through points of a
//! cell, and follows the cuts down into each cell that it crosses. In the plane, its *load* is the sum of √m over the
//! present cells that it crosses, where a cell has m points: the crossings that it should have in the end. Its weight
//! is exponential in that load. Each cell takes the cut that the least weight crosses on both sides, so a line that has
//! been crossed too often soon has the cuts run parallel to it.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::cut::{Cut, MOST_SAMPLES, Normal, Sample, SampleMask, Spatial, spatial};
use super::frame::FramedPoint;
use super::random::Random;
use super::survey::{DRAWN_CANDIDATES, Direction, Survey, SurveyedLine};
use super::table::PointTable;
use crate::base::error::Result;
use crate::base::memory::try_collect;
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

/// A cell of at most this many points is judged by half as large a sample.
const SMALL_CELL: usize = 400;

struct TestLine {
    direction: Direction,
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

    /// Evenly spaced indices into a cell of some size, from a random start. They leave room in a sample for two more.
    pub fn draw_indices(&mut self, size: usize) -> ArrayVec<usize, MOST_SAMPLES> {
        let count = size.min(if size > SMALL_CELL { MOST_SAMPLES } else { MOST_SAMPLES / 2 } - 2) as u64;
        let start = self.random.below(size) as u64;
        (0..count).map(|number| ((start + number * size as u64) / count) as usize).collect()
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
        TestLine { direction: Direction { normal, through: [points[0], points[1]] }, log_weight: 0.0, rate }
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

    /// Tests the lines of a cell, with some new ones, against the items at some indices.
    pub fn survey<const W: usize>(
        &mut self,
        items: &[FramedPoint<W>],
        indices: &[usize],
        mut conflicts: ConflictList,
    ) -> Result<Survey> {
        let wanted = FEWEST_LINES + LINES_PER_ROOT * items.len().isqrt();
        let fresh = wanted.saturating_sub(conflicts.lines.len()).max(wanted / NEW_ONE_IN);
        self.add_lines(items, &mut conflicts, fresh)?;
        let sample = Sample::new(self.isa, indices.iter().map(|&index| self.point(&items[index])));
        let lines = || conflicts.lines.iter().map(|&number| (number, &self.lines[number as usize]));
        let heaviest = lines().map(|(_, line)| line.log_weight).fold(f32::MIN, larger);
        let lines = try_collect(lines().map(|(number, line)| SurveyedLine {
            number,
            weight: libm::expf(line.log_weight - heaviest),
            above: sample.above(&line.direction.normal, &line.direction.through[0], sample.all()),
        }))?;

        let mut candidates: ArrayVec<_, _> = (0..self.table.dimension).map(Direction::across_axis).collect();
        let step = lines.iter().map(|line| line.weight).sum::<f32>() / DRAWN_CANDIDATES as f32;
        let mut to_next = step * self.random.below(256) as f32 / 256.0;
        for line in &lines {
            to_next -= line.weight;
            if to_next < 0.0 && !candidates.is_full() {
                candidates.push(self.lines[line.number as usize].direction);
                to_next -= step * libm::floorf(to_next / step);
            }
        }
        Ok(Survey { sample, lines, candidates })
    }

    /// Ends the cut of a cell into two parts, each given as its points of the sample and its size. It reweights the
    /// lines, and returns the parts' conflict lists.
    pub fn share_lines(
        &mut self,
        survey: &Survey,
        parts: [(SampleMask, usize); 2],
    ) -> Result<[ConflictList; 2]> {
        let (whole, parts) =
            (self.load(parts[0].1 + parts[1].1), parts.map(|(part, size)| (part, self.load(size))));
        let mut lists = [(); 2].map(|()| ConflictList { lines: Vec::new(), end: self.lines.len() });
        lists.iter_mut().try_for_each(|list| list.lines.try_reserve_exact(survey.lines.len()))?;
        for surveyed in &survey.lines {
            let line = &mut self.lines[surveyed.number as usize];
            line.log_weight -= line.rate * whole;
            for (list, (part, load)) in lists.iter_mut().zip(parts) {
                if surveyed.crosses(part) {
                    line.log_weight += line.rate * load;
                    list.lines.push(surveyed.number);
                }
            }
        }
        Ok(lists)
    }

    /// Cuts a cell so that `middle` items come first, on the side of the `last` point. Also returns the two conflict
    /// lists.
    pub fn cut<const W: usize>(
        &mut self,
        items: &mut [FramedPoint<W>],
        middle: usize,
        last: &FramedPoint<W>,
        conflicts: ConflictList,
    ) -> Result<(Cut, [ConflictList; 2])> {
        let indices = self.draw_indices(items.len());
        let survey = self.survey(items, &indices, conflicts)?;
        let (sample, all, normal) = (&survey.sample, survey.sample.all(), survey.best_halving());
        let is_reversed =
            2 * (sample.above(&normal, &self.point(last), all).count_ones() as usize) < sample.count;
        let pivot = middle - usize::from(!is_reversed);
        select(items, pivot, |item| Ranked { point: self.point(item), normal: &normal, is_reversed });

        let origin = self.point(&items[pivot]);
        let first = sample.above(&normal, &origin, all) ^ if is_reversed { 0 } else { all };
        let lists = self.share_lines(&survey, [(first, middle), (all & !first, items.len() - middle)])?;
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
            let above = sample.above(&line.direction.normal, &line.direction.through[0], sample.all());
            (0..=LANES).for_each(|index| vectors[index] = vectors[index] << 1 | (above >> index & 1) as u32);
        }
        Ok(vectors)
    }
}
