//! Where a ray starts that bounces off a hit, or passes through it.
//!
//! Away from other primitives, that is a short step along the normal. Where others meet the hit's primitive, they cut the
//! space on that side into sectors, and the step may lead into the wrong one. The start then also moves along the
//! primitive, until an exact ray shows that it lies over the primitive's interior with nothing between them.
//!
//! A hit does not say where its ray came from, so on a junction several sectors may fit it. Of those, the start lies in
//! the one that is most enclosed, which keeps a ray in its room.

use std::cmp::Reverse;
use std::f64::consts::FRAC_1_SQRT_2;

use super::Scene;
use super::index::{Indexed, Scope};
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::bvh::{PrimitiveSource, TraversalState, UNORDERED};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two};
use crate::exact::vector::{between, dot, max_norm};
use crate::geometry::contact::{normalised, step_aside, unit_normal};
use crate::geometry::{
    ExactRay, Extent, Hit, HitFlags, MAX_COORDINATE, Ray, Side, cast_dimension, check_point,
};

/// A step, as a share of the coordinates. It is a few dozen roundings, so that doubles can see a bounce leave the primitive.
const STEP: f64 = power_of_two(-47);

/// The step where that one finds no room.
const SHORT_STEP: f64 = power_of_two(-53);

/// Only in a sharp corner does a start move along the primitive by more than this share of the coordinates.
const NEARBY: f64 = power_of_two(-24);

/// How far a hit's point is from the true one, beyond a step, as a share of the primitive's size: at most, and usually.
const POINT_ERROR: f64 = power_of_two(-28);
const USUAL_POINT_ERROR: f64 = power_of_two(-42);

/// Directions that the edges of a scene are unlikely to line up with.
const TEST_DIRECTIONS: [[f64; 3]; 3] =
    [[0.8731, 0.2219, 0.4127], [-0.3167, 0.9043, 0.2857], [0.5399, 0.6761, -0.9511]];

/// What the rays from a point meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Enclosure {
    /// One of them meets nothing.
    Open,
    /// Each has a hit.
    Surrounded,
    /// Each has an odd number of hits.
    Inside,
}

struct Bounce<'a, S: Indexed<D>, const D: usize> {
    scene: &'a Scene<S, D>,
    hit: &'a Hit<D>,
    slot: u32,
    side: Side,
    /// The largest coordinate of the hit and the primitive.
    scale: f64,
    /// That of the primitive.
    size: f64,
}

fn moved<const D: usize>(point: &[f64; D], distance: f64, heading: &[f64; D]) -> [f64; D] {
    from_fn(|i| (point[i] + distance * heading[i]).clamp(-MAX_COORDINATE, MAX_COORDINATE))
}

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    pub(super) fn bounce_origin(&self, hit: &Hit<D>, side: Side) -> Result<[f64; D]> {
        let slot = self.store.slot_of(hit.id)?;
        check_point(&hit.point, "point.", "")?;
        let corners = self.corners(slot);
        let scale = corners.iter().map(max_norm).fold(max_norm(&hit.point), larger);
        let size = match self.store.extent(slot) {
            Extent::Bounded => corners.iter().map(|to| max_norm(&between(&corners[0], to))).fold(0.0, larger),
            _ => scale,
        };
        let Some(start) = (Bounce { scene: self, hit, slot, side, scale, size }).start() else {
            let name = self.store.curve(slot).map_or(S::NAME, |curve| curve.kind.name());
            refuse!(InvalidArgument, "{name} {} is degenerate, or has no room on that side", hit.id)
        };
        Ok(start)
    }
}

