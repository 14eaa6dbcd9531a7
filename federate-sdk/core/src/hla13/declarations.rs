//! Publishing and subscribing. In HLA 1.3 a declaration replaces the one before, and in HLA 4 it adds.

use std::collections::BTreeSet;

use rti_protocol::Service;

use super::Hla13Ambassador;
use super::handles::{Handle, Handles, Kind};
use super::names::PRIVILEGE;
use super::refusal::{Outcome, require};
use crate::mirror::hla13::EVERYWHERE;

impl Hla13Ambassador {
    pub(super) fn publish(&self, class: Handle, attributes: &Handles) -> Outcome {
        let new = BTreeSet::from_iter(attributes.numbers.iter().copied());
        if new.is_empty() {
            self.tell(Service::UnpublishObjectClass, &[&class])?;
            return self.state(|it| _ = it.published.remove(&class.number));
        }
        let old = self.state(|it| it.published.get(&class.number).cloned())?.unwrap_or_default();
        // Adding comes first, since the federate would lose its objects with the last attribute.
        self.tell(Service::PublishObjectClassAttributes, &[&class, attributes])?;
        if !old.is_subset(&new) {
            let privilege = self.member_handle(class, PRIVILEGE)?;
            let unpublish = |set: BTreeSet<u32>| {
                let set = Kind::Attribute.handles(set.into_iter().filter(|&it| it != privilege));
                self.insist(Service::UnpublishObjectClassAttributes, &[&class, &set])
            };
            unpublish(&old - &new).inspect_err(|_| _ = unpublish(&new - &old))?;
        }
        self.state(|it| _ = it.published.insert(class.number, new))
    }

    pub(super) fn unpublish(&self, class: Handle) -> Outcome {
        self.tell(Service::UnpublishObjectClass, &[&class])?;
        let was_published = self.state(|it| it.published.remove(&class.number))?.is_some();
        require!(
            was_published,
            ObjectClassNotPublished,
            "{} is not published",
            self.class_name(class)?
        );
        Ok(())
    }

    pub(super) fn publish_interaction(&self, class: Handle) -> Outcome {
        self.tell(Service::PublishInteractionClass, &[&class])?;
        self.state(|it| _ = it.published_interactions.insert(class.number))
    }

    pub(super) fn unpublish_interaction(&self, class: Handle) -> Outcome {
        self.tell(Service::UnpublishInteractionClass, &[&class])?;
        let was_published = self.state(|it| it.published_interactions.remove(&class.number))?;
        require!(
            was_published,
            InteractionClassNotPublished,
            "{} is not published",
            self.class_name(class)?
        );
        Ok(())
    }

    /// A subscription with a region replaces only the one with that region.
    pub(super) fn subscribe(
        &self,
        class: Handle,
        token: Option<u32>,
        attributes: &Handles,
        is_active: bool,
    ) -> Outcome {
        match token {
            None if is_active => {
                self.tell(Service::SubscribeObjectClassAttributes, &[&class, attributes])
            }
            None => {
                self.tell(Service::SubscribeObjectClassAttributesPassively, &[&class, attributes])
            }
            Some(token) => {
                let pairs = self.in_region(token, class, &attributes.numbers)?;
                self.tell(
                    Service::SubscribeObjectClassAttributesWithRegions,
                    &[&class, &pairs, &is_active],
                )
            }
        }?;
        let key = (class.number, token.unwrap_or(EVERYWHERE));
        let new = BTreeSet::from_iter(attributes.numbers.iter().copied());
        let old = self.state(|it| match new.is_empty() {
            true => it.subscribed.remove(&key),
            false => it.subscribed.insert(key, new.clone()),
        })?;
        self.drop_subscription(class, token, &old.unwrap_or_default() - &new)
    }

    pub(super) fn unsubscribe(&self, class: Handle, token: Option<u32>) -> Outcome {
        let name = self.class_name(class)?;
        token.map(|token| self.region(token)).transpose()?;
        // A federate that subscribes only with regions can mean nothing else than those.
        let tokens = self.state(|it| it.tokens_for(class.number))?;
        if token.is_none() && tokens.first().is_some_and(|&first| first != EVERYWHERE) {
            return tokens.into_iter().try_for_each(|it| self.unsubscribe(class, Some(it)));
        }
        let old =
            self.state(|it| it.subscribed.remove(&(class.number, token.unwrap_or(EVERYWHERE))))?;
        require!(
            old.is_some(),
            ObjectClassNotSubscribed,
            "{name} is not subscribed to in this way"
        );
        self.drop_subscription(class, token, old.unwrap_or_default())
    }

    fn drop_subscription(
        &self,
        class: Handle,
        token: Option<u32>,
        dropped: BTreeSet<u32>,
    ) -> Outcome {
        let dropped = Kind::Attribute.handles(dropped);
        match token {
            _ if dropped.numbers.is_empty() => Ok(()),
            None => self.insist(Service::UnsubscribeObjectClassAttributes, &[&class, &dropped]),
            Some(token) => {
                let pairs = self.in_region(token, class, &dropped.numbers)?;
                self.insist(Service::UnsubscribeObjectClassAttributesWithRegions, &[&class, &pairs])
            }
        }
    }

    pub(super) fn subscribe_interaction(
        &self,
        class: Handle,
        token: Option<u32>,
        is_active: bool,
    ) -> Outcome {
        match token {
            None if is_active => self.tell(Service::SubscribeInteractionClass, &[&class]),
            None => self.tell(Service::SubscribeInteractionClassPassively, &[&class]),
            Some(token) => {
                let regions = self.for_interaction(token, class)?;
                self.tell(
                    Service::SubscribeInteractionClassWithRegions,
                    &[&class, &is_active, &regions],
                )
            }
        }?;
        self.state(|it| {
            _ = it.subscribed_interactions.insert((class.number, token.unwrap_or(EVERYWHERE)))
        })
    }

    pub(super) fn unsubscribe_interaction(&self, class: Handle, token: Option<u32>) -> Outcome {
        match token {
            None => self.tell(Service::UnsubscribeInteractionClass, &[&class]),
            Some(token) => self.tell(
                Service::UnsubscribeInteractionClassWithRegions,
                &[&class, &self.extents(token)?],
            ),
        }?;
        // With a region, the exception is for a class that has no subscription at all.
        let was_subscribed = self.state(|state| {
            let all = &mut state.subscribed_interactions;
            all.remove(&(class.number, token.unwrap_or(EVERYWHERE)))
                || token.is_some() && all.iter().any(|it| it.0 == class.number)
        })?;
        require!(
            was_subscribed,
            InteractionClassNotSubscribed,
            "{} is not subscribed to in this way",
            self.class_name(class)?
        );
        Ok(())
    }
}
