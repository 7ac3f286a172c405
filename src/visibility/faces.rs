//! Joins the fragments of each triangle into polygons with holes.
//!
//! Two fragments that share a side have the same line there: that of the split which parted them. So a sweep
//! along each line cancels the shared sides, and joins their fragments in a union-find structure.

use std::cmp::Ordering;
use std::ops::Range;

use super::bsp::ImageBsp;
use super::lines::{FragmentCorner, ImplicitLine};
use super::view::CameraView;
use crate::base::error::{Error, Result};
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{ordered, power_of_two};

/// The error allowed in the corners that are returned.
const TOLERANCE: f64 = power_of_two(-40);

/// One connected part of a triangle that is visible.
#[derive(Clone, Debug, PartialEq)]
pub struct VisibleFace {
    /// That of the triangle.
    pub id: u32,
    /// Its rings in the map. The first runs counter-clockwise around it, and the others clockwise around its holes.
    pub rings: Range<u32>,
    /// In the picture, rounded.
    pub area: f64,
}

/// The faces of a map, with their rings. The fields are those of [`VisibilityMap`](crate::VisibilityMap).
pub(super) struct FaceList {
    pub faces: Vec<VisibleFace>,
    pub ring_offsets: Vec<u32>,
    pub points: Vec<[f64; 2]>,
}

/// The line that leads to a corner, and that corner.
type RingVertex = (ImplicitLine, FragmentCorner);

/// An event of the sweep along a line: a side of a fragment starts or ends.
#[derive(Clone, Copy)]
struct Event {
    vertex: RingVertex,
    /// Another line through the vertex, which is positive ahead of it. Events are ordered by their sides of
    /// these.
    transversal: ImplicitLine,
    fragment: u32,
    is_reversed: bool,
    is_start: bool,
}

/// A piece of the boundary, with the face to its left.
#[derive(Clone, Copy)]
struct BoundaryEdge {
    line: ImplicitLine,
    ends: [RingVertex; 2],
    fragment: u32,
}

#[inline(never)]
fn side(view: &CameraView, line: ImplicitLine, (before, corner): &RingVertex) -> Ordering {
    view.side((line, &view.function(line).0), *before, corner)
}

/// The representative of a fragment's set in the union-find structure, with path halving.
fn find_root(parents: &mut [u32], mut fragment: u32) -> u32 {
    while parents[fragment as usize] != fragment {
        parents[fragment as usize] = parents[parents[fragment as usize] as usize];
        fragment = parents[fragment as usize];
    }
    fragment
}

/// The sides that no other fragment shares, each with the least fragment of its face.
fn boundary(view: &CameraView, fragments: &[&[FragmentCorner]]) -> Result<Vec<BoundaryEdge>> {
    let (mut all, mut keys) = (Vec::new(), Vec::new());
    for (fragment, polygon) in (0..).zip(fragments) {
        view.meter.poll(polygon.len())?;
        for k in 0..polygon.len() {
            let [before, own, next] =
                [polygon.len() - 1, 0, 1].map(|step| polygon[(k + step) % polygon.len()]);
            try_push(&mut keys, (own.line.key().0, all.len() as u32))?;
            try_push(
                &mut all,
                BoundaryEdge { line: own.line, ends: [(before.line, own), (own.line, next)], fragment },
            )?;
        }
    }
    view.meter.sort(&mut keys)?;
    let mut parents = try_collect(0..fragments.len() as u32)?;
    let (mut sides, mut events) = (Vec::new(), Vec::new());
    for on_line in keys.chunk_by(|a, b| a.0 == b.0) {
        events.clear();
        for BoundaryEdge { line, ends, fragment } in on_line.iter().map(|key| all[key.1 as usize]) {
            let is_reversed = line.key().1;
            for (end, transversal) in [ends[0].0, ends[1].1.line.reversed()].into_iter().enumerate() {
                let transversal = if is_reversed { transversal.reversed() } else { transversal };
                try_push(
                    &mut events,
                    Event {
                        vertex: ends[end],
                        transversal,
                        fragment,
                        is_reversed,
                        is_start: (end == 0) != is_reversed,
                    },
                )?;
            }
        }
        let order = |a: &Event, b: &Event| side(view, b.transversal, &a.vertex);
        // The fragment makes the order total, so that the result does not depend on the sort.
        let rest = |event: &Event| (event.is_start, event.fragment);
        view.meter.sort_by(&mut events, 64, &|a, b| order(a, b).then(rest(a).cmp(&rest(b))))?;
        let first = all[on_line[0].1 as usize].line;
        // The fragments to the left and to the right of the line, at the sweep's position.
        let mut beside = [None; 2];
        let line = if first.key().1 { first.reversed() } else { first };
        for pair in events.windows(2) {
            view.meter.poll(2)?;
            beside[usize::from(pair[0].is_reversed)] = pair[0].is_start.then_some(pair[0].fragment);
            let (from, to) = (pair[0].vertex, pair[1].vertex);
            match beside {
                _ if beside == [None; 2] || order(&pair[0], &pair[1]).is_eq() => {}
                [Some(left), Some(right)] => {
                    let [a, b] = [left, right].map(|fragment| find_root(&mut parents, fragment));
                    parents[a.max(b) as usize] = a.min(b);
                }
                [Some(fragment), _] => {
                    try_push(&mut sides, BoundaryEdge { line, ends: [from, to], fragment })?
                }
                [_, fragment] => try_push(
                    &mut sides,
                    BoundaryEdge { line: line.reversed(), ends: [to, from], fragment: fragment.unwrap_or(0) },
                )?,
            }
        }
    }
    sides.iter_mut().for_each(|side| side.fragment = find_root(&mut parents, side.fragment));
    Ok(sides)
}

