//! Serves what our own libraries ask beyond the standard: the [`MODEL`], and what [`hla13`] needs.

use bytes::Bytes;
use prost::Message;
use rti_fom::{Hierarchy, Id, Model};
use rti_protocol::extension::MODEL;
use rti_protocol::hla13::{self, Class, Member, Space, Summary};
use rti_protocol::{Service, body, messages as m};

use super::{Federation, Phase};
use crate::handle::FederateId;

impl Federation {
    /// Gives the response to a call that is no service of the standard.
    #[inline]
    pub(crate) fn serve_library(
        &mut self,
        me: FederateId,
        service: Service,
        call: &[u8],
    ) -> Option<Bytes> {
        let name = || str::from_utf8(body::open(body::open(call)?.1)?.1).ok();
        match (service, &self.phase) {
            (Service::GetDimensionHandle, _) => {
                let data = match name()? {
                    hla13::SUMMARY => summary(&self.model),
                    name if name.starts_with(MODEL) => self.model.to_xml().into(),
                    _ => return None,
                };
                let result = Some(m::DimensionHandle { data: data.into() });
                Some(body::reply(&m::GetDimensionHandleResponse { result }))
            }
            (Service::GetFederateHandle, Phase::Restoring(restoring)) => {
                name().filter(|name| *name == hla13::SAVED_STATE)?;
                let data =
                    restoring.save.state.members[*restoring.roles.get(&me)?].saved_state.clone();
                Some(body::reply(&m::GetFederateHandleResponse {
                    result: Some(m::FederateHandle { data }),
                }))
            }
            (Service::FederateSaveComplete, Phase::Saving(_)) => {
                let state = hla13::state_in(call).unwrap_or_default();
                self.members[me].saved_state = Bytes::copy_from_slice(state);
                None
            }
            _ => None,
        }
    }
}

fn summary(model: &Model) -> Vec<u8> {
    let spaces = model.routing_spaces();
    let handle = |index: Option<&usize>| index.map_or(0, |&index| index as u32 + 1);
    let name = |&id| Some(model.dimensions().get(id)?.name.clone());
    let summary = Summary {
        objects: classes(model.objects(), |_| 0, |id| handle(spaces.attributes.get(&id))),
        interactions: classes(
            model.interactions(),
            |id| handle(spaces.interactions.get(&id)),
            |_| 0,
        ),
        spaces: Vec::from_iter(spaces.all.iter().map(|space| Space {
            name: space.name.clone(),
            dimensions: space.dimensions.iter().filter_map(name).collect(),
        })),
    };
    summary.encode_to_vec()
}

fn classes<C: Id, M: Id>(
    tree: &Hierarchy<C, M>,
    class_space: impl Fn(C) -> u32,
    member_space: impl Fn(M) -> u32,
) -> Vec<Class> {
    let own = tree.classes().filter(|class| class.parent.is_none() || !class.origin.is_standard());
    let member =
        |it: &rti_fom::Member<C, M>| Member { name: it.name.clone(), space: member_space(it.id) };
    Vec::from_iter(own.map(|class| Class {
        name: tree.full_name(class.id),
        space: class_space(class.id),
        members: tree.own_members(class.id).map(member).collect(),
    }))
}
