//! Changes the object-model modules that a create or a join gives, such as a name for its contents.

use bytes::Bytes;
use prost::Message;

use crate::body::BodyError;
use crate::messages::fom_module::Source;
use crate::messages::{FileFomModule, FomModule, FomModuleSet};
use crate::{Service, body, fields};

/// Every RTI has this module itself.
pub const STANDARD_MIM: &str = "HLAstandardMIM";

/// What a module is to its federation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A FOM module.
    Fom,
    /// The MIM.
    Mim,
}

enum Holds {
    One(Part),
    Set,
}

fn holds(service: Service, field: u32) -> Option<Holds> {
    use Service::*;
    match (service, field) {
        (CreateFederationExecution | CreateFederationExecutionWithTime, 2) => {
            Some(Holds::One(Part::Fom))
        }
        (CreateFederationExecutionWithMim | CreateFederationExecutionWithMimAndTime, 3) => {
            Some(Holds::One(Part::Mim))
        }
        (
            CreateFederationExecutionWithModules
            | CreateFederationExecutionWithModulesAndTime
            | CreateFederationExecutionWithMim
            | CreateFederationExecutionWithMimAndTime,
            2,
        )
        | (JoinFederationExecutionWithModules, 3)
        | (JoinFederationExecutionWithNameAndModules, 4) => Some(Holds::Set),
        _ => None,
    }
}

/// Whether a call is of a service that takes modules.
#[inline]
pub fn may_name_modules(call: &[u8]) -> bool {
    body::service_of(call)
        .is_some_and(|service| (2..=4).any(|field| holds(service, field).is_some()))
}

/// The call with each named module that `open` has in place of its name, or `None` if it has none.
pub fn with_contents(
    call: &[u8],
    mut open: impl FnMut(&str, Part) -> Option<FileFomModule>,
) -> Result<Option<Bytes>, BodyError> {
    edit(call, |module, part| {
        if let Some(Source::Url(name)) = &module.source
            && !(part == Part::Mim && name == STANDARD_MIM)
            && let Some(file) = open(name, part)
        {
            module.source = Some(Source::File(file));
            return true;
        }
        false
    })
}

/// The call with its modules as `change` leaves them, or `None` if that says it has changed none.
pub fn edit(
    call: &[u8],
    mut change: impl FnMut(&mut FomModule, Part) -> bool,
) -> Result<Option<Bytes>, BodyError> {
    let service = body::service_of(call).ok_or(BodyError::NoEnvelope)?;
    let mut has_changed = false;
    let mut read = |module: &mut FomModule, part| has_changed |= change(module, part);
    let mut arguments = Vec::new();
    for field in fields::of(body::open(call).unwrap_or_default().1) {
        let (number, content) = field?;
        let content = content.unwrap_or_default();
        let content = match holds(service, number) {
            None => content.to_vec(),
            Some(Holds::Set) => {
                let mut set = FomModuleSet::decode(content)?;
                set.fom_module.iter_mut().for_each(|module| read(module, Part::Fom));
                set.encode_to_vec()
            }
            Some(Holds::One(part)) => {
                let mut module = FomModule::decode(content)?;
                read(&mut module, part);
                module.encode_to_vec()
            }
        };
        fields::put_message(number, &mut arguments, |out| out.extend(content));
    }
    let mut filled = Vec::new();
    fields::put_message(service.field(), &mut filled, |out| out.extend(arguments));
    Ok(has_changed.then(|| match crate::extension::member_of(call) {
        0 => filled.into(),
        member => crate::extension::for_member(member, &filled),
    }))
}
