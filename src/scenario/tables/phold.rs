//! `[phold]`, the kernel benchmark that runs in place of a space.

use crate::Error;
use crate::error::figure;
use crate::models::Phold;
use crate::scenario::document::Table;
use crate::scenario::limits::{self, MOST_BODIES, RESOLUTION, SHARE, TIME};
use crate::scenario::settings::RunSettings;

pub(super) fn read(root: &Table, run: &RunSettings) -> Result<Phold, Error> {
    let run_table = root.table("run")?;
    let spatial = ["space", "collisions", "body", "group", "obstacle", "thermostat", "measure"]
        .map(|key| root.get(key));
    if let Some(field) = spatial.into_iter().chain([run_table.get("collisions")]).flatten().next() {
        return Err(field.refuse("means nothing to PHOLD, which has no bodies").mend("remove it"));
    }
    let table = root.table("phold")?;
    let settings = Phold {
        processes: table.whole("processes", 1, MOST_BODIES)?.unwrap_or(8192) as u32,
        start_events: table.whole("start_events", 1, MOST_BODIES)?.unwrap_or(1) as u32,
        remote: table.number("remote", SHARE)?.unwrap_or(0.25),
        lookahead: table.number("lookahead", TIME)?.unwrap_or(0.1),
        mean_delay: table.number("mean_delay", TIME)?.unwrap_or(0.9),
    };
    let pending = u64::from(settings.processes) * u64::from(settings.start_events);
    limits::check_count(pending, "start events")
        .map_err(|error| error.at(table.place_of("processes")))?;
    let Some(until) = run.until else {
        return Err(Error::input("the run has no stop condition")
            .at(run_table.place)
            .mend("set `until` in [run], or pass --until"));
    };
    let delay = settings.lookahead + settings.mean_delay;
    if delay <= RESOLUTION * until {
        let (delay, until) = (figure(delay), figure(until));
        return Err(Error::input(format!(
            "phold.lookahead and phold.mean_delay add up to {delay}, so time would never reach {until}"
        ))
        .at(table.place_of("mean_delay"))
        .mend("raise one of them"));
    }
    Ok(settings)
}
