//! The numbers of a scene's curves, in one pool without gaps for each kind of curve.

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
    pools: Vec<CurvePool>,
    /// For each slot, one more than the number of its pool, or zero if it has no curve; and its place in that pool.
    pool_numbers: Column,
    places: Column,
}

impl CurvePools {
    #[inline(always)]
    pub fn get(&self, slot: u32) -> Option<Curve<'_>> {
        let CurvePool { form, width, numbers, .. } =
            &self.pools[self.pool_numbers.get(slot).checked_sub(1)? as usize];
        Curve::new(*form, &numbers[self.places.get(slot) as usize * width..][..*width])
    }

    /// Starts loading a curve from where it lies if its form was added in one go, before its place has been read.
    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        for CurvePool { width, numbers, slots, .. } in &self.pools[..self.pools.len().min(4)] {
            let place = slots.first().map_or(0, |&first| slot.wrapping_sub(first)) as usize;
            if let Some(first) = numbers.get(place * width) {
                prefetch(first, 128);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.pools.is_empty()
    }

    fn pool_for(&mut self, form: CurveKind) -> Result<usize> {
        if let Some(number) = self.pools.iter().position(|pool| pool.form == form) {
            return Ok(number);
        }
        let (vertices, names) = form.layout();
        let pool = CurvePool { form, width: vertices * names.len(), numbers: Vec::new(), slots: Vec::new() };
        try_push(&mut self.pools, pool).map(|()| self.pools.len() - 1)
    }

    /// With [`reserve_slot`](Self::reserve_slot), makes sure that putting so many curves cannot fail.
    pub fn reserve(&mut self, form: CurveKind, count: usize) -> Result<()> {
        let number = self.pool_for(form)?;
        let pool = &mut self.pools[number];
        // Growing by a quarter keeps the memory close to what is in use.
        let room = if pool.slots.capacity() - pool.slots.len() < count {
            count.max(pool.slots.len() / 4)
        } else {
            count
        };
        pool.numbers.try_reserve_exact(room * pool.width)?;
        Ok(pool.slots.try_reserve_exact(room)?)
    }

    /// Makes sure that a curve can move to this slot.
    pub fn reserve_slot(&mut self, slot: u32) -> Result<()> {
        if self.is_empty() {
            Ok(())
        } else {
            self.pool_numbers.reserve(slot).and_then(|()| self.places.reserve(slot))
        }
    }

    /// The slot has no curve, and the pool has room.
    pub fn put(&mut self, slot: u32, curve: Curve) -> Result<()> {
        let number = self.pool_for(curve.kind)?;
        self.reserve_slot(slot)?;
        self.pools[number].numbers.extend_from_slice(curve.numbers);
        self.pools[number].slots.push(slot);
        self.assign(slot, number as u32 + 1, self.pools[number].slots.len() as u32 - 1);
        Ok(())
    }

    fn assign(&mut self, slot: u32, number: u32, place: u32) {
        self.pool_numbers.set(slot, number).and(self.places.set(slot, place)).expect("the slot was reserved");
    }

    /// Drops the slot's curve, if it has one.
    pub fn discard(&mut self, slot: u32) {
        let (number, place) = (self.pool_numbers.get(slot), self.places.get(slot));
        let Some(pool) = number.checked_sub(1).map(|number| &mut self.pools[number as usize]) else { return };
        let last = pool.slots.len() - 1;
        let moved = pool.slots[last];
        pool.numbers.copy_within(last * pool.width.., place as usize * pool.width);
        pool.numbers.truncate(last * pool.width);
        pool.slots.swap_remove(place as usize);
        self.assign(moved, number, place);
        self.assign(slot, 0, 0);
    }

    /// Moves a slot's curve, if it has one, to a reserved slot that has none.
    pub fn rename(&mut self, old: u32, new: u32) {
        let (number, place) = (self.pool_numbers.get(old), self.places.get(old));
        if number > 0 {
            self.pools[number as usize - 1].slots[place as usize] = new;
            self.assign(new, number, place);
            self.assign(old, 0, 0);
        }
    }

    /// Gives back memory, when no slot from `len` on has a curve.
    pub fn truncate(&mut self, len: u32) {
        self.pool_numbers.truncate(len);
        self.places.truncate(len);
        for pool in &mut self.pools {
            trim(&mut pool.slots);
            trim(&mut pool.numbers);
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        let copy = |pool: &CurvePool| {
            let (numbers, slots) =
                (try_collect(pool.numbers.iter().copied())?, try_collect(pool.slots.iter().copied())?);
            Ok(CurvePool { numbers, slots, ..*pool })
        };
        let pools = try_collect_results(self.pools.iter().map(copy))?;
        Ok(CurvePools {
            pools,
            pool_numbers: self.pool_numbers.try_clone()?,
            places: self.places.try_clone()?,
        })
    }

    pub fn bytes(&self) -> usize {
        let each = self
            .pools
            .iter()
            .map(|pool| size_of::<CurvePool>() + 8 * pool.numbers.capacity() + 4 * pool.slots.capacity());
        each.sum::<usize>() + self.pool_numbers.bytes() + self.places.bytes()
    }
}
