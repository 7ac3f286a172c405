//! The primitives in a window: those that a ray along one of its edges meets, and those of the others that have a
//! point inside.

use super::filter::layers_only;
use super::index::Scope;
use super::{Filter2, Scene, Scene2};
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::bvh::TraversalState;
use crate::exact::array::sort_many;
use crate::exact::float::power_of_two;
use crate::exact::vector::max_norm;
use crate::geometry::{Corners, Edge, Extent, Proximity, Segment, Shape, Window};

/// A cell on the window's boundary is split, this often at most, once it has shown this many primitives.
const MOST_SPLITS: u32 = 12;
const CROWD: usize = 256;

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

/// A window with what has been found of a scene.
struct Survey<'a> {
    scene: &'a Scene<Segment, 2>,
    window: &'a Window,
    layers: Option<u32>,
    /// A slot and the number of an edge that it meets, in ascending order.
    touches: Vec<(u32, usize)>,
    /// The slots that meet no edge and are inside. Until the survey is done, those that may be.
    enclosed: Vec<u32>,
}

impl<'a> Survey<'a> {
    fn new(scene: &'a Scene<Segment, 2>, window: &'a Window, filter: Option<&Filter2>) -> Result<Self> {
        let (layers, mut touches) = (layers_only(filter)?, Vec::new());
        for (number, edge) in window.edges().iter().enumerate() {
            scene.for_each_met(&scene.search(&edge.ray(), filter), &mut |found| {
                try_push(&mut touches, (found.slot, number))
            })?;
        }
        sort_many(&mut touches, Ord::cmp);
        let mut survey = Survey { scene, window, layers, touches, enclosed: Vec::new() };
        if !window.edges().is_empty() {
            survey.gather(window.bounds(), window.edges(), 0)?;
        }
        survey.enclosed.sort_unstable();
        survey.enclosed.dedup();
        survey.enclosed.retain(|&slot| window.surrounds(&scene.store.figure(slot)));
        Ok(survey)
    }

    /// Notes the primitives in the disk around a cell, unless it lies outside. No edges but these come near it.
    fn gather(&mut self, [low, high]: Corners<2>, edges: &[Edge], splits: u32) -> Result<()> {
        let centre = [0, 1].map(|i| (low[i] + high[i]) / 2.0);
        let radius = 0.501 * libm::hypot(high[0] - low[0], high[1] - low[1])
            + power_of_two(-50) * max_norm(&centre)
            + power_of_two(-1000);
        let is_near = |edge: &Edge| {
            let segment = Segment::new(&edge.ends, Extent::Bounded);
            splits == 0 || Proximity::new(&segment, &centre).is_within(&segment, &centre, radius)
        };
        let edges = try_collect(edges.iter().copied().filter(is_near))?;
        if edges.is_empty() && !self.window.contains(centre) {
            return Ok(());
        }
        let may_split = !edges.is_empty() && splits < MOST_SPLITS;
        // Long primitives pass through many cells, so more of those on the boundary call for larger cells.
        let (before, crowd) =
            (self.enclosed.len(), if may_split { CROWD + self.touches.len() / 4 } else { usize::MAX });
        let (state, mut outcome) = (TraversalState::new(self.layers, radius), Ok(()));
        self.scene.search_near(Scope::AllOnce, &centre, state, &mut |slot, state| {
            if outcome.is_ok() && self.touches.binary_search_by_key(&slot, |touch| touch.0).is_err() {
                outcome = try_push(&mut self.enclosed, slot);
            }
            if outcome.is_err() || self.enclosed.len() - before > crowd {
                state.t_max = f64::NEG_INFINITY;
            }
        });
        if outcome.is_err() || self.enclosed.len() - before <= crowd {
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
    fn touched(&self) -> impl Iterator<Item = Result<(u32, Vec<Edge>)>> {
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
            let (survey, store) = (Survey::new(scene, window, filter)?, &scene.store);
            let mut ids = try_collect(survey.enclosed.iter().map(|&slot| store.id(slot)))?;
            for touched in survey.touched() {
                let (slot, edges) = touched?;
                if selection == Selection::Meeting || !window.clip(&store.figure(slot), &edges)?.has_left {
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
            let (survey, store) = (Survey::new(scene, window, filter)?, &scene.store);
            let whole =
                survey.enclosed.iter().map(|&slot| Stretch { from: 0.0, to: 1.0, id: store.id(slot) });
            let mut stretches = try_collect(whole)?;
            for touched in survey.touched() {
                let (slot, edges) = touched?;
                for [from, to] in window.clip(&store.figure(slot), &edges)?.ranges {
                    try_push(&mut stretches, Stretch { from, to, id: store.id(slot) })?;
                }
            }
            sort_many(&mut stretches, |a, b| {
                a.id.cmp(&b.id).then(a.from.total_cmp(&b.from)).then(a.to.total_cmp(&b.to))
            });
            Ok(stretches)
        })
    }
}
