//! The directions around a point, cut into wedges, each with the nearest straight piece so far.

use std::cmp::Ordering;

use crate::base::error::Result;
use crate::base::memory::{try_push, try_with_capacity};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, cross, side, turn};
use crate::exact::vector::{between, max_norm, wedge};
use crate::exact::{Filtered, Number, decide};
use crate::geometry::{Corners, Extent, same_point};

/// The owner of a wedge that reaches nothing, and of one outside the cone.
pub(super) const OPEN: u32 = u32::MAX;
pub(super) const BLIND: u32 = u32::MAX - 1;

/// The sides that always stay, so that no wedge is wider than a quarter turn. The last closes the turn.
const AXES: [Point; 5] = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]];

/// A *bearing* is a rough measure of angle, which is 0 at the first axis and this at the last.
const TURN: f64 = 4.0;

/// Covers the errors of two bearings.
const BLUR: f64 = 1e-9;

/// Enough wedges for most views.
const ROOM: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Of(DirectedLine),
    /// To its left the first blocker is nearer than the second, and to its right farther.
    Tie(u32, u32),
}

impl Direction {
    /// Whether the two are given alike.
    #[inline(always)]
    fn is_same(&self, other: &Direction) -> bool {
        match (self, other) {
            (Direction::Of(a), Direction::Of(b)) => same_point(&a[1], &b[1]) && same_point(&a[0], &b[0]),
            (Direction::Tie(a, b), Direction::Tie(c, d)) => (a, b) == (c, d),
            _ => false,
        }
    }

    fn reversed(self) -> Direction {
        match self {
            Direction::Of([from, to]) => Direction::Of([to, from]),
            Direction::Tie(a, b) => Direction::Tie(b, a),
        }
    }
}

pub(super) struct Blocker {
    /// Two points of its line, with the eye to their left.
    pub line: DirectedLine,
    pub id: u32,
    /// The distance to its farther end, or more; infinite if it has none.
    farthest: f64,
}

/// One of the fan's directions.
#[derive(Clone, Copy)]
struct Side {
    number: u32,
    bearing: f64,
}

/// It runs counter-clockwise to the start of the next.
#[derive(Clone, Copy)]
struct Wedge {
    start: Side,
    owner: u32,
    /// Nothing in it is visible beyond this distance.
    reach: f64,
}

pub(super) struct Fan {
    pub eye: Point,
    range: f64,
    pub blockers: Vec<Blocker>,
    directions: Vec<Direction>,
    /// The last is empty, and only ends the one before it.
    wedges: Vec<Wedge>,
    /// No less than that of any wedge.
    pub reach: f64,
    /// The wins since `reach` was worked out.
    wins: usize,
}

/// NaN for a vector that is too short to tell.
#[inline(always)]
fn bearing([x, y]: Point) -> f64 {
    let size = x.abs() + y.abs();
    let share = if size > power_of_two(-900) { x / size } else { f64::NAN };
    2.0 - (1.0 + share).copysign(y)
}

/// No less than the length of a vector.
#[inline(always)]
fn generous_length([x, y]: Point) -> f64 {
    1.000_001 * (x * x + y * y).sqrt() + power_of_two(-500)
}

fn axis(number: usize) -> Side {
    Side { number: number as u32, bearing: number as f64 }
}

impl Fan {
    pub fn new(eye: Point, range: f64) -> Result<Fan> {
        let (mut directions, mut wedges) = (try_with_capacity(2 * ROOM)?, try_with_capacity(ROOM)?);
        for (number, way) in AXES.into_iter().enumerate() {
            directions.push(Direction::Of([[0.0; 2], way]));
            let (owner, reach) = if number + 1 < AXES.len() { (OPEN, range) } else { (BLIND, 0.0) };
            wedges.push(Wedge { start: axis(number), owner, reach });
        }
        Ok(Fan { eye, range, blockers: try_with_capacity(ROOM)?, directions, wedges, reach: range, wins: 0 })
    }

    /// The owner and the first side of each wedge, counter-clockwise.
    pub fn wedges(&self) -> impl Iterator<Item = (u32, &Direction)> {
        self.wedges[..self.wedges.len() - 1].iter().map(|wedge| (wedge.owner, self.direction(wedge.start)))
    }

