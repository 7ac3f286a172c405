//! The lines of a drawing, and which pieces of them lie behind the finished picture.

use std::cell::OnceCell;
use std::cmp::Ordering;

use super::VisibilityMap;
use super::canvas::{Canvas, Shape};
use super::lines::{Arithmetic, Line, Quad, apply};
use super::view::{FRAME, View};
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

#[derive(Clone, Copy)]
enum End {
    Vertex(u32),
    /// Where the edge from a vertex behind a triangle's plane to one before it passes through.
    Pierce([u32; 2], u32),
}

/// A place on a stroke: one of its ends, or where a line changes sign.
#[derive(Clone, Copy)]
struct Stop {
    t: Filtered,
    /// With whether it falls there.
    line: Option<(Line, bool)>,
}

type Span = [Stop; 2];

struct Stroke<'a> {
    view: &'a View<'a>,
    ends: [End; 2],
    rough: [Quad<Filtered>; 2],
    wide: OnceCell<[Mix<DoubleDouble>; 2]>,
}

/// An end as a weighted sum of vertices. A function is applied to those first, which keeps its digits if it is nearly zero
/// on both, as among planes that nearly coincide.
enum Mix<N> {
    One(Quad<N>),
    Two([Quad<N>; 2], [N; 2]),
}

impl<N: Number> Mix<N> {
    /// The weighted sum of something that each vertex has, given its place and its point.
    fn sum(&self, of: impl Fn(usize, &Quad<N>) -> N) -> N {
        match self {
            Mix::One(point) => of(0, point),
            Mix::Two([a, b], weights) => dot(&[of(0, a), of(1, b)], weights),
        }
    }

    #[inline(never)]
    fn value(&self, function: &Quad<N>) -> N {
        self.sum(|_, point| apply(function, point))
    }

    fn weight(&self) -> N {
        self.sum(|_, _| N::exactly(1.0))
    }
}

impl End {
    #[inline(never)]
    fn mix<N: Arithmetic>(self, view: &View) -> Mix<N> {
        let (vertices, triangle) = match self {
            End::Vertex(vertex) => return Mix::One(view.point(vertex)),
            End::Pierce(vertices, triangle) => (vertices, triangle),
        };
        let (plane, [a, b]) =
            (view.function::<N>(Line::Behind(triangle)), vertices.map(|vertex| view.point::<N>(vertex)));
        let weights = [apply(&plane, &b).negated(), apply(&plane, &a)];
        Mix::Two([a, b], weights)
    }

    /// Whether a line or a plane passes through it by the way that they are defined.
    fn is_on(self, view: &View, line: Line) -> bool {
        match (self, line) {
            (End::Vertex(vertex), _) => view.passes(line, vertex),
            (End::Pierce(..), Line::Cut(a, b)) => {
                [a, b].iter().all(|&own| self.is_on(view, Line::Behind(own)))
            }
            (End::Pierce(edge, pierced), _) => {
                line == Line::Behind(pierced) || edge.iter().all(|&vertex| view.passes(line, vertex))
            }
        }
    }

    /// A coordinate in space, times the total of the weights.
    fn coordinate<N: Arithmetic>(self, view: &View, axis: usize) -> N {
        let vertices = match self {
            End::Vertex(vertex) => [vertex; 2],
            End::Pierce(vertices, _) => vertices,
        };
        self.mix(view).sum(|place, _| N::exactly(view.vertices[vertices[place] as usize][axis]))
    }

    #[inline(never)]
    fn rounded(self, view: &View) -> [f64; 3] {
        match self {
            End::Vertex(vertex) => view.vertices[vertex as usize],
            End::Pierce(vertices, triangle) => {
                Stroke::new(view, vertices.map(End::Vertex)).place(Line::Behind(triangle))
            }
        }
    }
}

