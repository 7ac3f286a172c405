//! The descent of a point, alone or in step with others so that their waits for memory overlap.

use super::cell::{Cell, Layer};
use super::keys::{CoordType, Format, Keys};
use super::leaf::Leaf;
use super::subdivision::Subdivision;
use crate::base::batch::Batch;
use crate::base::buffers::Rows;
use crate::base::error::Result;
use crate::base::ids::{BAD_ID, NO_ID};
use crate::base::simd::*;
use crate::base::work::Work;

/// Points that a thread takes at a time.
const GRAIN: usize = 64 * LANES;

/// Evaluates an expression once for each dimension, and for integers and floats, with a format that is constant there.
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

/// A point on its way down.
#[derive(Clone, Copy)]
pub(super) struct Descent<'a> {
    index: &'a Subdivision,
    cell: &'a Cell,
    /// The last layer, and the slab that it took there.
    above: Option<(&'a Layer, usize)>,
    point: &'a Keys,
}

impl<'a> Descent<'a> {
    #[inline(always)]
    pub fn new(index: &'a Subdivision, point: &'a Keys) -> Self {
        Descent { index, cell: &index.root, above: None, point }
    }

    #[inline(always)]
    pub fn enter(&mut self, layer: &'a Layer, slab: usize) {
        (self.cell, self.above) = (&layer.slabs[slab], Some((layer, slab)));
        prefetch(self.cell, size_of::<Cell>());
    }

    #[inline(always)]
    fn key(&self, layer: &Layer) -> u64 {
        self.point[usize::from(layer.axis).min(2)]
    }

    /// It follows the first group of each two, and then the second if it has to.
    #[inline(always)]
    fn finish_as(mut self, format: Format, work: &mut Work) -> u32 {
        loop {
            match self.cell {
                Cell::Layer(layer) => {
                    let foresee =
                        |slab: usize| prefetch(layer.slabs.as_ptr().wrapping_add(slab), size_of::<Cell>());
                    self.enter(
                        layer,
                        layer.walls.rank_inline(format.coord_type, self.key(layer), work, foresee),
                    );
                }
                Cell::Both { groups, .. } => match (Descent { cell: &groups[0], ..self }).finish(work) {
                    NO_ID => self.cell = &groups[1],
                    id => return id,
                },
                Cell::Leaf(leaf) => {
                    let frame =
                        self.above.map_or(self.index.frame, |(layer, slab)| layer.cut(&layer.frame, slab));
                    work.leaves += 1;
                    return match leaf.holders(format, format.steps(&frame, self.point)) {
                        [0, _] => NO_ID,
                        [possible, 0] => self.settle(leaf, possible, work),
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

    #[inline(never)]
    fn settle(self, leaf: &Leaf, lanes: Mask, work: &mut Work) -> u32 {
        let (shelf, ids) = (&self.index.shelf, || lanes_of(lanes).map(|lane| leaf.id(lane)));
        ids().for_each(|id| shelf.prefetch(id));
        ids()
            .inspect(|_| work.primitives += 1)
            .find(|&id| shelf.entry(id).extent.holds(self.point))
            .unwrap_or(NO_ID)
    }
}

/// Writes an id for each descent, of which there are no more than a mask has bits.
#[inline(never)]
pub(super) fn finish_together(descents: &mut [Descent], out: &mut [u32]) {
    let mut moving: Mask = (1 << descents.len()) - 1;
    while moving != 0 {
        for lane in bits_in(moving) {
            let descent = &descents[lane];
            match descent.cell {
                Cell::Layer(layer) => {
                    layer.walls.prefetch(descent.index.format.coord_type, descent.key(layer))
                }
                _ => moving ^= 1 << lane,
            }
        }
        for lane in bits_in(moving) {
            let descent = &mut descents[lane];
            if let Cell::Layer(layer) = descent.cell {
                descent.enter(layer, layer.walls.rank(descent.index.format.coord_type, descent.key(layer)));
            }
        }
    }
    descents.iter().zip(out).for_each(|(descent, id)| *id = descent.finish(&mut Work::default()));
}

/// Has `answer` write an id for each of a few good points at a time, and marks and names the bad ones.
pub(super) fn answer_points(
    format: Format,
    (points, threads, out): (Rows, u32, &mut [u32]),
    answer: &(dyn Fn(&[Keys], &mut [u32]) + Sync),
) -> Result<()> {
    Batch::new("point", points.count, threads).with_grain(GRAIN).for_each_chunk(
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
    /// [`NO_ID`] in a gap.
    #[inline(never)]
    pub fn locate(&self, point: &[u8], work: &mut Work) -> Result<u32> {
        let mut keys = [0; 3];
        self.format.read_point(point, "point.", &mut keys)?;
        Ok(Descent::new(self, &keys).finish(work))
    }

    pub fn locate_batch(&self, points: Rows, threads: u32, out: &mut [u32]) -> Result<()> {
        answer_points(self.format, (points, threads, out), &|points, out| {
            let mut descents = [Descent::new(self, &[0; 3]); LANES];
            descents.iter_mut().zip(points).for_each(|(descent, point)| descent.point = point);
            finish_together(&mut descents[..points.len()], out);
        })
    }
}
