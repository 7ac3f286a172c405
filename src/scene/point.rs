//! Queries about a point: what is nearest to it, and whether a mesh encloses it.

use super::filter::layers_only;
use super::index::{Indexed, Scope};
use super::{Cull, Filter, Filter3, Scene};
use crate::error::{Result, refuse};
use crate::exact::decide;
use crate::exact::float::{compare, smaller};
use crate::shape::{Contact, ExactRay, Hit, Proximity, Ray, Triangle, check_point};
use crate::tree::{COUNTING, Hunt};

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

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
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
        let mut best: Option<(Proximity, u32)> = None;
        let mut examine = |slot: u32, hunt: &mut Hunt| {
            let shape = store.shape(slot);
            let near = Proximity::new(&shape, point);
            let is_best = match best {
                Some((rival, other)) => {
                    let order = || near.compare(&rival, || [shape, store.shape(other)], point);
                    other != slot && order().then_with(|| store.id(slot).cmp(&store.id(other))).is_lt()
                }
                None => near.is_within(&shape, point, max_distance),
            };
            if is_best
                && (filter.cull == Cull::None || !filter.cull.drops(Proximity::side(&shape, point)))
                && filter.accept.is_none_or(|accept| accept(&near.describe(&shape, point, store.id(slot))))
            {
                hunt.t_max = smaller(near.reach(&shape, point), hunt.t_max);
                best = Some((near, slot));
            }
        };
        self.index.approach(
            self.isa,
            store,
            point,
            &mut Hunt::new(filter.layers, max_distance),
            &mut examine,
        );
        let hit = best.map(|(near, slot)| near.describe(&store.shape(slot), point, store.id(slot)));
        Ok(hit.map(|hit| Hit { t: smaller(max_distance, hit.t), ..hit }))
    }
}

impl Scene<Triangle, 3> {
    /// By the parity of the triangles above the point. A crossing that the walk is sure of stays one when the point
    /// moves a little, and the others are decided as if it had.
    pub(super) fn locate(&self, point: &[f64; 3], filter: Option<&Filter3>) -> Result<Location> {
        check_point(point, "point.", "")?;
        let mut hunt = Hunt::new(layers_only(filter)?, f64::INFINITY);
        hunt.trusts_crossings = true;
        let mut examine = |slot: u32, hunt: &mut Hunt| {
            let triangle = self.store.shape(slot);
            if Contact::find(&triangle, &ExactRay::new(&Ray::new(*point, [0.0; 3]))).is_some() {
                hunt.enough = 0;
            } else {
                hunt.count += u64::from(decide!(quickly N => triangle.lies_over::<N>(point)));
            }
        };
        let upward = ExactRay::new(&Ray::new(*point, [0.0, 0.0, 1.0]));
        self.walk::<COUNTING>(Scope::AllOnce, &upward, &mut hunt, &mut examine, None);
        Ok(if hunt.is_over() {
            Location::Boundary
        } else {
            [Location::Outside, Location::Inside][hunt.count as usize % 2]
        })
    }
}
