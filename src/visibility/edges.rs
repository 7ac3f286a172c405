//! Hidden-line removal: finds the feature lines of a drawing, and passes each down the finished BSP to find
//! its hidden pieces.

use std::cell::OnceCell;
use std::cmp::Ordering;

use super::bsp::{BspContent, ImageBsp};
use super::lines::{Homogeneous, ImplicitLine, apply};
use super::view::{CameraView, FRAME, ViewNumber};
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{has_cancelled, power_of_two};
use crate::exact::vector::{between, cross, dot, max_norm};
use crate::exact::{Approximate, Decided, DoubleDouble, Filtered, Fraction, Number, decide};

bitflags::bitflags! {
    /// Why a line is drawn. It may have several reasons.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct EdgeKinds: u32 {
        /// The surface folds back there, as the camera sees it.
        const SILHOUETTE = 1;
        /// Its two triangles meet at more than the crease angle, or it has more than two.
        const CREASE = 2;
        /// It has one triangle.
        const BORDER = 4;
        /// Two triangles pass through each other there.
        const CUT = 8;
    }
}

/// A longest stretch of a line that is all visible, or all hidden, within the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgePiece {
    /// Its ends in space, rounded.
    pub ends: [[f64; 3]; 2],
    /// The same in the picture.
    pub picture: [[f64; 2]; 2],
    /// Two of its triangles; for a border the second is [`NO_ID`].
    pub ids: [u32; 2],
    /// Why it is drawn.
    pub kinds: EdgeKinds,
    /// Whether no triangle lies strictly before it.
    pub is_visible: bool,
}

/// An end of a feature line.
#[derive(Clone, Copy)]
enum Endpoint {
    Vertex(u32),
    /// Where an edge passes through a triangle's plane. The edge's first vertex lies behind the plane, and
    /// its second before it.
    Pierce([u32; 2], u32),
}

/// A point on a feature line: one of its ends, or where the function of another line changes sign.
#[derive(Clone, Copy)]
struct Breakpoint {
    t: Filtered,
    /// That other line, and whether its function falls there. `None` at an end.
    line: Option<(ImplicitLine, bool)>,
}

type SubSegment = [Breakpoint; 2];

/// A segment of space that is drawn: an edge of the mesh, or the intersection of two triangles.
struct FeatureLine<'a> {
    view: &'a CameraView<'a>,
    ends: [Endpoint; 2],
    filtered: [Homogeneous<Filtered>; 2],
    /// The ends in double-doubles, worked out when they are first needed.
    precise: OnceCell<[WeightedPoint<DoubleDouble>; 2]>,
}

/// An end as a weighted sum of vertices. A function is applied to the vertices before they are summed. That
/// keeps its digits if it is nearly zero on both, as it is among planes that nearly coincide.
enum WeightedPoint<N> {
    One(Homogeneous<N>),
    Two([Homogeneous<N>; 2], [N; 2]),
}

impl<N: Number> WeightedPoint<N> {
    /// The weighted sum of a number that `of` gives for each vertex, from its position in the sum and its
    /// point.
    fn sum(&self, of: impl Fn(usize, &Homogeneous<N>) -> N) -> N {
        match self {
            WeightedPoint::One(point) => of(0, point),
            WeightedPoint::Two([a, b], weights) => dot(&[of(0, a), of(1, b)], weights),
        }
    }

    #[inline(never)]
    fn value(&self, function: &Homogeneous<N>) -> N {
        self.sum(|_, point| apply(function, point))
    }

    fn weight(&self) -> N {
        self.sum(|_, _| N::exactly(1.0))
    }
}

impl Endpoint {
    #[inline(never)]
    fn weighted<N: ViewNumber>(self, view: &CameraView) -> WeightedPoint<N> {
        let (vertices, triangle) = match self {
            Endpoint::Vertex(vertex) => return WeightedPoint::One(view.point(vertex)),
            Endpoint::Pierce(vertices, triangle) => (vertices, triangle),
        };
        let (plane, [a, b]) = (
            view.function::<N>(ImplicitLine::Behind(triangle)),
            vertices.map(|vertex| view.point::<N>(vertex)),
        );
        let weights = [apply(&plane, &b).negated(), apply(&plane, &a)];
        WeightedPoint::Two([a, b], weights)
    }

