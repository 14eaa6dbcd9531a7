//! Generates the enumerations, and `Choices`, which lists each one's values by the schema's numbers.

use crate::schema::Schema;
use crate::sources::{Sources, join, lists, lower_first};

const ONLY_OF_HLA_4: &str = "AdditionalSettingsResultCode";

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let mut tables = String::new();
    for (name, values) in &schema.enumerations {
        if name == "CallbackModel" || !edition.is_hla4() && lists(ONLY_OF_HLA_4, name) {
            continue;
        }
        let mut values: Vec<_> = values.iter().map(String::as_str).collect();
        if edition.is_2000() {
            values = values.iter().map(|it| value_in_2000(it)).collect();
            class_of_2000(sources, name, &values);
        } else if name != "OrderType" {
            // That one has an encoding, and is written out.
            sources.add_api("", name, &format!("public enum {name} {{ {} }}", values.join(", ")));
        }
        let values = join(values, ", ", |it| format!("{name}.{it}"));
        tables += &format!("static final {name}[] {} = {{{values}}};\n", lower_first(name));
    }
    if edition.is_2000() {
        class_of_2000(sources, "TransportationType", &["HLA_RELIABLE", "HLA_BEST_EFFORT"]);
    }
    sources.add_library("Choices", &format!("final class Choices {{\n{tables}}}"));
}

/// A federate of a later edition can abort a save or a restore, which 2000 has no word for.
fn value_in_2000(value: &str) -> &str {
    match value {
        "SAVE_ABORTED" => "RTI_UNABLE_TO_SAVE",
        "RESTORE_ABORTED" => "RTI_UNABLE_TO_RESTORE",
        _ => value.split("_DURING_").next().unwrap_or(value),
    }
}

/// That edition is older than Java's enums. Its values can be copied, and so are equal by number.
fn class_of_2000(sources: &mut Sources, name: &str, values: &[&str]) {
    // A service group has the number of its clause.
    let first = if name == "ServiceGroup" { 4 } else { 1 };
    let distinct = values.iter().enumerate().filter(|(at, it)| !values[..*at].contains(it));
    let mut members = join(distinct, "\n", |(at, it)| {
        format!("public static final {name} {it} = new {name}({});", first + at)
    });
    if name.ends_with("Type") {
        members += &format!(
            "public int encodedLength() {{ return 1; }}
             public void encode(byte[] buffer, int offset) {{ buffer[offset] = (byte) _value; }}
             public static {name} decode(byte[] buffer, int offset) throws CouldNotDecode {{
               boolean fits = buffer != null && offset >= 0 && offset < buffer.length;
               if (fits && buffer[offset] == 1) return {};
               if (fits && buffer[offset] == 2) return {};
               throw new CouldNotDecode(\"the type is one byte, which is 1 or 2\");
             }}",
            values[0], values[1]
        );
    }
    let class = format!(
        "public final class {name} implements Serializable {{
           private final int _value;
           private {name}(int value) {{ _value = value; }}
           public {name}({name} other) {{ _value = other._value; }}
           public boolean equals(Object other) {{
             return other instanceof {name} && (({name}) other)._value == _value;
           }}
           public int hashCode() {{ return _value; }}
           public String toString() {{ return \"{name}(\" + _value + \")\"; }}
           {members}
         }}"
    );
    sources.add_api("", name, &class);
}