    #[inline(always)]
    fn direction(&self, side: Side) -> &Direction {
        &self.directions[side.number as usize]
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
    pub fn height<N: Number>(&self, line: &DirectedLine) -> N {
        cross(line, &[line[0], self.eye])
    }

    #[inline(never)]
    fn turn(&self, a: &Direction, b: &Direction) -> Ordering {
        match (a, b) {
            _ if a.is_same(b) => Ordering::Equal,
            (Direction::Of(a), Direction::Of(b)) => turn(a, b),
            _ if a.is_same(&b.reversed()) => Ordering::Equal,
            _ => decide!(quickly N => wedge::<N, 2>(&self.vector(a), &self.vector(b), (0, 1)).sign()),
        }
    }

    /// Counter-clockwise from the first axis.
    #[inline(always)]
    fn order(&self, a: Side, b: Side) -> Ordering {
        if a.bearing < b.bearing - BLUR {
            Ordering::Less
        } else if a.bearing > b.bearing + BLUR {
            Ordering::Greater
        } else {
            self.turn(self.direction(b), self.direction(a))
        }
    }

    #[inline(always)]
    fn add_side(&mut self, direction: Direction) -> Result<Side> {
        let quick =
            if let Direction::Of([from, to]) = &direction { bearing(between(from, to)) } else { f64::NAN };
        let number = self.directions.len() as u32;
        try_push(&mut self.directions, direction)?;
        let bearing = if quick > BLUR && quick < TURN - BLUR { quick } else { self.careful_bearing(number) };
        Ok(Side { number, bearing })
    }

    /// For any direction, and on the right side of the first axis.
    #[inline(never)]
    fn careful_bearing(&self, number: u32) -> f64 {
        let direction = &self.directions[number as usize];
        match bearing(self.unit(direction)) {
            rough if rough > 0.1 * BLUR && rough < TURN - 0.1 * BLUR => rough,
            _ if self.turn(&self.directions[0], direction).is_lt() => TURN,
            _ => 0.0,
        }
    }

    /// A wedge that starts no later than a bearing, and not much earlier than the one that holds it.
    #[inline(always)]
    fn place_before(&self, bearing: f64) -> usize {
        self.wedges.partition_point(|wedge| wedge.start.bearing < bearing - BLUR).max(1) - 1
    }

    #[inline(always)]
    fn is_hidden_between(&self, from: f64, to: f64, distance: f64) -> bool {
        let near = self.wedges[self.place_before(from)..].iter();
        near.take_while(|wedge| wedge.start.bearing <= to + BLUR).all(|wedge| wedge.reach < distance)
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
        let (from, to) = (bearing([x[0], y[0]]), bearing([x[1], y[1]]));
        if !(distance > 0.0 && from + to >= 0.0) {
            return false;
        } else if from > BLUR && from < to + BLUR && to < TURN - BLUR {
            return self.is_hidden_between(from, to, distance);
        }
        // It meets the first axis, or nearly.
        self.is_hidden_between(if from > BLUR { from } else { TURN }, TURN, distance)
            && self.is_hidden_between(0.0, if to < TURN - BLUR { to } else { 0.0 }, distance)
    }

    /// How far an owner may lie between two sides.
    #[inline(always)]
    fn reach_of(&self, owner: u32, sides: [Side; 2], is_whole: bool) -> f64 {
        let Some(Blocker { line, farthest, .. }) = self.blockers.get(owner as usize) else {
            return 0.0;
        };
        // Along a segment the farthest point is an end. That bound is quick, and close if little is cut off.
        if farthest.is_finite() && (is_whole || max_norm(&between(&line[0], &line[1])) < 0.5 * farthest) {
            return smaller(*farthest, self.range);
        }
        larger(self.distance_to(line, sides[0]), self.distance_to(line, sides[1]))
    }

    /// No less than the distance to a line along a side, or else the range.
    #[inline(never)]
    fn distance_to(&self, line: &DirectedLine, side: Side) -> f64 {
        let way = self.vector::<Filtered>(self.direction(side));
        let t = self.height::<Filtered>(line).over(&wedge(&way, &between(&line[0], &line[1]), (0, 1)));
        smaller(generous_length(way.map(|x| x.times(&t)).map(|x| x.value.abs() + x.error)), self.range)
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
                (is_before, is_behind) if a.farthest.is_finite() && is_before != is_behind => {
                    return Ok(is_before != is_swapped);
                }
                _ => {}
            }
        }
        Err(Direction::Tie(own, other))
    }

    /// The part of a wedge where one owner is nearer than another.
    #[inline(never)]
    fn nearer_part(&mut self, own: u32, other: u32, sides: [Side; 2]) -> Result<Option<[Side; 2]>> {
        let tie = match self.nearer(own, other) {
            Ok(is_nearer) => return Ok(is_nearer.then_some(sides)),
            Err(tie) => tie,
        };
        let [from, to] = sides.map(|side| self.turn(&tie, self.direction(side)));
        Ok(match (from, to) {
            (Ordering::Less, Ordering::Greater) => Some([self.add_side(tie)?, sides[1]]),
            (Ordering::Greater, Ordering::Less) => Some([sides[0], self.add_side(tie.reversed())?]),
            _ => from.then(to).is_gt().then_some(sides),
        })
    }

    /// [`Fan::cover`] between sides that do not have the first axis between them.
    #[inline(never)]
    fn cover_between(
        &mut self,
        owner: u32,
        [from, to]: [Side; 2],
        distance: f64,
        is_whole: bool,
    ) -> Result<bool> {
        if self.order(from, to).is_ge() {
            return Ok(false);
        }
        let (mut place, mut start, mut has_won) = (self.place_before(from.bearing), from, false);
        loop {
            let next = self.order(self.wedges[place + 1].start, from);
            if next.is_gt() {
                break;
            }
            place += 1;
            if next.is_eq() {
                start = self.wedges[place].start;
                break;
            }
        }
        if place == 0 && self.order(from, axis(0)).is_eq() {
            start = axis(0);
        }
        let first = start.number;
        loop {
            let (old, next) = (self.wedges[place], self.wedges[place + 1].start);
            let ending = self.order(to, next);
            let sides = [start, if ending.is_lt() { to } else { next }];
            let won = match old.owner {
                _ if old.reach < distance => None,
                OPEN => Some(sides),
                other => self.nearer_part(owner, other, sides)?,
            };
            if let Some(won) = won {
                let is_whole =
                    is_whole && ending.is_le() && [first, sides[1].number] == won.map(|side| side.number);
                let reach = self.reach_of(owner, won, is_whole);
                place = self.give(place, Wedge { start: won[0], owner, reach }, won[1])?;
                has_won = true;
            }
            if ending.is_le() {
                return Ok(has_won);
            }
            (place, start) = (place + 1, next);
        }
    }

    /// Puts a wedge within the one at a place. Tells where the last part of that one is then.
    #[inline(always)]
    fn give(&mut self, mut place: usize, own: Wedge, end: Side) -> Result<usize> {
        self.wedges.try_reserve(2)?;
        let (old, has_rest) = (self.wedges[place], end.number != self.wedges[place + 1].start.number);
        if has_rest {
            self.wedges.insert(place + 1, Wedge { start: end, ..old });
        }
        if own.start.number != old.start.number {
            place += 1;
            self.wedges.insert(place, own);
        } else if own.start.number as usize >= AXES.len() && self.wedges[place - 1].owner == own.owner {
            self.wedges.remove(place);
            place -= 1;
            self.wedges[place].reach = larger(self.wedges[place].reach, own.reach);
        } else {
            self.wedges[place] = own;
        }
        Ok(place + usize::from(has_rest))
    }

    /// Gives an owner what it wins to the left of one direction and to the right of another, at most half a turn on.
    /// It lies no nearer than a distance. Tells whether it won anything.
    #[inline(never)]
    pub fn cover(&mut self, owner: u32, &[from, to]: &[DirectedLine; 2], distance: f64) -> Result<bool> {
        let known = self.directions.len();
        let (from, to) = (self.add_side(Direction::Of(from))?, self.add_side(Direction::Of(to))?);
        let has_won = if from.bearing > to.bearing + 1.0 {
            self.cover_between(owner, [from, axis(AXES.len() - 1)], distance, false)?
                | self.cover_between(owner, [axis(0), to], distance, false)?
        } else {
            self.cover_between(owner, [from, to], distance, true)?
        };
        if !has_won {
            self.directions.truncate(known);
            return Ok(false);
        }
        // An old reach is still a bound, so a large fan can spread the cost of a new one.
        self.wins += 1;
        if self.wins * ROOM >= self.wedges.len() {
            (self.reach, self.wins) = (self.farthest_reach(), 0);
        }
        Ok(true)
    }

    /// Four at a time, so that they do not wait for each other.
    #[inline(always)]
    fn farthest_reach(&self) -> f64 {
        let (fours, rest) = self.wedges.as_chunks::<4>();
        let of_four = |[a, b, c, d]: &[Wedge; 4]| larger(larger(a.reach, b.reach), larger(c.reach, d.reach));
        fours.iter().map(of_four).chain(rest.iter().map(|wedge| wedge.reach)).fold(0.0, larger)
    }

    /// Adds a straight piece, no nearer than a distance. One whose line passes through the eye blocks nothing.
    pub fn block(&mut self, ends: &DirectedLine, extent: Extent, id: u32, distance: f64) -> Result<()> {
        let turn = side(ends, &self.eye);
        if turn.is_eq() {
            return Ok(());
        }
        // Chosen by index, as a branch here could not be predicted.
        let start = usize::from(turn.is_lt());
        let line = [ends[start], ends[1 - start]];
        let mut span = line.map(|end| [self.eye, end]);
        if extent != Extent::Bounded {
            span[1 - start] = *ends;
        }
        if extent == Extent::Line {
            span[start] = [ends[1], ends[0]];
        }
        let [first, second] = ends.map(|end| generous_length(between(&self.eye, &end)));
        let farthest = if extent == Extent::Bounded { larger(first, second) } else { f64::INFINITY };
        try_push(&mut self.blockers, Blocker { line, id, farthest })?;
        if !self.cover(self.blockers.len() as u32 - 1, &span, distance)? {
            self.blockers.pop();
        }
        Ok(())
    }
}
