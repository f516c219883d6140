//! A run of colliding bodies, from pause to pause.

use std::time::Instant;

use super::Audience;
use super::audience::Ears;
use super::bookmark::{Bookmark, Leg};
use super::cast::Cast;
use super::division::{Load, Plan};
use super::exposure::Stage;
use super::frames::Camera;
use super::patience::Patience;
use super::physics::physics;
use super::ranks::{follow, muster};
use super::saved::{self, Saved};
use super::surveyor::Surveyor;
use crate::Error;
use crate::formats::checkpoint::Encoder;
use crate::kernel::{Cause, Fault, Goal, Key};
use crate::measure::{digest_particles, kinetic_energy};
use crate::roll::Roll;
use crate::scenario::labels::Labels;
use crate::scenario::settings::Bodies;
use crate::scenario::start::Start;
use crate::scenario::{Scenario, Summary};
use crate::sector::{Meeting, World};

pub(super) fn simulate<M: Cast<D>, const D: usize>(
    scenario: &Scenario,
    settings: &Bodies,
    audience: &mut impl Audience,
) -> Result<Summary, Error> {
    let began = Instant::now();
    let start = settings.place::<D>(scenario.seed)?;
    let model = M::new(settings, scenario.seed, &start);
    let Start { space, particles, labels, mut notes, surroundings } = start;
    let (count, initial_energy) = (particles.len(), kinetic_energy(particles.all().iter()));
    let mut plan = Plan::new(scenario, Load::bodies::<D>(count))?;
    let waits = scenario.run.until.is_none();
    let mut patience = waits.then(|| Patience::new(&space, particles.all().iter(), &surroundings));
    let stage = Stage { space: &space, labels: &labels, count };
    let (mut camera, mut surveyor) =
        (Camera::new(scenario, stage), Surveyor::new(scenario, settings));
    let mut logbook = surveyor.logbook(scenario, &space);
    let (standing, ranks) = (scenario.standing(), &scenario.ranks);
    muster(scenario, || digest_particles(particles.all().iter()))?;
    let mut world = if let Some(origin) = &scenario.origin {
        drop(particles);
        notes.clear();
        let (saved, share) = origin.read_state(|it| saved::read::<M, D>(it, count, ranks))?;
        (logbook, surveyor.notes) = (saved.logbook, saved.field_notes);
        camera.skip(saved.frames);
        patience.iter_mut().zip(saved.deadline).for_each(|(it, deadline)| it.restore(deadline));
        World::shared(&model, space, share, plan.division, standing.at, ranks)?
            .with_tally(saved.tally)
    } else {
        let share = model.bodies(particles.all(), ranks.share(count));
        drop(particles);
        World::shared(&model, space, share, plan.division, Key::FIRST, ranks)?
    };
    if !ranks.leads() {
        drop((logbook, surveyor));
        let explain = |fault| explain(fault, &labels, model.collisions().is_conservative());
        return Err(follow(audience, |alarm| world.serve(alarm).map_err(explain)));
    }
    world.keep_logbook(logbook);
    plan.fit_world(world.census());
    notes.iter().chain(&plan.notes).for_each(|note| audience.note(note));
    audience.begin()?;

    let setup_seconds = began.elapsed().as_secs_f64();
    let mut ears = Ears {
        audience,
        labels: &labels,
        happenings: M::happenings,
        run: scenario.run,
        counted: standing.counted,
        error: None,
    };
    let mut bookmark = Bookmark::new(scenario);
    let time = loop {
        let stops = (&mut camera, &mut surveyor, &mut patience, &mut bookmark);
        let leg = run_leg(&mut world, &mut ears, stage, stops);
        if bookmark.saves_after(&leg) {
            let saved = Saved {
                tally: world.totals().tally,
                logbook: world.logbook(),
                field_notes: surveyor.notes.clone(),
                frames: camera.settle(&world, ears.audience)?,
                deadline: patience.as_ref().map(Patience::deadline),
            };
            let state = |encoder: &mut Encoder| {
                saved::write::<M, D>(encoder, &saved, &stage.bodies(&world))
            };
            bookmark.save(&leg, ears.counted, &state, ears.audience)?;
        }
        if let Some(time) = leg? {
            break time;
        }
    };
    let seconds = [setup_seconds, bookmark.loop_seconds()];

    audience.wait_for(time)?;
    stage.look(&world, time, audience);
    let (totals, flyers) = (world.totals(), stage.flyers(&world));
    let tally = M::collision_tally(&totals.tally);
    let mut summary = stage.expose(&flyers, world.logbook().as_ref(), time, |last| {
        surveyor.publish(&world, &flyers, last, audience)?;
        camera.finish(last, audience)?;
        audience.last(last)?;
        Ok::<_, Error>(Summary {
            digest: digest_particles(last.particles.iter()),
            time,
            physics: Some(physics(last, tally, initial_energy, model.collisions())),
            events: None,
            sensing: None,
            conflicts: None,
            arrivals: None,
            engine: plan.engine_of(&totals, seconds),
        })
    })?;
    model.summarise(&totals.tally, &labels, &mut summary);
    Ok(summary)
}

