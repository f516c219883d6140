//! A run of PHOLD.

use std::ops::Range;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::audience::Ears;
use super::bookmark::Bookmark;
use super::division::{Load, Plan};
use super::ranks::{follow, muster};
use super::{Audience, Happening};
use crate::Error;
use crate::formats::checkpoint::{Decoder, Encoder};
use crate::kernel::{Alarm, Codec, Counts, Key, Portable, Ranks};
use crate::measure::digest;
use crate::models::{Addressed, Handled, Member, Phold, PholdProcess, PholdState};
use crate::models::{Portion, Running};
use crate::scenario::labels::Labels;
use crate::scenario::{Scenario, Summary};

/// How its processes are divided.
pub(super) fn plan(scenario: &Scenario, phold: &Phold) -> Result<Plan, Error> {
    let mut plan = Plan::new(scenario, Load::Processes(phold.processes as usize, phold.remote))?;
    plan.fit(Running::<PholdProcess>::blocks(phold.processes as usize, plan.division.sectors));
    Ok(plan)
}

pub(super) fn simulate(
    scenario: &Scenario,
    phold: &Phold,
    audience: &mut impl Audience,
) -> Result<Summary, Error> {
    let began = Instant::now();
    let until = scenario.run.until.expect("a checked PHOLD scenario has an end");
    let plan = plan(scenario, phold)?;
    let (standing, ranks, division) = (scenario.standing(), &scenario.ranks, plan.division);
    let portion = Portion::among(ranks, phold.processes, division.sectors, division.schedule);
    let own = portion.numbers();
    let mut running = match &scenario.origin {
        None => {
            let processes = phold.processes(scenario.seed).skip(own.start as usize);
            portion.start(processes.take(own.len()).collect())?
        }
        Some(origin) => {
            let (members, mail) = origin.read_state(|decoder| read(decoder, phold, own))?;
            portion.paused(members, mail, standing.at)
        }
    };
    muster(scenario, String::new)?;
    if !ranks.leads() {
        return Err(follow(audience, |alarm| serve(&mut running, ranks, alarm)));
    }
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
            let state = |encoder: &mut Encoder| Whole(&running, ranks).write(encoder, phold);
            bookmark.save(&leg, ears.counted, &state, ears.audience)?;
        }
        if leg?.is_some() {
            break;
        }
    }
    let (events, seconds) = (ears.counted, [setup_seconds, bookmark.loop_seconds()]);

    let whole = Whole(&running, ranks);
    let engine = plan.engine_after(&whole.counts(), seconds);
    let digest = digest(whole.members().flat_map(|it| phold.process(it.process).fingerprint()));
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

/// What the leader asks a follower for at a pause.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Order {
    Counts,
    Members,
    Mail,
}

fn serve(running: &mut Running<PholdProcess>, ranks: &Ranks, alarm: Alarm) -> Result<(), Error> {
    while let Some(order) = running.follow(alarm)? {
        match order {
            Order::Counts => ranks.answer(&running.counts(), Codec::new()),
            Order::Members => ranks.answer(&Vec::from_iter(members(running)), Codec::new()),
            Order::Mail => ranks.answer(&Vec::from_iter(mail(running)), Codec::new()),
        }
    }
    Ok(())
}

fn members(running: &Running<PholdProcess>) -> impl Iterator<Item = Member<PholdState>> {
    running.members().map(|member| member.with(member.process.state()))
}

/// PHOLD cancels nothing, and its events hold nothing.
fn mail(running: &Running<PholdProcess>) -> impl Iterator<Item = (Key, u32)> {
    running.mail().map(|(key, letter)| (key, letter.to()))
}

/// The leader's view of all ranks at a pause.
struct Whole<'a, 'p>(&'a Running<PholdProcess<'p>>, &'a Ranks);

impl Whole<'_, '_> {
    fn counts(&self) -> Counts {
        let mut counts = self.0.counts();
        self.1.ask_each(Order::Counts).for_each(|other| counts.add(&other));
        counts
    }

    fn members(&self) -> impl Iterator<Item = Member<PholdState>> {
        members(self.0).chain(self.followers(Order::Members))
    }

    fn write(&self, encoder: &mut Encoder, phold: &Phold) -> std::io::Result<()> {
        let mail = || mail(self.0).chain(self.followers(Order::Mail));
        encoder.list(phold.processes as usize, self.members())?;
        encoder.list(mail().count(), mail())
    }

    fn followers<T: Portable>(&self, order: Order) -> impl Iterator<Item = T> {
        self.1.ask_each::<_, Vec<T>>(order).flatten()
    }
}

type Saved<'a> = (Vec<Member<PholdProcess<'a>>>, Vec<(Key, Addressed<()>)>);

/// Keeps only what belongs to this rank's `own` processes.
fn read<'a>(decoder: &mut Decoder, phold: &'a Phold, own: Range<u32>) -> Result<Saved<'a>, Error> {
    let (mut members, mut mail) = (Vec::with_capacity(own.len()), Vec::new());
    let require = |holds: bool, decoder: &Decoder| match holds {
        true => Ok(()),
        false => Err(decoder.corrupt("its processes are not its scenario's")),
    };
    require(decoder.value::<u64>()? == u64::from(phold.processes), decoder)?;
    for me in 0..phold.processes {
        let member: Member<PholdState> = decoder.value()?;
        require(member.me == me, decoder)?;
        if own.contains(&me) {
            members.push(member.with(phold.process(member.process.clone())));
        }
    }
    // Each event schedules exactly one more.
    let letters: u64 = decoder.value()?;
    require(letters <= u64::from(phold.processes) * u64::from(phold.start_events), decoder)?;
    for _ in 0..letters {
        let (key, to): (Key, u32) = decoder.value()?;
        require(to < phold.processes, decoder)?;
        if own.contains(&to) {
            mail.push((key, Addressed::Event(to, ())));
        }
    }
    Ok((members, mail))
}
