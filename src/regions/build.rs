//! Builds the k-d tree: cuts cells in two until few edges meet each, or until the memory budget allows no
//! more copies of edges.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Rect;
use super::attributes::{Attributes, CanonicalSet};
use super::contents::CellContents;
use super::grid::{EDGELESS_LEAF, Grid};
use super::half_plane_tree::{HalfPlaneTree, LinearPiece, SIGN_RULES, SignRule};
use super::index::{CROWDED, KdNode, MAX_DEPTH, RegionIndex, Secondary, Wall};
use super::packed_edges::PackedEdges;
use super::polygons::{Polygons, Rings};
use super::slanted_cut::{choose_cut, cut_in_two, is_good_cut};
use crate::base::budget::checked_budget;
use crate::base::error::{Error, Result};
use crate::base::memory::{try_collect, try_push};
use crate::base::select::{partition, select};
use crate::exact::float::power_of_two;

/// How many cells may list an edge on average, for each unit of the memory budget.
const REFERENCES_PER_EDGE: f32 = 1.5;
const DEFAULT_BUDGET: u32 = 4;

/// The factor by which the edge references of a cell may grow in a second round of cuts.
const SECOND_ROUND_GROWTH: f32 = 8.0;
/// A cell gets a second round only if it has more edges than this.
const SECOND_ROUND_EDGES: usize = 1000;

/// A cell with no more edges than this is not cut.
const FEW_EDGES: usize = 8;

/// A cell with no more linear pieces than this gets no half-plane trees.
const FEW_PIECES: usize = 24;

/// Down to this depth a cell is cut at its midpoint, which leaves large empty cells. Deeper ones are cut at a
/// median.
const MIDPOINT_DEPTH: u32 = 44;

/// The most edges from which that median is taken.
const MEDIAN_SAMPLE: usize = 31;

/// A slanted cut is tried where a cut along an axis would multiply the edge references by more than this.
const COSTLY_GROWTH: f32 = 1.2;
/// A cell with no more edges than this gets a slanted cut only if its parent had one.
const SLANTED_EDGES: usize = 48;
/// Slanted cuts may go on until the edge references are this many times what the budget allows.
const SLANTED_OVERDRAFT: f32 = 2.0;

/// The tree for the topmost region is built if some canonical set has this many members.
const DEEP_OVERLAP: usize = 8;
/// The most edges in a leaf of that tree, and the most cells of its grid on an axis.
const VISIBLE_EDGES: usize = 32;
const VISIBLE_COLUMNS: usize = 256;

/// The most cells of the grid on an axis.
const MAX_COLUMNS: usize = 2048;

/// A node of the k-d tree that is still to be built.
#[derive(Clone)]
struct BuildTask {
    node: u32,
    cell: Rect,
    /// The columns and rows of the grid that the cell spans. They are empty below the node at which the grid
    /// enters the tree.
    columns: [Range<usize>; 2],
    /// The last secondary structure on the path from the root.
    secondary: u32,
    depth: u32,
    /// The factor by which the number of its edge references may still grow.
    growth: f32,
    is_first_round: bool,
    /// Whether its parent has a slanted cut.
    is_slanted: bool,
}

impl BuildTask {
    /// The task of a child that has the same rectangle, and lies below the grid.
    fn child(&self) -> BuildTask {
        BuildTask { columns: [0..0, 0..0], depth: self.depth + 1, is_slanted: false, ..self.clone() }
    }
}

/// A node that parts a cell, with the contents and the tasks of its children.
struct Split {
    wall: Wall,
    halves: [CellContents; 2],
    tasks: [BuildTask; 2],
}

impl Split {
    fn edges(&self) -> usize {
        self.halves[0].edges + self.halves[1].edges
    }
}

struct RegionIndexBuilder {
    index: RegionIndex,
    /// Whether this tree is for the topmost region only, and leaves out what lies under a region that covers a cell.
    drops_hidden: bool,
    /// The grid of this tree, which has no entries yet.
    grid: Grid,
    /// The entry of each cell of the grid, row by row.
    entries: Vec<u32>,
    /// For each region, the secondary structure that holds it alone and has no parent, or 0. All the cells
    /// that only this region covers share it.
    singletons: Vec<u32>,
}

