//! Reading scenarios, overrides and particle files, and refusing bad ones.

use std::fs;
use std::path::Path;

use carom::{Error, ErrorKind, Scenario};

const GAS: &str = "\
[space]
size = [20, 20]

[run]
until = 1

[[group]]
count = 10
";
const PARTICLES: &str = "2\n9 9 9\na 1 1 1 0.5\nb 4 4 4 0.25\n";

/// Everything that the user is told of a refusal, which must have all three parts.
fn told(result: Result<Scenario, Error>) -> String {
    let error = result.expect_err("the input should be refused");
    assert_eq!(error.kind(), ErrorKind::BadInput);
    format!("{error} @ {} @ {}", error.place().expect("a place"), error.help().expect("a mend"))
}

/// What a scenario holds, as another parser reads it.
fn as_run(scenario: &Scenario) -> toml::Table {
    scenario.to_toml().parse().unwrap()
}

#[test]
fn every_starter_is_read_without_a_note() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("configs")).unwrap() {
        let path = entry.unwrap().path();
        let scenario = Scenario::load(&path, &[]).unwrap();
        assert_eq!(scenario.notes(), [""; 0], "{}", path.display());
        assert_eq!(as_run(&scenario), fs::read_to_string(&path).unwrap().parse().unwrap());
    }
}

#[test]
fn the_scenarios_in_the_reference_are_read() {
    let blocks: Vec<_> = include_str!("../docs/scenario.md").split("```toml").skip(1).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        Scenario::parse(block.split("```").next().unwrap(), &[]).unwrap();
    }
}

