//! The handle for regions.

use std::cell::Cell;
use std::fmt;

use super::accumulator::{Accumulator, PointQuery};
use super::build::build;
use super::collide::{Collision, Placement};
use super::exit::Exit;
use super::index::RegionIndex;
use super::polygons::Polygons;
use super::shared::Shared;
use super::subset::Subset;
use crate::base::error::{Error, Result, refuse};
use crate::base::float_state::with_default;
use crate::base::memory::try_push;
use crate::base::simd::{Isa, SimdLevel};
use crate::base::work::Work;
use crate::geometry::checked;
use crate::scene::{Filter2, Location, layers_only};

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
pub struct Regions {
    index: Shared<RegionIndex>,
    /// The layer mask with which a region must share a bit, or `None` if all regions pass.
    filter: Option<u32>,
    isa: Isa,
}

impl Regions {
    /// Copies the polygons.
    pub fn new(polygons: Polygons) -> Result<Regions> {
        let index = with_default(|| build(&polygons))?;
        Ok(Regions { index: Shared::new(index)?, filter: None, isa: Isa::preferred()? })
    }

    /// A handle whose queries see only the regions that pass a filter, which may name layers only. It answers as
    /// an index of just those regions would, and they keep their ids.
    ///
    /// Nothing is copied or allocated: the handles share one index, which lasts until the last of them is
    /// dropped. The filter takes the place of any that this handle has.
    ///
    /// ```
    /// use raystab::{Filter, Polygons, Regions};
    ///
    /// let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    /// let halves = Polygons::triangles(&corners).indexed(&[[0u32, 1, 2], [0, 2, 3]]);
    /// let floor = Regions::new(halves.layers(&[1, 2]))?;
    /// let water = floor.filtered(&Filter::new().layers(2))?;
    /// assert_eq!((floor.report([1.0, 1.0])?, water.report([1.0, 1.0])?), (vec![0, 1], vec![1]));
    /// # Ok::<(), raystab::Error>(())
    /// ```
    pub fn filtered(&self, filter: &Filter2) -> Result<Regions> {
        Ok(Regions { filter: layers_only(Some(filter))?, index: self.index.clone(), isa: self.isa })
    }

    /// Forces a vector level for this handle. Every level gives the same answers.
    pub fn set_simd_level(&mut self, level: SimdLevel) -> Result<()> {
        Isa::new(level).map(|isa| self.isa = isa)
    }

    /// The number of regions, whether they pass the filter or not.
    pub fn size(&self) -> usize {
        self.index.attributes.len()
    }

    /// The memory of the index, which filtered handles share.
    pub fn bytes(&self) -> usize {
        self.index.bytes()
    }

