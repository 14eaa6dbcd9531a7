//! The attributes of `HLAfederate` and `HLAfederation`: when each is updated, and its value.

use std::collections::BTreeMap;

use rti_fom::{AttributeId, ModuleId, ObjectClassId, STANDARD_MIM, Switch};

use super::counts::{Counts, Traffic};
use super::datum::Datum;
use crate::federation::{Federation, Member, Phase};
use crate::handle::FederateId;
use crate::object::Life;

const RTI_VERSION: &str = concat!("drc ", env!("CARGO_PKG_VERSION"));

/// When the RTI updates an attribute unasked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Update {
    Static,
    Conditional,
    Periodic,
}

pub(super) struct Row {
    pub name: &'static str,
    pub update: Update,
    pub value: fn(&Federation, FederateId) -> Datum,
}

macro_rules! rows {
    (|$federation:ident, $id:ident| $($update:ident $name:ident $value:expr;)*) => {
        &[$(Row {
            name: stringify!($name),
            update: Update::$update,
            #[allow(unused_variables)]
            value: |$federation, $id| $value,
        }),*]
    };
}

pub(super) const FEDERATE: &[Row] = rows! { |f, id|
    Static HLAfederateHandle Datum::handle(id);
    Static HLAfederateName Datum::text(&f.members[id].name);
    Static HLAfederateType Datum::text(&f.members[id].federate_type);
    Static HLAfederateHost Datum::text(&f.members[id].mom.place.host);
    Static HLARTIversion Datum::text(RTI_VERSION);
    Static HLAFOMmoduleDesignatorList f.designators(f.members[id].mom.modules.iter().copied());
    Conditional HLAtimeConstrained Datum::flag(f.members[id].clock.constrained);
    Conditional HLAtimeRegulating Datum::flag(f.members[id].clock.is_regulating());
    Conditional HLAasynchronousDelivery Datum::flag(f.members[id].clock.asynchronous);
    Conditional HLAfederateState Datum::Integer(match f.phase {
        Phase::Running => 1,
        Phase::Saving(_) => 3,
        Phase::Restoring(_) => 5,
    });
    Conditional HLAtimeManagerState Datum::flag(f.members[id].clock.is_advancing());
    Periodic HLAlogicalTime Datum::time(Some(f.members[id].clock.time));
    Periodic HLAlookahead Datum::time(f.members[id].clock.lookahead(f.time_type));
    Periodic HLAGALT Datum::time(f.galt(id).map(|galt| galt.time));
    Periodic HLALITS Datum::time(f.galt(id).map(|galt| galt.time).into_iter().chain(f.members[id].inbox.head()).min());
    Periodic HLAROlength Datum::count(f.members[id].inbox.unstamped());
    Periodic HLATSOlength Datum::count(f.members[id].inbox.backlog().messages - f.members[id].inbox.unstamped());
    Periodic HLAreflectionsReceived updates(&f.members[id].mom.tally.received);
    Periodic HLAupdatesSent updates(&f.members[id].mom.tally.sent);
    Periodic HLAinteractionsReceived total(f.members[id].mom.tally.received.interactions.values());
    Periodic HLAinteractionsSent total(f.members[id].mom.tally.sent.interactions.values());
    Periodic HLAdirectedInteractionsReceived total(f.members[id].mom.tally.received.directed.values());
    Periodic HLAdirectedInteractionsSent total(f.members[id].mom.tally.sent.directed.values());
    Periodic HLAobjectInstancesThatCanBeDeleted Datum::count(f.deletable(id).values().sum::<u32>());
    Periodic HLAobjectInstancesUpdated objects(&f.members[id].mom.tally.sent);
    Periodic HLAobjectInstancesReflected objects(&f.members[id].mom.tally.received);
    Periodic HLAobjectInstancesDeleted Datum::count(f.members[id].mom.tally.deleted);
    Periodic HLAobjectInstancesRemoved Datum::count(f.members[id].mom.tally.removed);
    Periodic HLAobjectInstancesRegistered Datum::count(f.members[id].mom.tally.registered);
    Periodic HLAobjectInstancesDiscovered Datum::count(f.members[id].mom.tally.discovered);
    Periodic HLAtimeGrantedTime Datum::Integer(f.members[id].mom.granted_millis.round() as i32);
    Periodic HLAtimeAdvancingTime Datum::Integer(f.members[id].mom.advancing_millis.round() as i32);
    Conditional HLAobjectClassRelevanceAdvisory switch(&f.members[id], Switch::ObjectClassRelevanceAdvisory);
    Conditional HLAattributeRelevanceAdvisory switch(&f.members[id], Switch::AttributeRelevanceAdvisory);
    Conditional HLAattributeScopeAdvisory switch(&f.members[id], Switch::AttributeScopeAdvisory);
    Conditional HLAinteractionRelevanceAdvisory switch(&f.members[id], Switch::InteractionRelevanceAdvisory);
    Conditional HLAconveyRegionDesignatorSets switch(&f.members[id], Switch::ConveyRegionDesignatorSets);
    Conditional HLAconveyProducingFederate switch(&f.members[id], Switch::ConveyProducingFederate);
    Conditional HLAserviceReporting switch(&f.members[id], Switch::ServiceReporting);
    Conditional HLAexceptionReporting switch(&f.members[id], Switch::ExceptionReporting);
    Conditional HLAsendServiceReportsToFile switch(&f.members[id], Switch::SendServiceReportsToFile);
    Conditional HLAautomaticResignAction Datum::Integer(f.members[id].resign_directive.into());
    Conditional HLAreportServiceFile
        Datum::text(f.members[id].mom.place.report_file.as_ref().map_or("", |it| &it.path));
};

