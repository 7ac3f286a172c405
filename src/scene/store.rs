//! The primitives of a scene, exactly as given, in slots numbered without gaps.

use std::marker::PhantomData;

use super::curve_pools::CurvePools;
use super::{DEFAULT_LAYERS, Geometry};
use crate::base::directory::Directory;
use crate::base::error::{Result, refuse};
use crate::base::feature::HAS_CURVES;
use crate::base::memory::{Block, Column, Pool, try_collect_results};
use crate::base::simd::prefetch;
use crate::bvh::{LeafPlace, PrimitiveSource};
use crate::geometry::{Corners, Curve, Extent, PlanarShape, Segment, Shape, cast_dimension};

/// The columns are encoded so that the usual primitive, bounded, on the default layers and with its slot as its
/// id, takes no memory in them.
pub(super) struct Store<S, const D: usize> {
    /// It is empty while the leaves of the scene's tree hold the corners. `places` then says where.
    corners: Pool<Corners<D>>,
    places: Block<LeafPlace>,
    ids: Column,
    layers: Column,
    extents: Column,
    colours: Column,
    curves: CurvePools,
    /// The slot of each id that differs from its slot.
    displaced: Directory,
    /// Above every id that was ever in use.
    next_id: u32,
    shape: PhantomData<S>,
}

impl<S, const D: usize> Default for Store<S, D> {
    fn default() -> Self {
        let (corners, places, ids, layers, extents, colours, curves, displaced) = Default::default();
        Store {
            corners,
            places,
            ids,
            layers,
            extents,
            colours,
            curves,
            displaced,
            next_id: 0,
            shape: PhantomData,
        }
    }
}

impl<S: Shape<D>, const D: usize> PrimitiveSource<D> for Store<S, D> {
    #[inline(always)]
    fn corners(&self, slot: u32) -> &Corners<D> {
        &self.corners[slot]
    }

    #[inline(always)]
    fn prefetch_corners(&self, slot: u32) {
        if D == 2 || self.places.is_empty() {
            prefetch(self.corners.likely_address(slot), size_of::<Corners<D>>());
        }
    }

    #[inline(always)]
    fn curve(&self, slot: u32) -> Option<Curve<'_>> {
        if HAS_CURVES && D == 2 { self.curves.get(slot) } else { None }
    }

    #[inline(always)]
    fn prefetch_curve(&self, slot: u32) {
        self.curves.prefetch(slot);
    }

    #[inline(always)]
    fn extent(&self, slot: u32) -> Extent {
        match self.extents.get(slot) {
            0 => Extent::Bounded,
            1 => Extent::HalfLine,
            _ => Extent::Line,
        }
    }

    #[inline(always)]
    fn layers(&self, slot: u32) -> u32 {
        self.layers.get(slot) ^ DEFAULT_LAYERS
    }
}

impl<S: Shape<D>, const D: usize> Store<S, D> {
    pub fn len(&self) -> u32 {
        (self.corners.len() + self.places.len()) as u32
    }

    /// Whether the primitives' doubles are too many for the fastest caches.
    pub fn is_beyond_cache(&self) -> bool {
        self.len() as usize * size_of::<Corners<D>>() > 1 << 21
    }

    /// Where the leaves of the scene's tree hold each primitive, or nothing if the store holds them.
    #[inline(always)]
    pub fn places(&self) -> &[LeafPlace] {
        if D == 3 { &self.places } else { &[] }
    }

    /// Takes the corners back from the leaves.
    pub fn hold_corners(&mut self, corners: Block<Corners<D>>) {
        (self.corners, self.places) = (corners.into(), Block::default());
    }

    /// For a curve, the diagonal of its box. The store must hold the corners.
    #[inline(always)]
    pub fn shape(&self, slot: u32) -> S {
        S::new(self.corners(slot), self.extent(slot))
    }

