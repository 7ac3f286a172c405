//! Local updates. A cell is built again when it overflows, or has seen as many changes as it had boxes.

use super::build::{Builder, Entry, Place};
use super::cell::Cell;
use super::keys::{Extent, Format};
use super::shelf::Shelf;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};

/// Whether some boxes cover another between them.
pub(super) fn is_covered(mut extent: Extent, covers: &[Entry]) -> bool {
    let Some(place) = covers.iter().position(|cover| cover.extent.overlaps(&extent)) else { return false };
    let (inside, others) = (extent.within(&covers[place].extent), &covers[place + 1..]);
    (0..3).all(|axis| {
        let (mut before, mut after) = (extent, extent);
        (before.high[axis], after.low[axis]) = (inside.low[axis], inside.high[axis]);
        (extent.low[axis], extent.high[axis]) = (inside.low[axis], inside.high[axis]);
        [before, after].into_iter().all(|part| part.is_empty() || is_covered(part, others))
    })
}

impl Cell {
    /// About how many leaves a box would go to.
    fn spread(&self, format: Format, extent: &Extent) -> usize {
        match self {
            Cell::Leaf(_) => 1,
            Cell::Layer(layer) => {
                let span = layer.span(format.coord_type, extent);
                span.len() * layer.slabs[span.start].spread(format, extent)
            }
            Cell::Both { groups, .. } => {
                groups[0].spread(format, extent).min(groups[1].spread(format, extent))
            }
        }
    }

    /// The box is on the shelf. On failure it may be in some of its first leaves.
    pub fn insert(&mut self, builder: &Builder, shelf: &Shelf, place: &Place, entry: &Entry) -> Result<()> {
        let (format, extent) = (builder.format, &entry.extent);
        match self {
            Cell::Leaf(leaf) if leaf.len() < format.capacity() => {
                leaf.push(format, &place.frame, extent, entry.id)
            }
            Cell::Layer(layer) if layer.patience > 0 => {
                layer.patience -= 1;
                for slab in layer.span(format.coord_type, extent) {
                    let place = place.in_slab(layer, slab);
                    layer.slabs[slab].insert(builder, shelf, &place, entry)?;
                }
            }
            Cell::Both { groups, patience } if *patience > 0 => {
                *patience -= 1;
                let group = usize::from(groups[1].spread(format, extent) < groups[0].spread(format, extent));
                groups[group].insert(builder, shelf, place, entry)?;
            }
            _ => {
                let mut ids = try_collect([entry.id])?;
                if self
                    .find(format.coord_type, &Extent::EVERYTHING, &mut |id| try_push(&mut ids, id).is_err())
                    .is_some()
                {
                    return Err(crate::Error::OUT_OF_MEMORY);
                }
                ids.sort_unstable();
                ids.dedup();
                *self = builder.cell(&mut try_collect(ids.iter().map(|&id| shelf.entry(id)))?, place)?;
            }
        }
        Ok(())
    }

    /// Tells whether the box was there.
    pub fn remove(&mut self, format: Format, entry: &Entry) -> bool {
        match self {
            Cell::Leaf(leaf) => leaf.remove(format, entry.id),
            Cell::Layer(layer) => {
                let span = layer.span(format.coord_type, &entry.extent);
                layer.slabs[span]
                    .iter_mut()
                    .map(|slab| slab.remove(format, entry))
                    .take_while(|&was| was)
                    .count()
                    > 0
            }
            Cell::Both { groups, .. } => groups.iter_mut().any(|group| group.remove(format, entry)),
        }
    }
}