pub(super) const FEDERATION: &[Row] = rows! { |f, id|
    Static HLAfederationName Datum::text(&f.name);
    Static HLARTIversion Datum::text(RTI_VERSION);
    Static HLAMIMdesignator Datum::text(f.model.mim().map_or(STANDARD_MIM, |mim| &mim.designator));
    Static HLAtimeImplementationName Datum::text(f.time_type.name());
    Conditional HLAfederatesInFederation Datum::handles(f.members.ids());
    Conditional HLAFOMmoduleDesignatorList f.designators(f.model.modules().map(|module| module.id));
    Conditional HLAcurrentFDD Datum::Model(f.model.modules().count());
    Conditional HLAlastSaveName Datum::text(f.mom.last_save.as_ref().map_or("", |(label, _)| label));
    Conditional HLAlastSaveTime Datum::time(f.mom.last_save.as_ref().and_then(|&(_, time)| time));
    Conditional HLAnextSaveName
        Datum::text(f.timed_save.as_ref().map_or(f.waiting_save().unwrap_or(""), |it| &it.label));
    Conditional HLAnextSaveTime Datum::time(f.timed_save.as_ref().map(|save| save.time));
    Conditional HLAautoProvide Datum::flag(f.switches.contains(&Switch::AutoProvide));
    Static HLAadvisoriesUseKnownClass Datum::flag(f.switches.contains(&Switch::AdvisoriesUseKnownClass));
    Static HLAdelaySubscriptionEvaluation Datum::flag(f.delays_screening());
    Static HLAnonRegulatedGrant Datum::flag(f.switches.contains(&Switch::NonRegulatedGrant));
    Static HLAallowRelaxedDDM Datum::flag(f.switches.contains(&Switch::AllowRelaxedDdm));
};

fn switch(member: &Member, switch: Switch) -> Datum {
    Datum::flag(member.switches.contains(&switch))
}

fn total<'a>(counts: impl Iterator<Item = &'a Counts>) -> Datum {
    Datum::count(counts.flatten().map(|&count| u64::from(count)).sum::<u64>())
}

fn updates(traffic: &Traffic) -> Datum {
    total(traffic.updates().values().map(|updates| &updates.counts))
}

fn objects(traffic: &Traffic) -> Datum {
    Datum::count(traffic.updates().values().map(|updates| u64::from(updates.objects)).sum::<u64>())
}

impl Federation {
    fn designators(&self, modules: impl Iterator<Item = ModuleId>) -> Datum {
        let modules = modules.filter_map(|id| self.model.module(id));
        Datum::List(modules.map(|module| Datum::text(&module.designator)).collect())
    }

    /// How many objects of each class a member may delete.
    pub(super) fn deletable(&self, member: FederateId) -> BTreeMap<ObjectClassId, u32> {
        let mut counts = BTreeMap::new();
        for object in self.objects.values().filter(|object| object.life == Life::Alive) {
            if object.owner(AttributeId::PRIVILEGE_TO_DELETE) == Some(member) {
                *counts.entry(object.class).or_default() += 1;
            }
        }
        counts
    }
}
