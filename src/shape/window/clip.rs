//! The stretches of a primitive that lie in a window.

use super::{Edge, Window};
use crate::exact::array::sort_few;
use crate::exact::float::larger;
use crate::exact::{Decided, Number, Root, Rough, Unsure, decide};
use crate::shape::Figure;
use crate::shape::contact::DETAIL_ERROR;
use crate::shape::curve::branch::Branch;

/// Gathers ranges of `u` on a way along a primitive.
#[derive(Default)]
pub(crate) struct Stretches {
    pub ranges: Vec<[f64; 2]>,
    /// Whether any of the primitive has been outside.
    pub has_left: bool,
    is_open: bool,
}

impl Stretches {
    fn inside(&mut self, u: f64) {
        let u = self.ranges.last().map_or(u, |last| larger(last[1], u));
        match self.ranges.last_mut().filter(|_| self.is_open) {
            Some(last) => last[1] = u,
            None => self.ranges.push([u; 2]),
        }
        self.is_open = true;
    }

    fn outside(&mut self) {
        (self.is_open, self.has_left) = (false, true);
    }
}

impl Window {
    /// Whether a primitive that meets no edge lies inside.
    pub(crate) fn surrounds(&self, figure: &Figure) -> bool {
        fn holds_start<N: Number>(window: &Window, figure: &Figure) -> Decided<Option<bool>> {
            figure.start::<N>().map(|start| window.holds(&start, &N::exactly(1.0))).transpose()
        }
        figure.is_bounded()
            && decide!(quickly N => holds_start::<N>(self, figure)).unwrap_or_else(|| {
                let branch = &figure.branches()[0];
                self.holds_between(branch, &branch.domain[0], &branch.domain[1])
            })
    }

    /// Clips a primitive that meets these edges and no others.
    pub(crate) fn clip(&self, figure: &Figure, edges: &[Edge]) -> Stretches {
        self.clip_quickly(figure, edges).unwrap_or_else(|_| self.clip_exactly(figure, edges))
    }

    /// Clear crossings that lie well apart each take the primitive into or out of one part.
    fn clip_quickly(&self, figure: &Figure, edges: &[Edge]) -> Decided<Stretches> {
        let (mut crossings, mut parameters, mut holders) = (Vec::new(), Vec::new(), Vec::new());
        if self.locate(&figure.start().ok_or(Unsure)?, &Rough::exactly(1.0), |part| holders.push(part))? {
            return Err(Unsure);
        }
        for edge in edges {
            figure.clear_parameters(&edge.ray(), &mut parameters)?;
            crossings.extend(parameters.drain(..).map(|u| (u, edge.part)));
        }
        sort_few(&mut crossings, |a, b| a.0.total_cmp(&b.0));
        if crossings.windows(2).any(|pair| pair[1].0 - pair[0].0 < 8.0 * DETAIL_ERROR) {
            return Err(Unsure);
        }
        let (mut stretches, mut from) = (Stretches::default(), 0.0);
        for (to, part) in crossings.into_iter().chain([(1.0, usize::MAX)]) {
            match holders.is_empty() {
                true => stretches.outside(),
                false => [from, to].into_iter().for_each(|u| stretches.inside(u)),
            }
            match holders.iter().position(|&holder| holder == part) {
                Some(place) => _ = holders.swap_remove(place),
                None => holders.push(part),
            }
            from = to;
        }
        Ok(stretches)
    }

    /// Between two neighbouring places where it meets or leaves an edge, one point speaks for all.
    #[inline(never)]
    fn clip_exactly(&self, figure: &Figure, edges: &[Edge]) -> Stretches {
        let (mut stretches, branches) = (Stretches::default(), figure.branches());
        for (number, branch) in branches.iter().enumerate() {
            let on_edges = edges.iter().flat_map(|edge| meetings(branch, edge)).map(|stop| (stop, true));
            let mut stops: Vec<_> = on_edges.chain(branch.domain.clone().map(|end| (end, false))).collect();
            sort_few(&mut stops, |a, b| a.0.compare(&b.0));
            stops.dedup_by(|later, first| later.0.compare(&first.0).is_eq());
            for (index, (stop, is_on_edge)) in stops.iter().enumerate() {
                let goes_on = stops.get(index + 1).map(|(next, _)| self.holds_between(branch, stop, next));
                if *is_on_edge || stretches.is_open || goes_on == Some(true) {
                    stretches.inside(match goes_on {
                        None if number + 1 == branches.len() => 1.0,
                        _ if number + index == 0 => 0.0,
                        _ => figure.u_at(branch, stop),
                    });
                }
                if goes_on == Some(false) {
                    stretches.outside();
                }
            }
        }
        stretches
    }

    fn holds_between(&self, branch: &Branch, from: &Root, to: &Root) -> bool {
        let parameter = from.toward(to);
        let point = [0, 1].map(|i| branch.point[i].at(&parameter));
        self.holds(&point, &branch.weight.at(&parameter)).expect("integers are never unsure")
    }
}

/// The parameters at which a branch is on an edge; if it lies on the edge's line, those at which it is at an end.
fn meetings(branch: &Branch, edge: &Edge) -> Vec<Root> {
    let ray = edge.ray();
    let sight = branch.sight(&ray);
    if sight.aside.is_zero() {
        return [ray.t_min, ray.t_max].map(|t| branch.roots(sight.beyond(t))).concat();
    }
    let mut roots = branch.roots(sight.aside.clone());
    roots.retain(|root| {
        let t = sight.t_at(root);
        ray.meets_span(t.compare_to(ray.t_min), t.compare_to(ray.t_max))
    });
    roots
}
