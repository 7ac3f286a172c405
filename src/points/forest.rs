//! The points of a handle, in as many trees as its memory budget calls for.

use super::cloud::{Cloud, Points};
use super::frame::Grain;
use super::range::Walls;
use super::tree::Tree;
use crate::base::error::{Result, refuse};
use crate::base::ids::check_distinct;
use crate::base::memory::{try_collect, try_collect_results, try_push};
use crate::base::simd::Isa;
use crate::exact::vector::dot;

pub(super) struct Forest {
    /// Each has all the points. The first has no grain.
    pub trees: Vec<Tree>,
    pub isa: Isa,
    /// Above every id that was ever in use.
    next_id: u32,
    is_path: bool,
}

fn plant(cloud: &Cloud, count: u32, is_path: bool) -> Result<Vec<Tree>> {
    let mut trees = Vec::new();
    for grain in [Grain::NONE]
        .into_iter()
        .chain((1..count).map(|number| Grain::new(cloud.dimension, number - 1, count - 1)))
    {
        try_push(&mut trees, Tree::new(cloud, grain, is_path)?)?;
    }
    Ok(trees)
}

impl Forest {
    pub fn new(dimension: usize, is_path: bool) -> Result<Forest> {
        let trees = plant(&Cloud::with_room(dimension, dimension, 0)?, 1, is_path)?;
        Ok(Forest { trees, isa: Isa::preferred()?, next_id: 0, is_path })
    }

    pub fn dimension(&self) -> usize {
        self.trees[0].root.dimension()
    }

    pub fn size(&self) -> u32 {
        self.trees[0].root.count()
    }

    pub fn has_weights(&self) -> bool {
        !self.trees[0].root.sums.is_empty()
    }

    /// Builds so many trees over the points that it has and those of a cloud, which is as wide as they will be.
    pub fn replant(&mut self, mut cloud: Cloud, count: u32) -> Result<()> {
        cloud.numbers.try_reserve_exact(self.size() as usize * cloud.width)?;
        cloud.ids.try_reserve_exact(self.size() as usize)?;
        self.trees[0].root.gather(&mut cloud);
        plant(&cloud, count, self.is_path).map(|trees| self.trees = trees)
    }

    pub fn insert(&mut self, points: Points) -> Result<u32> {
        if points.dimension != self.dimension() {
            refuse!(
                InvalidArgument,
                "the points have {} coordinates, not {}",
                points.dimension,
                self.dimension()
            );
        }
        points.check_lengths()?;
        points.ids.check_new(points.len(), (self.size(), self.next_id), &|id| self.trees[0].contains(id))?;
        let has_weights = self.has_weights() || (points.weights.is_some() && !self.is_path);
        let cloud = points.to_cloud(self.next_id, has_weights)?;
        let (first_id, next_id) = (
            cloud.ids.first().map_or(self.next_id, |&id| id),
            cloud.ids.iter().fold(self.next_id, |next, id| next.max(id + 1)),
        );
        match has_weights != self.has_weights() || points.len() > self.size() as usize / 4 {
            true => self.replant(cloud, self.trees.len() as u32)?,
            false => self.insert_each(&cloud)?,
        }
        self.next_id = next_id;
        Ok(first_id)
    }

    fn insert_each(&mut self, cloud: &Cloud) -> Result<()> {
        let insert = |tree: &mut Tree| {
            (0..).zip(&cloud.ids).try_for_each(|(index, &id)| tree.insert(cloud.row(index), id))
        };
        self.trees.iter_mut().try_for_each(insert).inspect_err(|_| self.remove_present(&cloud.ids))
    }

    fn remove_present(&mut self, ids: &[u32]) {
        for tree in &mut self.trees {
            for &id in ids {
                if tree.contains(id) {
                    tree.remove(id);
                }
            }
        }
    }

    pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
        ids.iter().try_for_each(|&id| self.check_id(id))?;
        check_distinct(ids).map(|()| self.remove_present(ids))
    }

    fn check_id(&self, id: u32) -> Result<()> {
        if !self.trees[0].contains(id) {
            refuse!(InvalidId, "id {id} names no point of this set");
        }
        Ok(())
    }

    /// The coordinates of a point, and its weight.
    pub fn point(&self, id: u32) -> Result<(Vec<f64>, f64)> {
        self.check_id(id)?;
        let mut numbers = try_collect(self.trees[0].numbers(id).into_iter().flatten())?;
        let weight = numbers.pop_if(|_| self.has_weights()).unwrap_or(1.0);
        Ok((numbers, weight))
    }

    /// In the order of the first tree.
    pub fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = Vec::new();
        ids.try_reserve_exact(self.size() as usize)?;
        self.trees[0].root.list_ids(&mut ids);
        Ok(ids)
    }

    /// The tree of whose cells the walls cut the fewest: a unit cell's width across a wall, with the sides that its
    /// grain gives it.
    pub fn best_tree(&self, walls: &Walls) -> &Tree {
        let cost = |tree: &Tree| {
            let frame = tree.root.frame.as_ref()?;
            let (stretch, planes) = (
                frame.grain.stretch,
                walls.list[..walls.essential].iter().filter_map(|wall| frame.plane(wall)),
            );
            let widths = planes.map(|plane| {
                let mut normal = plane.normal.map(|x| f64::from(x.abs()));
                let width: f64 = normal.iter().sum();
                normal[0] *= stretch;
                width / (dot(&normal, &normal).sqrt() + f64::MIN_POSITIVE)
            });
            Some(widths.sum::<f64>() * libm::pow(stretch, 1.0 / self.dimension() as f64))
        };
        match &self.trees[..] {
            [only] => only,
            all => {
                all.iter()
                    .map(|tree| (cost(tree), tree))
                    .reduce(|best, each| if each.0 < best.0 { each } else { best })
                    .expect("there is a tree")
                    .1
            }
        }
    }

    pub fn try_clone(&self) -> Result<Forest> {
        Ok(Forest { trees: try_collect_results(self.trees.iter().map(Tree::try_clone))?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.trees.iter().map(Tree::bytes).sum::<usize>()
    }
}
