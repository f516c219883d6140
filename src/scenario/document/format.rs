//! The scenario format: every key, the form of its value and what it means.
//!
//! Unknown keys, overrides and the JSON Schema all follow from this one table. The readers in
//! `tables/` give the values their meaning, and a test holds them to the forms that are stated here.

use Form::{Axes, Either, List, Named, Number, Table, Text, Whole, Word};

use crate::scenario::limits::{
    Bounds, COMPONENT, INTERVAL, LENGTH, MASS, MOST_BINS, MOST_BODIES, MOST_PER_DECADE,
    MOST_SECTORS, MOST_THREADS, PACKING, RADIUS, SHARE, TEMPERATURE, TIME,
};

/// A key's name, its form and its meaning.
pub(super) type Key = (&'static str, Form, &'static str);

#[derive(Clone, Copy)]
pub(super) enum Form {
    Number(Bounds),
    /// From the first to the second.
    Whole(i64, u64),
    Text,
    Word(&'static [&'static str]),
    /// One for each axis.
    Axes(&'static Form),
    List(&'static Form),
    Table(&'static [Key]),
    /// A table whose keys are the user's own.
    Named(&'static Form),
    Either(&'static [Form]),
}

impl Form {
    /// The keys of this table, or of the tables in this list.
    pub fn keys(&self) -> &'static [Key] {
        match *self {
            Table(keys) => keys,
            List(item) => item.keys(),
            Either(forms) => forms.iter().map(Form::keys).find(|it| !it.is_empty()).unwrap_or(&[]),
            _ => &[],
        }
    }

    /// The form at a dotted path in a scenario, such as `run.until` or `group.2.move`.
    pub fn at(path: &str) -> Option<Self> {
        let mut names = path.split('.').filter(|it| !it.is_empty() && it.parse::<usize>().is_err());
        names.try_fold(SCENARIO, |form, name| Some(form.keys().iter().find(|key| key.0 == name)?.1))
    }
}

const VECTOR: Form = Axes(&Number(COMPONENT));
const BOUNDARY: Form = Word(&["periodic", "walls", "open"]);
const TIMES: Form = Either(&[List(&Number(TIME)), Table(LOG_SPACED)]);
const NAME: Key = ("name", Text, "Stands for it in messages and files. No two are the same.");
const MOVE: Key = ("move", Table(MOVEMENT), "Makes it a mover, which holds a course of its own.");
const SENSORS: Key =
    ("sensor", Either(&[Table(SENSOR), List(&Table(SENSOR))]), "The sensors that it carries.");
const CONFLICT: Key = ("conflict", Table(CONDUCT), "The distance that it keeps clear, and how.");
const SIGNATURE: Key = ("signature", Number(RADIUS), "How easily it is detected. Default: 1.");
const TILE: Key = ("tile", Table(TILING), "Repeats it on a grid.");

#[rustfmt::skip]
pub(super) const SCENARIO: Form = Table(&[
    ("seed", Whole(0, u64::MAX), "Seeds every random draw. Default: 1."),
    ("model", Word(&["bodies", "phold"]), "Bodies in a space, the default, or the PHOLD benchmark."),
    ("space", Table(SPACE), "The box and its boundaries."),
    ("run", Table(RUN), "When the run stops, and which engine runs it."),
    ("sectoring", Table(SECTORING), "How space is divided. It changes no result."),
    ("collisions", Table(COLLISIONS), "What happens when bodies meet each other and the walls."),
    ("body", List(&Table(BODY)), "Single bodies, numbered from 0."),
    ("group", List(&Table(GROUP)), "Many bodies, numbered after the single ones."),
    ("measure", Table(MEASURE), "When and how measurements are taken."),
    ("output", Table(OUTPUT), "The files to write."),
    ("phold", Table(PHOLD), "The benchmark that model = \"phold\" runs."),
    ("obstacle", List(&Table(OBSTACLE)), "Fixed shapes that bodies bounce off."),
    ("thermostat", Table(THERMOSTAT), "Redraws each body's velocity now and then."),
    ("environment", Table(ENVIRONMENT), "The conditions that sensors work in."),
]);

#[rustfmt::skip]
const SPACE: &[Key] = &[
    ("dimensions", Whole(2, 3), "Default: from the vectors, else the first particle file, else 3."),
    ("size", Axes(&Number(LENGTH)), "The sides of the box."),
    ("packing_fraction", Number(PACKING), "In place of size: the share of a square or cube that the bodies fill."),
    ("origin", VECTOR, "The box's lowest corner. Default: zero."),
    ("boundary", Either(&[BOUNDARY, Axes(&BOUNDARY)]), "For all axes, or for each. Default: periodic if there is a box."),
];

#[rustfmt::skip]
const RUN: &[Key] = &[
    ("until", Number(TIME), "The time to stop at. Events at exactly this time happen."),
    ("collisions", Whole(1, u64::MAX), "Stop right after this many collisions between bodies."),
    ("mode", Word(&["auto", "sequential", "timewarp"]), "Default: auto, which takes the faster for the run's size."),
    ("threads", Whole(1, MOST_THREADS), "Worker threads under Time Warp. Default: the cores available."),
    ("rollback", Word(&["local", "sector"]), "Undo only what a straggler affects, the default, or all of a sector's later events."),
    ("vectors", Word(&["auto", "scalar", "avx2", "avx512", "neon"]), "The instructions that test pairs."),
    ("pace", Number(INTERVAL), "Simulated time for each second of the wall clock. Default: unpaced."),
];

#[rustfmt::skip]
const SECTORING: &[Key] = &[
    ("kind", Word(&["fixed", "none", "dynamic", "spheres", "auto"]), "Fixed boxes, none, boxes that split and merge, or concentric spheres."),
    ("sectors", Whole(1, MOST_SECTORS), "How many. A small space gets as many as fit."),
    ("search", Word(&["cells", "sectors"]), "Find neighbours in a fine grid, the default, or in whole sectors."),
    ("split_above", Whole(1, MOST_BODIES), "A dynamic or spherical sector with more bodies than this splits."),
    ("merge_below", Whole(0, MOST_BODIES), "Sectors merge below this many bodies. Default: half of split_above."),
    ("centre", VECTOR, "Of the concentric spheres. Default: the middle of the box."),
];

#[rustfmt::skip]
const COLLISIONS: &[Key] = &[
    ("restitution", Number(SHARE), "The share of the normal approach speed that two bodies keep. Default: 1."),
    ("wall_restitution", Number(SHARE), "The share of the normal speed that a body keeps at a wall. Default: 1."),
    ("wall_temperature", Either(&[Number(INTERVAL), Table(FACES)]), "Bodies leave every wall, or those named, with a thermal velocity."),
    ("contact_time", Number(TIME), "A body that collided this recently collides elastically, against collapse."),
];

#[rustfmt::skip]
const FACES: &[Key] = &[
    ("x_min", Number(INTERVAL), "The temperature of the wall at the lowest x."),
    ("x_max", Number(INTERVAL), "The temperature of the wall at the highest x."),
    ("y_min", Number(INTERVAL), "The temperature of the wall at the lowest y."),
    ("y_max", Number(INTERVAL), "The temperature of the wall at the highest y."),
    ("z_min", Number(INTERVAL), "The temperature of the wall at the lowest z."),
    ("z_max", Number(INTERVAL), "The temperature of the wall at the highest z."),
];

#[rustfmt::skip]
const BODY: &[Key] = &[
    NAME,
    ("position", VECTOR, "Its centre. Required."),
    ("velocity", VECTOR, "Default: at rest."),
    ("radius", Number(RADIUS), "0 makes a point, which collides with no other body. Default: 0.5, or 0 for a mover."),
    ("mass", Number(MASS), "Default: 1."),
    MOVE, SENSORS, CONFLICT, SIGNATURE,
];

#[rustfmt::skip]
const GROUP: &[Key] = &[
    NAME,
    ("count", Whole(0, MOST_BODIES), "How many bodies to place."),
    ("file", Text, "In place of count: a particle file, relative to the scenario."),
    ("frame", Whole(i64::MIN, i64::MAX as u64), "Which frame of the file: from 0, or back from -1, the last and the default."),
    ("positions", List(&VECTOR), "In place of count: the bodies' centres."),
    TILE,
    ("radius", Number(RADIUS), "Of each body, unless the file gives radii. Default: 0.5, or 0 for movers."),
    ("mass", Number(MASS), "Of each body, unless the file gives masses. Default: 1."),
    ("place", Word(&["lattice", "random", "cluster", "attractor"]), "How a count of bodies is placed. Default: lattice."),
    ("centre", VECTOR, "Of the first cluster, or the attractor. Default: the middle of the box."),
    ("spread", Number(LENGTH), "A cluster's standard deviation. Default: a tenth of the shortest side."),
    ("clusters", Whole(1, u32::MAX as u64), "How many clusters share the bodies. Default: 1."),
    ("drift", VECTOR, "Added to every velocity."),
    ("temperature", Number(TEMPERATURE), "Of the Maxwell velocities, unless the file gives velocities. Default: 1."),
    MOVE, SENSORS, CONFLICT, SIGNATURE,
];

#[rustfmt::skip]
const MOVEMENT: &[Key] = &[
    ("kind", Word(&["path", "patrol", "random_waypoint", "own"]), "A path ends, a patrol cycles, and random waypoints are drawn in the box. Required."),
    ("speed", Number(LENGTH), "Required."),
    ("waypoints", List(&VECTOR), "Of a path or a patrol."),
    ("start", Number(TIME), "It is at rest until then. Default: 0."),
    ("stagger", Number(TIME), "Each body of a group starts this much after the one before."),
    ("acceleration", Number(LENGTH), "It starts from rest, and brakes for the end of a path."),
    ("turn_rate", Number(LENGTH), "In radians for each unit of time. Default: it turns at once."),
    ("tolerance", Number(LENGTH), "How far its straight legs may be from the smooth course."),
];

#[rustfmt::skip]
const SENSOR: &[Key] = &[
    ("kind", Word(&["cookie_cutter", "glimpse", "constant_rate", "hazard", "fitted", "own"]), "The rule of detection. Required."),
    ("range", Number(LENGTH), "Measured to a target's centre."),
    ("sees", Either(&[Text, List(&Text)]), "Names of groups or bodies. Default: all other bodies."),
    ("interval", Number(INTERVAL), "Between glimpses."),
    ("probability", Number(SHARE), "That one glimpse detects the target."),
    ("mean_time", Number(INTERVAL), "To detect, at a constant rate."),
    ("rates", List(&List(&Number(RADIUS))), "A hazard's pairs of distance and rate; it is linear between them."),
    ("file", Text, "What carom fit wrote, for a fitted sensor."),
    ("mean_hold", Number(INTERVAL), "The mean time until a contact is lost. Default: for ever."),
];

#[rustfmt::skip]
const CONDUCT: &[Key] = &[
    ("corridor", Number(LENGTH), "The corridor's half width. Required."),
    ("strategy", Word(&["none", "wait", "slow", "detour", "own"]), "How a mover gives way. Default: none."),
    ("widening", Number(SHARE), "What the half width grows by for each unit of length along the course."),
    ("horizon", Number(LENGTH), "The longest course that is filed at once."),
];

#[rustfmt::skip]
const OBSTACLE: &[Key] = &[
    NAME,
    ("shape", Word(&["circle", "sphere", "segment", "rectangle", "box"]), "Required."),
    ("centre", VECTOR, "Of a circle, a sphere, a rectangle or a box."),
    ("radius", Number(LENGTH), "Of a circle or a sphere."),
    ("from", VECTOR, "One end of a segment."),
    ("to", VECTOR, "The other end of a segment."),
    ("size", Axes(&Number(RADIUS)), "The sides of a rectangle or a box."),
    ("angle", Number(COMPONENT), "Turns a rectangle or a box anticlockwise, in radians."),
    ("axis", VECTOR, "What a box turns about. Default: [0, 0, 1]."),
    ("restitution", Number(SHARE), "The share of the normal speed that a body keeps. Default: 1."),
    ("temperature", Number(INTERVAL), "In place of restitution: bodies leave it with a thermal velocity."),
    TILE,
];

#[rustfmt::skip]
const TILING: &[Key] = &[
    ("step", Axes(&Number(RADIUS)), "From one copy to the next, along each axis."),
    ("copies", Axes(&Whole(1, MOST_BODIES)), "In place of a region: how many along each axis."),
    ("from", VECTOR, "The lowest corner of the region to fill. Default: the box's."),
    ("to", VECTOR, "The highest corner of the region to fill. Default: the box's."),
];

#[rustfmt::skip]
const THERMOSTAT: &[Key] = &[
    ("temperature", Number(TEMPERATURE), "Of the velocities that are drawn. Required."),
    ("rate", Number(TIME), "Each body's mean number of redraws in a unit of time. Required."),
];

#[rustfmt::skip]
const ENVIRONMENT: &[Key] = &[
    ("visibility", Number(RADIUS), "How easily every target is detected. Default: 1."),
    ("parameters", Named(&Number(COMPONENT)), "Numbers for a program's own mediators to read."),
];

#[rustfmt::skip]
const MEASURE: &[Key] = &[
    ("from", Number(TIME), "Averages and displacements start at this time. Default: 0."),
    ("every", Number(INTERVAL), "Between samples. Default: a hundredth of run.until."),
    ("times", TIMES, "In place of every: rising times, or a rule for log-spaced ones."),
    ("range", Number(LENGTH), "The greatest distance in the radial distribution."),
    ("bins", Whole(1, MOST_BINS), "Of the radial distribution. Default: 200."),
];

#[rustfmt::skip]
const OUTPUT: &[Key] = &[
    ("directory", Text, "The folder for the files. Without it nothing is written."),
    ("final", Text, "A particle file of the bodies at the end. The extension picks the format."),
    ("atom_style", Word(&["sphere", "atomic"]), "Of a LAMMPS data file. Default: sphere."),
    ("trajectory", Text, "A particle file of frames. The extension picks the format."),
    ("every", Number(INTERVAL), "Between frames. Default: a hundredth of run.until."),
    ("times", TIMES, "In place of every: rising times, or a rule for log-spaced ones."),
    ("events", Text, "A CSV file of every event."),
    ("checkpoint", Text, "A file to resume from, written at the end and on an interrupt."),
    ("checkpoint_every", Number(INTERVAL), "Also write the checkpoint at each multiple of this time."),
    ("series", Text, "A CSV file of energy, temperatures, pressure and collision rate against time."),
    ("pressure", Text, "A CSV file of the pressure tensor and the pressure on each wall."),
    ("radial_distribution", Text, "A CSV file of g(r)."),
    ("displacement", Text, "A CSV file of the mean squared displacement against time."),
    ("speeds", Text, "A CSV file of a histogram of speeds."),
    ("free_times", Text, "A CSV file of a histogram of the times between a body's events."),
];

#[rustfmt::skip]
const LOG_SPACED: &[Key] = &[
    ("from", Number(INTERVAL), "The first time after 0. Required."),
    ("to", Number(INTERVAL), "No time is later than this."),
    ("per_decade", Whole(1, MOST_PER_DECADE), "How many times in each factor of ten. Default: 10."),
];

#[rustfmt::skip]
const PHOLD: &[Key] = &[
    ("processes", Whole(1, MOST_BODIES), "Logical processes. Default: 8192."),
    ("start_events", Whole(1, MOST_BODIES), "The events that each starts with. Default: 1."),
    ("remote", Number(SHARE), "The share of events sent to a process drawn at random. Default: 0.25."),
    ("lookahead", Number(TIME), "The fixed part of each delay. Default: 0.1."),
    ("mean_delay", Number(TIME), "The mean of the exponential part. Default: 0.9."),
];