fn area_of(ring: &[[f64; 2]]) -> f64 {
    let from_first = |point: &[f64; 2]| [point[0] - ring[0][0], point[1] - ring[0][1]];
    0.5 * ring
        .windows(2)
        .map(|ends| [from_first(&ends[0]), from_first(&ends[1])])
        .fold(0.0, |sum, [a, b]| sum + (a[0] * b[1] - a[1] * b[0]))
}

/// Links boundary edges from end to start. Returns the rings, each with its face.
fn rings_of(view: &CameraView, sides: &[BoundaryEdge]) -> Result<Vec<(u32, Vec<[f64; 2]>)>> {
    // The edge that follows another is looked up by a rounded key, and confirmed exactly. The key runs along
    // a slanted direction, so few corners have close keys by chance. Its error is far less than the window
    // that is searched.
    let place = |(_, corner): &RingVertex| corner.at[0] + 0.618_033 * corner.at[1];
    let window = power_of_two(-27);
    let mut starts =
        try_collect((0..).zip(sides).map(|(number, side)| (ordered(place(&side.ends[0])), number)))?;
    view.meter.sort(&mut starts)?;
    let (mut is_used, mut rings) = (try_collect(sides.iter().map(|_| false))?, Vec::new());
    for first in 0..sides.len() {
        let (mut ring, mut current) = (Vec::new(), first);
        while !std::mem::replace(&mut is_used[current], true) {
            view.meter.poll(4)?;
            let BoundaryEdge { line, ends: [_, end], fragment } = &sides[current];
            let follows = |&next: &usize| {
                let BoundaryEdge { ends: [(before, start), _], fragment: face, .. } = &sides[next];
                (next == first || !is_used[next])
                    && face == fragment
                    && side(view, *before, end).is_eq()
                    && side(view, start.line, end).is_eq()
            };
            let near =
                starts[starts.partition_point(|start| start.0 < ordered(place(end) - window))..].iter();
            let near = near
                .take_while(|start| start.0 <= ordered(place(end) + window))
                .map(|start: &(u64, u32)| start.1 as usize);
            current = near.filter(follows).min().expect("a boundary is closed");
            if sides[current].line != *line {
                let (before, corner) = *end;
                let at = if corner.error <= TOLERANCE {
                    corner.at
                } else {
                    view.corner(before, corner.line, TOLERANCE).at
                };
                try_push(&mut ring, view.output(at))?;
            }
        }
        if !ring.is_empty() {
            try_push(&mut rings, (sides[first].fragment, ring))?;
        }
    }
    Ok(rings)
}

impl FaceList {
    pub fn new() -> Result<FaceList> {
        Ok(FaceList { faces: Vec::new(), ring_offsets: try_collect([0])?, points: Vec::new() })
    }

    fn add_face<'a>(&mut self, id: u32, rings: impl IntoIterator<Item = &'a [[f64; 2]]>) -> Result<()> {
        let (first, mut area) = (self.ring_offsets.len() as u32 - 1, 0.0);
        for ring in rings {
            self.points.try_reserve(ring.len())?;
            self.points.extend_from_slice(ring);
            try_push(
                &mut self.ring_offsets,
                u32::try_from(self.points.len()).map_err(|_| Error::OUT_OF_MEMORY)?,
            )?;
            area += area_of(ring);
        }
        try_push(
            &mut self.faces,
            VisibleFace { id, rings: first..self.ring_offsets.len() as u32 - 1, area: area.max(0.0) },
        )
    }

    /// Adds the faces of the one triangle that owns these leaves.
    pub fn add_faces(&mut self, view: &CameraView, bsp: &ImageBsp, leaves: &[(u64, u32)]) -> Result<()> {
        let owner = bsp.nodes[leaves[0].1 as usize].owner as usize;
        let (triangle, edges) = (&view.triangles[owner], view.triangles[owner].edges());
        if bsp.is_whole[owner] {
            let ring =
                [0, 1, 2].map(|k| view.output(view.corner(edges[(k + 2) % 3], edges[k], TOLERANCE).at));
            return self.add_face(triangle.id, [&ring[..]]);
        }
        let fragments = try_collect(leaves.iter().map(|leaf| bsp.polygon(leaf.1)))?;
        let rings = rings_of(view, &boundary(view, &fragments)?)?;
        let mut order = try_collect((0..).zip(&rings).map(|(number, ring)| (u64::from(ring.0), number)))?;
        view.meter.sort(&mut order)?;
        for face in order.chunk_by_mut(|a: &(u64, u32), b| a.0 == b.0) {
            let area = |place: usize| area_of(&rings[face[place].1 as usize].1);
            // The outer ring has the greatest signed area, and goes first.
            let (mut outer, mut greatest) = (0, area(0));
            for place in 1..face.len() {
                if area(place) > greatest {
                    (outer, greatest) = (place, area(place));
                }
            }
            face.swap(0, outer);
            self.add_face(triangle.id, face.iter().map(|each| &rings[each.1 as usize].1[..]))?;
        }
        Ok(())
    }
}