impl<'a> Stroke<'a> {
    #[inline(never)]
    fn new(view: &'a View<'a>, ends: [End; 2]) -> Self {
        let wide = OnceCell::new();
        let rough = [0, 1].map(|end| match ends[end] {
            End::Vertex(vertex) => view.point(vertex),
            End::Pierce(..) => {
                let mix: &Mix<DoubleDouble> = &wide.get_or_init(|| ends.map(|end| end.mix(view)))[end];
                (
                    [0, 1, 2].map(|i| mix.sum(|_, point| point.0[i]).filtered()),
                    mix.sum(|_, point| point.1).filtered(),
                )
            }
        });
        Stroke { view, ends, rough, wide }
    }

    /// A line's values at the ends, with enough digits for most of what is asked of them.
    #[inline(always)]
    fn rough_values(&self, line: Line, function: &Quad<Filtered>) -> [Filtered; 2] {
        let values = [apply(function, &self.rough[0]), apply(function, &self.rough[1])];
        let will_do = |end: usize| {
            values[end].error < power_of_two(-10) * values[end].value.abs()
                || self.ends[end].is_on(self.view, line)
        };
        if will_do(0) && will_do(1) {
            return values;
        }
        let (function, ends) =
            (self.view.function(line), self.wide.get_or_init(|| self.ends.map(|end| end.mix(self.view))));
        ends.each_ref().map(|end| end.value(&function).filtered())
    }

    #[inline(never)]
    fn values<N: Arithmetic>(&self, line: Line) -> [N; 2] {
        let function = self.view.function::<N>(line);
        self.ends.map(|end| end.mix(self.view).value(&function))
    }

    /// Where a line changes sign on it, rounded.
    #[inline(never)]
    fn place(&self, line: Line) -> [f64; 3] {
        let share = decide!(quickly N => {
            let ([from, to], [first, second]) = (self.values::<N>(line), self.ends.map(|end| end.mix::<N>(self.view).weight()));
            from.times(&second).share_of(&from.times(&second).minus(&to.times(&first)))
        });
        let [from, to] = self.ends.map(|end| end.rounded(self.view));
        [0, 1, 2].map(|i| match from[i] + share * (to[i] - from[i]) {
            sum if has_cancelled(sum, from[i]) => decide!(N => self.close_place::<N>(line, i)),
            sum => sum,
        })
    }

    /// A coordinate of that place, rounded once.
    #[cold]
    fn close_place<N: Arithmetic>(&self, line: Line, axis: usize) -> Decided<f64> {
        let [from, to] = self.values::<N>(line);
        let blend = |[first, second]: [N; 2]| from.times(&second).minus(&to.times(&first));
        let numerator = blend(self.ends.map(|end| end.coordinate(self.view, axis)));
        Fraction { numerator, denominator: blend(self.ends.map(|end| end.mix(self.view).weight())) }
            .closely_rounded()
    }

    /// One name for the lines that change sign together on it. The cut of a plane that holds it with another plane
    /// does so where it passes through that other.
    fn simplest(&self, line: Line) -> Line {
        let holds = |triangle: u32| self.ends.iter().all(|end| end.is_on(self.view, Line::Behind(triangle)));
        match line {
            Line::Cut(own, other) | Line::Cut(other, own) if holds(own) => Line::Behind(other),
            Line::Behind(_) | Line::Front => line,
            _ if line.key().1 => line.reversed(),
            _ => line,
        }
    }

    #[inline(never)]
    fn order(&self, a: &Stop, b: &Stop) -> Ordering {
        a.t.minus(&b.t).sign().unwrap_or_else(|_| match (a.line, b.line) {
            (Some((first, falls)), Some((second, other_falls)))
                if self.simplest(first) != self.simplest(second) =>
            {
                let order = decide!(N => {
                    let ([f0, f1], [g0, g1]) = (self.values::<N>(first), self.values::<N>(second));
                    N::compare_products(&g0, &f1, &f0, &g1)
                });
                if falls == other_falls { order } else { order.reverse() }
            }
            // A line changes sign strictly between the ends.
            _ => {
                let rank = |stop: &Stop| if stop.line.is_some() { 1 } else { 2 * stop.t.value as u8 };
                rank(a).cmp(&rank(b))
            }
        })
    }