    /// Whether a line or a plane passes through this end by construction.
    fn is_on(self, view: &CameraView, line: ImplicitLine) -> bool {
        match (self, line) {
            (Endpoint::Vertex(vertex), _) => view.passes_through(line, vertex),
            (Endpoint::Pierce(..), ImplicitLine::Intersection(a, b)) => {
                [a, b].iter().all(|&own| self.is_on(view, ImplicitLine::Behind(own)))
            }
            (Endpoint::Pierce(edge, pierced), _) => {
                line == ImplicitLine::Behind(pierced)
                    || edge.iter().all(|&vertex| view.passes_through(line, vertex))
            }
        }
    }

    /// A coordinate in space, times the total of the weights.
    fn coordinate<N: ViewNumber>(self, view: &CameraView, axis: usize) -> N {
        let vertices = match self {
            Endpoint::Vertex(vertex) => [vertex; 2],
            Endpoint::Pierce(vertices, _) => vertices,
        };
        self.weighted(view).sum(|place, _| N::exactly(view.vertices[vertices[place] as usize][axis]))
    }

    #[inline(never)]
    fn rounded(self, view: &CameraView) -> [f64; 3] {
        match self {
            Endpoint::Vertex(vertex) => view.vertices[vertex as usize],
            Endpoint::Pierce(vertices, triangle) => FeatureLine::new(view, vertices.map(Endpoint::Vertex))
                .crossing(ImplicitLine::Behind(triangle)),
        }
    }
}

impl<'a> FeatureLine<'a> {
    #[inline(never)]
    fn new(view: &'a CameraView<'a>, ends: [Endpoint; 2]) -> Self {
        let precise = OnceCell::new();
        let filtered = [0, 1].map(|end| match ends[end] {
            Endpoint::Vertex(vertex) => view.point(vertex),
            Endpoint::Pierce(..) => {
                let weighted: &WeightedPoint<DoubleDouble> =
                    &precise.get_or_init(|| ends.map(|end| end.weighted(view)))[end];
                (
                    [0, 1, 2].map(|i| weighted.sum(|_, point| point.0[i]).filtered()),
                    weighted.sum(|_, point| point.1).filtered(),
                )
            }
        });
        FeatureLine { view, ends, filtered, precise }
    }

    /// The values of a line's function at the two ends. Double-doubles are used if doubles leave fewer than
    /// ten good bits.
    #[inline(always)]
    fn filtered_values(&self, line: ImplicitLine, function: &Homogeneous<Filtered>) -> [Filtered; 2] {
        let values = [apply(function, &self.filtered[0]), apply(function, &self.filtered[1])];
        let is_accurate = |end: usize| {
            values[end].error < power_of_two(-10) * values[end].value.abs()
                || self.ends[end].is_on(self.view, line)
        };
        if is_accurate(0) && is_accurate(1) {
            return values;
        }
        let (function, ends) = (
            self.view.function(line),
            self.precise.get_or_init(|| self.ends.map(|end| end.weighted(self.view))),
        );
        ends.each_ref().map(|end| end.value(&function).filtered())
    }

    #[inline(never)]
    fn values<N: ViewNumber>(&self, line: ImplicitLine) -> [N; 2] {
        let function = self.view.function::<N>(line);
        self.ends.map(|end| end.weighted(self.view).value(&function))
    }

