//! The values of regions, folded over groups of them and over those that hold a point (Theorem 7.1).

use std::cmp::Ordering;
use std::ops::Range;

use super::polygons::Polygons;
use crate::base::error::{Result, refuse};
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::exact::float::ordered;
use crate::geometry::checked;
use crate::scene::DEFAULT_LAYERS;

#[derive(Clone, Copy)]
struct Values {
    weight: f64,
    priority: f64,
    layers: u32,
}

/// Some regions, as one.
#[derive(Clone, Default)]
pub(super) struct Group {
    pub members: Range<u32>,
    weight: f64,
    layers: u32,
    top: u32,
}

pub(super) struct Groups {
    values: Vec<Values>,
    /// Empty if there are none. The tops are the heights unless they were given.
    heights: Vec<[f64; 2]>,
    /// With heights, those of a group are in the order of their heights and ids.
    pub members: Vec<u32>,
    /// With heights, the one that reaches highest among each member and those before it in its group.
    reaches: Vec<u32>,
}

impl Groups {
    pub fn new(given: &Polygons) -> Result<Groups> {
        const NAMES: [&str; 5] = ["weight", "priority", "height", "top", "layer mask"];
        let (count, [_, _, heights, tops]) = (given.counts()[0], given.numbers);
        let lengths =
            given.numbers.iter().map(|each| each.map(<[f64]>::len)).chain([given.layers.map(<[u32]>::len)]);
        if let Some((Some(length), name)) =
            lengths.zip(NAMES).find(|(length, _)| length.is_some_and(|length| length != count))
        {
            refuse!(InvalidArgument, "each of the {count} regions needs a {name}, but there are {length}");
        } else if tops.is_some() && heights.is_none() {
            refuse!(InvalidArgument, "tops need heights");
        }
        let mut groups =
            Groups { values: Vec::new(), heights: Vec::new(), members: Vec::new(), reaches: Vec::new() };
        groups.values.try_reserve_exact(count)?;
        groups.heights.try_reserve_exact(heights.map_or(0, <[f64]>::len))?;
        for region in 0..count {
            let mut numbers = [1.0, 0.0, 0.0, 0.0];
            for place in 0..4 {
                let value = given.numbers[place].map_or(numbers[place.min(2)], |each| each[region]);
                let about = |error: crate::base::error::Error| {
                    error.about(format_args!("region {region}: its {}", NAMES[place]))
                };
                [numbers[place]] = checked([value], "").map_err(about)?;
            }
            let ([weight, priority, height, top], layers) =
                (numbers, given.layers.map_or(DEFAULT_LAYERS, |masks| masks[region]));
            if top.total_cmp(&height).is_lt() {
                refuse!(InvalidArgument, "region {region}: its top lies below its height");
            }
            groups.values.push(Values { weight, priority, layers });
            groups.heights.extend(heights.map(|_| [height, top]));
        }
        Ok(groups)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn has_heights(&self) -> bool {
        self.heights.len() == self.len()
    }

    /// Whether a region is a better answer than another, or than none.
    #[inline]
    fn beats(&self, goal: Goal, region: u32, other: u32) -> bool {
        let key = |region: u32| match goal {
            Goal::Above(_) => -self.heights[region as usize][0],
            Goal::Below(_) => self.heights[region as usize][0],
            Goal::Prism(_) => self.heights[region as usize][1],
            _ => self.values[region as usize].priority,
        };
        other == NO_ID || key(region).total_cmp(&key(other)).then(other.cmp(&region)).is_gt()
    }

    /// Lists regions, and returns their place among the members.
    pub fn list(&mut self, regions: &[u32]) -> Result<Range<u32>> {
        let start = self.members.len();
        if start + regions.len() > u32::MAX as usize {
            return Err(crate::Error::OUT_OF_MEMORY);
        }
        self.members.try_reserve(regions.len())?;
        self.members.extend(regions);
        if self.has_heights() {
            self.reaches.try_reserve(regions.len())?;
            self.reaches.extend(regions);
        }
        Ok(start as u32..self.members.len() as u32)
    }

    /// The group of some members that have been listed, and stay as they are.
    pub fn fold(&mut self, mut members: Range<u32>) -> Result<Group> {
        if self.has_heights() {
            let with_height = |&region: &u32| (ordered(self.heights[region as usize][0]), region);
            let mut sorted = try_collect(self.of(&members).iter().map(with_height))?;
            sorted.sort_unstable();
            members = self.list(&try_collect(sorted.iter().map(|each| each.1))?)?;
            for place in members.start as usize + 1..members.end as usize {
                if self.beats(Goal::Prism(0.0), self.reaches[place - 1], self.reaches[place]) {
                    self.reaches[place] = self.reaches[place - 1];
                }
            }
        }
        let mut group = Group { members, top: NO_ID, ..Group::default() };
        for &region in self.of(&group.members) {
            let values = &self.values[region as usize];
            (group.weight, group.layers) = (group.weight + values.weight, group.layers | values.layers);
            group.top = if self.beats(Goal::Top, region, group.top) { region } else { group.top };
        }
        Ok(group)
    }

    #[inline(always)]
    pub fn of(&self, members: &Range<u32>) -> &[u32] {
        &self.members[members.start as usize..members.end as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
            + size_of_val(&self.heights[..])
            + 4 * (self.members.capacity() + self.reaches.capacity())
    }
}

/// What is asked about the regions that hold a point. Some ask from a height.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Locate,
    Count,
    Sum,
    Layers,
    Top,
    List,
    Above(f64),
    Below(f64),
    Prism(f64),
}

/// The answer so far. Only what its goal needs is kept up.
pub(super) struct Tally<'a> {
    pub groups: &'a Groups,
    pub goal: Goal,
    pub count: u64,
    pub is_inside: bool,
    pub weight: f64,
    pub layers: u32,
    pub best: u32,
    /// It falls behind the count if memory runs out.
    pub ids: Vec<u32>,
    pub work: crate::base::work::Work,
}

