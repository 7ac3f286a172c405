//! The directions around a point, cut into wedges, each with the nearest straight piece so far.

use std::cmp::Ordering;
use std::ops::Range;

use crate::error::Result;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{Arrow, Point, cross, side, turn};
use crate::exact::vector::{between, max_norm, wedge};
use crate::exact::{Number, Rough, decide};
use crate::memory::try_push;
use crate::shape::{Corners, Extent};

/// The owner of a wedge that reaches nothing, and of one outside the cone.
pub(super) const OPEN: u32 = u32::MAX;
pub(super) const BLIND: u32 = u32::MAX - 1;

/// Fixed wedges, each with a list of its own. A *bearing* is a rough measure of angle that counts them.
const SECTORS: usize = 8;

/// Covers the error of a bearing.
const BLUR: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Of(Arrow),
    /// To its left the first blocker is nearer than the second, and to its right farther.
    Tie(u32, u32),
}

impl Direction {
    fn reversed(self) -> Direction {
        match self {
            Direction::Of([from, to]) => Direction::Of([to, from]),
            Direction::Tie(a, b) => Direction::Tie(b, a),
        }
    }
}

pub(super) struct Blocker {
    /// Two points of its line, with the eye to their left.
    pub line: Arrow,
    pub id: u32,
    is_bounded: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Wedge {
    /// Counter-clockwise.
    pub sides: [Direction; 2],
    /// They enclose those of its sides.
    bearings: [f64; 2],
    pub owner: u32,
    /// Nothing in it is visible beyond this distance.
    reach: f64,
}

pub(super) struct Fan {
    pub eye: Point,
    range: f64,
    pub blockers: Vec<Blocker>,
    pub sectors: [Vec<Wedge>; SECTORS],
    /// The greatest in each sector.
    reaches: [f64; SECTORS],
    /// The greatest of all.
    pub reach: f64,
}

/// NaN for a vector that is too short to tell.
#[inline(always)]
fn bearing([x, y]: [f64; 2]) -> f64 {
    let share = x / (x.abs() + y.abs()) + if max_norm(&[x, y]) > power_of_two(-900) { 0.0 } else { f64::NAN };
    (SECTORS / 4) as f64 * if y >= 0.0 { 1.0 - share } else { 3.0 + share }
}

/// The bearings counter-clockwise from one to another that is at most half a turn on, or all.
fn bearings_between(from: f64, to: f64) -> [f64; 2] {
    let (turn, sweep) = (SECTORS as f64, to - from + 4.0 * BLUR);
    let sweep = sweep + if sweep < 0.0 { turn } else { 0.0 } - if sweep > 0.9 * turn { turn } else { 0.0 };
    if sweep.is_nan() {
        [turn, 2.0 * turn - BLUR]
    } else {
        [from + turn - 8.0 * BLUR, from + turn + sweep + 8.0 * BLUR]
    }
}

impl Fan {
    pub fn new(eye: Point, range: f64) -> Fan {
        let quarter = (SECTORS / 4) as f64;
        let side = |sector: usize| {
            let x = (sector as f64 - 2.0 * quarter).abs() - quarter;
            Direction::Of([
                [0.0; 2],
                [x, (quarter - x.abs()) * if sector < SECTORS / 2 { 1.0 } else { -1.0 }],
            ])
        };
        let whole = |k: usize| {
            vec![Wedge {
                sides: [side(k), side(k + 1)],
                bearings: [k as f64, k as f64 + 1.0],
                owner: OPEN,
                reach: range,
            }]
        };
        Fan {
            eye,
            range,
            blockers: Vec::new(),
            sectors: std::array::from_fn(whole),
            reaches: [range; SECTORS],
            reach: range,
        }
    }

    #[inline(never)]
    pub fn vector<N: Number>(&self, direction: &Direction) -> [N; 2] {
        match *direction {
            Direction::Of([from, to]) => between(&from, &to),
            Direction::Tie(a, b) => {
                let [a, b] = [a, b].map(|blocker| &self.blockers[blocker as usize].line);
                let ([own, other], [near, other_near]) = (
                    [a, b].map(|line| between::<N, 2>(&line[0], &line[1])),
                    [a, b].map(|line| self.height::<N>(line)),
                );
                [0, 1].map(|i| other[i].times(&near).minus(&own[i].times(&other_near)))
            }
        }
    }

    /// How far the eye lies to the left of a line, times its length.
    #[inline(never)]
    pub fn height<N: Number>(&self, line: &Arrow) -> N {
        cross(line, &[line[0], self.eye])
    }

