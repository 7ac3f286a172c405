//! Accumulates the answer to a point query from the regions and canonical sets that contain the point.

use super::attributes::{Attributes, CanonicalSet, Ranking};
use crate::base::ids::NO_ID;
use crate::base::memory::try_push;
use crate::base::work::Work;

/// What is asked about the regions that contain a point. The last three have the height of the point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PointQuery {
    Locate,
    Count,
    Sum,
    Layers,
    Top,
    Report,
    Above(f64),
    Below(f64),
    Prism(f64),
}

/// The answer so far. Only the fields that its query needs are kept right.
pub(super) struct Accumulator<'a> {
    pub attributes: &'a Attributes,
    pub query: PointQuery,
    pub filter: Option<u32>,
    pub count: u64,
    pub is_inside: bool,
    pub weight: f64,
    pub layers: u32,
    best: u32,
    /// Has fewer than `count` elements if memory ran out.
    pub ids: Vec<u32>,
    pub work: Work,
}

impl<'a> Accumulator<'a> {
    #[inline(always)]
    pub fn new(attributes: &'a Attributes, query: PointQuery, filter: Option<u32>) -> Self {
        Accumulator {
            attributes,
            query,
            filter,
            count: 0,
            is_inside: false,
            weight: 0.0,
            layers: 0,
            best: NO_ID,
            ids: Vec::new(),
            work: Work::default(),
        }
    }

    /// The answer to a query that picks one region.
    #[inline(always)]
    pub fn best(&self) -> Option<u32> {
        (self.best != NO_ID).then_some(self.best)
    }

    /// Gives that answer outright.
    #[inline(always)]
    pub fn set_best(&mut self, region: u32) {
        self.best = region;
    }

    /// Whether this is a count without a filter. A search may then add to `count` without looking at any region.
    #[inline(always)]
    pub fn counts_all(&self) -> bool {
        self.query == PointQuery::Count && self.filter.is_none()
    }

    /// Adds a region that contains the point, if it passes the filter.
    #[inline(never)]
    pub fn add_region(&mut self, region: u32, is_inside: bool) {
        let attributes = self.attributes;
        if !attributes.passes(region, self.filter) {
            return;
        }
        self.count += 1;
        self.is_inside |= is_inside;
        let height = |z: f64| attributes.heights[region as usize][0].total_cmp(&z);
        let top = |z: f64| attributes.heights[region as usize][1].total_cmp(&z);
        let beats_best = |ranking: Ranking| attributes.beats(ranking, region, self.best);
        let is_best = match self.query {
            PointQuery::Locate | PointQuery::Count => return,
            PointQuery::Sum => return self.weight += attributes.weight(region),
            PointQuery::Layers => return self.layers |= attributes.layers(region),
            PointQuery::Report => return try_push(&mut self.ids, region).unwrap_or(()),
            PointQuery::Top => beats_best(Ranking::HighestPriority),
            PointQuery::Above(z) => height(z).is_ge() && beats_best(Ranking::LowestHeight),
            PointQuery::Below(z) => height(z).is_le() && beats_best(Ranking::GreatestHeight),
            PointQuery::Prism(z) => height(z).is_le() && top(z).is_ge() && beats_best(Ranking::HighestTop),
        };
        if is_best {
            self.best = region;
        }
    }

    /// Whether the aggregates of a set are those of the members that pass the filter.
    #[inline(always)]
    pub fn takes_whole(&self, set: &CanonicalSet) -> bool {
        set.all_pass(self.filter)
    }

    /// Adds the members of a set that pass the filter. The set is not empty, and the point lies inside every
    /// member.
    #[inline(never)]
    pub fn add_set(&mut self, set: &CanonicalSet) {
        if !self.takes_whole(set) {
            return self.add_part_of(set);
        }
        let attributes = self.attributes;
        let candidate = match self.query {
            PointQuery::Report => {
                return attributes
                    .members_of(&set.members)
                    .iter()
                    .for_each(|&region| self.add_region(region, true));
            }
            PointQuery::Top => Some(set.top),
            PointQuery::Above(z) => attributes.first_above(set, z),
            PointQuery::Below(z) => attributes.first_below(set, z),
            PointQuery::Prism(z) => attributes.highest_top_from_below(set, z),
            _ => None,
        };
        self.count += set.members.len() as u64;
        self.is_inside = true;
        self.weight += set.weight;
        self.layers |= set.any_layers;
        if let Some(region) = candidate {
            self.add_region(region, true);
        }
    }

    /// Adds the members of a set one by one, for as long as they could change the answer.
    #[inline(never)]
    fn add_part_of(&mut self, set: &CanonicalSet) {
        if self.query == PointQuery::Top && self.attributes.passes(set.top, self.filter) {
            return self.add_region(set.top, true);
        }
        for &region in self.attributes.members_of(&set.members) {
            if !self.may_gain_from(set) {
                break;
            }
            self.add_region(region, true);
        }
    }

    /// Whether some member of a set could still change the answer.
    #[inline(always)]
    pub fn may_gain_from(&self, set: &CanonicalSet) -> bool {
        if self.filter.is_some() && !set.any_passes(self.filter) {
            return false;
        }
        match self.query {
            PointQuery::Locate => !self.is_inside,
            PointQuery::Layers => set.any_layers & !self.layers != 0,
            PointQuery::Top => self.attributes.beats(Ranking::HighestPriority, set.top, self.best),
            _ => true,
        }
    }
}
