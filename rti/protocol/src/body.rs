//! Puts messages into their envelopes and takes them out, without the envelopes' large enums.

use bytes::Bytes;
use prost::Message;
use prost::encoding::message;

pub use crate::fields::BodyError;
use crate::messages::ExceptionData;
use crate::{Call, Callback, CallbackKind, Exception, Reply, Service};

const EXCEPTION_FIELD: u32 = 1;

/// The `CallbackResponse` that reports success.
pub const CALLBACK_SUCCEEDED: &[u8] = &[0x0a, 0];

/// The body of a call frame.
pub fn call<C: Call>(arguments: &C) -> Bytes {
    seal(C::SERVICE.field(), arguments)
}

/// The `CallResponse` of a call that succeeded.
pub fn reply<R: Reply>(result: &R) -> Bytes {
    match result.encoded_len() {
        0 => empty_reply(R::SERVICE),
        _ => seal(R::SERVICE.reply_field(), result),
    }
}

/// The same for a service that has no result. It allocates nothing.
#[inline]
pub fn empty_reply(service: Service) -> Bytes {
    static REPLIES: [(usize, [u8; 3]); Service::ALL.len()] = {
        let (mut replies, mut at) = ([(0, [0; 3]); _], 0);
        while at < replies.len() {
            replies[at] = match Service::ALL[at].reply_field() << 3 | 2 {
                key @ ..0x80 => (2, [key as u8, 0, 0]),
                key => (3, [key as u8 | 0x80, (key >> 7) as u8, 0]),
            };
            at += 1;
        }
        replies
    };
    let (length, reply) = &REPLIES[service as usize];
    Bytes::from_static(&reply[..*length])
}

/// The `CallResponse` of a call that was refused.
pub fn exception(exception: Exception, details: impl Into<String>) -> Bytes {
    refusal(&ExceptionData { exception_name: exception.name().into(), details: details.into() })
}

/// As [`exception`], for a name that HLA 4 does not have.
pub fn refusal(exception: &ExceptionData) -> Bytes {
    seal(EXCEPTION_FIELD, exception)
}

/// The body of a callback frame.
pub fn callback<C: Callback>(arguments: &C) -> Bytes {
    seal(C::KIND.field(), arguments)
}

/// The service that a call names. Its arguments are not looked at.
#[inline]
pub fn service_of(call: &[u8]) -> Option<Service> {
    Service::from_field(open(call)?.0)
}

/// The callback that a body names. Its arguments are not looked at.
#[inline]
pub fn kind_of(callback: &[u8]) -> Option<CallbackKind> {
    CallbackKind::from_field(open(callback)?.0)
}

/// Whether a `CallResponse` holds an exception.
#[inline]
pub fn is_exception(response: &[u8]) -> bool {
    open(response).is_some_and(|(field, _)| field == EXCEPTION_FIELD)
}

/// The arguments of a call to a known service.
pub fn decode_call<C: Call>(call: &Bytes) -> Result<C, BodyError> {
    decode(C::SERVICE.field(), call)
}

/// The result or the exception in a `CallResponse`.
pub fn decode_reply<R: Reply>(response: &Bytes) -> Result<Result<R, ExceptionData>, BodyError> {
    if is_exception(response) {
        decode(EXCEPTION_FIELD, response).map(Err)
    } else {
        decode(R::SERVICE.reply_field(), response).map(Ok)
    }
}

/// The arguments of a callback of a known kind.
pub fn decode_callback<C: Callback>(callback: &Bytes) -> Result<C, BodyError> {
    decode(C::KIND.field(), callback)
}

/// The number and content of a message's first field, if that is a message or bytes.
///
/// For an envelope, this is the message that it holds.
#[inline(always)]
pub fn open(envelope: &[u8]) -> Option<(u32, &[u8])> {
    let (field, content) = crate::fields::of(envelope).next()?.ok()?;
    Some((field, content?))
}

/// An envelope that holds `content` as this field.
pub fn seal(field: u32, content: &impl Message) -> Bytes {
    let mut body = Vec::with_capacity(message::encoded_len(field, content));
    message::encode(field, content, &mut body);
    body.into()
}

fn decode<M: Message + Default>(expected: u32, envelope: &Bytes) -> Result<M, BodyError> {
    match open(envelope).ok_or(BodyError::NoEnvelope)? {
        (found, _) if found != expected => Err(BodyError::WrongMessage { expected, found }),
        (_, content) => Ok(M::decode(envelope.slice_ref(content))?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::messages::*;

    #[test]
    fn the_tables_are_whole() {
        assert_eq!((Service::ALL.len(), CallbackKind::ALL.len()), (178, 62));
        assert_eq!(Service::QueryGalt.name(), "QueryGALT");
        assert_eq!(Service::TimeAdvanceRequest.clause(), "8.8");
        assert!(Service::Retract.raises(Exception::MessageCanNoLongerBeRetracted));
    }

    #[test]
    fn the_short_cuts_agree_with_the_tables() {
        for &service in Service::ALL {
            assert_eq!(empty_reply(service), seal(service.reply_field(), &()));
            for exception in Exception::ALL {
                assert_eq!(service.raises(*exception), service.exceptions().contains(exception));
            }
        }
    }

    #[test]
    fn a_sealed_call_is_the_schemas_envelope() {
        let arguments = GetObjectClassHandleRequest { object_class_name: "Tank".into() };
        let body = call(&arguments);
        assert_eq!(body, b"\xf2\x07\x06\x0a\x04Tank"[..]);
        assert_eq!(service_of(&body), Some(Service::GetObjectClassHandle));
        assert_eq!(
            CallRequest::decode(body).unwrap().request,
            Some(call_request::Request::GetObjectClassHandleRequest(arguments))
        );
    }

    #[test]
    fn a_response_is_a_result_an_exception_or_wrong() {
        let decode = decode_reply::<DisconnectResponse>;
        assert!(matches!(decode(&reply(&DisconnectResponse {})), Ok(Ok(_))));
        let refused = decode(&exception(Exception::RtiInternalError, "why")).unwrap().unwrap_err();
        assert_eq!((&*refused.exception_name, &*refused.details), ("RTIinternalError", "why"));
        assert!(matches!(decode(&reply(&RetractResponse {})), Err(BodyError::WrongMessage { .. })));
    }
}
