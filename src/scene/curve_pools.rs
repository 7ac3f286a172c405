//! The numbers of a store's curves: a shelf for each form, without gaps.

use crate::base::error::Result;
use crate::base::memory::{Column, trim, try_collect, try_collect_results, try_push};
use crate::base::simd::prefetch;
use crate::geometry::{Curve, CurveKind};

struct CurvePool {
    form: CurveKind,
    /// The numbers to a curve.
    width: usize,
    numbers: Vec<f64>,
    /// The slot of each curve.
    slots: Vec<u32>,
}

/// A store without curves pays nothing for it.
#[derive(Default)]
pub(super) struct CurvePools {
    shelves: Vec<CurvePool>,
    /// For each slot, one more than the number of its shelf, or zero; and its place there.
    homes: Column,
    places: Column,
}

impl CurvePools {
    #[inline(always)]
    pub fn get(&self, slot: u32) -> Option<Curve<'_>> {
        let CurvePool { form, width, numbers, .. } =
            &self.shelves[self.homes.get(slot).checked_sub(1)? as usize];
        Some(Curve { kind: *form, numbers: &numbers[self.places.get(slot) as usize * width..][..*width] })
    }

    /// Starts loading a curve from where it lies if its form was added in one go, before its place has been read.
    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        for CurvePool { width, numbers, slots, .. } in &self.shelves[..self.shelves.len().min(4)] {
            let place = slots.first().map_or(0, |&first| slot.wrapping_sub(first)) as usize;
            if let Some(first) = numbers.get(place * width) {
                prefetch(first, 128);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.shelves.is_empty()
    }

    fn home_of(&mut self, form: CurveKind) -> Result<usize> {
        if let Some(home) = self.shelves.iter().position(|shelf| shelf.form == form) {
            return Ok(home);
        }
        let (vertices, names) = form.layout();
        let shelf = CurvePool { form, width: vertices * names.len(), numbers: Vec::new(), slots: Vec::new() };
        try_push(&mut self.shelves, shelf).map(|()| self.shelves.len() - 1)
    }

    /// With [`reserve_slot`](Self::reserve_slot), makes sure that putting so many curves cannot fail.
    pub fn reserve(&mut self, form: CurveKind, count: usize) -> Result<()> {
        let home = self.home_of(form)?;
        let shelf = &mut self.shelves[home];
        // Growing by a quarter keeps the memory close to what is in use.
        let room = if shelf.slots.capacity() - shelf.slots.len() < count {
            count.max(shelf.slots.len() / 4)
        } else {
            count
        };
        shelf.numbers.try_reserve_exact(room * shelf.width)?;
        Ok(shelf.slots.try_reserve_exact(room)?)
    }

    /// Makes sure that a curve can move to this slot.
    pub fn reserve_slot(&mut self, slot: u32) -> Result<()> {
        if self.is_empty() {
            Ok(())
        } else {
            self.homes.reserve(slot).and_then(|()| self.places.reserve(slot))
        }
    }

    /// The slot has no curve, and the shelf has room.
    pub fn put(&mut self, slot: u32, curve: Curve) -> Result<()> {
        let home = self.home_of(curve.kind)?;
        self.reserve_slot(slot)?;
        self.shelves[home].numbers.extend_from_slice(curve.numbers);
        self.shelves[home].slots.push(slot);
        self.assign(slot, home as u32 + 1, self.shelves[home].slots.len() as u32 - 1);
        Ok(())
    }

    fn assign(&mut self, slot: u32, home: u32, place: u32) {
        self.homes.set(slot, home).and(self.places.set(slot, place)).expect("the slot was reserved");
    }

    /// Drops the slot's curve, if it has one.
    pub fn discard(&mut self, slot: u32) {
        let (home, place) = (self.homes.get(slot), self.places.get(slot));
        let Some(shelf) = home.checked_sub(1).map(|home| &mut self.shelves[home as usize]) else { return };
        let last = shelf.slots.len() - 1;
        let moved = shelf.slots[last];
        shelf.numbers.copy_within(last * shelf.width.., place as usize * shelf.width);
        shelf.numbers.truncate(last * shelf.width);
        shelf.slots.swap_remove(place as usize);
        self.assign(moved, home, place);
        self.assign(slot, 0, 0);
    }

    /// Moves a slot's curve, if it has one, to a reserved slot that has none.
    pub fn rename(&mut self, old: u32, new: u32) {
        let (home, place) = (self.homes.get(old), self.places.get(old));
        if home > 0 {
            self.shelves[home as usize - 1].slots[place as usize] = new;
            self.assign(new, home, place);
            self.assign(old, 0, 0);
        }
    }

    /// Gives back memory, when no slot from `len` on has a curve.
    pub fn truncate(&mut self, len: u32) {
        self.homes.truncate(len);
        self.places.truncate(len);
        for shelf in &mut self.shelves {
            trim(&mut shelf.slots);
            trim(&mut shelf.numbers);
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        let copy = |shelf: &CurvePool| {
            let (numbers, slots) =
                (try_collect(shelf.numbers.iter().copied())?, try_collect(shelf.slots.iter().copied())?);
            Ok(CurvePool { numbers, slots, ..*shelf })
        };
        let shelves = try_collect_results(self.shelves.iter().map(copy))?;
        Ok(CurvePools { shelves, homes: self.homes.try_clone()?, places: self.places.try_clone()? })
    }

    pub fn bytes(&self) -> usize {
        let each = self
            .shelves
            .iter()
            .map(|shelf| size_of::<CurvePool>() + 8 * shelf.numbers.capacity() + 4 * shelf.slots.capacity());
        each.sum::<usize>() + self.homes.bytes() + self.places.bytes()
    }
}
