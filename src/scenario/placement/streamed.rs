//! A run that can hold no list of its bodies gives what one that holds them does.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};

use crate::random::Stream;
use crate::roll::{PART, holding};
use crate::scenario::settings::Subject;
use crate::scenario::start::Start;
use crate::{Error, Scenario};

/// So few that every list goes to its file, and given bodies are checked in many slabs.
const FEW: usize = 7;

fn place(text: &str) -> Result<Start<2>, Error> {
    let scenario = Scenario::parse(text, &["run.until=1", "space.dimensions=2"])?;
    let Subject::Bodies(bodies) = &scenario.subject else { panic!("not a scenario of bodies") };
    bodies.place(scenario.seed)
}

/// The summary without its timings, and every file but those that name the folder.
fn outcome(scenario: &Scenario) -> BTreeMap<String, Vec<u8>> {
    let summary = scenario.run().unwrap();
    let mut files = BTreeMap::new();
    files.insert(summary.digest, format!("{:?}", summary.physics).into_bytes());
    for entry in scenario.output.directory.as_ref().unwrap().read_dir().unwrap() {
        let name = entry.as_ref().unwrap().file_name().into_string().unwrap();
        if !["json", "toml", "ckpt"].iter().any(|end| name.ends_with(end)) {
            files.insert(name, fs::read(entry.unwrap().path()).unwrap());
        }
    }
    files
}

fn in_folder(text: &str, folder: &Path, overrides: &[&str]) -> Scenario {
    let directory = format!("output.directory={}", folder.display());
    Scenario::parse(text, &[&[&*directory], overrides].concat()).unwrap()
}

#[test]
fn only_placements_that_need_every_body_hold_them() {
    let tiled = "{ positions = [[1, 1], [2, 2.5]], tile = { step = [3, 3] } }";
    for (bodies, is_held) in [
        ("group = [{ count = 900 }]", false),
        (
            "group = [{ count = 5000, radius = 0.2 }, { count = 12000, radius = 0.2, mass = 3 }]",
            false,
        ),
        ("group = [{ count = 99, drift = [1, 0] }, { count = 1 }]", false),
        ("group = [{ count = 30, radius = 4 }, { count = 3000, radius = 0.3 }]", false),
        ("group = [{ count = 99 }]\nbody = [{ position = [70, 9], radius = 9 }]", false),
        (&format!("group = [{tiled}]"), false),
        ("group = [{ count = 99 }, { count = 50, place = 'random' }]", true),
        ("group = [{ count = 99, place = 'cluster' }]", true),
    ] {
        let text = format!("space.size = [66, 66]\n{bodies}");
        let held = place(&text).unwrap().particles;
        let streamed = holding(FEW, || place(&text)).unwrap().particles;
        assert_eq!(streamed.is_held(), is_held, "{bodies}");
        assert!(streamed.all().iter().eq(held.all().iter()), "{bodies}");
    }
}

#[test]
fn slabs_find_the_overlap_that_all_pairs_do() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Stream::seed_from_u64(5));
    let (path, mut refused) = (folder.path().join("disks.csv"), 0);
    for _ in 0..300 {
        let mut disk = |id| {
            let radius = random.random_range(0.1..0.3) * if id % 40 == 7 { 12.0 } else { 1.0 };
            [random.random_range(0.0..300.0), random.random_range(0.0..20.0), radius]
        };
        let disks: Vec<[f64; 3]> = (0..80).map(&mut disk).collect();
        let rows: Vec<_> = disks.iter().map(|[x, y, r]| format!("{x},{y},{r}\n")).collect();
        fs::write(&path, format!("x,y,radius\n{}", rows.concat())).unwrap();
        let text = format!("space.size = [300, 20]\ngroup = [{{ file = '{}' }}]", path.display());

        let mut order: Vec<usize> = (0..disks.len()).collect();
        order.sort_by(|&a, &b| disks[b][2].total_cmp(&disks[a][2]));
        let mut pairs = (0..order.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
        let first = pairs.find_map(|ranks| {
            let [a, b] = ranks.map(|rank| order[rank]);
            let [x, y] = [(0, 300.0), (1, 20.0)].map(|(axis, side): (usize, f64)| {
                let apart = (disks[a][axis] - disks[b][axis]).abs();
                apart.min(side - apart)
            });
            let overlap = x.hypot(y) < disks[a][2] + disks[b][2];
            overlap.then(|| format!("bodies {} and {} overlap", a.min(b), a.max(b)))
        });
        let [held, streamed] = [usize::MAX, FEW]
            .map(|most| holding(most, || place(&text)).err().map(|it| format!("{it:?}")));
        assert_eq!(held, streamed);
        assert_eq!(held.is_some(), first.is_some());
        assert!(held.iter().zip(&first).all(|(held, first)| held.contains(first)), "{held:?}");
        refused += usize::from(first.is_some());
    }
    assert!((100..290).contains(&refused), "{refused}");
}

#[test]
fn every_format_is_written_and_read_alike_and_a_checkpoint_goes_on_alike() {
    let fluid = "
        space = { packing_fraction = 0.3, dimensions = 2 }
        group = [{ count = 400, name = 'light' }, { count = 300, mass = 3 }]
        output = { every = 0.02, series = 'series.csv', displacement = 'msd.csv', speeds = 'v.csv' }
        measure.every = 0.02
        run = { collisions = 400, threads = 1 }";
    let from = |file: &Path| {
        format!(
            "group = [{{ file = '{}' }}]
            run = {{ until = 0.02, threads = 1 }}
            output = {{ final = 'again.xyz', events = 'events.csv', checkpoint = 'run.ckpt' }}",
            file.display()
        )
    };
    for (last, frames, count) in
        [("csv", "gsd", 400), ("gsd", "dsk", PART), ("data", "xyz", 400), ("dump", "csv.gz", 400)]
    {
        let keys = [
            format!("output.final=last.{last}"),
            format!("output.trajectory=all.{frames}"),
            format!("group.0.count={count}"),
        ];
        let [held, streamed] = [usize::MAX, count / 50].map(|most| {
            let folder = tempfile::tempdir().unwrap();
            let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
            holding(most, || {
                let written =
                    outcome(&in_folder(fluid, &first, &keys.each_ref().map(String::as_str)));
                let text = from(&first.join(format!("last.{last}")));
                in_folder(&text, &second, &["run.until=0.01"]).run().unwrap();
                let resumed = Scenario::resume(second.join("run.ckpt"), &["run.until=0.02"]);
                [written, outcome(&resumed.unwrap())]
            })
        });
        assert!(held == streamed && held[0].len() == 6 && held[1].len() == 3, "{last}");
    }
}
