//! Lookups. In HLA 1.3 a name has any letter case, and some RTIs find a class by the end of its name.
//!
//! The RTI is asked first. What it does not find is looked for in its summary of the model.

use std::sync::Arc;

use prost::Message;
use rti_protocol::Service;
use rti_protocol::hla13::{self, Class, Member, Space, Summary};

use super::handles::{Handle, Kind};
use super::refusal::{Outcome, Refusal};
use super::{Hla13Ambassador, lock, manager};
use crate::arguments::{content, data};

pub(super) const PRIVILEGE: &str = "HLAprivilegeToDeleteObject";
const OLD_PRIVILEGE: &str = "privilegeToDelete";

pub(super) const TRANSPORTATIONS: TwoNames =
    TwoNames { names: ["reliable", "best_effort"], exception: "InvalidTransportationHandle" };
pub(super) const ORDERINGS: TwoNames =
    TwoNames { names: ["receive", "timestamp"], exception: "InvalidOrderingHandle" };

/// The names of the handles 1 and 2.
pub(super) struct TwoNames {
    names: [&'static str; 2],
    exception: &'static str,
}

impl TwoNames {
    pub fn index(&self, handle: u32) -> Outcome<usize> {
        let index = matches!(handle, 1 | 2).then(|| handle as usize - 1);
        index.ok_or_else(|| Refusal::new(self.exception, format!("{handle} is no such handle")))
    }

    pub fn name(&self, handle: u32) -> Outcome<&'static str> {
        Ok(self.names[self.index(handle)?])
    }

    /// The names of IEEE 1516 serve too, since the model may be of that edition.
    pub fn handle(&self, name: &str) -> Outcome<u32> {
        let plain = manager::letters(name);
        let plain = plain.trim_start_matches("hla").trim_start_matches("fed");
        place(self.names.iter().position(|it| manager::letters(it) == plain), name)
    }
}

fn not_found(name: &str) -> Refusal {
    Refusal::new("NameNotFound", format!("nothing of that kind is called `{name}`"))
}

/// The handle of what has this index.
fn place(index: Option<usize>, name: &str) -> Outcome<u32> {
    index.map(|index| index as u32 + 1).ok_or_else(|| not_found(name))
}

/// The index of a name, or else of the only one that differs in case alone.
fn position<'a>(names: impl Iterator<Item = &'a str> + Clone, name: &str) -> Option<usize> {
    let alike = names.clone().enumerate().filter(|(_, it)| it.eq_ignore_ascii_case(name));
    { names }.position(|it| it == name).or_else(|| only(alike).map(|(index, _)| index))
}

fn only<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// A dotted name without the root, under the name of any edition.
fn below_root<'a>(name: &'a str, root: &str) -> &'a str {
    let (first, rest) = name.split_once('.').unwrap_or((name, ""));
    let is_root =
        first.eq_ignore_ascii_case(root) || first.eq_ignore_ascii_case(&root["HLA".len()..]);
    if is_root { below_root(rest, root) } else { name }
}

/// The full name of the class that has this name in any case, or else is the only one to end in it.
fn find_class<'a>(classes: &'a [Class], name: &str, root: &str) -> Option<&'a str> {
    let names = classes.iter().map(|class| class.name.as_str());
    let whole = names.clone().filter(|it| below_root(it, root).eq_ignore_ascii_case(name));
    let ending = format!(".{}", name.to_ascii_lowercase());
    only(whole).or_else(|| only(names.filter(|it| it.to_ascii_lowercase().ends_with(&ending))))
}

