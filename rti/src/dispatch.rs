//! From the body of a call to the rule that serves it.

use bytes::Bytes;
use rti_protocol::Service;
use rti_protocol::extension::OpenRequest;

use crate::federation::{Federation, Save};
use crate::handle::FederateId;
use crate::refusal::{Outcome, refusal};

/// Defines a method that serves a table of services, and gives `None` for any other.
///
/// A row names the arguments of a service. After `=>` comes a rule that returns
/// `Outcome<()>`; after `->` comes the `result` of the response, and after `:` that of a `Connect`.
macro_rules! services {
    (fn $owner:ident :: $name:ident($this:ident, $($input:ident: $type:ty),*) |$call:ident| {
        $($request:ident $arrow:tt $rule:expr;)*
    }) => {
        impl $owner {
            #[allow(unused_variables)]
            pub(crate) fn $name(
                &mut $this,
                $($input: $type,)*
                service: rti_protocol::Service,
                body: &bytes::Bytes,
            ) -> $crate::refusal::Outcome<Option<bytes::Bytes>> {
                use rti_protocol::{Call, body, messages};
                Ok(Some(match service {
                    $(<messages::$request as Call>::SERVICE => {
                        type Reply = <messages::$request as Call>::Reply;
                        let $call: messages::$request = body::decode_call(body)?;
                        body::reply(&$crate::dispatch::reply!(Reply $arrow $rule))
                    })*
                    _ => return Ok(None),
                }))
            }
        }
    };
}

macro_rules! reply {
    ($reply:ident => $rule:expr) => {{
        let () = $rule?;
        $reply {}
    }};
    ($reply:ident -> $result:expr) => {
        $reply { result: $result }
    };
    ($reply:ident : $configuration:expr) => {
        $reply { configuration_result: Some($configuration) }
    };
}

pub(crate) use reply;
pub(crate) use services;

type Group = fn(&mut Federation, FederateId, Service, &Bytes) -> Outcome<Option<Bytes>>;

/// The busiest groups come first.
const GROUPS: &[Group] = &[
    Federation::serve_updates,
    Federation::serve_interactions,
    Federation::serve_time,
    Federation::serve_objects,
    Federation::serve_names,
    Federation::serve_declarations,
    Federation::serve_subscriptions,
    Federation::serve_ownership,
    Federation::serve_regions,
    Federation::serve_preferences,
    Federation::serve_lookups,
    Federation::serve_switches,
    Federation::serve_synchronization,
    Federation::serve_save,
    Federation::serve_membership,
];

impl Federation {
    /// Serves a call of a member. `saves` are those from which it could restore.
    pub(crate) fn call(
        &mut self,
        me: FederateId,
        saves: &[Save],
        service: Service,
        body: &Bytes,
    ) -> Outcome<Bytes> {
        self.require_running(service)?;
        self.open_request = OpenRequest::of(body);
        let served = GROUPS.iter().find_map(|group| group(self, me, service, body).transpose());
        let response = served
            .or_else(|| self.serve_restore(me, saves, service, body).transpose())
            .ok_or_else(|| refusal!(RtiInternalError, "{service} is not a member's service"))??;
        self.grant_due();
        Ok(response)
    }
}