impl<S: Indexed<D>, const D: usize> Bounce<'_, S, D> {
    fn step(&self, share: f64) -> f64 {
        larger(share * self.scale, f64::MIN_POSITIVE)
    }

    /// A step, and what the hit's point errs by unless the ray grazes the primitive.
    fn margin(&self, share: f64) -> f64 {
        self.step(share) + USUAL_POINT_ERROR * self.size
    }

    /// The true hit, and a step aside from it, lie within this distance of its point.
    fn radius(&self) -> f64 {
        POINT_ERROR * self.size + 4.0 * self.step(STEP)
    }

    fn start(&self) -> Option<[f64; D]> {
        let plain = self.aside(self.hit, STEP);
        if self.is_alone(self.radius()) { plain } else { self.start_among_others(plain) }
    }

    /// Whether no other primitive comes within a distance, and no end of a curve, where that may meet itself.
    fn is_alone(&self, distance: f64) -> bool {
        let (store, point) = (&self.scene.store, &self.hit.point);
        let mut is_alone = store.curve(self.slot).is_none_or(|curve| !curve.is_near_an_end(self.hit.u));
        self.scene.search_near(Scope::All, point, TraversalState::new(None, distance), &mut |slot, state| {
            if is_alone && slot != self.slot && self.scene.is_within(slot, point, distance) {
                (is_alone, state.t_max) = (false, f64::NEG_INFINITY);
            }
        });
        is_alone
    }

    /// A step from a place on the primitive to its wanted side.
    fn aside(&self, place: &Hit<D>, share: f64) -> Option<[f64; D]> {
        match self.scene.store.curve(self.slot) {
            Some(curve) => *cast_dimension(&curve.step_aside(cast_dimension(place), self.side, share)),
            None => step_aside(&self.scene.shape(self.slot), &place.point, self.side, share),
        }
    }

    /// The normal at a place, on the wanted side.
    fn up(&self, place: &Hit<D>) -> [f64; D] {
        place.normal.map(|x| if self.side == Side::Front { x } else { -x })
    }

    fn first_hit(&self, ray: &Ray<D>) -> Option<Hit<D>> {
        let hit = self.scene.first_hit(ray, None).ok()?;
        (hit.id != NO_ID).then_some(hit)
    }

    fn are_separated(&self, a: [f64; D], b: [f64; D]) -> bool {
        self.first_hit(&Ray::segment(a, b)).is_some()
    }

    /// Unit vectors along the primitive, all round. The first points to its middle.
    fn headings(&self, normal: [f64; D]) -> impl Iterator<Item = [f64; D]> + Clone + use<S, D> {
        let (corners, point) = (self.scene.corners(self.slot), &self.hit.point);
        let mut inward: [f64; D] = from_fn(|i| corners.iter().map(|corner| corner[i] - point[i]).sum());
        if self.scene.store.curve(self.slot).is_some() {
            inward = from_fn(|i| [-normal[1], normal[0]][i % 2] * if self.hit.u < 0.5 { 1.0 } else { -1.0 });
        } else if max_norm(&inward) < power_of_two(-10) * self.size {
            inward = between(&corners[0], &corners[1]);
        }
        let inward = inward.map(|x| x / max_norm(&inward));
        let inward = normalised::<D>(from_fn(|i| inward[i] - dot(&inward, &normal) * normal[i]));
        let across: [f64; D] = from_fn(|i| {
            normal[(i + 1) % D] * inward[(i + 2) % D] - normal[(i + 2) % D] * inward[(i + 1) % D]
        });
        let cosines = [1.0, FRAC_1_SQRT_2, 0.0, -FRAC_1_SQRT_2];
        let cosine = move |eighths: usize| cosines[eighths % 4] * if eighths % 8 < 4 { 1.0 } else { -1.0 };
        (0..8)
            .step_by(if D == 2 { 4 } else { 1 })
            .map(move |eighths| from_fn(|i| cosine(eighths) * inward[i] + cosine(eighths + 6) * across[i]))
    }

    #[inline(never)]
    fn start_among_others(&self, plain: Option<[f64; D]>) -> Option<[f64; D]> {
        let store = &self.scene.store;
        let normal = store
            .curve(self.slot)
            .map_or_else(|| unit_normal(&self.scene.shape(self.slot)), |_| self.hit.normal);
        let place = Hit { normal, ..*self.hit };
        if !(0.5..2.0).contains(&max_norm(&normal)) {
            return None;
        }
        let mut best = plain.filter(|&start| self.is_interior(self.first_hit(&self.down(start, &place))));
        if best.is_some() && self.is_alone(self.margin(STEP)) {
            return best;
        }
        let (headings, mut over_parallel) = (self.headings(normal), None);
        for share in [STEP, SHORT_STEP] {
            for (number, heading) in headings.clone().enumerate() {
                let persists = number == 0 || share == SHORT_STEP;
                if let Some(start) = self.search(&place, &heading, share, persists, &mut over_parallel)
                    && best.is_none_or(|best| {
                        self.are_separated(best, start) && self.rank(start, &place) > self.rank(best, &place)
                    })
                {
                    best = Some(start);
                }
            }
            if best.is_some() {
                break;
            }
        }
        let best = best.or(over_parallel).or(plain)?;
        // A ray that ends on the primitive's boundary may have come through a sector beyond it. That is likely only if it
        // runs along the primitive, or if the normal itself leads there.
        let may_be_beyond = self.hit.flags.contains(HitFlags::BOUNDARY)
            && self.side == self.hit.side()
            && (self.hit.flags.contains(HitFlags::ALONG)
                || plain.is_none_or(|plain| self.are_separated(plain, best)));
        if !may_be_beyond {
            return Some(best);
        }
        let (step, mut best) = (self.margin(STEP), (self.rank(best, &place), best));
        for (heading, distance) in
            headings.flat_map(|heading| [(heading, 3.0 * step), (heading, 100.0 * step)])
        {
            let point = moved(&moved(&place.point, step, &self.up(&place)), distance, &heading);
            let start = if store.curve(self.slot).is_some() {
                Some(point)
            } else {
                self.aside(&Hit { point, ..place }, STEP)
            };
            if let Some(start) =
                start.filter(|&start| best.0.1 != Enclosure::Inside && !self.are_separated(start, start))
                && let rank = self.rank(start, &place)
                && (rank.0, rank.1) > (best.0.0, best.0.1)
            {
                best = (rank, start);
            }
        }
        Some(best.1)
    }

    /// The way back from a start to the primitive.
    fn down(&self, start: [f64; D], place: &Hit<D>) -> Ray<D> {
        Ray::new(start, self.up(place).map(|x| -x)).range(0.0, 3.0 * self.radius())
    }

    /// Whether a hit is on the primitive's interior, from the wanted side.
    fn is_interior(&self, below: Option<Hit<D>>) -> bool {
        below.is_some_and(|below| {
            below.id == self.hit.id
                && below.side() == self.side
                && !below.flags.intersects(HitFlags::BOUNDARY | HitFlags::ALONG)
        })
    }

    /// Moves ever farther along the primitive, to the first start that has its interior right below. Unless it `persists`,
    /// it gives up beyond the primitive's boundary. It notes a start that has a parallel primitive below, such as a copy.
    fn search(
        &self,
        from: &Hit<D>,
        heading: &[f64; D],
        share: f64,
        persists: bool,
        over_parallel: &mut Option<[f64; D]>,
    ) -> Option<[f64; D]> {
        let first = if share == STEP { self.margin(share) } else { self.step(share) };
        let distances = std::iter::successors(Some(2.0 * first), |distance| Some(4.0 * distance));
        let mut is_blocked = false;
        for distance in distances.take_while(|&distance| distance <= self.size) {
            let is_far = distance > NEARBY * self.scale;
            if is_far && !is_blocked {
                break;
            }
            let place = match self.scene.store.curve(self.slot) {
                Some(curve) => *cast_dimension(&curve.moved_along(
                    cast_dimension(from),
                    distance,
                    cast_dimension(heading),
                )),
                None => Hit { point: moved(&from.point, distance, heading), ..*from },
            };
            let Some(start) = self.aside(&place, share) else {
                // A curve may be in its own way.
                is_blocked = self.scene.store.curve(self.slot).is_some();
                continue;
            };
            let down = self.down(start, &place);
            let below = self.first_hit(&down);
            if self.is_interior(below) {
                // In a sharp corner, what was in the way is now just overhead.
                let above = Ray::new(start, self.up(&place)).range(0.0, 256.0 * self.margin(share));
                return (!is_far || self.first_hit(&above).is_some()).then_some(start);
            }
            if !is_far && below.is_some_and(|below| dot(&below.normal, &place.normal).abs() > 1.0 - NEARBY) {
                over_parallel.get_or_insert(start);
            }
            is_blocked = self.scene.search(&ExactRay::checked(&down).ok()?, None).meets(self.slot);
            if !(is_blocked || persists) {
                break;
            }
        }
        None
    }

    /// Greater for a start whose sector is likelier to be that of the ray. The hit's point tells on which side of another
    /// primitive the ray was, but for those that pass within rounding of it.
    fn rank(&self, start: [f64; D], place: &Hit<D>) -> (Reverse<u64>, Enclosure, Reverse<u64>) {
        let (scene, point) = (self.scene, &self.hit.point);
        let way = ExactRay::new(&Ray::segment(*point, start).open_start());
        let (search, mut clearly, mut crossed) = (scene.search(&way, None), 0, 0);
        let mut intersect = |slot, _: &mut TraversalState| {
            if slot != self.slot && search.meets(slot) {
                clearly += u64::from(!scene.is_within(slot, point, self.margin(STEP / 4.0)));
                crossed += 1;
            }
        };
        scene.trace::<UNORDERED>(
            Scope::AllOnce,
            &way,
            &mut TraversalState::new(None, way.t_max),
            &mut intersect,
            None,
        );
        (Reverse(clearly), self.enclosure(start, place), Reverse(crossed))
    }

    /// Whether a ray meets nothing, once it has been turned away from what it meets a few times. This is the relaxation
    /// method for linear inequalities, and finds the way out of a narrow sector.
    fn escapes(&self, start: [f64; D], mut way: [f64; D]) -> bool {
        (0..10).any(|_| {
            let Some(Hit { normal, .. }) = self.first_hit(&Ray::new(start, way)) else { return true };
            way = moved(&way, -1.5 * dot(&way, &normal), &normal);
            false
        })
    }

    fn enclosure(&self, start: [f64; D], place: &Hit<D>) -> Enclosure {
        let enclosure_along = |direction: [f64; D]| {
            let ray = ExactRay::new(&Ray::new(start, direction));
            let search = self.scene.search(&ray, None);
            let mut intersect =
                |slot, state: &mut TraversalState| search.find_all(slot, None, |_| state.count += 1);
            match self.scene.tally(&search, Scope::EveryHit, u64::MAX / 2, &mut intersect, None) {
                0 => Enclosure::Open,
                hits if hits % 2 == 0 => Enclosure::Surrounded,
                _ => Enclosure::Inside,
            }
        };
        let directions =
            TEST_DIRECTIONS.iter().flat_map(|way| [1.0, -1.0].map(|sign| from_fn(|i| sign * way[i])));
        let enclosure = directions.map(enclosure_along).fold(Enclosure::Inside, Enclosure::min);
        // Those rays can all miss the mouth of a narrow sector, which lies away from the hit or along the primitive.
        let along = self.headings(place.normal).filter(|_| enclosure == Enclosure::Surrounded);
        let mut ways = [between(&place.point, &start)].into_iter().chain(along);
        if enclosure == Enclosure::Open || ways.any(|way| self.escapes(start, way)) {
            Enclosure::Open
        } else {
            enclosure
        }
    }
}
