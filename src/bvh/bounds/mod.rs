//! The kinds of tree, by the shape that bounds a child.

pub(crate) mod boxes;
pub(crate) mod dual;
pub(crate) mod fat_arcs;