/// The length of a table as the index of its next element. The top bit must stay free for [`EDGELESS_LEAF`].
fn checked_index(length: usize) -> Result<u32> {
    u32::try_from(length).ok().filter(|&number| number < EDGELESS_LEAF).ok_or(Error::OUT_OF_MEMORY)
}

/// The value at a fraction of the way from `low` to `high`. It avoids negative zero and subnormal numbers.
fn interpolate(low: f64, high: f64, share: f64) -> f64 {
    let value = low + share * (high - low);
    let value = if value.abs() < power_of_two(-1000) { 0.0 } else { value };
    std::cmp::min_by(std::cmp::max_by(value, low, f64::total_cmp), high, f64::total_cmp)
}

pub(super) fn build(given: &Polygons) -> Result<RegionIndex> {
    let growth = REFERENCES_PER_EDGE * checked_budget(given.budget)?.unwrap_or(DEFAULT_BUDGET) as f32;
    let mut whole = CellContents::default();
    let rings = Rings::new(given, &mut whole.words)?;
    let attributes = Attributes::new(given)?;
    let ends = |pick: fn(f64, f64) -> f64| {
        [0, 1].map(|i| rings.vertices.iter().map(|vertex| vertex[i]).reduce(pick).unwrap_or(0.0))
    };
    let cell = [
        ends(|a, b| std::cmp::min_by(a, b, f64::total_cmp)),
        ends(|a, b| std::cmp::max_by(a, b, f64::total_cmp)),
    ];
    whole.edges = rings.vertices.len() - rings.ring_starts.len();
    let singletons = try_collect(std::iter::repeat_n(0, attributes.len()))?;
    let index = RegionIndex {
        packed_edges: PackedEdges::new(&rings, &cell)?,
        rings,
        attributes,
        bounds: cell,
        grid: Grid::default(),
        visible: None,
        nodes: Vec::new(),
        cuts: Vec::new(),
        secondaries: try_collect([Secondary::default()])?,
        trees: Vec::new(),
        words: try_collect([0; 3])?,
    };
    let mut builder = RegionIndexBuilder {
        index,
        drops_hidden: false,
        grid: Grid::default(),
        entries: Vec::new(),
        singletons,
    };
    let again =
        CellContents { words: try_collect(whole.words.iter().copied())?, covering: Vec::new(), ..whole };
    builder.index.grid = builder.build_tree(whole, MAX_COLUMNS, growth)?;
    if builder.index.secondaries.iter().any(|secondary| secondary.covering.members.len() >= DEEP_OVERLAP) {
        builder.drops_hidden = true;
        builder.index.visible = Some(builder.build_tree(again, VISIBLE_COLUMNS, growth)?);
    }
    let index = builder.index;
    // The copies have no spare capacity.
    Ok(RegionIndex {
        nodes: try_collect(index.nodes.iter().copied())?,
        cuts: try_collect(index.cuts.iter().copied())?,
        words: try_collect(index.words.iter().copied())?,
        ..index
    })
}

impl RegionIndexBuilder {
    /// Builds a tree over all regions, and returns the grid that leads into it.
    fn build_tree(&mut self, whole: CellContents, most_columns: usize, growth: f32) -> Result<Grid> {
        let cell @ [low, high] = self.index.bounds;
        let sides = [0, 1].map(|i| high[i] - low[i] + power_of_two(-900));
        // The grid has roughly square cells, and about as many as there are edges.
        let columns = [0, 1].map(|i| {
            ((whole.edges as f64 / 1.5 * (sides[i] / sides[1 - i])).sqrt() as usize)
                .clamp(1, most_columns.min(1 + whole.edges))
                .next_power_of_two()
        });
        for i in 0..2 {
            let inner = (1..columns[i]).map(|k| interpolate(low[i], high[i], k as f64 / columns[i] as f64));
            self.grid.walls[i] = try_collect([low[i]].into_iter().chain(inner).chain([high[i]]))?;
            self.grid.scales[i] = columns[i] as f64 / sides[i];
        }
        self.entries = try_collect(std::iter::repeat_n(0, columns[0] * columns[1]))?;
        let (node, columns) = (self.add_nodes(1)?, columns.map(|count| 0..count));
        let root = BuildTask {
            node,
            cell,
            columns,
            secondary: 0,
            depth: 0,
            growth,
            is_first_round: true,
            is_slanted: false,
        };
        self.build_subtree(whole, root)?;
        self.grid.set_entries(&self.entries, self.index.secondaries.len())?;
        Ok(std::mem::take(&mut self.grid))
    }

