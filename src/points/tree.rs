//! One partition tree, and its updates by partial rebuilding.

use super::build::{BuildOptions, build, distance, height};
use super::crossing::CrossingTest;
use super::cut::spatial;
use super::frame::{AffineFrame, Anisotropy};
use super::node::PartitionNode;
use super::rows::LaneRow;
use super::table::PointTable;
use crate::base::directory::{Address, Directory};
use crate::base::error::Result;
use crate::base::simd::{Isa, LANES, lanes_of};
use crate::exact::float::larger;
use crate::geometry::linear::MAX_DIMENSION;

/// The directory maps an id to the address of the node whose leaf has it. An address lists the lanes from the root
/// down, four bits each from the lowest bits up. This is the most lanes that it holds.
const MOST_LEVELS: u32 = 7;

/// A subtree is tested against random lines up to this many times before it is rebuilt anyway, and after no fewer changes
/// than this.
const TESTS_PER_REBUILD: u32 = 16;
const FEWEST_CHANGES: u32 = 256;

/// The ratio at which a changed subtree fails its test: as a k-d tree, and with reweighting. Both are well above what a
/// new subtree has, so a rebuild gains.
const DECAYED: [f32; 2] = [1.3, 5.0];

pub(super) struct PartitionTree {
    /// It has a frame unless it is empty.
    pub root: PartitionNode,
    directory: Directory,
    anisotropy: Anisotropy,
    /// Whether the points of each leaf are ordered to make a short path.
    is_path: bool,
}

/// Where a node lies in its tree.
#[derive(Clone, Copy)]
struct NodePosition<'a> {
    /// The frame that its parent uses.
    frame: Option<&'a AffineFrame>,
    address: Address,
    depth: u32,
    /// Whether its parent's cuts were held against test lines.
    is_reweighted: bool,
}

impl<'a> NodePosition<'a> {
    const ROOT: NodePosition<'static> =
        NodePosition { frame: None, address: 0, depth: 0, is_reweighted: false };

    fn below(self, frame: Option<&'a AffineFrame>, is_reweighted: bool, lane: usize) -> NodePosition<'a> {
        NodePosition {
            frame: frame.or(self.frame),
            address: self.address | (lane as Address) << (4 * self.depth),
            depth: self.depth + 1,
            is_reweighted,
        }
    }
}

/// A point that is being inserted.
#[derive(Clone, Copy)]
struct NewPoint<'a> {
    /// Its coordinates, and its weight if the tree has weights.
    numbers: &'a [f64],
    id: u32,
}

/// The parts of a tree that an update needs while it borrows the nodes.
struct TreeUpdate<'a> {
    isa: Isa,
    directory: &'a mut Directory,
    anisotropy: Anisotropy,
    is_path: bool,
}

/// Enters all ids of a subtree in the directory.
fn record_addresses(directory: &mut Directory, node: &PartitionNode, position: NodePosition) {
    for (lane, child) in node.children.iter().enumerate() {
        record_addresses(directory, child, position.below(None, false, lane));
    }
    (0..node.ids.len())
        .flat_map(|lane| node.leaf_ids(lane))
        .for_each(|&id| directory.set(id, position.address));
}

impl PartitionNode {
    /// The child that should take a new point: the one whose box is nearest. Among boxes that contain the point, it is
    /// the one with the fewest points.
    fn choose_child(&self, at: &[f32; MAX_DIMENSION]) -> usize {
        let mut costs: [f32; LANES] = self.counts.map(|count| count as f32 * 1e-20);
        for ([low, high], &x) in self.boxes().iter().zip(at) {
            (0..LANES).for_each(|lane| costs[lane] += larger(larger(low.0[lane] - x, x - high.0[lane]), 0.0));
        }
        (1..self.children.len() + self.ids.len())
            .fold(0, |best, lane| if costs[lane] < costs[best] { lane } else { best })
    }

    /// The slot of a leaf at which a new point lengthens the path least.
    fn shortest_detour(&self, lane: usize, frame: &AffineFrame, at: &[f32; 3]) -> usize {
        let count = self.counts[lane] as usize;
        let (mut shortest, mut best_slot) = (f32::INFINITY, 0);
        let mut before: Option<[f32; 3]> = None;
        for slot in 0..=count {
            let after = (slot < count).then(|| frame.locate(&self.point(lane, slot)));
            let saved = before.zip(after).map_or(0.0, |(before, after)| distance(&before, &after));
            let detour = [before, after].iter().flatten().map(|end| distance(end, at)).sum::<f32>() - saved;
            if detour < shortest {
                (shortest, best_slot) = (detour, slot);
            }
            before = after;
        }
        best_slot
    }

