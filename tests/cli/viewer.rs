//! What `view` puts into its page, and the server of `--watch`. `tests/browser/` runs the page.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::measurements::asking_for;
use crate::sandbox::{FRAMES, GAS, HEAD_ON, Sandbox, without_engine};

/// The data in a page.
fn account(page: &str) -> Value {
    let (_, data) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
}

fn view(sandbox: &Sandbox, flags: &str) -> Value {
    assert_eq!(sandbox.succeeds(&format!("view out {flags}")).trim(), "out/report.html");
    account(&sandbox.read("out/report.html"))
}

fn shots(account: &Value) -> &[Value] {
    account["shots"].as_array().unwrap()
}

fn notes(account: &Value) -> String {
    account["notes"].to_string()
}

/// Every coordinate of a shot, from the box's origin.
fn coordinates(account: &Value, shot: &Value) -> Vec<f64> {
    let bytes = BASE64_STANDARD.decode(shot["positions"].as_str().unwrap()).unwrap();
    let unit = account["stage"]["unit"].as_f64().unwrap();
    bytes.as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes)) * unit).collect()
}

#[track_caller]
fn assert_shows_the_head_on_collision(account: &Value) {
    for shot in shots(account) {
        let time = shot["time"].as_f64().unwrap();
        let cue = (6.5 - (time - 2.0).abs()).abs() + 0.5;
        let wanted = [cue, 5.0, 8.0 + (time - 2.0).abs(), 5.0];
        let found = coordinates(account, shot);
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?} at {time}");
    }
}

#[test]
fn a_run_with_no_trajectory_is_replayed_and_its_folder_left_as_it_was() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds("run it.toml --out out --pace 1e3");
    let summary = sandbox.read("out/summary.json");
    let account = view(&sandbox, "");
    assert_eq!((shots(&account).len(), &shots(&account)[1000]["time"]), (1001, &json!(9.0)));
    assert_shows_the_head_on_collision(&account);
    assert_eq!(notes(&account), "[]");
    assert_eq!(account["summary"], serde_json::from_str::<Value>(&summary).unwrap());
    assert_eq!(sandbox.read("out/summary.json"), summary);
    assert_eq!(sandbox.path("out").read_dir().unwrap().count(), 3);

    let page = sandbox.read("out/report.html").replace("http://www.w3.org/2000/svg", "");
    assert!(["http:", "https:", "src=", "@import", "url("].iter().all(|it| !page.contains(it)));
}

#[test]
fn a_run_too_long_to_replay_is_filmed_from_its_trajectory_in_any_format() {
    let sandbox = Sandbox::with(HEAD_ON);
    for name in ["f.extxyz", "f.dump.gz", "f.gsd", "f.csv"] {
        sandbox.succeeds(&format!("run it.toml --out out {FRAMES} --set output.trajectory={name}"));
        let account = view(&sandbox, "--replay 0");
        assert_eq!(shots(&account).len(), 19);
        assert_shows_the_head_on_collision(&account);
        assert!(notes(&account).contains(name));
        assert_eq!(account["stage"]["bodies"]["name"], json!({ "0": "cue" }));
    }
}

#[test]
fn ranges_contacts_and_corridors_follow_their_bodies_through_thinning() {
    let sandbox = Sandbox::with(
        "space = { size = [40, 20], origin = [-8, 0], boundary = 'walls' }\nrun.until = 10
         [[group]]\ncount = 50\nradius = 0
         [[group]]\nname = 'target'\npositions = [[20, 14]]\ntemperature = 0
         [[group]]\npositions = [[5, 10]]\nconflict.corridor = 1
         move = { kind = 'path', speed = 2, waypoints = [[30, 10]] }
         sensor = { kind = 'cookie_cutter', range = 5, sees = ['target'] }",
    );
    sandbox.succeeds("run it.toml --out out");
    let account = view(&sandbox, "--bodies 6");
    for shot in shots(&account) {
        let in_range = (6.0..9.0).contains(&shot["time"].as_f64().unwrap());
        assert_eq!(shot["contacts"], if in_range { json!([[5, 4]]) } else { json!([]) });
        assert_eq!(shot["ranges"], json!([[5, 0.125]]));
        let course = shot["corridors"][0][1].as_array().unwrap();
        assert_eq!(course.last().unwrap(), &json!([[0.95, 0.25, 0.0], 0.025]));
    }
}