    /// Adds empty leaves, and returns the index of the first.
    fn add_nodes(&mut self, count: usize) -> Result<u32> {
        let nodes = &mut self.index.nodes;
        (0..count).try_for_each(|_| try_push(nodes, KdNode::Leaf { list: 0, secondary: 0 }))?;
        checked_index(nodes.len() - count)
    }

    fn build_subtree(&mut self, mut contents: CellContents, mut task: BuildTask) -> Result<()> {
        if !contents.covering.is_empty() {
            let parent = if self.drops_hidden { 0 } else { task.secondary };
            task.secondary = self.add_covering(&std::mem::take(&mut contents.covering), parent)?;
        }
        // A leaf with edges is kept to one cell of the grid, so that most points meet none.
        let few = if task.columns.iter().any(|range| range.len() > 1) { 0 } else { FEW_EDGES };
        while contents.edges > few && task.depth < MAX_DEPTH {
            if let Some(split) = self.affordable_split(&contents, &task)? {
                let growth = task.growth * contents.edges as f32 / split.edges() as f32;
                drop(contents);
                return self.build_children(&task, split, growth);
            } else if self.drops_hidden {
                break;
            }
            let edges = contents.edges;
            // The budget is spent. Pieces of two lines are slower to search than half-planes, but cuts thin
            // them out faster. So only the half-planes go into a tree now, and the rest get a second round
            // of cuts.
            if std::mem::take(&mut task.is_first_round) && edges > SECOND_ROUND_EDGES {
                self.move_to_trees(&mut contents, &mut task, &SIGN_RULES[..1])?;
                task.growth = SECOND_ROUND_GROWTH;
                continue;
            }
            // The edges that the trees do not take may be cut further, until their references reach half of
            // the former budget.
            self.move_to_trees(&mut contents, &mut task, &SIGN_RULES)?;
            task.growth *= 0.5 * edges as f32 / contents.edges.max(1) as f32;
            if task.growth < 1.5 || 2 * contents.edges > edges {
                break;
            }
        }
        if self.drops_hidden && contents.edges > VISIBLE_EDGES {
            self.set_grid_entries(&task, task.node);
            self.index.nodes[task.node as usize] = KdNode::Leaf { list: CROWDED, secondary: 0 };
            return Ok(());
        } else if task.depth == MAX_DEPTH && !self.drops_hidden {
            self.move_to_trees(&mut contents, &mut task, &SIGN_RULES)?;
        }
        self.set_grid_entries(
            &task,
            if contents.words.is_empty() { EDGELESS_LEAF + task.secondary } else { task.node },
        );
        self.index.nodes[task.node as usize] =
            KdNode::Leaf { list: self.add_list(&contents.words, &task.cell)?, secondary: task.secondary };
        Ok(())
    }

    fn build_children(&mut self, task: &BuildTask, split: Split, growth: f32) -> Result<()> {
        let children = self.add_nodes(2)?;
        self.index.nodes[task.node as usize] = match split.wall {
            Wall::Axis { axis, value } => KdNode::Split { value, axis: axis as u8, children },
            Wall::Slanted(line) => {
                try_push(&mut self.index.cuts, line)?;
                KdNode::Slanted { cut: self.index.cuts.len() as u32 - 1, children }
            }
        };
        if split.tasks[0].columns[0].is_empty() {
            self.set_grid_entries(task, task.node);
        }
        for ((node, half), task) in (children..).zip(split.halves).zip(split.tasks) {
            self.build_subtree(half, BuildTask { node, growth, ..task })?;
        }
        Ok(())
    }

