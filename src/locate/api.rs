//! The public handles. They add a coordinate type and a dimension to the untyped structures that the C ABI shares,
//! which take coordinates as bytes.

use std::fmt;
use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice};

use super::{CoordType, Format, RectangleSet, Subdivision, SubdivisionStack};
use crate::base::buffers::Rows;
use crate::base::error::Result;
use crate::base::guarded::Guarded;
use crate::base::ids::NO_ID;
use crate::base::memory::try_collect;
use crate::base::work::Work;

pub trait Sealed: Pod {
    const COORD_TYPE: CoordType;
}

/// A type for the coordinates of boxes: `i32`, `u32`, `i64`, `u64`, `f32` or `f64`.
pub trait Coordinate: Sealed {}

macro_rules! coordinates {
    ($($number:ty => $coord_type:ident),*) => {$(
        impl Coordinate for $number {}
        impl Sealed for $number {
            const COORD_TYPE: CoordType = CoordType::$coord_type;
        }
    )*};
}

coordinates!(i32 => I32, u32 => U32, i64 => I64, u64 => U64, f32 => F32, f64 => F64);

fn found(id: u32) -> Option<u32> {
    (id != NO_ID).then_some(id)
}

/// Disjoint intervals, rectangles or boxes, for `D` from 1 to 3. Each is given by its lowest and its highest corner,
/// and holds the points with `low <= x < high` on every axis. They need not fill space.
///
/// ```
/// use raystab::BoxIndex;
///
/// let mut plan = BoxIndex::<i32, 2>::new()?;
/// plan.insert(&[[[0, 0], [4, 3]], [[4, 0], [9, 3]]], None)?;
/// assert_eq!((plan.locate([4, 0])?, plan.locate([4, 3])?), (Some(1), None));
///
/// plan.replace(&[1], &[[[4, 0], [6, 3]], [[6, 0], [9, 3]]], None)?;
/// assert_eq!(plan.locate([7, 1])?, Some(3));
/// # Ok::<(), raystab::Error>(())
/// ```
pub struct BoxIndex<T, const D: usize>(Guarded<Subdivision>, PhantomData<T>);

impl<T: Coordinate, const D: usize> BoxIndex<T, D> {
    /// An empty index.
    pub fn new() -> Result<Self> {
        Ok(BoxIndex(
            Guarded::new(Subdivision::new(Format { coord_type: T::COORD_TYPE, dimension: D })?),
            PhantomData,
        ))
    }

    /// Sets the height of the level-search tree, from 1 to [`MAX_HEIGHT`](super::MAX_HEIGHT), and builds the index
    /// again. 0 restores the default, which is 4. A greater height takes more memory and fewer hash lookups. It matters
    /// only where coordinates are clustered at several scales.
    pub fn set_height(&mut self, height: u32) -> Result<()> {
        self.0.update(|index| index.set_height(height))
    }

    /// Adds all of the boxes, or none, with unused ids or the next in line. Returns the first id.
    pub fn insert(&mut self, boxes: &[[[T; D]; 2]], ids: Option<&[u32]>) -> Result<u32> {
        self.replace(&[], boxes, ids)
    }

