//! `HLArequest`: what the RTI reports when it is asked.

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::{InteractionClassId, Model, ModuleId, ObjectClassId, Switch};

use super::counts::{Counts, TRANSPORTATIONS, Traffic};
use super::datum::Datum;
use super::order::{Obeyed, malformed};
use super::state::Order;
use crate::federation::Federation;
use crate::handle::{FederateId, ToHandle};
use crate::region::Reach;
use crate::subscription::fastest;

/// Values of `HLAsyncPointStatus`.
const MOVING_TO_POINT: i32 = 2;
const WAITING_FOR_THE_REST: i32 = 3;

impl Federation {
    pub(super) fn answer(&mut self, target: FederateId, request: &str, order: &Order) -> Obeyed {
        let what = request.trim_start_matches("HLArequest");
        let report = format!("HLAreport{what}");
        let tally = &self.members[target].mom.tally;
        let is_outgoing = what.ends_with("Sent") || what.ends_with("Updated");
        let traffic = if is_outgoing { &tally.sent } else { &tally.received };
        match what {
            "Publications" => self.report_publications(target),
            "Subscriptions" => self.report_subscriptions(target),
            "ObjectInstancesThatCanBeDeleted" => {
                let counts = class_counts(self.deletable(target));
                self.report(Some(target), &report, [("HLAobjectInstanceCounts", counts)]);
            }
            "ObjectInstancesUpdated" | "ObjectInstancesReflected" => {
                let counts = traffic.updates().into_iter().map(|(class, it)| (class, it.objects));
                let values = [("HLAobjectInstanceCounts", class_counts(counts))];
                self.report(Some(target), &report, values);
            }
            "ObjectInstanceInformation" => self.report_object(target, order)?,
            "FOMmoduleData" => {
                self.report_module(Some(target), &self.members[target].mom.modules.clone(), order)?
            }
            _ => {
                let (parameter, counts) = messages(what, traffic);
                for (by, counts) in TRANSPORTATIONS.into_iter().zip(counts) {
                    let name = self.model.transportations().get(by).map_or("", |it| &it.name);
                    let transportation = Datum::by_edition(Datum::handle(by), Datum::text(name));
                    let values = [("HLAtransportation", transportation), (parameter, counts)];
                    self.report(Some(target), &report, values);
                }
            }
        }
        Ok(())
    }

    pub(super) fn obey_for_federation(&mut self, name: &str, order: &Order) -> Obeyed {
        match name {
            "HLAsetSwitches" => {
                match order.flag("HLAautoProvide")? {
                    true => self.switches.insert(Switch::AutoProvide),
                    false => self.switches.remove(&Switch::AutoProvide),
                };
                self.note_scopes();
            }
            "HLArequestSynchronizationPoints" => {
                let labels =
                    Datum::List(self.points.keys().map(|label| Datum::text(label)).collect());
                self.report(None, "HLAreportSynchronizationPoints", [("HLAsyncPoints", labels)]);
            }
            "HLArequestSynchronizationPointStatus" => {
                let label = order.text("HLAsyncPointName")?;
                let rows = self.points.get(&label).into_iter().flat_map(|point| {
                    point.members.iter().map(|&member| {
                        let is_moving = point.awaited.contains(&member);
                        let status = if is_moving { MOVING_TO_POINT } else { WAITING_FOR_THE_REST };
                        Datum::Record(vec![Datum::handle(member), Datum::Integer(status)])
                    })
                });
                let rows = ("HLAsyncPointFederates", Datum::List(rows.collect()));
                let values = [("HLAsyncPointName", Datum::Text(label)), rows];
                self.report(None, "HLAreportSynchronizationPointStatus", values);
            }
            "HLArequestFOMmoduleData" => {
                let modules: Vec<_> = self.model.modules().map(|module| module.id).collect();
                self.report_module(None, &modules, order)?;
            }
            "HLArequestMIMdata" => {
                let given = self.model.mim().map(|it| it.text.to_string());
                let text = given.unwrap_or_else(|| Model::standard().to_xml());
                self.report(None, "HLAreportMIMdata", [("HLAMIMdata", Datum::Text(text))]);
            }
            other => unreachable!("the MIM has no {other} for the federation"),
        }
        Ok(())
    }

    fn report_publications(&mut self, target: FederateId) {
        let published = self.members[target].publications.clone();
        let rows = published.attributes.into_iter().map(|(class, attributes)| {
            (class, vec![("HLAattributeList", Datum::handles(attributes))])
        });
        self.report_by_class(target, "HLAreportObjectClassPublication", rows.collect());
        let list = [("HLAinteractionClassList", Datum::handles(published.interactions))];
        self.report(Some(target), "HLAreportInteractionPublication", list);
        self.report_directed(target, "HLAreportDirectedInteractionPublication", published.directed);
    }

