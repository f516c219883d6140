//! Reading a study file. A sweep is every combination of the levels that it lists for its factors.

use std::collections::HashSet;

use super::{Case, Measure, SectoringStudy};
use crate::error::quoted;
use crate::scenario::{Bounds, Field, MOST_SECTORS, Node, Table};
use crate::{Error, ErrorKind};

/// The most runs in a study, replications included.
const MOST_RUNS: u64 = 100_000;
const MOST_BODIES: u64 = 10_000_000;
const LONGEST_NAME: usize = 64;
const DEFAULT_REPLICATIONS: u64 = 3;
const DEFAULT_PLOT: [Measure; 3] = [Measure::PairTests, Measure::Crossings, Measure::Microseconds];
/// The factors that a plot can have along its foot, the likeliest first.
const AXES: [&str; 7] = ["sectors", "threshold", "bodies", "density", "speed", "spread", "length"];

#[derive(Clone, Debug)]
pub(super) struct Sweep {
    /// It is also that of its plot's file.
    pub name: String,
    pub title: String,
    /// The factor along the foot of its plot, and what is drawn against that.
    pub against: &'static str,
    pub plot: Vec<Measure>,
    pub cases: Vec<Case>,
    place: String,
}

impl Sweep {
    /// Points a refusal at the sweep, since the user never wrote the scenario that it is about.
    pub fn blame(&self, error: Error) -> Error {
        if error.kind() != ErrorKind::BadInput {
            return error;
        }
        Error::input(format!("a case of the sweep {} cannot run: {error}", quoted(&self.name)))
            .at(&self.place)
            .mend("change its bodies, density or spread")
    }
}

pub(super) fn read(document: &Node) -> Result<SectoringStudy, Error> {
    let root = document.field().table_of(&["seed", "replications", "sweep"])?;
    let seed = root.whole("seed", 0, u64::MAX)?.unwrap_or(1);
    let replications = root.whole("replications", 1, 1000)?.unwrap_or(DEFAULT_REPLICATIONS);
    let fields = root.get("sweep").map(one_or_many).unwrap_or_default();
    if fields.is_empty() {
        return Err(Error::input("the study is empty: it has no sweep")
            .at(root.place_of("sweep"))
            .mend("add a [[sweep]]; `carom study sectoring --print` shows some"));
    }
    let keys = [&["name", "title", "against", "plot"][..], &Case::FACTORS].concat();
    let (mut sweeps, mut room) = (Vec::<Sweep>::new(), MOST_RUNS / replications);
    let mut names = HashSet::new();
    for field in fields {
        let table = field.table_of(&keys)?;
        let sweep = sweep(&table, sweeps.len(), room)?;
        if !names.insert(sweep.name.to_lowercase()) {
            return Err(Error::input(format!("two sweeps are named {}", quoted(&sweep.name)))
                .at(table.place_of("name"))
                .mend("give each a name of its own"));
        }
        room -= sweep.cases.len() as u64;
        sweeps.push(sweep);
    }
    Ok(SectoringStudy { seed, replications, sweeps })
}