    /// The point of space at which a line's function changes sign on this one, rounded.
    #[inline(never)]
    fn crossing(&self, line: ImplicitLine) -> [f64; 3] {
        let share = decide!(quickly N => {
        let [from, to] = self.values::<N>(line);
        let [first, second] = self.ends.map(|end| end.weighted::<N>(self.view).weight());
                    from.times(&second).share_of(&from.times(&second).minus(&to.times(&first)))
                });
        let [from, to] = self.ends.map(|end| end.rounded(self.view));
        [0, 1, 2].map(|i| match from[i] + share * (to[i] - from[i]) {
            sum if has_cancelled(sum, from[i]) => decide!(N => self.precise_crossing::<N>(line, i)),
            sum => sum,
        })
    }

    /// One coordinate of [`Self::crossing`], rounded once.
    #[cold]
    fn precise_crossing<N: ViewNumber>(&self, line: ImplicitLine, axis: usize) -> Decided<f64> {
        let [from, to] = self.values::<N>(line);
        let blend = |[first, second]: [N; 2]| from.times(&second).minus(&to.times(&first));
        let numerator = blend(self.ends.map(|end| end.coordinate(self.view, axis)));
        Fraction { numerator, denominator: blend(self.ends.map(|end| end.weighted(self.view).weight())) }
            .closely_rounded()
    }

    /// One representative of the lines whose functions change sign at the same point of this one, so that
    /// such ties need no arithmetic. If this line lies in one of two planes, it meets their intersection
    /// where it meets the other plane.
    fn canonical(&self, line: ImplicitLine) -> ImplicitLine {
        let holds =
            |triangle: u32| self.ends.iter().all(|end| end.is_on(self.view, ImplicitLine::Behind(triangle)));
        match line {
            ImplicitLine::Intersection(own, other) | ImplicitLine::Intersection(other, own) if holds(own) => {
                ImplicitLine::Behind(other)
            }
            ImplicitLine::Behind(_) | ImplicitLine::Front => line,
            _ if line.key().1 => line.reversed(),
            _ => line,
        }
    }

    /// The exact order of two breakpoints along the line.
    #[inline(never)]
    fn order(&self, a: &Breakpoint, b: &Breakpoint) -> Ordering {
        a.t.minus(&b.t).sign().unwrap_or_else(|_| match (a.line, b.line) {
            (Some((first, falls)), Some((second, other_falls)))
                if self.canonical(first) != self.canonical(second) =>
            {
                let order = decide!(N => {
                    let ([f0, f1], [g0, g1]) = (self.values::<N>(first), self.values::<N>(second));
                    N::compare_products(&g0, &f1, &f0, &g1)
                });
                if falls == other_falls { order } else { order.reverse() }
            }
            // A line changes sign strictly between the ends.
            _ => {
                let rank = |breakpoint: &Breakpoint| {
                    if breakpoint.line.is_some() { 1 } else { 2 * breakpoint.t.value as u8 }
                };
                rank(a).cmp(&rank(b))
            }
        })
    }

    /// The parts of a span on which a line's function is positive and negative, if they have a length. If it
    /// is zero all along, both are the whole span.
    #[inline(never)]
    fn split_by(&self, span: SubSegment, line: ImplicitLine) -> [Option<SubSegment>; 2] {
        let function = self.view.function::<Filtered>(line);
        let values = self.filtered_values(line, &function);
        let [from, to] = [0, 1].map(|end| {
            values[end].sign().unwrap_or_else(|_| match self.ends[end] {
                Endpoint::Vertex(vertex) => self.view.vertex_side((line, &function), vertex),
                pierce if pierce.is_on(self.view, line) => Ordering::Equal,
                Endpoint::Pierce(..) => decide!(N => self.values::<N>(line)[end].sign()),
            })
        });
        if from.is_eq() || from != to.reverse() {
            return [from.then(to).is_ge().then_some(span), from.then(to).is_le().then_some(span)];
        }
        let breakpoint =
            Breakpoint { t: values[0].over(&values[0].minus(&values[1])), line: Some((line, from.is_gt())) };
        let [before, after] =
            match (self.order(&span[0], &breakpoint).is_lt(), self.order(&breakpoint, &span[1]).is_lt()) {
                (false, _) => [None, Some(span)],
                (_, false) => [Some(span), None],
                _ => [Some([span[0], breakpoint]), Some([breakpoint, span[1]])],
            };
        if from.is_gt() { [before, after] } else { [after, before] }
    }

