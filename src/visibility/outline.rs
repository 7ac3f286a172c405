//! Turns a finished envelope into the visibility polygon, in rounded numbers.

use std::f64::consts::TAU;

use super::envelope::{Direction, OUTSIDE_CONE, PolarEnvelope, UNOCCLUDED, length};
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{compare, has_cancelled, larger, power_of_two};
use crate::exact::plane::{DirectedLine, Point};
use crate::exact::vector::{between, dot, max_norm, wedge};
use crate::exact::{Big, Decided, Filtered, Fraction, Number, decide};

/// A corner of a visibility polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SightCorner {
    /// Rounded.
    pub point: [f64; 2],
    /// The primitive along the edge to the next corner; [`NO_ID`](crate::NO_ID) for the side of a shadow or a cone,
    /// or the end of the range.
    pub id: u32,
}

/// The end of the range is drawn with chords of at most this angle.
const CHORD: f64 = TAU / 128.0;

/// A vector rotated counter-clockwise by an angle.
pub(super) fn rotated([x, y]: Point, angle: f64) -> Point {
    let (sine, cosine) = libm::sincos(angle);
    [x * cosine - y * sine, x * sine + y * cosine]
}

/// A run of neighbouring sectors that have one owner.
struct SectorRun<'a> {
    owner: u32,
    sides: [&'a Direction; 2],
    /// Where the sides meet the owner.
    hits: [Option<Point>; 2],
}

impl PolarEnvelope {
    /// The point at which a direction from the eye meets a line; `None` if that is too far away for doubles.
    #[inline(always)]
    fn hit(&self, direction: &Direction, line: &DirectedLine) -> Option<Point> {
        match direction {
            Direction::Of([from, to]) if *from == self.eye && (*to == line[0] || *to == line[1]) => Some(*to),
            _ => self.hit_between_ends(direction, line),
        }
    }

    #[inline(never)]
    fn hit_between_ends(&self, direction: &Direction, line: &DirectedLine) -> Option<Point> {
        fn parts<N: Number>(envelope: &PolarEnvelope, direction: &Direction, line: &DirectedLine) -> [N; 3] {
            let (way, height) = (envelope.vector::<N>(direction), envelope.height::<N>(line));
            [way[0].times(&height), way[1].times(&height), wedge(&way, &between(&line[0], &line[1]), (0, 1))]
        }
        let [x, y, divisor] = parts::<Filtered>(self, direction, line);
        let [x, y] = [x, y].map(|x| x.over(&divisor));
        let way = if x.error + y.error < 1e-12 * max_norm(&[x.value, y.value]) {
            [x.value, y.value]
        } else {
            let [x, y, divisor] = parts::<Big>(self, direction, line);
            [x, y]
                .map(|x| if divisor.is_zero() { f64::INFINITY } else { x.quotient(&divisor).unwrap_or(0.0) })
        };
        let coordinate = |i: usize| match self.eye[i] + way[i] {
            _ if compare(line[0][i], line[1][i]).is_eq() => line[0][i],
            sum if has_cancelled(sum, self.eye[i]) => decide!(N => {
                let (way, numerator) = (self.vector::<N>(direction), self.height::<N>(line));
                let denominator = wedge(&way, &between(&line[0], &line[1]), (0, 1));
                Fraction { numerator, denominator }.along(self.eye[i], &way[i])
            }),
            sum => sum,
        };
        (max_norm(&way) < power_of_two(500)).then(|| [0, 1].map(coordinate))
    }

    /// Whether a line comes nearer than the range between two directions, exactly.
    #[inline(never)]
    fn enters_range<N: Number>(
        &self,
        line: &DirectedLine,
        sides: [&Direction; 2],
        range: f64,
    ) -> Decided<bool> {
        let (along, height) = (between::<N, 2>(&line[0], &line[1]), self.height::<N>(line));
        let is_near = |way: &[N; 2]| {
            let limit = wedge(way, &along, (0, 1)).times(&N::exactly(range));
            Ok(N::compare_products(&dot(way, way), &height.times(&height), &limit, &limit)?.is_lt())
        };
        // Its nearest point is on a side, or is the foot of the perpendicular.
        let [from, to] = sides.map(|side| self.vector::<N>(side));
        if dot(&from, &along).sign()?.is_ge() {
            is_near(&from)
        } else if dot(&to, &along).sign()?.is_le() {
            is_near(&to)
        } else {
            is_near(&[along[1].clone(), along[0].negated()])
        }
    }

