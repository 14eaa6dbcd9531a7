//! What each callback of HLA 4 becomes.

use bytes::Bytes;
use rti_protocol::fields::{self, BodyError};
use rti_protocol::{CallbackKind, body};

use super::handles::{Handle, Kind};
use super::refusal::{Outcome, Refusal};
use super::table::Callback;
use super::words::{Retraction, Writer};
use super::{Hla13Ambassador, lock};

/// The arguments of a callback, found in one pass. A number that is not 0 has no bytes.
struct Arguments<'a>([Option<&'a [u8]>; 11]);

impl<'a> Arguments<'a> {
    #[inline]
    fn of(message: &'a [u8]) -> Outcome<Self> {
        let mut all = [None; 11];
        for field in fields::of(message) {
            let (number, content) = field?;
            all.get_mut(number as usize).into_iter().for_each(|it| *it = content.or(Some(&[])));
        }
        Ok(Self(all))
    }

    #[inline]
    fn bytes(&self, number: usize) -> &'a [u8] {
        self.0[number].unwrap_or_default()
    }

    /// The bytes in a handle or a time.
    #[inline]
    fn data(&self, number: usize) -> Outcome<&'a [u8]> {
        Ok(fields::data(self.0[number])?)
    }
}

impl From<BodyError> for Refusal {
    fn from(error: BodyError) -> Self {
        Self::internal(format!("the RTI sent a malformed message: {error}"))
    }
}

/// The low bits of the RTI's retraction handle.
#[inline]
fn serial(handle: &[u8]) -> u32 {
    handle.iter().fold(0, |serial, &byte| serial << 8 | u32::from(byte))
}

impl Hla13Ambassador {
    /// Finishes this thread's last callback, and gives the next one of its evoke.
    #[inline]
    pub fn next_callback(&self) -> Option<Bytes> {
        loop {
            if let Some(queued) = lock(&self.queued).pop_front() {
                return Some(queued);
            }
            let callback = self.inner.next_callback()?;
            let mut out = Writer(Vec::with_capacity(callback.len() + 32));
            if let Err(refusal) = self.translate(&callback, &mut out) {
                out.0.clear();
                out.word(Callback::Failure as u32).text(refusal.thrown(&[]).1);
            }
            if !out.0.is_empty() {
                return Some(out.0.into());
            }
        }
    }

    /// Has a callback follow the present one.
    pub(super) fn queue(&self, callback: Callback, write: impl FnOnce(&mut Writer) -> &mut Writer) {
        let mut out = Writer::default();
        write(out.word(callback as u32));
        lock(&self.queued).push_back(out.0.into());
    }

    /// The numbers in a set of attributes.
    pub(super) fn attributes(&self, set: &[u8]) -> Outcome<Vec<u32>> {
        fields::of(set).map(|it| self.forms.number(Kind::Attribute, fields::data(it?.1)?)).collect()
    }