impl<'a> Tally<'a> {
    #[inline(always)]
    pub fn new(groups: &'a Groups, goal: Goal) -> Self {
        Tally {
            groups,
            goal,
            count: 0,
            is_inside: false,
            weight: 0.0,
            layers: 0,
            best: NO_ID,
            ids: Vec::new(),
            work: Default::default(),
        }
    }

    #[inline(never)]
    pub fn add_region(&mut self, region: u32, is_inside: bool) {
        (self.count, self.is_inside) = (self.count + 1, self.is_inside | is_inside);
        let order = |end: usize, z: f64| self.groups.heights[region as usize][end].total_cmp(&z);
        let qualifies = match self.goal {
            Goal::Locate | Goal::Count => return,
            Goal::Sum => return self.weight += self.groups.values[region as usize].weight,
            Goal::Layers => return self.layers |= self.groups.values[region as usize].layers,
            Goal::List => return try_push(&mut self.ids, region).unwrap_or(()),
            Goal::Top => true,
            Goal::Above(z) => order(0, z).is_ge(),
            Goal::Below(z) => order(0, z).is_le(),
            Goal::Prism(z) => order(0, z).is_le() && order(1, z).is_ge(),
        };
        if qualifies && self.groups.beats(self.goal, region, self.best) {
            self.best = region;
        }
    }

    /// The point lies inside each of its members, of which there is one.
    #[inline(never)]
    pub fn add_group(&mut self, group: &Group) {
        let Groups { heights, reaches, .. } = self.groups;
        let members = || self.groups.of(&group.members);
        let before = |z: f64, most: Ordering| {
            members().partition_point(|&region| heights[region as usize][0].total_cmp(&z) <= most)
        };
        let first_from = |z: f64| members().get(before(z, Ordering::Less)).copied();
        let last_up_to = |z: f64| before(z, Ordering::Equal).checked_sub(1);
        let candidate = match self.goal {
            Goal::List => return members().iter().for_each(|&region| self.add_region(region, true)),
            Goal::Top => Some(group.top),
            Goal::Above(z) => first_from(z),
            Goal::Below(z) => last_up_to(z).and_then(|last| first_from(heights[members()[last] as usize][0])),
            Goal::Prism(z) => last_up_to(z).map(|last| reaches[group.members.start as usize + last]),
            _ => None,
        };
        (self.count, self.is_inside) = (self.count + group.members.len() as u64, true);
        (self.weight, self.layers) = (self.weight + group.weight, self.layers | group.layers);
        candidate.into_iter().for_each(|region| self.add_region(region, true));
    }

    /// Whether some of a group's members could still change the answer.
    #[inline(always)]
    pub fn may_gain_from(&self, group: &Group) -> bool {
        match self.goal {
            Goal::Locate => !self.is_inside,
            Goal::Layers => group.layers & !self.layers != 0,
            Goal::Top => self.groups.beats(Goal::Top, group.top, self.best),
            _ => true,
        }
    }
}
