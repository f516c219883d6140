//! What every model's run does alike on several ranks.

use xxhash_rust::xxh3::xxh3_64;

use super::{Audience, Progress};
use crate::Error;
use crate::kernel::{Alarm, Deserted};
use crate::scenario::Scenario;
use crate::scenario::inputs::Input;
use crate::scenario::settings::Subject;

/// Waits for the other ranks, and checks that they have read the same input and can share it. `start`
/// gives the digest of the bodies at time 0.
pub(super) fn muster(scenario: &Scenario, start: impl FnOnce() -> String) -> Result<(), Error> {
    if scenario.ranks.size() == 1 {
        return Ok(());
    }
    if matches!(&scenario.subject, Subject::Bodies(bodies) if bodies.code.is_supplied) {
        let fault = "a program's own manager, mediator or strategy cannot run on several ranks";
        return Err(Error::input(fault).mend("start one process, or use the built-in kinds"));
    }
    let mediators = scenario.inputs.values().filter(|it| matches!(it, Input::Mediator(_)));
    let files = match &scenario.origin {
        Some(checkpoint) => checkpoint.checksum.to_string(),
        // With no file, the start follows from the text, and making it again would take a while.
        None if scenario.inputs.is_empty() => String::new(),
        None => format!("{} {:?}", start(), mediators.collect::<Vec<_>>()),
    };
    let input = format!("{} {files} {}", env!("CARGO_PKG_VERSION"), scenario.to_toml());
    let hashes = scenario.ranks.all(&xxh3_64(input.as_bytes()))?;
    let Some(other) = hashes.iter().position(|&hash| hash != hashes[0]) else { return Ok(()) };
    Err(Error::input(format!("ranks 0 and {other} have read different input"))
        .mend("give every rank the same carom, flags, working directory and files"))
}

/// A follower's part in a run. It lasts until the leader leaves, and so can only end in an error.
pub(super) fn follow(
    audience: &mut impl Audience,
    serve: impl FnOnce(Alarm) -> Result<(), Error>,
) -> Error {
    let mut alarm = || audience.progress(Progress { time: 0.0, count: 0, share: 0.0 }).is_err();
    // An audience takes the first call for the beginning, after which an interrupt waits its turn.
    alarm();
    serve(&mut alarm).err().unwrap_or_else(|| Deserted.into())
}
