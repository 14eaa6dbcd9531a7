//! Rust for an object model. The SDK's macros supply the encodings.

use std::fmt::Write;

use rti_fom::{Basic, Length, Number, Record, Variant};

use super::catalog::{Catalog, Class, Identifiers};
use super::kinds::{Choice, Extent, Kind};
use crate::names::{Case, RUST_KEYWORDS, RUST_PRELUDE};
use crate::text::{Doc, rust_string};

/// The standard library and serde stop at arrays of this length.
const LONGEST_ARRAY: u64 = 32;
const RUSTFMT_WIDTH: usize = 100;
const SERDE: &str = "serde::Serialize, serde::Deserialize";
const RAW: &str = "encoding::Raw";

pub(super) fn write(catalog: &Catalog<'_>) -> String {
    let file = File { catalog, names: catalog.identifiers(&[RUST_PRELUDE]) };
    let classes = catalog.classes().map(|class| file.class(class));
    let items = classes.chain(catalog.types.iter().filter_map(|name| file.declaration(name)));
    let items = String::from_iter(items.map(|item| format!("\n{item}")));
    let mut code = items.lines().filter(|line| !line.trim_start().starts_with("///"));
    let uses_encoding =
        code.any(|line| line.split('"').next().is_some_and(|it| it.contains("encoding::")));
    format!(
        "{}\n// A federate uses only a part of its model, and does not choose its names.\n\
         #![allow(dead_code, clippy::enum_variant_names, clippy::upper_case_acronyms)]\n{}{items}",
        catalog.heading("rust").rust("//!"),
        if uses_encoding { "\nuse federate_sdk::encoding;\n" } else { "" },
    )
}

struct File<'c, 'a> {
    catalog: &'c Catalog<'a>,
    names: Identifiers<'a>,
}

/// A call of one of the SDK's macros. Each line of `body` has its documentation.
fn invocation(
    name: &str,
    doc: &Doc,
    derives: &str,
    head: &str,
    body: impl IntoIterator<Item = (Doc, String)>,
    tail: &str,
) -> String {
    let mut out = format!("federate_sdk::{name}! {{\n{}", doc.rust("    ///"));
    _ = writeln!(out, "    #[derive({derives}, {SERDE})]\n    pub {head} {{");
    for (doc, line) in body {
        _ = writeln!(out, "{}        {line},", doc.rust("        ///"));
    }
    out + "    }" + tail + "\n}\n"
}

fn number(basic: Basic) -> String {
    let letter = match basic.number {
        Number::Signed => 'i',
        Number::Float => 'f',
        _ => 'u',
    };
    match is_little(Kind::Number(basic)) {
        true => format!("encoding::Le<{letter}{}>", basic.bits),
        false => format!("{letter}{}", basic.bits),
    }
}

fn is_little(kind: Kind<'_>) -> bool {
    matches!(kind, Kind::Number(basic) if basic.little_endian && basic.bits > 8)
}

