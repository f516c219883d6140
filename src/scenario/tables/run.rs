//! `[run]`: when a run stops, and which engine runs it.

use crate::Error;
use crate::kernel::Rollback;
use crate::scenario::document::Table;
use crate::scenario::limits::{INTERVAL, MOST_THREADS, TIME};
use crate::scenario::settings::{Mode, RunSettings, Vectors};

const MODES: &[(&str, Mode)] =
    &[("auto", Mode::Auto), ("sequential", Mode::Sequential), ("timewarp", Mode::TimeWarp)];
const ROLLBACKS: &[(&str, Rollback)] = &[("local", Rollback::Local), ("sector", Rollback::Sector)];
const VECTORS: &[(&str, Vectors)] = &[
    ("auto", Vectors::Auto),
    ("scalar", Vectors::Scalar),
    ("avx2", Vectors::Avx2),
    ("avx512", Vectors::Avx512),
    ("neon", Vectors::Neon),
];

pub(super) fn read(run: &Table) -> Result<RunSettings, Error> {
    Ok(RunSettings {
        until: run.number("until", TIME)?,
        collisions: run.whole("collisions", 1, u64::MAX)?,
        mode: run.read("mode", |field| field.word(MODES))?.unwrap_or(Mode::Auto),
        threads: run.whole("threads", 1, MOST_THREADS)?.map(|threads| threads as usize),
        rollback: (run.read("rollback", |field| field.word(ROLLBACKS))?).unwrap_or(Rollback::Local),
        vectors: run.read("vectors", |field| field.word(VECTORS))?.unwrap_or(Vectors::Auto),
        pace: run.number("pace", INTERVAL)?,
        seeded: None,
    })
}

pub(super) fn check_stop(table: &Table, run: &RunSettings) -> Result<(), Error> {
    if run.until.is_none() && run.collisions.is_none() {
        return Err(Error::input("the run has no stop condition")
            .at(table.place)
            .mend("set `until` or `collisions` in [run], or pass --until or --collisions"));
    }
    Ok(())
}
