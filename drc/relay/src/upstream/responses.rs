//! Journals the RTI's responses.

use bytes::Bytes;
use drc_control::Event;
use rti_protocol::frame::Kind;
use rti_protocol::messages::JoinFederationExecutionResponse;
use rti_protocol::session::SessionError;
use rti_protocol::{Exception, Sequence, body, bundle};

use crate::state::Purpose;
use crate::state::record::{Response, UnreplayedResponse};
use crate::turn::Turn;

fn is_name_in_use(response: &Bytes) -> bool {
    let reply = body::decode_reply::<JoinFederationExecutionResponse>(response);
    matches!(reply, Ok(Err(it)) if it.exception_name == Exception::FederateNameAlreadyInUse.name())
}

/// The response to an unreplayed call is also returned, with that call's number.
pub(super) fn journal_response(
    turn: &mut Turn,
    sequence: u64,
    call: Sequence,
    body: Bytes,
) -> Result<Option<(u64, Bytes)>, SessionError> {
    let state = &turn.history.state;
    let was_joined = state.federate_status.is_joined();
    let open = state.open.iter().find(|open| open.sequence == call);
    if open.is_some_and(|open| bundle::count(&open.body) != bundle::count(&body)) {
        return Err(SessionError::Malformed(Kind::Response));
    }
    Ok(match open.map(|open| open.purpose) {
        Some(Purpose::Call(call)) => {
            let may_be_an_old_seat =
                !was_joined && state.session.may_bundle() && is_name_in_use(&body);
            turn.history.write(Response { number: state.counts.responses, call, sequence, body });
            if may_be_an_old_seat {
                turn.warn(
                    "the federate's name is in use. If the RTI keeps that seat for an earlier run, \
                     give it up with `drc release`, or start the RTI with --fresh",
                );
            }
            let federate_status = &turn.history.state.federate_status;
            if federate_status.is_joined() && !was_joined {
                turn.log(Event::Joined { name: federate_status.name.clone().unwrap_or_default() });
            }
            None
        }
        Some(Purpose::Unreplayed { number, .. }) => {
            turn.history.write(UnreplayedResponse { call: number, sequence, body: body.clone() });
            Some((number, body))
        }
        None => {
            tracing::warn!("the RTI answered frame {call}, which is no open call");
            None
        }
    })
}
