//! The attributes of regions, and their aggregates over canonical sets (Theorem 7.1 of Agarwal's paper on
//! spanning trees with low stabbing number).

use std::cmp::Ordering;
use std::ops::Range;

use super::polygons::Polygons;
use crate::base::error::{Error, Result, refuse};
use crate::base::ids::NO_ID;
use crate::base::memory::try_collect;
use crate::exact::float::ordered;
use crate::geometry::checked;
use crate::scene::DEFAULT_LAYERS;

#[derive(Clone, Copy)]
struct RegionValues {
    weight: f64,
    priority: f64,
    layers: u32,
}

/// What the best of several regions has most of. Ties go to the lowest id.
#[derive(Clone, Copy)]
pub(super) enum Ranking {
    HighestPriority,
    LowestHeight,
    GreatestHeight,
    HighestTop,
}

/// Regions that a query can take in one step, because their attributes are aggregated in advance.
#[derive(Clone, Default)]
pub(super) struct CanonicalSet {
    /// A range of [`Attributes::members`].
    pub members: Range<u32>,
    /// The sum of the members' weights.
    pub weight: f64,
    /// The union of their layer masks.
    pub any_layers: u32,
    /// The intersection of their layer masks.
    common_layers: u32,
    /// The member of highest priority.
    pub top: u32,
}

impl CanonicalSet {
    /// Whether some member passes a filter by layers.
    #[inline(always)]
    pub fn any_passes(&self, filter: Option<u32>) -> bool {
        filter.map_or(!self.members.is_empty(), |mask| self.any_layers & mask != 0)
    }

    /// Whether the masks show that all members pass a filter. They cannot if the members pass by different bits.
    #[inline(always)]
    pub fn all_pass(&self, filter: Option<u32>) -> bool {
        filter.is_none_or(|mask| self.common_layers & mask != 0)
    }
}

pub(super) struct Attributes {
    values: Vec<RegionValues>,
    /// The height and the top of each region, or nothing if no heights were given. A top defaults to the
    /// height.
    pub heights: Vec<[f64; 2]>,
    /// The ids of the members of all sets. With heights, those of a set are sorted by height and then by id.
    pub members: Vec<u32>,
    /// With heights, a prefix maximum over `members`: of each member and those before it in its set, the one
    /// with the highest top.
    highest_tops: Vec<u32>,
}

