//! Cuts the largest leaves of a box tree further.
//!
//! A full leaf costs a ray no more than one that is nearly empty, so most are best left whole. But the six walls of a room
//! make a leaf that every ray in the room opens, and as six flat leaves they stop only the rays that reach them.

use super::binary::{BinaryBuilder, BinaryBvh, BuildPosition, Part, PartKind, Shares};
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::select;
use crate::bvh::MAX_DEPTH;
use crate::bvh::kind::{BvhKind, Cut, PrimitiveSource};

/// A leaf is tried if rays open it this many times as often as the median one.
const OUTSIZED: f32 = 4.0;

/// Each further leaf must save this share of the visits to the leaf that is cut.
const LEAST_SAVING: f32 = 0.04;

/// The tree gains at most one leaf for this many that it has, and a few besides.
const LEAVES_FOR_EACH_NEW: usize = 6;
const FEW: usize = 16;

impl<K, P> BinaryBuilder<'_, K, P> {
    pub fn cut_large_leaves<const D: usize>(
        &self,
        tree: &mut BinaryBvh<K::Summary>,
        items: &mut [K::Item],
    ) -> Result<()>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let leaves = tree.parts.iter().enumerate().filter(|(_, part)| matches!(part.kind, PartKind::Leaf));
        let mut leaves =
            try_collect(leaves.map(|(index, part)| (K::visit_rate(&part.summary, part.len()), index)))?;
        let count = leaves.len();
        select(&mut leaves, count / 2, |&(rate, _)| rate);
        let Some(&(median, _)) = leaves.get(count / 2) else { return Ok(()) };
        leaves.retain(|&(rate, _)| rate > OUTSIZED * median);
        leaves.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        // Each cut adds two parts.
        let most_new = count / LEAVES_FOR_EACH_NEW + FEW;
        let most_parts = tree.parts.len() + 2 * most_new;
        for &(rate, index) in leaves.iter().take(most_new) {
            if tree.parts.len() < most_parts {
                self.cut_leaf(&mut tree.parts, index, items, LEAST_SAVING * rate)?;
            }
        }
        Ok(())
    }

    /// Cuts a leaf as far as that pays, if each leaf has this price. Returns the visits and the prices of what it becomes.
    fn cut_leaf<const D: usize>(
        &self,
        parts: &mut Vec<Part<K::Summary>>,
        index: usize,
        all_items: &mut [K::Item],
        price: f32,
    ) -> Result<f32>
    where
        K: BvhKind<D>,
        P: PrimitiveSource<D>,
    {
        let (part, known) = (parts[index], parts.len());
        let (start, depth, rate) =
            (part.start as usize, part.depth as usize + 1, K::visit_rate(&part.summary, part.len()));
        if part.len() < 2 || depth >= MAX_DEPTH || rate <= 2.0 * price {
            return Ok(rate + price);
        }
        let items = &mut all_items[start..][..part.len()];
        let Cut::At(middle) = self.kind.cut(items, &mut Default::default(), false) else {
            return Ok(rate + price);
        };
        let place = |start| BuildPosition { start, depth, history: Default::default() };
        let halves = [
            self.finish(&items[..middle], &place(start), PartKind::Leaf, parts)?,
            self.finish(&items[middle..], &place(start + middle), PartKind::Leaf, parts)?,
        ];
        let mut cost = 0.0;
        for half in halves {
            cost += self.cut_leaf(parts, half as usize, all_items, price)?;
        }
        if cost < rate + price {
            parts[index].kind = PartKind::Halves(halves, Shares::default());
            return Ok(cost);
        }
        parts.truncate(known);
        Ok(rate + price)
    }
}
