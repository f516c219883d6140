//! A run of PHOLD.

use std::time::Instant;

use super::audience::Ears;
use super::bookmark::Bookmark;
use super::division::{Load, Plan};
use super::{Audience, Happening};
use crate::Error;
use crate::formats::checkpoint::{Decoder, Encoder};
use crate::kernel::Key;
use crate::measure::digest;
use crate::models::{Addressed, Handled, Member, Phold, PholdProcess, PholdState, Running};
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
    let (standing, (blocks, schedule)) =
        (scenario.standing(), (plan.division.sectors, plan.division.schedule));
    let mut running = match &scenario.origin {
        None => Running::new(phold.processes(scenario.seed), blocks, schedule)?,
        Some(origin) => {
            let (members, mail) = origin.read_state(|decoder| read(decoder, phold))?;
            Running::paused(members, mail, standing.at, blocks, schedule)
        }
    };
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
        counted: standing.counted,
        error: None,
    };
    let mut bookmark = Bookmark::new(scenario);
    loop {
        let time = bookmark.next_time().map_or(until, |due| due.min(until));
        let pause = running.run_to_pause(time, &mut ears)?;
        (bookmark.at, ears.counted) = (pause.at, ears.counted + pause.counted);
        let leg = ears.error.take().map_or(Ok((time == until).then_some(until)), Err);
        if bookmark.saves_after(&leg) {
            let state = |encoder: &mut Encoder| write(encoder, &running);
            bookmark.save(&leg, ears.counted, &state, ears.audience)?;
        }
        if leg?.is_some() {
            break;
        }
    }
    let (events, seconds) = (ears.counted, [setup_seconds, bookmark.loop_seconds()]);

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

fn write(encoder: &mut Encoder, running: &Running<PholdProcess>) -> std::io::Result<()> {
    let members = running.members().map(|member| member.with(member.process.state()));
    encoder.list(running.members().count(), members)?;
    // PHOLD cancels nothing, and its events hold nothing.
    encoder.list(running.mail().count(), running.mail().map(|(key, letter)| (key, letter.to())))
}

type Saved<'a> = (Vec<Member<PholdProcess<'a>>>, Vec<(Key, Addressed<()>)>);

fn read<'a>(decoder: &mut Decoder, phold: &'a Phold) -> Result<Saved<'a>, Error> {
    let count = phold.processes as usize;
    let members: Vec<Member<PholdState>> = decoder.list(count..=count)?;
    // Each event schedules exactly one more.
    let mail: Vec<(Key, u32)> = decoder.list(..=count * phold.start_events as usize)?;
    let in_order = members.iter().map(|member| member.me).eq(0..phold.processes);
    if !in_order || mail.iter().any(|&(_, to)| to >= phold.processes) {
        return Err(decoder.corrupt("its processes are not its scenario's"));
    }
    let revive = |member: &Member<PholdState>| member.with(phold.process(member.process.clone()));
    let mail = mail.into_iter().map(|(key, to)| (key, Addressed::Event(to, ())));
    Ok((members.iter().map(revive).collect(), mail.collect()))
}
