//! Clauses 5.14 to 5.17, 6.19, 6.20, 6.23, 6.24 and 10.34 to 10.56: advisories, and the switches.
//!
//! An advisory tells of a difference between what holds and what its member was last told. While a
//! switch is off the member counts as told nothing, so turning it on tells the present state.

mod state;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId, Switch};
use rti_protocol::messages as m;

pub(crate) use self::state::Advice;
use self::state::RateName;
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle, handles};
use crate::refusal::{Outcome, require};
use crate::region::Reaches;
use crate::subscription::{SERVICE_REPORT, Subscription, fastest};

services! {
    fn Federation::serve_switches(self, me: FederateId) |call| {
        GetObjectClassRelevanceAdvisorySwitchRequest ->
            self.is_on(me, Switch::ObjectClassRelevanceAdvisory);
        SetObjectClassRelevanceAdvisorySwitchRequest =>
            self.set_switch(me, Switch::ObjectClassRelevanceAdvisory, call.value);
        GetAttributeRelevanceAdvisorySwitchRequest ->
            self.is_on(me, Switch::AttributeRelevanceAdvisory);
        SetAttributeRelevanceAdvisorySwitchRequest =>
            self.set_switch(me, Switch::AttributeRelevanceAdvisory, call.value);
        GetAttributeScopeAdvisorySwitchRequest -> self.is_on(me, Switch::AttributeScopeAdvisory);
        SetAttributeScopeAdvisorySwitchRequest =>
            self.set_switch(me, Switch::AttributeScopeAdvisory, call.value);
        GetInteractionRelevanceAdvisorySwitchRequest ->
            self.is_on(me, Switch::InteractionRelevanceAdvisory);
        SetInteractionRelevanceAdvisorySwitchRequest =>
            self.set_switch(me, Switch::InteractionRelevanceAdvisory, call.value);
        GetConveyRegionDesignatorSetsSwitchRequest ->
            self.is_on(me, Switch::ConveyRegionDesignatorSets);
        SetConveyRegionDesignatorSetsSwitchRequest =>
            self.set_switch(me, Switch::ConveyRegionDesignatorSets, call.value);
        GetServiceReportingSwitchRequest -> self.is_on(me, Switch::ServiceReporting);
        SetServiceReportingSwitchRequest =>
            self.set_switch(me, Switch::ServiceReporting, call.value);
        GetExceptionReportingSwitchRequest -> self.is_on(me, Switch::ExceptionReporting);
        SetExceptionReportingSwitchRequest =>
            self.set_switch(me, Switch::ExceptionReporting, call.value);
        GetSendServiceReportsToFileSwitchRequest -> self.is_on(me, Switch::SendServiceReportsToFile);
        SetSendServiceReportsToFileSwitchRequest =>
            self.set_switch(me, Switch::SendServiceReportsToFile, call.value);
        GetAutoProvideSwitchRequest -> self.switches.contains(&Switch::AutoProvide);
        GetDelaySubscriptionEvaluationSwitchRequest -> self.delays_screening();
        GetAdvisoriesUseKnownClassSwitchRequest ->
            self.switches.contains(&Switch::AdvisoriesUseKnownClass);
        GetAllowRelaxedDdmSwitchRequest -> self.switches.contains(&Switch::AllowRelaxedDdm);
        GetNonRegulatedGrantSwitchRequest -> self.switches.contains(&Switch::NonRegulatedGrant);
    }
}

/// The attributes whose updates are wanted, each with the highest rate.
type Demand = BTreeMap<AttributeId, RateName>;

/// Puts `item` into `set` or takes it out, and says whether that changed anything.
fn toggle<T: Ord>(set: &mut BTreeSet<T>, item: T, on: bool) -> bool {
    if on { set.insert(item) } else { set.remove(&item) }
}

/// Stores a list, and gives the one before. Empty lists take no room.
fn exchange<T>(lists: &mut BTreeMap<ObjectId, Vec<T>>, object: ObjectId, list: Vec<T>) -> Vec<T> {
    let old = if list.is_empty() { lists.remove(&object) } else { lists.insert(object, list) };
    old.unwrap_or_default()
}

impl Federation {
    pub(crate) fn is_on(&self, member: FederateId, switch: Switch) -> bool {
        self.members[member].switches.contains(&switch)
    }

