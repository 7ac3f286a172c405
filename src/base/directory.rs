//! Where each id lies in a handle.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::error::Result;
use super::memory::try_collect;

/// A place, in the terms of the handle.
pub(crate) type Address = u32;

const VACANT: Address = u32::MAX;

/// Ids that lie close together have a table, and the others are hashed.
#[derive(Default)]
pub(crate) struct Directory {
    first: u32,
    table: Vec<Address>,
    others: HashMap<u32, Address, FixedState>,
    /// How many ids of the table are not vacant.
    listed: usize,
}

impl Directory {
    /// With room for these ids.
    pub fn new(ids: &[u32]) -> Result<Directory> {
        let (first, last) = (ids.iter().min().map_or(0, |&id| id), ids.iter().max().map_or(0, |&id| id));
        let (mut directory, span) =
            (Directory { first, ..Directory::default() }, (last - first) as usize + 1);
        match span <= 4 * ids.len() {
            true => directory.table = try_collect(std::iter::repeat_n(VACANT, span))?,
            false => directory.others.try_reserve(ids.len())?,
        }
        Ok(directory)
    }

    fn place(&self, id: u32) -> usize {
        id.wrapping_sub(self.first) as usize
    }

    pub fn get(&self, id: u32) -> Option<Address> {
        match self.table.get(self.place(id)) {
            Some(&address) => Some(address).filter(|&address| address != VACANT),
            None => self.others.get(&id).copied(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = u32> {
        let listed = self.table.iter().enumerate().filter(|(_, address)| **address != VACANT);
        listed.map(|(place, _)| self.first.wrapping_add(place as u32)).chain(self.others.keys().copied())
    }

    /// Makes sure that setting a new id cannot fail, in a handle of this size.
    #[inline(never)]
    pub fn reserve(&mut self, id: u32, size: u32) -> Result<()> {
        if self.table.is_empty() {
            self.first = id;
        }
        let place = self.place(id);
        if place == self.table.len() && place <= 4 * size as usize && self.others.is_empty() {
            self.table.try_reserve_exact(if place == self.table.capacity() { 1 + place / 4 } else { 1 })?;
            self.table.push(VACANT);
        }
        Ok(self.others.try_reserve(usize::from(place >= self.table.len()))?)
    }

    /// Makes sure that setting so many new ids cannot fail, whichever they are.
    pub fn reserve_any(&mut self, count: usize) -> Result<()> {
        Ok(self.others.try_reserve(count)?)
    }

    #[inline(never)]
    pub fn set(&mut self, id: u32, address: Address) {
        let place = self.place(id);
        match self.table.get_mut(place).or_else(|| self.others.get_mut(&id)) {
            Some(known) => self.listed += usize::from(std::mem::replace(known, address) == VACANT),
            None => _ = self.others.insert(id, address),
        }
    }

    #[inline(never)]
    pub fn remove(&mut self, id: u32) -> Option<Address> {
        let place = self.place(id);
        let Some(known) = self.table.get_mut(place) else { return self.others.remove(&id) };
        let address = Some(std::mem::replace(known, VACANT)).filter(|&address| address != VACANT);
        address.inspect(|_| self.listed -= 1)
    }

    /// Gives back memory when most of it is unused, if there is memory to move the ids to. It ends any reservation.
    pub fn trim(&mut self) {
        if self.bytes() > 48 * (self.listed + self.others.len()) + 256
            && let Ok(ids) = try_collect(self.ids())
            && let Ok(mut smaller) = Directory::new(&ids)
        {
            ids.iter().for_each(|&id| smaller.set(id, self.get(id).expect("the id is listed")));
            *self = smaller;
        }
    }

    pub fn try_clone(&self) -> Result<Directory> {
        let mut copy = Directory {
            table: try_collect(self.table.iter().copied())?,
            others: HashMap::default(),
            ..*self
        };
        copy.others.try_reserve(self.others.len())?;
        copy.others.extend(&self.others);
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Address>() * self.table.capacity() + 9 * self.others.capacity() * 8 / 7
    }
}
