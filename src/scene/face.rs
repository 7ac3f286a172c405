//! The faces into which a scene's lines cut the plane.
//!
//! Seen from a point, a line is the half-plane `normal . x <= distance`, and its dual is `normal / distance`. The
//! face is the convex hull of the duals, and the dual that lies farthest in some direction is the first line that
//! a ray in that direction meets. So the hull is found as in Quickhull, with two rays for each of its corners.

use std::cmp::Ordering;

use super::filter::layers_only;
use super::index::Scope;
use super::{Filter2, Scene};
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_collect_results, try_push};
use crate::bvh::{ORDERED, TraversalState, UNORDERED};
use crate::exact::float::{power_of_two, smaller};
use crate::exact::reserve::lasting;
use crate::exact::vector::{between, dot, wedge};
use crate::exact::{Big, Number};
use crate::geometry::contact::rescaled;
use crate::geometry::{ExactRay, Ray, Segment, Shape, check_point};

/// A face of an arrangement of lines: an open convex region that no line meets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Face {
    /// The lines along its edges, counter-clockwise. Of lines that coincide, the lowest id stands for all.
    /// A bounded face, or a strip, starts with its lowest id; any other with the edge that comes from infinity.
    pub lines: Vec<u32>,
    /// Whether it is a polygon.
    pub bounded: bool,
}

/// A line as seen from the point. The line at infinity has no id, and a zero normal.
#[derive(Clone)]
struct Dual {
    id: u32,
    normal: [Big; 2],
    /// Positive.
    distance: Big,
}

impl Dual {
    fn at_infinity() -> Dual {
        Dual { id: NO_ID, normal: [0.0; 2].map(Big::exactly), distance: Big::exactly(1.0) }
    }

    fn new(id: u32, line: &Segment, point: &[f64; 2]) -> Dual {
        let normal = line.normal::<Big>();
        let distance = dot(&normal, &between(point, &line.corners()[0]));
        match distance.order().is_lt() {
            true => Dual { id, normal: normal.map(|x| x.negated()), distance: distance.negated() },
            false => Dual { id, normal, distance },
        }
    }

    /// A positive multiple of the vector from another dual point to this one.
    fn less(&self, other: &Dual) -> [Big; 2] {
        [0, 1].map(|axis| {
            self.normal[axis].times(&other.distance).minus(&other.normal[axis].times(&self.distance))
        })
    }

    /// Which lies farther in a direction; if neither does, which lies farther to its left.
    fn compare(&self, other: &Dual, direction: &[Big; 2]) -> [Ordering; 2] {
        let step = self.less(other);
        [dot(direction, &step).order(), wedge(direction, &step, (0, 1)).order()]
    }
}

impl Scene<Segment, 2> {
    pub(super) fn same_face(&self, a: [f64; 2], b: [f64; 2], filter: Option<&Filter2>) -> Result<bool> {
        check_point(&a, "a.", "")?;
        check_point(&b, "b.", "")?;
        layers_only(filter)?;
        let ray = ExactRay::new(&Ray::segment(a, b));
        let search = self.search(&ray, filter);
        let mut state = search.start();
        state.enough = 1;
        let mut intersect =
            |slot, state: &mut TraversalState| state.count += u64::from(search.find(slot, None).is_some());
        self.trace::<UNORDERED>(Scope::Lines, &ray, &mut state, &mut intersect, None);
        Ok(state.count == 0)
    }

    /// The dual that lies farthest in a direction, among the lines met that way and the line at infinity.
    /// `known` is any dual.
    fn farthest(&self, point: [f64; 2], layers: Option<u32>, direction: &[Big; 2], known: &Dual) -> Dual {
        // The traversal's slack is far wider than the rounding of this direction, so it shows every line that the true
        // ray meets.
        let rounded = rescaled(direction);
        let axis = usize::from(rounded[1].abs() > rounded[0].abs());
        let is_met = |line: &Dual| dot(&line.normal, direction).order().is_gt();
        let reach = |line: &Dual| {
            let t = line.distance.times(&direction[axis]).quotient(&dot(&line.normal, direction));
            t.expect("integers are never unsure").abs() * (1.0 + power_of_two(-30)) + power_of_two(-1000)
        };
        let (mut best, t_max) =
            if is_met(known) { (known.clone(), reach(known)) } else { (Dual::at_infinity(), f64::INFINITY) };
        let mut state = TraversalState::new(layers, t_max);
        let mut intersect = |slot, state: &mut TraversalState| {
            let line = Dual::new(self.store.id(slot), &self.store.shape(slot), &point);
            let [ahead, left] = line.compare(&best, direction);
            if is_met(&line) && ahead.then(left).then(best.id.cmp(&line.id)).is_gt() {
                state.t_max = smaller(reach(&line), state.t_max);
                best = line;
            }
        };
        self.trace::<ORDERED>(
            Scope::Lines,
            &ExactRay::new(&Ray::new(point, rounded)),
            &mut state,
            &mut intersect,
            None,
        );
        best
    }

    pub(super) fn face(&self, point: [f64; 2], filter: Option<&Filter2>) -> Result<Option<Face>> {
        check_point(&point, "point.", "")?;
        if !self.same_face(point, point, filter)? {
            return Ok(None);
        }
        let layers = layers_only(filter)?;
        let farthest = |direction: &[Big; 2], known: &Dual| {
            Ok(lasting(|| self.farthest(point, layers, direction, known))?)
        };
        let axes = [[1.0, 0.0], [0.0, -1.0], [-1.0, 0.0], [0.0, 1.0]].into_iter();
        let mut ahead =
            try_collect_results(axes.map(|axis| farthest(&axis.map(Big::exactly), &Dual::at_infinity())))?;
        // The corners so far, and those still to come, last first. The first corner is also the last.
        let mut hull = try_collect([ahead[0].clone()])?;
        while let (Some(from), Some(to)) = (hull.last(), ahead.last()) {
            if from.id == to.id {
                ahead.pop();
                continue;
            }
            let [x, y] = to.less(from);
            let outward = [y, x.negated()];
            let found = farthest(&outward, to)?;
            if found.compare(to, &outward)[0].is_gt() {
                try_push(&mut ahead, found)?;
            } else if let Some(corner) = ahead.pop() {
                try_push(&mut hull, corner)?;
            }
        }
        if hull.len() > 1 {
            hull.pop();
        }
        hull.retain(|line| line.id != NO_ID);

        // The face is open between two neighbours whose normals are half a turn or more apart.
        let count = hull.len();
        let follows_gap = |i: &usize| {
            wedge(&hull[(i + count - 1) % count].normal, &hull[*i].normal, (0, 1)).order().is_le()
        };
        let after_gap = (0..count).filter(follows_gap).min_by_key(|&i| hull[i].id);
        let first = after_gap.or((0..count).min_by_key(|&i| hull[i].id)).unwrap_or(0);
        let lines = try_collect((0..count).map(|i| hull[(first + i) % count].id))?;
        Ok(Some(Face { lines, bounded: count > 0 && after_gap.is_none() }))
    }
}
