//! Merging attributes and parameters. One that repeats the name of an inherited one is that one.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{MemberKind, Scope};
use super::{Refusal, agree};
use crate::read::declarations::Element;
use crate::{Declared, Delivery, Hierarchy, Id, Member, Sharing};

impl<C: Id, M: Id> Hierarchy<C, M> {
    /// `declared` holds all members of one call, each with its class.
    pub(super) fn merge_members(
        &mut self,
        declared: &[(C, &Element, Scope<'_>)],
    ) -> Result<(), Refusal>
    where
        M: MemberKind,
    {
        let names = BTreeSet::from_iter(declared.iter().map(|it| (it.0, it.1.name.as_str())));
        let mut earlier = BTreeMap::<_, Vec<_>>::new();
        self.members.iter().for_each(|it| earlier.entry(it.name.clone()).or_default().push(it.id));

        let with_owner = declared.iter().map(|&(class, element, scope)| {
            let name = element.name.as_str();
            let holders = self
                .lineage(class)
                .filter(|it| it.members.contains_key(name) || names.contains(&(it.id, name)));
            (holders.last().map_or(class, |it| it.id), class, element, scope)
        });
        let (own, repeats): (Vec<_>, Vec<_>) = with_owner.partition(|it| it.0 == it.1);
        for (owner, class, element, scope) in own.into_iter().chain(repeats) {
            let known = self.classes[owner.index()].members.get(&element.name).copied();
            let namesakes = earlier.get(&element.name).map_or(&[][..], Vec::as_slice);
            let id = known.map_or_else(|| self.add_member(owner, element, scope, namesakes), Ok)?;
            self.merge_member(id, element, scope, owner != class).map_err(|refusal| {
                let (noun, name) = (M::NOUN, &element.name);
                refusal.of(&format!("{noun} `{name}` of `{}`", self.full_name(class)))
            })?;
        }
        Ok(())
    }

    /// If a subclass has one of the `namesakes`, that one moves up, so that its handle stays.
    fn add_member(
        &mut self,
        class: C,
        element: &Element,
        scope: Scope<'_>,
        namesakes: &[M],
    ) -> Result<M, Refusal>
    where
        M: MemberKind,
    {
        let (name, origin) = (element.name.clone(), scope.part.at(element.line));
        let is_below = |it: &&Member<C, M>| self.lineage(it.class).any(|above| above.id == class);
        let below = namesakes.iter().map(|id| &self.members[id.index()]).filter(is_below);
        let id = match Vec::from_iter(below)[..] {
            [] => {
                let id = M::from_index(self.members.len());
                self.members.push(Member {
                    id,
                    name: name.clone(),
                    class,
                    sharing: Sharing::Neither,
                    origin,
                    data_type: None,
                    delivery: Delivery::default(),
                });
                id
            }
            [&Member { id, class: subclass, .. }] => {
                self.classes[subclass.index()].members.remove(&name);
                self.members[id.index()].class = class;
                id
            }
            [first, ..] => {
                let [here, there] =
                    [(class, origin), (first.class, first.origin)].map(|(class, origin)| {
                        Declared {
                            value: format!("declared by `{}`", self.full_name(class)),
                            origin,
                        }
                    });
                let subject = format!(
                    "several subclasses have handles of their own for it, so give this module when \
                     you create the federation: {} `{name}`",
                    M::NOUN
                );
                return Err(Refusal::Conflict { subject, here, there });
            }
        };
        self.classes[class.index()].members.insert(name, id);
        Ok(id)
    }

    fn merge_member(
        &mut self,
        id: M,
        element: &Element,
        scope: Scope<'_>,
        is_inherited: bool,
    ) -> Result<(), Refusal>
    where
        M: MemberKind,
    {
        let (member, origin) = (&mut self.members[id.index()], scope.part.at(element.line));
        if !scope.part.may_change(member.origin) {
            return Ok(());
        }
        member.sharing = member.sharing.union(element.sharing.unwrap_or(Sharing::Neither));
        agree(&mut member.data_type, element.data_type.clone(), origin)
            .map_err(|clash| clash.over("the data type".to_owned()))?;
        if M::TRAVELS {
            scope.merge_delivery(&mut member.delivery, element, !is_inherited)?;
            if is_inherited && !element.dimensions.is_empty() {
                let known = &mut member.delivery.dimensions;
                let known = known.get_or_insert(Declared { value: BTreeSet::new(), origin });
                known.value.extend(scope.dimensions(element)?);
            }
        }
        Ok(())
    }
}
