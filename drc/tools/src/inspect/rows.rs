//! The updates and interactions in a journal, as the rows of a table.

use std::collections::VecDeque;

use rti_fom::Value;
use rti_protocol::time::TimeType;
use serde::{Serialize, Serializer};

use super::{Entry, Error, Filter, Kind, Reader};

pub(super) const COLUMNS: [&str; 6] = ["federate", "time", "kind", "class", "object", "tag"];

/// Which of a federate's messages are wanted.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Those that it sent, and the RTI did not refuse
    Sent,
    /// Those that it was given
    Received,
}

/// The federate, time, kind, class, object and tag, and then the members. One whose name is taken has `_` after that.
pub struct Row(pub(super) Vec<(String, Option<Value>)>);

/// What comes next in a journal.
pub enum Item {
    /// A message.
    Row(Row),
    /// Records that were pruned.
    Gap,
}

/// Reads the rows of one journal.
pub struct Rows<'a> {
    reader: Reader,
    filter: &'a Filter,
    direction: Direction,
    /// Sends that await their response, with the numbers of their calls.
    open: VecDeque<(Option<u64>, Row)>,
}

impl<'a> Rows<'a> {
    /// The rows of the entries that pass `filter`.
    pub fn new(mut reader: Reader, filter: &'a Filter, direction: Direction) -> Self {
        reader.is_plain = true;
        Self { reader, filter, direction, open: VecDeque::new() }
    }

    /// The next item, or `None` at the present end.
    pub fn read(&mut self) -> Result<Option<Item>, Error> {
        while let Some(entry) = self.reader.read()? {
            let starts = |names: &[&str]| names.iter().any(|it| entry.name.starts_with(it));
            let is_send = starts(&["UpdateAttributeValues", "SendInteraction", "SendDirected"]);
            let is_receipt =
                starts(&["ReflectAttributeValues", "ReceiveInteraction", "ReceiveDirected"]);
            match (entry.kind, self.direction) {
                (Kind::Gap, _) => return Ok(Some(Item::Gap)),
                (Kind::Callback, Direction::Received)
                    if is_receipt && self.filter.passes(&entry) =>
                {
                    return Ok(Some(Item::Row(self.row(entry))));
                }
                (Kind::Call, Direction::Sent) if is_send && self.filter.passes(&entry) => {
                    self.open.push_back((entry.number, self.row(entry)));
                }
                (Kind::Response | Kind::Exception, _) if is_send => {
                    let at = self.open.iter().position(|(number, _)| *number == entry.number);
                    let answered = at.and_then(|at| self.open.remove(at));
                    if let Some((_, row)) = answered.filter(|_| entry.kind == Kind::Response) {
                        return Ok(Some(Item::Row(row)));
                    }
                }
                _ => {}
            }
        }
        Ok(self.open.pop_front().map(|(_, row)| Item::Row(row)))
    }

    fn row(&self, mut entry: Entry) -> Row {
        let mut take = |name: &str| {
            let at = entry.arguments.iter().position(|(argument, _)| argument == name)?;
            Some(entry.arguments.swap_remove(at).1)
        };
        let (attributes, model) = (take("attributeValues"), self.reader.model());
        let is_update = attributes.is_some();
        let class = entry.class.as_deref().map(|name| {
            let (objects, interactions) = (model.objects(), model.interactions());
            let short = match is_update {
                true => objects.find(name).map(|it| objects.short_name(it.id)),
                false => interactions.find(name).map(|it| interactions.short_name(it.id)),
            };
            Value::Text(short.unwrap_or_else(|| name.into()))
        });
        let now = entry.time.map(|time| match self.reader.time_type() {
            TimeType::Integer => Value::Integer(time as i128),
            TimeType::Float => Value::Float(time),
        });
        let values = [
            Some(Value::Text(entry.federate.clone())),
            take("time").or(now),
            Some(Value::Text(if is_update { "update" } else { "interaction" }.into())),
            class,
            take("objectInstance").map(|it| match it {
                Value::Bytes(_) => Value::Text(it.to_string()),
                name => name,
            }),
            take("userSuppliedTag").or(Some(Value::Bytes(Vec::new()))),
        ];
        let mut row = Vec::from_iter(COLUMNS.map(String::from).into_iter().zip(values));
        if let Some(Value::Record(members)) = attributes.or_else(|| take("parameterValues")) {
            for (mut name, value) in members {
                while row.iter().any(|(taken, _)| *taken == name) {
                    name.push('_');
                }
                row.push((name, Some(value)));
            }
        }
        Row(row)
    }
}

impl Row {
    pub(super) fn get(&self, column: &str) -> Option<&Value> {
        self.0.iter().find(|(name, _)| name == column)?.1.as_ref()
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, it)| (name, it.as_ref().map(Exact))))
    }
}

/// A value that can be read back. What JSON lacks is an object with one key, which no name can be.
struct Exact<'a>(&'a Value);

impl Serialize for Exact<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Bytes(_) => {
                serializer.collect_map([("\0bytes", &self.0.to_string()["0x".len()..])])
            }
            Value::Float(float) if !float.is_finite() => {
                serializer.collect_map([("\0float", float.to_string())])
            }
            Value::Array(items) => serializer.collect_seq(items.iter().map(Exact)),
            Value::Record(fields) => {
                serializer.collect_map(fields.iter().map(|it| (&it.0, Exact(&it.1))))
            }
            other => other.serialize(serializer),
        }
    }
}
