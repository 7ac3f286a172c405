//! How the test lines of a cell lie against a sample of its points, and the cut that they cross least.

use arrayvec::ArrayVec;

use super::cut::{Normal, Sample, SampleMask, Spatial};

/// This many test lines, drawn by weight, are tried as the direction of a cut.
pub(super) const DRAWN_CANDIDATES: usize = 8;

/// A cut between the ends of a path must leave one in this many of the sample on each side.
const FEWEST_ONE_IN: usize = 4;

/// A line that crosses a part of a path costs this much more if both ends lie on one side of it. It then crosses the
/// path at least twice, and no cut between the ends can run along it.
const DOUBLE_CROSSING: f32 = 1.3;

/// A line or a plane: its normal, and two of its points.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub normal: Normal,
    /// In the plane, the normal points to the right of the line from the first to the second.
    pub through: [Spatial; 2],
}

impl Direction {
    pub fn across_axis(axis: usize) -> Direction {
        let along = if axis == 1 { [-1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
        Direction { normal: Normal::of_axis(axis), through: [[0.0; 3], along] }
    }
}

pub(super) struct SurveyedLine {
    pub number: u32,
    pub weight: f32,
    /// The points of the sample that lie above it.
    pub above: SampleMask,
}

impl SurveyedLine {
    /// Whether it has points of a part on both sides.
    #[inline(always)]
    pub fn crosses(&self, part: SampleMask) -> bool {
        (self.above & part != 0) & (self.above & part != part)
    }
}

pub(super) struct Survey {
    pub sample: Sample,
    pub lines: Vec<SurveyedLine>,
    /// The axes, and the lines that were drawn.
    pub candidates: ArrayVec<Direction, { 3 + DRAWN_CANDIDATES }>,
}

impl Survey {
    fn weighted_sum(&self, cost: impl Fn(&SurveyedLine) -> f32) -> f32 {
        self.lines.iter().fold(0.0, |sum, line| sum + line.weight * cost(line))
    }

    /// The best normal for a cut into halves.
    pub fn best_halving(&self) -> Normal {
        let costs = self.candidates.iter().map(|Direction { normal, .. }| {
            let upper = self.sample.upper_half(normal);
            let lower = self.sample.all() & !upper;
            (
                self.weighted_sum(|line| {
                    f32::from(u8::from(line.crosses(upper)) + u8::from(line.crosses(lower)))
                }),
                normal,
            )
        });
        *costs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("the axes are candidates").1
    }

    /// The best cut of the plane through a point of the sample that seems to separate the ends of a path, which are the
    /// sample's last two points.
    pub fn best_separating(&self) -> Option<(usize, Direction)> {
        let (sample, all, count) = (&self.sample, self.sample.all(), self.sample.count);
        let ends: SampleMask = 0b11 << (count - 2);
        let mut best = (f32::INFINITY, None);
        for direction in &self.candidates {
            let above = |index: usize| sample.above(&direction.normal, &sample.point(index), all);
            let between = (above(count - 2) ^ above(count - 1)) & !ends;
            for pivot in (0..count).filter(|pivot| between >> pivot & 1 != 0) {
                let upper = above(pivot);
                let parts = [upper | 1 << pivot, all & !upper];
                if parts.iter().any(|part| FEWEST_ONE_IN * (part.count_ones() as usize) < count) {
                    continue;
                }
                let cost_of = |part: SampleMask| {
                    let own_ends = part & ends | 1 << pivot;
                    let crossings = |line: &SurveyedLine| {
                        f32::from(line.crosses(part))
                            * if line.crosses(own_ends) { 1.0 } else { DOUBLE_CROSSING }
                    };
                    (part.count_ones() as f32).sqrt() * self.weighted_sum(crossings)
                };
                let cost = cost_of(parts[0]) + cost_of(parts[1]);
                if cost < best.0 {
                    best = (cost, Some((pivot, *direction)));
                }
            }
        }
        best.1
    }
}
