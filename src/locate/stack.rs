//! Locates one point in several subdivisions, with one rank search on each axis (Theorem 3.2 of the paper).
//!
//! The boundaries of the `k` roots that cut along an axis are merged, and every `k`th of them is kept. The point's rank
//! among those gives a first slab in each root. From there, about `k` steps in all lead to the right slabs.

use super::keys::Format;
use super::search::{Descent, finish_together};
use super::slab_tree::{SlabNode, SlabTree};
use super::stratified_tree::StratifiedTree;
use super::subdivision::{DEFAULT_HEIGHT, Subdivision};
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::base::guarded::Guarded;
use crate::base::memory::{try_collect, try_push};
use crate::base::simd::LANES;

/// The merged boundaries of the roots that cut along one axis.
struct MergedBoundaries {
    boundaries: StratifiedTree,
    /// For each rank, a row with the first slab of each of those roots that a point of this rank can lie in.
    slabs: Vec<u32>,
    /// The number of those roots.
    members: usize,
}

pub(crate) struct SubdivisionStack {
    pub format: Format,
    subdivisions: Vec<Subdivision>,
    axes: [Option<MergedBoundaries>; 3],
}

fn root_slabs(subdivision: &Subdivision) -> Option<&SlabNode> {
    if let SlabTree::Slabs(node) = &subdivision.root { Some(node) } else { None }
}

impl SubdivisionStack {
    /// Copies the subdivisions.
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
            let roots = given.iter().filter_map(|each| root_slabs(each)).filter(|node| node.axis == axis);
            let members = try_collect(roots.map(|node| &*node.boundaries.keys))?;
            let mut boundaries = try_collect(members.iter().copied().flatten().copied())?;
            boundaries.sort_unstable();
            if boundaries.is_empty() {
                continue;
            }
            let boundaries = StratifiedTree::new(
                try_collect(boundaries.iter().copied().step_by(members.len()))?,
                format.coord_type,
                DEFAULT_HEIGHT,
            )?;
            let mut slabs = Vec::new();
            slabs.try_reserve_exact((boundaries.keys.len() + 1) * members.len())?;
            slabs.resize(members.len(), 0);
            for &boundary in &boundaries.keys {
                slabs.extend(members.iter().map(|own| own.partition_point(|&each| each <= boundary) as u32));
            }
            stack.axes[usize::from(axis)] =
                Some(MergedBoundaries { boundaries, slabs, members: members.len() });
        }
        Ok(stack)
    }

    pub fn size(&self) -> usize {
        self.subdivisions.len()
    }

    pub fn bytes(&self) -> usize {
        let axes =
            self.axes.iter().flatten().map(|axis| axis.boundaries.bytes() + size_of_val(&axis.slabs[..]));
        size_of::<Self>() + axes.chain(self.subdivisions.iter().map(Subdivision::bytes)).sum::<usize>()
    }

    pub fn locate(&self, point: &[u8], out: &mut [u32]) -> Result<()> {
        with_default(|| self.locate_in_each(point, out))
    }

    fn locate_in_each(&self, point: &[u8], out: &mut [u32]) -> Result<()> {
        if out.len() != self.size() {
            refuse!(InvalidArgument, "there is room for {} answers from {} indexes", out.len(), self.size());
        }
        let point = self.format.point(point, "point.")?;
        // For each axis, the first slabs of its roots, in the order in which the loop below meets them.
        let mut starts: [std::slice::Iter<u32>; 3] = Default::default();
        for ((axis, starts), &key) in self.axes.iter().zip(&mut starts).zip(&point) {
            if let Some(MergedBoundaries { boundaries, slabs, members }) = axis {
                *starts = slabs[boundaries.rank(self.format.coord_type, key) * members..].iter();
            }
        }
        for (subdivisions, out) in self.subdivisions.chunks(LANES).zip(out.chunks_mut(LANES)) {
            let mut descents = arrayvec::ArrayVec::<_, LANES>::new();
            for subdivision in subdivisions {
                let mut descent = Descent::new(subdivision, &point);
                if let Some(node @ SlabNode { boundaries, axis, .. }) = root_slabs(subdivision) {
                    let axis = usize::from(*axis);
                    let start = starts[axis].next().map_or(0, |&slab| slab as usize);
                    let passed = boundaries.keys[start..]
                        .iter()
                        .take_while(|&&boundary| boundary <= point[axis])
                        .count();
                    descent.enter(node, start + passed);
                }
                descents.push(descent);
            }
            finish_together(&mut descents, out);
        }
        Ok(())
    }
}
