//! The edges of a small shape in `f32` vectors, so that a segment is tested against all of them at once.

use super::Rect;
use super::polygons::Rings;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::simd::*;
use crate::exact::float::{larger, power_of_two};
use crate::exact::plane::{DirectedLine, Point};
use crate::exact::vector::{between, max_norm};

/// A mask has a bit for each edge.
const MAX_EDGES: usize = Mask::BITS as usize;

pub(super) struct PackedEdges {
    /// A point `p` is stored as `(p - centre) * scale`, which for the shape lies from -1 to 1.
    centre: Point,
    scale: f64,
    /// For each four edges, the x and the y of their starts, and of the vectors to their ends.
    rows: Vec<[[f32; 4]; 4]>,
    /// A bit for each vertex at which an edge starts. The last vertex of a ring has none.
    edges: Mask,
}

impl PackedEdges {
    /// `None` if the shape has too many vertices, or none.
    pub fn new(rings: &Rings, [low, high]: &Rect) -> Result<Option<PackedEdges>> {
        let Some(last) = rings.vertices.len().checked_sub(1).filter(|&last| last <= MAX_EDGES) else {
            return Ok(None);
        };
        let centre = [0, 1].map(|i| 0.5 * (low[i] + high[i]));
        let reach = larger(max_norm::<2>(&between(&centre, low)), max_norm::<2>(&between(&centre, high)));
        let scale = 1.0 / (reach + power_of_two(-500));
        let mut rows = try_collect(std::iter::repeat_n([[0.0; 4]; 4], last.div_ceil(4)))?;
        let mut edges = 0;
        for edge in 0..last {
            let [from, to] = rings.edge(edge as u32);
            for i in 0..2 {
                rows[edge / 4][i][edge % 4] = ((from[i] - centre[i]) * scale) as f32;
                rows[edge / 4][2 + i][edge % 4] = ((to[i] - from[i]) * scale) as f32;
            }
            edges |= Mask::from(!rings.starts_ring(edge as u32 + 1)) << edge;
        }
        Ok(Some(PackedEdges { centre, scale, rows, edges }))
    }

    /// Two masks: the edges that a segment certainly crosses between the ends of both, and all that it may
    /// meet. The ends of the segment are rounded sums, of numbers whose magnitudes total `size`.
    #[inline(always)]
    pub fn meet(&self, [from, to]: &DirectedLine, size: f64) -> [Mask; 2] {
        let (start, step) = (
            between(&self.centre, from).map(|x: f64| x * self.scale),
            between(from, to).map(|x: f64| x * self.scale),
        );
        // No factor below is larger than `length`, or errs by more than `error`. An orientation adds at most
        // four products.
        let length = 2.0 + max_norm::<2>(&start) + max_norm::<2>(&step);
        // See docs/error-bounds.md#regions.
        let error = power_of_two(-23) * length + power_of_two(-50) * size * self.scale;
        if length + error > power_of_two(30) {
            return [0, self.edges];
        }
        let errors =
            [16.0 * error * (length + error), 16.0 * error * (2.0 + error)].map(|error| error as f32);
        let (simd, [x, y], [dx, dy]) = (baseline(), start.map(|x| x as f32), step.map(|x| x as f32));
        let (mut crossed, mut missed) = (0, 0);
        for rows in self.rows.iter().rev() {
            let [own_x, own_y, own_dx, own_dy] = rows.each_ref().map(
                #[inline(always)]
                |row| f32x4::load_array_ref(simd, row),
            );
            let (away_x, away_y, turn) = (own_x - x, own_y - y, own_dy * dx - own_dx * dy);
            // On which side of the segment each edge starts, and on which side of each edge the segment does.
            let sides = [away_y * dx - away_x * dy, away_x * own_dy - away_y * own_dx];
            let ends = [sides[0] + turn, sides[1] - turn];
            // Positive if both ends lie on one side.
            let [first, second] = [0, 1].map(
                #[inline(always)]
                |k| sides[k].min(ends[k]).max(-sides[k].max(ends[k])),
            );
            crossed =
                crossed << 4 | (first.simd_lt(-errors[0]) & second.simd_lt(-errors[1])).to_bitmask() as Mask;
            missed =
                missed << 4 | (first.simd_gt(errors[0]) | second.simd_gt(errors[1])).to_bitmask() as Mask;
        }
        [crossed & self.edges, !missed & self.edges]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.rows[..])
    }
}