    /// Whether all of a span is certainly less near than a bound.
    #[inline(never)]
    fn is_farther(&self, span: &SubSegment, nearness: f32) -> bool {
        let [from, to] =
            self.filtered.map(|point| Filtered::exactly(nearness.into()).times(&point.0[2]).minus(&point.1));
        nearness.is_finite()
            && span.iter().all(|breakpoint| {
                from.plus(&breakpoint.t.times(&to.minus(&from))).sign().is_ok_and(Ordering::is_gt)
            })
    }

    /// The hidden parts of a span. They are in no order, and may overlap.
    fn hidden_parts(&self, bsp: &ImageBsp, span: SubSegment) -> Result<Vec<SubSegment>> {
        let (mut hidden, mut stack) = (Vec::new(), try_collect([(0, span)])?);
        while let Some((number, span)) = stack.pop() {
            self.view.meter.poll(4)?;
            let node = &bsp.nodes[number as usize];
            match bsp.contents[number as usize] {
                _ if self.is_farther(&span, node.least_nearness) => try_push(&mut hidden, span)?,
                BspContent::Split(line) => {
                    stack.try_reserve(2)?;
                    stack.extend(
                        (node.children..)
                            .zip(self.split_by(span, line))
                            .filter_map(|(child, part)| Some((child, part?))),
                    );
                }
                BspContent::Leaf(_) if node.owner == NO_ID => {}
                BspContent::Leaf(_) => match self.split_by(span, ImplicitLine::Behind(node.owner)) {
                    [Some(behind), Some(before)] if self.order(&behind[0], &before[0]).is_eq() => {}
                    [behind, _] => behind.map_or(Ok(()), |behind| try_push(&mut hidden, behind))?,
                },
            }
        }
        Ok(hidden)
    }

    /// Appends the visible and hidden pieces of the line, as far as it lies in the picture and on the
    /// positive side of all `bounds`.
    #[inline(never)]
    fn draw(
        &self,
        bsp: &ImageBsp,
        bounds: &[ImplicitLine],
        (ids, kinds): ([u32; 2], EdgeKinds),
        pieces: &mut Vec<EdgePiece>,
    ) -> Result<()> {
        let whole = [0.0, 1.0].map(|t| Breakpoint { t: Filtered::exactly(t), line: None });
        let mut lines = FRAME
            .iter()
            .chain(bounds)
            .copied()
            .chain((!self.view.has_perspective).then_some(ImplicitLine::Front));
        let Some(span) = lines.try_fold(whole, |span, line| self.split_by(span, line)[0]) else {
            return Ok(());
        };
        let mut hidden = self.hidden_parts(bsp, span)?;
        self.view.meter.sort_by(&mut hidden, 64, &|a, b| self.order(&a[0], &b[0]))?;
        hidden.dedup_by(|later, run| {
            let joins = self.order(&later[0], &run[1]).is_le();
            run[1] = if joins && self.order(&later[1], &run[1]).is_gt() { later[1] } else { run[1] };
            joins
        });
        let mut from = span[0];
        for (number, &to) in hidden.as_flattened().iter().chain([&span[1]]).enumerate() {
            self.view.meter.poll(4)?;
            // Visible and hidden pieces alternate. Hidden intersections are left out, as the BSP has not
            // found them all.
            if self.order(&from, &to).is_lt() && (number % 2 == 0 || kinds != EdgeKinds::CUT) {
                let ends = [from, to].map(|breakpoint| {
                    breakpoint.line.map_or_else(
                        || self.ends[breakpoint.t.value as usize].rounded(self.view),
                        |line| self.crossing(line.0),
                    )
                });
                let picture =
                    ends.map(|end| self.view.project(&end)).map(|[x, y, _]| self.view.output([x, y]));
                try_push(pieces, EdgePiece { ends, picture, ids, kinds, is_visible: number % 2 == 0 })?;
            }
            from = to;
        }
        Ok(())
    }
}

