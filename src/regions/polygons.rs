//! Polygons as the caller gives them, and their rings as the index stores them.

use std::ops::Range;

use crate::base::buffers::{Indices, Vertices};
use crate::base::error::{Error, Result, refuse};
use crate::base::memory::{try_collect, try_push};
use crate::exact::plane::{DirectedLine, Point};
use crate::geometry::checked;

/// The limit on the vertices of all rings, counting the first vertex of each twice.
const MAX_VERTICES: usize = 1 << 28;

/// Regions in the caller's buffers, numbered from 0. Nothing is kept of the buffers.
///
/// A region is the union of its parts. A point is inside a part if it is inside an odd number of its rings. A ring returns
/// to its first vertex by itself, and may run either way, repeat vertices and cross itself or others.
///
/// A list of *offsets* says where each element starts, and then where the last one ends, as in GeoArrow.
#[derive(Clone, Copy, Debug)]
pub struct Polygons<'a> {
    vertices: Vertices<'a, 2>,
    pub(crate) indices: Option<Indices<'a>>,
    /// The offsets of the regions among the parts, of the parts among the rings, and of the rings among the
    /// vertices.
    pub(crate) offsets: [Option<&'a [u32]>; 3],
    pub(crate) layers: Option<&'a [u32]>,
    /// Weights, priorities, heights and tops.
    pub(crate) numbers: [Option<&'a [f64]>; 4],
    pub(crate) budget: u32,
}

impl<'a> Polygons<'a> {
    /// A region for each three vertices.
    pub fn triangles(vertices: impl Into<Vertices<'a, 2>>) -> Self {
        Polygons {
            vertices: vertices.into(),
            indices: None,
            offsets: [None; 3],
            layers: None,
            numbers: [None; 4],
            budget: 0,
        }
    }

    /// A region for each ring, unless [`parts`](Self::parts) or [`regions`](Self::regions) join them.
    pub fn rings(vertices: impl Into<Vertices<'a, 2>>, offsets: &'a [u32]) -> Self {
        Polygons { offsets: [None, None, Some(offsets)], ..Polygons::triangles(vertices) }
    }

    /// Takes the vertices in this order.
    #[must_use]
    pub fn indexed(self, indices: impl Into<Indices<'a>>) -> Self {
        Polygons { indices: Some(indices.into()), ..self }
    }

    /// Joins rings into polygons with holes, by offsets among the rings.
    #[must_use]
    pub fn parts(mut self, offsets: &'a [u32]) -> Self {
        self.offsets[1] = Some(offsets);
        self
    }

    /// Joins parts into regions, by offsets among the parts.
    #[must_use]
    pub fn regions(mut self, offsets: &'a [u32]) -> Self {
        self.offsets[0] = Some(offsets);
        self
    }

    /// A layer mask for each region, in place of [`DEFAULT_LAYERS`](crate::DEFAULT_LAYERS).
    #[must_use]
    pub fn layers(self, masks: &'a [u32]) -> Self {
        Polygons { layers: Some(masks), ..self }
    }

    fn with(mut self, place: usize, each: &'a [f64]) -> Self {
        self.numbers[place] = Some(each);
        self
    }

    /// A weight for each region, in place of 1.
    #[must_use]
    pub fn weights(self, each: &'a [f64]) -> Self {
        self.with(0, each)
    }

    /// A priority for each region, in place of 0.
    #[must_use]
    pub fn priorities(self, each: &'a [f64]) -> Self {
        self.with(1, each)
    }

    /// Makes each region a horizontal polygon of space.
    #[must_use]
    pub fn heights(self, each: &'a [f64]) -> Self {
        self.with(2, each)
    }

    /// Makes each the floor of a prism that reaches up to this height.
    #[must_use]
    pub fn tops(self, each: &'a [f64]) -> Self {
        self.with(3, each)
    }

    /// Trades memory for speed among long edges: the cells that an edge may lie in are in proportion to it.
    /// From 1 to [`MAX_MEMORY_BUDGET`](crate::MAX_MEMORY_BUDGET); 0 for the default, which is 4.
    #[must_use]
    pub fn memory_budget(self, references: u32) -> Self {
        Polygons { budget: references, ..self }
    }

    /// How many regions, parts, rings and vertices there are.
    pub(crate) fn counts(&self) -> [usize; 4] {
        let mut counts = [self.indices.map_or(self.vertices.len(), |indices| indices.len()); 4];
        for level in (0..3).rev() {
            let unlisted = counts[level + 1] / if level == 2 { 3 } else { 1 };
            counts[level] = self.offsets[level].map_or(unlisted, |offsets| offsets.len().saturating_sub(1));
        }
        counts
    }

    /// The parts of a region (level 0), the rings of a part (level 1), or the vertices of a ring (level 2).
    fn children(&self, level: usize, number: usize) -> Result<Range<usize>> {
        let (counts, each) = (self.counts(), if level == 2 { 3 } else { 1 });
        let range = self.offsets[level].map_or(each * number..each * (number + 1), |offsets| {
            offsets[number] as usize..offsets[number + 1] as usize
        });
        let leaves_some_out = (number == 0 && range.start > 0)
            || (number + 1 == counts[level] && range.end < counts[level + 1]);
        if range.start > range.end || range.end > counts[level + 1] || leaves_some_out {
            let (Range { start, end }, members) = (range, ["parts", "rings", "vertices"][level]);
            refuse!(
                InvalidArgument,
                "the offsets {start} to {end} do not fit the {} {members}",
                counts[level + 1]
            );
        }
        Ok(range)
    }

    fn vertex(&self, position: usize) -> Result<Point> {
        let index = self.indices.map_or(position, |indices| indices.get(position));
        if index >= self.vertices.len() {
            refuse!(InvalidArgument, "index {index} is out of range for {} vertices", self.vertices.len());
        }
        checked(self.vertices.get(index), "").map_err(|error| error.about(format_args!("vertex {index}")))
    }
}

/// The rings of all regions. An edge has the index of its first vertex.
#[derive(Default)]
pub(super) struct Rings {
    /// Ring after ring, each closed by a copy of its first vertex. No vertex repeats the one before it,
    /// except to close a ring of one point.
    pub vertices: Vec<Point>,
    /// The first edge of each ring that has one.
    pub ring_starts: Vec<u32>,
    /// A bit for each edge, which is set for those in `ring_starts`.
    pub ring_start_bits: Vec<u32>,
    pub region_of_part: Vec<u32>,
}

impl Rings {
    /// Checks and copies the rings. It also writes the piece list of the root cell, in which each part has
    /// all of its edges.
    pub fn new(given: &Polygons, pieces: &mut Vec<u32>) -> Result<Rings> {
        let (mut rings, counts) = (Rings::default(), given.counts());
        if counts[0].max(counts[1]).max(counts[2].saturating_add(counts[3])) > MAX_VERTICES {
            refuse!(
                LimitExceeded,
                "{} vertices in {} rings are past the limit of {MAX_VERTICES}",
                counts[3],
                counts[2]
            );
        } else if let Some(level) = (0..3).find(|&level| counts[level] == 0 && counts[level + 1] > 0) {
            refuse!(
                InvalidArgument,
                "{} {} belong to nothing",
                counts[level + 1],
                ["parts", "rings", "vertices"][level]
            );
        }
        rings.vertices.try_reserve_exact(counts[2] + counts[3])?;
        pieces.try_reserve_exact(2 * counts[1] + counts[3])?;
        for region in 0..counts[0] {
            let mut add_region = || {
                given.children(0, region)?.try_for_each(|part| rings.add_part(given, [region, part], pieces))
            };
            add_region().map_err(|error| error.about(format_args!("region {region}")))?;
        }
        rings.vertices = try_collect(rings.vertices.iter().copied())?;
        rings.ring_start_bits = try_collect(std::iter::repeat_n(0, rings.vertices.len().div_ceil(32)))?;
        rings
            .ring_starts
            .iter()
            .for_each(|edge| rings.ring_start_bits[*edge as usize / 32] |= 1 << (edge % 32));
        Ok(rings)
    }

    fn add_part(
        &mut self,
        given: &Polygons,
        [region, part]: [usize; 2],
        pieces: &mut Vec<u32>,
    ) -> Result<()> {
        try_push(&mut self.region_of_part, region as u32)?;
        let head = pieces.len();
        pieces.extend([2 * part as u32, 0]);
        for ring in given.children(1, part)? {
            let start = self.vertices.len();
            let mut add_ring = || {
                given.children(2, ring)?.try_for_each(|position| {
                    let vertex = given.vertex(position)?;
                    let is_new = self.vertices[start..].last() != Some(&vertex);
                    self.vertices.extend(is_new.then_some(vertex));
                    Ok(())
                })
            };
            add_ring().map_err(|error: Error| error.about(format_args!("ring {ring}")))?;
            if let [first, rest @ ..] = &self.vertices[start..] {
                let closing = (rest.last() != Some(first)).then_some(*first);
                self.vertices.extend(closing);
                try_push(&mut self.ring_starts, start as u32)?;
                pieces.extend(start as u32..self.vertices.len() as u32 - 1);
            }
        }
        pieces[head + 1] = (pieces.len() - head - 2) as u32;
        Ok(())
    }

    /// Whether an edge is the first of its ring.
    pub fn starts_ring(&self, edge: u32) -> bool {
        self.ring_start_bits[edge as usize / 32] >> (edge % 32) & 1 != 0
    }

    /// Whether an edge is the last of its ring.
    pub fn ends_ring(&self, edge: u32) -> bool {
        edge as usize + 2 == self.vertices.len() || self.starts_ring(edge + 2)
    }

    #[inline(always)]
    pub fn edge(&self, edge: u32) -> &DirectedLine {
        self.vertices[edge as usize..].first_chunk().expect("an edge has two ends")
    }
}
