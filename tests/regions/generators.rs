//! Random regions.

use raystab::{Filter, Polygons, Regions};

use crate::common::random::{Dice, Style};

pub type Point = [f64; 2];
pub type Edge = [Point; 2];

/// A region as its parts, each as its rings.
pub type Region = Vec<Vec<Vec<Point>>>;

pub fn edges_of(part: &[Vec<Point>]) -> impl Iterator<Item = Edge> {
    part.iter().flat_map(|ring| (0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]]))
}

pub fn all_edges(regions: &[Region]) -> Vec<Edge> {
    regions.iter().flatten().flat_map(|part| edges_of(part)).collect()
}

/// Mostly a triangle; else any number of parts, rings and vertices.
pub fn region(dice: &mut Dice<2>, is_triangle: bool) -> Region {
    let ring = |dice: &mut Dice<2>, count: usize| {
        let mut ring = Vec::from(dice.corners());
        ring.extend((2..count).map(|_| dice.point()).map(|point| point.map(|x| x.clamp(-1e99, 1e99))));
        if dice.style == Style::Short {
            let start = ring[0];
            ring[2..].iter_mut().for_each(|point| *point = [0, 1].map(|i| start[i] + 0.2 * point[i]));
        }
        ring.truncate(count);
        ring
    };
    if is_triangle || dice.rng.bool() {
        return vec![vec![ring(dice, 3)]];
    }
    let few = |dice: &mut Dice<2>| 0..[0, 1, 1, 1, 2, 2][dice.rng.usize(..6)];
    let any_ring = |dice: &mut Dice<2>| {
        let count = dice.rng.usize(..7);
        ring(dice, count)
    };
    few(dice).map(|_| few(dice).map(|_| any_ring(dice)).collect()).collect()
}

/// Triangles and squares that share edges and meet in T-junctions, with some missing.
pub fn floor(dice: &mut Dice<2>, side: i32, scale: f64) -> Vec<Region> {
    let mut regions = Vec::new();
    for (x, y) in (-side..side).flat_map(|x| (-side..side).map(move |y| (2 * x, 2 * y))) {
        let rings: &[&[[i32; 2]]] = match dice.rng.u8(..16) {
            0 => &[],
            1..5 => &[&[[0, 0], [2, 0], [2, 2], [0, 2]]],
            5..9 => &[&[[0, 0], [1, 0], [1, 2], [0, 2]], &[[1, 0], [1, 2], [2, 2], [2, 0]]],
            _ => &[&[[0, 0], [2, 0], [2, 2]], &[[0, 0], [1, 1], [0, 2]], &[[1, 1], [2, 2], [0, 2]]],
        };
        let placed = |corner: &[i32; 2]| [x + corner[0], y + corner[1]].map(|x| f64::from(x) * scale);
        regions.extend(rings.iter().map(|ring| vec![vec![ring.iter().map(placed).collect()]]));
    }
    regions
}

/// How strips make up regions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    /// So many in a row are the parts of one region.
    Parts(usize),
    /// So many in a row are the rings of one part.
    Rings(usize),
    /// All are the teeth of one ring.
    Comb,
}

pub const GROUPINGS: [Grouping; 6] = {
    use Grouping::*;
    [Parts(1), Parts(2), Parts(usize::MAX), Rings(3), Rings(usize::MAX), Comb]
};

pub fn grouped(strips: Vec<Vec<Point>>, grouping: Grouping) -> Vec<Region> {
    match grouping {
        Grouping::Parts(count) => {
            strips.chunks(count).map(|own| own.iter().map(|ring| vec![ring.clone()]).collect()).collect()
        }
        Grouping::Rings(count) => strips.chunks(count).map(|own| vec![own.to_vec()]).collect(),
        Grouping::Comb => vec![vec![vec![strips.concat()]]],
    }
}

