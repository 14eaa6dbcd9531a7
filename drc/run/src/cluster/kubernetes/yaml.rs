//! Writes JSON values as YAML.

use serde_json::Value;

/// One document. Fields that are null are left out.
pub(super) fn document(value: &Value) -> String {
    format!("---\n{}", serde_saphyr::to_string(&without_nulls(value)).expect("JSON is YAML too"))
}

fn without_nulls(value: &Value) -> Value {
    match value {
        Value::Object(fields) => {
            let present = fields.iter().filter(|(_, field)| !field.is_null());
            present.map(|(key, field)| (key, without_nulls(field))).collect()
        }
        Value::Array(items) => items.iter().map(without_nulls).collect(),
        other => other.clone(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_stays_text() {
        let value = json!({"a": [{"b": 1, "c": ["No", "1e3", "x: \"y\"\n", "/z"]}, {}], "d": null});
        let expected = r#"---
a:
  - b: 1
    c:
      - "No"
      - "1e3"
      - "x: \"y\"\U0000000a"
      - /z
  - {}
"#;
        assert_eq!(document(&value), expected);
    }
}