    /// A way to part a cell that the budget allows. Cuts along an axis are preferred, since the grid leads past them.
    fn affordable_split(&self, contents: &CellContents, task: &BuildTask) -> Result<Option<Split>> {
        if task.is_slanted
            && let Some(split) = self.slanted_split(contents, task)?
        {
            return Ok(Some(split));
        }
        let (rings, (axis, value, tasks)) = (&self.index.rings, self.choose_split(contents, task));
        let half =
            |place: usize| self.without_hidden(contents.clipped(rings, &task.cell, &tasks[place].cell)?);
        let split = Split { wall: Wall::Axis { axis, value }, halves: [half(0)?, half(1)?], tasks };
        let growth = split.edges() as f32 / contents.edges as f32;
        if growth > COSTLY_GROWTH.min(task.growth)
            && contents.edges > SLANTED_EDGES
            && !task.is_slanted
            && let Some(split) = self.slanted_split(contents, task)?
        {
            return Ok(Some(split));
        }
        Ok((growth <= task.growth).then_some(split))
    }

    fn slanted_split(&self, contents: &CellContents, task: &BuildTask) -> Result<Option<Split>> {
        let rings = &self.index.rings;
        let Some(cut) = choose_cut(rings, contents, &task.cell) else { return Ok(None) };
        let [right, left] = cut_in_two(rings, contents, &task.cell, &cut)?;
        let split = Split {
            wall: Wall::Slanted(cut),
            halves: [self.without_hidden(right)?, self.without_hidden(left)?],
            tasks: [0, 1].map(|_| BuildTask { is_slanted: true, ..task.child() }),
        };
        let is_affordable = split.edges() as f32 <= SLANTED_OVERDRAFT * task.growth * contents.edges as f32;
        let is_good = is_good_cut(contents.edges, split.halves.each_ref().map(|half| half.edges));
        Ok((is_affordable && is_good).then_some(split))
    }

    fn without_hidden(&self, contents: CellContents) -> Result<CellContents> {
        match self.drops_hidden {
            true => contents.without_hidden(&self.index.rings, &self.index.attributes),
            false => Ok(contents),
        }
    }

    /// Points the cells of the grid that a task spans at an entry.
    fn set_grid_entries(&mut self, BuildTask { columns, .. }: &BuildTask, entry: u32) {
        let width = self.grid.columns(0);
        columns[1].clone().for_each(|row| self.entries[row * width..][columns[0].clone()].fill(entry));
    }

    /// The axis and the value at which to cut a cell, and the tasks for its halves. The first cuts follow the
    /// grid.
    fn choose_split(
        &self,
        contents: &CellContents,
        task @ BuildTask { cell: [low, high], columns, .. }: &BuildTask,
    ) -> (usize, f64, [BuildTask; 2]) {
        let mut tasks = [task.child(), task.child()];
        let mut axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        let value = if columns.iter().any(|range| range.len() > 1) {
            axis = if columns[axis].len() > 1 { axis } else { 1 - axis };
            let middle = columns[axis].start + columns[axis].len() / 2;
            tasks.iter_mut().for_each(|half| half.columns = columns.clone());
            (tasks[0].columns[axis].end, tasks[1].columns[axis].start) = (middle, middle);
            self.grid.walls[axis][middle]
        } else if task.depth < MIDPOINT_DEPTH {
            interpolate(low[axis], high[axis], 0.5)
        } else {
            axis = task.depth as usize % 2;
            let mut values: ArrayVec<f64, MEDIAN_SAMPLE> =
                contents.sample(MEDIAN_SAMPLE).map(|edge| self.index.rings.edge(edge)[0][axis]).collect();
            let middle = values.len() / 2;
            select(&mut values, middle, |&value| value);
            std::cmp::min_by(
                std::cmp::max_by(values[middle], low[axis], f64::total_cmp),
                high[axis],
                f64::total_cmp,
            )
        };
        (tasks[0].cell[1][axis], tasks[1].cell[0][axis]) = (value, value);
        (axis, value, tasks)
    }

