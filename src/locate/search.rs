//! The descent of a point through the slab tree. The points of a batch descend in step, so that their cache misses
//! overlap.

use super::direct_table::{DirectTable, Lookup};
use super::keys::{CoordType, Format, Keys};
use super::leaf::QuantisedLeaf;
use super::slab_tree::{SlabNode, SlabTree};
use super::subdivision::Subdivision;
use crate::base::batch::Batch;
use crate::base::buffers::Rows;
use crate::base::error::Result;
use crate::base::ids::{BAD_ID, NO_ID};
use crate::base::simd::*;
use crate::base::work::Work;

/// The points that a thread takes at a time.
const CHUNK: usize = 64 * LANES;

/// Compiles an expression once for each dimension, for integers and for floats, with a format that is a constant in
/// each copy. Once coordinates are keys, their size and sign no longer matter.
macro_rules! specialised {
    ($given:expr, $format:ident => $body:expr) => {
        specialised!($given, $format => $body; 1 F64, 2 F64, 3 F64, 1 U64, 2 U64, 3 U64)
    };
    ($given:expr, $format:ident => $body:expr; $($dimension:literal $coord_type:ident),*) => {
        match ($given.dimension, if $given.coord_type.is_float() { CoordType::F64 } else { CoordType::U64 }) {
            $(($dimension, CoordType::$coord_type) => {
                let $format = Format { coord_type: CoordType::$coord_type, dimension: $dimension };
                $body
            })*
            _ => unreachable!("there are three dimensions"),
        }
    };
}

/// The state of one point's search.
#[derive(Clone, Copy)]
pub(super) struct Descent<'a> {
    index: &'a Subdivision,
    subtree: &'a SlabTree,
    /// The last slab node that it passed, and the slab that it took there. They give a leaf its grid box.
    parent: Option<(&'a SlabNode, usize)>,
    point: &'a Keys,
}

impl<'a> Descent<'a> {
    #[inline(always)]
    pub fn new(index: &'a Subdivision, point: &'a Keys) -> Self {
        Descent { index, subtree: &index.root, parent: None, point }
    }

    #[inline(always)]
    pub fn enter(&mut self, node: &'a SlabNode, slab: usize) {
        (self.subtree, self.parent) = (&node.slabs[slab], Some((node, slab)));
        prefetch(self.subtree, size_of::<SlabTree>());
    }

    #[inline(always)]
    fn key(&self, node: &SlabNode) -> u64 {
        self.point[usize::from(node.axis).min(2)]
    }

    /// Descends to the box that contains the point, or returns [`NO_ID`]. Of two groups it searches the second only if
    /// the first has no answer.
    #[inline(always)]
    fn finish_as(mut self, format: Format, work: &mut Work) -> u32 {
        loop {
            match self.subtree {
                SlabTree::Slabs(node) => {
                    let prefetch_rank =
                        |slab: usize| prefetch(node.slabs.as_ptr().wrapping_add(slab), size_of::<SlabTree>());
                    self.enter(
                        node,
                        node.boundaries.rank_inline(format.coord_type, self.key(node), work, prefetch_rank),
                    );
                }
                SlabTree::Groups { groups, .. } => {
                    match (Descent { subtree: &groups[0], ..self }).finish(work) {
                        NO_ID => self.subtree = &groups[1],
                        id => return id,
                    }
                }
                SlabTree::Leaf(leaf) => {
                    let grid_box = self
                        .parent
                        .map_or(self.index.grid_box, |(node, slab)| node.slab_part(&node.grid_box, slab));
                    work.leaves += 1;
                    return match leaf.lanes_containing(format, format.quantise(&grid_box, self.point)) {
                        [0, _] => NO_ID,
                        [possible, 0] => self.test_exactly(leaf, possible, work),
                        [_, certain] => leaf.id(certain.trailing_zeros() as usize),
                    };
                }
            }
        }
    }

    #[inline(never)]
    fn finish(&self, work: &mut Work) -> u32 {
        specialised!(self.index.format, format => self.finish_as(format, work))
    }

    /// Tests the point against the exact boxes of the lanes that the quantised test could not decide.
    #[inline(never)]
    fn test_exactly(self, leaf: &QuantisedLeaf, lanes: Mask, work: &mut Work) -> u32 {
        let store = &self.index.store;
        let ids = || lanes_of(lanes).map(|lane| leaf.id(lane));
        ids().for_each(|id| store.prefetch(id));
        ids()
            .inspect(|_| work.primitives += 1)
            .find(|&id| store.entry(id).bounds.contains(self.point))
            .unwrap_or(NO_ID)
    }
}

