//! Queries about a point: what is nearest to it, and whether a mesh encloses it.

use super::filter::layers_only;
use super::index::{Indexed, Scope};
use super::{Cull, Filter, Filter3, Scene};
use crate::base::error::{Result, refuse};
use crate::base::memory::read_alone;
use crate::base::simd::{dispatch, out_of_line};
use crate::bvh::{PointContext, PrimitiveIntersector, PrimitiveSource, TraversalState, UNORDERED};
use crate::exact::array::from_fn;
use crate::exact::float::{compare, smaller};
use crate::exact::vector::{between, fastest_axis};
use crate::geometry::{
    Contact, ExactRay, Extent, Hit, Proximity, Ray, Side, Triangle, cast_dimension, check_point,
    is_valid_point,
};

/// Where a point lies with respect to a closed shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// Neither in it nor on it.
    Outside,
    /// Strictly within it.
    Inside,
    /// Exactly on its boundary.
    Boundary,
}

/// A primitive that may be the nearest to a point. A curve competes as the one point found on it.
struct Candidate<S, const D: usize> {
    id: u32,
    shape: S,
    near: Proximity,
    on_curve: Option<(Hit<D>, Option<Side>)>,
}

impl<S: Indexed<D>, const D: usize> Candidate<S, D> {
    #[inline(never)]
    fn new(scene: &Scene<S, D>, slot: u32, point: &[f64; D]) -> Self {
        let store = &scene.store;
        let on_curve: Option<(Hit<D>, _)> =
            store.curve(slot).map(|curve| *cast_dimension(&curve.nearest(cast_dimension(point))));
        let shape =
            on_curve.map_or_else(|| scene.shape(slot), |(hit, _)| S::new(&[hit.point; D], Extent::Bounded));
        Candidate { id: store.id(slot), shape, near: Proximity::new(&shape, point), on_curve }
    }

    fn side(&self, point: &[f64; D]) -> Option<Side> {
        self.on_curve.map_or_else(|| Proximity::side(&self.shape, point), |(_, side)| side)
    }

    #[inline(never)]
    fn describe(&self, point: &[f64; D]) -> Hit<D> {
        match self.on_curve {
            Some((hit, _)) => Hit { t: self.near.distance(&self.shape, point), id: self.id, ..hit },
            None => self.near.describe(&self.shape, point, self.id),
        }
    }
}

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// Whether a primitive comes within a distance of a point.
    pub(super) fn is_within(&self, slot: u32, point: &[f64; D], distance: f64) -> bool {
        let found = Candidate::new(self, slot, point);
        found.near.is_within(&found.shape, point, distance)
    }

    /// Has `intersector` test every primitive of the scope that may lie within `state.t_max` of a point.
    pub(super) fn search_near(
        &self,
        scope: Scope,
        point: &[f64; D],
        mut state: TraversalState,
        intersector: &mut PrimitiveIntersector,
    ) {
        let mut context = PointContext { source: &self.store, point, state: &mut state, intersector };
        self.index.search(self.isa, &self.store, scope, &mut context);
    }

    pub(super) fn closest_point(
        &self,
        point: &[f64; D],
        max_distance: f64,
        filter: Option<&Filter<D>>,
    ) -> Result<Option<Hit<D>>> {
        check_point(point, "point.", "")?;
        if max_distance.is_nan() || compare(max_distance, 0.0).is_lt() {
            refuse!(InvalidArgument, "max_distance is {max_distance}");
        }
        let (store, filter) = (&self.store, filter.unwrap_or(const { &Filter::new() }));
        let mut best: Option<Candidate<S, D>> = None;
        let mut intersect = |slot: u32, state: &mut TraversalState| {
            if best.as_ref().is_some_and(|best| best.id == store.id(slot)) {
                return;
            }
            let found = Candidate::new(self, slot, point);
            let is_best = match &best {
                Some(rival) => {
                    let order = found.near.compare(&rival.near, || [found.shape, rival.shape], point);
                    order.then(found.id.cmp(&rival.id)).is_lt()
                }
                None => found.near.is_within(&found.shape, point, max_distance),
            };
            if is_best
                && (filter.cull == Cull::None || !filter.cull.drops(found.side(point)))
                && filter.accepts(|| found.describe(point))
            {
                state.t_max = smaller(found.near.reach(&found.shape, point), state.t_max);
                best = Some(found);
            }
        };
        self.search_near(Scope::All, point, TraversalState::new(filter.layers, max_distance), &mut intersect);
        let hit = best.map(|best| best.describe(point));
        Ok(hit.map(|hit| Hit { t: smaller(max_distance, hit.t), ..hit }))
    }
}

impl Location {
    fn by_parity(crossings: u64) -> Location {
        [Location::Outside, Location::Inside][crossings as usize % 2]
    }
}

impl Scene<Triangle, 3> {
    /// By the parity of the triangles along an axis, on the short way out.
    #[inline(always)]
    pub(super) fn locate(&self, point: &[f64; 3], filter: Option<&Filter3>) -> Result<Location> {
        let point = &from_fn(|axis| read_alone(&point[axis]));
        if !is_valid_point(point) {
            check_point(point, "point.", "")?;
        }
        let (layers, outward) = (layers_only(filter)?, between::<f64, 3>(&self.index.centre(), point));
        let axis = fastest_axis(&outward);
        let heading = if outward[axis] < -f64::MIN_POSITIVE { -1.0 } else { 1.0 };
        if let (Some(tree), None) = (self.index.sole_tree(), layers) {
            let count = dispatch!(self.isa, simd => out_of_line(simd, #[inline(always)] move || {
                tree.count_along_axis(simd, point, axis, heading)
            }));
            if let Some(count) = count {
                return Ok(Location::by_parity(count.into()));
            }
        }
        Ok(self.locate_exactly(point, layers, axis, heading.into()))
    }

    /// A crossing that the traversal is sure of stays one when the point moves a little, and the others are decided as
    /// if it had.
    #[inline(never)]
    fn locate_exactly(&self, point: &[f64; 3], layers: Option<u32>, axis: usize, heading: f64) -> Location {
        let mut state = TraversalState::new(layers, f64::INFINITY);
        state.trusts_crossings = true;
        let mut intersect = |slot: u32, state: &mut TraversalState| {
            let triangle = self.shape(slot);
            if Contact::find(&triangle, &ExactRay::new(&Ray::new(*point, [0.0; 3]))).is_some() {
                state.enough = 0;
            } else {
                state.count += u64::from(triangle.lies_ahead(point, axis, compare(heading, 0.0)));
            }
        };
        let ray = ExactRay::new(&Ray::new(*point, from_fn(|i| if i == axis { heading } else { 0.0 })));
        self.trace::<UNORDERED>(Scope::AllOnce, &ray, &mut state, &mut intersect, None);
        if state.is_done() { Location::Boundary } else { Location::by_parity(state.count) }
    }
}