    /// Stores the piece list of a cell, and returns its offset.
    fn add_list(&mut self, words: &[u32], cell: &Rect) -> Result<u32> {
        if words.is_empty() {
            return Ok(0);
        }
        let all = &mut self.index.words;
        let [low, high] = bytemuck::cast::<f64, [u32; 2]>(cell[1][0]);
        let list = checked_index(all.len())?;
        all.try_reserve(3 + words.len())?;
        all.extend([low, high, words.len() as u32].iter().chain(words));
        Ok(list)
    }

    fn add_secondary(&mut self, secondary: Secondary) -> Result<u32> {
        try_push(&mut self.index.secondaries, secondary)
            .and_then(|()| checked_index(self.index.secondaries.len() - 1))
    }

    /// Makes a canonical set of the regions that cover a cell, and returns its secondary structure.
    fn add_covering(&mut self, regions: &[u32], parent: u32) -> Result<u32> {
        let singleton = (parent == 0 && regions.len() == 1).then(|| regions[0] as usize);
        if let Some(region) = singleton
            && self.singletons[region] != 0
        {
            return Ok(self.singletons[region]);
        }
        let members = self.index.attributes.add_members(regions)?;
        let covering = self.index.attributes.aggregate(members)?;
        let secondary = self.add_secondary(Secondary { parent, covering, ..Secondary::default() })?;
        if let Some(region) = singleton {
            self.singletons[region] = secondary;
        }
        Ok(secondary)
    }

    /// Moves the regions whose pieces are all linear, with one of these rules, into half-plane trees. Those that have
    /// one piece in the cell get trees of their own, which can count pieces as regions.
    fn move_to_trees(
        &mut self,
        contents: &mut CellContents,
        task: &mut BuildTask,
        rules: &[SignRule],
    ) -> Result<()> {
        for has_one_piece_each in [true, false] {
            let rings = &self.index.rings;
            let (mut moved, mut rest) = (CellContents::default(), CellContents::default());
            let (mut linear, mut pieces) = (Vec::new(), contents.pieces());
            while let Some(first) = { pieces }.next() {
                let count = pieces.take_while(|piece| rings.region(piece) == rings.region(&first)).count();
                let (before, mut offset) = (linear.len(), moved.words.len());
                for piece in pieces.take(if (count == 1) == has_one_piece_each { count } else { 0 }) {
                    let own = LinearPiece::new(rings, piece, &task.cell, offset as u32);
                    let Some(own) = own.filter(|own| rules.contains(&own.rule)) else { break };
                    try_push(&mut linear, own)?;
                    offset += 2 + piece.edges.len();
                }
                let is_moved = linear.len() == before + count;
                linear.truncate(if is_moved { before + count } else { before });
                let list = if is_moved { &mut moved } else { &mut rest };
                pieces.by_ref().take(count).try_for_each(|piece| list.push(piece))?;
            }
            if linear.len() > FEW_PIECES {
                let list = self.add_list(&moved.words, &task.cell)?;
                let trees = self.add_trees(&mut linear, &task.cell, has_one_piece_each)?;
                let (parent, covering) = (task.secondary, CanonicalSet::default());
                task.secondary =
                    self.add_secondary(Secondary { parent, covering, list, trees, has_one_piece_each })?;
                *contents = rest;
            }
        }
        Ok(())
    }

    /// Adds a tree for each rule that some of the pieces have, and returns their range.
    fn add_trees(
        &mut self,
        mut pieces: &mut [LinearPiece],
        cell: &Rect,
        has_sets: bool,
    ) -> Result<Range<u32>> {
        let first = checked_index(self.index.trees.len())?;
        for rule in SIGN_RULES {
            let count = partition(pieces, |piece| piece.rule == rule);
            let (own, others) = pieces.split_at_mut(count);
            pieces = others;
            if count > 0 {
                let tree = HalfPlaneTree::new(own, cell, has_sets.then_some(&mut self.index.attributes))?;
                try_push(&mut self.index.trees, tree)?;
            }
        }
        Ok(first..checked_index(self.index.trees.len())?)
    }
}
