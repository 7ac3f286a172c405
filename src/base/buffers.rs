//! Views of the caller's vertex and index buffers, as they are.

use std::array::from_fn;

use super::error::{Result, refuse};

/// Records of one size in the caller's memory.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    bytes: &'a [u8],
    pub count: usize,
    stride: usize,
}

impl<'a> Rows<'a> {
    pub fn packed<T: bytemuck::Pod>(records: &'a [T]) -> Self {
        Rows { bytes: bytemuck::cast_slice(records), count: records.len(), stride: size_of::<T>() }
    }

    /// A stride of 0 means packed. `bytes` is told how many are needed.
    pub fn strided(
        count: usize,
        [size, stride]: [usize; 2],
        bytes: impl FnOnce(usize) -> Result<&'a [u8]>,
    ) -> Result<Self> {
        let stride = if stride == 0 { size } else { stride };
        if stride < size {
            refuse!(InvalidArgument, "a stride of {stride} bytes is less than the {size} of a vertex");
        }
        let Some(needed) = count.checked_mul(stride).map(|all| all.saturating_sub(stride - size)) else {
            refuse!(LimitExceeded, "{count} vertices at a stride of {stride} bytes do not fit in memory");
        };
        let bytes = bytes(needed)?;
        if bytes.len() < needed {
            refuse!(InvalidArgument, "{count} vertices need {needed} bytes, but there are {}", bytes.len());
        }
        Ok(Rows { bytes, count, stride })
    }

    /// The bytes from the start of a record on.
    #[inline(always)]
    pub fn get(&self, index: usize) -> &'a [u8] {
        &self.bytes[index * self.stride..]
    }
}

/// Points in the caller's memory: `f32` or `f64`, packed or spread through larger structs.
///
/// Made with `into` from slices of points or of whole primitives, or from bytes and a stride.
#[derive(Clone, Copy, Debug)]
pub struct Vertices<'a, const D: usize> {
    /// Holds the coordinates of all `count` points.
    bytes: &'a [u8],
    count: usize,
    stride: usize,
    single: bool,
}

impl<'a, const D: usize> Vertices<'a, D> {
    /// `count` points of `D` consecutive `f32`s, `stride` bytes apart (0: packed), at any alignment.
    pub fn strided_f32(bytes: &'a [u8], count: usize, stride: usize) -> Result<Self> {
        Self::strided((count, D), stride, true, |_| Ok(bytes))
    }

    /// `count` points of `D` consecutive `f64`s, `stride` bytes apart (0: packed), at any alignment.
    pub fn strided_f64(bytes: &'a [u8], count: usize, stride: usize) -> Result<Self> {
        Self::strided((count, D), stride, false, |_| Ok(bytes))
    }

    /// Each vertex has `width` numbers, at least `D`. `bytes` is told how many are needed.
    pub(crate) fn strided(
        (count, width): (usize, usize),
        stride: usize,
        single: bool,
        bytes: impl FnOnce(usize) -> Result<&'a [u8]>,
    ) -> Result<Self> {
        let Rows { bytes, stride, .. } =
            Rows::strided(count, [width * if single { 4 } else { 8 }, stride], bytes)?;
        Ok(Vertices { bytes, count, stride, single })
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The same buffer, as the first `W` numbers of each vertex. Those after them can still be read by `number`.
    pub(crate) fn narrowed<const W: usize>(self) -> Vertices<'a, W> {
        Vertices { bytes: self.bytes, count: self.count, stride: self.stride, single: self.single }
    }

    pub(crate) fn number(&self, index: usize, place: usize) -> f64 {
        let bytes = &self.bytes[index * self.stride + place * if self.single { 4 } else { 8 }..];
        Vertices::<1> { bytes, ..self.narrowed() }.get(0)[0]
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> [f64; D] {
        let bytes = &self.bytes[index * self.stride..];
        if self.single {
            let point: [f32; D] = bytemuck::pod_read_unaligned(&bytes[..4 * D]);
            from_fn(|axis| point[axis].into())
        } else {
            bytemuck::pod_read_unaligned(&bytes[..8 * D])
        }
    }
}

/// Numbers of vertices in the caller's memory. Made with `into` from slices of indices, pairs or triples.
#[derive(Clone, Copy, Debug)]
pub enum Indices<'a> {
    /// 16 bits each.
    U16(&'a [u16]),
    /// 32 bits each.
    U32(&'a [u32]),
}

impl Indices<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Indices::U16(indices) => indices.len(),
            Indices::U32(indices) => indices.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: usize) -> usize {
        match self {
            Indices::U16(indices) => indices[position].into(),
            Indices::U32(indices) => indices[position] as usize,
        }
    }
}

/// Implements `From` for a slice of elements, and for the arrays and vectors that stand for one.
macro_rules! from_slices {
    ($(const $generic:ident,)? $element:ty => $view:ty, |$slice:ident| $make:expr) => {
        impl<'a $(, const $generic: usize)?> From<&'a [$element]> for $view {
            fn from($slice: &'a [$element]) -> Self {
                $make
            }
        }
        impl<'a, const N: usize $(, const $generic: usize)?> From<&'a [$element; N]> for $view {
            fn from(array: &'a [$element; N]) -> Self {
                array.as_slice().into()
            }
        }
        impl<'a $(, const $generic: usize)?> From<&'a Vec<$element>> for $view {
            fn from(vector: &'a Vec<$element>) -> Self {
                vector.as_slice().into()
            }
        }
    };
}

from_slices!(const D, [f32; D] => Vertices<'a, D>, |points| {
    Vertices { bytes: bytemuck::cast_slice(points), count: points.len(), stride: 4 * D, single: true }
});
from_slices!(const D, [f64; D] => Vertices<'a, D>, |points| {
    Vertices { bytes: bytemuck::cast_slice(points), count: points.len(), stride: 8 * D, single: false }
});
from_slices!(const D, [[f32; D]; D] => Vertices<'a, D>, |primitives| primitives.as_flattened().into());
from_slices!(const D, [[f64; D]; D] => Vertices<'a, D>, |primitives| primitives.as_flattened().into());
from_slices!(u16 => Indices<'a>, |indices| Indices::U16(indices));
from_slices!(u32 => Indices<'a>, |indices| Indices::U32(indices));
from_slices!(const K, [u16; K] => Indices<'a>, |groups| Indices::U16(groups.as_flattened()));
from_slices!(const K, [u32; K] => Indices<'a>, |groups| Indices::U32(groups.as_flattened()));
