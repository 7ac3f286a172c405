//! Cuts cells in two until few edges meet each, or until the edges lie in as many cells as the budget allows.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::Cell;
use super::grid::{BARE, Grid};
use super::groups::Groups;
use super::half_plane_tree::{HalfPlaneTree, Plain, RULES, Rule};
use super::index::{Index, MOST_DEPTH, Node, Store};
use super::pieces::{Pieces, flips_bit};
use super::polygons::{Outlines, Polygons};
use super::stencil::Stencil;
use crate::base::budget::checked_budget;
use crate::base::error::{Error, Result};
use crate::base::memory::{try_collect, try_push};
use crate::base::select::{partition, scattered, select};
use crate::base::simd::Isa;
use crate::exact::float::{ordered, power_of_two};
use crate::exact::plane::{DirectedLine, side};

/// The cells to an edge, for each unit of the budget.
const CELLS: f32 = 1.5;
const DEFAULT_BUDGET: u32 = 4;

/// By what factor the edges of a second round may multiply, and how many a cell needs to have one.
const SECOND_ROUND: f32 = 8.0;
const SECOND_ROUND_EDGES: usize = 1000;

/// So few edges need no more cuts.
const FEW_EDGES: usize = 8;

/// So few plain pieces need no sheaves.
const FEW_PIECES: usize = 24;

/// Cells are halved down to this depth, which leaves large empty ones, and cut at a median below it.
const EVEN_DEPTH: u32 = 44;

/// The most edges from which that median is taken.
const MEDIAN_SAMPLE: usize = 31;

/// How many pieces ahead their memory is asked for.
const LOOKAHEAD: usize = 12;

/// The most cells of the grid on an axis.
const MOST_COLUMNS: usize = 2048;

#[derive(Clone)]
struct Place {
    node: u32,
    cell: Cell,
    /// The cells of the grid that lead here; none below the node that they lead to.
    columns: [Range<usize>; 2],
    store: u32,
    depth: u32,
    /// By what factor its edges may still multiply.
    allowance: f32,
    is_first_round: bool,
}

/// The pieces of a cell, and the regions that cover it.
#[derive(Default)]
struct Contents {
    words: Vec<u32>,
    edges: usize,
    covers: Vec<u32>,
}

struct Builder {
    index: Index,
    /// For each cell of the grid.
    entries: Vec<u32>,
    /// For each region, the store that has it alone, if there is one.
    solo_stores: Vec<u32>,
}

fn number(length: usize) -> Result<u32> {
    u32::try_from(length).ok().filter(|&number| number < BARE).ok_or(Error::OUT_OF_MEMORY)
}

fn meets(edge @ [a, b]: &DirectedLine, [low, high]: &Cell) -> bool {
    let place =
        |x: f64, i: usize| i8::from(ordered(x) > ordered(high[i])) - i8::from(ordered(x) < ordered(low[i]));
    let [from, to] = [a, b].map(|end| [place(end[0], 0), place(end[1], 1)]);
    if (from[0] * to[0] > 0) | (from[1] * to[1] > 0) {
        return false;
    } else if from == [0; 2] || to == [0; 2] {
        return true;
    }
    let is_rising = a[0].total_cmp(&b[0]) == a[1].total_cmp(&b[1]);
    let across = if is_rising { [[low[0], high[1]], [high[0], low[1]]] } else { [*low, *high] };
    side(edge, &across[0]) as i8 * side(edge, &across[1]) as i8 <= 0
}

/// A value between two, by its share of the way, and neither a negative zero nor a subnormal number.
#[inline(never)]
fn between(low: f64, high: f64, share: f64) -> f64 {
    let value = low + share * (high - low);
    let value = if value.abs() < power_of_two(-1000) { 0.0 } else { value };
    std::cmp::min_by(std::cmp::max_by(value, low, f64::total_cmp), high, f64::total_cmp)
}

