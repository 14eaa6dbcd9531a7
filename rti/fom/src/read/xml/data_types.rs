//! The data type tables. An RTI never needs them, so a gap in one is found only on decoding.

use super::node::Node;
use crate::error::Fault;
use crate::read::declarations::TypeDescription;
use crate::{
    Alternative, Array, Basic, DataType, Enumerated, Enumerator, Field, Number, Record, Variant,
};

/// The data type that `row` defines, unless it is some other kind of element.
pub(super) fn read(row: Node<'_>) -> Result<Option<DataType>, Fault> {
    let text = |key| row.string(key).unwrap_or_default();
    let encoding = |default: &str| row.string("encoding").unwrap_or_else(|| default.to_owned());
    Ok(Some(match row.tag() {
        "basicData" => DataType::Basic(Basic {
            bits: text("size").parse().unwrap_or_default(),
            little_endian: text("endian").eq_ignore_ascii_case("Little"),
            number: number(&[text("name"), text("encoding"), text("interpretation")]),
        }),
        "simpleData" | "referenceDataType" | "referenceData" => {
            DataType::Simple(text("representation"))
        }
        "enumeratedData" => DataType::Enumerated(Enumerated {
            representation: text("representation"),
            enumerators: row.children("enumerator").map(enumerator).collect::<Result<_, _>>()?,
        }),
        "arrayData" => {
            let length = list(&text("cardinality"))
                .map(|size| size.parse::<u64>().ok())
                .reduce(|product, size| product?.checked_mul(size?))
                .flatten();
            let default = if length.is_some() { "HLAfixedArray" } else { "HLAvariableArray" };
            let (element, encoding) = (text("dataType"), encoding(default));
            DataType::Array(Array { element, length, encoding })
        }
        "fixedRecordData" => DataType::Record(Record {
            fields: row.children("field").map(|node| field(node, "name")).collect(),
            encoding: encoding("HLAfixedRecord"),
        }),
        "variantRecordData" => DataType::Variant(Variant {
            discriminant: field(row, "discriminant"),
            alternatives: row.children("alternative").map(alternative).collect(),
            encoding: encoding("HLAvariantRecord"),
        }),
        _ => return Ok(None),
    }))
}

pub(super) fn describe(row: Node<'_>) -> TypeDescription {
    let part = |node: Node<'_>| Some((node.name().ok()?, node.string("semantics")?));
    let parts =
        ["field", "alternative", "enumerator"].into_iter().flat_map(|tag| row.children(tag));
    TypeDescription {
        semantics: row.string("semantics").or_else(|| row.string("interpretation")),
        units: row.string("units"),
        parts: parts.filter_map(part).collect(),
    }
}

/// The first of `descriptions` that says what kind of number it is.
fn number(descriptions: &[String]) -> Number {
    const WORDS: [(&str, Number); 8] = [
        ("unsigned", Number::Unsigned),
        ("range [0", Number::Unsigned),
        ("float", Number::Float),
        ("ieee", Number::Float),
        ("signed", Number::Signed),
        ("complement", Number::Signed),
        ("range [-", Number::Signed),
        ("octet", Number::Unsigned),
    ];
    let said = descriptions.iter().find_map(|description| {
        let description = description.to_ascii_lowercase();
        WORDS.iter().find(|(word, _)| description.contains(word))
    });
    said.map_or(Number::Unknown, |&(_, number)| number)
}

fn enumerator(node: Node<'_>) -> Result<Enumerator, Fault> {
    let mut values = Vec::new();
    for property in node.all("value").chain(node.all("values")) {
        values.extend(list(&property.text).flat_map(str::split_whitespace).map(decimal));
    }
    Ok(Enumerator { name: node.name()?, values })
}

fn decimal(value: &str) -> String {
    let integer = match value.strip_prefix("0x").or_else(|| value.strip_prefix("0X")) {
        Some(digits) => i128::from_str_radix(digits, 16),
        None => value.parse(),
    };
    integer.map_or_else(|_| value.to_owned(), |integer| integer.to_string())
}

fn field<'a>(node: Node<'a>, name: &'a str) -> Field {
    Field {
        name: node.string(name).unwrap_or_default(),
        data_type: node.string("dataType").unwrap_or_default(),
    }
}

fn alternative(node: Node<'_>) -> Alternative {
    let mut enumerators = Vec::new();
    for property in node.all("enumerator") {
        enumerators.extend(list(&property.text).map(|item| item.split_whitespace().collect()));
    }
    let field = Some(field(node, "name")).filter(|field| !field.data_type.is_empty());
    Alternative { enumerators, field }
}

fn list(text: &str) -> impl Iterator<Item = &str> {
    text.split(',').map(str::trim).filter(|item| !item.is_empty())
}