/// The angle between the normals of two triangles at an edge, whichever way they are wound. `tips` are their
/// third vertices.
fn dihedral_angle(view: &CameraView, [a, b]: [u32; 2], tips: [u32; 2]) -> f64 {
    let unit = |vector: [f64; 3]| vector.map(|x| x / max_norm(&vector));
    let way = |to: u32| unit(between(&view.vertices[a as usize], &view.vertices[to as usize]));
    let (first, second) = (unit(cross(&way(b), &way(tips[0]))), unit(cross(&way(tips[1]), &way(b))));
    let across = cross(&first, &second);
    libm::atan2(dot(&across, &across).sqrt(), dot(&first, &second))
}

/// Appends the pieces of a mesh edge, if it is a feature line. `uses` has an element for each triangle at the
/// edge: the key of the edge's line, and three times the triangle plus the edge's position in it.
pub(super) fn add_edge(
    pieces: &mut Vec<EdgePiece>,
    view: &CameraView,
    bsp: &ImageBsp,
    uses: &[(u64, u32)],
    crease_angle: f64,
) -> Result<()> {
    let triangle = |each: &(u64, u32)| &view.triangles[each.1 as usize / 3];
    let vertex = |each: &(u64, u32), step: u32| triangle(each).vertices[((each.1 + step) % 3) as usize];
    let ends = [vertex(&uses[0], 0), vertex(&uses[0], 1)];
    // On which sides of the edge the picture has a triangle.
    let mut sides = [false; 2];
    uses.iter()
        .filter(|each| triangle(each).has_image_area)
        .for_each(|each| sides[usize::from(vertex(each, 0) == ends[0])] = true);
    let mut kinds = match uses {
        [_] => EdgeKinds::BORDER,
        [a, b]
            if dihedral_angle(view, ends, [vertex(a, 2), vertex(b, 2)]).partial_cmp(&crease_angle)
                != Some(Ordering::Greater) =>
        {
            EdgeKinds::empty()
        }
        _ => EdgeKinds::CREASE,
    };
    kinds.set(EdgeKinds::SILHOUETTE, uses.len() > 1 && sides[0] != sides[1]);
    if kinds.is_empty() {
        return Ok(());
    }
    let ids = [0, 1].map(|place| uses.get(place).map_or(NO_ID, |each| triangle(each).id));
    FeatureLine::new(view, ends.map(Endpoint::Vertex)).draw(bsp, &[], (ids, kinds), pieces)
}

/// Appends the pieces of the line along which two triangles pass through each other, if they do. Each
/// must have corners on both sides of the other's plane.
pub(super) fn add_intersection(
    pieces: &mut Vec<EdgePiece>,
    view: &CameraView,
    bsp: &ImageBsp,
    pair: [u32; 2],
) -> Result<()> {
    let [first, second] = pair.map(|triangle| &view.triangles[triangle as usize]);
    let signs = view.signs(ImplicitLine::Behind(pair[1]), first.vertices);
    let mut ends =
        [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(k, next)| match (signs[k], signs[next]) {
            (Ordering::Equal, _) => Some(Endpoint::Vertex(first.vertices[k])),
            (Ordering::Greater, Ordering::Less) => {
                Some(Endpoint::Pierce([first.vertices[k], first.vertices[next]], pair[1]))
            }
            (Ordering::Less, Ordering::Greater) => {
                Some(Endpoint::Pierce([first.vertices[next], first.vertices[k]], pair[1]))
            }
            _ => None,
        });
    let ends =
        [(); 2].map(|()| ends.next().expect("a triangle that straddles a plane meets it in a segment"));
    FeatureLine::new(view, ends).draw(bsp, &second.edges(), ([first.id, second.id], EdgeKinds::CUT), pieces)
}
