//! The schema against the readers: each key is given a value that its form forbids, and the refusal
//! must state that very form. `tests/schema.test.js` validates the starters against it.

use carom::Scenario;
use serde_json::Value;

use crate::sandbox::Sandbox;

/// A key, values of which one must fit the scenario's dimensions, and what the refusal must say.
type Probe = (String, Vec<String>, String);

fn probes(key: &str, form: &Value, found: &mut Vec<Probe>) {
    let figure = |bound: &Value| match bound.as_f64().unwrap() {
        small @ (0.0 | 1.0) => small.to_string(),
        other => format!("{other:e}"),
    };
    let range =
        |form: &Value| format!("{} to {}.", figure(&form["minimum"]), figure(&form["maximum"]));
    let inner = |name: &str| format!("{key}.{name}").trim_start_matches('.').to_owned();
    let (value, refusal) = match (form["type"].as_str(), form["anyOf"].as_array()) {
        (_, Some(forms)) if forms[1]["enum"][0] == 0 => {
            ("1e300", format!("give 0, or a number from {}", range(&forms[0])))
        }
        // A list of sensors has the keys of one.
        (_, Some(forms)) if forms[0] == forms[1]["items"] => return probes(key, &forms[0], found),
        (_, Some(forms)) => return forms.iter().for_each(|form| probes(key, form, found)),
        (Some("object"), _) => {
            return match form["properties"].as_object() {
                Some(keys) => {
                    keys.iter().for_each(|(name, form)| probes(&inner(name), form, found))
                }
                None => probes(&inner("any"), &form["additionalProperties"], found),
            };
        }
        (Some("array"), _) if form["items"]["type"] == "object" => {
            return probes(&inner("0"), &form["items"], found);
        }
        (Some("array"), _) => {
            probes(key, &form["items"], found);
            let values = &mut found.last_mut().unwrap().1;
            let lists = |it: &String| {
                [2, 3].map(|count| format!("[{}]", vec![it.as_str(); count].join(",")))
            };
            *values = values.iter().flat_map(lists).collect();
            return;
        }
        (Some("number"), _) => ("1e300", format!("give a number from {}", range(form))),
        (Some("integer"), _) if form["minimum"] == i64::MIN => ("0.5", "a whole number".into()),
        (Some("integer"), _) => {
            ("0.5", format!("from {} to {}.", form["minimum"], form["maximum"]))
        }
        _ => match form["enum"].as_array() {
            Some(words) => {
                let words: Vec<_> = words.iter().map(Value::to_string).collect();
                ("'?'", format!("must be {}, not", words.join(" or ")))
            }
            None => ("' '", "is empty".into()),
        },
    };
    found.push((key.into(), vec![value.into()], refusal));
}

/// Between them these reach every key.
fn scenarios(sandbox: &Sandbox) -> Vec<String> {
    let agent = |sensor: &str| {
        format!(
            "move = {{ kind = 'path', speed = 1, waypoints = [[5, 5]] }}, conflict.corridor = 1, \
             sensor = {{ range = 1, {sensor} }}"
        )
    };
    let variants = [
        (
            "kind = 'glimpse', interval = 1, probability = 1",
            "shape = 'circle', centre = [9, 9], radius = 1",
        ),
        ("kind = 'constant_rate', mean_time = 1", "shape = 'segment', from = [9, 9], to = [9, 8]"),
        ("kind = 'hazard', rates = [[0, 1]]", "shape = 'box', centre = [9, 9], size = [1, 1]"),
        ("kind = 'fitted', file = 'none'", "shape = 'box', centre = [9, 9], size = [1, 1]"),
    ];
    let mut all = Vec::new();
    for (sensor, obstacle) in variants {
        for owner in ["body = [{ position = [1, 1]", "group = [{ positions = [[1, 1]]"] {
            all.push(format!(
                "space = {{ size = [20, 20], boundary = 'walls' }}\nobstacle = [{{ {obstacle} }}]
                 {owner}, {} }}]",
                agent(sensor)
            ));
        }
    }
    sandbox.write("it.sph", "1\n9 9 9\na 1 1 1 0.5\n");
    all.push(format!("group = [{{ file = '{}' }}]", sandbox.path("it.sph").display()));
    all.push("model = 'phold'".into());
    all.push(
        "space = { size = [20, 20, 20], boundary = 'walls' }\ngroup = [{ count = 9 }]
         obstacle = [{ shape = 'box', centre = [9, 9, 9], size = [1, 1, 1] }]
         thermostat = { temperature = 1, rate = 1 }\nmeasure.times.from = 1
         output = { times.from = 1, checkpoint = 'run.ckpt' }"
            .into(),
    );
    all.into_iter().map(|text| text + "\nrun.until = 1").collect()
}

#[test]
fn every_key_of_the_schema_is_read_in_the_form_that_it_states() {
    let sandbox = Sandbox::with("");
    let (scenarios, mut all) = (scenarios(&sandbox), Vec::new());
    probes("", &sandbox.json("schema"), &mut all);
    assert!(all.len() > 140, "{}", all.len());
    all.retain(|(key, values, refusal)| {
        let trials = scenarios.iter().flat_map(|text| values.iter().map(move |it| (text, it)));
        let mut errors =
            trials.filter_map(|(text, it)| Scenario::parse(text, &[&format!("{key}={it}")]).err());
        !errors.any(|error| {
            let said = format!("{error}: {}.", error.help().unwrap_or_default());
            said.starts_with(key) && said.contains(refusal)
        })
    });
    assert!(all.is_empty(), "no reader refuses these so: {all:#?}");
}