    fn report_subscriptions(&mut self, target: FederateId) {
        let subscribed = self.members[target].subscriptions.clone();
        let mut alike: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (&class, attributes) in &subscribed.attributes {
            for (&attribute, subscription) in attributes {
                let rate = fastest(subscription.interests(target, &Reach::Everywhere)).flatten();
                let rate = rate.map_or("HLAdefault".to_owned(), |rate| rate.name.to_string());
                alike.entry((class, subscription.is_active(), rate)).or_default().push(attribute);
            }
        }
        let rows = alike.into_iter().map(|((class, active, rate), attributes)| {
            let values = vec![
                ("HLAactive", Datum::flag(active)),
                ("HLAmaxUpdateRate", Datum::Text(rate)),
                ("HLAattributeList", Datum::handles(attributes)),
            ];
            (class, values)
        });
        self.report_by_class(target, "HLAreportObjectClassSubscription", rows.collect());

        let rows = subscribed.interactions.iter().map(|(&class, subscription)| {
            Datum::Record(vec![Datum::handle(class), Datum::flag(subscription.is_active())])
        });
        let list = [("HLAinteractionClassList", Datum::List(rows.collect()))];
        self.report(Some(target), "HLAreportInteractionSubscription", list);

        let mut directed: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for &(class, interaction) in subscribed.directed.keys() {
            directed.entry(class).or_default().insert(interaction);
        }
        self.report_directed(target, "HLAreportDirectedInteractionSubscription", directed);
    }

    fn report_directed(
        &mut self,
        target: FederateId,
        report: &str,
        directed: BTreeMap<ObjectClassId, BTreeSet<InteractionClassId>>,
    ) {
        let rows = directed.into_iter().map(|(class, interactions)| {
            (class, vec![("HLAinteractionClassList", Datum::handles(interactions))])
        });
        self.report_by_class(target, report, rows.collect());
    }

    /// One report for each row, each of which says how many there are; or one that says none.
    fn report_by_class(
        &mut self,
        target: FederateId,
        report: &str,
        rows: Vec<(ObjectClassId, Vec<(&str, Datum)>)>,
    ) {
        let count = ("HLAnumberOfClasses", Datum::count(rows.len()));
        if rows.is_empty() {
            self.report(Some(target), report, [count.clone()]);
        }
        for (class, mut values) in rows {
            values.extend([count.clone(), ("HLAobjectClass", Datum::handle(class))]);
            self.report_in_group(Some(target), None, report, &values);
        }
    }

    fn report_object(&mut self, target: FederateId, order: &Order) -> Obeyed {
        let id = order.id("HLAobjectInstance")?;
        let object = self.objects.get(&id).filter(|object| object.known_as(target).is_some());
        let class = |class: Option<ObjectClassId>| class.map_or(Datum::Absent, Datum::handle);
        let owned = object.iter().flat_map(|it| it.owned_by(target));
        let values = [
            ("HLAobjectInstance", Datum::handle(id)),
            ("HLAownedInstanceAttributeList", Datum::handles(owned)),
            ("HLAregisteredClass", class(object.map(|it| it.class))),
            ("HLAknownClass", class(object.and_then(|it| it.known_as(target)))),
        ];
        self.report(Some(target), "HLAreportObjectInstanceInformation", values);
        Ok(())
    }

    /// The indicator is a place in the matching `HLAFOMmoduleDesignatorList`, from 0.
    fn report_module(
        &mut self,
        about: Option<FederateId>,
        modules: &[ModuleId],
        order: &Order,
    ) -> Obeyed {
        const INDICATOR: &str = "HLAFOMmoduleIndicator";
        let index = order.integer(INDICATOR, 0..=i32::MAX)?;
        let module = modules.get(index as usize).and_then(|&id| self.model.module(id));
        let module =
            module.ok_or_else(|| malformed(INDICATOR, &format!("below {}", modules.len())))?;
        let values =
            [(INDICATOR, Datum::Integer(index)), ("HLAFOMmoduleData", Datum::text(&module.text))];
        self.report(about, "HLAreportFOMmoduleData", values);
        Ok(())
    }
}

/// The parameter of a report on messages, and its value for each transportation.
fn messages(what: &str, traffic: &Traffic) -> (&'static str, [Datum; 2]) {
    fn split(rows: impl Iterator<Item = (impl ToHandle, Counts)> + Clone) -> [Datum; 2] {
        [0, 1].map(|index| class_counts(rows.clone().map(|(class, counts)| (class, counts[index]))))
    }
    let updates = || split(traffic.updates().iter().map(|(&class, it)| (class, it.counts)));
    let interactions = |table: &BTreeMap<InteractionClassId, Counts>| {
        ("HLAinteractionCounts", split(table.iter().map(|(&class, &counts)| (class, counts))))
    };
    match what {
        "UpdatesSent" => ("HLAupdateCounts", updates()),
        "ReflectionsReceived" => ("HLAreflectCounts", updates()),
        "InteractionsSent" | "InteractionsReceived" => interactions(&traffic.interactions),
        "DirectedInteractionsSent" | "DirectedInteractionsReceived" => {
            interactions(&traffic.directed)
        }
        other => unreachable!("the MIM has no request for {other}"),
    }
}

fn class_counts(rows: impl IntoIterator<Item = (impl ToHandle, u32)>) -> Datum {
    let row = |(class, count)| Datum::Record(vec![Datum::handle(class), Datum::count(count)]);
    Datum::List(rows.into_iter().filter(|&(_, count)| count > 0).map(row).collect())
}
