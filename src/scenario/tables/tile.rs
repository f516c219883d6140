//! `tile`: copies of an obstacle, or of a group's pattern of bodies, at whole steps from it.

use super::space::Dimensions;
use crate::Error;
use crate::scenario::document::Table;
use crate::scenario::limits::{COMPONENT, LENGTH, MOST_BODIES, RADIUS};
use crate::space::Triple;

/// A copy that falls short of a region's face by this share of a step is taken to be on it.
const ON_THE_FACE: f64 = 1e-9;

/// A `tile` table.
pub(super) struct Tile<'a> {
    pub table: Table<'a>,
    step: Option<Triple>,
    pub copies: Option<Triple>,
    region: [Option<Triple>; 2],
}

/// Where the copies go.
pub(super) struct Sheet<'a> {
    table: &'a Table<'a>,
    /// Along an axis with a step of 0 nothing is repeated.
    pub step: Triple,
    extent: Extent,
    axes: usize,
}

#[derive(Clone, Copy)]
enum Extent {
    /// So many along each axis, of which the original is the first.
    Copies(Triple),
    /// All whose centres lie between these corners, the far faces left out.
    Region([Triple; 2]),
}

impl<'a> Tile<'a> {
    /// The `tile` of an obstacle or a group, if it has one.
    pub fn read(owner: &Table<'a>, dimensions: &mut Dimensions) -> Result<Option<Self>, Error> {
        if owner.get("tile").is_none() {
            return Ok(None);
        }
        let table = owner.table("tile")?;
        table.exclude("copies", "from")?;
        table.exclude("copies", "to")?;
        for item in table.get("copies").and_then(|field| field.items()).into_iter().flatten() {
            item.whole(1, MOST_BODIES)?;
        }
        let mut vector = |key, bounds| dimensions.vector(&table, key, bounds);
        let (step, copies) = (vector("step", RADIUS)?, vector("copies", LENGTH)?);
        let region = [vector("from", COMPONENT)?, vector("to", COMPONENT)?];
        Ok(Some(Self { table, step, copies, region }))
    }

    /// By default the step is the pattern's own `period`, and the region is the `space`, whose origin
    /// and size are given.
    pub fn sheet(
        &self,
        period: Option<Triple>,
        space: Option<[Triple; 2]>,
        axes: usize,
    ) -> Result<Sheet<'_>, Error> {
        let table = &self.table;
        let refuse = |fault: &str, help: &str| {
            Error::input(format!("{} {fault}", table.key)).at(table.place).mend(help)
        };
        let no_step = || refuse("has no step", "add step = [x, y] or [x, y, z]");
        let step = self.step.or(period).ok_or_else(no_step)?;
        let extent = match self.copies {
            Some(copies) if (0..axes).any(|axis| copies[axis] > 1.0 && step[axis] == 0.0) => {
                return Err(refuse("puts copies on each other", "give a step along their axis"));
            }
            Some(copies) => Extent::Copies(copies),
            None => {
                let far =
                    space.map(|[origin, size]| [0, 1, 2].map(|axis| origin[axis] + size[axis]));
                let from = self.region[0].or(space.map(|[origin, _]| origin));
                let region = from.zip(self.region[1].or(far));
                let help = "add `copies`, or `from` and `to`, or set space.size";
                Extent::Region(region.ok_or_else(|| refuse("has no end", help))?.into())
            }
        };
        Ok(Sheet { table, step, extent, axes })
    }
}

impl Sheet<'_> {
    /// Gives `visit` the number of each of these points and the shift of each of its copies, once
    /// `admit` has passed how many there are in all.
    pub fn copy(
        &self,
        points: impl Iterator<Item = Triple> + Clone,
        admit: impl FnOnce(f64) -> Result<(), Error>,
        mut visit: impl FnMut(usize, Triple),
    ) -> Result<(), Error> {
        let copies = |point| self.steps(point).iter().map(|steps| steps[1]).product::<f64>();
        let count: f64 = points.clone().map(copies).sum();
        if count == 0.0 {
            return Err(Error::input(format!("{} has no copy in its region", self.table.key))
                .at(self.table.place)
                .mend("make `to` exceed `from` by a step along each axis"));
        }
        admit(count).map_err(|error| error.or_at(self.table.place))?;
        for (number, point) in points.enumerate() {
            let steps = self.steps(point);
            for mut rest in 0..copies(point) as u64 {
                let shift = [0, 1, 2].map(|axis| {
                    let ([first, count], step) = (steps[axis], self.step[axis]);
                    let along = rest % count as u64;
                    rest /= count as u64;
                    (first + along as f64) * step
                });
                visit(number, shift);
            }
        }
        Ok(())
    }

    /// Along each axis, the steps to a point's first copy, and the number of copies.
    fn steps(&self, point: Triple) -> [[f64; 2]; 3] {
        [0, 1, 2].map(|axis| match self.extent {
            _ if axis >= self.axes => [0.0, 1.0],
            Extent::Copies(copies) => [0.0, copies[axis]],
            Extent::Region([from, to]) if self.step[axis] == 0.0 => {
                [0.0, f64::from((from[axis]..=to[axis]).contains(&point[axis]))]
            }
            Extent::Region(corners) => {
                let steps = |to: Triple| (to[axis] - point[axis]) / self.step[axis];
                let [first, end] = corners.map(|corner| (steps(corner) - ON_THE_FACE).ceil());
                [first, (end - first).max(0.0)]
            }
        })
    }
}
