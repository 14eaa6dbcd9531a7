//! What is accepted in a model but probably not meant.

use crate::{Delivery, Hierarchy, Id, Model, Origin, Warning};

impl Model {
    /// The warnings about the model as it stands, by module and line. A later module may end some.
    pub fn warnings(&self) -> Vec<Warning> {
        let attributes = self.objects.all_members().filter_map(|it| {
            Some((it.origin, format!("attribute `{}` {}", it.name, gap(&it.delivery)?)))
        });
        let interactions = self.interactions.classes().filter_map(|it| {
            Some((it.origin, format!("interaction `{}` {}", it.name, gap(&it.delivery)?)))
        });
        let mut found = Vec::from_iter(attributes.chain(interactions));

        let parts = self.data_types.values().flat_map(|declared| {
            declared.value.parts().into_iter().map(|part| (declared.origin, part))
        });
        for (origin, name) in uses(&self.objects).chain(uses(&self.interactions)).chain(parts) {
            if name.is_empty() {
                found.push((origin, "this data type is incomplete".to_owned()));
            } else if self.data_type(name).is_none() {
                found.push((origin, format!("no module defines the data type `{name}`")));
            }
        }

        let found =
            found.into_iter().map(|(origin, text)| Warning { place: self.place(origin), text });
        let mut warnings: Vec<_> = found.chain(self.overruled.iter().cloned()).collect();
        warnings.sort_by_cached_key(|w| (w.place.module.clone(), w.place.line, w.text.clone()));
        warnings.dedup();
        warnings
    }
}

fn gap(delivery: &Delivery) -> Option<&'static str> {
    match (&delivery.order, &delivery.transportation) {
        (None, None) => {
            Some("has no order and no transportation, so it is Receive and HLAreliable")
        }
        (None, Some(_)) => Some("has no order, so it is Receive"),
        (Some(_), None) => Some("has no transportation, so it is HLAreliable"),
        (Some(_), Some(_)) => None,
    }
}

/// The data types that members name.
fn uses<C: Id, M: Id>(tree: &Hierarchy<C, M>) -> impl Iterator<Item = (Origin, &str)> {
    let declared = tree.all_members().filter_map(|member| member.data_type.as_ref());
    declared.map(|name| (name.origin, name.value.as_str()))
}