    /// The parts of a span where a line is positive and negative, if they have a length; both if it is zero all along.
    #[inline(never)]
    fn part(&self, span: Span, line: Line) -> [Option<Span>; 2] {
        let function = self.view.function::<Filtered>(line);
        let values = self.rough_values(line, &function);
        let [from, to] = [0, 1].map(|end| {
            values[end].sign().unwrap_or_else(|_| match self.ends[end] {
                End::Vertex(vertex) => self.view.vertex_side((line, &function), vertex),
                pierce if pierce.is_on(self.view, line) => Ordering::Equal,
                End::Pierce(..) => decide!(N => self.values::<N>(line)[end].sign()),
            })
        });
        if from.is_eq() || from != to.reverse() {
            return [from.then(to).is_ge().then_some(span), from.then(to).is_le().then_some(span)];
        }
        let stop = Stop { t: values[0].over(&values[0].minus(&values[1])), line: Some((line, from.is_gt())) };
        let [before, after] = match (self.order(&span[0], &stop).is_lt(), self.order(&stop, &span[1]).is_lt())
        {
            (false, _) => [None, Some(span)],
            (_, false) => [Some(span), None],
            _ => [Some([span[0], stop]), Some([stop, span[1]])],
        };
        if from.is_gt() { [before, after] } else { [after, before] }
    }

    #[inline(never)]
    fn is_farther(&self, span: &Span, nearness: f32) -> bool {
        let [from, to] =
            self.rough.map(|point| Filtered::exactly(nearness.into()).times(&point.0[2]).minus(&point.1));
        nearness.is_finite()
            && span
                .iter()
                .all(|stop| from.plus(&stop.t.times(&to.minus(&from))).sign().is_ok_and(Ordering::is_gt))
    }

    /// In no order, and they may overlap.
    fn hidden_parts(&self, canvas: &Canvas, span: Span) -> Result<Vec<Span>> {
        let (mut hidden, mut waiting) = (Vec::new(), try_collect([(0, span)])?);
        while let Some((number, span)) = waiting.pop() {
            self.view.meter.poll(4)?;
            let node = &canvas.nodes[number as usize];
            match canvas.shapes[number as usize] {
                _ if self.is_farther(&span, node.least_nearness) => try_push(&mut hidden, span)?,
                Shape::Split(line) => {
                    waiting.try_reserve(2)?;
                    waiting.extend(
                        (node.children..)
                            .zip(self.part(span, line))
                            .filter_map(|(child, part)| Some((child, part?))),
                    );
                }
                Shape::Leaf(_) if node.owner == NO_ID => {}
                Shape::Leaf(_) => match self.part(span, Line::Behind(node.owner)) {
                    [Some(behind), Some(before)] if self.order(&behind[0], &before[0]).is_eq() => {}
                    [behind, _] => behind.map_or(Ok(()), |behind| try_push(&mut hidden, behind))?,
                },
            }
        }
        Ok(hidden)
    }

