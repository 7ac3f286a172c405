//! Cuts a set of arcs in two, by whichever of their ends and middles differ most, along or across their mean.

use super::{FatArcs, Item};
use crate::base::select::{sample, select};
use crate::base::simd::LANES;
use crate::bvh::frame;
use crate::exact::float::larger;
use crate::exact::vector::{between, dot, max_norm};
use crate::geometry::curve::ApexCircle;

const SAMPLE: usize = 48;

/// Where only first hits matter, how much it costs that arcs differ along the way beside differing as much across it,
/// for a set that is as thick as it is long. For a count the two cost the same.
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

/// A bow amid the items. It bends no more than would close it within their reach.
pub(super) fn mean_bow(axis: usize, items: &[Item]) -> ApexCircle {
    let (mut apex, mut normal, mut bend, mut weight, mut count) = ([0.0; 2], [0.0; 2], 0.0, 0.0, 0.0);
    for Item { arc, .. } in few(items) {
        // A longer arc has more say about the curvature.
        let (bow, sign, say) = (&arc.circle, arc.circle.tangent()[axis].signum(), arc.outer);
        apex = [0, 1].map(|i| apex[i] + bow.apex[i]);
        normal = [0, 1].map(|i| normal[i] + sign * bow.normal[i]);
        (bend, weight, count) = (bend + sign * say * bow.curvature, weight + say, count + 1.0);
    }
    let apex = apex.map(|x| x / count);
    let reach = few(items)
        .flat_map(|item| &item.stations)
        .map(|point| max_norm(&between(&apex, point)))
        .fold(0.0, larger);
    let curvature = bend / weight;
    ApexCircle::new(apex, normal, if curvature.abs() * reach <= 4.0 { curvature } else { 0.0 })
}

pub(super) fn is_blurred(items: &[Item]) -> bool {
    let centre = items[0].arc.circle.apex;
    let reach = |item: &Item| max_norm(&between(&centre, &item.arc.circle.apex)) + item.arc.outer;
    frame::is_blurred(
        items.len(),
        2.0 * few(items).map(reach).fold(0.0, larger) as f32,
        max_norm(&centre) as f32,
    )
}

/// Cuts in the middle, or near it if that `fills_leaves`, and returns where.
pub(super) fn cut(kind: &FatArcs, items: &mut [Item], fills_leaves: bool) -> usize {
    let bow = mean_bow(kind.0.axis, items);
    let tangents = [0, 1, 2].map(|station| {
        let mean = [0, 1].map(|i| moments(few(items).map(|item| item.stations[station][i])).0);
        let (sine, cosine) = libm::sincos(bow.polar(&mean, 0.0).1);
        [0, 1].map(|i| cosine * bow.tangent()[i] + sine * bow.normal[i])
    });
    // The first three keys are across, the others along.
    let key = |item: &Item, number: usize| match number {
        0..3 => bow.offset(bow.power(&item.stations[number])),
        _ => dot(&between(&bow.apex, &item.stations[number - 3]), &tangents[number - 3]),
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