impl Attributes {
    pub fn new(given: &Polygons) -> Result<Attributes> {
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
        let mut attributes = Attributes {
            values: Vec::new(),
            heights: Vec::new(),
            members: Vec::new(),
            highest_tops: Vec::new(),
        };
        attributes.values.try_reserve_exact(count)?;
        attributes.heights.try_reserve_exact(heights.map_or(0, <[f64]>::len))?;
        for region in 0..count {
            // The defaults of the weight, the priority and the height. That of the top is the height.
            let mut numbers = [1.0, 0.0, 0.0, 0.0];
            for place in 0..4 {
                let value = given.numbers[place].map_or(numbers[place.min(2)], |each| each[region]);
                let about = |error: Error| error.about(format_args!("region {region}: its {}", NAMES[place]));
                [numbers[place]] = checked([value], "").map_err(about)?;
            }
            let [weight, priority, height, top] = numbers;
            let layers = given.layers.map_or(DEFAULT_LAYERS, |masks| masks[region]);
            if top.total_cmp(&height).is_lt() {
                refuse!(InvalidArgument, "region {region}: its top lies below its height");
            }
            attributes.values.push(RegionValues { weight, priority, layers });
            attributes.heights.extend(heights.map(|_| [height, top]));
        }
        Ok(attributes)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn has_heights(&self) -> bool {
        self.heights.len() == self.len()
    }

    #[inline(always)]
    pub fn weight(&self, region: u32) -> f64 {
        self.values[region as usize].weight
    }

    #[inline(always)]
    pub fn layers(&self, region: u32) -> u32 {
        self.values[region as usize].layers
    }

    /// Whether a region passes a filter by layers.
    #[inline(always)]
    pub fn passes(&self, region: u32, filter: Option<u32>) -> bool {
        filter.is_none_or(|mask| self.layers(region) & mask != 0)
    }

    /// Whether a region ranks before another, which may be [`NO_ID`].
    #[inline]
    pub fn beats(&self, ranking: Ranking, region: u32, other: u32) -> bool {
        let key = |region: u32| match ranking {
            Ranking::HighestPriority => self.values[region as usize].priority,
            Ranking::LowestHeight => -self.heights[region as usize][0],
            Ranking::GreatestHeight => self.heights[region as usize][0],
            Ranking::HighestTop => self.heights[region as usize][1],
        };
        other == NO_ID || key(region).total_cmp(&key(other)).then(other.cmp(&region)).is_gt()
    }

    /// Appends regions to the members, and returns their range.
    pub fn add_members(&mut self, regions: &[u32]) -> Result<Range<u32>> {
        let start = self.members.len();
        if start + regions.len() > u32::MAX as usize {
            return Err(Error::OUT_OF_MEMORY);
        }
        self.members.try_reserve(regions.len())?;
        self.members.extend(regions);
        if self.has_heights() {
            self.highest_tops.try_reserve(regions.len())?;
            self.highest_tops.extend(regions);
        }
        Ok(start as u32..self.members.len() as u32)
    }

    /// Makes a set of a range of members. The range stays as it is: with heights, the set gets a sorted copy.
    pub fn aggregate(&mut self, mut members: Range<u32>) -> Result<CanonicalSet> {
        if self.has_heights() {
            let with_height = |&region: &u32| (ordered(self.heights[region as usize][0]), region);
            let mut sorted = try_collect(self.members_of(&members).iter().map(with_height))?;
            sorted.sort_unstable();
            members = self.add_members(&try_collect(sorted.iter().map(|each| each.1))?)?;
            for place in members.start as usize + 1..members.end as usize {
                if self.beats(Ranking::HighestTop, self.highest_tops[place - 1], self.highest_tops[place]) {
                    self.highest_tops[place] = self.highest_tops[place - 1];
                }
            }
        }
        let mut set =
            CanonicalSet { members, weight: 0.0, any_layers: 0, common_layers: u32::MAX, top: NO_ID };
        for &region in self.members_of(&set.members) {
            let values = &self.values[region as usize];
            set.weight += values.weight;
            set.any_layers |= values.layers;
            set.common_layers &= values.layers;
            if self.beats(Ranking::HighestPriority, region, set.top) {
                set.top = region;
            }
        }
        Ok(set)
    }

    #[inline(always)]
    pub fn members_of(&self, members: &Range<u32>) -> &[u32] {
        &self.members[members.start as usize..members.end as usize]
    }

    /// How many members of a set have a height that compares with `z` as `most`, or as less.
    #[inline]
    fn rank_of_height(&self, set: &CanonicalSet, z: f64, most: Ordering) -> usize {
        self.members_of(&set.members)
            .partition_point(|&region| self.heights[region as usize][0].total_cmp(&z) <= most)
    }

    /// The lowest member of a set at or above a height.
    #[inline]
    pub fn first_above(&self, set: &CanonicalSet, z: f64) -> Option<u32> {
        self.members_of(&set.members).get(self.rank_of_height(set, z, Ordering::Less)).copied()
    }

    /// The highest member of a set at or below a height; of several, that of lowest id.
    #[inline]
    pub fn first_below(&self, set: &CanonicalSet, z: f64) -> Option<u32> {
        let last = self.rank_of_height(set, z, Ordering::Equal).checked_sub(1)?;
        self.first_above(set, self.heights[self.members_of(&set.members)[last] as usize][0])
    }

    /// Of the members of a set at or below a height, the one with the highest top.
    #[inline]
    pub fn highest_top_from_below(&self, set: &CanonicalSet, z: f64) -> Option<u32> {
        let last = self.rank_of_height(set, z, Ordering::Equal).checked_sub(1)?;
        Some(self.highest_tops[set.members.start as usize + last])
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
            + size_of_val(&self.heights[..])
            + 4 * (self.members.capacity() + self.highest_tops.capacity())
    }
}
