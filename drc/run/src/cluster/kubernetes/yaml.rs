//! Writes JSON values as YAML.

use serde_json::Value;

/// One document. Fields that are null are left out.
pub(super) fn document(value: &Value) -> String {
    // Kubernetes reads YAML 1.1, in which many a plain word is a number or a truth value.
    let options = serde_saphyr::ser_options! { quote_all: true };
    let text = serde_saphyr::to_string_with_options(&without_nulls(value), options);
    format!("---\n{}", text.expect("JSON is YAML too"))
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
  - 'No'
  - '1e3'
  - "x: \"y\"\n"
  - '/z'
- {}
"#;
        assert_eq!(document(&value), expected);
    }
}
