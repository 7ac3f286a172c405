//! Selects and clips the primitives in a window. A ray along each edge of the window finds those that meet
//! its boundary. Each of the others lies wholly inside or outside, and a quadtree search over the window
//! finds those inside.

use super::filter::layers_only;
use super::index::Scope;
use super::{Filter2, Scene, Scene2};
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::bvh::TraversalState;
use crate::exact::float::power_of_two;
use crate::exact::vector::max_norm;
use crate::geometry::{Corners, Extent, Proximity, Segment, Shape, Window, WindowEdge};

/// The greatest depth of the quadtree.
const MAX_SPLITS: u32 = 12;

/// A cell on the window's boundary is split once its search has found more primitives than this.
const SPLIT_THRESHOLD: usize = 256;

/// Which primitives a window selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// Those with a point in it: a crossing selection, in CAD.
    Meeting,
    /// Those with no point outside it.
    Inside,
}

/// A stretch of a primitive that lies in a window and cannot be lengthened. A lone point has `from == to`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// The `u` at which it starts, rounded.
    pub from: f64,
    /// The `u` at which it ends. A stretch of a circle or an ellipse does not run on past 1.
    pub to: f64,
    /// The primitive.
    pub id: u32,
}

/// The primitives of a scene that meet a window.
struct WindowSearch<'a> {
    scene: &'a Scene<Segment, 2>,
    window: &'a Window,
    layers: Option<u32>,
    /// Pairs of a primitive's slot and an edge that it meets, in ascending order.
    touches: Vec<(u32, usize)>,
    /// The slots that meet no edge and lie inside. During the search, the candidates for that.
    enclosed: Vec<u32>,
}

impl<'a> WindowSearch<'a> {
    fn new(scene: &'a Scene<Segment, 2>, window: &'a Window, filter: Option<&Filter2>) -> Result<Self> {
        let (layers, mut touches) = (layers_only(filter)?, Vec::new());
        for (number, edge) in window.edges().iter().enumerate() {
            scene.for_each_met(&scene.search(&edge.ray(), filter), &mut |found| {
                try_push(&mut touches, (found.slot, number))
            })?;
        }
        touches.sort_unstable();
        let mut search = WindowSearch { scene, window, layers, touches, enclosed: Vec::new() };
        if !window.edges().is_empty() {
            search.gather(window.bounds(), window.edges(), 0)?;
        }
        search.enclosed.sort_unstable();
        search.enclosed.dedup();
        search.enclosed.retain(|&slot| window.surrounds(&scene.store.planar_shape(slot)));
        Ok(search)
    }

    /// Adds the primitives in the disk around a cell to the candidates, unless the cell lies outside the
    /// window. `edges` has all edges that come near the cell.
    fn gather(&mut self, [low, high]: Corners<2>, edges: &[WindowEdge], splits: u32) -> Result<()> {
        let centre = [0, 1].map(|i| (low[i] + high[i]) / 2.0);
        let radius = 0.501 * libm::hypot(high[0] - low[0], high[1] - low[1])
            + power_of_two(-50) * max_norm(&centre)
            + power_of_two(-1000);
        let is_near = |edge: &WindowEdge| {
            let segment = Segment::new(&edge.ends, Extent::Bounded);
            splits == 0 || Proximity::new(&segment, &centre).is_within(&segment, &centre, radius)
        };
        let edges = try_collect(edges.iter().copied().filter(is_near))?;
        if edges.is_empty() && !self.window.contains(centre) {
            return Ok(());
        }
        let may_split = !edges.is_empty() && splits < MAX_SPLITS;
        // Long primitives are found again in every cell that they cross, so the threshold grows with the
        // number that meet the boundary.
        let threshold = if may_split { SPLIT_THRESHOLD + self.touches.len() / 4 } else { usize::MAX };
        let before = self.enclosed.len();
        let (state, mut outcome) = (TraversalState::new(self.layers, radius), Ok(()));
        self.scene.search_near(Scope::AllOnce, &centre, state, &mut |slot, state| {
            if outcome.is_ok() && self.touches.binary_search_by_key(&slot, |touch| touch.0).is_err() {
                outcome = try_push(&mut self.enclosed, slot);
            }
            if outcome.is_err() || self.enclosed.len() - before > threshold {
                state.t_max = f64::NEG_INFINITY;
            }
        });
        if outcome.is_err() || self.enclosed.len() - before <= threshold {
            return outcome;
        }
        self.enclosed.truncate(before);
        let walls = [low, centre, high];
        let quarter =
            |(x, y): (usize, usize)| [[walls[x][0], walls[y][1]], [walls[x + 1][0], walls[y + 1][1]]];
        [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .try_for_each(|place| self.gather(quarter(place), &edges, splits + 1))
    }

    /// Each slot that meets the boundary, with the edges that it meets.
    fn touched(&self) -> impl Iterator<Item = Result<(u32, Vec<WindowEdge>)>> {
        let groups = self.touches.chunk_by(|a, b| a.0 == b.0);
        groups.map(|group| {
            Ok((group[0].0, try_collect(group.iter().map(|touch| self.window.edges()[touch.1]))?))
        })
    }
}

/// Windows. Every answer is exact, on the boundary too. A filter may name layers only.
impl Scene2 {
    /// The primitives that a window selects, in ascending order.
    pub fn select(
        &self,
        window: &Window,
        selection: Selection,
        filter: Option<&Filter2>,
    ) -> Result<Vec<u32>> {
        self.0.query(|scene| {
            let (search, store) = (WindowSearch::new(scene, window, filter)?, &scene.store);
            let mut ids = try_collect(search.enclosed.iter().map(|&slot| store.id(slot)))?;
            for touched in search.touched() {
                let (slot, edges) = touched?;
                if selection == Selection::Meeting
                    || !window.clip(&store.planar_shape(slot), &edges)?.has_left
                {
                    try_push(&mut ids, store.id(slot))?;
                }
            }
            ids.sort_unstable();
            Ok(ids)
        })
    }

    /// The stretches of all primitives that lie in a window, by id and then along the primitive.
    pub fn clip(&self, window: &Window, filter: Option<&Filter2>) -> Result<Vec<Stretch>> {
        self.0.query(|scene| {
            let (search, store) = (WindowSearch::new(scene, window, filter)?, &scene.store);
            let whole =
                search.enclosed.iter().map(|&slot| Stretch { from: 0.0, to: 1.0, id: store.id(slot) });
            let mut stretches = try_collect(whole)?;
            for touched in search.touched() {
                let (slot, edges) = touched?;
                for [from, to] in window.clip(&store.planar_shape(slot), &edges)?.ranges {
                    try_push(&mut stretches, Stretch { from, to, id: store.id(slot) })?;
                }
            }
            stretches.sort_unstable_by(|a, b| {
                a.id.cmp(&b.id).then(a.from.total_cmp(&b.from)).then(a.to.total_cmp(&b.to))
            });
            Ok(stretches)
        })
    }
}
