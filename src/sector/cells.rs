//! Which bodies are in which cell, and gathering a body's neighbours from there.

use super::region::Inward;
use super::roster::Slot;
use crate::kernel::memory::{HugeVec, prefetch};
use crate::space::{Face, PADDING};

/// Bodies that a cell holds in line: enough for nearly every cell of a fluid of equal bodies.
const INLINE: usize = 3;
/// Stands for the count of a cell that holds more, and is more than any sum of true counts.
const CROWDED: u32 = 27 * INLINE as u32 + 2;
/// Room to copy 27 cells by their counts, even if all those are `CROWDED`.
const ROOM: usize = 28 * CROWDED as usize;

/// Slots, then their count. A crowded cell has the index of its crowd in place of the first slot.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Occupants([u32; INLINE + 1]);

const EMPTY: Occupants = Occupants([0; INLINE + 1]);

pub(super) struct Cells<const D: usize> {
    cells: HugeVec<Occupants>,
    strides: [usize; D],
    crowds: Vec<Vec<Slot>>,
    spare_crowds: Vec<u32>,
    /// What was last gathered. It is never shorter than `ROOM + PADDING`.
    gathered: Vec<Slot>,
}

impl<const D: usize> Cells<D> {
    /// The last stride is 1.
    pub fn new(count: usize, strides: [usize; D]) -> Self {
        let cells = HugeVec::filled(EMPTY, count);
        Self {
            cells,
            strides,
            crowds: Vec::new(),
            spare_crowds: Vec::new(),
            gathered: vec![0; ROOM + PADDING],
        }
    }

    /// Becomes what `new` gives, in the memory that it has. Fresh pages would cost more than filling them.
    pub fn empty(&mut self, count: usize, strides: [usize; D]) {
        let lacking = count.saturating_sub(self.cells.len());
        self.cells.fill(EMPTY);
        self.cells.extend(std::iter::repeat_n(EMPTY, lacking));
        (self.strides, self.crowds, self.spare_crowds) = (strides, Vec::new(), Vec::new());
    }

    pub fn occupants(&self, index: usize) -> &[Slot] {
        let cell = &self.cells[index].0;
        cell.get(..cell[INLINE] as usize).unwrap_or_else(|| &self.crowds[cell[0] as usize])
    }

