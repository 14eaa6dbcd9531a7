//! Creating, joining, resigning, saving and restoring.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::{env, io};

use bytes::Bytes;
use prost::Message;
use rti_protocol::messages::fom_module::Source;
use rti_protocol::messages::{self as m, FileFomModule, FomModule, ResignAction};
use rti_protocol::time::TimeType;
use rti_protocol::{Service, body, hla13};

use super::handles::{Handles, Kind};
use super::refusal::{Outcome, Refusal, require};
use super::table::Callback;
use super::{Hla13Ambassador, lock};
use crate::arguments::{content, data};
use crate::mirror::hla13::Hla13State;
use crate::{modules, session};

/// Where vendors look for a FED, and the folder within each place.
const FED_FOLDERS: [(&str, &str); 3] =
    [("RTI_CONFIG", ""), ("CERTI_FOM_PATH", ""), ("CERTI_HOME", "share/federations")];
const STATE_FORMAT: u32 = 1;

impl Hla13Ambassador {
    pub(super) fn create(&self, name: &str, fed: &[u8]) -> Outcome {
        let create = |source| {
            self.ask_encoded(&body::call(&m::CreateFederationExecutionWithTimeRequest {
                federation_name: name.into(),
                fom_module: Some(FomModule { source: Some(source) }),
                logical_time_implementation_name: TimeType::Float.name().into(),
            }))
        };
        let designator = String::from_utf8_lossy(fed);
        let cause = match read_fed(fed, &designator) {
            Ok(file) => return create(Source::File(file)).map(drop),
            Err(cause) => cause,
        };
        match create(Source::Url(designator.to_string())) {
            Err(refusal) if refusal.is("CouldNotOpenFDD") => {
                let folder = env::current_dir().unwrap_or_default();
                let reason = format!(
                    "cannot read `{designator}` from {}: {cause}; name its folder in RTI_CONFIG",
                    folder.display()
                );
                Err(Refusal::new("CouldNotOpenFED", reason))
            }
            outcome => outcome.map(drop),
        }
    }

    pub(super) fn join(&self, name: &str, federation: &str) -> Outcome<u32> {
        require!(!name.is_empty(), RTIinternalError, "give the federate a name");
        let response = self.ask(Service::JoinFederationExecution, &[&name, &federation])?;
        let result = m::JoinResult::decode(content(&response, 1)).unwrap_or_default();
        self.forms.forget();
        *lock(&self.names) = Default::default();
        *lock(&self.saves) = Default::default();
        let time_name = result.logical_time_implementation_name;
        let me =
            self.forms.number(Kind::Federate, &result.federate_handle.unwrap_or_default().data);
        let time_type = TimeType::from_name(&time_name).ok_or_else(|| {
            Refusal::internal(format!(
                "the federation's time type, {time_name}, is not a standard one"
            ))
        });
        let (me, time_type) = me.and_then(|me| Ok((me, time_type?))).inspect_err(|_| {
            _ = self.resign_with(ResignAction::NoAction);
        })?;
        self.me.store(me, Relaxed);
        self.has_integer_time.store(time_type == TimeType::Integer, Relaxed);
        // In HLA 1.3 these two start on, and a FED has no switches.
        self.insist(Service::SetObjectClassRelevanceAdvisorySwitch, &[&true])?;
        self.insist(Service::SetInteractionRelevanceAdvisorySwitch, &[&true])?;
        Ok(me)
    }

    /// In HLA 1.3, each action cancels the federate's acquisitions.
    pub(super) fn resign(&self, action: u32) -> Outcome {
        let action = match action {
            1 => ResignAction::UnconditionallyDivestAttributes,
            2 => ResignAction::DeleteObjects,
            3 => ResignAction::CancelThenDeleteThenDivest,
            4 => ResignAction::CancelPendingOwnershipAcquisitions,
            _ => return Err(Refusal::new("InvalidResignAction", format!("{action} is none"))),
        };
        match self.resign_with(action) {
            Err(refusal) if refusal.is("OwnershipAcquisitionPending") => {
                self.cancel_acquisitions()?;
                self.resign_with(action)
            }
            outcome => outcome,
        }?;
        lock(&self.queued).clear();
        Ok(())
    }

    fn resign_with(&self, action: ResignAction) -> Outcome {
        self.tell(Service::ResignFederationExecution, &[&(action as u32)])
    }

