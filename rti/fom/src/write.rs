//! A model as one XML module, which the management object model reports as the current FDD.

use std::collections::BTreeSet;
use std::fmt::{Display, Write};

use crate::{
    Class, DataType, Delivery, DimensionId, Field, Hierarchy, Id, Member, Model, Number, Switch,
};

/// The table and the row of each kind of data type, in the order of the schema.
const DATA_TYPE_TABLES: [(&str, &str); 6] = [
    ("basicDataRepresentations", "basicData"),
    ("simpleDataTypes", "simpleData"),
    ("enumeratedDataTypes", "enumeratedData"),
    ("arrayDataTypes", "arrayData"),
    ("fixedRecordDataTypes", "fixedRecordData"),
    ("variantRecordDataTypes", "variantRecordData"),
];

impl Model {
    /// The whole model, MIM included, in the 2025 format. Semantics and notes are left out.
    ///
    /// The dimensions of an attribute from an older format stay with the attribute.
    pub fn to_xml(&self) -> String {
        let mut xml = Xml { model: self, text: String::new(), open: Vec::new() };
        xml.text += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
        xml.text += "<objectModel xmlns=\"http://standards.ieee.org/IEEE1516-2025\">\n";
        xml.within("objects", |xml| {
            xml.tree(&self.objects, "objectClass", Xml::directed, |xml, attribute| {
                xml.within("attribute", |xml| {
                    xml.member(attribute);
                    xml.leaf("sharing", attribute.sharing);
                    xml.dimensions(attribute.delivery.dimensions());
                    xml.delivery(&attribute.delivery);
                });
            });
        });
        xml.within("interactions", |xml| {
            xml.tree(
                &self.interactions,
                "interactionClass",
                |xml, class| xml.delivery(&class.delivery),
                |xml, parameter| xml.within("parameter", |xml| xml.member(parameter)),
            );
        });
        xml.tables();
        xml.within("dataTypes", |xml| {
            for (kind, (table, row)) in DATA_TYPE_TABLES.into_iter().enumerate() {
                xml.within(table, |xml| {
                    for (name, data_type) in self.data_types().filter(|(_, t)| table_of(t) == kind)
                    {
                        xml.named(row, name, |xml| xml.data_type(data_type));
                    }
                });
            }
        });
        xml.text + "</objectModel>\n"
    }
}

fn table_of(data_type: &DataType) -> usize {
    match data_type {
        DataType::Basic(_) => 0,
        DataType::Simple(_) => 1,
        DataType::Enumerated(_) => 2,
        DataType::Array(_) => 3,
        DataType::Record(_) => 4,
        DataType::Variant(_) => 5,
    }
}

struct Xml<'a> {
    model: &'a Model,
    text: String,
    open: Vec<&'static str>,
}

