//! The map from an id to where its handle stores the element.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::error::Result;
use super::memory::try_collect;

/// Where an element is stored. Each handle gives the number its own meaning.
pub(crate) type Address = u32;

const VACANT: Address = u32::MAX;

/// Ids mostly count up, so a dense range of them is kept in a table. Ids outside that range are hashed.
#[derive(Default)]
pub(crate) struct Directory {
    /// The id of the table's first entry.
    first: u32,
    table: Vec<Address>,
    hashed: HashMap<u32, Address, FixedState>,
    /// How many entries of the table are not vacant.
    in_table: usize,
}

impl Directory {
    /// An empty directory in which setting these ids cannot fail.
    pub fn new(ids: &[u32]) -> Result<Directory> {
        let first = ids.iter().min().map_or(0, |&id| id);
        let last = ids.iter().max().map_or(0, |&id| id);
        let span = (last - first) as usize + 1;
        let mut directory = Directory { first, ..Directory::default() };
        match span <= 4 * ids.len() {
            true => directory.table = try_collect(std::iter::repeat_n(VACANT, span))?,
            false => directory.hashed.try_reserve(ids.len())?,
        }
        Ok(directory)
    }

    /// The index of an id in the table. It lies past the table's end for an id that is hashed.
    fn offset(&self, id: u32) -> usize {
        id.wrapping_sub(self.first) as usize
    }

    pub fn get(&self, id: u32) -> Option<Address> {
        match self.table.get(self.offset(id)) {
            Some(&address) => Some(address).filter(|&address| address != VACANT),
            None => self.hashed.get(&id).copied(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = u32> {
        let in_table = self.table.iter().enumerate().filter(|(_, address)| **address != VACANT);
        in_table.map(|(offset, _)| self.first.wrapping_add(offset as u32)).chain(self.hashed.keys().copied())
    }

    /// Makes sure that setting a new id cannot fail. The table grows only by the next id in line, and only while it is
    /// at most four times as long as the handle's `size`.
    pub fn reserve(&mut self, id: u32, size: u32) -> Result<()> {
        if self.table.is_empty() {
            self.first = id;
        }
        let offset = self.offset(id);
        if offset == self.table.len() && offset <= 4 * size as usize && self.hashed.is_empty() {
            self.table.try_reserve_exact(if offset == self.table.capacity() { 1 + offset / 4 } else { 1 })?;
            self.table.push(VACANT);
        }
        Ok(self.hashed.try_reserve(usize::from(offset >= self.table.len()))?)
    }

    /// Makes sure that setting so many new ids cannot fail, whichever they are.
    pub fn reserve_any(&mut self, count: usize) -> Result<()> {
        Ok(self.hashed.try_reserve(count)?)
    }

    pub fn set(&mut self, id: u32, address: Address) {
        let offset = self.offset(id);
        match self.table.get_mut(offset).or_else(|| self.hashed.get_mut(&id)) {
            Some(known) => self.in_table += usize::from(std::mem::replace(known, address) == VACANT),
            None => _ = self.hashed.insert(id, address),
        }
    }

    pub fn remove(&mut self, id: u32) -> Option<Address> {
        let offset = self.offset(id);
        let Some(known) = self.table.get_mut(offset) else { return self.hashed.remove(&id) };
        let address = Some(std::mem::replace(known, VACANT)).filter(|&address| address != VACANT);
        address.inspect(|_| self.in_table -= 1)
    }

    /// Moves the ids to a smaller directory if most of this one is unused and there is memory for that. It cancels any
    /// reservation.
    pub fn trim(&mut self) {
        if self.bytes() > 48 * (self.in_table + self.hashed.len()) + 256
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
            hashed: HashMap::default(),
            ..*self
        };
        copy.hashed.try_reserve(self.hashed.len())?;
        copy.hashed.extend(&self.hashed);
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        // A bucket of the hash map takes nine bytes, and one bucket in eight is kept empty.
        size_of::<Address>() * self.table.capacity() + 9 * self.hashed.capacity() * 8 / 7
    }
}
