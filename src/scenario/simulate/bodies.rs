//! A run of colliding bodies, from pause to pause.

use std::time::Instant;

use rayon::prelude::*;

use super::Audience;
use super::audience::{Ears, follow};
use super::bookmark::{Bookmark, Leg};
use super::cast::Cast;
use super::division::{Load, Plan};
use super::frames::Camera;
use super::patience::Patience;
use super::saved::{self, Saved};
use super::surveyor::Surveyor;
use crate::Error;
use crate::formats::checkpoint::Encoder;
use crate::kernel::{Cause, Fault, Goal, Key};
use crate::measure::{Kinetics, digest_particles, packing_fraction};
use crate::models::{Collisions, Tally};
use crate::scenario::labels::Labels;
use crate::scenario::settings::Bodies;
use crate::scenario::start::Start;
use crate::scenario::summary::Physics;
use crate::scenario::{Scenario, Summary};
use crate::sector::{Meeting, World};
use crate::space::{Boundary, Particle, Space};

pub(super) fn simulate<M: Cast<D>, const D: usize>(
    scenario: &Scenario,
    settings: &Bodies,
    audience: &mut impl Audience,
) -> Result<Summary, Error> {
    let began = Instant::now();
    let start = settings.place::<D>(scenario.seed)?;
    let model = M::new(settings, scenario.seed, &start);
    let Start { space, particles, labels, mut notes, surroundings } = start;
    let (count, initial_energy) = (particles.len(), Kinetics::of(&particles, false).energy);
    let mut plan = Plan::new(scenario, Load::bodies::<D>(count))?;
    let elastic = model.collisions().is_conservative();
    let mut patience =
        scenario.run.until.is_none().then(|| Patience::new(&space, &particles, &surroundings));
    let (mut camera, mut surveyor) =
        (Camera::new(scenario, &model, &space, count), Surveyor::new(scenario, settings));
    let mut logbook = surveyor.logbook(scenario, &space);
    let (standing, ranks) = (scenario.standing(), &scenario.ranks);
    let mut world = if let Some(origin) = &scenario.origin {
        drop(particles);
        notes.clear();
        let (saved, bodies) = origin.read_state(|decoder| saved::read::<M, D>(decoder, count))?;
        (logbook, surveyor.notes) = (saved.logbook, saved.field_notes);
        camera.skip(saved.frames);
        patience.iter_mut().zip(saved.deadline).for_each(|(it, deadline)| it.restore(deadline));
        let (own, mut share) = (ranks.share(count), bodies);
        share.retain(|body| own.contains(&(body.id as usize)));
        World::shared(&model, space, share, plan.division, standing.at, ranks)?
            .with_tally(saved.tally)
    } else {
        let numbered = particles.into_par_iter().with_min_len(1 << 14).enumerate();
        let own = ranks.share(count);
        let numbered = numbered.skip(own.start).take(own.len());
        let bodies = numbered.map(|(id, particle)| model.body(id as u32, &particle)).collect();
        World::shared(&model, space, bodies, plan.division, Key::FIRST, ranks)?
    };
    if !ranks.leads() {
        let explain = |fault| explain(fault, &labels, elastic);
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
        let leg = run_leg(&mut world, &mut ears, stops, elastic);
        if bookmark.saves_after(&leg) {
            let saved = Saved {
                tally: world.totals().tally,
                logbook: world.logbook(),
                field_notes: surveyor.notes.clone(),
                frames: camera.settle(&world, &labels, ears.audience)?,
                deadline: patience.as_ref().map(Patience::deadline),
            };
            let state = |encoder: &mut Encoder| {
                saved::write::<M, D>(encoder, &saved, count, world.bodies())
            };
            bookmark.save(&leg, ears.counted, &state, ears.audience)?;
        }
        if let Some(time) = leg? {
            break time;
        }
    };
    let seconds = [setup_seconds, bookmark.loop_seconds()];

    audience.wait_for(time)?;
    camera.look(&world, time, &labels, audience);
    if !surveyor.is_idle() {
        camera.lend(&world, time, &labels, |frame| surveyor.publish(&world, frame, audience))?;
    }
    let (totals, logbook) = (world.totals(), world.logbook());
    let (engine, tally) = (plan.engine_of(&totals, seconds), totals.tally);
    let exposure = camera.expose(world.into_bodies(), logbook.as_ref(), time);
    let (last, particles) = (exposure.frame(&space, &labels), &exposure.particles);
    camera.finish(&last, audience)?;
    audience.last(&last)?;

    let mut summary = Summary {
        digest: digest_particles(particles),
        time,
        physics: Some(physics(
            particles,
            &space,
            M::collision_tally(&tally),
            time,
            initial_energy,
            model.collisions(),
        )),
        events: None,
        sensing: None,
        conflicts: None,
        arrivals: None,
        engine,
    };
    model.summarise(&tally, &labels, &mut summary);
    Ok(summary)
}

