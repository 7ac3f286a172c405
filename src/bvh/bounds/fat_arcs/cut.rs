//! Cuts a set of arcs in two. The key is the position of their starts, middles or ends, along or across their mean
//! circle, whichever varies most.

use super::{FatArcs, Item};
use crate::base::select::{sample, select};
use crate::base::simd::LANES;
use crate::bvh::frame;
use crate::exact::float::larger;
use crate::exact::vector::{between, dot, max_norm};
use crate::geometry::curve::ApexCircle;

const SAMPLE: usize = 48;

/// In a tree for first hits, how much a difference along the circle counts, relative to the same difference across
/// it, for a set that is as thick as it is long. In a tree for counts the two count the same.
const LENGTH_WEIGHT: f64 = 1.25;

fn few(items: &[Item]) -> impl Iterator<Item = &Item> + Clone {
    sample(items, items.len().div_ceil(SAMPLE + items.len() / 64))
}

/// The mean and the standard deviation.
fn moments(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let first = values.clone().next().unwrap_or(0.0);
    let [count, sum, squares] =
        values.map(|x| x - first).fold([0.0; 3], |[n, s, q], x| [n + 1.0, s + x, q + x * x]);
    (first + sum / count, larger(squares / count - (sum / count) * (sum / count), 0.0).sqrt())
}

/// The mean circle of the items. It is taken to be straight if it would close up within their extent.
pub(super) fn mean_circle(axis: usize, items: &[Item]) -> ApexCircle {
    let (mut apex, mut normal, mut bend, mut weight, mut count) = ([0.0; 2], [0.0; 2], 0.0, 0.0, 0.0);
    for Item { arc, .. } in few(items) {
        // A longer arc has more weight in the curvature.
        let (circle, sign, length) = (&arc.circle, arc.circle.tangent()[axis].signum(), arc.outer);
        apex = [0, 1].map(|i| apex[i] + circle.apex[i]);
        normal = [0, 1].map(|i| normal[i] + sign * circle.normal[i]);
        (bend, weight, count) = (bend + sign * length * circle.curvature, weight + length, count + 1.0);
    }
    let apex = apex.map(|x| x / count);
    let reach = few(items)
        .flat_map(|item| &item.samples)
        .map(|point| max_norm(&between(&apex, point)))
        .fold(0.0, larger);
    let curvature = bend / weight;
    ApexCircle::new(apex, normal, if curvature.abs() * reach <= 4.0 { curvature } else { 0.0 })
}

pub(super) fn needs_own_frame(items: &[Item]) -> bool {
    let centre = items[0].arc.circle.apex;
    let reach = |item: &Item| max_norm(&between(&centre, &item.arc.circle.apex)) + item.arc.outer;
    frame::needs_own_frame(
        items.len(),
        2.0 * few(items).map(reach).fold(0.0, larger) as f32,
        max_norm(&centre) as f32,
    )
}

/// Cuts in the middle, or near it if that `fills_leaves`, and returns where.
pub(super) fn cut(kind: &FatArcs, items: &mut [Item], fills_leaves: bool) -> usize {
    let circle = mean_circle(kind.0.axis, items);
    let tangents = [0, 1, 2].map(|sample| {
        let mean = [0, 1].map(|i| moments(few(items).map(|item| item.samples[sample][i])).0);
        let (sine, cosine) = libm::sincos(circle.polar(&mean, 0.0).1);
        [0, 1].map(|i| cosine * circle.tangent()[i] + sine * circle.normal[i])
    });
    // The first three keys are across, the others along.
    let key = |item: &Item, number: usize| match number {
        0..3 => circle.offset(circle.power(&item.samples[number])),
        _ => dot(&between(&circle.apex, &item.samples[number - 3]), &tangents[number - 3]),
    };
    let spreads = [0, 1, 2, 3, 4, 5].map(|number| moments(few(items).map(|item| key(item, number))).1);
    let length = 2.0 * moments(few(items).map(|item| item.arc.outer)).0 + 3.0 * spreads[4];
    let thickness = 3.0 * max_norm(&[spreads[0], spreads[1], spreads[2]]) + length / 1024.0;
    let along = if kind.counts() { 1.0 } else { LENGTH_WEIGHT * thickness / length };
    let cost = |number: usize| spreads[number] * if number < 3 { 1.0 } else { along };
    let widest = (1..6).fold(0, |widest, number| if cost(number) > cost(widest) { number } else { widest });

    items.iter_mut().for_each(|item| item.key = key(item, widest) as f32);
    let middle = if fills_leaves { items.len().div_ceil(LANES) / 2 * LANES } else { items.len() / 2 };
    select(items, middle, |item| item.key);
    middle
}
