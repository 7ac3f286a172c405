//! The stretches of a primitive that lie in a window.

use super::{Edge, Window};
use crate::base::error::Result;
use crate::base::memory::try_push;
use crate::exact::array::sort_few;
use crate::exact::float::larger;
use crate::exact::reserve::lasting;
use crate::exact::scratch::ScratchVec;
use crate::exact::{Decided, Filtered, Number, Root, decide};
use crate::geometry::PlanarShape;
use crate::geometry::contact::DETAIL_ERROR;
use crate::geometry::curve::branch::Branch;

/// Gathers ranges of `u` on a way along a primitive.
#[derive(Default)]
pub(crate) struct Stretches {
    pub ranges: Vec<[f64; 2]>,
    /// Whether any of the primitive has been outside.
    pub has_left: bool,
    is_open: bool,
}

impl Stretches {
    fn inside(&mut self, u: f64) -> Result<()> {
        let u = self.ranges.last().map_or(u, |last| larger(last[1], u));
        match self.ranges.last_mut().filter(|_| self.is_open) {
            Some(last) => last[1] = u,
            None => try_push(&mut self.ranges, [u; 2])?,
        }
        self.is_open = true;
        Ok(())
    }

    fn outside(&mut self) {
        (self.is_open, self.has_left) = (false, true);
    }
}

impl Window {
    /// Whether a primitive that meets no edge lies inside.
    pub(crate) fn surrounds(&self, figure: &PlanarShape) -> bool {
        fn holds_start<N: Number>(window: &Window, figure: &PlanarShape) -> Decided<Option<bool>> {
            figure.start::<N>().map(|start| window.holds(&start, &N::exactly(1.0))).transpose()
        }
        figure.is_bounded()
            && decide!(quickly N => holds_start::<N>(self, figure)).unwrap_or_else(|| {
                let branch = &figure.branches()[0];
                self.holds_between(branch, &branch.domain[0], &branch.domain[1])
            })
    }

    /// Clips a primitive that meets these edges and no others.
    pub(crate) fn clip(&self, figure: &PlanarShape, edges: &[Edge]) -> Result<Stretches> {
        self.clip_quickly(figure, edges)?.map_or_else(|| self.clip_exactly(figure, edges), Ok)
    }

    /// Clear crossings that lie well apart each take the primitive into or out of one part. `None` if there are others.
    fn clip_quickly(&self, figure: &PlanarShape, edges: &[Edge]) -> Result<Option<Stretches>> {
        let (mut crossings, mut holders, mut listed) = (Vec::new(), Vec::new(), Ok(()));
        let Some(start) = figure.start() else { return Ok(None) };
        let is_on_edge = self.locate(&start, &Filtered::exactly(1.0), |part| {
            if let Err(error) = try_push(&mut holders, part) {
                listed = Err(error);
            }
        });
        listed?;
        let Ok(false) = is_on_edge else { return Ok(None) };
        for edge in edges {
            let Ok(parameters) = figure.clear_parameters(&edge.ray()) else { return Ok(None) };
            parameters.into_iter().try_for_each(|u| try_push(&mut crossings, (u, edge.part)))?;
        }
        sort_few(&mut crossings, |a, b| a.0.total_cmp(&b.0));
        if crossings.windows(2).any(|pair| pair[1].0 - pair[0].0 < 8.0 * DETAIL_ERROR) {
            return Ok(None);
        }
        let (mut stretches, mut from) = (Stretches::default(), 0.0);
        for (to, part) in crossings.into_iter().chain([(1.0, usize::MAX)]) {
            match holders.is_empty() {
                true => stretches.outside(),
                false => [from, to].into_iter().try_for_each(|u| stretches.inside(u))?,
            }
            match holders.iter().position(|&holder| holder == part) {
                Some(place) => _ = holders.swap_remove(place),
                None => try_push(&mut holders, part)?,
            }
            from = to;
        }
        Ok(Some(stretches))
    }

    /// Between two neighbouring places where it meets or leaves an edge, one point speaks for all.
    #[inline(never)]
    fn clip_exactly(&self, figure: &PlanarShape, edges: &[Edge]) -> Result<Stretches> {
        let (mut stretches, branches) = (Stretches::default(), figure.branches());
        for (number, branch) in branches.iter().enumerate() {
            let stops = stops(branch, edges)?;
            for (index, (stop, is_on_edge)) in stops.iter().enumerate() {
                let next = stops.get(index + 1);
                let goes_on = lasting(|| next.map(|(next, _)| self.holds_between(branch, stop, next)))?;
                if *is_on_edge || stretches.is_open || goes_on == Some(true) {
                    stretches.inside(match goes_on {
                        None if number + 1 == branches.len() => 1.0,
                        _ if number + index == 0 => 0.0,
                        _ => lasting(|| figure.u_at(branch, stop))?,
                    })?;
                }
                if goes_on == Some(false) {
                    stretches.outside();
                }
            }
        }
        Ok(stretches)
    }

    fn holds_between(&self, branch: &Branch, from: &Root, to: &Root) -> bool {
        let parameter = from.toward(to);
        let point = [0, 1].map(|i| branch.point[i].at(&parameter));
        self.holds(&point, &branch.weight.at(&parameter)).expect("integers are never unsure")
    }
}

/// The distinct parameters at which a branch meets an edge or ends, in order, each with whether it is on an edge.
/// Comparing roots refines them, and so lengthens numbers that are kept.
fn stops(branch: &Branch, edges: &[Edge]) -> Result<Vec<(Root, bool)>> {
    let mut stops = Vec::new();
    let mut add = |stop: Root, is_on_edge: bool| -> Result<()> {
        if let Err(place) = lasting(|| stops.binary_search_by(|each: &(Root, _)| each.0.compare(&stop)))? {
            stops.try_reserve(1)?;
            stops.insert(place, (stop, is_on_edge));
        }
        Ok(())
    };
    for edge in edges {
        lasting(|| meetings(branch, edge))?.into_iter().try_for_each(|stop| add(stop, true))?;
    }
    branch.domain.clone().into_iter().try_for_each(|end| add(end, false))?;
    Ok(stops)
}

/// The parameters at which a branch is on an edge; if it lies on the edge's line, those at which it is at an end.
fn meetings(branch: &Branch, edge: &Edge) -> ScratchVec<Root> {
    let ray = edge.ray();
    let sight = branch.project(&ray);
    if sight.across.is_zero() {
        return [ray.t_min, ray.t_max].into_iter().flat_map(|t| branch.roots(sight.beyond(t))).collect();
    }
    let mut roots = branch.roots(sight.across.clone());
    roots.retain(|root| {
        let t = sight.t_at(root);
        ray.meets_span(t.compare_to(ray.t_min), t.compare_to(ray.t_max))
    });
    roots
}