    #[inline(always)]
    fn subset(&self) -> Subset<'_> {
        Subset { index: &self.index, filter: self.filter, work: None }
    }

    #[inline(always)]
    fn query_point(&self, point: [f64; 2], query: PointQuery) -> Result<Accumulator<'_>> {
        let index = &*self.index;
        let mut answer = Accumulator::new(&index.attributes, query, self.filter);
        with_default(
            #[inline(always)]
            || index.accumulate(&self.isa, &point, &mut answer),
        )?;
        Ok(answer)
    }

    fn query_height(&self, point: [f64; 3], query: fn(f64) -> PointQuery) -> Result<Option<u32>> {
        if !self.index.attributes.has_heights() {
            refuse!(InvalidArgument, "these regions have no heights");
        }
        let [x, y, z] = with_default(|| checked(point, "point."))?;
        Ok(self.query_point([x, y], query(z))?.best())
    }

    /// Whether a point is inside some region, or else on the boundary of one, or outside all.
    #[inline]
    pub fn locate(&self, point: [f64; 2]) -> Result<Location> {
        Ok(match self.query_point(point, PointQuery::Locate)? {
            Accumulator { is_inside: true, .. } => Location::Inside,
            Accumulator { count: 0, .. } => Location::Outside,
            _ => Location::Boundary,
        })
    }

    /// How many regions contain a point.
    #[inline]
    pub fn count(&self, point: [f64; 2]) -> Result<u64> {
        Ok(self.query_point(point, PointQuery::Count)?.count)
    }

    /// The sum of the weights of the regions that contain a point. For each of those regions it errs by at most
    /// 1.2e-16 of the sum of the weights' magnitudes. It is exact for integers whose magnitudes total under 2^53.
    #[inline]
    pub fn sum(&self, point: [f64; 2]) -> Result<f64> {
        Ok(self.query_point(point, PointQuery::Sum)?.weight)
    }

    /// The union of the layer masks of the regions that contain a point.
    #[inline]
    pub fn layers(&self, point: [f64; 2]) -> Result<u32> {
        Ok(self.query_point(point, PointQuery::Layers)?.layers)
    }

    /// Of the regions that contain a point, the one of highest priority, and then of lowest id.
    #[inline]
    pub fn top(&self, point: [f64; 2]) -> Result<Option<u32>> {
        Ok(self.query_point(point, PointQuery::Top)?.best())
    }

    /// The first region at or above a point of space; of several at one height, that of lowest id.
    pub fn above(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.query_height(point, PointQuery::Above)
    }

    /// The first region at or below a point of space; of several at one height, that of lowest id.
    pub fn below(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.query_height(point, PointQuery::Below)
    }

    /// A closed prism that contains a point: of several, that with the highest top, and then the lowest id.
    pub fn prism(&self, point: [f64; 3]) -> Result<Option<u32>> {
        self.query_height(point, PointQuery::Prism)
    }

    /// The ids of the regions that contain a point, in rising order.
    #[inline]
    pub fn report(&self, point: [f64; 2]) -> Result<Vec<u32>> {
        let Accumulator { mut ids, count, .. } = self.query_point(point, PointQuery::Report)?;
        ids.sort_unstable();
        if ids.len() as u64 == count { Ok(ids) } else { Err(Error::OUT_OF_MEMORY) }
    }

    /// What a count visits. Its primitives are the pieces and edges that it tests.
    pub fn measure(&self, point: [f64; 2]) -> Result<Work> {
        Ok(self.query_point(point, PointQuery::Count)?.work)
    }

    /// The same for [`top`](Self::top).
    pub fn measure_top(&self, point: [f64; 2]) -> Result<Work> {
        Ok(self.query_point(point, PointQuery::Top)?.work)
    }

    /// What [`collision`](Self::collision) visits among the obstacles. Its primitives are the edges that it looks at.
    pub fn measure_collision(&self, shape: &Regions, offset: [f64; 2]) -> Result<Work> {
        let work = Cell::default();
        self.place(shape, offset, Some(&work), &mut |_, collision| collision == Collision::Overlapping)?;
        Ok(work.get())
    }

    /// Where a segment first leaves the union of the regions; `None` if it lies wholly within it.
    pub fn first_exit(&self, from: [f64; 2], to: [f64; 2]) -> Result<Option<Exit>> {
        with_default(|| {
            let (from, to) = (checked(from, "from.")?, checked(to, "to.")?);
            if from == to {
                let is_outside = self.locate(from)? == Location::Outside;
                return Ok(is_outside.then_some(Exit { t: 0.0, point: from }));
            }
            Ok(self.subset().first_exit(&[from, to]))
        })
    }

    /// Visits the regions that a moved shape meets, until `visit` returns true.
    fn place(
        &self,
        shape: &Regions,
        offset: [f64; 2],
        work: Option<&Cell<Work>>,
        visit: &mut dyn FnMut(u32, Collision) -> bool,
    ) -> Result<()> {
        with_default(|| {
            let offset = checked(offset, "offset.")?;
            Placement { obstacles: Subset { work, ..self.subset() }, shape: shape.subset(), offset }
                .search(visit)
        })
    }

    /// How a shape, which is the union of its regions, meets these when it is moved by an offset. No sum is
    /// rounded.
    pub fn collision(&self, shape: &Regions, offset: [f64; 2]) -> Result<Collision> {
        let mut worst = Collision::Clear;
        self.place(shape, offset, None, &mut |_, collision| {
            worst = worst.max(collision);
            worst == Collision::Overlapping
        })?;
        Ok(worst)
    }

    /// The regions that a shape touches or overlaps when it is moved by an offset, in rising order.
    pub fn colliders(&self, shape: &Regions, offset: [f64; 2]) -> Result<Vec<(u32, Collision)>> {
        let (mut found, mut outcome) = (Vec::new(), Ok(()));
        self.place(shape, offset, None, &mut |region, collision| {
            outcome = try_push(&mut found, (region, collision));
            outcome.is_err()
        })?;
        outcome?;
        // A region may have been visited several times. Its worst collision sorts first, and stays.
        found.sort_unstable_by_key(|&(region, collision)| {
            2 * region + u32::from(collision == Collision::Touching)
        });
        found.dedup_by_key(|&mut (region, _)| region);
        Ok(found)
    }
}

impl fmt::Debug for Regions {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Regions").field("size", &self.size()).finish_non_exhaustive()
    }
}
