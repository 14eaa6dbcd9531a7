//! What a federate's journal says it did.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use bytes::Bytes;
use drc_control::StateDir;
use drc_journal::Journal;
use drc_relay::describe::{Handle, Message, Names, Node};
use drc_relay::record::Record;
use rti_protocol::messages::{FlushQueueGrant, TimeAdvanceGrant};
use rti_protocol::time::Time;
use rti_protocol::{Role, Service, body};

use crate::chaos::plan::Reach;

/// A later time stands for "for ever", and no fault is placed by it.
const FOR_EVER: f64 = 1e15;

/// Reads a whole journal, and writes to `sent` a line for each message that was sent with a
/// timestamp and not retracted, in timestamp order. Says how far the history goes, and how many
/// lines that was.
pub(crate) fn read(state: &StateDir, sent: impl Write) -> io::Result<(Reach, u64)> {
    let mut journal = Journal::open_read_only(&state.journal()).map_err(io::Error::other)?;
    if !journal.is_whole() {
        return Err(io::Error::other("the start of the journal is gone"));
    }
    let (mut cursor, mut history) = (journal.cursor(0), History::new(sent));
    while let Some(stored) = journal.next(&mut cursor, u32::MAX).map_err(io::Error::other)? {
        let record = Record::decode(stored).map_err(io::Error::other)?;
        record.pieces().try_for_each(|piece| history.observe(&piece))?;
    }
    history.finish()
}

/// A message's timestamp, and the number of the call that sent it.
type Key = (Time, u64);

struct History<W> {
    sent: W,
    names: Names,
    /// Objects that the RTI named, by the order in which this federate registered them.
    unnamed: HashMap<Bytes, u64>,
    registered: u64,
    /// Sends, retractions and registrations, until the RTI has accepted or refused them.
    open: HashMap<u64, Message>,
    /// Messages that may yet be retracted or overtaken, with their retraction handles.
    pending: BTreeMap<Key, (String, Option<Bytes>)>,
    retractable: HashMap<Bytes, Key>,
    granted: Time,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    lines: u64,
    last_stamp: Option<f64>,
    last_call_time: f64,
    advances: u64,
    /// Whether the number of its requests for time depends on how fast the others are.
    is_eager: bool,
    /// Calls that are neither sends nor advances, and that no timing adds or takes away.
    others: u64,
}

impl<W: Write> History<W> {
    fn new(sent: W) -> Self {
        Self {
            sent,
            names: Names::default(),
            unnamed: HashMap::new(),
            registered: 0,
            open: HashMap::new(),
            pending: BTreeMap::new(),
            retractable: HashMap::new(),
            granted: Time::ZERO,
            counts: Counts::default(),
        }
    }

    fn observe(&mut self, record: &Record) -> io::Result<()> {
        match record {
            Record::Call(call) => self.called(call.number, &call.body),
            Record::Response(response) => {
                let call = self.open.remove(&response.call);
                if let Some(call) = call.filter(|_| !body::is_exception(&response.body)) {
                    self.accepted(response.call, call, &Message::response(&response.body));
                }
            }
            Record::Callback(callback) => {
                let grant =
                    body::decode_callback::<TimeAdvanceGrant>(&callback.body).map(|it| it.time);
                let flush = || body::decode_callback::<FlushQueueGrant>(&callback.body).ok()?.time;
                let time = grant.ok().flatten().or_else(flush);
                if let Some(time) = time.and_then(|it| self.names.time_type().decode(&it.data).ok())
                {
                    self.granted = time;
                    // While a call is unanswered, a message from before this grant may yet count.
                    if self.open.is_empty() {
                        self.write_before(Some(time))?;
                    }
                }
            }
            _ => {}
        }
        self.names.observe(record);
        Ok(())
    }

    fn called(&mut self, number: u64, call: &Bytes) {
        use Service::*;
        let now = self.names.time_type().approximate(self.granted);
        if now < FOR_EVER {
            self.counts.last_call_time = self.counts.last_call_time.max(now);
        }
        let Some(service) = body::service_of(call) else { return };
        let name = service.name();
        self.counts.is_eager |= ["FlushQueueRequest", "QueryGALT", "QueryLITS"].contains(&name);
        let is_send = name.contains("WithTime") || name.ends_with("AndTime");
        let is_send = is_send && ["Send", "Update", "Delete"].iter().any(|it| name.starts_with(it));
        let is_unnamed =
            matches!(service, RegisterObjectInstance | RegisterObjectInstanceWithRegions);
        if is_send || is_unnamed || service == Retract {
            let mut message = Message::call(call);
            // A deletion makes the names forget its object, so they are filled in now.
            let stamp = message.field("time").cloned();
            self.names.resolve(&mut message);
            message.fields.retain(|(field, _)| field != "time");
            message.fields.extend(stamp.map(|stamp| ("time".into(), stamp)));
            self.open.insert(number, message);
        }
        let varies = ["Get", "Query", "List", "Retract", "Destroy", "RegisterFederationSync"];
        if Role::of(service) == Role::Advance {
            self.counts.advances += 1;
        } else if !is_send && !varies.iter().any(|stem| name.starts_with(stem)) {
            self.counts.others += 1;
        }
    }