    /// Adds a point to a leaf that is not full. The caller sets the leaf's count.
    fn add_to_leaf(
        &mut self,
        lane: usize,
        outer: Option<&AffineFrame>,
        at: &[f32; MAX_DIMENSION],
        new_point: NewPoint,
        is_path: bool,
    ) {
        let has_grown = self.widen(lane, at, at);
        let count = self.counts[lane] as usize;
        let frame = self.frame.as_deref().or(outer).expect("a root has a frame");
        let slot = if is_path { self.shortest_detour(lane, frame, &[at[0], at[1], at[2]]) } else { count };
        if has_grown && self.dimension() > 2 {
            let quantised =
                |old: usize| self.quantise(lane, &frame.locate::<MAX_DIMENSION>(&self.point(lane, old)));
            *self.quantised_mut(lane) =
                std::array::from_fn(|old| if old < count { quantised(old) } else { 0.0 });
        }
        self.shift(lane, slot, true).iter_mut().zip(new_point.numbers).for_each(|(row, &x)| row.0[slot] = x);
        self.ids[lane][slot] = new_point.id;
        self.quantised_mut(lane)[slot] = self.quantise(lane, at);
    }

    /// Opens a gap at a slot of a leaf, or closes that slot, by moving the later points. Returns the leaf's exact rows.
    fn shift(&mut self, lane: usize, slot: usize, opens: bool) -> &mut [LaneRow<f64>] {
        let (width, count) = (self.leaf(lane).len(), self.counts[lane] as usize);
        let (from, to) = if opens { (slot..count, slot + 1) } else { (slot + 1..count, slot) };
        self.ids[lane].copy_within(from.clone(), to);
        self.quantised_mut(lane).copy_within(from.clone(), to);
        if !opens {
            self.quantised_mut(lane)[count - 1] = 0.0;
        }
        let rows = &mut self.numbers[lane * width..][..width];
        rows.iter_mut().for_each(|row| row.0.copy_within(from.clone(), to));
        rows
    }

    /// The lane and the slot of an id that one of its leaves has.
    fn find(&self, id: u32) -> (usize, usize) {
        let in_leaf = |lane: usize| Some((lane, self.leaf_ids(lane).iter().position(|&each| each == id)?));
        lanes_of(self.occupied)
            .filter(|&lane| self.ids[lane].contains(&id))
            .find_map(in_leaf)
            .expect("the directory is right")
    }
}

