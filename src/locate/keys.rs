//! Keys: coordinates of every type, mapped to `u64` so that their order is kept. One index then serves all types.

use bytemuck::pod_read_unaligned;

use crate::base::error::{Error, Result, refuse};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::geometry::{MAX_COORDINATE, check_point};

const SIGN: u64 = 1 << 63;

/// The keys of a point. The axes past its dimension are zero.
pub(super) type Keys = [u64; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoordType {
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// How the caller's bytes make up a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    pub coord_type: CoordType,
    pub dimension: usize,
}

/// A half-open box: the points from `low` up to but not including `high`. The axes past its dimension run from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct KeyBox {
    pub low: Keys,
    pub high: Keys,
}

/// A box with its id.
#[derive(Clone, Copy)]
pub(super) struct BoxEntry {
    pub bounds: KeyBox,
    pub id: u32,
}

impl KeyBox {
    pub const EVERYTHING: KeyBox = KeyBox { low: [0; 3], high: [u64::MAX; 3] };
    pub const NOTHING: KeyBox = KeyBox { low: [u64::MAX; 3], high: [0; 3] };

    #[inline(always)]
    pub fn contains(&self, point: &Keys) -> bool {
        (0..3).fold(true, |contains, i| contains & (self.low[i] <= point[i]) & (point[i] < self.high[i]))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        (0..3).any(|i| self.low[i] >= self.high[i])
    }

    #[inline(always)]
    pub fn intersection(mut self, other: &KeyBox) -> KeyBox {
        (0..3).for_each(|i| {
            (self.low[i], self.high[i]) = (self.low[i].max(other.low[i]), self.high[i].min(other.high[i]))
        });
        self
    }

    pub fn union(mut self, other: &KeyBox) -> KeyBox {
        (0..3).for_each(|i| {
            (self.low[i], self.high[i]) = (self.low[i].min(other.low[i]), self.high[i].max(other.high[i]))
        });
        self
    }

    /// Whether two boxes share a point. Neither may be empty.
    #[inline(always)]
    pub fn overlaps(&self, other: &KeyBox) -> bool {
        (0..3).fold(true, |all, i| all & (self.low[i] < other.high[i]) & (other.low[i] < self.high[i]))
    }
}

impl CoordType {
    pub(crate) fn size(self) -> usize {
        if let CoordType::I32 | CoordType::U32 | CoordType::F32 = self { 4 } else { 8 }
    }

    #[inline(always)]
    pub(super) fn is_float(self) -> bool {
        matches!(self, CoordType::F32 | CoordType::F64)
    }

    /// The key of the coordinate at an index among some bytes. A NaN, or a float past the limit, comes back as the
    /// error.
    #[inline(always)]
    fn key(self, bytes: &[u8], index: usize) -> std::result::Result<u64, f64> {
        let short = || pod_read_unaligned::<u32>(&bytes[4 * index..][..4]);
        let long = || pod_read_unaligned::<u64>(&bytes[8 * index..][..8]);
        let value = match self {
            CoordType::I32 => return Ok(u64::from(short() ^ 1 << 31)),
            CoordType::U32 => return Ok(short().into()),
            CoordType::I64 => return Ok(long() ^ SIGN),
            CoordType::U64 => return Ok(long()),
            CoordType::F32 => f32::from_bits(short()).into(),
            CoordType::F64 => f64::from_bits(long()),
        };
        let size = value.to_bits() & !SIGN;
        match size <= MAX_COORDINATE.to_bits() {
            true => Ok(if value.is_sign_negative() { SIGN - size } else { SIGN + size }),
            false => Err(value),
        }
    }

    /// Writes the number that has this key. Zero comes back without a sign.
    #[inline(never)]
    pub(super) fn write(self, key: u64, out: &mut [u8]) {
        let value = f64::from_bits(key.abs_diff(SIGN) | !key & SIGN);
        match self {
            CoordType::I32 => out.copy_from_slice(&(key as u32 ^ 1 << 31).to_ne_bytes()),
            CoordType::U32 => out.copy_from_slice(&(key as u32).to_ne_bytes()),
            CoordType::I64 => out.copy_from_slice(&(key ^ SIGN).to_ne_bytes()),
            CoordType::U64 => out.copy_from_slice(&key.to_ne_bytes()),
            CoordType::F32 => out.copy_from_slice(&(value as f32).to_ne_bytes()),
            CoordType::F64 => out.copy_from_slice(&value.to_ne_bytes()),
        }
    }

    /// How far one key lies above another, rounded, and never zero.
    #[inline(always)]
    pub(super) fn distance(self, from: u64, to: u64) -> f64 {
        power_of_two(-960)
            + if self.is_float() { value_of(to) - value_of(from) } else { to.wrapping_sub(from) as f64 }
    }

