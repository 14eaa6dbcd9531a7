//! Python for an object model: dataclasses and enums, to and from the plain values that the `drc`
//! package encodes.

use std::collections::BTreeMap;

use rti_fom::{Basic, Field, Number, Record, Variant};

use super::catalog::{Catalog, Class, Identifiers};
use super::expression::Expression;
use super::kinds::{Extent, Kind};
use crate::names::Case;
use crate::text::{Doc, python_string};

const CONVERSIONS: &str = include_str!("../../templates/conversions.py");

const RESERVED_TYPES: &str = "False None True TypeError ValueError I O";
/// Keywords, and what a class's body uses or defines.
const RESERVED_FIELDS: &str = "and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try \
    while with yield bool bytes classmethod dataclasses dict float from_values hla_name int l list \
    mro self str to_values typing";

/// The name under which the decoder gives an alternative that it does not know.
const UNKNOWN: &str = "HLAunknown";

pub(super) fn write(catalog: &Catalog<'_>) -> String {
    let enumerators = |name| {
        let names = Vec::from_iter(catalog.kinds.enumerators(name).iter().map(|it| it.name));
        Vec::from_iter(names.iter().copied().zip(Case::Shouty.assign(names.clone(), &["I O"])))
    };
    let enumerators = catalog.types.iter().map(|&name| (name, enumerators(name))).collect();
    let file = File { catalog, names: catalog.identifiers(&[RESERVED_TYPES]), enumerators };
    // A default names its type, which must have been defined by then.
    let mut types = Vec::from_iter(catalog.types.iter().copied());
    types.sort_by_key(|name| catalog.graph.level(name));
    types.sort_by_key(|name| !matches!(catalog.kinds.of(name), Kind::Enumeration(_)));
    let types = types.into_iter().filter_map(|name| file.declaration(name));
    let items = types.chain(catalog.classes().map(|class| file.class(class)));
    let items = String::from_iter(items.map(|item| format!("\n\n{item}")));
    let start = match items.contains("\n@dataclasses.dataclass\n") {
        true => CONVERSIONS.replace("import enum\n", "import dataclasses\nimport enum\n"),
        false => CONVERSIONS.into(),
    };
    format!("{}\n{start}{items}", catalog.heading("python").python(""))
}

struct File<'c, 'a> {
    catalog: &'c Catalog<'a>,
    names: Identifiers<'a>,
    /// Of each type, the names in the model and in Python.
    enumerators: BTreeMap<&'a str, Vec<(&'a str, String)>>,
}

/// A field of a dataclass.
struct Slot<'a> {
    name: &'a str,
    /// `None` if the value is passed on as it is.
    data_type: Option<&'a str>,
    annotation: String,
    presence: Presence,
    doc: Doc,
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Required,
    Defaulted,
    Optional,
}

fn word(text: impl Into<String>) -> Expression {
    Expression::word(text)
}

fn field_names<'n>(names: impl IntoIterator<Item = &'n str>) -> Vec<String> {
    Case::Snake.assign(names, &[RESERVED_FIELDS])
}

fn is_integer(basic: Basic) -> bool {
    matches!(basic.number, Number::Signed | Number::Unsigned) && basic.bits <= 64
}

