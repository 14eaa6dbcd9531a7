//! What a checkpoint stores beside the federate's state: MessagePack, with field names.
//!
//! The working types know nothing of this format. A field that is added to one, or renamed, does not
//! compile until it is listed here. A stored name never changes, and an unknown one is refused.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use bytes::Bytes;
use drc_control::{Cause, Caveat};
use federate_link::wire::Protocol;
use rti_protocol::session::ClientSession;
use rti_protocol::time::{Time, TimeType};
use rti_protocol::{Sequence, Service};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::federate_status::{Advance, FederateStatus};
use super::fold::{HistoryState, Open, Purpose, RecordCounts};
use super::lookups::{Answer, Lookups};
use super::record::{Callback, Run, pack};
use super::resume_point::{ResumePoint, StreamOffsets};
use super::world::{Key, Object, Point, SetupCall, World};
use crate::Error;

/// Format 1 does not state its number, and lacks the fields that have a default.
const FORMAT: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CheckpointMeta<P = ResumePoint, S = HistoryState> {
    #[serde(default)]
    format: Option<u32>,
    pub place: P,
    #[serde(rename = "ledger")]
    pub state: S,
    /// The first record that `state` has not seen.
    pub sequence: u64,
}

impl CheckpointMeta {
    pub fn pack(place: &ResumePoint, state: &HistoryState, sequence: u64) -> Vec<u8> {
        pack(&CheckpointMeta { format: Some(FORMAT), place, state, sequence })
    }

    pub fn unpack(bytes: &[u8]) -> Result<Self, Error> {
        let meta: Self = rmp_serde::from_slice(bytes).map_err(Error::Checkpoint)?;
        match meta.format.filter(|&format| format > FORMAT) {
            Some(format) => {
                Err(Error::Checkpoint(de::Error::custom(format!("it is in format {format}"))))
            }
            None => Ok(meta),
        }
    }
}

/// Gives each working type the stored form that follows its name.
macro_rules! stored {
    ($($working:ident $name:literal $form:item)*) => {$(
        const _: () = {
            #[derive(Serialize, Deserialize)]
            #[serde(remote = $name, deny_unknown_fields)]
            $form

            impl Serialize for $working {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    Stored::serialize(self, serializer)
                }
            }

            impl<'de> Deserialize<'de> for $working {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    Stored::deserialize(deserializer)
                }
            }
        };
    )*};
}

stored! {
    ResumePoint "ResumePoint" struct Stored {
        number: u64, #[serde(rename = "tally")] counts: RecordCounts, membership: u64,
        sequence: u64, carried: Vec<Callback>, marks: StreamOffsets, slot: u8, bytes: u64,
    }
    StreamOffsets "StreamOffsets" struct Stored { unread: Bytes, shown: u64 }
    RecordCounts "RecordCounts" struct Stored {
        calls: u64, responses: u64, callbacks: u64, values: u64, inputs: u64,
    }
    HistoryState "HistoryState" struct Stored {
        run: Run,
        #[serde(rename = "tally")] counts: RecordCounts,
        #[serde(rename = "asides")] unreplayed: u64,
        input_bytes: u64, input_ended: bool, needed_calls: u64, membership: u64, consumed: u64,
        first_call_micros: u64, last_call_micros: u64,
        session: ClientSession, closing: bool, open: VecDeque<Open>,
        #[serde(rename = "standing")] federate_status: FederateStatus,
        lookups: Lookups, world: Option<World>,
        windows: BTreeMap<u64, (u64, u64)>, places: BTreeMap<u64, u64>,
        #[serde(rename = "signposts")] callback_index: Vec<(u64, u64)>,
        sdk: Option<Protocol>, setup: Option<RecordCounts>, setup_end: Option<u64>, jumped: bool,
        checkpoints: u64, last_checkpoint: Option<(u64, u64)>, steps_at_checkpoint: u64,
        lives: u32, running: BTreeSet<u32>, crashes: u32, last_cause: Option<Cause>,
        figures: BTreeMap<String, u64>, injected: BTreeSet<usize>,
        handed_over: Option<(u64, u32)>, owner: Option<u64>, leaving: Option<u8>, ended: bool,
        #[serde(default)] paused: bool,
        #[serde(default)] caveats: Vec<Caveat>,
        #[serde(default)] failed_before_joining: bool,
        #[serde(default)] saves_by_hla: bool,
    }
    Open "Open" struct Stored { sequence: Sequence, purpose: Purpose, body: Bytes }
    Purpose "Purpose" enum Stored {
        Call(u64),
        #[serde(rename = "Aside")] Unreplayed { number: u64, membership: u64 },
    }
    FederateStatus "FederateStatus" struct Stored {
        joined: bool, last_handle: Bytes, resigned: bool,
        name: Option<String>, federation: Option<String>,
        time_type: TimeType, time: Option<Time>, lookahead: Option<Time>, constrained: bool,
        request: Option<Advance>, steps: u64, enabling: i64, saving: bool,
        points_announced: BTreeSet<String>, points_achieved: BTreeSet<String>,
    }
    Advance "Advance" struct Stored { call: u64, service: Service, time: Time }
    Lookups "Lookups" struct Stored {
        answers: BTreeMap<u64, BTreeMap<Bytes, Vec<Answer>>>, bytes: usize,
    }
    Answer "Answer" struct Stored { calls: u64, response: Bytes }
    World "World" struct Stored {
        setup: BTreeMap<u64, SetupCall>, next_id: u64, names: BTreeSet<String>,
        object_classes: BTreeSet<Bytes>, interaction_classes: BTreeSet<Bytes>,
        objects: BTreeMap<Bytes, Object>, points: Vec<Point>,
        wanted_objects: BTreeSet<Bytes>, wanted_interactions: BTreeSet<Bytes>,
    }
    SetupCall "SetupCall" struct Stored { key: Key, response: Bytes }
    Key "Key" struct Stored(String, Bytes);
    Object "Object" struct Stored {
        discovery: Option<(Bytes, Bytes)>, registration: Option<u64>,
        values: BTreeMap<Bytes, Bytes>, transportation: Bytes, producer: Bytes,
        acquired: BTreeSet<Bytes>, wanted: BTreeSet<Bytes>,
    }
    Point "Point" struct Stored {
        label: String,
        registered: Option<Bytes>, announced: Option<Bytes>, synchronized: Option<Bytes>,
    }
}