/// The members that a class declares or inherits.
fn members<'a>(classes: &'a [Class], class: &'a str) -> impl Iterator<Item = &'a Member> + Clone {
    let is_above = move |it: &&Class| {
        class.strip_prefix(&it.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    classes.iter().filter(is_above).flat_map(|it| &it.members)
}

/// What differs between object classes and interaction classes.
struct Tree {
    root: &'static str,
    old_root: &'static str,
    member: Kind,
    classes: fn(&Summary) -> &[Class],
    class_handle: Service,
    class_name: Service,
    member_handle: Service,
    member_name: Service,
}

fn tree(kind: Kind) -> Tree {
    match kind {
        Kind::ObjectClass => Tree {
            root: "HLAobjectRoot",
            old_root: "ObjectRoot",
            member: Kind::Attribute,
            classes: |summary| &summary.objects,
            class_handle: Service::GetObjectClassHandle,
            class_name: Service::GetObjectClassName,
            member_handle: Service::GetAttributeHandle,
            member_name: Service::GetAttributeName,
        },
        _ => Tree {
            root: "HLAinteractionRoot",
            old_root: "InteractionRoot",
            member: Kind::Parameter,
            classes: |summary| &summary.interactions,
            class_handle: Service::GetInteractionClassHandle,
            class_name: Service::GetInteractionClassName,
            member_handle: Service::GetParameterHandle,
            member_name: Service::GetParameterName,
        },
    }
}

/// Makes `None` of a name that was not found.
fn found(outcome: Outcome<u32>) -> Outcome<Option<u32>> {
    outcome.map(Some).or_else(|it| if it.is("NameNotFound") { Ok(None) } else { Err(it) })
}

impl Hla13Ambassador {
    /// It is empty on another RTI.
    fn summary(&self) -> Outcome<Arc<Summary>> {
        if let Some(summary) = lock(&self.names).summary.clone() {
            return Ok(summary);
        }
        let summary = match self.ask(Service::GetDimensionHandle, &[&hla13::SUMMARY]) {
            Err(refusal) if refusal.is("NameNotFound") => Summary::default(),
            response => Summary::decode(data(&response?, 1)).unwrap_or_default(),
        };
        Ok(lock(&self.names).summary.insert(summary.into()).clone())
    }

    fn text(&self, service: Service, handles: &[Handle]) -> Outcome<String> {
        let arguments = Vec::from_iter(handles.iter().map(|it| it as _));
        Ok(String::from_utf8_lossy(content(&self.ask(service, &arguments)?, 1)).into())
    }

    /// A class's name in HLA 4, without the root.
    fn modern_name(&self, class: Handle) -> Outcome<String> {
        let Tree { root, class_name, .. } = tree(class.kind);
        Ok(below_root(&self.text(class_name, &[class])?, root).into())
    }

    /// A member's name in HLA 4.
    pub(super) fn modern_member_name(&self, class: Handle, member: u32) -> Outcome<String> {
        let tree = tree(class.kind);
        self.text(tree.member_name, &[class, tree.member.handle(member)])
    }

    /// The name in HLA 4 of a class of the MOM, or `None` for any other.
    #[inline]
    pub(super) fn manager_class(&self, class: Handle) -> Outcome<Option<String>> {
        let key = (class.kind == Kind::ObjectClass, class.number);
        if lock(&self.names).is_managers.get(&key) == Some(&false) {
            return Ok(None);
        }
        let name = Some(self.modern_name(class)?).filter(|name| manager::is_modern(name));
        lock(&self.names).is_managers.insert(key, name.is_some());
        Ok(name)
    }

    pub(super) fn class_handle(&self, kind: Kind, name: &str) -> Outcome<u32> {
        let tree = tree(kind);
        let look_up = |name: &str| {
            let full = [tree.root, name].join(if name.is_empty() { "" } else { "." });
            found(self.ask_for(kind, tree.class_handle, &[&full.as_str()]))
        };
        let resolve = |name: &str| {
            let own = look_up(name)?;
            // An XML model may have a `Manager` of its own. That of a FED has a `Federate`.
            let is_own = own.is_some()
                && !name.contains('.')
                && manager::modern_class(name).is_some()
                && look_up("Manager.Federate")?.is_none();
            match manager::modern_class(name).filter(|_| !is_own) {
                Some(modern) => Ok(look_up(&modern)?.or(own)),
                None => Outcome::Ok(own),
            }
        };
        let short = below_root(name, tree.root);
        if let Some(handle) = resolve(short)?.filter(|_| !name.is_empty()) {
            return Ok(handle);
        }
        // The summary lacks the MOM, whose object classes may be named without their parent too.
        if matches!(short, "HLAfederate" | "HLAfederation") && kind == Kind::ObjectClass {
            return look_up(&format!("HLAmanager.{short}"))?.ok_or_else(|| not_found(name));
        }
        let summary = self.summary()?;
        let full =
            find_class((tree.classes)(&summary), short, tree.root).filter(|_| !name.is_empty());
        full.map_or(Ok(None), |it| resolve(below_root(it, tree.root)))?
            .ok_or_else(|| not_found(name))
    }

    pub(super) fn class_name(&self, class: Handle) -> Outcome<String> {
        let (root, name) = (tree(class.kind).old_root, self.modern_name(class)?);
        Ok(match &*name {
            "" => root.into(),
            name if manager::is_modern(name) => format!("{root}.{}", manager::old_class(name)),
            name => format!("{root}.{name}"),
        })
    }

    pub(super) fn member_handle(&self, class: Handle, name: &str) -> Outcome<u32> {
        let tree = tree(class.kind);
        let look_up =
            |name: &str| found(self.ask_for(tree.member, tree.member_handle, &[&class, &name]));
        let is_privilege = name.eq_ignore_ascii_case(OLD_PRIVILEGE);
        if let Some(handle) = look_up(name)?.map_or_else(
            || if is_privilege { look_up(PRIVILEGE) } else { Ok(None) },
            |it| Ok(Some(it)),
        )? {
            return Ok(handle);
        }
        let handle = match self.manager_class(class)? {
            Some(managers) => match manager::added_handle(&managers, name) {
                None => manager::modern_member(name).map_or(Ok(None), look_up)?,
                added => added,
            },
            None => {
                let (summary, class) = (self.summary()?, self.text(tree.class_name, &[class])?);
                let mut names =
                    members((tree.classes)(&summary), &class).map(|it| it.name.as_str());
                position(names.clone(), name)
                    .and_then(|at| names.nth(at))
                    .map_or(Ok(None), look_up)?
            }
        };
        handle.ok_or_else(|| not_found(name))
    }

    pub(super) fn member_name(&self, class: Handle, member: Handle) -> Outcome<String> {
        let managers = self.manager_class(class)?;
        if let Some(added) = managers.as_ref().and_then(|it| manager::added_name(it, member.number))
        {
            return Ok(added.into());
        }
        let name = self.modern_member_name(class, member.number)?;
        Ok(match managers {
            _ if name == PRIVILEGE => OLD_PRIVILEGE.into(),
            Some(managers) => {
                manager::old_member(&managers, &name).map_or(name.clone(), Into::into)
            }
            None => name,
        })
    }

    pub(super) fn space_handle(&self, name: &str) -> Outcome<u32> {
        place(position(self.summary()?.spaces.iter().map(|it| it.name.as_str()), name), name)
    }

    pub(super) fn space(&self, handle: u32) -> Outcome<Space> {
        let space = self.summary()?.spaces.get((handle as usize).wrapping_sub(1)).cloned();
        space.ok_or_else(|| {
            Refusal::new("SpaceNotDefined", format!("{handle} is no space's handle"))
        })
    }

    pub(super) fn dimension_handle(&self, space: u32, name: &str) -> Outcome<u32> {
        place(position(self.space(space)?.dimensions.iter().map(String::as_str), name), name)
    }

    pub(super) fn dimension_name(&self, space: u32, handle: u32) -> Outcome<String> {
        let name = self.space(space)?.dimensions.get((handle as usize).wrapping_sub(1)).cloned();
        name.ok_or_else(|| {
            Refusal::new("DimensionNotDefined", format!("the space has no dimension {handle}"))
        })
    }

    /// It is 0 if the attribute has none.
    pub(super) fn attribute_space(&self, class: Handle, attribute: Handle) -> Outcome<u32> {
        let name = self.modern_member_name(class, attribute.number)?;
        let (summary, class) = (self.summary()?, self.text(Service::GetObjectClassName, &[class])?);
        Ok(members(&summary.objects, &class).find(|it| it.name == name).map_or(0, |it| it.space))
    }

    /// It is 0 if the class has none.
    pub(super) fn interaction_space(&self, class: Handle) -> Outcome<u32> {
        let name = self.text(Service::GetInteractionClassName, &[class])?;
        Ok(self.summary()?.interactions.iter().find(|it| it.name == name).map_or(0, |it| it.space))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_found_by_its_end_only_if_no_other_ends_alike() {
        let names = ["Ship", "Ship.Tug", "Ship.Crew", "Port", "Port.Crew", "Port.Ship"];
        let classes =
            names.map(|it| Class { name: format!("HLAobjectRoot.{it}"), ..Class::default() });
        let find = |name| find_class(&classes, name, "HLAobjectRoot");
        assert_eq!(find("SHIP"), Some("HLAobjectRoot.Ship"));
        assert_eq!(find("tug"), Some("HLAobjectRoot.Ship.Tug"));
        assert_eq!([find("Crew"), find("ug")], [None, None]);
    }
}