#[test]
fn a_film_that_leaves_anything_out_says_so() {
    let sandbox = Sandbox::with(GAS);
    sandbox.succeeds("run it.toml --out out");
    let account = view(&sandbox, "--bodies 90 --replay 0");
    assert!(notes(&account).contains("thinned to 90 of the 500 bodies"));
    assert!(notes(&account).contains("ends at time 0 of 3"));
    assert_eq!(coordinates(&account, &shots(&account)[0]).len(), 3 * 90);

    sandbox.write("it.toml", HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --out out {FRAMES} --set output.every=0.003"));
    let account = view(&sandbox, "--replay 0");
    assert!(notes(&account).contains("keeps 751 of the 3001 frames"), "{}", notes(&account));
    assert_eq!(shots(&account)[750]["time"], 9.0);
}

#[test]
fn a_replay_that_is_not_the_run_is_never_shown() {
    let sandbox = Sandbox::with("");
    sandbox.write("start.dsk", "2\n30 10 0\na 5 5 0 0.5\na 9 5 0 0.5\n");
    sandbox.succeeds(&format!("run start.dsk --until 2 --out out {FRAMES}"));
    let true_end = |account: &Value| coordinates(account, shots(account).last().unwrap());
    let wanted = true_end(&view(&sandbox, ""));

    sandbox.write("start.dsk", "2\n30 10 0\na 5 5 0 0.5\na 19 5 0 0.5\n");
    let changed = view(&sandbox, "");
    assert!(notes(&changed).contains("another result"));
    fs::remove_file(sandbox.path("start.dsk")).unwrap();
    let gone = view(&sandbox, "");
    assert!(notes(&gone).contains("cannot be replayed"));
    assert_eq!([true_end(&changed), true_end(&gone)], [wanted.clone(), wanted]);
}

#[test]
fn an_unfinished_run_shows_the_frames_that_are_whole() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --out out {FRAMES}"));
    let frames = sandbox.read("out/frames.extxyz");
    sandbox.write("out/frames.extxyz", &frames[..frames.len() - 60]);
    assert!(sandbox.fails(2, "view out --replay 0").contains("frames.extxyz:"));
    fs::remove_file(sandbox.path("out/summary.json")).unwrap();
    let account = view(&sandbox, "");
    assert_eq!(shots(&account).len(), 18);
    assert!(notes(&account).contains("not finished") && notes(&account).contains("cut off"));
}

#[test]
fn measurements_are_plotted_and_a_damaged_file_is_named_with_its_line() {
    let sandbox = Sandbox::with(GAS);
    sandbox.succeeds(&format!("run it.toml --out out{}", asking_for(&["series", "speeds"])));
    let account = view(&sandbox, "--replay 0");
    let temperature = &account["plots"][1];
    assert_eq!(temperature["series"][2]["name"], "small");
    let written: f64 = sandbox.rows("out/series.csv")[100][6].parse().unwrap();
    assert_eq!(
        (&temperature["x"][100], &temperature["series"][2]["y"][100]),
        (&json!(3.0), &json!(written))
    );

    for (name, text, place) in [
        ("speeds.csv", "from,to,count,density\n0,1,2,3\n1,2,x,3\n", "speeds.csv:3"),
        ("series.csv", "time,kinetic_energy\n0,1\n2", "series.csv:3"),
        ("summary.json", "{\n\"digest\": \"0", "summary.json:2"),
        ("scenario.toml", "\n\n[output", "scenario.toml:3"),
    ] {
        sandbox.write(format!("out/{name}"), text);
        let message = sandbox.fails(2, "view out");
        assert!(message.contains(place), "{message}");
    }
    assert!(sandbox.fails(2, "view nowhere").contains("--out DIR"));
}

