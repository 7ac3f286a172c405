//! One partition tree, and its updates by partial rebuilding.

use super::build::{build, distance, height};
use super::cloud::Cloud;
use super::frame::{Frame, Grain};
use super::node::{Node, Row};
use crate::base::directory::{Address, Directory};
use crate::base::error::Result;
use crate::base::simd::{LANES, lanes_of};
use crate::exact::float::larger;
use crate::geometry::linear::MAX_DIMENSION;

/// An address is the lanes from the root down to a node with leaves, four bits each from the lowest up: so many at most.
const MOST_LEVELS: u32 = 7;

pub(super) struct Tree {
    /// It has a frame unless it is empty.
    pub root: Node,
    directory: Directory,
    grain: Grain,
    /// Whether the points of a leaf are kept in a short order.
    is_path: bool,
}

/// Where a node stands.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// That of its parent.
    frame: Option<&'a Frame>,
    address: Address,
    depth: u32,
}

impl<'a> Place<'a> {
    const ROOT: Place<'static> = Place { frame: None, address: 0, depth: 0 };

    fn below(self, frame: Option<&'a Frame>, lane: usize) -> Place<'a> {
        Place {
            frame: frame.or(self.frame),
            address: self.address | (lane as Address) << (4 * self.depth),
            depth: self.depth + 1,
        }
    }
}

/// A new point: its numbers and its id.
type Arrival<'a> = (&'a [f64], u32);

/// What the update of a node needs of its tree.
struct Upkeep<'a> {
    directory: &'a mut Directory,
    grain: Grain,
    is_path: bool,
}

fn file(directory: &mut Directory, node: &Node, place: Place) {
    for (lane, child) in node.children.iter().enumerate() {
        file(directory, child, place.below(None, lane));
    }
    (0..node.ids.len()).flat_map(|lane| node.leaf_ids(lane)).for_each(|&id| directory.set(id, place.address));
}

impl Node {
    /// Whether it has seen as many changes as it had points, or has lost half of them.
    fn is_worn(&self) -> bool {
        self.changes > self.built || 2 * self.count() < self.built
    }

    /// The child whose box is nearest; of those that hold the point, the one with the fewest.
    fn choose(&self, at: &[f32; MAX_DIMENSION]) -> usize {
        let mut costs: [f32; LANES] = self.counts.map(|count| count as f32 * 1e-20);
        for ([low, high], &x) in self.boxes().iter().zip(at) {
            (0..LANES).for_each(|lane| costs[lane] += larger(larger(low.0[lane] - x, x - high.0[lane]), 0.0));
        }
        (1..self.children.len() + self.ids.len())
            .fold(0, |best, lane| if costs[lane] < costs[best] { lane } else { best })
    }

    /// The place in a leaf at which a point lengthens the path least.
    fn shortest_detour(&self, lane: usize, frame: &Frame, at: &[f32; 3]) -> usize {
        let (mut best, mut before, count) =
            ((f32::INFINITY, 0), None::<[f32; 3]>, self.counts[lane] as usize);
        for place in 0..=count {
            let after = (place < count).then(|| frame.locate(&self.point(lane, place)));
            let saved = before.zip(after).map_or(0.0, |(before, after)| distance(&before, &after));
            let detour = [before, after].iter().flatten().map(|end| distance(end, at)).sum::<f32>() - saved;
            (best, before) = (if detour < best.0 { (detour, place) } else { best }, after);
        }
        best.1
    }

    /// The leaf has room. Its count is the caller's to set.
    fn add_to_leaf(
        &mut self,
        lane: usize,
        outer: Option<&Frame>,
        at: &[f32; MAX_DIMENSION],
        arrival: Arrival,
        is_path: bool,
    ) {
        let (has_grown, count) = (self.widen(lane, at, at), self.counts[lane] as usize);
        let frame = self.frame.as_deref().or(outer).expect("a root has a frame");
        let sketched =
            |place: usize| self.sketched(lane, &frame.locate::<MAX_DIMENSION>(&self.point(lane, place)));
        let sketch =
            has_grown.then(|| std::array::from_fn(|place| if place < count { sketched(place) } else { 0.0 }));
        let spot = if is_path { self.shortest_detour(lane, frame, &[at[0], at[1], at[2]]) } else { count };
        sketch.into_iter().for_each(|sketch| *self.sketch_mut(lane) = sketch);
        self.shift(lane, spot, true).iter_mut().zip(arrival.0).for_each(|(row, &x)| row.0[spot] = x);
        (self.ids[lane][spot], self.sketch_mut(lane)[spot]) = (arrival.1, self.sketched(lane, at));
    }

    /// Moves the points of a leaf from one place on by one, to the right or over that place to the left.
    fn shift(&mut self, lane: usize, place: usize, makes_room: bool) -> &mut [Row<f64>] {
        let (width, count) = (self.leaf(lane).len(), self.counts[lane] as usize);
        let (from, to) = if makes_room { (place..count, place + 1) } else { (place + 1..count, place) };
        self.ids[lane].copy_within(from.clone(), to);
        self.sketch_mut(lane).copy_within(from.clone(), to);
        let rows = &mut self.numbers[lane * width..][..width];
        rows.iter_mut().for_each(|row| row.0.copy_within(from.clone(), to));
        rows
    }
}

