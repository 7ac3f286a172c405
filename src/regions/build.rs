//! Builds the k-d tree: cuts cells in two until few edges meet each, or until the memory budget allows no
//! more copies of edges.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Rect;
use super::attributes::Attributes;
use super::grid::{EDGELESS_LEAF, Grid};
use super::half_plane_tree::{HalfPlaneTree, LinearPiece, SIGN_RULES, SignRule};
use super::index::{KdNode, MAX_DEPTH, RegionIndex, Secondary};
use super::packed_edges::PackedEdges;
use super::pieces::{PieceList, flips_bit};
use super::polygons::{Polygons, Rings};
use crate::base::budget::checked_budget;
use crate::base::error::{Error, Result};
use crate::base::memory::{try_collect, try_push};
use crate::base::select::{partition, scattered, select};
use crate::exact::float::{ordered, power_of_two};
use crate::exact::plane::{DirectedLine, side};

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

/// How many pieces ahead of the current one are prefetched.
const PREFETCH_DISTANCE: usize = 12;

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
}

/// The pieces of a cell, and the regions that cover it.
#[derive(Default)]
struct CellContents {
    /// The encoding of a [`PieceList`].
    words: Vec<u32>,
    edges: usize,
    covering: Vec<u32>,
}

struct RegionIndexBuilder {
    index: RegionIndex,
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

/// Whether an edge meets a closed cell, exactly.
fn meets(edge @ [a, b]: &DirectedLine, [low, high]: &Rect) -> bool {
    // Each coordinate of an end is below (-1), within (0) or above (1) the cell's range.
    let outcode =
        |x: f64, i: usize| i8::from(ordered(x) > ordered(high[i])) - i8::from(ordered(x) < ordered(low[i]));
    let [from, to] = [a, b].map(|end| [outcode(end[0], 0), outcode(end[1], 1)]);
    if (from[0] * to[0] > 0) | (from[1] * to[1] > 0) {
        return false;
    } else if from == [0; 2] || to == [0; 2] {
        return true;
    }
    // The boxes overlap, so the edge meets the cell unless its line misses the diagonal that runs across it.
    let is_rising = a[0].total_cmp(&b[0]) == a[1].total_cmp(&b[1]);
    let across = if is_rising { [[low[0], high[1]], [high[0], low[1]]] } else { [*low, *high] };
    side(edge, &across[0]) as i8 * side(edge, &across[1]) as i8 <= 0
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
    let cell @ [low, high] = [
        ends(|a, b| std::cmp::min_by(a, b, f64::total_cmp)),
        ends(|a, b| std::cmp::max_by(a, b, f64::total_cmp)),
    ];
    let sides = [0, 1].map(|i| high[i] - low[i] + power_of_two(-900));
    let mut grid = Grid::default();
    whole.edges = rings.vertices.len() - rings.ring_starts.len();
    // The grid has roughly square cells, and about as many as there are edges.
    let columns = [0, 1].map(|i| {
        ((whole.edges as f64 / 1.5 * (sides[i] / sides[1 - i])).sqrt() as usize)
            .clamp(1, MAX_COLUMNS.min(1 + whole.edges))
            .next_power_of_two()
    });
    for i in 0..2 {
        let inner = (1..columns[i]).map(|k| interpolate(low[i], high[i], k as f64 / columns[i] as f64));
        grid.walls[i] = try_collect([low[i]].into_iter().chain(inner).chain([high[i]]))?;
        grid.scales[i] = columns[i] as f64 / sides[i];
    }
    let entries = try_collect(std::iter::repeat_n(0, columns[0] * columns[1]))?;

    let nodes = try_collect([KdNode::Leaf { list: 0, secondary: 0 }])?;
    let secondaries = try_collect([Secondary::default()])?;
    let singletons = try_collect(std::iter::repeat_n(0, attributes.len()))?;
    let index = RegionIndex {
        packed_edges: PackedEdges::new(&rings, &cell)?,
        rings,
        attributes,
        bounds: cell,
        grid,
        nodes,
        secondaries,
        trees: Vec::new(),
        words: try_collect([0; 3])?,
    };
    let mut builder = RegionIndexBuilder { index, entries, singletons };
    builder.build_subtree(
        whole,
        BuildTask {
            node: 0,
            cell,
            columns: columns.map(|count| 0..count),
            secondary: 0,
            depth: 0,
            growth,
            is_first_round: true,
        },
    )?;
    let mut index = builder.index;
    index.grid.set_entries(&builder.entries, index.secondaries.len())?;
    // The copies have no spare capacity.
    Ok(RegionIndex {
        nodes: try_collect(index.nodes.iter().copied())?,
        words: try_collect(index.words.iter().copied())?,
        ..index
    })
}

impl RegionIndexBuilder {
    fn build_subtree(&mut self, mut contents: CellContents, mut task: BuildTask) -> Result<()> {
        if !contents.covering.is_empty() {
            task.secondary = self.add_covering(&std::mem::take(&mut contents.covering), task.secondary)?;
        }
        // A leaf with edges is kept to one cell of the grid, so that most points meet none.
        let few = if task.columns.iter().any(|range| range.len() > 1) { 0 } else { FEW_EDGES };
        while contents.edges > few && task.depth < MAX_DEPTH {
            let (axis, value, tasks) = self.choose_split(&contents, &task);
            let halves = [
                self.clip(&contents, &task.cell, &tasks[0].cell)?,
                self.clip(&contents, &task.cell, &tasks[1].cell)?,
            ];
            let growth = task.growth * contents.edges as f32 / (halves[0].edges + halves[1].edges) as f32;
            if growth >= 1.0 {
                let children = checked_index(self.index.nodes.len())?;
                (0..2).try_for_each(|_| {
                    try_push(&mut self.index.nodes, KdNode::Leaf { list: 0, secondary: 0 })
                })?;
                self.index.nodes[task.node as usize] = KdNode::Split { value, axis: axis as u8, children };
                if tasks[0].columns[0].is_empty() {
                    self.set_grid_entries(&task, task.node);
                }
                drop(contents);
                for ((node, half), task) in (children..).zip(halves).zip(tasks) {
                    self.build_subtree(half, BuildTask { node, growth, ..task })?;
                }
                return Ok(());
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
        if task.depth == MAX_DEPTH {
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

    /// Points the cells of the grid that a task spans at an entry.
    fn set_grid_entries(&mut self, BuildTask { columns, .. }: &BuildTask, entry: u32) {
        let width = self.index.grid.columns(0);
        columns[1].clone().for_each(|row| self.entries[row * width..][columns[0].clone()].fill(entry));
    }

    /// The axis and the value at which to cut a cell, and the tasks for its halves. The first cuts follow the
    /// grid.
    fn choose_split(
        &self,
        contents: &CellContents,
        task @ BuildTask { cell: [low, high], columns, .. }: &BuildTask,
    ) -> (usize, f64, [BuildTask; 2]) {
        let mut tasks =
            [0, 1].map(|_| BuildTask { columns: [0..0, 0..0], depth: task.depth + 1, ..task.clone() });
        let mut axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        let value = if columns.iter().any(|range| range.len() > 1) {
            axis = if columns[axis].len() > 1 { axis } else { 1 - axis };
            let middle = columns[axis].start + columns[axis].len() / 2;
            tasks.iter_mut().for_each(|half| half.columns = columns.clone());
            (tasks[0].columns[axis].end, tasks[1].columns[axis].start) = (middle, middle);
            self.index.grid.walls[axis][middle]
        } else if task.depth < MIDPOINT_DEPTH {
            interpolate(low[axis], high[axis], 0.5)
        } else {
            axis = task.depth as usize % 2;
            let edges =
                (PieceList { words: &contents.words, reference_x: 0.0 }).flat_map(|piece| piece.edges);
            let mut positions = scattered(contents.edges, contents.edges.div_ceil(MEDIAN_SAMPLE)).peekable();
            let sample = edges.enumerate().filter(|(position, _)| positions.next_if_eq(position).is_some());
            let mut values: ArrayVec<f64, MEDIAN_SAMPLE> =
                sample.map(|(_, &edge)| self.index.rings.edge(edge)[0][axis]).collect();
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

    /// Restricts the contents of the cell `outer` to `cell`, which lies within it. A region that is left with
    /// no edges but with a set parity bit covers the cell.
    fn clip(&self, contents: &CellContents, outer: &Rect, cell: &Rect) -> Result<CellContents> {
        let rings = &self.index.rings;
        let mut inner = CellContents::default();
        let mut pieces = PieceList { words: &contents.words, reference_x: outer[1][0] }.peekable();
        inner.words.try_reserve_exact(contents.words.len())?;
        // How many words and edges came before those of the current region.
        let (mut words_before, mut edges_before) = (0, 0);
        let mut ahead = PieceList { words: &contents.words, reference_x: 0.0 }.skip(PREFETCH_DISTANCE);
        while let Some(piece) = pieces.next() {
            ahead.next().into_iter().for_each(|later| rings.prefetch(&later));
            let (head, mut bit) = (inner.words.len(), piece.head % 2 == 1);
            inner.words.extend([0, 0]);
            for &number in piece.edges {
                let (edge, corner) = (rings.edge(number), &cell[0]);
                let is_kept = meets(edge, cell);
                bit ^= flips_bit(edge, corner, outer[1][0], is_kept.then_some(cell[1][0]));
                inner.words.extend(is_kept.then_some(number));
            }
            let count = inner.words.len() - head - 2;
            inner.words[head] = piece.head & !1 | u32::from(bit);
            inner.words[head + 1] = count as u32;
            inner.edges += count;
            if count == 0 && !bit {
                inner.words.truncate(head);
            }
            if pieces.peek().is_none_or(|next| rings.region(next) != rings.region(&piece)) {
                if inner.edges == edges_before && inner.words.len() > words_before {
                    inner.words.truncate(words_before);
                    try_push(&mut inner.covering, rings.region(&piece))?;
                }
                (words_before, edges_before) = (inner.words.len(), inner.edges);
            }
        }
        Ok(inner)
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

    /// Moves the linear pieces that have one of these rules into half-plane trees, one for each rule, if
    /// there are many. A tree counts pieces as regions, so it takes only a piece that is its region's only
    /// one in the cell.
    fn move_to_trees(
        &mut self,
        contents: &mut CellContents,
        task: &mut BuildTask,
        rules: &[SignRule],
    ) -> Result<()> {
        let rings = &self.index.rings;
        let mut pieces = PieceList { words: &contents.words, reference_x: 0.0 }.peekable();
        let (mut moved, mut rest) = (CellContents::default(), CellContents::default());
        let (mut linear, mut last_region) = (Vec::new(), None);
        while let Some(piece) = pieces.next() {
            let region = Some(rings.region(&piece));
            let is_alone = last_region != region && pieces.peek().map(|next| rings.region(next)) != region;
            last_region = region;
            let list = match LinearPiece::new(rings, piece, &task.cell) {
                Some(mut own) if is_alone && rules.contains(&own.rule) => {
                    own.offset = moved.words.len() as u32;
                    try_push(&mut linear, own)?;
                    &mut moved
                }
                _ => &mut rest,
            };
            list.words.try_reserve(2 + piece.edges.len())?;
            list.words.extend([piece.head, piece.edges.len() as u32].iter().chain(piece.edges));
            list.edges += piece.edges.len();
        }
        if linear.len() <= FEW_PIECES {
            return Ok(());
        }
        let first_tree = checked_index(self.index.trees.len())?;
        let mut remaining = &mut linear[..];
        for rule in SIGN_RULES {
            let count = partition(remaining, |piece| piece.rule == rule);
            let (own, others) = remaining.split_at_mut(count);
            remaining = others;
            if count > 0 {
                let tree = HalfPlaneTree::new(own, &task.cell, &mut self.index.attributes)?;
                try_push(&mut self.index.trees, tree)?;
            }
        }
        let list = self.add_list(&moved.words, &task.cell)?;
        let trees = first_tree..checked_index(self.index.trees.len())?;
        task.secondary =
            self.add_secondary(Secondary { parent: task.secondary, list, trees, ..Secondary::default() })?;
        *contents = rest;
        Ok(())
    }
}
