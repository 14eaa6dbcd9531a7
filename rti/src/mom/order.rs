//! An interaction that a member has sent to the RTI, and the reading of its parameters.

use bytes::{Buf, Bytes};
use rti_fom::{AttributeId, InteractionClassId, Model, TransportationId};
use rti_protocol::messages as m;

use super::datum::Datum;
use super::state::Order;
use super::{Due, INTERACTION_MANAGER};
use crate::dialect::Dialect;
use crate::federation::Federation;
use crate::handle::{FederateId, ToHandle, handles};
use crate::refusal::Refusal;

/// Why an order was not carried out.
pub(super) enum Failure {
    /// A parameter is missing or malformed.
    Parameter(String),
    Refused(Refusal),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

pub(super) type Obeyed<T = ()> = Result<T, Failure>;

impl Federation {
    /// Notes an interaction that has been sent, if it is meant for the RTI.
    pub(crate) fn overhear(
        &mut self,
        sender: FederateId,
        sent: InteractionClassId,
        values: &[crate::message::Value<'_, rti_fom::ParameterId>],
    ) {
        let classes = self.model.interactions();
        if !classes.is_a(sent, INTERACTION_MANAGER) {
            return;
        }
        // The RTI receives a user's subclass as the closest class that it knows.
        let class =
            classes.lineage(sent).find(|it| it.origin.is_standard()).map_or(sent, |it| it.id);
        let named = |&(id, value): &(_, &[u8])| {
            Some((classes.member(id)?.name.clone(), Bytes::copy_from_slice(value)))
        };
        let (dialect, values) =
            (self.members[sender].dialect, values.iter().filter_map(named).collect());
        self.mom.due.push(Due::Order(Order { sender, dialect, class, values }));
    }

    pub(super) fn obey(&mut self, order: &Order) {
        let name = self.model.interactions().full_name(order.class);
        let [_root, _manager, branch, group, leaf] = Vec::from_iter(name.split('.'))[..] else {
            return;
        };
        let mut about = order.sender;
        let mut carry_out = || {
            if branch == "HLAfederation" {
                return self.obey_for_federation(leaf, order);
            }
            let target = order.id("HLAfederate")?;
            if !self.members.contains(target) {
                return Err(malformed("HLAfederate", "the handle of a joined federate"));
            }
            about = target;
            match group {
                "HLAadjust" => self.adjust(target, leaf, order),
                "HLArequest" => self.answer(target, leaf, order),
                _ => self.act_for(target, leaf, order),
            }
        };
        if group != "HLAreport"
            && let Err(failure) = carry_out()
        {
            let (text, is_parameter) = match failure {
                Failure::Parameter(text) => (text, true),
                Failure::Refused(refusal) => (super::invocation::depict(&refusal), false),
            };
            let values = [
                ("HLAservice", Datum::text(&name)),
                ("HLAexception", Datum::Text(text)),
                ("HLAparameterError", Datum::flag(is_parameter)),
            ];
            self.report(Some(about), "HLAreportMOMexception", values);
        }
    }
}

pub(super) fn malformed(name: &str, expected: &str) -> Failure {
    Failure::Parameter(format!("{name} is not {expected}"))
}

impl Order {
    pub fn has(&self, name: &str) -> bool {
        self.values.iter().any(|(given, _)| given == name)
    }

    /// Reads the whole of a parameter, apart from padding.
    fn read<T>(
        &self,
        name: &str,
        expected: &str,
        read: impl FnOnce(&mut Bytes) -> Option<T>,
    ) -> Obeyed<T> {
        let found = self.values.iter().find(|(given, _)| given == name);
        let mut bytes =
            found.ok_or_else(|| Failure::Parameter(format!("{name} is missing")))?.1.clone();
        let value =
            read(&mut bytes).filter(|_| bytes.len() < 4 && bytes.iter().all(|&byte| byte == 0));
        value.ok_or_else(|| malformed(name, expected))
    }