/// Advances the descents in step, one node at a time, and writes an id for each. There must be fewer of them than a
/// mask has bits.
#[inline(never)]
pub(super) fn finish_together(descents: &mut [Descent], out: &mut [u32]) {
    let mut moving: Mask = (1 << descents.len()) - 1;
    while moving != 0 {
        for lane in bits_in(moving) {
            let descent = &descents[lane];
            match descent.subtree {
                SlabTree::Slabs(node) => {
                    node.boundaries.prefetch(descent.index.format.coord_type, descent.key(node))
                }
                _ => moving ^= 1 << lane,
            }
        }
        for lane in bits_in(moving) {
            let descent = &mut descents[lane];
            if let SlabTree::Slabs(node) = descent.subtree {
                descent.enter(node, node.boundaries.rank(descent.index.format.coord_type, descent.key(node)));
            }
        }
    }
    descents.iter().zip(out).for_each(|(descent, id)| *id = descent.finish(&mut Work::default()));
}

/// Runs a batch. It converts a few points at a time to keys, and has `answer` write an id for each. Bad points get
/// [`BAD_ID`], and the error names the first of them.
pub(super) fn answer_points(
    format: Format,
    points: Rows,
    threads: u32,
    out: &mut [u32],
    answer: impl Fn(&[Keys], &mut [u32]) + Sync,
) -> Result<()> {
    Batch::new("point", points.count, threads).with_grain(CHUNK).for_each_chunk(
        out,
        |start, out, first_error| {
            for (first, out) in (start..).step_by(LANES).zip(out.chunks_mut(LANES)) {
                let (mut keys, mut bad): (_, Mask) = ([[0; 3]; LANES], 0);
                for lane in 0..out.len() {
                    if let Err(error) = format.read_point(points.get(first + lane), "", &mut keys[lane]) {
                        first_error.record(first + lane, error);
                        bad |= 1 << lane;
                    }
                }
                answer(&keys[..out.len()], out);
                lanes_of(bad).for_each(|lane| out[lane] = BAD_ID);
            }
        },
    )
}

impl Subdivision {
    /// The id of the box that contains a point, or [`NO_ID`] in a gap.
    #[inline(always)]
    pub fn locate(&self, point: &[u8], work: &mut Work) -> Result<u32> {
        let mut keys = [0; 3];
        self.format.read_point(point, "point.", &mut keys)?;
        let Some(direct) = &self.direct else { return Ok(Descent::new(self, &keys).finish(work)) };
        work.nodes += 1;
        Ok(match self.look_up(direct, keys[0]) {
            Lookup::Interval(id) => id,
            Lookup::Slab(guess) => self.locate_near(keys[0], guess, work),
        })
    }

    #[inline(always)]
    fn look_up(&self, direct: &DirectTable, key: u64) -> Lookup {
        match self.format.coord_type.is_float() {
            true => direct.get(CoordType::F64, key),
            false => direct.get(CoordType::U64, key),
        }
    }

    /// The interval that has a key, given a guess at its slab in the root.
    #[inline(never)]
    fn locate_near(&self, key: u64, guess: usize, work: &mut Work) -> u32 {
        let keys = [key, 0, 0];
        let mut descent = Descent::new(self, &keys);
        if let SlabTree::Slabs(node) = &self.root {
            prefetch(node.slabs.as_ptr().wrapping_add(guess), 2 * size_of::<SlabTree>());
            if let Some(slab) = node.boundaries.rank_near(guess, key) {
                descent.enter(node, slab);
            }
        }
        descent.finish(work)
    }

    pub fn locate_batch(&self, points: Rows, threads: u32, out: &mut [u32]) -> Result<()> {
        answer_points(self.format, points, threads, out, |points, out| {
            let mut descents = [Descent::new(self, &[0; 3]); LANES];
            let Some(direct) = &self.direct else {
                descents.iter_mut().zip(points).for_each(|(descent, point)| descent.point = point);
                return finish_together(&mut descents[..points.len()], out);
            };
            // Only the points that the table does not answer descend.
            let (mut lanes, mut count, mut ids) = ([0; LANES], 0, [NO_ID; LANES]);
            for (lane, point) in points.iter().enumerate() {
                let id = if let Lookup::Interval(id) = self.look_up(direct, point[0]) { id } else { NO_ID };
                (out[lane], lanes[count], descents[count].point) = (id, lane, point);
                count += usize::from(id == NO_ID);
            }
            finish_together(&mut descents[..count], &mut ids);
            lanes[..count].iter().zip(ids).for_each(|(&lane, id)| out[lane] = id);
        })
    }
}
