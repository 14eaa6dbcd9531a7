//! What `drc rti` offers beyond the standard. It is agreed on in `Connect`, in fields whose text is
//! free, so any other client or RTI passes over it.

use bytes::Bytes;

use crate::frame::{Header, Kind};
use crate::messages::{ConfigurationResult, ConnectResponse};
use crate::{Role, Sequence, Service, body, fields};

/// A line of a client's additional settings. The RTI may then keep a step's responses until its
/// grant, so that the client wakes once a step.
pub const HOLD_RESPONSES: &str = "drc.holdResponses=true";

/// Another such line. The RTI may then send callbacks with consecutive numbers as one
/// [`bundle`](crate::bundle), in a frame that has the number of the last.
pub const BUNDLE_CALLBACKS: &str = "drc.bundleCallbacks=true";

/// The message in the RTI's result. A client may then do two things:
///
/// - leave callbacks unacknowledged, as long as some frame tells the RTI now and then what it has
///   received;
/// - make several [sends](Role::Send) as one call, whose response is the bundle of theirs.
pub const OFFER: &str = "drc rti takes bundles, and needs no acknowledgement of callbacks";

/// The first line of the settings of a client whose program was written for IEEE 1516-2010.
pub const EVOLVED: &str = "API.version=IEEE 1516-2010";

/// Another such line. The RTI then names an object's producer only if the model's switch for that is
/// on, as IEEE 1516-2010 has it. The client chooses the form of its callback by that.
pub const PRODUCER_BY_SWITCH: &str = "drc.producerBySwitch=true";

/// Another such line. A save then does not wait until this client's federate asks for time, since
/// HLA 1.3 has no such rule.
pub const SAVES_WITHIN_STEP: &str = "drc.savesWithinStep=true";

/// The object name in the calls of a lease. No object can have it, since it begins with `HLA`.
///
/// While a federate holds a lease, no save or restore begins, so it need not wait for its sends.
///
/// | Message with this name | Meaning |
/// |---|---|
/// | `GetObjectInstanceHandle` | Asks for a lease. Any other RTI refuses it |
/// | `ObjectInstanceNameReservationFailed` | The RTI wants it back, for a save or a restore |
/// | `ReleaseObjectInstanceName` | Gives it back |
pub const LEASE: &str = "HLAdrc.lease";

/// `GetDimensionHandle` with a name that starts so gives the federation's object model, as XML, in
/// place of a handle. Answers to lookups are kept, so a client adds to the name to ask again.
pub const MODEL: &str = "HLAdrc.model";

/// The field after an envelope's message, which names one of several federates in a session.
const MEMBER_FIELD: u32 = 2047;

/// The member that a call is from, or that a callback is for. The first member, 0, is not named.
#[inline]
pub fn member_of(envelope: &[u8]) -> u16 {
    match fields::of(envelope).nth(1) {
        Some(Ok((MEMBER_FIELD, Some(&[high, low])))) => u16::from_be_bytes([high, low]),
        _ => 0,
    }
}

/// The same call or callback, from or for a member other than the first.
pub fn for_member(member: u16, envelope: &[u8]) -> Bytes {
    let mut tagged = envelope.to_vec();
    fields::put_bytes(MEMBER_FIELD, &member.to_be_bytes(), &mut tagged);
    tagged.into()
}

/// The last field of a call that has an [`OpenRequest`]. Any other RTI passes over it.
const OPEN_REQUEST_FIELD: u32 = 2046;

/// A request for time whose grant the program has not seen. The RTI may have granted an earlier time
/// already, and must still hold what the program sends or retracts to the time that it asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpenRequest {
    /// The time, as it is on the wire.
    pub time: [u8; 8],
    /// Whether the request rules out sending at that time itself.
    pub is_strict: bool,
}

impl OpenRequest {
    /// The same call, with this request.
    pub fn add_to(self, call: &[u8]) -> Option<Vec<u8>> {
        let ((field, arguments), mut noted) =
            (body::open(call)?, Vec::with_capacity(call.len() + 16));
        fields::put_message(field, &mut noted, |out| {
            out.extend(arguments);
            fields::put_bytes(
                OPEN_REQUEST_FIELD,
                &[&self.time[..], &[self.is_strict.into()]].concat(),
                out,
            );
        });
        Some(noted)
    }

    /// The request that a call has.
    #[inline]
    pub fn of(call: &[u8]) -> Option<Self> {
        let arguments = body::open(call)?.1;
        // The field's key and length, which spare nearly every call a walk over its fields.
        arguments.last_chunk::<12>().filter(|end| end.starts_with(&[0xf2, 0x7f, 9]))?;
        match fields::of(arguments).last()? {
            Ok((OPEN_REQUEST_FIELD, Some([time @ .., is_strict]))) => {
                Some(Self { time: time.try_into().ok()?, is_strict: *is_strict == 1 })
            }
            _ => None,
        }
    }
}

/// The frame by which a DRC asks an RTI that has made the [`OFFER`] to keep its seat until it
/// returns. It gets no answer.
///
/// It is a heartbeat that no other client sends, since frames count from 1. It uses up no number,
/// so a DRC can send it on every link without a record.
#[inline]
pub const fn keep_seat(session: u64) -> Header {
    Header { sequence: Some(Sequence::ZERO), session, last_received: None, kind: Kind::Heartbeat }
}

/// If `response` makes the [`OFFER`], the same response without that.
///
/// The offer holds for one session, so whoever passes the response on must take it out.
pub fn take_offer(response: &[u8]) -> Option<Bytes> {
    let (field, content) = body::open(response)?;
    // Only the few bytes of the usual responses are looked at.
    if content.len() < OFFER.len() {
        return None;
    }
    let answers = |service: &&Service| service.reply_field() == field;
    Service::ALL.iter().find(answers).filter(|&&service| Role::of(service) == Role::Connect)?;
    // The four forms of `Connect` have one form of result.
    let connected: ConnectResponse = prost::Message::decode(content).ok()?;
    let result = connected.configuration_result.filter(|it| it.message == OFFER)?;
    let configuration_result = Some(ConfigurationResult { message: String::new(), ..result });
    Some(body::seal(field, &ConnectResponse { configuration_result }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::messages::{ConnectWithConfigurationResponse, GetObjectClassNameResponse};

    fn connected(message: &str) -> Bytes {
        let result = ConfigurationResult { message: message.into(), ..Default::default() };
        body::reply(&ConnectWithConfigurationResponse { configuration_result: Some(result) })
    }

    #[test]
    fn an_open_request_is_read_from_its_field_and_not_from_a_tag_like_it() {
        let request = OpenRequest { time: [7; 8], is_strict: true };
        let send = |tag: &[u8]| {
            body::call(&crate::messages::SendInteractionRequest {
                user_supplied_tag: tag.to_vec().into(),
                ..Default::default()
            })
        };
        let noted = request.add_to(&send(b"tag")).unwrap();
        assert_eq!(OpenRequest::of(&for_member(3, &noted)), Some(request));
        assert_eq!(OpenRequest::of(&send(&noted)), None);
    }

    #[test]
    fn the_offer_is_taken_from_the_result_of_a_connect_alone() {
        assert_eq!(take_offer(&connected(OFFER)), Some(connected("")));
        assert_eq!(take_offer(&connected(&OFFER.replace("no", "an"))), None);
        let name = GetObjectClassNameResponse { result: OFFER.into() };
        assert_eq!(take_offer(&body::reply(&name)), None);
    }
}
