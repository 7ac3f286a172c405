//! Joins the fragments of each triangle into polygons with holes.
//!
//! Two fragments that share a side have the same line there, that of the split which parted them. So sides cancel line by line.

use std::cmp::Ordering;
use std::ops::Range;

use super::VisibilityMap;
use super::canvas::Canvas;
use super::lines::{Corner, Line};
use super::view::View;
use crate::base::error::{Error, Result};
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::{ordered, power_of_two};

/// How well the corners that come back are placed.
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

/// A corner, after the line that leads to it.
type Junction = (Line, Corner);

/// Where a side of a fragment starts or ends, on its way along a line.
#[derive(Clone, Copy)]
struct Event {
    junction: Junction,
    /// It passes through the junction, and is positive ahead of it.
    gate: Line,
    fragment: u32,
    is_reversed: bool,
    is_start: bool,
}

/// A piece of the boundary, with the face to its left.
#[derive(Clone, Copy)]
struct Side {
    line: Line,
    ends: [Junction; 2],
    fragment: u32,
}

#[inline(never)]
fn side(view: &View, line: Line, (before, corner): &Junction) -> Ordering {
    view.side((line, &view.function(line).0), *before, corner)
}

#[inline(never)]
fn root(groups: &mut [u32], mut fragment: u32) -> u32 {
    while groups[fragment as usize] != fragment {
        groups[fragment as usize] = groups[groups[fragment as usize] as usize];
        fragment = groups[fragment as usize];
    }
    fragment
}

/// The sides that no other fragment shares, each with the least fragment of its face.
fn boundary(view: &View, fragments: &[&[Corner]]) -> Result<Vec<Side>> {
    let (mut all, mut keys) = (Vec::new(), Vec::new());
    for (fragment, polygon) in (0..).zip(fragments) {
        view.meter.poll(polygon.len())?;
        for k in 0..polygon.len() {
            let [before, own, next] =
                [polygon.len() - 1, 0, 1].map(|step| polygon[(k + step) % polygon.len()]);
            try_push(&mut keys, (own.line.key().0, all.len() as u32))?;
            try_push(
                &mut all,
                Side { line: own.line, ends: [(before.line, own), (own.line, next)], fragment },
            )?;
        }
    }
    view.meter.sort(&mut keys)?;
    let (mut groups, mut sides, mut events) =
        (try_collect(0..fragments.len() as u32)?, Vec::new(), Vec::new());
    for on_line in keys.chunk_by(|a, b| a.0 == b.0) {
        events.clear();
        for Side { line, ends, fragment } in on_line.iter().map(|key| all[key.1 as usize]) {
            let is_reversed = line.key().1;
            for (end, gate) in [ends[0].0, ends[1].1.line.reversed()].into_iter().enumerate() {
                let gate = if is_reversed { gate.reversed() } else { gate };
                try_push(
                    &mut events,
                    Event {
                        junction: ends[end],
                        gate,
                        fragment,
                        is_reversed,
                        is_start: (end == 0) != is_reversed,
                    },
                )?;
            }
        }
        let order = |a: &Event, b: &Event| side(view, b.gate, &a.junction);
        // The fragment makes the order total, so that the result does not depend on the sort.
        let rest = |event: &Event| (event.is_start, event.fragment);
        view.meter.sort_by(&mut events, 64, &|a, b| order(a, b).then(rest(a).cmp(&rest(b))))?;
        let (first, mut beside) = (all[on_line[0].1 as usize].line, [None; 2]);
        let line = if first.key().1 { first.reversed() } else { first };
        for pair in events.windows(2) {
            view.meter.poll(2)?;
            beside[usize::from(pair[0].is_reversed)] = pair[0].is_start.then_some(pair[0].fragment);
            let (from, to) = (pair[0].junction, pair[1].junction);
            match beside {
                _ if beside == [None; 2] || order(&pair[0], &pair[1]).is_eq() => {}
                [Some(left), Some(right)] => {
                    let [a, b] = [left, right].map(|fragment| root(&mut groups, fragment));
                    groups[a.max(b) as usize] = a.min(b);
                }
                [Some(fragment), _] => try_push(&mut sides, Side { line, ends: [from, to], fragment })?,
                [_, fragment] => try_push(
                    &mut sides,
                    Side { line: line.reversed(), ends: [to, from], fragment: fragment.unwrap_or(0) },
                )?,
            }
        }
    }
    sides.iter_mut().for_each(|side| side.fragment = root(&mut groups, side.fragment));
    Ok(sides)
}

#[inline(never)]
fn area_of(ring: &[[f64; 2]]) -> f64 {
    let from_first = |point: &[f64; 2]| [point[0] - ring[0][0], point[1] - ring[0][1]];
    0.5 * ring
        .windows(2)
        .map(|ends| [from_first(&ends[0]), from_first(&ends[1])])
        .fold(0.0, |sum, [a, b]| sum + (a[0] * b[1] - a[1] * b[0]))
}

/// Follows sides from end to start. Returns the rings, each with its face.
fn rings_of(view: &View, sides: &[Side]) -> Result<Vec<(u32, Vec<[f64; 2]>)>> {
    // A slanted order, in which few corners lie close to each other by chance. Each is placed far better than the window.
    let (place, window) =
        (|(_, corner): &Junction| corner.at[0] + 0.618_033 * corner.at[1], power_of_two(-27));
    let mut starts =
        try_collect((0..).zip(sides).map(|(number, side)| (ordered(place(&side.ends[0])), number)))?;
    view.meter.sort(&mut starts)?;
    let (mut is_used, mut rings) = (try_collect(sides.iter().map(|_| false))?, Vec::new());
    for first in 0..sides.len() {
        let (mut ring, mut current) = (Vec::new(), first);
        while !std::mem::replace(&mut is_used[current], true) {
            view.meter.poll(4)?;
            let Side { line, ends: [_, end], fragment } = &sides[current];
            let follows = |&next: &usize| {
                let Side { ends: [(before, start), _], fragment: face, .. } = &sides[next];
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

impl VisibilityMap {
    #[inline(never)]
    fn add_face(&mut self, id: u32, rings: &mut dyn Iterator<Item = &[[f64; 2]]>) -> Result<()> {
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
    pub(super) fn add_faces(&mut self, view: &View, canvas: &Canvas, leaves: &[(u64, u32)]) -> Result<()> {
        let owner = canvas.nodes[leaves[0].1 as usize].owner as usize;
        let (triangle, edges) = (&view.triangles[owner], view.triangles[owner].edges());
        if canvas.is_whole[owner] {
            let ring =
                [0, 1, 2].map(|k| view.output(view.corner(edges[(k + 2) % 3], edges[k], TOLERANCE).at));
            return self.add_face(triangle.id, &mut [&ring[..]].into_iter());
        }
        let rings = rings_of(
            view,
            &boundary(view, &try_collect(leaves.iter().map(|leaf| canvas.polygon(leaf.1)))?)?,
        )?;
        let mut order = try_collect((0..).zip(&rings).map(|(number, ring)| (u64::from(ring.0), number)))?;
        view.meter.sort(&mut order)?;
        for face in order.chunk_by_mut(|a: &(u64, u32), b| a.0 == b.0) {
            let area = |place: usize| area_of(&rings[face[place].1 as usize].1);
            face.swap(
                0,
                (1..face.len())
                    .fold(
                        (area(0), 0),
                        |best, place| if area(place) > best.0 { (area(place), place) } else { best },
                    )
                    .1,
            );
            self.add_face(triangle.id, &mut face.iter().map(|each| &rings[each.1 as usize].1[..]))?;
        }
        Ok(())
    }
}
