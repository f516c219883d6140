//! The sequential executive: always the earliest event, so nothing is ever saved or undone.

use super::mail::{Content, Letter, Mail};
use super::station::Station;
use super::tournament::Tournament;
use super::{Fault, Goal, Key, Observer, Outcome, Pause, Process};

/// Events between two reports of progress: a tenth of a millisecond's worth, so that even a small
/// world soon gets the pause that it asks for.
const REPORT_INTERVAL: u32 = 512;

pub(super) fn run<P: Process>(
    stations: &mut [Station<P>],
    goal: Goal,
    observer: &mut dyn Observer<P::Report>,
) -> Result<Pause, Fault> {
    let mut order = Tournament::new(stations.iter_mut().map(|station| station.next().0));
    let mut outbox = Vec::new();
    let hears = observer.hears_events();
    let (mut stop, mut counted, mut unreported) = (goal.before, 0, 0);
    loop {
        let (first, index) = order.winner();
        if first >= stop {
            return Ok(Pause { at: stop, counted, exhausted: first == Key::NEVER });
        }
        let (station, others) = (&mut stations[index], order.best_but(index));
        // A message may be due elsewhere at once, so sending one ends this process's turn.
        let next = loop {
            let next @ (key, _) = station.next();
            if key >= stop || key > others || !outbox.is_empty() {
                break key;
            }
            let (outcome, letter) = station.run(next, &mut (), &mut outbox);
            if let Some(hole) = letter {
                station.inbox.discard(hole);
            }
            let mut pause = false;
            match outcome {
                Outcome::Silent => {}
                Outcome::Report(report) => {
                    station.process.commit(key, &report);
                    counted += u64::from(P::counts(key));
                    pause = hears && observer.event(key, &report).is_break();
                    pause |= goal.count == Some(counted);
                }
                Outcome::Fault(cause) => return Err(Fault { key, cause: *cause }),
            }
            unreported += 1;
            if unreported == REPORT_INTERVAL {
                unreported = 0;
                pause |= observer.advance(key.time(), counted).is_break();
                pause |= station.process.wants_pause();
                station.process.forget_before(key);
            }
            if pause {
                stop = stop.min(key.successor().fit_for_a_pause());
            }
        };
        order.set(index, next);
        for Mail { to, key, postmark, content } in outbox.drain(..) {
            let Content::Message(message) = content else { unreachable!("nothing is undone") };
            let station = &mut stations[to as usize];
            station.inbox.deliver(Letter { key, postmark, message });
            order.set(to as usize, station.next().0);
        }
    }
}
