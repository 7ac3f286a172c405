//! The nodes and the leaves of every kind of tree.

use fearless_simd::u32x16;

use super::kind::{BvhKind, PrimitiveSource};
use crate::base::simd::*;

/// Marks a leaf's unused lane.
pub(super) const VACANT: u32 = u32::MAX;

/// A child of a node: two bits for its type, and an index.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub(super) struct Link(u32);

pub(super) enum Target {
    Node(u32),
    Leaf(u32),
    /// A tree under a transform, by its index in `Bvh::subtrees`.
    Subtree(u32),
    None,
}

impl Link {
    pub const NONE: Link = Link(u32::MAX);

    pub fn to(target: Target) -> Link {
        match target {
            Target::Node(index) => Link(index),
            Target::Leaf(index) => Link(1 << 30 | index),
            Target::Subtree(index) => Link(2 << 30 | index),
            Target::None => Link::NONE,
        }
    }

    #[inline(always)]
    pub const fn to_bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Link {
        Link(bits)
    }

    /// The bits of sixteen links.
    #[inline(always)]
    pub fn lanes<S: Simd>(simd: S, links: &[Link; LANES]) -> u32x16<S> {
        // SAFETY: a link is transparent. Copied one by one, the lanes would be loaded in pieces.
        u32x16::load_array_ref(simd, unsafe { &*std::ptr::from_ref(links).cast() })
    }

    /// Which of those lead to nodes, and which to leaves.
    #[inline(always)]
    pub fn sort<S: Simd>(links: u32x16<S>) -> [Mask; 2] {
        let tags = links >> 30;
        [bits(tags.simd_eq(0)), bits(tags.simd_eq(1))]
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 >> 30 == 1
    }

    #[inline(always)]
    pub fn index(self) -> u32 {
        self.0 & ((1 << 30) - 1)
    }

    #[inline(always)]
    pub fn target(self) -> Target {
        let index = self.index();
        if self.0 < 1 << 30 {
            Target::Node(self.0)
        } else if self.0 < 2 << 30 {
            Target::Leaf(index)
        } else if self.0 < 3 << 30 {
            Target::Subtree(index)
        } else {
            Target::None
        }
    }
}

/// What lies under a child, so that a query can count it or skip it as a whole.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Contents {
    pub references: u32,
    /// The layers that some primitive has.
    pub some_layers: u32,
    /// The layers that every primitive has.
    pub common_layers: u32,
}

impl Contents {
    pub const EMPTY: Contents = Contents { references: 0, some_layers: 0, common_layers: u32::MAX };

    pub fn of_one(layers: u32) -> Contents {
        Contents { references: 1, some_layers: layers, common_layers: layers }
    }

    pub fn of_items<K: BvhKind<D>, const D: usize>(
        kind: &K,
        source: &impl PrimitiveSource<D>,
        items: &[K::Item],
    ) -> Contents {
        let layers = items.iter().map(|item| source.layers(kind.slot(K::reference(item))));
        layers.map(Contents::of_one).fold(Contents::EMPTY, Contents::and)
    }

    pub fn and(self, other: Contents) -> Contents {
        Contents {
            references: self.references + other.references,
            some_layers: self.some_layers | other.some_layers,
            common_layers: self.common_layers & other.common_layers,
        }
    }
}

/// An unfiltered first hit reads the first two fields only.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Node<B> {
    pub bounds: B,
    pub children: [Link; LANES],
    pub references: [u32; LANES],
    pub some_layers: [u32; LANES],
    pub common_layers: [u32; LANES],
}

impl<B> Node<B> {
    pub fn empty(bounds: B) -> Self {
        Node {
            bounds,
            children: [Link::NONE; LANES],
            references: [0; LANES],
            some_layers: [0; LANES],
            common_layers: [u32::MAX; LANES],
        }
    }

    pub fn contents(&self, lane: usize) -> Contents {
        Contents {
            references: self.references[lane],
            some_layers: self.some_layers[lane],
            common_layers: self.common_layers[lane],
        }
    }

    pub fn total(&self) -> Contents {
        (0..LANES).map(|lane| self.contents(lane)).fold(Contents::EMPTY, Contents::and)
    }

    pub fn occupied(&self) -> Mask {
        mask_of(|lane| self.children[lane] != Link::NONE)
    }

    pub fn set_contents(&mut self, lane: usize, contents: Contents) {
        self.references[lane] = contents.references;
        self.some_layers[lane] = contents.some_layers;
        self.common_layers[lane] = contents.common_layers;
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Leaf<L> {
    pub lanes: L,
    pub references: [u32; LANES],
}

impl<L> Leaf<L> {
    pub fn occupied(&self) -> Mask {
        mask_of(|lane| self.references[lane] != VACANT)
    }
}