    /// Clauses 10.35 to 10.51.
    pub(crate) fn set_switch(&mut self, me: FederateId, switch: Switch, on: bool) -> Outcome {
        let member = &mut self.members[me];
        if switch == Switch::ServiceReporting && on {
            let report = self.model.interactions().find(SERVICE_REPORT);
            require!(
                report.is_none_or(|it| !member.subscriptions.interactions.contains_key(&it.id)),
                ReportServiceInvocationsAreSubscribed,
                "unsubscribe from HLAreportServiceInvocation first"
            );
        }
        if !toggle(&mut member.switches, switch, on) {
            return Ok(());
        }
        match switch {
            Switch::ObjectClassRelevanceAdvisory if !on => member.advice.registering.clear(),
            Switch::InteractionRelevanceAdvisory if !on => member.advice.sending.clear(),
            Switch::SendServiceReportsToFile => self.notice_report_file(me),
            Switch::AttributeScopeAdvisory if !on => drop(take(&mut member.advice.in_scope)),
            Switch::AttributeRelevanceAdvisory if !on => drop(take(&mut member.advice.updating)),
            Switch::ObjectClassRelevanceAdvisory | Switch::InteractionRelevanceAdvisory => {
                self.advise_all_publishers();
            }
            Switch::AttributeScopeAdvisory | Switch::AttributeRelevanceAdvisory => {
                for object in self.objects.select(|object| object.known_as(me).is_some()) {
                    self.review_for(object, me);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn advise_all_publishers(&mut self) {
        self.advise_publishers_below(ObjectClassId::ROOT);
        self.advise_senders_below(InteractionClassId::ROOT);
    }

    /// After a change of the subscriptions at `class`.
    pub(crate) fn advise_publishers_below(&mut self, class: ObjectClassId) {
        for member in self.members_with(Switch::ObjectClassRelevanceAdvisory) {
            let published = self.members[member].publications.attributes.keys().copied();
            let below = published.filter(|&it| self.model.objects().is_a(it, class));
            for class in below.collect::<Vec<_>>() {
                self.advise_registration(member, class);
            }
        }
    }

    /// After a change of the subscriptions to `class`.
    pub(crate) fn advise_senders_below(&mut self, class: InteractionClassId) {
        for member in self.members_with(Switch::InteractionRelevanceAdvisory) {
            let published = self.members[member].publications.interactions.iter().copied();
            let below = published.filter(|&it| self.model.interactions().is_a(it, class));
            for class in below.collect::<Vec<_>>() {
                self.advise_sending(member, class);
            }
        }
    }

    fn members_with(&self, switch: Switch) -> Vec<FederateId> {
        self.members.select(|member| member.switches.contains(&switch))
    }

    /// Clauses 5.14 and 5.15.
    pub(crate) fn advise_registration(&mut self, me: FederateId, class: ObjectClassId) {
        if !self.is_on(me, Switch::ObjectClassRelevanceAdvisory) {
            return;
        }
        let publications = &self.members[me].publications;
        let published = publications.attributes.contains_key(&class);
        let wanted = self.members.iter().filter(|(id, _)| **id != me).any(|(_, other)| {
            let lineage = self.model.objects().lineage(class);
            let tables = lineage.filter_map(|at| other.subscriptions.attributes.get(&at.id));
            tables.flatten().any(|(&it, how)| publications.has(class, it) && how.is_active())
        });
        if toggle(&mut self.members[me].advice.registering, class, wanted) && published {
            let object_class = class.handle();
            match wanted {
                true => self.tell(me, &m::StartRegistrationForObjectClass { object_class }),
                false => self.tell(me, &m::StopRegistrationForObjectClass { object_class }),
            }
        }
    }

    /// Clauses 5.16 and 5.17.
    pub(crate) fn advise_sending(&mut self, me: FederateId, class: InteractionClassId) {
        if !self.is_on(me, Switch::InteractionRelevanceAdvisory) {
            return;
        }
        let published = self.members[me].publications.interactions.contains(&class);
        let mut others = self.members.iter().filter(|(id, _)| published && **id != me);
        let wanted = others.any(|(_, other)| {
            let lineage = self.model.interactions().lineage(class);
            let mut subscriptions =
                lineage.filter_map(|at| other.subscriptions.interactions.get(&at.id));
            subscriptions.any(Subscription::is_active)
        });
        if toggle(&mut self.members[me].advice.sending, class, wanted) && published {
            let interaction_class = class.handle();
            match wanted {
                true => self.tell(me, &m::TurnInteractionsOn { interaction_class }),
                false => self.tell(me, &m::TurnInteractionsOff { interaction_class }),
            }
        }
    }

    /// Clauses 6.19 and 6.20.
    pub(crate) fn advise_scope(&mut self, object: ObjectId, me: FederateId, reaches: &Reaches) {
        let known = self.objects[object].known_as(me);
        let Some(class) = known.filter(|_| self.is_on(me, Switch::AttributeScopeAdvisory)) else {
            return;
        };
        let now: BTreeSet<_> = self.in_scope(object, me, class, reaches).collect();
        let told = &mut self.members[me].advice.in_scope;
        let before = BTreeSet::from_iter(exchange(told, object, now.iter().copied().collect()));
        if !before.is_subset(&now) {
            let (object_instance, attributes) = (object.handle(), handles(before.difference(&now)));
            self.tell(me, &m::AttributesOutOfScope { object_instance, attributes });
        }
        if !now.is_subset(&before) {
            let attributes = handles(now.difference(&before));
            self.tell(me, &m::AttributesInScope { object_instance: object.handle(), attributes });
        }
    }

    /// Clause 6.1.9: the attributes that have come into a member's scope since this was last asked.
    pub(crate) fn newly_in_scope(
        &mut self,
        object: ObjectId,
        me: FederateId,
        reaches: &Reaches,
    ) -> Vec<AttributeId> {
        let Some(class) = self.objects[object].known_as(me) else { return Vec::new() };
        let mut now: Vec<_> = self.in_scope(object, me, class, reaches).collect();
        let before = exchange(&mut self.members[me].advice.provided, object, now.clone());
        now.retain(|attribute| before.binary_search(attribute).is_err());
        now
    }

    /// Lets auto-provide start from the present scopes, or forgets them if it is off.
    pub(crate) fn note_scopes(&mut self) {
        self.members.values_mut().for_each(|member| member.advice.provided.clear());
        for object in self.objects.select(|_| self.switches.contains(&Switch::AutoProvide)) {
            let reaches = self.reaches(object, |_| true);
            for (member, _) in Vec::from_iter(self.objects[object].knowers()) {
                self.newly_in_scope(object, member, &reaches);
            }
        }
    }

    /// Clauses 6.23 and 6.24.
    pub(crate) fn advise_owners(&mut self, id: ObjectId) {
        let object = &self.objects[id];
        let mut owners: Vec<_> = object.holdings().iter().map(|holding| holding.owner).collect();
        owners.sort();
        owners.dedup();
        owners.retain(|&owner| {
            object.known_as(owner).is_some()
                && self.is_on(owner, Switch::AttributeRelevanceAdvisory)
        });
        for owner in owners {
            let now = self.demand(id, owner);
            let told = &mut self.members[owner].advice.updating;
            let before = Demand::from_iter(exchange(told, id, now.clone().into_iter().collect()));
            let dropped: Vec<_> = before.keys().filter(|it| !now.contains_key(it)).collect();
            if !dropped.is_empty() {
                let (object_instance, attributes) = (id.handle(), handles(dropped));
                let advice = m::TurnUpdatesOffForObjectInstance { object_instance, attributes };
                self.tell(owner, &advice);
            }
            let mut by_rate: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (attribute, rate) in now.iter().filter(|&(it, rate)| before.get(it) != Some(rate)) {
                by_rate.entry(rate).or_default().push(attribute);
            }
            for (rate, attributes) in by_rate {
                let (object_instance, attributes) = (id.handle(), handles(attributes));
                let Some(rate) = rate else {
                    self.tell(
                        owner,
                        &m::TurnUpdatesOnForObjectInstance { object_instance, attributes },
                    );
                    continue;
                };
                let advice = m::TurnUpdatesOnForObjectInstanceWithRate {
                    object_instance,
                    attributes,
                    update_rate_designator: rate.to_string(),
                };
                self.tell(owner, &advice);
            }
        }
    }

    /// A member is told nothing about attributes that it no longer owns.
    pub(crate) fn drop_demand(
        &mut self,
        owner: FederateId,
        id: ObjectId,
        lost: &BTreeSet<AttributeId>,
    ) {
        let Some(member) = self.members.get_mut(owner) else { return };
        let mut told = member.advice.updating.remove(&id).unwrap_or_default();
        told.retain(|(attribute, _)| !lost.contains(attribute));
        exchange(&mut member.advice.updating, id, told);
    }

    /// Which of an owner's attributes other members subscribe to actively, and how fast.
    fn demand(&mut self, id: ObjectId, owner: FederateId) -> Demand {
        let route = self.object_route(self.objects[id].class);
        let (object, reaches) = (&self.objects[id], self.reaches(id, |_| true));
        let by_known_class = self.switches.contains(&Switch::AdvisoriesUseKnownClass);
        let mut tables = Vec::new();
        for &(member, closest) in route.candidates.iter().filter(|(member, _)| *member != owner) {
            let classes = self.model.objects().lineage(closest).map(|class| class.id);
            let classes =
                classes.filter(|&it| !by_known_class || object.known_as(member) == Some(it));
            let subscribed = &self.members[member].subscriptions.attributes;
            tables.extend(classes.filter_map(|class| Some((member, subscribed.get(&class)?))));
        }
        let demand = |attribute| {
            let found = tables.iter().filter_map(|&(id, table)| Some((id, table.get(&attribute)?)));
            let interests = found.flat_map(|(id, it)| it.interests(id, reaches.of(attribute)));
            let rate = fastest(interests.filter(|interest| interest.active))?;
            Some((attribute, rate.map(|rate| rate.name.clone())))
        };
        object.owned_by(owner).filter_map(demand).collect()
    }
}
