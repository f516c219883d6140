//! The table of keys as a JSON Schema, with which editors complete and check a scenario.

use serde_json::{Map, Value, json};

use super::format::{Form, SCENARIO};

pub(in crate::scenario) fn schema() -> String {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-04/schema#",
        "title": "carom scenario",
    });
    extend(&mut schema, describe(&SCENARIO));
    format!("{schema:#}\n")
}

fn describe(form: &Form) -> Value {
    match *form {
        Form::Number(bounds) => {
            let range =
                json!({ "type": "number", "minimum": bounds.least, "maximum": bounds.most });
            if bounds.or_zero { json!({ "anyOf": [range, { "enum": [0] }] }) } else { range }
        }
        Form::Whole(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Form::Text => json!({ "type": "string", "pattern": "\\S" }),
        Form::Word(words) => json!({ "type": "string", "enum": words }),
        Form::Axes(item) => {
            json!({ "type": "array", "items": describe(item), "minItems": 2, "maxItems": 3 })
        }
        Form::List(item) => json!({ "type": "array", "items": describe(item) }),
        Form::Named(item) => json!({ "type": "object", "additionalProperties": describe(item) }),
        Form::Either(forms) => json!({ "anyOf": forms.iter().map(describe).collect::<Vec<_>>() }),
        Form::Table(keys) => {
            let properties = keys.iter().map(|(name, form, meaning)| {
                let mut property = json!({ "description": meaning });
                extend(&mut property, describe(form));
                (name.to_string(), property)
            });
            let properties: Map<_, _> = properties.collect();
            json!({ "type": "object", "properties": properties, "additionalProperties": false })
        }
    }
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
