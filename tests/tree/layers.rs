//! Imports point one way.

use std::collections::{BTreeMap, BTreeSet};

use crate::imports::Imports;
use crate::{read, repository};

/// The folders whose files may use each other in a ring, each with the reason.
const KNOTS: &[&str] = &[
    // An object holds its user events, which are handed an event, which can ask for the simulation.
    "modelling",
];

/// The folders of `src/`, in the order of the architecture's table.
fn layers() -> Vec<String> {
    let page = read("docs/architecture.md");
    let rows = page.lines().skip_while(|line| !line.starts_with("| `src/` |")).skip(2);
    rows.map_while(|row| Some(row.strip_prefix("| `")?.split_once("/`")?.0.to_owned())).collect()
}

#[test]
fn the_architecture_lists_every_folder() {
    let entries = repository("src").read_dir().unwrap().map(Result::unwrap);
    let folders = entries.filter(|entry| entry.path().is_dir());
    let folders: BTreeSet<_> = folders.map(|it| it.file_name().into_string().unwrap()).collect();
    assert_eq!(folders, layers().into_iter().collect());
}

#[test]
fn a_layer_uses_only_those_above_it() {
    let (imports, layers, mut crossings) = (Imports::of_library(), layers(), 0);
    let rank = |module: &[String]| layers.iter().position(|layer| module.first() == Some(layer));
    for (user, home, path) in imports.uses() {
        if let (Some(own), Some(used)) = (rank(user), rank(&home)) {
            assert!(used <= own, "{} uses {}", user.join("/"), path.join("::"));
            crossings += usize::from(used < own);
        }
    }
    assert!(crossings > 100, "only {crossings} imports were found between layers");
}

/// A module and its own children are one unit, so only siblings are compared.
#[test]
fn no_modules_use_each_other_in_a_ring() {
    let imports = Imports::of_library();
    let mut edges = BTreeMap::new();
    for (user, home, path) in imports.uses() {
        let Some(fork) = user.iter().zip(&home).position(|(own, other)| own != other) else {
            continue;
        };
        if !KNOTS.contains(&user[..fork].join("/").as_str()) {
            let siblings = (user[..=fork].join("/"), home[..=fork].join("/"));
            edges.insert(siblings, format!("{} uses {}", user.join("/"), path.join("::")));
        }
    }
    // An edge with nothing before it or nothing after it is in no ring.
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.keys().cloned().unzip();
        let before = edges.len();
        edges.retain(|(user, home), _| used.contains(user) && users.contains(home));
        if edges.len() == before {
            break;
        }
    }
    assert!(edges.is_empty(), "these imports form rings: {:#?}", edges.values());
}
