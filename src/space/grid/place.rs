//! Cells, their faces, and where among them a flight is.

use std::array::from_fn;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) type Cell<const D: usize> = [u16; D];

/// Where a flight is: in `cell`, after `wind` trips round the box along each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// Without its padding, a body's record in a sector fits one cache line.
#[repr(Rust, packed(2))]
pub(crate) struct Place<const D: usize> {
    pub cell: Cell<D>,
    pub wind: [i32; D],
}

// Serde knows arrays only of the lengths that it lists.
impl<const D: usize> Serialize for Place<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { cell, wind } = *self;
        let along = |axis| if axis < D { (cell[axis], wind[axis]) } else { (0, 0) };
        [0, 1, 2].map(along).serialize(serializer)
    }
}

impl<'de, const D: usize> Deserialize<'de> for Place<D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let axes = <[(u16, i32); 3]>::deserialize(deserializer)?;
        Ok(Self { cell: from_fn(|axis| axes[axis].0), wind: from_fn(|axis| axes[axis].1) })
    }
}

/// One of a cell's or a box's faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Face(pub u8);

impl Face {
    #[inline(always)]
    pub fn new(axis: usize, upper: bool) -> Self {
        Self(2 * axis as u8 + u8::from(upper))
    }

    #[inline(always)]
    pub fn axis(self) -> usize {
        usize::from(self.0 / 2)
    }

    #[inline(always)]
    pub fn is_upper(self) -> bool {
        self.0 % 2 == 1
    }
}
