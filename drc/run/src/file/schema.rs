//! The JSON Schema from which editors complete and check a federation file.

use serde_json::{Map, Value, json};

use super::keys::{self, Key, Shape};

/// The schema, as text.
pub fn schema() -> String {
    let options = keys::WRAP
        .iter()
        .map(|key| (key.name.clone(), json!({ "$ref": format!("#/definitions/{}", key.name) })));
    let mut federate =
        table(properties(&keys::FEDERATE).into_iter().chain(options.clone()).collect());
    federate["required"] = json!(["name", "command"]);
    let mut defaults = table(options.collect());
    defaults["description"] = "Options of `drc wrap` for every protected federate".into();
    let schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "drc federation file",
        "type": "object",
        "additionalProperties": false,
        "required": ["federate"],
        "properties": {
            "federation": table(properties(&keys::FEDERATION)),
            "defaults": defaults,
            "federate": { "type": "array", "minItems": 1, "items": federate },
        },
        "definitions": properties(&keys::WRAP),
    });
    format!("{schema:#}\n")
}

fn table(properties: Map<String, Value>) -> Value {
    json!({ "type": "object", "additionalProperties": false, "properties": properties })
}

fn properties(keys: &[Key]) -> Map<String, Value> {
    keys.iter().map(|key| (key.name.clone(), property(key))).collect()
}

fn property(key: &Key) -> Value {
    let text = match &key.choices[..] {
        [] => json!({ "type": ["string", "number", "boolean"] }),
        choices => json!({ "enum": choices }),
    };
    let mut property = match key.shape {
        Shape::Text => text,
        Shape::Whole => json!({ "type": "integer", "minimum": 0 }),
        Shape::Number => json!({ "type": "number" }),
        Shape::Switch => json!({ "type": "boolean" }),
        Shape::List => json!({ "anyOf": [{ "type": "array", "items": text }, text] }),
        Shape::TextOrFile => {
            json!({ "anyOf": [table(Map::from_iter([("file".into(), text.clone())])), text] })
        }
        Shape::Needs => table(properties(&keys::NEEDS)),
        Shape::Variables => json!({ "type": "object", "additionalProperties": text }),
    };
    property["description"] = key.help.clone().into();
    if let Some(default) = &key.default {
        property["default"] = default.parse().unwrap_or_else(|_| default.clone().into());
    }
    property
}