/// Those that a run pauses for.
type Stops<'a, 'c, 's, const D: usize> =
    (&'a mut Camera<'c, D>, &'a mut Surveyor<'s>, &'a mut Option<Patience<D>>, &'a mut Bookmark);

/// Runs until a stop condition is met or a checkpoint is due, pausing for frames.
fn run_leg<M: Cast<D>, const D: usize>(
    world: &mut World<M, D>,
    ears: &mut Ears<impl Audience, M::Report>,
    stage: Stage<D>,
    (camera, surveyor, patience, bookmark): Stops<D>,
) -> Leg {
    let elastic = world.model().collisions().is_conservative();
    let (until, quota) = (ears.run.until, ears.run.collisions);
    loop {
        let deadline = patience.as_ref().map(Patience::deadline);
        let look = ears.audience.spectator().map(|spectator| spectator.next_time());
        // A resumed run cannot be seen as it was before its checkpoint.
        let look = look.map(|look| look.max(bookmark.at.time()));
        let stops =
            [until, deadline, camera.next_time(), surveyor.next_time(), look, bookmark.next_time()];
        let time = stops.into_iter().flatten().fold(f64::MAX, f64::min);
        let goal =
            Goal { before: Key::end_of(time), count: quota.map(|quota| quota - ears.counted) };
        let pause = world.run(goal, ears).map_err(|fault| explain(fault, ears.labels, elastic))?;
        (bookmark.at, ears.counted) = (pause.at, ears.counted + pause.counted);
        ears.error.take().map_or(Ok(()), Err)?;
        if quota == Some(ears.counted) {
            return Ok(Some(pause.at.time()));
        }
        if camera.next_time() == Some(time) {
            camera.shoot(world, ears.audience)?;
        }
        if surveyor.next_time() == Some(time) {
            surveyor.sample(world, stage, time, ears.audience)?;
        }
        if until == Some(time) {
            return Ok(Some(time));
        }
        if look == Some(time) {
            ears.audience.wait_for(time)?;
            stage.look(world, time, ears.audience);
        }
        if let Some(patience) = patience
            && (pause.exhausted || (deadline == Some(time) && !patience.renew(world)))
        {
            let counted = ears.counted;
            ears.audience.note(&format!(
                "after {counted} collisions there are no more, or none within a long wait, so the run ends at its last event; set run.until to go on"
            ));
            return Ok(Some(M::collision_tally(&world.totals().tally).last_event));
        }
        if bookmark.next_time() == Some(time) {
            return Ok(None);
        }
    }
}

fn explain(Fault { key, cause }: Fault, labels: &Labels, elastic: bool) -> Error {
    let time = key.time();
    let who = match Meeting::of(key) {
        Some(Meeting { bodies: [a, b], .. }) => {
            format!("bodies {} and {}", labels.describe(a), labels.describe(b))
        }
        None => format!("body {}", labels.describe(key.subject())),
    };
    match cause {
        Cause::Jam => {
            let error = Error::failure(format!(
                "a jam at time {time}: the collisions of {who} have no end, as there is no room to move"
            ));
            let mend = "leave a gap between the bodies, and at walls and obstacles";
            error.mend(if elastic {
                mend.to_owned()
            } else {
                format!("{mend}, or raise collisions.contact_time")
            })
        }
        Cause::Coarse => Error::failure(format!(
            "by time {time:e} the clock's steps are too coarse for the speed of {who}"
        ))
        .mend("end the run sooner, or use larger or slower bodies"),
        Cause::Misuse(misuse, what) => Error::misused(misuse, time, None, &what),
        Cause::Crash(what) => Error::failure(format!("the run crashed after time {time}: {what}")),
    }
}
