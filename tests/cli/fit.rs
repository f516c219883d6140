//! `carom fit`, and the files that it reads and writes.

use carom::fitting::{Design, Fitted, Trials};

use crate::documented::commands;
use crate::sandbox::Sandbox;

const GUIDE: &str = include_str!("../../docs/fitting.md");

fn with_trials() -> (Sandbox, Trials) {
    let design = Design::new(10.0, 1.0..=4.0).passes(500);
    let trials = design.run(|_, random| 4.0 + random.exponential()).unwrap();
    let sandbox = Sandbox::with("");
    trials.write(std::fs::File::create(sandbox.path("trials.csv")).unwrap()).unwrap();
    (sandbox, trials)
}

#[test]
fn the_guide_s_command_writes_what_the_library_fits() {
    let (sandbox, trials) = with_trials();
    let report = sandbox.json(&commands(GUIDE)[0]);
    assert_eq!(Fitted::read(sandbox.path("radar.json")).unwrap(), trials.fit().unwrap().0);
    assert_eq!(report["overall"]["passes"], 100);
    for object in [&report, &report["overall"]] {
        for field in object.as_object().unwrap().keys() {
            assert!(GUIDE.contains(&format!("`{field}`")), "{field} is not documented");
        }
    }
    assert!(sandbox.succeeds("fit trials.csv").contains("time_in_range"));
    assert_eq!(sandbox.read("trials.fitted.json"), sandbox.read("radar.json"));
}

#[test]
fn trials_are_the_same_however_they_are_saved() {
    let sandbox = Sandbox::with("");
    let read = |text: &str, range| {
        sandbox.write("t.csv", text);
        Trials::read(sandbox.path("t.csv"), range).unwrap().as_slice().to_vec()
    };
    let clean = read("range,miss_distance,speed,time\n10,2.5,1.5,3.72\n10,8,3,\n", None);
    assert_eq!((clean[0].time, clean[0].detected, clean[1].detected), (3.72, true, false));
    for text in [
        "\u{feff}Radar, speed and time\r\n\r\nMiss Distance (km);SPEED;Time\r\n2,5;1,5;3,72\r\n;;\r\n8;3",
        "time\tnote\tspeed\tlateral_range\n3.72\t\"a\nb\"\t1.5\t2.5\n# second\nNA\t\t3\t8\n",
        "# miss_distance  speed  time  detected\n 2.5  1.5  3.72  yes\n 8  3  inf  no\n",
        "miss_distance,speed,time\n\"2,5\",\"1,5\",\"3,72\"\nmiss_distance,speed,time\n8,3,never,\n",
    ] {
        assert_eq!(read(text, Some(10.0)), clean, "{text}");
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    let sandbox = Sandbox::with("");
    for (row, cause) in [
        ("10,11,1,2", "miss distance 11"),
        ("10,1,0,2", "speed is 0"),
        ("10,1,1,-2", "time is -2"),
        ("10,1,1,99", "after the target has left"),
        ("12,1,1,2", "range is 12"),
        ("10,1,fast,2", "\"fast\" is no number"),
        ("10,1,\"1,500\",2", "decimals or thousands"),
        ("10,1,1,2,5", "5 fields"),
        ("10,1", "2 fields"),
        ("10,1,1,\"2\n10,1,1,2", "never closed"),
    ] {
        sandbox.write("t.csv", &format!("range,miss_distance,speed,time\n10,1,1,2\n\n{row}\n"));
        let message = sandbox.fails(2, "fit t.csv");
        assert!(message.contains(cause) && message.contains("t.csv:4"), "{message}");
    }
    for (text, cause) in [
        ("", "no header"),
        ("range,speed,time\n", "no column `miss_distance`"),
        ("miss_distance,speed,time\n1,1,1\n", "--range"),
        ("range,miss_distance,speed,time\n10,1,1,2\n", "too few"),
    ] {
        sandbox.write("t.csv", text);
        assert!(sandbox.fails(2, "fit t.csv").contains(cause), "{text}");
    }
}

#[test]
fn a_fit_replaces_only_a_fit() {
    let (sandbox, _) = with_trials();
    let before = sandbox.read("trials.csv");
    assert!(sandbox.fails(2, "fit trials.csv --out trials.csv").contains("replace"));
    assert_eq!(sandbox.read("trials.csv"), before);
    sandbox.succeeds("fit trials.csv");
    sandbox.succeeds("fit trials.csv");
}

#[test]
fn a_damaged_fit_is_refused() {
    let (sandbox, _) = with_trials();
    sandbox.succeeds("fit trials.csv --out whole.json");
    let whole = sandbox.read("whole.json");
    for (text, cause) in [
        (whole[..whole.len() / 2].to_owned(), "EOF"),
        (whole.replace("mediator 1", "mediator 2"), "`format`"),
        (whole.replace("\"rate\": ", "\"rate\": -"), "negative"),
        (whole.replace("\"values\": [", "\"values\": [1,"), "one value more"),
        (whole.replace("\"knots\": [", "\"knots\": [99,"), "ascend"),
        (whole.replace("time_in_range", "colour"), "colour"),
    ] {
        sandbox.write("damaged.json", &text);
        let error = Fitted::read(sandbox.path("damaged.json")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert!(error.place().unwrap().contains("damaged.json"));
    }
}
