//! `every` and `times`: when frames and samples are taken.

use crate::Error;
use crate::error::figure;
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{INTERVAL, LATEST_TIME, MOST_FRAMES, MOST_PER_DECADE, TIME};
use crate::scenario::settings::{FrameTimes, RunSettings};

/// Intervals in a trajectory that gives no times.
const DEFAULT_INTERVALS: f64 = 100.0;
const DEFAULT_PER_DECADE: u64 = 10;

/// What a table's `every` or `times` says.
pub(super) fn given_times(
    table: &Table,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<Option<FrameTimes>, Error> {
    table.exclude("every", "times")?;
    let every =
        table.read("every", |field| interval(field, run, "frames").map(FrameTimes::Every))?;
    Ok(every.or(match table.get("times") {
        Some(field) if field.is_table() => Some(log_spaced(&table.table("times")?, run)?),
        Some(field) => Some(listed_times(&field, run, notes)?),
        None => None,
    }))
}

/// When to take each `thing` of the file at `field`, if `table` does not say.
pub(super) fn default_times(
    table: &Table,
    field: &Field,
    thing: &str,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<FrameTimes, Error> {
    let key = &table.key;
    match run.until {
        Some(0.0) => Ok(FrameTimes::Listed(vec![0.0])),
        Some(until) => {
            let every = until / DEFAULT_INTERVALS;
            notes
                .push(format!("a {thing} is taken every {}; {key}.every sets that", figure(every)));
            Ok(FrameTimes::Every(every))
        }
        None => Err(field
            .refuse(format!("has no times for its {thing}s"))
            .mend(format!("set {key}.every or {key}.times, or run.until"))),
    }
}

pub(super) fn interval(field: &Field, run: &RunSettings, things: &str) -> Result<f64, Error> {
    let every = field.number(INTERVAL)?;
    match run.until {
        Some(until) if until / every > MOST_FRAMES => Err(field
            .refuse(format!(
                "asks for {} {things}, over the limit of {MOST_FRAMES}",
                figure((until / every).ceil())
            ))
            .mend(format!("make it at least {}", figure(until / MOST_FRAMES)))),
        _ => Ok(every),
    }
}

/// Time 0, and then times that are evenly spaced in their logarithm.
fn log_spaced(rule: &Table, run: &RunSettings) -> Result<FrameTimes, Error> {
    let Some(from) = rule.number("from", INTERVAL)? else {
        return Err(Error::input(format!("{} has no time to start from", rule.key))
            .at(rule.place)
            .mend("write it as { from = 0.01, per_decade = 10 }"));
    };
    let to = rule.number("to", INTERVAL)?;
    if to.is_some_and(|to| to < from) {
        return Err(Error::input(format!("{0}.to is before {0}.from", rule.key))
            .at(rule.place_of("to"))
            .mend("swap the two"));
    }
    let per_decade = rule.whole("per_decade", 1, MOST_PER_DECADE)?.unwrap_or(DEFAULT_PER_DECADE);
    let end = [to, run.until].into_iter().flatten().fold(LATEST_TIME, f64::min);
    // To 15 digits, a decade after 0.07 is 0.7 as the user means.
    let time = |step: u32| {
        let time = from * libm::exp10(f64::from(step) / per_decade as f64);
        format!("{time:.14e}").parse().unwrap_or(time)
    };
    let later = (0..).map(time).take_while(|&time| time <= end);
    Ok(FrameTimes::Listed(std::iter::once(0.0).chain(later).collect()))
}

fn listed_times(
    field: &Field,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<FrameTimes, Error> {
    let help = "list the times in rising order, as [0, 1, 10]";
    let Some(items) = field.items().filter(|items| !items.is_empty()) else {
        return Err(field.expected("a list of times").mend(help));
    };
    let mut times: Vec<f64> = Vec::new();
    for item in items {
        let time = item.number(TIME)?;
        if times.last().is_some_and(|&last| time <= last) {
            return Err(item.refuse("is not later than the time before it").mend(help));
        }
        times.push(time);
    }
    if run.until.is_some_and(|until| times.last() > Some(&until)) {
        notes.push(format!("{} after run.until give no frames", field.key));
    }
    Ok(FrameTimes::Listed(times))
}