pub(super) fn build(given: &Polygons) -> Result<Index> {
    let (allowance, mut whole) =
        (CELLS * checked_budget(given.budget)?.unwrap_or(DEFAULT_BUDGET) as f32, Contents::default());
    let (outlines, groups) = (Outlines::new(given, &mut whole.words)?, Groups::new(given)?);
    let ends = |pick: fn(f64, f64) -> f64| {
        [0, 1].map(|i| outlines.vertices.iter().map(|vertex| vertex[i]).reduce(pick).unwrap_or(0.0))
    };
    let cell @ [low, high] = [
        ends(|a, b| std::cmp::min_by(a, b, f64::total_cmp)),
        ends(|a, b| std::cmp::max_by(a, b, f64::total_cmp)),
    ];
    let (sides, mut grid) = ([0, 1].map(|i| high[i] - low[i] + power_of_two(-900)), Grid::default());
    whole.edges = outlines.vertices.len() - outlines.ring_starts.len();
    let columns = [0, 1].map(|i| {
        ((whole.edges as f64 / 1.5 * (sides[i] / sides[1 - i])).sqrt() as usize)
            .clamp(1, MOST_COLUMNS.min(1 + whole.edges))
            .next_power_of_two()
    });
    for i in 0..2 {
        let inner = (1..columns[i]).map(|k| between(low[i], high[i], k as f64 / columns[i] as f64));
        grid.walls[i] = try_collect([low[i]].into_iter().chain(inner).chain([high[i]]))?;
        grid.scales[i] = columns[i] as f64 / sides[i];
    }
    let entries = try_collect(std::iter::repeat_n(0, columns[0] * columns[1]))?;

    let (nodes, stores, solo_stores) = (
        try_collect([Node::Leaf { list: 0, store: 0 }])?,
        try_collect([Store::default()])?,
        try_collect(std::iter::repeat_n(0, groups.len()))?,
    );
    let index = Index {
        stencil: Stencil::new(&outlines, &cell)?,
        outlines,
        groups,
        bounds: cell,
        grid,
        nodes,
        stores,
        sheaves: Vec::new(),
        words: try_collect([0; 3])?,
        isa: Isa::preferred()?,
    };
    let mut builder = Builder { index, entries, solo_stores };
    builder.fill(
        whole,
        Place {
            node: 0,
            cell,
            columns: columns.map(|count| 0..count),
            store: 0,
            depth: 0,
            allowance,
            is_first_round: true,
        },
    )?;
    let mut index = builder.index;
    index.grid.set_entries(&builder.entries, index.stores.len())?;
    Ok(Index {
        nodes: try_collect(index.nodes.iter().copied())?,
        words: try_collect(index.words.iter().copied())?,
        ..index
    })
}

impl Builder {
    fn fill(&mut self, mut contents: Contents, mut place: Place) -> Result<()> {
        if !contents.covers.is_empty() {
            place.store = self.store_covers(&std::mem::take(&mut contents.covers), place.store)?;
        }
        // A leaf with edges is kept to one cell of the grid, so that most points meet none.
        let few = if place.columns.iter().any(|range| range.len() > 1) { 0 } else { FEW_EDGES };
        while contents.edges > few && place.depth < MOST_DEPTH {
            let (axis, value, places) = self.cut(&contents, &place);
            let halves = [
                self.clip(&contents, &place.cell, &places[0].cell)?,
                self.clip(&contents, &place.cell, &places[1].cell)?,
            ];
            let allowance =
                place.allowance * contents.edges as f32 / (halves[0].edges + halves[1].edges) as f32;
            if allowance >= 1.0 {
                let children = number(self.index.nodes.len())?;
                (0..2).try_for_each(|_| try_push(&mut self.index.nodes, Node::Leaf { list: 0, store: 0 }))?;
                self.index.nodes[place.node as usize] = Node::Split { value, axis: axis as u8, children };
                if places[0].columns[0].is_empty() {
                    self.lead(&place, place.node);
                }
                drop(contents);
                let mut each = (children..).zip(halves).zip(places);
                return each.try_for_each(|((node, half), place)| {
                    self.fill(half, Place { node, allowance, ..place })
                });
            }
            let edges = contents.edges;
            // Pieces of two lines are searched more slowly, but cuts thin them out faster. So they get a second round.
            if std::mem::take(&mut place.is_first_round) && edges > SECOND_ROUND_EDGES {
                self.bind(&mut contents, &mut place, &RULES[..1])?;
                place.allowance = SECOND_ROUND;
                continue;
            }
            // What the sheaves leave may multiply again, up to half of what there was.
            self.bind(&mut contents, &mut place, &RULES)?;
            place.allowance *= 0.5 * edges as f32 / contents.edges.max(1) as f32;
            if place.allowance < 1.5 || 2 * contents.edges > edges {
                break;
            }
        }
        if place.depth == MOST_DEPTH {
            self.bind(&mut contents, &mut place, &RULES)?;
        }
        self.lead(&place, if contents.words.is_empty() { BARE + place.store } else { place.node });
        self.index.nodes[place.node as usize] =
            Node::Leaf { list: self.list(&contents.words, &place.cell)?, store: place.store };
        Ok(())
    }

