//! The stretches of a primitive that lie in a window.

use super::{Window, WindowEdge};
use crate::base::error::Result;
use crate::base::memory::try_push;
use crate::exact::float::larger;
use crate::exact::reserve::lasting;
use crate::exact::scratch::ScratchVec;
use crate::exact::{Decided, Filtered, Number, Root, decide};
use crate::geometry::PlanarShape;
use crate::geometry::contact::DETAIL_ERROR;
use crate::geometry::curve::branch::Branch;

/// Collects the ranges of the parameter `u` that lie in the window, during a walk along a primitive.
#[derive(Default)]
pub(crate) struct Stretches {
    pub ranges: Vec<[f64; 2]>,
    /// Whether any of the primitive has been outside.
    pub has_left: bool,
    /// Whether the last range is still growing.
    is_open: bool,
}

impl Stretches {
    /// Notes that the walk is inside the window at `u`. A rounded `u` never takes it backward.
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
    /// Whether a primitive that meets no edge lies inside. Any one of its points tells.
    pub(crate) fn surrounds(&self, shape: &PlanarShape) -> bool {
        fn contains_start<N: Number>(window: &Window, shape: &PlanarShape) -> Decided<Option<bool>> {
            shape.start::<N>().map(|start| window.contains_homogeneous(&start, &N::exactly(1.0))).transpose()
        }
        shape.is_bounded()
            && decide!(quickly N => contains_start::<N>(self, shape)).unwrap_or_else(|| {
                let branch = &shape.branches()[0];
                self.contains_between(branch, &branch.domain[0], &branch.domain[1])
            })
    }

    /// Clips a primitive that meets these edges and no others.
    pub(crate) fn clip(&self, shape: &PlanarShape, edges: &[WindowEdge]) -> Result<Stretches> {
        self.clip_filtered(shape, edges)?.map_or_else(|| self.clip_exactly(shape, edges), Ok)
    }

    /// The fast path, in doubles. If all crossings are transversal and lie well apart, each takes the
    /// primitive into or out of one part of the window. Otherwise it returns `None`.
    fn clip_filtered(&self, shape: &PlanarShape, edges: &[WindowEdge]) -> Result<Option<Stretches>> {
        let (mut crossings, mut containing, mut listed) = (Vec::new(), Vec::new(), Ok(()));
        let Some(start) = shape.start() else { return Ok(None) };
        let is_on_edge = self.locate(&start, &Filtered::exactly(1.0), |part| {
            if let Err(error) = try_push(&mut containing, part) {
                listed = Err(error);
            }
        });
        listed?;
        let Ok(false) = is_on_edge else { return Ok(None) };
        for edge in edges {
            let Ok(parameters) = shape.clear_parameters(&edge.ray()) else { return Ok(None) };
            parameters.into_iter().try_for_each(|u| try_push(&mut crossings, (u, edge.part)))?;
        }
        // Crossings that tie are refused just below, so their order does not matter.
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        if crossings.windows(2).any(|pair| pair[1].0 - pair[0].0 < 8.0 * DETAIL_ERROR) {
            return Ok(None);
        }
        let (mut stretches, mut from) = (Stretches::default(), 0.0);
        for (to, part) in crossings.into_iter().chain([(1.0, usize::MAX)]) {
            match containing.is_empty() {
                true => stretches.outside(),
                false => [from, to].into_iter().try_for_each(|u| stretches.inside(u))?,
            }
            match containing.iter().position(|&each| each == part) {
                Some(place) => _ = containing.swap_remove(place),
                None => try_push(&mut containing, part)?,
            }
            from = to;
        }
        Ok(Some(stretches))
    }

    /// The exact path. Between two neighbouring parameters at which the primitive meets or leaves an edge, it
    /// is all inside or all outside, so one point is tested.
    #[inline(never)]
    fn clip_exactly(&self, shape: &PlanarShape, edges: &[WindowEdge]) -> Result<Stretches> {
        let (mut stretches, branches) = (Stretches::default(), shape.branches());
        for (number, branch) in branches.iter().enumerate() {
            let breakpoints = breakpoints(branch, edges)?;
            for (index, (breakpoint, is_on_edge)) in breakpoints.iter().enumerate() {
                let next = breakpoints.get(index + 1);
                let goes_on =
                    lasting(|| next.map(|(next, _)| self.contains_between(branch, breakpoint, next)))?;
                if *is_on_edge || stretches.is_open || goes_on == Some(true) {
                    stretches.inside(match goes_on {
                        None if number + 1 == branches.len() => 1.0,
                        _ if number + index == 0 => 0.0,
                        _ => lasting(|| shape.u_at(branch, breakpoint))?,
                    })?;
                }
                if goes_on == Some(false) {
                    stretches.outside();
                }
            }
        }
        Ok(stretches)
    }

    fn contains_between(&self, branch: &Branch, from: &Root, to: &Root) -> bool {
        let parameter = from.toward(to);
        let point = [0, 1].map(|i| branch.point[i].at(&parameter));
        self.contains_homogeneous(&point, &branch.weight.at(&parameter)).expect("integers are never unsure")
    }
}

/// The distinct parameters at which a branch meets an edge or ends, in order, each with whether it is on an
/// edge. A comparison refines the roots, which allocates numbers that outlast it, so it runs under `lasting`.
fn breakpoints(branch: &Branch, edges: &[WindowEdge]) -> Result<Vec<(Root, bool)>> {
    let mut breakpoints = Vec::new();
    let mut add = |breakpoint: Root, is_on_edge: bool| -> Result<()> {
        if let Err(place) =
            lasting(|| breakpoints.binary_search_by(|each: &(Root, _)| each.0.compare(&breakpoint)))?
        {
            breakpoints.try_reserve(1)?;
            breakpoints.insert(place, (breakpoint, is_on_edge));
        }
        Ok(())
    };
    for edge in edges {
        lasting(|| meetings(branch, edge))?.into_iter().try_for_each(|breakpoint| add(breakpoint, true))?;
    }
    branch.domain.clone().into_iter().try_for_each(|end| add(end, false))?;
    Ok(breakpoints)
}

/// The parameters at which a branch is on an edge; if it lies on the edge's line, those at which it is at an end.
fn meetings(branch: &Branch, edge: &WindowEdge) -> ScratchVec<Root> {
    let ray = edge.ray();
    let projection = branch.project(&ray);
    if projection.across.is_zero() {
        return [ray.t_min, ray.t_max].into_iter().flat_map(|t| branch.roots(projection.beyond(t))).collect();
    }
    let mut roots = branch.roots(projection.across.clone());
    roots.retain(|root| {
        let t = projection.t_at(root);
        ray.meets_span(t.compare_to(ray.t_min), t.compare_to(ray.t_max))
    });
    roots
}