    /// Writes nothing for a callback that HLA 1.3 does not have.
    #[inline]
    fn translate(&self, callback: &[u8], out: &mut Writer) -> Outcome {
        use {Callback as Old, CallbackKind::*};
        let (Some(kind), Some((_, message))) = (body::kind_of(callback), body::open(callback))
        else {
            return Ok(());
        };
        let arguments = Arguments::of(message)?;
        let handle = |kind, field| self.forms.number(kind, arguments.data(field)?);
        let (label, object) = (arguments.bytes(1), || handle(Kind::Object, 1));
        let attributes = || self.attributes(arguments.bytes(2));
        if let Some((old, form)) = plain(kind) {
            out.word(old as u32);
            match form {
                Form::Bare => &mut *out,
                Form::Label => out.text(label),
                Form::Class(kind) => out.word(handle(kind, 1)?),
                Form::Attributes => out.word(object()?).words(&attributes()?),
                Form::TaggedAttributes => {
                    out.word(object()?).words(&attributes()?).text(arguments.bytes(3))
                }
                Form::Time => {
                    let time = self.double(arguments.data(1)?)?;
                    self.arrive(time, matches!(old, Old::TimeAdvanceGrant))?;
                    out.double(time)
                }
            };
        }
        match kind {
            ConnectionLost | FederateResigned => {
                let cause = String::from_utf8_lossy(label);
                return Err(Refusal::internal(format!(
                    "the federate is no longer joined: {cause}"
                )));
            }
            AnnounceSynchronizationPoint => _ = out.text(arguments.bytes(2)),
            InitiateFederateSave | InitiateFederateSaveWithTime => self.begin_save(label),
            RequestFederationRestoreFailed => {
                _ = out.text("no save of that label fits the federation as it is")
            }
            InitiateFederateRestore => {
                let me = handle(Kind::Federate, 3)?;
                self.begin_restore(label, me)?;
                out.word(me);
            }
            FederationSaved | FederationNotSaved | FederationRestored | FederationNotRestored => {
                self.resume(kind == FederationRestored)?;
            }
            DiscoverObjectInstance => {
                let (object, class) = (object()?, handle(Kind::ObjectClass, 2)?);
                if self.manager_class(Kind::ObjectClass.handle(class))?.is_some() {
                    self.state(|it| it.managed.insert(object, class))?;
                }
                out.word(Old::DiscoverObjectInstance as u32)
                    .word(object)
                    .word(class)
                    .text(arguments.bytes(3));
            }
            ReflectAttributeValues | ReflectAttributeValuesWithTime => {
                let object = object()?;
                let class = self.state(|it| it.managed.get(&object).copied())?;
                let forms = [Old::ReflectAttributeValues, Old::ReflectAttributeValuesWithTime];
                let managed = class.map(|it| Kind::ObjectClass.handle(it));
                self.message(forms, object, Kind::Attribute, managed, &arguments, out)?;
            }
            ReceiveInteraction | ReceiveInteractionWithTime => {
                let class = Kind::InteractionClass.handle(handle(Kind::InteractionClass, 1)?);
                let forms = [Old::ReceiveInteraction, Old::ReceiveInteractionWithTime];
                let managed = self.manager_class(class)?.map(|_| class);
                self.message(forms, class.number, Kind::Parameter, managed, &arguments, out)?;
            }
            RemoveObjectInstance | RemoveObjectInstanceWithTime => {
                let (object, tag) = (object()?, arguments.bytes(2));
                self.forget_object(object)?;
                match self.stamp(&arguments, 3, 4)? {
                    None => out.word(Old::RemoveObjectInstance as u32).word(object).text(tag),
                    Some((time, handle)) => {
                        out.word(Old::RemoveObjectInstanceWithTime as u32).word(object);
                        out.double(time).text(tag).retraction(handle)
                    }
                };
            }
            RequestDivestitureConfirmation => self.confirm_divestiture(object()?, attributes()?)?,
            InformAttributeOwnership | AttributeIsNotOwned | AttributeIsOwnedByRti => {
                let (object, (old, owner)) = (
                    object()?,
                    match kind {
                        AttributeIsNotOwned => (Old::AttributeIsNotOwned, None),
                        AttributeIsOwnedByRti => (Old::AttributeOwnedByRTI, None),
                        _ => (Old::InformAttributeOwnership, Some(handle(Kind::Federate, 3)?)),
                    },
                );
                for attribute in attributes()? {
                    let words = [object, attribute].into_iter().chain(owner);
                    self.queue(old, |out| words.fold(out, Writer::word));
                }
            }
            RequestRetraction => {
                let serial = serial(arguments.data(1)?);
                // The program has no handle for a message that came in receive order.
                if let Some((sender, _)) = self.state(|it| it.retractable.remove(&serial))? {
                    out.word(Old::RequestRetraction as u32)
                        .retraction(Retraction { serial, sender });
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Writes a reflection or an interaction, in the first form if it has no time.
    #[inline]
    fn message(
        &self,
        forms: [Callback; 2],
        subject: u32,
        member: Kind,
        managed: Option<Handle>,
        arguments: &Arguments,
        out: &mut Writer,
    ) -> Outcome {
        let stamp = self.stamp(arguments, 5, 7)?;
        out.word(forms[usize::from(stamp.is_some())] as u32).word(subject).values(|out| {
            let mut count = 0;
            for pair in fields::of(arguments.bytes(2)) {
                let [handle, value] = fields::first(pair?.1.unwrap_or_default())?;
                let (handle, value) =
                    (self.forms.number(member, fields::data(handle)?)?, value.unwrap_or_default());
                count += match managed {
                    None => (out.word(handle).value(value), 1).1,
                    Some(class) => self.decode_report(class, handle, value, out)?,
                };
            }
            Ok(count)
        })?;
        match stamp {
            None => out.text(arguments.bytes(3)),
            Some((time, handle)) => out.double(time).text(arguments.bytes(3)).retraction(handle),
        };
        out.word(if arguments.data(4)?.ends_with(&[2]) { 2 } else { 1 });
        out.words(&match (arguments.bytes(6), member) {
            ([], _) => Vec::new(),
            (sent, Kind::Parameter) => self.regions_of_interaction(subject, sent)?,
            (sent, _) => {
                let handles = fields::of(arguments.bytes(2)).map(|pair| {
                    let [handle] = fields::first(pair?.1.unwrap_or_default())?;
                    self.forms.number(member, fields::data(handle)?)
                });
                self.regions_of_update(subject, &handles.collect::<Outcome<Vec<_>>>()?, sent)?
            }
        });
        Ok(())
    }

    /// A message has a time only if it is received in timestamp order. The fields after that of
    /// the time are the order as sent, the order as received, and the handle.
    #[inline]
    fn stamp(
        &self,
        arguments: &Arguments,
        producer: usize,
        time: usize,
    ) -> Outcome<Option<(f64, Retraction)>> {
        if arguments.0[time + 2].is_none() {
            return Ok(None);
        }
        let sender = match arguments.data(producer)? {
            [] => 0,
            handle => self.forms.number(Kind::Federate, handle)?,
        };
        let (serial, time) =
            (serial(arguments.data(time + 3)?), self.double(arguments.data(time)?)?);
        // Only a flush delivers what its sender can still retract.
        self.state(|it| it.is_flushing.then(|| it.retractable.insert(serial, (sender, time))))?;
        Ok(Some((time, Retraction { serial, sender })))
    }
}

/// The arguments that a callback starts with.
enum Form {
    Bare,
    Label,
    Class(Kind),
    Attributes,
    TaggedAttributes,
    Time,
}

/// The callback of HLA 1.3, where that depends on the kind alone.
#[inline]
fn plain(kind: CallbackKind) -> Option<(Callback, Form)> {
    macro_rules! rows {
        ($($form:expr => $($old:ident $(= $($new:ident)|+)?),+;)*) => {
            match kind {
                $($(rows!(@pattern $old $($($new)+)?) => Some((Callback::$old, $form)),)+)*
                _ => None,
            }
        };
        (@pattern $old:ident) => { CallbackKind::$old };
        (@pattern $old:ident $($new:ident)+) => { $(CallbackKind::$new)|+ };
    }
    rows! {
        Form::Bare => FederationSaved, FederationNotSaved, FederationRestoreBegun,
            FederationRestored, FederationNotRestored;
        Form::Label => SynchronizationPointRegistrationSucceeded,
            SynchronizationPointRegistrationFailed, AnnounceSynchronizationPoint,
            FederationSynchronized,
            InitiateFederateSave = InitiateFederateSave | InitiateFederateSaveWithTime,
            RequestFederationRestoreSucceeded, RequestFederationRestoreFailed,
            InitiateFederateRestore;
        Form::Class(Kind::ObjectClass) =>
            StartRegistrationForObjectClass, StopRegistrationForObjectClass;
        Form::Class(Kind::InteractionClass) => TurnInteractionsOn, TurnInteractionsOff;
        Form::Attributes => AttributesInScope, AttributesOutOfScope, ProvideAttributeValueUpdate,
            TurnUpdatesOnForObjectInstance =
                TurnUpdatesOnForObjectInstance | TurnUpdatesOnForObjectInstanceWithRate,
            TurnUpdatesOffForObjectInstance, AttributeOwnershipAcquisitionNotification,
            AttributeOwnershipUnavailable, ConfirmAttributeOwnershipAcquisitionCancellation;
        Form::TaggedAttributes =>
            RequestAttributeOwnershipAssumption, RequestAttributeOwnershipRelease;
        Form::Time => TimeRegulationEnabled, TimeConstrainedEnabled,
            TimeAdvanceGrant = TimeAdvanceGrant | FlushQueueGrant;
    }
}