    pub fn integer(&self, name: &str, range: std::ops::RangeInclusive<i32>) -> Obeyed<i32> {
        let expected = format!("an HLAinteger32BE from {} to {}", range.start(), range.end());
        self.read(name, &expected, |bytes| bytes.try_get_i32().ok().filter(|it| range.contains(it)))
    }

    pub fn flag(&self, name: &str) -> Obeyed<bool> {
        Ok(self.integer(name, 0..=1)? == 1)
    }

    pub fn text(&self, name: &str) -> Obeyed<String> {
        self.read(name, "an HLAunicodeString", |bytes| {
            let units = array(bytes, 2)?;
            let units = units.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
            char::decode_utf16(units).collect::<Result<_, _>>().ok()
        })
    }

    pub fn opaque(&self, name: &str) -> Obeyed<Bytes> {
        self.read(name, "an array of bytes with its length in front", |bytes| array(bytes, 1))
    }

    /// Programs often send a handle as their API encodes it, with no length. Ours have four bytes
    /// and are never zero, so that cannot be mistaken.
    pub fn id<I: ToHandle>(&self, name: &str) -> Obeyed<I> {
        self.read(name, "a handle", |bytes| {
            let data = if bytes.len() == 4 { bytes.split_to(4) } else { array(bytes, 1)? };
            Some(I::from_data(&data))
        })
    }

    fn ids<I: ToHandle>(&self, name: &str) -> Obeyed<Vec<I>> {
        self.read(name, "a list of handles", |bytes| {
            (0..bytes.try_get_u32().ok()?).map(|_| Some(I::from_data(&array(bytes, 1)?))).collect()
        })
    }

    pub fn attributes(&self) -> Obeyed<Option<m::AttributeHandleSet>> {
        Ok(handles(&self.ids::<AttributeId>("HLAattributeList")?))
    }

    pub fn interaction_classes(&self) -> Obeyed<Option<m::InteractionClassHandleSet>> {
        Ok(handles(&self.ids::<InteractionClassId>("HLAinteractionClassList")?))
    }

    pub fn time(&self) -> Obeyed<Option<m::LogicalTime>> {
        Ok(Some(m::LogicalTime { data: self.opaque("HLAtimeStamp")? }))
    }

    pub fn lookahead(&self) -> Obeyed<Option<m::LogicalTimeInterval>> {
        Ok(Some(m::LogicalTimeInterval { data: self.opaque("HLAlookahead")? }))
    }

    /// As the protocol numbers it. The MIM of 2010 counts from 1, and that of 2025 from 0.
    pub fn resign_action(&self, name: &str) -> Obeyed<i32> {
        let first = i32::from(self.dialect == Dialect::Evolved);
        Ok(self.integer(name, first..=first + 5)? - first)
    }

    /// As the protocol numbers it. The MIM of 2010 counts from 0, and that of 2025 from 1.
    pub fn order_type(&self) -> Obeyed<i32> {
        let first = i32::from(self.dialect == Dialect::Hla4);
        Ok(self.integer("HLAsendOrder", first..=first + 1)? - first)
    }

    /// A name in the MIM of 2010, and a handle in that of 2025.
    pub fn transportation(&self, model: &Model) -> Obeyed<Option<m::TransportationTypeHandle>> {
        const NAME: &str = "HLAtransportation";
        if self.dialect == Dialect::Hla4 {
            return Ok(self.id::<TransportationId>(NAME)?.handle());
        }
        let found = model.transportations().find(&self.text(NAME)?);
        Ok(found.ok_or_else(|| malformed(NAME, "the name of a transportation type"))?.id.handle())
    }
}

/// The elements of a variable array, each of `size` bytes.
fn array(bytes: &mut Bytes, size: usize) -> Option<Bytes> {
    let length = (bytes.try_get_u32().ok()? as usize).checked_mul(size)?;
    (length <= bytes.len()).then(|| bytes.split_to(length))
}