/// The sweep at this `index`, which may have `room` cases at most.
fn sweep(table: &Table, index: usize, room: u64) -> Result<Sweep, Error> {
    let mut cases = Cases { table, room, all: vec![Case::DEFAULT] };
    let words = |words: &'static [&'static str]| move |field: &Field| word(field, words);
    let whole = |least, most| move |field: &Field| field.whole(least, most);
    let number = |least, most| move |field: &Field| field.number(Bounds::between(least, most));
    let distributions = words(&["uniform", "cluster", "attractor"]);
    let sectorings = words(&["none", "fixed", "dynamic", "spheres"]);
    cases.cross("distribution", distributions, |case, it| case.distribution = it)?;
    cases.cross("dimensions", whole(2, 3), |case, it| case.dimensions = it)?;
    cases.cross("bodies", whole(2, MOST_BODIES), |case, it| case.bodies = it)?;
    cases.cross("density", number(1e-6, 0.6), |case, it| case.density = it)?;
    cases.cross("speed", number(1e-6, 1e6), |case, it| case.speed = it)?;
    cases.cross("spread", number(1e-3, 0.25), |case, it| case.spread = Some(it))?;
    cases.cross("length", number(1e-3, 1e6), |case, it| case.length = it)?;
    cases.cross("search", words(&["sectors", "cells"]), |case, it| case.search = it)?;
    cases.cross("event_list", words(&["calendar", "linear"]), |case, it| case.event_list = it)?;
    cases.cross("sectoring", sectorings, |case, it| case.sectoring = it)?;
    cases.cross("sectors", whole(1, MOST_SECTORS), |case, it| case.sectors = Some(it))?;
    cases.cross("threshold", whole(1, MOST_BODIES), |case, it| case.threshold = Some(it))?;
    let cases = cases.distinct();

    let name = table.read("name", name)?.unwrap_or_else(|| format!("sweep_{index}"));
    let listed = |key: &&str| table.get(key).is_some_and(|field| one_or_many(field).len() > 1);
    let against = table.read("against", words(&AXES))?.or(AXES.into_iter().find(listed));
    let measures = Measure::ALL.map(|measure| (measure.name(), measure));
    let mut plot = levels(table, "plot", |field| field.word(&measures))?;
    let mut seen = HashSet::new();
    plot.retain(|&measure| seen.insert(measure));
    let sweep = Sweep {
        title: table.read("title", Field::text)?.unwrap_or(&name).replace(char::is_control, " "),
        name,
        against: against.unwrap_or("bodies"),
        plot: if plot.is_empty() { DEFAULT_PLOT.to_vec() } else { plot },
        cases,
        place: table.place.to_string(),
    };
    Ok(sweep)
}

/// A sweep's cases, as its factors multiply them.
struct Cases<'a> {
    table: &'a Table<'a>,
    room: u64,
    all: Vec<Case>,
}

impl Cases<'_> {
    fn cross<T: Copy>(
        &mut self,
        key: &str,
        read: impl Fn(&Field) -> Result<T, Error>,
        set: fn(&mut Case, T),
    ) -> Result<(), Error> {
        let levels = levels(self.table, key, read)?;
        if (self.all.len() * levels.len().max(1)) as u64 > self.room {
            return Err(Error::input(format!("the study has more than {MOST_RUNS} runs"))
                .at(self.table.place_of(key))
                .mend("list fewer values, or make fewer replications"));
        }
        let at = |mut case: Case, &level: &T| {
            set(&mut case, level);
            case
        };
        if !levels.is_empty() {
            let crossed =
                self.all.iter().flat_map(|&case| levels.iter().map(move |it| at(case, it)));
            self.all = crossed.collect();
        }
        Ok(())
    }

    fn distinct(self) -> Vec<Case> {
        let mut seen = HashSet::new();
        let reduced = self.all.into_iter().map(Case::reduced);
        reduced.filter(|case| seen.insert(format!("{case:?}"))).collect()
    }
}

/// What a key lists. It is empty only if the key is left out.
fn levels<T>(
    table: &Table,
    key: &str,
    read: impl Fn(&Field) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let Some(field) = table.get(key) else { return Ok(Vec::new()) };
    if field.items().is_some_and(|items| items.is_empty()) {
        return Err(field
            .refuse("is an empty list, which leaves the sweep empty")
            .mend("list at least one value, or leave the key out"));
    }
    one_or_many(field).iter().map(read).collect()
}

fn one_or_many(field: Field<'_>) -> Vec<Field<'_>> {
    field.items().unwrap_or_else(|| vec![field])
}

fn word(field: &Field, words: &[&'static str]) -> Result<&'static str, Error> {
    field.word(&words.iter().map(|&word| (word, word)).collect::<Vec<_>>())
}

fn name(field: &Field) -> Result<String, Error> {
    let name = field.text()?;
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_-".contains(letter);
    if name.len() > LONGEST_NAME || name.starts_with('-') || !name.chars().all(is_plain) {
        return Err(field.expected("fit to name a file").mend(format!(
            "use up to {LONGEST_NAME} letters, digits, _ and -; `title` may be any text"
        )));
    }
    Ok(name.to_owned())
}