impl Upkeep<'_> {
    /// Tells whether the node could be built again at its depth. If not, or on failure, nothing has changed.
    fn rebuild(&mut self, node: &mut Node, place: Place, arrival: Option<Arrival>) -> Result<bool> {
        let count = node.count() as usize + usize::from(arrival.is_some());
        if place.depth + height(count) > MOST_LEVELS {
            return Ok(false);
        }
        let mut cloud =
            Cloud::with_room(node.dimension(), node.dimension() + usize::from(!node.sums.is_empty()), count)?;
        node.gather(&mut cloud);
        if let Some((numbers, id)) = arrival {
            cloud.numbers.extend_from_slice(numbers);
            cloud.ids.push(id);
        }
        let fresh = build(
            &cloud,
            place.frame,
            if place.depth == 0 { self.grain } else { Grain::NONE },
            self.is_path,
        )?;
        if place.depth == 0 {
            *self.directory = Directory::new(&cloud.ids)?;
        }
        match place.depth > 0 && node.has_leaves() && fresh.has_leaves() {
            true => arrival.into_iter().for_each(|(_, id)| self.directory.set(id, place.address)),
            false => file(self.directory, &fresh, place),
        }
        *node = fresh;
        Ok(true)
    }

    /// `at` is the point in the parent's frame. Tells whether it was taken.
    fn insert(
        &mut self,
        node: &mut Node,
        place: Place,
        at: Option<[f32; MAX_DIMENSION]>,
        arrival: Arrival,
    ) -> Result<bool> {
        let Some(at) =
            node.frame.as_ref().map_or(at, |frame| frame.admit(arrival.0)).filter(|_| !node.is_worn())
        else {
            return self.rebuild(node, place, Some(arrival));
        };
        let lane = node.choose(&at);
        let below = place.below(node.frame.as_deref(), lane);
        if let Some(child) = node.children.get_mut(lane) {
            if !self.insert(child, below, Some(at), arrival)? {
                return self.rebuild(node, place, Some(arrival));
            }
        } else if node.counts[lane] as usize == LANES {
            return self.rebuild(node, place, Some(arrival));
        } else {
            node.add_to_leaf(lane, place.frame, &at, arrival, self.is_path);
            self.directory.set(arrival.1, place.address);
        }
        node.widen(lane, &at, &at);
        node.set_count(lane, node.counts[lane] + 1);
        node.changes += 1;
        Ok(true)
    }

    /// `is_covered` says that a node above is about to be built again.
    fn remove(&mut self, node: &mut Node, place: Place, (id, address): (u32, Address), is_covered: bool) {
        let (is_due, mut lane) = (node.is_worn(), (address >> (4 * place.depth)) as usize % LANES);
        if node.has_leaves() {
            let spot;
            (lane, spot) = node.find(id);
            node.shift(lane, spot, false);
        } else {
            self.remove(
                &mut node.children[lane],
                place.below(node.frame.as_deref(), lane),
                (id, address),
                is_covered || is_due,
            );
        }
        node.set_count(lane, node.counts[lane] - 1);
        node.changes += 1;
        if is_due && !is_covered {
            // Without memory the old node is still right.
            let _ = self.rebuild(node, place, None);
        }
    }
}

impl Node {
    /// The lane and the place of an id that one of its leaves has.
    fn find(&self, id: u32) -> (usize, usize) {
        let in_leaf = |lane: usize| Some((lane, self.leaf_ids(lane).iter().position(|&each| each == id)?));
        lanes_of(self.occupied)
            .filter(|&lane| self.ids[lane].contains(&id))
            .find_map(in_leaf)
            .expect("the directory is right")
    }
}

impl Tree {
    pub fn new(cloud: &Cloud, grain: Grain, is_path: bool) -> Result<Tree> {
        let (root, mut directory) = (build(cloud, None, grain, is_path)?, Directory::new(&cloud.ids)?);
        file(&mut directory, &root, Place::ROOT);
        Ok(Tree { root, directory, grain, is_path })
    }

    fn upkeep(&mut self) -> (Upkeep<'_>, &mut Node) {
        (Upkeep { directory: &mut self.directory, grain: self.grain, is_path: self.is_path }, &mut self.root)
    }

    pub fn contains(&self, id: u32) -> bool {
        self.directory.get(id).is_some()
    }

    /// The numbers of the point with an id.
    pub fn numbers(&self, id: u32) -> Option<impl Iterator<Item = f64>> {
        let (mut address, mut node) = (self.directory.get(id)?, &self.root);
        while !node.has_leaves() {
            (node, address) = (&node.children[address as usize % LANES], address / LANES as u32);
        }
        let (lane, place) = node.find(id);
        Some(node.leaf(lane).iter().map(move |row| row.0[place]))
    }

    /// On failure nothing has changed.
    pub fn insert(&mut self, numbers: &[f64], id: u32) -> Result<()> {
        self.directory.reserve(id, self.root.count())?;
        let (mut upkeep, root) = self.upkeep();
        upkeep.insert(root, Place::ROOT, None, (numbers, id)).map(drop)
    }

    /// The id is there.
    pub fn remove(&mut self, id: u32) {
        let address = self.directory.remove(id).expect("the id is there");
        let (mut upkeep, root) = self.upkeep();
        upkeep.remove(root, Place::ROOT, (id, address), false);
    }

    pub fn try_clone(&self) -> Result<Tree> {
        Ok(Tree { root: self.root.try_clone()?, directory: self.directory.try_clone()?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        self.root.bytes() + self.directory.bytes()
    }
}
