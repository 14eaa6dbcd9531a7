use drc_control::Ignore;

use super::{Message, Node};

/// One argument in which two calls to the same service differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// The argument, and for a value the attribute or parameter: `attributeValues[Position]`.
    pub field: String,
    /// What the first call has there.
    pub first: Node,
    /// What the second has.
    pub second: Node,
    /// The `--ignore` that would let it pass.
    pub ignore: Option<Ignore>,
}

impl Message {
    /// Every difference from `other`, or `None` if the two do not even have the same form.
    pub fn differences(&self, other: &Self) -> Option<Vec<Difference>> {
        let names = |message: &'_ Self| {
            message.fields.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>()
        };
        if self.name != other.name || names(self) != names(other) {
            return None;
        }
        let mut found = Vec::new();
        let mut compare = |field: String, first: &Node, second: &Node, ignore| {
            if first != second {
                found.push(Difference {
                    field,
                    first: first.clone(),
                    second: second.clone(),
                    ignore,
                });
            }
        };
        for ((field, first), (_, second)) in self.fields.iter().zip(&other.fields) {
            match (first, second) {
                (Node::Map(first), Node::Map(second))
                    if first.iter().map(|(key, _)| key).eq(second.iter().map(|(key, _)| key)) =>
                {
                    for ((key, first), (_, second)) in first.iter().zip(second) {
                        compare(format!("{field}[{key}]"), first, second, Some(Ignore::Values));
                    }
                }
                _ => compare(field.clone(), first, second, ignore_for(field)),
            }
        }
        Some(found)
    }
}

fn ignore_for(field: &str) -> Option<Ignore> {
    match field {
        "userSuppliedTag" => Some(Ignore::Tags),
        "federateName" => Some(Ignore::Name),
        _ => None,
    }
}
