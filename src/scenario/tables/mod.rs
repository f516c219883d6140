//! From the tree of values to typed settings: one file for each part of a scenario.
//!
//! Everything that can be judged without placing the bodies is judged here.

mod bodies;
mod clusters;
mod context;
mod file_box;
mod file_names;
mod measure;
mod members;
mod movement;
mod output;
mod particle_file;
mod pattern;
mod phold;
mod roles;
mod run;
mod sectoring;
mod sensor;
mod space;
mod surroundings;
mod tile;
mod times;

pub(crate) use file_names::{SAVED_PAGE, SAVED_SCENARIO, SAVED_SUMMARY};
pub(super) use output::written_names;

use super::Scenario;
use super::document::Node;
use super::inputs::Inputs;
use super::settings::Subject;
use crate::Error;

const DEFAULT_SEED: u64 = 1;

#[derive(Clone, Copy)]
enum Model {
    Bodies,
    Phold,
}

/// Checks a scenario, and reads the files that it names.
pub(super) fn read(document: Node, inputs: Inputs) -> Result<Scenario, Error> {
    let root = document.root()?;
    let mut notes = Vec::new();
    let seed = root.whole("seed", 0, u64::MAX)?.unwrap_or(DEFAULT_SEED);
    let models = [("bodies", Model::Bodies), ("phold", Model::Phold)];
    let model = root.read("model", |field| field.word(&models))?.unwrap_or(Model::Bodies);
    let run_table = root.table("run")?;
    let run = run::read(&run_table)?;
    let subject = match model {
        Model::Bodies => Subject::Bodies(bodies::read(&root, &run, &inputs, &mut notes)?),
        Model::Phold => Subject::Phold(phold::read(&root, &run)?),
    };
    let sectoring = sectoring::read(&root.table("sectoring")?, &subject, &mut notes)?;
    let output = output::read(&root, &run, &subject, &mut notes)?;
    // Last, since a misspelt or misplaced key is the likelier cause and the better message.
    run::check_stop(&run_table, &run)?;
    Ok(Scenario {
        seed,
        run,
        sectoring,
        output,
        subject,
        document,
        inputs: inputs.into_known(),
        origin: None,
        ranks: crate::kernel::Ranks::loading(),
        notes,
    })
}
