//! The search of a tree in the plane from near to far, for a lookout that can tell what is hidden.

use crate::base::error::Result;
use crate::base::memory::try_push;
use crate::base::simd::*;
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::frame::FLOOR;
use crate::bvh::intersectors::Lanes;
use crate::bvh::ray::SLACK;
use crate::bvh::{Bvh, CornerLanes, Link, PrimitiveSource, Subtree, Target};
use crate::exact::float::{larger, power_of_two};
use crate::exact::vector::max_norm;
use crate::geometry::Corners;

pub(crate) trait OcclusionQuery {
    /// How far it still sees.
    fn reach(&self) -> f64;
    /// The box is measured from the point.
    fn is_hidden(&self, bounds: &Corners<2>) -> bool;
    fn see(&mut self, slot: u32) -> Result<()>;
}

/// No more than the distance from the origin to a box.
pub(crate) fn gap_to([low, high]: &Corners<2>) -> f64 {
    let [x, y] = [0, 1].map(|i| larger(larger(low[i], -high[i]), 0.0));
    0.999_999 * (x * x + y * y).sqrt()
}

impl<L: CornerLanes<2>> Bvh<Boxes<L>, 2> {
    pub fn look_around(
        &self,
        source: &impl PrimitiveSource<2>,
        point: &[f64; 2],
        layers: Option<u32>,
        lookout: &mut dyn OcclusionQuery,
    ) -> Result<()> {
        self.look_under(self.root, source, point, layers, lookout)
    }

    /// Each node or leaf that has been opened keeps a queue of its lanes, and the nearest of them all goes next.
    fn look_under(
        &self,
        Subtree { frame, node }: Subtree<2>,
        source: &impl PrimitiveSource<2>,
        point: &[f64; 2],
        layers: Option<u32>,
        lookout: &mut dyn OcclusionQuery,
    ) -> Result<()> {
        let (simd, at, unit) = (baseline(), frame.locate(point), 1.0 / frame.scale);
        let (rounded, slack) = match max_norm(&at) < power_of_two(30) {
            true => (at.map(|x| x as f32), max_norm(&at) as f32 * SLACK + FLOOR),
            false => ([0.0; 2], f32::MAX),
        };
        let limit = |lookout: &dyn OcclusionQuery| {
            ((lookout.reach() * frame.scale) as f32 * (1.0 + 2.0 * SLACK) + slack).min(f32::MAX)
        };
        let (mut open, mut next, mut reach) =
            (Vec::<(LaneQueue, Link)>::new(), Some(Link::to(Target::Node(node))), limit(lookout));
        open.try_reserve(12)?;
        loop {
            if let Some(link) = next.take() {
                let near = match link.target() {
                    Target::Node(node) => self.nodes[node].bounds.distance(simd, &rounded),
                    Target::Leaf(leaf) => self.leaves[leaf].lanes.distance(simd, &rounded),
                    _ => unreachable!("only nodes and leaves are opened"),
                };
                let lanes = near.simd_le(reach);
                if let Target::Leaf(leaf) = link.target() {
                    for lane in lanes_of(bits(lanes)) {
                        prefetch(source.corners(self.leaves[leaf].references[lane]), 1);
                    }
                }
                try_push(&mut open, (LaneQueue::new(simd, near, lanes), link))?;
            }
            let nearest = (0..open.len()).min_by_key(|&place| open[place].0.next);
            let Some(place) = nearest.filter(|&place| open[place].0.next <= SortKey::limit(reach)) else {
                return Ok(());
            };
            let (lane, link) = (open[place].0.pop(simd), open[place].1);
            if open[place].0.next > SortKey::limit(reach) {
                open.swap_remove(place);
            }
            match link.target() {
                Target::Node(node) => {
                    let node = &self.nodes[node];
                    let wall = |axis: usize, end: usize| {
                        let value = f64::from(node.bounds.0[axis][end][lane]);
                        let margin = (value.abs() + at[axis].abs()) * f64::from(SLACK) + f64::from(FLOOR);
                        (value - at[axis] + if end == 0 { -margin } else { margin }) * unit
                    };
                    let is_wanted = layers.is_none_or(|layers| node.some_layers[lane] & layers != 0);
                    match node.children[lane].target() {
                        _ if !is_wanted
                            || lookout.is_hidden(&[0, 1].map(|end| [wall(0, end), wall(1, end)])) => {}
                        Target::Nested(index) => {
                            self.look_under(self.nested[index as usize], source, point, layers, lookout)?;
                            reach = limit(lookout);
                        }
                        _ => next = Some(node.children[lane]),
                    }
                }
                Target::Leaf(leaf) => {
                    lookout.see(self.leaves[leaf].references[lane])?;
                    reach = limit(lookout);
                }
                _ => {}
            }
        }
    }
}
