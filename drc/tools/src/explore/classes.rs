//! The trees of classes with their publishers and subscribers, and the declarations that meet none.

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::{Hierarchy, Id};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::world::{Declaration, Seat, Tree, World};
use crate::text::{list, subject};

/// The RTI itself publishes these classes, and subscribes to them.
const MANAGER: &str = "HLAmanager";

/// A class. Its subclasses follow it.
#[derive(Debug, Default, Serialize)]
pub(super) struct Class {
    /// The dotted name below the root, and its last part.
    pub path: String,
    pub name: String,
    pub depth: usize,
    pub publishers: Vec<Declarer>,
    pub subscribers: Vec<Declarer>,
    /// How many objects of it exist.
    pub objects: usize,
    /// Whether it or a subclass is declared by anybody.
    pub is_used: bool,
}

#[derive(Debug, Serialize)]
pub(super) struct Declarer {
    pub federate: String,
    pub attributes: BTreeSet<String>,
    /// `with regions`, `withdrawn` or `resigned`.
    pub remark: Option<&'static str>,
    /// What it declares now, or all that it ever did.
    #[serde(skip)]
    is_current: bool,
    #[serde(skip)]
    is_joined: bool,
    #[serde(skip)]
    has_partner: bool,
    #[serde(skip)]
    ever: BTreeSet<String>,
}

/// Whether a class is `ancestor` or below it.
pub(super) fn is_within(class: &str, ancestor: &str) -> bool {
    ancestor.is_empty()
        || class.strip_prefix(ancestor).is_some_and(|it| it.is_empty() || it.starts_with('.'))
}

fn declarer(world: &World, tree: Tree, seat: &Seat, class: &[u8], it: &Declaration) -> Declarer {
    let name =
        |member: &[u8]| (tree == Tree::Objects).then(|| world.names.attribute(class, member));
    let ever = BTreeSet::from_iter(it.ever.iter().filter_map(|member| name(member)));
    let is_current = seat.is_joined && !it.now.is_empty();
    let now = || it.now.iter().filter_map(|(member, _)| name(member)).collect();
    Declarer {
        federate: seat.name.clone(),
        attributes: if is_current { now() } else { ever.clone() },
        remark: match (seat.is_joined, is_current) {
            (false, _) => Some("resigned"),
            (_, false) => Some("withdrawn"),
            _ => it.now.iter().any(|(_, region)| !region.is_empty()).then_some("with regions"),
        },
        is_current,
        is_joined: seat.is_joined,
        has_partner: it.has_partner,
        ever,
    }
}

pub(super) fn tree_of(world: &World, tree: Tree) -> Vec<Class> {
    fn paths<C: Id, M: Id>(model: &Hierarchy<C, M>, tree: Tree) -> Vec<String> {
        model.walk().map(|(_, it)| tree.below_root(&model.full_name(it.id)).into()).collect()
    }
    /// By the parts of their paths, so that a subclass follows its class.
    type Classes = BTreeMap<Vec<String>, Class>;
    fn entry<'a>(classes: &'a mut Classes, path: &str, is_used: bool) -> &'a mut Class {
        let parts = Vec::from_iter(path.split('.').filter(|it| !it.is_empty()).map(String::from));
        for depth in 0..parts.len() {
            classes.entry(parts[..depth].into()).or_default().is_used |= is_used;
        }
        let class = classes.entry(parts).or_default();
        class.is_used |= is_used;
        class
    }

    let (mut classes, model) = (Classes::new(), &world.names.model);
    let mut declared = match tree {
        Tree::Objects => paths(model.objects(), tree),
        Tree::Interactions => paths(model.interactions(), tree),
    };
    declared.retain(|path| !is_within(path, MANAGER));
    declared.iter().for_each(|path| _ = entry(&mut classes, path, false));
    for (seat, publishes) in world.seats.iter().flat_map(|seat| [(seat, true), (seat, false)]) {
        for (handle, declaration) in seat.declarations.of(tree, publishes) {
            let class = entry(&mut classes, &world.names.class(tree, handle), true);
            let list = if publishes { &mut class.publishers } else { &mut class.subscribers };
            list.push(declarer(world, tree, seat, handle, declaration));
        }
    }
    let mut counts = FxHashMap::<&[u8], usize>::default();
    let objects = world.objects.all.iter().filter(|it| tree == Tree::Objects && !it.is_deleted);
    objects.flat_map(|it| &it.class).for_each(|class| *counts.entry(class).or_default() += 1);
    for (class, count) in counts {
        entry(&mut classes, &world.names.class(tree, class), true).objects += count;
    }
    let named = |(parts, class): (Vec<String>, Class)| {
        let name = parts.last().map_or(tree.root(), |it| it).into();
        Class { path: parts.join("."), name, depth: parts.len(), ..class }
    };
    classes.into_iter().map(named).collect()
}

