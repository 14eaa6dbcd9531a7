//! What one federate publishes and subscribes to.

use std::collections::BTreeSet;
use std::sync::Arc;

use drc_relay::describe::Message;
use rustc_hash::FxHashMap;

use super::message::{Handle, handles};

/// The two trees of classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tree {
    Objects,
    Interactions,
}

impl Tree {
    pub fn root(self) -> &'static str {
        ["HLAobjectRoot", "HLAinteractionRoot"][self as usize]
    }

    pub fn below_root(self, name: &str) -> &str {
        let (first, rest) = name.split_once('.').unwrap_or((name, ""));
        let is_root =
            first == self.root() || first.eq_ignore_ascii_case(&self.root()["HLA".len()..]);
        if is_root { self.below_root(rest) } else { name }
    }
}

/// A publication or a subscription of one class.
///
/// Its members are attributes. An interaction class has the empty handle for itself, and each object
/// class at which it is directed.
#[derive(Default)]
pub(crate) struct Declaration {
    /// Each member with its region, which is empty for none.
    pub now: BTreeSet<(Handle, Handle)>,
    pub ever: BTreeSet<Handle>,
    /// Whether a callback has shown that some federate declares the opposite.
    pub has_partner: bool,
    /// The members of `now`, which the objects that are registered meanwhile share.
    members: Arc<BTreeSet<Handle>>,
}

/// By tree, then by whether it is a publication, then by class.
#[derive(Default)]
pub(crate) struct Declarations([[FxHashMap<Handle, Declaration>; 2]; 2]);

impl Declarations {
    pub fn of(&self, tree: Tree, publishes: bool) -> impl Iterator<Item = (&Handle, &Declaration)> {
        self.0[tree as usize][usize::from(publishes)].iter().filter(|(_, it)| !it.ever.is_empty())
    }

    pub(super) fn published(&self, class: &[u8]) -> Arc<BTreeSet<Handle>> {
        self.0[Tree::Objects as usize][1]
            .get(class)
            .map(|it| it.members.clone())
            .unwrap_or_default()
    }

    pub(super) fn note_partner(&mut self, tree: Tree, publishes: bool, class: &[u8]) {
        let all = &mut self.0[tree as usize][usize::from(publishes)];
        match all.get_mut(class) {
            Some(declaration) => declaration.has_partner = true,
            // The callback may come before the response.
            None => all.entry(class.into()).or_default().has_partner = true,
        }
    }

    pub(super) fn withdraw_all(&mut self) {
        for declaration in self.0.iter_mut().flatten().flat_map(|it| it.values_mut()) {
            (declaration.now, declaration.members) = Default::default();
        }
    }

    /// Takes in any call. Returns the object class of which it unpublishes attributes.
    pub(super) fn note(&mut self, call: &Message) -> Option<Handle> {
        let verbs = ["Subscribe", "Publish", "Unsubscribe", "Unpublish"];
        let verb = verbs.iter().position(|verb| call.name.starts_with(verb))?;
        let (publishes, adds) = (verb % 2 == 1, verb < 2);
        let object_class = handles(call, "ObjectClass");
        let tree =
            if call.name.contains("Interaction") { Tree::Interactions } else { Tree::Objects };
        let all = &mut self.0[tree as usize][usize::from(publishes)];
        let (classes, members) = match (tree, handles(call, "InteractionClass")) {
            (Tree::Objects, _) => (object_class, handles(call, "Attribute")),
            (_, classes) if object_class.is_empty() => (classes, vec![Handle::default()]),
            _ if !adds && call.fields.len() == 1 => (all.keys().cloned().collect(), object_class),
            (_, classes) => (classes, object_class),
        };
        let mut regions = handles(call, "Region");
        regions.extend((!call.name.contains("WithRegions")).then(Handle::default));
        let with_regions = |member: &Handle| {
            Vec::from_iter(regions.iter().map(|region| (member.clone(), region.clone())))
        };
        let pairs = BTreeSet::from_iter(members.iter().flat_map(with_regions));
        let is_whole_class = tree == Tree::Objects && call.fields.len() == 1;
        for class in &classes {
            let declaration = all.entry(class.clone()).or_default();
            if adds {
                declaration.now.extend(pairs.iter().cloned());
                declaration.ever.extend(members.iter().cloned());
            } else {
                declaration
                    .now
                    .retain(|it| !(pairs.contains(it) || is_whole_class && it.1.is_empty()));
            }
            declaration.members = Arc::new(declaration.now.iter().map(|it| it.0.clone()).collect());
        }
        classes.into_iter().next().filter(|_| tree == Tree::Objects && publishes && !adds)
    }
}
