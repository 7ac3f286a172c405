//! The lower envelope of straight primitives in polar coordinates about an eye: the directions around it, cut
//! into sectors, each with the nearest primitive so far.

use std::cmp::Ordering;

use crate::base::error::Result;
use crate::base::memory::{try_push, try_with_capacity};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, cross, side, turn};
use crate::exact::vector::{between, dot, max_norm, wedge};
use crate::exact::{Big, Filtered, Number, decide};
use crate::geometry::{Corners, Extent};

/// The owner of a sector in which nothing has been met.
pub(super) const UNOCCLUDED: u32 = u32::MAX;
/// The owner of a sector outside the cone of sight.
pub(super) const OUTSIDE_CONE: u32 = u32::MAX - 1;

/// The axes always bound sectors, so that none is wider than a quarter turn. The last closes the turn.
const AXES: [Point; 5] = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]];

/// A [`pseudo_angle`] is 0 at the first axis and this at the last.
const FULL_TURN: f64 = 4.0;

/// Covers the errors of two pseudo-angles.
/// See docs/error-bounds.md#not-derived.
const ANGLE_ERROR: f64 = 1e-9;

/// The initial capacity, which is enough for most views.
const USUAL_SECTORS: usize = 64;

/// The greatest distance is worked out again after one insertion for each so many sectors.
const REFRESH_RATIO: usize = 64;

/// A direction from the eye, kept as the input that defines it.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Of(DirectedLine),
    /// Toward where the lines of two occluders cross. To its left the first is the nearer, and to its right
    /// the second.
    Crossing(u32, u32),
}

impl Direction {
    /// Whether the two have the same definition.
    #[inline(always)]
    fn is_same(&self, other: &Direction) -> bool {
        match (self, other) {
            (Direction::Of(a), Direction::Of(b)) => a[1] == b[1] && a[0] == b[0],
            (Direction::Crossing(a, b), Direction::Crossing(c, d)) => (a, b) == (c, d),
            _ => false,
        }
    }

    fn reversed(self) -> Direction {
        match self {
            Direction::Of([from, to]) => Direction::Of([to, from]),
            Direction::Crossing(a, b) => Direction::Crossing(b, a),
        }
    }
}

pub(super) struct Occluder {
    /// Two points of its line, with the eye to their left.
    pub line: DirectedLine,
    pub id: u32,
    /// An upper bound on the distance to its farther end; infinite if it is unbounded.
    farthest: f64,
}

/// Where a sector starts or ends: an index into the envelope's directions, and that direction's pseudo-angle.
#[derive(Clone, Copy)]
struct SectorBound {
    number: u32,
    pseudo_angle: f64,
}

/// A sector runs counter-clockwise from its start to that of the next.
#[derive(Clone, Copy)]
struct Sector {
    start: SectorBound,
    /// The index of an occluder, or [`UNOCCLUDED`] or [`OUTSIDE_CONE`].
    owner: u32,
    /// Nothing in it is visible beyond this distance.
    max_distance: f64,
}

pub(super) struct PolarEnvelope {
    pub eye: Point,
    range: f64,
    pub occluders: Vec<Occluder>,
    directions: Vec<Direction>,
    /// The last is empty, and only ends the one before it.
    sectors: Vec<Sector>,
    /// An upper bound on the `max_distance` of all sectors.
    pub max_distance: f64,
    /// The insertions that changed the envelope since `max_distance` was worked out.
    insertions: usize,
}

/// A cheap number that rises with the angle of a vector. It is NaN for one that is too short to tell.
#[inline(always)]
fn pseudo_angle([x, y]: Point) -> f64 {
    let size = x.abs() + y.abs();
    let share = if size > power_of_two(-900) { x / size } else { f64::NAN };
    2.0 - (1.0 + share).copysign(y)
}

/// An upper bound on the length of a vector.
#[inline(always)]
fn length_bound([x, y]: Point) -> f64 {
    1.000_001 * (x * x + y * y).sqrt() + power_of_two(-500)
}

/// The length of a vector, without overflow or underflow.
pub(super) fn length(vector: &Point) -> f64 {
    let square = dot(vector, vector);
    if (1e-200..1e200).contains(&square) { square.sqrt() } else { libm::hypot(vector[0], vector[1]) }
}

fn axis(number: usize) -> SectorBound {
    SectorBound { number: number as u32, pseudo_angle: number as f64 }
}

