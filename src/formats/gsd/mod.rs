//! GSD files of the `hoomd` schema, as HOOMD-blue, OVITO and the `gsd` package use them.
//!
//! The schema has single precision and a box about the origin. So every number is also logged as it
//! is, and read from the log wherever that still rounds to what the schema's own chunk holds.

mod index;
mod layer;
mod write;

use std::path::Path;

pub(super) use index::Index;
use layer::{Archive, Chunk};
pub(super) use write::write;

use super::Spool;
use super::snapshot::{Admit, Cell, Snapshot};
use crate::Error;
use crate::error::quoted;

/// The chunks that are used, in the order of [`NAMES`].
#[derive(Clone, Copy)]
enum Name {
    Step,
    Dimensions,
    Box,
    Count,
    Types,
    TypeId,
    Mass,
    Diameter,
    Position,
    Velocity,
    Image,
    Time,
    /// The origin, the sides, and 1 for each axis that is periodic.
    ExactBox,
    Id,
    ExactMass,
    ExactRadius,
    ExactPosition,
    ExactVelocity,
}

const NAMES: [&str; Name::ExactVelocity as usize + 1] = [
    "configuration/step",
    "configuration/dimensions",
    "configuration/box",
    "particles/N",
    "particles/types",
    "particles/typeid",
    "particles/mass",
    "particles/diameter",
    "particles/position",
    "particles/velocity",
    "particles/image",
    "log/carom/time",
    "log/carom/box",
    "log/particles/carom/id",
    "log/particles/carom/mass",
    "log/particles/carom/radius",
    "log/particles/carom/position",
    "log/particles/carom/velocity",
];
/// The most bytes that the types' names may have together.
const MOST_TYPE_BYTES: u64 = 16 << 20;

/// A coordinate as the schema has it: about the middle of the box, and short of its far face.
fn centred(x: f64, origin: f64, side: f64) -> f32 {
    let (single, half) = ((x - origin - 0.5 * side) as f32, 0.5 * side as f32);
    if single == half && half > 0.0 { half.next_down() } else { single }
}

/// A file that is open for reading.
pub(super) struct Frames {
    archive: Archive,
    frame: u64,
    count: u64,
}