    #[inline(never)]
    fn lead(&mut self, Place { columns, .. }: &Place, entry: u32) {
        let width = self.index.grid.columns(0);
        columns[1].clone().for_each(|row| self.entries[row * width..][columns[0].clone()].fill(entry));
    }

    /// The axis and the value of a split, and the places on either side.
    fn cut(
        &self,
        contents: &Contents,
        place @ Place { cell: [low, high], columns, .. }: &Place,
    ) -> (usize, f64, [Place; 2]) {
        let mut places =
            [0, 1].map(|_| Place { columns: [0..0, 0..0], depth: place.depth + 1, ..place.clone() });
        let mut axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        let value = if columns.iter().any(|range| range.len() > 1) {
            axis = if columns[axis].len() > 1 { axis } else { 1 - axis };
            let middle = columns[axis].start + columns[axis].len() / 2;
            places.iter_mut().for_each(|half| half.columns = columns.clone());
            (places[0].columns[axis].end, places[1].columns[axis].start) = (middle, middle);
            self.index.grid.walls[axis][middle]
        } else if place.depth < EVEN_DEPTH {
            between(low[axis], high[axis], 0.5)
        } else {
            axis = place.depth as usize % 2;
            let edges = (Pieces { words: &contents.words, divide: 0.0 }).flat_map(|piece| piece.edges);
            let mut places = scattered(contents.edges, contents.edges.div_ceil(MEDIAN_SAMPLE)).peekable();
            let sample = edges.enumerate().filter(|(place, _)| places.next_if_eq(place).is_some());
            let mut values: ArrayVec<f64, MEDIAN_SAMPLE> =
                sample.map(|(_, &edge)| self.index.outlines.edge(edge)[0][axis]).collect();
            let middle = values.len() / 2;
            select(&mut values, middle, |&value| value);
            std::cmp::min_by(
                std::cmp::max_by(values[middle], low[axis], f64::total_cmp),
                high[axis],
                f64::total_cmp,
            )
        };
        (places[0].cell[1][axis], places[1].cell[0][axis]) = (value, value);
        (axis, value, places)
    }

    /// What is left of the contents of a cell in a smaller one.
    fn clip(&self, contents: &Contents, outer: &Cell, cell: &Cell) -> Result<Contents> {
        let (outlines, mut inner, mut pieces) = (
            &self.index.outlines,
            Contents::default(),
            Pieces { words: &contents.words, divide: outer[1][0] }.peekable(),
        );
        inner.words.try_reserve_exact(contents.words.len())?;
        // Where the words of the region in hand start, and how many edges came before them.
        let mut start = (0, 0);
        let mut ahead = Pieces { words: &contents.words, divide: 0.0 }.skip(LOOKAHEAD);
        while let Some(piece) = pieces.next() {
            ahead.next().into_iter().for_each(|later| outlines.prefetch(&later));
            let (head, mut bit) = (inner.words.len(), piece.head % 2 == 1);
            inner.words.extend([0, 0]);
            for &number in piece.edges {
                let (edge, corner) = (outlines.edge(number), &cell[0]);
                let is_kept = meets(edge, cell);
                bit ^= flips_bit(edge, corner, outer[1][0], is_kept.then_some(cell[1][0]));
                inner.words.extend(is_kept.then_some(number));
            }
            let count = inner.words.len() - head - 2;
            (inner.words[head], inner.words[head + 1], inner.edges) =
                (piece.head & !1 | u32::from(bit), count as u32, inner.edges + count);
            if count == 0 && !bit {
                inner.words.truncate(head);
            }
            if pieces.peek().is_none_or(|next| outlines.region(next) != outlines.region(&piece)) {
                if inner.edges == start.1 && inner.words.len() > start.0 {
                    inner.words.truncate(start.0);
                    try_push(&mut inner.covers, outlines.region(&piece))?;
                }
                start = (inner.words.len(), inner.edges);
            }
        }
        Ok(inner)
    }