    #[inline(always)]
    pub fn insert(&mut self, index: usize, slot: Slot) {
        let cell = &mut self.cells[index].0;
        let count = cell[INLINE] as usize;
        if count < INLINE {
            cell[count] = slot;
            cell[INLINE] += 1;
        } else {
            self.insert_in_crowd(index, slot);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, index: usize, slot: Slot) {
        let cell = &mut self.cells[index].0;
        if cell[INLINE] == CROWDED {
            return self.remove_from_crowd(index, slot);
        }
        cell[INLINE] -= 1;
        let last = cell[cell[INLINE] as usize];
        for occupant in &mut cell[..INLINE] {
            *occupant = std::hint::select_unpredictable(*occupant == slot, last, *occupant);
        }
    }

    #[inline(never)]
    fn insert_in_crowd(&mut self, index: usize, slot: Slot) {
        let cell = &mut self.cells[index].0;
        if cell[INLINE] != CROWDED {
            let crowd = self.spare_crowds.pop().unwrap_or_else(|| {
                self.crowds.push(Vec::new());
                self.crowds.len() as u32 - 1
            });
            self.crowds[crowd as usize].extend_from_slice(&cell[..INLINE]);
            (cell[0], cell[INLINE]) = (crowd, CROWDED);
        }
        self.crowds[cell[0] as usize].push(slot);
    }

    #[inline(never)]
    fn remove_from_crowd(&mut self, index: usize, slot: Slot) {
        let cell = &mut self.cells[index].0;
        let crowd = &mut self.crowds[cell[0] as usize];
        crowd.retain(|&occupant| occupant != slot);
        if crowd.len() == INLINE {
            self.spare_crowds.push(cell[0]);
            cell[..INLINE].copy_from_slice(crowd);
            cell[INLINE] = INLINE as u32;
            crowd.clear();
        }
    }

    /// What was last gathered, and then what means nothing.
    #[inline(always)]
    pub fn gathered(&self) -> &[Slot] {
        &self.gathered
    }

    /// Padding alone.
    pub fn gather_nothing(&mut self, me: Slot) -> &[Slot] {
        self.padded(0, me)
    }

    /// The bodies in and about one of the sector's own cells, padded with `me`.
    #[inline(always)]
    pub fn gather_around(&mut self, index: usize, me: Slot) -> &[Slot] {
        let (corner, steps) = self.block_around(index);
        let count = self.gather(corner, steps, false);
        self.padded(count, me)
    }

    /// `more`, and the bodies in and about a cell if one is given, padded with `me`.
    #[inline(never)]
    pub fn gather_with(
        &mut self,
        index: Option<usize>,
        more: impl ExactSizeIterator<Item = Slot>,
        me: Slot,
    ) -> &[Slot] {
        let start = index.map_or(0, |index| self.gather_around(index, me).len() - PADDING);
        let end = start + more.len();
        self.gathered.resize(self.gathered.len().max(end + PADDING), 0);
        self.gathered[start..].iter_mut().zip(more).for_each(|(place, slot)| *place = slot);
        self.padded(end, me)
    }

    /// `known` and the bodies that come into view on entering a cell, padded with `me`.
    #[inline(always)]
    pub fn gather_ahead(&mut self, index: usize, face: Face, known: Slot, me: Slot) -> &[Slot] {
        let (corner, [across, along]) = self.slab_ahead(index, face);
        self.gathered[0] = known;
        let start = known != me;
        let count = if D == 3 {
            self.gather(corner, [across, along], start)
        } else {
            self.gather(corner, [along], start)
        };
        self.padded(count, me)
    }

    /// The bodies in the sector's own cells about a halo cell, padded with `me`.
    pub fn gather_within(&mut self, index: usize, inward: Inward<D>, me: Slot) -> &[Slot] {
        match inward {
            Inward::Steps(steps) => self.gather_box(index, steps, me),
            Inward::Chosen(mut bits) => {
                let ((corner, steps), mut count) = (self.block_around(index), 0);
                while bits != 0 {
                    let offset = offset_in_block(bits.trailing_zeros() as usize, steps);
                    count = self.append(corner.wrapping_add(offset), count);
                    bits &= bits - 1;
                }
                self.padded(count, me)
            }
        }
    }

    fn gather_box(&mut self, index: usize, steps: [(isize, isize); D], me: Slot) -> &[Slot] {
        // Most halo cells face a whole slab of the sector's own.
        let mut narrowed = (0..D).filter(|&axis| steps[axis] != (-1, 1));
        if let (Some(axis), None) = (narrowed.next(), narrowed.next()) {
            return self.gather_ahead(index, Face::new(axis, steps[axis].0 > 0), me, me);
        }
        let range = |axis: usize| {
            let stride = self.strides[axis] as isize;
            (steps[axis].0..steps[axis].1 + 1).map(move |step| step * stride)
        };
        let (first, last) = (range(0), range(D - 1));
        let middle =
            range(1).take(if D == 3 { 3 } else { 1 }).map(|offset| offset * isize::from(D == 3));
        let mut count = 0;
        for i in first {
            for j in middle.clone() {
                for k in last.clone() {
                    count = self.append(index.wrapping_add_signed(i + j + k), count);
                }
            }
        }
        self.padded(count, me)
    }

    /// Starts to load the cells that `gather_around` will read.
    #[inline(always)]
    pub fn prefetch_around(&self, index: usize) {
        let (corner, steps) = self.block_around(index);
        for row in 0..3usize.pow(D as u32 - 1) {
            let row = corner.wrapping_add(offset_in_block(3 * row, steps));
            prefetch(&self.cells, row);
            prefetch(&self.cells, row.wrapping_add(2));
        }
    }

    /// Starts to load the cells that a crossing out of a cell will touch.
    #[inline(always)]
    pub fn prefetch_crossing(&self, index: usize, face: Face) {
        let next = self.beyond(index, face);
        let (corner, steps) = self.slab_ahead(next, face);
        prefetch(&self.cells, index);
        prefetch(&self.cells, next);
        for cell in 0..3usize.pow(D as u32 - 1) {
            prefetch(&self.cells, corner.wrapping_add(offset_in_block(cell, steps)));
        }
    }

    /// The index of the cell beyond a face, if it is stored at all.
    #[inline(always)]
    fn beyond(&self, index: usize, face: Face) -> usize {
        let stride = self.strides[face.axis()];
        index.wrapping_add(std::hint::select_unpredictable(
            face.is_upper(),
            stride,
            stride.wrapping_neg(),
        ))
    }

    /// The first of the cells about a cell, and the steps between them.
    #[inline(always)]
    fn block_around(&self, index: usize) -> (usize, [usize; D]) {
        let mut steps = self.strides;
        // The compiler does not know this, and it makes most offsets constants.
        steps[D - 1] = 1;
        (index.wrapping_sub(steps.iter().sum()), steps)
    }

    /// The first of the cells beyond a cell's face, and the steps between them. In 2D the first step
    /// is 0.
    #[inline(always)]
    fn slab_ahead(&self, index: usize, face: Face) -> (usize, [usize; 2]) {
        let along = self.strides[D - 1 - usize::from(face.axis() == D - 1)];
        let across = if D == 3 { self.strides[usize::from(face.axis() == 0)] } else { 0 };
        (self.beyond(index, face).wrapping_sub(across + along), [across, along])
    }

    /// Gathers a block that is three cells long by each step, behind the first slot if that is to be
    /// kept, and returns the count. Each cell is copied whole, so nothing branches on what it holds.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn gather<const N: usize>(
        &mut self,
        corner: usize,
        steps: [usize; N],
        keep_first: bool,
    ) -> usize {
        const { assert!(N <= 3) };
        let cells = 3usize.pow(N as u32);
        let block = &self.cells[corner..][..=offset_in_block(cells - 1, steps)];
        let gathered = &mut self.gathered[..ROOM];
        let mut count = usize::from(keep_first);
        let mut copy_row = |row: usize| {
            // SAFETY: the last cell's offset is the largest, and `block` reaches it. No count is
            // over `CROWDED`, so `ROOM` holds every copy. Checks would add half to this loop.
            unsafe {
                let row = block.get_unchecked(offset_in_block(3 * row, steps)..);
                for cell in 0..3 {
                    let occupants = &row.get_unchecked(cell * steps[N - 1]).0;
                    gathered
                        .get_unchecked_mut(count..count + INLINE + 1)
                        .copy_from_slice(occupants);
                    count += occupants[INLINE] as usize;
                }
            }
        };
        // In threes, the loops are unrolled.
        for plane in 0..cells.div_ceil(9) {
            (0..(cells / 3).min(3)).for_each(|row| copy_row(3 * plane + row));
        }
        if count < CROWDED as usize { count } else { self.gather_crowds(corner, steps, keep_first) }
    }