impl PolarEnvelope {
    pub fn new(eye: Point, range: f64) -> Result<PolarEnvelope> {
        let (mut directions, mut sectors) =
            (try_with_capacity(2 * USUAL_SECTORS)?, try_with_capacity(USUAL_SECTORS)?);
        for (number, way) in AXES.into_iter().enumerate() {
            directions.push(Direction::Of([[0.0; 2], way]));
            let (owner, max_distance) =
                if number + 1 < AXES.len() { (UNOCCLUDED, range) } else { (OUTSIDE_CONE, 0.0) };
            sectors.push(Sector { start: axis(number), owner, max_distance });
        }
        Ok(PolarEnvelope {
            eye,
            range,
            occluders: try_with_capacity(USUAL_SECTORS)?,
            directions,
            sectors,
            max_distance: range,
            insertions: 0,
        })
    }

    /// The owner and the starting direction of each sector, counter-clockwise.
    pub fn sectors(&self) -> impl Iterator<Item = (u32, &Direction)> {
        self.sectors[..self.sectors.len() - 1]
            .iter()
            .map(|sector| (sector.owner, self.direction(sector.start)))
    }

    #[inline(always)]
    fn direction(&self, side: SectorBound) -> &Direction {
        &self.directions[side.number as usize]
    }

    /// A vector in a direction, of any length.
    #[inline(never)]
    pub fn vector<N: Number>(&self, direction: &Direction) -> [N; 2] {
        match *direction {
            Direction::Of([from, to]) => between(&from, &to),
            Direction::Crossing(a, b) => {
                let [a, b] = [a, b].map(|occluder| &self.occluders[occluder as usize].line);
                let ([own, other], [near, other_near]) = (
                    [a, b].map(|line| between::<N, 2>(&line[0], &line[1])),
                    [a, b].map(|line| self.height::<N>(line)),
                );
                [0, 1].map(|i| other[i].times(&near).minus(&own[i].times(&other_near)))
            }
        }
    }