    /// HLA 1.3 has no exception for a handle of no federate, so the registration fails.
    pub(super) fn register_point_for(&self, label: &str, tag: &[u8], set: &Handles) -> Outcome {
        let service = Service::RegisterFederationSynchronizationPointWithSet;
        match self.tell(service, &[&label, &tag, set]) {
            // Nothing would wake the thread of immediate callbacks for one that is queued.
            Err(it) if it.is("InvalidFederateHandle") && !self.inner.has_immediate_callbacks() => {
                self.queue(Callback::SynchronizationPointRegistrationFailed, |out| out.text(label));
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Asks for a save or a restore. A thread with several federates may now tick only one of them
    /// until that begins, so the leases of the others must not hold it up.
    pub(super) fn request(&self, service: Service, label: &str) -> Outcome {
        self.tell(service, &[&label])?;
        session::forgo_leases();
        Ok(())
    }

    pub(super) fn begin_save(&self, label: &[u8]) {
        lock(&self.saves).label = label.into();
    }

    pub(super) fn complete_save(&self) -> Outcome {
        if self.is_in_dialog() {
            return self.tell(Service::FederateSaveComplete, &[]);
        }
        let state = self.state(|it| rmp_serde::to_vec_named(&(STATE_FORMAT, it)))?;
        let state = state.map_err(|error| Refusal::internal(error.to_string()))?;
        self.ask_encoded(&hla13::save_complete(&state))?;
        let saves = &mut *lock(&self.saves);
        saves.last = (saves.label.clone(), state.into());
        Ok(())
    }

    /// Goes back to the saved state at once, since a program asks for its regions while it restores.
    pub(super) fn begin_restore(&self, label: &[u8], me: u32) -> Outcome {
        // A checkpoint has brought the state with it.
        if self.is_in_dialog() {
            return Ok(());
        }
        let saved = match self.ask(Service::GetFederateHandle, &[&hla13::SAVED_STATE]) {
            Ok(response) => response.slice_ref(data(&response, 1)),
            Err(_) => {
                Some(lock(&self.saves).last.clone())
                    .filter(|it| it.0 == label)
                    .unwrap_or_default()
                    .1
            }
        };
        let saved = match saved.is_empty() {
            true => self.state(|it| it.clone())?,
            false => decode_state(&saved)?,
        };
        let before = self.state(|it| std::mem::replace(it, saved))?;
        lock(&self.saves).before = Some((self.me.swap(me, Relaxed), before));
        Ok(())
    }

    /// Ends a save or a restore, and makes the calls that had to wait for that.
    pub(super) fn resume(&self, is_restored: bool) -> Outcome {
        let before = lock(&self.saves).before.take();
        if let Some((me, before)) = before.filter(|_| !is_restored) {
            self.me.store(me, Relaxed);
            self.state(|it| *it = before)?;
        }
        if self.is_in_dialog() {
            return Ok(());
        }
        let postponed = self.state(|it| std::mem::take(&mut it.postponed))?;
        postponed.into_iter().try_for_each(|call| self.insist_encoded(call))?;
        let unconfirmed = self.state(|it| std::mem::take(&mut it.unconfirmed))?;
        unconfirmed.into_iter().try_for_each(|(object, attributes)| {
            self.confirm_divestiture(object, Vec::from_iter(attributes))
        })
    }

    fn is_in_dialog(&self) -> bool {
        self.inner.membership().is_some_and(|(session, _)| session.is_in_dialog())
    }
}

fn decode_state(saved: &[u8]) -> Outcome<Hla13State> {
    let cause = match rmp_serde::from_slice(saved) {
        Ok((STATE_FORMAT, state)) => return Ok(state),
        Ok((format, _)) => {
            format!("it is in format {format}, and this library reads {STATE_FORMAT}")
        }
        Err(error) => error.to_string(),
    };
    Err(Refusal::internal(format!("the save cannot be read: {cause}; use the drc that made it")))
}

fn read_fed(fed: &[u8], designator: &str) -> io::Result<FileFomModule> {
    if let Some(content) = fed.strip_prefix(b"data:,") {
        return Ok(FileFomModule { name: "data".into(), content: Bytes::copy_from_slice(content) });
    }
    modules::open(designator).or_else(|cause| {
        let folders = FED_FOLDERS.iter().flat_map(|(variable, within)| {
            let places =
                Vec::from_iter(env::split_paths(&env::var_os(variable).unwrap_or_default()));
            places.into_iter().filter(|it| it != Path::new("")).map(move |it| it.join(within))
        });
        let mut paths = folders.map(|folder: PathBuf| folder.join(designator));
        paths.find_map(|path| modules::open(path.to_str()?).ok()).ok_or(cause)
    })
}
