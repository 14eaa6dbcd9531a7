//! The signature of an ambassador's method, from its row in a table of facts.

use prost_reflect::MessageDescriptor;

use crate::edition::Edition;
use crate::facts::record;
use crate::template::Record;
use crate::{Outcome, schema};

pub struct Signature {
    pub result: String,
    pub method: String,
    pub parameters: Vec<Parameter>,
    pub is_const: bool,
}

pub struct Parameter {
    pub type_name: String,
    pub name: String,
    default: Option<String>,
}

pub enum Row<'a> {
    /// The signature follows from a message of the schema.
    Derived { method: &'a str, message: String, is_const: bool },
    /// The row declares the signature. The target is what follows its `=>`.
    Declared { signature: Signature, target: Option<&'a str> },
}

impl<'a> Row<'a> {
    pub fn parse(row: &'a str) -> Outcome<Self> {
        if row.contains('(') {
            let (declaration, target) =
                row.split_once(" => ").map_or((row, None), |(left, right)| (left, Some(right)));
            let signature =
                Signature::parse(declaration).ok_or(format!("`{row}` is no declaration"))?;
            return Ok(Self::Declared { signature, target });
        }
        let (row, is_const) = row.strip_suffix(" const").map_or((row, false), |rest| (rest, true));
        let (method, message) = row.split_once(' ').unwrap_or((row, "+"));
        let message = match message.strip_prefix('+') {
            Some(suffix) => format!("{}{}{suffix}", method[..1].to_uppercase(), &method[1..]),
            None => message.to_owned(),
        };
        Ok(Self::Derived { method, message, is_const })
    }
}

impl Signature {
    /// A method with no result, and a parameter for each field of a message.
    pub fn derive(method: &str, message: &MessageDescriptor, edition: Edition) -> Outcome<Self> {
        let parameters = message.fields().map(|field| {
            let type_name = schema::parameter_type(&field, edition)?;
            Ok(Parameter { type_name, name: field.name().to_owned(), default: None })
        });
        let parameters = parameters.collect::<Outcome<_>>()?;
        Ok(Self { result: "void".into(), method: method.into(), parameters, is_const: false })
    }

    fn parse(declaration: &str) -> Option<Self> {
        let (head, rest) = declaration.split_once('(')?;
        let (result, method) = head.rsplit_once(' ')?;
        let (list, tail) = rest.rsplit_once(')')?;
        let parameters = list.split_terminator(", ").map(|text| {
            let (text, default) = text
                .split_once(" = ")
                .map_or((text, None), |(text, default)| (text, Some(default.to_owned())));
            let (type_name, name) = text.rsplit_once(' ')?;
            Some(Parameter { type_name: type_name.into(), name: name.into(), default })
        });
        let parameters = parameters.collect::<Option<_>>()?;
        let is_const = tail == " const";
        Some(Self { result: result.into(), method: method.into(), parameters, is_const })
    }

    /// The values that templates use.
    pub fn record(&self, edition: Edition) -> Record {
        let list = |has_defaults: bool| {
            let texts = self.parameters.iter().map(|parameter| {
                let Parameter { type_name, name, default } = parameter;
                let is_by_reference = edition == Edition::Hla4 && type_name.ends_with("Handle");
                let reference = if is_by_reference { " const&" } else { "" };
                let default = default.as_ref().filter(|_| has_defaults);
                let default = default.map(|value| format!(" = {value}")).unwrap_or_default();
                format!("\n      {type_name}{reference} {name}{default}")
            });
            let list = texts.collect::<Vec<_>>().join(",");
            if self.parameters.len() == 1 { list.trim_start().to_owned() } else { list }
        };
        let result = self.result.replace("RTI_UNIQUE_PTR", edition.pointer());
        record([
            ("Result", &result),
            ("method", &self.method),
            ("parameters", &list(false)),
            ("parameters_with_defaults", &list(true)),
            ("const", if self.is_const { " const" } else { "" }),
        ])
    }
}