    /// The runs of the envelope, starting where the owner changes. Unoccluded sectors are not joined, so each
    /// spans at most a quarter turn.
    fn runs(&self) -> Result<Vec<SectorRun<'_>>> {
        let mut runs = try_collect(self.sectors().map(|(owner, start)| SectorRun {
            owner,
            sides: [start; 2],
            hits: [None; 2],
        }))?;
        let start = (1..runs.len()).find(|&k| runs[k - 1].owner != runs[k].owner).unwrap_or(0);
        runs.rotate_left(start);
        runs.dedup_by(|later, run| later.owner == run.owner && run.owner != UNOCCLUDED);
        let mut end = runs[0].sides[0];
        for run in runs.iter_mut().rev() {
            (run.sides[1], end) = (end, run.sides[0]);
            if let Some(occluder) = self.occluders.get(run.owner as usize) {
                run.hits = [self.hit(run.sides[0], &occluder.line), self.hit(run.sides[1], &occluder.line)];
            }
        }
        Ok(runs)
    }

    /// Where the open parts end if there is no range: at twice the distance of the farthest corner.
    fn horizon(&self, runs: &[SectorRun]) -> f64 {
        let anchors = runs
            .iter()
            .filter_map(|run| self.occluders.get(run.owner as usize))
            .flat_map(|occluder| occluder.line);
        let corners = runs.iter().flat_map(|run| run.hits).flatten().chain(anchors);
        let farthest = corners.map(|point| length(&between(&self.eye, &point))).fold(0.0, larger);
        if farthest > 0.0 { 2.0 * farthest } else { 1.0 }
    }

    /// The corners of the polygon, counter-clockwise.
    pub fn outline(&self, range: f64) -> Result<Vec<SightCorner>> {
        let (runs, mut corners) = (self.runs()?, Vec::<SightCorner>::new());
        corners.try_reserve(2 * runs.len())?;
        let occluder = |run: &SectorRun| self.occluders.get(run.owner as usize);
        let from_eye = |point: &Point| between::<f64, 2>(&self.eye, point);
        let is_closed =
            runs.iter().all(|run| run.owner == OUTSIDE_CONE || run.hits.iter().all(Option::is_some));
        let radius = if range.is_finite() || is_closed { range } else { self.horizon(&runs) };
        let mut add = |point: Point, id: u32| {
            // An edge that is seen stays, even if its ends round to one point.
            corners.pop_if(|last| last.point == point && [NO_ID, id].contains(&last.id));
            try_push(&mut corners, SightCorner { point, id })
        };
        let on_rim = |way: Point| [0, 1].map(|i| self.eye[i] + radius * way[i]);
        for (number, run @ &SectorRun { hits, .. }) in runs.iter().enumerate() {
            let arc = |[from, to]: [Point; 2], sweep: f64, add: &mut dyn FnMut(Point, u32) -> Result<()>| {
                let steps = (sweep / CHORD).ceil().max(1.0);
                (0..steps as u32).try_for_each(|step| {
                    add(
                        on_rim(if step == 0 { from } else { rotated(from, sweep * f64::from(step) / steps) }),
                        NO_ID,
                    )
                })?;
                add(on_rim(to), NO_ID)
            };
            let angle = |from: &Point, to: &Point| libm::atan2(wedge(from, to, (0, 1)), dot(from, to));
            let is_near = |hit: &Option<Point>| {
                hit.is_some_and(|point| range.is_infinite() || length(&from_eye(&point)) <= range)
            };
            match (occluder(run), hits) {
                (None, _) if run.owner == OUTSIDE_CONE => add(self.eye, NO_ID)?,
                (None, _) => {
                    let sides = run.sides.map(|side| self.unit(side));
                    arc(sides, angle(&sides[0], &sides[1]), &mut add)?;
                }
                (Some(occluder), [Some(from), Some(to)]) if hits.iter().all(is_near) => {
                    add(from, occluder.id)?;
                    // Where two occluders cross, the next one adds the corner.
                    let next = runs.get(number + 1).unwrap_or(&runs[0]).owner;
                    if !matches!(*run.sides[1], Direction::Crossing(a, b) if [(a, b), (b, a)].contains(&(run.owner, next)))
                    {
                        add(to, NO_ID)?;
                    }
                }
                (Some(occluder), _) => {
                    // The occluder leaves the range, so arcs may come before and after it. Angles are
                    // measured from the foot of the perpendicular from the eye to its line.
                    let [x, y] = self.unit(&Direction::Of(occluder.line));
                    let sides = run.sides.map(|side| self.unit(side));
                    let foot = [y, -x];
                    let limit = libm::acos((dot(&from_eye(&occluder.line[0]), &foot) / radius).min(1.0));
                    let [from, to] = sides.map(|side| angle(&foot, &side));
                    let (enter, leave) = (larger(from, -limit), to.min(limit));
                    let is_seen = match range.is_finite() {
                        true => {
                            decide!(quickly N => self.enters_range::<N>(&occluder.line, run.sides, range))
                        }
                        false => enter < leave,
                    };
                    if !is_seen && !hits.iter().any(is_near) {
                        arc(sides, to - from, &mut add)?;
                        continue;
                    }
                    let (enter, leave) = (enter.min(to), larger(leave, enter.min(to)));
                    match hits[0].filter(|_| is_near(&hits[0])) {
                        Some(point) => add(point, occluder.id)?,
                        None => arc([sides[0], rotated(foot, enter)], enter - from, &mut add)
                            .and_then(|()| add(on_rim(rotated(foot, enter)), occluder.id))?,
                    }
                    match hits[1].filter(|_| is_near(&hits[1])) {
                        Some(point) => add(point, NO_ID)?,
                        None => arc([rotated(foot, leave), sides[1]], to - leave, &mut add)?,
                    }
                }
            }
        }
        if let [first, .., last] = corners[..]
            && first.point == last.point
            && [NO_ID, first.id].contains(&last.id)
        {
            corners.pop();
        }
        Ok(corners)
    }
}
