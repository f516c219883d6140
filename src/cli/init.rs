//! `carom init`: the scenarios of `configs/`, carried in the binary.

use std::path::Path;

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::failure::{Failure, Status};
use super::text::Facts;

/// Each starter's name and text. The first line of the text is a comment that says what it is.
const STARTERS: &[(&str, &str)] = &[
    ("fluid", include_str!("../../configs/fluid.toml")),
    ("disks", include_str!("../../configs/disks.toml")),
    ("billiards", include_str!("../../configs/billiards.toml")),
    ("granular", include_str!("../../configs/granular.toml")),
    ("attractor", include_str!("../../configs/attractor.toml")),
    ("obstacles", include_str!("../../configs/obstacles.toml")),
    ("patrol", include_str!("../../configs/patrol.toml")),
    ("search", include_str!("../../configs/search.toml")),
    ("sensed_fluid", include_str!("../../configs/sensed_fluid.toml")),
    ("air_traffic", include_str!("../../configs/air_traffic.toml")),
    ("phold", include_str!("../../configs/phold.toml")),
];

/// The least Jaro-Winkler similarity at which a name is taken for a misspelling of a starter's.
const ALIKE: f64 = 0.7;

#[derive(Args)]
pub struct Init {
    /// The starter to print; without it, all are listed
    name: Option<String>,
}

impl Init {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let Some(wanted) = &self.name else { return list(console) };
        match STARTERS.iter().find(|(name, _)| name == wanted) {
            Some((name, text)) => console.report(&json!({ "name": name, "scenario": text }), text),
            None => Err(unknown(wanted)),
        }
    }
}

/// What to tell a user who gives a file that is not there, if its name is a starter's.
pub fn advice_on(file: &Path) -> Option<String> {
    let (name, _) = STARTERS.iter().find(|(name, _)| file.file_stem() == Some(name.as_ref()))?;
    let is_scenario = file.extension().is_none_or(|extension| extension == "toml");
    (is_scenario && !file.exists()).then(|| {
        format!("check the path, or write that starter with: carom init {name} > {name}.toml")
    })
}

fn list(console: &Console) -> Result<(), Failure> {
    let (mut starters, mut facts) = (Vec::new(), Facts::default());
    for (name, text) in STARTERS {
        let about = text.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']);
        starters.push(json!({ "name": name, "about": about }));
        facts.add(name, about.to_owned());
    }
    console.report(&json!({ "starters": starters }), &facts.render())
}

fn unknown(wanted: &str) -> Failure {
    let names: Vec<_> = STARTERS.iter().map(|&(name, _)| name).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&wanted.to_lowercase(), name);
    let nearest = names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let help = match nearest.filter(|name| likeness(name) >= ALIKE) {
        Some(name) => format!("did you mean {name:?}?"),
        None => format!("the starters are {}", names.join(", ")),
    };
    Failure::new(Status::BadInput, format!("there is no starter called {wanted:?}")).mend(help)
}
