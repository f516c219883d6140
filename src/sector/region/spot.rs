//! What a cell is to one sector.

use crate::space::Side;

/// What a cell is to a sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sector) enum Zone {
    /// Its own, and mirrored by no other sector.
    Interior,
    /// Its own, and mirrored by another.
    Border,
    /// Another's, mirrored here.
    Halo,
    Unseen,
}

impl Zone {
    #[inline(always)]
    pub fn is_own(self) -> bool {
        self <= Self::Border
    }
}

/// What a cell is to a sector, and where the sector stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sector) struct Spot {
    pub zone: Zone,
    pub index: u32,
    /// The faces of a periodic box that the cell is on and is repeated beyond, a bit for each.
    pub(super) faces: u8,
    /// Where it lies among the cuts: a digit for each axis; or its patch. A hop leaves it as it was,
    /// since no other sector sees any side of the interior.
    pub side: Side,
}

impl Spot {
    pub const UNSEEN: Self = Self { zone: Zone::Unseen, index: 0, faces: 0, side: 0 };

    /// That of a wide body, which every sector sees and none keeps in a cell.
    pub fn of_wide(is_own: bool) -> Self {
        let zone = if is_own { Zone::Border } else { Zone::Halo };
        Self { zone, side: Side::MAX, ..Self::UNSEEN }
    }

    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.side == Side::MAX
    }
}