impl<'a> File<'_, 'a> {
    fn class(&self, class: &Class<'a>) -> String {
        let slots = class.members.iter().map(|member| {
            let untyped = if member.fault.is_some() { "typing.Any" } else { "bytes" };
            Slot {
                name: member.name,
                data_type: member.data_type,
                annotation: member.data_type.map_or(untyped.into(), |it| self.annotation(it)),
                presence: Presence::Optional,
                doc: member.doc.clone(),
            }
        });
        let name = word(python_string(&class.full_name)).after("hla_name: typing.ClassVar[str] = ");
        let start = format!("{}\n{}", class.doc.python("    "), name.assignment(4));
        self.dataclass(&self.names.classes[&class.full_name], &start, &Vec::from_iter(slots))
    }

    fn declaration(&self, name: &'a str) -> Option<String> {
        let slots = match self.catalog.kinds.of(name) {
            Kind::Enumeration(_) => return Some(self.enumeration(name)),
            Kind::Record(record) => self.record(name, record),
            Kind::Variant(variant) => self.variant(name, variant),
            _ => return None,
        };
        let doc = self.catalog.type_doc(name).python("    ");
        Some(self.dataclass(&self.names.types[name], &doc, &slots))
    }

    fn enumeration(&self, name: &'a str) -> String {
        let members = self.enumerators[name].iter().map(|(enumerator, member)| {
            let line = word(format!("{member} = {}", python_string(enumerator))).assignment(4);
            line + &self.catalog.part_doc(name, "Enumerator", enumerator, None).python("    ")
        });
        let head = Expression::brackets("(", [word("enum.Enum")], "):");
        let head = head.after(&format!("class {}", self.names.types[name])).statement(0);
        let members = String::from_iter(members);
        let gap = if members.is_empty() { "" } else { "\n" };
        format!("{head}{}{gap}{members}", self.catalog.type_doc(name).python("    "))
    }

    fn slot(&self, owner: &str, role: &str, field: &'a Field, presence: Presence) -> Slot<'a> {
        let Field { name, data_type } = field;
        let doc = self.catalog.part_doc(owner, role, name, Some(data_type));
        let annotation = self.annotation(data_type);
        Slot { name, data_type: Some(data_type), annotation, presence, doc }
    }

    fn record(&self, name: &str, record: &'a Record) -> Vec<Slot<'a>> {
        let is_padding =
            |it: &Field| matches!(self.catalog.kinds.of(&it.data_type), Kind::Padding(_));
        let fields = record.fields.iter().filter(|it| !is_padding(it));
        fields.map(|it| self.slot(name, "Field", it, Presence::Defaulted)).collect()
    }

    fn variant(&self, name: &str, variant: &'a Variant) -> Vec<Slot<'a>> {
        let mut slots =
            vec![self.slot(name, "Discriminant", &variant.discriminant, Presence::Required)];
        let choices = self.catalog.kinds.choices(variant);
        for field in self.catalog.kinds.alternatives(variant) {
            let selecting = choices.iter().filter(|it| it.field == Some(field));
            let selecting = selecting.map(|it| it.enumerator.unwrap_or("any other value"));
            let selecting = Some(Vec::from_iter(selecting).join(", ")).filter(|it| !it.is_empty());
            let mut slot = self.slot(name, "Alternative", field, Presence::Optional);
            slot.doc = slot.doc.with(selecting.map(|it| format!("It goes with {it}.")));
            slots.push(slot);
        }
        slots.extend(variant.is_extendable().then(|| Slot {
            name: UNKNOWN,
            data_type: None,
            annotation: "bytes".into(),
            presence: Presence::Optional,
            doc: Doc::default().with(Some("An alternative that another module has added.")),
        }));
        slots
    }

    fn dataclass(&self, class: &str, start: &str, slots: &[Slot<'a>]) -> String {
        let (mut fields, mut plain, mut typed) = (String::new(), Vec::new(), Vec::new());
        for (slot, field) in slots.iter().zip(field_names(slots.iter().map(|it| it.name))) {
            fields += &(self.field(slot, &field).assignment(4) + &slot.doc.python("    "));
            let (name, own) = (python_string(slot.name), word(format!("self.{field}")));
            let conversion = slot.data_type.and_then(|it| self.conversion(it));
            let value = if conversion.is_some() { Expression::call("_plain", [own]) } else { own };
            plain.push(value.after(&format!("{name}: ")));
            let take = if slot.presence == Presence::Optional { "_take" } else { "_need" };
            let arguments = [word("values"), word(name)].into_iter().chain(conversion);
            typed.push(Expression::call(take, arguments).after(&format!("{field}=")));
        }
        let gap = if slots.is_empty() { "" } else { "\n" };
        let plain = Expression::brackets("values: dict[str, typing.Any] = {", plain, "}");
        let arguments = [word("cls"), word("values: typing.Mapping[str, typing.Any]")];
        let head = Expression::brackets("def from_values(", arguments, &format!(") -> {class}:"));
        let head = head.statement(4);
        format!(
            "@dataclasses.dataclass\nclass {class}:\n{start}{gap}{fields}\n    \
             def to_values(self) -> dict[str, typing.Any]:\n{}        return _present(values)\n\n    \
             @classmethod\n{head}{}",
            plain.statement(8),
            Expression::call("return cls", typed).statement(8),
        )
    }

    fn field(&self, slot: &Slot<'a>, field: &str) -> Expression {
        let start = format!("{field}: {}", slot.annotation);
        let (Presence::Defaulted, Some(data_type)) = (slot.presence, slot.data_type) else {
            let is_optional = slot.presence == Presence::Optional;
            return word(start + if is_optional { " | None = None" } else { "" });
        };
        let is_mutable = slot.annotation.starts_with("list[")
            || matches!(
                self.catalog.kinds.resolve(data_type).1,
                Kind::Record(_) | Kind::Variant(_)
            );
        let default = match is_mutable {
            true => Expression::call(
                "dataclasses.field",
                [self.factory(data_type).after("default_factory=")],
            ),
            false => self.default(data_type),
        };
        default.after(&(start + " = "))
    }

    fn annotation(&self, name: &'a str) -> String {
        let kinds = self.catalog.kinds;
        match kinds.resolve(name) {
            (_, Kind::Bool) => "bool".into(),
            (_, Kind::Ascii | Kind::Unicode | Kind::NullTerminated) => "str".into(),
            (_, Kind::Octet) => "int".into(),
            (_, Kind::Number(basic) | Kind::Bits(basic)) if is_integer(basic) => "int".into(),
            (_, Kind::Number(_)) => "float".into(),
            (_, Kind::Array(element, _)) => match kinds.resolve(element).1 {
                Kind::Ascii | Kind::Unicode => "str".into(),
                Kind::Octet => "bytes".into(),
                _ => format!("list[{}]", self.annotation(element)),
            },
            (name, Kind::Enumeration(it)) => {
                format!("{} | {}", self.names.types[name], self.annotation(&it.representation))
            }
            (name, Kind::Record(_) | Kind::Variant(_)) => self.names.types[name].clone(),
            (_, Kind::Bits(_) | Kind::Padding(_) | Kind::Alias(_) | Kind::Unknown) => {
                "bytes".into()
            }
        }
    }

    /// What makes the typed value of a plain one, unless they are the same.
    fn conversion(&self, name: &'a str) -> Option<Expression> {
        match self.catalog.kinds.resolve(name) {
            (_, Kind::Array(element, _)) => {
                Some(Expression::call("_each", [self.conversion(element)?]))
            }
            (name, Kind::Enumeration(_)) => {
                Some(Expression::call("_named", [word(&self.names.types[name])]))
            }
            (name, Kind::Record(_) | Kind::Variant(_)) => {
                Some(word(format!("{}.from_values", self.names.types[name])))
            }
            _ => None,
        }
    }

    fn factory(&self, name: &'a str) -> Expression {
        match (self.catalog.kinds.resolve(name), self.annotation(name).starts_with("list[")) {
            ((name, Kind::Record(_)), _) => word(&self.names.types[name]),
            ((_, Kind::Array(_, Extent::Counted | Extent::Lengthless)), true) => word("list"),
            _ => self.default(name).after("lambda: "),
        }
    }

    /// The same value as `Default` gives in Rust.
    fn default(&self, name: &'a str) -> Expression {
        let (name, kind) = self.catalog.kinds.resolve(name);
        match (kind, self.annotation(name).as_str()) {
            (Kind::Enumeration(enumerated), _) => match self.enumerators[name].first() {
                Some((_, member)) => word(format!("{}.{member}", self.names.types[name])),
                None => self.default(&enumerated.representation),
            },
            (Kind::Record(_), _) => word(format!("{}()", self.names.types[name])),
            (Kind::Variant(variant), _) => self.default_variant(name, variant),
            (Kind::Ascii | Kind::Unicode, _) => word(r#""\x00""#),
            (Kind::Array(_, Extent::Fixed(length)), "str") => word(format!(r#""\x00" * {length}"#)),
            (Kind::Array(_, Extent::Fixed(length)), "bytes") => word(format!("bytes({length})")),
            (Kind::Array(element, Extent::Fixed(length)), _) => {
                Expression::call("_filled", [word(length.to_string()), self.factory(element)])
            }
            (Kind::Bits(basic), "bytes") => word(format!("bytes({})", basic.bits.div_ceil(8))),
            (_, "bool") => word("False"),
            (_, "int") => word("0"),
            (_, "float") => word("0.0"),
            (_, "str") => word(r#""""#),
            (_, "bytes") => word(r#"b"""#),
            _ => word("[]"),
        }
    }

    fn default_variant(&self, name: &'a str, variant: &'a Variant) -> Expression {
        let (kinds, of) = (self.catalog.kinds, variant.discriminant.data_type.as_str());
        let choices = kinds.choices(variant);
        let at = self.catalog.graph.default_choice(name, &choices);
        let discriminant = match (kinds.of(of), self.enumerators[of].get(at)) {
            (Kind::Bool, _) => word(if at == 0 { "False" } else { "True" }),
            (_, Some((_, member))) => word(format!("{}.{member}", self.names.types[of])),
            _ => self.default(of),
        };
        let slots = self.variant(name, variant);
        let names = slots.iter().zip(field_names(slots.iter().map(|it| it.name)));
        let alternative = choices[at].field.and_then(|field| {
            let (_, keyword) = names.into_iter().find(|(slot, _)| slot.name == field.name)?;
            Some(self.default(&field.data_type).after(&format!("{keyword}=")))
        });
        Expression::call(&self.names.types[name], [discriminant].into_iter().chain(alternative))
    }
}