    #[inline(always)]
    fn turn(&self, a: &Direction, b: &Direction) -> Ordering {
        if let (Direction::Of(a), Direction::Of(b)) = (a, b) { turn(a, b) } else { self.turn_of_ties(a, b) }
    }

    #[inline(never)]
    fn turn_of_ties(&self, a: &Direction, b: &Direction) -> Ordering {
        match (a, b) {
            (Direction::Tie(..), _) if a == b || *a == b.reversed() => Ordering::Equal,
            _ => decide!(quickly N => wedge::<N, 2>(&self.vector(a), &self.vector(b), (0, 1)).sign()),
        }
    }

    /// The sectors within some bearings, each with those bearings as it counts them.
    #[inline(always)]
    fn near([from, to]: [f64; 2]) -> impl Iterator<Item = (usize, [f64; 2])> {
        (from as usize..=to as usize)
            .map(move |number| (number % SECTORS, [from, to].map(|x| x - (number - number % SECTORS) as f64)))
    }

    fn places(&self, sector: usize, [from, to]: [f64; 2]) -> Range<usize> {
        let start = self.sectors[sector].partition_point(|wedge| wedge.bearings[1] < from);
        start
            ..start + self.sectors[sector][start..].iter().take_while(|wedge| wedge.bearings[0] <= to).count()
    }

    fn is_hidden_within(&self, bearings: [f64; 2], distance: f64) -> bool {
        Fan::near(bearings).all(|(sector, bearings)| {
            let wedges = &self.sectors[sector];
            let near = wedges[wedges.partition_point(|wedge| wedge.bearings[1] < bearings[0])..].iter();
            self.reaches[sector] < distance
                || near
                    .take_while(|wedge| wedge.bearings[0] <= bearings[1])
                    .all(|wedge| wedge.reach < distance)
        })
    }

    /// The box is measured from the eye.
    pub fn is_hidden(&self, [low, high]: &Corners<2>, distance: f64) -> bool {
        let x = if low[1] > 0.0 {
            [high[0], low[0]]
        } else if high[1] < 0.0 {
            [low[0], high[0]]
        } else if low[0] > 0.0 {
            [low[0]; 2]
        } else {
            [high[0]; 2]
        };
        let y = if low[0] > 0.0 {
            [low[1], high[1]]
        } else if high[0] < 0.0 {
            [high[1], low[1]]
        } else if low[1] > 0.0 {
            [low[1]; 2]
        } else {
            [high[1]; 2]
        };
        distance > 0.0
            && self.is_hidden_within(bearings_between(bearing([x[0], y[0]]), bearing([x[1], y[1]])), distance)
    }

    /// Leaves the part of a wedge to the left of a direction, if it has one, and the rest before or after it.
    #[inline(never)]
    fn trim(
        &self,
        own: &mut Wedge,
        limit: Direction,
        rest: &mut [Option<[Direction; 2]>; 2],
        bearings: &mut [f64; 2],
    ) -> bool {
        let [from, to] = [self.turn(&limit, &own.sides[0]), self.turn(&limit, &own.sides[1])];
        if from.is_eq() || from != to.reverse() {
            return from.then(to).is_gt();
        }
        let (end, cut) = if from.is_lt() { (0, limit) } else { (1, limit.reversed()) };
        let [x, y] = self.vector::<Rough>(&cut);
        let at = Some(bearing([x.value, y.value])).filter(|at| {
            x.error + y.error < 1e-10 * max_norm(&[x.value, y.value]) && (at - own.bearings[end]).abs() < 2.0
        });
        let [low, high] = at.map_or(own.bearings, |at| {
            [larger(at - BLUR, own.bearings[0]), smaller(at + BLUR, own.bearings[1])]
        });
        let outer = rest[end].map_or(own.sides[end], |sides| sides[end]);
        (own.sides[end], own.bearings[end], bearings[end]) = (cut, [low, high][end], [high, low][end]);
        rest[end] = Some(if end == 0 { [outer, cut] } else { [cut, outer] });
        true
    }

    #[inline(never)]
    fn reach_of(&self, wedge: &Wedge) -> f64 {
        let Some(Blocker { line, is_bounded, .. }) = self.blockers.get(wedge.owner as usize) else {
            return if wedge.owner == BLIND { 0.0 } else { self.range };
        };
        // Along a segment the farthest point is an end. That bound is quick, and close if the segment is short.
        let ends = line.map(|end| between::<f64, 2>(&self.eye, &end)).map(|[x, y]| x * x + y * y);
        let farthest = 1.000_001 * larger(ends[0], ends[1]).sqrt() + power_of_two(-500);
        if *is_bounded && max_norm(&between(&line[0], &line[1])) < 0.5 * farthest {
            return smaller(farthest, self.range);
        }
        let (height, step) = (self.height::<Rough>(line), between(&line[0], &line[1]));
        let distance = |side: &Direction| {
            let way = self.vector::<Rough>(side);
            let t = height.over(&crate::exact::vector::wedge(&way, &step, (0, 1)));
            let [x, y] = way.map(|x| x.times(&t)).map(|x| x.value.abs() + x.error);
            smaller(1.000_001 * (x * x + y * y).sqrt() + power_of_two(-500), self.range)
        };
        larger(distance(&wedge.sides[0]), distance(&wedge.sides[1]))
    }

