//! The rank of a key among sorted ones. Two strata of direct tables settle what lies evenly or in even clusters, and
//! the hashed [`Levels`] settle the rest.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::keys::{CoordType, Pitch};
use super::levels::Levels;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::simd::prefetch;
use crate::base::work::Work;

/// So many keys are compared without a branch.
const FEW: usize = 4;

/// So many need no table.
const SEVERAL: usize = 16;

/// So many are searched by halves sooner than by hashing.
const MANY: usize = 256;

pub(super) struct Strata {
    pub keys: Box<[u64]>,
    /// Equal steps across the keys, up to as many as there are keys: the rank at which each starts, and the last ends. Then,
    /// if some step is crowded, as many again, for equal steps across the keys of each such step.
    starts: Box<[u32]>,
    pitch: Pitch,
    levels: Option<Box<Levels>>,
}

impl Strata {
    /// There is a key, and they are sorted.
    pub fn new(keys: Vec<u64>, coord_type: CoordType, height: u32) -> Result<Strata> {
        let (keys, count) = (try_collect(keys.iter().copied())?.into_boxed_slice(), keys.len());
        let pitch = coord_type.pitch(keys[0], keys[count - 1], count as u32);
        let mut strata = Strata { keys, starts: Box::default(), pitch, levels: None };
        if count <= SEVERAL {
            return Ok(strata);
        }
        let mut starts = try_collect(std::iter::repeat_n(count as u32, 2 * count + 2))?;
        let (top, lower) = starts.split_at_mut(count + 1);
        let (mut levels, mut used) = (Levels::new(height), count + 1);
        strata.tabulate(coord_type, 0..count, top);
        for step in crowded(top) {
            strata.tabulate(coord_type, step.clone(), &mut lower[step.start..=step.end]);
            used = 2 * count + 2;
            for ranks in crowded(&lower[step.start..=step.end]).filter(|ranks| ranks.len() > MANY) {
                levels.add(&strata.keys, ranks)?;
            }
        }
        strata.starts = try_collect(starts[..used].iter().copied())?.into();
        strata.levels = (used > count + 1).then(|| try_box(levels)).transpose()?;
        Ok(strata)
    }

    /// The step of a key that is no less than the first of these.
    #[inline(always)]
    fn step(&self, coord_type: CoordType, ranks: &Range<usize>, pitch: Pitch, key: u64) -> usize {
        coord_type.step(self.keys[ranks.start], key, pitch, ranks.len() as u32 - 1)
    }

    #[inline(always)]
    fn pitch_of(&self, coord_type: CoordType, ranks: &Range<usize>) -> Pitch {
        coord_type.pitch(self.keys[ranks.start], self.keys[ranks.end - 1], ranks.len() as u32)
    }

    fn tabulate(&self, coord_type: CoordType, ranks: Range<usize>, starts: &mut [u32]) {
        let (pitch, mut next) = (self.pitch_of(coord_type, &ranks), 0);
        for rank in ranks.clone() {
            let end = 1 + self.step(coord_type, &ranks, pitch, self.keys[rank]);
            starts[next..end].fill(rank as u32);
            next = end;
        }
        starts[next..].fill(ranks.end as u32);
    }

    /// Starts loading what a search will likely read.
    #[inline(always)]
    pub fn prefetch(&self, coord_type: CoordType, key: u64) {
        if let Some(first) = self.starts.first() {
            let step = self.step(coord_type, &(0..self.keys.len()), self.pitch, key.max(self.keys[0]));
            prefetch(self.starts.get(step).unwrap_or(first), 1);
            prefetch(&self.keys[step], 1);
        } else {
            prefetch(&self.keys[0], 128);
        }
    }

    /// How many keys are no greater.
    #[inline(never)]
    pub fn rank(&self, coord_type: CoordType, key: u64) -> usize {
        self.rank_inline(coord_type, key, &mut Work::default(), |_| {})
    }

    /// `foresee` is told the likely ranks before the keys are read.
    #[inline(always)]
    pub fn rank_inline(
        &self,
        coord_type: CoordType,
        key: u64,
        work: &mut Work,
        foresee: impl Fn(usize),
    ) -> usize {
        work.nodes += 1;
        if self.starts.is_empty() {
            return self.keys.partition_point(|&each| each <= key);
        }
        let step = self.step(coord_type, &(0..self.keys.len()), self.pitch, key.max(self.keys[0]));
        let ranks =
            self.thin_out(coord_type, self.starts[step] as usize..self.starts[step + 1] as usize, key, work);
        foresee(ranks.start);
        foresee(ranks.end.min(ranks.start + 1));
        // The keys after a step are greater than any in it.
        match self.keys[ranks.start..].first_chunk::<FEW>() {
            Some(few) if ranks.len() <= FEW => {
                few.iter().fold(ranks.start, |rank, &each| select_unpredictable(each <= key, rank + 1, rank))
            }
            _ => {
                work.primitives += u64::from(ranks.len() > MANY) * ranks.len() as u64;
                ranks.start + self.keys[ranks].partition_point(|&each| each <= key)
            }
        }
    }

    /// Narrows the ranks of a step, if it is crowded.
    #[inline(always)]
    fn thin_out(
        &self,
        coord_type: CoordType,
        mut ranks: Range<usize>,
        key: u64,
        work: &mut Work,
    ) -> Range<usize> {
        for is_hashed in [false, true] {
            let Some(levels) =
                self.levels.as_ref().filter(|_| ranks.len() > if is_hashed { MANY } else { SEVERAL })
            else {
                break;
            };
            if key < self.keys[ranks.start] || key >= self.keys[ranks.end - 1] {
                return if key < self.keys[ranks.start] {
                    ranks.start..ranks.start
                } else {
                    ranks.end..ranks.end
                };
            } else if is_hashed {
                ranks = levels.narrow(&self.keys, ranks, key, work);
            } else {
                let place = self.keys.len()
                    + 1
                    + ranks.start
                    + self.step(coord_type, &ranks, self.pitch_of(coord_type, &ranks), key);
                (ranks, work.nodes) =
                    (self.starts[place] as usize..self.starts[place + 1] as usize, work.nodes + 1);
            }
        }
        ranks
    }

    pub fn try_clone(&self) -> Result<Strata> {
        Ok(Strata {
            keys: try_collect(self.keys.iter().copied())?.into(),
            starts: try_collect(self.starts.iter().copied())?.into(),
            pitch: self.pitch,
            levels: match &self.levels {
                Some(levels) => Some(try_box(levels.try_clone()?)?),
                None => None,
            },
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.keys)
            + size_of_val(&*self.starts)
            + self.levels.as_ref().map_or(0, |levels| levels.bytes())
    }
}

fn crowded(starts: &[u32]) -> impl Iterator<Item = Range<usize>> {
    starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).filter(|ranks| ranks.len() > SEVERAL)
}