impl<'a> File<'_, 'a> {
    fn class(&self, class: &Class<'a>) -> String {
        let fields = Case::Snake.assign(class.members.iter().map(|it| it.name), &[RUST_KEYWORDS]);
        let body = class.members.iter().zip(fields).map(|(member, field)| {
            let of = member.data_type.map_or(RAW.into(), |name| self.mention(name));
            (
                member.doc.clone(),
                format!("pub {field}: Option<{of}> = {}", rust_string(member.name)),
            )
        });
        let name = &self.names.classes[&class.full_name];
        let head = format!("struct {name}: {}", rust_string(&class.full_name));
        let kind = if class.is_object { "object" } else { "interaction" };
        invocation(kind, &class.doc, "Clone, Debug, Default, PartialEq", &head, body, "")
    }

    fn declaration(&self, name: &'a str) -> Option<String> {
        let catalog = self.catalog;
        let selects = |it: &&str| matches!(catalog.kinds.of(it), Kind::Variant(it) if it.discriminant.data_type == name);
        match catalog.kinds.of(name) {
            Kind::Enumeration(_) => self.enumeration(name),
            Kind::Bool if catalog.types.iter().any(selects) => self.enumeration(name),
            Kind::Record(record) => Some(self.record(name, record)),
            Kind::Variant(variant) => Some(self.variant(name, variant)),
            _ if catalog.is_standard(name) => None,
            _ => {
                let line = format!("pub type {} = {};\n", self.names.types[name], self.spell(name));
                let skip = if line.len() > RUSTFMT_WIDTH { "#[rustfmt::skip]\n" } else { "" };
                Some(catalog.type_doc(name).rust("///") + skip + &line)
            }
        }
    }

    /// How a type is referred to. The MIM's aliases would only hide Rust's own types.
    fn mention(&self, name: &'a str) -> String {
        match self.catalog.is_standard(name) {
            true => self.spell(name),
            false => self.names.types[name].clone(),
        }
    }

    /// How a type is referred to within the definition of `owner`.
    fn part(&self, name: &'a str, owner: &str) -> String {
        let is_declared = matches!(self.catalog.kinds.of(name), Kind::Record(_) | Kind::Variant(_));
        if is_declared && self.catalog.graph.contains(name, owner) {
            let boundary = self.catalog.kinds.0.octet_boundary(name);
            return format!("encoding::Nested<{}, {boundary}>", self.mention(name));
        }
        self.mention(name)
    }

    /// What a type stands for.
    fn spell(&self, name: &'a str) -> String {
        match self.catalog.kinds.of(name) {
            Kind::Bool => "bool".into(),
            Kind::Ascii | Kind::Octet => "u8".into(),
            Kind::Unicode => "u16".into(),
            Kind::Number(basic) => number(basic),
            Kind::Bits(basic) => format!("encoding::Bits<{}>", basic.bits.div_ceil(8)),
            Kind::Alias(other) => self.part(other, name),
            Kind::Array(element, extent) => {
                let of = self.part(element, name);
                match (extent, self.catalog.kinds.resolve(element).1) {
                    (Extent::Counted, Kind::Ascii) => "encoding::Ascii".into(),
                    (Extent::Counted, Kind::Unicode) => "String".into(),
                    (Extent::Counted, _) => format!("Vec<{of}>"),
                    (Extent::Fixed(length @ ..=LONGEST_ARRAY), _) => format!("[{of}; {length}]"),
                    (Extent::Fixed(length), _) => format!("encoding::Long<{of}, {length}>"),
                    (Extent::Lengthless, _) => format!("encoding::Lengthless<{of}>"),
                }
            }
            Kind::NullTerminated => "encoding::NullTerminated".into(),
            Kind::Padding(octets) => format!("encoding::Padding<{octets}>"),
            Kind::Enumeration(_) | Kind::Record(_) | Kind::Variant(_) => {
                self.names.types[name].clone()
            }
            Kind::Unknown => RAW.into(),
        }
    }

    fn cases(&self, enumeration: &str) -> Vec<String> {
        let enumerators = self.catalog.kinds.enumerators(enumeration);
        Case::Camel.assign(enumerators.iter().map(|it| it.name), &["Self Unlisted"])
    }

    fn enumeration(&self, name: &'a str) -> Option<String> {
        let (catalog, kinds) = (self.catalog, self.catalog.kinds);
        let (representation, kind) = kinds.resolve(&kinds.enumerated(name)?.representation);
        let literal =
            |it: &String| if is_little(kind) { format!("encoding::Le({it})") } else { it.clone() };
        let body = kinds.enumerators(name).into_iter().zip(self.cases(name)).map(|(it, case)| {
            let values = Vec::from_iter(it.values.iter().map(literal)).join("; or ");
            (catalog.part_doc(name, "Enumerator", it.name, None), format!("{case} = {values}"))
        });
        let derives = match kind {
            Kind::Number(Basic { number: Number::Float, .. }) => "Clone, Copy, Debug, PartialEq",
            _ => "Clone, Copy, Debug, PartialEq, Eq, Hash",
        };
        let head = format!("enum {}: {}", self.names.types[name], self.spell(representation));
        Some(invocation("enumeration", &catalog.type_doc(name), derives, &head, body, ""))
    }

    fn record(&self, name: &'a str, record: &'a Record) -> String {
        let names = Vec::from_iter(record.fields.iter().map(|it| it.name.as_str()));
        let fields = Case::Snake.assign(names.iter().copied(), &[RUST_KEYWORDS]);
        let length = |field: &str| {
            let is_counted = self.catalog.graph.is_counted(name, record, field);
            let (count, length) = record.length_of(name, field).filter(|_| is_counted)?;
            let count = &fields[names.iter().position(|it| *it == count)?];
            Some(match length {
                Length::Count => format!(" => {count}: {count}"),
                Length::Harmonics => format!(" => {count}: ({count} + 1).saturating_pow(2)"),
            })
        };
        let body = record.fields.iter().zip(&fields).map(|(it, field)| {
            let (of, length) = (self.part(&it.data_type, name), length(&it.name));
            let doc = self.catalog.part_doc(name, "Field", &it.name, Some(&it.data_type));
            (doc, format!("pub {field}: {of}{}", length.unwrap_or_default()))
        });
        let (doc, head) =
            (self.catalog.type_doc(name), format!("struct {}", self.names.types[name]));
        invocation("record", &doc, "Clone, Debug, Default, PartialEq", &head, body, "")
    }

    fn variant(&self, name: &'a str, variant: &'a Variant) -> String {
        let (catalog, discriminant) = (self.catalog, variant.discriminant.data_type.as_str());
        // A module that this program was not written from may give any case an alternative.
        let content = |choice: &Choice<'a>| {
            let known = choice.field.map(|it| self.part(&it.data_type, name));
            known.or(variant.is_extendable().then(|| RAW.into())).map(|it| format!("({it})"))
        };
        let choices = catalog.kinds.choices(variant);
        let mut body =
            Vec::from_iter(choices.iter().zip(self.cases(discriminant)).map(|(it, case)| {
                let doc = match it.field {
                    Some(field) => {
                        catalog.part_doc(name, "Alternative", &field.name, Some(&field.data_type))
                    }
                    None => Doc::default().with(Some("The model has no alternative for it.")),
                };
                (doc, case + &content(it).unwrap_or_default())
            }));
        if let Some(start) = body.get_mut(..=catalog.graph.default_choice(name, &choices)) {
            start.rotate_right(1);
        }
        let other = choices.last().and_then(content).map(|it| format!(" else {it}"));
        let encoding =
            if variant.is_extendable() { "HLAextendableVariantRecord" } else { "HLAvariantRecord" };
        let names = &self.names.types;
        let head = format!("enum {}: {encoding}<{}>", names[name], names[discriminant]);
        let (doc, derives) = (catalog.type_doc(name), "Clone, Debug, PartialEq");
        invocation("alternatives", &doc, derives, &head, body, &other.unwrap_or_default())
    }
}