    #[inline(never)]
    fn list(&mut self, words: &[u32], cell: &Cell) -> Result<u32> {
        if words.is_empty() {
            return Ok(0);
        }
        let (all, [low, high]) = (&mut self.index.words, bytemuck::cast::<f64, [u32; 2]>(cell[1][0]));
        let list = number(all.len())?;
        all.try_reserve(3 + words.len())?;
        all.extend([low, high, words.len() as u32].iter().chain(words));
        Ok(list)
    }

    fn store(&mut self, store: Store) -> Result<u32> {
        try_push(&mut self.index.stores, store).and_then(|()| number(self.index.stores.len() - 1))
    }

    fn store_covers(&mut self, regions: &[u32], above: u32) -> Result<u32> {
        let solo = (above == 0 && regions.len() == 1).then(|| regions[0] as usize);
        if let Some(store) = solo.map(|region| self.solo_stores[region]).filter(|&store| store != 0) {
            return Ok(store);
        }
        let members = self.index.groups.list(regions)?;
        let covers = self.index.groups.fold(members)?;
        self.store(Store { above, covers, ..Store::default() })
            .inspect(|&store| solo.into_iter().for_each(|region| self.solo_stores[region] = store))
    }

    /// Moves the plain pieces with these rules into sheaves, if there are many.
    fn bind(&mut self, contents: &mut Contents, place: &mut Place, rules: &[Rule]) -> Result<()> {
        let (outlines, mut pieces) =
            (&self.index.outlines, Pieces { words: &contents.words, divide: 0.0 }.peekable());
        let (mut plain, mut lists, mut last) = (Vec::new(), [Contents::default(), Contents::default()], None);
        while let Some(piece) = pieces.next() {
            let region = Some(outlines.region(&piece));
            let is_alone = std::mem::replace(&mut last, region) != region
                && pieces.peek().map(|next| outlines.region(next)) != region;
            let own =
                Plain::new(outlines, piece, &place.cell).filter(|own| is_alone && rules.contains(&own.rule));
            let list = &mut lists[usize::from(own.is_some())];
            if let Some(mut own) = own {
                own.place = list.words.len() as u32;
                try_push(&mut plain, own)?;
            }
            list.words.try_reserve(2 + piece.edges.len())?;
            list.words.extend([piece.head, piece.edges.len() as u32].iter().chain(piece.edges));
            list.edges += piece.edges.len();
        }
        if plain.len() <= FEW_PIECES {
            return Ok(());
        }
        let ([rest, bound], first, mut plain) = (lists, number(self.index.sheaves.len())?, &mut plain[..]);
        for rule in RULES {
            let own;
            let count = partition(plain, |piece| piece.rule == rule);
            (own, plain) = plain.split_at_mut(count);
            if count > 0 {
                let sheaf = HalfPlaneTree::new(own, &place.cell, &mut self.index.groups)?;
                try_push(&mut self.index.sheaves, sheaf)?;
            }
        }
        let (list, sheaves) =
            (self.list(&bound.words, &place.cell)?, first..number(self.index.sheaves.len())?);
        (*contents, place.store) =
            (rest, self.store(Store { above: place.store, list, sheaves, ..Store::default() })?);
        Ok(())
    }
}