    /// The width with which at most `count` equal buckets cover the keys from `from` to `to`.
    #[inline(always)]
    pub(super) fn bucket_width(self, from: u64, to: u64, count: u32) -> BucketWidth {
        if self.is_float() {
            return BucketWidth((f64::from(count) / self.distance(from, to)).to_bits());
        }
        let (length, most) = (to.wrapping_sub(from), u64::from(count));
        let shift = (length | 1).ilog2().saturating_sub((most | 2).ilog2());
        BucketWidth(u64::from(shift) + u64::from(length >> shift >= most))
    }

    /// The bucket of a key that is no less than `from`, where bucket 0 starts, clamped to `last`. It never falls as the
    /// key grows, which is all that exactness needs of it.
    #[inline(always)]
    pub(super) fn bucket(self, from: u64, key: u64, bucket_width: BucketWidth, last: u32) -> usize {
        if !self.is_float() {
            return ((key - from) >> bucket_width.0).min(last.into()) as usize;
        }
        let bucket = (value_of(key) - value_of(from)) * f64::from_bits(bucket_width.0);
        // SAFETY: `larger` and `smaller` leave a number from 0 to `last`, even of a NaN.
        unsafe { smaller(larger(bucket, 0.0), last.into()).to_int_unchecked::<i64>() as usize }
    }
}

/// The width of a bucket. For integers it is a power of two, and this is its logarithm. For floats this holds the bits
/// of its inverse.
#[derive(Clone, Copy)]
pub(super) struct BucketWidth(u64);

/// The float that has a key, nearly: it is clamped to the limit, and a tiny term keeps differences from being
/// subnormal. It never falls as the key grows.
#[inline(always)]
fn value_of(key: u64) -> f64 {
    f64::from_bits(key.abs_diff(SIGN).min(MAX_COORDINATE.to_bits()) | !key & SIGN) + power_of_two(-900)
}

#[cold]
fn refusal(value: f64, name: &str, axis: usize) -> Error {
    let mut point = [0.0; 3];
    point[axis] = value;
    check_point(&point, name, "").expect_err("it is past the limits")
}

impl Format {
    /// The size of a point in bytes.
    pub fn size(self) -> usize {
        self.coord_type.size() * self.dimension
    }

    /// The keys of a point. An error names the bad coordinate by `name` followed by its axis.
    #[inline(never)]
    pub(super) fn point(self, bytes: &[u8], name: &str) -> Result<Keys> {
        let mut keys = [0; 3];
        self.read_point(bytes, name, &mut keys).map(|()| keys)
    }

    /// The same, written in place. Copying the keys afterwards would stall on the stores that have just written them.
    #[inline(always)]
    pub(super) fn read_point(self, bytes: &[u8], name: &str, keys: &mut Keys) -> Result<()> {
        let read = match self.coord_type {
            CoordType::I32 => self.read_as(CoordType::I32, bytes, keys),
            CoordType::U32 => self.read_as(CoordType::U32, bytes, keys),
            CoordType::I64 => self.read_as(CoordType::I64, bytes, keys),
            CoordType::U64 => self.read_as(CoordType::U64, bytes, keys),
            CoordType::F32 => self.read_as(CoordType::F32, bytes, keys),
            CoordType::F64 => self.read_as(CoordType::F64, bytes, keys),
        };
        read.map_err(|(axis, value)| refusal(value, name, axis))
    }

    /// `coord_type` is the format's own. It is passed as a constant, so that the loop is compiled for each type.
    #[inline(always)]
    fn read_as(
        self,
        coord_type: CoordType,
        bytes: &[u8],
        keys: &mut Keys,
    ) -> std::result::Result<(), (usize, f64)> {
        for axis in 0..3 {
            if axis == 0 || axis < self.dimension {
                keys[axis] = coord_type.key(bytes, axis).map_err(|value| (axis, value))?;
            }
        }
        Ok(())
    }

    /// Reads a box: its lowest corner and then its highest.
    #[inline(never)]
    pub(super) fn read_box(self, bytes: &[u8]) -> Result<KeyBox> {
        let low = self.point(bytes, "low ")?;
        let mut high = self.point(&bytes[self.size()..], "high ")?;
        if let Some(axis) = (0..3).find(|&axis| low[axis] > high[axis]) {
            refuse!(
                InvalidArgument,
                "it is inverted: its low {} lies above its high one",
                ['x', 'y', 'z'][axis]
            );
        }
        high[self.dimension..].fill(1);
        Ok(KeyBox { low, high })
    }
}
