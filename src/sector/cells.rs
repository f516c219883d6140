//! Which bodies are in which cell, and gathering a body's neighbours from there.

use super::roster::Slot;
use crate::kernel::memory::{HugeVec, prefetch};
use crate::space::{Face, PADDING, per_axis};

/// Bodies that a cell holds in line: enough for nearly every cell of a fluid of equal bodies.
const INLINE: usize = 3;
/// Stands for the count of a cell that holds more, and is more than any sum of true counts.
const CROWDED: u32 = 1 << 8;
/// Room for as many slots as a byte counts, which is more than 27 cells hold if none is crowded.
const ROOM: usize = 256;

/// Slots, then their count. A crowded cell has the index of its crowd in place of the first slot.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Occupants([u32; INLINE + 1]);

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
        let cells = HugeVec::filled(Occupants([0; INLINE + 1]), count);
        Self {
            cells,
            strides,
            crowds: Vec::new(),
            spare_crowds: Vec::new(),
            gathered: vec![0; ROOM + PADDING],
        }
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

    /// Padding alone.
    pub fn gather_nothing(&mut self, me: Slot) -> &[Slot] {
        self.padded(0, me)
    }

    /// The bodies in and about one of the sector's own cells, padded with `me`.
    #[inline(always)]
    pub fn gather_around(&mut self, index: usize, me: Slot) -> &[Slot] {
        let rows = self.rows(index);
        let count = self.gather(&rows[..3usize.pow(D as u32 - 1)], 1, 0);
        self.padded(count, me)
    }

    /// `known` and the bodies that come into view on entering a cell, padded with `me`.
    #[inline(always)]
    pub fn gather_ahead(&mut self, index: usize, face: Face, known: Slot, me: Slot) -> &[Slot] {
        let (rows, step) = self.rows_ahead(index, face);
        self.gathered[0] = known;
        let count = self.gather(&rows[..3usize.pow(D as u32 - 2)], step, usize::from(known != me));
        self.padded(count, me)
    }

    /// The bodies in the cells within these steps of a cell, padded with `me`.
    pub fn gather_within(&mut self, index: usize, steps: [(isize, isize); D], me: Slot) -> &[Slot] {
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
        for &row in &self.rows(index)[..3usize.pow(D as u32 - 1)] {
            prefetch(&self.cells, row);
            prefetch(&self.cells, row.wrapping_add(2));
        }
    }

    /// Starts to load the cells that a crossing out of a cell will touch.
    #[inline(always)]
    pub fn prefetch_crossing(&self, index: usize, face: Face) {
        let next = self.beyond(index, face);
        let (rows, step) = self.rows_ahead(next, face);
        prefetch(&self.cells, index);
        prefetch(&self.cells, next);
        for &row in &rows[..3usize.pow(D as u32 - 2)] {
            (0..3).for_each(|cell| prefetch(&self.cells, row.wrapping_add(cell * step)));
        }
    }

    /// The index of the cell beyond a face, if it is stored at all.
    #[inline(always)]
    pub fn beyond(&self, index: usize, face: Face) -> usize {
        let stride = self.strides[face.axis()];
        index.wrapping_add(std::hint::select_unpredictable(
            face.is_upper(),
            stride,
            stride.wrapping_neg(),
        ))
    }

    /// Where the rows of three cells about a cell begin. In 2D only the first three count.
    #[inline(always)]
    fn rows(&self, index: usize) -> [usize; 9] {
        let corner = index.wrapping_sub(self.strides.iter().sum());
        per_axis(|row| {
            corner.wrapping_add(row % 3 * self.strides[D - 2] + row / 3 * self.strides[0])
        })
    }

    /// Where the rows of three cells beyond a face begin, and the step along them. In 2D only the
    /// first counts.
    #[inline(always)]
    fn rows_ahead(&self, index: usize, face: Face) -> ([usize; 3], usize) {
        let step = self.strides[D - 1 - usize::from(face.axis() == D - 1)];
        let across = if D == 3 { self.strides[usize::from(face.axis() == 0)] } else { 0 };
        let corner = self.beyond(index, face).wrapping_sub(step + across);
        (per_axis(|row| corner.wrapping_add(row * across)), step)
    }

    /// Gathers rows of three cells behind the first `start` slots, and returns the count. Each cell
    /// is copied whole, so there is no branch on what it holds.
    #[inline(always)]
    fn gather(&mut self, rows: &[usize], step: usize, start: usize) -> usize {
        let (cells, gathered) = (&self.cells[..], &mut self.gathered[..ROOM + PADDING]);
        let mut count = start as u32;
        for &row in rows {
            // In 32 bits the sums cannot overflow, so one check serves the row.
            let (row, step) = (row as u32 as usize, step as u32 as usize);
            for cell in [&cells[row + 2 * step], &cells[row + step], &cells[row]] {
                gathered[usize::from(count as u8)..][..INLINE + 1].copy_from_slice(&cell.0);
                count += cell.0[INLINE];
            }
        }
        if count < CROWDED { count as usize } else { self.gather_crowds(rows, step, start) }
    }

    #[inline(never)]
    fn gather_crowds(&mut self, rows: &[usize], step: usize, start: usize) -> usize {
        let cells = rows.iter().flat_map(|&row| [row, row + step, row + 2 * step]);
        cells.fold(start, |count, index| self.append(index, count))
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
