//! Random regions.

use raystab::{Filter, Polygons, Regions};

use crate::common::random::Dice;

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
        if dice.style == crate::common::random::Style::Short {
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