    /// Whether a blocker is nearer than a wedge's owner all over, or else the direction that tells.
    fn nearer(&self, own: u32, other: u32) -> std::result::Result<bool, Direction> {
        let (Some(first), Some(second)) =
            (self.blockers.get(own as usize), self.blockers.get(other as usize))
        else {
            return Ok(other != BLIND);
        };
        for (a, b, is_swapped) in [(first, second, false), (second, first, true)] {
            let signs = a.line.map(|end| side(&b.line, &end));
            match (signs.contains(&Ordering::Greater), signs.contains(&Ordering::Less)) {
                (false, false) => return Ok(first.id < second.id),
                (is_before, is_behind) if a.is_bounded && is_before != is_behind => {
                    return Ok(is_before != is_swapped);
                }
                _ => {}
            }
        }
        Err(Direction::Tie(own, other))
    }

    /// Gives an owner what it wins to the left of one direction and to the right of another, at most half a turn on.
    /// Tells whether that is anything.
    pub fn cover(&mut self, owner: u32, [from, to]: [Arrow; 2], distance: f64) -> Result<bool> {
        let (bearing_of, mut has_won) = (|[from, to]: Arrow| bearing(between(&from, &to)), false);
        for (sector, bearings) in Fan::near(bearings_between(bearing_of(from), bearing_of(to))) {
            let mut has_changed = false;
            for place in self.places(sector, bearings).rev() {
                let old = self.sectors[sector][place];
                let (mut own, mut rest, mut bearings) = (Wedge { owner, ..old }, [None; 2], old.bearings);
                let mut keeps = |limit: Direction| self.trim(&mut own, limit, &mut rest, &mut bearings);
                if old.reach < distance
                    || old.owner == owner
                    || !keeps(Direction::Of(from))
                    || !keeps(Direction::Of([to[1], to[0]]))
                    || !self.nearer(owner, old.owner).unwrap_or_else(keeps)
                {
                    continue;
                }
                let left = [0, 1].map(|end| {
                    Some(Wedge {
                        sides: rest[end]?,
                        bearings: if end == 0 {
                            [old.bearings[0], bearings[0]]
                        } else {
                            [bearings[1], old.bearings[1]]
                        },
                        ..old
                    })
                });
                self.sectors[sector].try_reserve(2)?;
                self.sectors[sector][place] = Wedge { reach: self.reach_of(&own), ..own };
                for end in [1, 0] {
                    left[end].into_iter().for_each(|rest| self.sectors[sector].insert(place + end, rest));
                }
                has_changed = true;
            }
            if has_changed {
                self.sectors[sector].dedup_by(|later, run| {
                    let joins = later.owner == run.owner;
                    if joins {
                        (run.sides[1], run.bearings[1], run.reach) =
                            (later.sides[1], later.bearings[1], larger(later.reach, run.reach));
                    }
                    joins
                });
                (self.reaches[sector], has_won) =
                    (self.sectors[sector].iter().map(|wedge| wedge.reach).fold(0.0, larger), true);
            }
        }
        self.reach = self.reaches.into_iter().fold(0.0, larger);
        Ok(has_won)
    }

    /// Adds a straight piece, no nearer than a distance. One whose line passes through the eye blocks nothing.
    pub fn block(&mut self, [a, b]: Arrow, extent: Extent, id: u32, distance: f64) -> Result<()> {
        let mut span = [
            if extent == Extent::Line { [b, a] } else { [self.eye, a] },
            if extent == Extent::Bounded { [self.eye, b] } else { [a, b] },
        ];
        let line = match side(&[a, b], &self.eye) {
            Ordering::Equal => return Ok(()),
            Ordering::Greater => [a, b],
            Ordering::Less => {
                span.reverse();
                [b, a]
            }
        };
        try_push(&mut self.blockers, Blocker { line, id, is_bounded: extent == Extent::Bounded })?;
        if !self.cover(self.blockers.len() as u32 - 1, span, distance)? {
            self.blockers.pop();
        }
        Ok(())
    }
}
