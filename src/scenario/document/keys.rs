//! Every key that a scenario may have, and what to say of any other.

use super::unsupported;
use crate::Error;
use crate::error::quoted;

/// The keys of one table.
struct Keys {
    /// Empty for the top level.
    table: &'static str,
    known: &'static [&'static str],
    /// Keys that belong to the format but not to this version. They are refused as such.
    reserved: &'static [&'static str],
}

const TABLES: &[Keys] = &[
    Keys {
        table: "",
        known: &[
            "seed",
            "model",
            "space",
            "run",
            "sectoring",
            "collisions",
            "body",
            "group",
            "measure",
            "output",
            "phold",
            "environment",
            "obstacle",
            "thermostat",
        ],
        reserved: &[],
    },
    Keys {
        table: "space",
        known: &["dimensions", "size", "packing_fraction", "origin", "boundary"],
        reserved: &[],
    },
    Keys {
        table: "run",
        known: &["until", "collisions", "mode", "threads", "rollback", "vectors", "pace"],
        reserved: &[],
    },
    Keys {
        table: "sectoring",
        known: &["kind", "sectors", "search", "split_above", "merge_below", "centre"],
        reserved: &[],
    },
    Keys {
        table: "collisions",
        known: &["restitution", "wall_restitution", "wall_temperature", "contact_time"],
        reserved: &[],
    },
    Keys {
        table: "body",
        known: &[
            "name",
            "position",
            "velocity",
            "radius",
            "mass",
            "move",
            "sensor",
            "conflict",
            "signature",
        ],
        reserved: &[],
    },
    Keys {
        table: "group",
        known: &[
            "name",
            "count",
            "file",
            "frame",
            "positions",
            "tile",
            "radius",
            "mass",
            "place",
            "centre",
            "spread",
            "clusters",
            "drift",
            "temperature",
            "move",
            "sensor",
            "conflict",
            "signature",
        ],
        reserved: &[],
    },
    Keys { table: "measure", known: &["from", "every", "times", "range", "bins"], reserved: &[] },
    Keys { table: "measure.times", known: &["from", "to", "per_decade"], reserved: &[] },
    Keys {
        table: "output",
        known: &[
            "directory",
            "final",
            "atom_style",
            "trajectory",
            "every",
            "times",
            "events",
            "checkpoint",
            "checkpoint_every",
            "series",
            "pressure",
            "radial_distribution",
            "displacement",
            "speeds",
            "free_times",
        ],
        reserved: &[],
    },
    Keys { table: "output.times", known: &["from", "to", "per_decade"], reserved: &[] },
    Keys {
        table: "phold",
        known: &["processes", "start_events", "remote", "lookahead", "mean_delay"],
        reserved: &[],
    },
    Keys { table: "body.move", known: MOVE, reserved: &[] },
    Keys { table: "body.sensor", known: SENSOR, reserved: &[] },
    Keys { table: "body.conflict", known: CONFLICT, reserved: &[] },
    Keys { table: "group.move", known: MOVE, reserved: &[] },
    Keys { table: "group.sensor", known: SENSOR, reserved: &[] },
    Keys { table: "group.conflict", known: CONFLICT, reserved: &[] },
    Keys { table: "environment", known: &["visibility", "parameters"], reserved: &[] },
    Keys {
        table: "obstacle",
        known: &[
            "name",
            "shape",
            "centre",
            "radius",
            "from",
            "to",
            "size",
            "angle",
            "axis",
            "restitution",
            "temperature",
            "tile",
        ],
        reserved: &[],
    },
    Keys { table: "obstacle.tile", known: TILE, reserved: &[] },
    Keys { table: "group.tile", known: TILE, reserved: &[] },
    Keys { table: "thermostat", known: &["temperature", "rate"], reserved: &[] },
    Keys {
        table: "collisions.wall_temperature",
        known: &["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"],
        reserved: &[],
    },
];
const TILE: &[&str] = &["step", "copies", "from", "to"];

const MOVE: &[&str] =
    &["kind", "speed", "waypoints", "start", "stagger", "acceleration", "turn_rate", "tolerance"];
const SENSOR: &[&str] = &[
    "kind",
    "range",
    "sees",
    "interval",
    "probability",
    "mean_time",
    "rates",
    "file",
    "mean_hold",
];
const CONFLICT: &[&str] = &["corridor", "strategy", "widening", "horizon"];

/// Tables that come in lists.
pub(super) const REPEATED: &[&str] = &["body", "group", "obstacle"];
/// Keys whose override stays text, whatever it looks like.
pub(super) const TEXT_KEYS: &[&str] = &[
    "name",
    "file",
    "directory",
    "checkpoint",
    "final",
    "trajectory",
    "events",
    "series",
    "pressure",
    "radial_distribution",
    "displacement",
    "speeds",
    "free_times",
];
/// Keys that exclude each other, so that overriding one drops the other.
pub(super) const ALTERNATIVES: &[(&str, &str)] =
    &[("size", "packing_fraction"), ("every", "times"), ("count", "file")];

/// Refuses a `key` that the table at `path` (`run`, `group.2`) does not have.
pub(super) fn check(path: &str, key: &str) -> Result<(), Error> {
    let steps = path.split('.').filter(|step| step.parse::<usize>().is_err());
    let table = &steps.collect::<Vec<_>>().join(".");
    let own = TABLES.iter().find(|keys| keys.table == table);
    let (known, reserved) = own.map_or((&[][..], &[][..]), |keys| (keys.known, keys.reserved));
    if known.contains(&key) {
        return Ok(());
    }
    if reserved.contains(&key) {
        return Err(unsupported(&format!("`{key}` {}", within(table))).mend("remove it"));
    }
    let home = TABLES.iter().find(|keys| keys.known.contains(&key));
    let help = match home {
        Some(home) => format!("`{key}` belongs {}", within(home.table)),
        None => suggestion(known, key),
    };
    Err(Error::input(format!("unknown key {} {}", quoted(key), within(table))).mend(help))
}

/// Refuses a `key` that is not among those `known`.
pub(super) fn check_among(known: &[&str], key: &str) -> Result<(), Error> {
    if known.contains(&key) {
        return Ok(());
    }
    Err(Error::input(format!("unknown key {}", quoted(key))).mend(suggestion(known, key)))
}

fn suggestion(known: &[&str], key: &str) -> String {
    match closest(key, known) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the keys there are {}", known.join(", ")),
    }
}

fn within(table: &str) -> String {
    match table {
        "" => "at the top of the scenario".into(),
        _ if REPEATED.contains(&table) => format!("in [[{table}]]"),
        _ => format!("in [{table}]"),
    }
}

/// The choice that `word` is most likely a slip for, or the start of.
pub(in crate::scenario) fn closest<'a>(word: &str, choices: &[&'a str]) -> Option<&'a str> {
    /// Takes "radii" for "radius" and "packing" for "packing_fraction", but not "speed" for "place".
    const ALIKE: f64 = 0.75;
    let word = word.to_lowercase();
    let scored = choices.iter().map(|&choice| (strsim::jaro_winkler(&word, choice), choice));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > ALIKE).map(|best| best.1)
}