#[test]
fn a_plot_that_leaves_groups_out_says_so() {
    for (groups, title) in [(11, "Temperature"), (40, "Temperature, first 11 groups")] {
        let groups = "{ count = 5 },".repeat(groups);
        let sandbox = Sandbox::with(&format!("space.size = [40, 40]\ngroup = [{groups}]"));
        sandbox.succeeds(&format!("run it.toml --until 1 --out out{}", asking_for(&["series"])));
        let plot = &view(&sandbox, "--replay 0")["plots"][1];
        assert_eq!(
            (plot["title"].as_str(), plot["series"].as_array().unwrap().len()),
            (Some(title), 12)
        );
    }
}

/// A paced run that is being watched. It is ended with the test.
struct Watched {
    child: Child,
    address: String,
}

impl Watched {
    fn start(sandbox: &Sandbox, flags: &str) -> Self {
        let mut command = sandbox.command(&format!("run it.toml --watch --json --quiet {flags}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stderr.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.split_once("http://").unwrap().1.trim().trim_end_matches('/').to_owned();
        assert!(address.starts_with("127.0.0.1:"));
        Self { child, address }
    }

    fn send(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The status and the body of the answer.
    fn ask(&self, request: &str, host: &str) -> (u16, String) {
        let mut answer = String::new();
        self.send(&format!("{request} HTTP/1.1\r\n{host}\r\n"))
            .read_to_string(&mut answer)
            .unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn the_live_page_is_served_to_this_machine_by_name_and_nothing_else_is() {
    let sandbox = Sandbox::with(HEAD_ON);
    let watched = Watched::start(&sandbox, "--pace 0.05 --out out");
    let host = &format!("Host: {}\r\n", watched.address);
    let live = (0..6000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(10));
        Some(account(&watched.ask("GET /", host).1)).filter(|it| shots(it).len() > 2)
    });
    let live = live.expect("shots");
    assert_shows_the_head_on_collision(&live);
    let later: Value = serde_json::from_str(&watched.ask("GET /since/2", host).1).unwrap();
    assert!(later["stage"].is_null() && shots(&later)[0]["time"].as_f64() > Some(0.0));

    for (request, host, status) in [
        ("GET /", "host: LOCALHOST:8000\r\n", 200),
        ("GET /", "Host: elsewhere.example\r\n", 403),
        ("GET /", "Host: localhost.example:80\r\n", 403),
        ("GET /", "", 403),
        ("POST /", host, 405),
        ("GET /it.toml", host, 404),
        ("GET /out/scenario.toml", host, 404),
        ("GET /since/../it.toml", host, 404),
        ("GET", host, 400),
    ] {
        assert_eq!(watched.ask(request, host).0, status, "{request} with {host}");
    }
    let port = watched.address.split_once(':').unwrap().1;
    assert!(
        sandbox.fails(2, &format!("run it.toml --watch --port {port}")).contains("another port")
    );
}

#[test]
fn a_browser_that_stalls_neither_holds_up_nor_changes_the_run() {
    let sandbox = Sandbox::with(GAS);
    let wanted = sandbox.result(&format!("run it.toml --out plain {FRAMES}"));
    let mut watched = Watched::start(&sandbox, &format!("--pace 2 --out out {FRAMES}"));
    let _half_asked = watched.send("GET / HT");
    let _never_read = watched.send("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
    let summary = serde_json::from_reader(watched.child.stdout.take().unwrap()).unwrap();
    assert!(watched.child.wait().unwrap().success());
    assert_eq!(without_engine(summary), wanted);
    assert!(sandbox.read("out/frames.extxyz") == sandbox.read("plain/frames.extxyz"));
}

#[cfg(unix)]
#[test]
fn bash_completes_a_command_and_its_flags() {
    let sandbox = Sandbox::with("");
    sandbox.write("carom.bash", &sandbox.succeeds("completions bash"));
    let script = r#". ./carom.bash; COMP_WORDS=(carom run --wa); COMP_CWORD=2
        _carom carom --wa run; echo "${COMPREPLY[@]}""#;
    let mut bash = std::process::Command::new("bash");
    let output = bash.args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--watch\n");
    assert!(sandbox.fails(2, "completions dos").contains("zsh"));
}