    /// Adds its pieces, as far as it lies in the picture and on the positive side of some lines.
    #[inline(never)]
    fn draw(
        &self,
        canvas: &Canvas,
        bounds: &[Line],
        (ids, kinds): ([u32; 2], EdgeKinds),
        map: &mut VisibilityMap,
    ) -> Result<()> {
        let whole = [0.0, 1.0].map(|t| Stop { t: Filtered::exactly(t), line: None });
        let mut lines =
            FRAME.iter().chain(bounds).copied().chain((!self.view.has_perspective).then_some(Line::Front));
        let Some(span) = lines.try_fold(whole, |span, line| self.part(span, line)[0]) else { return Ok(()) };
        let mut hidden = self.hidden_parts(canvas, span)?;
        self.view.meter.sort_by(&mut hidden, 64, &|a, b| self.order(&a[0], &b[0]))?;
        hidden.dedup_by(|later, run| {
            let joins = self.order(&later[0], &run[1]).is_le();
            run[1] = if joins && self.order(&later[1], &run[1]).is_gt() { later[1] } else { run[1] };
            joins
        });
        let mut from = span[0];
        for (number, &to) in hidden.as_flattened().iter().chain([&span[1]]).enumerate() {
            self.view.meter.poll(4)?;
            // Only the cuts that show are all known.
            if self.order(&from, &to).is_lt() && (number % 2 == 0 || kinds != EdgeKinds::CUT) {
                let ends = [from, to].map(|stop| {
                    stop.line.map_or_else(
                        || self.ends[stop.t.value as usize].rounded(self.view),
                        |line| self.place(line.0),
                    )
                });
                let picture =
                    ends.map(|end| self.view.project(&end)).map(|[x, y, _]| self.view.output([x, y]));
                try_push(
                    &mut map.edges,
                    EdgePiece { ends, picture, ids, kinds, is_visible: number % 2 == 0 },
                )?;
            }
            from = to;
        }
        Ok(())
    }
}

/// The angle between the normals of two triangles at an edge, whichever way they are wound.
fn bend(view: &View, [a, b]: [u32; 2], tips: [u32; 2]) -> f64 {
    let unit = |vector: [f64; 3]| vector.map(|x| x / max_norm(&vector));
    let way = |to: u32| unit(between(&view.vertices[a as usize], &view.vertices[to as usize]));
    let (first, second) = (unit(cross(&way(b), &way(tips[0]))), unit(cross(&way(tips[1]), &way(b))));
    let across = cross(&first, &second);
    libm::atan2(dot(&across, &across).sqrt(), dot(&first, &second))
}

impl VisibilityMap {
    /// Draws an edge if it is of some kind. Each use of it is its line's key, and three times a triangle plus its place there.
    pub(super) fn add_edge(
        &mut self,
        view: &View,
        canvas: &Canvas,
        uses: &[(u64, u32)],
        crease_angle: f64,
    ) -> Result<()> {
        let triangle = |each: &(u64, u32)| &view.triangles[each.1 as usize / 3];
        let vertex = |each: &(u64, u32), step: u32| triangle(each).vertices[((each.1 + step) % 3) as usize];
        let (ends, mut sides) = ([vertex(&uses[0], 0), vertex(&uses[0], 1)], [false; 2]);
        uses.iter()
            .filter(|each| triangle(each).shows)
            .for_each(|each| sides[usize::from(vertex(each, 0) == ends[0])] = true);
        let mut kinds = match uses {
            [_] => EdgeKinds::BORDER,
            [a, b]
                if bend(view, ends, [vertex(a, 2), vertex(b, 2)]).partial_cmp(&crease_angle)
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
        Stroke::new(view, ends.map(End::Vertex)).draw(canvas, &[], (ids, kinds), self)
    }

    /// Draws the line along which two triangles pass through each other, if they do. Each has corners on both sides of the other's plane.
    pub(super) fn add_cut(&mut self, view: &View, canvas: &Canvas, pair: [u32; 2]) -> Result<()> {
        let [first, second] = pair.map(|triangle| &view.triangles[triangle as usize]);
        let signs = view.signs(Line::Behind(pair[1]), first.vertices);
        let mut ends =
            [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(k, next)| match (signs[k], signs[next]) {
                (Ordering::Equal, _) => Some(End::Vertex(first.vertices[k])),
                (Ordering::Greater, Ordering::Less) => {
                    Some(End::Pierce([first.vertices[k], first.vertices[next]], pair[1]))
                }
                (Ordering::Less, Ordering::Greater) => {
                    Some(End::Pierce([first.vertices[next], first.vertices[k]], pair[1]))
                }
                _ => None,
            });
        let ends =
            [(); 2].map(|()| ends.next().expect("a triangle that straddles a plane meets it in a segment"));
        Stroke::new(view, ends).draw(canvas, &second.edges(), ([first.id, second.id], EdgeKinds::CUT), self)
    }
}