#[test]
fn a_fault_in_the_text_is_shown_with_its_line_and_mend() {
    for (addition, parts) in [
        ("raduis = 1", ["\"raduis\"", "scenario:9:1", "did you mean `radius`"]),
        ("seed = 1", ["unknown key", "scenario:9:1", "belongs at the top"]),
        ("radius = -1", ["group.0.radius must not be negative", "scenario:9:10", "give 0, or"]),
        ("radius = 0,5", ["invalid TOML", "scenario:9:", "decimal point"]),
        ("mass = '2'", ["must be a number", "scenario:9:8", "no quotes"]),
        ("drift = [1, nan]", ["drift.1 must be a finite", "scenario:9:13", "1e50"]),
        ("drift = [1, 0, 0]", ["space.size gives 2 dimensions", "scenario:9:9", "2 components"]),
        ("place = 'randon'", ["group.0.place", "scenario:9:9", "did you mean \"random\""]),
        ("[body]", ["list of tables", "scenario:9:1", "[[body]]"]),
        ("[[body]]", ["no position", "scenario:9:1", "add position"]),
        ("[run]", ["duplicate", "scenario:9:", "once"]),
    ] {
        let message = told(Scenario::parse(&format!("{GAS}{addition}\n"), &[]));
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    assert!(told(Scenario::parse(&GAS.replace("until = 1", ""), &[])).contains("no stop"));
    assert!(told(Scenario::parse("", &[])).contains("no bodies"));
    assert!(told(Scenario::parse(&format!("a = {}", "[".repeat(100_000)), &[])).contains("TOML"));
}

#[test]
fn a_fault_in_an_override_is_blamed_on_it() {
    for (assignment, cause) in [
        ("run.until", "no value"),
        ("run..until=1", "not a key"),
        ("run.until=-1", "negative"),
        ("run.until=inf", "finite"),
        ("run.until=1 2", "must be a number"),
        ("run.until.x=1", "single value"),
        ("run.threads=0", "at least 1"),
        ("run.threads=1025", "limit of 1024"),
        ("run.collisions=2.5", "whole number"),
        ("sectoring.sectors=4097", "limit of 4096"),
        ("collisions.restitution=1.5", "from 0 to 1"),
        ("group.count=5", "group.0"),
        ("group.2.count=5", "no item"),
        ("group.0.count=1e12", "limit"),
        ("group.0.mass=0", "positive"),
        ("group.0.radius=1e-60", "limits"),
        ("group.0.file=absent.sph", "cannot read"),
        ("space.size=[1]", "2 or 3"),
        ("space.origin=[1e30, 0]", "resolve"),
        ("output.final=summary.json", "overwrite"),
        ("output.final=../final.csv", "within output.directory"),
        ("output.every=1e-9", "frames"),
        ("output.times=[2, 1]", "not later"),
        ("phold.remote=0.5", "not PHOLD"),
        ("run.pace=0", "must be positive"),
        ("thermostat.rate=2", "has no `temperature`"),
        ("sectoring.merge_below=8", "not below split_above"),
        ("sectoring.centre=[1e6, 0]", "outside the space"),
        ("sectoring.centre=[1, 1, 1]", "2 dimensions"),
        ("group.0={ count = 5, place = 'cluster', centre = [-1, 0] }", "outside the space"),
        ("group.0={ count = 5, place = 'cluster', clusters = 6 }", "only 5 bodies"),
        ("output.trajectory=frames.data", "only one frame"),
        ("output.final=final.gsd.gz", "no known extension"),
        ("output.times={ per_decade = 3 }", "no time to start from"),
        ("output.times={ from = 1, decades = 3 }", "unknown key"),
        ("group.0.frame=2", "together with"),
    ] {
        let message = told(Scenario::parse(GAS, &[assignment]));
        let blamed = message.contains(&format!("@ --set {assignment} @"));
        assert!(blamed && message.contains(cause), "{message}");
    }
}

#[test]
fn settings_that_clash_are_refused() {
    for (overrides, cause) in [
        (["output.final=a.csv", "output.events=./A.csv"], "same file"),
        (["group.0.name=a", "group.1={ count = 1, name = 'a' }"], "duplicate"),
        (["space.packing_fraction=0.3", "group.0.radius=0"], "every body is a point"),
        (["run={ collisions = 5 }", "output.trajectory=a.xyz"], "no times"),
        (["space={}", "space.boundary=walls"], "no size"),
        (["model=phold", "seed=2"], "means nothing to PHOLD"),
    ] {
        let message = told(Scenario::parse(GAS, &overrides));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn overrides_apply_in_order_and_keep_their_types() {
    let overrides = [
        "group.0.count=5",
        "group.0.count=32000",
        "group.0.name=007",
        "group.1.count=1",
        "group.1.name=it's \"a=b\" \\ # c",
        "space.packing_fraction=.25",
        "run.mode=TimeWarp",
    ];
    let wanted = r#"
        space = { packing_fraction = 0.25 }
        run = { until = 1, mode = "TimeWarp" }
        group = [{ count = 32000, name = "007" }, { count = 1, name = "it's \"a=b\" \\ # c" }]"#;
    assert_eq!(as_run(&Scenario::parse(GAS, &overrides).unwrap()), wanted.parse().unwrap());

    let scenario = Scenario::parse(GAS, &["output.directory=123"]).unwrap();
    let directory = std::env::current_dir().unwrap().canonicalize().unwrap().join("123");
    assert_eq!(as_run(&scenario)["output"]["directory"].as_str(), directory.to_str());
}

#[test]
fn phold_needs_an_end_and_a_delay_but_no_lookahead() {
    let phold = |overrides: &[&str]| Scenario::parse("model = 'phold'", overrides);
    assert!(told(phold(&[])).contains("no stop"));
    let scenario = phold(&["run.until=1", "phold.lookahead=0", "output.final=a.csv"]).unwrap();
    assert!(scenario.notes()[0].contains("output.final is not written"));
    let stalled = phold(&["run.until=1", "phold.lookahead=0", "phold.mean_delay=0"]);
    assert!(told(stalled).contains("never reach"));
}

#[test]
fn a_saved_scenario_finds_its_particle_file_from_any_folder() {
    let (home, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let file = home.path().join("it's 1.SPH");
    fs::write(&file, PARTICLES).unwrap();
    let first = Scenario::load(&file, &["run.until=0.1", "seed=18446744073709551615"]).unwrap();
    let saved = elsewhere.path().join("saved.toml");
    fs::write(&saved, first.to_toml()).unwrap();
    assert_eq!(Scenario::load(&saved, &[]).unwrap().to_toml(), first.to_toml());
}

#[test]
fn a_run_may_replace_the_scenario_that_it_saved_but_not_the_users_own() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scenario.toml");
    let here = format!("output.directory={}", folder.path().display());
    fs::write(&path, GAS).unwrap();
    assert!(told(Scenario::load(&path, &[&here])).contains("would overwrite the input"));
    fs::write(&path, Scenario::parse(GAS, &[&here]).unwrap().to_toml()).unwrap();
    assert!(Scenario::load(&path, &[]).is_ok());
}

#[test]
fn a_scenario_saved_on_windows_reads_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("gas.toml");
    let marked = format!("\u{feff}{}", GAS.replace('\n', "\r\n"));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin_comment = [b"# caf\xe9\n", GAS.as_bytes()].concat();
    for bytes in [marked.as_bytes(), &utf16, &latin_comment] {
        fs::write(&path, bytes).unwrap();
        assert_eq!(as_run(&Scenario::load(&path, &[]).unwrap()), GAS.parse().unwrap());
    }
    fs::write(&path, [GAS.as_bytes(), b"name = 'caf\xe9'"].concat()).unwrap();
    assert!(told(Scenario::load(&path, &[])).contains("save the file as UTF-8"));
}

#[test]
fn a_bad_particle_file_is_refused_at_its_line() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text, cause, line) in [
        ("a.sph", PARTICLES.replace("0.25", "-0.25"), "negative", 4),
        ("a.sph", PARTICLES.replace("9 9 9", "9 0 9"), "positive", 2),
        ("a.sph", PARTICLES.replacen('2', "1000000000000", 1), "limit", 1),
        ("a.sph", "1".repeat(1 << 20), "line is over the limit", 1),
        ("a.dsk", PARTICLES.into(), "z is not 0", 3),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        let message = told(Scenario::load(&path, &["run.until=1"]));
        assert!(
            message.contains(cause) && message.contains(&format!("{name}:{line} @")),
            "{message}"
        );
    }
}
