//! What the MOM keeps for a federation and for each federate.

use std::time::Duration;

use bytes::Bytes;
use rti_fom::{AttributeId, InteractionClassId, ModuleId};
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use super::counts::MessageCounts;
use super::datum::Datum;
use super::report_file::ReportFile;
use crate::dialect::Dialect;
use crate::handle::{FederateId, ObjectId};
use crate::output::ServiceReport;

/// The MOM's part of a federation.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mom {
    /// Whether a member has ever subscribed to a class through which MOM traffic could reach it.
    pub(super) watched: bool,
    /// The label and the time of the last save that was completed.
    pub last_save: Option<(String, Option<Time>)>,
    /// The conditional attributes of `HLAfederation`, as they were last seen.
    pub(super) seen: Vec<Datum>,
    #[serde(skip)]
    pub(super) due: Vec<Due>,
    /// What the server has yet to take for the files of service reports.
    #[serde(skip)]
    pub lines: Vec<ServiceReport>,
}

/// The MOM's part of a member.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MomState {
    pub tally: MessageCounts,
    /// The modules that the member gave on joining.
    pub modules: Vec<ModuleId>,
    #[serde(default)]
    pub place: Place,
    pub(super) timing: Option<Timing>,
    /// The wall-clock milliseconds with and without a grant, since each was last reported.
    pub(super) granted_millis: f64,
    pub(super) advancing_millis: f64,
    /// How many of its service invocations have been reported.
    pub(super) reported: u64,
    /// The conditional attributes of its `HLAfederate`, as they were last seen.
    pub(super) seen: Vec<Datum>,
}

/// What is true of a member's process, so that a restore leaves it alone.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Place {
    pub host: String,
    pub report_file: Option<ReportFile>,
}

/// What a call has asked of the RTI.
#[derive(Clone)]
pub(super) enum Due {
    Values(ObjectId, Vec<AttributeId>),
    Order(Order),
}

/// When the periodic attributes of a member are updated.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Timing {
    pub period: Duration,
    /// `None` until the clock has been read, which nobody may have done for long.
    pub due: Option<Duration>,
}

/// An adjustment, a request, or a service on behalf of a federate.
#[derive(Clone)]
pub(super) struct Order {
    pub(super) sender: FederateId,
    /// The sender's, in which the parameters are encoded.
    pub dialect: Dialect,
    pub(super) class: InteractionClassId,
    pub(super) values: Vec<(String, Bytes)>,
}