/// Those that a run pauses for.
type Stops<'a, 'c, 's, M, const D: usize> =
    (&'a mut Camera<'c, M, D>, &'a mut Surveyor<'s>, &'a mut Option<Patience<D>>, &'a mut Bookmark);

/// Runs until a stop condition is met or a checkpoint is due, pausing for frames.
fn run_leg<M: Cast<D>, const D: usize>(
    world: &mut World<M, D>,
    ears: &mut Ears<impl Audience, M::Report>,
    (camera, surveyor, patience, bookmark): Stops<M, D>,
    elastic: bool,
) -> Leg {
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
            camera.shoot(world, ears.labels, ears.audience)?;
        }
        if surveyor.next_time() == Some(time) {
            camera.lend(world, time, ears.labels, |frame| {
                surveyor.sample(world, frame, ears.audience)
            })?;
        }
        if until == Some(time) {
            return Ok(Some(time));
        }
        if look == Some(time) {
            ears.audience.wait_for(time)?;
            camera.look(world, time, ears.labels, ears.audience);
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

fn physics<const D: usize>(
    particles: &[Particle<D>],
    space: &Space<D>,
    tally: &Tally,
    time: f64,
    initial_kinetic_energy: f64,
    model: &Collisions<D>,
) -> Physics {
    let elastic = model.is_conservative();
    let (kinetics, bodies) =
        (Kinetics::of(particles, model.keeps_momentum()), particles.len() as f64);
    let measured = tally.virial.span(time).filter(|_| tally.virial.collisions > 0);
    let mean_free_time =
        measured.map(|span| bodies * span / (2.0 * tally.virial.collisions as f64));
    // Pressure belongs to a steady state in a closed box, and to its mean temperature.
    let steady = kinetics
        .temperature
        .filter(|_| model.surroundings().attractors.is_empty())
        .map(|temperature| temperature - 2.0 * tally.warming(time) / (D as f64 * bodies))
        .filter(|&temperature| temperature > 0.0 && elastic && !space.has(Boundary::Open));
    let state = steady.zip(tally.virial.clone().rate(time)).map(|(temperature, virial)| {
        let ideal = bodies * temperature;
        let compressibility = 1.0 + virial.mean / (D as f64 * ideal);
        (compressibility * ideal / model.room(), compressibility, virial.error / (D as f64 * ideal))
    });
    Physics {
        bodies: particles.len() as u64,
        packing_fraction: packing_fraction(particles, space),
        collisions: tally.collisions,
        wall_collisions: tally.wall_collisions,
        kinetic_energy: kinetics.energy,
        initial_kinetic_energy,
        momentum: kinetics.momentum.0.to_vec(),
        temperature: kinetics.temperature,
        pressure: state.map(|state| state.0),
        compressibility: state.map(|state| state.1),
        compressibility_error: state.map(|state| state.2),
        mean_free_time,
    }
}
