//! A run of PHOLD.

use std::time::Instant;

use super::audience::Ears;
use super::division::{Load, Plan};
use super::{Audience, Happening};
use crate::Error;
use crate::measure::digest;
use crate::models::{Handled, Phold, PholdProcess, Running};
use crate::scenario::labels::Labels;
use crate::scenario::{Scenario, Summary};

pub(super) fn simulate(
    scenario: &Scenario,
    phold: &Phold,
    audience: &mut impl Audience,
) -> Result<Summary, Error> {
    let began = Instant::now();
    let until = scenario.run.until.expect("a checked PHOLD scenario has an end");
    let mut plan = Plan::new(scenario, Load::Processes(phold.processes as usize))?;
    plan.fit(Running::<PholdProcess>::blocks(phold.processes as usize, plan.division.sectors));
    let mut running = Running::new(
        phold.processes(scenario.seed),
        plan.division.sectors,
        plan.division.schedule,
    )?;
    plan.notes.iter().for_each(|note| audience.note(note));
    audience.begin()?;

    let setup_seconds = began.elapsed().as_secs_f64();
    let mut ears = Ears {
        audience,
        labels: &Labels::default(),
        happenings: |key, &Handled(process), tell| {
            tell(Happening::Handled { process, scheduler: key.subject() })
        },
        run: scenario.run,
        counted: 0,
        error: None,
    };
    let events = running.run(until, &mut ears)?;
    let seconds = [setup_seconds, began.elapsed().as_secs_f64() - setup_seconds];
    ears.error.map_or(Ok(()), Err)?;

    let engine = plan.engine_after(&running.counts(), seconds);
    let digest = digest(running.into_processes().into_iter().flat_map(PholdProcess::fingerprint));
    Ok(Summary {
        digest,
        time: until,
        physics: None,
        sensing: None,
        conflicts: None,
        arrivals: None,
        events: Some(events),
        engine,
    })
}
