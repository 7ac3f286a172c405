//! The best way to collapse a binary tree into nodes of sixteen children.
//!
//! That is the dynamic program of Ylitie, Karras and Laine (2017), which minimises the nodes that a ray is expected
//! to open.

use super::binary::{BinaryBvh, PartKind, Shares};
use crate::base::simd::LANES;

/// For each number of lanes from one on, the least rate of node visits under a part that may take that many.
#[derive(Clone, Copy)]
struct Costs {
    by_lanes: [f32; LANES],
    /// More lanes than this do not help.
    useful: usize,
}

impl Costs {
    const OF_LEAF: Costs = Costs { by_lanes: [0.0; LANES], useful: 1 };

    #[inline(never)]
    fn combine(first: &Costs, second: &Costs, own_rate: f32) -> (Costs, Shares) {
        let (mut by_lanes, mut shares) = ([f32::INFINITY; LANES], [0; LANES]);
        for share in 1..=first.useful.min(LANES - 1) {
            for lanes in share + 1..=LANES {
                let cost = first.by_lanes[share - 1] + second.by_lanes[lanes - share - 1];
                if cost < by_lanes[lanes - 1] {
                    (by_lanes[lanes - 1], shares[lanes - 1]) = (cost, share as u8);
                }
            }
        }
        let (as_node, own_share) = (own_rate + by_lanes[LANES - 1], shares[LANES - 1]);
        for lanes in 0..LANES {
            if as_node < by_lanes[lanes] {
                (by_lanes[lanes], shares[lanes]) = (as_node, 0);
            }
        }
        (
            Costs { by_lanes, useful: (first.useful + second.useful).min(LANES) },
            Shares { by_lanes: shares, own: own_share },
        )
    }
}

impl<T> BinaryBvh<T> {
    /// Decides the shares of every part, given how often rays would open a node over so many items.
    pub fn collapse(&mut self, visit_rate: impl Fn(&T, usize) -> f32) {
        self.collapse_part(self.root, &visit_rate);
    }

    fn collapse_part(&mut self, index: usize, visit_rate: &impl Fn(&T, usize) -> f32) -> Costs {
        let PartKind::Halves(halves, _) = self.parts[index].kind else { return Costs::OF_LEAF };
        let [first, second] = halves.map(|half| self.collapse_part(half as usize, visit_rate));
        let part = &mut self.parts[index];
        let (costs, shares) = Costs::combine(&first, &second, visit_rate(&part.summary, part.len()));
        part.kind = PartKind::Halves(halves, shares);
        costs
    }

    /// The parts that are the children of the node made from part `index`, once the tree has been collapsed.
    pub fn children(&self, index: usize, visit: &mut impl FnMut(usize)) {
        match self.parts[index].kind {
            PartKind::Halves(halves, shares) => self.share(halves, shares.own, LANES, visit),
            _ => visit(index),
        }
    }

    fn share(&self, [first, second]: [u32; 2], share: u8, lanes: usize, visit: &mut impl FnMut(usize)) {
        for (half, lanes) in [(first as usize, share as usize), (second as usize, lanes - share as usize)] {
            match self.parts[half].kind {
                PartKind::Halves(halves, shares) if shares.by_lanes[lanes - 1] > 0 => {
                    self.share(halves, shares.by_lanes[lanes - 1], lanes, visit);
                }
                _ => visit(half),
            }
        }
    }
}