    fn accepted(&mut self, number: u64, mut call: Message, response: &Message) {
        if let Some(retraction) = call.handle("MessageRetraction") {
            self.retractable.remove(&retraction.bytes).map(|key| self.pending.remove(&key));
        } else if let Some(object) = response.handle("ObjectInstance") {
            self.registered += 1;
            self.unnamed.insert(Bytes::copy_from_slice(&object.bytes), self.registered);
        } else if let Some((_, Node::Time(stamp))) = call.fields.pop() {
            let key = (self.names.time_type().decode(&stamp).unwrap_or(Time::ZERO), number);
            let object = call.handle("ObjectInstance").map(|object| object.bytes.clone());
            call.fields.iter_mut().for_each(|(_, node)| self.drop_handles(node));
            object.filter(|_| call.name.starts_with("Delete")).map(|it| self.unnamed.remove(&it));
            let retraction = retraction_in(response);
            self.retractable.extend(retraction.clone().map(|handle| (handle, key)));
            self.pending.insert(key, (format!("{call:#}"), retraction));
        }
    }

    /// Leaves nothing that depends on the handles that the RTI happened to give out.
    fn drop_handles(&self, node: &mut Node) {
        let rename = |handle: &mut Handle| {
            if handle.kind == "ObjectInstance"
                && let Some(number) = self.unnamed.get(&handle.bytes)
            {
                handle.name = Some(format!("own object {number}"));
            } else if handle.kind == "Region" {
                handle.name = Some("a region".into());
            }
        };
        match node {
            Node::Handle(handle) => rename(handle),
            Node::Map(entries) => entries.sort_by(|(a, _), (b, _)| a.name.cmp(&b.name)),
            Node::Set(items) => items.iter_mut().for_each(|item| self.drop_handles(item)),
            _ => {}
        }
    }

    /// What is stamped before the federate's own time is final. Equal stamps are sorted, since an
    /// optimistic federate sends them in no fixed order.
    fn write_before(&mut self, limit: Option<Time>) -> io::Result<()> {
        let later = limit.map(|limit| self.pending.split_off(&(limit, 0))).unwrap_or_default();
        let mut lines = Vec::new();
        for ((stamp, _), (text, retraction)) in std::mem::replace(&mut self.pending, later) {
            retraction.map(|handle| self.retractable.remove(&handle));
            lines.push((stamp, text));
        }
        lines.sort();
        for (stamp, text) in lines {
            writeln!(self.sent, "at {}: {text}", self.names.time_type().show(stamp))?;
            self.counts.lines += 1;
            self.counts.last_stamp = Some(self.names.time_type().approximate(stamp));
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<(Reach, u64)> {
        self.write_before(None)?;
        self.sent.flush()?;
        let Counts { lines, last_stamp, last_call_time, advances, is_eager, others } = self.counts;
        let calls = lines + others + if is_eager { 0 } else { advances };
        // Where an eager federate's last grant falls is chance; where its last message does is not.
        let time =
            last_stamp.filter(|_| is_eager).map_or(last_call_time, |it| it.min(last_call_time));
        Ok((Reach { calls, time }, lines))
    }
}

fn retraction_in(response: &Message) -> Option<Bytes> {
    let Node::Fields(result) = response.field("result")? else { return None };
    result.iter().find_map(|(_, node)| match node {
        Node::Handle(handle) if !handle.bytes.is_empty() => {
            Some(Bytes::copy_from_slice(&handle.bytes))
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use drc_relay::record::{Call, Response, UnreplayedCall, UnreplayedResponse};
    use rti_protocol::Exception;
    use rti_protocol::messages::*;

    use super::*;

    /// A history on an RTI whose handle for the class `Ping` is `class`.
    fn sent(class: &'static [u8], order: [f64; 4]) -> String {
        let mut text = Vec::new();
        let mut history = History::new(&mut text);
        let class = Some(InteractionClassHandle { data: class.into() });
        let lookup = GetInteractionClassHandleRequest { interaction_class_name: "Ping".into() };
        let answer = body::reply(&GetInteractionClassHandleResponse { result: class.clone() });
        history.observe(&UnreplayedCall { number: 0, body: body::call(&lookup) }.into()).unwrap();
        history.observe(&UnreplayedResponse { call: 0, sequence: 0, body: answer }.into()).unwrap();

        let mut number = 0;
        let mut exchange = |body, answer| {
            let call = Call { number, callbacks: 0, unix_micros: 0, gap_micros: 0, body };
            history.observe(&call.into()).unwrap();
            history
                .observe(&Response { number, call: number, sequence: 0, body: answer }.into())
                .unwrap();
            number += 1;
        };
        let retraction =
            |time: f64| Some(MessageRetractionHandle { data: time.to_string().into() });
        for time in order {
            let send = SendInteractionWithTimeRequest {
                interaction_class: class.clone(),
                time: Some(LogicalTime { data: Time::from_float(time).unwrap().encode() }),
                ..Default::default()
            };
            let result = Some(MessageRetractionReturn {
                retraction_handle_is_valid: true,
                message_retraction_handle: retraction(time),
            });
            let answer = match time {
                0.5 => body::exception(Exception::InvalidLogicalTime, ""),
                _ => body::reply(&SendInteractionWithTimeResponse { result }),
            };
            exchange(body::call(&send), answer);
        }
        let retract = |time| body::call(&RetractRequest { retraction: retraction(time) });
        exchange(retract(2.0), body::reply(&RetractResponse {}));
        exchange(retract(3.0), body::exception(Exception::MessageCanNoLongerBeRetracted, ""));
        history.finish().unwrap();
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn what_stands_is_listed_by_name_and_in_timestamp_order() {
        let ping = "SendInteractionWithTime(interactionClass: Ping)";
        assert_eq!(sent(b"a", [3.0, 2.0, 0.5, 1.5]), format!("at 1.5: {ping}\nat 3.0: {ping}\n"));
        assert_eq!(sent(b"b", [0.5, 1.5, 2.0, 3.0]), sent(b"a", [3.0, 2.0, 0.5, 1.5]));
    }
}