impl Xml<'_> {
    fn line(&mut self, markup: impl Display) {
        let indent = self.open.len().min(32) + 1;
        writeln!(self.text, "{:indent$}{markup}", "").expect("a string takes any text");
    }

    fn start(&mut self, tag: &'static str) {
        self.line(format_args!("<{tag}>"));
        self.open.push(tag);
    }

    fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(tag) = self.open.pop()
        {
            self.line(format_args!("</{tag}>"));
        }
    }

    fn within(&mut self, tag: &'static str, content: impl FnOnce(&mut Self)) {
        let depth = self.open.len();
        self.start(tag);
        content(self);
        self.close_to(depth);
    }

    fn named(&mut self, tag: &'static str, name: &str, content: impl FnOnce(&mut Self)) {
        self.within(tag, |xml| {
            xml.leaf("name", name);
            content(xml);
        });
    }

    fn leaf(&mut self, tag: &str, value: impl ToString) {
        let text =
            value.to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.line(format_args!("<{tag}>{text}</{tag}>"));
    }

    fn optional(&mut self, tag: &str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.leaf(tag, value);
        }
    }

    fn tree<C: Id, M: Id>(
        &mut self,
        tree: &Hierarchy<C, M>,
        tag: &'static str,
        properties: impl Fn(&mut Self, &Class<C, M>),
        member: impl Fn(&mut Self, &Member<C, M>),
    ) {
        let base = self.open.len();
        for (depth, class) in tree.walk() {
            self.close_to(base + depth);
            self.start(tag);
            self.leaf("name", &class.name);
            self.leaf("sharing", class.sharing);
            self.dimensions(class.dimensions.iter().copied().chain(class.delivery.dimensions()));
            properties(self, class);
            tree.own_members(class.id).for_each(|found| member(self, found));
        }
    }

    fn directed(&mut self, class: &crate::ObjectClass) {
        // The order of names does not depend on ids.
        let names = class.directed.iter().map(|&id| self.model.interactions.full_name(id));
        for name in BTreeSet::from_iter(names) {
            self.named("directedInteraction", &name, |_| {});
        }
    }

    fn member<C, M>(&mut self, member: &Member<C, M>) {
        self.leaf("name", &member.name);
        self.optional("dataType", member.data_type());
    }

    fn dimensions(&mut self, ids: impl Iterator<Item = DimensionId>) {
        let names = BTreeSet::from_iter(
            ids.filter_map(|id| self.model.dimensions.get(id)).map(|d| &d.name),
        );
        if !names.is_empty() {
            self.within("dimensions", |xml| {
                names.iter().for_each(|name| xml.leaf("dimension", name))
            });
        }
    }

    fn delivery(&mut self, delivery: &Delivery) {
        let transportation = self.model.transportations.get(delivery.transportation());
        self.optional("transportation", transportation.map(|found| &found.name));
        self.leaf("order", delivery.order());
    }

    fn tables(&mut self) {
        let model = self.model;
        self.within("dimensions", |xml| {
            for dimension in model.dimensions.names().filter_map(|name| model.dimensions.find(name))
            {
                xml.named("dimension", &dimension.name, |xml| {
                    xml.optional("upperBound", dimension.upper_bound.as_ref().map(|b| b.value));
                    xml.optional("value", dimension.default_range.as_ref().map(|r| r.value));
                });
            }
        });
        self.within("time", |xml| {
            let types = [model.time_type(), model.interval_type()];
            for (tag, name) in ["logicalTime", "logicalTimeInterval"].into_iter().zip(types) {
                xml.within(tag, |xml| xml.leaf("dataType", name.unwrap_or("NA")));
            }
        });
        self.within("transportations", |xml| {
            let table = &model.transportations;
            for row in table.names().filter_map(|name| table.find(name)) {
                let reliable = if row.is_reliable() { "Yes" } else { "No" };
                xml.named("transportation", &row.name, |xml| xml.leaf("reliable", reliable));
            }
        });
        self.within("switches", |xml| {
            for &switch in Switch::ALL.iter().filter(|switch| model.switches.contains_key(switch)) {
                xml.line(format_args!("<{switch} isEnabled=\"{}\"/>", model.switch(switch)));
            }
            if let Some(action) = model.automatic_resign_action() {
                xml.line(format_args!("<automaticResignAction resignAction=\"{action}\"/>"));
            }
        });
        self.within("updateRates", |xml| {
            for (name, rate) in model.update_rates() {
                xml.named("updateRate", name, |xml| xml.leaf("rate", rate));
            }
        });
    }

    fn field(&mut self, field: &Field) {
        self.leaf("name", &field.name);
        self.leaf("dataType", &field.data_type);
    }

    fn data_type(&mut self, data_type: &DataType) {
        match data_type {
            DataType::Basic(basic) => {
                self.leaf("size", basic.bits);
                self.leaf("endian", if basic.little_endian { "Little" } else { "Big" });
                let encoding = match basic.number {
                    Number::Signed => "signed integer",
                    Number::Unsigned => "unsigned integer",
                    Number::Float => "IEEE 754",
                    Number::Unknown => "NA",
                };
                self.leaf("encoding", encoding);
            }
            DataType::Simple(representation) => self.leaf("representation", representation),
            DataType::Enumerated(enumerated) => {
                self.leaf("representation", &enumerated.representation);
                for enumerator in &enumerated.enumerators {
                    self.named("enumerator", &enumerator.name, |xml| {
                        enumerator.values.iter().for_each(|value| xml.leaf("value", value));
                    });
                }
            }
            DataType::Array(array) => {
                self.leaf("dataType", &array.element);
                self.leaf("cardinality", array.length.map_or("Dynamic".into(), |n| n.to_string()));
                self.leaf("encoding", &array.encoding);
            }
            DataType::Record(record) => {
                self.leaf("encoding", &record.encoding);
                record.fields.iter().for_each(|field| self.within("field", |xml| xml.field(field)));
            }
            DataType::Variant(variant) => {
                self.leaf("discriminant", &variant.discriminant.name);
                self.leaf("dataType", &variant.discriminant.data_type);
                for alternative in &variant.alternatives {
                    self.within("alternative", |xml| {
                        xml.leaf("enumerator", alternative.enumerators.join(", "));
                        alternative.field.iter().for_each(|field| xml.field(field));
                    });
                }
                self.leaf("encoding", &variant.encoding);
            }
        }
    }
}