    /// The rounded unit vector of a direction.
    #[inline(never)]
    pub fn unit(&self, direction: &Direction) -> Point {
        let [x, y] = self.vector::<Filtered>(direction);
        let mut way = [x.value, y.value];
        if (x.error + y.error).partial_cmp(&(1e-14 * max_norm(&way))).is_none_or(|order| order.is_ge()) {
            let exact = self.vector::<Big>(direction);
            let shift = -exact[0].magnitude().max(exact[1].magnitude());
            way = exact.map(|x| x.shifted(shift).rounded());
        }
        way.map(|x| x / length(&way))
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

    /// The exact order of two bounds, counter-clockwise from the first axis.
    #[inline(always)]
    fn order(&self, a: SectorBound, b: SectorBound) -> Ordering {
        if a.pseudo_angle < b.pseudo_angle - ANGLE_ERROR {
            Ordering::Less
        } else if a.pseudo_angle > b.pseudo_angle + ANGLE_ERROR {
            Ordering::Greater
        } else {
            self.turn(self.direction(b), self.direction(a))
        }
    }

    #[inline(always)]
    fn add_bound(&mut self, direction: Direction) -> Result<SectorBound> {
        let quick = if let Direction::Of([from, to]) = &direction {
            pseudo_angle(between(from, to))
        } else {
            f64::NAN
        };
        let number = self.directions.len() as u32;
        try_push(&mut self.directions, direction)?;
        let pseudo_angle = if quick > ANGLE_ERROR && quick < FULL_TURN - ANGLE_ERROR {
            quick
        } else {
            self.precise_pseudo_angle(number)
        };
        Ok(SectorBound { number, pseudo_angle })
    }

    /// The pseudo-angle of any direction. Near the first axis, an exact test decides between 0 and a full
    /// turn.
    #[inline(never)]
    fn precise_pseudo_angle(&self, number: u32) -> f64 {
        let direction = &self.directions[number as usize];
        match pseudo_angle(self.unit(direction)) {
            angle if angle > 0.1 * ANGLE_ERROR && angle < FULL_TURN - 0.1 * ANGLE_ERROR => angle,
            _ if self.turn(&self.directions[0], direction).is_lt() => FULL_TURN,
            _ => 0.0,
        }
    }

    /// The index of a sector that starts no later than a pseudo-angle, and not much earlier than the sector
    /// that contains it.
    #[inline(always)]
    fn place_before(&self, pseudo_angle: f64) -> usize {
        self.sectors.partition_point(|sector| sector.start.pseudo_angle < pseudo_angle - ANGLE_ERROR).max(1)
            - 1
    }

    #[inline(always)]
    fn is_hidden_between(&self, from: f64, to: f64, distance: f64) -> bool {
        let near = self.sectors[self.place_before(from)..].iter();
        near.take_while(|sector| sector.start.pseudo_angle <= to + ANGLE_ERROR)
            .all(|sector| sector.max_distance < distance)
    }

    /// Whether a box is certainly hidden. Its corners are relative to the eye, and it lies no nearer than
    /// `distance`.
    pub fn is_hidden(&self, [low, high]: &Corners<2>, distance: f64) -> bool {
        // The two corners that bound the box as the eye sees it, counter-clockwise.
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
        let (from, to) = (pseudo_angle([x[0], y[0]]), pseudo_angle([x[1], y[1]]));
        if !(distance > 0.0 && from + to >= 0.0) {
            return false;
        } else if from > ANGLE_ERROR && from < to + ANGLE_ERROR && to < FULL_TURN - ANGLE_ERROR {
            return self.is_hidden_between(from, to, distance);
        }
        // The box meets the first axis, or nearly, so its range of angles is searched in two parts.
        self.is_hidden_between(if from > ANGLE_ERROR { from } else { FULL_TURN }, FULL_TURN, distance)
            && self.is_hidden_between(0.0, if to < FULL_TURN - ANGLE_ERROR { to } else { 0.0 }, distance)
    }

    /// An upper bound on the distance to an owner between two bounds. `is_whole` says that none of the owner
    /// is cut off.
    #[inline(always)]
    fn max_distance_of(&self, owner: u32, sides: [SectorBound; 2], is_whole: bool) -> f64 {
        let Some(Occluder { line, farthest, .. }) = self.occluders.get(owner as usize) else {
            return 0.0;
        };
        // Along a segment the farthest point is an end. That bound is quick, and close if little is cut off.
        if farthest.is_finite() && (is_whole || max_norm(&between(&line[0], &line[1])) < 0.5 * farthest) {
            return smaller(*farthest, self.range);
        }
        larger(self.distance_to(line, sides[0]), self.distance_to(line, sides[1]))
    }

    /// An upper bound on the distance to a line in the direction of a bound, but at most the range.
    #[inline(never)]
    fn distance_to(&self, line: &DirectedLine, side: SectorBound) -> f64 {
        let way = self.vector::<Filtered>(self.direction(side));
        let t = self.height::<Filtered>(line).over(&wedge(&way, &between(&line[0], &line[1]), (0, 1)));
        smaller(length_bound(way.map(|x| x.times(&t)).map(|x| x.value.abs() + x.error)), self.range)
    }

    /// Whether `own` is nearer than `other` wherever both are met. If their lines may cross there, the error
    /// is the direction of the crossing.
    fn nearer(&self, own: u32, other: u32) -> std::result::Result<bool, Direction> {
        let (Some(first), Some(second)) =
            (self.occluders.get(own as usize), self.occluders.get(other as usize))
        else {
            return Ok(other != OUTSIDE_CONE);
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
        Err(Direction::Crossing(own, other))
    }

    /// The part of a sector in which one owner is nearer than another.
    #[inline(never)]
    fn nearer_part(
        &mut self,
        own: u32,
        other: u32,
        sides: [SectorBound; 2],
    ) -> Result<Option<[SectorBound; 2]>> {
        let crossing = match self.nearer(own, other) {
            Ok(is_nearer) => return Ok(is_nearer.then_some(sides)),
            Err(crossing) => crossing,
        };
        let [from, to] = sides.map(|side| self.turn(&crossing, self.direction(side)));
        Ok(match (from, to) {
            (Ordering::Less, Ordering::Greater) => Some([self.add_bound(crossing)?, sides[1]]),
            (Ordering::Greater, Ordering::Less) => Some([sides[0], self.add_bound(crossing.reversed())?]),
            _ => from.then(to).is_gt().then_some(sides),
        })
    }

    /// [`PolarEnvelope::insert`] between bounds that do not have the first axis between them.
    #[inline(never)]
    fn insert_between(
        &mut self,
        owner: u32,
        [from, to]: [SectorBound; 2],
        distance: f64,
        is_whole: bool,
    ) -> Result<bool> {
        if self.order(from, to).is_ge() {
            return Ok(false);
        }
        let (mut place, mut start, mut has_won) = (self.place_before(from.pseudo_angle), from, false);
        // Finds the sector that contains `from`.
        loop {
            let next = self.order(self.sectors[place + 1].start, from);
            if next.is_gt() {
                break;
            }
            place += 1;
            if next.is_eq() {
                start = self.sectors[place].start;
                break;
            }
        }
        if place == 0 && self.order(from, axis(0)).is_eq() {
            start = axis(0);
        }
        let first = start.number;
        // Competes with the owner of each sector up to `to`.
        loop {
            let (old, next) = (self.sectors[place], self.sectors[place + 1].start);
            let ending = self.order(to, next);
            let sides = [start, if ending.is_lt() { to } else { next }];
            let won = match old.owner {
                _ if old.max_distance < distance => None,
                UNOCCLUDED => Some(sides),
                other => self.nearer_part(owner, other, sides)?,
            };
            if let Some(won) = won {
                let is_whole =
                    is_whole && ending.is_le() && [first, sides[1].number] == won.map(|side| side.number);
                let max_distance = self.max_distance_of(owner, won, is_whole);
                place = self.splice(place, Sector { start: won[0], owner, max_distance }, won[1])?;
                has_won = true;
            }
            if ending.is_le() {
                return Ok(has_won);
            }
            (place, start) = (place + 1, next);
        }
    }

    /// Puts a new sector, which runs to `end`, within the sector at an index. Returns the index of the last
    /// sector that then lies within the old one's bounds.
    #[inline(always)]
    fn splice(&mut self, mut place: usize, own: Sector, end: SectorBound) -> Result<usize> {
        self.sectors.try_reserve(2)?;
        let (old, has_rest) = (self.sectors[place], end.number != self.sectors[place + 1].start.number);
        if has_rest {
            self.sectors.insert(place + 1, Sector { start: end, ..old });
        }
        if own.start.number != old.start.number {
            place += 1;
            self.sectors.insert(place, own);
        } else if own.start.number as usize >= AXES.len() && self.sectors[place - 1].owner == own.owner {
            self.sectors.remove(place);
            place -= 1;
            self.sectors[place].max_distance = larger(self.sectors[place].max_distance, own.max_distance);
        } else {
            self.sectors[place] = own;
        }
        Ok(place + usize::from(has_rest))
    }

    /// Gives an owner the directions in which it is the nearest, counter-clockwise from one direction to
    /// another, which is at most half a turn on. The owner lies no nearer than `distance`. Returns whether it
    /// won any.
    #[inline(never)]
    pub fn insert(&mut self, owner: u32, &[from, to]: &[DirectedLine; 2], distance: f64) -> Result<bool> {
        let known = self.directions.len();
        let (from, to) = (self.add_bound(Direction::Of(from))?, self.add_bound(Direction::Of(to))?);
        let has_won = if from.pseudo_angle > to.pseudo_angle + 1.0 {
            self.insert_between(owner, [from, axis(AXES.len() - 1)], distance, false)?
                | self.insert_between(owner, [axis(0), to], distance, false)?
        } else {
            self.insert_between(owner, [from, to], distance, true)?
        };
        if !has_won {
            self.directions.truncate(known);
            return Ok(false);
        }
        // The old distance is still an upper bound, so a large envelope refreshes it only now and then.
        self.insertions += 1;
        if self.insertions * REFRESH_RATIO >= self.sectors.len() {
            (self.max_distance, self.insertions) = (self.greatest_distance(), 0);
        }
        Ok(true)
    }

    /// The greatest `max_distance` of a sector. Four are taken at a time, which shortens the chain of
    /// dependent operations.
    #[inline(always)]
    fn greatest_distance(&self) -> f64 {
        let (fours, rest) = self.sectors.as_chunks::<4>();
        let of_four = |[a, b, c, d]: &[Sector; 4]| {
            larger(larger(a.max_distance, b.max_distance), larger(c.max_distance, d.max_distance))
        };
        fours.iter().map(of_four).chain(rest.iter().map(|sector| sector.max_distance)).fold(0.0, larger)
    }

    /// Adds a straight primitive, which lies no nearer than `distance`. One whose line passes through the eye
    /// hides nothing.
    pub fn add_occluder(
        &mut self,
        ends: &DirectedLine,
        extent: Extent,
        id: u32,
        distance: f64,
    ) -> Result<()> {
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
        let [first, second] = ends.map(|end| length_bound(between(&self.eye, &end)));
        let farthest = if extent == Extent::Bounded { larger(first, second) } else { f64::INFINITY };
        try_push(&mut self.occluders, Occluder { line, id, farthest })?;
        if !self.insert(self.occluders.len() as u32 - 1, &span, distance)? {
            self.occluders.pop();
        }
        Ok(())
    }
}