/// Long strips on a sheared integer grid, which is then scaled. They touch, overlap and have no width by turns. About
/// one in `crossing` runs across the others.
fn bundle(dice: &mut Dice<2>, count: i32, crossing: u32, scale: f64) -> Vec<Vec<Point>> {
    let rng = &mut dice.rng;
    let [a, b] = [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[2, 1], [-1, 2]], [[3, -5], [1, 1]]][rng.usize(..4)];
    let strip = |k: i32| {
        let (low, ends) = (3 * k, [rng.i32(0..4), 3 * count - rng.i32(0..4)]);
        let (high, is_across) = (low + rng.i32(0..5), rng.u32(..crossing) == 0);
        let corners = [[ends[0], low], [ends[1], low], [ends[1], high], [ends[0], high + rng.i32(0..2)]];
        let corners = corners.map(|[x, y]| if is_across { [y, x] } else { [x, y] });
        corners.map(|[x, y]| [0, 1].map(|i| f64::from(x * a[i] + y * b[i]) * scale)).to_vec()
    };
    (0..count).map(strip).collect()
}

/// Bundles in every grouping, side by side and crossing, each with its dice.
pub fn bundles(count: i32) -> impl Iterator<Item = (Vec<Region>, Dice<2>)> {
    let kinds = [(u32::MAX, 1.0), (30, 0.1), (2, 1.0), (u32::MAX, 1e-310), (2, 0.1)];
    GROUPINGS.into_iter().flat_map(move |grouping| kinds.map(|kind| (grouping, kind))).zip(0..).map(
        move |((grouping, (crossing, scale)), seed)| {
            let mut dice = Dice::new(Style::Grid, seed);
            (grouped(bundle(&mut dice, count, crossing, scale), grouping), dice)
        },
    )
}

/// Regions as the library takes them.
pub struct Buffers {
    vertices: Vec<Point>,
    offsets: [Vec<u32>; 3],
}

impl Buffers {
    pub fn new(regions: &[Region]) -> Buffers {
        fn offsets<'a, T: 'a>(each: impl Iterator<Item = &'a Vec<T>>) -> Vec<u32> {
            each.fold(vec![0], |mut all, one| {
                all.push(all[all.len() - 1] + one.len() as u32);
                all
            })
        }
        let rings = || regions.iter().flatten().flatten();
        let offsets = [offsets(regions.iter()), offsets(regions.iter().flatten()), offsets(rings())];
        Buffers { vertices: rings().flatten().copied().collect(), offsets }
    }

    pub fn polygons(&self) -> Polygons<'_> {
        Polygons::rings(&self.vertices, &self.offsets[2]).parts(&self.offsets[1]).regions(&self.offsets[0])
    }
}

/// An index of some regions, each after a decoy that a filter takes out. Region `k` gets the id `2 k + 1`.
pub fn filtered_index_of(regions: &[Region]) -> Regions {
    let mixed: Vec<_> =
        decoys(regions).into_iter().zip(regions).flat_map(|(decoy, own)| [decoy, own.clone()]).collect();
    let layers: Vec<u32> = (0..mixed.len()).map(|id| [1, 2, 0, 5][id % 4]).collect();
    let index = Regions::new(Buffers::new(&mixed).polygons().layers(&layers)).unwrap();
    index.filtered(&Filter::new().layers(6)).unwrap()
}

/// Regions for a filter to take out: the same ones mirrored, and one that covers them all.
fn decoys(regions: &[Region]) -> Vec<Region> {
    let mut decoys = regions.to_vec();
    decoys.iter_mut().flatten().flatten().flatten().for_each(|[x, y]| (*x, *y) = (*y, -*x));
    let reach =
        2.0 * all_edges(regions).iter().flatten().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
    let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
        .map(|corner| corner.map(|x| x * reach.min(1e100)));
    decoys.insert(regions.len() / 2, vec![vec![square.to_vec()]]);
    decoys
}

pub fn index_of(regions: &[Region]) -> Regions {
    Regions::new(Buffers::new(regions).polygons()).unwrap()
}