    #[inline(never)]
    fn gather_crowds<const N: usize>(
        &mut self,
        corner: usize,
        steps: [usize; N],
        keep_first: bool,
    ) -> usize {
        let cells = (0..3usize.pow(N as u32)).map(|cell| corner + offset_in_block(cell, steps));
        cells.fold(usize::from(keep_first), |count, index| self.append(index, count))
    }

    #[inline(always)]
    fn append(&mut self, index: usize, count: usize) -> usize {
        let cell = &self.cells[index].0;
        if cell[INLINE] != CROWDED {
            self.gathered[count..][..INLINE + 1].copy_from_slice(cell);
            return count + cell[INLINE] as usize;
        }
        let crowd = &self.crowds[cell[0] as usize];
        let end = count + crowd.len();
        if self.gathered.len() < end + ROOM + PADDING {
            self.gathered.resize(end + ROOM + PADDING, 0);
        }
        self.gathered[count..end].copy_from_slice(crowd);
        end
    }

    #[inline(always)]
    fn padded(&mut self, count: usize, me: Slot) -> &[Slot] {
        let list = &mut self.gathered[..count + PADDING];
        list[count..].fill(me);
        list
    }
}

/// How far from its corner a block's cell is stored, counting along the last step first.
#[inline(always)]
fn offset_in_block<const N: usize>(mut cell: usize, steps: [usize; N]) -> usize {
    let mut offset = 0;
    for axis in (0..N).rev() {
        offset += cell % 3 * steps[axis];
        cell /= 3;
    }
    offset
}
