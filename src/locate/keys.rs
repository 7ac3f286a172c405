//! Coordinates of every type, as unsigned integers in the same order.

use bytemuck::pod_read_unaligned;

use crate::base::error::{Error, Result, refuse};
use crate::exact::float::{larger, power_of_two, smaller};
use crate::geometry::{MAX_COORDINATE, check_point};

const SIGN: u64 = 1 << 63;

/// A point. The axes past its dimension are zero.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    pub coord_type: CoordType,
    pub dimension: usize,
}

/// The points from `low` up to but not including `high`. The axes past its dimension run from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Extent {
    pub low: Keys,
    pub high: Keys,
}

impl Extent {
    pub const EVERYTHING: Extent = Extent { low: [0; 3], high: [u64::MAX; 3] };
    pub const NOTHING: Extent = Extent { low: [u64::MAX; 3], high: [0; 3] };

    #[inline(always)]
    pub fn holds(&self, point: &Keys) -> bool {
        (0..3).fold(true, |holds, i| holds & (self.low[i] <= point[i]) & (point[i] < self.high[i]))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        (0..3).any(|i| self.low[i] >= self.high[i])
    }

    #[inline(always)]
    pub fn within(mut self, other: &Extent) -> Extent {
        (0..3).for_each(|i| {
            (self.low[i], self.high[i]) = (self.low[i].max(other.low[i]), self.high[i].min(other.high[i]))
        });
        self
    }

    pub fn union(mut self, other: &Extent) -> Extent {
        (0..3).for_each(|i| {
            (self.low[i], self.high[i]) = (self.low[i].min(other.low[i]), self.high[i].max(other.high[i]))
        });
        self
    }

    /// Neither is empty.
    #[inline(always)]
    pub fn overlaps(&self, other: &Extent) -> bool {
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

    /// The number at a place among some bytes; or its value, if that is past the limits.
    #[inline(always)]
    fn key(self, bytes: &[u8], place: usize) -> std::result::Result<u64, f64> {
        let short = || pod_read_unaligned::<u32>(&bytes[4 * place..][..4]);
        let long = || pod_read_unaligned::<u64>(&bytes[8 * place..][..8]);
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

    /// The pitch of at most so many equal steps from one key to another.
    #[inline(always)]
    pub(super) fn pitch(self, from: u64, to: u64, steps: u32) -> Pitch {
        if self.is_float() {
            return Pitch((f64::from(steps) / self.distance(from, to)).to_bits());
        }
        let (length, most) = (to.wrapping_sub(from), u64::from(steps));
        let shift = (length | 1).ilog2().saturating_sub((most | 2).ilog2());
        Pitch(u64::from(shift) + u64::from(length >> shift >= most))
    }

    /// The step from one key in which a later one lies, up to `last`. It never falls as that key grows.
    #[inline(always)]
    pub(super) fn step(self, from: u64, key: u64, pitch: Pitch, last: u32) -> usize {
        if !self.is_float() {
            return ((key - from) >> pitch.0).min(last.into()) as usize;
        }
        let step = (value_of(key) - value_of(from)) * f64::from_bits(pitch.0);
        // SAFETY: `larger` and `smaller` leave a number from 0 to `last`, even of a NaN.
        unsafe { smaller(larger(step, 0.0), last.into()).to_int_unchecked::<i64>() as usize }
    }
}

/// The size of a step: for integers its logarithm, as it is a power of two, and for floats the bits of its inverse.
#[derive(Clone, Copy)]
pub(super) struct Pitch(u64);

/// The float with a key, nearly. It never falls as the key grows.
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
    /// The bytes of a point.
    pub fn size(self) -> usize {
        self.coord_type.size() * self.dimension
    }

    /// Errors name a coordinate by its axis after `name`.
    #[inline(never)]
    pub(super) fn point(self, bytes: &[u8], name: &str) -> Result<Keys> {
        let mut keys = [0; 3];
        self.read_point(bytes, name, &mut keys).map(|()| keys)
    }

    /// The same in place, since a copy would wait for the stores.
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

    /// The coord_type is its own, as a constant.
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

    /// A lowest corner and then a highest.
    #[inline(never)]
    pub(super) fn extent(self, bytes: &[u8]) -> Result<Extent> {
        let (low, mut high) = (self.point(bytes, "low ")?, self.point(&bytes[self.size()..], "high ")?);
        if let Some(axis) = (0..3).find(|&axis| low[axis] > high[axis]) {
            refuse!(
                InvalidArgument,
                "it is inverted: its low {} lies above its high one",
                ['x', 'y', 'z'][axis]
            );
        }
        high[self.dimension..].fill(1);
        Ok(Extent { low, high })
    }
}
