//! One point in several subdivisions, for one search of ranks on each axis (Theorem 3.2).
//!
//! The first layers' walls are merged, and pruned to every `k`th of `k` layers. A rank among those gives the slab of
//! each layer, but for `k` steps in all.

use super::Format;
use super::cell::{Cell, Layer};
use super::search::{Descent, finish_together};
use super::strata::Strata;
use super::subdivision::{DEFAULT_HEIGHT, Subdivision};
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::guarded::Guarded;
use crate::base::memory::{try_collect, try_push};
use crate::base::simd::LANES;

struct Axis {
    walls: Strata,
    /// For each rank, the first slab there of each subdivision whose first layer runs along this axis.
    slabs: Vec<u32>,
    members: usize,
}

pub(crate) struct SubdivisionStack {
    pub format: Format,
    subdivisions: Vec<Subdivision>,
    axes: [Option<Axis>; 3],
}

fn first_layer(subdivision: &Subdivision) -> Option<&Layer> {
    if let Cell::Layer(layer) = &subdivision.root { Some(layer) } else { None }
}

impl SubdivisionStack {
    /// Copies them.
    pub fn new(given: &[&Guarded<Subdivision>]) -> Result<SubdivisionStack> {
        given.iter().try_for_each(|each| each.check())?;
        let given = try_collect(given.iter().map(|each| each.unguarded()))?;
        with_default(|| SubdivisionStack::merge(&given))
    }

    fn merge(given: &[&Subdivision]) -> Result<SubdivisionStack> {
        let Some(format) = given.first().map(|first| first.format) else {
            refuse!(InvalidArgument, "a stack needs an index");
        };
        let mut stack = SubdivisionStack { format, subdivisions: Vec::new(), axes: Default::default() };
        for (number, each) in given.iter().enumerate() {
            if each.format != format {
                refuse!(InvalidArgument, "index {number} differs from index 0 in its dimension or its type");
            }
            try_push(&mut stack.subdivisions, each.try_clone()?)?;
        }
        for axis in 0..3 {
            let layers = given.iter().filter_map(|each| first_layer(each)).filter(|layer| layer.axis == axis);
            let members = try_collect(layers.map(|layer| &*layer.walls.keys))?;
            let mut walls = try_collect(members.iter().copied().flatten().copied())?;
            walls.sort_unstable();
            if walls.is_empty() {
                continue;
            }
            let walls = Strata::new(
                try_collect(walls.iter().copied().step_by(members.len()))?,
                format.coord_type,
                DEFAULT_HEIGHT,
            )?;
            let mut slabs = Vec::new();
            slabs.try_reserve_exact((walls.keys.len() + 1) * members.len())?;
            slabs.resize(members.len(), 0);
            for &wall in &walls.keys {
                slabs.extend(members.iter().map(|own| own.partition_point(|&each| each <= wall) as u32));
            }
            stack.axes[usize::from(axis)] = Some(Axis { walls, slabs, members: members.len() });
        }
        Ok(stack)
    }

    pub fn size(&self) -> usize {
        self.subdivisions.len()
    }

    pub fn bytes(&self) -> usize {
        let axes = self.axes.iter().flatten().map(|axis| axis.walls.bytes() + size_of_val(&axis.slabs[..]));
        size_of::<Self>() + axes.chain(self.subdivisions.iter().map(Subdivision::bytes)).sum::<usize>()
    }

    pub fn locate(&self, point: &[u8], out: &mut [u32]) -> Result<()> {
        with_default(|| self.locate_in_each(point, out))
    }

    fn locate_in_each(&self, point: &[u8], out: &mut [u32]) -> Result<()> {
        if out.len() != self.size() {
            refuse!(InvalidArgument, "there is room for {} answers from {} indexes", out.len(), self.size());
        }
        let (point, mut starts) =
            (self.format.point(point, "point.")?, <[std::slice::Iter<u32>; 3]>::default());
        for ((axis, starts), &key) in self.axes.iter().zip(&mut starts).zip(&point) {
            if let Some(Axis { walls, slabs, members }) = axis {
                *starts = slabs[walls.rank(self.format.coord_type, key) * members..].iter();
            }
        }
        for (subdivisions, out) in self.subdivisions.chunks(LANES).zip(out.chunks_mut(LANES)) {
            let mut descents = arrayvec::ArrayVec::<_, LANES>::new();
            for subdivision in subdivisions {
                let mut descent = Descent::new(subdivision, &point);
                if let Some(layer @ Layer { walls, axis, .. }) = first_layer(subdivision) {
                    let (key, start) = (
                        point[usize::from(*axis)],
                        starts[usize::from(*axis)].next().map_or(0, |&slab| slab as usize),
                    );
                    descent.enter(
                        layer,
                        start + walls.keys[start..].iter().take_while(|&&wall| wall <= key).count(),
                    );
                }
                descents.push(descent);
            }
            finish_together(&mut descents, out);
        }
        Ok(())
    }
}
