//! `carom check`: validates a scenario and says what would run.

use carom::{Observer, Preview};
use clap::Args;
use indicatif::HumanBytes;

use super::console::Console;
use super::failure::Failure;
use super::flags::{RunFlags, ScenarioFlags};
use super::text::{self, Facts, count, figure};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl Check {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let scenario = self.scenario.load(&self.run)?;
        let mut preview = scenario.preview()?;
        preview.notes.splice(0..0, scenario.notes().iter().cloned());
        preview.notes.iter().for_each(|note| console.note(note));
        console.report(&preview, &table(&preview))
    }
}

fn table(preview: &Preview) -> String {
    let &Preview { mode, threads, sectors, vectors, .. } = preview;
    let sides = |size: &Vec<f64>| size.iter().copied().map(figure).collect::<Vec<_>>().join(" × ");
    let mut facts = Facts::default();
    facts.add("bodies", preview.bodies.map(count));
    facts.add("processes", preview.processes.map(count));
    facts.add("dimensions", preview.dimensions.map(|it| it.to_string()));
    facts.add("size", preview.size.as_ref().map(sides));
    facts.add("packing fraction", preview.packing_fraction.map(figure));
    facts.add("engine", text::engine(mode, threads, sectors, vectors));
    facts.add("memory", format!("about {}", HumanBytes(preview.memory_bytes)));
    facts.render()
}