/// A sentence for each subscription that nobody publishes for, and for the reverse. A subscriber with
/// no journal leaves no trace, so with `has_outsiders` no publication is doubted.
pub(super) fn mismatches(classes: &[Class], tree: Tree, has_outsiders: bool) -> Vec<String> {
    let used =
        Vec::from_iter(classes.iter().filter(|it| it.is_used && !is_within(&it.path, MANAGER)));
    let mut sentences = Vec::new();
    for (class, publishes) in used.iter().flat_map(|class| [(class, false), (class, true)]) {
        if publishes && has_outsiders {
            continue;
        }
        // A subscriber gets what is published of its class and of the subclasses.
        let others = Vec::from_iter(used.iter().flat_map(|other| match publishes {
            true if is_within(&class.path, &other.path) => &other.subscribers[..],
            false if is_within(&other.path, &class.path) => &other.publishers[..],
            _ => &[],
        }));
        let mut alike = BTreeMap::<_, Vec<&str>>::new();
        for own in if publishes { &class.publishers } else { &class.subscribers } {
            if let Some(unmet) = unmet(own, &others) {
                alike.entry(unmet).or_default().push(&own.federate);
            }
        }
        for ((attributes, was_met), federates) in alike {
            let [one, many] = [["subscribes to", "subscribe to"], ["publishes", "publish"]]
                [usize::from(publishes)];
            let opposite = if publishes { "subscribes to" } else { "publishes" };
            let name = if class.path.is_empty() { tree.root() } else { &class.path };
            let what = if attributes.is_empty() {
                name.into()
            } else {
                format!("{} of {name}", list(&attributes))
            };
            let since = if was_met { " any more" } else { "" };
            sentences.push(format!(
                "{} {what}, which no other federate here {opposite}{since}.",
                subject(&federates, one, many)
            ));
        }
    }
    sentences
}

/// The attributes that no other federate meets, or none for the whole class, and whether one did.
fn unmet<'a>(own: &'a Declarer, others: &[&Declarer]) -> Option<(Vec<&'a str>, bool)> {
    let others = Vec::from_iter(others.iter().filter(|other| other.federate != own.federate));
    // Callbacks show a partner that has no journal here, but not which attributes it declares.
    if (own.is_joined && !own.is_current) || (others.is_empty() && own.has_partner) {
        return None;
    }
    let present = Vec::from_iter(others.iter().filter(|other| other.is_current || !own.is_joined));
    if present.is_empty() {
        return Some((Vec::new(), !others.is_empty()));
    }
    let is_met = |name: &&String| {
        name.starts_with("HLAprivilege") || present.iter().any(|it| it.attributes.contains(*name))
    };
    let unmet =
        Vec::from_iter(own.attributes.iter().filter(|name| !is_met(name)).map(String::as_str));
    let was_met = unmet.iter().all(|&name| others.iter().any(|other| other.ever.contains(name)));
    (!unmet.is_empty()).then_some((unmet, was_met))
}
