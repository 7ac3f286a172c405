//! Inserts and removes single boxes. A leaf is built again when it overflows, and a node when it has taken as many
//! insertions as it was built with boxes.

use super::build::{Domain, SlabTreeBuilder};
use super::keys::{BoxEntry, Format, KeyBox};
use super::slab_tree::SlabTree;
use super::store::BoxStore;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};

/// Whether a box lies within the union of some others. What the first overlapping one leaves of it is cut into at most
/// six boxes, which the rest must cover.
pub(super) fn is_covered(mut bounds: KeyBox, covers: &[BoxEntry]) -> bool {
    let Some(first) = covers.iter().position(|cover| cover.bounds.overlaps(&bounds)) else { return false };
    let inside = bounds.intersection(&covers[first].bounds);
    let others = &covers[first + 1..];
    (0..3).all(|axis| {
        let (mut before, mut after) = (bounds, bounds);
        (before.high[axis], after.low[axis]) = (inside.low[axis], inside.high[axis]);
        (bounds.low[axis], bounds.high[axis]) = (inside.low[axis], inside.high[axis]);
        [before, after].into_iter().all(|part| part.is_empty() || is_covered(part, others))
    })
}

impl SlabTree {
    /// An estimate of how many leaves a box would be copied into.
    fn copies(&self, format: Format, bounds: &KeyBox) -> usize {
        match self {
            SlabTree::Leaf(_) => 1,
            SlabTree::Slabs(node) => {
                let span = node.slabs_overlapping(format.coord_type, bounds);
                span.len() * node.slabs[span.start].copies(format, bounds)
            }
            SlabTree::Groups { groups, .. } => {
                groups[0].copies(format, bounds).min(groups[1].copies(format, bounds))
            }
        }
    }

    /// Inserts a box that is already in the store. On failure it may be left in the first few of its leaves, from which
    /// `remove` takes it.
    pub fn insert(
        &mut self,
        builder: &SlabTreeBuilder,
        store: &BoxStore,
        domain: &Domain,
        entry: &BoxEntry,
    ) -> Result<()> {
        let (format, bounds) = (builder.format, &entry.bounds);
        match self {
            SlabTree::Leaf(leaf) if leaf.len() < format.capacity() => {
                leaf.push(format, &domain.grid_box, bounds, entry.id)
            }
            SlabTree::Slabs(node) if node.insertions_left > 0 => {
                node.insertions_left -= 1;
                for slab in node.slabs_overlapping(format.coord_type, bounds) {
                    let domain = domain.in_slab(node, slab);
                    node.slabs[slab].insert(builder, store, &domain, entry)?;
                }
            }
            SlabTree::Groups { groups, insertions_left } if *insertions_left > 0 => {
                *insertions_left -= 1;
                let group = usize::from(groups[1].copies(format, bounds) < groups[0].copies(format, bounds));
                groups[group].insert(builder, store, domain, entry)?;
            }
            _ => {
                let mut ids = try_collect([entry.id])?;
                self.try_for_each_id(format.coord_type, &KeyBox::EVERYTHING, &mut |id| {
                    try_push(&mut ids, id)
                })?;
                ids.sort_unstable();
                ids.dedup();
                *self = builder.build(&mut try_collect(ids.iter().map(|&id| store.entry(id)))?, domain)?;
            }
        }
        Ok(())
    }

    /// Removes a box, and tells whether it was there. It stops at the first slab that lacks the box, since no later one
    /// has it.
    pub fn remove(&mut self, format: Format, entry: &BoxEntry) -> bool {
        match self {
            SlabTree::Leaf(leaf) => leaf.remove(format, entry.id),
            SlabTree::Slabs(node) => {
                let span = node.slabs_overlapping(format.coord_type, &entry.bounds);
                node.slabs[span]
                    .iter_mut()
                    .map(|slab| slab.remove(format, entry))
                    .take_while(|&was| was)
                    .count()
                    > 0
            }
            SlabTree::Groups { groups, .. } => groups.iter_mut().any(|group| group.remove(format, entry)),
        }
    }
}
