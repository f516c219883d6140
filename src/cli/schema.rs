//! `carom schema`: the JSON Schema of a scenario, for editors.

use carom::Scenario;
use serde_json::Value;

use super::console::Console;
use super::failure::Failure;

pub fn execute(console: &Console) -> Result<(), Failure> {
    let text = Scenario::schema();
    console.report(&text.parse::<Value>().expect("the schema is JSON"), &text)
}
