//! What a point set or a spanning path holds: its points, in as many partition trees as its memory budget allows.

use super::frame::Anisotropy;
use super::range::Polyhedron;
use super::table::{PointTable, Points};
use super::tree::PartitionTree;
use crate::base::error::{Result, refuse};
use crate::base::ids::check_distinct;
use crate::base::memory::{try_collect, try_collect_results, try_push};
use crate::base::simd::Isa;
use crate::exact::vector::dot;

pub(super) struct PointIndex {
    /// Each tree has all the points. The first has no anisotropy, and each other one has cells that are thin in its own
    /// direction.
    pub trees: Vec<PartitionTree>,
    pub isa: Isa,
    /// It is greater than every id that was ever in use.
    next_id: u32,
    is_path: bool,
}

fn build_trees(isa: Isa, table: &PointTable, count: u32, is_path: bool) -> Result<Vec<PartitionTree>> {
    let mut trees = Vec::new();
    for anisotropy in [Anisotropy::NONE]
        .into_iter()
        .chain((1..count).map(|number| Anisotropy::new(table.dimension, number - 1, count - 1)))
    {
        try_push(&mut trees, PartitionTree::new(isa, table, anisotropy, is_path)?)?;
    }
    Ok(trees)
}

impl PointIndex {
    pub fn new(dimension: usize, is_path: bool) -> Result<PointIndex> {
        let isa = Isa::preferred()?;
        let trees = build_trees(isa, &PointTable::with_capacity(dimension, dimension, 0)?, 1, is_path)?;
        Ok(PointIndex { trees, isa, next_id: 0, is_path })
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

    /// Builds `count` trees over its own points and those of a table. The trees have weights if the table does.
    pub fn rebuild(&mut self, mut table: PointTable, count: u32) -> Result<()> {
        table.numbers.try_reserve_exact(self.size() as usize * table.width)?;
        table.ids.try_reserve_exact(self.size() as usize)?;
        self.trees[0].root.gather(&mut table);
        build_trees(self.isa, &table, count, self.is_path).map(|trees| self.trees = trees)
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
        let table = points.to_table(self.next_id, has_weights)?;
        let first_id = table.ids.first().map_or(self.next_id, |&id| id);
        let next_id = table.ids.iter().fold(self.next_id, |next, id| next.max(id + 1));
        match has_weights != self.has_weights() || points.len() > self.size() as usize / 4 {
            true => self.rebuild(table, self.trees.len() as u32)?,
            false => self.insert_each(&table)?,
        }
        self.next_id = next_id;
        Ok(first_id)
    }

    fn insert_each(&mut self, table: &PointTable) -> Result<()> {
        let isa = self.isa;
        let insert = |tree: &mut PartitionTree| {
            (0..).zip(&table.ids).try_for_each(|(row, &id)| tree.insert(isa, table.row(row), id))
        };
        self.trees.iter_mut().try_for_each(insert).inspect_err(|_| self.remove_present(&table.ids))
    }

    fn remove_present(&mut self, ids: &[u32]) {
        for tree in &mut self.trees {
            for &id in ids {
                if tree.contains(id) {
                    tree.remove(self.isa, id);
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

    /// All ids, in the order of the first tree.
    pub fn ids(&self) -> Result<Vec<u32>> {
        let mut ids = Vec::new();
        ids.try_reserve_exact(self.size() as usize)?;
        self.trees[0].root.list_ids(&mut ids);
        Ok(ids)
    }

    /// The tree in which the range's hyperplanes should cut the fewest cells. The estimate is the width, along each
    /// normal, of a cell that has unit volume and the tree's anisotropy.
    pub fn best_tree(&self, polyhedron: &Polyhedron) -> &PartitionTree {
        let cost = |tree: &PartitionTree| {
            let frame = tree.root.frame.as_ref()?;
            let stretch = frame.anisotropy.stretch;
            let planes = polyhedron.list[..polyhedron.essential]
                .iter()
                .filter_map(|half_space| frame.plane(half_space));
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

    pub fn try_clone(&self) -> Result<PointIndex> {
        Ok(PointIndex {
            trees: try_collect_results(self.trees.iter().map(PartitionTree::try_clone))?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.trees.iter().map(PartitionTree::bytes).sum::<usize>()
    }
}