    /// Removes all of these boxes, or none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
        self.replace(ids, &[], None).map(drop)
    }

    /// Removes some boxes and inserts others, as one step. It is quickest if the new boxes lie within the space of the
    /// removed ones, as in a split or a merge.
    pub fn replace(&mut self, removed: &[u32], boxes: &[[[T; D]; 2]], ids: Option<&[u32]>) -> Result<u32> {
        self.0.update(|index| index.replace(removed, Rows::packed(boxes), ids))
    }

    /// The number of boxes.
    pub fn size(&self) -> usize {
        self.0.unguarded().size()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.unguarded().bytes()
    }

    /// Whether an id names a box.
    pub fn contains(&self, id: u32) -> bool {
        self.0.unguarded().contains(id)
    }

    /// The ids of all boxes, in ascending order.
    pub fn ids(&self) -> Result<Vec<u32>> {
        self.0.query(Subdivision::ids)
    }

    /// The lowest and the highest corner of a box.
    pub fn corners(&self, id: u32) -> Result<[[T; D]; 2]> {
        let mut corners = [[T::zeroed(); D]; 2];
        self.0.query(|index| index.write_box(id, bytemuck::bytes_of_mut(&mut corners)).map(|()| corners))
    }

    /// A copy that shares nothing.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(BoxIndex(Guarded::new(self.0.query(Subdivision::try_clone)?), PhantomData))
    }

    /// The box that holds a point.
    pub fn locate(&self, point: [T; D]) -> Result<Option<u32>> {
        self.0.query(|index| index.locate(cast_slice(&point), &mut Work::default()).map(found))
    }

    /// The same for each point, on `threads` threads (0: all cores), with [`NO_ID`] for a gap. A bad point gets
    /// [`BAD_ID`](crate::BAD_ID) and is an error, but the others are answered.
    pub fn locate_batch(&self, points: &[[T; D]], threads: u32, out: &mut [u32]) -> Result<()> {
        self.0.query(|index| index.locate_batch(Rows::packed(points), threads, out))
    }

    /// What a search visits. Each table lookup counts as a node.
    pub fn measure(&self, point: [T; D]) -> Result<Work> {
        let mut work = Work::default();
        self.0.query(|index| index.locate(cast_slice(&point), &mut work).map(|_| work))
    }
}

/// Copies of several indexes, in which one point is located at once.
pub struct BoxStack<T, const D: usize>(SubdivisionStack, PhantomData<T>);

impl<T: Coordinate, const D: usize> BoxStack<T, D> {
    /// Copies the indexes, so later changes to them do not affect the stack.
    pub fn new(indexes: &[&BoxIndex<T, D>]) -> Result<Self> {
        Ok(BoxStack(SubdivisionStack::new(&try_collect(indexes.iter().map(|index| &index.0))?)?, PhantomData))
    }

    /// The number of indexes.
    pub fn size(&self) -> usize {
        self.0.size()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Writes an id, or [`NO_ID`], for each index.
    pub fn locate(&self, point: [T; D], out: &mut [u32]) -> Result<()> {
        self.0.locate(cast_slice(&point), out)
    }
}

/// Closed horizontal rectangles, which may overlap, for vertical rays. Of several at one height the lowest id is first.
pub struct Platforms<T>(RectangleSet, PhantomData<T>);

impl<T: Coordinate> Platforms<T> {
    /// Each rectangle is `x0 y0 x1 y1 z`. They are numbered from 0.
    pub fn new(rectangles: &[[T; 5]]) -> Result<Self> {
        Ok(Platforms(RectangleSet::new(T::COORD_TYPE, Rows::packed(rectangles))?, PhantomData))
    }

    /// The number of rectangles.
    pub fn size(&self) -> usize {
        self.0.size()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// The first rectangle at or above a point.
    pub fn above(&self, point: [T; 3]) -> Result<Option<u32>> {
        self.0.shoot(cast_slice(&point), true).map(found)
    }

    /// The first rectangle at or below a point.
    pub fn below(&self, point: [T; 3]) -> Result<Option<u32>> {
        self.0.shoot(cast_slice(&point), false).map(found)
    }

    /// [`above`](Self::above) for each point, as [`BoxIndex::locate_batch`] does it.
    pub fn above_batch(&self, points: &[[T; 3]], threads: u32, out: &mut [u32]) -> Result<()> {
        self.0.shoot_batch(Rows::packed(points), true, threads, out)
    }

    /// The same for [`below`](Self::below).
    pub fn below_batch(&self, points: &[[T; 3]], threads: u32, out: &mut [u32]) -> Result<()> {
        self.0.shoot_batch(Rows::packed(points), false, threads, out)
    }
}

impl<T, const D: usize> fmt::Debug for BoxIndex<T, D> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("BoxIndex").field("size", &self.0.unguarded().size()).finish_non_exhaustive()
    }
}

impl<T, const D: usize> fmt::Debug for BoxStack<T, D> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("BoxStack").field("size", &self.0.size()).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Platforms<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Platforms").field("size", &self.0.size()).finish_non_exhaustive()
    }
}
