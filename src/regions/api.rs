//! The handle for regions.

use std::fmt;

use super::build::build;
use super::collide::{Collision, Placement};
use super::groups::{Goal, Tally};
use super::index::Index;
use super::polygons::Polygons;
use super::walk::Exit;
use crate::base::error::{Error, Result, refuse};
use crate::base::float_state::with_default;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::base::simd::{Isa, SimdLevel};
use crate::base::work::Work;
use crate::geometry::{checked, same_point};
use crate::scene::Location;

/// Polygons, overlapping or not, ready for exact queries. A region *contains* what is inside it or on its boundary.
///
/// ```
/// use raystab::{Location, Polygons, Regions};
///
/// let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
/// let floor = Regions::new(Polygons::triangles(&corners).indexed(&[[0u32, 1, 2], [0, 2, 3]]))?;
/// assert_eq!((floor.locate([1.0, 1.0])?, floor.report([1.0, 1.0])?), (Location::Boundary, vec![0, 1]));
/// assert_eq!(floor.first_exit([3.0, 1.0], [-1.0, 3.0])?.map(|exit| exit.t), Some(0.75));
/// # Ok::<(), raystab::Error>(())
/// ```
pub struct Regions(Index);

impl Regions {
    /// Copies the polygons.
    pub fn new(polygons: Polygons) -> Result<Regions> {
        with_default(|| build(&polygons)).map(Regions)
    }

    /// Forces a vector level. Every level gives the same answers.
    pub fn set_simd_level(&mut self, level: SimdLevel) -> Result<()> {
        Isa::new(level).map(|isa| self.0.isa = isa)
    }

    /// The number of regions.
    pub fn size(&self) -> usize {
        self.0.groups.len()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    #[inline(always)]
    fn ask(&self, point: [f64; 2], goal: Goal) -> Result<Tally<'_>> {
        let mut tally = Tally::new(&self.0.groups, goal);
        with_default(
            #[inline(always)]
            || self.0.fold(&point, &mut tally),
        )?;
        Ok(tally)
    }

    #[inline(never)]
    fn ask_from(&self, point: [f64; 3], goal: fn(f64) -> Goal) -> Result<Option<u32>> {
        if !self.0.groups.has_heights() {
            refuse!(InvalidArgument, "these regions have no heights");
        }
        let [x, y, z] = with_default(|| checked(point, "point."))?;
        Ok(Some(self.ask([x, y], goal(z))?.best).filter(|&id| id != NO_ID))
    }

    /// Whether a point is inside some region, or else on the boundary of one, or outside all.
    #[inline]
    pub fn locate(&self, point: [f64; 2]) -> Result<Location> {
        Ok(match self.ask(point, Goal::Locate)? {
            Tally { is_inside: true, .. } => Location::Inside,
            Tally { count: 0, .. } => Location::Outside,
            _ => Location::Boundary,
        })
    }

    /// How many regions contain it.
    #[inline]
    pub fn count(&self, point: [f64; 2]) -> Result<u64> {
        Ok(self.ask(point, Goal::Count)?.count)
    }

    /// The sum of their weights. For each of them it errs by at most 1.2e-16 of the sum of their sizes, and it is exact for
    /// integers whose sizes total under 2^53.
    #[inline]
    pub fn sum(&self, point: [f64; 2]) -> Result<f64> {
        Ok(self.ask(point, Goal::Sum)?.weight)
    }

    /// The union of their layer masks.
    #[inline]
    pub fn layers(&self, point: [f64; 2]) -> Result<u32> {
        Ok(self.ask(point, Goal::Layers)?.layers)
    }

    /// The one of highest priority, and then of lowest id.
    #[inline]
    pub fn top(&self, point: [f64; 2]) -> Result<Option<u32>> {
        Ok(Some(self.ask(point, Goal::Top)?.best).filter(|&id| id != NO_ID))
    }

    /// The first region at or above a point of space; of several at one height, that of lowest id.
    pub fn above(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.ask_from(point, Goal::Above)
    }

    /// The first at or below it.
    pub fn below(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.ask_from(point, Goal::Below)
    }

    /// A closed prism that contains it: of several, that with the highest top, and then the lowest id.
    pub fn prism(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.ask_from(point, Goal::Prism)
    }

    /// The ids of the regions that contain a point, in rising order.
    #[inline]
    pub fn report(&self, point: [f64; 2]) -> Result<Vec<u32>> {
        let Tally { mut ids, count, .. } = self.ask(point, Goal::List)?;
        ids.sort_unstable();
        if ids.len() as u64 == count { Ok(ids) } else { Err(Error::OUT_OF_MEMORY) }
    }

    /// What a count visits. Its primitives are the pieces and edges that it tests.
    pub fn measure(&self, point: [f64; 2]) -> Result<Work> {
        Ok(self.ask(point, Goal::Count)?.work)
    }

    /// Where a segment first leaves the union of the regions; `None` if it lies wholly within it.
    pub fn first_exit(&self, from: [f64; 2], to: [f64; 2]) -> Result<Option<Exit>> {
        with_default(|| {
            let (from, to) = (checked(from, "from.")?, checked(to, "to.")?);
            match same_point(&from, &to) {
                true => Ok((self.locate(from)? == Location::Outside).then_some(Exit { t: 0.0, point: from })),
                false => Ok(self.0.first_exit(&[from, to])),
            }
        })
    }

    fn place(
        &self,
        shape: &Regions,
        offset: [f64; 2],
        stops: &mut dyn FnMut(u32, Collision) -> bool,
    ) -> Result<()> {
        with_default(|| {
            Placement { obstacles: &self.0, shape: &shape.0, offset: checked(offset, "offset.")? }
                .search(stops)
        })
    }

    /// How a shape, which is the union of its regions, meets these when it is moved by an offset. No sum is rounded.
    pub fn collision(&self, shape: &Regions, offset: [f64; 2]) -> Result<Collision> {
        let mut worst = Collision::Clear;
        self.place(shape, offset, &mut |_, collision| {
            worst = worst.max(collision);
            worst == Collision::Overlapping
        })?;
        Ok(worst)
    }

    /// The regions that it then touches or overlaps, in rising order.
    pub fn colliders(&self, shape: &Regions, offset: [f64; 2]) -> Result<Vec<(u32, Collision)>> {
        let (mut found, mut outcome) = (Vec::new(), Ok(()));
        self.place(shape, offset, &mut |region, collision| {
            outcome = try_push(&mut found, 2 * region + u32::from(collision == Collision::Touching));
            outcome.is_err()
        })?;
        found.sort_unstable();
        found.dedup_by_key(|each| *each / 2);
        outcome.and(try_collect(
            found
                .iter()
                .map(|each| (each / 2, [Collision::Overlapping, Collision::Touching][*each as usize % 2])),
        ))
    }
}

impl fmt::Debug for Regions {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Regions").field("size", &self.size()).finish_non_exhaustive()
    }
}