    /// In the plane only.
    #[inline]
    pub fn planar_shape(&self, slot: u32) -> PlanarShape<'_> {
        let straight =
            || PlanarShape::Straight(Segment::new(cast_dimension(self.corners(slot)), self.extent(slot)));
        self.curve(slot).map_or_else(straight, PlanarShape::Curved)
    }

    pub fn may_have_curves(&self) -> bool {
        HAS_CURVES && !self.curves.is_empty()
    }

    pub fn colour(&self, slot: u32) -> u32 {
        self.colours.get(slot)
    }

    /// Gives each primitive the colour at its place, or all of them the only one.
    pub fn set_colours(&mut self, ids: &[u32], colours: &[u32]) -> Result<()> {
        if colours.len() != ids.len() && colours.len() != 1 {
            refuse!(InvalidArgument, "{} colours were given for {} ids", colours.len(), ids.len());
        }
        let slots = self.slots_of(ids.iter().copied())?;
        slots.iter().try_for_each(|&slot| self.colours.reserve(slot))?;
        slots
            .iter()
            .zip(colours.iter().cycle())
            .try_for_each(|(&slot, &colour)| self.colours.set(slot, colour))
    }

    #[inline(always)]
    pub fn id(&self, slot: u32) -> u32 {
        self.ids.get(slot) ^ slot
    }

    #[inline]
    pub fn find(&self, id: u32) -> Option<u32> {
        if id < self.len() && self.id(id) == id { Some(id) } else { self.displaced.get(id) }
    }

    /// [`find`](Self::find), for an id that must be there.
    pub fn slot_of(&self, id: u32) -> Result<u32> {
        match self.find(id) {
            Some(slot) => Ok(slot),
            None => refuse!(InvalidId, "id {id} names no {} of this scene", S::NAME),
        }
    }

    /// Puts all of the geometry into the next slots, or none of it. Returns the id of its first primitive.
    pub fn append(&mut self, geometry: &Geometry<D>, threads: usize) -> Result<u32> {
        geometry.check::<S>(threads)?;
        let (count, old_len, next_id) = (geometry.len(), self.len(), self.next_id);
        geometry.ids.check_new(count, (old_len, next_id), &|id| self.find(id).is_some())?;
        let id_of = |number: usize| geometry.ids.of(number, next_id);
        // The usual primitives leave the columns blank.
        let is_usual = geometry.is_plain()
            && next_id == old_len
            && self.columns().iter().all(|column| column.is_blank());
        self.prepare_curves(geometry)?;
        let mut appended = self.corners.extend(count, threads, |number| geometry.corners(number));
        if is_usual {
            self.next_id += count as u32;
        } else if appended.is_ok() {
            let mut label = |(slot, number)| {
                if id_of(number) != slot {
                    self.displaced.reserve(id_of(number), slot + 1)?;
                }
                self.label(slot, id_of(number), geometry.layers_of(number), geometry.extent(), 0)?;
                self.put_curve(slot, geometry, number)
            };
            appended = (old_len..).zip(0..count).try_for_each(&mut label);
        }
        if appended.is_err() {
            self.undo_append(old_len, next_id);
        }
        appended.map(|()| if count == 0 { next_id } else { id_of(0) })
    }

    /// Makes room for the geometry's curves, if it has any.
    fn prepare_curves(&mut self, geometry: &Geometry<D>) -> Result<()> {
        geometry.form().map_or(Ok(()), |form| self.curves.reserve(form, geometry.len()))
    }

    fn put_curve(&mut self, slot: u32, geometry: &Geometry<D>, number: usize) -> Result<()> {
        geometry.with_curve(number, |curve| self.curves.put(slot, curve)).unwrap_or(Ok(()))
    }

    #[inline]
    fn label(&mut self, slot: u32, id: u32, layers: u32, extent: Extent, colour: u32) -> Result<()> {
        self.colours.set(slot, colour)?;
        self.layers.set(slot, layers ^ DEFAULT_LAYERS)?;
        self.extents.set(slot, extent as u32)?;
        self.ids.set(slot, id ^ slot)?;
        if id != slot {
            self.displaced.set(id, slot);
        }
        self.next_id = self.next_id.max(id + 1);
        Ok(())
    }

    pub fn next_id(&self) -> u32 {
        self.next_id
    }

    /// Goes back to the length and the next id that the store had before an append.
    pub fn undo_append(&mut self, len: u32, next_id: u32) {
        for slot in len..self.len() {
            let id = self.id(slot);
            self.curves.discard(slot);
            if self.displaced.get(id) == Some(slot) {
                self.displaced.remove(id);
            }
        }
        self.truncate(len);
        self.next_id = next_id;
    }

    fn columns(&mut self) -> [&mut Column; 4] {
        [&mut self.ids, &mut self.layers, &mut self.extents, &mut self.colours]
    }

    pub fn may_be_unbounded(&self) -> bool {
        !self.extents.is_blank()
    }

    fn truncate(&mut self, len: u32) {
        self.corners.truncate(len as usize);
        self.curves.truncate(len);
        self.columns().into_iter().for_each(|column| column.truncate(len));
    }

    /// The slots of ids that must all be there.
    pub fn slots_of(&self, ids: impl Iterator<Item = u32>) -> Result<Vec<u32>> {
        try_collect_results(ids.map(|id| self.slot_of(id)))
    }

    /// Makes sure that [`remove`](Self::remove) cannot fail on these slots.
    pub fn prepare_removals(&mut self, slots: &[u32]) -> Result<()> {
        for &slot in slots {
            let mut in_use = self.columns().into_iter().filter(|column| !column.is_blank());
            in_use.try_for_each(|column| column.reserve(slot))?;
            drop(in_use);
            self.curves.reserve_slot(slot)?;
            self.ids.reserve(slot)?;
        }
        self.displaced.reserve_any(slots.len())
    }

    /// Gives back the memory that removals have freed.
    pub fn finish_removals(&mut self) {
        self.displaced.trim();
    }

    /// Fills the slot with the last primitive.
    pub fn remove(&mut self, slot: u32) -> Result<()> {
        let last = self.len() - 1;
        let (gone, moved) = (self.id(slot), self.id(last));
        if gone != slot {
            self.displaced.remove(gone);
        }
        self.curves.discard(slot);
        if slot != last {
            self.curves.rename(last, slot);
            if moved == slot {
                self.displaced.remove(moved);
            }
            self.corners[slot] = self.corners[last];
            self.label(slot, moved, self.layers(last), self.extent(last), self.colour(last))?;
        }
        self.truncate(last);
        Ok(())
    }

    /// Makes sure that [`reshape`](Self::reshape) cannot fail on these slots.
    pub fn prepare_reshape(&mut self, slots: &[u32], geometry: &Geometry<D>) -> Result<()> {
        self.prepare_curves(geometry)?;
        match (geometry.form(), geometry.extent()) {
            (Some(_), _) => slots.iter().try_for_each(|&slot| self.curves.reserve_slot(slot)),
            (None, Extent::Bounded) => Ok(()),
            (None, _) => slots.iter().try_for_each(|&slot| self.extents.reserve(slot)),
        }
    }

    /// Gives a slot the shape of one of the geometry's primitives.
    pub fn reshape(&mut self, slot: u32, geometry: &Geometry<D>, number: usize) -> Result<()> {
        self.corners[slot] = geometry.corners(number);
        self.curves.discard(slot);
        self.put_curve(slot, geometry, number)?;
        self.extents.set(slot, geometry.extent() as u32)
    }

    /// Makes sure that [`set_layers`](Self::set_layers) cannot fail on a slot.
    pub fn prepare_layers(&mut self, slot: u32) -> Result<()> {
        self.layers.reserve(slot)
    }

    pub fn set_layers(&mut self, slot: u32, layers: u32) -> Result<()> {
        self.layers.set(slot, layers ^ DEFAULT_LAYERS)
    }

    pub fn try_clone(&self, threads: usize) -> Result<Self> {
        let corners = self.corners.try_clone_on(threads)?;
        Ok(Store { corners, ..self.without_corners(Block::from_slice(&self.places)?)? })
    }

    /// A copy whose corners lie at these places in the leaves.
    pub fn without_corners(&self, places: Block<LeafPlace>) -> Result<Self> {
        Ok(Store {
            corners: Pool::default(),
            places,
            ids: self.ids.try_clone()?,
            layers: self.layers.try_clone()?,
            extents: self.extents.try_clone()?,
            colours: self.colours.try_clone()?,
            curves: self.curves.try_clone()?,
            displaced: self.displaced.try_clone()?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let columns = self.ids.bytes() + self.layers.bytes() + self.extents.bytes() + self.colours.bytes();
        self.corners.bytes() + self.places.bytes() + self.curves.bytes() + columns + self.displaced.bytes()
    }
}