impl Frames {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let archive = Archive::open(path)?;
        if archive.schema != "hoomd" || !matches!(archive.schema_major, 1 | 2) {
            let (schema, major) = (quoted(&archive.schema), archive.schema_major);
            return Err(Error::input(format!("the schema {schema}, version {major}, is unknown"))
                .at(archive.name)
                .mend("write the file with the hoomd schema, version 1 or 2"));
        }
        Ok(Self { archive, frame: 0, count: 0 })
    }

    pub fn len(&self) -> u64 {
        self.archive.frames()
    }

    pub fn read(&mut self, frame: u64, admit: Admit) -> Result<Snapshot, Error> {
        self.frame = frame;
        let source = format!("{}, frame {frame}", self.archive.name);
        self.count = self.setting(Name::Count)?.map_or(0, |[count]| count as u64);
        admit(self.count).map_err(|error| error.at(&source))?;
        let [x, y, z, xy, xz, yz] =
            self.setting(Name::Box)?.unwrap_or([1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
        let size = Cell::sides([[x, 0.0, 0.0], [xy * y, y, 0.0], [xz * z, yz * z, z]])
            .map_err(|error| error.at(&source))?;
        let mut cell =
            Cell { origin: size.map(|side| -0.5 * side), size, periodic: [true; 3], line: None };
        let mut positions = self.column::<3>(Name::Position)?;
        if positions.is_empty() && self.count > 1 {
            return Err(self.archive.corrupt(&format!("frame {frame} has no positions")));
        }
        positions.extend((positions.len() < self.count as usize).then_some([0.0; 3]));
        if let Some(logged) = self.setting::<9>(Name::ExactBox)? {
            let [origin, exact, periodic] = [0, 1, 2].map(|row| logged.as_chunks::<3>().0[row]);
            if exact.map(|side| f64::from(side as f32)) == size {
                cell = Cell {
                    origin,
                    size: exact,
                    periodic: periodic.map(|it| it == 1.0),
                    line: None,
                };
                let round = |x, axis: usize| centred(x, origin[axis], exact[axis]);
                let shift = |x, axis: usize| x + origin[axis] + 0.5 * exact[axis];
                self.refine(&mut positions, Name::ExactPosition, round, shift)?;
            }
        }
        let (mut velocities, mut masses, mut radii) =
            (self.column(Name::Velocity)?, self.column(Name::Mass)?, self.column(Name::Diameter)?);
        self.refine::<3>(&mut velocities, Name::ExactVelocity, |v, _| v as f32, |v, _| v)?;
        self.refine::<1>(&mut masses, Name::ExactMass, |m, _| m as f32, |m, _| m)?;
        self.refine::<1>(&mut radii, Name::ExactRadius, |r, _| (2.0 * r) as f32, |d, _| 0.5 * d)?;
        let images = self.column::<3>(Name::Image)?;
        let mut snapshot = Snapshot {
            source,
            time: self.setting(Name::Time)?.map(|[time]| time),
            planar: z == 0.0 || self.setting(Name::Dimensions)? == Some([2.0]),
            cell: Some(cell),
            positions,
            velocities,
            masses: masses.iter().flatten().collect(),
            radii: radii.iter().flatten().collect(),
            images: images.iter().map(|image| image.map(|count| count as i32)).collect(),
            ids: self.column(Name::Id)?.iter().map(|[id]| (id as u64).min(1 << 53)).collect(),
            ..Snapshot::default()
        };
        self.read_types(&mut snapshot)?;
        Ok(snapshot)
    }

    fn read_types(&mut self, snapshot: &mut Snapshot) -> Result<(), Error> {
        let types = match self.chunk(Name::Types) {
            Some(chunk)
                if (1..=MOST_TYPE_BYTES).contains(&chunk.rows.saturating_mul(chunk.columns)) =>
            {
                let bytes: Vec<_> =
                    self.archive.numbers(chunk)?.iter().map(|[it]| it as i16 as u8).collect();
                bytes.chunks(chunk.columns as usize).map(layer::text).collect()
            }
            _ => vec![String::from("A")],
        };
        let indices = self.column::<1>(Name::TypeId)?;
        for row in 0..snapshot.len() {
            // Some writers give numbers and no names.
            let index = indices.get(row).map_or(0, |[index]| index as usize);
            match types.get(index) {
                Some(name) => snapshot.species.push(name, str::to_owned),
                None => snapshot.species.push(&index.to_string(), str::to_owned),
            }
            .map_err(|error| error.at(snapshot.place_of(row)))?;
        }
        Ok(())
    }

    /// A frame leaves out what is as in the first.
    fn chunk(&self, name: Name) -> Option<Chunk> {
        [self.frame, 0].into_iter().find_map(|frame| self.archive.find(frame, NAMES[name as usize]))
    }

    fn setting<const N: usize>(&mut self, name: Name) -> Result<Option<[f64; N]>, Error> {
        let Some(chunk) = self.chunk(name) else { return Ok(None) };
        if chunk.rows.saturating_mul(chunk.columns) != N as u64 {
            return Err(self.misshapen(name));
        }
        Ok(self.archive.numbers(chunk)?.get(0))
    }

    /// A value for each body, or none.
    fn column<const N: usize>(&mut self, name: Name) -> Result<Spool<[f64; N]>, Error> {
        match self.chunk(name) {
            Some(chunk) if (chunk.rows, chunk.columns) == (self.count, N as u64) => {
                self.archive.numbers(chunk)
            }
            // The first frame may have another count, and a log may have outlived its bodies.
            Some(_) if name as usize <= Name::Image as usize => {
                let own = self.archive.find(self.frame, NAMES[name as usize]);
                own.map_or(Ok(Spool::default()), |_| Err(self.misshapen(name)))
            }
            _ => Ok(Spool::default()),
        }
    }

    /// Replaces each number by the logged one if that `rounds` to it, and else `converts` it.
    fn refine<const N: usize>(
        &mut self,
        column: &mut Spool<[f64; N]>,
        logged: Name,
        round: impl Fn(f64, usize) -> f32,
        convert: impl Fn(f64, usize) -> f64,
    ) -> Result<(), Error> {
        let logged = self.column::<N>(logged)?;
        let refined = |(row, numbers): (usize, [f64; N])| {
            let logged = logged.get(row);
            std::array::from_fn(|axis| {
                let agrees = |&exact: &f64| f64::from(round(exact, axis)) == numbers[axis];
                let exact = logged.map(|logged| logged[axis]).filter(agrees);
                exact.unwrap_or_else(|| convert(numbers[axis], axis))
            })
        };
        *column = column.iter().enumerate().map(refined).collect();
        Ok(())
    }

    fn misshapen(&self, name: Name) -> Error {
        let (name, frame) = (NAMES[name as usize], self.frame);
        self.archive.corrupt(&format!("{name} of frame {frame} has the wrong shape"))
    }
}