impl TreeUpdate<'_> {
    /// Whether a subtree has seen as many changes as it had points, or has lost half of them, or now fails its test.
    #[inline]
    fn needs_rebuild(&self, node: &PartitionNode, position: NodePosition) -> bool {
        let period = (node.built / TESTS_PER_REBUILD).max(FEWEST_CHANGES).next_power_of_two();
        let is_test_due = (node.changes + 1) & (period - 1) == 0 && node.dimension() <= 3;
        let test = CrossingTest {
            is_path: self.is_path,
            is_deep: false,
            most: DECAYED[usize::from(node.cells.is_some())],
        };
        node.changes > node.built
            || 2 * node.count() < node.built
            || (is_test_due && test.fails(node, position.frame))
    }

    /// Builds a subtree again, with a new point if there is one. Returns false if it would be too deep for an address,
    /// and an ancestor must then be rebuilt. In that case, or on failure, nothing has changed.
    fn rebuild(
        &mut self,
        node: &mut PartitionNode,
        position: NodePosition,
        new_point: Option<NewPoint>,
    ) -> Result<bool> {
        let count = node.count() as usize + usize::from(new_point.is_some());
        if position.depth + height(count) > MOST_LEVELS {
            return Ok(false);
        }
        let mut table = node.to_table(1)?;
        if let Some(NewPoint { numbers, id }) = new_point {
            table.numbers.extend_from_slice(numbers);
            table.ids.push(id);
        }
        let options = BuildOptions {
            isa: self.isa,
            anisotropy: if position.depth == 0 { self.anisotropy } else { Anisotropy::NONE },
            is_path: self.is_path,
            is_reweighted: position.is_reweighted,
        };
        let fresh = build(&table, position.frame, options)?;
        if position.depth == 0 {
            *self.directory = Directory::new(&table.ids)?;
        }
        // If the subtree was and is a single node, its old points keep their address.
        match position.depth > 0 && node.has_leaves() && fresh.has_leaves() {
            true => new_point.into_iter().for_each(|new| self.directory.set(new.id, position.address)),
            false => record_addresses(self.directory, &fresh, position),
        }
        *node = fresh;
        Ok(true)
    }

    /// Inserts a point, whose coordinates in the parent's frame are `at`. Returns false if an ancestor must be rebuilt
    /// to take it.
    fn insert(
        &mut self,
        node: &mut PartitionNode,
        position: NodePosition,
        at: Option<[f32; MAX_DIMENSION]>,
        new_point: NewPoint,
    ) -> Result<bool> {
        let Some(at) = node
            .frame
            .as_ref()
            .map_or(at, |frame| frame.admit(new_point.numbers))
            .filter(|_| !self.needs_rebuild(node, position))
        else {
            return self.rebuild(node, position, Some(new_point));
        };
        let mut cell = None;
        if let Some(cells) = &mut node.cells {
            let point = spatial(&new_point.numbers[..node.axes as usize]);
            // If a later step fails, the hull is only larger than it need be.
            cells.hull.insert(&point, node.built as usize)?;
            cell = cells.locate(&point);
        }
        let lane = cell.unwrap_or_else(|| node.choose_child(&at));
        let below = position.below(node.frame.as_deref(), node.cells.is_some(), lane);
        if let Some(child) = node.children.get_mut(lane) {
            if !self.insert(child, below, Some(at), new_point)? {
                return self.rebuild(node, position, Some(new_point));
            }
        } else if node.counts[lane] as usize == LANES || (node.dimension() == 2 && !node.grid.covers(&at)) {
            return self.rebuild(node, position, Some(new_point));
        } else {
            node.add_to_leaf(lane, position.frame, &at, new_point, self.is_path);
            self.directory.set(new_point.id, position.address);
        }
        node.widen(lane, &at, &at);
        node.set_count(lane, node.counts[lane] + 1);
        node.changes += 1;
        Ok(true)
    }

    /// Removes the point with an id and an address. Only the highest node that is due is rebuilt.
    fn remove(
        &mut self,
        node: &mut PartitionNode,
        position: NodePosition,
        (id, address): (u32, Address),
        is_ancestor_due: bool,
    ) {
        let is_due = self.needs_rebuild(node, position);
        let mut lane = (address >> (4 * position.depth)) as usize % LANES;
        if node.has_leaves() {
            let slot;
            (lane, slot) = node.find(id);
            node.shift(lane, slot, false);
        } else {
            self.remove(
                &mut node.children[lane],
                position.below(node.frame.as_deref(), node.cells.is_some(), lane),
                (id, address),
                is_ancestor_due || is_due,
            );
        }
        node.set_count(lane, node.counts[lane] - 1);
        node.changes += 1;
        if is_due && !is_ancestor_due {
            // If memory runs out, the old node still gives the right answers.
            let _ = self.rebuild(node, position, None);
        }
    }
}

impl PartitionTree {
    pub fn new(isa: Isa, table: &PointTable, anisotropy: Anisotropy, is_path: bool) -> Result<PartitionTree> {
        let root = build(table, None, BuildOptions { isa, anisotropy, is_path, is_reweighted: false })?;
        let mut directory = Directory::new(&table.ids)?;
        record_addresses(&mut directory, &root, NodePosition::ROOT);
        Ok(PartitionTree { root, directory, anisotropy, is_path })
    }

    fn start_update(&mut self, isa: Isa) -> (TreeUpdate<'_>, &mut PartitionNode) {
        (
            TreeUpdate {
                isa,
                directory: &mut self.directory,
                anisotropy: self.anisotropy,
                is_path: self.is_path,
            },
            &mut self.root,
        )
    }

    pub fn contains(&self, id: u32) -> bool {
        self.directory.get(id).is_some()
    }

    /// The coordinates of the point with an id, and then its weight if there are weights.
    pub fn numbers(&self, id: u32) -> Option<impl Iterator<Item = f64>> {
        let (mut address, mut node) = (self.directory.get(id)?, &self.root);
        while !node.has_leaves() {
            (node, address) = (&node.children[address as usize % LANES], address / LANES as u32);
        }
        let (lane, slot) = node.find(id);
        Some(node.leaf(lane).iter().map(move |row| row.0[slot]))
    }

    /// On failure nothing has changed.
    pub fn insert(&mut self, isa: Isa, numbers: &[f64], id: u32) -> Result<()> {
        self.directory.reserve(id, self.root.count())?;
        let (mut update, root) = self.start_update(isa);
        update.insert(root, NodePosition::ROOT, None, NewPoint { numbers, id }).map(drop)
    }

    /// The id must be in use.
    pub fn remove(&mut self, isa: Isa, id: u32) {
        let address = self.directory.remove(id).expect("the id is there");
        let (mut update, root) = self.start_update(isa);
        update.remove(root, NodePosition::ROOT, (id, address), false);
    }

    pub fn try_clone(&self) -> Result<PartitionTree> {
        Ok(PartitionTree { root: self.root.try_clone()?, directory: self.directory.try_clone()?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        self.root.bytes() + self.directory.bytes()
    }
}
